//! Statistics of paired samples, whose labellings are those of each subject's observations.

use std::sync::Arc;

use samedist_designs::{Design, Pooled, Units};
use samedist_runtime::ensure;

use crate::labellings::{Labellings, Lanes, Storage};
use crate::scores;
use crate::spec::{Prepared, Spec};
use crate::statistic::{Bounding, Score, Side, Statistic};

/// Wilcoxon's signed ranks for two samples, and Friedman's ranks for more. Pooled ranks would
/// mostly measure the differences between the subjects.
///
/// If the pooled values are only positions, the option `levels` has the number at each.
pub(crate) fn ranks_within_subjects(pooled: &Pooled, units: &Units, spec: &Spec) -> Prepared {
    let mut values = pooled.values.clone();
    if let Some(levels) = spec.numbers("levels") {
        ensure!(values.iter().all(|&at| (at as usize) < levels.len()), "a value has no level");
        values.iter_mut().for_each(|value| *value = levels[*value as usize]);
    }
    let samples = pooled.design.samples();
    let ranks = match samples {
        2 => signed_ranks(units.totals(&values).as_chunks().0),
        _ => units.totals(&pooled.values).chunks(samples).flat_map(mid_ranks).collect(),
    };
    scores::prepare(&units.exchanged, spec, ranks, 0.0)
}

/// Gives the larger of each ascending pair the rank of their difference, and the smaller 0. As
/// Pratt (1959) does, it ranks the differences of 0 with the others, and then drops them.
fn signed_ranks(pairs: &[[f64; 2]]) -> Vec<f64> {
    // Equal infinities differ by 0.
    let difference = |&[low, high]: &[f64; 2]| if low == high { 0.0 } else { high - low };
    let differences: Vec<f64> = pairs.iter().map(difference).collect();
    let ranks = mid_ranks(&differences).into_iter().zip(differences);
    ranks.flat_map(|(rank, difference)| [0.0, if difference > 0.0 { rank } else { 0.0 }]).collect()
}

fn mid_ranks(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<(f64, usize)> = values.iter().copied().zip(0..).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut ranks, mut below) = (vec![0.0; values.len()], 0);
    for tied in order.chunk_by(|a, b| a.0 == b.0) {
        let rank = below as f64 + (tied.len() + 1) as f64 / 2.0;
        tied.iter().for_each(|&(_, place)| ranks[place] = rank);
        below += tied.len();
    }
    ranks
}

/// Lets a statistic of the pooled rows, prepared with the subjects as strata, score pairs.
pub(crate) fn on_rows(
    statistic: Box<dyn Statistic>,
    subjects: &Arc<Design>,
    units: &Units,
) -> Box<dyn Statistic> {
    let order = units.parts().iter().map(|part| part.unit).collect();
    Box::new(OnRows { statistic, subjects: subjects.clone(), order })
}

struct OnRows {
    statistic: Box<dyn Statistic>,
    subjects: Arc<Design>,
    /// The unit at each position of the pooled order.
    order: Vec<u32>,
}

impl OnRows {
    fn with_rows<T>(&self, units: &Labellings, read: impl FnOnce(&Labellings) -> T) -> T {
        let storage = Storage::Bits { planes: &units.planes(), order: Some(&self.order) };
        read(&Labellings { design: &self.subjects, storage, ..*units })
    }
}

impl Score for OnRows {
    fn score(&self, labellings: &Labellings) -> Lanes<f64> {
        self.with_rows(labellings, |rows| self.statistic.score(rows))
    }

    fn score_against(&self, labellings: &Labellings, threshold: f64) -> Lanes<f64> {
        self.with_rows(labellings, |rows| self.statistic.score_against(rows, threshold))
    }
}

impl Statistic for OnRows {
    fn tolerance(&self, score: f64) -> f64 {
        self.statistic.tolerance(score)
    }

    fn side(&self) -> Side {
        self.statistic.side()
    }

    fn reported(&self, score: f64) -> f64 {
        self.statistic.reported(score)
    }

    fn details(&self, score: f64) -> Vec<(&'static str, f64)> {
        self.statistic.details(score)
    }

    fn bounding(&self) -> Bounding<'_> {
        Bounding::Like(&self.subjects, &*self.statistic)
    }
}
