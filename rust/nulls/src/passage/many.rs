//! Maxima of more than two samples: their knots, and the paths from them.

use libm::log;
use samedist_designs::Design;
use samedist_numerics::elementary::log_add;
use samedist_numerics::stream::{Purpose, Stream};
use samedist_runtime::{Interrupt, Job, Result};

use super::average::{Choice, Goal, Round, average};
use super::cut::{Cut, Maximum, draw_gain, step_work};
use super::knots::{MIDPOINT_OVERSHOOT, OVERSHOOT, STEP_VARIANCE, Stretch, at_knot, next_knot};
use super::separation::{ln_likeliest, separating_blocks};
use super::tilt::{Quadratic, Tilted};
use super::two::{CLEAR, RARE};
use super::{FAR_DEPTH, unsampled};
use crate::approximation::Approximation;

/// This error is safely within the 10% that is promised. The work is the unit of the budget. The
/// setup, which is that of drawing tables at a knot, is for each sample.
const GOAL: Goal = Goal { error: 0.065, rounds: 64, work: 5e5, setup: 4e4 };

/// Down to this depth, which is a p-value of 1e-13, that goal holds. It loosens to 23% at 1e-30.
const PRECISE_DEPTH: f64 = 30.0;

/// The error that the correction for skipped blocks leaves.
const CORRECTION_ERROR: f64 = 0.03;

/// So many knots are tried to learn which matter: a fifth of the budget's worth, or this least.
const FEWEST_PROBES: usize = 16;

/// Chernoff's bound is seldom more than e to this power too high. It stands in for the chance at a
/// knot where the tables drawn found less.
const LOOSENESS: f64 = 6.0;

/// The number of plain random paths that show whether the p-value is large.
const TRIAL_PATHS: usize = 48;

/// The work of finding one sample's term.
const TERM_WORK: f64 = 50.0;

const TERMS_BETWEEN_CHECKS: usize = 1 << 14;

/// The correction takes the skipped blocks to be many.
const FEWEST_SKIPPED: usize = 5;

/// The least squared z-score for which knots are spaced: a path forgets its past in a few steps.
const LEAST_SQUARE: f64 = 8.0;

/// Up to this many observations, and 8 for each sample, are given to the samples one at a time.
const FEW: i64 = 256;

#[derive(Clone, Copy)]
struct Knot {
    cut: Cut,
    /// Lowered for the blocks that are skipped.
    threshold: f64,
    /// The distance in the term over which its tail falls by a factor e.
    scale: f64,
}

/// The work for one threshold. More samples need both dearer rounds and more of them. It also grows
/// as sorting would. It stops growing at 30 samples and 60,000 observations.
pub fn budget(design: &Design) -> f64 {
    let (samples, total) = (design.samples().min(30) as f64, design.total().min(60_000) as f64);
    GOAL.work * (120.0 + samples * samples) * (1.0 + total / 12_000.0)
}

pub fn pvalue(maximum: Maximum, seed: u64, job: &Job) -> Result<Approximation> {
    let samples = maximum.design.samples();
    let largest = (0..samples).max_by_key(|&sample| maximum.size(sample)).unwrap_or(0);
    let knots = knots(maximum, largest, job)?;
    let ln_likeliest = ln_likeliest(maximum, job)?;
    // The tilts find tables that are about 100 deep unaided, and 10 deeper for each sample.
    let temperature = (-ln_likeliest.unwrap_or(0.0) / (100.0 + 10.0 * samples as f64)).max(1.0);
    let tilted = |knot: usize, stream: &mut Stream| {
        let Knot { cut, threshold, .. } = knots[knot];
        job.check().map(|()| {
            Tilted::new(Maximum { threshold, ..maximum }, cut, largest, temperature, stream)
        })
    };
    let mut stream = Stream::new(seed, Purpose::Passage, &[0]);
    // So far out only the logarithm matters, and it takes far less work.
    let work = budget(maximum.design) * if temperature > 1.0 { 0.2 } else { 1.0 };
    let probes = (0.2 * work / (GOAL.setup * samples as f64)) as usize;
    let choice =
        Choice::from_probes(knots.len(), probes.clamp(FEWEST_PROBES, 8 * FEWEST_PROBES), |knot| {
            let tilted = tilted(knot, &mut stream)?;
            Ok(log_add(tilted.draw(0, &mut stream).0, tilted.ln_bound - LOOSENESS) / temperature)
        })?;
    let is_rare = choice.ln_total < log(RARE);
    let mut walk = Walk { maximum, knots: &knots, is_rare, job, unchecked: 0, work: 0.0 };
    // Plain random paths are best if one in eight passes the threshold.
    let is_common =
        choice.ln_total > -1.0 && 8 * walk.count_passing(TRIAL_PATHS, &mut stream)? >= TRIAL_PATHS;
    let depth = -choice.ln_total * temperature;
    let excess = (depth / PRECISE_DEPTH).max(1.0);
    let goal = Goal {
        error: GOAL.error * excess * excess.sqrt(),
        work,
        setup: if is_common { 0.1 } else { 1.0 } * GOAL.setup * samples as f64,
        ..GOAL
    };
    let mut answer = average(&goal, seed, job, |stream, spread, paths| {
        walk.work = 0.0;
        if is_common {
            let hits = walk.count_passing(paths, stream)?;
            return Ok(Round { ln_weight: 0.0, hits, work: walk.work });
        }
        let knot = choice.at(spread);
        let (ln_chance, tables) = tilted(knot, stream)?.draw(paths, stream);
        let mut hits = 0;
        for counts in tables {
            hits += usize::from(!walk.passes(knot + 1, counts, stream)?);
        }
        Ok(Round { ln_weight: ln_chance - choice.ln_probability(knot), hits, work: walk.work })
    })?;
    if knots.len() < maximum.design.blocks() {
        answer.error =
            libm::hypot(answer.error, CORRECTION_ERROR) + log((depth / FAR_DEPTH).max(1.0));
    }
    let ln_floor = ln_likeliest.unwrap_or(f64::NEG_INFINITY);
    if answer.log_pvalue == f64::NEG_INFINITY
        || (answer.error > 0.3 && answer.log_pvalue < ln_floor)
    {
        let ln_pvalue =
            ln_likeliest.unwrap_or(-depth.min(maximum.design.total() as f64 * log(samples as f64)));
        answer = Approximation { draws: answer.draws, ..unsampled(ln_pvalue, 1.0) };
    }
    if answer.error > 0.5 {
        // One table outweighs the rest, so the spread of the rounds says little.
        answer.error += 0.02 * -answer.log_pvalue;
    }
    Ok(answer)
}

fn knots(maximum: Maximum, largest: usize, job: &Job) -> Result<Vec<Knot>> {
    let (design, threshold) = (maximum.design, maximum.threshold);
    let (total, freedom) = (design.total() as f64, design.samples() as f64 - 1.0);
    // A sample with far fewer observations than the others moves in rare jumps, and a path that it
    // leads loses less between knots. Closer knots shrink the loss, and with it that difference.
    let shares = design.sizes().iter().map(|&size| size as f64 / total);
    let small: Vec<f64> = shares.filter(|share| share * freedom < 0.125).collect();
    let smallest = small.iter().copied().fold(1.0, f64::min);
    let stops = separating_blocks(design);
    let (mut knots, mut missed, mut block) = (Vec::new(), vec![0.0], 0);
    loop {
        job.check()?;
        let cut = maximum.cut(block);
        let scale = Quadratic::new(maximum, cut, largest).map_or(0.0, |quadratic| quadratic.scale);
        let chi_square = threshold / scale;
        let tilt = (1.0 - freedom / chi_square).max(0.0);
        knots.push(Knot { cut, threshold, scale: 2.0 * scale / tilt });
        if block + 1 == design.blocks() {
            break;
        }
        let spread = total * cut.share() * (1.0 - cut.share());
        let square = (chi_square * tilt * tilt).clamp(LEAST_SQUARE, 2.0 * FAR_DEPTH);
        let mut reach = cut.allowed_reach(STEP_VARIANCE * spread / square);
        if !small.is_empty() && reach * smallest < 1.0 {
            reach /= 4.0;
        }
        let stop = stops.get(stops.partition_point(|&stop| stop <= block));
        let next = next_knot(design, block, reach).min(stop.copied().unwrap_or(usize::MAX));
        if next - block < FEWEST_SKIPPED {
            missed.push(0.0);
            block += 1;
            continue;
        }
        // What is missed, in standard deviations of the step of one observation.
        let stretch = Stretch::between(design, block, next);
        let of_blocks = OVERSHOOT + if maximum.midpoints { MIDPOINT_OVERSHOOT } else { 0.0 };
        let usual =
            OVERSHOOT * stretch.observations.sqrt() - of_blocks * stretch.block_width.sqrt();
        let less = small
            .iter()
            .map(|&share| stretch.missed_count(share, maximum.midpoints) / share.sqrt() - usual);
        let deviations = (usual + less.sum::<f64>() / freedom).max(0.0);
        missed.push(deviations * (scale / spread).sqrt());
        block = next;
    }
    missed.push(0.0);
    // The root of the term is a distance from the mean, and moves as a random walk.
    for (knot, missed) in
        knots.iter_mut().zip(missed.windows(2)).filter(|(_, missed)| missed != &[0.0; 2])
    {
        knot.threshold =
            (threshold.sqrt() - at_knot(missed[0], missed[1])).max(0.1 * threshold.sqrt()).powi(2);
    }
    Ok(knots)
}

struct Walk<'a> {
    maximum: Maximum<'a>,
    knots: &'a [Knot],
    /// Whether two separate passages are too rare to matter.
    is_rare: bool,
    job: &'a Job<'a>,
    unchecked: usize,
    work: f64,
}

impl Walk<'_> {
    fn count_passing(&mut self, paths: usize, stream: &mut Stream) -> Result<usize> {
        let samples = self.maximum.design.samples();
        (0..paths).map(|_| self.passes(0, vec![0; samples], stream).map(usize::from)).sum()
    }

    /// Whether a random path is over the threshold at knot `first` or later, given the samples'
    /// `counts` at the knot before.
    fn passes(&mut self, first: usize, counts: Vec<i64>, stream: &mut Stream) -> Result<bool> {
        let maximum = self.maximum;
        let mut position: i64 = counts.iter().sum();
        let mut left: Vec<i64> =
            counts.iter().enumerate().map(|(sample, count)| maximum.size(sample) - count).collect();
        let mut left_before = counts;
        for &Knot { cut, threshold, scale } in &self.knots[first..] {
            self.deal(&mut left, cut.total() - position, cut.below - position, stream);
            left_before.copy_from_slice(&left);
            self.deal(&mut left, cut.total() - cut.below, cut.within, stream);
            position = cut.end();
            let term = |sample: usize| {
                maximum.term(
                    sample,
                    cut,
                    2 * maximum.size(sample) - left_before[sample] - left[sample],
                )
            };
            let term: f64 = (0..left.len()).map(term).sum();
            self.work += TERM_WORK * left.len() as f64;
            self.unchecked += left.len();
            if self.unchecked > TERMS_BETWEEN_CHECKS {
                self.unchecked = 0;
                self.job.check()?;
            }
            if term >= threshold {
                return Ok(true);
            }
            if self.is_rare && scale > 0.0 && term < threshold - CLEAR * scale {
                break;
            }
        }
        Ok(false)
    }

    /// Gives the next `width` observations to the samples, which have `left` of the `total` to
    /// come.
    fn deal(&mut self, left: &mut [i64], mut total: i64, mut width: i64, stream: &mut Stream) {
        if width > FEW.min(8 * left.len() as i64) {
            self.work += step_work(width) * left.len() as f64;
            for left in left {
                let gain = draw_gain(stream, total, *left, width);
                (total, width, *left) = (total - *left, width - gain, *left - gain);
            }
            return;
        }
        self.work += (width * (10 + left.len() as i64)) as f64;
        for dealt in 0..width {
            let mut place = stream.below((total - dealt) as u64) as i64;
            for left in left.iter_mut() {
                if place < *left {
                    *left -= 1;
                    break;
                }
                place -= *left;
            }
        }
    }
}
