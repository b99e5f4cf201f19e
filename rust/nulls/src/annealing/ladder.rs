//! The ladder of tilts, and the populations that climb it.

use samedist_numerics::elementary::{exp, log_add};
use samedist_numerics::stream::{Purpose, Stream};
use samedist_runtime::{Interrupt, Job, Result};
use samedist_statistics::{LANES, Lanes};

use super::population::{Chain, Pool, Population};
use crate::approximation::Approximation;

/// How carefully a ladder is climbed.
struct Pace {
    /// The step of the tilt, times the radius's standard deviation.
    step: f64,
    /// A rung is stirred until each radius's squared steps add up to so many variances. Two would
    /// do for normal sums. Sparse ones mix slowly in the one count that matters.
    travel: f64,
    most_sweeps: usize,
}

/// Less care than this costs more populations than it saves moves.
const CAREFUL: Pace = Pace { step: 0.4, travel: 7.0, most_sweeps: 24 };

/// Past `MANY` samples a sweep is dear, and only the tail's order of magnitude is sought.
const BRISK: Pace = Pace { step: 0.6, travel: 3.0, most_sweeps: 6 };
const MANY: usize = 30;

/// The ladder ends at a p-value of about e^−DEPTH, which is 1e-33. With many samples it goes on,
/// for the rate is a poor guide until the statistic is several times its degrees of freedom.
const DEPTH: f64 = 73.0;
const DEPTH_PER_SAMPLE: f64 = 1.0;
const MOST_RUNGS: usize = 250;

/// The radii are read so many times on a rung. Whether a radius is just past a threshold changes
/// much sooner than the labelling does.
const READINGS: usize = 4;

/// Populations are added until the standard error is this small, down to a p-value of 1e-12. Beyond
/// that the allowance grows with the logarithm, to 0.125 at 1e-30.
const TARGET_ERROR: f64 = 0.05;
const SHALLOW: f64 = -27.6;

/// Once the usual budget is spent, an error of so many times the target will do. Failing that, the
/// work goes on for so many budgets.
const TOLERATED: f64 = 1.8;
const MOST_BUDGETS: f64 = 4.0;

/// The nanoseconds that one p-value should take. Past a dozen samples, both the moves and the
/// populations that are needed grow with their number.
fn budget(samples: usize) -> f64 {
    let samples = samples.min(MANY) as f64;
    f64::max(4e7 + 7e6 * samples, 8e5 * samples * samples)
}

/// Populations come in rounds of this many.
const ROUND: usize = 4;

/// Stopping on the spread of fewer populations than this would understate the error. Two rounds
/// have to do once most of the budget is spent.
const FEWEST: usize = 24;

struct Rung {
    tilt: f64,
    /// The moves before each reading.
    moves: usize,
    /// The radius that a quarter of the pilot reached, on this rung or a lower one.
    reach: f64,
    /// The nanoseconds for a population to get this far.
    cost: f64,
    /// The pilot's estimate of the tail at `reach`.
    log_tail: f64,
    coarseness: f64,
}

pub struct Ladder<'a> {
    chain: &'a dyn Chain,
    rungs: Vec<Rung>,
    budget: f64,
    seed: u64,
}

/// A population on its way up.
struct Climber<'a> {
    chain: &'a dyn Chain,
    population: Population,
    spare: Vec<Lanes<f64>>,
    stream: Stream,
    tilt: f64,
    /// The logarithm of the estimate of the null mean of exp(tilt · radius).
    log_normaliser: f64,
}

impl<'a> Climber<'a> {
    fn new(chain: &'a dyn Chain, seed: u64, number: usize) -> Self {
        let mut stream = Stream::new(seed, Purpose::Annealing, &[number as u64]);
        let population = chain.draw(&mut stream);
        let spare = vec![[0.0; LANES]; population.rows.len()];
        Climber { chain, population, spare, stream, tilt: 0.0, log_normaliser: 0.0 }
    }

    /// Reweights the population for a new tilt, and resamples it systematically.
    fn climb(&mut self, tilt: f64) {
        let (Population { rows, sums }, step) = (&mut self.population, tilt - self.tilt);
        let farthest = sums.radius.iter().copied().fold(f64::MIN, f64::max);
        let weights = sums.radius.map(|radius| exp(step * (radius - farthest)));
        let mean = weights.iter().sum::<f64>() / LANES as f64;
        self.log_normaliser += step * farthest + libm::log(mean);
        self.tilt = tilt;
        let (offset, mut parent, mut passed) = (self.stream.uniform(), 0, weights[0]);
        let parents = std::array::from_fn(|child| {
            while passed < (child as f64 + offset) * mean && parent + 1 < LANES {
                parent += 1;
                passed += weights[parent];
            }
            parent
        });
        self.chain.inherit(rows, &parents, &mut self.spare, &mut self.stream);
        std::mem::swap(rows, &mut self.spare);
        sums.inherit(&parents);
    }

    fn stir(&mut self, moves: usize, stop: &dyn Interrupt) -> Result<Lanes<f64>> {
        self.chain.stir(&mut self.population, self.tilt, moves, &mut self.stream);
        stop.check().map(|()| self.population.sums.radius)
    }

    /// The logarithm of the estimate of the null chance of reaching a radius.
    fn log_tail(&self, readings: &[f64], least: f64) -> f64 {
        let weight =
            |&radius: &f64| if radius >= least { exp(self.tilt * (least - radius)) } else { 0.0 };
        let mean = readings.iter().map(weight).sum::<f64>() / readings.len() as f64;
        self.log_normaliser - self.tilt * least + libm::log(mean)
    }
}

fn mean_and_variance(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    (mean, values.iter().map(|value| (value - mean) * (value - mean)).sum::<f64>() / (count - 1.0))
}

impl<'a> Ladder<'a> {
    /// Sends the pilot up until it reaches `radius`, or the ladder ends.
    pub fn new(
        pool: &Pool,
        chain: &'a dyn Chain,
        radius: f64,
        seed: u64,
        stop: &dyn Interrupt,
    ) -> Result<Self> {
        let (samples, values) = (pool.sizes.len(), &pool.scores.values);
        // The most that one swap can move the radius.
        let jump =
            (values[values.len() - 1] - values[0]) * pool.unit / (pool.smallest() as f64).sqrt();
        let (mut pilot, piece) = (Climber::new(chain, seed, 0), chain.sweep().div_ceil(READINGS));
        let (mut rungs, budget) = (Vec::<Rung>::new(), budget(samples));
        let pace = if samples > MANY { BRISK } else { CAREFUL };
        loop {
            let (mut readings, mut travel) = (Vec::new(), 0.0);
            let (mean, variance) = loop {
                let before = pilot.population.sums.radius;
                let after = pilot.stir(piece, stop)?;
                travel += before.iter().zip(after).map(|(a, b)| (a - b) * (a - b)).sum::<f64>();
                readings.extend(after);
                let ((mean, variance), pieces) =
                    (mean_and_variance(&readings), readings.len() / LANES);
                let is_stirred =
                    pieces >= READINGS && travel >= pace.travel * variance * LANES as f64;
                if is_stirred || pieces == READINGS * pace.most_sweeps {
                    break (mean, variance);
                }
            };
            let moves = (piece * readings.len() / LANES).div_ceil(READINGS);
            let (below, spent) =
                rungs.last().map_or((f64::MIN, 0.0), |rung| (rung.reach, rung.cost));
            let quartile = readings.len() * 3 / 4;
            let reach = readings.select_nth_unstable_by(quartile, f64::total_cmp).1.max(below);
            // Resampling costs about a piece of a sweep.
            let cost = spent + ((READINGS * moves + piece) * LANES) as f64 * chain.move_cost();
            let (tilt, log_tail) = (pilot.tilt, pilot.log_tail(&readings, reach));
            let coarseness = chain.coarseness(&pilot.population, tilt);
            rungs.push(Rung { tilt, moves, reach, cost, log_tail, coarseness });

            let depth = tilt * mean - pilot.log_normaliser;
            let is_frozen = variance.sqrt() <= 1e-9 * mean.abs() && tilt * jump > 50.0;
            let is_deep =
                depth > DEPTH + DEPTH_PER_SAMPLE * samples as f64 || depth > DEPTH && cost > budget;
            if reach >= radius || is_deep || is_frozen || rungs.len() == MOST_RUNGS {
                return Ok(Ladder { chain, rungs, budget, seed });
            }
            // A jump too rare to have been seen must not go from rare to usual in one step.
            let cautious = f64::max(2.0 / jump, tilt / 6.0);
            pilot.climb(tilt + cautious.min(pace.step / variance.sqrt()));
        }
    }

    /// The largest radius whose tail the ladder can give.
    pub fn reach(&self) -> f64 {
        self.rungs[self.rungs.len() - 1].reach
    }

    /// The tail at that radius, roughly.
    pub fn last_tail(&self, job: &Job) -> Result<Approximation> {
        Ok(self.estimate(&[self.reach()], f64::INFINITY, job)?[0])
    }

    /// The tails at ascending radii within reach.
    pub fn tails(&self, radii: &[f64], job: &Job) -> Result<Vec<Approximation>> {
        self.estimate(radii, TARGET_ERROR, job)
    }

    fn estimate(&self, radii: &[f64], target: f64, job: &Job) -> Result<Vec<Approximation>> {
        let rung_of = |radius: f64| self.rungs.partition_point(|rung| rung.reach < radius);
        let mut estimates = vec![Vec::new(); radii.len()];
        let mut found = vec![None; radii.len()];
        let mut open: Vec<usize> = (0..radii.len()).collect();
        let mut climbed = 0;
        while !open.is_empty() {
            let wanted: Vec<_> = open.iter().map(|&at| (rung_of(radii[at]), radii[at])).collect();

            let round =
                job.map_with(ROUND, || (), |(), at| self.climb(1 + climbed + at, &wanted, job))?;
            climbed += round.len();
            for (place, (&at, &(rung, _))) in open.iter().zip(&wanted).enumerate() {
                estimates[at].extend(round.iter().map(|tails| tails[place]));
                let rung = &self.rungs[rung];
                let (log_mean, error) = pooled(&estimates[at]);
                let spent = rung.cost * climbed as f64 / self.budget;
                let allowed = target
                    * (rung.log_tail / SHALLOW).max(1.0)
                    * if spent < 1.0 { 1.0 } else { TOLERATED };
                let is_enough =
                    climbed >= FEWEST || climbed > ROUND && spent >= 0.7 || target.is_infinite();
                if spent >= MOST_BUDGETS || is_enough && error <= allowed {
                    found[at] = Some(Approximation {
                        log_pvalue: if log_mean.is_finite() { log_mean } else { rung.log_tail }
                            .min(0.0),
                        error: libm::hypot(error, rung.coarseness),
                        draws: (climbed * LANES) as u64,
                    });
                }
            }
            open.retain(|&at| found[at].is_none());
        }
        Ok(found.into_iter().flatten().collect())
    }

    /// One population's estimate of each tail, read on the given rung. The rungs ascend.
    fn climb(&self, number: usize, wanted: &[(usize, f64)], job: &Job) -> Result<Vec<f64>> {
        let mut climber = Climber::new(self.chain, self.seed, number);
        let mut tails = Vec::with_capacity(wanted.len());
        for (index, rung) in self.rungs[..=wanted[wanted.len() - 1].0].iter().enumerate() {
            if index > 0 {
                climber.climb(rung.tilt);
            }
            let mut readings = [[0.0; LANES]; READINGS];
            for reading in &mut readings {
                *reading = climber.stir(rung.moves, job)?;
            }
            let here = wanted[tails.len()..].iter().take_while(|(rung, _)| *rung == index);
            tails
                .extend(here.map(|&(_, radius)| climber.log_tail(readings.as_flattened(), radius)));
        }
        Ok(tails)
    }
}

/// The logarithm of the mean of some estimates, given as logarithms, and its standard error.
fn pooled(logs: &[f64]) -> (f64, f64) {
    let count = logs.len() as f64;
    let log_mean = logs.iter().copied().fold(f64::NEG_INFINITY, log_add) - libm::log(count);
    if !log_mean.is_finite() {
        return (log_mean, 1.0);
    }
    let ratios: Vec<f64> = logs.iter().map(|log| libm::exp(log - log_mean)).collect();
    // Estimates that all agree have still missed whatever is rarer than one draw among them.
    (log_mean, (mean_and_variance(&ratios).1 / count).sqrt().max(1.0 / (count * LANES as f64)))
}
