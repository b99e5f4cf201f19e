//! Quadratic forms in the gaps, from the inner products of the clusters' own centred counts.
//!
//! A sample's gaps are the sum of its clusters'. So once each two clusters' product is known, a
//! labelling costs the square of the number of clusters, however many rows they have.

use samedist_designs::Units;

use super::curve::Sizes;
use super::units::{UnitLabels, sum_where};
use crate::labellings::{LANES, Lanes};
use crate::quadratic::Variant;
use crate::words::add_where;

/// An entry of the matrix costs about an eighth of what a part of a block costs in a walk.
const ENTRIES_A_PART: usize = 8;

pub(crate) struct Gram {
    /// By rows.
    entries: Vec<f64>,
    clusters: usize,
}

impl Gram {
    /// The matrix of so many clusters takes 128 MiB.
    pub const MOST_CLUSTERS: usize = 4096;

    /// Centres the products of the clusters' counts within the strata. `entries` need only be right
    /// on average with their transpose.
    pub fn centred(units: &Units, mut entries: Vec<f64>) -> Gram {
        let clusters = units.units.len();
        let below_diagonal = || (0..clusters).flat_map(|u| (0..u).map(move |v| (u, v)));
        for (u, v) in below_diagonal() {
            let mean = entries[u * clusters + v].midpoint(entries[v * clusters + u]);
            (entries[u * clusters + v], entries[v * clusters + u]) = (mean, mean);
        }
        for _ in ["rows", "columns"] {
            entries.chunks_mut(clusters).for_each(|row| centre(units, row));
            below_diagonal().for_each(|(u, v)| entries.swap(u * clusters + v, v * clusters + u));
        }
        Gram { entries, clusters }
    }

    /// The products of the cumulative counts, summed over the blocks with these weights; or None if
    /// there are too many clusters for that to pay.
    pub(super) fn of_curves(units: &Units, weights: &[f64], variant: Variant) -> Option<Gram> {
        let clusters = units.units.len();
        let pays = clusters * clusters <= ENTRIES_A_PART * units.parts().len();
        (pays && clusters <= Gram::MOST_CLUSTERS).then_some(())?;
        // Two observations count together in every block from the later one's on.
        let mut later = vec![0.0; weights.len()];
        (1..weights.len()).rev().for_each(|block| later[block - 1] = later[block] + weights[block]);
        let own_share = if variant == Variant::Midrank { 0.5 } else { 1.0 };
        let (mut entries, mut before) = (vec![0.0; clusters * clusters], vec![0.0; clusters]);
        for (block, (weight, later)) in weights.iter().zip(later).enumerate() {
            let parts = units.parts_of(block);
            for part in parts {
                let row = &mut entries[part.unit as usize * clusters..][..clusters];
                let with_earlier = 2.0 * part.mass * (later + own_share * weight);
                row.iter_mut()
                    .zip(&before)
                    .for_each(|(entry, count)| *entry += with_earlier * count);
                let with_tied = part.mass * (later + own_share * own_share * weight);
                parts.iter().for_each(|tied| row[tied.unit as usize] += with_tied * tied.mass);
            }
            parts.iter().for_each(|part| before[part.unit as usize] += part.mass);
        }
        Some(Gram::centred(units, entries))
    }

    /// Nanoseconds for one sample of one labelling.
    pub fn cost(&self) -> f64 {
        Gram::cost_of(self.clusters)
    }

    pub fn cost_of(clusters: usize) -> f64 {
        (clusters * clusters) as f64 / 12.0
    }

    /// The products of one sample's gaps with those of each of `others`.
    pub fn products(
        &self,
        labels: &UnitLabels,
        sample: usize,
        others: &[usize],
    ) -> Vec<Lanes<f64>> {
        let mut products = vec![[0.0; LANES]; others.len()];
        labels.isa.run(
            #[inline(always)]
            || {
                for (cluster, row) in self.entries.chunks(self.clusters).enumerate() {
                    let potentials = sum_where(labels.clusters_of(sample), row.iter().copied());
                    for (product, &other) in products.iter_mut().zip(others) {
                        let mut has_it = [0.0; LANES];
                        add_where(&mut has_it, labels.clusters_of(other)[cluster], 1.0);
                        (0..LANES)
                            .for_each(|lane| product[lane] += has_it[lane] * potentials[lane]);
                    }
                }
            },
        );
        products
    }

    /// The sum of the samples' standardised squared gaps.
    pub(super) fn squared_gaps(&self, labels: &UnitLabels) -> Lanes<f64> {
        let mut scores = [0.0; LANES];
        for (sample, sizes) in Sizes::of(&labels.sizes()).iter().enumerate() {
            let squares = self.products(labels, sample, &[sample])[0];
            (0..LANES)
                .for_each(|lane| scores[lane] += squares[lane].max(0.0) * sizes.precision[lane]);
        }
        scores
    }
}

/// Takes from each unit's total what its mass would get at the mean of its stratum.
pub(crate) fn centre(units: &Units, totals: &mut [f64]) {
    let (sums, masses) = (units.by_stratum(totals.iter().copied()), units.stratum_masses());
    for (total, unit) in totals.iter_mut().zip(&units.units) {
        *total -= unit.mass * (sums[unit.stratum as usize] / masses[unit.stratum as usize]);
    }
}
