//! Runs of neighbouring blocks, merged so that large samples are quick to resample.
//!
//! The bins depend on the pooled data alone, so a permutation test of the binned data is exact.

use std::f64::consts::SQRT_2;

use crate::{Design, Pooled};

/// Where the pooled count B of N has V = B(N − B)/N, a bin holds about V^⅔ over this many
/// observations. The counts' noise grows as √V, so the bins are single observations in the tails and
/// everywhere hide little beside that noise. There are about 27·∛N of them.
const FINENESS: f64 = 5.0;

/// From this many observations, widths are powers of two, which take the sampler one draw each.
/// Below, they are odd. Even ones would hide every other value of the largest gap between two equal
/// samples, which has few enough values for that to cost power.
const LONG: f64 = 30_000.0;

/// The pooled data in bins.
pub struct Bins {
    /// Each bin's median.
    pub values: Vec<f64>,
    /// By sample and bin.
    pub counts: Vec<Vec<u32>>,
}

impl Bins {
    pub fn of(pooled: &Pooled) -> Bins {
        let (edges, bounds) = (edges(&pooled.design), pooled.design.bounds());
        let median = |pair: &[usize]| {
            let middle = (bounds[pair[0]] + bounds[pair[1]] - 1) / 2;
            pooled.values
                [pair[0] + bounds[pair[0] + 1..pair[1]].partition_point(|&end| end <= middle)]
        };
        let counts = |sample| {
            let below = pooled.observed.cumulative(sample);
            edges.windows(2).map(|pair| (below[pair[1]] - below[pair[0]]) as u32).collect()
        };
        Bins {
            values: edges.windows(2).map(median).collect(),
            counts: (0..pooled.design.samples()).map(counts).collect(),
        }
    }
}

/// Each bin's first block, and then the number of blocks. A block that is wider than its bin should
/// be stands alone. The bins grow inwards from both ends, so that reversing the order mirrors them.
fn edges(design: &Design) -> Vec<usize> {
    let (bounds, total) = (design.bounds(), design.total() as u32);
    let from_above: Vec<u32> = bounds.iter().rev().map(|bound| total - bound).collect();
    let upper = lower_edges(&from_above).into_iter().rev().map(|edge| design.blocks() - edge);
    let mut edges = lower_edges(bounds);
    edges.extend(upper);
    edges.dedup();
    edges
}

/// The edges up to the middle of the observations.
fn lower_edges(bounds: &[u32]) -> Vec<usize> {
    let total = bounds[bounds.len() - 1];
    let last = bounds.partition_point(|&bound| bound <= total / 2) - 1;
    let (mut edges, mut edge) = (vec![0], 0);
    while edge < last {
        let end = bounds[edge] + width(bounds[edge].into(), total.into());
        edge += bounds[edge + 1..=last].partition_point(|&bound| bound <= end).max(1);
        edges.push(edge);
    }
    edges
}

/// The width nearest to the rule's, among powers of two or odd numbers.
fn width(below: f64, total: f64) -> u32 {
    let variance = below * (total - below) / total;
    // Comparing cubes leaves no root for a platform to round in its own way.
    let is_enough = |width: f64| {
        let root = width * FINENESS;
        root * root * root > variance * variance
    };
    let found = match total < LONG {
        true => (1..u32::MAX).step_by(2).find(|&odd| is_enough(f64::from(odd + 1))),
        false => (0..31).map(|power| 1 << power).find(|&it| is_enough(f64::from(it) * SQRT_2)),
    };
    found.expect("no design has so many observations")
}
