//! The multipole form as a list of steps, which hold a cluster's charges only while it is needed.
//! A few dozen clusters are alive at once, so the work stays in the cache for any number of points.

use std::ops::Range;

use super::function::MAX_ORDER;
use super::line::Form;
use super::multipole::{Block, Multipole};
use crate::labellings::Aligned;

/// This many lanes' sums fit in the registers of every instruction set.
const GROUP: usize = 32;

/// Nanoseconds for one entry of a block in one lane.
const COST_OF_AN_ENTRY: f64 = 0.025;

/// The charges of one cluster's sources.
type Charges<const L: usize> = Aligned<[[f64; L]; MAX_ORDER]>;

enum Step {
    /// Waits for the charges of a leaf's points.
    Load {
        leaf: usize,
    },
    /// A parent's first gather replaces what its slot held.
    Gather {
        index: usize,
        is_first: bool,
    },
    Pair {
        index: usize,
    },
}

pub struct Program {
    matrix: Multipole,
    steps: Vec<Step>,
    /// The slot that holds each cluster's charges.
    slot_of: Vec<usize>,
    slots: usize,
}

pub struct Machine<const L: usize> {
    slots: Vec<Charges<L>>,
    next_step: usize,
    pairs: [f64; L],
}

impl Program {
    pub fn new(matrix: Multipole) -> Self {
        let steps = schedule(&matrix);
        let clusters_of = |step: &Step| {
            let both = |block: &Block| [block.row_cluster, block.column_cluster];
            match *step {
                Step::Load { leaf } => [leaf, leaf],
                Step::Gather { index, .. } => both(&matrix.gathers[index]),
                Step::Pair { index } => both(&matrix.pairs[index]),
            }
        };
        // Going backwards, a cluster takes a slot at its last use and frees it where it is made.
        let mut slot_of = vec![usize::MAX; matrix.clusters.len()];
        let (mut free, mut slots) = (Vec::new(), 0);
        for step in steps.iter().rev() {
            let clusters = clusters_of(step);
            for cluster in clusters {
                if slot_of[cluster] == usize::MAX {
                    slot_of[cluster] = free.pop().unwrap_or(slots);
                    slots = slots.max(slot_of[cluster] + 1);
                }
            }
            if matches!(step, Step::Load { .. } | Step::Gather { is_first: true, .. }) {
                free.push(slot_of[clusters[0]]);
            }
        }
        Program { matrix, steps, slot_of, slots }
    }

    #[inline(always)]
    fn gather<const L: usize>(&self, block: &Block, is_first: bool, slots: &mut [Charges<L>]) {
        let both = [self.slot_of[block.row_cluster], self.slot_of[block.column_cluster]];
        let [parent, child] = slots.get_disjoint_mut(both).expect("both are alive");
        for (row, charges) in self.matrix.rows(block).zip(&mut parent.0) {
            for first in (0..L).step_by(GROUP) {
                let sums = combination(row, &child.0, first);
                for (charge, sum) in charges[first..][..L.min(GROUP)].iter_mut().zip(sums) {
                    *charge = if is_first { sum } else { *charge + sum };
                }
            }
        }
    }

    #[inline(always)]
    fn pair<const L: usize>(&self, block: &Block, slots: &[Charges<L>], pairs: &mut [f64; L]) {
        let left = &slots[self.slot_of[block.row_cluster]].0;
        let right = &slots[self.slot_of[block.column_cluster]].0;
        for (source, (row, charges)) in self.matrix.rows(block).zip(left).enumerate() {
            let zeros = if block.row_cluster == block.column_cluster { source + 1 } else { 0 };
            for first in (0..L).step_by(GROUP) {
                let sums = combination(&row[zeros..], &right[zeros..], first);
                for lane in 0..L.min(GROUP) {
                    pairs[first + lane] += charges[first + lane] * sums[lane];
                }
            }
        }
    }
}

/// The sum of `charges` times `factors`, in the group of lanes that begins at `first`.
#[inline(always)]
fn combination<const L: usize>(
    factors: &[f64],
    charges: &[[f64; L]],
    first: usize,
) -> [f64; GROUP] {
    let mut sums = [0.0; GROUP];
    for (factor, charges) in factors.iter().zip(charges) {
        for (sum, charge) in sums.iter_mut().zip(&charges[first..][..L.min(GROUP)]) {
            *sum += factor * charge;
        }
    }
    sums
}

/// Each step comes as soon as the charges that it reads are complete.
fn schedule(matrix: &Multipole) -> Vec<Step> {
    let mut gathers = matrix.gathers.iter().enumerate().peekable();
    let mut pairs = matrix.pairs.iter().enumerate().peekable();
    let mut started = vec![false; matrix.clusters.len()];
    let mut steps = Vec::with_capacity(started.len() + gathers.len() + pairs.len());
    for cluster in 0..started.len() {
        if matrix.clusters[cluster].is_leaf() {
            steps.push(Step::Load { leaf: cluster });
        }
        while let Some((index, _)) = pairs.next_if(|(_, pair)| pair.column_cluster == cluster) {
            steps.push(Step::Pair { index });
        }
        if let Some((index, gather)) = gathers.next_if(|(_, it)| it.column_cluster == cluster) {
            let is_first = !std::mem::replace(&mut started[gather.row_cluster], true);
            steps.push(Step::Gather { index, is_first });
        }
    }
    steps
}

impl Form for Program {
    type State<const L: usize> = Machine<L>;

    fn start<const L: usize>(&self) -> Machine<L> {
        let slots = (0..self.slots).map(|_| Aligned([[0.0; L]; MAX_ORDER])).collect();
        Machine { slots, next_step: 0, pairs: [0.0; L] }
    }

    #[inline(always)]
    fn advance<const L: usize>(
        &self,
        Machine { slots, next_step, pairs }: &mut Machine<L>,
        points: Range<usize>,
        charge: impl Fn(usize) -> [f64; L],
    ) {
        while let Some(step) = self.steps.get(*next_step) {
            match *step {
                Step::Load { leaf } => {
                    let Range { start, end } = self.matrix.clusters[leaf].points;
                    for point in start.max(points.start)..end.min(points.end) {
                        slots[self.slot_of[leaf]].0[point - start] = charge(point);
                    }
                    if end > points.end {
                        return;
                    }
                }
                Step::Gather { index, is_first } => {
                    self.gather(&self.matrix.gathers[index], is_first, slots);
                }
                Step::Pair { index } => self.pair(&self.matrix.pairs[index], slots, pairs),
            }
            *next_step += 1;
        }
    }

    fn half<const L: usize>(machine: &Machine<L>) -> [f64; L] {
        machine.pairs
    }

    fn times(&self, charges: &[f64]) -> Vec<f64> {
        self.matrix.product(charges.as_chunks::<1>().0).into_flattened()
    }

    fn cost(&self) -> f64 {
        COST_OF_AN_ENTRY * self.matrix.size() as f64
    }
}
