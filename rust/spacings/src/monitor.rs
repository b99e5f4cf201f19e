//! The sequential test: two streams in, an e-value out.
//!
//! Observations are used in one fixed order, whenever they arrived: the first Y, then for each
//! step i the X's up to number floor(i theta), and the next Y. So the state is a function of the
//! seed and the two sequences, and storing those is enough to rebuild it.

use std::collections::BTreeMap;

use samedist_numerics::stream::{Purpose, Stream, mix};
use samedist_runtime::{Interrupt, Result, ensure};

use super::check_at;
use super::evidence::Evidence;
use super::rank_tree::RankTree;
use super::region::{Ratio, Region, Rule};

/// An observation as the nearest float and the remainder, which 64-bit integers and dates need.
pub type Value = [f64; 2];

/// A value as integers in the same order, and a random number that breaks its ties.
type Point = ([i64; 2], u64);

/// The lower end of the lowest interval, below even minus infinity.
const BOTTOM: Point = ([i64::MIN; 2], 0);

/// Keeps every weight within 32 bits.
const MAX_OBSERVATIONS: usize = 1_000_000_000;

fn ordinal(value: f64) -> i64 {
    let magnitude = value.abs().to_bits() as i64;
    if value < 0.0 { -magnitude } else { magnitude }
}

pub struct Monitor {
    theta: Ratio,
    log_threshold: f64,
    seed: u64,
    /// All X's and all Y's received.
    received: [Vec<Value>; 2],
    used: [usize; 2],
    /// Until two values differ, no step is taken, and `used` only tracks the search for them.
    varied: bool,
    /// A hash of the intervals hit so far. It addresses the random draws, so that one seed does
    /// not bias all data sets in the same way.
    history: u64,
    x_points: RankTree<Point>,
    /// Each interval's weight, by its lower end.
    intervals: BTreeMap<Point, u32>,
    region: Region<Point>,
    evidence: Evidence,
}

impl Monitor {
    pub fn new(alpha: f64, theta: Ratio, (p0, rule): (Ratio, Rule), seed: u64) -> Result<Self> {
        ensure!(alpha > 0.0 && alpha < 1.0, "alpha must lie strictly between 0 and 1");
        let mut region = Region::new(p0, rule)?;
        region.insert(1, BOTTOM);
        Ok(Monitor {
            theta,
            log_threshold: -libm::log(alpha),
            seed,
            received: Default::default(),
            used: [0; 2],
            varied: false,
            history: 0,
            x_points: RankTree::new(),
            intervals: BTreeMap::from([(BOTTOM, 1)]),
            region,
            evidence: Evidence::default(),
        })
    }

    /// Queues new observations: all of them, or none if there is an error.
    pub fn receive(&mut self, x: &[Value], y: &[Value]) -> Result<()> {
        let held = self.received[0].len() + self.received[1].len();
        ensure!(
            held + x.len() + y.len() <= MAX_OBSERVATIONS,
            "a monitor holds at most {MAX_OBSERVATIONS} observations"
        );
        let mut parts = x.iter().chain(y).flatten();
        ensure!(!parts.any(|part| part.is_nan()), "a monitor cannot order NaN");
        self.received[0].extend_from_slice(x);
        self.received[1].extend_from_slice(y);
        Ok(())
    }

    pub fn received(&self) -> &[Vec<Value>; 2] {
        &self.received
    }

    /// Takes every step that the queues allow. After an interruption, the next call carries on.
    pub fn catch_up(&mut self, interrupt: &impl Interrupt) -> Result<Evidence> {
        loop {
            let [x_used, y_used] = self.used;
            check_at(x_used + y_used, interrupt)?;
            let sample = usize::from(x_used as u64 >= self.theta.of(y_used as u32));
            let Some(value) = self.received[sample].get(self.used[sample]) else {
                return Ok(self.evidence);
            };
            let value = value.map(ordinal);
            if !self.varied {
                self.used[sample] += 1;
                if value != self.received[1][0].map(ordinal) {
                    // Streams of rare events all begin alike. Where they stop doing so is what
                    // gives each its own draws for that beginning.
                    self.history = mix(mix(0, x_used as u64), y_used as u64);
                    (self.varied, self.used) = (true, [0; 2]);
                }
                continue;
            }
            let address = [x_used as u64, y_used as u64, self.history];
            let mut stream = Stream::new(self.seed, Purpose::Spacings, &address);
            let (_, interval_tag) = match sample {
                0 => self.add_x((value, stream.word())),
                _ => self.add_y(value, &mut stream),
            };
            self.history = mix(self.history, interval_tag);
            self.used[sample] += 1;
        }
    }

    /// Counts a new X, and returns the lower end of its interval.
    fn add_x(&mut self, point: Point) -> Point {
        let (end, weight) = interval_of(&mut self.intervals, point);
        self.region.remove(*weight, end);
        *weight += 1;
        self.region.insert(*weight, end);
        self.x_points.insert(point);
        end
    }

    /// Scores a new Y, splits its interval, and returns the interval's lower end.
    fn add_y(&mut self, value: [i64; 2], stream: &mut Stream) -> Point {
        let (point, end, weight) = loop {
            let point = (value, stream.word());
            let (end, weight) = interval_of(&mut self.intervals, point);
            if end != point {
                break (point, end, weight);
            }
        };
        if self.used[1] > 0 {
            let step = self.region.score(*weight, end, stream);
            self.evidence.record(step, self.log_threshold);
        }
        let lower = (self.x_points.rank(point) - self.x_points.rank(end)) as u32 + 1;
        let upper = *weight + 1 - lower;
        self.region.remove(*weight, end);
        self.region.insert(lower, end);
        self.region.insert(upper, point);
        *weight = lower;
        self.intervals.insert(point, upper);
        end
    }
}

fn interval_of(intervals: &mut BTreeMap<Point, u32>, point: Point) -> (Point, &mut u32) {
    let (&end, weight) = intervals.range_mut(..=point).next_back().expect("BOTTOM is lowest");
    (end, weight)
}
