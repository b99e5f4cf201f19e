//! Maxima of two samples. The chance of being over the threshold at a knot is a hypergeometric tail.

use libm::log;
use samedist_numerics::factorial::ln_choose;
use samedist_numerics::stream::{Purpose, Stream};
use samedist_runtime::{Job, Result};

use super::average::{Choice, Goal, NEGLIGIBLE, Round, average};
use super::boundary::{Boundary, Knot};
use super::cut::{Cut, Maximum, Split, draw_gain};
use super::{FAR_DEPTH, unsampled};
use crate::approximation::Approximation;

/// This error is a fifth of the 10% that is promised.
pub const GOAL: Goal = Goal { error: 0.02, rounds: 100, work: 4e7 };

/// The error that the correction for skipped blocks leaves.
pub const CORRECTION_ERROR: f64 = 0.015;

/// The paths of one round. They cost about as much as the tail that they start from.
pub const PATHS: usize = 16;

/// The work of summing one tail, and of one step of a path across one observation or across many.
pub const TAIL_WORK: f64 = 3000.0;
pub const STEP_WORK: [f64; 2] = [25.0, 250.0];

const PROBES: usize = 96;

/// If a path is expected to be over the threshold at more knots than this, the p-value is large,
/// and plain random paths measure it best.
pub const COMMON: f64 = 2.5;

/// If it is expected to be so at fewer than this, two separate passages are too rare to matter.
pub const RARE: f64 = 0.005;

/// A path is then left once its term is e to this power likelier than the threshold.
pub const CLEAR: f64 = 10.0;

pub fn pvalue(maximum: Maximum, seed: u64, job: &Job) -> Result<Approximation> {
    let boundary = Boundary::new(maximum);
    let (knots, size) = (boundary.knots(job)?, boundary.size);
    let ln_labellings = ln_choose(maximum.design.total() as f64, size as f64);
    if knots.is_empty() {
        return Ok(unsampled(-ln_labellings, 1.0));
    }
    let tail = |knot: usize, stream: &mut Stream| Tail::new(knots[knot], size, stream);
    let mut stream = Stream::new(seed, Purpose::Passage, &[0]);
    let choice =
        Choice::from_probes(knots.len(), PROBES, |knot| Ok(tail(knot, &mut stream).ways.ln_total))?;
    let depth = ln_labellings - choice.ln_total;
    let clear = if depth > -log(RARE) { (1.0 - CLEAR / (2.0 * depth)).max(0.0) } else { 0.0 };
    let walk = Walk { knots: &knots, size, clear };
    // Far out, the knots are too few for their correction, and precision would be idle.
    let shortfall = log((depth / FAR_DEPTH).max(1.0));
    let goal = Goal { error: GOAL.error + shortfall, ..GOAL };
    let mut answer = average(&goal, seed, job, |stream, spread| {
        let mut work = TAIL_WORK;
        if depth < -log(COMMON) {
            let hits = (0..PATHS).filter(|_| walk.passes(0, 0, stream, &mut work)).count();
            return Ok(Round::new(0.0, hits, PATHS, work));
        }
        let knot = choice.at(spread);
        let Tail { splits, ways } = tail(knot, stream);
        if splits.is_empty() {
            return Ok(Round::new(0.0, 0, PATHS, work));
        }
        let starts = ways.systematic(PATHS, stream).map(|split| splits[split].after());
        let hits = starts.filter(|&count| !walk.passes(knot + 1, count, stream, &mut work)).count();
        Ok(Round::new(
            ways.ln_total - ln_labellings - choice.ln_probability(knot),
            hits,
            PATHS,
            work,
        ))
    })?;
    answer.log_pvalue = answer.log_pvalue.max(-ln_labellings);
    answer.error = libm::hypot(answer.error, CORRECTION_ERROR) + shortfall;
    Ok(answer)
}

/// An even sample of the splits that are over the threshold at a knot, and the number of labellings
/// that each stands for.
pub struct Tail {
    pub splits: Vec<Split>,
    pub ways: Choice,
}

impl Tail {
    pub fn new(Knot { cut, limits }: Knot, size: i64, stream: &mut Stream) -> Tail {
        let (mut splits, mut ln_ways) = (Vec::new(), Vec::new());
        let ([lowest, highest], deviation) = (cut.levels(size), cut.level_deviation(size));
        for (limit, outward) in limits.into_iter().zip([-cut.spacing(), cut.spacing()]) {
            // Over this distance a normal tail falls by a factor of about e.
            let scale = deviation / (1.0 + (limit as f64 - cut.mean_level(size)).abs() / deviation);
            // An odd stride meets even and odd levels alike, whose chances may differ greatly.
            let stride = (0.7 * scale / cut.spacing() as f64) as i64 | 1;
            let mut level = limit + outward * stream.below(stride as u64) as i64;
            let (mut largest, mut previous, ln_stride) = (f64::MIN, f64::MAX, log(stride as f64));
            while (lowest..=highest).contains(&level) {
                let mut here = f64::MIN;
                for (split, weight) in cut.splits(size, level, stream.uniform()) {
                    let ways = cut.ln_ways(size, split) + log(weight) + ln_stride;
                    here = here.max(ways);
                    splits.push(split);
                    ln_ways.push(ways);
                }
                largest = largest.max(here);
                if here.max(previous) < largest - NEGLIGIBLE / 2.0 {
                    break;
                }
                (level, previous) = (level + outward * stride, here);
            }
        }
        Tail { splits, ways: Choice::new(ln_ways) }
    }
}

struct Walk<'a> {
    knots: &'a [Knot],
    size: i64,
    /// A path is left once it has come back to this share of the way from the mean to the limit.
    clear: f64,
}

impl Walk<'_> {
    /// Whether a random path is over the threshold at knot `first` or later, given its `count` at
    /// the knot before.
    fn passes(&self, first: usize, mut count: i64, stream: &mut Stream, work: &mut f64) -> bool {
        let mut position = first.checked_sub(1).map_or(0, |before| self.knots[before].cut.end());
        for &Knot { cut, limits } in &self.knots[first..] {
            let Cut { below, within, above, .. } = cut;
            let before = count
                + draw_gain(stream, cut.total() - position, self.size - count, below - position);
            count = before + draw_gain(stream, within + above, self.size - before, within);
            *work += STEP_WORK[usize::from(cut.end() - position > 8)];
            position = cut.end();
            let level = before + count;
            if level <= limits[0] || level >= limits[1] {
                return true;
            }
            let mean = cut.mean_level(self.size);
            let limit = limits[usize::from(level as f64 > mean)];
            if (level as f64 - mean).abs() < self.clear * (limit as f64 - mean).abs() {
                break;
            }
        }
        false
    }
}
