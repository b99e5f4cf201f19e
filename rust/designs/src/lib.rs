//! Sorting, pooling and tie blocks, and the errors that every later crate shares.

mod design;
mod error;
mod interleave;
mod pooled;
mod sorted;

pub use design::{Cell, Design, Labelling, Stratum};
pub use error::{Error, Interrupt, Result, Uninterrupted, tabulate};
pub use interleave::{Piece, RunPieces};
pub use pooled::{Pooled, Sample};
pub use sorted::{Sorted, Unsorted};
