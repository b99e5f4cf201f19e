//! Smirnov's and Kuiper's statistics of large samples with few ties, in closed form.
//!
//! The limit laws are series in exp(−2λ²), where λ is the scaled statistic. Two changes make them
//! accurate far into the tail. The threshold is raised by what a path of discrete steps misses of a
//! Brownian bridge's peak, and 2λ² is replaced by the log-likelihood ratio of the likeliest table
//! of counts that reaches the threshold, which it approximates. What remains is a factor near 1,
//! which Laplace's method gives.

use std::f64::consts::TAU;

use libm::{exp, log};
use samedist_designs::Design;
use samedist_resampling::permutation::Null;

use super::arcs::Excess;
use super::boundary::EXACT_SIZE;
use super::knots::{Stretch, overshoot};
use super::{FAR_DEPTH, unsampled};
use crate::approximation::Approximation;

/// The largest error that is accepted. Sampling would have about as much.
const TOLERANCE: f64 = 0.04;

/// The number of terms of a Fourier series. They die away after about as many as the z-score.
const HARMONICS: i32 = 100;

pub fn pvalue(Null { design, statistic }: Null, threshold: f64) -> Option<Approximation> {
    let is_range = statistic.is_gap_range();
    let sides = if is_range { 2 } else { statistic.gap_sides()? };
    let peaks = if is_range { 2.0 } else { 1.0 };
    if !is_range && design.sizes().iter().any(|&size| size as i64 <= EXACT_SIZE) {
        return None;
    }
    let span = span(design);
    let plain = Excess::new(design, (threshold / span).ceil() * span - span / 2.0);
    let (share, widest) = (plain.share(), design.widths().max()? as f64);
    let missed = overshoot(Stretch::of(design.bounds()).block_width, share);
    let event = Excess { excess: plain.excess + peaks * missed, ..plain };
    if event.excess >= event.size * (1.0 - share) {
        return None;
    }
    let length = event.likeliest_length();
    let (depth, decay) = (event.depth(length), event.decay(length));
    // The errors from uneven or wide blocks, from small counts, and from the steps' exact shape.
    let of_ties = 0.1 * peaks * decay * (overshoot(widest, share) - overshoot(1.0, share));
    let fewest = event.table(length).into_iter().fold(f64::MAX, f64::min);
    let of_counts = peaks * peaks * (0.1 / event.size + 0.025 / fewest);
    let error = of_ties + of_counts + 0.02 * peaks * share * decay;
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
        let ln_pvalue = log(terms.sum()) - depth + ln_factor(event, plain.excess, length, is_range);
        unsampled(if is_certain { 0.0 } else { ln_pvalue }, error + 1e-3)
    })
}

/// The logarithm of the ratio of the far tail of a path of single steps to the Brownian one.
///
/// That tail is a sum over the lengths of arcs. Each term is the chance of enough excess, times the
/// chance that the path peaks at the arc's end (and for a range, dips at its start).
fn ln_factor(event: Excess, plain_excess: f64, length: f64, is_range: bool) -> f64 {
    let (Excess { total, size, .. }, share) = (event, event.share());
    let ([a, b, c, d], outside) = (event.table(length), total - length);
    let decay = log(a * d / (b * c));
    let curvature = share * share * (1.0 / a + 1.0 / c)
        + (1.0 - share).powi(2) * (1.0 / b + 1.0 / d)
        - total / (length * outside);
    // Shallow thresholds leave the sum no peak, and there the factor is 1 to many digits.
    if curvature <= 0.0 || event.depth(length) < 0.5 {
        return 0.0;
    }
    let arcs = (length * outside * size * (total - size) / (total * a * b * c * d * curvature))
        .sqrt()
        / decay;
    // By the ballot theorem, for the densities on and off the arc. The overshoot is already
    // counted.
    let (on, off) = (a / length, c / outside);
    let peak =
        (share - off) * (on - off) / (share * (1.0 - off)) * exp(decay * overshoot(1.0, share));
    // Counts are whole, so the chance is a sawtooth in the length. It averages out over the lengths
    // that matter, unless the share is close to a simple fraction.
    let harmonic = |order: f64| {
        let frequency = TAU * (order * share - (order * share).round());
        let (sine, cosine) = libm::sincos(TAU * (order * (plain_excess + share * length)).fract());
        let amplitude = 2.0 * decay * exp(-frequency * frequency / (2.0 * curvature));
        amplitude * (decay * cosine - TAU * order * sine) / (decay * decay + (TAU * order).powi(2))
    };
    let sawtooth = 1.0 + (1..=HARMONICS).map(f64::from).map(harmonic).sum::<f64>();
    let start = if is_range { total * peak / (4.0 * event.depth(length)) } else { 1.0 };
    log(arcs * peak * start * sawtooth.max(exp(-decay)))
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
