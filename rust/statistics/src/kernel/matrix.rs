//! The pooled kernel matrix as an operator, from which the limit law's spectrum is estimated.

use std::sync::Arc;

use samedist_designs::Units;
use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result, ensure};

use super::dense::{Dense, MAX_POINTS, Room};
use super::embedding::Embedding;
use super::function::{Function, Kernel};
use super::landmarks::{self, DEFAULT_LANDMARKS, MAX_LANDMARKS};
use super::multipole::Multipole;
use super::panel::STRIP;
use super::points::Points;
use super::statistic::Details;

/// How many vectors one product takes.
pub const VECTORS: usize = 8;

/// What a matrix is made from.
#[derive(Clone)]
pub(super) struct Source {
    pub points: Points,
    pub function: Function,
    /// The points from which the kernel is approximated, if it is.
    landmarks: Option<Points>,
}

impl Source {
    /// Without a `scale`, the points give it. Without a number of `landmarks`, there are none unless
    /// the points are too many for the whole matrix. Points on a line never need any.
    pub fn new(
        points: Points,
        kernel: Kernel,
        scale: Option<f64>,
        landmarks: Option<usize>,
        stop: &dyn Interrupt,
    ) -> Result<Self> {
        ensure!(
            landmarks.is_none_or(|count| (2..=MAX_LANDMARKS).contains(&count)),
            "landmarks must be from 2 to {MAX_LANDMARKS}"
        );
        let count = landmarks.or((points.len() > MAX_POINTS).then_some(DEFAULT_LANDMARKS));
        let count = count.filter(|&count| points.dimension > 1 && count < points.len());
        let landmarks = count.map(|count| landmarks::choose(&points, count)).transpose()?;
        // Finding the least distance between all the points would take quadratic time.
        let measured = landmarks.as_ref().filter(|_| kernel == Kernel::ZechAslan);
        let function = measured.unwrap_or(&points).function(kernel, scale, stop)?;
        Ok(Source { points, function, landmarks })
    }

    /// What a result reports of the kernel.
    pub fn details(&self) -> Details {
        let scale = self.points.in_data_unit(self.function.scale);
        let scale = if scale.is_finite() { scale } else { 0.0 };
        let mut details = match self.function.kernel {
            Kernel::Energy => Vec::new(),
            Kernel::ZechAslan => vec![("tie_distance", scale)],
            _ => vec![("scale", scale)],
        };
        details.extend(self.landmarks.as_ref().map(|it| ("landmarks", it.len() as f64)));
        details
    }
}

pub(super) enum Blocks {
    Line { matrix: Multipole, values: Vec<f64>, function: Function },
    Space(Arc<Dense>),
    Landmarks(Arc<Embedding>),
}

/// The kernel between each two of some points.
pub struct KernelMatrix {
    pub(super) blocks: Blocks,
    weights: Vec<f64>,
    unit: f64,
    isa: Isa,
}

impl KernelMatrix {
    /// `coordinates` holds one point for each of `weights`; on a line they must ascend. Without a
    /// `scale`, the points give it.
    pub fn new(
        coordinates: Vec<f64>,
        weights: Vec<f64>,
        kernel: Kernel,
        scale: Option<f64>,
        isa: Isa,
        interrupt: &dyn Interrupt,
    ) -> Result<Self> {
        let source =
            Source::new(Points::new(coordinates, weights)?, kernel, scale, None, interrupt);
        KernelMatrix::of(source?, isa, interrupt)
    }

    pub(super) fn of(source: Source, isa: Isa, interrupt: &dyn Interrupt) -> Result<Self> {
        let Source { points, function, landmarks } = source;
        let (unit, weights) = (points.kernel_unit(function), points.weights.clone());
        let blocks = if points.dimension == 1 {
            let matrix = Multipole::new(&points.coordinates, function, false, isa, interrupt)?;
            Blocks::Line { matrix, values: points.coordinates, function }
        } else if let Some(landmarks) = landmarks {
            let features = landmarks::embed(&points, &landmarks, function, isa, interrupt)?;
            Blocks::Landmarks(Arc::new(features))
        } else {
            Blocks::Space(Arc::new(Dense::new(points, function, isa, interrupt)?))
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
            Blocks::Space(dense) => dense.product(vectors, interrupt),
            Blocks::Landmarks(features) => features.product(vectors, interrupt),
        }
    }

    /// Multiplies the matrix by any number of vectors, each with one element a point.
    pub(super) fn times(
        &self,
        vectors: &[Vec<f64>],
        interrupt: &dyn Interrupt,
    ) -> Result<Vec<Vec<f64>>> {
        let mut products = Vec::new();
        for some in vectors.chunks(VECTORS) {
            interrupt.check()?;
            let row = |at: usize| std::array::from_fn(|i| some.get(i).map_or(0.0, |v| v[at]));
            let sums =
                self.product(&(0..self.weights.len()).map(row).collect::<Vec<_>>(), interrupt)?;
            products.extend((0..some.len()).map(|i| sums.iter().map(|row| row[i]).collect()));
        }
        Ok(products)
    }

    /// How many observations each point stands for.
    pub(super) fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// Nanoseconds for each vector of a product.
    pub(super) fn cost(&self) -> f64 {
        let points = self.weights.len() as f64;
        match &self.blocks {
            Blocks::Line { .. } => 30.0 * points,
            Blocks::Space(_) => points * points / 4.0,
            Blocks::Landmarks(features) => features.entries() as f64 / 10.0,
        }
    }

    /// The kernel's sum over the observations of each two units, by rows. An entry is right only on
    /// average with its transpose.
    pub(super) fn by_units(&self, units: &Units, interrupt: &dyn Interrupt) -> Result<Vec<f64>> {
        let (count, points) = (units.units.len(), self.weights.len());
        let mut entries = Vec::with_capacity(count * count);
        let Blocks::Space(dense) = &self.blocks else {
            for first in (0..count).step_by(VECTORS) {
                let mut members = vec![vec![0.0; points]; VECTORS.min(count - first)];
                for point in 0..points {
                    for part in units.parts_of(point).iter().filter(|it| it.unit as usize >= first)
                    {
                        if let Some(member) = members.get_mut(part.unit as usize - first) {
                            member[point] = part.mass;
                        }
                    }
                }
                let potentials = self.times(&members, interrupt)?;
                entries.extend(potentials.iter().flat_map(|potential| units.totals(potential)));
            }
            return Ok(entries);
        };
        entries.resize(count * count, 0.0);
        let mut room = Room::new();
        for strip in 0..dense.strips() {
            interrupt.check()?;
            let columns = strip * STRIP..points.min((strip + 1) * STRIP);
            let segments = dense.strip(strip, &mut room).as_flattened();
            for (row, segment) in (0..columns.end).zip(segments) {
                for (column, entry) in columns.clone().zip(segment) {
                    for (a, b) in units
                        .parts_of(column)
                        .iter()
                        .flat_map(|a| units.parts_of(row).iter().map(move |b| (a, b)))
                    {
                        entries[a.unit as usize * count + b.unit as usize] +=
                            2.0 * entry * a.mass * b.mass;
                    }
                }
            }
        }
        Ok(entries)
    }

    /// For each point, the sum of its entries over all observations.
    pub fn row_sums(&self, interrupt: &dyn Interrupt) -> Result<Vec<f64>> {
        match &self.blocks {
            Blocks::Space(dense) => Ok(dense.row_sums.clone()),
            _ => Ok(self.times(std::slice::from_ref(&self.weights), interrupt)?.swap_remove(0)),
        }
    }

    /// The same for the squares of the entries.
    pub fn row_squares(&self, interrupt: &dyn Interrupt) -> Result<Vec<f64>> {
        match &self.blocks {
            Blocks::Line { values, function, .. } => {
                let squares = Multipole::new(values, *function, true, self.isa, interrupt)?;
                Ok(squares.product(self.weights.as_chunks::<1>().0).into_flattened())
            }
            Blocks::Space(dense) => Ok(dense.row_squares.clone()),
            Blocks::Landmarks(features) => features.row_squares(interrupt),
        }
    }
}
