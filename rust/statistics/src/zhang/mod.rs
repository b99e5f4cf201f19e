//! Zhang's likelihood-ratio statistics Z_K, Z_A and Z_C.
//!
//! Each term is `slope · f(count) + intercept`, where the block fixes the slope and the intercept,
//! and the sample's size fixes f. So f is tabulated, and the loop takes no logarithm.

mod forms;
mod series;
#[cfg(test)]
mod tests;
mod windows;

use std::sync::Arc;

use samedist_designs::Design;
use samedist_runtime::{Interrupt, Result, tabulate};

pub(crate) use self::forms::negative_entropy;
use self::forms::{A, C, Form, K};
use self::series::Series;
use self::windows::{BLOCKS, CHUNK, SPAN, Windows};
use crate::labellings::{Aligned, LANES, Labellings, Lanes, Tile, Walk};
use crate::spec::{Prepared, Spec};
use crate::statistic::{BlockScale, Fold, Formula, Side, Statistic};
use crate::terms::{Step, Terms, each_lane};

pub(crate) fn k(design: &Arc<Design>, _: &Spec, stop: &dyn Interrupt) -> Prepared {
    Ok(Box::new(prepare::<K>(design, stop)?))
}

pub(crate) fn a(design: &Arc<Design>, _: &Spec, stop: &dyn Interrupt) -> Prepared {
    Ok(Box::new(prepare::<A>(design, stop)?))
}

pub(crate) fn c(design: &Arc<Design>, _: &Spec, stop: &dyn Interrupt) -> Prepared {
    Ok(Box::new(prepare::<C>(design, stop)?))
}

fn prepare<F: Form>(design: &Arc<Design>, stop: &dyn Interrupt) -> Result<Zhang<F>> {
    let table = |&size: &usize| {
        let last = F::argument(size as i32, size as i32) as usize;
        let half = tabulate(last / 2 + 1, stop, |at| F::of_sample(size as f64, at as f64))?;
        tabulate(last + CHUNK, stop, |at| half[at.min(last.saturating_sub(at))])
    };
    // With heavy ties, the tables would be far larger than the data.
    let tabulated = design.total() <= (1 << 22).max(16 * design.blocks());
    Ok(Zhang {
        design: design.clone(),
        of_blocks: tabulate(design.blocks(), stop, |block| F::of_block(design, block))?,
        tables: tabulated
            .then(|| design.sizes().iter().map(table).collect::<Result<_>>())
            .transpose()?,
        series: Series::new(design),
    })
}

struct Zhang<F> {
    design: Arc<Design>,
    of_blocks: Vec<f64>,
    /// Each sample's f. It is symmetric, and runs on for a window's overshoot.
    tables: Option<Vec<Vec<f64>>>,
    series: Series<F>,
}

impl<F: Form> Zhang<F> {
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
    fn bounds(&self, labellings: &Labellings) -> Option<[Lanes<f64>; 2]> {
        let ends = self.series.leaving_ends(labellings, &self.of_blocks)?;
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
        let (total, of_block) = (self.design.total(), self.of_blocks[block]);
        let whole = F::argument(total as i32, total as i32);
        let entropy =
            negative_entropy(F::pooled_argument(&self.design, block).into(), whole.into());
        let baseline = F::term(F::CURVATURE * total as f64 * entropy, of_block, total as f64);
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
        let [low, high] = self.bounds(labellings)?;
        let reaches = |score: f64| F::SIDE.extremity(score) >= threshold;
        let settled = low.iter().zip(high).all(|(&low, high)| reaches(low) == reaches(high));
        settled.then(|| std::array::from_fn(|lane| low[lane].midpoint(high[lane])))
    }
}

impl<F: Form> Statistic for Zhang<F> {
    fn tolerance(&self, score: f64) -> f64 {
        F::tolerance(&self.design, score)
    }

    fn side(&self) -> Side {
        F::SIDE
    }

    fn reads_midpoints(&self) -> bool {
        F::FOLD == Fold::Max
    }
}
