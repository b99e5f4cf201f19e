//! Kuiper's statistic, with any ties.
//!
//! A path's range is its gain on one arc: from its lowest knot to its highest, round the circle if
//! need be. So the p-value is the sum, over arcs, of the chance of enough gain, times the chance
//! that the path then stays between the arc's two ends, both on the arc and off it.

use libm::{exp, log};
use samedist_designs::Design;
use samedist_numerics::elementary::log_add;
use samedist_numerics::factorial::ln_choose;
use samedist_numerics::stream::Stream;
use samedist_runtime::{Interrupt, Job, Result};

use super::arcs::{Excess, likeliest_arc};
use super::average::{Choice, NEGLIGIBLE, Round, average};
use super::boundary::Knot;
use super::brownian::span;
use super::cut::{Cut, draw_gain, nearest_where};
use super::knots::{STEP_VARIANCE, Stretch, at_knot, next_knot};
use super::two::{CLEAR, COMMON, CORRECTION_ERROR, GOAL, PATHS, STEP_WORK, TAIL_WORK, Tail};
use super::{FAR_DEPTH, unsampled};
use crate::approximation::Approximation;

/// However large the p-value, the circle has at least this many knots, if it has as many blocks.
const FEWEST_KNOTS: f64 = 24.0;

/// A step holds at least so many of the smaller sample on the likeliest arc. Otherwise few arcs
/// would start and end with one of them, as an extreme arc must.
const LEAST_COUNT: f64 = 0.7;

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
    if event.excess > event.size - 1.0 && event.excess > event.size / 2.0 {
        return Ok(unsampled(ln_confined(design, event, job)? - ln_labellings, 0.0));
    }
    if depth > FAR_DEPTH {
        // Between one arc and all the rotations of one count.
        let arcs = log(design.blocks() as f64).min(2.0 * log(depth));
        return Ok(unsampled(arcs / 2.0 - depth, 3.0 + arcs / 2.0));
    }
    let (density, decay) = (event.table(length)[0] / length, event.decay(length));
    let variance = (density * (1.0 - density)).max(event.share() * (1.0 - event.share()));
    let reach = (STEP_VARIANCE / (decay * decay * variance)).max(LEAST_COUNT / density);
    let circle = Circle::new(design, event, reach.min(event.total / FEWEST_KNOTS));
    let arcs =
        Arcs::new(&circle, Excess { excess: event.excess - circle.slack(span), ..event }, length);
    let ln_weight = |start| job.check().map(|()| Choice::new(arcs.from(start).1).ln_total);
    let starts = Choice::new((0..circle.knots()).map(ln_weight).collect::<Result<_>>()?);
    // The depth leaves out a factor of about z·√(2π) in the chance of each arc.
    let is_common =
        exp(starts.ln_total) > COMMON * (1.0 + (4.0 * std::f64::consts::PI * depth).sqrt());
    let mut answer = average(&GOAL, seed, job, |stream, spread| {
        // The correction moves the threshold off the lattice of scores, so it is rounded at random.
        let (threshold, mut work) = (threshold - span * stream.uniform(), TAIL_WORK);
        if is_common {
            let hits =
                (0..PATHS).filter(|_| circle.random_range(stream, &mut work) >= threshold).count();
            return Ok(Round::new(0.0, hits, PATHS, work));
        }
        let start = starts.at(spread);
        let (first, ln_weights) = arcs.from(start);
        let ends = Choice::new(ln_weights);
        let end = ends.at(stream.uniform());
        let ln_chosen = starts.ln_probability(start) + ends.ln_probability(end);
        let ends = [start, first + end];
        let Tail { splits, ways } = circle.tail(ends, threshold, stream);
        if splits.is_empty() {
            return Ok(Round::new(0.0, 0, PATHS, work));
        }
        let counts = ways.systematic(PATHS, stream).map(|split| splits[split].after());
        let hits =
            counts.filter(|&count| circle.is_extreme(ends, count, stream, &mut work)).count();
        Ok(Round::new(ways.ln_total - ln_labellings - ln_chosen, hits, PATHS, work))
    })?;
    answer.log_pvalue = answer.log_pvalue.max(-ln_labellings);
    answer.error = libm::hypot(answer.error, 2.0 * CORRECTION_ERROR);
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

/// The knots, numbered on twice round the circle. Gaps are in the units of the score.
struct Circle {
    total: i64,
    size: i64,
    positions: Vec<i64>,
    /// How much higher than at each knot the path peaks around it, and how much lower it dips.
    missed: Vec<f64>,
    most_missed: f64,
}

impl Circle {
    fn new(design: &Design, event: Excess, reach: f64) -> Circle {
        let bounds = design.bounds();
        let (mut knots, mut missed) = (vec![0], vec![0.0]);
        while let Some(&knot) = knots.last().filter(|&&knot| knot + 1 < design.blocks()) {
            // Steps of one fixed length could put the gaps at the knots on a coarser lattice.
            let next = next_knot(design, knot, reach + (knots.len() % 2) as f64);
            knots.push(next);
            missed.push(
                Stretch::between(design, knot, next).missed_count(event.share(), false).max(0.0),
            );
        }
        missed.push(0.0);
        let missed: Vec<f64> = missed
            .windows(2)
            .map(|pair| (at_knot(pair[0], pair[1]) * event.total).round())
            .collect();
        let once = knots.iter().map(|&knot| i64::from(bounds[knot + 1]));
        let total = event.total as i64;
        Circle {
            total,
            size: event.size as i64,
            positions: once.clone().chain(once.map(|position| position + total)).collect(),
            most_missed: missed.iter().copied().fold(0.0, f64::max),
            missed: missed.repeat(2),
        }
    }

    fn knots(&self) -> usize {
        self.positions.len() / 2
    }

    /// The most by which an arc's excess can fall short of the threshold's, and yet reach it.
    fn slack(&self, span: f64) -> f64 {
        (2.0 * self.most_missed + if self.most_missed > 0.0 { span } else { 0.0 })
            / self.total as f64
    }

    /// The gap at a knot, given the count since the knot `start`.
    fn gap(&self, start: usize, knot: usize, count: i64) -> f64 {
        (self.total * count - self.size * (self.positions[knot] - self.positions[start])) as f64
    }

    /// The counts on an arc with which its gain reaches the threshold.
    fn tail(&self, [start, end]: [usize; 2], threshold: f64, stream: &mut Stream) -> Tail {
        let below = self.positions[end] - self.positions[start];
        let cut = Cut { block: 0, below, within: 0, above: self.total - below };
        let needed = threshold - self.missed[start] - self.missed[end] - self.gap(start, end, 0);
        let least = (2 * (needed / self.total as f64).ceil() as i64).max(cut.levels(self.size)[0]);
        Tail::new(Knot { cut, limits: [-2 * self.total, least] }, self.size, stream)
    }

    fn random_range(&self, stream: &mut Stream, work: &mut f64) -> f64 {
        let (mut count, mut lowest, mut highest) = (0, f64::MAX, f64::MIN);
        for knot in 1..=self.knots() {
            let [from, to] = [self.positions[knot - 1], self.positions[knot]];
            count += draw_gain(
                stream,
                self.positions[self.knots()] - from,
                self.size - count,
                to - from,
            );
            *work += STEP_WORK[usize::from(to - from > 8)];
            let gap = self.gap(0, knot, count);
            (lowest, highest) =
                (lowest.min(gap - self.missed[knot]), highest.max(gap + self.missed[knot]));
        }
        highest - lowest
    }

    /// Whether a random path with this count on an arc is lowest at its start and highest at its
    /// end. Of knots that tie, the one with the lowest number is the extreme.
    fn is_extreme(
        &self,
        [start, end]: [usize; 2],
        count: i64,
        stream: &mut Stream,
        work: &mut f64,
    ) -> bool {
        let (floor, ceiling) =
            (-self.missed[start], self.gap(start, end, count) + self.missed[end]);
        let share = self.size as f64 / self.total as f64;
        let gap = |(knot, count): (usize, i64)| self.gap(start, knot, count);
        let room = |point| [gap(point) - floor, ceiling - gap(point)];
        let off_arc = [(end, count), (start + self.knots(), self.size)];
        [[(start, 0), (end, count)], off_arc].into_iter().all(|[mut left, mut right]| {
            // The path is drawn inwards from whichever end is nearer to a bound.
            while right.0 - left.0 > 1 {
                let (length, own) =
                    (self.positions[right.0] - self.positions[left.0], right.1 - left.1);
                let density = own as f64 / length as f64;
                let variance =
                    (density * (1.0 - density)).max(share * (1.0 - share)) * length as f64;
                let [a, b] = [left, right]
                    .map(|point| room(point).map(|room| (room - self.most_missed).max(0.0)));
                // A Brownian bridge reaches a bound with probability exp(−2·a·b / variance).
                if 2.0 * (a[0] * b[0]).min(a[1] * b[1])
                    > 0.7 * CLEAR * variance * (self.total as f64).powi(2)
                {
                    break;
                }
                let from_left = a[0].min(a[1]) <= b[0].min(b[1]);
                let (point, knot) =
                    if from_left { (left, left.0 + 1) } else { (right, right.0 - 1) };
                let width = (self.positions[knot] - self.positions[point.0]).abs();
                let gain = draw_gain(stream, length, own, width);
                *work += STEP_WORK[usize::from(width > 8)];
                let point = (knot, if from_left { point.1 + gain } else { point.1 - gain });
                let is_beyond = |room: f64, extreme: usize| {
                    room < self.missed[knot]
                        || (room == self.missed[knot]
                            && knot % self.knots() < extreme % self.knots())
                };
                if is_beyond(room(point)[0], start) || is_beyond(room(point)[1], end) {
                    return false;
                }
                *(if from_left { &mut left } else { &mut right }) = point;
            }
            true
        })
    }
}

/// The arcs between knots that matter, with the logarithm of a weight for each.
struct Arcs<'a> {
    circle: &'a Circle,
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
