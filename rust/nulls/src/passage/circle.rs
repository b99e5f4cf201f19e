//! Paths round the circle of the pooled order, watched at knots, for Kuiper's statistic.
//!
//! Between knots a path goes a little higher and lower than at them. Where the smaller sample has
//! many observations in a step, that is allowed for by the usual correction. Where it has few, they
//! are placed one by one, which gives the range exactly.

use samedist_designs::Design;
use samedist_numerics::stream::Stream;

use super::arcs::Excess;
use super::boundary::Knot;
use super::cut::{Cut, draw_gain, step_work};
use super::knots::{Stretch, at_knot, next_knot};
use super::two::Tail;

/// Steps are filled in if they would hold fewer than this many of the smaller sample. They are then
/// cut to hold at most the second number, since the threshold is lowered by as much at each end.
const FILLED_COUNTS: [f64; 2] = [1.5, 1.0];

/// The middle of a path is not drawn if it would reach a bound with a chance below e⁻⁷.
const CLEAR: f64 = 7.0;

/// A knot, and the smaller sample's count since the knot at which the path starts.
type Point = (usize, i64);

/// The knots, numbered on twice round the circle.
pub struct Circle<'a> {
    design: &'a Design,
    pub total: i64,
    size: i64,
    pub positions: Vec<i64>,
    /// The block that ends at each knot.
    blocks: Vec<usize>,
    pub is_filled_in: bool,
    /// How much higher than at each knot the path peaks around it, and how much lower it dips, in
    /// the units of the score: at most, if steps are filled in, and otherwise in effect.
    pub missed: Vec<f64>,
    pub most_missed: f64,
}

impl<'a> Circle<'a> {
    pub fn new(design: &'a Design, event: Excess, mut reach: f64) -> Self {
        let is_filled_in = reach * event.share() < FILLED_COUNTS[0];
        if is_filled_in {
            // No arc from a knot to itself may reach the lowered threshold.
            reach = reach.min(FILLED_COUNTS[1].min(event.excess / 4.0) / event.share());
        }
        let (mut blocks, mut missed) = (vec![0], vec![0.0]);
        while let Some(&block) = blocks.last().filter(|&&block| block + 1 < design.blocks()) {
            // Steps of one fixed length could put the gaps at the knots on a coarser lattice.
            let uneven = if is_filled_in { 0 } else { blocks.len() % 2 };
            let next = next_knot(design, block, reach + uneven as f64);
            let stretch = Stretch::between(design, block, next);
            missed.push(match (next - block, is_filled_in) {
                (1, _) => 0.0,
                // Between the smaller sample's observations the gap only falls, at a steady rate.
                (_, true) => (stretch.observations - 1.0) * event.size,
                (_, false) => stretch.missed_count(event.share(), false).max(0.0) * event.total,
            });
            blocks.push(next);
        }
        missed.push(0.0);
        let combine = if is_filled_in { f64::max } else { at_knot };
        let missed: Vec<f64> =
            missed.windows(2).map(|pair| combine(pair[0], pair[1]).round()).collect();
        let once = blocks.iter().map(|&block| i64::from(design.bounds()[block + 1]));
        let total = event.total as i64;
        Circle {
            design,
            total,
            size: event.size as i64,
            positions: once.clone().chain(once.map(|position| position + total)).collect(),
            blocks: blocks.repeat(2),
            is_filled_in,
            most_missed: missed.iter().copied().fold(0.0, f64::max),
            missed: missed.repeat(2),
        }
    }

    pub fn knots(&self) -> usize {
        self.positions.len() / 2
    }

    /// The most by which an arc's excess can fall short of the threshold's, and yet reach it.
    pub fn slack(&self, span: f64) -> f64 {
        let rounding = if self.is_filled_in { 0.0 } else { span };
        (2.0 * self.most_missed + rounding) / self.total as f64
    }

    /// The gap N·C − n·B at a point, on a path that starts at the knot `start`.
    fn gap(&self, start: usize, (knot, count): Point) -> f64 {
        (self.total * count - self.size * (self.positions[knot] - self.positions[start])) as f64
    }

    /// The counts on an arc with which its gain may reach the threshold.
    pub fn tail(&self, [start, end]: [usize; 2], threshold: f64, stream: &mut Stream) -> Tail {
        let below = self.positions[end] - self.positions[start];
        let cut = Cut { block: 0, below, within: 0, above: self.total - below };
        let needed = threshold - self.missed[start] - self.missed[end] - self.gap(start, (end, 0));
        let least = (2 * (needed / self.total as f64).ceil() as i64).max(cut.levels(self.size)[0]);
        Tail::new(Knot { cut, limits: [0, least], watched: [false, true] }, self.size, stream)
    }

    /// The range of a path over some of its steps, each given by its last point and its gain.
    fn range(
        &self,
        start: usize,
        steps: &[(Point, i64)],
        stream: &mut Stream,
        work: &mut f64,
    ) -> f64 {
        let (mut lowest, mut highest) = (f64::MAX, f64::MIN);
        for &(point, gain) in steps {
            let (knot, before) = (point.0, (point.0 - 1, point.1 - gain));
            for point in [before, point] {
                let missed = if self.is_filled_in { 0.0 } else { self.missed[point.0] };
                let gap = self.gap(start, point);
                (lowest, highest) = (lowest.min(gap - missed), highest.max(gap + missed));
            }
            if !self.is_filled_in || self.blocks[knot] <= self.blocks[knot - 1] + 1 {
                continue;
            }
            let bounds = &self.design.bounds()[self.blocks[knot - 1] + 1..self.blocks[knot] + 2];
            let width = self.positions[knot] - self.positions[knot - 1];
            let mut places = Vec::with_capacity(gain as usize);
            while places.len() < gain as usize {
                let place = bounds[0] + stream.below(width as u64) as u32;
                if let Err(rank) = places.binary_search(&place) {
                    places.insert(rank, place);
                }
            }
            *work += step_work(width) * gain as f64;
            for (earlier, place) in (0..).zip(places) {
                let block = bounds.partition_point(|&bound| bound <= place) - 1;
                let gap = |count: i64, bound: u32| {
                    self.gap(start, before)
                        + (self.total * count - self.size * i64::from(bound - bounds[0])) as f64
                };
                lowest = lowest.min(gap(earlier, bounds[block]));
                highest = highest.max(gap(earlier + 1, bounds[block + 1]));
            }
        }
        highest - lowest
    }

    pub fn random_range(&self, stream: &mut Stream, work: &mut f64) -> f64 {
        let mut count = 0;
        let step = |knot: usize| {
            let [from, to] = [self.positions[knot - 1], self.positions[knot]];
            let gain = draw_gain(
                stream,
                self.positions[self.knots()] - from,
                self.size - count,
                to - from,
            );
            *work += step_work(to - from);
            count += gain;
            ((knot, count), gain)
        };
        let steps: Vec<_> = (1..=self.knots()).map(step).collect();
        self.range(0, &steps, stream, work)
    }

    /// The range of a random path with this count on an arc, if of all knots it is lowest at the
    /// arc's start and highest at its end. Of knots that tie, the first is the extreme.
    pub fn range_if_extreme(
        &self,
        [start, end]: [usize; 2],
        count: i64,
        stream: &mut Stream,
        work: &mut f64,
    ) -> Option<f64> {
        let (floor, ceiling) =
            (-self.missed[start], self.gap(start, (end, count)) + self.missed[end]);
        let share = self.size as f64 / self.total as f64;
        let room = |point| [self.gap(start, point) - floor, ceiling - self.gap(start, point)];
        let off_arc = [(end, count), (start + self.knots(), self.size)];
        let (mut steps, mut pieces, mut is_open) =
            (Vec::new(), [[(start, 0), (end, count)], off_arc], [true; 2]);
        // Both pieces are drawn in turn, inwards from whichever end is nearer to a bound, so that
        // most paths that fail do so at once.
        while is_open != [false; 2] {
            for (piece, is_open) in pieces.iter_mut().zip(&mut is_open).filter(|piece| *piece.1) {
                let [left, right] = *piece;
                if right.0 - left.0 == 1 {
                    steps.push((right, right.1 - left.1));
                    *is_open = false;
                    continue;
                }
                let (length, own) =
                    (self.positions[right.0] - self.positions[left.0], right.1 - left.1);
                let density = own as f64 / length as f64;
                let variance =
                    (density * (1.0 - density)).max(share * (1.0 - share)) * length as f64;
                let [a, b] = [left, right]
                    .map(|point| room(point).map(|room| (room - 1.5 * self.most_missed).max(0.0)));
                // A Brownian bridge reaches a bound with probability exp(−2·a·b / variance).
                if 2.0 * (a[0] * b[0]).min(a[1] * b[1])
                    > CLEAR * variance * (self.total as f64).powi(2)
                {
                    *is_open = false;
                    continue;
                }
                let from_left = a[0].min(a[1]) <= b[0].min(b[1]);
                let (from, knot) =
                    if from_left { (left, left.0 + 1) } else { (right, right.0 - 1) };
                let width = (self.positions[knot] - self.positions[from.0]).abs();
                let gain = draw_gain(stream, length, own, width);
                *work += step_work(width) + step_work(1);
                let point = (knot, if from_left { from.1 + gain } else { from.1 - gain });
                let is_beyond = |room: f64, extreme: usize| {
                    room < self.missed[knot]
                        || (room == self.missed[knot]
                            && knot % self.knots() < extreme % self.knots())
                };
                if is_beyond(room(point)[0], start) || is_beyond(room(point)[1], end) {
                    return None;
                }
                if self.is_filled_in {
                    steps.push((if from_left { point } else { from }, gain));
                }
                piece[usize::from(!from_left)] = point;
            }
        }
        Some(if self.is_filled_in {
            self.range(start, &steps, stream, work)
        } else {
            ceiling - floor
        })
    }
}
