//! A table's stored values, arranged so that a column can be read quickly.

use std::ops::Range;

use samedist_runtime::{Job, Result, ensure};

use crate::sort::Value;

/// So many entries can be transposed within the cache.
const STRIP_ENTRIES: usize = 1 << 16;

/// A strip has at least this many entries for each column, so that its offsets cost little.
const ENTRIES_A_COLUMN: usize = 32;

/// Some adjacent rows, in compressed sparse column form.
struct Strip<V: Copy> {
    starts: Vec<usize>,
    cells: Vec<Cell<V>>,
}

/// Packed, it takes no more memory than it does in SciPy.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Cell<V: Copy> {
    row: u32,
    value: V,
}

/// Strips of rows, from the first row on. What they do not store is zero.
pub struct Table<V: Copy> {
    strips: Vec<Strip<V>>,
    pub(crate) rows: usize,
    pub(crate) columns: usize,
}

impl<V: Value> Table<V> {
    /// A table with no rows yet.
    pub fn new(columns: usize) -> Self {
        Table { strips: Vec::new(), rows: 0, columns }
    }

    /// Copies a matrix in compressed sparse column form, whose rows are in order.
    pub fn of_columns(rows: usize, (starts, indices, values): Compressed<V>) -> Result<Self> {
        check(starts, indices, values.len(), rows)?;
        ensure!(indices.len() == values.len(), "{MALFORMED}");
        let cell = |(&row, &value): (&i32, &V)| Cell { row: row as u32, value };
        let strip = Strip {
            starts: starts.iter().map(|&start| start as usize).collect(),
            cells: indices.iter().zip(values).map(cell).collect(),
        };
        Ok(Table { strips: vec![strip], rows, columns: starts.len() - 1 })
    }

    /// Copies dense columns, each of so many rows.
    pub fn of_dense(rows: usize, dense: &[V]) -> Self {
        let mut strip = Strip { starts: vec![0], cells: Vec::with_capacity(dense.len()) };
        for column in dense.chunks(rows.max(1)) {
            strip.cells.extend((0..).zip(column).map(|(row, &value)| Cell { row, value }));
            strip.starts.push(strip.cells.len());
        }
        Table { rows, columns: strip.starts.len() - 1, strips: vec![strip] }
    }

    /// Appends rows in compressed sparse row form. The threads share their transposition.
    pub fn extend(&mut self, (starts, indices, values): Compressed<V>, job: &Job) -> Result<()> {
        check(starts, &[], values.len().min(indices.len()), 0)?;
        let (rows, least) = (starts.len() - 1, STRIP_ENTRIES.max(ENTRIES_A_COLUMN * self.columns));
        let mut cuts = vec![0];
        while let Some(&first) = cuts.last().filter(|&&first| first < rows) {
            let enough = starts[first] + least as i64;
            cuts.push(starts.partition_point(|&start| start < enough).min(rows));
        }
        let strip = |at: usize| self.transposed((starts, indices, values), cuts[at]..cuts[at + 1]);
        let strips = job.map(cuts.len() - 1, strip)?;
        self.strips.extend(strips);
        self.rows += rows;
        Ok(())
    }

    fn transposed(
        &self,
        (starts, indices, values): Compressed<V>,
        rows: Range<usize>,
    ) -> Result<Strip<V>> {
        let entries = |rows: Range<usize>| starts[rows.start] as usize..starts[rows.end] as usize;
        let mut next = vec![0; self.columns + 1];
        for &column in &indices[entries(rows.clone())] {
            ensure!((column as usize) < self.columns, "{MALFORMED}");
            next[column as usize] += 1;
        }
        let mut total = 0;
        next.iter_mut().for_each(|count| total += std::mem::replace(count, total));
        let mut strip = Strip { starts: next.clone(), cells: vec![Cell::default(); total] };
        for row in rows {
            let own = entries(row..row + 1);
            for (&column, &value) in indices[own.clone()].iter().zip(&values[own]) {
                let slot = &mut next[column as usize];
                strip.cells[*slot] = Cell { row: (self.rows + row) as u32, value };
                *slot += 1;
            }
        }
        Ok(strip)
    }

    /// The number of entries that a column has.
    pub(crate) fn stored(&self, column: usize) -> usize {
        self.strips.iter().map(|strip| strip.starts[column + 1] - strip.starts[column]).sum()
    }

    /// Visits a column's stored rows in order. Repeated entries add up, as they do in SciPy.
    #[inline(always)]
    pub(crate) fn read(&self, column: usize, mut visit: impl FnMut(usize, V)) {
        for Strip { starts, cells } in &self.strips {
            let mut left = &cells[starts[column]..starts[column + 1]];
            while let [Cell { row, value: mut sum }, ref rest @ ..] = *left {
                left = rest;
                while let [Cell { row: next, value }, ref rest @ ..] = *left
                    && next == row
                {
                    sum += value;
                    left = rest;
                }
                visit(row as usize, sum);
            }
        }
    }
}

/// SciPy's `indptr`, `indices` and `data`.
pub type Compressed<'a, V> = (&'a [i64], &'a [i32], &'a [V]);

const MALFORMED: &str = "the sparse matrix is malformed: its indices do not fit its shape";

fn check(starts: &[i64], indices: &[i32], entries: usize, limit: usize) -> Result<()> {
    let spans = starts.first() == Some(&0) && starts.last() == Some(&(entries as i64));
    let fits = indices.iter().all(|&index| (index as usize) < limit);
    ensure!(spans && starts.is_sorted() && fits, "{MALFORMED}");
    Ok(())
}
