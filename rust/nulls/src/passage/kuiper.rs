//! Kuiper's statistic, with any ties.
//!
//! A path's range is its gain on one arc: from its lowest knot to its highest, round the circle if
//! need be. So the p-value is the sum, over arcs, of the chance of enough gain, times the chance
//! that the path then stays between the arc's two ends, both on the arc and off it.

use libm::{exp, log};
use samedist_designs::Design;
use samedist_numerics::elementary::log_add;
use samedist_numerics::factorial::ln_choose;

use samedist_runtime::{Interrupt, Job, Result};

use super::arcs::{Excess, likeliest_arc};
use super::average::{Choice, NEGLIGIBLE, Round, average};
use super::brownian::span;
use super::circle::Circle;
use super::cut::nearest_where;
use super::knots::{STEP_VARIANCE, steepness};
use super::two::{COMMON, CORRECTION_ERROR, GOAL, Tail};
use super::{FAR_DEPTH, unsampled};
use crate::approximation::Approximation;

/// However large the p-value, the blocks that may be skipped get at least this many knots.
const FEWEST_KNOTS: f64 = 24.0;

/// A step holds at least so many of the smaller sample on the likeliest arc. Otherwise few arcs
/// would start and end with one of them, as an extreme arc must.
const LEAST_COUNT: f64 = 1.0;

/// The number of lengths at which the depth of an arc is tabulated.
const LENGTHS: usize = 512;

pub fn pvalue(design: &Design, threshold: f64, seed: u64, job: &Job) -> Result<Approximation> {
    let span = span(design);
    let threshold = (threshold / span).ceil() * span;
    let event = Excess::new(design, threshold);
    let ln_labellings = ln_choose(event.total, event.size);
    let Some((depth, length)) = likeliest_arc(design, event) else {
        return Ok(unsampled(-ln_labellings, 1.0));
    };
    let [shortest, longest] = event.lengths();
    let needs_all = event.table(shortest)[0] > event.size - 1.0 + 1e-6;
    if needs_all && (2.0 * longest.floor() <= event.total + 1.0 || event.size == 1.0) {
        return Ok(unsampled(ln_confined(design, event, job)? - ln_labellings, 0.0));
    }
    if depth > FAR_DEPTH {
        // Between one arc and all the rotations of one count.
        let arcs = log(design.blocks() as f64).min(2.0 * log(depth));
        return Ok(unsampled(arcs / 2.0 - depth, 3.0 + arcs / 2.0));
    }
    let (density, decay) = (event.table(length)[0] / length, event.decay(length));
    let variance = (density * (1.0 - density)).max(event.share() * (1.0 - event.share()));
    let reach = STEP_VARIANCE / (decay * decay * variance * steepness(length / event.total));
    let reach = reach.max(LEAST_COUNT / density);
    let skippable: usize = design.widths().filter(|&width| width as f64 <= reach).sum();
    let circle = Circle::new(design, event, reach.min(skippable as f64 / FEWEST_KNOTS));
    let arcs =
        Arcs::new(&circle, Excess { excess: event.excess - circle.slack(span), ..event }, length);
    let ln_weight = |start| job.check().map(|()| Choice::new(arcs.from(start).1).ln_total);
    let starts = Choice::new((0..circle.knots()).map(ln_weight).collect::<Result<_>>()?);
    // The depth leaves out a factor of about z·√(2π) in the chance of each arc.
    let is_common =
        exp(starts.ln_total) > COMMON * (1.0 + (4.0 * std::f64::consts::PI * depth).sqrt());
    let mut answer = average(&GOAL, seed, job, |stream, spread, paths| {
        // The correction moves the threshold off the lattice of scores, so it is rounded at random.
        let (threshold, mut work) = (threshold - span * stream.uniform(), 0.0);
        if is_common {
            let hits =
                (0..paths).filter(|_| circle.random_range(stream, &mut work) >= threshold).count();
            return Ok(Round { ln_weight: 0.0, hits, work });
        }
        let start = starts.at(spread);
        let (first, ln_weights) = arcs.from(start);
        let ends = Choice::new(ln_weights);
        let end = ends.at(stream.uniform());
        let ln_chosen = starts.ln_probability(start) + ends.ln_probability(end);
        let ends = [start, first + end];
        let Tail { splits, ways } = circle.tail(ends, threshold, stream);
        if splits.is_empty() {
            return Ok(Round::EMPTY);
        }
        let counts = ways.systematic(paths, stream).map(|split| splits[split].after());
        let ranges =
            counts.filter_map(|count| circle.range_if_extreme(ends, count, stream, &mut work));
        let hits = ranges.filter(|&range| range >= threshold).count();
        Ok(Round { ln_weight: ways.ln_total - ln_labellings - ln_chosen, hits, work })
    })?;
    answer.log_pvalue = answer.log_pvalue.max(-ln_labellings);
    if !circle.is_filled_in {
        answer.error = libm::hypot(answer.error, 1.5 * CORRECTION_ERROR);
    }
    Ok(answer)
}

/// The logarithm of the number of labellings in which one arc with room for the excess holds the
/// whole of the smaller sample. Such an arc is under half of the circle, so it has one first block.
fn ln_confined(design: &Design, event: Excess, job: &Job) -> Result<f64> {
    let (bounds, blocks) = (design.bounds(), design.blocks());
    let position = |at: usize| f64::from(bounds[at % blocks]) + event.total * (at / blocks) as f64;
    let ln_ways = |length: f64| {
        if length < event.size { f64::NEG_INFINITY } else { ln_choose(length, event.size) }
    };
    let with_first = |length: f64, width: f64| match length < event.size {
        true => f64::NEG_INFINITY,
        false if width == 1.0 => ln_ways(length) + log(event.size / length),
        false => ln_ways(length) + log(-libm::expm1(ln_ways(length - width) - ln_ways(length))),
    };
    let longest = event.lengths()[1].floor();
    if !design.has_ties() {
        return Ok(log(event.total) + with_first(longest, 1.0));
    }
    let (mut ln_sum, mut end) = (f64::NEG_INFINITY, 0);
    for (start, width) in design.widths().enumerate() {
        while position(end + 1) - position(start) <= longest {
            end += 1;
        }
        ln_sum = log_add(ln_sum, with_first(position(end) - position(start), width as f64));
        if start % 4096 == 0 {
            job.check()?;
        }
    }
    Ok(ln_sum)
}

/// The arcs between knots that matter, with the logarithm of a weight for each.
struct Arcs<'a> {
    circle: &'a Circle<'a>,
    lengths: [i64; 2],
    /// At evenly spaced lengths from the first to the last.
    depths: Vec<f64>,
    /// The weight gained for each unit of the correction at an end.
    decay: f64,
}

impl<'a> Arcs<'a> {
    fn new(circle: &'a Circle, event: Excess, likeliest: f64) -> Self {
        let [shortest, longest] = event.lengths();
        let is_negligible =
            |length: i64| event.depth(length as f64) > event.depth(likeliest) + NEGLIGIBLE;
        let beyond = [(shortest.ceil() as i64 - 1).max(0), (longest as i64 + 1).min(circle.total)];
        let [low, high] = beyond.map(|far| nearest_where(likeliest as i64, far, 1, is_negligible));
        let lengths = [low + 1, high - 1];
        let length = |at: usize| {
            lengths[0] as f64 + ((lengths[1] - lengths[0]) * at as i64) as f64 / LENGTHS as f64
        };
        let depths = (0..=LENGTHS).map(|at| event.depth(length(at))).collect();
        Arcs { circle, lengths, depths, decay: event.decay(likeliest) / event.total }
    }

    /// The first knot at which an arc from `start` may end, and the weights from there on.
    fn from(&self, start: usize) -> (usize, Vec<f64>) {
        let (Circle { positions, missed, most_missed, .. }, [shortest, longest]) =
            (self.circle, self.lengths);
        let [first, past] = [shortest, longest + 1]
            .map(|length| positions.partition_point(|&end| end - positions[start] < length));
        let ln_weight = |end: usize| {
            let place = (positions[end] - positions[start] - shortest) as f64
                / (longest - shortest).max(1) as f64;
            let depth = self.depths[(place * LENGTHS as f64).round() as usize];
            self.decay * (missed[start] + missed[end] - 2.0 * most_missed) - depth
        };
        (first, (first..past).map(ln_weight).collect())
    }
}
