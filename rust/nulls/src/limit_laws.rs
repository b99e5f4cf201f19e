//! Logarithms of the normal and chi-square tails, at any depth.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use samedist_numerics::elementary::log_add;

pub fn log_normal_tail(z: f64) -> f64 {
    // The tail underflows from z = 38, and from 30 this much of its series has eight digits.
    if z < 30.0 {
        return libm::log(libm::erfc(z * FRAC_1_SQRT_2) / 2.0);
    }
    let inverse = 1.0 / (z * z);
    -z * z / 2.0 + libm::log((1.0 - inverse + 3.0 * inverse * inverse) / (z * TAU.sqrt()))
}

/// What two more degrees of freedom add to the chi-square tail at `x`, as a logarithm.
pub fn log_chi_square_increment(x: f64, freedom: usize) -> f64 {
    let half = freedom as f64 / 2.0;
    half * libm::log(x / 2.0) - x / 2.0 - libm::lgamma(half + 1.0)
}

/// For positive `x`.
pub fn log_chi_square_tail(x: f64, freedom: usize) -> f64 {
    let (first, log_tail) = match freedom % 2 {
        1 => (1, libm::log(2.0) + log_normal_tail(x.sqrt())),
        _ => (2, -x / 2.0),
    };
    let increments = (first..freedom).step_by(2).map(|less| log_chi_square_increment(x, less));
    increments.fold(log_tail, log_add)
}
