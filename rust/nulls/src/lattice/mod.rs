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
mod terms;
#[cfg(test)]
mod tests;
mod tilt;

use std::f64::consts::TAU;
use std::sync::OnceLock;

use libm::log1p;
use samedist_resampling::permutation::Null;
use samedist_runtime::{Job, Result};
use samedist_statistics::{Fold, Side};

use self::graph::{Graph, Resolution};
use self::inversion::Inversion;
use self::knots::Profile;
use self::tilt::Tilted;
use crate::approximation::Approximation;
use crate::exact::Network;

/// A p-value's *depth* is minus its natural logarithm. This one is a little past 1e-100.
const FAR: f64 = 240.0;

/// A lattice keeps the counts down to this much deeper than Chernoff's bound. That leaves the
/// bound's own slack, and a factor of some thousands for the many places where a path may leave.
const MARGIN: f64 = 12.0;

/// The depth of the first lattice, which serves the p-values above about 0.005.
const FIRST_DEPTH: f64 = 16.0;

/// The first spacing of the knots, in the logit of their position.
const FIRST_SPACING: f64 = 1.0;

/// The spacing is halved until the estimated error is below this, or a lattice has so many edges.
const WANTED_ERROR: f64 = 0.03;
const MOST_EDGES: usize = 120_000;

/// A lattice with a knot at every block is taken at once if it has no more edges than the first
/// figure, and after the first extrapolation falls short if it has no more than the second.
const EXACT_EDGES: [f64; 2] = [3000.0, 150_000.0];

/// If one table may hold this share of the tail, the tables are counted.
const VISIBLE_SHARE: f64 = 0.02;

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
    let first =
        Graph::new(&profile, Resolution { spacing: FIRST_SPACING, depth: FIRST_DEPTH }, job)?;
    let untilted = Tilted::new(&first, 0.0);
    let solver = Solver {
        profile: &profile,
        first: &first,
        mean: untilted.mean,
        deviation: untilted.variance.sqrt(),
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
    first: &'a Graph,
    /// Of the score under the null hypothesis, roughly.
    mean: f64,
    deviation: f64,
    network: OnceLock<Result<Option<Network<'a>>>>,
    job: &'a Job<'a>,
}

/// The coarsest lattice that is deep enough for a threshold, and what it shows.
struct Survey {
    /// `None` stands for the first lattice.
    graph: Option<Graph>,
    depth: f64,
    tilted: Tilted,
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
        if survey.depth < FAR && cell[1] - cell[0] <= survey.tilted.variance.sqrt() {
            return self.refine(survey, cell, thresholds);
        }
        let alone = |&threshold: &f64| {
            Ok(self.refine(self.survey(threshold)?, [threshold; 2], &[threshold])?[0])
        };
        thresholds.iter().map(alone).collect()
    }

    /// Deepens the lattice until it holds the paths that matter for this score.
    fn survey(&self, score: f64) -> Result<Survey> {
        let (mut graph, mut depth, mut tilt) = (None, FIRST_DEPTH, 0.0);
        let (deepest, mut may_shrink) = (self.profile.ln_labellings + MARGIN, true);
        loop {
            let current = graph.as_ref().unwrap_or(self.first);
            let wanted = if current.highest > score || depth >= deepest {
                let tilted = Tilted::centred_at(current, score, tilt, self.origin(), self.job)?;
                // A lattice that is too shallow overstates the depth, so this is deep enough.
                let needed = (tilted.chernoff_depth(current, score) + MARGIN).min(deepest);
                let is_wasteful = may_shrink && depth > FIRST_DEPTH.max(1.5 * needed);
                if needed <= depth && !is_wasteful {
                    return Ok(Survey { graph, depth: needed.max(FIRST_DEPTH), tilted });
                }
                may_shrink &= !is_wasteful;
                tilt = tilted.tilt;
                (1.1 * needed).clamp(FIRST_DEPTH, 4.0 * depth)
            } else {
                // Depth grows at least in proportion to the score.
                depth * (3.0 * (score - self.mean) / (current.highest - self.mean)).max(4.0)
            };
            depth = wanted.min(deepest);
            graph = Some(Graph::new(
                self.profile,
                Resolution { spacing: FIRST_SPACING, depth },
                self.job,
            )?);
        }
    }

    /// About the least score, from which a chi-square's mean would be measured.
    fn origin(&self) -> f64 {
        self.mean - self.deviation
    }

    /// Halves the spacing of the knots until the extrapolated answers for the cell settle.
    fn refine(&self, survey: Survey, cell: Cell, thresholds: &[f64]) -> Result<Vec<Approximation>> {
        let Survey { graph, depth, mut tilted } = survey;
        let (middle, graph) = (cell[0].midpoint(cell[1]), graph.as_ref().unwrap_or(self.first));
        // The middle of the cell comes first, and alone decides when to stop.
        let scores: Vec<f64> = std::iter::once(middle).chain(thresholds.iter().copied()).collect();
        let is_far = depth - MARGIN > FAR;
        let mut coarser = Tails::of(graph, &tilted, cell, &scores, is_far, self.job)?;
        let (mut best, mut spacing) = (coarser.clone(), FIRST_SPACING);
        let (mut previous, mut is_done) = (None, !graph.has_long_steps);
        let mut extrapolation_error = 0.0;
        while !is_done {
            let exact_edges = EXACT_EDGES[usize::from(previous.is_some())];
            spacing = if self.profile.exact_edges <= exact_edges { 0.0 } else { spacing / 2.0 };
            let graph = Graph::new(self.profile, Resolution { spacing, depth }, self.job)?;
            tilted = Tilted::centred_at(&graph, middle, tilted.tilt, self.origin(), self.job)?;
            let finer = Tails::of(&graph, &tilted, cell, &scores, is_far, self.job)?;
            best = finer.clone();
            if !graph.has_long_steps {
                extrapolation_error = 0.0;
                break;
            }
            // Halving the spacing leaves a quarter of the error, which is a third of the change.
            for (best, coarser) in best.logs.iter_mut().zip(&coarser.logs) {
                *best += (*best - coarser) / 3.0;
            }
            extrapolation_error = match previous.replace(best.logs[0]) {
                None => (finer.logs[0] - coarser.logs[0]).abs() / 4.0,
                Some(earlier) => (best.logs[0] - earlier).abs() / 2.0,
            };
            is_done = is_far || extrapolation_error <= WANTED_ERROR || graph.edges() > MOST_EDGES;
            coarser = finer;
        }
        let error = best.error + extrapolation_error;
        let answer = |(&threshold, &log_pvalue): (&f64, &f64)| {
            let counted =
                if best.largest_share > VISIBLE_SHARE { self.count(threshold)? } else { None };
            Ok(counted.unwrap_or(Approximation {
                log_pvalue: log_pvalue.clamp(-self.profile.ln_labellings, 0.0),
                error,
                draws: 0,
            }))
        };
        thresholds.iter().zip(&best.logs[1..]).map(answer).collect()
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
#[derive(Clone)]
struct Tails {
    logs: Vec<f64>,
    /// The error that is not due to the spacing of the knots.
    error: f64,
    /// About the largest share of the first tail that one path holds.
    largest_share: f64,
}

impl Tails {
    fn of(
        graph: &Graph,
        tilted: &Tilted,
        cell: Cell,
        scores: &[f64],
        is_far: bool,
        job: &Job,
    ) -> Result<Tails> {
        if is_far {
            let prefactor = log1p(tilted.tilt * (TAU * tilted.variance).sqrt());
            let log_tail = |&score: &f64| -tilted.chernoff_depth(graph, score) - prefactor;
            let logs: Vec<f64> = scores.iter().map(log_tail).collect();
            // So few counts leave about this share of the depth in doubt.
            let error = -0.02 * logs[0];
            let largest_share = f64::from(graph.highest <= scores[0]);
            return Ok(Tails { logs, error, largest_share });
        }
        let inversion = Inversion::new(graph, tilted, cell, job)?;
        let logs = scores.iter().map(|&score| inversion.log_tail(score)).collect();
        Ok(Tails { logs, error: inversion.error, largest_share: inversion.largest_share })
    }
}
