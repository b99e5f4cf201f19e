//! Deals a narrow step's observations to the samples, for a group of particles at once.
//!
//! Each sample in turn draws its number from Fisher's noncentral hypergeometric law against the
//! samples after it, at the guide's odds.

use samedist_numerics::elementary::{larger, ln};
use samedist_numerics::factorial::ln_choose;
use samedist_numerics::stream::{WIDTH, WideStream};

use super::variates::{Group, Noncentral, smaller, uniforms, whole};

/// Factorials below this are looked up, in a table that stays in the nearest cache.
const TABULATED: usize = 2048;

/// A group's step. Each slice has an entry for each sample.
pub struct Deal<'a> {
    pub sizes: &'a [usize],
    pub odds: &'a [Group<f64>],
    /// The counts before the step, which become those after it.
    pub counts: &'a mut [Group<i32>],
    /// The observations in the step, and in it and all later steps.
    pub width: f64,
    pub left: f64,
}

/// Room for the steps' working, and ln x! for small x.
pub struct Dealer {
    later: Vec<Group<f64>>,
    noncentral: Noncentral,
    log_factorials: [f64; TABULATED],
}

impl Dealer {
    pub fn new(samples: usize) -> Dealer {
        let mut log_factorials = [0.0; TABULATED];
        for x in 1..TABULATED {
            log_factorials[x] = log_factorials[x - 1] + ln(x as f64);
        }
        Dealer {
            later: vec![[0.0; WIDTH]; samples + 1],
            noncentral: Noncentral::new(),
            log_factorials,
        }
    }

    /// Returns the logarithm of each step's null chance over the chance that it was given.
    #[inline(always)]
    pub fn deal(&mut self, deal: Deal, stream: &mut WideStream) -> Group<f64> {
        let Deal { sizes, odds, counts, width, left } = deal;
        // A sample cannot take more than it lacks, so its mean is less than its odds suggest.
        let crowding = (width - 1.0) / left;
        for sample in (0..sizes.len()).rev() {
            let (size, later) = (sizes[sample] as f64, self.later[sample + 1]);
            for lane in 0..WIDTH {
                let (lacking, odds) = (size - f64::from(counts[sample][lane]), odds[sample][lane]);
                let rate = if width == 1.0 { odds } else { odds / (1.0 + crowding * (odds - 1.0)) };
                self.later[sample][lane] = later[lane] + lacking * rate;
            }
        }
        if width == 1.0 {
            return self.deal_one(odds, counts, left, stream);
        }
        let mut log_ratios = [-ln_choose(left, width); WIDTH];
        let (mut undealt, mut others) = ([width; WIDTH], [left; WIDTH]);
        for (sample, counts) in counts.iter_mut().enumerate() {
            let (mut lacking, mut relative) = ([0.0; WIDTH], [0.0; WIDTH]);
            for lane in 0..WIDTH {
                lacking[lane] = sizes[sample] as f64 - f64::from(counts[lane]);
                others[lane] -= lacking[lane];
                let later = larger(self.later[sample + 1][lane], 1e-30);
                let room = larger(others[lane] - crowding * later, 1e-30);
                let ratio = odds[sample][lane] * room / (later * (1.0 - crowding));
                relative[lane] = smaller(larger(ratio, 1e-6), 1e6);
            }
            let (taken, log_chances) = match sample + 1 < sizes.len() {
                true => self.noncentral.draw([&lacking, &others, &undealt], &relative, stream),
                false => (undealt, [0.0; WIDTH]),
            };
            let ways = self.log_ways(sizes[sample], &lacking, &taken);
            for lane in 0..WIDTH {
                log_ratios[lane] += ways[lane] - log_chances[lane];
                undealt[lane] -= taken[lane];
                counts[lane] += whole(taken[lane]);
            }
        }
        log_ratios
    }

    #[inline(always)]
    fn deal_one(
        &self,
        odds: &[Group<f64>],
        counts: &mut [Group<i32>],
        left: f64,
        stream: &mut WideStream,
    ) -> Group<f64> {
        let (mut points, mut chosen) = (uniforms(stream), [1.0; WIDTH]);
        points.iter_mut().zip(&self.later[0]).for_each(|(point, total)| *point *= total);
        for ((counts, odds), later) in counts.iter_mut().zip(odds).zip(self.later.windows(2)) {
            for lane in 0..WIDTH {
                let is_chosen = (later[1][lane] < points[lane]) & (points[lane] <= later[0][lane]);
                counts[lane] += i32::from(is_chosen);
                chosen[lane] = if is_chosen { odds[lane] } else { chosen[lane] };
            }
        }
        for (chosen, total) in chosen.iter_mut().zip(&self.later[0]) {
            *chosen = ln(total / (left * *chosen));
        }
        chosen
    }

    #[inline(always)]
    fn log_ways(&self, size: usize, lacking: &Group<f64>, taken: &Group<f64>) -> Group<f64> {
        let mut ways = [0.0; WIDTH];
        if size < TABULATED {
            let mut numbers = [[0; WIDTH]; 2];
            for lane in 0..WIDTH {
                (numbers[0][lane], numbers[1][lane]) = (whole(lacking[lane]), whole(taken[lane]));
            }
            let log = |x: i32| self.log_factorials[x as usize % TABULATED];
            for ((ways, lacking), taken) in ways.iter_mut().zip(numbers[0]).zip(numbers[1]) {
                *ways = log(lacking) - log(taken) - log(lacking - taken);
            }
            return ways;
        }
        for lane in 0..WIDTH {
            ways[lane] = ln_choose(lacking[lane], taken[lane]);
        }
        ways
    }
}
