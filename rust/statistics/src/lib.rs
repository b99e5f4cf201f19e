//! Homogeneity statistics and their vector kernels.

pub mod vector;
