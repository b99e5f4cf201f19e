//! Statistics that sum a kernel over all pairs of observations: log-kernel, Zech–Aslan, energy
//! and MMD.
//!
//! [`contrasts`] reduces each to quadratic forms in the samples' counts. On a line a form costs a
//! constant for each point, by the fast multipole method ([`program`]) or by a recurrence
//! ([`markov`], [`energy`]). In space it costs a table look-up for every few pairs ([`space`]), or
//! for every few features if [`landmarks`] approximate the kernel ([`embedding`]). A small sample's
//! form is summed over its own pairs ([`small`]).

mod clusters;
mod contrasts;
mod dense;
mod embedding;
mod energy;
pub(crate) mod features;
mod function;
mod landmarks;
mod line;
mod markov;
mod matrix;
mod multipole;
mod panel;
mod points;
mod program;
mod small;
mod space;
mod squares;
mod statistic;
mod strata;
mod subsets;
#[cfg(test)]
mod tests;
mod tree;

pub use dense::MAX_POINTS;
pub use function::Kernel;
pub use landmarks::MAX_LANDMARKS;
pub use matrix::{KernelMatrix, VECTORS};
pub use squares::{MAX_SAMPLES, coefficients};
pub(crate) use statistic::prepare;
