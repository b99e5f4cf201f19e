//! Labellings as bits: one word for each sample and observation, one bit for each lane.
//!
//! A sample first takes each free observation by the toss of a coin, 64 lanes to a word. Each lane
//! then takes or gives back observations at random until it has the right number. Neither step
//! prefers any observation, so every subset of that size is exactly as likely as any other.

use std::ops::Range;

use samedist_designs::Design;
use samedist_numerics::stream::{Stream, WIDTH, WideStream};
use samedist_runtime::{Interrupt, Result};
use samedist_statistics::{LANES, Lanes};

/// The words between two checks for an interruption.
const RUN: usize = 1 << 18;

#[inline(always)]
pub fn draw(
    design: &Design,
    stream: &mut Stream,
    planes: &mut [u64],
    stop: &dyn Interrupt,
) -> Result<()> {
    let mut drawing =
        Drawing { stream: WideStream::seeded_from(stream), total: design.total(), planes, stop };
    let sets = design.set_sizes();
    let strata = sets.iter().flat_map(|(sizes, count)| std::iter::repeat_n(&sizes[..], *count));
    let (mut start, mut by_size) = (0, Vec::from_iter(0..design.samples()));
    for (index, sizes) in strata.enumerate() {
        let end = start + sizes.iter().sum::<usize>();
        by_size.sort_unstable_by_key(|&sample| (sizes[sample], sample));
        drawing.stratum(start..end, sizes, &by_size)?;
        start = end;
        if index % 1024 == 1023 {
            stop.check()?;
        }
    }
    Ok(())
}

struct Drawing<'a> {
    stream: WideStream,
    total: usize,
    planes: &'a mut [u64],
    stop: &'a dyn Interrupt,
}

impl Drawing<'_> {
    /// Draws the samples from smallest to largest. The largest one's plane holds what is still free.
    #[inline(always)]
    fn stratum(&mut self, words: Range<usize>, sizes: &[usize], by_size: &[usize]) -> Result<()> {
        let of = |sample: usize| sample * self.total + words.start..sample * self.total + words.end;
        let (&largest, others) = by_size.split_last().expect("a design has samples");
        self.planes[of(largest)].fill(u64::MAX);
        let mut free_count = words.len();
        for &sample in others {
            let parts = self.planes.get_disjoint_mut([of(sample), of(largest)]);
            let [plane, free] = parts.expect("planes do not overlap");
            let coin = Coin::new(sizes[sample], free_count, words.len());
            let mut counts = [0; LANES];
            for (plane, free) in plane.chunks_mut(RUN).zip(free.chunks(RUN)) {
                coin.toss(&mut self.stream, free, plane);
                add_counts(&mut counts, plane);
                if words.len() * sizes.len() > RUN {
                    self.stop.check()?;
                }
            }
            let mut picks = Picks::among(words.len());
            for (lane, &count) in counts.iter().enumerate() {
                let surplus = count as i64 - sizes[sample] as i64;
                let (mut left, lane) = (surplus.unsigned_abs(), 1 << lane);
                let taking = if surplus < 0 { lane } else { 0 };
                while left > 0 {
                    let unused = picks.unused(&mut self.stream);
                    picks.used += match free_count == words.len() {
                        true => flip(unused, plane, &mut left, |_, word| (word ^ taking) & lane),
                        false => flip(unused, plane, &mut left, |at, word| {
                            (word ^ taking) & free[at] & lane
                        }),
                    };
                }
            }
            free.iter_mut().zip(plane).for_each(|(free, taken)| *free ^= *taken);
            free_count -= sizes[sample];
        }
        Ok(())
    }
}

/// A coin that comes up with probability `numerator / 2^bits`. It costs a random word for each bit.
#[derive(Clone, Copy)]
struct Coin {
    numerator: u64,
    bits: u32,
}

impl Coin {
    /// The cheapest coin that takes about `wanted` of `free` observations, which lie among `words`.
    fn new(wanted: usize, free: usize, words: usize) -> Coin {
        let (wanted, free, words) = (wanted as u64, free as u64, words as u64);
        let deviation = wanted.isqrt();
        // Giving an observation back means finding it first, so a rare sample aims low.
        let aim = wanted.saturating_sub(deviation * u64::from((words / wanted.max(1)).ilog2() / 2));
        let slack = deviation / 4 + words / 512;
        let nearest = |bits: u32| Coin { numerator: ((aim << bits) + free / 2) / free, bits };
        let near = |c: &Coin| (c.numerator * free).abs_diff(aim << c.bits) <= slack << c.bits;
        (0..20).map(nearest).find(near).unwrap_or(nearest(20))
    }

    #[inline(always)]
    fn toss(self, stream: &mut WideStream, free: &[u64], plane: &mut [u64]) {
        let ((free, free_rest), (plane, rest)) = (free.as_chunks(), plane.as_chunks_mut());
        for (words, free) in plane.iter_mut().zip(free) {
            *words = self.toss_words(stream, free);
        }
        if !rest.is_empty() {
            let heads = self.toss_words(stream, &[u64::MAX; WIDTH]);
            for ((word, free), heads) in rest.iter_mut().zip(free_rest).zip(heads) {
                *word = heads & free;
            }
        }
    }

    /// From the numerator's lowest bit up, a fair coin turns probability p into (p + bit) / 2.
    #[inline(always)]
    fn toss_words(self, stream: &mut WideStream, free: &[u64; WIDTH]) -> [u64; WIDTH] {
        let mut heads = [0; WIDTH];
        for bit in 0..self.bits {
            let (fair, set) = (stream.words(), (self.numerator >> bit & 1).wrapping_neg());
            for i in 0..WIDTH {
                heads[i] = (heads[i] & fair[i]) | (set & (heads[i] | fair[i]));
            }
        }
        for i in 0..WIDTH {
            heads[i] &= free[i];
        }
        heads
    }
}

/// Counts each lane's bits, eight lanes to a word of byte-sized counters.
#[inline(always)]
fn add_counts(counts: &mut Lanes<u32>, words: &[u64]) {
    for run in words.chunks(255) {
        let mut counters = [0u64; 8];
        for word in run {
            for (shift, counter) in counters.iter_mut().enumerate() {
                *counter += (word >> shift) & 0x0101_0101_0101_0101;
            }
        }
        for (byte, counts) in counts.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            for (count, counter) in counts.iter_mut().zip(counters) {
                *count += (counter >> (8 * byte)) as u32 & 0xFF;
            }
        }
    }
}

/// Flips the bit that `choose` offers in each picked word, until `left` are flipped. Returns the
/// number of picks used. Half of them offer none, so a branch on that would be mispredicted.
#[inline(never)]
fn flip(
    picks: &[u32],
    plane: &mut [u64],
    left: &mut u64,
    choose: impl Fn(usize, u64) -> u64,
) -> usize {
    let mut wanted = *left;
    let last = picks.iter().position(|&at| {
        let Some(word) = plane.get_mut(at as usize) else { return false };
        let bit = choose(at as usize, *word);
        *word ^= bit;
        wanted -= u64::from(bit != 0);
        wanted == 0
    });
    *left = wanted;
    last.map_or(picks.len(), |last| last + 1)
}

const BATCH: usize = 8 * WIDTH;

/// Uniform indices, made a batch at a time. A rejected one is out of range.
struct Picks {
    bound: u32,
    batch: [u32; BATCH],
    used: usize,
}

impl Picks {
    #[inline(always)]
    fn among(bound: usize) -> Picks {
        Picks { bound: bound as u32, batch: [0; BATCH], used: BATCH }
    }

    #[inline(always)]
    fn unused(&mut self, stream: &mut WideStream) -> &[u32] {
        if self.used == BATCH {
            // Lemire's method: with this rejection, the index is exactly uniform.
            let (bound, biased) = (u64::from(self.bound), self.bound.wrapping_neg() % self.bound);
            let index = |random: u64| {
                let product = random * bound;
                if product & 0xFFFF_FFFF < u64::from(biased) {
                    u32::MAX
                } else {
                    (product >> 32) as u32
                }
            };
            for indices in self.batch.as_chunks_mut::<{ 2 * WIDTH }>().0 {
                let words = stream.words();
                for i in 0..WIDTH {
                    (indices[i], indices[WIDTH + i]) =
                        (index(words[i] & 0xFFFF_FFFF), index(words[i] >> 32));
                }
            }
            self.used = 0;
        }
        &self.batch[self.used..]
    }
}
