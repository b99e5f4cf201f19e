//! A bundle of labellings, one a vector lane, and how statistics read it.

use std::borrow::Cow;
use std::ops::Range;

use samedist_designs::{Design, Labelling};
use samedist_numerics::vector::Isa;
use samedist_runtime::Interrupt;

/// The number of labellings in a bundle, on every instruction set.
pub const LANES: usize = 64;

pub type Lanes<T> = [T; LANES];

/// The most blocks of ties in a [`Tile`]. Its counts then stay in the first-level cache.
pub(crate) const TILE: usize = 32;

const TILES_BETWEEN_CHECKS: usize = 512;

/// One sample's cumulative counts over a run of tie blocks, in each of `L` labellings.
pub struct Tile<'a, const L: usize> {
    pub sample: usize,
    pub first_block: usize,
    /// The counts before the first block, and then after each block.
    pub rows: &'a [[i32; L]],
}

impl<const L: usize> Tile<'_, L> {
    /// Each block, with the sample's counts before and after it.
    #[inline(always)]
    pub fn steps(&self) -> impl Iterator<Item = (usize, &[i32; L], &[i32; L])> {
        let pairs = self.rows.windows(2).zip(self.first_block..);
        pairs.map(|(pair, block)| (block, &pair[0], &pair[1]))
    }
}

/// `L` labellings that can be read as cumulative counts.
pub trait Walk<const L: usize> {
    /// Visits the runs of blocks in order, and for each run these samples in order.
    fn walk(&self, samples: Range<usize>, visit: impl FnMut(Tile<L>));
}

/// How a bundle of labellings is held.
#[derive(Clone, Copy)]
pub enum Storage<'a> {
    /// For each sample in turn, one word for each observation, whose bit `lane` says whether the
    /// sample has it. The observation at a position has the word `order[position]`, if given.
    Bits { planes: &'a [u64], order: Option<&'a [u32]> },
    /// For each sample in turn, its count before each tie block, and then its size.
    Counts(&'a [Lanes<i32>]),
    /// The same labelling in every lane.
    Repeated(&'a Labelling),
}

/// [`LANES`] labellings of one design.
#[derive(Clone, Copy)]
pub struct Labellings<'a> {
    pub design: &'a Design,
    pub storage: Storage<'a>,
    pub isa: Isa,
    /// An interrupted walk ends early, so check this before trusting a score.
    pub stop: &'a dyn Interrupt,
}

impl<'a> Labellings<'a> {
    /// For each sample in turn, a word for each position of a design without ties.
    pub fn planes(&self) -> Cow<'a, [u64]> {
        let (samples, total) = (self.design.samples(), self.design.total());
        match self.storage {
            Storage::Bits { planes, order: None } => planes.into(),
            Storage::Bits { planes, order: Some(order) } => {
                let planes = planes.chunks(planes.len() / samples);
                planes.flat_map(|plane| order.iter().map(|&word| plane[word as usize])).collect()
            }
            Storage::Counts(counts) => self.isa.run(
                #[inline(always)]
                || {
                    let mut words = Vec::with_capacity(samples * total);
                    for step in counts.chunks(total + 1).flat_map(|sample| sample.windows(2)) {
                        let bit = |lane: usize| u64::from(step[1][lane] > step[0][lane]) << lane;
                        words.push((0..LANES).fold(0, |word, lane| word | bit(lane)));
                    }
                    words.into()
                },
            ),
            Storage::Repeated(labelling) => {
                let steps = (0..samples).flat_map(|sample| labelling.cumulative(sample).windows(2));
                steps.map(|step| if step[1] > step[0] { u64::MAX } else { 0 }).collect()
            }
        }
    }

    /// Fills `rows[1..]` with the counts after successive blocks, given `rows[0]`.
    pub fn fill(&self, sample: usize, first_block: usize, rows: &mut [Lanes<i32>]) {
        let bounds = &self.design.bounds()[first_block..first_block + rows.len()];
        self.isa.run(
            #[inline(always)]
            || match self.storage {
                Storage::Bits { planes, order } => {
                    let plane = planes.chunks(planes.len() / self.design.samples()).nth(sample);
                    let plane = plane.unwrap_or_default();
                    match order {
                        None => count_bits(bounds, plane, |word| word, rows),
                        Some(order) => count_bits(bounds, order, |at| plane[at as usize], rows),
                    }
                }
                Storage::Counts(counts) => {
                    let first = sample * self.design.bounds().len() + first_block;
                    rows.copy_from_slice(&counts[first..first + bounds.len()]);
                }
                Storage::Repeated(labelling) => {
                    let counts = &labelling.cumulative(sample)[first_block..];
                    rows.iter_mut().zip(counts).for_each(|(row, &count)| row.fill(count));
                }
            },
        );
    }
}

#[inline(always)]
fn count_bits<T: Copy>(bounds: &[u32], at: &[T], word: impl Fn(T) -> u64, rows: &mut [Lanes<i32>]) {
    let (first, last) = (bounds[0] as usize, bounds[bounds.len() - 1] as usize);
    let mut counts = rows[0];
    if last - first == bounds.len() - 1 {
        for (row, &position) in rows[1..].iter_mut().zip(&at[first..last]) {
            add_bits(&mut counts, word(position));
            *row = counts;
        }
        return;
    }
    for (row, block) in rows[1..].iter_mut().zip(bounds.windows(2)) {
        for &position in &at[block[0] as usize..block[1] as usize] {
            add_bits(&mut counts, word(position));
        }
        *row = counts;
    }
}

/// Adds each bit of `word` to its lane's count.
#[inline(always)]
pub fn add_bits(counts: &mut Lanes<i32>, word: u64) {
    let (low, high) = (word as u32, (word >> 32) as u32);
    for lane in 0..32 {
        counts[lane] += i32::from(low & (1 << lane) != 0);
        counts[lane + 32] += i32::from(high & (1 << lane) != 0);
    }
}

/// Keeps vector loads and stores within cache lines.
#[repr(align(64))]
pub(crate) struct Aligned<T>(pub T);

impl Walk<LANES> for Labellings<'_> {
    #[inline(always)]
    fn walk(&self, samples: Range<usize>, mut visit: impl FnMut(Tile<LANES>)) {
        let mut buffer = Aligned([[0; LANES]; TILE + 1]);
        let mut carried = vec![[0; LANES]; samples.len()];
        let blocks = self.design.blocks();
        for (tile, first_block) in (0..blocks).step_by(TILE).enumerate() {
            if (tile + 1) % TILES_BETWEEN_CHECKS == 0 && self.stop.check().is_err() {
                return;
            }
            let rows = &mut buffer.0[..=TILE.min(blocks - first_block)];
            for (sample, carried) in samples.clone().zip(&mut carried) {
                rows[0] = *carried;
                self.fill(sample, first_block, rows);
                *carried = rows[rows.len() - 1];
                visit(Tile { sample, first_block, rows });
            }
        }
    }
}

impl Walk<1> for Labelling {
    #[inline(always)]
    fn walk(&self, samples: Range<usize>, mut visit: impl FnMut(Tile<1>)) {
        let blocks = self.cumulative(0).len() - 1;
        for first_block in (0..blocks).step_by(TILE) {
            for sample in samples.clone() {
                let counts = &self.cumulative(sample)[first_block..=blocks.min(first_block + TILE)];
                visit(Tile { sample, first_block, rows: counts.as_chunks().0 });
            }
        }
    }
}
