//! Statistics that sum a kernel over all pairs of observations: log-kernel, Zech–Aslan, energy
//! and MMD.
//!
//! [`contrasts`] reduces each to quadratic forms in the samples' counts. On a line a form costs a
//! constant for each point, by the fast multipole method ([`program`]) or by a recurrence
//! ([`markov`], [`energy`]). In space it costs a table look-up for every few pairs ([`space`]).

mod clusters;
mod contrasts;
mod dense;
mod energy;
pub(crate) mod features;
mod function;
mod line;
mod markov;
mod matrix;
mod multipole;
mod points;
mod program;
mod space;
mod statistic;
mod strata;
#[cfg(test)]
mod tests;
mod tree;

pub use contrasts::{MAX_SAMPLES, coefficients};
pub use dense::MAX_POINTS;
pub use function::Kernel;
pub use matrix::{KernelMatrix, VECTORS};
pub(crate) use statistic::prepare;
