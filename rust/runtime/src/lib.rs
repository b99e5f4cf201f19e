//! How a call runs: its threads, its progress, and the ways in which it ends early.

mod error;
mod job;
mod threads;

pub use error::{Error, Interrupt, Result, Uninterrupted, tabulate};
pub use job::Job;
