//! A tail as a sum over cases, each of which fixes the sample's count in some strata of the scores.

use std::f64::consts::LN_2;

use samedist_numerics::elementary::log_add;
use samedist_runtime::{Interrupt, Result};

use super::nodes::{Nodes, Stratum, common_span};
use super::roughness::{Cut, Roughness};
use super::tilt::{Bias, Tilt};
use crate::approximation::Approximation;
use crate::binomials::log_choose;
use crate::sorted_scores::SortedScores;

/// Cases are cut until their errors add up to this share of the p-value.
const TOLERANCE: f64 = 0.03;

/// Below 1e-130 only the order of magnitude matters, and an error of this share will do.
const DEEP: f64 = -300.0;
const DEEP_TOLERANCE: f64 = 0.5;

/// The work allowed for one p-value, in chunks of nodes solved: some tens of milliseconds.
const BUDGET: usize = 40_000;

/// Beyond its nodes, a case costs as much as this many chunks.
const CASE_COST: usize = 2;

/// The logarithm of a share of the p-value that can be left out: 1 in 3,000.
const NEGLIGIBLE: f64 = -8.0;

const NEVER: f64 = f64::NEG_INFINITY;

/// The event that the strata hold these counts, and that their chosen scores reach the threshold.
#[derive(Clone)]
pub struct Case {
    /// Only the strata whose sums can vary. The others' sums are taken off the threshold.
    strata: Vec<Stratum>,
    threshold: f64,
    /// The logarithm of the chance of the counts.
    log_weight: f64,
    /// Only a design with strata of its own has one.
    bias: Option<Bias>,
}

/// The logarithms of a chance and of its absolute error, with the cut that would lessen the error.
#[derive(Clone, Copy)]
struct Estimate {
    log_chance: f64,
    log_error: f64,
    cut: Option<Cut>,
}

impl Estimate {
    fn exact(log_chance: f64) -> Estimate {
        Estimate { log_chance, log_error: NEVER, cut: None }
    }
}

fn log_complement(log_chance: f64) -> f64 {
    libm::log1p(-libm::exp(log_chance))
}

impl Case {
    pub fn whole(scores: &SortedScores, size: usize, threshold: f64, sum: f64) -> Case {
        let levels = 0..scores.levels();
        let mut case = Case { strata: Vec::new(), threshold, log_weight: 0.0, bias: None };
        let weight = scores.weight(levels.clone());
        case.add(scores, Stratum { levels, chosen: size as f64, weight, sum });
        case
    }

    /// The sum of every stratum must be able to vary.
    pub fn within(strata: Vec<Stratum>, threshold: f64, bias: Bias) -> Case {
        Case { strata, threshold, log_weight: 0.0, bias: Some(bias) }
    }

    /// This case and its mirror image together.
    pub fn doubled(self) -> Case {
        Case { log_weight: self.log_weight + LN_2, ..self }
    }

    fn add(&mut self, scores: &SortedScores, stratum: Stratum) {
        if stratum.levels.len() == 1 {
            self.threshold -= stratum.chosen * scores.values[stratum.levels.start];
        } else if stratum.chosen == stratum.weight {
            self.threshold -= stratum.sum;
        } else if stratum.chosen > 0.0 {
            self.strata.push(stratum);
        }
    }

    /// A chance below e^`log_floor` may be given as 0.
    fn estimate(&self, nodes: &mut Nodes, log_floor: f64, work: &mut usize) -> Estimate {
        *work += CASE_COST;
        let given = self.by_inspection(nodes.scores, log_floor - self.log_weight);
        let given = given.unwrap_or_else(|| {
            nodes.lay_out(&self.strata);
            let layers = &nodes.layers[..self.strata.len()];
            *work += layers.iter().map(|layer| layer.chunks.len() + CASE_COST).sum::<usize>();
            self.by_nodes(nodes)
        });
        let log_chance = given.log_chance + self.log_weight;
        Estimate { log_chance, log_error: given.log_error + self.log_weight, ..given }
    }

    /// The chance given the counts, where it needs no nodes.
    fn by_inspection(&self, scores: &SortedScores, log_floor: f64) -> Option<Estimate> {
        match &self.strata[..] {
            [] => return Some(Estimate::exact(if self.threshold <= 0.0 { 0.0 } else { NEVER })),
            // One observation is chosen, or one is left out.
            [Stratum { levels, chosen, weight, sum }] if chosen.min(weight - chosen) == 1.0 => {
                let values = &scores.values[levels.clone()];
                let first =
                    |fails: &dyn Fn(&f64) -> bool| levels.start + values.partition_point(fails);
                let reaching = match *chosen == 1.0 {
                    true => first(&|&value| value < self.threshold)..levels.end,
                    false => levels.start..first(&|value| sum - value >= self.threshold),
                };
                return Some(Estimate::exact(libm::log(scores.weight(reaching) / weight)));
            }
            _ => {}
        }
        // Hoeffding's bound settles most of the counts of a lumpy law.
        let (mut excess, mut squares) = (self.threshold, 0.0);
        for Stratum { levels, chosen, weight, sum } in &self.strata {
            let range = scores.values[levels.end - 1] - scores.values[levels.start];
            excess -= sum * chosen / weight;
            squares += chosen.min(weight - chosen) * range * range;
        }
        let log_error = -2.0 * excess * excess / squares;
        let (log_chance, floor) = if excess < 0.0 { (0.0, NEGLIGIBLE) } else { (NEVER, log_floor) };
        (log_error < floor).then_some(Estimate { log_chance, log_error, cut: None })
    }

    /// The chance given the counts, once the nodes are laid out.
    fn by_nodes(&self, Nodes { scores, isa, layers }: &mut Nodes) -> Estimate {
        let (strata, layers) = (&self.strata[..], &mut layers[..self.strata.len()]);
        let (mut least, mut greatest, mut span) = (0.0, 0.0, layers[0].span);
        for (stratum, layer) in strata.iter().zip(&*layers) {
            let [low, high] = layer.extreme_sums(stratum.chosen);
            (least, greatest) = (least + low, greatest + high);
            span = common_span(span, layer.span);
        }
        if self.threshold <= least || self.threshold > greatest {
            return Estimate::exact(if self.threshold <= least { 0.0 } else { NEVER });
        }
        if let Some(log_chance) = self.of_extreme(scores, true, greatest - self.threshold) {
            return Estimate::exact(log_chance);
        }
        if let Some(log_chance) = self.of_extreme(scores, false, self.threshold - least) {
            return Estimate::exact(log_complement(log_chance));
        }
        let threshold = match span > 0.0 {
            // The slack covers the rounding of the span.
            true => greatest - (((greatest - self.threshold) / span + 1e-4).floor() + 0.5) * span,
            false => self.threshold,
        };
        let (tilt, roughness) = isa.run(
            #[inline(always)]
            || {
                let tilt = Tilt::solve(strata, layers, threshold);
                let roughness = Roughness::of(&tilt, strata, layers, scores, span);
                (tilt, roughness)
            },
        );
        // Where the formula fails it may give anything. Chernoff's bound, less the factor that it
        // loses on a normal law, keeps both the tail and its error in proportion.
        let bias = self.bias.unwrap_or(Bias::NONE);
        let log_bound = -tilt.divergence * bias.variance_ratio;
        let log_rough = log_bound - libm::log(2.0 + 2.5 * tilt.deviate().abs());
        let by_formula = tilt.log_far_tail(strata, span, roughness.skewness, bias);
        let log_far = by_formula.max(log_rough - 5.0).min(log_rough + 3.0);
        let mut error = roughness.error;
        if self.bias.is_some() {
            error += tilt.error_of_strata(strata) + (log_far - by_formula).abs();
        }
        let (log_far, error) =
            (log_far.min(-0.1), if error < 20.0 { error.max(1e-4) } else { 20.0 });
        let log_error = log_far.max(log_rough) + libm::log(error);
        let log_chance =
            if tilt.slope.is_sign_positive() { log_far } else { log_complement(log_far) };
        Estimate { log_chance, log_error, cut: Some(roughness.cut) }
    }

    /// The log chance of the greatest sum or of the least, if no other is within `distance` of it.
    fn of_extreme(&self, scores: &SortedScores, greatest: bool, distance: f64) -> Option<f64> {
        let mut log_chance = 0.0;
        for stratum in &self.strata {
            let Stratum { levels, chosen, weight, .. } = stratum;
            let lower = if greatest { weight - chosen } else { *chosen };
            // The level of the lowest observation in the upper part, and how much of it is not.
            let edge = scores.level_at(scores.weight(0..levels.start) + lower);
            let left = lower - scores.weight(levels.start..edge);
            let gap = |level: usize| match levels.start < level && level < levels.end {
                true => scores.values[level] - scores.values[level - 1],
                false => f64::INFINITY,
            };
            if gap(edge) <= distance || left > 0.0 && gap(edge + 1) <= distance {
                return None;
            }
            log_chance += log_choose(scores.weight(edge..edge + 1), left);
            log_chance -= log_choose(*weight, *chosen);
        }
        Some(log_chance)
    }

    /// A case for each count above the cut that matters, or None if the budget runs out. The counts
    /// are taken outwards from the one that the tilt expects.
    fn divide(
        &self,
        cut: Cut,
        nodes: &mut Nodes,
        work: &mut usize,
    ) -> Option<Vec<(Case, Estimate)>> {
        let (scores, mut rest) = (nodes.scores, self.clone());
        let Stratum { levels, chosen, weight, .. } = rest.strata.remove(cut.stratum);
        let [low, high] = [levels.start..cut.level, cut.level..levels.end].map(|levels| {
            let (weight, sum) = (scores.weight(levels.clone()), scores.sum(levels.clone()));
            Stratum { levels, chosen: 0.0, weight, sum }
        });
        let possible = (chosen - low.weight).max(0.0)..=chosen.min(high.weight);
        let start = cut.expected.round().max(*possible.start()).min(*possible.end());
        let log_start = log_choose(high.weight, start) + log_choose(low.weight, chosen - start)
            - log_choose(weight, chosen);
        // The hypergeometric chance of one more above the cut, over that of `above`.
        let log_ratio = |above: f64| {
            let ways = (high.weight - above) * (chosen - above);
            libm::log(ways / ((above + 1.0) * (low.weight - chosen + above + 1.0)))
        };
        let (mut parts, mut largest) = (Vec::new(), NEVER);
        for step in [1.0, -1.0] {
            let (mut above, mut log_weight, mut previous) = (start, log_start, NEVER);
            let mut is_new = step > 0.0;
            while possible.contains(&above) {
                if std::mem::replace(&mut is_new, true) {
                    let mut case =
                        Case { log_weight: rest.log_weight + log_weight, ..rest.clone() };
                    case.add(scores, Stratum { chosen: chosen - above, ..low.clone() });
                    case.add(scores, Stratum { chosen: above, ..high.clone() });
                    let mut estimate = case.estimate(nodes, largest + NEGLIGIBLE, work);
                    let size = estimate.log_chance.max(estimate.log_error);
                    largest = largest.max(estimate.log_chance);
                    // Fewer above the cut cannot reach a threshold that this many do not.
                    let is_last = (size < previous || step < 0.0 && size == NEVER)
                        && size < largest + NEGLIGIBLE;
                    if is_last && possible.contains(&(above + step)) {
                        estimate.log_error = size + LN_2;
                        estimate.cut = None;
                    }
                    parts.push((case, estimate));
                    previous = size;
                    if *work > BUDGET {
                        return None;
                    } else if is_last {
                        break;
                    }
                }
                log_weight += step * log_ratio(above.min(above + step));
                above += step;
            }
        }
        Some(parts)
    }
}

/// The chance of any of these cases, which exclude each other.
pub fn total_chance(
    cases: Vec<Case>,
    nodes: &mut Nodes,
    stop: &dyn Interrupt,
) -> Result<Approximation> {
    let (mut work, mut largest) = (0, NEVER);
    let estimate = |case: Case| {
        let estimate = case.estimate(nodes, largest + NEGLIGIBLE, &mut work);
        largest = largest.max(estimate.log_chance);
        (case, estimate)
    };
    let mut parts: Vec<_> = cases.into_iter().map(estimate).collect();
    if largest == NEVER {
        // Only rounding can put the data's own sum out of reach.
        let Case { strata, log_weight, .. } = &parts[0].0;
        let greatest =
            parts[0].0.of_extreme(nodes.scores, true, 0.0).filter(|_| !strata.is_empty());
        let log_pvalue = (log_weight + greatest.unwrap_or(0.0)).min(0.0);
        return Ok(Approximation { log_pvalue, error: TOLERANCE, draws: 0 });
    }
    // Chances are held as multiples of the first estimate, which keeps them within range.
    let tolerance = if largest < DEEP { DEEP_TOLERANCE } else { TOLERANCE };
    let (mut open, mut settled, mut log_settled_error) = (Vec::new(), 0.0, NEVER);
    loop {
        for (case, Estimate { log_chance, log_error, cut }) in parts {
            let chance = libm::exp(log_chance - largest);
            match cut {
                Some(cut) => open.push((chance, libm::exp(log_error - largest), case, cut)),
                None => {
                    settled += chance;
                    log_settled_error = log_add(log_settled_error, log_error - largest);
                }
            }
        }
        let (mut chance, mut error, mut worst) = (settled, 0.0, 0);
        for (index, part) in open.iter().enumerate() {
            (chance, error) = (chance + part.0, error + part.1);
            worst = if part.1 > open[worst].1 { index } else { worst };
        }
        work += open.len() / 64;
        let divided = (error > tolerance * chance).then(|| open.swap_remove(worst));
        match divided.and_then(|(_, _, case, cut)| case.divide(cut, nodes, &mut work)) {
            Some(finer) => parts = finer,
            None => {
                let is_exact = open.is_empty() && error == 0.0 && log_settled_error == NEVER;
                let chance = chance.max(f64::MIN_POSITIVE);
                let error = (error + libm::exp(log_settled_error)) / chance;
                let error = if is_exact { 0.0 } else { libm::log1p(error).max(1e-6) };
                let log_pvalue = (largest + libm::log(chance)).min(0.0);
                return Ok(Approximation { log_pvalue, error, draws: 0 });
            }
        }
        stop.check()?;
    }
}
