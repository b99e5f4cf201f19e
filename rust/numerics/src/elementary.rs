//! The logarithm and the exponential without branches, so that loops over them become vector code.
//! They give the same bits on every platform.
//!
//! Each is one series, taken to full precision for kernel statistics, and to 11 digits for the
//! null laws, which need speed more.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

const MANTISSA_BITS: u32 = 52;

/// Adding this to a small number rounds it to an integer, held in the sum's lowest bits.
const ROUNDER: f64 = 1.5 * (1u64 << MANTISSA_BITS) as f64;

#[inline(always)]
fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits((exponent.wrapping_add(1023) as u64) << MANTISSA_BITS)
}

/// The larger of two numbers, in one instruction: `f64::max` takes care over NaN.
#[inline(always)]
pub fn larger<T: PartialOrd>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

/// The nearest integer to a number in `0..2^32`.
#[inline(always)]
pub fn nearest(x: f64) -> u32 {
    (x + ROUNDER).to_bits() as u32
}

/// ln(1 + x), for x from 0 to 1e305.
#[inline(always)]
pub fn ln_1p(x: f64) -> f64 {
    let exponent = binary_exponent(1.0 + x);
    let shrink = power_of_two(exponent.wrapping_neg());
    logarithm::<10>(exponent, x * shrink + (shrink - 1.0))
}

/// ln x to 11 decimals, for x from 1e-305 to 1e305.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    let exponent = binary_exponent(x);
    logarithm::<7>(exponent, x * power_of_two(exponent.wrapping_neg()) - 1.0)
}

/// The power of two that brings x between √½ and √2.
#[inline(always)]
fn binary_exponent(x: f64) -> i64 {
    x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i64 >> MANTISSA_BITS
}

/// ln(2^exponent · (1 + rest)), from so many terms of ln(1 + rest) = 2 atanh(rest / (2 + rest)).
#[inline(always)]
fn logarithm<const TERMS: i32>(exponent: i64, rest: f64) -> f64 {
    let ratio = rest / (2.0 + rest);
    let mut series = 2.0 / f64::from(2 * TERMS - 1);
    for term in (0..TERMS - 1).rev() {
        series = series * (ratio * ratio) + 2.0 / f64::from(2 * term + 1);
    }
    let exponent = f64::from_bits(ROUNDER.to_bits().wrapping_add_signed(exponent)) - ROUNDER;
    exponent * LN_2 + ratio * series
}

/// 1 − exp(−x), for x from 0 to infinity.
#[inline(always)]
pub fn one_minus_exp(x: f64) -> f64 {
    // Beyond 40 the result rounds to 1.
    let (power, growth) = exponential::<13>(larger(-x, -40.0));
    (1.0 - power) - power * growth
}

/// eˣ to 11 digits, for x up to 700. It stops falling at e⁻⁵⁰⁰, well short of the slow subnormal
/// numbers.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let (power, growth) = exponential::<9>(larger(x, -500.0));
    power + power * growth
}

/// Splits eˣ into `power · (1 + growth)`: a power of two, and so many terms of Taylor's series.
#[inline(always)]
fn exponential<const TERMS: i32>(x: f64) -> (f64, f64) {
    let doublings = x * LOG2_E + ROUNDER;
    let rest = x - (doublings - ROUNDER) * LN_2;
    let mut series = 1.0;
    for term in (2..TERMS + 1).rev() {
        series = 1.0 + series * (rest * (1.0 / f64::from(term)));
    }
    (power_of_two(doublings.to_bits().wrapping_sub(ROUNDER.to_bits()) as i64), rest * series)
}

/// ln(eᵃ + eᵇ).
pub fn log_add(a: f64, b: f64) -> f64 {
    let (low, high) = (a.min(b), a.max(b));
    if low == f64::NEG_INFINITY { high } else { high + libm::log1p(libm::exp(low - high)) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_precise_forms_are_within_a_few_roundings_of_libm() {
        let arguments = (-300_000..300_000).map(|step| libm::exp10(f64::from(step) / 1000.0));
        for x in arguments.chain([0.0]) {
            for (got, right) in [(ln_1p(x), libm::log1p(x)), (one_minus_exp(x), -libm::expm1(-x))] {
                assert!((got - right).abs() <= 4.0 * f64::EPSILON * right, "{x}: {got}, {right}");
            }
        }
        assert_eq!(one_minus_exp(f64::INFINITY), 1.0);
    }

    #[test]
    fn the_quick_forms_have_eleven_digits() {
        for x in (-50_000..50_000).map(|step| f64::from(step) * 0.009_973) {
            assert!((exp(x) / libm::exp(x) - 1.0).abs() < 2e-11, "exp({x})");
            assert!((ln(libm::exp(x)) - x).abs() < 1e-11, "ln(exp({x}))");
        }
        assert_eq!((exp(0.0), ln(1.0)), (1.0, 0.0));
    }
}
