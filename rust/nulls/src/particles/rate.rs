//! The large-deviation rate: how unlikely the likeliest way of reaching a threshold is.
//!
//! A way is a table of mean counts, samples by steps, and its rate is its divergence from the
//! table of independence. At the best table, each cell is the exponential of a multiple of the
//! score's gradient, scaled to fit the margins. So we repeat: take the gradient, tilt by it, fit
//! the margins by Sinkhorn's method, and adjust the multiple towards the threshold. The score is
//! convex, so there are many local optima, and we start from several kinds of table.

use std::cmp::Ordering;
use std::ops::Range;

use samedist_numerics::elementary::{exp, larger, ln};
use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result};

use super::path::Path;
use super::sinkhorn::tilted_table;

/// Every start gets the first number of rounds. The best two then get the second.
const ROUNDS: [usize; 2] = [10, 30];

/// With more cells than this, only the best table goes on, and every start gets half the rounds.
const MANY_CELLS: usize = 20_000;

/// Past this elasticity, the samples are nearly separated.
pub const STEEP: f64 = 2.0;

struct Search<'a> {
    path: &'a Path<'a>,
    threshold: f64,
    /// By step and then by sample, the score's gradient over its square root.
    direction: Vec<f64>,
    multiple: f64,
    /// The logarithms of the samples' scaling factors, over the multiple.
    offsets: Vec<f64>,
    /// The last change in the logarithm of the multiple, and how boldly it was made.
    change: f64,
    gain: f64,
    best: Rate,
}

/// A table's divergence, extrapolated to the threshold.
#[derive(Clone, Copy)]
pub struct Rate {
    pub value: f64,
    /// The rate's relative change for a relative change in the threshold. It is 1 in the normal
    /// limit, and grows without bound towards the largest score.
    pub elasticity: f64,
    /// The logarithm of the threshold over the table's score.
    shortfall: f64,
}

impl Rate {
    /// Of tables that all but reach the threshold, the likeliest is best. Otherwise the nearest is.
    fn order(&self, other: &Rate) -> Ordering {
        let key = |rate: &Rate| match rate.elasticity * rate.shortfall < 0.003 {
            true => (0.0, rate.value * (1.0 - rate.shortfall)),
            false => (rate.shortfall, rate.value),
        };
        key(self).partial_cmp(&key(other)).unwrap_or(Ordering::Equal)
    }
}

/// `elasticity` is a guess at that of the result, and sets how far apart the samples start.
pub fn rate(path: &Path, threshold: f64, elasticity: f64, stop: &dyn Interrupt) -> Result<Rate> {
    let thrift = 1 + usize::from(path.steps.len() * path.design.samples() > MANY_CELLS);
    let mut searches: Vec<_> =
        starts(path).map(|start| Search::new(path, threshold, start, elasticity)).collect();
    for search in &mut searches {
        search.run(0..ROUNDS[0] / thrift, stop)?;
    }
    // Few tables are at the threshold yet, so a shortfall only counts against a table.
    let doubted =
        |search: &Search| search.best.value * (1.0 + 20.0 * search.best.shortfall.max(0.0));
    searches.sort_by(|a, b| doubted(a).total_cmp(&doubted(b)));
    searches.truncate(2 / thrift);
    for search in &mut searches {
        search.run(ROUNDS[0]..ROUNDS[0] + ROUNDS[1], stop)?;
    }
    Ok(searches.iter().map(|search| search.best).min_by(Rate::order).expect("there is a start"))
}

/// Directions that shift the smallest sample, the largest, two small ones oppositely, half of
/// them, or all by degrees. Each goes down and up, as ties make the two differ.
fn starts(path: &Path) -> impl Iterator<Item = Vec<f64>> {
    let (sizes, total) = (path.design.sizes(), path.design.total() as f64);
    let (samples, mut ranks) = (sizes.len() as f64, vec![0.0; sizes.len()]);
    path.by_size().iter().enumerate().for_each(|(rank, &sample)| ranks[sample] = rank as f64);
    let shift = move |kind: usize, rank: f64| match kind {
        0 => f64::from(rank == 0.0),
        1 => f64::from(rank == samples - 1.0),
        2 => f64::from(rank == 0.0) - f64::from(rank == 1.0),
        3 => f64::from(rank < samples / 2.0),
        _ => (1.0 - rank / samples) * (1.0 - rank % 2.0 * 2.0),
    };
    (0..10).map(move |start| {
        let sign = if start % 2 == 0 { 1.0 } else { -1.0 };
        let mut direction = Vec::new();
        for step in &path.steps {
            let place = (step.positions.start + step.positions.end) as f64 / total - 1.0;
            // A slight unevenness lets samples that start alike come apart.
            let of_rank =
                |&rank: &f64| sign * place * (shift(start / 2, rank) + 0.02 * rank / samples);
            direction.extend(ranks.iter().map(of_rank));
        }
        direction
    })
}

impl<'a> Search<'a> {
    fn new(path: &'a Path, threshold: f64, direction: Vec<f64>, elasticity: f64) -> Self {
        let multiple = 2.0 + (elasticity - 1.0) * path.design.samples() as f64;
        let offsets = vec![0.0; path.design.samples()];
        let best = Rate { value: f64::MAX, elasticity, shortfall: f64::MAX };
        Search { path, threshold, direction, multiple, offsets, change: 0.0, gain: 0.5, best }
    }

    fn run(&mut self, rounds: Range<usize>, stop: &dyn Interrupt) -> Result<()> {
        for round in rounds {
            stop.check()?;
            let (table, divergence, misfit) = Isa::selected()?.run(
                #[inline(always)]
                || tilted_table(self.path, &self.direction, self.multiple, &mut self.offsets),
            );
            let last = self.direction.clone();
            let score = self.take_gradient(&table).max(1e-9 * self.threshold);
            if round > 0 && self.best.elasticity > STEEP {
                // A large multiple would magnify the direction's changes into swings.
                let part = STEEP / self.best.elasticity.min(8.0 * STEEP);
                self.direction
                    .iter_mut()
                    .zip(last)
                    .for_each(|(new, last)| *new = last + part * (*new - last));
            }
            if round == 0 {
                let slope = self.best.elasticity * divergence.max(1e-9) / score;
                self.multiple = slope * self.threshold.sqrt();
                self.offsets.fill(0.0);
            } else {
                self.adjust(score, divergence, misfit);
            }
        }
        Ok(())
    }

    /// Records a table, and moves the multiple towards the threshold.
    fn adjust(&mut self, score: f64, divergence: f64, misfit: f64) {
        let shortfall = ln(self.threshold / score);
        let elasticity = (self.multiple * score.sqrt() / divergence.max(1e-9)).max(1.0);
        // A steep slope soon changes, so it is followed only a little way.
        let growth = shortfall + ((elasticity - 1.0) * shortfall).clamp(0.0, 0.02);
        let rate = Rate { value: divergence * exp(growth), elasticity, shortfall };
        self.best = std::cmp::min_by(self.best, rate, Rate::order);
        if shortfall > 0.0 && misfit > shortfall.min(0.02) * divergence {
            // The margins are to blame, and a larger multiple would fit them still more slowly.
            self.change = 0.0;
            return;
        }
        // Near the largest score the multiple has little effect, so its steps must grow.
        self.gain = if shortfall * self.change > 0.0 { 1.5 * self.gain } else { 0.5 };
        self.change = (self.gain * elasticity * shortfall).clamp(-0.5, 0.3);
        self.multiple *= exp(self.change);
    }

    /// Sets the direction from the table, and returns its score.
    fn take_gradient(&mut self, table: &[f64]) -> f64 {
        let (sizes, mut score) = (self.path.design.sizes(), 0.0);
        for (sample, &size) in sizes.iter().enumerate() {
            let (size, mut later) = (size as f64, 0.0);
            let mut after = size;
            for (index, step) in self.path.steps.iter().enumerate().rev() {
                let cell = index * sizes.len() + sample;
                let before = larger(after - table[cell], 0.0);
                let around = |count: f64| [larger(count - 0.5, 0.0), size.min(count + 0.5)];
                let ([low, high], [least, most]) = (around(before), around(after));
                let pairs =
                    [[before, after], [low, after], [high, after], [before, least], [before, most]];
                let mut scores = [0.0; 5];
                self.path.mean_scores(step, sample, &pairs, &mut scores);
                score += scores[0];
                later += (scores[4] - scores[3]) / (most - least);
                self.direction[cell] = later;
                later += (scores[2] - scores[1]) / (high - low);
                after = before;
            }
        }
        let root = score.max(1e-9 * self.threshold).sqrt();
        self.direction.iter_mut().for_each(|slope| *slope /= root);
        score
    }
}
