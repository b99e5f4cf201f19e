//! For two samples, the levels at which the smaller one's path is over the threshold, knot by knot.

use samedist_runtime::{Interrupt, Job, Result};

use super::FAR_DEPTH;
use super::average::next_spread;
use super::cut::{Cut, Maximum, divergence, nearest_where};
use super::knots::{STEP_VARIANCE, Stretch, at_knot, next_knot, steepness};

/// Up to this size of the smaller sample, no block that matters is skipped. There are at most four
/// such blocks for each of its observations, however large the other sample is.
pub const EXACT_SIZE: i64 = 2000;

/// A count that varies less than this over a step is too far from normal for the correction.
const LEAST_VARIANCE: f64 = 3.0;

/// The correction takes the skipped blocks to be many.
const FEWEST_SKIPPED: usize = 4;

/// The least squared z-score for which knots are spaced: a path forgets its past in a few steps.
const LEAST_SQUARE: f64 = 10.0;

#[derive(Clone, Copy)]
pub struct Knot {
    pub cut: Cut,
    /// The path is over the threshold at and below the first level, and at and above the second.
    pub limits: [i64; 2],
    /// A limit is not watched if it is out of reach, or if another knot's makes it needless.
    pub watched: [bool; 2],
}

#[derive(Clone, Copy)]
pub struct Boundary<'a> {
    maximum: Maximum<'a>,
    /// The size of the smaller sample, whose count changes least often.
    pub size: i64,
}

impl<'a> Boundary<'a> {
    pub fn new(maximum: Maximum<'a>) -> Self {
        Boundary { maximum, size: maximum.size(0).min(maximum.size(1)) }
    }

    /// The knots at which the threshold can be reached, and whether they miss nothing.
    pub fn knots(self, job: &Job) -> Result<(Vec<Knot>, bool)> {
        let design = self.maximum.design;
        let (total, last) = (design.total() as f64, design.blocks() - 1);
        let share = self.size as f64 / total;
        // Separated samples are over the threshold only near where one ends and the other starts.
        let turns = [self.size as usize, design.total() - self.size as usize]
            .map(|position| design.bounds().partition_point(|&end| (end as usize) < position) - 1);
        let (mut knots, mut missed, mut is_exact) = (vec![self.knot(0, None)], vec![0.0], true);
        while let Some(&knot) = knots.last().filter(|knot| knot.cut.block < last) {
            let (block, position) = (knot.cut.block, knot.cut.share());
            let steepness = if self.maximum.midpoints { 1.0 } else { steepness(position) };
            let square = self.square(knot);
            let spread = total * position * (1.0 - position);
            let reach = knot.cut.allowed_reach(STEP_VARIANCE * spread / (steepness * square));
            // Where every block is looked at anyway, longer strides save working this out.
            let is_fine = self.size <= EXACT_SIZE || reach * share * (1.0 - share) < LEAST_VARIANCE;
            let reach = if is_fine { reach.max(0.02 * spread) } else { reach };
            let stops =
                turns.into_iter().flat_map(|turn| [turn, turn + 1]).filter(|&stop| stop > block);
            let next = stops.fold(next_knot(design, block, reach), usize::min);
            let next = self.knot(next, Some(knot));
            if is_fine || next.cut.block - block < FEWEST_SKIPPED {
                self.corners(knot, next, &mut knots);
                knots.push(next);
                missed.resize(knots.len(), 0.0);
            } else {
                let stretch = Stretch::between(design, block, next.cut.block);
                knots.push(next);
                // Far out, the knots are too few for the correction, and too little is at stake.
                let is_far = square == 2.0 * FAR_DEPTH;
                missed.push(if is_far {
                    0.0
                } else {
                    stretch.missed_count(share, self.maximum.midpoints).max(0.0)
                });
                is_exact = false;
            }
            job.check()?;
        }
        missed.push(0.0);
        let mut dither = 0.0;
        for (knot, missed) in knots.iter_mut().zip(missed.windows(2)) {
            // Limits are whole numbers, so they are rounded up and down in turn.
            dither = next_spread(dither);
            let spacing = knot.cut.spacing();
            let shift =
                (2.0 * at_knot(missed[0], missed[1]) / spacing as f64 + dither) as i64 * spacing;
            let ([low, high], centre) = (knot.watched, knot.cut.central_level(self.size));
            knot.limits[0] = (knot.limits[0] + shift * i64::from(low)).min(centre);
            knot.limits[1] = (knot.limits[1] - shift * i64::from(high)).max(centre + spacing);
        }
        // Levels never fall, so a path that is over some limits must be over a neighbour's too.
        for at in 1..knots.len() {
            knots[at - 1].watched[1] &= knots[at - 1].limits[1] < knots[at].limits[1];
            knots[at].watched[0] &= knots[at].limits[0] > knots[at - 1].limits[0];
        }
        knots.retain(|knot| knot.watched != [false; 2]);
        Ok((knots, is_exact))
    }

    /// The squared z-score of the nearer limit, as its likelihood ratio measures it.
    fn square(self, knot: Knot) -> f64 {
        let (position, size) = (knot.cut.share(), self.size as f64);
        let other = knot.cut.total() as f64 - size;
        let square = |level: i64| {
            let excess = level as f64 / 2.0 - size * position;
            let row = |size: f64, excess: f64| {
                let [below, above] = [position, 1.0 - position].map(|share| size * share);
                divergence(below + excess, below) + divergence(above - excess, above)
            };
            2.0 * (row(size, excess) + row(other, -excess))
        };
        let limits = knot.limits.into_iter().zip(knot.watched).filter(|limit| limit.1);
        limits.map(|(level, _)| square(level)).fold(2.0 * FAR_DEPTH, f64::min).max(LEAST_SQUARE)
    }

    /// The knot at a block. Its limits are sought from those of a knot `nearby`.
    fn knot(self, block: usize, nearby: Option<Knot>) -> Knot {
        let (maximum, cut) = (self.maximum, self.maximum.cut(block));
        let is_over = |level: i64| {
            let first =
                if self.size == maximum.size(0) { level } else { cut.below + cut.end() - level };
            maximum.term(0, cut, first) >= maximum.threshold
        };
        let (centre, spacing) = (cut.central_level(self.size), cut.spacing());
        let limit = |side: usize| {
            let outward = [-spacing, spacing][side];
            let (mut near, mut far) =
                ([centre + spacing, centre][side], cut.levels(self.size)[side] + outward);
            if let Some(nearby) = nearby {
                let moved = centre - nearby.cut.central_level(self.size);
                let (mut guess, mut stride) = (nearby.limits[side] + moved, outward);
                guess = guess.max(near.min(far) + spacing).min(near.max(far) - spacing);
                while near.min(far) < guess && guess < near.max(far) {
                    match is_over(guess) {
                        true => (far, guess) = (guess, guess - stride),
                        false => (near, guess) = (guess, guess + stride),
                    }
                    stride *= 2;
                }
            }
            nearest_where(near, far, spacing, is_over)
        };
        let (limits, [lowest, highest]) = ([limit(0), limit(1)], cut.levels(self.size));
        Knot { cut, limits, watched: [limits[0] >= lowest, limits[1] <= highest] }
    }

    /// Adds the knots between two that it takes to miss nothing: those where a limit changes.
    fn corners(self, first: Knot, last: Knot, knots: &mut Vec<Knot>) {
        if last.cut.block - first.cut.block > 1 && first.limits != last.limits {
            let middle = self.knot(first.cut.block.midpoint(last.cut.block), Some(first));
            self.corners(first, middle, knots);
            knots.push(middle);
            self.corners(middle, last, knots);
        }
    }
}
