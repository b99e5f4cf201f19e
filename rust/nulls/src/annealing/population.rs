//! A population of labellings, one a vector lane, and what the ways of moving them have in common.

use std::array::from_fn;
use std::f32::consts::{FRAC_1_SQRT_2, LN_2};

use samedist_numerics::elementary::larger;
use samedist_numerics::stream::{Stream, WIDTH, WideStream};
use samedist_numerics::vector::Isa;
use samedist_statistics::{LANES, Lanes};

use crate::sorted_scores::SortedScores;

/// The observations that are dealt to the samples.
pub struct Pool<'a> {
    pub scores: &'a SortedScores,
    /// The factor that standardises a score.
    pub unit: f64,
    pub sizes: &'a [usize],
    pub isa: Isa,
}

impl Pool<'_> {
    pub fn total(&self) -> usize {
        self.sizes.iter().sum()
    }

    pub fn smallest(&self) -> usize {
        self.sizes.iter().copied().fold(usize::MAX, usize::min)
    }
}

/// An increasing function of the statistic, in which the logarithm of its tail is concave.
///
/// The plain square root would do for normal sums. But a tail that one sample of many makes alone,
/// as with sparse data, is concave only in the root of the statistic's excess over its mean. A tilt
/// on any other scale would pass from no such labellings to far too extreme ones.
#[derive(Clone, Copy)]
pub struct Radius {
    /// The statistic's mean and standard deviation in the limit.
    mean: f64,
    deviation: f64,
    /// Below the mean, the root gives way to its tangent.
    slope: f64,
}

impl Radius {
    pub fn new(samples: usize) -> Radius {
        let (mean, deviation) = ((samples - 1) as f64, (2.0 * (samples - 1) as f64).sqrt());
        Radius { mean, deviation, slope: 0.5 / deviation.sqrt() }
    }

    #[inline(always)]
    pub fn of(self, statistic: f64) -> f64 {
        let excess = statistic - self.mean;
        (larger(excess, 0.0) + self.deviation).sqrt() - self.slope * larger(-excess, 0.0)
    }

    pub fn statistic(self, radius: f64) -> f64 {
        let beyond = radius - self.deviation.sqrt();
        self.mean
            + if beyond > 0.0 { radius * radius - self.deviation } else { beyond / self.slope }
    }
}

/// A way to hold labellings, with moves that keep their weighted law.
pub trait Chain: Sync {
    /// Draws labellings, each from the null law.
    fn draw(&self, stream: &mut Stream) -> Population;

    /// Copies each lane's parent into `children`, which has the size of `rows`.
    fn inherit(
        &self,
        rows: &[Lanes<f64>],
        parents: &Lanes<usize>,
        children: &mut [Lanes<f64>],
        _stream: &mut Stream,
    ) {
        rows.iter().zip(children).for_each(|(row, child)| *child = parents.map(|lane| row[lane]));
    }

    fn stir(&self, population: &mut Population, tilt: f64, moves: usize, stream: &mut Stream);

    /// About as many moves as make a labelling forget its radius, if most are accepted.
    fn sweep(&self) -> usize;

    /// Nanoseconds for one move of one labelling.
    fn move_cost(&self) -> f64;

    fn sweep_cost(&self) -> f64 {
        self.sweep() as f64 * self.move_cost()
    }

    /// The relative error, at this tilt, that comes of holding the scores coarsely.
    fn coarseness(&self, _population: &Population, _tilt: f64) -> f64 {
        0.0
    }
}

pub struct Population {
    /// The labellings, in their chain's own form.
    pub rows: Vec<Lanes<f64>>,
    pub sums: Sums,
}

/// Each sample's sum of standardised scores, and the statistic that they make.
pub struct Sums {
    by_sample: Vec<Lanes<f64>>,
    inverse_sizes: Vec<f64>,
    scale: Radius,
    statistic: Lanes<f64>,
    pub radius: Lanes<f64>,
}

impl Sums {
    pub fn new(by_sample: Vec<Lanes<f64>>, sizes: &[usize]) -> Sums {
        let inverse_sizes = sizes.iter().map(|&size| 1.0 / size as f64).collect();
        let mut sums = Sums {
            by_sample,
            inverse_sizes,
            scale: Radius::new(sizes.len()),
            statistic: [0.0; LANES],
            radius: [0.0; LANES],
        };
        sums.inherit(&from_fn(|lane| lane));
        sums
    }

    /// Takes each lane's sums from its parent, and works out the statistic afresh.
    pub fn inherit(&mut self, parents: &Lanes<usize>) {
        self.statistic = [0.0; LANES];
        for (sums, inverse) in self.by_sample.iter_mut().zip(&self.inverse_sizes) {
            *sums = parents.map(|lane| sums[lane]);
            (0..LANES).for_each(|lane| self.statistic[lane] += sums[lane] * sums[lane] * inverse);
        }
        self.radius = self.statistic.map(|statistic| self.scale.of(statistic));
    }

    /// The rate at which each lane's radius grows with a sample's sum.
    pub fn gradient(&self, sample: usize) -> Lanes<f64> {
        let least = self.scale.deviation.sqrt();
        from_fn(|lane| {
            self.by_sample[sample][lane] * self.inverse_sizes[sample] / self.radius[lane].max(least)
        })
    }

    /// Metropolis's rule for a move that takes `gain` from the second sample's sum to the first's,
    /// and multiplies the null chance by exp(`log_ratio`). Returns 1 where it is made, and else 0.
    #[inline(always)]
    pub fn try_move(
        &mut self,
        samples: [usize; 2],
        (gain, log_ratio): (&Lanes<f64>, &Lanes<f64>),
        tilt: f64,
        stream: &mut WideStream,
    ) -> Lanes<f64> {
        let [to_inverse, from_inverse] = samples.map(|sample| self.inverse_sizes[sample]);
        let [to, from] = self.by_sample.get_disjoint_mut(samples).expect("the samples differ");
        let (hurdles, scale) = (log_uniforms(stream), self.scale);
        // Short loops let the processor overlap the square roots.
        let [mut statistic, mut radius, mut made] = [[0.0; LANES]; 3];
        for lane in 0..LANES {
            let gain = gain[lane];
            let change =
                (2.0 * to[lane] + gain) * to_inverse + (gain - 2.0 * from[lane]) * from_inverse;
            statistic[lane] = self.statistic[lane] + gain * change;
            radius[lane] = scale.of(statistic[lane]);
        }
        for lane in 0..LANES {
            let log_odds = log_ratio[lane] + tilt * (radius[lane] - self.radius[lane]);
            let is_made = log_odds > f64::from(hurdles[lane]);
            made[lane] = if is_made { 1.0 } else { 0.0 };
            self.statistic[lane] = if is_made { statistic[lane] } else { self.statistic[lane] };
            self.radius[lane] = if is_made { radius[lane] } else { self.radius[lane] };
        }
        for (sums, sign) in [(to, 1.0), (from, -1.0)] {
            for lane in 0..LANES {
                sums[lane] += sign * made[lane] * gain[lane];
            }
        }
        made
    }
}

/// Random odd integers, as likely negative as positive.
#[inline(always)]
pub fn odd_integers(stream: &mut WideStream) -> Lanes<i32> {
    let (words, mut integers) = (stream.words(), [0; LANES]);
    for at in 0..WIDTH {
        integers[at] = (words[at] >> 32) as i32 | 1;
        integers[WIDTH + at] = words[at] as i32 | 1;
    }
    integers
}

/// The logarithms of uniform variates, to five decimals. At full precision they would take half of
/// the time of a move.
#[inline(always)]
fn log_uniforms(stream: &mut WideStream) -> Lanes<f32> {
    let (integers, mut logs) = (odd_integers(stream), [0.0; LANES]);
    for lane in 0..LANES {
        // The exponent, and a mantissa between √½ and √2.
        let bits = (integers[lane] as f32).abs().to_bits() as i32;
        let exponent = (bits - FRAC_1_SQRT_2.to_bits() as i32) >> 23;
        let mantissa = f32::from_bits((bits - (exponent << 23)) as u32);
        let ratio = (mantissa - 1.0) / (mantissa + 1.0);
        let square = ratio * ratio;
        let series = ratio * (2.0 + square * (2.0 / 3.0 + square * 0.4));
        logs[lane] = (exponent - 31) as f32 * LN_2 + series;
    }
    logs
}

/// Picks pairs of samples, or of groups of scores, for the lanes to try a move on together.
pub struct Picker {
    /// Each part has one ticket, and its share by size of as many again. Large parts make most of
    /// the useful moves, but a small one may decide the tail.
    tickets: Vec<usize>,
}

impl Picker {
    pub fn new(sizes: &[usize]) -> Picker {
        let share = sizes.len() as f64 / sizes.iter().sum::<usize>() as f64;
        let tickets = |(part, &size): (usize, &usize)| {
            std::iter::repeat_n(part, 1 + (size as f64 * share).round() as usize)
        };
        Picker { tickets: sizes.iter().enumerate().flat_map(tickets).collect() }
    }

    #[inline(always)]
    pub fn pair(&self, stream: &mut Stream) -> [usize; 2] {
        loop {
            let pair =
                [(); 2].map(|()| self.tickets[stream.below(self.tickets.len() as u64) as usize]);
            if pair[0] != pair[1] {
                return pair;
            }
        }
    }
}
