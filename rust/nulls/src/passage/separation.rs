//! A likely table that reaches the threshold, found by search rather than by sampling.
//!
//! Its chance is roughly a lower bound on the p-value. It is close to the p-value's logarithm far
//! in the tail, where the tables that reach the threshold are too few for sampling to be sure of
//! any. In the likeliest of them, one group of samples is low and the rest are high. So the search
//! moves from the expected table to one in which a group has the lowest observations, and from
//! there to one in which every sample lies wholly below the next.

use libm::log;
use samedist_designs::Design;
use samedist_numerics::factorial::ln_choose;
use samedist_runtime::{Interrupt, Job, Result};

use super::cut::{Cut, Maximum, divergence, nearest_where};

/// The most groups that are tried from each end of the samples, in order of size.
const GROUPS: usize = 4;

/// The number of evenly spaced positions that are tried, besides those that suit a group.
const POSITIONS: usize = 12;

/// The number of steps in each leg of the search.
const STEPS: i64 = 1 << 14;

/// The samples in some order, of which the `first` few are the low group.
struct Grouping {
    order: Vec<usize>,
    first: usize,
}

impl Grouping {
    fn all(design: &Design) -> Vec<Grouping> {
        let samples = design.samples();
        let mut ascending = Vec::from_iter(0..samples);
        ascending.sort_by_key(|&sample| design.sizes()[sample]);
        let mut firsts: Vec<usize> =
            (1..=GROUPS).map(|group| (group * samples / (2 * GROUPS)).max(1)).collect();
        firsts.extend([1, samples - 1, samples.div_ceil(2)]);
        firsts.sort_unstable();
        firsts.dedup();
        let descending = ascending.iter().rev().copied().collect();
        let orders = [ascending, descending];
        orders
            .iter()
            .flat_map(|order| firsts.iter().map(|&first| Grouping { order: order.clone(), first }))
            .collect()
    }

    /// The blocks on both sides of where the low group would end, if it were separated.
    fn blocks(&self, design: &Design) -> [usize; 2] {
        let size: usize =
            self.order[..self.first].iter().map(|&sample| design.sizes()[sample]).sum();
        [size - 1, size].map(|position| block_at(design, position))
    }

    /// The logarithm of the number of groups that have the same sizes.
    fn ln_copies(&self, design: &Design) -> f64 {
        let size = design.sizes()[self.order[self.first]];
        let alike = |samples: &[usize]| {
            samples.iter().filter(|&&sample| design.sizes()[sample] == size).count() as f64
        };
        ln_choose(alike(&self.order), alike(&self.order[..self.first]))
    }

    /// The least log-likelihood ratio on the search's way at which a table reaches the threshold.
    fn depth(&self, maximum: Maximum, cut: Cut) -> Option<f64> {
        let (total, mut start) = (cut.total(), 0);
        // The shares, in each part of the cut, of the observations at some adjacent positions.
        let shares = |start: i64, end: i64| {
            let [before, after] = [cut.below, cut.end()]
                .map(|bound| (bound.clamp(start, end) - start) as f64 / (end - start) as f64);
            [before, after - before, 1.0 - after]
        };
        let low: i64 = self.order[..self.first].iter().map(|&sample| maximum.size(sample)).sum();
        let stages = |&sample: &usize| {
            let group = if start < low { shares(0, low) } else { shares(low, total) };
            start += maximum.size(sample);
            (sample, [shares(0, total), group, shares(start - maximum.size(sample), start)])
        };
        let stages: Vec<_> = self.order.iter().map(stages).collect();
        let table = |step: i64| {
            let leg = usize::from(step > STEPS);
            let done = step as f64 / STEPS as f64 - leg as f64;
            stages.iter().map(move |&(sample, stages)| {
                let count =
                    |part: usize| (1.0 - done) * stages[leg][part] + done * stages[leg + 1][part];
                (sample, [0, 1, 2].map(|part| count(part) * maximum.size(sample) as f64))
            })
        };
        let is_over = |step: i64| {
            // Each sample makes up for the rounding of the last, so that the levels keep their sum.
            let (mut carried, spacing) = (0.0, cut.spacing() as f64);
            let term = |(sample, [below, within, _]): (usize, [f64; 3])| {
                let ([lowest, highest], wanted) =
                    (cut.levels(maximum.size(sample)), 2.0 * below + within + carried);
                let level = (((wanted / spacing).round() * spacing) as i64).clamp(lowest, highest);
                carried = wanted - level as f64;
                maximum.term(sample, cut, level)
            };
            table(step).map(term).sum::<f64>() >= maximum.threshold && carried.abs() < 0.5
        };
        let far = [STEPS, 2 * STEPS].into_iter().find(|&step| is_over(step))?;
        let cells = table(nearest_where(far - STEPS, far, 1, is_over)).zip(table(0));
        Some(
            cells
                .flat_map(|((_, counts), (_, means))| counts.into_iter().zip(means))
                .map(|(count, mean)| divergence(count, mean))
                .sum(),
        )
    }
}

fn block_at(design: &Design, position: usize) -> usize {
    design.bounds().partition_point(|&bound| bound as usize <= position) - 1
}

/// The blocks, in order, at which separated samples may have their largest term.
pub fn separating_blocks(design: &Design) -> Vec<usize> {
    let mut blocks: Vec<usize> =
        Grouping::all(design).iter().flat_map(|grouping| grouping.blocks(design)).collect();
    blocks.sort_unstable();
    blocks
}

/// The logarithm of the chance of the likeliest table that the search finds, and of those beyond
/// it.
pub fn ln_likeliest(maximum: Maximum, job: &Job) -> Result<Option<f64>> {
    let (design, mut best) = (maximum.design, None::<f64>);
    for grouping in Grouping::all(design) {
        job.check()?;
        let spaced =
            (1..POSITIONS).map(|place| block_at(design, design.total() * place / POSITIONS));
        // Ties may leave the only blocks that matter between those positions.
        let ranked =
            (0..=POSITIONS).step_by(3).map(|place| (design.blocks() - 1) * place / POSITIONS);
        let own = grouping.blocks(design);
        let mut blocks: Vec<usize> =
            spaced.chain(ranked).chain(own).chain([own[0].saturating_sub(1)]).collect();
        blocks.sort_unstable();
        blocks.dedup();
        for depth in
            blocks.into_iter().filter_map(|block| grouping.depth(maximum, maximum.cut(block)))
        {
            // A normal tail is below exp(−z²/2) by a factor of about z·√(2π).
            let ln_chance = grouping.ln_copies(design).min(depth / 2.0)
                - depth
                - 0.5 * log(1.0 + 4.0 * std::f64::consts::PI * depth);
            best = Some(best.map_or(ln_chance, |best| best.max(ln_chance)));
        }
    }
    Ok(best)
}
