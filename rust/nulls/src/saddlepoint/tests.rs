//! The saddlepoint against exact counts.

use samedist_designs::Design;

use super::*;
use crate::binomials::log_choose;
use crate::score_fixtures::Fixture;

/// Thresholds from the centre to the most extreme sum, each against its exact tail.
fn check(fixture: &Fixture) {
    let (null, job) = (fixture.null(), Job::unwatched(1));
    let (thresholds, truths) = fixture.exact_tails(25);
    let together = pvalues(null, &thresholds, 0, &job).unwrap();
    for ((&threshold, truth), found) in thresholds.iter().zip(truths).zip(together) {
        let Approximation { log_pvalue, error, .. } = found.unwrap();
        let (miss, design) = ((log_pvalue - truth).abs(), null.design);
        assert!(miss < 0.06 && error < 0.05, "{log_pvalue} ± {error} for {truth}, {design:?}");
        assert!(error > 0.0 || miss < 1e-9, "{log_pvalue} is not exactly {truth}");
        assert_eq!(pvalues(null, &[threshold], 0, &job).unwrap(), [found]);
    }
}

#[test]
fn untied_ranks_from_the_centre_to_separation() {
    for sizes in [[1, 500], [2, 500], [300, 5], [40, 40]] {
        for alternative in ["two-sided", "less"] {
            let design = Design::untied(&sizes).unwrap();
            check(&Fixture::ranks(design, &[("alternative", alternative)]));
        }
    }
}

#[test]
fn lumpy_ties() {
    let sparse: Vec<usize> = [185].into_iter().chain([1; 15]).collect();
    for widths in [&sparse[..], &[170, 22, 5, 2, 1], &[40, 40, 41, 39, 40], &[9, 180, 11]] {
        for sizes in [[100, 100], [12, 188]] {
            check(&Fixture::ranks(Design::new(&sizes, widths.iter().copied()).unwrap(), &[]));
        }
    }
}

#[test]
fn scores_out_of_order() {
    for scores in ["mood", "ansari", "klotz"] {
        let options = [("scores", scores), ("alternative", "greater")];
        check(&Fixture::ranks(Design::untied(&[3, 90]).unwrap(), &options));
    }
}

#[test]
fn values_with_outliers_or_clusters() {
    let outliers = (1..90).map(|at| libm::tan((f64::from(at) / 90.0 - 0.495) * 3.1));
    let clusters = (1..90).map(|at| f64::from(at / 60) * 50.0 + libm::sqrt(f64::from(at)));
    for values in [outliers.collect::<Vec<_>>(), clusters.collect()] {
        check(&Fixture::values(&[&values[..3], &values[3..]]));
    }
}

#[test]
fn a_billion_observations_at_two_levels() {
    let (half, rare) = (500_000_000, 400);
    let design = Design::new(&[half, half], [2 * half - rare, rare]).unwrap();
    let fixture = Fixture::ranks(design, &[("alternative", "greater")]);
    for least in [201, 230, 380] {
        // So small a part of the pool is binomial, and each rare value adds half of the pool.
        let threshold = (f64::from(least) - 200.5) * half as f64;
        let chance = |count| libm::exp(log_choose(400.0, f64::from(count)) - 400.0 * 2f64.ln());
        let truth = (least..=400).map(chance).sum::<f64>().ln();
        let found = pvalues(fixture.null(), &[threshold], 0, &Job::unwatched(1)).unwrap()[0];
        assert!((found.unwrap().log_pvalue - truth).abs() < 0.01, "{found:?} for {truth}");
    }
}
