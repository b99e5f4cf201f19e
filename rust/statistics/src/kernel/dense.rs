//! The kernel matrix of points in space, in strips of columns above the diagonal.

use std::ops::Range;

use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result};

use super::function::Function;
use super::multipole::plus;
use super::panel::{self, Buffer, PANEL, Panel, STRIP, Segment};
use super::points::Points;
use crate::labellings::Aligned;

/// Strips are kept for this many points, in 256 MiB. Later ones are computed at each use.
const KEPT_POINTS: usize = 8192;

/// The time grows as the square of the number of points, so more than this get landmarks.
pub const MAX_POINTS: usize = 50_000;

/// From this many axes on, most of an entry's time goes to its distance.
const MANY_AXES: usize = 16;

/// Where one thread computes the strips that are not kept.
pub type Room = Vec<Panel>;

pub struct Dense {
    pub points: Points,
    entries: Entries,
    /// Each point's kernel, summed over all observations.
    pub row_sums: Vec<f64>,
    /// The same for the kernel's square.
    pub row_squares: Vec<f64>,
    kept: Buffer<Panel>,
}

/// Where a strip's panels lie among those of all the strips. Every two strips have one more.
fn panels_of(strip: usize) -> Range<usize> {
    const _: () = assert!(PANEL == 2 * STRIP);
    let before = |strip: usize| strip.div_ceil(2) * (strip / 2 + 1);
    before(strip)..before(strip + 1)
}

impl Dense {
    pub fn new(points: Points, function: Function, isa: Isa, stop: &dyn Interrupt) -> Result<Self> {
        let (strips, entries) =
            (points.len().div_ceil(STRIP), Entries::new(&points, function, isa));
        let mut kept = Buffer::new(panels_of(strips.min(KEPT_POINTS / STRIP)).start)?;
        let (mut sums, mut room) = (RowSums::new(&points.weights), Room::new());
        for strip in 0..strips {
            stop.check()?;
            let panels = kept.get_mut(panels_of(strip)).unwrap_or_else(|| {
                room.resize(panels_of(strip).len(), [[0.0; STRIP]; PANEL]);
                &mut room
            });
            entries.fill(&points, strip, panels);
            isa.run(
                #[inline(always)]
                || sums.add(strip, panels),
            );
        }
        let [row_sums, row_squares] =
            [sums.entries, sums.squares].map(|sums| sums[..points.len()].to_vec());
        Ok(Dense { points, entries, row_sums, row_squares, kept })
    }

    pub fn strips(&self) -> usize {
        self.points.len().div_ceil(STRIP)
    }

    /// The entries above the diagonal in one strip, with zeros elsewhere.
    pub fn strip<'a>(&'a self, strip: usize, room: &'a mut Room) -> &'a [Panel] {
        self.kept.get(panels_of(strip)).unwrap_or_else(|| {
            room.resize(panels_of(strip).len(), [[0.0; STRIP]; PANEL]);
            self.entries.fill(&self.points, strip, room);
            room
        })
    }

    /// Multiplies the matrix by `N` vectors, given as one row for each point.
    pub fn product<const N: usize>(
        &self,
        vectors: &[[f64; N]],
        stop: &dyn Interrupt,
    ) -> Result<Vec<[f64; N]>> {
        let (rows, mut room) =
            (Vec::from_iter(vectors.chunks(PANEL).map(panel::padded)), Room::new());
        let mut sums = Vec::from_iter(rows.iter().map(|_| panel::padded::<N>(&[])));
        for strip in 0..self.strips() {
            stop.check()?;
            let panels = self.strip(strip, &mut room);
            let columns = &rows[strip / 2].0.as_chunks().0[strip % 2];
            let mut column_sums = Aligned([[0.0; N]; STRIP]);
            self.entries.isa.run(
                #[inline(always)]
                || {
                    for ((panel, rows), sums) in panels.iter().zip(&rows).zip(&mut sums) {
                        panel::add_transposed_product(panel, &rows.0, &mut column_sums.0);
                        panel::add_product(panel, columns, &mut sums.0);
                    }
                },
            );
            let own = &mut sums[strip / 2].0[strip % 2 * STRIP..];
            own.iter_mut().zip(column_sums.0).for_each(|(sum, more)| *sum = plus(*sum, 1.0, more));
        }
        Ok(sums.iter().flat_map(|rows| rows.0).take(vectors.len()).collect())
    }
}

/// What computes the matrix's entries.
struct Entries {
    function: Function,
    /// The points' squared norms, padded to panels, if distances are worth taking from them.
    norms: Option<Vec<f64>>,
    isa: Isa,
}

impl Entries {
    fn new(points: &Points, function: Function, isa: Isa) -> Self {
        let norms = (points.dimension >= MANY_AXES).then(|| {
            let norms = points.iter().map(|point| point.iter().map(|x| x * x).sum());
            norms.chain(std::iter::repeat(0.0)).take(points.len().next_multiple_of(PANEL)).collect()
        });
        Entries { function, norms, isa }
    }

    fn fill(&self, points: &Points, strip: usize, panels: &mut [Panel]) {
        let columns = strip * STRIP..points.len().min((strip + 1) * STRIP);
        let point = |column: usize| (columns.start + column).min(columns.end - 1);
        let by_axis = panel::strip(points.dimension, |axis, column| points.at(point(column))[axis]);
        let mut norms =
            self.norms.as_ref().map(|all| (all, std::array::from_fn(|it| all[point(it)])));
        self.isa.run(
            #[inline(always)]
            || {
                for (index, entries) in panels.iter_mut().enumerate() {
                    let rows = panel::coordinates_of(points, index);
                    // After one failure, more are likely.
                    if let Some((all, own)) = &norms {
                        let both = (&all.as_chunks().0[index], own);
                        if !panel::squared_distances_by_norms(&rows, &by_axis, both, entries) {
                            norms = None;
                        }
                    }
                    if norms.is_none() {
                        panel::squared_distances(&rows, &by_axis, entries);
                    }
                    self.function.evaluate_squares(entries.as_flattened_mut());
                }
            },
        );
        let segments = panels.as_flattened_mut();
        for (below, segment) in segments[columns.start..].iter_mut().enumerate() {
            segment[..STRIP.min(below + 1)].fill(0.0);
        }
        if columns.len() < STRIP {
            segments.iter_mut().for_each(|segment| segment[columns.len()..].fill(0.0));
        }
    }
}

/// The rows' sums so far, taken while each strip is still in the cache. All are padded to panels.
struct RowSums {
    weights: Vec<f64>,
    entries: Vec<f64>,
    squares: Vec<f64>,
}

impl RowSums {
    fn new(weights: &[f64]) -> Self {
        let zeros = vec![0.0; weights.len().next_multiple_of(PANEL)];
        let weights = [weights, &zeros[weights.len()..]].concat();
        RowSums { weights, entries: zeros.clone(), squares: zeros }
    }

    #[inline(always)]
    fn add(&mut self, strip: usize, panels: &[Panel]) {
        for (sums, squared) in [(&mut self.entries, false), (&mut self.squares, true)] {
            let columns: Segment = self.weights.as_chunks().0[strip];
            let mut column_sums = [0.0; STRIP];
            let rows = panels.as_flattened().iter().zip(&self.weights).zip(&mut *sums);
            for ((&(mut segment), &weight), sum) in rows {
                if squared {
                    segment.iter_mut().for_each(|entry| *entry *= *entry);
                }
                column_sums = plus(column_sums, weight, segment);
                *sum += panel::dot(&segment, &columns);
            }
            let own = &mut sums.as_chunks_mut().0[strip];
            *own = plus(*own, 1.0, column_sums);
        }
    }
}
