//! The differences between each value of one sample and each of another, without listing them.
//!
//! With both samples sorted, one pass counts the differences up to any point. The count is a smooth
//! function of the point, so the secant method brackets an order statistic in a few passes. Only
//! the differences within the last bracket are listed.

use samedist_runtime::{Interrupt, Result};

/// A bracket is listed once it holds no more pairs than this, or than a sixteenth of the values.
const FEW_PAIRS: u64 = 256;

/// A sample's distinct values, ascending.
pub struct Tally {
    values: Vec<f64>,
    /// The number of observations below each value, and then their total.
    below: Vec<u32>,
}

impl Tally {
    /// Keeps those of the pooled `values` at which a sample's running count rises.
    pub fn new(values: &[f64], running: impl Iterator<Item = u32>) -> Tally {
        let mut tally =
            Tally { values: vec![0.0; values.len() + 1], below: vec![0; values.len() + 2] };
        let mut kept = 0;
        for (&value, count) in values.iter().zip(running) {
            // Writing every value, and then keeping some, avoids a branch that is hard to predict.
            (tally.values[kept], tally.below[kept + 1]) = (value, count);
            kept += usize::from(count > tally.below[kept]);
        }
        tally.values.truncate(kept);
        tally.below.truncate(kept + 1);
        tally
    }

    /// The observation with this rank, from 1. Ranks beyond the sample give infinities.
    pub fn order_statistic(&self, rank: i64) -> f64 {
        match self.below.partition_point(|&below| i64::from(below) < rank) {
            0 => f64::NEG_INFINITY,
            after => *self.values.get(after - 1).unwrap_or(&f64::INFINITY),
        }
    }

    fn size(&self) -> u64 {
        u64::from(self.below[self.values.len()])
    }

    fn count(&self, at: usize) -> u64 {
        u64::from(self.below[at + 1] - self.below[at])
    }

    fn quantile(&self, share: f64) -> f64 {
        self.order_statistic((share * self.size() as f64).ceil() as i64)
    }
}

/// Equal infinities tie, like any other equal values.
#[inline(always)]
fn difference(x: f64, y: f64) -> f64 {
    if x == y { 0.0 } else { x - y }
}

/// What a pass found out about one point.
#[derive(Clone, Copy)]
struct Probe {
    at: f64,
    /// How many differences are at most `at`: of observations, and of distinct values.
    count: u64,
    pairs: u64,
    /// The greatest of those, and the least of the others.
    previous: f64,
    next: f64,
}

/// The spread of one sample's placements: the shares of the other sample that its values exceed.
#[derive(Clone, Copy)]
pub struct Placements {
    /// Their variance, with ties counting a half.
    pub variance: f64,
    /// What breaking the ties at random would add to it.
    pub tie_variance: f64,
}

/// The differences x − y.
pub struct Differences {
    pub x: Tally,
    pub y: Tally,
}

impl Differences {
    /// The differences with these ranks, which run from 1 to the product of the sizes.
    pub fn select(&self, ranks: &[u64], stop: &dyn Interrupt) -> Result<Vec<f64>> {
        let (x, y) = (&self.x.values, &self.y.values);
        let (least, most) = (difference(x[0], y[y.len() - 1]), difference(x[x.len() - 1], y[0]));
        let (count, pairs) = (self.x.size() * self.y.size(), x.len() as u64 * y.len() as u64);
        // NaN stands for a point below every difference, even an infinite one.
        let mut probes = vec![
            Probe { at: f64::NAN, count: 0, pairs: 0, previous: f64::NAN, next: least },
            Probe { at: most, count, pairs, previous: most, next: f64::NAN },
        ];
        ranks.iter().map(|&rank| self.select_one(rank.clamp(1, count), &mut probes, stop)).collect()
    }

    /// `probes` are in ascending order, and those made here are added for the later ranks.
    fn select_one(&self, rank: u64, probes: &mut Vec<Probe>, stop: &dyn Interrupt) -> Result<f64> {
        let few = FEW_PAIRS.max((self.x.values.len() + self.y.values.len()) as u64 / 16);
        for pass in 0.. {
            stop.check()?;
            let place = probes.partition_point(|probe| probe.count < rank);
            let (low, high) = (probes[place - 1], probes[place]);
            if low.next == high.previous {
                return Ok(low.next);
            }
            if high.pairs - low.pairs <= few {
                return Ok(self.list(low, high, rank));
            }
            // Aiming a little past the rank, towards the further end, closes the bracket.
            let past = (high.count - low.count) as f64 * few as f64
                / (4 * (high.pairs - low.pairs)) as f64;
            let is_high_further = high.count - rank > rank - low.count;
            let aim = rank as f64 + if is_high_further { past } else { -past };
            let guess = match probes.len() {
                2 => self.x.quantile(0.5) - self.y.quantile(0.5),
                3 if is_high_further => self.x.quantile(0.55) - self.y.quantile(0.45),
                3 => self.x.quantile(0.45) - self.y.quantile(0.55),
                _ => secant(probes, aim),
            };
            // Halving now and then bounds the number of passes, whatever the data.
            let is_usable =
                (low.next..high.previous).contains(&guess) && (pass < 8 || pass % 2 == 0);
            let at =
                if is_usable { guess } else { halfway(low.next, high.previous, pass % 4 == 3) };
            probes.insert(place, self.probe(at));
        }
        unreachable!("each pass narrows the bracket")
    }

    fn probe(&self, at: f64) -> Probe {
        let (x, y) = (&self.x, &self.y);
        let (mut i, mut j, mut count, mut pairs) = (0, 0, 0, 0);
        let (mut previous, mut next) = (f64::NEG_INFINITY, f64::INFINITY);
        // The walk follows the edge between the differences that are at most `at` and the others.
        while i < x.values.len() && j < y.values.len() {
            let here = difference(x.values[i], y.values[j]);
            let within = here <= at;
            let (inside, outside) = if within { (here, next) } else { (previous, here) };
            previous = if inside > previous { inside } else { previous };
            next = if outside < next { outside } else { next };
            count += u64::from(within) * x.count(i) * (y.size() - u64::from(y.below[j]));
            pairs += u64::from(within) * (y.values.len() - j) as u64;
            (i, j) = (i + usize::from(within), j + usize::from(!within));
        }
        Probe { at, count, pairs, previous, next }
    }

    /// Lists the differences between two probes, and returns the one with this rank.
    fn list(&self, low: Probe, high: Probe, rank: u64) -> f64 {
        let (x, y) = (&self.x, &self.y);
        let (mut listed, mut first) = (Vec::new(), 0);
        for (i, &value) in x.values.iter().enumerate() {
            let from = |first: usize| y.values[first..].iter().map(|&y| difference(value, y));
            first += from(first).take_while(|&here| here > high.at).count();
            let within = from(first).take_while(|&here| here >= low.next).zip(first..);
            listed.extend(within.map(|(here, j)| (here, x.count(i) * y.count(j))));
        }
        listed.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut count = low.count;
        let reaching = listed.iter().find(|(_, weight)| {
            count += weight;
            count >= rank
        });
        reaching.map_or(high.previous, |&(here, _)| here)
    }

    /// The placements of x − `shift` among y, and those of y among x − `shift`.
    pub fn placements(&self, shift: f64) -> [Placements; 2] {
        [placements(&self.x, &self.y, shift), placements(&self.y, &self.x, -shift)]
    }
}

fn placements(own: &Tally, other: &Tally, shift: f64) -> Placements {
    let (mut lower, mut upper, mut origin) = (0, 0, None);
    let (mut sum, mut squares, mut tied_squares) = (0.0, 0.0, 0.0);
    for (at, &value) in own.values.iter().enumerate() {
        let from = |first: usize| other.values[first..].iter().map(|&y| difference(value, y));
        lower += from(lower).take_while(|&here| here > shift).count();
        upper = upper.max(lower);
        upper += from(upper).take_while(|&here| here == shift).count();
        let (below, tied) = (other.below[lower], other.below[upper] - other.below[lower]);
        let (placement, count) = (f64::from(below) + f64::from(tied) / 2.0, own.count(at) as f64);
        // Measured from the first, placements that are all equal have a variance of exactly 0.
        let offset = placement - *origin.get_or_insert(placement);
        (sum, squares) = (sum + count * offset, squares + count * offset * offset);
        tied_squares += count * f64::from(tied) * f64::from(tied);
    }
    let (size, scale) = (own.size() as f64, (other.size() * other.size()) as f64);
    Placements {
        variance: (squares - sum * sum / size).max(0.0) / (size - 1.0).max(1.0) / scale,
        tie_variance: tied_squares / (12.0 * size * scale),
    }
}

/// Where the line through the two probes whose counts are nearest to `aim` reaches it.
fn secant(probes: &[Probe], aim: f64) -> f64 {
    let mut nearest = probes[1..probes.len() - 1].to_vec();
    nearest.sort_by(|a, b| (a.count as f64 - aim).abs().total_cmp(&(b.count as f64 - aim).abs()));
    let [a, b] = [nearest[0], nearest[1]];
    a.at + (b.at - a.at) * (aim - a.count as f64) / (b.count as f64 - a.count as f64)
}

/// A point from `low` up to but not including `high`: halfway in value, or in the order of floats.
fn halfway(low: f64, high: f64, by_order: bool) -> f64 {
    let place = |x: f64| (x.abs().to_bits() as i64) * if x < 0.0 { -1 } else { 1 };
    let middle = ((i128::from(place(low)) + i128::from(place(high))) >> 1) as i64;
    let in_order = f64::from_bits(middle.unsigned_abs()).copysign(middle as f64);
    let mean = low / 2.0 + high / 2.0;
    if by_order || !mean.is_finite() || !(low..high).contains(&mean) { in_order } else { mean }
}
