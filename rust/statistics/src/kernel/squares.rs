//! The matrix M of a statistic, and two ways to write it as a sum of squares of [`Contrasts`].

use samedist_runtime::{Result, ensure};

use super::contrasts::{Contrast, Contrasts, Prices};
use super::function::Kernel;

/// The limit law, the bound and clusters work with each two samples.
pub const MAX_SAMPLES: usize = 256;

/// What is left of a matrix is rounding error, once its diagonal has fallen to this share.
const EXHAUSTED: f64 = 1e-14;

/// The matrix M. Each pair of samples counts with the weight n m / (n + m): the energy statistic
/// is the sum over the pairs, and the others are the mean.
pub fn coefficients(kernel: Kernel, sizes: &[f64]) -> Result<Vec<Vec<f64>>> {
    let count = sizes.len();
    ensure!(
        (2..=MAX_SAMPLES).contains(&count),
        "a kernel test takes from 2 to {MAX_SAMPLES} samples, not {count}"
    );
    // An unbiased statistic leaves out each observation's pair with itself.
    let own = f64::from(kernel != Kernel::Energy);
    if let Some(sample) = sizes.iter().position(|&size| size <= own) {
        let (number, size, needed) = (sample + 1, sizes[sample], own + 1.0);
        ensure!(false, "sample {number} has {size} observation(s), but this test needs {needed}");
    }
    let mut matrix = vec![vec![0.0; count]; count];
    for (i, &n) in sizes.iter().enumerate() {
        for (j, &m) in sizes.iter().enumerate().filter(|&(j, _)| j != i) {
            let weight = n * m / (n + m);
            matrix[i][j] = -weight / (n * m);
            matrix[i][i] += weight / (n * (n - own));
        }
    }
    let factor = kernel.factor(sizes);
    matrix.iter_mut().flatten().for_each(|entry| *entry *= factor);
    Ok(matrix)
}

pub struct Squares<'a> {
    pub matrix: Vec<Vec<f64>>,
    pub sizes: &'a [f64],
}

impl Squares<'_> {
    pub fn cheapest(&self, prices: Prices) -> Contrasts {
        let [few, many] = [self.by_elimination(), self.by_size()]
            .map(|it| it.with_small_apart(self.sizes, prices));
        if many.cost(prices) < few.cost(prices) { many } else { few }
    }

    /// The fewest contrasts: the largest sample's counts are w less the others', and completing
    /// squares gives one for each other sample. Each mixes all the later ones, so the work grows as
    /// the square of their number.
    pub fn by_elimination(&self) -> Contrasts {
        let sizes = self.sizes;
        let largest = (0..sizes.len()).max_by(|&i, &j| sizes[i].total_cmp(&sizes[j])).unwrap_or(0);
        let samples: Vec<usize> = (0..sizes.len()).filter(|&sample| sample != largest).collect();
        let eliminate = |at: &dyn Fn(usize) -> f64| -> Vec<f64> {
            samples.iter().map(|&i| at(i) - at(largest)).chain([at(largest)]).collect()
        };
        let half: Vec<_> = self.matrix.iter().map(|row| eliminate(&|j| row[j])).collect();
        let mut rest: Vec<_> = (0..sizes.len()).map(|j| eliminate(&|i| half[i][j])).collect();
        let mut contrasts = Vec::new();
        for pivot in 0..samples.len() {
            let weight = rest[pivot][pivot];
            let mut mix: Vec<f64> = rest[pivot][pivot..].iter().map(|x| x / weight).collect();
            for (row, factor) in rest[pivot..].iter_mut().zip(&mix) {
                row[pivot..].iter_mut().zip(&mix).for_each(|(x, y)| *x -= weight * factor * y);
            }
            let shift = mix.pop().unwrap_or(0.0);
            contrasts.push(Contrast { weight, mix, first: pivot, shift });
        }
        let pooled_weight = rest[samples.len()][samples.len()];
        let groups = samples.into_iter().map(|sample| vec![sample]).collect();
        Contrasts { groups, contrasts, small: Vec::new(), pooled_weight }
    }

    /// Work in proportion to the number of samples. Off its diagonal, M is a multiple of
    /// −1/(nᵢ + nⱼ). So M is a diagonal matrix, which gives each sample a contrast of its own, less
    /// Cauchy's matrix of the sizes. That one cannot tell samples of one size apart, and is of low
    /// rank to the last digit: it gives no contrast for equal sizes, and a dozen or two at most.
    fn by_size(&self) -> Contrasts {
        let (sizes, total) = (self.sizes, self.sizes.iter().sum::<f64>());
        let factor = -self.matrix[0][1] * (sizes[0] + sizes[1]);
        let (mut contrasts, mut pooled_weight) = (Vec::new(), 0.0);
        for (sample, (row, size)) in self.matrix.iter().zip(sizes).enumerate() {
            let weight = row[sample] + factor / (2.0 * size);
            // Centring the counts leaves a term in w, which joins this square.
            let linear = row.iter().zip(sizes).map(|(entry, n)| entry * n).sum::<f64>() / total;
            pooled_weight += linear * (size / total - linear / weight);
            let shift = linear / weight - size / total;
            contrasts.push(Contrast { weight, mix: vec![1.0], first: sample, shift });
        }

        let mut order = Vec::from_iter(0..sizes.len());
        order.sort_by(|&i, &j| sizes[i].total_cmp(&sizes[j]));
        let mut classes = Vec::from_iter(order.chunk_by(|&i, &j| sizes[i] == sizes[j]));
        // The centred counts add up to 0, which spares reading the commonest size.
        classes.sort_by_key(|class| class.len());
        let base = classes.pop().map_or(0.0, |class| sizes[class[0]]);
        let distinct: Vec<f64> = classes.iter().map(|class| sizes[class[0]]).collect();
        for (pivot, mix) in cauchy_factors(&distinct, base) {
            let masses = classes.iter().zip(&distinct).map(|(class, n)| class.len() as f64 * n);
            let shift = -masses.zip(&mix).map(|(mass, mix)| mass * mix).sum::<f64>() / total;
            contrasts.push(Contrast { weight: -factor * pivot, mix, first: sizes.len(), shift });
        }
        let alone = (0..sizes.len()).map(|sample| vec![sample]);
        let groups = alone.chain(classes.into_iter().map(<[usize]>::to_vec)).collect();
        Contrasts { groups, contrasts, small: Vec::new(), pooled_weight }
    }
}

/// Writes the matrix 1/(a + b) − 1/(a + base) − 1/(base + b) + 1/(2 base), over the sizes a and b,
/// as Σ pivot · mix mixᵀ, by Cholesky's method with pivoting.
fn cauchy_factors(sizes: &[f64], base: f64) -> Vec<(f64, Vec<f64>)> {
    let ratio = |a: f64| (a - base) / (a + base);
    let entry = |a: f64, b: f64| ratio(a) * ratio(b) * (0.5 / base + 1.0 / (a + b));
    let mut rest: Vec<Vec<f64>> =
        sizes.iter().map(|&a| sizes.iter().map(|&b| entry(a, b)).collect()).collect();
    let mut factors = Vec::new();
    loop {
        let left = (0..sizes.len()).map(|at| (at, rest[at][at] / entry(sizes[at], sizes[at])));
        let largest =
            left.filter(|&(_, share)| share > EXHAUSTED).max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((at, _)) = largest else { return factors };
        let pivot = rest[at][at];
        let mix: Vec<f64> = rest[at].iter().map(|x| x / pivot).collect();
        for (row, factor) in rest.iter_mut().zip(&mix) {
            row.iter_mut().zip(&mix).for_each(|(x, y)| *x -= pivot * factor * y);
        }
        factors.push((pivot, mix));
    }
}
