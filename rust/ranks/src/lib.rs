//! Sorting, pooling and tie blocks, and the errors that every later crate shares.

mod error;

pub use error::{Error, Interrupt, Result, Uninterrupted};
