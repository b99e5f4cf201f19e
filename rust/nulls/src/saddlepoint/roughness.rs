//! How far a tilted sum is from normal, as a relative error of the saddlepoint's tail.

use std::f64::consts::{E, PI, TAU};

use samedist_numerics::elementary::{larger, ln};

use super::nodes::{Layer, MANY_STRATA, Stratum, WIDTH};
use super::tilt::{Line, Tilt, sums};
use crate::sorted_scores::SortedScores;

/// An effect below this is not worth measuring.
const SLIGHT: f64 = 0.004;

/// Where to divide a stratum.
#[derive(Clone, Copy, Default)]
pub struct Cut {
    pub stratum: usize,
    /// The first level above the cut.
    pub level: usize,
    /// The count that the tilt expects above the cut.
    pub expected: f64,
}

pub struct Roughness {
    pub skewness: f64,
    pub error: f64,
    /// The cut whose count explains most of the sum's variance.
    pub cut: Cut,
}

impl Roughness {
    /// `span` is the spacing of the sums, for which the tail is already corrected.
    #[inline(always)]
    pub fn of(
        tilt: &Tilt,
        strata: &[Stratum],
        layers: &mut [Layer],
        scores: &SortedScores,
        span: f64,
    ) -> Roughness {
        let deviation = tilt.variance.sqrt();
        // How quickly the tail falls, relative to itself. Half a step times this is the error of
        // taking a staircase for a slope.
        let hazard = larger(tilt.slope.abs(), 0.8 / deviation + 0.7 * tilt.slope.abs());
        let [skewness, kurtosis, dominance] = cumulants(tilt, layers);
        // The formula is all but exact for a gamma law, whose kurtosis is 1.5 squared skewnesses.
        let squared = skewness * skewness;
        let shape = (kurtosis - 1.5 * squared).abs() / 12.0 + squared / 50.0 + 2.0 * dominance;
        // The rest of Daniels's (1987) second-order term. It is large where the null law changes
        // its scale between its mean and the threshold. Near the mean it is lost in rounding.
        let (root, wald) = (tilt.deviate(), tilt.slope * deviation);
        let rescaling = match root.abs() > 0.5 {
            true => (1.0 / (root * root) - (1.0 / wald + skewness / 2.0) / wald).abs() / 4.0,
            false => 0.0,
        };

        let mut scan = Scan::of(&tilt.lines, layers, scores);
        let ripple = |step: f64, blur: f64| match step > 1.5 * span {
            true => step * hazard / 2.0 * libm::exp(-2.0 * PI * PI * blur / (step * step)),
            false => 0.0,
        };
        let mut lumps = ripple(scan.step, larger(tilt.variance - scan.explained, 0.0));
        // A few levels may lie close to a lattice whose step is a simple fraction of their gaps.
        // Many strata with the same few levels leave finer lattices visible than one stratum does.
        for fraction in 1..=if strata.len() > MANY_STRATA { 12 } else { 4 } {
            let guess = scan.gap / f64::from(fraction);
            if ripple(guess, 0.0) > larger(SLIGHT, lumps) {
                let (step, blur) = nearest_lattice(tilt, layers, guess);
                lumps = larger(lumps, ripple(step, blur));
            }
        }
        // The data's own table counts in full, where a smooth law would count half of it.
        let own_table = table_chance(tilt, layers) * deviation * TAU.sqrt();
        let atom = larger(own_table - span / 2.0, 0.0) * hazard;
        let error = shape + lumps + atom;
        // The tilt has then emptied or filled a part of the scores, and only the null law shows it.
        if rescaling > larger(error, SLIGHT) && 2.0 * wald.abs() < root.abs() {
            let lines: Vec<Line> = strata.iter().map(Line::untilted).collect();
            for ((line, layer), stratum) in lines.iter().zip(&mut *layers).zip(strata) {
                let each = line.count_variance / stratum.weight;
                layer
                    .chunks
                    .iter_mut()
                    .for_each(|chunk| chunk.variance = chunk.weight.map(|w| w * each));
            }
            scan = Scan::of(&lines, layers, scores);
        }
        Roughness { skewness, error: error + rescaling, cut: scan.cut }
    }
}

/// The skewness and excess kurtosis of the sum, given the strata's counts; and the sum of the cubes
/// of the observations' shares of its variance, which is large if a few outliers make humps.
#[inline(always)]
fn cumulants(tilt: &Tilt, layers: &[Layer]) -> [f64; 3] {
    let (scale, [mut skewness, mut kurtosis, mut dominance]) =
        (1.0 / tilt.variance.sqrt(), [0.0; 3]);
    for (line, layer) in tilt.lines.iter().zip(layers) {
        let [mixed, third, fourth, cubes] = sums(
            &layer.chunks,
            #[inline(always)]
            |chunk, at| {
                let (gap, chance) = ((chunk.value[at] - line.centre) * scale, chunk.chance[at]);
                let (square, spread) = (chunk.variance[at] * gap * gap, chance * (1.0 - chance));
                let (leaning, share) = (square * (1.0 - 2.0 * chance), spread * gap * gap);
                let fourth = square * gap * gap * (1.0 - 6.0 * spread);
                [leaning, leaning * gap, fourth, square * share * share]
            },
        );
        skewness += third;
        kurtosis += fourth - 3.0 * mixed * mixed / line.count_variance;
        dominance += cubes;
    }
    [skewness, kurtosis, dominance]
}

/// What one pass over the possible cuts finds.
#[derive(Default)]
struct Scan {
    cut: Cut,
    /// The variance that the cut's count explains, and the change in the sum for one more above it.
    explained: f64,
    step: f64,
    /// The gap between adjacent levels that observations cross to most effect.
    gap: f64,
}

impl Scan {
    #[inline(always)]
    fn of(lines: &[Line], layers: &[Layer], scores: &SortedScores) -> Scan {
        let (mut scan, mut widest) = (Scan { explained: -1.0, ..Scan::default() }, 0.0);
        for (stratum, (line, layer)) in lines.iter().zip(layers).enumerate() {
            let (first, inverse) = (layer.chunks[0].start[0], 1.0 / line.count_variance);
            let (mut above, mut moment, mut expected) = (0.0, 0.0, 0.0);
            for chunk in layer.chunks.iter().rev() {
                for at in (0..WIDTH).rev() {
                    above += chunk.variance[at];
                    moment += chunk.variance[at] * (chunk.value[at] - line.centre);
                    expected += chunk.weight[at] * chunk.chance[at];
                    let level = chunk.start[at];
                    if level <= first {
                        continue;
                    }
                    let crossing = above * larger(1.0 - above * inverse, 1e-12);
                    if moment * moment > scan.explained * crossing {
                        scan.step = moment / crossing;
                        scan.explained = moment * scan.step;
                        scan.cut = Cut { stratum, level, expected };
                    }
                    let gap = scores.values[level] - scores.values[level - 1];
                    if gap * crossing > widest {
                        (scan.gap, widest) = (gap, gap * crossing);
                    }
                }
            }
        }
        scan
    }
}

/// Rounds the scores to a lattice of about this step. Returns the step that then fits best, and the
/// variance of the sum about that lattice.
#[inline(always)]
fn nearest_lattice(tilt: &Tilt, layers: &[Layer], step: f64) -> (f64, f64) {
    let (mut covariance, mut variance, inverse) = (0.0, 0.0, 1.0 / step);
    for (line, layer) in tilt.lines.iter().zip(layers) {
        let nodes = layer.chunks.iter().flat_map(|chunk| chunk.variance.iter().zip(chunk.value));
        let heavier = |best: (f64, f64), (&v, value)| if v > best.0 { (v, value) } else { best };
        let origin = nodes.fold((0.0, 0.0), heavier).1;
        let [first, second, mixed] = sums(
            &layer.chunks,
            #[inline(always)]
            |chunk, at| {
                let index = ((chunk.value[at] - origin) * inverse).round_ties_even();
                let moment = chunk.variance[at] * index;
                [moment, moment * index, moment * (chunk.value[at] - line.centre)]
            },
        );
        covariance += mixed;
        variance += second - first * first / line.count_variance;
    }
    let step = covariance / larger(variance, f64::MIN_POSITIVE);
    (step, larger(tilt.variance - step * covariance, 0.0))
}

/// The tilted chance of a typical table of counts, from their entropy.
#[inline(always)]
fn table_chance(tilt: &Tilt, layers: &[Layer]) -> f64 {
    // The entropy of a whole number with this variance, if it is about normal.
    let spread = |variance: f64| ln(1.0 + TAU * E * variance) / 2.0;
    let mut entropy = 0.0;
    for (line, layer) in tilt.lines.iter().zip(layers) {
        let [free] = sums(
            &layer.chunks,
            #[inline(always)]
            |chunk, at| {
                let levels = larger(chunk.levels[at], 1.0);
                let of_counts = levels * spread(chunk.variance[at] / levels);
                [-larger(-of_counts, -chunk.weight[at] * chunk.entropy[at])]
            },
        );
        entropy += larger(free - spread(line.count_variance), 0.0);
    }
    libm::exp(-entropy)
}
