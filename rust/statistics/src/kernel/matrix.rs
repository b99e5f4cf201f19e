//! The pooled kernel matrix as an operator, from which the limit law's spectrum is estimated.

use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result, ensure};

use super::dense::Dense;
use super::function::{Function, Kernel};
use super::multipole::Multipole;
use super::points::Points;

/// How many vectors one product takes.
pub const VECTORS: usize = 8;

enum Blocks {
    Line { matrix: Multipole, values: Vec<f64>, function: Function },
    Space(Dense),
}

/// The kernel between each two of some points.
pub struct KernelMatrix {
    blocks: Blocks,
    weights: Vec<f64>,
    unit: f64,
    isa: Isa,
}

impl KernelMatrix {
    /// `coordinates` holds one point for each of `weights`; on a line they must ascend. Without a
    /// `scale`, the points give it.
    pub fn new(
        coordinates: &[f64],
        weights: Vec<f64>,
        kernel: Kernel,
        scale: Option<f64>,
        isa: Isa,
        interrupt: &dyn Interrupt,
    ) -> Result<Self> {
        let points = Points::new(coordinates, weights.clone())?;
        let function = points.function(kernel, scale, interrupt)?;
        let unit = points.kernel_unit(function);
        let blocks = if points.dimension == 1 {
            let matrix = Multipole::new(&points.coordinates, function, false, isa, interrupt)?;
            Blocks::Line { matrix, values: points.coordinates, function }
        } else {
            Blocks::Space(Dense::new(points, function, isa, interrupt)?)
        };
        Ok(KernelMatrix { blocks, weights, unit, isa })
    }

    /// What the entries must be multiplied by to be in the statistic's unit.
    pub fn unit(&self) -> f64 {
        self.unit
    }

    /// Multiplies the matrix by vectors, given as one row for each point.
    pub fn product(
        &self,
        vectors: &[[f64; VECTORS]],
        interrupt: &dyn Interrupt,
    ) -> Result<Vec<[f64; VECTORS]>> {
        ensure!(vectors.len() == self.weights.len(), "the vectors need one row for each point");
        match &self.blocks {
            Blocks::Line { matrix, .. } => Ok(self.isa.run(
                #[inline(always)]
                || matrix.product(vectors),
            )),
            Blocks::Space(dense) => dense.product(vectors, false, self.isa, interrupt),
        }
    }

    /// For each point, the sum of its squared entries over all observations.
    pub fn row_squares(&self, interrupt: &dyn Interrupt) -> Result<Vec<f64>> {
        let weights = self.weights.as_chunks::<1>().0;
        let sums = match &self.blocks {
            Blocks::Line { values, function, .. } => {
                Multipole::new(values, *function, true, self.isa, interrupt)?.product(weights)
            }
            Blocks::Space(dense) => dense.product(weights, true, self.isa, interrupt)?,
        };
        Ok(sums.into_flattened())
    }
}
