//! Labellings held as counts by sample and group of scores, and moved many observations at a time.
//!
//! A move takes two samples and two groups, and shifts their four counts so as to keep the margins.
//! Every lane tries the same four cells, with a shift of its own of about their standard deviation.

use samedist_numerics::elementary::{larger, ln};
use samedist_numerics::hypergeometric::hypergeometric;
use samedist_numerics::stream::{Stream, WideStream};
use samedist_statistics::LANES;

use super::population::{Chain, Picker, Pool, Population, Sums, odd_integers};
use crate::sorted_scores::Summary;

/// Fewer groups would put the sums on a lattice that the scores do not have.
const FEWEST_GROUPS: usize = 5;

/// The time of a sweep grows with the groups, and this many resolve even the scores' ends.
const MOST_GROUPS: usize = 64;

pub struct Tables<'a> {
    pool: &'a Pool<'a>,
    /// Each group's standardised score, and its number of observations.
    values: Vec<f64>,
    widths: Vec<usize>,
    /// The variance of the standardised scores within each group, as far as it is not made up for.
    lost: Vec<f64>,
    samples: Picker,
    groups: Picker,
}

impl<'a> Tables<'a> {
    pub fn new(pool: &'a Pool<'a>) -> Self {
        let groups = group(pool);
        let between: f64 = groups.iter().map(|group| group.weight * group.mean * group.mean).sum();
        let within: f64 = groups.iter().map(|group| group.squares).sum();
        // Stretching the groups' means gives the sums their true variance. That makes up for the
        // loss as far as the sums are normal, and only does harm if a few extreme scores decide.
        let (stretch, unmended) = match minority(pool) < FEW {
            true => (1.0, 1.0),
            false => ((1.0 + within / between).sqrt(), 1.0 / pool.smallest() as f64),
        };
        let lost =
            |group: &Summary| unmended * pool.unit * pool.unit * group.squares / group.weight;
        let widths: Vec<usize> = groups.iter().map(|group| group.weight as usize).collect();
        Tables {
            pool,
            values: groups.iter().map(|group| group.mean * pool.unit * stretch).collect(),
            lost: groups.iter().map(lost).collect(),
            samples: Picker::new(pool.sizes),
            groups: Picker::new(&widths),
            widths,
        }
    }
}

/// In a minority of fewer than this, each observation must be extreme by itself to give a far tail.
const FEW: usize = 40;

/// The observations outside the largest sample.
fn minority(pool: &Pool) -> usize {
    pool.total() - pool.sizes.iter().max().unwrap_or(&0)
}

/// Merges neighbouring scores, always where that loses the least variance (Ward's method).
fn group(pool: &Pool) -> Vec<Summary> {
    let (scores, total) = (pool.scores, pool.total() as f64);
    // A large sample's sum depends on little but the first moments of the scores.
    let wanted = match (minority(pool), pool.smallest()) {
        (..FEW, _) => MOST_GROUPS,
        (_, ..30) => 20,
        _ => 8,
    };
    // At a p-value of e⁻³⁰, the minority is confined to about this share of the scores at an end.
    let end = libm::exp(-30.0 / minority(pool) as f64);
    let runs = scores.divide(0..scores.levels(), [0, 0], wanted as f64);
    let mut groups: Vec<Summary> = runs.map(|run| run.1).collect();
    while groups.len() > FEWEST_GROUPS {
        let (mut below, mut least) = (0.0, (f64::INFINITY, 0));
        for (at, pair) in groups.windows(2).enumerate() {
            below += pair[0].weight;
            let outside = f64::min(below, total - below) / total + end;
            let weight = pair[0].weight * pair[1].weight / (pair[0].weight + pair[1].weight);
            let gap = (pair[1].mean - pair[0].mean) / outside;
            let loss = weight * gap * gap / outside.sqrt();
            least = if loss < least.0 { (loss, at) } else { least };
        }
        let [lower, upper] = [groups[least.1], groups[least.1 + 1]];
        // Clusters of scores need fewer groups, unless they are so small that each value counts.
        let is_free = lower.merge(upper).squares * pool.unit * pool.unit < 1e-3 * total
            && lower.weight.min(upper.weight) >= 30.0
            && pool.smallest() >= 30;
        // An outlier stays apart if moving it would move a sum by 7% of its standard deviation.
        let gap = (upper.mean - lower.mean) * pool.unit;
        let is_harmful = gap * gap > 0.005 * pool.smallest().max(30) as f64;
        if groups.len() <= wanted && !is_free || groups.len() <= MOST_GROUPS && is_harmful {
            break;
        }
        groups.remove(least.1 + 1);
        groups[least.1] = groups[least.1].merge(upper);
    }
    groups
}

/// Tables that are drawn afresh for a population. Stirring parts their copies more cheaply.
const DRAWN: usize = 8;

/// The sign of each corner's shift.
const SIGNS: [f64; 4] = [1.0, -1.0, -1.0, 1.0];

/// A shift either way, or 0 if it is ruled out. Its law depends only on the margins, so the reverse
/// move is as likely. Shifts of about two standard deviations mix large counts best. Small counts
/// may be much less even than their margins suggest, and are often shifted by 1.
#[inline(always)]
fn propose([a, b, c, d]: [f64; 4], random: i32) -> f64 {
    let [first, second, own, other] =
        [(a + b) as f32, (c + d) as f32, (a + c) as f32, (b + d) as f32];
    let all = first + second + 1.0;
    let deviation = ((first * second) * (own * other) / (all * all * all)).sqrt();
    let uniform = (random as f32 / i32::MIN as f32).abs();
    let long = (deviation * (0.9 + 1.8 * uniform)).round_ties_even();
    let size = if uniform * (deviation + 4.0) < 3.0 { 1.0 } else { larger(long, 1.0) };
    let (size, is_up) = (f64::from(size), random > 0);
    // The least count before or after. A long shift near 0 would be beyond `log_ratio`.
    let [gaining, losing] = [-larger(-a, -d), -larger(-b, -c)];
    let least =
        if is_up { -larger(-gaining, size - losing) } else { -larger(size - gaining, -losing) };
    let is_allowed = (least >= 0.0) & (size <= 3.0 + 3.0 * least);
    if is_allowed { size.copysign(f64::from(random)) } else { 0.0 }
}

/// The logarithm of the factor by which shifting four counts changes the chance of their table.
///
/// A count's factorial gains or loses a run of whole numbers, whose logarithms are expanded about
/// the middle one. That takes one logarithm in all. It is exact for a shift of 1, and within about
/// 0.01 for any that is proposed. A move and its reverse get opposite values.
#[inline(always)]
fn log_ratio(counts: [f64; 4], shift: f64) -> f64 {
    let middle = |corner: usize| counts[corner] + (SIGNS[corner] * shift + 1.0) / 2.0;
    let (a, b, c, d) = (middle(0), middle(1), middle(2), middle(3));
    let (gaining, losing) = (a * d, b * c);
    let inverse = 1.0 / (gaining * losing);
    let (over_gaining, over_losing) = (inverse * losing, inverse * gaining);
    let (square, weight) = (shift * shift, (3.0 * shift * shift - 7.0) * (1.0 / 40.0));
    let term = |inverse: f64| inverse * inverse * (1.0 + weight * inverse * inverse);
    let curvature = term(over_gaining * a) + term(over_gaining * d)
        - term(over_losing * b)
        - term(over_losing * c);
    shift * (ln(losing * over_gaining) + (square - 1.0) * (1.0 / 24.0) * curvature)
}

impl Chain for Tables<'_> {
    fn draw(&self, stream: &mut Stream) -> Population {
        let (sizes, groups) = (self.pool.sizes, self.widths.len());
        let mut rows = vec![[0.0; LANES]; sizes.len() * groups];
        let mut sums = vec![[0.0; LANES]; sizes.len()];
        for lanes in (0..DRAWN).map(|table| table * LANES / DRAWN..(table + 1) * LANES / DRAWN) {
            let mut left: Vec<u64> = self.widths.iter().map(|&width| width as u64).collect();
            for (sample, cells) in rows.chunks_mut(groups).enumerate() {
                let (mut lacking, mut undealt, mut sum) =
                    (sizes[sample] as u64, left.iter().sum(), 0.0);
                for (group, left) in left.iter_mut().enumerate() {
                    let count = hypergeometric(stream, undealt, *left, lacking);
                    (undealt, lacking) = (undealt - *left, lacking - count);
                    *left -= count;
                    cells[group][lanes.clone()].fill(count as f64);
                    sum += count as f64 * self.values[group];
                }
                sums[sample][lanes.clone()].fill(sum);
            }
        }
        let mut population = Population { rows, sums: Sums::new(sums, sizes) };
        self.stir(&mut population, 0.0, 2 * self.sweep(), stream);
        population
    }

    fn stir(&self, population: &mut Population, tilt: f64, moves: usize, stream: &mut Stream) {
        let Population { rows: cells, sums } = population;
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
                    let (random, gap) =
                        (odd_integers(&mut wide), self.values[up] - self.values[down]);
                    let [a, b, c, d] = [&*corners[0], &*corners[1], &*corners[2], &*corners[3]];
                    let [mut shift, mut gain, mut log_ratios] = [[0.0; LANES]; 3];
                    for lane in 0..LANES {
                        shift[lane] = propose([a[lane], b[lane], c[lane], d[lane]], random[lane]);
                        gain[lane] = shift[lane] * gap;
                    }
                    for lane in 0..LANES {
                        log_ratios[lane] =
                            log_ratio([a[lane], b[lane], c[lane], d[lane]], shift[lane]);
                    }
                    let made = sums.try_move(samples, (&gain, &log_ratios), tilt, &mut wide);
                    for (counts, sign) in corners.into_iter().zip(SIGNS) {
                        for lane in 0..LANES {
                            counts[lane] += sign * shift[lane] * made[lane];
                        }
                    }
                }
            },
        );
    }

    fn sweep(&self) -> usize {
        (3 * (self.pool.sizes.len() - 1) * (self.widths.len() - 1)).div_ceil(2)
    }

    fn move_cost(&self) -> f64 {
        13.0
    }

    /// Half of the variance that the lost differences would add to tilt · radius. The largest sample
    /// takes what the others leave.
    fn coarseness(&self, Population { rows, sums }: &Population, tilt: f64) -> f64 {
        let sizes = self.pool.sizes;
        let largest = sums.gradient((0..sizes.len()).max_by_key(|&at| sizes[at]).unwrap_or(0));
        let mut variance = 0.0;
        for (sample, cells) in rows.chunks(self.lost.len()).enumerate() {
            for (lane, own) in sums.gradient(sample).iter().enumerate() {
                let lost: f64 = cells.iter().zip(&self.lost).map(|(n, lost)| n[lane] * lost).sum();
                variance += (own - largest[lane]).powi(2) * lost;
            }
        }
        libm::log1p(tilt * tilt * variance / (2 * LANES) as f64)
    }
}
