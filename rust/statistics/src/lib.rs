//! Homogeneity statistics and their vector kernels.
//!
//! A [`Statistic`] is prepared once from the pooled data, and then scores [`Labellings`]. It knows
//! nothing of how they were drawn. To add one, write its file and list it in `spec.rs`.

mod area;
mod bws;
pub mod centred;
mod chi_square;
pub mod effects;
mod gaps;
mod joins;
pub mod kernel;
mod kuiper;
mod labellings;
mod pairs;
mod quadratic;
mod rank_scores;
mod scores;
mod smirnov;
mod spec;
mod statistic;
mod terms;
mod words;
mod zhang;

pub use chi_square::Divergence;
pub use joins::{ByJoins, Joins, WAYS, Ways};
pub use labellings::{LANES, Labellings, Lanes, Storage, Tile, Walk, add_bits};
pub use spec::{Setting, Spec};
pub use statistic::{BlockScale, Bounding, DEPTHS, Edges, Fold, Lattice, Score, Side, Statistic};
