//! Score statistics of pairs, clusters and weights, from each unit's total score.

use std::sync::Arc;

use samedist_designs::{Design, Exchange, Units};
use samedist_runtime::{Interrupt, Result};

use super::band::{least_sizes, variances};
use super::curve::Sizes;
use super::gram::centre;
use super::units::{UnitLabels, signed_membership};
use super::{Masses, free_samples, tolerance};
use crate::labellings::{LANES, Labellings, Lanes};
use crate::scores::{self, SIDES, mean_of};
use crate::spec::{Prepared, Spec};
use crate::statistic::{Bounding, DEPTHS, Edges, Score, Side, Statistic};

/// `scores` has one element a block of the rows, each known to within `input_error`.
pub(crate) fn unit_sums(
    design: &Design,
    units: &Arc<Units>,
    spec: &Spec,
    scores: &[f64],
    input_error: f64,
) -> Prepared {
    let masses = Masses::of(design);
    let widths = (0..masses.blocks()).map(|block| masses.around(block)[1]);
    let mean = mean_of(scores.iter().copied().zip(widths));
    let totals = units.totals(&scores.iter().map(|score| score - mean).collect::<Vec<_>>());
    // Where the sizes are fixed, this is a plain score test of the units, with all its methods.
    let plain = |totals| {
        let input_error = input_error * masses.total() / units.units.len() as f64;
        scores::prepare(&units.exchanged, spec, totals, input_error)
    };
    match units.exchange {
        Exchange::Weights if design.samples() == 2 => {
            let share = masses.sizes[0] / masses.total();
            let signed = totals.iter().zip(&units.units);
            let signed = signed.map(|(total, unit)| total * signed_membership(unit, 0, share));
            plain(signed.flat_map(|plus| [plus, -plus]).collect())
        }
        Exchange::Pairs(_) => plain(totals),
        Exchange::Clusters if units.units.iter().all(|it| it.mass == units.units[0].mass) => {
            plain(totals)
        }
        Exchange::Clusters | Exchange::Weights => {
            let side = spec.choice("alternative", &SIDES)?;
            Ok(Box::new(UnitSums::new(units, masses, totals, side)))
        }
    }
}

/// For two samples the first one's sum over √(n₁n₂/N), and for more Σ sum²/n. Dividing by each
/// labelling's own sizes keeps the level nearly right even if one sample has the larger clusters.
struct UnitSums {
    units: Arc<Units>,
    sizes: Vec<f64>,
    /// Centred within the strata.
    totals: Vec<f64>,
    /// What centring took from the first sample's sum in the data.
    expected: f64,
    /// The null standard deviation of the first sample's sum.
    deviation: f64,
    /// The variance of the totals for each observation.
    spread: f64,
    /// The mean size of an observation's score, which rounding errors follow.
    magnitude: f64,
    side: Side,
}

impl UnitSums {
    fn new(units: &Arc<Units>, masses: Masses, raw: Vec<f64>, side: Side) -> UnitSums {
        let mut totals = raw.clone();
        centre(units, &mut totals);
        let taken = raw.iter().zip(&totals).zip(&units.units);
        let expected =
            taken.filter(|it| it.1.sample == 0).map(|((raw, total), _)| raw - total).sum();
        let squares = units.by_stratum(totals.iter().map(|total| total * total));
        let counts = units.by_stratum(std::iter::repeat(1.0));
        let firsts = units.by_stratum(units.units.iter().map(|unit| f64::from(unit.sample == 0)));
        let (mut variance, mut spread) = (0.0, 0.0);
        for ((squares, count), first) in squares.into_iter().zip(counts).zip(firsts) {
            let of_a_unit = squares / (count - 1.0).max(1.0);
            variance += of_a_unit * first * (count - first) / count;
            spread += of_a_unit * count / masses.total();
        }
        let magnitude = raw.iter().map(|total| total.abs()).sum::<f64>() / masses.total();
        let side = if masses.sizes.len() == 2 { side } else { Side::Large };
        let (units, sizes, deviation) = (units.clone(), masses.sizes, f64::sqrt(variance));
        UnitSums { units, sizes, totals, expected, deviation, spread, magnitude, side }
    }

    fn combine(&self, sizes: &[Lanes<f64>], sum: impl Fn(usize) -> Lanes<f64>) -> Lanes<f64> {
        let mut scores = [0.0; LANES];
        for (sample, own) in Sizes::of(sizes).iter().enumerate() {
            for (lane, sum) in sum(sample).into_iter().enumerate() {
                let standardised = sum * own.root_precision[lane];
                scores[lane] += if sizes.len() == 2 { standardised } else { standardised.powi(2) };
            }
        }
        scores
    }

    /// The first of two samples' sums, if the data had this score.
    fn sum_at(&self, score: f64) -> f64 {
        score / (1.0 / self.sizes[0] + 1.0 / self.sizes[1]).sqrt()
    }
}

impl Score for UnitSums {
    fn score(&self, labellings: &Labellings) -> Lanes<f64> {
        let labels = UnitLabels::new(&self.units, &self.sizes, labellings);
        let sum = |sample| labels.sum(sample, self.totals.iter().copied().enumerate());
        self.combine(&labels.sizes(), sum)
    }
}

impl Statistic for UnitSums {
    fn tolerance(&self, score: f64) -> f64 {
        let typical = self.spread.sqrt().max(self.magnitude);
        let typical = if self.sizes.len() == 2 { typical } else { typical * typical };
        tolerance(score, typical, self.sizes.iter().sum())
    }

    fn side(&self) -> Side {
        self.side
    }

    fn reported(&self, score: f64) -> f64 {
        let (score, scale) = match self.sizes.len() {
            2 => (self.sum_at(score), self.deviation),
            _ => (score, self.spread),
        };
        if scale > 0.0 { score / scale } else { 0.0 }
    }

    fn details(&self, score: f64) -> Vec<(&'static str, f64)> {
        match self.sizes.len() {
            2 => vec![("sum", self.sum_at(score) + self.expected), ("deviation", self.deviation)],
            _ => Vec::new(),
        }
    }

    fn cost(&self) -> Option<f64> {
        Some(0.2 * (self.totals.len() * self.sizes.len()) as f64)
    }

    fn bounding(&self) -> Bounding<'_> {
        Bounding::Edges(self)
    }
}

impl Edges for UnitSums {
    fn ceilings(&self, depths: [f64; DEPTHS], _: &dyn Interrupt) -> Result<[f64; DEPTHS]> {
        // Each sum may be too large or too small, and each size too small.
        let samples = self.sizes.len();
        let exits = libm::log((2 * free_samples(samples) + samples) as f64);
        let depth = |lane: usize| depths[lane % DEPTHS] + exits;
        let least: [_; DEPTHS] =
            std::array::from_fn(|rung| least_sizes(&self.units, &self.sizes, depth(rung)));
        let size = |sample: usize| std::array::from_fn(|lane| least[lane % DEPTHS][sample]);
        let margin = |sample| {
            let factors = variances(&self.units, &self.sizes, sample).into_iter();
            let variance: f64 = factors.zip(&self.totals).map(|(v, total)| v * total * total).sum();
            std::array::from_fn(|lane| (2.0 * variance * depth(lane)).sqrt())
        };
        let scores = self.combine(&(0..samples).map(size).collect::<Vec<_>>(), margin);
        Ok(std::array::from_fn(|rung| scores[rung]))
    }
}
