//! The chi-square form of the scores' sums, by its limit law and the first correction to it.
//!
//! Edgeworth's expansion corrects the chi-square tail by two terms, one from the sums' kurtosis and
//! one from their squared skewness. Both shrink as 1/n and grow with the depth of the tail. While
//! they are small, what they leave out is of the order of their square. Otherwise the method
//! declines, as it does where the sums take too few values to pass for continuous.

use samedist_resampling::permutation::Null;
use samedist_runtime::{Job, Result};

use crate::approximation::Approximation;
use crate::limit_laws::{log_chi_square_increment, log_chi_square_tail};
use crate::score_shape::shape;

/// Sampling does better than this.
const LARGEST_ERROR: f64 = 0.04;

pub fn pvalues(
    null: Null,
    thresholds: &[f64],
    _seed: u64,
    job: &Job,
) -> Result<Vec<Option<Approximation>>> {
    let Null { design, statistic } = null;
    let applies = design.samples() > 2 && design.scheme().is_unrestricted();
    if !applies || statistic.block_scores().is_none() {
        return Ok(vec![None; thresholds.len()]);
    }
    let expansion = Expansion::of(null);
    let pvalue = |(): &mut (), index| Ok(expansion.tail(statistic.reported(thresholds[index])));
    job.map_with(thresholds.len(), || (), pvalue)
}

struct Expansion {
    freedom: usize,
    /// The coefficients of the two terms.
    kurtosis: f64,
    skewness: f64,
    /// The kurtosis term without the cancelling of its parts, which later terms do not share.
    gross_kurtosis: f64,
    /// The typical and the largest step of the smallest sample's standardised sum.
    typical_step: f64,
    largest_step: f64,
}

impl Expansion {
    fn of(null: Null) -> Expansion {
        let [skewness, kurtosis, jump, largest] = shape(null);
        let sizes = || null.design.sizes().iter().map(|&size| size as f64);
        let (samples, total) = (null.design.samples() as f64, null.design.total() as f64);
        let inverses: f64 = sizes().map(|size| 1.0 / size).sum();
        let smallest = sizes().fold(total, f64::min).sqrt();
        // The variance of the statistic exceeds the limit's by `own` less `finite_pool`.
        let own = (kurtosis - 3.0) * (inverses - (samples * (samples + 2.0) - 2.0) / total);
        let finite_pool = 2.0 * (samples * samples - 1.0) / total;
        // The two ways of pairing the indices of two third cumulants.
        let pairings = (inverses - samples * samples / total) / 8.0
            + (inverses - (3.0 * samples - 2.0) / total) / 12.0;
        Expansion {
            freedom: null.design.samples() - 1,
            kurtosis: (own - finite_pool) / 8.0,
            skewness: skewness * skewness * pairings,
            gross_kurtosis: (own.abs() + finite_pool) / 8.0,
            typical_step: jump / smallest,
            largest_step: largest / smallest,
        }
    }

    fn tail(&self, statistic: f64) -> Option<Approximation> {
        if statistic <= 0.0 {
            return Some(Approximation { log_pvalue: 0.0, error: 0.0, draws: 0 });
        }
        let (freedom, radius) = (self.freedom as f64, statistic.sqrt());
        let log_limit = log_chi_square_tail(statistic, self.freedom);
        // The terms are the second and third differences of the tail in the degrees of freedom.
        let increment = libm::exp(log_chi_square_increment(statistic, self.freedom) - log_limit);
        let [next, later] = [2.0, 4.0].map(|more| statistic / (freedom + more));
        let [second, third] = [next - 1.0, next * (later - 2.0) + 1.0].map(|x| x * increment);
        let correction = self.kurtosis * second + self.skewness * third;

        // Each difference passes through 0 near the centre, where the later ones do not.
        let centre = increment / (freedom + 2.0).sqrt();
        let size =
            self.gross_kurtosis * (second.abs() + centre) + self.skewness * (third.abs() + centre);
        // Gauss's circle problem: the count of lattice points in a shell is only about its volume.
        let lumps = self.typical_step * (self.typical_step * (radius + 1.0)).sqrt() / freedom;
        // A rare large score adds a hump that no few cumulants describe.
        let reach = self.largest_step * (radius - freedom.sqrt()).max(1.0);
        let error = size * (size + reach * reach / 10.0) + lumps + 1e-6;
        let log_pvalue = (log_limit + correction).min(0.0);
        (error <= LARGEST_ERROR).then_some(Approximation { log_pvalue, error, draws: 0 })
    }
}

#[cfg(test)]
mod tests {
    use samedist_designs::Design;
    use samedist_resampling::permutation::{Resamples, count};

    use super::*;
    use crate::score_fixtures::Fixture;

    #[test]
    fn the_correction_matches_permutations_where_the_limit_does_not() {
        let fixture = Fixture::ranks(Design::untied(&[30, 40, 50, 40]).unwrap(), &[]);
        let (null, job, statistic) = (fixture.null(), Job::unwatched(1), 10.0);
        let threshold = [statistic / null.statistic.reported(1.0)];
        let resamples = Resamples { seed: 1, range: 0..2_000_000 };
        let tally = count(null, &threshold, &resamples, None, &job).unwrap()[0];
        let truth = libm::log(tally.hits as f64 / tally.resamples as f64);
        let found = pvalues(null, &threshold, 0, &job).unwrap()[0].unwrap();
        assert!((found.log_pvalue - truth).abs() < 0.015, "{found:?} for {truth}");
        assert!((log_chi_square_tail(statistic, 3) - truth).abs() > 0.035);
    }

    #[test]
    fn far_tails_and_sparse_data_are_declined() {
        for (widths, statistic) in [(&[1; 300][..], 60.0), (&[290, 10], 4.0)] {
            let design = Design::new(&[100; 3], widths.iter().copied()).unwrap();
            let fixture = Fixture::ranks(design, &[]);
            let threshold = [statistic / fixture.null().statistic.reported(1.0)];
            assert_eq!(pvalues(fixture.null(), &threshold, 0, &Job::unwatched(1)).unwrap(), [None]);
        }
    }
}
