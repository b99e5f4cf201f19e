//! Common continuous laws, with SciPy's names and parameters.

use std::f64::consts::PI;

use libm::{exp, log, pow, tan};
use samedist_numerics::stream::Stream;
use samedist_runtime::{Error, Result, ensure};

use super::normal::normal;

#[derive(Clone, Copy, Debug)]
enum Family {
    Cauchy,
    ChiSquare(f64),
    Exponential,
    Gamma(f64),
    Laplace,
    Logistic,
    LogNormal(f64),
    Normal,
    Student(f64),
    Uniform,
    Weibull(f64),
}

/// The law of `location + scale * X`, for X from a standard family.
#[derive(Clone, Copy, Debug)]
pub struct Law {
    family: Family,
    location: f64,
    scale: f64,
}

impl Law {
    pub fn new(name: &str, shapes: &[f64], location: f64, scale: f64) -> Result<Law> {
        let positive = |value: &f64| value.is_finite() && *value > 0.0;
        let valid = location.is_finite() && positive(&scale) && shapes.iter().all(positive);
        ensure!(valid, "the parameters of {name} are out of range");
        let family = match (name, shapes) {
            ("cauchy", []) => Family::Cauchy,
            ("chi2", &[freedom]) => Family::ChiSquare(freedom),
            ("expon", []) => Family::Exponential,
            ("gamma", &[shape]) => Family::Gamma(shape),
            ("laplace", []) => Family::Laplace,
            ("logistic", []) => Family::Logistic,
            ("lognorm", &[deviation]) => Family::LogNormal(deviation),
            ("norm", []) => Family::Normal,
            ("t", &[freedom]) => Family::Student(freedom),
            ("uniform", []) => Family::Uniform,
            ("weibull_min", &[shape]) => Family::Weibull(shape),
            _ => return Err(Error::Invalid(format!("there is no law {name} with these shapes"))),
        };
        Ok(Law { family, location, scale })
    }

    pub(super) fn fill(&self, stream: &mut Stream, values: &mut [f64]) {
        let place = |standard: f64| self.location + self.scale * standard;
        match self.family {
            // The commonest law has a loop of its own, free of the choice of family.
            Family::Normal => values.fill_with(|| place(normal(stream))),
            family => values.fill_with(|| place(family.draw(stream))),
        }
    }
}

impl Family {
    #[inline(always)]
    fn draw(self, stream: &mut Stream) -> f64 {
        match self {
            Family::Cauchy => tan(PI * (stream.uniform() - 0.5)),
            Family::ChiSquare(freedom) => 2.0 * gamma(freedom / 2.0, stream),
            Family::Exponential => -log(stream.uniform()),
            Family::Gamma(shape) => gamma(shape, stream),
            Family::Laplace => {
                let signed = 2.0 * stream.uniform() - 1.0;
                log(signed.abs()).copysign(signed)
            }
            Family::Logistic => {
                let uniform = stream.uniform();
                log(uniform / (1.0 - uniform))
            }
            Family::LogNormal(deviation) => exp(deviation * normal(stream)),
            Family::Normal => normal(stream),
            Family::Student(freedom) => {
                normal(stream) * (freedom / 2.0 / gamma(freedom / 2.0, stream)).sqrt()
            }
            Family::Uniform => stream.uniform(),
            Family::Weibull(shape) => pow(-log(stream.uniform()), 1.0 / shape),
        }
    }
}

/// Marsaglia and Tsang's method: a cubed normal variate is nearly gamma, and rejection does the rest.
fn gamma(shape: f64, stream: &mut Stream) -> f64 {
    if shape < 1.0 {
        return gamma(shape + 1.0, stream) * pow(stream.uniform(), 1.0 / shape);
    }
    let centre = shape - 1.0 / 3.0;
    loop {
        let z = normal(stream);
        let root = 1.0 + z / (9.0 * centre).sqrt();
        let cube = root * root * root;
        if cube > 0.0 && log(stream.uniform()) < 0.5 * z * z + centre * (1.0 - cube + log(cube)) {
            return centre * cube;
        }
    }
}
