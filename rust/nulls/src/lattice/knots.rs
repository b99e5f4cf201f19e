//! Where a coarse lattice has its knots.
//!
//! The standardized gap between two distribution functions changes at an even pace in the logit of
//! the position, so the knots are evenly spaced in that. Near the ends, and wherever blocks of ties
//! are wide, that puts a knot at every block, and those steps are exact.

use std::ops::{Range, Sub};

use samedist_designs::Design;
use samedist_numerics::factorial::ln_choose;
use samedist_runtime::{Interrupt, Result};
use samedist_statistics::Lattice;

use super::LAST_RESORT_EDGES;

/// Running sums are kept at no more than this many blocks. Those between are added up anew.
const CHECKPOINTS: usize = 1 << 16;

/// Fewer blocks than this are not worth a long step.
const FEWEST_BLOCKS: usize = 4;

/// With a smaller standard deviation of the count, keeping every count is cheap, so a very short
/// step does no harm.
const DENSE_DEVIATION: f64 = 30.0;

/// A knot costs about as much time as this many edges.
const EDGES_A_KNOT: f64 = 50.0;

/// Sums over a run of blocks.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    pub weight: f64,
    /// Each weight times the position at which its block ends.
    pub moment: f64,
    pub baseline: f64,
    /// Each weight times the standard deviation of the count there: roughly, how much the block
    /// moves the score.
    pub influence: f64,
}

impl Sub for Sums {
    type Output = Sums;

    fn sub(self, other: Sums) -> Sums {
        Sums {
            weight: self.weight - other.weight,
            moment: self.moment - other.moment,
            baseline: self.baseline - other.baseline,
            influence: self.influence - other.influence,
        }
    }
}

/// The blocks from one knot to the next.
#[derive(Clone)]
pub struct Step {
    pub blocks: Range<usize>,
    /// Whether the first block's terms are taken exactly. Any others are then few and narrow.
    pub starts_exactly: bool,
}

/// What all the lattices of one null law share.
pub struct Profile<'a> {
    pub design: &'a Design,
    pub lattice: &'a dyn Lattice,
    /// 1 if large scores are extreme, and −1 if small ones are.
    pub sign: f64,
    pub ln_labellings: f64,
    /// The cost of the whole lattice in edges, as far as it may be affordable.
    pub exact_edges: f64,
    /// The first sample's share of the observations, and one over their number.
    pub share: f64,
    per_observation: f64,
    /// The sums over all earlier blocks, at every `interval`th block.
    checkpoints: Vec<Sums>,
    interval: usize,
}

impl<'a> Profile<'a> {
    pub fn new(
        design: &'a Design,
        lattice: &'a dyn Lattice,
        sign: f64,
        stop: &dyn Interrupt,
    ) -> Result<Self> {
        let (total, first) = (design.total() as f64, design.sizes()[0] as f64);
        let smaller = first.min(total - first);
        let (interval, ln_labellings) =
            (design.blocks().div_ceil(CHECKPOINTS), ln_choose(total, first));
        let mut profile = Profile {
            design,
            lattice,
            sign,
            ln_labellings,
            exact_edges: 0.0,
            share: first / total,
            per_observation: 1.0 / total,
            checkpoints: Vec::new(),
            interval,
        };
        let mut sums = Sums::default();
        for start in (0..=design.blocks()).step_by(interval) {
            profile.checkpoints.push(sums);
            for block in start..design.blocks().min(start + interval) {
                profile.add(&mut sums, block);
                if profile.exact_edges <= LAST_RESORT_EDGES {
                    let (from, to) = (profile.position(block), profile.position(block + 1));
                    let choices = |among: f64| among.min(total - among).min(smaller) + 1.0;
                    profile.exact_edges +=
                        choices(from).min(choices(to)) * choices(to - from) + EDGES_A_KNOT;
                }
            }
            if profile.checkpoints.len().is_multiple_of(1024) {
                stop.check()?;
            }
        }
        Ok(profile)
    }

    fn add(&self, sums: &mut Sums, block: usize) {
        let (scale, end) = (self.lattice.scale(block), self.position(block + 1));
        sums.weight += scale.weight;
        sums.moment += scale.weight * end;
        sums.baseline += scale.baseline;
        sums.influence += scale.weight * self.deviation(end);
    }

    fn before(&self, boundary: usize) -> Sums {
        let mut sums = self.checkpoints[boundary / self.interval];
        (boundary - boundary % self.interval..boundary)
            .for_each(|block| self.add(&mut sums, block));
        sums
    }

    pub fn sums(&self, blocks: Range<usize>) -> Sums {
        self.before(blocks.end) - self.before(blocks.start)
    }

    /// The number of observations below a boundary between blocks.
    pub fn position(&self, boundary: usize) -> f64 {
        f64::from(self.design.bounds()[boundary])
    }

    pub fn width(&self, blocks: Range<usize>) -> f64 {
        self.position(blocks.end) - self.position(blocks.start)
    }

    /// The null standard deviation of the first sample's count up to a position.
    pub fn deviation(&self, position: f64) -> f64 {
        (self.share * (1.0 - self.share) * self.span(position)).sqrt()
    }

    /// The observations for one unit of the logit at a position.
    fn span(&self, position: f64) -> f64 {
        position * (1.0 - position * self.per_observation).max(0.0)
    }

    /// Cuts the blocks into steps of about `spacing` in the logit. A rough lattice has no short ones.
    pub fn steps(&self, spacing: f64, is_rough: bool) -> Vec<Step> {
        let (blocks, total) = (self.design.blocks(), self.design.total() as f64);
        // One long step may not hold much more than an even share of the influence. It might, for
        // an area between distribution functions, where the values leave a gap.
        let most_influence = 0.5 * spacing * self.before(blocks).influence;
        let (growth, mut steps, mut start) = (libm::exp(spacing), Vec::<Step>::new(), 0);
        while start < blocks {
            let position = self.position(start);
            let reach = total * position * growth / (total + position * (growth - 1.0));
            let is_narrow = |block: usize| self.width(block..block + 1) <= (reach - position) / 2.0;
            let within = self.design.bounds()[start + 1..blocks]
                .partition_point(|&end| f64::from(end) <= reach);
            let mut end = start + within;
            if is_rough {
                // The path of separated samples turns where one of them runs out. Without a knot
                // there, the most extreme path would stand for many labellings.
                for &size in self.design.sizes() {
                    let turn =
                        self.design.bounds().partition_point(|&bound| (bound as usize) < size);
                    end = if turn > start { end.min(turn) } else { end };
                }
            }
            while end > start + 1 && self.sums(start..end).influence > most_influence {
                end = start.midpoint(end);
            }
            end -= usize::from(end > start && !is_narrow(end - 1));
            let step = match end >= start + FEWEST_BLOCKS && is_narrow(start) {
                true => Step { blocks: start..end, starts_exactly: false },
                false => Step { blocks: start..start + 1, starts_exactly: true },
            };
            start = step.blocks.end;

            // A very short step would need a knot with very many counts, so it joins the last. That
            // loses a part of the variance which falls as the square of the spacing, as others do.
            let shortest = self.span(position)
                * if is_rough { spacing / 8.0 } else { spacing * spacing / 16.0 };
            let joins = |last: &Step| {
                let joined =
                    if last.starts_exactly { last.blocks.start + 1 } else { step.blocks.start };
                let is_influential = self.sums(step.blocks.clone()).influence > most_influence;
                self.width(joined..start) <= shortest && !is_influential
            };
            match steps.last_mut() {
                Some(last)
                    if (is_rough || self.deviation(position) > DENSE_DEVIATION) && joins(last) =>
                {
                    last.blocks.end = start
                }
                _ => steps.push(step),
            }
        }
        steps
    }
}
