//! How far apart the samples are within their strata or pairs, or with their weights.

use samedist_designs::{Exchange, Pooled};
use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result};

use super::{Masses, Setup, Source, free_samples};
use crate::effects;
use crate::labellings::{LANES, Labellings, Storage, TILE};

/// As [`effects::largest_gap`], for any scheme.
pub fn largest_gap(pooled: &Pooled, stop: &dyn Interrupt) -> Result<f64> {
    let Some(setup) = Setup::of(pooled) else { return Ok(effects::largest_gap(pooled)) };
    let curves = setup.departures(stop)?;
    let span = |block: usize| {
        let at = || curves.iter().map(|curve| curve[block]);
        at().fold(f64::MIN, f64::max) - at().fold(f64::MAX, f64::min)
    };
    Ok((0..=setup.masses.blocks()).map(span).fold(0.0, f64::max).min(1.0))
}

/// As [`effects::superiority`], for any scheme. Paired values meet only their own subject's.
pub fn superiority(pooled: &Pooled, sample: usize, stop: &dyn Interrupt) -> Result<f64> {
    if let Some(units) = pooled.design.scheme().units()
        && let Exchange::Pairs(_) = units.exchange
    {
        let (values, samples) = (units.totals(&pooled.values), pooled.design.samples());
        let mut lead = 0;
        for (values, subject) in values.chunks(samples).zip(units.units.chunks(samples)) {
            let own =
                values[subject.iter().position(|it| it.sample as usize == sample).unwrap_or(0)];
            lead += values.iter().map(|&it| i64::from(own > it) - i64::from(own < it)).sum::<i64>();
        }
        return Ok(0.5 + lead as f64 / (2 * (values.len() - values.len() / samples)) as f64);
    }
    let Some(setup) = Setup::of(pooled) else { return Ok(effects::superiority(pooled, sample)) };
    let (curve, masses) = (&setup.departures(stop)?[sample], &setup.masses);
    let area = |block: usize| curve[block].midpoint(curve[block + 1]) * masses.around(block)[1];
    let area: f64 = (0..masses.blocks()).map(area).sum();
    Ok((0.5 - area / (masses.total() - masses.sizes[sample])).clamp(0.0, 1.0))
}

impl Setup<'_> {
    /// Each sample's ECDF less the pooled one, before each block and at the end. For two samples in
    /// strata, their difference is the mean of the strata's own, weighted by n₁n₂/N.
    fn departures(&self, stop: &dyn Interrupt) -> Result<Vec<Vec<f64>>> {
        let (design, masses) = (self.pooled.design.exchanged(), &*self.masses);
        let storage = Storage::Repeated(self.pooled.exchanged_labelling());
        let data = Labellings { design, storage, isa: Isa::selected()?, stop };
        let mut curves = vec![vec![0.0]; free_samples(masses.sizes.len())];
        self.source.with_gaps(masses, &data, |gaps| {
            for (sample, curve) in curves.iter_mut().enumerate() {
                let mut buffer = [[0.0; LANES]; TILE + 1];
                for first_block in (0..masses.blocks()).step_by(TILE) {
                    let rows = &mut buffer[..=TILE.min(masses.blocks() - first_block)];
                    gaps.fill(sample, first_block, rows);
                    curve.extend(rows[1..].iter().map(|row| row[0]));
                    rows[0] = rows[rows.len() - 1];
                }
            }
        });
        if curves.len() == 1 {
            curves.push(curves[0].iter().map(|gap| -gap).collect());
        }
        let within = self.information_within_strata(masses);
        let scale = if within > 0.0 { information(&masses.sizes) / within } else { 0.0 };
        for (curve, size) in curves.iter_mut().zip(&masses.sizes) {
            curve.iter_mut().for_each(|gap| *gap *= scale / size);
        }
        Ok(curves)
    }

    fn information_within_strata(&self, masses: &Masses) -> f64 {
        let Source::Units(units) = &self.source else {
            let as_masses = |sizes: &[usize]| sizes.iter().map(|&n| n as f64).collect::<Vec<_>>();
            let sets = self.pooled.design.set_sizes();
            return sets.iter().map(|(sizes, _)| information(&as_masses(sizes))).sum();
        };
        let of_stratum = |stratum: &[samedist_designs::Unit]| {
            let mut sizes = vec![0.0; masses.sizes.len()];
            stratum.iter().for_each(|unit| sizes[unit.sample as usize] += unit.mass);
            information(&sizes)
        };
        units.units.chunk_by(|a, b| a.stratum == b.stratum).map(of_stratum).sum()
    }
}

/// Σ n(N − n)/N: what samples of these sizes can show of their differences.
fn information(sizes: &[f64]) -> f64 {
    let total: f64 = sizes.iter().sum();
    sizes.iter().map(|size| size * (total - size) / total).sum()
}
