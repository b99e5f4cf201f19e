//! Labellings of matched sets, as bits: each set is shuffled by itself.

use samedist_numerics::stream::{Stream, WIDTH, WideStream};
use samedist_runtime::{Interrupt, Result};
use samedist_statistics::LANES;

#[inline(always)]
pub fn draw(
    samples: usize,
    stream: &mut Stream,
    planes: &mut [u64],
    stop: &dyn Interrupt,
) -> Result<()> {
    let total = planes.len() / samples;
    if samples == 2 {
        // One random word tosses a coin for a pair in every lane.
        let mut stream = WideStream::seeded_from(stream);
        let (first, second) = planes.split_at_mut(total);
        for pairs in first.as_chunks_mut::<2>().0.chunks_mut(WIDTH) {
            pairs.iter_mut().zip(stream.words()).for_each(|(pair, word)| *pair = [word, !word]);
        }
        second.iter_mut().zip(first).for_each(|(word, other)| *word = !*other);
        return stop.check();
    }
    planes.fill(0);
    let mut labels = Vec::from_iter(0..samples);
    for start in (0..total).step_by(samples) {
        for lane in 0..LANES {
            stream.shuffle(&mut labels);
            for (position, sample) in (start..).zip(&labels) {
                planes[sample * total + position] |= 1 << lane;
            }
        }
        stop.check()?;
    }
    Ok(())
}
