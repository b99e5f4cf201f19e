//! The logarithm and the exponential without branches, so that loops over them become vector code.
//!
//! Filling a kernel matrix is little else, and these give the same bits on every platform.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

const MANTISSA_BITS: u32 = 52;

/// Adding this to a small number rounds it to an integer, held in the sum's lowest bits.
const ROUNDER: f64 = 1.5 * (1u64 << MANTISSA_BITS) as f64;

#[inline(always)]
fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits((exponent.wrapping_add(1023) as u64) << MANTISSA_BITS)
}

/// ln(1 + x), for x from 0 to 1e305.
#[inline(always)]
pub fn ln_1p(x: f64) -> f64 {
    // 1 + x = 2^exponent (1 + rest), with 1 + rest between √½ and √2.
    let exponent = (1.0 + x).to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) >> MANTISSA_BITS;
    let shrink = power_of_two((exponent as i64).wrapping_neg());
    let rest = x * shrink + (shrink - 1.0);
    // ln(1 + rest) = 2 atanh(ratio).
    let ratio = rest / (2.0 + rest);
    let mut series = 0.0;
    for term in (0..10).rev() {
        series = series * (ratio * ratio) + 2.0 / f64::from(2 * term + 1);
    }
    (f64::from_bits(ROUNDER.to_bits() | exponent) - ROUNDER) * LN_2 + ratio * series
}

/// 1 − exp(−x), for x from 0 to infinity.
#[inline(always)]
pub fn one_minus_exp(x: f64) -> f64 {
    // Beyond this the result rounds to 1.
    let x = if x < 40.0 { x } else { 40.0 };
    let halvings = x * LOG2_E + ROUNDER;
    let rest = x - (halvings - ROUNDER) * LN_2;
    let mut series = 1.0;
    for term in (2..14).rev() {
        series = 1.0 - series * (rest * (1.0 / f64::from(term)));
    }
    let shrink = power_of_two(ROUNDER.to_bits().wrapping_sub(halvings.to_bits()) as i64);
    (1.0 - shrink) + shrink * (rest * series)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_are_within_a_few_roundings_of_libm() {
        let arguments = (-300_000..300_000).map(|step| libm::exp10(f64::from(step) / 1000.0));
        for x in arguments.chain([0.0]) {
            for (got, right) in [(ln_1p(x), libm::log1p(x)), (one_minus_exp(x), -libm::expm1(-x))] {
                assert!((got - right).abs() <= 4.0 * f64::EPSILON * right, "{x}: {got}, {right}");
            }
        }
        assert_eq!(one_minus_exp(f64::INFINITY), 1.0);
    }
}
