//! One column, sorted: its blocks of ties, and where each group's observations lie among them.

use std::ops::Range;

use crate::sort::{Entry, Value, sort};
use crate::table::Table;

/// A rise of a group's distribution function.
#[derive(Clone, Copy, Default)]
pub struct Step {
    pub block: u32,
    /// The group's count up to the end of that block.
    pub count: u32,
}

pub struct Ranked {
    /// The position at which each block starts, and then the total.
    pub bounds: Vec<u32>,
    steps: Vec<Step>,
    /// Each group's part of `steps`.
    spans: Vec<Range<usize>>,
    /// The sum of each group's values.
    pub sums: Vec<f64>,
}

/// One thread's working space.
pub type Scratch<V> = [Vec<Entry<<V as Value>::Key>>; 2];

/// A group's latest step, and its place.
#[derive(Clone, Copy)]
struct Cursor {
    step: Step,
    end: usize,
}

impl Cursor {
    /// Counts observations in a block, which is the latest step's or a later one.
    #[inline(always)]
    fn add(&mut self, block: usize, count: u32, steps: &mut [Step]) {
        let end = self.end + usize::from(self.step.block != block as u32);
        let step = Step { block: block as u32, count: self.step.count + count };
        (*self, steps[end - 1]) = (Cursor { step, end }, step);
    }
}

impl Ranked {
    /// `sizes` counts each group's rows. A row of any later group is left out, and so is NaN.
    pub fn new<V: Value>(
        (table, column): (&Table<V>, usize),
        group_of: &[u32],
        sizes: &[u32],
        [entries, spare]: &mut Scratch<V>,
    ) -> Ranked {
        let (zeros, sums) = gather((table, column), group_of, sizes, entries);
        sort(entries, spare);

        // Each group has room for a step at each of its nonzero values, and one at zero.
        let (mut cursors, mut room) = (Vec::with_capacity(sizes.len()), 0);
        for (size, zeros) in sizes.iter().zip(&zeros) {
            cursors.push(Cursor { step: Step { block: u32::MAX, count: 0 }, end: room });
            room += (size - zeros) as usize + 1;
        }
        let starts: Vec<usize> = cursors.iter().map(|cursor| cursor.end).collect();
        let (mut steps, mut bounds) = (vec![Step::default(); room], vec![0; entries.len() + 2]);
        let zero = V::default().key();
        let (negative, positive) = entries.split_at(entries.partition_point(|e| e.key < zero));
        let mut blocks = tally(negative, 0, &mut bounds, &mut cursors, &mut steps);
        if let tied @ 1.. = zeros.iter().sum::<u32>() {
            for (cursor, &count) in cursors.iter_mut().zip(&zeros).filter(|pair| *pair.1 > 0) {
                cursor.add(blocks, count, &mut steps);
            }
            bounds[blocks + 1] = bounds[blocks] + tied;
            blocks += 1;
        }
        blocks = tally(positive, blocks, &mut bounds, &mut cursors, &mut steps);
        bounds.truncate(blocks + 1);
        let spans = starts.into_iter().zip(cursors).map(|(start, cursor)| start..cursor.end);
        Ranked { bounds, steps, spans: spans.collect(), sums }
    }

    pub fn steps(&self, group: usize) -> &[Step] {
        &self.steps[self.spans[group].clone()]
    }
}

/// Lists a column's nonzero values. Returns each group's number of zeros, and its sum.
fn gather<V: Value>(
    (table, column): (&Table<V>, usize),
    group_of: &[u32],
    sizes: &[u32],
    entries: &mut Vec<Entry<V::Key>>,
) -> (Vec<u32>, Vec<f64>) {
    let mut groups: Vec<(u32, f64)> = sizes.iter().map(|&size| (size, 0.0)).collect();
    entries.resize(table.stored(column), Entry::default());
    let (tallies, slots, mut listed) = (&mut groups[..], &mut entries[..], 0);
    table.read(column, |row, value| {
        let (group, number): (u32, f64) = (group_of[row], value.into());
        // A dense column's zeros come at random, so they must not cause a branch.
        if let Some((zeros, sum)) = tallies.get_mut(group as usize) {
            *zeros -= u32::from(number != 0.0);
            if !number.is_nan() {
                *sum += number;
                slots[listed] = Entry { key: value.key(), group };
                listed += usize::from(number != 0.0);
            }
        }
    });
    entries.truncate(listed);
    groups.into_iter().unzip()
}

/// Adds the blocks of sorted entries after so many others, and returns the new number of blocks.
fn tally<K: Copy + Eq>(
    entries: &[Entry<K>],
    mut blocks: usize,
    bounds: &mut [u32],
    cursors: &mut [Cursor],
    steps: &mut [Step],
) -> usize {
    let Some(mut previous) = entries.first().map(|entry| entry.key) else { return blocks };
    for (position, entry) in (bounds[blocks] + 1..).zip(entries) {
        blocks += usize::from(entry.key != previous);
        previous = entry.key;
        bounds[blocks + 1] = position;
        cursors[entry.group as usize].add(blocks, 1, steps);
    }
    blocks + 1
}
