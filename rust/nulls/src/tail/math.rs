//! Elementary functions that compile to vector code, and round alike on every instruction set.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use samedist_designs::Design;

/// Adding this to a smaller number leaves the nearest integer in the low bits of the sum.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The nearest integer to a number in `0..2^32`.
#[inline(always)]
pub fn nearest(x: f64) -> u32 {
    (x + ROUNDER).to_bits() as u32
}

/// eˣ for x ≤ 0, to 11 digits. It stops falling at e⁻⁵⁰⁰, well short of slow subnormal numbers.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let x = larger(x, -500.0);
    let shifted = x * LOG2_E + ROUNDER;
    let r = x - (shifted - ROUNDER) * LN_2;
    let (r2, r4) = (r * r, (r * r) * (r * r));
    let low = (1.0 + r) + r2 * (1.0 / 2.0 + r * (1.0 / 6.0));
    let middle = (1.0 / 24.0 + r * (1.0 / 120.0)) + r2 * (1.0 / 720.0 + r * (1.0 / 5040.0));
    let high = 1.0 / 40320.0 + r * (1.0 / 362880.0);
    let series = low + r4 * (middle + r4 * high);
    f64::from_bits(series.to_bits().wrapping_add(shifted.to_bits() << 52))
}

/// ln x for x ≥ 1, to 11 decimals.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    let exponent = x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) >> 52;
    let mantissa = f64::from_bits(x.to_bits().wrapping_sub(exponent << 52));
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    let (z2, z4) = (z * z, (z * z) * (z * z));
    let high = (2.0 / 9.0 + z2 * (2.0 / 11.0)) + z4 * (2.0 / 13.0);
    let series = (2.0 + z2 * (2.0 / 3.0)) + z4 * ((2.0 / 5.0 + z2 * (2.0 / 7.0)) + z4 * high);
    (f64::from_bits(ROUNDER.to_bits() | exponent) - ROUNDER) * LN_2 + z * series
}

/// ln(eᵃ + eᵇ).
pub fn log_add(a: f64, b: f64) -> f64 {
    let (low, high) = (a.min(b), a.max(b));
    if low == f64::NEG_INFINITY { high } else { high + libm::log1p(libm::exp(low - high)) }
}

/// Logarithms of the binomial coefficients that a design needs.
pub struct Binomials {
    log_factorials: Vec<f64>,
}

impl Binomials {
    pub fn new(design: &Design) -> Self {
        let tabulated = design.total().min(1 << 18);
        Binomials { log_factorials: (0..=tabulated).map(log_factorial).collect() }
    }

    pub fn log_choose(&self, n: usize, k: usize) -> f64 {
        let of = |n: usize| self.log_factorials.get(n).copied().unwrap_or_else(|| log_factorial(n));
        of(n) - of(k) - of(n - k)
    }
}

fn log_factorial(n: usize) -> f64 {
    libm::lgamma(n as f64 + 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_and_ln_match_the_library() {
        for x in (0..50_000).map(|i| f64::from(i) * 0.009_973) {
            assert!((exp(-x) / libm::exp(-x) - 1.0).abs() < 2e-11, "exp(-{x})");
            assert!((ln(1.0 + x * x) - libm::log1p(x * x)).abs() < 1e-11, "ln(1 + {x}²)");
        }
        assert_eq!((exp(0.0), ln(1.0)), (1.0, 0.0));
    }
}
