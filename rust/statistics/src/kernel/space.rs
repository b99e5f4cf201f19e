//! Scoring in space, on the half of the kernel matrix above its diagonal.
//!
//! Each group's counts are multiplied by the matrix once, which gives its *potential* at each
//! point. The contrasts are then formed from those.

use std::ops::Range;
use std::sync::Arc;

use samedist_runtime::Interrupt;

use super::contrasts::{Contrasts, Counts, Forms};
use super::dense::{Dense, Room};
use super::multipole::plus;
use super::panel::{STRIP, Segment};
use super::subsets::{Digits, Tables, digits_of};
use crate::labellings::{Aligned, Walk};

/// A strip with this many rows takes long enough to be worth a check for an interruption.
const LONG_STRIP: usize = 512;

/// What multiplies one group's potential, once the contrasts' squares are expanded.
#[derive(Default)]
struct Partners {
    /// Each group whose counts do, with their factor.
    groups: Vec<(usize, f64)>,
    /// The factor of the pooled weights.
    pooled: f64,
}

pub struct Space {
    dense: Arc<Dense>,
    contrasts: Contrasts,
    partners: Vec<Partners>,
    /// The part of the contrasts' forms that depends on no labelling.
    constant: f64,
}

impl Space {
    /// `pooled_sum` is the kernel's sum over all pairs of observations.
    pub fn new(dense: Arc<Dense>, contrasts: Contrasts, pooled_sum: f64) -> Self {
        let partners_of = |group: usize| {
            let (mut factors, mut pooled) = (vec![0.0; contrasts.groups.len()], 0.0);
            for contrast in contrasts.contrasts.iter().filter(|it| it.groups().contains(&group)) {
                let own = contrast.weight * contrast.mix[group - contrast.first];
                contrast.groups().zip(&contrast.mix).for_each(|(at, mix)| factors[at] += own * mix);
                pooled += own * contrast.shift;
            }
            let groups = factors.into_iter().enumerate().filter(|&(_, factor)| factor != 0.0);
            Partners { groups: groups.collect(), pooled }
        };
        let partners = (0..contrasts.groups.len()).map(partners_of).collect();
        let shifts = contrasts.contrasts.iter().map(|it| it.weight * it.shift * it.shift);
        let constant = shifts.sum::<f64>() * pooled_sum;
        Space { dense, contrasts, partners, constant }
    }

    /// Adds what one group, whose `potentials` in a strip are given, has with all the groups.
    #[inline(always)]
    fn add_pairs<const L: usize>(
        &self,
        group: usize,
        potentials: &[Segment; L],
        (first_point, columns): (usize, Range<usize>),
        counts: &[Counts<L>],
        pairs: &mut [f64; L],
    ) {
        let Partners { groups, pooled } = &self.partners[group];
        for point in columns {
            let mut partners = [0.0; L];
            for &(other, factor) in groups {
                partners = plus(partners, factor, counts[other].at(point - first_point));
            }
            let with_pooled = pooled * self.dense.row_sums[point];
            let own = counts[group].at(point - first_point);
            for lane in 0..L {
                pairs[lane] +=
                    partners[lane] * potentials[lane][point % STRIP] + own[lane] * with_pooled;
            }
        }
    }
}

impl Forms for Space {
    #[inline(always)]
    fn evaluate<const L: usize>(
        &self,
        labellings: &impl Walk<L>,
        stop: &dyn Interrupt,
    ) -> [f64; L] {
        let mut chosen: Vec<Vec<Digits<L>>> = vec![Vec::new(); self.partners.len()];
        let (mut tables, mut room, mut pairs) = (Tables::EMPTY, Room::new(), [0.0; L]);
        self.contrasts.walk(
            labellings,
            stop,
            #[inline(always)]
            |points, counts| {
                for (chosen, counts) in chosen.iter_mut().zip(counts) {
                    chosen.push(digits_of(counts, &self.dense.points.weights[points.clone()]));
                }
                for first in points.clone().step_by(STRIP) {
                    let panels = self.dense.strip(first / STRIP, &mut room);
                    for (group, chosen) in chosen.iter().enumerate() {
                        if first >= LONG_STRIP && stop.check().is_err() {
                            return;
                        }
                        let mut potentials = Aligned([[0.0; STRIP]; L]);
                        for (panel, digits) in panels.iter().zip(chosen) {
                            tables.fill(panel);
                            tables.add_chosen(digits, panel.as_ptr_range().end, &mut potentials.0);
                        }
                        let columns = (points.start, first..points.end.min(first + STRIP));
                        self.add_pairs(group, &potentials.0, columns, counts, &mut pairs);
                    }
                }
            },
        );
        plus([-self.constant; L], -2.0, pairs)
    }
}
