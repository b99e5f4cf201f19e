//! Two-sample sums of terms along the pooled order, at any size and any depth of the tail.
//!
//! A labelling is a path through the lattice of the first sample's cumulative counts, and its score
//! S is the sum of a term for each step. So one pass over the lattice gives E exp(zS) exactly, for
//! any complex z, and nothing needs to be sampled. Four ideas make a p-value of that:
//!
//! 1. The lattice may be coarse (`knots.rs`, `graph.rs`). Its steps span many observations, and it
//!    keeps about one count for each standard deviation of a step. Its size then grows with the
//!    depth of the tail, and hardly with the samples. Its error falls as the square of the knots'
//!    spacing, so two spacings give Richardson's extrapolation and an estimate of the error.
//! 2. The paths are tilted by exp(θS), with θ chosen to make the data typical (`tilt.rs`).
//! 3. The tilted law of S is inverted from its Fourier coefficients, separately for each count at
//!    one knot, the pivot (`inversion.rs`). Given that count the law is narrow and smooth, even
//!    where heavy ties make the whole law lumpy, so a few frequencies are enough.
//! 4. Where a single table of counts is a visible part of the tail, the tables are counted instead.
//!
//! Past [`FAR`], the saddlepoint formula takes the place of the inversion.

mod graph;
mod inversion;
mod knots;
mod span;
mod terms;
#[cfg(test)]
mod tests;
mod tilt;

use std::sync::OnceLock;

use samedist_resampling::permutation::Null;
use samedist_runtime::{Job, Result};
use samedist_statistics::{Fold, Side};

use self::graph::{Graph, Resolution};
use self::inversion::Inversion;
use self::knots::Profile;
use self::span::Span;
use self::tilt::Tilted;
use crate::approximation::Approximation;
use crate::exact::Network;

/// A p-value's *depth* is minus its natural logarithm. This one is a little past 1e-100.
const FAR: f64 = 250.0;

/// A lattice keeps the counts that are this much deeper than the p-value, a factor of 20,000, since
/// a path may leave it in many places.
const MARGIN: f64 = 10.0;

/// Chernoff's bound is usually less deep than the p-value by no more than this.
const SLACK: f64 = 5.0;

/// The first lattice is deep enough for p-values above about 0.001, and its knots are far apart.
const FIRST: Resolution = Resolution { spacing: 1.0, depth: 17.0, is_rough: false };

/// The spacing is halved until the estimated error is below this, or a lattice has so many edges.
const WANTED_ERROR: f64 = 0.035;
const MOST_EDGES: usize = 100_000;

/// Every block gets a knot if that takes no more edges than this: for the first lattice, and for a
/// deeper one. The extrapolation needs many observations a step, the more so the deeper the tail.
const EXACT_EDGES: [f64; 2] = [2000.0, 40_000.0];

/// So it does if the extrapolation fails, and that takes no more than this.
const LAST_RESORT_EDGES: f64 = 1e6;

/// If one table may hold this share of the tail, the tables are counted.
const VISIBLE_SHARE: f64 = 0.02;

/// So they are if the tail holds fewer labellings than e to this.
const FEW_LABELLINGS: f64 = 9.0;

pub fn tails(
    null: Null,
    thresholds: &[f64],
    _seed: u64,
    job: &Job,
) -> Result<Vec<Option<Approximation>>> {
    let Null { design, statistic } = null;
    let lattice = null.two_sample_lattice().filter(|lattice| lattice.fold() == Fold::Sum);
    let Some(lattice) =
        lattice.filter(|_| statistic.block_scores().is_none() && design.blocks() > 1)
    else {
        return Ok(vec![None; thresholds.len()]);
    };
    let sign = if statistic.side() == Side::Small { -1.0 } else { 1.0 };
    let profile = Profile::new(design, lattice, sign, job)?;
    let spacing = if profile.exact_edges <= EXACT_EDGES[0] { 0.0 } else { FIRST.spacing };
    let first = Graph::new(&profile, Resolution { spacing, ..FIRST }, job)?;
    let untilted = Tilted::new(&first, 0.0);
    let solver = Solver {
        profile: &profile,
        first,
        mean: untilted.mean,
        deviation: untilted.variance.sqrt(),
        span: Span::of(&profile),
        network: OnceLock::new(),
        job,
    };
    let cells: Vec<_> = thresholds.chunk_by(|a, b| solver.cell(*a) == solver.cell(*b)).collect();
    let answers = job.map_with(cells.len(), || (), |(), cell| solver.answer(cells[cell]))?;
    Ok(answers.into_iter().flatten().map(Some).collect())
}

/// A range of thresholds that share one tilt and one inversion.
type Cell = [f64; 2];

/// What the thresholds of one null law share.
struct Solver<'a> {
    profile: &'a Profile<'a>,
    first: Graph,
    /// Of the score under the null hypothesis, roughly.
    mean: f64,
    deviation: f64,
    span: Span,
    network: OnceLock<Result<Option<Network<'a>>>>,
    job: &'a Job<'a>,
}

/// What a quick look at a score shows.
struct Survey {
    /// About the depth of the score's p-value.
    depth: f64,
    tilted: Tilted,
    /// Whether that tilt is on the first lattice, which is then deep enough.
    is_shallow: bool,
}

impl Solver<'_> {
    /// Cells lie on a fixed grid, so that a threshold's answer depends on no other threshold. Each
    /// is a power of two wide, between a 32nd and a 16th of its distance from the mean.
    fn cell(&self, threshold: f64) -> Cell {
        let distance = (threshold - self.mean).max(4.0 * self.deviation);
        let width = libm::scalbn(1.0, libm::ilogb(distance.max(f64::MIN_POSITIVE)) - 4);
        let low = (threshold / width).floor() * width;
        if low.is_finite() { [low, low + width] } else { [threshold; 2] }
    }

    fn answer(&self, thresholds: &[f64]) -> Result<Vec<Approximation>> {
        let cell = self.cell(thresholds[0]);
        let survey = self.survey(cell[0].midpoint(cell[1]))?;
        // Near the largest possible score the tilted law is narrow, and one tilt serves few scores.
        let is_shared = survey.depth < FAR && cell[1] - cell[0] <= survey.tilted.variance.sqrt();
        let alone = |&threshold: &f64| {
            Ok(self.extrapolate(self.survey(threshold)?, [threshold; 2], &[threshold])?[0])
        };
        match is_shared {
            true => self.extrapolate(survey, cell, thresholds),
            false => thresholds.iter().map(alone).collect(),
        }
    }

    /// Deepens a rough lattice until it holds the paths that matter for this score.
    fn survey(&self, score: f64) -> Result<Survey> {
        let (mut rough, mut depth, mut tilt) = (None, FIRST.depth, 0.0);
        loop {
            let graph = rough.as_ref().unwrap_or(&self.first);
            let is_whole = depth >= self.deepest();
            if graph.highest > score || is_whole {
                let tilted = self.tilted(graph, score, tilt)?;
                let chernoff = tilted.chernoff_depth(graph, score);
                if chernoff + SLACK / 2.0 + MARGIN <= depth || is_whole {
                    return Ok(Survey {
                        depth: chernoff + SLACK,
                        tilted,
                        is_shallow: rough.is_none(),
                    });
                }
                // A lattice that is too shallow overstates the depth, so this is deep enough.
                (depth, tilt) = (1.2 * (chernoff + SLACK + MARGIN).min(4.0 * depth), tilted.tilt);
            } else {
                // Depth grows at least in proportion to the score.
                depth *= (3.0 * (score - self.mean) / (graph.highest - self.mean)).max(4.0);
            }
            depth = depth.min(self.deepest());
            rough = Some(Graph::new(
                self.profile,
                Resolution { depth, is_rough: true, ..FIRST },
                self.job,
            )?);
        }
    }

    /// A lattice of this depth leaves out no count.
    fn deepest(&self) -> f64 {
        self.profile.ln_labellings + MARGIN
    }

    fn tilted(&self, graph: &Graph, score: f64, guess: f64) -> Result<Tilted> {
        Tilted::centred_at(graph, score, guess, self.mean - self.deviation, self.job)
    }

    /// Halves the spacing of the knots until the extrapolated answers for the cell settle.
    fn extrapolate(
        &self,
        survey: Survey,
        cell: Cell,
        thresholds: &[f64],
    ) -> Result<Vec<Approximation>> {
        // The middle of the cell comes first, and alone decides when to stop.
        let middle = cell[0].midpoint(cell[1]);
        let corrected = thresholds.iter().map(|threshold| threshold - self.span.correction);
        let scores: Vec<f64> = std::iter::once(middle).chain(corrected).collect();
        let cell = [cell[0] - self.span.correction, cell[1]];
        let is_rough = survey.depth > FAR;
        let depth = if is_rough { 1.2 * survey.depth } else { survey.depth + MARGIN };
        let mut resolution = match survey.is_shallow {
            true => FIRST,
            false => Resolution { spacing: FIRST.spacing / 2.0, depth, is_rough },
        };
        let exact_edges = EXACT_EDGES[usize::from(!survey.is_shallow)];
        let (mut tilt, mut levels) = (survey.tilted.tilt, Vec::<Tails>::new());
        if survey.is_shallow {
            levels.push(Tails::of(&self.first, &survey.tilted, cell, &scores, false, self.job)?);
        }
        while !self.is_settled(&levels, is_rough) {
            if let Some(last) = levels.last() {
                let allowed = if last.edges > MOST_EDGES {
                    LAST_RESORT_EDGES
                } else {
                    3.0 * last.edges as f64
                };
                let is_near_whole = self.profile.exact_edges <= allowed;
                resolution.spacing =
                    if is_near_whole && !is_rough { 0.0 } else { resolution.spacing / 2.0 };
            } else if self.profile.exact_edges <= exact_edges {
                resolution.spacing = 0.0;
            }
            let tails = loop {
                let graph = Graph::new(self.profile, resolution, self.job)?;
                let tilted = self.tilted(&graph, middle, tilt)?;
                let tails = Tails::of(&graph, &tilted, cell, &scores, is_rough, self.job)?;
                // The survey was rough, and may have understated the depth.
                let reached =
                    if graph.highest > cell[1] { -tails.logs[0] } else { resolution.depth };
                if reached + MARGIN - 2.0 <= resolution.depth || resolution.depth >= self.deepest()
                {
                    tilt = tilted.tilt;
                    break tails;
                }
                resolution.depth = 1.2 * reached + MARGIN;
            };
            levels.push(tails);
        }

        let (logs, error) = extrapolated(&levels);
        let finest = &levels[levels.len() - 1];
        let error = error + finest.error + tilt * self.span.doubt;
        let answer = |((&threshold, &log_pvalue), &share): ((&f64, &f64), &f64)| {
            let holds_few = log_pvalue + self.profile.ln_labellings < FEW_LABELLINGS;
            let counted =
                if share > VISIBLE_SHARE || holds_few { self.count(threshold)? } else { None };
            let log_pvalue = log_pvalue.clamp(-self.profile.ln_labellings, 0.0);
            Ok(counted.unwrap_or(Approximation {
                log_pvalue,
                error: error + share / 2.0,
                draws: 0,
            }))
        };
        thresholds.iter().zip(&logs[1..]).zip(&finest.shares[1..]).map(answer).collect()
    }

    fn is_settled(&self, levels: &[Tails], is_rough: bool) -> bool {
        let Some(last) = levels.last() else {
            return false;
        };
        let (error, wanted) =
            (extrapolated(levels).1, if is_rough { -0.01 * last.logs[0] } else { WANTED_ERROR });
        let has_resort =
            !is_rough && error > 3.0 * wanted && self.profile.exact_edges <= LAST_RESORT_EDGES;
        !last.has_long_steps
            || levels.len() > 1 && (error <= wanted || last.edges > MOST_EDGES && !has_resort)
    }

    fn count(&self, threshold: f64) -> Result<Option<Approximation>> {
        let Profile { design, lattice, sign, .. } = *self.profile;
        let network = self.network.get_or_init(|| Network::new(design, lattice, sign, self.job));
        let Some(network) = network.as_ref().map_err(Clone::clone)? else {
            return Ok(None);
        };
        let tail = network.tail(threshold, self.job)?;
        Ok(tail.map(|tail| Approximation { log_pvalue: tail.ln().min(0.0), error: 0.0, draws: 0 }))
    }
}

/// What one lattice says of some scores.
struct Tails {
    logs: Vec<f64>,
    /// For each score, at most the share of its tail that one table at that score holds.
    shares: Vec<f64>,
    /// The error that is not due to the spacing of the knots.
    error: f64,
    edges: usize,
    has_long_steps: bool,
}

impl Tails {
    fn of(
        graph: &Graph,
        tilted: &Tilted,
        cell: Cell,
        scores: &[f64],
        is_rough: bool,
        job: &Job,
    ) -> Result<Tails> {
        let (edges, has_long_steps) = (graph.edges(), graph.has_long_steps);
        if is_rough {
            let logs: Vec<f64> =
                scores.iter().map(|&score| tilted.saddlepoint(graph, score)).collect();
            // So few counts leave about this share of the depth in doubt.
            let error = -0.02 * logs[0];
            return Ok(Tails {
                logs,
                shares: vec![0.0; scores.len()],
                error,
                edges,
                has_long_steps,
            });
        }
        let inversion = Inversion::new(graph, tilted, cell, job)?;
        let logs = scores.iter().map(|&score| inversion.log_tail(score)).collect();
        let shares = scores.iter().map(|&score| inversion.share_at(score)).collect();
        Ok(Tails { logs, shares, error: inversion.error, edges, has_long_steps })
    }
}

/// The best log tails that ever finer lattices give, and the error that the spacing leaves.
fn extrapolated(levels: &[Tails]) -> (Vec<f64>, f64) {
    // Halving the spacing leaves a quarter of the error, which is a third of the change.
    let richardson = |coarse: &Tails, fine: &Tails| -> Vec<f64> {
        fine.logs
            .iter()
            .zip(&coarse.logs)
            .map(|(fine, coarse)| fine + (fine - coarse) / 3.0)
            .collect()
    };
    match levels {
        [.., coarse, fine] if fine.has_long_steps => {
            let logs = richardson(coarse, fine);
            let error = match levels {
                [.., coarsest, _, _] => (logs[0] - richardson(coarsest, coarse)[0]).abs() / 2.0,
                _ => (logs[0] - fine.logs[0]).abs() / 3.0,
            };
            (logs, error)
        }
        _ => (levels[levels.len() - 1].logs.clone(), 0.0),
    }
}
