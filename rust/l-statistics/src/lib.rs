//! The exact null law of an L-statistic of uniform order statistics.
//!
//! T = Σ c_i U_(i) is a mean of its knots, which are 0 and the tail sums of c, weighted by the
//! n + 1 spacings. Spacings are independent exponentials over their sum, so T > t just when
//! Σ a_i E_i > Σ b_j E'_j, where a holds the distances from t to the knots above it, and b to
//! those below. Exponentials have no memory, so the chance for the first i and j terms obeys
//!
//! ```text
//! P(i, j) = (a_i P(i, j − 1) + b_j P(i − 1, j)) / (a_i + b_j),   P(i, 0) = 1,   P(0, j) = 0.
//! ```
//!
//! Nothing is subtracted, so no digits are lost, whether or not knots repeat.
//!
//! Far in the tail P would underflow. Tilting by θ turns a into a / (1 − θa) and b into
//! b / (1 + θb), and leaves the recurrence as it is for P(i, j) Π (1 − θa) Π (1 + θb). At the
//! saddlepoint that is the ratio of the tail to its Chernoff bound, which is of moderate size.

use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Job, Result, ensure};

/// Floors far below anything that shows in a tilted result. They keep every product normal:
/// subnormal arithmetic is many times slower.
const LEAST_CHANCE: f64 = 1e-200;
const LEAST_SCALE: f64 = 1e-100;

/// The cells of the recurrence in a unit of work, and between checks for interruption.
const CELLS_PER_UNIT: usize = 1 << 18;

/// Returns ln P(T > t) for each threshold t, at a cost of at most n²/4 divisions each.
///
/// For the lower tail, negate the knots and the thresholds. A threshold of NaN gives NaN.
pub fn log_upper_tails(knots: &[f64], thresholds: &[f64], job: &Job) -> Result<Vec<f64>> {
    ensure!(knots.iter().all(|knot| knot.abs() < 1e300), "the knots must be below 1e300 in size");
    let isa = Isa::selected()?;
    let cells = knots.len().saturating_pow(2).max(1);
    let units: Vec<_> = thresholds.chunks(CELLS_PER_UNIT.div_ceil(cells)).collect();
    let tails = job.map(units.len(), |unit| {
        let tail = |&threshold| log_upper_tail(knots, threshold, isa, job);
        units[unit].iter().map(tail).collect::<Result<Vec<_>>>()
    })?;
    Ok(tails.concat())
}

fn log_upper_tail(knots: &[f64], threshold: f64, isa: Isa, stop: &impl Interrupt) -> Result<f64> {
    if threshold.is_nan() {
        return Ok(f64::NAN);
    }
    let distances = |sign: f64| -> Vec<f64> {
        knots.iter().map(|knot| sign * (knot - threshold)).filter(|&gap| gap > 0.0).collect()
    };
    let (above, below) = (distances(1.0), distances(-1.0));
    if above.is_empty() {
        return Ok(f64::NEG_INFINITY);
    }
    if below.is_empty() {
        return Ok(0.0);
    }
    let race = Race::tilted(above, below);
    Ok((libm::log(race.chance(isa, stop)?) + race.log_bound).min(0.0))
}

/// Two sums of exponentials, tilted until their means are about equal.
struct Race {
    above: Vec<f64>,
    below: Vec<f64>,
    /// The tilted P(i, 0), for i from 0.
    boundary: Vec<f64>,
    /// The logarithm of the Chernoff bound, which undoes the tilt.
    log_bound: f64,
}

impl Race {
    fn tilted(mut above: Vec<f64>, mut below: Vec<f64>) -> Race {
        // In units of the largest a, θ lies in (0, 1). Dividing b by that unit might overflow.
        let unit = above.iter().copied().fold(0.0, f64::max);
        above.iter_mut().for_each(|a| *a /= unit);
        let tilt = saddlepoint(&above, &below, unit);

        let mut factors = Product::ONE;
        let mut boundary = Vec::with_capacity(above.len() + 1);
        boundary.push(LEAST_CHANCE);
        for a in &mut above {
            let factor = 1.0 - tilt * *a;
            *a = (*a / factor).max(LEAST_SCALE);
            factors.scale(factor, 1.0);
            boundary.push(factors.value().max(LEAST_CHANCE));
        }
        for b in &mut below {
            let factor = unit + tilt * *b;
            *b = (*b / factor).max(LEAST_SCALE);
            factors.scale(factor, unit);
        }
        Race { above, below, boundary, log_bound: -factors.log() }
    }

    /// Runs the recurrence by antidiagonals, whose cells do not depend on each other.
    fn chance(&self, isa: Isa, stop: &impl Interrupt) -> Result<f64> {
        let (rows, columns) = (self.above.len(), self.below.len());
        let mut previous = self.boundary.clone();
        let mut current = self.boundary.clone();
        let mut unchecked = 0;
        // `below` is taken from its end, so that all slices run forwards; its order is immaterial.
        for diagonal in 1..rows + columns {
            let (first, last) = (diagonal.saturating_sub(columns), diagonal.min(rows));
            let scales =
                self.above[first..last].iter().zip(&self.below[columns + first - diagonal..]);
            let neighbours = previous[first + 1..=last].iter().zip(&previous[first..last]);
            let cells = current[first + 1..=last].iter_mut();
            isa.run(
                #[inline(always)]
                || {
                    for ((cell, (a, b)), (left, up)) in cells.zip(scales).zip(neighbours) {
                        *cell = (a * left + b * up) / (a + b);
                    }
                },
            );
            std::mem::swap(&mut previous, &mut current);
            unchecked += last - first;
            if unchecked >= CELLS_PER_UNIT {
                unchecked = 0;
                stop.check()?;
            }
        }
        Ok(previous[rows])
    }
}

/// Returns the θ that equates the tilted means, to within 1/2n. Any θ gives the exact tail, and
/// one this close keeps the tilted result far above the floors.
fn saddlepoint(above: &[f64], below: &[f64], unit: f64) -> f64 {
    let (mut tilt, mut step) = (0.5, 0.25);
    for _ in 0..=(above.len() + below.len()).ilog2() {
        let gain: f64 = above.iter().map(|a| a / (1.0 - tilt * a)).sum();
        let loss: f64 = below.iter().map(|b| b / (unit + tilt * b)).sum();
        tilt += if gain < loss { step } else { -step };
        step /= 2.0;
    }
    tilt
}

/// A product with an exponent of its own. A long sum of logarithms would lose three more digits.
struct Product {
    mantissa: f64,
    exponent: i64,
}

impl Product {
    const ONE: Product = Product { mantissa: 1.0, exponent: 0 };

    fn scale(&mut self, numerator: f64, denominator: f64) {
        let (top, raised) = libm::frexp(numerator);
        let (bottom, lowered) = libm::frexp(denominator);
        let (mantissa, carry) = libm::frexp(self.mantissa * top / bottom);
        self.mantissa = mantissa;
        self.exponent += i64::from(raised - lowered + carry);
    }

    fn value(&self) -> f64 {
        libm::ldexp(self.mantissa, self.exponent.clamp(-2000, 2000) as i32)
    }

    fn log(&self) -> f64 {
        libm::log(self.mantissa) + self.exponent as f64 * std::f64::consts::LN_2
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use samedist_runtime::{Error, Uninterrupted};

    use super::*;

    fn tail(knots: &[f64], threshold: f64) -> f64 {
        log_upper_tails(knots, &[threshold], &Job::unwatched(1)).unwrap()[0]
    }

    /// The recurrence as it stands, row by row and with no tilt.
    fn plain_tail(knots: &[f64], threshold: f64) -> f64 {
        let below: Vec<f64> = knots.iter().map(|k| threshold - k).filter(|&b| b > 0.0).collect();
        let mut row = vec![0.0; below.len() + 1];
        for a in knots.iter().map(|k| k - threshold).filter(|&a| a > 0.0) {
            row[0] = 1.0;
            for (j, b) in below.iter().enumerate() {
                row[j + 1] = (a * row[j] + b * row[j + 1]) / (a + b);
            }
        }
        row[below.len()]
    }

    proptest! {
        #[test]
        fn every_instruction_set_matches_the_plain_recurrence(
            knots in prop::collection::vec((-20..20).prop_map(f64::from), 2..90),
            threshold in (-84..84).prop_map(|quarters| f64::from(quarters) / 4.0),
        ) {
            let (found, expected) = (tail(&knots, threshold), plain_tail(&knots, threshold));
            prop_assert!((found.exp() - expected).abs() <= 1e-12 * expected);
            for isa in Isa::available() {
                prop_assert_eq!(log_upper_tail(&knots, threshold, isa, &Uninterrupted), Ok(found));
            }
        }
    }

    #[test]
    fn the_maximum_has_its_power_law_below_the_smallest_float() {
        let mut knots = vec![-1.0; 3000];
        knots.push(0.0);
        for threshold in [0.999, 0.5, 1e-5, 1e-300, 5e-324] {
            let expected = 3000.0 * f64::ln(threshold);
            assert!((tail(&knots, -threshold) / expected - 1.0).abs() < 1e-12);
        }
    }

    #[test]
    fn a_refusing_poll_stops_one_long_tail() {
        let knots: Vec<f64> = (0..1_000_000).map(f64::from).collect();
        let job = Job::new(Some(1), &|_| false);
        assert_eq!(log_upper_tails(&knots, &[5e5], &job), Err(Error::Interrupted));
    }
}
