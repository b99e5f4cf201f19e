//! A whole null law, as a table of scores and their probabilities.

use samedist_resampling::permutation::Null;
use samedist_runtime::{Job, Result};
use samedist_statistics::{Fold, Side};

use super::count::Count;
use super::grid::Grid;
use super::paths::Paths;
use super::{Method, enumeration, kuiper};

const MOST_SCORES: usize = 1 << 21;

/// Nanoseconds to keep and sort one score.
const COST_PER_SCORE: f64 = 100.0;

/// The scores that occur, ascending, with their probabilities; or None if that costs over `limit`.
pub fn table(null: Null, limit: f64, job: &Job) -> Result<Option<Vec<(f64, f64)>>> {
    let tables = enumeration::tables(null.design);
    let cost = enumeration::cost(null) + tables * COST_PER_SCORE;
    if cost <= limit && tables <= MOST_SCORES as f64 {
        return enumerated(null, job).map(Some);
    }
    let mut methods = Method::all(null, limit);
    // One p-value may have been cheaper by another method, but only a grid gives them all.
    if let [.., Method::Halves(_)] = methods[..] {
        let sum = null.two_sample_lattice().filter(|lattice| lattice.fold() == Fold::Sum);
        let grid = sum.and_then(|sum| Grid::of(Paths::of(null.design), null.statistic, sum, limit));
        methods.extend(grid.map(Method::Grid));
    }
    let Some((method, scores)) =
        methods.last().and_then(|m| Some((m, candidates(null, m, limit)?)))
    else {
        return Ok(None);
    };
    let mut splits = splits(null, method, &scores, job)?;
    splits.push([1.0, 0.0]);
    // Each probability is a difference within the smaller tail, which has kept its digits.
    let mass = |pair: &[[f64; 2]]| {
        let ([below, from], [up_to, above]) = (pair[0], pair[1]);
        let (tail, beyond) = if up_to < from { (up_to, below) } else { (from, above) };
        // A score that never occurs is left with rounding error at most.
        (tail - beyond > 1e-13 * tail).then_some(tail - beyond)
    };
    let masses = scores.into_iter().zip(splits.windows(2));
    Ok(Some(masses.filter_map(|(score, pair)| Some((score, mass(pair)?))).collect()))
}

/// For each of the ascending scores, the probability of a smaller one, and that of the others.
fn splits(null: Null, method: &Method, scores: &[f64], job: &Job) -> Result<Vec<[f64; 2]>> {
    let lowered = |score: f64| score - null.statistic.tolerance(score);
    let each = |split: &(dyn Fn(f64) -> Result<[Count; 2]> + Sync)| {
        job.map_with(
            scores.len(),
            || (),
            |(), at| Ok(split(lowered(scores[at]))?.map(Count::value)),
        )
    };
    match method {
        Method::Crossing(crossing) => each(&|at| crossing.split(at, job)),
        Method::Kuiper(paths) => each(&|at| kuiper::split(*paths, at, job)),
        _ => {
            let upward: Vec<f64> = scores.iter().map(|&score| lowered(score)).collect();
            let negated = |&score: &f64| -score - null.statistic.tolerance(score);
            let downward: Vec<f64> = scores.iter().rev().map(negated).collect();
            let at_least = method.tails(null, Side::Large, &upward, job)?;
            let at_most = method.tails(null, Side::Small, &downward, job)?;
            let below = [Count::ZERO].into_iter().chain(at_most.into_iter().rev());
            Ok(below.zip(at_least).map(|(below, rest)| [below.value(), rest.value()]).collect())
        }
    }
}

fn enumerated(null: Null, job: &Job) -> Result<Vec<(f64, f64)>> {
    let mut scored = Vec::new();
    enumeration::each_table(null, None, job, |score, count| scored.push((score, count)))?;
    scored.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    scored.dedup_by(|next, kept| {
        let equal = next.0 - kept.0 <= null.statistic.tolerance(next.0);
        kept.1 = if equal { kept.1 + next.1 } else { kept.1 };
        equal
    });
    let total: Count = scored.iter().map(|&(_, count)| count).sum();
    Ok(scored.into_iter().map(|(score, count)| (score, (count / total).value())).collect())
}

/// Ascending scores that include all that can occur, if `limit` pays for all their tails.
fn candidates(null: Null, method: &Method, limit: f64) -> Option<Vec<f64>> {
    let few = |count: usize| (count <= MOST_SCORES).then_some(());
    let mut scores: Vec<f64> = match method {
        Method::Enumeration { .. } | Method::Halves(_) | Method::Convolution(_) => return None,
        Method::RankSum(sum) => few(sum.scores().len()).map(|()| sum.scores().collect())?,
        Method::Grid(grid) => few(grid.scores().len()).map(|()| grid.scores().collect())?,
        Method::Kuiper(paths) => {
            few(paths.first * paths.second)?;
            let divisor =
                (1..=paths.first).rfind(|d| paths.first % d == 0 && paths.second % d == 0);
            (0..=paths.first * paths.second).step_by(divisor?).map(|gap| gap as f64).collect()
        }
        Method::Crossing(crossing) => {
            let paths = crossing.paths;
            few((0..paths.blocks()).map(|block| paths.step_count(block)).sum::<f64>() as usize)?;
            let (mut scores, mut terms) = (Vec::new(), Vec::new());
            for steps in (0..paths.blocks()).flat_map(|block| paths.steps(block)) {
                steps.terms(crossing.lattice, &mut terms);
                scores.extend(&terms);
            }
            scores.sort_unstable_by(f64::total_cmp);
            scores
        }
    };
    scores.dedup_by(|next, kept| *next - *kept <= null.statistic.tolerance(*next));
    let middle = method.cost(Side::Large, scores[scores.len() / 2]);
    let cost = match method {
        Method::Crossing(_) | Method::Kuiper(_) => middle * scores.len() as f64,
        // One pass serves every threshold of a side, with more levels than the middle one needs.
        _ => 2.0 * (3.0 * middle).max(method.cost(Side::Large, scores[0])),
    };
    (cost <= limit).then_some(scores)
}
