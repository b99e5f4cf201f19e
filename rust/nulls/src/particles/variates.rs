//! Random variates for a group of particles at once, as vector code.

use std::f64::consts::{PI, TAU};

use samedist_numerics::elementary::{larger, ln, nearest};
use samedist_numerics::stream::{WIDTH, WideStream};

pub type Group<T> = [T; WIDTH];

/// From this variance, a rounded normal variate is close enough to the law, and cheaper.
const NORMAL_VARIANCE: f64 = 12.0;

/// Below that variance, this many numbers cover five standard deviations to either side.
const LONGEST_LIST: usize = 44;

/// Draws from close to Fisher's noncentral hypergeometric law. It says what chance it gave to each
/// draw, so that a weight can make up for the difference.
pub struct Noncentral {
    /// The cumulative chances of each lane's list of numbers.
    sums: [Group<f32>; LONGEST_LIST],
}

/// The variates, and the logarithms of their chances.
type Drawn = (Group<f64>, Group<f64>);

impl Noncentral {
    pub fn new() -> Self {
        Noncentral { sums: [[0.0; WIDTH]; LONGEST_LIST] }
    }

    /// How many of `draws` items are `marked`, and not among the `others`.
    #[inline(always)]
    pub fn draw(
        &mut self,
        margins: [&Group<f64>; 3],
        odds: &Group<f64>,
        stream: &mut WideStream,
    ) -> Drawn {
        let [marked, others, draws] = margins;
        let [mut means, mut variances, mut lows, mut highs] = [[0.0; WIDTH]; 4];
        let (mut longest, mut has_normal) = (0, false);
        for lane in 0..WIDTH {
            // Cornfield's approximations: the table of means has the odds ratio.
            let (marked, draws, odds) = (marked[lane], draws[lane], odds[lane]);
            let spare = others[lane] - draws;
            let (linear, product) = (spare + odds * (marked + draws), odds * marked * draws);
            let root = larger(linear * linear + 4.0 * (1.0 - odds) * product, 0.0).sqrt();
            let mean = larger(2.0 * product / larger(linear + root, 1e-30), -spare);
            let variance = larger(mean * (spare + mean), 0.0) / larger(root, 1e-30);
            let variance = smaller(variance, smaller(marked, draws) - mean);
            let reach = 5.0 * f64::from((larger(variance, 0.0) as f32).sqrt()) + 3.0;
            (means[lane], variances[lane]) = (mean, variance);
            lows[lane] = larger(larger(-spare, 0.0), (mean - reach).ceil());
            highs[lane] = smaller(smaller(marked, draws), (mean + reach).floor());
            let is_normal = variance >= NORMAL_VARIANCE;
            longest = longest.max(if is_normal { 0 } else { whole(highs[lane] - lows[lane]) + 1 });
            has_normal |= is_normal;
        }
        let (mut taken, mut log_chances) = match longest {
            0 => ([0.0; WIDTH], [0.0; WIDTH]),
            _ => self.invert(margins, odds, [&lows, &highs], longest as usize, stream),
        };
        if has_normal {
            let (radii, angles) = (uniforms(stream), uniforms(stream));
            for lane in 0..WIDTH {
                // Box and Muller's method, skewed by a parabola as Cornish and Fisher do. Rounding
                // adds a twelfth to the variance.
                let (mean, variance) = (means[lane], larger(variances[lane], NORMAL_VARIANCE));
                let (marked, draws, deviation) = (marked[lane], draws[lane], variance.sqrt());
                let skew = (marked - 2.0 * mean) * (draws - 2.0 * mean)
                    / (6.0 * deviation * larger(marked * draws, 1.0));
                let normal = (-2.0 * ln(radii[lane])).sqrt() * sine(PI * (angles[lane] - 0.5));
                let spread = deviation * (1.0 - 1.0 / (24.0 * variance));
                let drawn =
                    (mean + 0.5 + spread * (normal + skew * (normal * normal - 1.0))).floor();
                let drawn = smaller(
                    larger(drawn, larger(draws - others[lane], 0.0)),
                    smaller(marked, draws),
                );
                // The normal variate that would give the whole number, and the parabola's slope there.
                let shifted = (drawn - mean) / deviation + skew;
                let slope = larger(1.0 + 4.0 * skew * shifted, 1e-3).sqrt();
                let normal = 2.0 * shifted / (1.0 + slope);
                let log = -0.5 * (normal * normal + ln(TAU * variance * slope * slope));
                let is_normal = variances[lane] >= NORMAL_VARIANCE;
                taken[lane] = if is_normal { drawn } else { taken[lane] };
                log_chances[lane] = if is_normal { log } else { log_chances[lane] };
            }
        }
        (taken, log_chances)
    }

    /// Lists the chances from `lows` to `highs` by the ratio of each to the last, and draws one.
    #[inline(always)]
    fn invert(
        &mut self,
        [marked, others, draws]: [&Group<f64>; 3],
        odds: &Group<f64>,
        [lows, highs]: [&Group<f64>; 2],
        longest: usize,
        stream: &mut WideStream,
    ) -> Drawn {
        let [mut own, mut open, mut next, mut spare, mut last, mut rough_odds] = [[0f32; WIDTH]; 6];
        for lane in 0..WIDTH {
            own[lane] = (marked[lane] - lows[lane]) as f32;
            open[lane] = (draws[lane] - lows[lane]) as f32;
            next[lane] = (lows[lane] + 1.0) as f32;
            spare[lane] = (others[lane] - draws[lane] + lows[lane] + 1.0) as f32;
            last[lane] = (highs[lane] - lows[lane]) as f32;
            rough_odds[lane] = odds[lane] as f32;
        }
        // Chances start low to leave room to rise, and stop before the slow subnormal numbers.
        let (mut chances, mut totals) = ([1e-15f32; WIDTH], [0f32; WIDTH]);
        for (sums, at) in self.sums[..longest].iter_mut().zip(0u8..) {
            let at = f32::from(at);
            for lane in 0..WIDTH {
                totals[lane] += chances[lane];
                let ratio = rough_odds[lane] * (own[lane] - at) * (open[lane] - at)
                    / ((next[lane] + at) * (spare[lane] + at));
                let goes_on = (at < last[lane]) & (chances[lane] > 1e-22);
                chances[lane] *= if goes_on { ratio } else { 0.0 };
            }
            *sums = totals;
        }
        let uniforms = uniforms(stream);
        let ([mut points, mut passed, mut below], mut above) = ([[0f32; WIDTH]; 3], totals);
        for lane in 0..WIDTH {
            points[lane] = uniforms[lane] as f32 * totals[lane];
        }
        for sums in &self.sums[..longest] {
            for lane in 0..WIDTH {
                let is_passed = sums[lane] < points[lane];
                passed[lane] += if is_passed { 1.0 } else { 0.0 };
                below[lane] = if is_passed { sums[lane] } else { below[lane] };
                let is_nearer = !is_passed & (sums[lane] < above[lane]);
                above[lane] = if is_nearer { sums[lane] } else { above[lane] };
            }
        }
        let (mut taken, mut log_chances) = ([0.0; WIDTH], [0.0; WIDTH]);
        for lane in 0..WIDTH {
            taken[lane] = lows[lane] + f64::from(passed[lane]);
            log_chances[lane] = ln(f64::from((above[lane] - below[lane]) / totals[lane]));
        }
        (taken, log_chances)
    }
}

/// The smaller of two numbers, in one instruction: `f64::min` takes care over NaN.
#[inline(always)]
pub fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// A whole number as an integer, by vector instructions: `as` takes care over the range.
#[inline(always)]
pub fn whole(x: f64) -> i32 {
    nearest(x) as i32
}

/// Uniform on the open interval (0, 1).
#[inline(always)]
pub fn uniforms(stream: &mut WideStream) -> Group<f64> {
    let (words, mut uniforms) = (stream.words(), [0.0; WIDTH]);
    for lane in 0..WIDTH {
        uniforms[lane] = f64::from_bits(1f64.to_bits() | words[lane] >> 12 | 1) - 1.0;
    }
    uniforms
}

/// sin x to 7 decimals, within a right angle of 0.
#[inline(always)]
fn sine(x: f64) -> f64 {
    let mut series = 1.0;
    for term in [10.0, 8.0, 6.0, 4.0, 2.0] {
        series = 1.0 - series * (x * x) * (1.0 / (term * (term + 1.0)));
    }
    x * series
}
