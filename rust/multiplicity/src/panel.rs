//! Several statistics on the same resamples, combined by their smallest weighted p-value.
//!
//! The data count as one more resample throughout, so each p-value is valid as it stands.

use samedist_runtime::{Result, ensure};
use samedist_statistics::Statistic;

use samedist_runtime::Job;

/// For the data and then each resample, how many of them all are at least as extreme.
pub fn ranks(statistic: &dyn Statistic, observed: f64, resampled: &[f64]) -> Vec<u32> {
    let scores: Vec<f64> = std::iter::once(observed).chain(resampled.iter().copied()).collect();
    let side = statistic.side();
    let mut order: Vec<_> = scores.iter().map(|&score| side.extremity(score)).zip(0u32..).collect();
    order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let mut ranks = vec![0; scores.len()];
    let mut reaching = 0;
    for &(_, index) in &order {
        let threshold = statistic.threshold(scores[index as usize]);
        reaching += order[reaching..].iter().take_while(|other| other.0 >= threshold).count();
        ranks[index as usize] = reaching as u32;
    }
    ranks
}

/// Westfall and Young's step-down p-value of each member, from its [`ranks`] and its weight. The
/// smallest is the panel's p-value. A member of weight 0 gets 1, and affects no other.
pub fn step_down(ranks: &[&[u32]], weights: &[f64]) -> Vec<f64> {
    let weighted = |member: usize, at: usize| f64::from(ranks[member][at]) / weights[member];
    let mut order: Vec<usize> = (0..ranks.len()).collect();
    order.sort_by(|&a, &b| weighted(a, 0).total_cmp(&weighted(b, 0)));

    let mut least = vec![f64::INFINITY; ranks.first().map_or(0, |ranks| ranks.len())];
    let mut adjusted = vec![1.0; ranks.len()];
    for &member in order.iter().rev() {
        least.iter_mut().enumerate().for_each(|(at, low)| *low = low.min(weighted(member, at)));
        let reaching = least.iter().filter(|&&low| low <= weighted(member, 0)).count();
        adjusted[member] = reaching as f64 / least.len() as f64;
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

/// Each member's number of resamples at least as extreme as the data, and its adjusted p-value.
pub fn combine(members: &[Member], job: &Job) -> Result<(Vec<u64>, Vec<f64>)> {
    let resamples = members.first().map_or(0, |member| member.resampled.len());
    ensure!(
        members.iter().all(|m| m.resampled.len() == resamples),
        "the members' resamples differ"
    );
    let rank = |(): &mut (), index: usize| {
        let Member { statistic, observed, resampled, .. } = members[index];
        Ok(ranks(statistic, observed, resampled))
    };
    let ranks = job.map_with(members.len(), || (), rank)?;
    let ranks: Vec<&[u32]> = ranks.iter().map(Vec::as_slice).collect();
    let weights: Vec<f64> = members.iter().map(|member| member.weight).collect();
    let hits = ranks.iter().map(|ranks| u64::from(ranks[0]) - 1).collect();
    Ok((hits, step_down(&ranks, &weights)))
}
