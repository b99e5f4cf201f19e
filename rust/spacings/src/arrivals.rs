//! Two samples as ranks without ties, in the order in which the test takes them.

use samedist_designs::Pooled;
use samedist_numerics::stream::{Purpose, Stream, mix};
use samedist_runtime::{Interrupt, Result};

use super::check_at;

pub struct Arrivals {
    /// For each X, the number of Y's below it.
    pub x: Vec<u32>,
    /// For each Y, its rank among the Y's, from 1.
    pub y: Vec<u32>,
    /// Whether the second sample is X.
    pub swapped: bool,
    /// Where the test's remaining random draws come from.
    pub stream: Stream,
}

impl Arrivals {
    /// Leaves out NaN, and breaks ties at random. Returns `None` if all values are equal.
    ///
    /// With `shuffle`, the larger sample is X and the order is random. The stream is addressed by
    /// the pooled pattern of labels, since one fixed shuffle would bias all data sets alike.
    pub fn new(
        samples: [&[f64]; 2],
        shuffle: bool,
        seed: u64,
        interrupt: &impl Interrupt,
    ) -> Result<Option<Self>> {
        let pooled = Pooled::new(&samples.map(Into::into), interrupt)?;
        if pooled.values.len() == 1 {
            return Ok(None);
        }
        let swapped = shuffle && pooled.design.sizes()[1] > pooled.design.sizes()[0];
        let parts = if swapped { [1, 0] } else { [0, 1] };
        let counts = parts.map(|sample| pooled.observed.cumulative(sample));

        let mut pattern = 0;
        for (block, (&x_count, &y_count)) in counts[0].iter().zip(counts[1]).enumerate() {
            check_at(block, interrupt)?;
            pattern = mix(pattern, (x_count as u64) << 32 | y_count as u64);
        }
        let mut stream = Stream::new(seed, Purpose::Spacings, &[pattern]);

        let mut ranks = ascending_ranks(counts, &mut stream, interrupt)?;
        for (ranks, sample) in ranks.iter_mut().zip(parts) {
            if shuffle {
                shuffle_watched(ranks, &mut stream, interrupt)?;
            } else {
                let counts = pooled.observed.cumulative(sample);
                shuffle_ties(ranks, counts, &mut stream, interrupt)?;
                let present = samples[sample].iter().filter(|value| !value.is_nan());
                *ranks = deal(ranks, counts, present.map(|&v| pooled.block_of(v)), interrupt)?;
            }
        }
        let [x, y] = ranks;
        Ok(Some(Arrivals { x, y, swapped, stream }))
    }
}

/// The ranks of the X's and of the Y's in ascending order, from their counts before each block.
/// Within a block, every interleaving is equally likely.
fn ascending_ranks(
    counts: [&[i32]; 2],
    stream: &mut Stream,
    interrupt: &impl Interrupt,
) -> Result<[Vec<u32>; 2]> {
    let [x_size, y_size] = counts.map(|counts| counts[counts.len() - 1] as usize);
    // Each Y writes where the next X will, which saves a branch but needs a spare place.
    let mut x = vec![0; x_size + 1];
    let (mut x_placed, mut y_placed) = (0, 0);
    for (&x_end, &y_end) in counts[0].iter().zip(counts[1]) {
        let mut x_left = x_end as usize - x_placed;
        for left in (1..=x_left + y_end as usize - y_placed).rev() {
            check_at(x_placed + y_placed, interrupt)?;
            let mixed = x_left * (left - x_left) > 0;
            let is_x = if mixed { stream.below(left as u64) < x_left as u64 } else { x_left > 0 };
            x[x_placed] = y_placed as u32;
            x_placed += usize::from(is_x);
            x_left -= usize::from(is_x);
            y_placed += usize::from(!is_x);
        }
    }
    x.pop();
    Ok([x, (1..=y_size as u32).collect()])
}

fn shuffle_ties(
    ranks: &mut [u32],
    counts: &[i32],
    stream: &mut Stream,
    interrupt: &impl Interrupt,
) -> Result<()> {
    counts.windows(2).enumerate().try_for_each(|(block, ends)| {
        check_at(block, interrupt)?;
        shuffle_watched(&mut ranks[ends[0] as usize..ends[1] as usize], stream, interrupt)
    })
}

/// Gives each observation in turn the next rank of its block.
fn deal(
    ranks: &[u32],
    counts: &[i32],
    blocks: impl Iterator<Item = usize>,
    interrupt: &impl Interrupt,
) -> Result<Vec<u32>> {
    let mut next = counts.to_vec();
    let dealt = blocks.enumerate().map(|(index, block)| {
        check_at(index, interrupt)?;
        next[block] += 1;
        Ok(ranks[next[block] as usize - 1])
    });
    dealt.collect()
}

/// [`Stream::shuffle`], for slices so long that it would delay an interruption.
fn shuffle_watched<T>(
    items: &mut [T],
    stream: &mut Stream,
    interrupt: &impl Interrupt,
) -> Result<()> {
    (1..items.len()).rev().try_for_each(|last| {
        items.swap(last, stream.below(last as u64 + 1) as usize);
        check_at(last, interrupt)
    })
}
