//! The tail beyond the ladder, from the large-deviation rate.
//!
//! Far out, the tail is about e^−rate, where the rate is the least information between sample and
//! score that gives the statistic its value. The table that has it makes each sample's log odds
//! linear in the score, with a slope in proportion to the sample's mean. Iterating that condition
//! from a few orders of the samples, at a series of tilts, traces the rate as a curve.
//!
//! What the rate leaves out changes slowly. It is known at the top of the ladder, and at the most
//! extreme labelling, which can be counted. Between them it is interpolated.

use samedist_numerics::elementary::{exp, larger};
use samedist_runtime::{Interrupt, Job, Result};

use super::population::Pool;
use crate::approximation::Approximation;
use crate::binomials::log_choose;
use crate::limit_laws::log_chi_square_tail;

/// The error of the logarithm, as a share of its distance from the top of the ladder.
const RELATIVE_ERROR: f64 = 0.03;

/// Each tilt is this multiple of the last. Chords then miss the curve by under 1%.
const GROWTH: f64 = 1.35;

/// The slopes are updated so many times, each after so many passes that fit the samples' sizes.
const UPDATES: usize = 6;
const PASSES: usize = 4;

/// Steep slopes fit the sizes slowly. A pass over a few samples is cheap, and they get more.
const FEW_SAMPLES: usize = 12;

/// The chance of reaching these ascending values of the statistic, all beyond one whose tail is known.
pub fn tails(
    pool: &Pool,
    (reach, known): (f64, Approximation),
    statistics: &[f64],
    job: &Job,
) -> Result<Vec<Approximation>> {
    let (samples, total) = (pool.sizes.len(), pool.total() as f64);
    let ends: Vec<_> = orders(pool.sizes).iter().map(|order| Separated::new(pool, order)).collect();
    let extreme = ends.iter().fold(&ends[0], |a, b| if b.statistic > a.statistic { b } else { a });
    // On this scale the rate of normal scores is a straight line.
    let abscissa = |statistic: f64| -libm::log1p(-(statistic / total).min(1.0 - 1e-15));
    let farthest = statistics[statistics.len() - 1];
    let curves =
        job.map_with(ends.len(), || (), |(), at| ends[at].curve(pool, reach, farthest, job))?;
    let rate_at = |statistic: f64| {
        let along = |curve: &Vec<(f64, f64)>| {
            let next = curve.partition_point(|point| point.0 < statistic).max(1);
            let (from, to) = (curve[next - 1], curve.get(next)?);
            let [start, end, here] = [from.0, to.0, statistic].map(abscissa);
            Some(from.1 + (to.1 - from.1) * ((here - start) / (end - start)).min(1.0))
        };
        curves.iter().filter_map(along).fold(extreme.rate, f64::min)
    };

    // The directions that share the rate give the chi-square tail a factor of rate^(freedom/2 − 1).
    // Sparse data have fewer such directions, as the known tail shows.
    let first = rate_at(reach).max(1e-9);
    let if_normal = log_chi_square_tail(2.0 * first, samples - 1) + first;
    let share = ((known.log_pvalue + first) / if_normal.max(1e-9)).clamp(0.0, 1.0);
    let power = share * (samples - 3) as f64 / 2.0;
    let guess = |rate: f64| known.log_pvalue + first - rate + power * libm::log(rate / first);
    let log_least = extreme.log_chance.min(known.log_pvalue);
    let tail = |&statistic: &f64| {
        let rate = rate_at(statistic).max(first);
        let way = if rate < extreme.rate { (rate - first) / (extreme.rate - first) } else { 1.0 };
        let log_pvalue = guess(rate) + way * (log_least - guess(extreme.rate.max(first)));
        let log_pvalue = log_pvalue.max(log_least).min(known.log_pvalue);
        let error = known.error + RELATIVE_ERROR * (known.log_pvalue - log_pvalue);
        Approximation { log_pvalue, error, ..known }
    };
    Ok(statistics.iter().map(tail).collect())
}

/// The sizes in the orders that give extreme statistics: small samples at one end, at both, or
/// beside the largest.
fn orders(sizes: &[usize]) -> Vec<Vec<usize>> {
    let mut rising = sizes.to_vec();
    rising.sort_unstable();
    let (even, odd) = (rising.iter().step_by(2), rising.iter().skip(1).step_by(2));
    let peaked: Vec<usize> = even.chain(odd.rev()).copied().collect();
    let reversed = |order: &[usize]| order.iter().rev().copied().collect();
    let mut valley: Vec<usize> = reversed(&rising);
    valley.rotate_left(1);
    let mut orders =
        vec![reversed(&rising), reversed(&peaked), reversed(&valley), rising, peaked, valley];
    orders.sort_unstable();
    orders.dedup();
    orders
}

/// The labelling that gives the lowest scores to one sample, the next to another, and so on.
struct Separated {
    sizes: Vec<f64>,
    /// Each sample's mean and lowest standardised score.
    means: Vec<f64>,
    lowest: Vec<f64>,
    statistic: f64,
    rate: f64,
    /// The chance of this table, or of one that differs only in the names of the samples.
    log_chance: f64,
}

impl Separated {
    fn new(pool: &Pool, order: &[usize]) -> Separated {
        let (scores, total) = (pool.scores, pool.total() as f64);
        let sizes: Vec<f64> = order.iter().map(|&size| size as f64).collect();
        let (mut means, mut lowest) = (Vec::new(), Vec::new());
        let [mut start, mut statistic, mut rate, mut log_chance] = [0.0; 4];
        let mut shapes = Vec::new();
        for &size in &sizes {
            let (first, last) = (scores.level_at(start), scores.level_at(start + size - 1.0));
            let mut sum = scores.sum(first + 1..last.max(first + 1));
            rate += size * libm::log(total / size);
            log_chance -= log_choose(total - start, size);
            // The levels at its ends may be shared with other samples.
            for level in [first, last].into_iter().take(1 + usize::from(last > first)) {
                let (below, upto) = (scores.weight(0..level), scores.weight(0..level + 1));
                let count = upto.min(start + size) - below.max(start);
                sum += count * scores.values[level];
                rate += count * libm::log(count / (upto - below));
                log_chance += log_choose(upto - below.max(start), count);
            }
            means.push(sum * pool.unit / size);
            lowest.push(scores.values[first] * pool.unit);
            statistic += (sum * pool.unit).powi(2) / size;
            shapes.push((size as usize, (first == last).then_some(first)));
            start += size;
        }
        // Samples of one size can change places, unless they lie within one level. Among evenly
        // spaced scores, so can any samples.
        let gap = scores.values[1] - scores.values[0];
        let is_even = scores.levels() == pool.total()
            && scores.values.windows(2).all(|pair| pair[1] - pair[0] == gap);
        shapes.sort_unstable();
        let log_orders = |count: usize| libm::lgamma(count as f64 + 1.0);
        for alike in shapes.chunk_by(|a, b| is_even || a.0 == b.0) {
            let within = alike.chunk_by(|a, b| a == b && a.1.is_some());
            log_chance +=
                log_orders(alike.len()) - within.map(|same| log_orders(same.len())).sum::<f64>();
        }
        Separated { sizes, means, lowest, statistic, rate, log_chance }
    }

    /// Rising points (statistic, rate), from 0 to past `farthest` or to this labelling.
    fn curve(
        &self,
        pool: &Pool,
        reach: f64,
        farthest: f64,
        stop: &dyn Interrupt,
    ) -> Result<Vec<(f64, f64)>> {
        let (scores, samples) = (pool.scores, self.sizes.len() as f64);
        // Near separation, the border between two samples is a small part of either.
        let runs = scores.divide(0..scores.levels(), [0, 0], (8.0 * samples).clamp(48.0, 128.0));
        let nodes: Vec<_> = runs.map(|(_, run)| (run.mean * pool.unit, run.weight)).collect();
        let mut points = vec![(0.0, 0.0)];
        // A slope that falls well short of the ladder's top, even if the scores are skewed.
        let mut slope = (reach.max(1.0) / pool.total() as f64).sqrt() / 8.0;
        // The curve ends where it stops rising, because the nodes are all told apart.
        let mut stalled = 0;
        while stalled < 4 && slope < 1e6 && points[points.len() - 1].0 < farthest {
            let (last, next) = (points[points.len() - 1], self.relax(pool, &nodes, slope));
            let next = next.filter(|next| next.0 > last.0 && next.1 > 1.005 * last.1);
            stalled = if next.is_some() || slope < samples { 0 } else { stalled + 1 };
            points.extend(next);
            slope *= GROWTH;
            stop.check()?;
        }
        let last = points[points.len() - 1];
        if last.0 < farthest && last.0 < self.statistic {
            points.push((self.statistic, self.rate.max(last.1)));
        }
        Ok(points)
    }

    /// The statistic and rate of the best table near this order, if the root mean square of the
    /// samples' slopes is `tilt`. None if the table did not settle on the right sizes.
    fn relax(&self, pool: &Pool, nodes: &[(f64, f64)], tilt: f64) -> Option<(f64, f64)> {
        let (samples, total) = (self.sizes.len(), pool.total() as f64);
        let scale = |statistic: f64| tilt * (total / statistic).sqrt();
        let mut slopes: Vec<f64> =
            self.means.iter().map(|mean| mean * scale(self.statistic)).collect();
        // Neighbours' lines cross at their border, as they must once the slopes are steep.
        let mut intercepts = vec![0.0; samples];
        for at in 1..samples {
            intercepts[at] = intercepts[at - 1] - (slopes[at] - slopes[at - 1]) * self.lowest[at];
        }
        intercepts.iter_mut().zip(&self.sizes).for_each(|(at, size)| *at += libm::log(*size));
        let mut table = Table::new(samples, nodes.len());
        let passes = PASSES * (FEW_SAMPLES / samples).max(1);
        for pass in 1.. {
            pool.isa.run(
                #[inline(always)]
                || table.fill(nodes, &intercepts, &slopes),
            );
            let Table { counts, sums, .. } = &table;
            let statistic: f64 =
                sums.iter().zip(counts).map(|(sum, count)| sum * sum / count).sum();
            if pass == UPDATES * passes {
                let (mut rate, mut misplaced) = (-table.log_normalisers(nodes), 0.0);
                for at in 0..samples {
                    rate += counts[at] * (intercepts[at] - libm::log(counts[at] / total))
                        + slopes[at] * sums[at];
                    misplaced += (counts[at] / self.sizes[at] - 1.0).abs();
                }
                return (misplaced < 0.02 * samples as f64).then_some((statistic, rate));
            }
            for at in 0..samples {
                intercepts[at] += libm::log(self.sizes[at] / counts[at]);
                if pass % passes == 0 {
                    let mean = sums[at] / counts[at];
                    let change = mean * scale(statistic) - slopes[at];
                    slopes[at] += change;
                    intercepts[at] -= change * mean;
                }
            }
        }
        None
    }
}

/// The samples' expected counts and sums, when each observation picks its sample independently.
struct Table {
    counts: Vec<f64>,
    sums: Vec<f64>,
    odds: Vec<f64>,
    /// For each node, the largest log odds, and the sum of the odds relative to that.
    normalisers: Vec<(f64, f64)>,
}

impl Table {
    fn new(samples: usize, nodes: usize) -> Table {
        let [counts, sums, odds] = [(); 3].map(|()| vec![0.0; samples]);
        Table { counts, sums, odds, normalisers: vec![(0.0, 0.0); nodes] }
    }

    #[inline(always)]
    fn fill(&mut self, nodes: &[(f64, f64)], intercepts: &[f64], slopes: &[f64]) {
        self.counts.fill(0.0);
        self.sums.fill(0.0);
        for (&(value, weight), normaliser) in nodes.iter().zip(&mut self.normalisers) {
            for ((odds, intercept), slope) in self.odds.iter_mut().zip(intercepts).zip(slopes) {
                *odds = intercept + slope * value;
            }
            let largest = self.odds.iter().copied().fold(f64::MIN, larger);
            for odds in &mut self.odds {
                *odds = exp(*odds - largest);
            }
            *normaliser = (largest, self.odds.iter().sum());
            let share = weight / normaliser.1;
            for ((odds, count), sum) in self.odds.iter().zip(&mut self.counts).zip(&mut self.sums) {
                *count += odds * share;
                *sum += odds * share * value;
            }
        }
    }

    fn log_normalisers(&self, nodes: &[(f64, f64)]) -> f64 {
        let terms = nodes.iter().zip(&self.normalisers);
        terms.map(|((_, weight), (largest, sum))| weight * (largest + libm::log(*sum))).sum()
    }
}
