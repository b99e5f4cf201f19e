//! Exact p-values and null laws, conditional on the ties.
//!
//! Several methods may apply, and each threshold gets the one that would be cheapest for it alone.
//! Costs are counts of operations, in units of roughly a nanosecond. So a tail does not depend on
//! the machine, the threads, or the other thresholds.

mod convolution;
mod count;
mod crossing;
mod divisor;
mod enumeration;
mod grid;
mod halves;
mod kuiper;
mod network;
mod paths;
mod rank_sum;
mod table;

use samedist_runtime::{Result, ensure};
use samedist_statistics::{Fold, Side};

pub use count::Count;
pub use enumeration::{every_score, log_labellings, log_symmetries};
pub(crate) use network::Network;
pub use table::table;

use convolution::Convolution;
use crossing::Crossing;
use grid::Grid;
use halves::Halves;
use paths::Paths;
use rank_sum::RankSum;
use samedist_resampling::permutation::Null;
use samedist_runtime::Job;

enum Method<'a> {
    Enumeration { cost: f64 },
    Crossing(Crossing<'a>),
    Kuiper(Paths<'a>),
    RankSum(RankSum),
    Halves(Halves<'a>),
    Grid(Grid<'a>),
    Convolution(Convolution),
}

impl<'a> Method<'a> {
    /// The methods that apply. One that is sure to cost more than `limit` may be left out.
    fn all(null: Null<'a>, limit: f64) -> Vec<Method<'a>> {
        let Null { design, statistic } = null;
        let cost = enumeration::cost(null);
        let (mut methods, mut limit) = (vec![Method::Enumeration { cost }], limit.min(cost));
        let paths = Paths::of(design);
        if statistic.is_gap_range() && !design.has_ties() && design.scheme().is_unrestricted() {
            methods.push(Method::Kuiper(paths));
        }
        methods.extend(Convolution::of(null, limit).map(Method::Convolution));
        let Some(lattice) = null.two_sample_lattice() else {
            return methods;
        };
        if lattice.fold() == Fold::Max {
            let crossing = Method::Crossing(Crossing { paths, lattice });
            methods.extend((statistic.side() == Side::Large).then_some(crossing));
        } else if let Some(sum) = statistic.block_scores().and_then(|s| RankSum::of(paths, s)) {
            methods.push(Method::RankSum(sum));
        } else {
            if let Some(halves) = Halves::of(paths, lattice, limit) {
                limit = halves.cost;
                methods.push(Method::Halves(halves));
            }
            methods.extend(Grid::of(paths, statistic, lattice, limit).map(Method::Grid));
        }
        methods
    }

    fn cost(&self, side: Side, threshold: f64) -> f64 {
        match self {
            Method::Enumeration { cost } => *cost,
            Method::Crossing(crossing) => crossing.cost(threshold),
            Method::Kuiper(paths) => kuiper::cost(*paths, threshold),
            Method::RankSum(sum) => sum.cost(threshold),
            Method::Halves(halves) => halves.cost,
            Method::Grid(grid) => grid.cost(side, threshold),
            Method::Convolution(convolution) => convolution.cost,
        }
    }

    fn tails(&self, null: Null, side: Side, thresholds: &[f64], job: &Job) -> Result<Vec<Count>> {
        let each = |tail: &(dyn Fn(f64) -> Result<Count> + Sync)| {
            job.map_with(thresholds.len(), || (), |(), index| tail(thresholds[index]))
        };
        match self {
            Method::Enumeration { .. } => enumeration::tails(null, thresholds, job),
            Method::Crossing(crossing) => each(&|at| Ok(crossing.split(at, job)?[1])),
            Method::Kuiper(paths) => each(&|at| kuiper::tail(*paths, at, job)),
            Method::RankSum(sum) => sum.tails(side, thresholds, job),
            Method::Halves(halves) => halves.tails(side, thresholds, job),
            Method::Grid(grid) => grid.tails(side, thresholds, job),
            Method::Convolution(convolution) => convolution.tails(side, thresholds, job),
        }
    }
}

/// For each threshold, the place and cost of the cheapest method.
fn cheapest(methods: &[Method], side: Side, thresholds: &[f64]) -> Vec<(usize, f64)> {
    let best = |&threshold: &f64| {
        let costs = methods.iter().map(|method| method.cost(side, threshold)).enumerate();
        costs.fold((0, f64::INFINITY), |best, other| if other.1 < best.1 { other } else { best })
    };
    thresholds.iter().map(best).collect()
}

/// What each threshold's tail would cost alone, or infinity if that is more than `limit`.
pub fn costs(null: Null, thresholds: &[f64], limit: f64) -> Vec<f64> {
    let chosen = cheapest(&Method::all(null, limit), null.statistic.side(), thresholds);
    chosen.into_iter().map(|(_, cost)| if cost <= limit { cost } else { f64::INFINITY }).collect()
}

/// The share of labellings whose extremity reaches each of the ascending `thresholds`, none of
/// which may cost more than `limit`.
pub fn tails(null: Null, thresholds: &[f64], limit: f64, job: &Job) -> Result<Vec<Count>> {
    let (methods, side) = (Method::all(null, limit), null.statistic.side());
    let chosen = cheapest(&methods, side, thresholds);
    ensure!(
        chosen.iter().all(|&(_, cost)| cost <= limit),
        "there are too many labellings to count"
    );
    let mut tails = vec![Count::ZERO; thresholds.len()];
    for (index, method) in methods.iter().enumerate() {
        let places: Vec<usize> = (0..chosen.len()).filter(|&at| chosen[at].0 == index).collect();
        let own: Vec<f64> = places.iter().map(|&at| thresholds[at]).collect();
        if !own.is_empty() {
            let answers = places.into_iter().zip(method.tails(null, side, &own, job)?);
            answers.for_each(|(at, tail)| tails[at] = tail);
        }
    }
    Ok(tails)
}

#[cfg(test)]
mod tests;
