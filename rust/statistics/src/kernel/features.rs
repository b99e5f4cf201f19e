//! A kernel statistic on a line from a few features of each point, for very many samples.
//!
//! With any fixed point a, g(x, y) = κ(x, a) + κ(y, a) − κ(x, y) is positive semidefinite. It gives
//! the same statistic as −κ, if each observation's pair with itself is left out. A few steps of
//! Cholesky's method write it as nearly φ(x)·φ(y), and the statistic then needs only each sample's
//! sum of the features φ. They are found without the labels, so a permutation test of the
//! approximation is exact.

use std::collections::BTreeMap;
use std::sync::Arc;

use samedist_designs::{Design, Pooled};
use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result, ensure};

use super::function::{Function, Kernel};
use super::multipole::dot;
use super::points::Points;
use crate::joins::{self, ByJoins, Joins, Ways};
use crate::labellings::{Aligned, Labellings, Lanes};
use crate::spec::{Prepared, Spec};
use crate::statistic::{Score, Statistic, rounding};

/// The number of features. With their sum of squares, they fill three of the widest vectors.
const RANK: usize = 23;

/// The features, and then the sum of their squares.
type Row = Aligned<[f64; RANK + 1]>;

/// What is left of the kernel is rounding once it has fallen to this share of the whole.
const NEGLIGIBLE: f64 = 1e-10;

pub(crate) fn prepare(pooled: &Pooled, spec: &Spec, stop: &dyn Interrupt) -> Prepared {
    let (design, kernel) = (pooled.design.clone(), spec.choice("kernel", &Kernel::NAMES)?);
    ensure!(
        design.scheme().is_unrestricted() && design.sizes().iter().all(|&size| size > 1),
        "features need independent rows, and two in each sample"
    );
    let points = Points::new(&pooled.values, design.widths().map(|width| width as f64).collect())?;
    let rows = factor(&points, points.function(kernel, spec.number("scale"), stop)?, stop)?;
    let mut by_size = BTreeMap::<usize, Vec<usize>>::new();
    (0..)
        .zip(design.sizes())
        .for_each(|(sample, &size)| by_size.entry(size).or_default().push(sample));
    let trace = rows.iter().zip(&points.weights).map(|(row, weight)| row.0[RANK] * weight).sum();
    let by_size = by_size.into_iter().map(|(size, samples)| (size as f64, samples)).collect();
    Ok(Box::new(Features { design, rows, by_size, trace, isa: Isa::selected()? }))
}

/// Each pivot is at a quantile of what is left of the diagonal. Taking the largest would spend them
/// all on outliers.
fn factor(points: &Points, function: Function, stop: &dyn Interrupt) -> Result<Vec<Row>> {
    let Points { coordinates, weights, .. } = points;
    let column = |point: usize| {
        let mut entries: Vec<_> =
            coordinates.iter().map(|x| (x - coordinates[point]).abs()).collect();
        function.evaluate(&mut entries);
        entries
    };
    let to_median = column(quantile(weights, 0.5));
    let mut left: Vec<f64> = to_median.iter().map(|entry| 2.0 * entry).collect();
    let whole: f64 = left.iter().zip(weights).map(|(left, weight)| left * weight).sum();
    let mut rows: Vec<Row> = left.iter().map(|_| Aligned([0.0; RANK + 1])).collect();
    for feature in 0..RANK {
        stop.check()?;
        let masses: Vec<_> = left.iter().zip(weights).map(|(left, w)| left.max(0.0) * w).collect();
        if masses.iter().sum::<f64>() <= NEGLIGIBLE * whole {
            break;
        }
        // Multiples of the golden ratio spread evenly over (0, 1).
        let pivot = quantile(&masses, ((feature + 1) as f64 * 0.618_033_988_749_895).fract());
        let (of_pivot, root) = (rows[pivot].0, left[pivot].sqrt());
        for (point, entry) in column(pivot).into_iter().enumerate() {
            let row = &mut rows[point].0;
            let known = dot(&row[..feature], &of_pivot);
            row[feature] = (to_median[point] + to_median[pivot] - entry - known) / root;
            left[point] -= row[feature] * row[feature];
        }
    }
    // Centring changes no statistic, and keeps the sums small.
    let mut sums = [0.0; RANK];
    for (row, weight) in rows.iter().zip(weights) {
        sums.iter_mut().zip(row.0).for_each(|(sum, feature)| *sum += feature * weight);
    }
    let total: f64 = weights.iter().sum();
    for Aligned(row) in &mut rows {
        row.iter_mut().zip(sums).for_each(|(feature, sum)| *feature -= sum / total);
        row[RANK] = dot(&row[..RANK], row);
    }
    Ok(rows)
}

/// The first place by which the masses pass this share of their sum.
fn quantile(masses: &[f64], share: f64) -> usize {
    let mut lacking = share * masses.iter().sum::<f64>();
    let passes = |mass: &f64| {
        lacking -= mass;
        lacking < 0.0
    };
    masses.iter().position(passes).unwrap_or(masses.len() - 1)
}

#[inline(always)]
fn add(sum: &mut Row, row: &Row) {
    let mut total = sum.0;
    for (total, feature) in total.iter_mut().zip(row.0) {
        *total += feature;
    }
    sum.0 = total;
}

struct Features {
    design: Arc<Design>,
    /// One for each block.
    rows: Vec<Row>,
    /// Each size, and the samples that have it. The weight of two samples depends on their sizes.
    by_size: Vec<(f64, Vec<usize>)>,
    /// The sum of the observations' squared features.
    trace: f64,
    isa: Isa,
}

impl Features {
    /// Over each two samples, nm/(n + m) times the mean of g within one, plus that within the other,
    /// less twice that between them.
    #[inline(always)]
    fn of_sums(&self, sums: &[Row]) -> f64 {
        let mut groups = Vec::with_capacity(self.by_size.len());
        for (size, samples) in &self.by_size {
            let (mut features, mut squares) = ([0.0; RANK + 1], [0.0; RANK + 1]);
            for &sample in samples {
                for (at, sum) in sums[sample].0.iter().enumerate() {
                    features[at] += sum;
                    squares[at] += sum * sum;
                }
            }
            groups.push((
                *size,
                samples.len() as f64,
                features,
                squares[..RANK].iter().sum::<f64>(),
            ));
        }
        let mut score = 0.0;
        for &(n, _, features, squares) in &groups {
            // The loop below also pairs each sample with itself, which these two terms take back.
            let mut weight = -n / 2.0;
            score += squares / (2.0 * n);
            for (m, samples, others, _) in &groups {
                weight += samples * n * m / (n + m);
                score -= dot(&features[..RANK], others) / (n + m);
            }
            score += weight * (squares - features[RANK]) / (n * (n - 1.0));
        }
        score
    }
}

impl ByJoins for Features {
    fn score_joins(&self, joins: &Joins) -> Ways<f64> {
        let mut sums: Vec<_> =
            self.design.sizes().iter().map(|_| Aligned([0.0; RANK + 1])).collect();
        std::array::from_fn(|way| {
            self.isa.run(
                #[inline(always)]
                || {
                    sums.iter_mut().for_each(|sum| sum.0.fill(0.0));
                    let by_sample = &mut sums[..];
                    joins.each(
                        &self.rows,
                        #[inline(always)]
                        move |row, samples| {
                            add(&mut by_sample[samples[way] as usize], row);
                        },
                    );
                    self.of_sums(&sums)
                },
            )
        })
    }
}

impl Score for Features {
    fn score(&self, labellings: &Labellings) -> Lanes<f64> {
        joins::scores(self, labellings)
    }
}

impl Statistic for Features {
    fn tolerance(&self, _: f64) -> f64 {
        rounding(self.design.total() * RANK, self.design.samples() as f64 * self.trace)
    }

    fn by_joins(&self) -> Option<&dyn ByJoins> {
        Some(self)
    }
}
