//! Labellings held as counts by sample and group of scores, and moved many observations at a time.
//!
//! A move takes two samples and two groups, and shifts their four counts so as to keep the margins.
//! Every lane tries the same four cells, with a shift of its own of about their standard deviation.

use samedist_numerics::elementary::{larger, ln};
use samedist_numerics::hypergeometric::hypergeometric;
use samedist_numerics::stream::{Stream, WideStream};
use samedist_statistics::LANES;

use super::population::{Chain, Picker, Pool, Population, Sums, uniforms};
use crate::sorted_scores::Summary;

pub struct Tables<'a> {
    pool: &'a Pool<'a>,
    /// Each group's standardised score, and its number of observations.
    values: Vec<f64>,
    widths: Vec<usize>,
    /// The share of the scores' variance that lay within the groups.
    lost: f64,
    samples: Picker,
    groups: Picker,
}

impl<'a> Tables<'a> {
    pub fn new(pool: &'a Pool<'a>) -> Self {
        let groups = group(pool);
        let between: f64 = groups.iter().map(|group| group.weight * group.mean * group.mean).sum();
        let within: f64 = groups.iter().map(|group| group.squares).sum();
        // Stretching the groups' means gives the sums their true variance.
        let unit = pool.unit * (1.0 + within / between).sqrt();
        let widths: Vec<usize> = groups.iter().map(|group| group.weight as usize).collect();
        Tables {
            pool,
            values: groups.iter().map(|group| group.mean * unit).collect(),
            lost: within / (between + within),
            samples: Picker::new(pool.sizes),
            groups: Picker::new(&widths),
            widths,
        }
    }
}

/// The observations outside the largest sample. If they are few, each must be extreme by itself.
fn minority(pool: &Pool) -> usize {
    pool.total() - pool.sizes.iter().max().unwrap_or(&0)
}

/// Merges neighbouring scores, always where that loses the least variance (Ward's method).
fn group(pool: &Pool) -> Vec<Summary> {
    let (scores, total) = (pool.scores, pool.total() as f64);
    // A large sample's sum depends on little but the first moments of the scores.
    let wanted = match (minority(pool), pool.smallest()) {
        (..60, _) => 64,
        (_, ..30) => 20,
        _ => 10,
    };
    // At a p-value of e⁻³⁰, the minority is confined to about this share of the scores at an end.
    let end = libm::exp(-30.0 / minority(pool) as f64);
    let runs = scores.divide(0..scores.levels(), [0, 0], wanted as f64);
    let mut groups: Vec<Summary> = runs.map(|run| run.1).collect();
    while groups.len() > wanted {
        let (mut below, mut least) = (0.0, (f64::INFINITY, 0));
        for (at, pair) in groups.windows(2).enumerate() {
            below += pair[0].weight;
            let outside = f64::min(below, total - below) / total + end;
            let weight = pair[0].weight * pair[1].weight / (pair[0].weight + pair[1].weight);
            let gap = (pair[1].mean - pair[0].mean) / outside;
            let loss = weight * gap * gap;
            least = if loss < least.0 { (loss, at) } else { least };
        }
        let upper = groups.remove(least.1 + 1);
        groups[least.1] = groups[least.1].merge(upper);
    }
    groups
}

/// ln count!, less a constant, to 3 decimals at 0 and 5 from 1. That is enough for Metropolis's
/// rule, and takes half the time of the full series.
#[inline(always)]
fn rough_ln_factorial(count: f64) -> f64 {
    let inverse = 1.0 / (count + 1.0);
    (count + 0.5) * ln(count + 1.0) - count + inverse * (1.0 / 12.0 - inverse * inverse / 420.0)
}

impl Chain for Tables<'_> {
    /// A cell has two rows: its count, and the logarithm of that count's factorial.
    fn draw(&self, stream: &mut Stream) -> Population {
        let (sizes, groups) = (self.pool.sizes, self.widths.len());
        let mut rows = vec![[0.0; LANES]; 2 * sizes.len() * groups];
        let mut sums = vec![[0.0; LANES]; sizes.len()];
        for lane in 0..LANES {
            let mut left: Vec<u64> = self.widths.iter().map(|&width| width as u64).collect();
            for (sample, cells) in rows.chunks_mut(2 * groups).enumerate() {
                let (mut lacking, mut undealt) = (sizes[sample] as u64, left.iter().sum());
                for (group, left) in left.iter_mut().enumerate() {
                    let count = hypergeometric(stream, undealt, *left, lacking);
                    (undealt, lacking) = (undealt - *left, lacking - count);
                    *left -= count;
                    cells[2 * group][lane] = count as f64;
                    cells[2 * group + 1][lane] = rough_ln_factorial(count as f64);
                    sums[sample][lane] += count as f64 * self.values[group];
                }
            }
        }
        Population { rows, sums: Sums::new(sums, sizes) }
    }

    fn stir(&self, population: &mut Population, tilt: f64, moves: usize, stream: &mut Stream) {
        const SIGNS: [f64; 4] = [1.0, -1.0, -1.0, 1.0];
        let (cells, sums) = (population.rows.as_chunks_mut::<2>().0, &mut population.sums);
        self.pool.isa.run(
            #[inline(always)]
            || {
                let mut wide = WideStream::seeded_from(stream);
                for _ in 0..moves {
                    let (samples, [up, down]) =
                        (self.samples.pair(stream), self.groups.pair(stream));
                    let [to, from] = samples.map(|sample| sample * self.widths.len());
                    let corners = [to + up, to + down, from + up, from + down];
                    let corners = cells.get_disjoint_mut(corners).expect("the cells differ");
                    let (uniforms, gap) =
                        (uniforms(&mut wide), self.values[up] - self.values[down]);
                    let [mut shift, mut gain, mut log_ratio] = [[0.0; LANES]; 3];
                    for lane in 0..LANES {
                        let (a, b) = (corners[0][0][lane], corners[1][0][lane]);
                        let (c, d) = (corners[2][0][lane], corners[3][0][lane]);
                        // The range depends only on the margins, so the reverse move is as likely.
                        let all = a + b + c + d + 1.0;
                        let variance = (a + b) * (c + d) * (a + c) * (b + d) / (all * all * all);
                        let signed = (2.0 * uniforms[lane] - 1.0) * 3.0 * variance.sqrt();
                        let size = (signed.abs() + 0.5).round_ties_even();
                        let step = larger(size, 1.0).copysign(signed);
                        let is_possible =
                            (a + step >= 0.0) & (d + step >= 0.0) & (b >= step) & (c >= step);
                        shift[lane] = if is_possible { step } else { 0.0 };
                        gain[lane] = shift[lane] * gap;
                    }
                    let mut logs = [[0.0; LANES]; 4];
                    for corner in 0..4 {
                        let [counts, old] = &*corners[corner];
                        for lane in 0..LANES {
                            let log =
                                rough_ln_factorial(counts[lane] + SIGNS[corner] * shift[lane]);
                            log_ratio[lane] += old[lane] - log;
                            logs[corner][lane] = log;
                        }
                    }
                    let made = sums.try_move(samples, (&gain, &log_ratio), tilt, &mut wide);
                    for corner in 0..4 {
                        let [counts, old] = &mut *corners[corner];
                        for lane in 0..LANES {
                            counts[lane] += SIGNS[corner] * shift[lane] * made[lane];
                            old[lane] =
                                if made[lane] > 0.0 { logs[corner][lane] } else { old[lane] };
                        }
                    }
                }
            },
        );
    }

    fn sweep(&self) -> usize {
        2 * (self.pool.sizes.len() - 1) * (self.widths.len() - 1)
    }

    fn move_cost(&self) -> f64 {
        20.0
    }

    /// The lost variance is worth half of `lost` · tilt² in the exponent. Stretching makes up for
    /// that, but only as far as the sums are normal.
    fn coarseness(&self, tilt: f64) -> f64 {
        self.lost * tilt * tilt / (2.0 * self.pool.smallest() as f64)
    }
}
