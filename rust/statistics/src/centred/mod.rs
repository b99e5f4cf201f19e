//! Statistics for strata with unequal shares, for clusters and for weights.
//!
//! Every ECDF statistic is a function of the samples' sizes and *gaps*: a sample's cumulative count
//! less its expectation. The plain forms expect n·F, for the size n and the pooled distribution
//! function F. Here the expectation is taken within the strata, a size may change from one
//! labelling to the next, and counts need not be whole.
//!
//! A scheme says how a labelling gives gaps (`strata`, `units`), and a statistic what each gap adds
//! to the score (`formulas`, `zhang`, `bws`). `curve` joins any of the former to any of the latter.
//! Sums of scores (`sums`), and sums of squares over few clusters (`gram`), need only the units.

mod band;
mod bws;
mod chi_square;
mod curve;
mod effects;
mod formulas;
mod gram;
mod strata;
mod sums;
mod tails;
mod units;
mod zhang;

use std::sync::Arc;

use samedist_designs::{Design, Exchange, Pooled, Units};

pub(crate) use self::bws::bws;
pub(crate) use self::chi_square::chi_square;
pub use self::effects::{largest_gap, superiority};
pub(crate) use self::formulas::{
    anderson_darling, dts, kuiper, lehmann_rosenblatt, smirnov, wasserstein,
};
pub(crate) use self::gram::{Gram, centre};
pub(crate) use self::sums::unit_sums;
pub(crate) use self::units::{UnitLabels, sum_where};
pub(crate) use self::zhang::{zhang_a, zhang_c, zhang_k};

/// The pooled counts and the samples' sizes, in which an observation counts by its weight.
#[derive(Clone)]
pub struct Masses {
    /// The mass below each block, and then the total.
    pub bounds: Vec<f64>,
    /// The samples' masses in the data. With weights, these are their effective sizes.
    pub sizes: Vec<f64>,
    /// A statistic that stresses the tails takes any smaller mass at each end to be this one.
    least_tails: [f64; 2],
}

impl Masses {
    pub fn of(design: &Design) -> Masses {
        let Some(units) = design.scheme().units() else {
            let bounds = design.bounds().iter().map(|&bound| f64::from(bound)).collect();
            let sizes = design.sizes().iter().map(|&n| n as f64).collect();
            return Masses { bounds, sizes, least_tails: [tails::HALF_A_ROW; 2] };
        };
        let (mut bounds, mut sizes) = (vec![0.0], vec![0.0; design.samples()]);
        for block in 0..design.blocks() {
            let width: f64 = units.parts_of(block).iter().map(|part| part.mass).sum();
            bounds.push(bounds[block] + width);
        }
        units.units.iter().for_each(|unit| sizes[unit.sample as usize] += unit.mass);
        let least_tails = tails::least(design, units, bounds[design.blocks()]);
        Masses { bounds, sizes, least_tails }
    }

    pub fn blocks(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline(always)]
    pub fn total(&self) -> f64 {
        self.bounds[self.bounds.len() - 1]
    }

    /// A cumulative mass, kept at least the least tail from either end.
    pub fn off_the_ends(&self, below: f64) -> f64 {
        below.max(self.least_tails[0]).min(self.total() - self.least_tails[1])
    }

    /// The mass below a block, its own, and the total.
    #[inline(always)]
    pub fn around(&self, block: usize) -> [f64; 3] {
        [self.bounds[block], self.bounds[block + 1] - self.bounds[block], self.total()]
    }
}

/// Where the gaps come from.
enum Source {
    /// For each sample, its expected count before each block, and then its size.
    Strata(Vec<Vec<f64>>),
    Units(Arc<Units>),
}

/// Pooled data whose statistics need their centred form.
pub(crate) struct Setup<'a> {
    pooled: &'a Pooled,
    masses: Arc<Masses>,
    source: Source,
}

impl<'a> Setup<'a> {
    /// None where the plain form is already centred.
    pub fn of(pooled: &'a Pooled) -> Option<Setup<'a>> {
        let design = &pooled.design;
        let source = match design.scheme().units() {
            Some(units) if matches!(units.exchange, Exchange::Pairs(_)) => return None,
            Some(units) => Source::Units(units.clone()),
            None if design.has_unequal_shares() => Source::Strata(strata::expectations(design)),
            None => return None,
        };
        Some(Setup { pooled, masses: Arc::new(Masses::of(design)), source })
    }
}

/// How many samples have gaps of their own. Of two samples, the first one's say everything.
pub(crate) fn free_samples(samples: usize) -> usize {
    if samples == 2 { 1 } else { samples }
}

/// How far rounding may separate equal scores, of which `typical` is the size under the null
/// hypothesis. Gaps are differences of numbers as large as the `total` mass.
pub(crate) fn tolerance(score: f64, typical: f64, total: f64) -> f64 {
    1e-9 * score.abs() + 64.0 * f64::EPSILON * total * libm::log(total + 2.0) * typical
}
