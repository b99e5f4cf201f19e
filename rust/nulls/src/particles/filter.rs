//! One run of the particle filter, and the estimate that several runs give.

use samedist_numerics::elementary::{exp, larger, ln};
use samedist_numerics::stream::{Stream, WIDTH, WideStream};
use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result};

use super::chain::IMPOSSIBLE;
use super::guide::Guide;
use super::lists::exponentiate;
use super::narrow::{Deal, Dealer};
use super::path::Path;
use super::variates::Group;
use super::wide::WideDealer;

/// Weighted labellings. For any set of scores, the mean of `exp(log_ratio)` over the particles
/// that end in it, with 0 for the others, is an unbiased estimate of its null chance.
pub struct Particles {
    pub scores: Vec<f64>,
    pub log_ratios: Vec<f64>,
    /// The particle at the start from which each descends, in ascending order.
    founders: Vec<u32>,
}

struct Filter<'a> {
    path: &'a Path<'a>,
    guide: &'a Guide<'a>,
    /// No credit is given for scoring more than this.
    cap: f64,
    particles: Particles,
    /// By sample, and then by particle.
    counts: Vec<Vec<i32>>,
    before: Vec<Vec<i32>>,
    odds: Vec<Vec<f64>>,
    stream: Stream,
}

/// Walks `groups` groups of particles along the path. See `Chain::new` for the limits.
pub fn run(
    path: &Path,
    guide: &Guide,
    [depth, cap]: [f64; 2],
    groups: usize,
    mut stream: Stream,
    stop: &dyn Interrupt,
) -> Result<Particles> {
    let (number, samples) = (groups * WIDTH, path.design.samples());
    let (zeros, counts) = (vec![0.0; number], vec![vec![0; number]; samples]);
    let (mut wide_stream, mut dealer) =
        (WideStream::seeded_from(&mut stream), Dealer::new(samples));
    let founders = (0..number as u32).collect();
    let particles = Particles { scores: zeros.clone(), log_ratios: zeros.clone(), founders };
    let (before, odds, mut terms) = (counts.clone(), vec![zeros.clone(); samples], zeros);
    let mut filter = Filter { path, guide, cap, particles, counts, before, odds, stream };
    let isa = Isa::selected()?;
    for (index, step) in path.steps.iter().enumerate() {
        stop.check()?;
        isa.run(
            #[inline(always)]
            || {
                filter.look_ahead(index);
                filter.before.clone_from(&filter.counts);
                if index + 1 == path.steps.len() {
                    let sizes = filter.counts.iter_mut().zip(path.design.sizes());
                    sizes.for_each(|(counts, &size)| counts.fill(size as i32));
                } else if step.is_wide {
                    filter.deal_wide(index, depth);
                } else {
                    filter.deal_narrow(index, &mut dealer, &mut wide_stream);
                }
            },
        );
        for sample in 0..samples {
            path.scores(step, sample, [&filter.before[sample], &filter.counts[sample]], &mut terms);
            filter.particles.scores.iter_mut().zip(&terms).for_each(|(score, term)| *score += term);
        }
    }
    Ok(filter.particles)
}

impl Filter<'_> {
    /// Reads the guide, and resamples by it if the effective number of particles has halved.
    #[inline(always)]
    fn look_ahead(&mut self, step: usize) {
        let Particles { scores, log_ratios, founders } = &mut self.particles;
        let mut promises = scores.clone();
        for promise in &mut promises {
            *promise = self.guide.tilt * promise.min(self.cap);
        }
        for (sample, (counts, odds)) in self.counts.iter().zip(&mut self.odds).enumerate() {
            self.guide.read(step, sample, counts, &mut promises, odds);
        }
        let mut weights: Vec<f64> = promises.iter().zip(&*log_ratios).map(|(a, b)| a + b).collect();
        let (number, peak) =
            (weights.len() as f64, weights.iter().copied().fold(IMPOSSIBLE, larger));
        let total = exponentiate(&mut weights);
        if 2.0 * total * total >= number * weights.iter().map(|weight| weight * weight).sum::<f64>()
        {
            return;
        }
        // Systematic resampling.
        let (mut parents, mut reached) = (Vec::with_capacity(weights.len()), self.stream.uniform());
        for (parent, weight) in weights.iter().enumerate() {
            reached += weight * number / total;
            parents.resize((reached as usize).min(weights.len()), parent);
        }
        parents.resize(weights.len(), parents[parents.len() - 1]);
        let log_mean = peak + ln(total / number);
        *log_ratios = parents.iter().map(|&parent| log_mean - promises[parent]).collect();
        inherit(scores, &parents);
        inherit(founders, &parents);
        self.counts.iter_mut().for_each(|counts| inherit(counts, &parents));
        self.odds.iter_mut().for_each(|odds| inherit(odds, &parents));
    }

    #[inline(always)]
    fn deal_narrow(&mut self, step: usize, dealer: &mut Dealer, stream: &mut WideStream) {
        let (design, positions) = (self.path.design, &self.path.steps[step].positions);
        let (width, left) = (positions.len() as f64, (design.total() - positions.start) as f64);
        let (mut counts, mut odds): (Vec<Group<i32>>, Vec<Group<f64>>) = Default::default();
        let groups = self.particles.log_ratios.as_chunks_mut::<WIDTH>().0;
        for (group, log_ratios) in groups.iter_mut().enumerate() {
            counts.clear();
            counts.extend(self.counts.iter().map(|counts| counts.as_chunks().0[group]));
            odds.clear();
            odds.extend(self.odds.iter().map(|odds| odds.as_chunks().0[group]));
            let deal =
                Deal { sizes: design.sizes(), odds: &odds, counts: &mut counts, width, left };
            let of_step = dealer.deal(deal, stream);
            log_ratios.iter_mut().zip(of_step).for_each(|(log, of_step)| *log += of_step);
            for (all, counts) in self.counts.iter_mut().zip(&counts) {
                all.as_chunks_mut().0[group] = *counts;
            }
        }
    }

    #[inline(always)]
    fn deal_wide(&mut self, step: usize, depth: f64) {
        let mut dealer = WideDealer::new(self.path, self.guide, step, depth);
        for (particle, log_ratio) in self.particles.log_ratios.iter_mut().enumerate() {
            let mut counts: Vec<i32> = self.counts.iter().map(|all| all[particle]).collect();
            *log_ratio += dealer.deal(&mut counts, &mut self.stream);
            self.counts.iter_mut().zip(counts).for_each(|(all, count)| all[particle] = count);
        }
    }
}

fn inherit<T: Copy>(values: &mut Vec<T>, parents: &[usize]) {
    *values = parents.iter().map(|&parent| values[parent]).collect();
}

impl Particles {
    /// The share of the tilted law that reaches the threshold.
    pub fn share_reaching(&self, threshold: f64, tilt: f64, cap: f64) -> f64 {
        let pairs = self.scores.iter().zip(&self.log_ratios);
        let mut weights: Vec<f64> = pairs.map(|(score, log)| log + tilt * score.min(cap)).collect();
        let total = exponentiate(&mut weights);
        let reaching = weights.iter().zip(&self.scores).filter(|(_, score)| **score >= threshold);
        reaching.map(|(weight, _)| weight).sum::<f64>() / total
    }
}

/// The logarithm of the chance of reaching a threshold, and its standard error, if any particle
/// reaches it. The families of different founders count as independent (Chan and Lai, 2013).
pub fn estimate(runs: &[Particles], threshold: f64) -> Option<[f64; 2]> {
    let mut hits = Vec::new();
    for (index, run) in runs.iter().enumerate() {
        let reaching = (0..run.scores.len()).filter(|&at| run.scores[at] >= threshold);
        hits.extend(reaching.map(|at| ((index, run.founders[at]), run.log_ratios[at])));
    }
    let peak = hits.iter().map(|hit| hit.1).reduce(larger)?;
    let (mut total, mut squares) = (0.0, 0.0);
    for family in hits.chunk_by(|a, b| a.0 == b.0) {
        let sum: f64 = family.iter().map(|hit| exp(hit.1 - peak)).sum();
        total += sum;
        squares += sum * sum;
    }
    let number = runs.iter().map(|run| run.scores.len()).sum::<usize>() as f64;
    let variance = larger(squares / (total * total) - 1.0 / number, 1.0 / (number * number));
    // That is at most 1, however far one family outweighs the rest. Then the distance from
    // the typical run to the mean run says more.
    let of_run = |run: &[(_, f64)]| ln(run.iter().map(|hit| exp(hit.1 - peak)).sum());
    let logs: Vec<f64> = hits.chunk_by(|a, b| a.0.0 == b.0.0).map(of_run).collect();
    let spread = (ln(total) - logs.iter().sum::<f64>() / logs.len() as f64) - ln(logs.len() as f64);
    Some([peak + ln(total / number), larger(variance.sqrt(), variance * spread)])
}
