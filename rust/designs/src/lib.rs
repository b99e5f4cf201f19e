//! Sorting and pooling, and the design that results: sizes, ties and what may be exchanged.

mod design;
mod interleave;
mod pooled;
mod scheme;
mod sorted;
mod strata;

pub use design::{Design, Labelling};
pub use interleave::{Piece, RunPieces};
pub use pooled::{Pooled, Sample};
pub use scheme::Scheme;
pub use sorted::{Sorted, Unsorted};
pub use strata::{Cell, Stratum};
