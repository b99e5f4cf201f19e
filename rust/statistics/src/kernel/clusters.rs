//! A kernel statistic of clusters, whose labellings change the samples' sizes.
//!
//! A sample's counts are its share of the pooled weights w, plus departures g. So each two samples'
//! kernel sum follows from gᵢᵀ K gⱼ, gᵢᵀ K w and wᵀ K w. The first comes from the clusters' Gram
//! matrix, or if they are very many, from products with K itself. With landmarks it is minus the
//! inner product of the departures' features.

use std::sync::Arc;

use samedist_designs::{Exchange, Units};
use samedist_runtime::{Interrupt, Result, ensure};

use super::function::Kernel;
use super::matrix::{Blocks, KernelMatrix, VECTORS};
use super::statistic::Details;
use crate::centred::{Gram, UnitLabels, centre, sum_where, tolerance};
use crate::labellings::{LANES, Labellings, Lanes};
use crate::spec::Prepared;
use crate::statistic::{Bounding, Score, Statistic};

/// Nanoseconds for one feature of one cluster.
const COST_OF_A_FEATURE: f64 = 0.03;

enum Forms {
    Gram(Gram),
    Products(Box<KernelMatrix>),
    /// For each feature, the total of each cluster's departures.
    Features(Vec<Vec<f64>>),
}

struct Clustered {
    units: Arc<Units>,
    /// The samples' sizes in the data.
    sizes: Vec<f64>,
    forms: Forms,
    /// Each cluster's gᵀ K w.
    with_pooled: Vec<f64>,
    /// The mean of the kernel over all pairs.
    mean: f64,
    /// 1 if a sample's own pairs leave out each observation with itself, and otherwise 0.
    left_out: f64,
    /// The statistic for each unit of the data's score.
    factor: f64,
    details: Details,
}

pub fn prepare(
    units: &Arc<Units>,
    matrix: KernelMatrix,
    (kernel, details): (Kernel, Details),
    sizes: Vec<f64>,
    stop: &dyn Interrupt,
) -> Prepared {
    ensure!(units.exchange == Exchange::Clusters, "the kernel tests do not take weights");
    let mut with_pooled = units.totals(&matrix.row_sums(stop)?);
    let mean = with_pooled.iter().sum::<f64>() / sizes.iter().sum::<f64>().powi(2);
    centre(units, &mut with_pooled);
    let factor = kernel.factor(&sizes) * matrix.unit();
    let clusters = units.units.len();
    let forms = if let Blocks::Landmarks(features) = &matrix.blocks {
        let mut totals = features.by_units(units, stop)?;
        totals.iter_mut().for_each(|totals| centre(units, totals));
        Forms::Features(totals)
    } else if clusters <= Gram::MOST_CLUSTERS && Gram::cost_of(clusters) <= matrix.cost() {
        Forms::Gram(Gram::centred(units, matrix.by_units(units, stop)?))
    } else {
        Forms::Products(Box::new(matrix))
    };
    let (units, left_out) = (units.clone(), f64::from(kernel != Kernel::Energy));
    Ok(Box::new(Clustered { units, sizes, forms, with_pooled, mean, left_out, factor, details }))
}

impl Clustered {
    /// gᵢᵀ K gⱼ, by i and then j, for all samples but the last.
    fn products(&self, labels: &UnitLabels, stop: &dyn Interrupt) -> Result<Vec<Vec<Lanes<f64>>>> {
        let samples = Vec::from_iter(0..self.sizes.len() - 1);
        let matrix = match &self.forms {
            Forms::Gram(gram) => {
                return Ok(samples.iter().map(|&i| gram.products(labels, i, &samples)).collect());
            }
            Forms::Features(features) => return by_features(features, labels, stop),
            Forms::Products(matrix) => matrix,
        };
        let points = matrix.weights().len();
        let departures: Vec<_> = samples.iter().map(|&i| labels.departures(i, points)).collect();
        let mut products = vec![vec![[0.0; LANES]; samples.len()]; samples.len()];
        for (own, products) in departures.iter().zip(&mut products) {
            for first in (0..LANES).step_by(VECTORS) {
                stop.check()?;
                let vectors: Vec<_> =
                    own.iter().map(|row| row.as_chunks().0[first / VECTORS]).collect();
                let potentials = matrix.product(&vectors, stop)?;
                for (other, product) in departures.iter().zip(products.iter_mut()) {
                    for (row, potential) in other.iter().zip(&potentials) {
                        (0..VECTORS)
                            .for_each(|at| product[first + at] += row[first + at] * potential[at]);
                    }
                }
            }
        }
        Ok(products)
    }

    /// The sum, over each two samples, of nm/(n + m) times their discrepancy.
    fn discrepancies(&self, sizes: &[f64], with_pooled: &[f64], products: &[Vec<f64>]) -> f64 {
        let total: f64 = sizes.iter().sum();
        // The mean of the kernel between two samples, less that over all pairs.
        let excess = |i: usize, j: usize| {
            products[i][j] / (sizes[i] * sizes[j])
                + (with_pooled[i] / sizes[i] + with_pooled[j] / sizes[j]) / total
        };
        let own = |i: usize| {
            let partners = (sizes[i] - self.left_out).max(1.0);
            excess(i, i) + (excess(i, i) + self.mean) * (sizes[i] - partners) / partners
        };
        let pairs = (0..sizes.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
        let weight = |i: usize, j: usize| sizes[i] * sizes[j] / (sizes[i] + sizes[j]);
        pairs.map(|(i, j)| weight(i, j) * (2.0 * excess(i, j) - own(i) - own(j))).sum()
    }
}

/// [`Clustered::products`], from the clusters' centred features.
fn by_features(
    features: &[Vec<f64>],
    labels: &UnitLabels,
    stop: &dyn Interrupt,
) -> Result<Vec<Vec<Lanes<f64>>>> {
    let samples = labels.samples() - 1;
    let mut products = vec![vec![[0.0; LANES]; samples]; samples];
    for totals in features {
        stop.check()?;
        let sum = |sample| labels.sum(sample, totals.iter().copied().enumerate());
        let sums: Vec<_> = (0..samples).map(sum).collect();
        for (own, products) in sums.iter().zip(&mut products) {
            for (other, product) in sums.iter().zip(products) {
                (0..LANES).for_each(|lane| product[lane] -= own[lane] * other[lane]);
            }
        }
    }
    Ok(products)
}

impl Score for Clustered {
    fn score(&self, labellings: &Labellings) -> Lanes<f64> {
        let labels = UnitLabels::new(&self.units, &self.sizes, labellings);
        // The caller checks for an interruption, and then drops the scores.
        let Ok(products) = self.products(&labels, labellings.stop) else { return [0.0; LANES] };
        let (sizes, last) = (labels.sizes(), self.sizes.len() - 1);
        let linear = |i| sum_where(labels.clusters_of(i), self.with_pooled.iter().copied());
        let with_pooled: Vec<_> = (0..=last).map(linear).collect();
        let (mut own_sizes, mut own_linear) = (vec![0.0; last + 1], vec![0.0; last + 1]);
        let mut full = vec![vec![0.0; last + 1]; last + 1];
        std::array::from_fn(|lane| {
            // The departures add up to 0, which gives the last sample's.
            full[last].fill(0.0);
            for i in 0..last {
                (0..last).for_each(|j| full[i][j] = products[i][j][lane]);
                full[i][last] = -full[i][..last].iter().sum::<f64>();
                (0..=last).for_each(|j| full[last][j] -= full[i][j]);
            }
            for i in 0..=last {
                (own_sizes[i], own_linear[i]) = (sizes[i][lane], with_pooled[i][lane]);
            }
            self.discrepancies(&own_sizes, &own_linear, &full)
        })
    }
}

impl Statistic for Clustered {
    fn tolerance(&self, score: f64) -> f64 {
        let typical = self.mean * self.sizes.len() as f64;
        tolerance(score.abs() + typical, typical, self.sizes.iter().sum())
    }

    fn reported(&self, score: f64) -> f64 {
        self.factor * if self.left_out == 0.0 { score.max(0.0) } else { score }
    }

    fn details(&self, _: f64) -> Details {
        self.details.clone()
    }

    fn cost(&self) -> Option<f64> {
        let each = match &self.forms {
            Forms::Gram(gram) => gram.cost(),
            Forms::Products(matrix) => matrix.cost(),
            Forms::Features(all) => COST_OF_A_FEATURE * (all.len() * self.units.units.len()) as f64,
        };
        Some((each + 10.0 * self.sizes.len() as f64) * (self.sizes.len() - 1) as f64)
    }

    fn bounding(&self) -> Bounding<'_> {
        Bounding::None
    }
}
