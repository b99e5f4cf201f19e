//! Roughly how likely the cells from each one on are to add a given amount to the statistic.
//!
//! The backward pass follows one number, the state, and takes all else to be as expected. It works
//! out a curve for each of a few states, and interpolates between them.

use samedist_runtime::{Interrupt, Job, Result};

use super::cells::{Cell, Table};
use super::proposal::Proposal;

/// The number of amounts at which a curve is worked out.
const NODES: usize = 40;

/// The guide treats a table that falls short by 1 as less likely by this logarithm, and not as
/// impossible. So it never rules out a table that could in fact reach the threshold.
const SHORTFALL_PENALTY: f64 = 1.5;

/// Amounts whose chance has a logarithm above this are as good as certain, and need no nodes.
const CERTAIN: f64 = -0.02;

/// With no more states than this, each has its own curve.
const FEW_STATES: f64 = 7.0;

/// How far the states with a curve are from the expected one, as shares of the way to either end.
const NEAR_STATES: [f64; 1] = [0.1];
const ALL_STATES: [f64; 6] = [0.1, 0.3, 0.5, 0.7, 0.9, 1.0];

pub struct Guide {
    /// For each cell, its curves by state, ascending.
    curves: Vec<Vec<(f64, Curve)>>,
}

/// The logarithm of the chance of adding at least `start + unit · node²`.
struct Curve {
    start: f64,
    unit: f64,
    log_chances: [f64; NODES],
}

impl Guide {
    /// With `far_states`, two samples get curves for states far from the expected one too.
    pub fn new(table: &Table, threshold: f64, far_states: bool, job: &Job) -> Result<Guide> {
        let mut guide = Guide { curves: table.cells.iter().map(|_| Vec::new()).collect() };
        let (mut proposal, mut certain) = (Proposal::new(table.cells.len()), 0.0f64);
        // No particle asks about the first cell.
        for (index, cell) in table.cells.iter().enumerate().skip(1).rev() {
            job.check()?;
            let start = certain.min(0.99 * threshold);
            let unit = (threshold - start) / ((NODES - 1) * (NODES - 1)) as f64;
            let curve = |state: f64| {
                let (choice, before) = table.typical_choice(cell, state);
                let later = |lacking, count| {
                    guide.log_chance(index + 1, table.state_after(&choice, count), lacking)
                };
                let log_chances = std::array::from_fn(|node| {
                    let amount = start + unit * (node * node) as f64;
                    proposal.fit(&choice, amount + before, later)
                });
                (state, Curve { start, unit, log_chances })
            };
            let curves: Vec<_> = states(table, cell, far_states).into_iter().map(curve).collect();
            if cell.sample == 0 {
                certain =
                    curves.iter().map(|curve| curve.1.certain_amount()).fold(threshold, f64::min);
            }
            guide.curves[index] = curves;
        }
        Ok(guide)
    }

    /// Roughly minus the logarithm of the whole table's chance of reaching the threshold.
    pub fn depth(&self, table: &Table, threshold: f64) -> f64 {
        let (choice, _) = table.choice(&table.cells[0], &table.empty());
        let later = |lacking, count| self.log_chance(1, table.state_after(&choice, count), lacking);
        -Proposal::new(1).fit(&choice, threshold, later)
    }

    /// The logarithm of the chance that the cells from `index` on add `amount`, from this state.
    pub fn log_chance(&self, index: usize, state: f64, amount: f64) -> f64 {
        let Some(curves) = self.curves.get(index) else {
            return -SHORTFALL_PENALTY * amount.max(0.0);
        };
        let above = curves.partition_point(|curve| curve.0 < state).min(curves.len() - 1);
        let (high, upper) = &curves[above];
        if above == 0 || *high <= state {
            return upper.at(amount);
        }
        let (low, lower) = &curves[above - 1];
        let share = (state - low) / (high - low);
        share * upper.at(amount) + (1.0 - share) * lower.at(amount)
    }
}

/// The states before a cell that get a curve.
fn states(table: &Table, cell: &Cell, far_states: bool) -> Vec<f64> {
    let [least, typical, most] = table.states(cell);
    if most - least < FEW_STATES {
        return (least as u32..=most as u32).map(f64::from).collect();
    }
    let mut states = vec![typical];
    if table.samples() > 2 {
        states.extend([least, typical / 2.0, (2.0 * typical).min((typical + most) / 2.0), most]);
    } else {
        for share in if far_states { &ALL_STATES[..] } else { &NEAR_STATES } {
            states.extend([least, most].map(|end| typical + share * (end - typical)));
        }
    }
    states.iter_mut().for_each(|state| *state = state.round());
    states.sort_by(f64::total_cmp);
    states.dedup();
    states
}

impl Curve {
    fn at(&self, amount: f64) -> f64 {
        let values = &self.log_chances;
        let place = ((amount - self.start).max(0.0) / self.unit).sqrt().min((NODES - 1) as f64);
        let node = (place as usize).min(NODES - 2);
        let share = place - node as f64;
        // A straight line's error would add up over many cells. Of the two parabolas, the flatter
        // one does not overshoot at a corner. A curve is symmetric about its first node.
        let bend = |at: usize| values[at.abs_diff(1)] - 2.0 * values[at] + values[at + 1];
        let (left, right) = (bend(node), bend((node + 1).min(NODES - 2)));
        let flatter = if left.abs() < right.abs() { left } else { right };
        let bend = if left * right > 0.0 { flatter } else { 0.0 };
        values[node] + share * (values[node + 1] - values[node] - (1.0 - share) * bend / 2.0)
    }

    /// The largest amount that is as good as certain.
    fn certain_amount(&self) -> f64 {
        let (values, level) = (&self.log_chances, self.log_chances[0] + CERTAIN);
        let Some(node) = values.iter().position(|&value| value < level) else {
            return self.start;
        };
        let share = (values[node - 1] - level) / (values[node - 1] - values[node]);
        self.start + self.unit * (((node - 1) * (node - 1)) as f64 + share * (2 * node - 1) as f64)
    }
}
