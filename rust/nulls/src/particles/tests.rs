//! The filter and the rate against counting, permutations and closed forms.

use std::sync::Arc;

use samedist_designs::{Design, Labelling};
use samedist_numerics::factorial::{ln_choose, ln_factorial};
use samedist_runtime::Uninterrupted;
use samedist_statistics::{Spec, Statistic};

use super::*;
use crate::exact;

const SPECS: [(&str, &[(&str, &str)]); 5] = [
    ("anderson_darling", &[("variant", "right")]),
    ("anderson_darling", &[("variant", "midrank")]),
    ("lehmann_rosenblatt", &[]),
    ("zhang_a", &[]),
    ("zhang_c", &[]),
];

struct Case {
    design: Arc<Design>,
    statistic: Box<dyn Statistic>,
}

impl Case {
    fn each(design: Result<Design>) -> impl Iterator<Item = Case> {
        let design = Arc::new(design.unwrap());
        SPECS.into_iter().map(move |(family, options)| {
            let statistic =
                Spec::new(family, options).prepare_for(&design, &Uninterrupted).unwrap();
            Case { design: design.clone(), statistic }
        })
    }

    fn null(&self) -> Null<'_> {
        Null { design: &self.design, statistic: &*self.statistic }
    }

    /// The threshold of the labelling that puts these samples side by side, in this order.
    fn separated(&self, order: &[usize]) -> f64 {
        let runs = order.iter().map(|&sample| vec![sample; self.design.sizes()[sample]]);
        let labelling = Labelling::from_labels(&self.design, &runs.flatten().collect::<Vec<_>>());
        self.statistic
            .threshold(self.statistic.score_one(&self.design, &labelling, &Uninterrupted).unwrap())
    }

    fn answers(&self, thresholds: &[f64], workers: usize) -> Vec<Approximation> {
        let found = pvalues(self.null(), thresholds, 7, &Job::unwatched(workers)).unwrap();
        found.into_iter().map(Option::unwrap).collect()
    }

    /// The filter alone, even where permutations would answer.
    fn assert_filter_finds(&self, threshold: f64, log_pvalue: f64, doubt: f64) {
        let (job, sign) = (Job::unwatched(1), self.statistic.side().extremity(1.0));
        let path = Path::new(&self.design, self.statistic.lattice().unwrap(), sign, &job).unwrap();
        let found = Solver::new(&path, 7, &job).unwrap().solve(threshold - path.origin).unwrap();
        let allowed = 4.0 * libm::hypot(found.error, doubt);
        let is_close = (found.log_pvalue - log_pvalue).abs() < allowed;
        assert!(
            is_close && found.error < 0.1,
            "{found:?} for {log_pvalue}, {:?}",
            self.design.sizes()
        );
    }
}

#[test]
fn the_filter_matches_counting_from_the_middle_to_the_largest_score() {
    let designs = [Design::untied(&[3, 4, 5]), Design::new(&[2, 3, 3, 4], [1, 5, 1, 3, 2])];
    for case in designs.into_iter().flat_map(Case::each) {
        let law = exact::table(case.null(), f64::INFINITY, &Job::unwatched(1)).unwrap().unwrap();
        let mut thresholds: Vec<f64> =
            law.iter().map(|&(score, _)| case.statistic.threshold(score)).collect();
        thresholds.sort_by(f64::total_cmp);
        for threshold in [2, 7, 10].map(|tenths| thresholds[(law.len() - 1) * tenths / 10]) {
            let reaching =
                law.iter().filter(|atom| case.statistic.side().extremity(atom.0) >= threshold);
            let chance = reaching.map(|atom| atom.1).sum::<f64>()
                / law.iter().map(|atom| atom.1).sum::<f64>();
            case.assert_filter_finds(threshold, chance.ln(), 1e-9);
        }
    }
}

#[test]
fn skipping_blocks_matches_permutations() {
    let mostly_one_value = [1; 400].into_iter().chain([2000]).chain([2; 320]);
    let designs =
        [Design::untied(&[5, 300, 900]), Design::new(&[40, 1000, 2000], mostly_one_value)];
    for case in designs.into_iter().flat_map(Case::each) {
        let resamples = Resamples { seed: 1, range: 0..20_000 };
        let scores =
            permutation::scores(&case.design, &[&*case.statistic], &resamples, &Job::unwatched(1));
        let mut extremities: Vec<f64> = scores.unwrap()[0]
            .iter()
            .map(|&score| case.statistic.side().extremity(score))
            .collect();
        extremities.sort_by(f64::total_cmp);
        case.assert_filter_finds(extremities[19_600], 0.02f64.ln(), 0.05);
    }
}

/// With two distinct values, a labelling's score follows from the counts of the lower one.
#[test]
fn two_values_match_the_sum_over_tables_far_in_the_tail() {
    let (size, low) = (60, 30);
    for case in Case::each(Design::new(&[size; 3], [low, 3 * size - low])) {
        let mut law = Vec::new();
        for [first, second] in
            (0..=low).flat_map(|first| (0..=low - first).map(move |second| [first, second]))
        {
            let lows = [first, second, low - first - second];
            let counts = lows.into_iter().chain(lows.map(|low| size - low));
            let labels: Vec<usize> = counts
                .zip([0, 1, 2, 0, 1, 2])
                .flat_map(|(count, sample)| vec![sample; count])
                .collect();
            let labelling = Labelling::from_labels(&case.design, &labels);
            let score = case.statistic.score_one(&case.design, &labelling, &Uninterrupted).unwrap();
            let ways: f64 = lows.iter().map(|&low| ln_choose(size as f64, low as f64)).sum();
            law.push((lows, score, (ways - ln_choose(3.0 * size as f64, low as f64)).exp()));
        }
        let threshold =
            case.statistic.threshold(law.iter().find(|atom| atom.0 == [26, 3, 1]).unwrap().1);
        let reaching =
            law.iter().filter(|atom| case.statistic.side().extremity(atom.1) >= threshold);
        case.assert_filter_finds(threshold, reaching.map(|atom| atom.2).sum::<f64>().ln(), 1e-6);
    }
}

/// Only the six orders of three equal samples separate them.
#[test]
fn separated_samples_have_the_least_pvalue() {
    for size in [10, 2000] {
        let log_pvalue =
            6f64.ln() + 3.0 * ln_factorial(size as f64) - ln_factorial(3.0 * size as f64);
        for case in Case::each(Design::untied(&[size; 3])) {
            let found = case.answers(&[case.separated(&[0, 1, 2])], 1)[0];
            let allowed = if size == 10 { 0.25 } else { -0.03 * log_pvalue };
            assert!((found.log_pvalue - log_pvalue).abs() < allowed, "{found:?} for {log_pvalue}");
        }
    }
}

#[test]
fn answers_fall_and_depend_on_neither_the_batch_nor_the_threads() {
    let case =
        Case::each(Design::new(&[12, 15, 18], [1; 25].into_iter().chain([20]))).next().unwrap();
    let largest = case.separated(&[0, 1, 2]);
    let thresholds = [0.05, 0.3, 0.6, 0.61, 0.9].map(|part| part * largest);
    let together = case.answers(&thresholds, 2);
    for (threshold, answer) in thresholds.into_iter().zip(&together) {
        assert_eq!(case.answers(&[threshold], 1), [*answer]);
    }
    assert!(
        together
            .windows(2)
            .all(|pair| pair[1].log_pvalue < pair[0].log_pvalue + 3.0 * pair[1].error)
    );
    assert!(together[0].log_pvalue > -2.0 && together[4].log_pvalue < -15.0, "{together:?}");
}

#[test]
fn two_samples_and_maxima_are_left_to_other_methods() {
    for (sizes, family) in [(&[5, 6][..], "zhang_a"), (&[5, 6, 7], "zhang_k")] {
        let design = Arc::new(Design::untied(sizes).unwrap());
        let statistic = Spec::new(family, &[]).prepare_for(&design, &Uninterrupted).unwrap();
        let null = Null { design: &design, statistic: &*statistic };
        assert_eq!(pvalues(null, &[1.0], 1, &Job::unwatched(1)).unwrap(), [None]);
    }
}
