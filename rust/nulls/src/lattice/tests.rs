use std::sync::Arc;

use samedist_designs::Design;
use samedist_resampling::permutation::Null;
use samedist_runtime::Job;
use samedist_statistics::Spec;

use crate::exact;

/// Compares with the exact law at scores from its body to its very end.
fn check(family: &str, sizes: [usize; 2], widths: &[usize], tolerance: f64) {
    let design = Arc::new(Design::new(&sizes, widths.iter().copied()).unwrap());
    let job = Job::unwatched(1);
    let statistic = Spec::new(family, &[]).prepare_for(&design, &job).unwrap();
    let null = Null { design: &design, statistic: &*statistic };
    let mut law = exact::table(null, f64::INFINITY, &job).unwrap().unwrap();
    law.sort_by(|a, b| statistic.threshold(b.0).total_cmp(&statistic.threshold(a.0)));
    let places = std::iter::successors(Some(0), |place| Some(place * 3 / 2 + 1));
    let mut thresholds: Vec<f64> =
        places.map_while(|at| law.get(at)).map(|row| statistic.threshold(row.0)).collect();
    thresholds.reverse();

    let together = super::pvalues(null, &thresholds, 0, &job).unwrap();
    for (&threshold, found) in thresholds.iter().zip(together) {
        let reaching = law.iter().filter(|row| statistic.side().extremity(row.0) >= threshold);
        let right = libm::log(reaching.map(|row| row.1).sum());
        let error = (found.unwrap().log_pvalue - right).abs();
        assert!(error < tolerance, "{family} {sizes:?}: {found:?} for {right}");
        assert_eq!(super::pvalues(null, &[threshold], 0, &job).unwrap(), [found]);
    }
}

#[test]
fn untied_samples_match_the_exact_law() {
    check("lehmann_rosenblatt", [60, 60], &[1; 120], 0.05);
    for family in ["anderson_darling", "zhang_a", "zhang_c", "bws"] {
        check(family, [9, 12], &[1; 21], 0.05);
        check(family, [3, 110], &[1; 113], 0.08);
    }
}

#[test]
fn tied_samples_match_the_exact_law() {
    let sparse: Vec<usize> = std::iter::once(186).chain([1; 14]).collect();
    for family in ["anderson_darling", "lehmann_rosenblatt", "zhang_a", "zhang_c", "bws"] {
        check(family, [70, 130], &sparse, 0.08);
        check(family, [80, 70], &[20, 50, 60, 20], 0.08);
    }
}
