//! Bands that hold the gaps and sizes of nearly all labellings of the units.
//!
//! A sum of the units' numbers times their random coefficients is sub-Gaussian: by Hoeffding's
//! inequality for signs, and by Azuma's for clusters that are revealed in a random order.

use samedist_designs::{Exchange, Units};

use super::curve::Gaps;
use super::units::signed_membership;
use super::{Masses, free_samples};
use crate::labellings::Lanes;
use crate::statistic::DEPTHS;

/// For each unit, what its squared number adds to the sub-Gaussian variance of a sample's sum. The
/// numbers must add up to 0 in each stratum.
pub(super) fn variances(units: &Units, sizes: &[f64], sample: usize) -> Vec<f64> {
    let share = sizes[sample] / sizes.iter().sum::<f64>();
    let counts = units.by_stratum(std::iter::repeat(1.0));
    let variance = |unit| match units.exchange {
        Exchange::Weights => signed_membership(unit, sample, share).powi(2),
        _ => {
            let others = (counts[unit.stratum as usize] - 1.0).max(1.0);
            (1.0 + (1.0 + libm::log(others)) / others) / 4.0
        }
    };
    units.units.iter().map(variance).collect()
}

/// For each sample, a size that it falls below with probability at most exp(−depth).
pub(super) fn least_sizes(units: &Units, sizes: &[f64], depth: f64) -> Vec<f64> {
    if units.exchange == Exchange::Weights {
        return sizes.to_vec();
    }
    let (masses, counts) = (units.stratum_masses(), units.by_stratum(std::iter::repeat(1.0)));
    let (mut means, mut variance, mut lightest) = (vec![0.0; sizes.len()], 0.0, f64::INFINITY);
    for (unit, factor) in units.units.iter().zip(variances(units, sizes, 0)) {
        let mean = masses[unit.stratum as usize] / counts[unit.stratum as usize];
        means[unit.sample as usize] += mean;
        variance += factor * (unit.mass - mean).powi(2);
        lightest = lightest.min(unit.mass);
    }
    let margin = (2.0 * variance * depth).sqrt();
    let means = means.into_iter().zip(units.exchanged.sizes());
    means.map(|(mean, &clusters)| (mean - margin).max(clusters as f64 * lightest)).collect()
}

/// The upper edges of some bands in the first lanes, and their lower edges in the others.
pub(super) struct Band {
    /// By sample, the gap's sub-Gaussian standard deviation after each block.
    deviations: Vec<Vec<f64>>,
    multiples: Lanes<f64>,
    sizes: Vec<Lanes<f64>>,
}

impl Band {
    pub fn new(units: &Units, masses: &Masses, depths: [f64; DEPTHS]) -> Band {
        // Any sample may leave by either edge at any block, or by its size.
        let samples = masses.sizes.len();
        let exits = libm::log((2 * samples * (masses.blocks() + 1)) as f64);
        let depths = depths.map(|depth| depth + exits);
        let sign = |lane: usize| if lane < DEPTHS { 1.0 } else { -1.0 };
        let least = depths.map(|depth| least_sizes(units, &masses.sizes, depth));
        let size = |sample: usize| std::array::from_fn(|lane| least[lane % DEPTHS][sample]);
        Band {
            deviations: (0..free_samples(samples))
                .map(|it| deviations(units, masses, it))
                .collect(),
            multiples: std::array::from_fn(|lane| {
                sign(lane) * (2.0 * depths[lane % DEPTHS]).sqrt()
            }),
            sizes: (0..samples).map(size).collect(),
        }
    }
}

/// The running sums from which a stratum's Σ v (c − nF)² follows, where a unit has the variance
/// factor v, the cumulative mass c and the whole mass n, and F is the stratum's ECDF.
#[derive(Clone, Default)]
struct Moments {
    squared_counts: f64,
    products: f64,
    squared_masses: f64,
    share_below: f64,
}

impl Moments {
    fn variance(&self) -> f64 {
        let share = self.share_below;
        self.squared_counts - share * (2.0 * self.products - share * self.squared_masses)
    }
}

fn deviations(units: &Units, masses: &Masses, sample: usize) -> Vec<f64> {
    let (factors, stratum_masses) =
        (variances(units, &masses.sizes, sample), units.stratum_masses());
    let squares = units.units.iter().zip(&factors).map(|(unit, v)| v * unit.mass * unit.mass);
    let squares = units.by_stratum(squares);
    // The running total gathers rounding errors in proportion to these.
    let mut variance = 1e-11 * squares.iter().sum::<f64>();
    let start = |squared_masses| Moments { squared_masses, ..Moments::default() };
    let mut strata: Vec<Moments> = squares.into_iter().map(start).collect();
    let mut counts = vec![0.0; units.units.len()];
    let after = |block: usize| {
        for part in units.parts_of(block) {
            let (unit, count) = (&units.units[part.unit as usize], &mut counts[part.unit as usize]);
            let (moments, factor) =
                (&mut strata[unit.stratum as usize], factors[part.unit as usize]);
            variance -= moments.variance();
            moments.squared_counts += factor * part.mass * (2.0 * *count + part.mass);
            moments.products += factor * part.mass * unit.mass;
            moments.share_below += part.mass / stratum_masses[unit.stratum as usize];
            *count += part.mass;
            variance += moments.variance();
        }
        variance.max(0.0).sqrt()
    };
    // The last gap is 0 in every labelling.
    (0..masses.blocks() - 1).map(after).chain([0.0]).collect()
}

impl Gaps for Band {
    fn sizes(&self) -> Vec<Lanes<f64>> {
        self.sizes.clone()
    }

    fn fill(&mut self, sample: usize, first_block: usize, rows: &mut [Lanes<f64>]) {
        for (row, deviation) in rows[1..].iter_mut().zip(&self.deviations[sample][first_block..]) {
            *row = self.multiples.map(|multiple| multiple * deviation);
        }
    }
}
