//! The loops of the file reader: delimited text as cells, and cells as numbers.
//!
//! Nothing here guesses. The caller chooses the separator, the header and the decimal mark.

pub mod cells;
pub mod number;
mod scanner;
