//! A sum of scores within the strata or the pairs of a design.
//!
//! The strata are independent, so their cumulant generating functions add, and each has a count of
//! its own to condition on. That is what a case does already. So the strata's scores are laid end to
//! end, and the first case holds them all.
//!
//! The double saddlepoint fits one intercept to each stratum, which goes wrong in many small ones,
//! as maximum likelihood does there (Neyman and Scott). There are two cures. A stratum with few
//! labellings is replaced by the list of its sums, of which exactly one is drawn: for one draw from
//! a long list the double saddlepoint is the single one, and has no bias. For the other strata,
//! `Bias` restores the exact null variance.

use std::iter::repeat_n;

use samedist_designs::Design;
use samedist_numerics::vector::Isa;
use samedist_runtime::{Job, Result};
use samedist_statistics::Side;

use super::cases::{Case, total_chance};
use super::nodes::{Nodes, Stratum};
use super::tilt::Bias;
use crate::approximation::Approximation;
use crate::binomials::log_choose;
use crate::sorted_scores::SortedScores;

/// Each stratum takes about 600 bytes on each thread.
const MOST_STRATA: usize = 250_000;

/// A stratum's sums are listed if it has no more labellings than this: up to 5 + 5 observations.
const MOST_LABELLINGS: usize = 256;

/// Nor may it take more than its share of this many, which are listed in some 50 ms.
const MOST_LISTED: usize = 1 << 20;

/// Each listed sum is repeated this often, which makes the list long.
const COPIES: f64 = 4096.0;

/// Where the strata share a few levels, their sums ripple by about this much in ways that
/// `roughness` does not see.
const LEAST_ERROR: f64 = 0.03;

/// Distinct scores in ascending order, each with its number of observations.
type Levels = Vec<(f64, f64)>;

/// A stratum whose sum can vary. Its scores have the mean 0.
struct Urn {
    levels: Levels,
    chosen: f64,
    weight: f64,
}

pub fn pvalues(
    design: &Design,
    block_scores: &[f64],
    side: Side,
    thresholds: &[f64],
    job: &Job,
) -> Result<Vec<Option<Approximation>>> {
    if design.set_sizes().iter().map(|kind| kind.1).sum::<usize>() > MOST_STRATA {
        return Ok(vec![None; thresholds.len()]);
    }
    let urns = urns(design, block_scores);
    let is_symmetric = urns.iter().all(Urn::is_symmetric);
    // The lower tail is the upper tail of the negated scores.
    let signs: &[f64] = match side {
        Side::Small => &[-1.0],
        Side::Either if !is_symmetric => &[1.0, -1.0],
        Side::Either | Side::Large => &[1.0],
    };
    let (scores, tails) = end_to_end(&urns, signs);
    let (isa, bias) = (Isa::selected()?, Bias::of(urns.iter().map(Urn::variance_and_size)));
    let pvalue = |nodes: &mut Nodes, index: usize| {
        let threshold = thresholds[index];
        if urns.is_empty() || side == Side::Either && threshold <= 0.0 {
            return Ok(Some(Approximation { log_pvalue: 0.0, error: 0.0, draws: 0 }));
        }
        let case = |strata: &Vec<Stratum>| {
            let case = Case::within(strata.clone(), threshold, bias);
            if side == Side::Either && is_symmetric { case.doubled() } else { case }
        };
        let found = total_chance(tails.iter().map(case).collect(), nodes, job)?;
        let error = if found.error > 0.0 { found.error.max(LEAST_ERROR) } else { 0.0 };
        Ok(Some(Approximation { error, ..found }))
    };
    job.map_with(thresholds.len(), || Nodes::new(&scores, isa), pvalue)
}

fn urns(design: &Design, block_scores: &[f64]) -> Vec<Urn> {
    let sets = design.exchangeable_sets();
    let most_labellings = MOST_LABELLINGS.min(MOST_LISTED / sets.len());
    let urn = |set: &samedist_designs::Stratum| {
        let (chosen, weight) = (set.sizes[0] as f64, set.total() as f64);
        let cells = set.cells.iter().map(|it| (block_scores[it.block as usize], it.width.into()));
        let levels = distinct(cells.collect(), 0.0);
        (levels.len() > 1 && 0.0 < chosen && chosen < weight).then_some(())?;
        let urn = Urn::centred(levels, chosen);
        let is_small = log_choose(weight, chosen) < libm::log(most_labellings as f64 + 0.5);
        Some(if is_small { urn.listed() } else { urn })
    };
    sets.iter().filter_map(urn).filter(|urn| urn.levels.len() > 1).collect()
}

/// Sorts weighted values, and joins those that lie within `rounding` of each other.
fn distinct(mut values: Levels, rounding: f64) -> Levels {
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    values.dedup_by(|next, kept| {
        let is_same = next.0 - kept.0 <= rounding;
        kept.1 += if is_same { next.1 } else { 0.0 };
        is_same
    });
    values
}

impl Urn {
    fn centred(mut levels: Levels, chosen: f64) -> Urn {
        let (weight, least) = (levels.iter().map(|level| level.1).sum::<f64>(), levels[0].0);
        let mean =
            levels.iter().map(|(value, count)| (value - least) * count).sum::<f64>() / weight;
        levels.iter_mut().for_each(|level| level.0 = (level.0 - least) - mean);
        Urn { levels, chosen, weight }
    }

    /// The urn of this one's sums, from which one is drawn.
    fn listed(&self) -> Urn {
        // The scores add up to 0, so the sum of those left out is minus that of those chosen.
        let fewer = self.chosen.min(self.weight - self.chosen);
        let sign = if fewer == self.chosen { 1.0 } else { -1.0 };
        let each = self.levels.iter().flat_map(|&(value, count)| repeat_n(value, count as usize));
        let mut by_count = vec![Vec::new(); fewer as usize + 1];
        by_count[0].push((0.0, COPIES));
        for value in each {
            for count in (1..by_count.len()).rev() {
                let (less, own) = by_count.split_at_mut(count);
                own[0]
                    .extend(less[count - 1].iter().map(|&(sum, ways)| (sum + sign * value, ways)));
            }
        }
        Urn::centred(distinct(by_count.swap_remove(fewer as usize), self.rounding()), 1.0)
    }

    /// How far apart rounding may put equal sums of a few scores.
    fn rounding(&self) -> f64 {
        64.0 * f64::EPSILON * (self.levels[self.levels.len() - 1].0 - self.levels[0].0)
    }

    fn is_symmetric(&self) -> bool {
        let mut mirrored = self.levels.iter().zip(self.levels.iter().rev());
        2.0 * self.chosen == self.weight
            || mirrored.all(|(a, b)| a.1 == b.1 && (a.0 + b.0).abs() <= self.rounding())
    }

    /// The variance that the sum would have, were the scores drawn independently, and their number.
    fn variance_and_size(&self) -> (f64, f64) {
        let squares: f64 = self.levels.iter().map(|(value, count)| count * value * value).sum();
        let share = self.chosen / self.weight;
        (share * (1.0 - share) * squares, self.weight)
    }
}

/// Lays out every urn once for each sign, and returns each sign's strata.
fn end_to_end(urns: &[Urn], signs: &[f64]) -> (SortedScores, Vec<Vec<Stratum>>) {
    let (mut values, mut before) = (Vec::new(), vec![0.0]);
    let mut lay_out = |urn: &Urn, sign: f64| {
        let (start, count) = (values.len(), urn.levels.len());
        for at in 0..count {
            let (value, weight) = urn.levels[if sign > 0.0 { at } else { count - 1 - at }];
            before.push(before[values.len()] + weight);
            values.push(sign * value);
        }
        Stratum { levels: start..start + count, chosen: urn.chosen, weight: urn.weight, sum: 0.0 }
    };
    let tails = signs.iter().map(|&sign| urns.iter().map(|urn| lay_out(urn, sign)).collect());
    let tails = tails.collect();
    (SortedScores::new(values, before), tails)
}
