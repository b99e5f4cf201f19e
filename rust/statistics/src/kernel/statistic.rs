//! Choosing how a kernel statistic is scored.

use std::sync::Arc;

use samedist_designs::{Design, Pooled};
use samedist_numerics::vector::Isa;
use samedist_runtime::{Error, Interrupt, Result};

use super::clusters;
use super::contrasts::{Contrasts, Forms};
use super::dense::Dense;
use super::energy::Energy;
use super::function::{Function, Kernel};
use super::line::{Form, Line};
use super::markov::Markov;
use super::matrix::KernelMatrix;
use super::multipole::Multipole;
use super::points::Points;
use super::program::Program;
use super::space::Space;
use super::strata::Centring;
use crate::labellings::{LANES, Labellings, Lanes, Storage};
use crate::spec::{Prepared, Spec};
use crate::statistic::{Score, Statistic};

/// Scores are equal if they differ by less than this share of their size. It is many times
/// the interpolation error, and also covers the rounding of data that were given in another unit.
const RESOLUTION: f64 = 1e-9;

/// The options are "kernel" and, unless the data are to give it, "scale". For multivariate data,
/// each pooled value is the number of a row in "points", whose rows have "dimension" numbers.
pub(crate) fn prepare(pooled: &Pooled, spec: &Spec, stop: &dyn Interrupt) -> Prepared {
    let kernel = spec.choice("kernel", &Kernel::NAMES)?;
    let (design, isa) = (&pooled.design, Isa::selected()?);
    let sizes: Vec<f64> = design.sizes().iter().map(|&size| size as f64).collect();
    let contrasts = Contrasts::new(kernel, &sizes)?;
    let points = points(pooled, spec)?;
    let function = points.function(kernel, spec.number("scale"), stop)?;
    let frame = Frame::new(&points, function, &contrasts, &sizes);
    if let Some(units) = design.scheme().units() {
        let matrix = KernelMatrix::of(points, function, isa, stop)?;
        return clusters::prepare(units, matrix, (kernel, frame.details()), sizes, stop);
    }
    // The matrix is dropped before the statistic makes its own.
    let centring = match design.has_unequal_shares() {
        true => {
            let matrix = KernelMatrix::of(points.clone(), function, isa, stop)?;
            Some(Centring::new(design, &matrix, kernel, stop)?)
        }
        false => None,
    };
    let plain = plain(design, (points, function), contrasts, frame, stop)?;
    Ok(match centring {
        Some(centring) => centring.of(plain),
        None => plain,
    })
}

fn plain(
    design: &Arc<Design>,
    (points, function): (Points, Function),
    contrasts: Contrasts,
    frame: Frame,
    stop: &dyn Interrupt,
) -> Prepared {
    let sizes: Vec<f64> = design.sizes().iter().map(|&size| size as f64).collect();
    let isa = Isa::selected()?;
    if points.dimension > 1 {
        let weights = points.weights.clone();
        let dense = Dense::new(points, function, isa, stop)?;
        let (space, pooled_sum) = Space::new(dense, &weights, contrasts, &sizes, isa, stop)?;
        return Ok(Box::new(frame.around(space, pooled_sum)));
    }
    Ok(match function.kernel {
        Kernel::Energy if sizes.len() == 2 => Box::new(Energy::new(design, &points, function)),
        Kernel::Energy | Kernel::Laplace => {
            frame.on_line(Markov::new(&points.coordinates, function), points, contrasts)
        }
        Kernel::Log | Kernel::ZechAslan | Kernel::Gaussian => {
            let matrix = Multipole::new(&points.coordinates, function, false, isa, stop)?;
            frame.on_line(Program::new(matrix), points, contrasts)
        }
    })
}

fn points(pooled: &Pooled, spec: &Spec) -> Result<Points> {
    let weights = pooled.design.widths().map(|width| width as f64).collect();
    let Some(table) = spec.numbers("points") else {
        return Points::new(&pooled.values, weights);
    };
    let dimension = (spec.number("dimension").unwrap_or(1.0) as usize).max(1);
    let row = |&number: &f64| table.chunks_exact(dimension).nth(number as usize);
    let rows: Option<Vec<_>> = pooled.values.iter().map(row).collect();
    let rows = rows.ok_or_else(|| Error::Invalid("a value is not the number of a point".into()))?;
    Points::new(&rows.concat(), weights)
}

/// What relates a score, the sum of the contrasts' forms, to the statistic. All but `unit` and
/// `scale` are for each unit of the kernel's sum over all pairs.
struct Frame {
    /// What the statistic has beyond the score.
    offset: f64,
    /// About the mean score under the null hypothesis.
    typical: f64,
    /// The size of the sums over pairs that the statistic is a difference of.
    magnitude: f64,
    unit: f64,
    kernel: Kernel,
    scale: f64,
}

impl Frame {
    fn new(points: &Points, function: Function, contrasts: &Contrasts, sizes: &[f64]) -> Self {
        let pairs = sizes.iter().sum::<f64>().powi(2);
        let own = || contrasts.diagonal.iter().zip(sizes);
        Frame {
            offset: -contrasts.pooled_weight,
            typical: own().map(|(factor, size)| factor * size).sum::<f64>() / pairs,
            magnitude: own().map(|(factor, size)| 2.0 * factor * size * size).sum::<f64>() / pairs,
            unit: points.kernel_unit(function),
            kernel: function.kernel,
            scale: points.in_data_unit(function.scale),
        }
    }

    fn details(&self) -> Vec<(&'static str, f64)> {
        let scale = if self.scale.is_finite() { self.scale } else { 0.0 };
        match self.kernel {
            Kernel::Energy => Vec::new(),
            Kernel::ZechAslan => vec![("tie_distance", scale)],
            _ => vec![("scale", scale)],
        }
    }

    fn on_line(self, form: impl Form, points: Points, contrasts: Contrasts) -> Box<dyn Statistic> {
        let pooled_sum = form.of(&points.weights);
        let line = Line { form, weights: points.weights, contrasts };
        // The contrasts are formed before any sum is taken, so the large sums never arise.
        Box::new(Frame { magnitude: 0.0, ..self }.around(line, pooled_sum))
    }

    fn around<F>(self, forms: F, pooled_sum: f64) -> KernelStatistic<F> {
        KernelStatistic { forms, frame: self, pooled_sum }
    }
}

struct KernelStatistic<F> {
    forms: F,
    frame: Frame,
    pooled_sum: f64,
}

impl<F: Forms> Score for KernelStatistic<F> {
    fn score(&self, labellings: &Labellings) -> Lanes<f64> {
        let Labellings { storage, isa, stop, .. } = *labellings;
        match storage {
            Storage::Repeated(one) => isa.run(
                #[inline(always)]
                || [self.forms.evaluate(one, stop)[0]; LANES],
            ),
            _ => isa.run(
                #[inline(always)]
                || self.forms.evaluate(labellings, stop),
            ),
        }
    }
}

impl<F: Forms> Statistic for KernelStatistic<F> {
    fn tolerance(&self, score: f64) -> f64 {
        let Frame { typical, magnitude, .. } = self.frame;
        RESOLUTION * (score.abs() + typical * self.pooled_sum)
            + 256.0 * f64::EPSILON * magnitude * self.pooled_sum
    }

    fn reported(&self, score: f64) -> f64 {
        match self.frame.kernel {
            Kernel::Energy => score.max(0.0) * self.frame.unit,
            _ => score + self.frame.offset * self.pooled_sum,
        }
    }

    fn details(&self, _: f64) -> Vec<(&'static str, f64)> {
        self.frame.details()
    }
}
