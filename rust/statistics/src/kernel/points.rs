//! The pooled points in a safe unit, and the scale that they give a kernel.

use samedist_runtime::{Interrupt, Result, ensure};

use super::dense::Dense;
use super::function::{Function, Kernel};

/// The largest coordinate is brought near 2 to this power: sums of squared differences then
/// cannot overflow, and those of far smaller coordinates do not underflow.
const TOP_EXPONENT: i32 = 490;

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
    pub fn new(coordinates: &[f64], weights: Vec<f64>) -> Result<Self> {
        let dimension = coordinates.len() / weights.len().max(1);
        ensure!(
            dimension > 0 && dimension * weights.len() == coordinates.len(),
            "each point needs the same number of coordinates, at least one"
        );
        ensure!(coordinates.iter().all(|x| x.is_finite()), "a kernel test needs finite values");
        match dimension {
            1 => {
                ensure!(coordinates.is_sorted_by(|a, b| a < b), "values on a line must ascend");
            }
            _ => Dense::check_size(weights.len())?,
        }
        let largest = coordinates.iter().fold(0.0, |largest, x| x.abs().max(largest));
        let exponent = TOP_EXPONENT - libm::frexp(largest).1;
        // The whole factor may be too large for a float.
        let factors = [exponent / 2, exponent - exponent / 2].map(|it| libm::scalbn(1.0, it));
        let coordinates = coordinates.iter().map(|x| x * factors[0] * factors[1]).collect();
        Ok(Points { coordinates, dimension, weights, exponent })
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    pub fn iter(&self) -> std::slice::ChunksExact<'_, f64> {
        self.coordinates.chunks_exact(self.dimension)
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
            (_, None) => self.spread(),
        };
        // Distances of that size must not underflow, nor in space their squares.
        let least = libm::scalbn(1.0, if self.dimension == 1 { -960 } else { -480 });
        ensure!(scale >= least, "the values are too many orders of magnitude above the scale");
        Ok(Function { kernel, scale })
    }

    /// The median distance to the coordinatewise median, or the mean distance when that is 0.
    fn spread(&self) -> f64 {
        let mut distances = vec![0.0; self.len()];
        for axis in 0..self.dimension {
            let along = || self.iter().map(|point| point[axis]);
            // The midpoint of these two might round, under a large offset.
            let (low, high) = self.middle(along());
            for (distance, x) in distances.iter_mut().zip(along()) {
                let offset = ((x - low) + (x - high)) / 2.0;
                *distance = if axis == 0 { offset.abs() } else { libm::hypot(*distance, offset) };
            }
        }
        let (low, high) = self.middle(distances.iter().copied());
        let sum: f64 = distances.iter().zip(&self.weights).map(|(d, weight)| d * weight).sum();
        let candidates = [(low + high) / 2.0, sum / self.weights.iter().sum::<f64>()];
        candidates.into_iter().find(|&scale| scale > 0.0).unwrap_or(f64::INFINITY)
    }

    /// The lower and the upper weighted median of one value for each point.
    fn middle(&self, values: impl Iterator<Item = f64>) -> (f64, f64) {
        let mut sorted: Vec<_> = values.zip(&self.weights).collect();
        // The stable sort takes linear time on the one or two runs that a line gives.
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut left = self.weights.iter().sum::<f64>() / 2.0;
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
