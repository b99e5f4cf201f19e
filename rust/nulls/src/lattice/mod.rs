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
mod passes;
mod span;
mod terms;
#[cfg(test)]
mod tests;
mod tilt;

use std::f64::consts::FRAC_1_SQRT_2;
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

/// The first lattice, which is enough by itself for p-values above about 0.1. Those of scores less
/// than so many standard deviations above the mean are.
const FIRST: Resolution = Resolution { spacing: 0.7, depth: 8.0, is_rough: false };
const UNREMARKABLE: f64 = 1.2;

/// Without extrapolation, a lattice is wrong by at most about this much, for each squared unit
/// of its spacing and each unit of depth.
const SPACING_ERROR: f64 = 0.03;

/// Up to this depth, extrapolation may start from a spacing of 1 and not ½.
const SHALLOW: f64 = 12.0;

/// The spacing is halved until the estimated error is below this, a lattice has so many edges, or
/// the spacing is this fine.
const WANTED_ERROR: f64 = 0.05;
const MOST_EDGES: usize = 100_000;
const FINEST_SPACING: f64 = 0.01;

/// A lattice that cannot reach the score is deepened by at most this factor at a time.
const MOST_DEEPENING: f64 = 1.3;

/// Every block gets a knot if that takes no more edges than this: at a shallow depth, and at a
/// greater one. The extrapolation needs many observations a step, the more so the deeper the tail.
const EXACT_EDGES: [f64; 2] = [2000.0, 25_000.0];

/// So it does if the extrapolation fails, and that takes no more than this.
const LAST_RESORT_EDGES: f64 = 1e6;

/// The strides, the windows and the edges left out each cost a few parts in a thousand.
const INVERSION_ERROR: f64 = 0.01;

/// If one table may hold this share of the tail, the tables are counted.
const VISIBLE_SHARE: f64 = 0.02;

/// So they are if the tail holds fewer labellings than e to this.
const FEW_LABELLINGS: f64 = 9.0;

/// And so they are, with up to this many blocks, from a third of the greatest depth on. Some counts
/// are then near 0, which leaves gaps between the tables' scores that the inversion cannot see.
const FEW_BLOCKS: usize = 16;

pub fn pvalues(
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
    let (mean, deviation) = (untilted.mean, untilted.variance.sqrt());
    let solver = Solver {
        profile: &profile,
        first,
        untilted,
        mean,
        deviation,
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
    untilted: Tilted,
    /// Of the score under the null hypothesis, roughly.
    mean: f64,
    deviation: f64,
    span: Span,
    network: OnceLock<Result<Option<Network<'a>>>>,
    job: &'a Job<'a>,
}

impl Solver<'_> {
    /// Cells lie on a fixed grid, so that a threshold's answer depends on no other threshold. Each
    /// is a power of two wide: at most a quarter of its distance from the mean, and a 16th in the
    /// far tail, where the tilted law may be narrow. None straddles [`Solver::remarkable`].
    fn cell(&self, threshold: f64) -> Cell {
        let distance = (threshold - self.mean).max(2.0 * self.deviation).max(f64::MIN_POSITIVE);
        let halvings = if distance < 16.0 * self.deviation { 2 } else { 4 };
        let width = libm::scalbn(1.0, libm::ilogb(distance) - halvings);
        match (threshold / width).floor() * width {
            low if !low.is_finite() => [threshold; 2],
            low if threshold < self.remarkable() => [low, self.remarkable().min(low + width)],
            low => [self.remarkable().max(low), low + width],
        }
    }

    /// The score from which on the first lattice is not enough.
    fn remarkable(&self) -> f64 {
        self.mean + UNREMARKABLE * self.deviation
    }

    fn answer(&self, thresholds: &[f64]) -> Result<Vec<Approximation>> {
        let cell = self.cell(thresholds[0]);
        if thresholds[0] < self.remarkable() {
            let tails = Tails::of(self, &self.first, &self.untilted, cell, thresholds)?;
            let from_spacing = SPACING_ERROR * self.first.spacing.powi(2) * (1.0 - tails.logs[0]);
            return self.finish(&tails, &tails.logs, from_spacing, thresholds);
        }
        let survey = self.survey(cell[0].midpoint(cell[1]))?;
        // Near the largest possible score the tilted law is narrow, and one tilt serves few scores.
        if survey.0 < FAR && cell[1] - cell[0] <= survey.1.variance.sqrt() {
            return self.extrapolate(survey.0, survey.1.tilt, cell, thresholds);
        }
        let alone = |&threshold: &f64| {
            let moved = survey.1.tilt * (threshold - cell[0].midpoint(cell[1]));
            Ok(self.extrapolate(
                survey.0 + moved.max(0.0),
                survey.1.tilt,
                [threshold; 2],
                &[threshold],
            )?[0])
        };
        thresholds.iter().map(alone).collect()
    }

    /// Deepens a rough lattice until it holds the paths that matter for this score. Returns about
    /// the depth of its p-value, and the tilt for it.
    fn survey(&self, score: f64) -> Result<(f64, Tilted)> {
        // A chi-square's tail is about this deep, and heavier tails are rare.
        let guess = (score - self.mean) / self.deviation * FRAC_1_SQRT_2;
        let (mut depth, mut tilt) = (1.5 * guess + MARGIN, 0.0);
        loop {
            depth = depth.min(self.deepest());
            let graph = Graph::new(
                self.profile,
                Resolution { spacing: 1.0, depth, is_rough: true },
                self.job,
            )?;
            let is_whole = depth >= self.deepest();
            if graph.highest <= score && !is_whole {
                // Depth grows at least in proportion to the score.
                depth *= (3.0 * (score - self.mean) / (graph.highest - self.mean)).max(3.0);
                continue;
            }
            let tilted = self.tilted(&graph, score, tilt)?;
            let chernoff = tilted.chernoff_depth(&graph, score);
            if chernoff + SLACK <= depth || is_whole {
                return Ok(((-tilted.saddlepoint(&graph, score)).min(chernoff + SLACK), tilted));
            }
            // A lattice that is too shallow overstates the depth, so this is deep enough.
            (depth, tilt) = (1.2 * (chernoff + MARGIN).min(4.0 * depth), tilted.tilt);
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
        surveyed: f64,
        mut tilt: f64,
        cell: Cell,
        thresholds: &[f64],
    ) -> Result<Vec<Approximation>> {
        let (is_rough, is_shallow) = (surveyed > FAR, surveyed < SHALLOW);
        let spacing = match self.profile.exact_edges <= EXACT_EDGES[usize::from(!is_shallow)] {
            true => 0.0,
            false if is_shallow => 1.0,
            false => 0.5,
        };
        let depth = if is_rough { 1.2 * surveyed } else { surveyed + MARGIN };
        let (mut resolution, mut levels) = (Resolution { spacing, depth, is_rough }, Vec::new());
        loop {
            let graph = Graph::new(self.profile, resolution, self.job)?;
            let tilted = self.tilted(&graph, cell[0].midpoint(cell[1]), tilt)?;
            let tails = Tails::of(self, &graph, &tilted, cell, thresholds)?;
            // The survey was rough, and may have understated the depth.
            let shortfall = (cell[1] - self.mean) / (graph.highest - self.mean);
            let reached = match graph.highest > cell[1] {
                true => -tails.logs[0],
                false => resolution.depth * shortfall.max(1.0).sqrt().min(MOST_DEEPENING),
            };
            if reached + MARGIN - 2.0 > resolution.depth && resolution.depth < self.deepest() {
                if reached > 1.2 * FAR && !is_rough {
                    return self.extrapolate(reached, tilt, cell, thresholds);
                }
                // Any more depth than needed would deepen a valley too.
                resolution.depth = reached + MARGIN;
                continue;
            }
            tilt = tilted.tilt;
            levels.push(tails);
            let (logs, error) = extrapolated(&levels, surveyed);
            let wanted = if is_rough { 0.01 * reached } else { WANTED_ERROR };
            let whole = if is_rough { f64::INFINITY } else { self.profile.exact_edges };
            let is_large = graph.edges() > MOST_EDGES && levels.len() > 1;
            let resorts = is_large && error > 2.0 * wanted && whole <= LAST_RESORT_EDGES;
            if error <= wanted || is_large && !resorts || graph.spacing < FINEST_SPACING {
                return self.finish(
                    &levels[levels.len() - 1],
                    &logs,
                    error + tilt * self.span.doubt,
                    thresholds,
                );
            }
            resolution.spacing = if resorts || whole <= 3.0 * graph.edges() as f64 {
                0.0
            } else {
                graph.spacing / 2.0
            };
        }
    }

    /// Gives each threshold its logarithm from `logs`, or else its count.
    fn finish(
        &self,
        finest: &Tails,
        logs: &[f64],
        error: f64,
        thresholds: &[f64],
    ) -> Result<Vec<Approximation>> {
        let answer = |((&threshold, &log_pvalue), &doubt): ((&f64, &f64), &f64)| {
            let Profile { design, ln_labellings, .. } = *self.profile;
            let holds_few = log_pvalue + ln_labellings < FEW_LABELLINGS
                || design.blocks() <= FEW_BLOCKS && -log_pvalue > ln_labellings / 3.0;
            let counted =
                if doubt > VISIBLE_SHARE || holds_few { self.count(threshold)? } else { None };
            let log_pvalue = log_pvalue.clamp(-ln_labellings, 0.0);
            Ok(counted.unwrap_or(Approximation {
                log_pvalue,
                error: error + finest.error + doubt,
                draws: 0,
            }))
        };
        thresholds.iter().zip(&logs[1..]).zip(&finest.doubts[1..]).map(answer).collect()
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

/// What one lattice says of the middle of a cell, and then of each of its thresholds.
struct Tails {
    logs: Vec<f64>,
    /// How far each may be off because of heavy tables, or of too few frequencies.
    doubts: Vec<f64>,
    /// The error that is due neither to those nor to the spacing of the knots.
    error: f64,
    spacing: f64,
    is_rough: bool,
    /// Near the largest score, a small error in the scores is a large one in the depth.
    is_near_highest: bool,
}

impl Tails {
    fn of(
        solver: &Solver,
        graph: &Graph,
        tilted: &Tilted,
        cell: Cell,
        thresholds: &[f64],
    ) -> Result<Tails> {
        let Graph { spacing, is_rough, .. } = *graph;
        let is_near_highest = graph.highest - cell[1] < 0.03 * (graph.highest - solver.mean);
        let corrected = thresholds.iter().map(|threshold| threshold - solver.span.correction);
        let scores = std::iter::once(cell[0].midpoint(cell[1])).chain(corrected);
        if is_rough {
            let logs: Vec<f64> = scores.map(|score| tilted.saddlepoint(graph, score)).collect();
            // So few counts leave about this share of the depth in doubt.
            let error = -0.02 * logs[0];
            return Ok(Tails {
                doubts: vec![0.0; logs.len()],
                logs,
                error,
                spacing,
                is_rough,
                is_near_highest,
            });
        }
        let cell = [cell[0] - solver.span.correction, cell[1]];
        let inversion = Inversion::new(graph, tilted, cell, solver.job)?;
        let (logs, doubts) = inversion.read(scores).unzip();
        Ok(Tails { logs, doubts, error: INVERSION_ERROR, spacing, is_rough, is_near_highest })
    }
}

/// The best log tails that ever finer lattices give, and the error that the spacing leaves.
fn extrapolated(levels: &[Tails], surveyed: f64) -> (Vec<f64>, f64) {
    // Halving the spacing leaves a quarter of the error, which is a third of the change.
    let richardson = |coarse: &Tails, fine: &Tails| -> Vec<f64> {
        fine.logs
            .iter()
            .zip(&coarse.logs)
            .map(|(fine, coarse)| fine + (fine - coarse) / 3.0)
            .collect()
    };
    let finest = &levels[levels.len() - 1];
    match levels {
        _ if finest.spacing == 0.0 => (finest.logs.clone(), 0.0),
        [.., coarsest, coarse, _] => {
            let logs = richardson(coarse, finest);
            let error = (logs[0] - richardson(coarsest, coarse)[0]).abs() / 2.0;
            (logs, error)
        }
        [coarse, _] if finest.is_rough => {
            (richardson(coarse, finest), (finest.logs[0] - coarse.logs[0]).abs() / 2.0)
        }
        // What extrapolation leaves is a part of the change that shrinks with the spacing. A change
        // of more than a few thousandths of the depth shows that the coarser lattice was too coarse.
        [coarse, _] => {
            let change = (finest.logs[0] - coarse.logs[0]).abs();
            let part = f64::max(0.2 * finest.spacing, 15.0 * change / (1.0 - finest.logs[0]));
            (richardson(coarse, finest), part.min(1.0) * change)
        }
        _ if finest.is_rough && !finest.is_near_highest => {
            (finest.logs.clone(), (finest.logs[0] + surveyed).abs() / 3.0)
        }
        _ => (finest.logs.clone(), f64::INFINITY),
    }
}
