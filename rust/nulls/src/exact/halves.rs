//! Any sum along the path, by meeting in the middle.
//!
//! The sums of all the half-paths are sorted at each node of a cut, and one sweep counts the pairs
//! that reach a threshold. So the cost is about the square root of the number of labellings.

use samedist_runtime::{Interrupt, Job, Result};
use samedist_statistics::{Lattice, Side};

use super::count::{Count, WHOLE};
use super::paths::{Paths, overlap, signs};

/// Nanoseconds to make and sort one half-path's sum, and for a node's own upkeep.
const COST_PER_SUM: f64 = 30.0;
const COST_PER_NODE: f64 = 60.0;

/// The most half-paths on one side of the cut, at 24 bytes each.
const MOST_HELD: f64 = (1u64 << 22) as f64;

/// The sums of the half-paths that meet one node, ascending, each with its number of labellings.
type Sums = Vec<(f64, Count)>;

pub(super) struct Halves<'a> {
    paths: Paths<'a>,
    lattice: &'a dyn Lattice,
    cut: usize,
    pub cost: f64,
}

/// How many half-paths reach each node of a boundary.
struct Front {
    boundary: usize,
    paths: Vec<f64>,
    size: f64,
}

impl Front {
    fn at(boundary: usize) -> Front {
        Front { boundary, paths: vec![1.0], size: 1.0 }
    }

    /// The front one block further on, or None if it would have more than `most` nodes.
    fn moved(&self, paths: Paths, forward: bool, most: f64) -> Option<Front> {
        let boundary = if forward { self.boundary + 1 } else { self.boundary - 1 };
        let (from, to) = (paths.nodes(self.boundary), paths.nodes(boundary));
        (to.len() as f64 <= most).then_some(())?;
        let width = paths.width(boundary.min(self.boundary));
        let mut running = vec![0.0];
        self.paths.iter().for_each(|count| running.push(running[running.len() - 1] + count));
        let reaching = |node: usize| {
            let lowest = if forward { node.saturating_sub(width) } else { node };
            let sources = overlap(&from, &(lowest..node + 1 + if forward { 0 } else { width }));
            running[sources.end - from.start] - running[sources.start - from.start]
        };
        let paths: Vec<f64> = to.map(reaching).collect();
        Some(Front { boundary, size: paths.iter().sum(), paths })
    }
}

impl<'a> Halves<'a> {
    /// Finds the cheapest cut, if `limit` pays for it.
    pub fn of(paths: Paths<'a>, lattice: &'a dyn Lattice, limit: f64) -> Option<Halves<'a>> {
        Halves::leaning(paths, lattice, limit, 1.0)
    }

    /// Lets the upper half be `lean` times as large as the lower, while memory allows.
    fn leaning(
        paths: Paths<'a>,
        lattice: &'a dyn Lattice,
        limit: f64,
        lean: f64,
    ) -> Option<Halves<'a>> {
        let (mut lower, mut upper, mut cost) = (Front::at(0), Front::at(paths.blocks()), 0.0);
        let most = MOST_HELD.min(limit / COST_PER_NODE);
        while lower.boundary < upper.boundary {
            let (up, down) = (lower.moved(paths, true, most), upper.moved(paths, false, most));
            let size = |front: &Option<Front>| front.as_ref().map_or(f64::INFINITY, |f| f.size);
            let allowed = size(&up).max((size(&up) * lean).min(MOST_HELD / 4.0));
            let (front, moved) =
                if size(&down) <= allowed { (&mut upper, down?) } else { (&mut lower, up?) };
            cost += COST_PER_SUM * moved.size + COST_PER_NODE * moved.paths.len() as f64;
            (moved.size <= MOST_HELD && cost <= limit).then_some(())?;
            *front = moved;
        }
        Some(Halves { paths, lattice, cut: lower.boundary, cost })
    }

    pub fn tails(&self, side: Side, thresholds: &[f64], job: &Job) -> Result<Vec<Count>> {
        // Each threshold costs a sweep of the smaller half, so many are best served by an uneven
        // cut. While the counts are whole numbers, the cut cannot change a digit of the result.
        let (paths, lean) = (self.paths, thresholds.len() as f64 / 2.0);
        let uneven = (lean > 2.0 && paths.ln_labellings() < WHOLE.ln())
            .then(|| Halves::leaning(paths, self.lattice, self.cost * lean, lean));
        let cut = uneven.flatten().map_or(self.cut, |halves| halves.cut);
        let lower = self.sums(0..cut, true, job)?;
        let upper = self.sums((cut..paths.blocks()).rev(), false, job)?;

        let (mut reaching, mut total) = (vec![Count::ZERO; thresholds.len()], Count::ZERO);
        for (mut short, mut long) in lower.into_iter().zip(upper) {
            if short.len() > long.len() {
                std::mem::swap(&mut short, &mut long);
            }
            for (index, &sign) in signs(side).iter().enumerate() {
                if sign < 0.0 {
                    negate(&mut short);
                    negate(&mut long);
                }
                let pairs = Pairs::new(&short, &long);
                if index == 0 {
                    total = total + pairs.reaching(f64::NEG_INFINITY);
                }
                for (count, &threshold) in reaching.iter_mut().zip(thresholds) {
                    *count = *count + pairs.reaching(threshold);
                    if short.len() > 16 {
                        job.check()?;
                    }
                }
                job.check()?;
            }
        }
        let overlapping = |threshold: f64| side == Side::Either && threshold <= 0.0;
        let share = |(count, &at)| if overlapping(at) { Count::ONE } else { count / total };
        Ok(reaching.into_iter().zip(thresholds).map(share).collect())
    }

    /// The sums over these blocks, for each node at which they end.
    fn sums(
        &self,
        blocks: impl Iterator<Item = usize>,
        forward: bool,
        job: &Job,
    ) -> Result<Vec<Sums>> {
        let (mut row, mut terms) = (vec![vec![(0.0, Count::ONE)]], Vec::new());
        for block in blocks {
            let (low, high) = (self.paths.nodes(block), self.paths.nodes(block + 1));
            let mut next = vec![Sums::new(); if forward { high.len() } else { low.len() }];
            for steps in self.paths.steps(block) {
                steps.terms(self.lattice, &mut terms);
                for (before, &term) in steps.before.zip(&terms) {
                    let (start, end) = (before - low.start, before + steps.gain - high.start);
                    let (from, to) = if forward { (start, end) } else { (end, start) };
                    let extend = |&(sum, count): &(f64, Count)| {
                        (sum + term, (count * steps.ways).normalised())
                    };
                    next[to].extend(row[from].iter().map(extend));
                }
                job.check()?;
            }
            for sums in &mut next {
                // The stable sort merges the runs that are already in order.
                sums.sort_by(|a, b| a.0.total_cmp(&b.0));
                job.check()?;
            }
            row = next;
        }
        Ok(row)
    }
}

fn negate(sums: &mut Sums) {
    sums.reverse();
    sums.iter_mut().for_each(|(sum, _)| *sum = -*sum);
}

/// The paths through one node.
struct Pairs<'a> {
    short: &'a Sums,
    long: Vec<f64>,
    /// The labellings of `long` from each place on.
    from_here: Vec<Count>,
}

impl<'a> Pairs<'a> {
    fn new(short: &'a Sums, long: &Sums) -> Pairs<'a> {
        let mut from_here = vec![Count::ZERO; long.len() + 1];
        (0..long.len()).rev().for_each(|at| from_here[at] = from_here[at + 1] + long[at].1);
        Pairs { short, long: long.iter().map(|&(sum, _)| sum).collect(), from_here }
    }

    fn reaching(&self, threshold: f64) -> Count {
        let mut first = 0;
        let with = |&(sum, count): &(f64, Count)| {
            let (rest, falls_short) = (&self.long[first..], |other: &f64| sum + other < threshold);
            let mut leap = 1;
            while rest.get(leap - 1).is_some_and(falls_short) {
                leap *= 2;
            }
            first +=
                leap / 2 + rest[leap / 2..(leap - 1).min(rest.len())].partition_point(falls_short);
            count * self.from_here[first]
        };
        self.short.iter().rev().map(with).sum()
    }
}
