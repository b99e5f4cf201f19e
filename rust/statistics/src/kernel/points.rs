//! The pooled points in a safe unit, and the scale that they give a kernel.

use std::borrow::Cow;

use samedist_runtime::{Interrupt, Result, ensure};

use super::function::{Function, Kernel};

/// The largest coordinate is brought near 2 to this power: sums of squared differences then
/// cannot overflow, and those of far smaller coordinates do not underflow.
const TOP_EXPONENT: i32 = 490;

/// So many coordinates of a point share a cache line, and are read together.
const AXES_AT_ONCE: usize = 8;

/// Weighted points. On a line they are distinct and ascending.
#[derive(Clone)]
pub struct Points {
    /// One point after another, multiplied by 2^`exponent`, which rounds nothing.
    pub coordinates: Vec<f64>,
    pub dimension: usize,
    /// How many observations each point stands for.
    pub weights: Vec<f64>,
    exponent: i32,
}

impl Points {
    pub fn new<'a>(coordinates: impl Into<Cow<'a, [f64]>>, weights: Vec<f64>) -> Result<Self> {
        let mut coordinates = coordinates.into().into_owned();
        let dimension = coordinates.len() / weights.len().max(1);
        ensure!(
            dimension > 0 && dimension * weights.len() == coordinates.len(),
            "each point needs the same number of coordinates, at least one"
        );
        ensure!(coordinates.iter().all(|x| x.is_finite()), "a kernel test needs finite values");
        ensure!(
            dimension > 1 || coordinates.is_sorted_by(|a, b| a < b),
            "values on a line must ascend"
        );
        let largest = coordinates.iter().fold(0.0, |largest, x| x.abs().max(largest));
        let exponent = TOP_EXPONENT - libm::frexp(largest).1;
        // The whole factor may be too large for a float.
        let factors = [exponent / 2, exponent - exponent / 2].map(|it| libm::scalbn(1.0, it));
        coordinates.iter_mut().for_each(|x| *x = *x * factors[0] * factors[1]);
        Ok(Points { coordinates, dimension, weights, exponent })
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    pub fn iter(&self) -> std::slice::ChunksExact<'_, f64> {
        self.coordinates.chunks_exact(self.dimension)
    }

    #[inline(always)]
    pub fn at(&self, point: usize) -> &[f64] {
        &self.coordinates[point * self.dimension..][..self.dimension]
    }

    /// Some of the points, in the same unit.
    pub fn subset(&self, points: impl Iterator<Item = usize> + Clone) -> Points {
        let coordinates = points.clone().flat_map(|point| self.at(point)).copied().collect();
        Points { coordinates, weights: points.map(|point| self.weights[point]).collect(), ..*self }
    }

    /// Converts a length to the unit of the data.
    pub fn in_data_unit(&self, length: f64) -> f64 {
        libm::scalbn(length, -self.exponent)
    }

    /// What the kernel's values stand for: only the energy kernel has a unit, that of the data.
    pub fn kernel_unit(&self, function: Function) -> f64 {
        if function.kernel == Kernel::Energy { self.in_data_unit(function.scale) } else { 1.0 }
    }

    /// The kernel at `scale`, in the unit of the data, or else at the scale that the points give.
    /// That is infinite if they all coincide.
    pub fn function(
        &self,
        kernel: Kernel,
        scale: Option<f64>,
        interrupt: &dyn Interrupt,
    ) -> Result<Function> {
        ensure!(scale.is_none_or(|scale| scale > 0.0), "scale must be positive");
        let scale = match (kernel, scale) {
            (Kernel::Energy, _) => libm::scalbn(1.0, TOP_EXPONENT - 1),
            // Over two points spread evenly in one cell of a grid, the mean of ln|u| is that of
            // the cell's width, less 3/2.
            (Kernel::ZechAslan, _) => self.resolution(interrupt)? * libm::exp(-1.5),
            (_, Some(scale)) => libm::scalbn(scale, self.exponent),
            (_, None) => self.spread(interrupt)?,
        };
        // Distances of that size must not underflow, nor in space their squares.
        let least = libm::scalbn(1.0, if self.dimension == 1 { -960 } else { -480 });
        ensure!(scale >= least, "the values are too many orders of magnitude above the scale");
        Ok(Function { kernel, scale })
    }

    /// The median distance to the coordinatewise median, or the mean distance when that is 0.
    fn spread(&self, interrupt: &dyn Interrupt) -> Result<f64> {
        let mut distances = vec![0.0; self.len()];
        let mut axes = vec![vec![0.0; self.len()]; AXES_AT_ONCE.min(self.dimension)];
        for first in (0..self.dimension).step_by(AXES_AT_ONCE) {
            axes.truncate(self.dimension - first);
            for (index, point) in self.iter().enumerate() {
                axes.iter_mut().zip(&point[first..]).for_each(|(axis, &x)| axis[index] = x);
            }
            for along in &axes {
                interrupt.check()?;
                // The midpoint of these two might round, under a large offset.
                let (low, high) = self.middle(along);
                for (distance, x) in distances.iter_mut().zip(along) {
                    let offset = ((x - low) + (x - high)) / 2.0;
                    // On a line the squares may underflow.
                    *distance += if self.dimension == 1 { offset.abs() } else { offset * offset };
                }
            }
        }
        if self.dimension > 1 {
            distances.iter_mut().for_each(|square| *square = square.sqrt());
        }
        let (low, high) = self.middle(&distances);
        let sum: f64 = distances.iter().zip(&self.weights).map(|(d, weight)| d * weight).sum();
        let candidates = [(low + high) / 2.0, sum / self.weights.iter().sum::<f64>()];
        Ok(candidates.into_iter().find(|&scale| scale > 0.0).unwrap_or(f64::INFINITY))
    }

    /// The lower and the upper weighted median of one value for each point.
    fn middle(&self, values: &[f64]) -> (f64, f64) {
        let total: f64 = self.weights.iter().sum();
        if self.dimension > 1 && total < 2.0 * self.len() as f64 {
            // With few repeats, it is quicker to write them out and select than to sort.
            let mut all = values.to_vec();
            for (&value, &weight) in values.iter().zip(&self.weights).filter(|(_, w)| **w > 1.0) {
                all.extend(std::iter::repeat_n(value, weight as usize - 1));
            }
            let count = all.len();
            let (_, &mut lower, above) =
                all.select_nth_unstable_by((count - 1) / 2, f64::total_cmp);
            let next = || above.iter().copied().fold(f64::INFINITY, f64::min);
            return (lower, if count % 2 == 1 { lower } else { next() });
        }
        let mut sorted: Vec<_> = values.iter().copied().zip(&self.weights).collect();
        // The stable sort takes linear time on the one or two runs that a line gives.
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut left = total / 2.0;
        let lower = sorted.iter().take_while(|(_, weight)| {
            left -= *weight;
            left > 0.0
        });
        let lower = lower.count();
        (sorted[lower].0, sorted[lower + usize::from(left == 0.0)].0)
    }

    /// The smallest positive distance between two points.
    fn resolution(&self, interrupt: &dyn Interrupt) -> Result<f64> {
        let smaller = |least: f64, next: f64| if next > 0.0 { least.min(next) } else { least };
        let mut least = f64::INFINITY;
        if self.dimension == 1 {
            least = self.coordinates.windows(2).map(|pair| pair[1] - pair[0]).fold(least, smaller);
        } else {
            for (index, a) in self.iter().enumerate() {
                interrupt.check()?;
                let square = |b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum();
                least = self.iter().take(index).map(square).fold(least, smaller);
            }
            least = least.sqrt();
        }
        Ok(least)
    }
}
