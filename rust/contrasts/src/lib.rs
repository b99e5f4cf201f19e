//! Many pairs of groups, in each column of a wide and perhaps sparse table.
//!
//! A column's nonzero values are sorted once (`table`, `sort`, `ranked`). A pair's ranks then come
//! from merging its two groups, and every group shares the column's ranks against the rest (`pair`).
//!
//! Hardly any two pairs have the same ties and sizes, so each has a null law of its own. Most of
//! their p-values are unremarkable, and a few moments of the law give those in microseconds
//! (`mann_whitney`, `anderson_darling`, `mixture`). Any other pair is handed back, already pooled,
//! to the methods that a single test uses.

mod anderson_darling;
mod column;
mod mann_whitney;
mod mixture;
mod pair;
mod ranked;
mod sort;
mod table;

pub use column::{Answer, Column, Contrast, Plan, Shortcut};
pub use sort::Value;
pub use table::Table;
