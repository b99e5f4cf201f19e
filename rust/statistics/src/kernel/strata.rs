//! Centring a kernel statistic within strata whose shares of the samples differ.
//!
//! Let dᵢ be what the strata add to sample i's expected counts cᵢ. The statistic −Σ Mᵢⱼ cᵢᵀ K cⱼ
//! becomes the same form in cᵢ − dᵢ, which adds to it only a linear term and a constant.

use std::sync::Arc;

use samedist_designs::Design;
use samedist_runtime::{Interrupt, Result};

use super::function::Kernel;
use super::matrix::KernelMatrix;
use super::squares::coefficients;
use crate::labellings::{LANES, Labellings, Lanes, Walk};
use crate::statistic::{Formula, Score, Statistic, rounding};

/// What centring adds to a score.
pub struct Centring {
    /// By sample and point, what one observation adds.
    slopes: Vec<Vec<f64>>,
    constant: f64,
    /// The rounding error of the linear term.
    error: f64,
}

impl Centring {
    pub fn new(
        design: &Design,
        matrix: &KernelMatrix,
        kernel: Kernel,
        stop: &dyn Interrupt,
    ) -> Result<Centring> {
        let sizes: Vec<f64> = design.sizes().iter().map(|&size| size as f64).collect();
        let (weights, total) = (matrix.weights(), design.total() as f64);
        let excess = |sample: usize| {
            let expected = design.expected_counts(sample).into_iter().zip(weights);
            expected.map(|(count, weight)| count - weight * sizes[sample] / total).collect()
        };
        let excesses: Vec<Vec<f64>> = (0..sizes.len()).map(excess).collect();
        let potentials = matrix.times(&excesses, stop)?;
        let (mut slopes, mut constant, mut magnitude) = (Vec::new(), 0.0, 0.0);
        for ((factors, excess), size) in
            coefficients(kernel, &sizes)?.iter().zip(&excesses).zip(&sizes)
        {
            let slope = |point: usize| {
                2.0 * factors.iter().zip(&potentials).map(|(m, it)| m * it[point]).sum::<f64>()
            };
            let own: Vec<f64> = (0..weights.len()).map(slope).collect();
            constant -= own.iter().zip(excess).map(|(slope, d)| slope * d).sum::<f64>() / 2.0;
            magnitude += size * own.iter().fold(0.0, |largest, slope| slope.abs().max(largest));
            slopes.push(own);
        }
        Ok(Centring { slopes, constant, error: rounding(weights.len() * sizes.len(), magnitude) })
    }

    pub fn of(self, plain: Box<dyn Statistic>) -> Box<dyn Statistic> {
        Box::new(Centred { plain, centring: self })
    }
}

impl Formula for Centring {
    #[inline(always)]
    fn evaluate<const L: usize>(&self, labellings: &impl Walk<L>) -> [f64; L] {
        let mut sums = [self.constant; L];
        labellings.walk(
            0..self.slopes.len(),
            #[inline(always)]
            |tile| {
                for (point, before, after) in tile.steps() {
                    let slope = self.slopes[tile.sample][point];
                    for lane in 0..L {
                        sums[lane] += slope * f64::from(after[lane] - before[lane]);
                    }
                }
            },
        );
        sums
    }
}

struct Centred {
    plain: Box<dyn Statistic>,
    centring: Centring,
}

impl Score for Centred {
    fn score(&self, labellings: &Labellings) -> Lanes<f64> {
        let (mut scores, added) = (self.plain.score(labellings), self.centring.score(labellings));
        (0..LANES).for_each(|lane| scores[lane] += added[lane]);
        scores
    }
}

impl Statistic for Centred {
    fn tolerance(&self, score: f64) -> f64 {
        self.plain.tolerance(score.abs() + self.centring.constant.abs()) + self.centring.error
    }

    fn reported(&self, score: f64) -> f64 {
        self.plain.reported(score)
    }

    fn details(&self, score: f64) -> Vec<(&'static str, f64)> {
        self.plain.details(score)
    }

    fn cost(&self) -> Option<f64> {
        self.plain.cost()
    }

    fn kernel_matrix(&self) -> Option<&Arc<KernelMatrix>> {
        self.plain.kernel_matrix()
    }
}
