//! One pass over the knots that carries the whole law of the smaller sample's count.
//!
//! Let each observation be the smaller sample's by the toss of a coin. A step then adds a binomial
//! gain to the count, whatever the count is. Paths that go over the threshold are taken out, and
//! weighted by their chance of ending with the right count. The pass is exact if the knots are.

use std::ops::Range;

use libm::{exp, lgamma, log, log1p};
use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Job, Result};

use super::boundary::Knot;

/// What a pass leaves out is below the p-value by this much, as a logarithm.
const NEGLIGIBLE: f64 = 40.0;

pub struct Pass<'a> {
    pub knots: &'a [Knot],
    pub size: i64,
    pub total: i64,
    /// About minus the logarithm of the p-value. Chances of e^(−2·depth) must not underflow.
    pub depth: f64,
}

/// A chance for each of some adjacent counts.
#[derive(Default)]
struct Row {
    start: i64,
    chances: Vec<f64>,
}

impl Row {
    fn end(&self) -> i64 {
        self.start + self.chances.len() as i64
    }

    /// Makes room for the counts of `from` plus any of the `gains`.
    fn cover(&mut self, from: &Row, gains: &Row) {
        self.start = from.start + gains.start;
        self.chances.clear();
        self.chances.resize(from.chances.len() + gains.chances.len() - 1, 0.0);
    }

    /// Adds the paths that start from some `counts` and make a gain that has this chance.
    #[inline(always)]
    fn add(&mut self, from: &Row, counts: Range<i64>, (gain, chance): (i64, f64)) {
        let source =
            &from.chances[(counts.start - from.start) as usize..(counts.end - from.start) as usize];
        for (sum, &start) in
            self.chances[(counts.start + gain - self.start) as usize..].iter_mut().zip(source)
        {
            *sum += start * chance;
        }
    }

    fn entries(&self) -> impl Iterator<Item = (i64, f64)> + use<'_> {
        (self.start..).zip(self.chances.iter().copied())
    }

    /// Drops the counts above `most`, and those at either end whose chance is below `least`.
    fn trim(&mut self, most: i64, least: f64) {
        self.chances.truncate((most + 1 - self.start).max(0) as usize);
        self.chances.truncate(
            self.chances.iter().rposition(|&chance| chance >= least).map_or(0, |last| last + 1),
        );
        let first = self.chances.iter().position(|&chance| chance >= least).unwrap_or(0);
        self.chances.drain(..first);
        self.start += first as i64;
    }
}

impl Pass<'_> {
    fn share(&self) -> f64 {
        self.size as f64 / self.total as f64
    }

    /// The gains over `width` observations with this density, but for two tails that each have a
    /// chance below e^(−depth), by Bernstein's inequality.
    fn likely(&self, width: i64, density: f64, depth: f64) -> Range<i64> {
        let (mean, share) = (width as f64 * density, self.share());
        let variance = width as f64 * (density * (1.0 - density)).max(share * (1.0 - share));
        let radius = depth / 3.0 + (depth * (depth / 9.0 + 2.0 * variance)).sqrt();
        ((mean - radius) as i64).max(0)..((mean + radius) as i64 + 1).min(width).min(self.size) + 1
    }

    /// The gains that matter in a step of this width, up to a knot or across its block.
    fn gains(&self, width: i64, Knot { cut, limits, .. }: Knot) -> Range<i64> {
        let likely = self.likely(width, self.share(), self.depth + NEGLIGIBLE);
        if width <= 8 || 100 * cut.within > cut.below {
            return likely;
        }
        // The count at the knot is between the limits, or near one, and is spread evenly below it.
        let [low, high] =
            limits.map(|level| (level as f64 / (cut.below + cut.end()) as f64).clamp(0.0, 1.0));
        let [low, high] = [low, high].map(|density| self.likely(width, density, 0.75 * NEGLIGIBLE));
        likely.start.max(low.start)..likely.end.min(high.end)
    }

    /// The number of multiplications in the pass, roughly.
    pub fn cost(&self) -> f64 {
        let mut position = 0;
        let cost = |&knot: &Knot| {
            let counts = self.likely(position, self.share(), self.depth + NEGLIGIBLE);
            let gains =
                [knot.cut.below - position, knot.cut.within].map(|width| self.gains(width, knot));
            let gains: i64 = gains.iter().map(|gains| gains.end - gains.start).sum();
            position = knot.cut.end();
            let counts =
                (counts.end - counts.start).min((knot.limits[1] - knot.limits[0]) / 2 + gains);
            // Starting a loop costs as much as 64 turns of it.
            (counts + 64) as f64 * gains as f64
        };
        self.knots.iter().map(cost).sum()
    }

    /// The logarithm of the binomial chance of a gain.
    fn ln_chance(&self, width: i64, gain: i64) -> f64 {
        let [width, gain] = [width, gain].map(|count| count as f64);
        let ways = lgamma(width + 1.0) - lgamma(gain + 1.0) - lgamma(width - gain + 1.0);
        ways + gain * log(self.share()) + (width - gain) * log1p(-self.share())
    }

    /// The ratio of the chance of one more than a gain to the chance of that gain.
    fn ratio(&self, width: i64, gain: i64) -> f64 {
        ((width - gain) * self.size) as f64 / ((gain + 1) * (self.total - self.size)) as f64
    }

    fn fill_gains(&self, law: &mut Row, width: i64, knot: Knot) {
        let gains = self.gains(width, knot);
        let mode = (width * self.size / self.total).clamp(gains.start, gains.end - 1);
        let (place, chances) = ((mode - gains.start) as usize, &mut law.chances);
        chances.resize((gains.end - gains.start) as usize, 0.0);
        chances[place] = if width <= 1 {
            1.0 - self.share() * width as f64
        } else {
            exp(self.ln_chance(width, mode))
        };
        for at in place + 1..chances.len() {
            chances[at] = chances[at - 1] * self.ratio(width, gains.start + at as i64 - 1);
        }
        for at in (0..place).rev() {
            chances[at] = chances[at + 1] / self.ratio(width, gains.start + at as i64);
        }
        law.start = gains.start;
        law.trim(self.size, exp(-self.depth - NEGLIGIBLE));
    }

    /// The chance of the paths in a row, and of their going on to the right count over `width`.
    fn complete(&self, row: &Row, width: i64) -> f64 {
        let (mut sum, mut onward) = (0.0, 0.0);
        for (count, chance) in row.entries() {
            let gain = self.size - count;
            if chance == 0.0 || !(0..=width).contains(&gain) {
                onward = 0.0;
                continue;
            }
            onward = if onward > 1e-290 {
                onward / self.ratio(width, gain)
            } else {
                exp(self.ln_chance(width, gain))
            };
            sum += chance * onward;
        }
        sum
    }

    pub fn ln_pvalue(&self, job: &Job) -> Result<f64> {
        let (isa, least) = (Isa::selected()?, exp(-self.depth - NEGLIGIBLE));
        let mut alive = Row { start: 0, chances: vec![1.0] };
        let [mut next, mut over, mut law] = [(); 3].map(|()| Row::default());
        let (mut position, mut sum) = (0, 0.0);
        for (index, &knot) in self.knots.iter().enumerate() {
            let Knot { cut, limits, watched } = knot;
            if cut.below > position {
                self.fill_gains(&mut law, cut.below - position, knot);
                next.cover(&alive, &law);
                isa.run(
                    #[inline(always)]
                    || {
                        for gain in law.entries() {
                            next.add(&alive, alive.start..alive.end(), gain);
                        }
                    },
                );
                std::mem::swap(&mut alive, &mut next);
            }
            self.fill_gains(&mut law, cut.within, knot);
            // The counts before the block from which a gain stays short of the threshold.
            let short = |gain: i64| {
                let start =
                    if watched[0] { (limits[0] - gain).div_euclid(2) + 1 } else { alive.start };
                let end =
                    if watched[1] { (limits[1] - gain + 1).div_euclid(2) } else { alive.end() };
                let start = start.clamp(alive.start, alive.end());
                start..end.clamp(start, alive.end())
            };
            next.cover(&alive, &law);
            isa.run(
                #[inline(always)]
                || {
                    for gain in law.entries() {
                        next.add(&alive, short(gain.0), gain);
                    }
                },
            );
            for side in (0..2).filter(|&side| watched[side]) {
                let counts = |gain: i64| {
                    [alive.start..short(gain).start, short(gain).end..alive.end()][side].clone()
                };
                over.start = counts(law.start).start + law.start;
                over.chances.clear();
                over.chances
                    .resize((counts(law.end() - 1).end + law.end() - over.start) as usize, 0.0);
                law.entries().for_each(|gain| over.add(&alive, counts(gain.0), gain));
                sum += self.complete(&over, cut.above);
            }
            std::mem::swap(&mut alive, &mut next);
            alive.trim(self.size, least);
            position = cut.end();
            if alive.chances.is_empty() {
                break;
            }
            if index % 64 == 0 {
                job.check()?;
            }
        }
        Ok(log(sum) - self.ln_chance(self.total, self.size))
    }
}
