//! A permutation test of each simulated data set, taken only as far as its decision needs.

use samedist_designs::Pooled;
use samedist_runtime::{Interrupt, Result, ensure};
use samedist_statistics::{Spec, Statistic};

use super::{Experiments, prepare};
use samedist_multiplicity::panel;
use samedist_resampling::permutation::Resamples;
use samedist_resampling::sampler::{Sampler, Scratch};
use samedist_runtime::Job;

/// Resampling stops once Chernoff's bound gives the count so far a chance below e^-10, or 5e-5,
/// under any p-value on the other side of the level.
const CLEAR_EVIDENCE: f64 = 10.0;

/// Weighted statistics judged by their smallest p-value. A single test is a panel of one.
pub struct Panel {
    pub members: Vec<(Spec, f64)>,
    pub alpha: f64,
    pub resamples: u64,
    /// Whether a p-value whose atom straddles the level rejects with the chance that fills it.
    pub randomize: bool,
}

/// The chance that the panel rejects, in each of these rows of the experiments.
pub fn permute(
    experiments: &Experiments,
    rows: &[usize],
    panel: &Panel,
    job: &Job,
) -> Result<Vec<f64>> {
    ensure!(!panel.members.is_empty(), "the panel is empty");
    job.map_with(rows.len(), <(Vec<_>, Scratch)>::default, |(buffers, scratch), index| {
        let pooled = experiments.pooled(rows[index], buffers, job)?;
        let seed = experiments.stream(rows[index], experiments.sizes.len()).word();
        panel.decide(&pooled, seed, scratch, job)
    })
}

/// How many resamples are more extreme than the data, and how many are at least as extreme.
#[derive(Clone, Copy, Default)]
struct Hits {
    beyond: usize,
    reaching: usize,
}

struct Member {
    statistic: Box<dyn Statistic>,
    share: f64,
    observed: f64,
    hits: Hits,
    /// Kept only where there are other members to combine with.
    resampled: Vec<f64>,
}

impl Member {
    fn record(&mut self, scores: &[f64], keep: bool) {
        let (side, tolerance) = (self.statistic.side(), self.statistic.tolerance(self.observed));
        let observed = side.extremity(self.observed);
        for extremity in scores.iter().map(|&score| side.extremity(score)) {
            self.hits.beyond += usize::from(extremity > observed + tolerance);
            self.hits.reaching += usize::from(extremity >= observed - tolerance);
        }
        if keep {
            self.resampled.extend(scores);
        }
    }
}

impl Panel {
    fn decide(&self, pooled: &Pooled, seed: u64, scratch: &mut Scratch, job: &Job) -> Result<f64> {
        let mut members = self.observe(pooled, job)?;
        let sampler = Sampler::new(&pooled.design)?;
        let resamples = Resamples { seed, range: 0..self.resamples };
        let (several, mut done) = (members.len() > 1, 0);
        for index in 0..resamples.blocks() {
            let (block, lanes) = resamples.block(index);
            let labellings = sampler.draw(seed, block, scratch, job)?;
            for member in &mut members {
                member.record(&member.statistic.score(&labellings)[lanes.clone()], several);
            }
            job.check()?;
            done += lanes.len();
            // The panel's p-value lies between its least member's and Bonferroni's bound.
            if members.iter().all(|m| evidence(m.hits.beyond, done, self.alpha) > CLEAR_EVIDENCE) {
                return Ok(0.0);
            }
            let against = |m: &Member| -evidence(m.hits.reaching, done, self.alpha * m.share);
            if members.iter().any(|member| against(member) > CLEAR_EVIDENCE) {
                return Ok(1.0);
            }
        }
        Ok(self.chance(if several { combined(&members) } else { members[0].hits }))
    }

    fn observe(&self, pooled: &Pooled, job: &Job) -> Result<Vec<Member>> {
        let total: f64 = self.members.iter().map(|(_, weight)| weight).sum();
        let member = |(spec, weight): &(Spec, f64)| {
            let statistic = prepare(spec, pooled, job)?;
            let observed = statistic.score_one(&pooled.design, &pooled.observed, job)?;
            let (hits, resampled) = Default::default();
            Ok(Member { statistic, share: weight / total, observed, hits, resampled })
        };
        self.members.iter().map(member).collect()
    }

    fn chance(&self, Hits { beyond, reaching }: Hits) -> f64 {
        let labellings = self.resamples as f64 + 1.0;
        let (low, high) = (beyond as f64 / labellings, (reaching + 1) as f64 / labellings);
        if self.randomize {
            ((self.alpha - low) / (high - low)).clamp(0.0, 1.0)
        } else {
            f64::from(high <= self.alpha)
        }
    }
}

/// The log likelihood ratio of the observed rate of hits to `level`, negative if it is the lower.
fn evidence(hits: usize, resamples: usize, level: f64) -> f64 {
    let term = |count: usize, chance: f64| match count as f64 {
        0.0 => 0.0,
        count => count * libm::log(count / (resamples as f64 * chance)),
    };
    let ratio = term(hits, level) + term(resamples - hits, 1.0 - level);
    ratio.copysign(hits as f64 - resamples as f64 * level)
}

/// The hits of the smallest weighted p-value.
fn combined(members: &[Member]) -> Hits {
    let mut least = vec![f64::INFINITY; members[0].resampled.len() + 1];
    for member in members {
        let ranks = panel::ranks(&*member.statistic, member.observed, &member.resampled);
        for (least, rank) in least.iter_mut().zip(ranks) {
            *least = least.min(f64::from(rank) / member.share);
        }
    }
    let (observed, resampled) = (least[0], &least[1..]);
    Hits {
        beyond: resampled.iter().filter(|&&least| least < observed).count(),
        reaching: resampled.iter().filter(|&&least| least <= observed).count(),
    }
}
