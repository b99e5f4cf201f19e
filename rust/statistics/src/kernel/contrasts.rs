//! A k-sample statistic as a sum of quadratic forms.
//!
//! With K the kernel matrix and c_i the counts of sample i, every statistic here is
//! −Σ_ij M_ij c_iᵀ K c_j for a positive semidefinite M that depends on the sizes alone. With w the
//! pooled weights, [`squares`](super::squares) rewrites that as
//!
//! ```text
//! −Σ_m weight_m u_mᵀ K u_m − pooled_weight wᵀ K w,   u_m = Σ_g mix_mg c_g + shift_m w,
//! ```
//!
//! where c_g is the sum of a group of samples' counts. Each contrast u_m sums to nearly 0, so little
//! cancels in its form.

use std::ops::Range;

use samedist_runtime::Interrupt;

use crate::labellings::{TILE, Walk};

/// Nanoseconds to add one group's count at one point to a contrast, and to read one sample's count.
const COST_OF_MIXING: f64 = 0.3;
const COST_OF_READING: f64 = 0.1;

/// Nanoseconds for each point, to list those that a small sample has.
const COST_OF_LISTING: f64 = 0.2;

/// A way to take −Σ_m weight_m u_mᵀ K u_m, for any number of lanes. Mark `evaluate` and its
/// closures `#[inline(always)]`.
pub trait Forms: Send + Sync {
    fn evaluate<const L: usize>(&self, labellings: &impl Walk<L>, stop: &dyn Interrupt)
    -> [f64; L];
}

pub struct Contrast {
    pub weight: f64,
    /// The factors of successive groups, from the `first` on.
    pub mix: Vec<f64>,
    pub first: usize,
    pub shift: f64,
}

impl Contrast {
    pub fn groups(&self) -> Range<usize> {
        self.first..self.first + self.mix.len()
    }
}

/// The contrast c + `shift` w of one sample, which has so few observations that its form is best
/// summed over their pairs.
pub struct SmallSample {
    pub sample: usize,
    pub size: usize,
    pub weight: f64,
    pub shift: f64,
}

/// What the steps of scoring one labelling cost, in nanoseconds.
#[derive(Clone, Copy)]
pub struct Prices {
    pub points: f64,
    /// One quadratic form over all the points.
    pub form: f64,
    /// Whether that is paid for each group, and not for each contrast.
    pub by_group: bool,
    /// The kernel of one pair of observations.
    pub pair: f64,
}

impl Prices {
    fn of_small(self, size: f64) -> f64 {
        self.pair * size * (size + 1.0) / 2.0 + COST_OF_LISTING * self.points
    }
}

pub struct Contrasts {
    /// The samples of each group, in ascending order.
    pub groups: Vec<Vec<usize>>,
    pub contrasts: Vec<Contrast>,
    /// Further contrasts, which [`Forms`] leave to [`small`](super::small).
    pub small: Vec<SmallSample>,
    pub pooled_weight: f64,
}

/// One group's counts at a run of points, held as cumulative counts.
#[derive(Clone)]
#[repr(align(64))]
pub struct Counts<const L: usize>([[i32; L]; TILE + 1]);

impl<const L: usize> Counts<L> {
    #[inline(always)]
    pub fn whole_at(&self, point: usize) -> [i32; L] {
        let mut counts = self.0[point + 1];
        for (count, before) in counts.iter_mut().zip(&self.0[point]) {
            *count = count.wrapping_sub(*before);
        }
        counts
    }

    #[inline(always)]
    pub fn at(&self, point: usize) -> [f64; L] {
        let mut counts = [0.0; L];
        for (count, whole) in counts.iter_mut().zip(self.whole_at(point)) {
            *count = f64::from(whole);
        }
        counts
    }
}

impl Contrasts {
    /// Sets apart the contrasts of one sample that are quicker to take pair by pair.
    pub fn with_small_apart(mut self, sizes: &[f64], prices: Prices) -> Self {
        self.contrasts.retain(|&Contrast { weight, ref mix, first, shift }| {
            let (&[1.0], &[sample]) = (&mix[..], &self.groups[first][..]) else { return true };
            let is_small = prices.of_small(sizes[sample]) < prices.form;
            let size = sizes[sample] as usize;
            self.small.extend(is_small.then_some(SmallSample { sample, size, weight, shift }));
            !is_small
        });
        for group in (0..self.groups.len()).rev() {
            if !self.contrasts.iter().any(|contrast| contrast.groups().contains(&group)) {
                self.groups.remove(group);
                let later = self.contrasts.iter_mut().filter(|contrast| contrast.first > group);
                later.for_each(|contrast| contrast.first -= 1);
            }
        }
        self
    }

    /// Nanoseconds for one labelling.
    pub fn cost(&self, prices: Prices) -> f64 {
        let forms = if prices.by_group { self.groups.len() } else { self.contrasts.len() };
        let mixed: usize = self.contrasts.iter().map(|contrast| contrast.mix.len()).sum();
        let read: usize = self.groups.iter().map(Vec::len).sum();
        let small: f64 = self.small.iter().map(|it| prices.of_small(it.size as f64)).sum();
        let each_point = COST_OF_MIXING * mixed as f64 + COST_OF_READING * read as f64;
        prices.form * forms as f64 + prices.points * each_point + small
    }

    /// Visits runs of points in order, with the counts of each group there. Once interrupted, it
    /// leaves the rest out.
    #[inline(always)]
    pub fn walk<const L: usize>(
        &self,
        labellings: &impl Walk<L>,
        stop: &dyn Interrupt,
        mut visit: impl FnMut(Range<usize>, &[Counts<L>]),
    ) {
        let members = self.groups.iter().enumerate();
        let members = members.flat_map(|(group, all)| all.iter().map(move |&it| (it, group)));
        let mut members = Vec::from_iter(members);
        members.sort_unstable();
        let (Some(&(first, _)), Some(&(last, _))) = (members.first(), members.last()) else {
            return;
        };
        let mut counts = vec![Counts([[0; L]; TILE + 1]); self.groups.len()];
        let (mut next, mut stopped) = (0, false);
        labellings.walk(
            first..last + 1,
            #[inline(always)]
            |tile| {
                while let Some(&(_, group)) = members.get(next).filter(|it| it.0 == tile.sample) {
                    let sums = counts[group].0[..tile.rows.len()].as_flattened_mut();
                    let own = tile.rows.as_flattened();
                    match self.groups[group][0] == tile.sample {
                        true => sums.copy_from_slice(own),
                        false => sums.iter_mut().zip(own).for_each(|(sum, count)| *sum += count),
                    }
                    next += 1;
                }
                if tile.sample == last && !stopped {
                    visit(tile.first_block..tile.first_block + tile.rows.len() - 1, &counts);
                    stopped =
                        (tile.first_block / TILE + 1).is_multiple_of(16) && stop.check().is_err();
                    next = 0;
                }
            },
        );
    }
}
