//! Smirnov's and Kuiper's statistics of large samples with few ties, in closed form.
//!
//! The limit laws are series in exp(−2λ²), where λ is the scaled statistic. Two changes make them
//! accurate far into the tail. The threshold is raised by what a path of discrete steps misses of a
//! Brownian bridge's peak, and 2λ² is replaced by the log-likelihood ratio of the likeliest table of
//! counts that reaches the threshold, which it approximates.

use libm::{exp, log};
use samedist_designs::Design;
use samedist_resampling::permutation::Null;

use super::arcs::Excess;
use super::knots::{Stretch, overshoot};
use super::{FAR_DEPTH, unsampled};
use crate::approximation::Approximation;

/// The largest error that is accepted. Sampling would have about as much.
const TOLERANCE: f64 = 0.02;

pub fn pvalue(Null { design, statistic }: Null, threshold: f64) -> Option<Approximation> {
    let is_range = statistic.is_gap_range();
    let sides = if is_range { 2 } else { statistic.gap_sides()? };
    let peaks = if is_range { 2.0 } else { 1.0 };
    let span = span(design);
    let mut event = Excess::new(design, (threshold / span).ceil() * span - span / 2.0);
    let (share, widest) = (event.share(), design.widths().max()? as f64);
    let width = Stretch::of(design.bounds()).block_width;
    event.excess += peaks * overshoot(width, share);
    if event.excess >= event.size * (1.0 - share) {
        return None;
    }
    let length = event.likeliest_length();
    let (depth, decay) = (event.depth(length), event.decay(length));
    // The error from uneven or wide blocks, and from the next term of the expansion.
    let of_ties = 0.1 * peaks * decay * (overshoot(widest, share) - overshoot(1.0, share));
    let of_expansion = 0.03 * peaks * decay * decay + 0.1 * peaks / event.size;
    let error = of_ties + of_expansion;
    (error <= TOLERANCE || (depth > FAR_DEPTH && error <= 1.0)).then(|| {
        // The series is taken relative to its first exponential, which may underflow. Where it
        // converges slowly, the p-value is 1 to many digits.
        let terms = (1..=40).map(f64::from).map(|term| {
            let factor = match (is_range, sides) {
                (true, _) => 2.0 * (2.0 * term * term * depth - 1.0),
                (false, 2) => 2.0 * (2.0 * (term % 2.0) - 1.0),
                (false, _) => f64::from(term == 1.0),
            };
            factor * exp((1.0 - term * term) * depth)
        });
        let is_certain = sides == 2 && depth < 0.05;
        unsampled(if is_certain { 0.0 } else { log(terms.sum()) - depth }, error.max(1e-4))
    })
}

/// The distance between the possible values of N·C − n·B at the ends of blocks.
pub fn span(design: &Design) -> f64 {
    fn common_divisor(a: u64, b: u64) -> u64 {
        if b == 0 { a } else { common_divisor(b, a % b) }
    }
    let mut common_width = 0;
    for width in design.widths() {
        common_width = common_divisor(width as u64, common_width);
        if common_width == 1 {
            break;
        }
    }
    common_divisor(design.total() as u64, design.sizes()[0] as u64 * common_width) as f64
}
