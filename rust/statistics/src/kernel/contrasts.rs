//! A k-sample statistic as a sum of k − 1 quadratic forms.
//!
//! With K the kernel matrix and c_i the counts of sample i, every statistic here is
//! −Σ_ij M_ij c_iᵀ K c_j for a positive semidefinite M that depends on the sizes alone. The largest
//! sample's counts are the pooled weights w less the others', and completing squares then gives
//!
//! ```text
//! −Σ_m weight_m u_mᵀ K u_m − pooled_weight wᵀ K w,   u_m = Σ_{i ≥ m} mix_mi c_i + shift_m w.
//! ```
//!
//! Each contrast u_m sums to nearly 0, so little cancels in its form.

use std::ops::Range;

use samedist_runtime::{Interrupt, Result, ensure};

use super::function::Kernel;
use crate::labellings::{TILE, Walk};

/// The work for each observation grows as the square of the number of samples.
pub const MAX_SAMPLES: usize = 256;

/// A way to take −Σ_m weight_m u_mᵀ K u_m, for any number of lanes. Mark `evaluate` and its
/// closures `#[inline(always)]`.
pub trait Forms: Send + Sync {
    fn evaluate<const L: usize>(&self, labellings: &impl Walk<L>, stop: &dyn Interrupt)
    -> [f64; L];
}

pub struct Contrast {
    pub weight: f64,
    /// The factors of this contrast's own sample and of the later ones.
    pub mix: Vec<f64>,
    pub shift: f64,
}

pub struct Contrasts {
    /// All samples but the largest.
    pub samples: Vec<usize>,
    /// One for each of `samples`.
    pub contrasts: Vec<Contrast>,
    pub pooled_weight: f64,
    /// M in the basis of `samples` and w.
    pub matrix: Vec<Vec<f64>>,
    /// The diagonal of M itself.
    pub diagonal: Vec<f64>,
}

/// One sample's counts at a run of points, held as cumulative counts.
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
    pub fn new(kernel: Kernel, sizes: &[f64]) -> Result<Self> {
        let full = coefficients(kernel, sizes)?;
        let largest = (0..sizes.len()).max_by(|&i, &j| sizes[i].total_cmp(&sizes[j])).unwrap_or(0);
        let samples: Vec<usize> = (0..sizes.len()).filter(|&sample| sample != largest).collect();
        let eliminate = |at: &dyn Fn(usize) -> f64| -> Vec<f64> {
            samples.iter().map(|&i| at(i) - at(largest)).chain([at(largest)]).collect()
        };
        let half: Vec<_> = full.iter().map(|row| eliminate(&|j| row[j])).collect();
        let matrix: Vec<_> = (0..sizes.len()).map(|j| eliminate(&|i| half[i][j])).collect();

        let mut rest = matrix.clone();
        let mut contrasts = Vec::new();
        for pivot in 0..samples.len() {
            let weight = rest[pivot][pivot];
            let mut mix: Vec<f64> = rest[pivot][pivot..].iter().map(|x| x / weight).collect();
            for (row, factor) in rest[pivot..].iter_mut().zip(&mix) {
                row[pivot..].iter_mut().zip(&mix).for_each(|(x, y)| *x -= weight * factor * y);
            }
            let shift = mix.pop().unwrap_or(0.0);
            contrasts.push(Contrast { weight, mix, shift });
        }
        let pooled_weight = rest[samples.len()][samples.len()];
        let diagonal = full.iter().enumerate().map(|(i, row)| row[i]).collect();
        Ok(Contrasts { samples, contrasts, pooled_weight, matrix, diagonal })
    }

    /// Visits runs of points in order, with the counts of each of `samples` there. Once
    /// interrupted, it leaves the rest out.
    #[inline(always)]
    pub fn walk<const L: usize>(
        &self,
        labellings: &impl Walk<L>,
        stop: &dyn Interrupt,
        mut visit: impl FnMut(Range<usize>, &[Counts<L>]),
    ) {
        let mut counts = vec![Counts([[0; L]; TILE + 1]); self.samples.len()];
        let last = self.samples[self.samples.len() - 1];
        let mut stopped = false;
        labellings.walk(
            self.samples[0]..last + 1,
            #[inline(always)]
            |tile| {
                if let Ok(place) = self.samples.binary_search(&tile.sample) {
                    counts[place].0[..tile.rows.len()].copy_from_slice(tile.rows);
                }
                if tile.sample == last && !stopped {
                    visit(tile.first_block..tile.first_block + tile.rows.len() - 1, &counts);
                    stopped =
                        (tile.first_block / TILE + 1).is_multiple_of(16) && stop.check().is_err();
                }
            },
        );
    }
}

/// The matrix M. Each pair of samples counts with the weight n m / (n + m): the energy statistic
/// is the sum over the pairs, and the others are the mean.
pub fn coefficients(kernel: Kernel, sizes: &[f64]) -> Result<Vec<Vec<f64>>> {
    let count = sizes.len();
    ensure!(
        (2..=MAX_SAMPLES).contains(&count),
        "a kernel test takes from 2 to {MAX_SAMPLES} samples, not {count}"
    );
    // An unbiased statistic leaves out each observation's pair with itself.
    let own = f64::from(kernel != Kernel::Energy);
    if let Some(sample) = sizes.iter().position(|&size| size <= own) {
        let (number, size, needed) = (sample + 1, sizes[sample], own + 1.0);
        ensure!(false, "sample {number} has {size} observation(s), but this test needs {needed}");
    }
    let mut matrix = vec![vec![0.0; count]; count];
    for (i, &n) in sizes.iter().enumerate() {
        for (j, &m) in sizes.iter().enumerate().filter(|&(j, _)| j != i) {
            let weight = n * m / (n + m);
            matrix[i][j] = -weight / (n * m);
            matrix[i][i] += weight / (n * (n - own));
        }
    }
    let factor = kernel.factor(sizes);
    matrix.iter_mut().flatten().for_each(|entry| *entry *= factor);
    Ok(matrix)
}
