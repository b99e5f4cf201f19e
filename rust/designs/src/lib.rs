//! Sorting and pooling, and the design that results: sizes, ties and what may be exchanged.

mod bins;
mod clusters;
mod design;
mod interleave;
mod pairs;
mod pooled;
mod scheme;
mod sorted;
mod strata;
mod units;
mod weights;

pub use bins::Bins;
pub use design::{Design, Labelling};
pub use interleave::{Piece, RunPieces};
pub use pooled::{Pooled, Sample};
pub use scheme::Scheme;
pub use sorted::{Sorted, Unsorted};
pub use strata::{Cell, Stratum};
pub use units::{Dependence, Exchange, Part, Unit, Units};
