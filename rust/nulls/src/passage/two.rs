//! Maxima of two samples, whose chance of being over the threshold at a knot is hypergeometric.

use libm::log;
use samedist_numerics::elementary::ln;
use samedist_numerics::factorial::ln_choose;
use samedist_numerics::stream::{Purpose, Stream};
use samedist_runtime::{Job, Result};

use super::average::{Choice, Goal, NEGLIGIBLE, Round, average};
use super::boundary::{Boundary, EXACT_SIZE, Knot};
use super::cut::{Cut, Maximum, Split, draw_gain, step_work};
use super::forward::Pass;
use super::{FAR_DEPTH, unsampled};
use crate::approximation::Approximation;

/// This error is a quarter of the 10% that is promised. The setup is the sum of one tail.
pub const GOAL: Goal = Goal { error: 0.025, rounds: 100, work: 2.4e7, setup: 6000.0 };

/// The error that the correction for skipped blocks leaves.
pub const CORRECTION_ERROR: f64 = 0.015;

/// The multiplications that a pass may take: about the time of sampling, and more where the smaller
/// sample has so many knots that few paths from any one of them would count.
const PASS_COST: [f64; 2] = [4e7, 3e8];

/// The number of knots whose tails are summed to learn which knots matter.
const PROBES: usize = 96;

/// If a path is expected to be over the threshold at more knots than this, the p-value is large,
/// and plain random paths measure it best.
pub const COMMON: f64 = 2.5;

/// If it is expected to be so at fewer than this, two separate passages are too rare to matter.
pub const RARE: f64 = 0.015;

/// A path is then left once its term is e to this power likelier than the threshold.
pub const CLEAR: f64 = 10.0;

pub fn pvalue(maximum: Maximum, seed: u64, job: &Job) -> Result<Approximation> {
    let boundary = Boundary::new(maximum);
    let ((knots, is_exact), size) = (boundary.knots(job)?, boundary.size);
    let ln_labellings = ln_choose(maximum.design.total() as f64, size as f64);
    if knots.is_empty() {
        return Ok(unsampled(-ln_labellings, 1.0));
    }
    let tail = |knot: usize, stream: &mut Stream| Tail::new(knots[knot], size, stream);
    let mut stream = Stream::new(seed, Purpose::Passage, &[0]);
    let choice =
        Choice::from_probes(knots.len(), PROBES, |knot| Ok(tail(knot, &mut stream).ways.ln_total))?;
    let depth = ln_labellings - choice.ln_total;
    // Far out, the knots are not corrected for the passages that they miss, and precision is idle.
    let is_far = depth > 0.9 * FAR_DEPTH;
    let bias = match (is_exact, is_far) {
        (true, _) => 0.0,
        (false, false) => CORRECTION_ERROR,
        (false, true) => 1.0 + log(depth / FAR_DEPTH),
    };
    let total = maximum.design.total() as i64;
    let pass = Pass { knots: &knots, size, total, depth: depth.max(0.0) };
    if depth <= FAR_DEPTH && pass.cost() <= PASS_COST[usize::from(size <= EXACT_SIZE)] {
        return Ok(unsampled(pass.ln_pvalue(job)?, bias));
    }
    let clear = if depth > -log(RARE) { (1.0 - CLEAR / (2.0 * depth)).max(0.0) } else { 0.0 };
    let walk = Walk { knots: &knots, size, clear };
    let goal = Goal { error: if is_far { 0.2 } else { GOAL.error }, ..GOAL };
    let mut answer = average(&goal, seed, job, |stream, spread, paths| {
        let mut work = 0.0;
        if depth < -log(COMMON) {
            let hits = (0..paths).filter(|_| walk.passes(0, 0, stream, &mut work)).count();
            return Ok(Round { ln_weight: 0.0, hits, work });
        }
        let knot = choice.at(spread);
        let Tail { splits, ways } = tail(knot, stream);
        if splits.is_empty() {
            return Ok(Round::EMPTY);
        }
        let starts = ways.systematic(paths, stream).map(|split| splits[split].after());
        let hits = starts.filter(|&count| !walk.passes(knot + 1, count, stream, &mut work)).count();
        Ok(Round {
            ln_weight: ways.ln_total - ln_labellings - choice.ln_probability(knot),
            hits,
            work,
        })
    })?;
    answer.log_pvalue = answer.log_pvalue.max(-ln_labellings);
    answer.error = libm::hypot(answer.error, bias);
    Ok(answer)
}

/// An even sample of the splits that are over the threshold at a knot, and the number of labellings
/// that each stands for.
pub struct Tail {
    pub splits: Vec<Split>,
    pub ways: Choice,
}

impl Tail {
    pub fn new(Knot { cut, limits, watched }: Knot, size: i64, stream: &mut Stream) -> Tail {
        let (mut splits, mut ln_ways) = (Vec::new(), Vec::new());
        let ([lowest, highest], deviation) = (cut.levels(size), cut.level_deviation(size));
        for side in (0..2).filter(|&side| watched[side]) {
            let (limit, outward) = (limits[side], [-cut.spacing(), cut.spacing()][side]);
            // Over this distance a normal tail falls by a factor of about e.
            let scale = deviation / (1.0 + (limit as f64 - cut.mean_level(size)).abs() / deviation);
            // An odd stride meets even and odd levels alike, whose chances may differ greatly.
            let stride = (0.7 * scale / cut.spacing() as f64) as i64 | 1;
            let mut level = limit + outward * stream.below(stride as u64) as i64;
            let (mut largest, mut previous) = (f64::MIN, f64::MAX);
            while (lowest..=highest).contains(&level) {
                let mut here = f64::MIN;
                for (split, weight) in cut.splits(size, level, stream.uniform()) {
                    let ways = cut.ln_ways(size, split) + ln(weight * stride as f64);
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
        for &Knot { cut, limits, watched } in &self.knots[first..] {
            let Cut { below, within, above, .. } = cut;
            let before = count
                + draw_gain(stream, cut.total() - position, self.size - count, below - position);
            count = before + draw_gain(stream, within + above, self.size - before, within);
            *work += step_work(cut.end() - position);
            position = cut.end();
            let level = before + count;
            if (watched[0] && level <= limits[0]) || (watched[1] && level >= limits[1]) {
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
