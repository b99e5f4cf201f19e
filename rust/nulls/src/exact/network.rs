//! Mehta and Patel's (1983) network algorithm, for tails that hold few tables.
//!
//! A backward pass finds the least and the most that the rest of a path can add at each node. Paths
//! are then extended block by block. One that cannot reach the threshold is dropped, and one that
//! must is counted with all its continuations, so only the undecided ones are ever listed. Their
//! number is not known beforehand, so the count gives up when it has done too much work.

use samedist_designs::Design;
use samedist_runtime::{Interrupt, Result};
use samedist_statistics::Lattice;

use super::count::Count;
use super::paths::{Paths, overlap};

/// The most steps in the backward pass: a few milliseconds' worth, and a few more for each block.
const MOST_STEPS: [f64; 2] = [1e6, 50.0];

/// The most extensions of undecided paths, likewise.
const MOST_EXTENSIONS: [usize; 2] = [150_000, 100];

/// With more blocks than this, the bounds would take too much memory.
const MOST_BLOCKS: usize = 1 << 21;

pub(crate) struct Network<'a> {
    paths: Paths<'a>,
    lattice: &'a dyn Lattice,
    /// 1 if large scores are extreme, and −1 if small ones are.
    sign: f64,
    /// By boundary and node, the least and the most that the later blocks can add.
    remaining: Vec<Vec<[f64; 2]>>,
}

/// The paths that share their counts so far.
#[derive(Clone, Copy)]
struct Prefix {
    count: usize,
    sum: f64,
    labellings: Count,
}

impl<'a> Network<'a> {
    /// Returns `None` if the lattice is too large.
    pub fn new(
        design: &'a Design,
        lattice: &'a dyn Lattice,
        sign: f64,
        stop: &dyn Interrupt,
    ) -> Result<Option<Self>> {
        let (paths, blocks) = (Paths::of(design), design.blocks());
        let most = MOST_STEPS[0] + MOST_STEPS[1] * blocks as f64;
        if blocks > MOST_BLOCKS
            || (0..blocks).map(|block| paths.step_count(block)).sum::<f64>() > most
        {
            return Ok(None);
        }
        let (mut remaining, mut terms) = (vec![Vec::new(); blocks + 1], Vec::new());
        remaining[blocks].push([0.0; 2]);
        for block in (0..blocks).rev() {
            let (from, to) = (paths.nodes(block), paths.nodes(block + 1));
            let mut bounds = vec![[f64::INFINITY, f64::NEG_INFINITY]; from.len()];
            for steps in paths.steps(block) {
                steps.terms(lattice, &mut terms);
                let later = &remaining[block + 1][steps.before.start + steps.gain - to.start..];
                let own = &mut bounds[steps.before.start - from.start..];
                for (([least, most], later), term) in own.iter_mut().zip(later).zip(&terms) {
                    *least = least.min(sign * term + later[0]);
                    *most = most.max(sign * term + later[1]);
                }
            }
            remaining[block] = bounds;
            if block % 1024 == 0 {
                stop.check()?;
            }
        }
        Ok(Some(Network { paths, lattice, sign, remaining }))
    }

    /// The share of labellings that reach the threshold, unless too many paths stay undecided.
    pub fn tail(&self, threshold: f64, stop: &dyn Interrupt) -> Result<Option<Count>> {
        let Network { paths, lattice, sign, .. } = *self;
        let mut allowance = MOST_EXTENSIONS[0] + MOST_EXTENSIONS[1] * paths.blocks();
        let mut undecided = vec![Prefix { count: 0, sum: 0.0, labellings: Count::ONE }];
        let (mut reaching, mut terms) = (Count::ZERO, Vec::new());
        for block in 0..paths.blocks() {
            let counts = || undecided.iter().map(|prefix| prefix.count);
            let Some((lowest, highest)) = counts().min().zip(counts().max()) else {
                break;
            };
            let (to, gains) = (paths.nodes(block + 1), paths.possible(paths.width(block)));
            let from = overlap(&paths.nodes(block), &(lowest..highest + 1));
            let (mut next, mut certain) = (Vec::new(), vec![Count::ZERO; to.len()]);
            for steps in paths.steps_among(block, [from, to.clone(), gains]) {
                let Some(left) = allowance.checked_sub(undecided.len()) else {
                    return Ok(None);
                };
                allowance = left;
                steps.terms(lattice, &mut terms);
                for prefix in undecided.iter().filter(|prefix| steps.before.contains(&prefix.count))
                {
                    let count = prefix.count + steps.gain;
                    let sum = prefix.sum + sign * terms[prefix.count - steps.before.start];
                    let [least, most] = self.remaining[block + 1][count - to.start];
                    let labellings = (prefix.labellings * steps.ways).normalised();
                    if sum + least >= threshold {
                        certain[count - to.start] = certain[count - to.start] + labellings;
                    } else if sum + most >= threshold {
                        next.push(Prefix { count, sum, labellings });
                    }
                }
            }
            let above = paths.total() - paths.below(block + 1);
            for (count, &ways) in to.zip(&certain).filter(|(_, ways)| !ways.is_zero()) {
                reaching =
                    (reaching + ways * Count::binomial(above, paths.first - count)).normalised();
            }
            undecided = next;
            if block % 1024 == 0 {
                stop.check()?;
            }
        }
        Ok((!reaching.is_zero()).then(|| reaching / Count::binomial(paths.total(), paths.first)))
    }
}
