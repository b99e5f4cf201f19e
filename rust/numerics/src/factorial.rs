//! Logarithms of factorials and binomial coefficients, as vector code.

use std::f64::consts::TAU;

use crate::elementary::ln;

/// ln x!, to 7 decimals for small x and to 12 digits for large x, which need not be whole.
#[inline(always)]
pub fn ln_factorial(x: f64) -> f64 {
    // Stirling's series for Γ(x + 4), which is accurate even at x = 0.
    let (shifted, skipped) = (x + 4.0, (x + 1.0) * (x + 2.0) * (x + 3.0));
    let inverse = 1.0 / shifted;
    let square = inverse * inverse;
    let series = inverse * (1.0 / 12.0 - square * (1.0 / 360.0 - square * (1.0 / 1260.0)));
    (shifted - 0.5) * ln(shifted) - shifted + series - ln(skipped * (1.0 / TAU.sqrt()))
}

/// The logarithm of the number of ways to choose `chosen` of `total`.
#[inline(always)]
pub fn ln_choose(total: f64, chosen: f64) -> f64 {
    ln_factorial(total) - ln_factorial(chosen) - ln_factorial(total - chosen)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn factorials_match_libm() {
        for x in (0..100).map(f64::from).chain([1e3, 12_345.5, 1e6, 1e9]) {
            let right = libm::lgamma(x + 1.0);
            assert!((ln_factorial(x) - right).abs() < 1e-7 + 1e-12 * right, "{x}");
        }
    }
}
