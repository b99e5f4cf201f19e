//! A p-value as an average over the sample's count above the lowest value.
//!
//! In sparse data most observations tie at zero. The sample's number of nonzero values then decides
//! most of a rank statistic, whose null law has a lump for each such number and is far from its
//! limit. But that number is exactly hypergeometric, and given it the law is smooth.

use std::ops::Add;

/// The counts left out may hold this share of the p-value.
const NEGLIGIBLE: f64 = 2e-4;

/// A probability, with an estimate of its absolute error.
#[derive(Clone, Copy, Debug)]
pub struct Chance {
    pub value: f64,
    pub error: f64,
}

impl Chance {
    pub fn certain(happens: bool) -> Chance {
        Chance { value: f64::from(happens), error: 0.0 }
    }

    /// The logarithm and its error, if that is within `tolerance` and the chance is at least `least`.
    pub fn accepted(self, tolerance: f64, least: f64) -> Option<(f64, f64)> {
        let is_good = self.value >= least && self.error <= tolerance * self.value;
        is_good.then(|| (libm::log(self.value.min(1.0)), self.error / self.value + NEGLIGIBLE))
    }
}

impl Add for Chance {
    type Output = Chance;

    fn add(self, other: Chance) -> Chance {
        Chance { value: self.value + other.value, error: self.error + other.error }
    }
}

/// Averages `given(count)`, where `size` of `total` observations are drawn and `count` of them are
/// among the `upper` ones. An average below `least` may be given too low.
#[inline(always)]
pub fn average(
    [total, upper, size]: [f64; 3],
    least: f64,
    mut given: impl FnMut(f64) -> Chance,
) -> Chance {
    let spare = total - upper - size;
    let mode = ((size + 1.0) * (upper + 1.0) / (total + 2.0)).floor();
    let (mut sum, mut mass) = (given(mode), 1.0);
    // Each direction has its latest count, and that count's chance over the mode's.
    let mut fronts = [(1.0, mode, 1.0), (-1.0, mode, 1.0)];
    while fronts.iter().any(|front| front.2 > 0.0) {
        for (direction, count, weight) in fronts.iter_mut().filter(|front| front.2 > 0.0) {
            let ratio = match *direction > 0.0 {
                true => {
                    (upper - *count) * (size - *count) / ((*count + 1.0) * (spare + *count + 1.0))
                }
                false => {
                    *count * (spare + *count) / ((upper - *count + 1.0) * (size - *count + 1.0))
                }
            };
            (*count, *weight) = (*count + *direction, *weight * ratio);
            // The ratios only fall, so a geometric series bounds all the further counts.
            if *weight <= (1.0 - ratio) * NEGLIGIBLE / 2.0 * sum.value.max(least * mass) {
                *weight = 0.0;
                continue;
            }
            let Chance { value, error } = given(*count);
            sum = sum + Chance { value: *weight * value, error: *weight * error };
            mass += *weight;
        }
    }
    Chance { value: sum.value / mass, error: sum.error / mass }
}

/// The standard normal density and upper tail.
pub fn normal(z: f64) -> (f64, f64) {
    use std::f64::consts::{FRAC_1_SQRT_2, TAU};
    let density = samedist_numerics::elementary::exp(-z * z / 2.0) / TAU.sqrt();
    (density, libm::erfc(z * FRAC_1_SQRT_2) / 2.0)
}

#[cfg(test)]
mod tests {
    use samedist_numerics::factorial::ln_choose;

    use super::*;

    #[test]
    fn the_weights_are_hypergeometric() {
        for [total, upper, size] in [[5000.0, 40.0, 200.0], [120.0, 119.0, 60.0], [9e4, 5e4, 3e4]] {
            let from = (size * upper / total + 1.0_f64).floor();
            let chance = |count: f64| {
                let ways = ln_choose(upper, count) + ln_choose(total - upper, size - count);
                libm::exp(ways - ln_choose(total, size))
            };
            let right: f64 =
                (from as u32..=size.min(upper) as u32).map(f64::from).map(chance).sum();
            let found = average([total, upper, size], 1e-9, |count| Chance::certain(count >= from));
            assert!((found.value / right - 1.0).abs() < NEGLIGIBLE, "{found:?} for {right}");
        }
    }
}
