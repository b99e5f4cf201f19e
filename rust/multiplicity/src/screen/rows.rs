//! Labellings of whole rows, and how each column reads them in its own order.

use std::collections::HashMap;
use std::sync::Arc;

use samedist_designs::{Design, Pooled, Sample, Units};
use samedist_resampling::batch::Rows;
use samedist_runtime::{Interrupt, Job, Result, ensure};
use samedist_statistics::{LANES, Labellings, Lanes, Storage, Walk, add_bits};

/// Counts for more blocks than this would fall out of the cache.
const MOST_COUNTED_BLOCKS: usize = 2048;

/// Each thread holds two arrays of this many lanes of counts: 4 GiB.
const MOST_COUNTS: usize = 1 << 23;

/// The rows of all the tables, one table after another, without those whose count is 0.
pub struct Table<'a> {
    samples: &'a [Rows],
    /// Each row is a block, as wide as its count.
    pub design: Arc<Design>,
    /// Each row's table, and its place there.
    rows: Vec<(usize, usize)>,
}

impl<'a> Table<'a> {
    pub fn new(samples: &'a [Rows], job: &Job) -> Result<Self> {
        let places = |(sample, rows): (usize, &Rows)| (0..rows.length).map(move |at| (sample, at));
        let all: Vec<_> = samples.iter().enumerate().flat_map(places).collect();
        let numbers: Vec<f64> = (0..all.len()).map(|row| row as f64).collect();
        let mut rest = &numbers[..];
        let numbered = samples.iter().map(|rows| {
            let values = rest.split_off(..rows.length).unwrap_or_default();
            Sample { values, ..rows.sample(0) }
        });
        let Pooled { design, values, .. } = Pooled::new(&numbered.collect::<Vec<_>>(), job)?;
        ensure!(
            !design.has_ties() || design.blocks() * design.samples() <= MOST_COUNTS,
            "with counts, the number of rows times the number of tables must be at most \
             {MOST_COUNTS} for the rows to be permuted; use adjust=\"holm\""
        );
        Ok(Table { samples, design, rows: values.iter().map(|&row| all[row as usize]).collect() })
    }

    /// How the column with this number, and these pooled data, reads a labelling of the rows.
    pub fn row_map(&self, column: usize, pooled: &Pooled, job: &Job) -> Result<RowMap> {
        let design = &pooled.design;
        ensure!(design.sizes() == self.design.sizes(), "a column with missing values has no rows");
        if let (Some(all), Some(own)) = (self.design.scheme().units(), design.scheme().units()) {
            return unit_order(all, own).map(RowMap::Ordered);
        }
        let mut blocks = Vec::with_capacity(self.rows.len());
        for rows in self.rows.chunks(1 << 16) {
            blocks.extend(rows.iter().map(|&(sample, at)| {
                let Rows { values, length, .. } = &self.samples[sample];
                pooled.block_of(values[column * length + at])
            }));
            job.check()?;
        }
        let (widest, width) = design.widths().enumerate().max_by_key(|b| b.1).unwrap_or_default();
        let sparse = 2 * width > design.total() && design.blocks() <= MOST_COUNTED_BLOCKS;
        if sparse || self.design.has_ties() {
            let others = blocks.into_iter().zip(0..).filter(|&(block, _)| block != widest);
            let mut others: Vec<_> = others.map(|(block, row)| (block as u32, row)).collect();
            others.sort_unstable();
            return Ok(RowMap::Counted { widest, others });
        }
        let (mut order, mut next) = (vec![0; design.total()], design.bounds().to_vec());
        for (block, row) in blocks.into_iter().zip(0..) {
            order[next[block] as usize] = row;
            next[block] += 1;
        }
        Ok(RowMap::Ordered(order))
    }
}

/// For each position of a column's exchanged design, that of the same unit in the table's.
fn unit_order(table: &Units, column: &Units) -> Result<Vec<u32>> {
    let places: HashMap<u32, u32> = table.units.iter().map(|it| it.first_row).zip(0..).collect();
    let shared = column.units.iter().map_while(|unit| places.get(&unit.first_row));
    let positions = (table.exchanged.total() / table.units.len()) as u32;
    let order: Vec<u32> = shared.flat_map(|at| at * positions..(at + 1) * positions).collect();
    ensure!(order.len() == table.exchanged.total(), "the columns must share their clusters");
    Ok(order)
}

/// Where a column's values lie among the rows.
pub enum RowMap {
    /// The row, or the unit, at each position.
    Ordered(Vec<u32>),
    /// The block and row of each value outside the widest block, whose counts follow from theirs.
    /// So the zeros of a sparse column cost nothing.
    Counted { widest: usize, others: Vec<(u32, u32)> },
}

/// A bundle of labellings of the rows. Each thread keeps its own.
#[derive(Default)]
pub struct PermutedRows {
    /// If every row is one observation: for each sample, a word for each row.
    planes: Vec<u64>,
    /// Otherwise: for each sample but the last, how much it has of each row.
    shares: Vec<Lanes<i32>>,
    /// Room for one column's counts.
    counts: Vec<Lanes<i32>>,
}

impl PermutedRows {
    /// Takes in labellings of a [`Table`]'s design.
    pub fn load(&mut self, rows: &Labellings) {
        let design = rows.design;
        self.planes.clear();
        match rows.storage {
            Storage::Bits { .. } if !design.has_ties() => self.planes.extend(&*rows.planes()),
            _ => {
                self.shares.resize((design.samples() - 1) * design.blocks(), [0; LANES]);
                rows.walk(0..design.samples() - 1, |tile| {
                    for (row, before, after) in tile.steps() {
                        self.shares[tile.sample * design.blocks() + row] =
                            std::array::from_fn(|lane| after[lane] - before[lane]);
                    }
                });
            }
        }
    }

    /// The loaded `rows`, as labellings of one column's `design`.
    pub fn read<'a>(
        &'a mut self,
        rows: &Labellings<'a>,
        design: &'a Design,
        row_map: &'a RowMap,
    ) -> Labellings<'a> {
        let storage = match row_map {
            RowMap::Ordered(order) => Storage::Bits { planes: &self.planes, order: Some(order) },
            RowMap::Counted { widest, others } => {
                rows.isa.run(
                    #[inline(always)]
                    || self.count(rows.design.blocks(), design, *widest, others),
                );
                Storage::Counts(&self.counts)
            }
        };
        Labellings { design: design.exchanged(), storage, ..*rows }
    }

    #[inline(always)]
    fn count(&mut self, rows: usize, design: &Design, widest: usize, others: &[(u32, u32)]) {
        let PermutedRows { planes, shares, counts } = self;
        let length = design.bounds().len();
        counts.resize(design.samples() * length, [0; LANES]);
        let (counted, last) = counts.split_at_mut((design.samples() - 1) * length);
        last.iter_mut().zip(design.bounds()).for_each(|(all, &bound)| all.fill(bound as i32));
        for (sample, counts) in counted.chunks_mut(length).enumerate() {
            let mut running = [0; LANES];
            counts[0] = running;
            for block in others.chunk_by(|a, b| a.0 == b.0) {
                for &(_, row) in block {
                    let at = sample * rows + row as usize;
                    match planes.get(at) {
                        Some(&word) => add_bits(&mut running, word),
                        None => (0..LANES).for_each(|lane| running[lane] += shares[at][lane]),
                    }
                }
                counts[block[0].0 as usize + 1] = running;
            }
            counts[widest + 1] = counts[widest];
            let size = design.sizes()[sample] as i32;
            for count in &mut counts[widest + 1..] {
                (0..LANES).for_each(|lane| count[lane] += size - running[lane]);
            }
            for (left, count) in last.iter_mut().zip(counts) {
                (0..LANES).for_each(|lane| left[lane] -= count[lane]);
            }
        }
    }
}
