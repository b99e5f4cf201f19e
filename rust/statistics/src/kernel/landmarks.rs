//! Nyström's approximation of a kernel, from its values at a few *landmarks* among the points.
//!
//! Each kernel κ here is half the squared distance between the points' images in some Hilbert
//! space. The images are projected onto the flat through the landmarks' images, where they have a
//! few coordinates: their *features*. With one landmark o as the origin, the images' inner product
//! is g(x, z) = κ(x, o) + κ(z, o) − κ(x, z). If L Lᵀ is its matrix over the other landmarks, the
//! features of x are L⁻¹ g(x, ·).
//!
//! The landmarks depend on the pooled points alone. So the approximate kernel is one fixed matrix
//! for all labellings, and permuting gives an exact test of its statistic.

use samedist_numerics::stream::mix;
use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result, ensure};

use super::embedding::{Embedding, Stored};
use super::function::Function;
use super::panel::{self, Buffer, PANEL, STRIP, Strip};
use super::points::Points;
use crate::labellings::Aligned;

/// So many features take 1 KiB for each point, and span the shifts of up to about as many axes.
pub const DEFAULT_LANDMARKS: usize = 256;

/// The time for each point grows as the square of their number.
pub const MAX_LANDMARKS: usize = 2048;

/// The most memory that the features may take.
const MAX_BYTES: usize = 1 << 32;

/// A landmark adds only rounding error, if its image's squared distance from the flat through the
/// others is below this share of the largest.
const REDUNDANT: f64 = 1e-10;

/// One point from each of `count` equal runs. The points are in lexicographic order, so the choice
/// does not depend on the order of the rows. A fixed place in each run could follow a grid's period.
pub fn choose(points: &Points, count: usize) -> Result<Points> {
    let bytes = points.len() * count.next_multiple_of(STRIP) * size_of::<f32>();
    ensure!(
        bytes <= MAX_BYTES,
        "{count} landmarks for {} distinct points would take {} GiB, and the limit is {}; use \
         fewer landmarks or a subsample",
        points.len(),
        bytes.div_ceil(1 << 30),
        MAX_BYTES >> 30
    );
    let start = |run: usize| run * points.len() / count;
    let place = |run: usize| mix(0, run as u64) % (start(run + 1) - start(run)) as u64;
    Ok(points.subset((0..count).map(|run| start(run) + place(run) as usize)))
}

/// The map from a point to its features.
struct Projection {
    /// The coordinates of the landmarks that are needed, and then of the origin, in strips.
    landmarks: Vec<Strip>,
    /// Their kernel with the origin.
    to_origin: Vec<f64>,
    /// L⁻ᵀ in strips, each as high as its last column.
    inverse: Vec<Strip>,
}

impl Projection {
    fn new(landmarks: &Points, function: Function, stop: &dyn Interrupt) -> Result<Self> {
        let row = |a: &[f64]| {
            let square = |b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>();
            let mut row: Vec<f64> = landmarks.iter().map(square).collect();
            function.evaluate_squares(&mut row);
            stop.check().map(|()| row)
        };
        let kernel: Vec<Vec<f64>> = landmarks.iter().map(row).collect::<Result<_>>()?;
        // From the most central landmark the features are smallest, and so round least.
        let sums: Vec<f64> = kernel.iter().map(|row| row.iter().sum()).collect();
        let origin = (0..sums.len()).min_by(|&a, &b| sums[a].total_cmp(&sums[b])).unwrap_or(0);
        let inner = |a: usize, b: usize| kernel[a][origin] + kernel[b][origin] - kernel[a][b];
        let (pivots, inverse) = inverse_factor(landmarks.len(), inner, stop)?;

        let width = (pivots.len() + 1).next_multiple_of(STRIP);
        let landmark = |place: usize| pivots.get(place).copied().unwrap_or(origin);
        let coordinates = |first: usize| {
            let entry = |axis: usize, column: usize| landmarks.at(landmark(first + column))[axis];
            panel::strip(landmarks.dimension, entry)
        };
        let transposed = |first: usize| {
            let entry = |row: usize, column: usize| inverse.get(first + column)?.get(row).copied();
            panel::strip(first + STRIP, |row, column| entry(row, column).unwrap_or(0.0))
        };
        Ok(Projection {
            landmarks: (0..width).step_by(STRIP).map(coordinates).collect(),
            to_origin: (0..width).map(|place| kernel[landmark(place)][origin]).collect(),
            inverse: (0..width).step_by(STRIP).map(transposed).collect(),
        })
    }

    /// The features of one panel's points. `inner` is room for their inner products.
    #[inline(always)]
    fn apply(&self, rows: &[f64], function: Function, inner: &mut [f64], features: &mut [Stored]) {
        let (width, mut entries) = (self.to_origin.len(), Aligned([[0.0; STRIP]; PANEL]));
        for (strip, landmarks) in self.landmarks.iter().enumerate() {
            panel::squared_distances(rows, landmarks, &mut entries.0);
            function.evaluate_squares(entries.0.as_flattened_mut());
            for (row, segment) in inner.chunks_exact_mut(width).zip(&entries.0) {
                row.as_chunks_mut().0[strip] = *segment;
            }
        }
        for row in inner.chunks_exact_mut(width) {
            let own = row[width - 1];
            row.iter_mut().zip(&self.to_origin).for_each(|(it, other)| *it = (own - *it) + other);
        }
        for (inverse, features) in self.inverse.iter().zip(features) {
            panel::contract(inner, inverse, |x, y| x * y, &mut entries.0);
            let entries = entries.0.as_flattened();
            features.as_flattened_mut().iter_mut().zip(entries).for_each(|(to, &x)| *to = x as f32);
        }
    }
}

/// Cholesky's method with pivoting. Returns the pivots, and the rows of L⁻¹ up to its diagonal.
fn inverse_factor(
    size: usize,
    entry: impl Fn(usize, usize) -> f64,
    stop: &dyn Interrupt,
) -> Result<(Vec<usize>, Vec<Vec<f64>>)> {
    let mut left: Vec<f64> = (0..size).map(|at| entry(at, at)).collect();
    let floor = REDUNDANT * left.iter().copied().fold(0.0, f64::max);
    let (mut pivots, mut columns, mut inverse) = (Vec::new(), Vec::new(), Vec::new());
    let largest = |left: &[f64]| (0..size).max_by(|&a, &b| left[a].total_cmp(&left[b]));
    while let Some(pivot) = largest(&left).filter(|&pivot| left[pivot] > floor) {
        stop.check()?;
        let mut column: Vec<f64> = (0..size).map(|other| entry(pivot, other)).collect();
        let mut row = vec![0.0; pivots.len()];
        row.push(1.0);
        for (earlier, earlier_row) in columns.iter().zip(&inverse) {
            let (earlier, earlier_row): (&Vec<f64>, &Vec<f64>) = (earlier, earlier_row);
            let factor = earlier[pivot];
            column.iter_mut().zip(earlier).for_each(|(x, y)| *x -= factor * y);
            row.iter_mut().zip(earlier_row).for_each(|(x, y)| *x -= factor * y);
        }
        let root = left[pivot].sqrt();
        column.iter_mut().chain(&mut row).for_each(|x| *x /= root);
        left.iter_mut().zip(&column).for_each(|(left, x)| *left -= x * x);
        left[pivot] = 0.0;
        pivots.push(pivot);
        columns.push(column);
        inverse.push(row);
    }
    Ok((pivots, inverse))
}

/// The features of all the points.
pub fn embed(
    points: &Points,
    landmarks: &Points,
    function: Function,
    isa: Isa,
    stop: &dyn Interrupt,
) -> Result<Embedding> {
    let projection = Projection::new(landmarks, function, stop)?;
    let strips = projection.inverse.len();
    let mut stored = Buffer::new(points.len().div_ceil(PANEL) * strips)?;
    let mut inner = vec![0.0; PANEL * strips * STRIP];
    for (index, features) in stored.chunks_exact_mut(strips).enumerate() {
        stop.check()?;
        let rows = panel::coordinates_of(points, index);
        isa.run(
            #[inline(always)]
            || projection.apply(&rows, function, &mut inner, features),
        );
    }
    Embedding::new(stored, strips, points.weights.clone(), isa, stop)
}
