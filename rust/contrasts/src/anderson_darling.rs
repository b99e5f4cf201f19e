//! The Anderson–Darling statistic of a pair, and its p-value unless that is small.
//!
//! Let C be the sample's count among the r highest observations, and D = C − ρr its departure from
//! its share ρ. The statistic is a weighted sum of D² over the ends of the blocks. Given the count
//! above the lowest block (`mixture`), the other terms have a smooth sum, and the shifted inverse
//! Gaussian law with the same three moments is close to it. The fourth moment says how close.
//!
//! Those moments are polynomials in the count. They are built up from the highest observation down,
//! in Krawtchouk's polynomials K_q of C, for two reasons. The mean of K_q at r, given the count at a
//! larger s, is K_q at s times r(r − 1)…(r − q + 1) / s(s − 1)…(s − q + 1). And multiplying by D is
//! a three-term recurrence. So the moments are exact for sampling without replacement, except that
//! runs of narrow blocks are read at one knot.

use samedist_numerics::vector::Isa;

use crate::column::Answer;
use crate::mixture::{Chance, average, normal};
use crate::pair::{Pair, sum_over_blocks};

/// The largest relative error to accept, and the least p-value.
const TOLERANCE: f64 = 0.08;
const LEAST: f64 = 1e-4;

/// So many knots overstate the variance by about 1%.
const KNOTS: usize = 24;

/// Where two nonzero values tie more often than this, the lumps have lumps of their own.
const MOST_TIED: f64 = 0.15;

/// The fourth moment of a sum of squares has degree 8.
const TERMS: usize = 9;

/// The coefficients of Krawtchouk's monic polynomials.
type Polynomial = [f64; TERMS];

/// What all the pairs with one pattern of ties share. Weights lack the factor 1 / ρ(1 − ρ).
pub struct Squares {
    total: f64,
    /// The number of observations above the lowest block.
    upper: f64,
    /// For each block but the last, the weight of D² at its end, and the position there.
    weights: Vec<f64>,
    ends: Vec<f64>,
    /// Each knot's number of higher observations, in ascending order, and its weight.
    knots: Vec<(f64, f64)>,
    /// The chance that two of the upper observations tie.
    tied: f64,
    /// The weighted sum of r² above the lowest block, which gives the statistic of an empty sample.
    empty: f64,
}

impl Squares {
    /// There must be at least two blocks.
    pub fn new(bounds: &[u32], isa: Isa) -> Squares {
        isa.run(
            #[inline(always)]
            || {
                let last = bounds.len() - 1;
                let total = f64::from(bounds[last]);
                let upper = total - f64::from(bounds[1]);
                let ends: Vec<f64> = bounds[1..last].iter().map(|&end| f64::from(end)).collect();
                let weight = |start: f64, end: f64| (end - start) / (end * (total - end));
                let mut weights = vec![0.0; ends.len()];
                for ((slot, &start), &end) in weights.iter_mut().zip(bounds).zip(&ends) {
                    *slot = weight(f64::from(start), end);
                }
                let [ties, empty] = sum_over_blocks(&bounds[1..], |start, end| {
                    [(end - start) * (end - start), (end - start) * (total - end) / end]
                });
                let (knots, tied) = (knots(&bounds[1..last], total), ties / (upper * upper));
                Squares { total, upper, weights, ends, knots, tied, empty }
            },
        )
    }

    pub fn statistic(&self, pair: Pair, isa: Isa) -> f64 {
        let share = f64::from(pair.sizes()[0]) / self.total;
        let sum = isa.run(
            #[inline(always)]
            || {
                let (mut parts, mut start, mut count) = ([0.0; 8], 0, 0.0);
                for step in pair.steps {
                    let run = start..step.block as usize;
                    let term = |weight: f64, end: f64| weight * (count - share * end).powi(2);
                    let (weights, ends) = (
                        self.weights[run.clone()].as_chunks::<8>(),
                        self.ends[run].as_chunks::<8>(),
                    );
                    for (weights, ends) in weights.0.iter().zip(ends.0) {
                        (0..8).for_each(|lane| parts[lane] += term(weights[lane], ends[lane]));
                    }
                    parts[0] +=
                        weights.1.iter().zip(ends.1).map(|(&w, &e)| term(w, e)).sum::<f64>();
                    (start, count) = (step.block as usize, f64::from(step.count));
                }
                let after = self.weights[start..].iter().zip(&self.ends[start..]);
                let last: f64 =
                    after.map(|(weight, end)| weight * (count - share * end).powi(2)).sum();
                parts.iter().sum::<f64>() + last
            },
        );
        sum / (share * (1.0 - share))
    }

    /// The p-value of a sample of this size, if the approximation is accurate for it.
    pub fn pvalue(&self, size: f64, statistic: f64) -> Option<Answer> {
        let Squares { total, upper, .. } = *self;
        let is_binary = self.knots.is_empty();
        (is_binary || self.tied <= MOST_TIED).then_some(())?;
        let share = size / total;
        let threshold = statistic * share * (1.0 - share) * (1.0 - 1e-10);
        let moments = self.moments(share);
        let chance = average([total, upper, size], LEAST, |count| {
            let gap = count - share * upper;
            let needed = threshold - self.weights[0] * gap * gap;
            if needed <= 0.0 || is_binary {
                return Chance::certain(needed <= 0.0);
            } else if count == 0.0 || count == upper {
                return Chance::certain(needed <= (gap / upper).powi(2) * self.empty);
            } else if count == 1.0 || count == upper - 1.0 {
                return self.of_one(if count == 1.0 { share } else { 1.0 - share }, needed);
            }
            let basis = krawtchouk(gap, upper, share);
            let at = |moment: Polynomial| moment.iter().zip(basis).map(|(c, k)| c * k).sum();
            tail(moments.map(at), needed, count * (upper - count) / upper, self.tied)
        });
        let (log_pvalue, error) = chance.accepted(TOLERANCE, LEAST)?;
        Some(Answer { method: Answer::MIXTURE, log_pvalue, error })
    }

    /// The chance that the terms above the lowest block reach `needed`, where a sample with this
    /// share has one observation there. That law is far from smooth, but each place can be tried.
    fn of_one(&self, share: f64, needed: f64) -> Chance {
        let (mut sum, mut reaching) = (share * share * self.empty, 0.0);
        for (ends, weight) in self.ends.windows(2).zip(&self.weights[1..]) {
            reaching += if sum >= needed { ends[1] - ends[0] } else { 0.0 };
            sum += weight * (1.0 - 2.0 * share * (self.total - ends[1]));
        }
        reaching += if sum >= needed { self.total - self.ends[self.ends.len() - 1] } else { 0.0 };
        Chance { value: reaching / self.upper, error: 0.0 }
    }

    /// The first four moments of the terms above the lowest block, given the count there.
    fn moments(&self, share: f64) -> [Polynomial; 4] {
        let (mut moments, mut reached) = ([[0.0; TERMS]; 5], 0.0);
        moments[0][0] = 1.0;
        for &(higher, weight) in self.knots.iter().chain(&[(self.upper, 0.0)]) {
            let (mut shrink, mut level, mut lower) = ([1.0; TERMS], [0.0; TERMS], [0.0; TERMS]);
            for degree in 1..TERMS {
                let before = degree as f64 - 1.0;
                let kept =
                    if reached > before { (reached - before) / (higher - before) } else { 0.0 };
                shrink[degree] = shrink[degree - 1] * kept;
                (level[degree], lower[degree]) = recurrence(degree, higher, share);
            }
            for moment in &mut moments {
                moment.iter_mut().zip(shrink).for_each(|(term, factor)| *term *= factor);
            }
            let times_gap = |p: Polynomial| -> Polynomial {
                std::array::from_fn(|q| {
                    let raised = if q > 0 { p[q - 1] } else { 0.0 };
                    let lowered = if q + 1 < TERMS { lower[q + 1] * p[q + 1] } else { 0.0 };
                    raised + level[q] * p[q] + lowered
                })
            };
            // Pascal's triangle turns the moments of a sum into those of the sum plus this term.
            for lowest in 1..5 {
                for order in (lowest..5).rev() {
                    let squared = times_gap(times_gap(moments[order - 1]));
                    moments[order].iter_mut().zip(squared).for_each(|(m, s)| *m += weight * s);
                }
            }
            reached = higher;
        }
        [moments[1], moments[2], moments[3], moments[4]]
    }
}

/// Groups the blocks between these bounds into runs, evenly on the arcsine scale, on which the gap
/// changes at a steady rate. A run's knot keeps its share of the statistic's mean.
#[inline(always)]
fn knots(bounds: &[u32], total: f64) -> Vec<(f64, f64)> {
    let (mut knots, mut left) = (Vec::with_capacity(KNOTS), bounds);
    let Some(&first) = bounds.first() else { return knots };
    let angle = libm::asin((1.0 - f64::from(first) / total).sqrt()) / KNOTS as f64;
    for knot in 1..=KNOTS {
        let least = if knot < KNOTS { total * libm::cos(angle * knot as f64).powi(2) } else { 0.0 };
        let cut = left[1..].partition_point(|&end| f64::from(end) < least);
        if cut + 1 < left.len() {
            let [width, moment] = sum_over_blocks(&left[cut..], |start, end| {
                [end - start, (end - start) * (total - end)]
            });
            let higher = (moment / width).round();
            knots.push((higher, width / (higher * (total - higher))));
            left = &left[..=cut];
        }
    }
    knots
}

/// The a and b of D·K_q = K_(q+1) + a·K_q + b·K_(q−1), among `higher` observations.
fn recurrence(degree: usize, higher: f64, share: f64) -> (f64, f64) {
    let degree = degree as f64;
    (degree * (1.0 - 2.0 * share), degree * (higher - degree + 1.0) * share * (1.0 - share))
}

/// Each polynomial's value where D is `gap`.
fn krawtchouk(gap: f64, higher: f64, share: f64) -> Polynomial {
    let mut values = [1.0; TERMS];
    values[1] = gap;
    for degree in 1..TERMS - 1 {
        let (level, lower) = recurrence(degree, higher, share);
        values[degree + 1] = (gap - level) * values[degree] - lower * values[degree - 1];
    }
    values
}

/// The chance that a sum with these raw moments reaches `needed`. It comes from about `draws`
/// independent observations, of which two tie with the chance `tied`.
fn tail([mean, second, third, fourth]: [f64; 4], needed: f64, draws: f64, tied: f64) -> Chance {
    let variance = second - mean * mean;
    let deviation = variance.sqrt();
    let skewness = (third - mean * (3.0 * variance + mean * mean)) / (variance * deviation);
    let central = fourth - mean * (4.0 * third - mean * (6.0 * second - 3.0 * mean * mean));
    let misfit = (central / (variance * variance) - 3.0 - 5.0 / 3.0 * skewness * skewness).abs();

    let z = (needed - mean) / deviation;
    let value = match skewness >= 0.0 {
        true => inverse_gaussian_tail(z, skewness),
        false => 1.0 - inverse_gaussian_tail(-z, -skewness),
    };
    // The constants were fitted to exceed the errors: see `benches/accuracy/contrasts.py`.
    let smaller = value.min(1.0 - value).max(1e-12);
    let depth = -libm::log(smaller);
    let of_shape = misfit / (1.0 + skewness * skewness).powi(2) * (0.1 + 0.04 * depth * depth);
    let of_steps = 2.0 * tied * (1.0 + depth) / draws.sqrt();
    // The fit is worst in the short tail. With few observations, the sums pile up at its end.
    let edge = if z * skewness < 0.0 { normal(z).0 } else { 0.0 };
    let of_few = 0.8 / (draws * draws) + 2.0 * tied / draws.sqrt();
    let of_edge = edge * (0.03 * skewness.abs().min(2.0) + of_few);
    let relative = 0.015 + 0.004 * depth + 0.1 / draws + of_shape + of_steps;
    Chance { value, error: smaller * relative + of_edge }
}

/// The upper tail of the inverse Gaussian law with mean 0, variance 1 and this skewness.
fn inverse_gaussian_tail(z: f64, skewness: f64) -> f64 {
    let ratio = 1.0 + z * skewness / 3.0;
    if ratio <= 0.0 {
        return 1.0;
    }
    let (density, tail) = normal(z / ratio.sqrt());
    let far = 3.0 * (ratio + 1.0) / (skewness * ratio.sqrt());
    // Mills's ratio, by its continued fraction where the tail would soon underflow.
    let mills = match far > 8.0 {
        true => 1.0 / (far + 1.0 / (far + 2.0 / (far + 3.0 / far))),
        false => normal(far).1 / normal(far).0,
    };
    (tail - density * mills).clamp(0.0, 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_moments_are_those_of_every_labelling() {
        // Five observations tie at the bottom. So few above them each get a knot.
        let (upper, share) = (10, 0.4);
        let bounds: Vec<u32> = std::iter::once(0).chain(5..=15).collect();
        let squares = Squares::new(&bounds, Isa::Portable);
        for count in 1..upper {
            let sum = |labels: u32| -> f64 {
                let term = |higher: u32| {
                    let own = f64::from((labels % (1 << higher)).count_ones());
                    (own - share * f64::from(higher)).powi(2) / f64::from(higher * (15 - higher))
                };
                (1..upper).map(term).sum()
            };
            let chosen = (0..1u32 << upper).filter(|labels| labels.count_ones() == count);
            let sums: Vec<f64> = chosen.map(sum).collect();
            let basis = krawtchouk(f64::from(count) - share * 10.0, 10.0, share);
            for (order, moment) in (1..).zip(squares.moments(share)) {
                let right = sums.iter().map(|s| s.powi(order)).sum::<f64>() / sums.len() as f64;
                let found: f64 = moment.iter().zip(basis).map(|(c, k)| c * k).sum();
                assert!((found / right - 1.0).abs() < 1e-9, "{count}, {order}: {found}, {right}");
            }
        }
    }
}
