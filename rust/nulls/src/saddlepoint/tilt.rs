//! The tilt that centres a sum on its threshold, and the tail that follows from it.

use samedist_numerics::elementary::{exp, larger, ln_1p};

use super::nodes::{Chunk, Layer, MANY_STRATA, Stratum, WIDTH};
use crate::limit_laws::log_normal_tail;

/// Newton's method takes about four steps. Near complete separation the slope grows by only a half
/// each step, and may have to grow 1e18-fold.
const MOST_STEPS: usize = 200;

/// Within a stratum, the log odds of being in the sample are `intercept + slope · (score − centre)`.
#[derive(Clone, Copy)]
pub struct Line {
    intercept: f64,
    /// The mean score, weighted by the counts' variances. About it, sum and count are uncorrelated.
    pub centre: f64,
    /// The variance of the stratum's count, were it free.
    pub count_variance: f64,
    /// The next Newton step of the intercept.
    step: f64,
}

impl Line {
    pub fn untilted(&Stratum { chosen, weight, sum, .. }: &Stratum) -> Line {
        Line {
            intercept: libm::log(chosen / (weight - chosen)),
            centre: sum / weight,
            count_variance: chosen * (weight - chosen) / weight,
            step: 0.0,
        }
    }
}

/// What fitting an intercept to each of many small strata does to the tail, near the null law.
///
/// Sampling without replacement from n scores has n / (n − 1) times the variance that the tilt
/// assumes. The r* formula restores that only to first order in 1 / n.
#[derive(Clone, Copy)]
pub struct Bias {
    /// The variance that the tilt assumes, over the true one.
    pub variance_ratio: f64,
    /// The factor that r* still lacks.
    stretch: f64,
}

impl Bias {
    pub const NONE: Bias = Bias { variance_ratio: 1.0, stretch: 1.0 };

    /// Takes the variance that the tilt assumes for each stratum's sum, and the stratum's size.
    pub fn of(strata: impl Iterator<Item = (f64, f64)>) -> Bias {
        let (mut assumed, mut exact, mut first_order) = (0.0, 0.0, 0.0);
        for (variance, size) in strata {
            assumed += variance;
            exact += variance * size / (size - 1.0);
            first_order += variance * (1.0 - 0.5 / size);
        }
        let variance_ratio = assumed / exact;
        Bias { variance_ratio, stretch: variance_ratio.sqrt() * assumed / first_order }
    }
}

/// A solution of the saddlepoint equations. The nodes hold their state under it.
pub struct Tilt {
    pub slope: f64,
    pub lines: Vec<Line>,
    /// The variance of the sum, given the strata's counts.
    pub variance: f64,
    /// The Kullback–Leibler divergence from the null law. The smaller tail is about e^−divergence.
    pub divergence: f64,
}

/// Adds up `terms` over the nodes.
#[inline(always)]
pub fn sums<const N: usize>(
    chunks: &[Chunk],
    terms: impl Fn(&Chunk, usize) -> [f64; N],
) -> [f64; N] {
    let mut parts = [[0.0; WIDTH]; N];
    for chunk in chunks {
        for at in 0..WIDTH {
            for (part, term) in parts.iter_mut().zip(terms(chunk, at)) {
                part[at] += term;
            }
        }
    }
    parts.map(|part| part.iter().sum())
}

/// The chance that has these log odds, its variance, and its entropy.
#[inline(always)]
fn bernoulli(log_odds: f64) -> [f64; 3] {
    let odds = exp(-log_odds.abs());
    let likelier = 1.0 / (1.0 + odds);
    let rarer = odds * likelier;
    let chance = if log_odds > 0.0 { likelier } else { rarer };
    [chance, rarer * likelier, ln_1p(odds) + rarer * log_odds.abs()]
}

impl Tilt {
    /// Maximises the divergence's dual form, which is concave, by Newton's method with halving.
    #[inline(always)]
    pub fn solve(strata: &[Stratum], layers: &mut [Layer], threshold: f64) -> Tilt {
        let lines: Vec<Line> = strata.iter().map(Line::untilted).collect();
        let mut null_entropy = 0.0;
        for (Line { intercept, .. }, Stratum { chosen, weight, .. }) in lines.iter().zip(strata) {
            // The nodes' own formula, so that its small errors cancel.
            let [chance, _, entropy] = bernoulli(*intercept);
            null_entropy += weight * entropy + intercept * (weight * chance - chosen);
        }
        let mut tilt = Tilt { slope: 0.0, lines, variance: 0.0, divergence: f64::MIN };
        let (mut accepted, mut slope_step, mut length) = (tilt.lines.clone(), 0.0, 1.0);
        let mut accepted_slope = 0.0;
        // Rounding, in sums of as many terms as there are observations.
        let noise = 1e-9 + 1e-14 * null_entropy;
        for _ in 0..MOST_STEPS {
            let (entropy, shortfall, count_gain) = tilt.evaluate(strata, layers, threshold);
            let divergence = null_entropy - entropy;
            let gain = count_gain + shortfall * shortfall / tilt.variance;
            if divergence >= tilt.divergence - noise && gain.is_finite() {
                tilt.divergence = divergence;
                // The slope must be right to about a thousandth of itself, even where it is small.
                let is_close = gain < 1e-6 * divergence.clamp(1e-3, 10.0);
                // The intercepts' errors add up in the tail's logarithm, through their variances.
                let pending: f64 = tilt.lines.iter().map(|line| line.step.abs()).sum();
                if is_close && (strata.len() <= MANY_STRATA || pending < 2e-3) {
                    tilt.divergence = larger(divergence + gain / 2.0, 0.0);
                    break;
                }
                accepted.copy_from_slice(&tilt.lines);
                (accepted_slope, slope_step) = (tilt.slope, shortfall / tilt.variance);
                length = f64::min(4.0 * length, 1.0);
            } else {
                length /= 4.0;
            }
            tilt.slope = accepted_slope + length * slope_step;
            for (line, from) in tilt.lines.iter_mut().zip(&accepted) {
                *line = Line { intercept: from.intercept + length * from.step, ..*from };
            }
        }
        tilt
    }

    /// Tilts the nodes. Returns the dual form of their entropy, how far the expected sum falls short
    /// of the threshold, and twice the gain that the intercepts' steps promise.
    #[inline(always)]
    fn evaluate(
        &mut self,
        strata: &[Stratum],
        layers: &mut [Layer],
        threshold: f64,
    ) -> (f64, f64, f64) {
        let (slope, mut entropy, mut shortfall, mut gain) = (self.slope, 0.0, threshold, 0.0);
        self.variance = 0.0;
        for ((line, layer), stratum) in self.lines.iter_mut().zip(layers).zip(strata) {
            let Line { intercept, centre, .. } = *line;
            for chunk in &mut layer.chunks {
                for at in 0..WIDTH {
                    let [chance, variance, entropy] =
                        bernoulli(intercept + slope * (chunk.value[at] - centre));
                    (chunk.chance[at], chunk.entropy[at]) = (chance, entropy);
                    chunk.variance[at] = chunk.weight[at] * variance;
                }
            }
            let [count, count_variance, moment, own_entropy] = sums(
                &layer.chunks,
                #[inline(always)]
                |chunk, at| {
                    let (weight, variance) = (chunk.weight[at], chunk.variance[at]);
                    let moment = variance * chunk.value[at];
                    [weight * chunk.chance[at], variance, moment, weight * chunk.entropy[at]]
                },
            );
            let mean = moment / count_variance;
            let [sum, variance] = sums(
                &layer.chunks,
                #[inline(always)]
                |chunk, at| {
                    let gap = chunk.value[at] - mean;
                    [chunk.weight[at] * chunk.chance[at] * gap, chunk.variance[at] * gap * gap]
                },
            );
            let (intercept, lacking) =
                (intercept + slope * (mean - centre), stratum.chosen - count);
            *line =
                Line { intercept, centre: mean, count_variance, step: lacking / count_variance };
            entropy += own_entropy - intercept * lacking;
            shortfall -= sum + stratum.chosen * mean;
            gain += lacking * line.step;
            self.variance += variance;
        }
        (entropy - slope * shortfall, shortfall, gain)
    }

    /// The signed root of twice the divergence: the threshold as a normal deviate, to first order.
    pub fn deviate(&self) -> f64 {
        (2.0 * self.divergence).sqrt().copysign(self.slope)
    }

    /// The logarithm of the tail on the side of the slope, by Barndorff-Nielsen's r* formula. If the
    /// sums lie `span` apart, the threshold must be midway between two.
    pub fn log_far_tail(&self, strata: &[Stratum], span: f64, skewness: f64, bias: Bias) -> f64 {
        let (root, half) = (self.deviate().abs(), self.slope.abs() * span / 2.0);
        // At the centre the formula is 0/0, and its limit takes over.
        if root < 0.03 {
            return log_normal_tail(
                root * bias.variance_ratio.sqrt() + self.slope.signum() * skewness / 6.0,
            );
        }
        let log_shrinkage: f64 = self.log_shrinkages(strata).sum();
        let lattice = if half > 0.0 { libm::sinh(half.min(50.0)) / half } else { 1.0 };
        let wald = self.slope.abs() * lattice * self.variance.sqrt();
        log_normal_tail(bias.stretch * (root + (libm::log(wald / root) + log_shrinkage) / root))
    }

    /// For each stratum, the logarithm of its count's tilted standard deviation over the null one.
    fn log_shrinkages(&self, strata: &[Stratum]) -> impl Iterator<Item = f64> {
        self.lines.iter().zip(strata).map(|(line, Stratum { chosen, weight, .. })| {
            libm::log(line.count_variance * weight / (chosen * (weight - chosen))) / 2.0
        })
    }

    /// The relative error from taking each stratum's count for normal, which adds up over strata. It
    /// is of the second order in the shrinkage, since `Bias` corrects the first.
    pub fn error_of_strata(&self, strata: &[Stratum]) -> f64 {
        let terms = self.log_shrinkages(strata).zip(&self.lines);
        terms.map(|(shrinkage, line)| shrinkage * shrinkage / (3.0 * line.count_variance)).sum()
    }
}
