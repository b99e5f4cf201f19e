//! The blocks at which a path is watched, and how much of its peak is missed between them.

use samedist_designs::Design;

/// Knots are so far apart that a step has this variance, in units of the distance over which the
/// tail probability falls by a factor e. Closer knots waste paths, since few of those that are over
/// the threshold at one knot are under it at the next. Wider ones outrun the correction.
pub const STEP_VARIANCE: f64 = 1.5;

/// A normal random walk peaks lower than the Brownian motion through it by this many standard
/// deviations of a step. The limit for short steps is −ζ(½)/√(2π) = 0.583.
pub const OVERSHOOT: f64 = 0.578;

/// The means of a normal random walk's adjacent values peak lower again by this many.
pub const MIDPOINT_OVERSHOOT: f64 = 0.32;

/// A knot at the end of a run of skipped blocks gets this share of the usual correction. A run with
/// no knot inside it would need 0.69, and a long one less.
const END_SHARE: f64 = 0.6;

/// By how much shorter a step must be near an end of the pooled order, for a boundary that is not
/// standardised. The path leaves it up to twice as steeply there as in the middle.
pub fn steepness(position: f64) -> f64 {
    (2.0 * position.max(1.0 - position)).powi(2)
}

/// The last block that ends within `reach` observations of this one's end, or else the next.
pub fn next_knot(design: &Design, block: usize, reach: f64) -> usize {
    let later = &design.bounds()[block + 2..];
    let later = &later[..later.len().min(reach as usize)];
    let limit = f64::from(design.bounds()[block + 1]) + reach;
    block + later.partition_point(|&end| f64::from(end) <= limit).max(1)
}

/// The blocks after one knot, up to and including the next.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub observations: f64,
    /// The width that equal blocks with the same overshoot would have.
    pub block_width: f64,
}

impl Stretch {
    pub fn between(design: &Design, knot: usize, next: usize) -> Stretch {
        Stretch::of(&design.bounds()[knot + 1..next + 2])
    }

    /// The blocks that have these bounds.
    pub fn of(bounds: &[u32]) -> Stretch {
        let blocks = bounds.len() - 1;
        let observations = f64::from(bounds[blocks] - bounds[0]);
        if observations == blocks as f64 {
            return Stretch { observations, block_width: 1.0 };
        }
        let widths = bounds.windows(2).map(|pair| f64::from(pair[1] - pair[0]));
        let root = widths.map(|width| width * width.sqrt()).sum::<f64>() / observations;
        Stretch { observations, block_width: root * root }
    }

    /// How much lower the count of a sample with this `share` of the observations peaks, if it is
    /// seen only at the ends of the stretch.
    pub fn missed_count(self, share: f64, midpoints: bool) -> f64 {
        let rarer = share.min(1.0 - share);
        let of_midpoints = match midpoints {
            true => (MIDPOINT_OVERSHOOT * (self.block_width * share * (1.0 - share)).sqrt())
                .max(rarer / 2.0)
                .min(self.block_width * rarer / 2.0),
            false => 0.0,
        };
        overshoot(self.observations, rarer) - overshoot(self.block_width, rarer) - of_midpoints
    }
}

/// How much lower than a Brownian motion the count of the rarer of two samples peaks, if it is seen
/// after every `width` observations. A step of one observation has (1 + share) / 6 exactly.
pub fn overshoot(width: f64, share: f64) -> f64 {
    // Between rare jumps the count only drifts, and half of a step's drift is missed.
    let of_jumps = (1.0 + width * share * 3.0 - 2.0 * share) / 6.0;
    let variance = width * share * (1.0 - share);
    if width * share <= 0.5 { of_jumps } else { OVERSHOOT * variance.sqrt() }
}

/// A knot's correction, from those of the stretches on its two sides.
pub fn at_knot(before: f64, after: f64) -> f64 {
    before.midpoint(after).max(END_SHARE * before.max(after))
}
