//! Zhang's likelihood-ratio statistics Z_K, Z_A and Z_C.
//!
//! Each term is `slope · f(count) + intercept`, where the block fixes the slope and the intercept,
//! and the sample's size fixes f. So f is tabulated, and the loop takes no logarithm.

mod bounded;
mod forms;
mod series;
mod tables;
#[cfg(test)]
mod tests;
mod windows;

use std::sync::{Arc, OnceLock};

use samedist_designs::Design;
use samedist_runtime::{Interrupt, Result, Uninterrupted};

pub(crate) use self::forms::negative_entropy;
use self::forms::{A, Block, C, Form, K};
use self::series::{Rounding, Series};
use self::windows::{BLOCKS, CHUNK, SPAN, Windows};
use crate::joins::{self, ByJoins, Joins, WAYS, Ways};
use crate::labellings::{Aligned, LANES, Labellings, Lanes, Storage, Tile, Walk};
use crate::spec::{Prepared, Spec};
use crate::statistic::{BlockScale, Fold, Formula, Side, Statistic};
use crate::terms::{Step, Terms, each_lane};

/// Tables are longer only if the data are too. With heavy ties they could be far larger.
const MOST_TABULATED: usize = 1 << 22;

pub(crate) fn k(design: &Arc<Design>, spec: &Spec, stop: &dyn Interrupt) -> Prepared {
    of_spec::<K>(design, spec, stop)
}

pub(crate) fn a(design: &Arc<Design>, spec: &Spec, stop: &dyn Interrupt) -> Prepared {
    of_spec::<A>(design, spec, stop)
}

pub(crate) fn c(design: &Arc<Design>, spec: &Spec, stop: &dyn Interrupt) -> Prepared {
    of_spec::<C>(design, spec, stop)
}

/// The option "scoring" may ask for a close bound in place of the statistic, where that is quicker.
fn of_spec<F: Form>(design: &Arc<Design>, spec: &Spec, stop: &dyn Interrupt) -> Prepared {
    let may_bound = spec.choice("scoring", &[("exact", false), ("bound", true)])?;
    Ok(match may_bound && Series::<F>::suits(design) {
        true => Box::new(bounded::prepare::<F>(design, stop)?),
        false => Box::new(prepare::<F>(design, stop)?),
    })
}

fn prepare<F: Form>(design: &Arc<Design>, stop: &dyn Interrupt) -> Result<Zhang<F>> {
    let table = |&size: &usize| tables::of_sample::<F>(size, usize::MAX, stop);
    let tabulated = design.total() <= MOST_TABULATED.max(16 * design.blocks());
    let tables = tabulated.then(|| design.sizes().iter().map(table).collect::<Result<_>>());
    Ok(Zhang { tables: tables.transpose()?, ..Zhang::without_tables(design, stop)? })
}

struct Zhang<F> {
    design: Arc<Design>,
    of_blocks: Vec<f64>,
    /// Each sample's f.
    tables: Option<Vec<Vec<f64>>>,
    series: Series<F>,
    /// The steps of f, for joins.
    steps: OnceLock<Vec<f64>>,
    error_of_joins: f64,
    /// The negative entropy of the pooled data at each block.
    entropies: OnceLock<Vec<f64>>,
}

impl<F: Form> Zhang<F> {
    fn without_tables(design: &Arc<Design>, stop: &dyn Interrupt) -> Result<Self> {
        let of_blocks = tables::of_blocks(design, stop, F::of_block)?;
        let weights = of_blocks.iter().map(|&of_block| F::term(1.0, of_block, 0.0).abs());
        let weight = || weights.fold(0.0, |so_far, weight| F::FOLD.apply(so_far, weight));
        let error_of_joins =
            if Joins::suit(design) { weight() * joins::error_of_total(design) } else { 0.0 };
        Ok(Zhang {
            design: design.clone(),
            of_blocks,
            tables: None,
            series: Series::new(design),
            steps: OnceLock::new(),
            entropies: OnceLock::new(),
            error_of_joins,
        })
    }

    /// Read from its other end, the second sample's table runs this far ahead of the first one's.
    #[inline(always)]
    fn lead(&self, block: usize) -> i32 {
        let size = self.design.sizes()[1] as i32;
        F::argument(size, size) - F::pooled_argument(&self.design, block)
    }

    /// Fills the windows of two samples for a short tile, if it is full and its counts are close.
    #[inline(always)]
    fn fill(&self, windows: &mut Windows, tables: [&[f64]; 2], tile: &Tile<LANES>) -> Option<()> {
        // Counts never fall, so the first and last rows bound the others.
        let least = tile.rows[0].into_iter().fold(i32::MAX, i32::min);
        let most = tile.rows.get(BLOCKS)?.iter().copied().fold(0, i32::max);
        let (least, most) = (F::argument(least, least), F::argument(most, most));
        (most - least < SPAN as i32).then_some(())?;
        let total = self.covered(0);
        for (index, (block, before, after)) in tile.steps().enumerate().take(BLOCKS) {
            let mut places = [0; LANES];
            for lane in 0..LANES {
                places[lane] = (F::argument(before[lane], after[lane]) - least) as u8;
            }
            windows.places[index] = places;
            let (lead, of_block) = (self.lead(block), self.of_blocks[block]);
            let start = least.max(-lead);
            let first = tables[0][start as usize..].as_chunks::<CHUNK>().0;
            let second = tables[1][(start + lead) as usize..].as_chunks::<CHUNK>().0;
            let window = (start - least) as usize..(most - least) as usize + CHUNK;
            let terms = windows.terms[index][window].as_chunks_mut::<CHUNK>().0;
            for ((terms, first), second) in terms.iter_mut().zip(first).zip(second) {
                *terms = std::array::from_fn(|at| F::term(first[at] + second[at], of_block, total));
                // Otherwise the compiler vectorises across the chunks, with gathers.
                std::hint::black_box(());
            }
        }
        Some(())
    }

    /// A lower and an upper bound on each score.
    #[inline(always)]
    fn bounds(&self, labellings: &Labellings, rounding: Rounding) -> Option<[Lanes<f64>; 2]> {
        let ends = self.series.leaving_ends(labellings, &self.of_blocks, rounding)?;
        let of_ends = self.evaluate(&ends);
        Some(ends.bounds(of_ends))
    }

    /// The number of observations that a sample's term covers.
    #[inline(always)]
    fn covered(&self, sample: usize) -> f64 {
        (if self.samples() == 1 { self.design.total() } else { self.design.sizes()[sample] }) as f64
    }

    #[inline(never)]
    fn computed(&self, sample: usize, block: usize, argument: i32) -> f64 {
        let f =
            |i: usize, argument| F::of_sample(self.design.sizes()[i] as f64, f64::from(argument));
        match self.samples() {
            1 => f(0, argument) + f(1, F::pooled_argument(&self.design, block) - argument),
            _ => f(sample, argument),
        }
    }

    /// Kept out of the vector code: on many CPUs a gather is several times slower than this.
    #[inline(never)]
    fn look_up<const L: usize>(
        &self,
        tables: &[Vec<f64>],
        (sample, block): (usize, usize),
        arguments: &[i32; L],
        row: &mut [f64; L],
    ) {
        let [first, second] = tables else {
            let table = &tables[sample][..];
            return row
                .iter_mut()
                .zip(arguments)
                .for_each(|(f, &at)| *f = table[at as u32 as usize]);
        };
        let lead = self.lead(block);
        let least = (-lead).max(0);
        let (first, second) = (&first[least as usize..], &second[lead.max(0) as usize..]);
        let length = first.len().min(second.len());
        let (first, second) = (&first[..length], &second[..length]);
        for (f, &argument) in row.iter_mut().zip(arguments) {
            let at = (argument - least) as u32 as usize;
            if at < length {
                *f = first[at] + second[at];
            }
        }
    }
}

impl<F: Form> Terms for Zhang<F> {
    const FOLD: Fold = F::FOLD;

    #[inline(always)]
    fn design(&self) -> &Design {
        &self.design
    }

    #[inline(always)]
    fn term(&self, sample: usize, block: usize) -> impl Fn(i32, i32) -> f64 {
        move |before, after| {
            let of_sample = self.computed(sample, block, F::argument(before, after));
            F::term(of_sample, self.of_blocks[block], self.covered(sample))
        }
    }

    /// The samples' f add up to about the pooled entropy, which is far larger than their
    /// fluctuations.
    fn scale(&self, block: usize) -> BlockScale {
        let entropies = self.entropies.get_or_init(|| {
            // The argument grows by this much for each observation below the block, and 1 in it.
            let for_each_below = f64::from(F::argument(1, 1));
            let entropies = tables::of_blocks(
                &self.design,
                &Uninterrupted,
                #[inline(always)]
                |Block { start, end, total, .. }| {
                    negative_entropy(for_each_below * start + (end - start), for_each_below * total)
                },
            );
            entropies.expect("an instruction set was found for the coefficients")
        });
        let (total, of_block) = (self.design.total() as f64, self.of_blocks[block]);
        let baseline = F::term(F::CURVATURE * total * entropies[block], of_block, total);
        BlockScale { weight: of_block.abs(), baseline }
    }

    #[inline(always)]
    fn row<const L: usize>(&self, sample: usize, block: usize, step: Step<L>) -> [f64; L] {
        let mut row = Aligned([0.0; L]);
        let Some(tables) = &self.tables else {
            return each_lane(self.term(sample, block), step);
        };
        let mut arguments = Aligned([0; L]);
        for (lane, argument) in arguments.0.iter_mut().enumerate() {
            *argument = F::argument(step.0[lane], step.1[lane]);
        }
        self.look_up(tables, (sample, block), &arguments.0, &mut row.0);
        let (of_block, covered) = (self.of_blocks[block], self.covered(sample));
        row.0.iter_mut().for_each(|value| *value = F::term(*value, of_block, covered));
        row.0
    }

    #[inline(always)]
    fn fast_scores(&self, labellings: &Labellings) -> Option<Lanes<f64>> {
        if Joins::suit(&self.design)
            && matches!(labellings.storage, Storage::Bits { order: None, .. })
        {
            return Some(joins::scores(self, labellings));
        }
        let [first, second] = self.tables.as_deref()? else {
            return None;
        };
        let mut scores = [F::FOLD.start(); LANES];
        let mut windows = Windows::EMPTY;
        labellings.walk(
            0..1,
            #[inline(always)]
            |tile| {
                for start in (0..tile.rows.len() - 1).step_by(BLOCKS) {
                    let rows = &tile.rows[start..tile.rows.len().min(start + BLOCKS + 1)];
                    let part = Tile { first_block: tile.first_block + start, rows, ..tile };
                    if self.fill(&mut windows, [first, second], &part).is_some() {
                        windows.fold(F::FOLD, &mut scores);
                        continue;
                    }
                    for (block, before, after) in part.steps() {
                        let row = self.row(0, block, (before, after));
                        for lane in 0..LANES {
                            scores[lane] = F::FOLD.apply(scores[lane], row[lane]);
                        }
                    }
                }
            },
        );
        Some(scores)
    }

    #[inline(always)]
    fn rough_scores(&self, labellings: &Labellings, threshold: f64) -> Option<Lanes<f64>> {
        (!Joins::suit(&self.design)).then_some(())?;
        let [low, high] = self.bounds(labellings, Rounding::Quickest)?;
        let reaches = |score: f64| F::SIDE.extremity(score) >= threshold;
        let settled = low.iter().zip(high).all(|(&low, high)| reaches(low) == reaches(high));
        settled.then(|| std::array::from_fn(|lane| low[lane].midpoint(high[lane])))
    }
}

impl<F: Form> ByJoins for Zhang<F> {
    fn score_joins(&self, joins: &Joins) -> Ways<f64> {
        let each = F::argument(1, 1) as usize;
        let steps = self.steps.get_or_init(|| joins::steps(&self.design, each, F::of_sample));
        let (mut scores, total) = ([F::FOLD.start(); WAYS], self.design.total() as f64);
        let take = |block: usize, sums: &Ways<f64>| {
            let terms = sums.map(|sum| F::term(sum, self.of_blocks[block], total));
            (0..WAYS).for_each(|way| scores[way] = F::FOLD.apply(scores[way], terms[way]));
        };
        match each {
            1 => joins.each_end(steps, take),
            _ => joins.each_middle(steps, take),
        }
        scores
    }
}

impl<F: Form> Statistic for Zhang<F> {
    fn tolerance(&self, score: f64) -> f64 {
        F::tolerance(&self.design, score) + self.error_of_joins
    }

    fn by_joins(&self) -> Option<&dyn ByJoins> {
        Some(self)
    }

    fn side(&self) -> Side {
        F::SIDE
    }

    fn reads_midpoints(&self) -> bool {
        F::FOLD == Fold::Max
    }
}
