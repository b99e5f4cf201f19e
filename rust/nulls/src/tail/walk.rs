//! Drawing paths of the tilted walk.

use samedist_numerics::stream::{Purpose, Stream, WIDTH, WideStream};
use samedist_runtime::Result;

use super::backward::Paths;
use super::band::Steps;
use super::importance::{Draw, Proposal};
use super::ladder::Rung;

/// This many paths cross each block together, and so share the cost of fetching its table.
const GROUP: usize = 1024;

pub struct Walk<'a> {
    paths: Paths<'a>,
    rung: Rung,
    probabilities: Vec<u32>,
}

impl<'a> Walk<'a> {
    pub fn new(paths: Paths<'a>, rung: Rung) -> Result<Self> {
        Ok(Walk { paths, rung, probabilities: paths.probabilities(rung.tilt)? })
    }

    #[inline(always)]
    fn sums(&self, stream: &mut WideStream) -> Result<[f64; GROUP]> {
        let Paths { design, band, stop, .. } = self.paths;
        let (mut counts, mut sums) = ([0u32; GROUP], [0.0; GROUP]);
        let (mut unread, mut terms) = (&self.probabilities[..], Vec::new());
        for block in 0..design.blocks() {
            let steps = band.steps(design, block);
            if block % 256 == 0 || steps.len() > 1 << 14 {
                stop.check()?;
            }
            let table;
            (unread, table) = unread.split_at(unread.len() - (steps.len() - steps.from.len()));
            let rises = choose_rises(&steps, table, &counts, stream);

            // Only the counts that these paths hold need their terms.
            let least = counts.iter().fold(u32::MAX, |least, &count| least.min(count));
            let most = counts.iter().fold(0, |most, &count| most.max(count));
            let held = steps.only_from(least as usize..most as usize + 1);
            self.paths.terms(block, &held, &mut terms);
            let (stride, first_rise) = (held.from.len() as u32, held.rises.start as u32);
            assert!(!terms.is_empty());
            for path in 0..GROUP {
                let step = (rises[path] - first_rise) * stride + (counts[path] - least);
                sums[path] += terms[(step as usize).min(terms.len() - 1)];
                counts[path] += rises[path];
            }
        }
        Ok(sums)
    }
}

/// Inverts each path's distribution of rises, by a binary search that all paths make in step.
#[inline(always)]
fn choose_rises(
    steps: &Steps,
    table: &[u32],
    counts: &[u32; GROUP],
    stream: &mut WideStream,
) -> [u32; GROUP] {
    let (stride, first) = (steps.from.len() as u32, steps.from.start as u32);
    let mut chosen = [0; GROUP];
    if !table.is_empty() {
        let mut uniforms = [0; GROUP];
        for uniforms in uniforms.as_chunks_mut::<{ 2 * WIDTH }>().0 {
            for (i, word) in stream.words().into_iter().enumerate() {
                (uniforms[2 * i], uniforms[2 * i + 1]) = (word as u32 >> 1, (word >> 33) as u32);
            }
        }
        let mut candidates = steps.rises.len() as u32;
        while candidates > 1 {
            let half = candidates / 2;
            // A loop of its own for the look-ups lets the other two be vector code.
            let mut entries = [0; GROUP];
            for path in 0..GROUP {
                entries[path] = (chosen[path] + half - 1) * stride + (counts[path] - first);
            }
            for entry in &mut entries {
                *entry = table[(*entry as usize).min(table.len() - 1)];
            }
            for path in 0..GROUP {
                chosen[path] += if uniforms[path] >= entries[path] { half } else { 0 };
            }
            candidates -= half;
        }
    }
    chosen.iter_mut().for_each(|rise| *rise += steps.rises.start as u32);
    chosen
}

impl Proposal for Walk<'_> {
    const GROUP: usize = GROUP;

    fn draw(&self, seed: u64, group: u64) -> Result<Vec<Draw>> {
        let Paths { sign, isa, .. } = self.paths;
        // The two tails of a two-sided test must have independent errors.
        let mut stream = Stream::new(seed, Purpose::Tilted, &[u64::from(sign < 0.0), group]);
        let mut stream = WideStream::seeded_from(&mut stream);
        let sums = isa.run(
            #[inline(always)]
            || self.sums(&mut stream),
        )?;
        let draw =
            |sum| Draw { extremity: sign * sum, log_weight: self.rung.log_bound(sign * sum) };
        Ok(sums.map(draw).to_vec())
    }
}
