//! Scoring on a line, in one pass from left to right.

use samedist_runtime::Interrupt;

use super::contrasts::{Contrasts, Forms};
use super::multipole::plus;
use crate::labellings::Walk;

/// The quadratic form uᵀ K u, taken as the charges u arrive in the order of their points.
pub trait Form: Send + Sync + 'static {
    /// What is remembered of the charges so far, in each of `L` lanes.
    type State<const L: usize>;

    fn start<const L: usize>(&self) -> Self::State<L>;

    /// Takes the charges of these points.
    fn advance<const L: usize>(
        &self,
        state: &mut Self::State<L>,
        points: std::ops::Range<usize>,
        charge: impl Fn(usize) -> [f64; L],
    );

    /// The sum over the pairs of points, each taken once: half of the form.
    fn half<const L: usize>(state: &Self::State<L>) -> [f64; L];

    /// The matrix times these charges.
    fn times(&self, charges: &[f64]) -> Vec<f64>;

    /// Nanoseconds for the form in one lane.
    fn cost(&self) -> f64;

    fn of(&self, charges: &[f64]) -> f64 {
        let mut state = self.start();
        self.advance(&mut state, 0..charges.len(), |point| [charges[point]]);
        2.0 * Self::half(&state)[0]
    }
}

pub struct Line<F> {
    pub form: F,
    pub weights: Vec<f64>,
    pub contrasts: Contrasts,
}

impl<F: Form> Forms for Line<F> {
    #[inline(always)]
    fn evaluate<const L: usize>(
        &self,
        labellings: &impl Walk<L>,
        stop: &dyn Interrupt,
    ) -> [f64; L] {
        let contrasts = &self.contrasts.contrasts;
        let mut states: Vec<_> = contrasts.iter().map(|_| self.form.start()).collect();
        self.contrasts.walk(
            labellings,
            stop,
            #[inline(always)]
            |points, counts| {
                for (contrast, state) in contrasts.iter().zip(&mut states) {
                    let counts = &counts[contrast.groups()];
                    self.form.advance(
                        state,
                        points.clone(),
                        #[inline(always)]
                        |point| {
                            let mut charge = [contrast.shift * self.weights[point]; L];
                            for (&factor, counts) in contrast.mix.iter().zip(counts) {
                                charge = plus(charge, factor, counts.at(point - points.start));
                            }
                            charge
                        },
                    );
                }
            },
        );
        let mut score = [0.0; L];
        for (contrast, state) in contrasts.iter().zip(&states) {
            score = plus(score, -2.0 * contrast.weight, F::half(state));
        }
        score
    }
}
