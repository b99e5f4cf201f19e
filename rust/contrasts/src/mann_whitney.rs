//! Mann and Whitney's p-value, by the cheapest method that is accurate for it.
//!
//! Edgeworth's expansion needs only the first four moments of the ranks. It serves near the centre
//! of a smooth law, or of each lump of a sparse one (`mixture`). The saddlepoint does the rest.

use std::f64::consts::{LN_2, PI};

use samedist_nulls::limit_laws::log_normal_tail;
use samedist_nulls::saddlepoint::ScoreSums;
use samedist_numerics::elementary::exp;
use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result};
use samedist_statistics::Side;

use crate::column::Answer;
use crate::mixture::{Chance, average, normal};
use crate::pair::sum_over_blocks;

/// The largest relative error to accept: the one that the saddlepoint aims at.
const TOLERANCE: f64 = 0.03;

/// The mixture takes a sum this many standard deviations away for impossible. Ranks have lighter
/// tails than a normal law, so that cannot affect a p-value of at least `LEAST`.
const FAR: f64 = 6.5;
const LEAST: f64 = 1e-7;

/// Where two nonzero values tie more often than this, the lumps have lumps of their own.
const MOST_TIED: f64 = 0.3;

/// The logarithm of the normal law's p-value, with SciPy's continuity correction. `score` is U less
/// its mean.
pub fn by_normal_law(squares: f64, [size, others]: [f64; 2], score: f64, side: Side) -> f64 {
    if squares == 0.0 {
        return 0.0;
    }
    let total = size + others;
    let deviation = (size * others / total * squares / (total - 1.0)).sqrt();
    let log_tail = log_normal_tail((side.extremity(score) - 0.5) / deviation);
    if side == Side::Either { (log_tail + LN_2).min(0.0) } else { log_tail }
}

/// The sum of the squared departures of the mid-ranks from their mean, with nothing cancelling.
pub fn squares(bounds: &[u32], isa: Isa) -> f64 {
    isa.run(
        #[inline(always)]
        || sum_over_blocks(bounds, |start, end| [(end - start) * start * end])[0] / 4.0,
    )
}

/// Mid-ranks to draw from: how many, their mean, and their second to fourth central moments.
struct Urn {
    count: f64,
    mean: f64,
    moments: [f64; 3],
    /// The width of the typical observation's block, which is about the step between sums.
    step: f64,
}

impl Urn {
    fn variance(&self, drawn: f64) -> f64 {
        drawn * (self.count - drawn) * (self.moments[0] / (self.count - 1.0))
    }

    /// The chance that the sum of `drawn` ranks is at least `excess` above its mean, or if `sign`
    /// is negative, below it. `step` is the spacing of the sums.
    fn tail(&self, drawn: f64, sign: f64, excess: f64, step: f64) -> Chance {
        let (Urn { count, moments: [second, third, fourth], .. }, left) =
            (self, self.count - drawn);
        let variance = self.variance(drawn);
        let scale = 1.0 / variance.sqrt();
        let skewness = sign * third / second * (left - drawn) / (count - 2.0) * scale;
        let single = (count * (count + 1.0) - 6.0 * drawn * left) * fourth / second;
        let paired = 3.0 * count * (drawn - 1.0) * (left - 1.0) * second;
        let kurtosis = (single + paired) / ((count - 2.0) * (count - 3.0) * variance) - 3.0;

        let z = (excess - 0.5) * scale;
        let (square, (density, normal_tail)) = (z * z, normal(z));
        let correction = skewness / 6.0 * (square - 1.0)
            + kurtosis / 24.0 * z * (square - 3.0)
            + skewness * skewness / 72.0 * z * ((square - 10.0) * square + 15.0);
        // The terms left out are products of those kept. These sizes of them never pass through 0.
        // The fourth cumulant may vanish by accident where the later ones do not.
        let reach = square + 2.0;
        let odd = skewness.abs() / 6.0 * reach * reach.sqrt();
        let even = (kurtosis.abs() + skewness * skewness) / 24.0 * reach * reach;
        let left_out = odd * odd * odd / 6.0 + odd * even + even * even;
        let error = density * (left_out / reach.sqrt() + step * scale / 2.0);
        Chance { value: (normal_tail + density * correction).clamp(0.0, 1.0), error }
    }
}

/// What the null laws of all the pairs with one pattern of ties share. Ranks are less their mean.
pub struct RankSums {
    all: Urn,
    /// The ranks above the lowest block, and the least and greatest of them.
    upper: Urn,
    range: [f64; 2],
    /// The rank of the lowest block.
    lowest: f64,
    saddlepoint: Option<ScoreSums>,
}

impl RankSums {
    /// There must be at least two blocks.
    pub fn new(bounds: &[u32], isa: Isa) -> RankSums {
        let (blocks, width) = (bounds.len() - 1, f64::from(bounds[1]));
        let total = f64::from(bounds[blocks]);
        let rank = |block: usize| (f64::from(bounds[block] + bounds[block + 1]) - total) / 2.0;
        let sums = isa.run(
            #[inline(always)]
            || {
                sum_over_blocks(&bounds[1..], |start, end| {
                    let (ties, gap) = (end - start, (start + end - total - width) / 2.0);
                    let square = ties * gap * gap;
                    [square, square * gap, square * gap * gap, ties * ties]
                })
            },
        );
        let (count, mean, lowest) = (total - width, width / 2.0, rank(0));
        let [second, third, fourth, step] = sums.map(|sum| sum / count);
        let about_zero = [
            (second + mean * mean, lowest.powi(2)),
            (third + mean * (3.0 * second + mean * mean), lowest.powi(3)),
            (fourth + mean * (4.0 * third + mean * (6.0 * second + mean * mean)), lowest.powi(4)),
        ];
        let moments = about_zero.map(|(upper, lower)| (count * upper + width * lower) / total);
        RankSums {
            all: Urn { count: total, mean: 0.0, moments, step },
            upper: Urn { count, mean, moments: [second, third, fourth], step },
            range: [rank(1), rank(blocks - 1)],
            lowest,
            saddlepoint: None,
        }
    }

    /// The p-value of a sample of this size, whose U is `score` above its mean.
    pub fn pvalue(
        &mut self,
        bounds: &[u32],
        (size, score, side): (f64, f64, Side),
        stop: &dyn Interrupt,
    ) -> Result<Answer> {
        let threshold = side.extremity(score);
        let signs: &[f64] = match side {
            Side::Large => &[1.0],
            Side::Small => &[-1.0],
            Side::Either if threshold == 0.0 => return Ok(Answer::CERTAIN),
            Side::Either => &[1.0, -1.0],
        };
        let accepted = |chance: Option<Chance>, method| {
            let (log_pvalue, error) = chance?.accepted(TOLERANCE, LEAST)?;
            Some(Answer { method, log_pvalue, error })
        };
        let quick = accepted(self.by_expansion(size, signs, threshold), Answer::EDGEWORTH)
            .or_else(|| accepted(self.by_mixture(size, signs, threshold), Answer::MIXTURE));
        if let Some(answer) = quick {
            return Ok(answer);
        }
        let sums = self.saddlepoint.get_or_insert_with(|| ScoreSums::of_ranks(bounds));
        // Sums of ranks are multiples of ½, but the saddlepoint's own arithmetic rounds.
        let rounding = 2.0 * f64::EPSILON * (bounds.len() as f64).sqrt() * self.all.count.powi(2);
        let found = sums.pvalue(size as usize, side, threshold - rounding, stop)?;
        let method = if found.error == 0.0 { Answer::EXACT } else { Answer::SADDLEPOINT };
        Ok(Answer { method, log_pvalue: found.log_pvalue, error: found.error })
    }

    fn by_expansion(&self, size: f64, signs: &[f64], threshold: f64) -> Option<Chance> {
        let RankSums { all, upper, .. } = self;
        // One more observation above the lowest block adds `jump` to the sum. The lumps that this
        // makes fade as the ranks' own variance blurs them, taken here at a low count.
        let (jump, drawn) = (all.count / 2.0, size.min(all.count - size) * upper.count / all.count);
        let blur = upper.variance((drawn - 2.0 * drawn.sqrt()).max(0.0));
        let ripple = jump * exp(-2.0 * PI * PI * blur / (jump * jump));
        let step = upper.step + ripple;
        (upper.count > 1.0 && step * step < TOLERANCE.powi(2) * all.variance(size)).then_some(())?;
        signs.iter().map(|&sign| all.tail(size, sign, threshold, step)).reduce(|a, b| a + b)
    }

    fn by_mixture(&self, size: f64, signs: &[f64], threshold: f64) -> Option<Chance> {
        let RankSums { all, upper, range, lowest, .. } = self;
        (upper.moments[0] == 0.0 || upper.step <= MOST_TIED * upper.count).then_some(())?;
        let given = |drawn: f64, sign: f64| {
            let needed = threshold - sign * (size - drawn) * lowest;
            let [least, most] = if sign > 0.0 { *range } else { [-range[1], -range[0]] };
            let excess = needed - sign * drawn * upper.mean;
            if needed <= drawn * least || needed > drawn * most || drawn == upper.count {
                return Chance::certain(excess <= 0.0);
            }
            match excess * excess > FAR * FAR * upper.variance(drawn) {
                true => Chance::certain(excess <= 0.0),
                false => upper.tail(drawn, sign, excess, upper.step),
            }
        };
        Some(average([all.count, upper.count, size], LEAST, |drawn| {
            signs.iter().fold(Chance::certain(false), |sum, &sign| sum + given(drawn, sign))
        }))
    }
}
