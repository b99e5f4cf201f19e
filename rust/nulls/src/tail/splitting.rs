//! Tail probabilities of any statistic, by adaptive multilevel splitting.
//!
//! A population of labellings climbs by levels. At each, its less extreme half is replaced by
//! copies of the rest, and all are then moved at random above the level. The product of the
//! shares that survive estimates the tail. Labellings that tie with the level all go, as Bréhier,
//! Gazeau, Goudenège, Lelièvre and Rousset (2016) require for an unbiased estimate. Independent
//! climbs give the interval, and a pilot climb decides their size and number.
//!
//! With a floor, the budget limits the number of climbs instead of their height. So a larger sample
//! gets a rougher estimate, but not a weaker bound.

use std::collections::BTreeMap;
use std::f64::consts::LN_2;

use libm::{exp, log, sqrt};
use samedist_numerics::stream::{Purpose, Stream};
use samedist_resampling::permutation::Null;
use samedist_runtime::{Job, Result};
use samedist_statistics::LANES;

use super::importance::NORMAL_QUANTILE;
use super::swaps::{Mover, Outcome, Particles, Stride};
use super::{Effort, Estimate, Kind};

/// Each particle is offered this many moves at each level.
const MOVES: usize = 8;

/// When all particles tie, they are moved this many more times before the climb gives up.
const RETRIES: usize = 8;

const FEWEST_CLIMBS: usize = 16;

/// With fewer levels, splitting would see no further than permutations do.
const FEWEST_LEVELS: usize = 14;

/// A climb's relative variance is about this times its levels over its particles.
const VARIANCE_A_LEVEL: f64 = 1.5;

/// Past this relative standard error, the climbs disagree too much for their mean to be trusted.
const LARGEST_ERROR: f64 = 0.5;

const PILOT_POPULATION: usize = 2 * LANES;

/// The pilot goes this many levels past a floor, which is over three of its standard errors.
const LEVELS_PAST_FLOOR: usize = 3;

/// Enough particles that the estimates of single climbs are not very skewed.
fn population(levels: usize) -> usize {
    (4 * levels).next_power_of_two().max(2 * LANES)
}

/// The work of making one move and scoring it.
pub fn cost_of_move(Null { design, statistic }: Null, kind: Kind) -> f64 {
    let (total, samples) = (design.total() as f64, design.samples() as f64);
    let one_score = match (statistic.cost(), kind) {
        (Some(of_units), _) => total * samples + of_units,
        (None, Kind::Counts) => total * samples,
        (None, Kind::Line) => 8.0 * total * samples,
        (None, Kind::Pairs) => total * total * samples / 16.0,
    };
    one_score + 200.0
}

/// The work of one climb.
fn cost(null: Null, kind: Kind, levels: usize) -> f64 {
    (population(levels) * levels.max(1) * MOVES) as f64 * cost_of_move(null, kind)
}

fn most_levels(null: Null, kind: Kind, effort: &Effort) -> usize {
    let fits = |&levels: &usize| FEWEST_CLIMBS as f64 * cost(null, kind, levels) <= effort.work;
    (1..).take_while(fits).count()
}

pub fn is_affordable(null: Null, kind: Kind, effort: &Effort) -> bool {
    most_levels(null, kind, effort) >= FEWEST_LEVELS
}

/// How one threshold is estimated.
struct Plan {
    /// The threshold, or else a lower one that is within reach.
    goal: f64,
    population: usize,
    climbs: usize,
}

pub fn estimate(
    null: Null,
    kind: Kind,
    thresholds: &[f64],
    effort: &Effort,
    job: &Job,
) -> Result<Vec<Estimate>> {
    // The released streams have no floor, and draw each particle's swaps by themselves.
    let mover = Mover::new(null, effort.log_floor.is_some(), job)?;
    let climber = Climber { null, mover, seed: effort.seed, job };
    let (most_levels, fewest_climbs) = match effort.log_floor {
        Some(log_floor) => ((-log_floor / LN_2).ceil() as usize + LEVELS_PAST_FLOOR, 0),
        None => (most_levels(null, kind, effort), FEWEST_CLIMBS),
    };
    let pilot = climber.climb(PILOT_POPULATION, u64::MAX, thresholds, most_levels)?;
    let plan = |(index, &threshold): (usize, &f64)| {
        let (goal, levels) = match pilot.arrivals.get(index) {
            Some(arrival) => (threshold, arrival.levels),
            None => (threshold.min(pilot.summit), pilot.levels),
        };
        let population = population(levels);
        let variance = VARIANCE_A_LEVEL * (levels + 1) as f64 / population as f64;
        let wanted = if goal < threshold { 0.0 } else { variance / (effort.error * effort.error) };
        let climbs = wanted.min(effort.work / cost(null, kind, levels)) as usize;
        Plan { goal, population, climbs: climbs.max(fewest_climbs) }
    };
    let plans: Vec<Plan> = thresholds.iter().enumerate().map(plan).collect();

    let mut alike = BTreeMap::<_, Vec<usize>>::new();
    (0..plans.len())
        .for_each(|index| alike.entry(plans[index].population).or_default().push(index));
    let mut estimates = vec![Estimate::bound(0.0); plans.len()];
    for (population, mut members) in alike {
        members.sort_by(|&a, &b| plans[a].goal.total_cmp(&plans[b].goal));
        let goals: Vec<f64> = members.iter().map(|&index| plans[index].goal).collect();
        let count = members.iter().map(|&index| plans[index].climbs).max().unwrap_or(0);
        let climbs = job.map(count, |number| {
            let needed = members.iter().rposition(|&index| plans[index].climbs > number);
            let goals = &goals[..needed.map_or(0, |last| last + 1)];
            climber.climb(population, number as u64, goals, 2 * most_levels)
        })?;
        for (place, index) in members.into_iter().enumerate() {
            let own = &climbs[..plans[index].climbs];
            let found = if own.len() >= FEWEST_CLIMBS {
                combine(own, place, population)
            } else {
                combine_few((&pilot, index), own, place, population)
            };
            let is_short = plans[index].goal < thresholds[index];
            estimates[index] = if is_short { Estimate::bound(found.log_high) } else { found };
        }
    }
    if let Some(log_floor) = effort.log_floor {
        let below = estimates.iter_mut().filter(|estimate| estimate.log_high < log_floor);
        below.for_each(|estimate| *estimate = Estimate::bound(log_floor));
    }
    Ok(estimates)
}

/// The mean of the pilot's estimate and those of too few climbs to show their own variance.
fn combine_few(pilot: (&Climb, usize), climbs: &[Climb], goal: usize, size: usize) -> Estimate {
    let all = || climbs.iter().map(|climb| (climb, goal)).chain([pilot]);
    let log_tail = |(climb, goal): (&Climb, usize)| {
        climb.arrivals.get(goal).map_or(climb.log_tail, |arrival| arrival.log_tail)
    };
    let (log_mean, spread) = mean_and_error(&all().map(log_tail).collect::<Vec<_>>());
    let particles = PILOT_POPULATION + climbs.len() * size;
    let expected = sqrt(VARIANCE_A_LEVEL * (1.0 - log_mean / LN_2) / particles as f64);
    // The pilot alone has no spread: it is NaN, which `max` passes over.
    let found =
        Estimate::within(log_mean, NORMAL_QUANTILE * expected.max(spread), particles as u64);
    let arrived = all().all(|(climb, goal)| goal < climb.arrivals.len());
    if arrived { found } else { Estimate::bound(found.log_high) }
}

/// The mean of the climbs' estimates for one goal, with Student's interval on the log scale.
fn combine(climbs: &[Climb], goal: usize, population: usize) -> Estimate {
    let logs = |or_else: fn(&Climb) -> f64| {
        let of = |climb: &Climb| climb.arrivals.get(goal).map_or(or_else(climb), |at| at.log_tail);
        climbs.iter().map(of).collect::<Vec<_>>()
    };
    let (log_mean, error) = mean_and_error(&logs(|_| f64::NEG_INFINITY));
    // Cornish and Fisher's expansion of Student's quantile.
    let (z, freedom) = (NORMAL_QUANTILE, (climbs.len() - 1) as f64);
    let second_order = ((5.0 * z * z + 16.0) * z * z + 3.0) / (96.0 * freedom);
    let quantile = z + z * ((z * z + 1.0) / 4.0 + second_order) / freedom;
    if error <= LARGEST_ERROR {
        return Estimate::within(log_mean, quantile * error, (climbs.len() * population) as u64);
    }
    // A climb that fell short still measured a larger tail.
    let (log_mean, error) = mean_and_error(&logs(|climb| climb.log_tail));
    Estimate::bound(log_mean + quantile * error)
}

/// The logarithm of the mean of numbers given by their logarithms, and its relative standard error.
fn mean_and_error(logs: &[f64]) -> (f64, f64) {
    let (count, scale) = (logs.len() as f64, logs.iter().copied().fold(f64::MIN, f64::max));
    let values = || logs.iter().map(|log| exp(log - scale));
    let mean = values().sum::<f64>() / count;
    let squares: f64 = values().map(|value| (value - mean) * (value - mean)).sum();
    (scale + log(mean), sqrt(squares / (count * (count - 1.0))) / mean)
}

/// One climb's estimate for one goal.
struct Arrival {
    log_tail: f64,
    levels: usize,
}

struct Climb {
    /// For as many of the goals as it reached.
    arrivals: Vec<Arrival>,
    /// The levels that it passed, the last of them, and the estimated tail above that.
    levels: usize,
    summit: f64,
    log_tail: f64,
}

struct Climber<'a> {
    null: Null<'a>,
    mover: Mover<'a>,
    seed: u64,
    job: &'a Job<'a>,
}

impl Climber<'_> {
    /// Climbs until the ascending `goals` are passed. They decide only where it stops.
    fn climb(&self, size: usize, number: u64, goals: &[f64], most_levels: usize) -> Result<Climb> {
        let stream = &mut Stream::new(self.seed, Purpose::Splitting, &[size as u64, number]);
        let blocks = (0..size / LANES).map(|_| self.mover.draw(stream));
        let mut blocks = blocks.collect::<Result<Vec<_>>>()?;
        let mut climb = Climb { arrivals: Vec::new(), levels: 0, summit: f64::MIN, log_tail: 0.0 };
        let (mut stride, mut retries) = (Stride::new(self.null.design), 0);
        loop {
            let mut sorted: Vec<f64> = blocks.iter().flat_map(|block| block.extremities).collect();
            sorted.sort_by(f64::total_cmp);
            let log_share_from = |rank: usize| log((size - rank) as f64 / size as f64);
            let level = self.next_level(&sorted);
            // At the top, the particles are all there is to go by.
            let reached = level.unwrap_or(sorted[size - 1]);
            for &goal in goals[climb.arrivals.len()..].iter().take_while(|&&goal| goal <= reached) {
                let log_tail =
                    climb.log_tail + log_share_from(sorted.partition_point(|&x| x < goal));
                climb.arrivals.push(Arrival { log_tail, levels: climb.levels });
            }
            retries = if level.is_some() { 0 } else { retries + 1 };
            let is_spent = climb.levels == most_levels || retries > RETRIES;
            if is_spent || climb.arrivals.len() == goals.len() {
                return Ok(climb);
            }
            if let Some(level) = level {
                climb.log_tail += log_share_from(sorted.partition_point(|&x| x <= level));
                (climb.summit, climb.levels) = (level, climb.levels + 1);
                replace_fallen(&mut blocks, level, stream);
            }
            for _ in 0..MOVES {
                let mut outcome = Outcome::default();
                for block in &mut blocks {
                    self.mover.step(block, climb.summit, &stride, stream, &mut outcome)?;
                }
                stride.tune(self.null.design, &outcome);
            }
            self.job.advance((MOVES * size) as u64);
        }
    }

    /// Just above the median, or lower if the median ties with the top. `None` if all tie.
    fn next_level(&self, sorted: &[f64]) -> Option<f64> {
        let just_above = |&value: &f64| value + self.null.statistic.tolerance(value.abs());
        let mut candidates = sorted[..sorted.len() / 2].iter().rev().map(just_above);
        candidates.find(|&level| level < sorted[sorted.len() - 1])
    }
}

/// Replaces each particle that is not above the level by a copy of a random one that is.
fn replace_fallen(blocks: &mut [Particles], level: f64, stream: &mut Stream) {
    let before = blocks.to_vec();
    let is_above = |index: &usize| before[index / LANES].extremities[index % LANES] > level;
    let (survivors, fallen): (Vec<_>, Vec<_>) = (0..before.len() * LANES).partition(is_above);
    for index in fallen {
        let source = survivors[stream.below(survivors.len() as u64) as usize];
        blocks[index / LANES].copy_lane(index % LANES, &before[source / LANES], source % LANES);
    }
}
