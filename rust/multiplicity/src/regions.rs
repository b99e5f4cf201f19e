//! Critical values of a panel, from its statistics under the null hypothesis.

use crate::panel::{LeastRanks, Measure, leading_ranks};

/// Where a panel rejects: if any member's extremity reaches that member's critical value.
pub struct Region {
    /// The critical values of the largest region that keeps the level.
    pub sure: Vec<f64>,
    /// Those of the next larger region.
    pub edge: Vec<f64>,
    /// The chance of rejecting between the two that would make the level exact.
    pub chance: f64,
}

/// The region at each of `levels`, from each member's measures of the same null data sets.
pub fn regions(members: &[(&[Measure], f64)], levels: &[f64]) -> Vec<Region> {
    let count = members[0].0.len();
    // Only the most extreme data sets can lie in a region, and ranking the others would take most
    // of the time. The heaviest member alone fills every region with those that it ranks first.
    let highest_level = levels.iter().copied().fold(0.0, f64::max);
    let heaviest = members.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(&[][..], |m| m.0);
    let filling = leading_ranks(heaviest, (highest_level * count as f64) as usize + 2);
    let wanted = filling.iter().filter(|&&rank| rank < u32::MAX).count();
    let ranked: Vec<_> = members.iter().map(|member| leading_ranks(member.0, wanted)).collect();
    let mut least = LeastRanks::new(count);
    members.iter().zip(&ranked).for_each(|(member, ranks)| least.include(ranks, member.1));

    let critical_values = |rejects: &dyn Fn(f64) -> bool| {
        let of_member = |(&(measures, weight), ranks): (&(&[Measure], f64), &Vec<u32>)| {
            let rejected =
                measures.iter().zip(ranks).filter(|(_, r)| rejects(f64::from(**r) / weight));
            rejected.fold(f64::INFINITY, |lowest, (measure, _)| lowest.min(measure.threshold))
        };
        members.iter().zip(&ranked).map(of_member).collect()
    };
    let region = |&level: &f64| {
        // The factor keeps a product such as 0.05 · 2000 from rounding to just under a whole number.
        let allowed = level.max(0.0) * count as f64 * (1.0 + 1e-12);
        let mut order = least.0.clone();
        let first_kept =
            *order.select_nth_unstable_by((allowed as usize).min(count - 1), f64::total_cmp).1;
        let last_rejected = least.0.iter().copied().filter(|&x| x < first_kept).fold(0.0, f64::max);
        let (sure, edge) = least.count(first_kept);
        Region {
            sure: critical_values(&|weighted| weighted <= last_rejected),
            edge: critical_values(&|weighted| weighted <= first_kept),
            chance: ((allowed - sure as f64) / (edge - sure) as f64).min(1.0),
        }
    };
    levels.iter().map(region).collect()
}
