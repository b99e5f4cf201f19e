//! The law from which a cell's count is drawn: about its chance times the guide's.
//!
//! That product is worked out at a few counts, the knots, and its logarithm is joined by straight
//! lines between them. So a draw costs the same however large the counts are.

use libm::{exp, expm1, log, log1p};
use samedist_numerics::stream::Stream;

use super::cells::Choice;

/// A cell with no more possible counts than this has a knot at each.
const FEW_COUNTS: f64 = 12.0;

const MOST_KNOTS: usize = 48;

/// Knots are added until no stretch may be wrong by more than some share of the largest one's mass.
/// The weights' variance adds up over the cells, so that share is the second number over the root
/// of their number, but at most the first.
const ACCURACY: [f64; 2] = [0.3, 2.0];

/// The first knots, in standard deviations from the mean.
const FIRST_KNOTS: [f64; 5] = [-3.5, -1.5, 0.0, 1.5, 3.5];

pub struct Proposal {
    accuracy: f64,
    /// Counts, ascending, each with the logarithm of its mass.
    knots: Vec<(f64, f64)>,
    /// The mass from each knot up to the next, over exp(`scale`).
    masses: Vec<f64>,
    scale: f64,
    total: f64,
}

impl Proposal {
    /// For a table of so many free cells.
    pub fn new(cells: usize) -> Proposal {
        let accuracy = ACCURACY[0].min(ACCURACY[1] / (cells as f64).sqrt());
        Proposal { accuracy, knots: Vec::new(), masses: Vec::new(), scale: 0.0, total: 0.0 }
    }

    /// Fits the law, and returns the logarithm of its total mass. The statistic is `lacking` so
    /// much without these four counts. `log_chance` takes what it lacks with them, and the count.
    pub fn fit(
        &mut self,
        choice: &Choice,
        lacking: f64,
        log_chance: impl Fn(f64, f64) -> f64,
    ) -> f64 {
        let knot = |count: f64| {
            let later = log_chance(lacking - choice.statistic(count), count);
            (count, choice.log_probability(count) + later)
        };
        let [least, most] = choice.range();
        self.knots.clear();
        if most - least < FEW_COUNTS {
            self.knots.extend((least as u64..=most as u64).map(|count| knot(count as f64)));
        } else {
            self.knots.extend(first_knots(choice, lacking).into_iter().map(knot));
            while let Some(at) = self.roughest(choice).filter(|_| self.knots.len() < MOST_KNOTS) {
                let middle = ((self.knots[at].0 + self.knots[at + 1].0) / 2.0).floor();
                self.knots.insert(at + 1, knot(middle));
            }
        }
        self.scale = self.knots.iter().fold(f64::MIN, |scale, knot| scale.max(knot.1));
        self.masses.clear();
        for at in 0..self.knots.len() {
            let Stretch { peak, length, decay, .. } = self.stretch(at);
            let sum = if decay > 0.0 { expm1(-decay * length) / expm1(-decay) } else { length };
            self.masses.push(exp(peak - self.scale) * sum);
        }
        self.total = self.masses.iter().sum();
        self.scale + log(self.total)
    }

    /// The stretch in which a straight line may miss the most mass, if that is too much.
    fn roughest(&self, choice: &Choice) -> Option<usize> {
        let scale = self.knots.iter().fold(f64::MIN, |scale, knot| scale.max(knot.1));
        let (mut worst, mut largest) = ((0.0, 0), 0.0f64);
        for (at, pair) in self.knots.windows(2).enumerate() {
            let (length, height) = (pair[1].0 - pair[0].0, pair[0].1.max(pair[1].1) - scale);
            if height < -20.0 {
                continue;
            }
            let (mass, fall) = (length * exp(height), (pair[0].1 - pair[1].1).abs());
            largest = largest.max(mass / fall.clamp(1.0, length));
            let bulge = length * length * choice.curvature(pair[0].0 + length / 2.0) / 8.0;
            let missed = if length > 1.0 { mass * bulge.min(1.0) } else { 0.0 };
            worst = if missed > worst.0 { (missed, at) } else { worst };
        }
        (worst.0 > self.accuracy * largest).then_some(worst.1)
    }

    fn stretch(&self, at: usize) -> Stretch {
        let (first, log_mass) = self.knots[at];
        let (next, next_log_mass) = *self.knots.get(at + 1).unwrap_or(&(first + 1.0, log_mass));
        let (length, slope) = (next - first, (next_log_mass - log_mass) / (next - first));
        let stretch = Stretch { start: first, direction: 1.0, peak: log_mass, length, decay: 0.0 };
        if length == 1.0 || !slope.is_finite() {
            Stretch {
                peak: if length == 1.0 { log_mass } else { log_mass.max(next_log_mass) },
                ..stretch
            }
        } else if slope <= 0.0 {
            Stretch { decay: -slope, ..stretch }
        } else {
            let peak = next_log_mass - slope;
            Stretch { start: next - 1.0, direction: -1.0, peak, length, decay: slope }
        }
    }

    /// Draws a count, and returns it with the logarithm of its chance of being drawn.
    pub fn draw(&self, stream: &mut Stream) -> (f64, f64) {
        let (mut rest, mut chosen) = (stream.uniform() * self.total, 0);
        for (at, &mass) in self.masses.iter().enumerate() {
            chosen = if rest > 0.0 && mass > 0.0 { at } else { chosen };
            rest -= mass;
        }
        let Stretch { start, direction, peak, length, decay } = self.stretch(chosen);
        let distance = match decay > 0.0 {
            true => -log1p(stream.uniform() * expm1(-decay * length)) / decay,
            false => stream.uniform() * length,
        };
        let steps = distance.floor().min(length - 1.0);
        (start + direction * steps, peak - decay * steps - self.scale - log(self.total))
    }
}

/// The counts from one knot up to the next, taken from the end with more mass.
struct Stretch {
    start: f64,
    direction: f64,
    length: f64,
    /// The logarithm of the mass at `start`, and how much it falls with each step.
    peak: f64,
    decay: f64,
}

/// The ends, the middle, and the counts that alone supply what is lacking, where mass may gather.
fn first_knots(choice: &Choice, lacking: f64) -> Vec<f64> {
    let ([least, most], mean) = (choice.range(), choice.mean());
    let deviation = choice.curvature(mean).sqrt().recip();
    let mut counts = Vec::with_capacity(FIRST_KNOTS.len() + 6);
    counts.extend(FIRST_KNOTS.map(|z| (mean + z * deviation).round().clamp(least, most)));
    counts.extend([least, most]);
    let reaches = |count: f64| choice.statistic(count) >= lacking;
    let mut centre = mean.round();
    if reaches(centre) {
        // Pearson's statistic may still fall short where it is least, which is not at the mean.
        centre =
            boundary(least - 1.0, most, |at| choice.statistic(at + 1.0) > choice.statistic(at));
        counts.push(centre);
    }
    for end in [least, most].into_iter().filter(|&end| reaches(end) && !reaches(centre)) {
        let first = boundary(centre, end, reaches);
        counts.extend([first, first + (centre - end).signum()]);
    }
    counts.sort_by(f64::total_cmp);
    counts.dedup();
    counts
}

/// The first count that passes a test, on the way from one that fails it to one that passes.
fn boundary(mut failing: f64, mut passing: f64, passes: impl Fn(f64) -> bool) -> f64 {
    while (passing - failing).abs() > 1.0 {
        let middle = ((failing + passing) / 2.0).floor();
        *(if passes(middle) { &mut passing } else { &mut failing }) = middle;
    }
    passing
}
