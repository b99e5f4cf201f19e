//! The kernel matrix of points in space, in strips of columns above the diagonal.

use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result, ensure};

use super::function::Function;
use super::multipole::plus;
use super::points::Points;
use crate::labellings::Aligned;

/// The columns in a strip.
pub const STRIP: usize = 16;

/// A strip's rows are padded to a multiple of this.
pub const PANEL: usize = 32;

/// Strips are kept for this many points, in 256 MiB. Later ones are computed at each use.
const KEPT_POINTS: usize = 8192;

/// The time grows as the square of the number of points.
pub const MAX_POINTS: usize = 50_000;

/// One row of a strip.
pub type Segment = [f64; STRIP];

/// Successive rows of a strip.
pub type Panel = Aligned<[Segment; PANEL]>;

pub struct Dense {
    points: Points,
    function: Function,
    kept: Vec<Vec<Panel>>,
}

impl Dense {
    pub fn check_size(points: usize) -> Result<()> {
        ensure!(
            points <= MAX_POINTS,
            "a multivariate kernel test takes at most {MAX_POINTS} points in all, not {points}: \
             its time grows as their square; use a random subsample"
        );
        Ok(())
    }

    pub fn new(
        points: Points,
        function: Function,
        isa: Isa,
        interrupt: &dyn Interrupt,
    ) -> Result<Self> {
        let mut dense = Dense { points, function, kept: Vec::new() };
        for strip in 0..dense.strips().min(KEPT_POINTS / STRIP) {
            interrupt.check()?;
            let mut panels = Vec::new();
            dense.fill(strip, &mut panels, isa);
            dense.kept.push(panels);
        }
        Ok(dense)
    }

    pub fn strips(&self) -> usize {
        self.points.len().div_ceil(STRIP)
    }

    /// The entries above the diagonal in one strip, with zeros elsewhere.
    pub fn strip<'a>(&'a self, strip: usize, room: &'a mut Vec<Panel>, isa: Isa) -> &'a [Panel] {
        self.kept.get(strip).unwrap_or_else(|| {
            self.fill(strip, room, isa);
            room
        })
    }

    fn fill(&self, strip: usize, panels: &mut Vec<Panel>, isa: Isa) {
        let columns = strip * STRIP..self.points.len().min((strip + 1) * STRIP);
        let mut by_axis = vec![[0.0; STRIP]; self.points.dimension];
        for (column, point) in self.points.iter().skip(columns.start).take(STRIP).enumerate() {
            by_axis.iter_mut().zip(point).for_each(|(axis, &x)| axis[column] = x);
        }
        panels.clear();
        panels.reserve_exact(columns.end.div_ceil(PANEL));
        let mut points = self.points.iter().take(columns.end).enumerate();
        isa.run(
            #[inline(always)]
            || {
                for _ in 0..columns.end.div_ceil(PANEL) {
                    let mut panel = Aligned([[0.0; STRIP]; PANEL]);
                    for (segment, (row, point)) in panel.0.iter_mut().zip(&mut points) {
                        *segment = squared_distances(point, &by_axis);
                        if row >= columns.start {
                            segment[..=row - columns.start].fill(0.0);
                        }
                        if columns.len() < STRIP {
                            segment[columns.len()..].fill(0.0);
                        }
                    }
                    let entries = panel.0.as_flattened_mut();
                    entries.iter_mut().for_each(|entry| *entry = entry.sqrt());
                    self.function.evaluate(entries);
                    panels.push(panel);
                }
            },
        );
    }

    /// Multiplies the matrix, or that of its squared entries, by `N` vectors, given as one row
    /// for each point.
    pub fn product<const N: usize>(
        &self,
        vectors: &[[f64; N]],
        squared: bool,
        isa: Isa,
        interrupt: &dyn Interrupt,
    ) -> Result<Vec<[f64; N]>> {
        let mut sums = vec![[0.0; N]; vectors.len()];
        let mut room = Vec::new();
        for (strip, columns) in vectors.chunks(STRIP).enumerate() {
            interrupt.check()?;
            let segments = self.strip(strip, &mut room, isa).iter().flat_map(|panel| &panel.0);
            let mut column_sums = [[0.0; N]; STRIP];
            isa.run(
                #[inline(always)]
                || {
                    for ((segment, row), sum) in segments.zip(vectors).zip(&mut sums) {
                        let mut row_sum = *sum;
                        for (index, column) in columns.iter().enumerate() {
                            let entry = segment[index] * if squared { segment[index] } else { 1.0 };
                            row_sum = plus(row_sum, entry, *column);
                            column_sums[index] = plus(column_sums[index], entry, *row);
                        }
                        *sum = row_sum;
                    }
                },
            );
            for (sum, column_sum) in sums[strip * STRIP..].iter_mut().zip(column_sums) {
                *sum = plus(*sum, 1.0, column_sum);
            }
        }
        Ok(sums)
    }
}

#[inline(always)]
fn squared_distances(point: &[f64], by_axis: &[Segment]) -> Segment {
    let mut squares = [0.0; STRIP];
    for (x, axis) in point.iter().zip(by_axis) {
        for column in 0..STRIP {
            squares[column] += (x - axis[column]) * (x - axis[column]);
        }
    }
    squares
}
