//! Numbers of labellings, which soon pass the range of a float.

use std::f64::consts::{LN_2, TAU};
use std::iter::Sum;
use std::ops::{Add, Div, Mul};

use libm::{lgamma, log, log1p};

/// Below this, a few rounding errors leave a whole number recognisable.
pub(super) const WHOLE: f64 = (1u64 << 50) as f64;

const BIAS: i64 = 1023;
const FRACTION_BITS: u32 = 52;

/// `mantissa · 2^exponent`, not negative. Its arithmetic rounds as a float's does, so small whole
/// numbers stay exact, and it has no branches, so loops over it are vectorised.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Count {
    pub(super) mantissa: f64,
    pub(super) exponent: i64,
}

/// 2^exponent for an exponent that is not positive, or 0 where that is negligible beside 1.
#[inline(always)]
fn fraction(exponent: i64) -> f64 {
    let bits = if exponent > -900 { (exponent + BIAS) << FRACTION_BITS } else { 0 };
    f64::from_bits(bits as u64)
}

impl Count {
    pub const ZERO: Count = Count { mantissa: 0.0, exponent: i64::MIN / 8 };
    pub const ONE: Count = Count { mantissa: 1.0, exponent: 0 };

    pub(super) fn new(value: f64) -> Count {
        Count { mantissa: value, exponent: 0 }.normalised()
    }

    /// The same number with its mantissa in [1, 2). Sums and products let the mantissa grow, so a
    /// long chain of them needs this now and then.
    #[inline(always)]
    pub(super) fn normalised(self) -> Count {
        let bits = self.mantissa.to_bits();
        let shift = (bits >> FRACTION_BITS) as i64 - BIAS;
        let mantissa = f64::from_bits(bits.wrapping_sub((shift << FRACTION_BITS) as u64));
        if bits == 0 { Count::ZERO } else { Count { mantissa, exponent: self.exponent + shift } }
    }

    /// The mantissa that goes with an exponent at least as large as this number's.
    #[inline(always)]
    fn mantissa_at(self, exponent: i64) -> f64 {
        self.mantissa * fraction(self.exponent - exponent)
    }

    /// The nearest float, which may be 0 or infinite.
    pub fn value(self) -> f64 {
        libm::scalbn(self.mantissa, self.exponent.clamp(-4096, 4096) as i32)
    }

    pub fn ln(self) -> f64 {
        match self.value() {
            value if value.is_normal() => log(value),
            _ => log(self.mantissa) + self.exponent as f64 * LN_2,
        }
    }

    pub(super) fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    /// C(`whole`, `part`), for a part no larger than the whole.
    pub(super) fn binomial(whole: usize, part: usize) -> Count {
        let part = part.min(whole - part);
        if part < STIRLING_FROM {
            return (0..part).fold(Count::ONE, |count, done| count.next_binomial(whole, done));
        }
        let ln = ln_binomial(whole, part);
        let exponent = (ln / LN_2).floor();
        Count { mantissa: libm::exp(ln - exponent * LN_2), exponent: exponent as i64 }.normalised()
    }

    /// From C(`whole`, `part`) to C(`whole`, `part` + 1).
    pub(super) fn next_binomial(self, whole: usize, part: usize) -> Count {
        let mantissa = self.mantissa * (whole - part) as f64 / (part + 1) as f64;
        let next = Count { mantissa, ..self }.normalised();
        if !(0..WHOLE.log2() as i64).contains(&next.exponent) {
            return next;
        }
        Count::new((next.mantissa * (1u64 << next.exponent) as f64 + 0.5) as u64 as f64)
    }

    /// C(`whole`, `first`), C(`whole`, `first` + 1) and so on.
    pub(super) fn binomials(whole: usize, first: usize) -> impl Iterator<Item = Count> {
        let mut count = Count::binomial(whole, first);
        (first..=whole).map(move |part| {
            if part > first {
                count = count.next_binomial(whole, part - 1);
            }
            count
        })
    }
}

/// From here on Stirling's series is right to rounding, and every binomial is above [`WHOLE`].
const STIRLING_FROM: usize = 28;

/// ln C(`whole`, `part`), without the cancellation of a difference of log-factorials.
pub(super) fn ln_binomial(whole: usize, part: usize) -> f64 {
    let part = part.min(whole - part);
    let (n, k, rest) = (whole as f64, part as f64, (whole - part) as f64);
    if part < STIRLING_FROM {
        return lgamma(n + 1.0) - lgamma(k + 1.0) - lgamma(rest + 1.0);
    }
    let series = |x: f64| {
        let square = 1.0 / (x * x);
        (1.0 / 12.0 - (1.0 / 360.0 - (1.0 / 1260.0 - square / 1680.0) * square) * square) / x
    };
    let leading = k * log(n / k) - rest * log1p(-k / n) + 0.5 * log(n / (TAU * k * rest));
    leading + series(n) - series(k) - series(rest)
}

impl Add for Count {
    type Output = Count;

    #[inline(always)]
    fn add(self, other: Count) -> Count {
        let exponent = self.exponent.max(other.exponent);
        Count { mantissa: self.mantissa_at(exponent) + other.mantissa_at(exponent), exponent }
    }
}

impl Mul for Count {
    type Output = Count;

    #[inline(always)]
    fn mul(self, other: Count) -> Count {
        Count { mantissa: self.mantissa * other.mantissa, exponent: self.exponent + other.exponent }
    }
}

impl Div for Count {
    type Output = Count;

    fn div(self, other: Count) -> Count {
        let exponent = self.exponent - other.exponent;
        Count { mantissa: self.mantissa / other.mantissa, exponent }.normalised()
    }
}

impl Sum for Count {
    fn sum<I: Iterator<Item = Count>>(counts: I) -> Count {
        counts.fold(Count::ZERO, Count::add).normalised()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn binomials_are_exact_while_small_and_close_beyond() {
        let mut row = vec![1u128];
        for whole in 1..=125 {
            row = (0..=whole)
                .map(|i| row.get(i).unwrap_or(&0) + row.get(i.wrapping_sub(1)).unwrap_or(&0))
                .collect();
            for ((part, &exact), running) in row.iter().enumerate().zip(Count::binomials(whole, 0))
            {
                // A running binomial keeps the rounding of the largest one before it.
                let largest = row[part.min(whole / 2)] as f64;
                let allowed = if largest < WHOLE { 0.0 } else { 1e-13 };
                for count in [running, Count::binomial(whole, part)] {
                    assert!(
                        (count.value() / exact as f64 - 1.0).abs() <= allowed,
                        "{whole} {part}"
                    );
                }
            }
        }
    }

    #[test]
    fn a_row_of_binomials_adds_up_to_a_power_of_two() {
        let sum: Count = Count::binomials(100_000, 0).sum();
        assert!((sum.ln() - 100_000.0 * LN_2).abs() < 1e-9);
    }
}
