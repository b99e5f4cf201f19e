//! Score statistics with their exact tails, for the tests of the approximations.

use std::sync::Arc;

use samedist_designs::{Design, Pooled, Sample};
use samedist_resampling::permutation::Null;
use samedist_runtime::{Job, Uninterrupted};
use samedist_statistics::{Spec, Statistic};

use crate::exact;

pub struct Fixture {
    design: Arc<Design>,
    statistic: Box<dyn Statistic>,
}

impl Fixture {
    pub fn ranks(design: Design, options: &[(&str, &str)]) -> Fixture {
        let (design, spec) = (Arc::new(design), Spec::new("rank_scores", options));
        Fixture { statistic: spec.prepare_for(&design, &Uninterrupted).unwrap(), design }
    }

    pub fn values(samples: &[&[f64]]) -> Fixture {
        let samples: Vec<Sample> = samples.iter().map(|&values| values.into()).collect();
        let pooled = Pooled::new(&samples, &Uninterrupted).unwrap();
        let statistic = Spec::new("value_scores", &[]).prepare(&pooled, &Uninterrupted).unwrap();
        Fixture { design: pooled.design, statistic }
    }

    pub fn null(&self) -> Null<'_> {
        Null { design: &self.design, statistic: &*self.statistic }
    }

    /// Up to `count` ascending thresholds that can occur, with the logarithms of their tails. Those
    /// are about evenly spaced, and end at the most extreme labelling.
    pub fn exact_tails(&self, count: usize) -> (Vec<f64>, Vec<f64>) {
        let (null, job) = (self.null(), Job::unwatched(1));
        let mut law = exact::table(null, f64::INFINITY, &job).unwrap().unwrap();
        law.iter_mut().for_each(|atom| atom.0 = self.statistic.threshold(atom.0));
        law.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (step, mut tail, mut next) = (-law[0].1.ln() / count as f64, 0.0, f64::MIN);
        let mut thresholds = Vec::new();
        for (threshold, chance) in law {
            tail += chance;
            if tail.ln() >= next {
                thresholds.insert(0, threshold);
                next = tail.ln() + step;
            }
        }
        let tails = exact::tails(null, &thresholds, f64::INFINITY, &job).unwrap();
        (thresholds, tails.iter().map(|tail| tail.ln()).collect())
    }
}
