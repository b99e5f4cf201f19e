//! For more than two samples, the chance of being over the threshold at one cut.
//!
//! Let every observation fall below, within or above the block independently. The samples are then
//! independent, and the null law is their joint law given the pooled counts. Each sample's law is
//! tilted by its term, so that the terms add up to the threshold on average, and by its level, so
//! that the levels add up to the pooled one. Tables are drawn from the tilted laws, except that the
//! largest sample takes what the others leave, and are weighted by their true chance.

use libm::log;
use samedist_numerics::elementary::{exp, ln, log_add};
use samedist_numerics::stream::Stream;
use samedist_numerics::vector::Isa;

use super::average::Choice;
use super::cut::{Cut, Maximum, Split, nearest_where};

/// A sample's levels are thinned to the first of these numbers, but only to the second if that
/// would leave them over a third of a standard deviation apart: near the ends of its range each one
/// counts.
const LEVELS: [i64; 2] = [48, 192];

/// A tilted law is stood for by so many equally likely splits, so that a random byte draws one.
const SLOTS: usize = 256;

/// The number of tables drawn at a cut, for up to four samples and for more. With more, fewer leave
/// the largest sample a likely split.
const TABLES: [usize; 2] = [512, 1024];

/// The block's term near its mean, as that of a chi-square law.
pub struct Quadratic {
    /// The slope of every sample's term at its mean level. These parts cancel in the sum.
    slope: f64,
    /// The block's term is about this multiple of a chi-square variable.
    pub scale: f64,
}

impl Quadratic {
    /// Measures it on the `largest` sample, whose term is the smoothest.
    pub fn new(maximum: Maximum, cut: Cut, largest: usize) -> Option<Quadratic> {
        let (size, spacing) = (maximum.size(largest), cut.spacing());
        let [lowest, highest] = cut.levels(size);
        let step = (cut.level_deviation(size) as i64 / spacing).max(1) * spacing;
        (highest - lowest >= 2 * step).then_some(())?;
        let centre = cut.central_level(size).clamp(lowest + step, highest - step);
        let [low, middle, high] =
            [-step, 0, step].map(|offset| maximum.term(largest, cut, centre + offset));
        let curvature = (low + high - 2.0 * middle) / (step * step) as f64;
        let slope =
            (high - low) / (2 * step) as f64 + curvature * (cut.mean_level(size) - centre as f64);
        let scale = 2.0 * curvature * size as f64 * cut.share() * (1.0 - cut.share());
        (scale > 0.0).then_some(Quadratic { slope, scale })
    }
}

/// One level of one sample.
struct Level {
    term: f64,
    /// What the two tilts multiply: the term as a share of the threshold, and the standard score.
    features: [f64; 2],
    ln_chance: f64,
    /// Its splits, with the logarithm of the chance that each stands for.
    splits: std::ops::Range<usize>,
}

pub struct Tilted<'a> {
    maximum: Maximum<'a>,
    cut: Cut,
    largest: usize,
    levels: Vec<Vec<Level>>,
    splits: Vec<(Split, f64)>,
    tilts: [f64; 2],
    /// Chances are taken to the inverse of this power. Far in the tail that keeps the tilted laws
    /// wide enough to overlap with the likeliest tables, wherever the tilts miss them.
    temperature: f64,
    /// The logarithm of Chernoff's bound on the chance of reaching the threshold.
    pub ln_bound: f64,
}

impl<'a> Tilted<'a> {
    pub fn new(
        maximum: Maximum<'a>,
        cut: Cut,
        largest: usize,
        temperature: f64,
        stream: &mut Stream,
    ) -> Self {
        let mut tilted = Tilted {
            maximum,
            cut,
            largest,
            levels: Vec::new(),
            splits: Vec::new(),
            tilts: [0.0; 2],
            temperature,
            ln_bound: 0.0,
        };
        let quadratic = Quadratic::new(maximum, cut, largest);
        let slope = quadratic.as_ref().map_or(0.0, |quadratic| quadratic.slope);
        (0..maximum.design.samples()).for_each(|sample| tilted.add_sample(sample, slope, stream));
        // The tilt that would be right for a chi-square law.
        let chi_square = quadratic.map_or(0.0, |quadratic| maximum.threshold / quadratic.scale);
        tilted.solve((chi_square / temperature - maximum.design.samples() as f64).max(0.0) / 2.0);
        tilted
    }

    fn add_sample(&mut self, sample: usize, slope: f64, stream: &mut Stream) {
        let Tilted { maximum, cut, .. } = *self;
        let (size, spacing) = (maximum.size(sample), cut.spacing());
        let (mean, centre) = (cut.mean_level(size), cut.central_level(size));
        let share_of =
            |level: i64, term: f64| (term - slope * (level as f64 - mean)) / maximum.threshold;
        // Past the level at which its own term reaches the threshold, a sample's chance dies away.
        let margin = (cut.level_deviation(size) as i64 / spacing + 6) * spacing;
        let [lowest, highest] = cut.levels(size);
        let [low, high] = [lowest, highest].map(|far| {
            nearest_where(centre, far, spacing, |level| {
                share_of(level, maximum.term(sample, cut, level)) >= 1.0
            })
        });
        let (low, high) = ((low - margin).max(lowest), (high + margin).min(highest));
        // An odd stride meets even and odd levels alike, whose chances may differ greatly.
        let [coarse, fine] = LEVELS.map(|levels| (high - low) / spacing / levels);
        let stride = ((cut.level_deviation(size) / 3.0) as i64 / spacing).clamp(fine, coarse) | 1;
        let first = low + spacing * stream.below(stride as u64) as i64;
        // The other samples must make up for this one's excess, and their terms then supply the
        // rest. Tilting by more than this would favour tables that overshoot the threshold.
        // The midpoints' term is a log-likelihood ratio, which never outgrows the fall in chance.
        let enough =
            if maximum.midpoints { f64::MAX } else { 1.0 - size as f64 / cut.total() as f64 };
        let (ln_chance, unit) = (cut.ln_multinomial(size), (cut.total() as f64).sqrt());
        let level = |level: i64| {
            let (term, start) = (maximum.term(sample, cut, level), self.splits.len());
            let splits = cut.splits(size, level, stream.uniform());
            self.splits.extend(splits.map(|(split, weight)| {
                (split, ln_chance(split.parts(size)) + ln(weight * stride as f64))
            }));
            Level {
                term,
                features: [share_of(level, term).min(enough), (level as f64 - mean) / unit],
                ln_chance: self.splits[start..]
                    .iter()
                    .map(|split| split.1)
                    .fold(f64::NEG_INFINITY, log_add),
                splits: start..self.splits.len(),
            }
        };
        let levels = (first..high + 1).step_by((stride * spacing) as usize).map(level).collect();
        self.levels.push(levels);
    }

    fn ln_tilted(&self, level: &Level, tilts: [f64; 2]) -> f64 {
        level.ln_chance / self.temperature
            + tilts[0] * level.features[0]
            + tilts[1] * level.features[1]
    }

    /// Chernoff's exponent, its two slopes, and its three second derivatives.
    fn exponent(&self, tilts: [f64; 2]) -> [f64; 6] {
        let mut totals = [-tilts[0], -1.0, 0.0, 0.0, 0.0, 0.0];
        for levels in &self.levels {
            let peak =
                levels.iter().map(|level| self.ln_tilted(level, tilts)).fold(f64::MIN, f64::max);
            let mut sums = [0.0; 6];
            for level in levels {
                let (weight, [x, y]) = (exp(self.ln_tilted(level, tilts) - peak), level.features);
                sums.iter_mut()
                    .zip([1.0, x, y, x * x, x * y, y * y])
                    .for_each(|(sum, power)| *sum += weight * power);
            }
            let [_, x, y, xx, xy, yy] = sums.map(|sum| sum / sums[0]);
            let parts = [peak + log(sums[0]), x, y, xx - x * x, xy - x * y, yy - y * y];
            totals.iter_mut().zip(parts).for_each(|(total, part)| *total += part);
        }
        totals
    }

    /// Minimises the exponent, by Newton's method with a limit on the step that adapts.
    fn solve(&mut self, guess: f64) {
        let mut here = self.exponent(self.tilts);
        let (untilted, guessed, mut limit) = (here[0], self.exponent([guess, 0.0]), 16.0);
        if guessed[0] < untilted {
            (self.tilts, here) = ([guess, 0.0], guessed);
        }
        for _ in 0..30 {
            let [_, x, y, xx, xy, yy] = here;
            let (xx, yy) = (xx * (1.0 + 1e-6) + 1e-12, yy * (1.0 + 1e-6) + 1e-12);
            let step = [xy * y - yy * x, xy * x - xx * y].map(|part| part / (xx * yy - xy * xy));
            let promised = -(step[0] * x + step[1] * y);
            if promised < 0.02 || (self.tilts[0] == 0.0 && x >= 0.0) {
                break;
            }
            let length = libm::hypot(step[0], step[1]);
            let share = f64::min(limit / length, 1.0);
            let tilts =
                [(self.tilts[0] + share * step[0]).max(0.0), self.tilts[1] + share * step[1]];
            let there = self.exponent(tilts);
            if there[0] < here[0] {
                (self.tilts, here, limit) = (tilts, there, 2.0 * share * length);
            } else {
                limit = share * length / 3.0;
            }
        }
        self.ln_bound = (here[0] - untilted) * self.temperature;
    }

    /// Splits that stand for a sample's tilted law, each as its level, gain, term and the logarithm
    /// of its weight.
    fn slots(&self, sample: usize, stream: &mut Stream) -> Vec<[f64; 4]> {
        let splits = || {
            self.levels[sample].iter().flat_map(|level| {
                self.splits[level.splits.clone()].iter().map(move |split| (level, split))
            })
        };
        let ln_tilt = |level: &Level| self.ln_tilted(level, self.tilts) - level.ln_chance;
        let law = Choice::new(splits().map(|(level, split)| split.1 + ln_tilt(level)).collect());
        let slot = |(level, (split, _)): (&Level, &(Split, f64))| {
            [split.level as f64, split.gain as f64, level.term, law.ln_total - ln_tilt(level)]
        };
        let slots: Vec<_> = splits().map(slot).collect();
        law.systematic(SLOTS, stream).map(|split| slots[split]).collect()
    }

    /// Estimates the logarithm of the chance of reaching the threshold, and draws the samples'
    /// counts after the block from `wanted` tables that do.
    pub fn draw(&self, wanted: usize, stream: &mut Stream) -> (f64, Vec<Vec<i64>>) {
        let Tilted { maximum, cut, largest, .. } = *self;
        if self.levels.iter().any(|levels| levels.iter().all(|level| level.splits.is_empty())) {
            return (f64::NEG_INFINITY, Vec::new());
        }
        let count = TABLES[usize::from(maximum.design.samples() > 4)];
        let (mut sums, mut drawn) = (vec![[0.0; 4]; count], Vec::new());
        for sample in (0..maximum.design.samples()).filter(|&sample| sample != largest) {
            let slots = self.slots(sample, stream);
            let bytes: Vec<[u8; 8]> = (0..count / 8).map(|_| stream.word().to_le_bytes()).collect();
            for (sum, &byte) in sums.iter_mut().zip(bytes.as_flattened()) {
                *sum = std::array::from_fn(|part| sum[part] + slots[usize::from(byte)][part]);
            }
            drawn.push((slots, bytes));
        }
        let size = maximum.size(largest);
        let rest = |[level, gain, ..]: [f64; 4]| Split {
            level: cut.below + cut.end() - level as i64,
            gain: cut.within - gain as i64,
        };
        // The tables that leave the largest sample a possible split, and then those that are over.
        let mut tables = Vec::from_iter(0..count);
        tables.retain(|&table| rest(sums[table]).parts(size).iter().all(|&count| count >= 0.0));
        let steps = [-1, 1].map(|sign| {
            let count_of = |&table: &usize| {
                ((rest(sums[table]).level + sign * rest(sums[table]).gain) / 2) as i32
            };
            tables.iter().map(count_of).collect::<Vec<_>>()
        });
        let mut terms = vec![0.0; tables.len()];
        maximum.lattice.terms_at(largest, cut.block, [&steps[0], &steps[1]], &mut terms);
        let over = tables
            .into_iter()
            .zip(terms)
            .filter(|&(table, term)| sums[table][2] + term >= maximum.threshold);
        let over: Vec<usize> = over.map(|(table, _)| table).collect();
        if over.is_empty() {
            return (f64::NEG_INFINITY, Vec::new());
        }
        let ln_chance = cut.ln_multinomial(size);
        let parts: Vec<_> = over.iter().map(|&table| rest(sums[table]).parts(size)).collect();
        let mut ln_weights: Vec<f64> = over.iter().map(|&table| sums[table][3]).collect();
        Isa::selected().unwrap_or(Isa::Portable).run(
            #[inline(always)]
            || {
                for (ln_weight, &parts) in ln_weights.iter_mut().zip(&parts) {
                    *ln_weight += ln_chance(parts);
                }
            },
        );
        let weights = Choice::new(ln_weights);
        let counts = |table: usize| {
            let slots =
                drawn.iter().map(|(slots, bytes)| slots[usize::from(bytes.as_flattened()[table])]);
            let mut counts: Vec<i64> =
                slots.map(|[level, gain, ..]| (level + gain) as i64 / 2).collect();
            counts.insert(largest, rest(sums[table]).after());
            counts
        };
        let ln_margins = cut.ln_multinomial(cut.total())(cut.parts());
        let tables = weights.systematic(wanted, stream).map(|at| counts(over[at])).collect();
        (weights.ln_total - log(count as f64) - ln_margins, tables)
    }
}
