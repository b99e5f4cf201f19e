//! A permutation test of each simulated data set, taken only as far as its decision needs.

use samedist_designs::Pooled;
use samedist_multiplicity::panel::{self, LeastRanks};
use samedist_resampling::permutation::Resamples;
use samedist_resampling::sampler::{Sampler, Scratch};
use samedist_resampling::stopping::{is_clearly_above, is_clearly_below};
use samedist_runtime::{Interrupt, Job, Result, ensure};
use samedist_statistics::{Spec, Statistic};

use super::{Experiments, prepare};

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
        for index in 0..resamples.bundles() {
            let (bundle, lanes) = resamples.bundle(index);
            let labellings = sampler.draw(seed, bundle, scratch, job)?;
            for member in &mut members {
                member.record(&member.statistic.score(&labellings)[lanes.clone()], several);
            }
            job.check()?;
            done += lanes.len();
            // The panel's p-value lies between its least member's and Bonferroni's bound.
            if members.iter().all(|m| is_clearly_above(m.hits.beyond, done, self.alpha)) {
                return Ok(0.0);
            }
            if members.iter().any(|m| is_clearly_below(m.hits.reaching, done, self.alpha * m.share))
            {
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

/// The hits of the smallest weighted p-value.
fn combined(members: &[Member]) -> Hits {
    let mut least = LeastRanks::new(members[0].resampled.len() + 1);
    for Member { statistic, share, observed, resampled, .. } in members {
        let member = panel::Member {
            statistic: &**statistic,
            observed: *observed,
            resampled,
            weight: *share,
        };
        least.include(&member.ranks(), *share);
    }
    let (beyond, reaching) = least.count(least.0[0]);
    // The data are among the labellings, and reach themselves.
    Hits { beyond, reaching: reaching - 1 }
}
