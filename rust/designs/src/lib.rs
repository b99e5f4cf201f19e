//! Sorting and pooling, and the design that results: sizes, ties and what may be exchanged.

mod design;
mod interleave;
mod pooled;
mod sorted;

pub use design::{Cell, Design, Labelling, Stratum};
pub use interleave::{Piece, RunPieces};
pub use pooled::{Pooled, Sample};
pub use sorted::{Sorted, Unsorted};
