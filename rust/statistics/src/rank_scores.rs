//! Scores that are functions of the rank. Tied values share the average of their scores.

use std::f64::consts::SQRT_2;
use std::ops::Range;
use std::sync::Arc;

use samedist_designs::{Design, Exchange};
use samedist_runtime::{Interrupt, Result, tabulate};
use statrs::function::erf::erfc_inv;

use crate::centred::Masses;
use crate::scores;
use crate::spec::{Prepared, Spec};

/// A score of the lower half of the ranks, as a function of u = rank / (N + 1).
#[derive(Clone, Copy)]
struct Shape {
    at: fn(f64) -> f64,
    /// The score at 1 − u over that at u.
    mirror: f64,
}

fn normal_quantile(u: f64) -> f64 {
    -SQRT_2 * erfc_inv(2.0 * u)
}

const SHAPES: [(&str, Option<Shape>); 5] = [
    ("rank", None),
    ("normal", Some(Shape { at: normal_quantile, mirror: -1.0 })),
    ("mood", Some(Shape { at: |u| (0.5 - u).powi(2), mirror: 1.0 })),
    ("ansari", Some(Shape { at: |u| 0.5 - u, mirror: 1.0 })),
    ("klotz", Some(Shape { at: |u| normal_quantile(u).powi(2), mirror: 1.0 })),
];

pub(crate) fn are_plain_ranks(spec: &Spec) -> Result<bool> {
    Ok(spec.choice("scores", &SHAPES)?.is_none())
}

pub(crate) fn prepare(design: &Arc<Design>, spec: &Spec, stop: &dyn Interrupt) -> Prepared {
    let (shape, total) = (spec.choice("scores", &SHAPES)?, design.total());
    let score = |positions: Range<usize>| match shape {
        // Mid-ranks less their mean are multiples of ½, so their sums are exact.
        None => ((positions.start + positions.end) as f64 - total as f64) / 2.0,
        Some(shape) => shape.average(positions, total),
    };
    let scores = match design.scheme().units() {
        Some(units) if units.exchange == Exchange::Weights => {
            let masses = Masses::of(design);
            tabulate(design.blocks(), stop, |block| weighted_score(shape, design, &masses, block))?
        }
        _ => tabulate(design.blocks(), stop, |block| score(design.positions(block)))?,
    };
    scores::prepare(design, spec, scores, 0.0)
}

/// With weights, a block's observations share its weight evenly, and each is ranked at the middle
/// of its share.
fn weighted_score(shape: Option<Shape>, design: &Design, masses: &Masses, block: usize) -> f64 {
    let ([below, width, total], count) = (masses.around(block), design.positions(block).len());
    let Some(Shape { at, mirror }) = shape else {
        return below + (width - total) / 2.0;
    };
    let score = |index: usize| {
        let u = (below + width * (index as f64 + 0.5) / count as f64 + 0.5) / (total + 1.0);
        if u <= 0.5 { at(u) } else { mirror * at(1.0 - u) }
    };
    (0..count).map(score).sum::<f64>() / count as f64
}

impl Shape {
    /// Mirrored blocks get exactly mirrored averages. The middle rank scores 0.
    fn average(self, positions: Range<usize>, total: usize) -> f64 {
        let sum = |start: usize, end: usize| self.sum(start..end.min(total / 2), total);
        let lower = sum(positions.start, positions.end);
        let upper = sum(total - positions.end, total - positions.start);
        (lower + self.mirror * upper) / positions.len() as f64
    }

    /// Sums the scores at these positions of the lower half, in time logarithmic in their number.
    fn sum(self, positions: Range<usize>, total: usize) -> f64 {
        let at = |position: f64| (self.at)((position + 1.0) / (total as f64 + 1.0));
        if positions.len() <= 16 {
            return positions.map(|position| at(position as f64)).sum();
        }
        if positions.start < 32 * positions.len() {
            let middle = positions.start.midpoint(positions.end);
            return self.sum(positions.start..middle, total)
                + self.sum(middle..positions.end, total);
        }
        // This far from the pole at u = 0, Gauss's three-point rule for sums is right to 1e-13.
        let length = positions.len() as f64;
        let centre = positions.start as f64 + (length - 1.0) / 2.0;
        let reach = ((3.0 * length * length - 7.0) / 20.0).sqrt();
        let outer = (length * length - 1.0) / (24.0 * reach * reach);
        length
            * (outer * (at(centre - reach) + at(centre + reach)) + (1.0 - 2.0 * outer) * at(centre))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_blocks_get_the_plain_average() {
        for shape in SHAPES.iter().filter_map(|(_, shape)| *shape) {
            let total = 200_001;
            let plain = (0..150_000).map(|position| shape.average(position..position + 1, total));
            let (plain, quick) = (plain.sum::<f64>() / 150_000.0, shape.average(0..150_000, total));
            assert!((quick / plain - 1.0).abs() < 1e-12, "{quick} against {plain}");
        }
    }
}
