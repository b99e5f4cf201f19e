//! Several statistics on the same resamples, combined by their smallest weighted p-value.
//!
//! This is the rule of `compare`. Power studies apply the same ranks and minima, to the resamples
//! of each simulation and in `regions.rs`.
//!
//! The data count as one more resample throughout, so each p-value is valid as it stands.

use samedist_runtime::{Error, Job, Result, ensure};
use samedist_statistics::Statistic;

/// An extremity, and the least that another must reach to count as at least as extreme.
#[derive(Clone, Copy, Debug)]
pub struct Measure {
    pub extremity: f64,
    pub threshold: f64,
}

/// For each of `measures`, how many of them all are at least as extreme: its p-value times their
/// number. Only the `wanted` most extreme, and any that tie with them, are ranked. The others get
/// `u32::MAX`.
pub fn leading_ranks(measures: &[Measure], wanted: usize) -> Vec<u32> {
    let descending = |a: &(f64, u32), b: &(f64, u32)| b.0.total_cmp(&a.0);
    let mut order: Vec<_> = measures.iter().map(|measure| measure.extremity).zip(0u32..).collect();
    if wanted < order.len() {
        let last = order.select_nth_unstable_by(wanted - 1, descending).1.1;
        order.retain(|other| other.0 >= measures[last as usize].threshold);
    }
    order.sort_unstable_by(descending);
    let mut ranks = vec![u32::MAX; measures.len()];
    let mut reaching = 0;
    for &(_, index) in &order {
        let threshold = measures[index as usize].threshold;
        reaching += order[reaching..].iter().take_while(|other| other.0 >= threshold).count();
        ranks[index as usize] = reaching as u32;
    }
    ranks
}

/// The panel's own statistic: for each labelling, the least of its members' ranks over their
/// weights. Smaller is more extreme.
pub struct LeastRanks(pub Vec<f64>);

impl LeastRanks {
    pub fn new(labellings: usize) -> Self {
        LeastRanks(vec![f64::INFINITY; labellings])
    }

    pub fn include(&mut self, ranks: &[u32], weight: f64) {
        let pairs = self.0.iter_mut().zip(ranks);
        pairs.for_each(|(least, &rank)| *least = least.min(f64::from(rank) / weight));
    }

    /// How many labellings are more extreme than `value`, and how many are at least as extreme.
    pub fn count(&self, value: f64) -> (usize, usize) {
        let beyond = self.0.iter().filter(|&&least| least < value).count();
        (beyond, self.0.iter().filter(|&&least| least <= value).count())
    }
}

/// Westfall and Young's step-down p-value of each member, from its ranks with the data's
/// first. The smallest is the panel's p-value. A member of weight 0 gets 1, and affects no other.
fn step_down(ranks: &[Vec<u32>], weights: &[f64]) -> Vec<f64> {
    let observed = |member: usize| f64::from(ranks[member][0]) / weights[member];
    let mut order: Vec<usize> = (0..ranks.len()).collect();
    order.sort_by(|&a, &b| observed(a).total_cmp(&observed(b)));

    let labellings = ranks.first().map_or(0, Vec::len);
    let (mut least, mut adjusted) = (LeastRanks::new(labellings), vec![1.0; ranks.len()]);
    for &member in order.iter().rev() {
        least.include(&ranks[member], weights[member]);
        adjusted[member] = least.count(observed(member)).1 as f64 / labellings as f64;
    }
    for pair in order.windows(2) {
        adjusted[pair[1]] = adjusted[pair[1]].max(adjusted[pair[0]]);
    }
    adjusted
}

/// One statistic of a panel.
pub struct Member<'a> {
    pub statistic: &'a dyn Statistic,
    pub observed: f64,
    pub resampled: &'a [f64],
    pub weight: f64,
}

impl Member<'_> {
    /// The ranks of the data and then of each resample.
    pub fn ranks(&self) -> Vec<u32> {
        let (statistic, side) = (self.statistic, self.statistic.side());
        let measure = |&score: &f64| Measure {
            extremity: side.extremity(score),
            threshold: statistic.threshold(score),
        };
        let measures: Vec<_> =
            std::iter::once(&self.observed).chain(self.resampled).map(measure).collect();
        leading_ranks(&measures, measures.len())
    }
}

/// Where `resampled` lists every labelling, the place of one that scores what the data do.
pub fn place_of_data(members: &[Member]) -> Result<usize> {
    let agrees = |member: &Member, at: usize| {
        (member.resampled[at] - member.observed).abs()
            <= member.statistic.tolerance(member.observed)
    };
    let place = (0..members[0].resampled.len()).find(|&at| members.iter().all(|m| agrees(m, at)));
    place.ok_or_else(|| Error::Invalid("the data are not among the labellings".into()))
}

/// Each member's number of resamples at least as extreme as the data, and its adjusted p-value.
pub fn combine(members: &[Member], job: &Job) -> Result<(Vec<u64>, Vec<f64>)> {
    let resamples = members.first().map_or(0, |member| member.resampled.len());
    ensure!(
        members.iter().all(|m| m.resampled.len() == resamples),
        "the members' resamples differ"
    );
    let ranks = job.map_with(members.len(), || (), |(), index| Ok(members[index].ranks()))?;
    let weights: Vec<f64> = members.iter().map(|member| member.weight).collect();
    let hits = ranks.iter().map(|ranks| u64::from(ranks[0]) - 1).collect();
    Ok((hits, step_down(&ranks, &weights)))
}
