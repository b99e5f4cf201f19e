//! Tests and confidence limits for the difference of two binomial proportions.
//!
//! The statistic is the signed root of the likelihood ratio, read as a normal deviate after each
//! count is moved towards the null hypothesis. The likeliest pairs of proportions for all the
//! differences lie on one curve, whose parameter is the Lagrange multiplier of the constraint.

use std::f64::consts::{SQRT_2, TAU};

use libm::{erfc, log, log1p};

/// How far each count is moved. Peizer and Pratt's (1968) approximation to a binomial tail moves it
/// by between ⅓ and ⅔, according to the skew. A little more than that errs on the safe side.
const CONTINUITY: f64 = 0.7;

/// Enough halvings of a deviate, or of a multiplier's logarithm, for nine digits.
const HALVINGS: usize = 37;

/// The claim that the first proportion exceeds the second by more than some margin.
#[derive(Clone, Copy)]
pub struct Excess {
    sizes: [f64; 2],
    /// The proportions after the correction for continuity.
    shares: [f64; 2],
}

impl Excess {
    pub fn new(counts: [f64; 2], sizes: [f64; 2]) -> Excess {
        let first = (counts[0] - CONTINUITY).max(0.0) / sizes[0];
        Excess { sizes, shares: [first, ((counts[1] + CONTINUITY) / sizes[1]).min(1.0)] }
    }

    pub fn difference(&self) -> f64 {
        self.shares[0] - self.shares[1]
    }

    /// A lower bound on [`Excess::deviate`] that takes no solving, from Pinsker's inequality.
    pub fn least_deviate(&self, margin: f64) -> f64 {
        2.0 * (self.difference() - margin) / (1.0 / self.sizes[0] + 1.0 / self.sizes[1]).sqrt()
    }

    /// The normal deviate against a difference of `margin`, or 0 if the data do not exceed that.
    pub fn deviate(&self, margin: f64) -> f64 {
        if self.difference() <= margin {
            return 0.0;
        }
        self.deviate_at(self.first_null(|[first, second]| first - second <= margin))
    }

    /// The largest margin whose deviate `rejects`.
    pub fn lower_limit(&self, rejects: impl Fn(f64) -> bool) -> f64 {
        let [first, second] = self.first_null(|null| rejects(self.deviate_at(null)));
        first - second
    }

    /// The first pair of proportions along the curve that is `far_enough` from the data.
    fn first_null(&self, far_enough: impl Fn([f64; 2]) -> bool) -> [f64; 2] {
        let null = |multiplier: f64| {
            let lowered = |share: f64, size: f64| {
                // The root of size · (share − p) = multiplier · p · (1 − p), without cancellation.
                let spread = (size - multiplier).powi(2) + 4.0 * multiplier * size * (1.0 - share);
                2.0 * size * share / (size + multiplier + spread.sqrt())
            };
            let second = 1.0 - lowered(1.0 - self.shares[1], self.sizes[1]);
            [lowered(self.shares[0], self.sizes[0]), second]
        };
        let (mut near, mut far) = (1e-9, 1e21_f64);
        for _ in 0..HALVINGS {
            let middle = (near * far).sqrt();
            *(if far_enough(null(middle)) { &mut far } else { &mut near }) = middle;
        }
        null(far)
    }

    fn deviate_at(&self, null: [f64; 2]) -> f64 {
        let part = |share: f64, excess: f64| match share > 0.0 {
            true => -share * log1p((-excess / share).max(-1.0)),
            false => 0.0,
        };
        let divergence = |sample: usize| {
            let (share, excess) = (self.shares[sample], self.shares[sample] - null[sample]);
            self.sizes[sample] * (part(share, excess) + part(1.0 - share, -excess))
        };
        (2.0 * (divergence(0) + divergence(1))).max(0.0).sqrt()
    }
}

/// The logarithm of the one-sided p-value of a deviate. A deviate of 0 is no evidence.
pub fn log_pvalue(deviate: f64) -> f64 {
    match deviate {
        ..=0.0 => 0.0,
        ..30.0 => log(erfc(deviate / SQRT_2) / 2.0),
        _ => -deviate * deviate / 2.0 - log(TAU.sqrt() * (deviate + 1.0 / deviate)),
    }
}

/// The least deviate whose p-value is at most `alpha`.
pub fn critical_deviate(alpha: f64) -> f64 {
    // Beyond this range, p-values are too small for a float.
    let (mut near, mut far) = (0.0_f64, 40.0);
    for _ in 0..HALVINGS {
        let middle = near.midpoint(far);
        *(if log_pvalue(middle) <= log(alpha) { &mut far } else { &mut near }) = middle;
    }
    far
}
