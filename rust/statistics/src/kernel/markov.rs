//! The forms of the kernels u and 1 − exp(−u), whose sum over the points to the left follows from
//! that at the point before.

use std::ops::Range;

use super::function::{Function, Kernel};
use super::line::Form;

/// Nanoseconds for one step in one lane.
const COST_OF_A_POINT: f64 = 0.25;

pub struct Markov {
    /// The kernel between each point and the one before it.
    steps: Vec<f64>,
    /// κ(a + b) = κ(a) + κ(b) − `overlap` κ(a) κ(b).
    overlap: f64,
}

#[repr(align(64))]
pub struct Sums<const L: usize> {
    charges: [f64; L],
    /// The charges so far, each times its kernel with the latest point.
    potential: [f64; L],
    pairs: [f64; L],
}

impl Markov {
    pub fn new(values: &[f64], function: Function) -> Self {
        let gaps = values.windows(2).map(|pair| pair[1] - pair[0]);
        let mut steps: Vec<f64> = std::iter::once(0.0).chain(gaps).collect();
        function.evaluate(&mut steps);
        Markov { steps, overlap: f64::from(function.kernel == Kernel::Laplace) }
    }
}

impl Form for Markov {
    type State<const L: usize> = Sums<L>;

    fn start<const L: usize>(&self) -> Sums<L> {
        Sums { charges: [0.0; L], potential: [0.0; L], pairs: [0.0; L] }
    }

    #[inline(always)]
    fn advance<const L: usize>(
        &self,
        sums: &mut Sums<L>,
        points: Range<usize>,
        charge: impl Fn(usize) -> [f64; L],
    ) {
        for point in points {
            let (step, charge) = (self.steps[point], charge(point));
            for (lane, charge) in charge.into_iter().enumerate() {
                let reach = sums.charges[lane] - self.overlap * sums.potential[lane];
                sums.potential[lane] += step * reach;
                sums.pairs[lane] += charge * sums.potential[lane];
                sums.charges[lane] += charge;
            }
        }
    }

    fn half<const L: usize>(sums: &Sums<L>) -> [f64; L] {
        sums.pairs
    }

    fn times(&self, charges: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; charges.len()];
        let mut sweep = |moves: &mut dyn Iterator<Item = (usize, usize)>| {
            let (mut passed, mut potential) = (0.0, 0.0);
            for (from, to) in moves {
                passed += charges[from];
                potential += self.steps[from.max(to)] * (passed - self.overlap * potential);
                sums[to] += potential;
            }
        };
        sweep(&mut (1..charges.len()).map(|point| (point - 1, point)));
        sweep(&mut (1..charges.len()).rev().map(|point| (point, point - 1)));
        sums
    }

    fn cost(&self) -> f64 {
        COST_OF_A_POINT * self.steps.len() as f64
    }
}
