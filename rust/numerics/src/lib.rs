//! Arithmetic and random numbers that give the same bits on every machine.

pub mod elementary;
pub mod factorial;
pub mod hypergeometric;
pub mod stream;
pub mod vector;
