//! Choosing how a kernel statistic is scored.

use std::sync::Arc;

use samedist_designs::{Design, Pooled};
use samedist_numerics::vector::Isa;
use samedist_runtime::{Error, Interrupt, Result};

use super::clusters;
use super::contrasts::{Contrasts, Forms, Prices};
use super::dense::Dense;
use super::embedding::{Embedded, Embedding};
use super::energy::Energy;
use super::function::{Function, Kernel};
use super::line::{Form, Line};
use super::markov::Markov;
use super::matrix::{Blocks, KernelMatrix, Source};
use super::multipole::Multipole;
use super::points::Points;
use super::program::Program;
use super::small::{SmallSamples, cost_of_a_pair};
use super::space::Space;
use super::squares::{Squares, coefficients};
use super::strata::Centring;
use super::subsets::COST_OF_AN_ENTRY;
use crate::labellings::{LANES, Labellings, Lanes, Storage};
use crate::spec::{Prepared, Spec};
use crate::statistic::{Score, Statistic};

/// Scores are equal if they differ by less than this share of their size. It is many times
/// the interpolation error, and also covers the rounding of data that were given in another unit.
const RESOLUTION: f64 = 1e-9;

pub type Details = Vec<(&'static str, f64)>;

/// The options are "kernel" and, unless the data are to give them, "scale" and "landmarks". For
/// multivariate data, each pooled value is the number of a row in "points", whose rows have
/// "dimension" numbers.
pub(crate) fn prepare(pooled: &Pooled, spec: &Spec, stop: &dyn Interrupt) -> Prepared {
    let kernel = spec.choice("kernel", &Kernel::NAMES)?;
    let (design, isa) = (&pooled.design, Isa::selected()?);
    let sizes: Vec<f64> = design.sizes().iter().map(|&size| size as f64).collect();
    let squares = Squares { matrix: coefficients(kernel, &sizes)?, sizes: &sizes };
    let (scale, landmarks) = (spec.number("scale"), spec.number("landmarks").map(|it| it as usize));
    let source = Source::new(points(pooled, spec)?, kernel, scale, landmarks, stop)?;
    let frame = Frame::new(&source, &squares);
    if let Some(units) = design.scheme().units() {
        let matrix = KernelMatrix::of(source, isa, stop)?;
        return clusters::prepare(units, matrix, (kernel, frame.details), sizes, stop);
    }
    let centre = |matrix: &KernelMatrix| Centring::new(design, matrix, kernel, stop);
    let is_centred = design.has_unequal_shares();
    let (centring, plain) = if source.points.dimension == 1 {
        // The matrix is dropped before the statistic makes its own.
        let centring = is_centred.then(|| centre(&KernelMatrix::of(source.clone(), isa, stop)?));
        (centring.transpose()?, on_line(design, source, frame, &squares, stop)?)
    } else {
        let matrix = Arc::new(KernelMatrix::of(source, isa, stop)?);
        let frame = Frame { matrix: Some(matrix.clone()), ..frame };
        let plain = match &matrix.blocks {
            Blocks::Space(dense) => frame.in_space(dense, &squares),
            Blocks::Landmarks(features) => frame.by_features(features, &squares),
            Blocks::Line { .. } => unreachable!("the points have several coordinates"),
        };
        (is_centred.then(|| centre(&matrix)).transpose()?, plain)
    };
    Ok(match centring {
        Some(centring) => centring.of(plain),
        None => plain,
    })
}

fn on_line(
    design: &Arc<Design>,
    Source { points, function, .. }: Source,
    frame: Frame,
    squares: &Squares,
    stop: &dyn Interrupt,
) -> Prepared {
    Ok(match function.kernel {
        Kernel::Energy if design.samples() == 2 => Box::new(Energy::new(design, &points, function)),
        Kernel::Energy | Kernel::Laplace => {
            frame.on_line(Markov::new(&points.coordinates, function), points, squares)
        }
        Kernel::Log | Kernel::ZechAslan | Kernel::Gaussian => {
            let isa = Isa::selected()?;
            let matrix = Multipole::new(&points.coordinates, function, false, isa, stop)?;
            frame.on_line(Program::new(matrix), points, squares)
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
    Points::new(rows.concat(), weights)
}

/// What relates a score, the sum of the contrasts' forms, to the statistic.
struct Frame {
    /// About the mean score under the null hypothesis, for each unit of the kernel's sum over all
    /// pairs.
    typical: f64,
    /// Likewise, the size of the sums over pairs that the statistic is a difference of.
    magnitude: f64,
    unit: f64,
    function: Function,
    details: Details,
    /// The matrix of points in space.
    matrix: Option<Arc<KernelMatrix>>,
}

impl Frame {
    fn new(source: &Source, Squares { matrix, sizes }: &Squares) -> Self {
        let pairs = sizes.iter().sum::<f64>().powi(2);
        let own = || matrix.iter().enumerate().map(|(i, row)| (row[i], sizes[i]));
        Frame {
            typical: own().map(|(factor, size)| factor * size).sum::<f64>() / pairs,
            magnitude: own().map(|(factor, size)| 2.0 * factor * size * size).sum::<f64>() / pairs,
            unit: source.points.kernel_unit(source.function),
            function: source.function,
            details: source.details(),
            matrix: None,
        }
    }

    fn on_line(mut self, form: impl Form, points: Points, squares: &Squares) -> Box<dyn Statistic> {
        let (pooled_sum, pair) = (form.of(&points.weights), cost_of_a_pair(1));
        let prices =
            Prices { points: points.len() as f64, form: form.cost(), by_group: false, pair };
        let mut contrasts = squares.cheapest(prices);
        let mut extras = Extras::new(&contrasts, pooled_sum);
        extras.add_small(&mut contrasts, &points, self.function, || form.times(&points.weights));
        if extras.small.is_none() {
            // The contrasts are formed before any sum is taken, so the large sums never arise.
            self.magnitude = 0.0;
        }
        self.around(Line { form, weights: points.weights, contrasts }, extras)
    }

    fn in_space(self, dense: &Arc<Dense>, squares: &Squares) -> Box<dyn Statistic> {
        let Dense { points, row_sums, .. } = &**dense;
        let pooled_sum = row_sums.iter().zip(&points.weights).map(|(sum, w)| sum * w).sum();
        let (count, pair) = (points.len() as f64, cost_of_a_pair(points.dimension));
        let form = COST_OF_AN_ENTRY * count * count / 2.0;
        let prices = Prices { points: count, form, by_group: true, pair };
        let mut contrasts = squares.cheapest(prices);
        let mut extras = Extras::new(&contrasts, pooled_sum);
        extras.add_small(&mut contrasts, points, self.function, || row_sums.clone());
        self.around(Space::new(dense.clone(), contrasts, pooled_sum), extras)
    }

    /// Contrasts are mixed for each feature, not for each point, so the fewest are the cheapest.
    fn by_features(self, features: &Arc<Embedding>, squares: &Squares) -> Box<dyn Statistic> {
        let form = COST_OF_AN_ENTRY * features.entries() as f64;
        let contrasts = squares.by_elimination();
        let cost = Some(form * contrasts.groups.len() as f64);
        let extras = Extras { cost, ..Extras::new(&contrasts, features.pooled_sum()) };
        self.around(Embedded::new(features.clone(), contrasts, squares.sizes), extras)
    }

    fn around(self, forms: impl Forms + 'static, extras: Extras) -> Box<dyn Statistic> {
        Box::new(KernelStatistic { forms: Box::new(Scorer(forms)), frame: self, extras })
    }
}

/// What a statistic has beside its forms.
struct Extras {
    small: Option<Scorer<SmallSamples>>,
    /// The kernel's sum over all pairs of observations.
    pooled_sum: f64,
    /// What the statistic has beyond the score.
    offset: f64,
    /// Only landmarks state one. The others are priced by their design, and a change to that would
    /// change which calls are refused, and the seeded estimates of the tail.
    cost: Option<f64>,
}

impl Extras {
    fn new(contrasts: &Contrasts, pooled_sum: f64) -> Self {
        let offset = -contrasts.pooled_weight * pooled_sum;
        Extras { small: None, pooled_sum, offset, cost: None }
    }

    /// Takes over the contrasts of small samples, if there are any.
    fn add_small(
        &mut self,
        contrasts: &mut Contrasts,
        points: &Points,
        function: Function,
        row_sums: impl FnOnce() -> Vec<f64>,
    ) {
        let (samples, pooled_sum) = (std::mem::take(&mut contrasts.small), self.pooled_sum);
        self.small = (!samples.is_empty()).then(|| {
            let (points, row_sums) = (points.clone(), row_sums());
            Scorer(SmallSamples { samples, points, function, row_sums, pooled_sum })
        });
    }
}

struct Scorer<F>(F);

impl<F: Forms> Score for Scorer<F> {
    fn score(&self, labellings: &Labellings) -> Lanes<f64> {
        let Labellings { storage, isa, stop, .. } = *labellings;
        match storage {
            Storage::Repeated(one) => isa.run(
                #[inline(always)]
                || [self.0.evaluate(one, stop)[0]; LANES],
            ),
            _ => isa.run(
                #[inline(always)]
                || self.0.evaluate(labellings, stop),
            ),
        }
    }
}

struct KernelStatistic {
    forms: Box<dyn Score + Send + Sync>,
    frame: Frame,
    extras: Extras,
}

impl Score for KernelStatistic {
    fn score(&self, labellings: &Labellings) -> Lanes<f64> {
        let mut scores = self.forms.score(labellings);
        if let Some(small) = &self.extras.small {
            scores.iter_mut().zip(small.score(labellings)).for_each(|(score, more)| *score += more);
        }
        scores
    }
}

impl Statistic for KernelStatistic {
    fn tolerance(&self, score: f64) -> f64 {
        let (Frame { typical, magnitude, .. }, pooled_sum) = (&self.frame, self.extras.pooled_sum);
        RESOLUTION * (score.abs() + typical * pooled_sum)
            + 256.0 * f64::EPSILON * magnitude * pooled_sum
    }

    fn reported(&self, score: f64) -> f64 {
        match self.frame.function.kernel {
            Kernel::Energy => score.max(0.0) * self.frame.unit,
            _ => score + self.extras.offset,
        }
    }

    fn details(&self, _: f64) -> Details {
        self.frame.details.clone()
    }

    fn cost(&self) -> Option<f64> {
        self.extras.cost
    }

    fn kernel_matrix(&self) -> Option<&Arc<KernelMatrix>> {
        self.frame.matrix.as_ref()
    }
}
