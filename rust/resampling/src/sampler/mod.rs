//! Uniformly random labellings, a bundle of 64 at a time.
//!
//! Bundle `b` depends only on the seed, `b` and the design. Tests pin it, except for
//! [`Sampler::quickest`].

mod binomials;
mod bits;
mod counts;
mod matched;

use samedist_designs::{Design, Scheme, Stratum};
use samedist_numerics::stream::{Purpose, Stream};
use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result};
use samedist_statistics::{Labellings, Lanes, Storage};

use self::binomials::Binomials;

/// Drawing a count for a cell of ties costs about as much as drawing this many bits.
const BITS_PER_COUNT: usize = 1024;

/// What a unit's part of a block costs to score, in untied observations.
const COST_OF_A_PART: usize = 4;

/// A bundle of more counts than this (64 MB) is slower to read than its bits are to count again.
const MOST_CACHED_COUNTS: usize = 1 << 18;

/// Past this many observations, counts are drawn wherever they take less memory than bits.
const LARGE: usize = 1 << 26;

/// The cost of drawing and scoring one labelling, as the number of untied observations that would
/// cost as much. Heavy ties are drawn as counts, whatever the number of observations.
pub fn resample_cost(design: &Design) -> usize {
    match design.scheme().units() {
        Some(_) => design.cells() * COST_OF_A_PART,
        None => design.total().min(design.blocks() * BITS_PER_COUNT),
    }
}

/// Draws the labellings of one design, or of its units if it has any.
pub struct Sampler<'a> {
    design: &'a Design,
    isa: Isa,
    format: Format,
}

enum Format {
    Bits {
        /// Words are drawn stratum by stratum. This gives each position's word.
        order: Option<Vec<u32>>,
    },
    Counts(Vec<Stratum>),
    /// Bits, which are counted once for all the statistics that will read them.
    CountedBits,
    Binomials(Binomials),
}

/// Room for one bundle of labellings. Each thread keeps its own.
#[derive(Default)]
pub struct Scratch {
    planes: Vec<u64>,
    counts: Vec<Lanes<i32>>,
}

impl<'a> Sampler<'a> {
    pub fn new(design: &'a Design) -> Result<Self> {
        Ok(Sampler::with_isa(design, Isa::selected()?))
    }

    /// The quickest sampler for a panel of statistics, whose stream no release promises to keep.
    pub fn quickest(design: &'a Design) -> Result<Self> {
        let sampler = Sampler::new(design)?;
        let is_small = design.samples() * design.blocks() <= MOST_CACHED_COUNTS;
        if !(design.scheme().is_unrestricted() && design.has_ties() && is_small) {
            return Ok(sampler);
        }
        Ok(match sampler.format {
            _ if Binomials::suit(design) => {
                Sampler { format: Format::Binomials(Binomials::new(design)), ..sampler }
            }
            Format::Bits { .. } => Sampler { format: Format::CountedBits, ..sampler },
            _ => sampler,
        })
    }

    pub fn with_isa(design: &'a Design, isa: Isa) -> Self {
        let design = design.exchanged();
        let (cells, total) = (design.cells(), design.total());
        let heavily_tied = total > cells * BITS_PER_COUNT || total > LARGE.max(cells * 32);
        let format = match heavily_tied {
            true => Format::Counts(design.exchangeable_sets().into_owned()),
            false => Format::Bits { order: word_order(design) },
        };
        Sampler { design, isa, format }
    }

    /// Resamples `64 * bundle` to `64 * bundle + 63`.
    pub fn draw<'b>(
        &'b self,
        seed: u64,
        bundle: u64,
        scratch: &'b mut Scratch,
        stop: &'b dyn Interrupt,
    ) -> Result<Labellings<'b>> {
        let Sampler { design, isa, .. } = *self;
        let mut stream = Stream::new(seed, Purpose::Permutation, &[bundle]);
        let rows = design.samples() * design.bounds().len();
        let storage = match &self.format {
            Format::Bits { order } => {
                let planes = self.bits(&mut stream, &mut scratch.planes, stop)?;
                Storage::Bits { planes, order: order.as_deref() }
            }
            Format::CountedBits => {
                let planes = self.bits(&mut stream, &mut scratch.planes, stop)?;
                let storage = Storage::Bits { planes, order: None };
                let counts = room(&mut scratch.counts, rows, [0; _])?;
                for (sample, counts) in counts.chunks_mut(design.bounds().len()).enumerate() {
                    counts[0] = [0; _];
                    Labellings { design, storage, isa, stop }.fill(sample, 0, counts);
                }
                Storage::Counts(counts)
            }
            Format::Binomials(binomials) => {
                let counts = room(&mut scratch.counts, rows, [0; _])?;
                binomials.draw(design, &mut stream, counts, stop)?;
                Storage::Counts(counts)
            }
            Format::Counts(strata) => {
                let counts = room(&mut scratch.counts, rows, [0; _])?;
                counts::draw(design, strata, &mut stream, counts, stop)?;
                Storage::Counts(counts)
            }
        };
        Ok(Labellings { design, storage, isa, stop })
    }

    fn bits<'b>(
        &self,
        stream: &mut Stream,
        buffer: &'b mut Vec<u64>,
        stop: &dyn Interrupt,
    ) -> Result<&'b [u64]> {
        let design = self.design;
        let planes = room(buffer, design.samples() * design.total(), 0)?;
        self.isa.run(
            #[inline(always)]
            || match design.scheme() {
                Scheme::Matched => matched::draw(design.samples(), stream, planes, stop),
                _ => bits::draw(design, stream, planes, stop),
            },
        )?;
        Ok(planes)
    }
}

/// The most memory that one thread's bundle of labellings may take.
const MAX_BYTES: usize = 1 << 32;

fn room<T: Clone>(buffer: &mut Vec<T>, length: usize, zero: T) -> Result<&mut [T]> {
    samedist_runtime::ensure!(
        length <= MAX_BYTES / size_of::<T>(),
        "permuting these samples would take {} GiB a thread, and the limit is {}",
        (length * size_of::<T>()).div_ceil(1 << 30),
        MAX_BYTES >> 30
    );
    if buffer.len() < length {
        *buffer = vec![zero; length];
    }
    Ok(&mut buffer[..length])
}

/// Each position's word, where words are laid out stratum by stratum and not by position.
pub fn word_order(design: &Design) -> Option<Vec<u32>> {
    let strata = match design.scheme() {
        Scheme::Rows | Scheme::Matched => return None,
        Scheme::Units(units) => return word_order(&units.exchanged),
        Scheme::Strata(strata) => strata,
    };
    let mut order = vec![0; design.total()];
    let mut next_position = design.bounds().to_vec();
    let cells = strata.iter().flat_map(|stratum| &stratum.cells);
    let blocks =
        cells.flat_map(|cell| std::iter::repeat_n(cell.block as usize, cell.width as usize));
    for (word, block) in (0..).zip(blocks) {
        order[next_position[block] as usize] = word;
        next_position[block] += 1;
    }
    Some(order)
}
