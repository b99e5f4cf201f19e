//! The region of lightest intervals, and whether a new Y falls in it.

use std::collections::BTreeMap;

use samedist_numerics::stream::Stream;
use samedist_runtime::{Result, ensure};

use super::rank_tree::RankTree;

/// A positive fraction, small enough that its terms times a weight fit in 64 bits.
#[derive(Clone, Copy, Debug)]
pub struct Ratio {
    numerator: u64,
    denominator: u64,
}

impl Ratio {
    pub fn new(numerator: u32, denominator: u32) -> Result<Self> {
        ensure!(numerator > 0 && denominator > 0, "{numerator}/{denominator} is not positive");
        Ok(Ratio { numerator: numerator.into(), denominator: denominator.into() })
    }

    /// The product with `count`, rounded down.
    pub(super) fn of(self, count: u32) -> u64 {
        self.numerator * u64::from(count) / self.denominator
    }
}

/// How the region is cut off among equally heavy intervals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// At random, so that the region's share is exactly `p0`.
    Exact,
    /// The lowest intervals that fit within a share `p0`.
    Paper,
}

/// What a new Y scored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub hit: bool,
    /// The probability of a hit under the null hypothesis, given the earlier ranks.
    pub chance: f64,
}

/// The intervals, known by their weights and by their lower ends, of type `End`.
pub struct Region<End> {
    p0: Ratio,
    weights: WeightTotals,
    /// The intervals of each weight in order of position, which only the paper's rule needs.
    order: Option<BTreeMap<u32, RankTree<End>>>,
}

impl<End: Copy + Ord> Region<End> {
    pub fn new(p0: Ratio, rule: Rule) -> Result<Self> {
        ensure!(p0.numerator < p0.denominator, "p0 must be below 1");
        let order = (rule == Rule::Paper).then(BTreeMap::new);
        Ok(Region { p0, weights: WeightTotals::new(), order })
    }

    pub fn insert(&mut self, weight: u32, end: End) {
        self.weights.add(weight, weight);
        if let Some(order) = &mut self.order {
            order.entry(weight).or_insert_with(RankTree::new).insert(end);
        }
    }

    pub fn remove(&mut self, weight: u32, end: End) {
        self.weights.add(weight, weight.wrapping_neg());
        if let Some(order) = &mut self.order {
            let peers = order.get_mut(&weight).expect("the interval was inserted");
            peers.remove(end);
            if peers.is_empty() {
                order.remove(&weight);
            }
        }
    }

    /// Scores a Y that lands in the given interval.
    pub fn score(&self, weight: u32, end: End, stream: &mut Stream) -> Step {
        let total = self.weights.total();
        let Some(order) = &self.order else {
            let Ratio { numerator, denominator } = self.p0;
            // In units of 1 / denominator, so that the coin's probability is exact.
            let scaled = |weight: u32| u64::from(weight) * denominator;
            let lighter = scaled(self.weights.up_to(weight - 1));
            let as_heavy = scaled(self.weights.up_to(weight)) - lighter;
            let room = (u64::from(total) * numerator).saturating_sub(lighter);
            let hit = room >= as_heavy || (room > 0 && stream.below(as_heavy) < room);
            return Step { hit, chance: numerator as f64 / denominator as f64 };
        };
        let (cutoff, room) = self.weights.first_past(self.p0.of(total) as u32);
        let admitted = room / cutoff;
        let place = || order[&weight].rank(end);
        let hit = weight < cutoff || (weight == cutoff && place() < admitted as usize);
        let held = self.weights.up_to(cutoff - 1) + admitted * cutoff;
        Step { hit, chance: f64::from(held) / f64::from(total) }
    }
}

/// The total weight of the intervals of each weight: a Fenwick tree that doubles as needed.
struct WeightTotals {
    /// Node 0 is unused, and the last node's index is a power of two.
    nodes: Vec<u32>,
}

impl WeightTotals {
    fn new() -> Self {
        WeightTotals { nodes: vec![0; 2] }
    }

    fn capacity(&self) -> usize {
        self.nodes.len() - 1
    }

    fn total(&self) -> u32 {
        self.nodes[self.capacity()]
    }

    /// Adds modulo 2^32, so that a negated amount subtracts.
    fn add(&mut self, weight: u32, amount: u32) {
        let mut node = weight as usize;
        while node > self.capacity() {
            let total = self.total();
            self.nodes.resize(2 * self.capacity(), 0);
            self.nodes.push(total);
        }
        while let Some(sum) = self.nodes.get_mut(node) {
            *sum = sum.wrapping_add(amount);
            node += 1 << node.trailing_zeros();
        }
    }

    fn up_to(&self, weight: u32) -> u32 {
        let (mut node, mut sum) = (weight as usize, 0);
        while node > 0 {
            sum += self.nodes[node];
            node &= node - 1;
        }
        sum
    }

    /// The first weight whose intervals do not all fit in `budget`, which is below the total, and
    /// the room that the lighter ones leave.
    fn first_past(&self, mut budget: u32) -> (u32, u32) {
        let mut fitting = 0;
        for level in (0..self.capacity().ilog2()).rev() {
            if let Some(left) = budget.checked_sub(self.nodes[fitting + (1 << level)]) {
                fitting += 1 << level;
                budget = left;
            }
        }
        (fitting as u32 + 1, budget)
    }
}
