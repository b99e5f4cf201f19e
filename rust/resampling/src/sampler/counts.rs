//! Labellings as counts, at a cost that follows the number of distinct values.

use samedist_designs::{Design, Stratum};
use samedist_numerics::hypergeometric::hypergeometric;
use samedist_numerics::stream::Stream;
use samedist_runtime::{Interrupt, Result};
use samedist_statistics::{LANES, Lanes};

/// Deals each cell's observations to the samples, in proportion to what each still lacks.
pub fn draw(
    design: &Design,
    strata: &[Stratum],
    stream: &mut Stream,
    counts: &mut [Lanes<i32>],
    stop: &dyn Interrupt,
) -> Result<()> {
    let rows = design.bounds().len();
    counts.fill([0; LANES]);
    for stratum in strata {
        let mut lacking: Vec<_> = stratum.sizes.iter().map(|&size| [size as u64; LANES]).collect();
        let mut undealt = stratum.total() as u64;
        for cell in &stratum.cells {
            stop.check()?;
            for lane in 0..LANES {
                let (mut in_cell, mut population) = (u64::from(cell.width), undealt);
                for (sample, lacking) in lacking.iter_mut().enumerate() {
                    let dealt = hypergeometric(stream, population, lacking[lane], in_cell);
                    counts[sample * rows + cell.block as usize + 1][lane] += dealt as i32;
                    population -= lacking[lane];
                    lacking[lane] -= dealt;
                    in_cell -= dealt;
                }
            }
            undealt -= u64::from(cell.width);
        }
    }
    accumulate(counts, rows);
    Ok(())
}

/// Turns each sample's `rows` into cumulative counts. Each block's own count is in the row after it.
pub fn accumulate(counts: &mut [Lanes<i32>], rows: usize) {
    for sample in counts.chunks_mut(rows) {
        sample[0] = [0; LANES];
        for row in 1..rows {
            sample[row] = std::array::from_fn(|lane| sample[row - 1][lane] + sample[row][lane]);
        }
    }
}
