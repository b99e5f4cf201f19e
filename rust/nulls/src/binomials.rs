//! Binomial coefficients, as logarithms.

use samedist_designs::Design;

/// Logarithms of the binomial coefficients that a design needs.
pub struct Binomials {
    log_factorials: Vec<f64>,
}

impl Binomials {
    pub fn new(design: &Design) -> Self {
        let tabulated = design.total().min(1 << 18);
        Binomials { log_factorials: (0..=tabulated).map(log_factorial).collect() }
    }

    pub fn log_choose(&self, n: usize, k: usize) -> f64 {
        let of = |n: usize| self.log_factorials.get(n).copied().unwrap_or_else(|| log_factorial(n));
        of(n) - of(k) - of(n - k)
    }
}

fn log_factorial(n: usize) -> f64 {
    libm::lgamma(n as f64 + 1.0)
}

/// One coefficient, of whole numbers, without a table.
pub fn log_choose(n: f64, k: f64) -> f64 {
    log_factorial(n as usize) - log_factorial(k as usize) - log_factorial((n - k) as usize)
}
