//! Each way to a p-value against exact counts, permutations or closed forms.

use std::sync::Arc;

use samedist_designs::{Design, Labelling};
use samedist_numerics::factorial::ln_choose;
use samedist_resampling::permutation::{Resamples, count};
use samedist_runtime::Uninterrupted;
use samedist_statistics::{Spec, Statistic};

use super::*;

struct Case {
    design: Arc<Design>,
    statistic: Box<dyn Statistic>,
    family: &'static str,
}

impl Case {
    /// The widths of the blocks repeat as often as it takes.
    fn new(family: &'static str, sizes: &[usize], widths: &[usize]) -> Case {
        let blocks = sizes.iter().sum::<usize>() / widths.iter().sum::<usize>() * widths.len();
        let design =
            Arc::new(Design::new(sizes, widths.iter().copied().cycle().take(blocks)).unwrap());
        let statistic = Spec::new(family, &[]).prepare_for(&design, &Uninterrupted).unwrap();
        Case { design, statistic, family }
    }

    fn null(&self) -> Null<'_> {
        Null { design: &self.design, statistic: &*self.statistic }
    }

    /// The threshold of evenly spread samples, of which the first is moved up by `shift`.
    fn threshold(&self, shift: f64) -> f64 {
        let values = self.design.sizes().iter().enumerate().flat_map(|(sample, &size)| {
            let shift = if sample == 0 { shift } else { 0.0 };
            (0..size).map(move |rank| ((rank as f64 + 0.5) / size as f64 + shift, sample))
        });
        let mut values: Vec<_> = values.collect();
        values.sort_by(|a, b| a.0.total_cmp(&b.0));
        let labels: Vec<usize> = values.into_iter().map(|value| value.1).collect();
        let labelling = Labelling::from_labels(&self.design, &labels);
        self.statistic
            .threshold(self.statistic.score_one(&self.design, &labelling, &Uninterrupted).unwrap())
    }

    /// What the threshold gets when neither counting nor permuting is tried first.
    fn approximate(&self, threshold: f64) -> Approximation {
        approximate(self.null(), self.statistic.lattice(), threshold, 1, &Job::unwatched(1))
            .unwrap()
    }

    fn counted(&self, threshold: f64) -> f64 {
        exact::tails(self.null(), &[threshold], f64::INFINITY, &Job::unwatched(1)).unwrap()[0].ln()
    }

    /// Checks that the answer is as near the truth as it says, and says no more than `largest`.
    fn check(&self, found: Approximation, (truth, its_error): (f64, f64), largest: f64) {
        let allowed = 3.5 * libm::hypot(found.error, its_error) + 1e-6;
        let is_right = (found.log_pvalue - truth).abs() <= allowed && found.error <= largest;
        assert!(is_right, "{} of {:?}: {found:?}, not {truth}", self.family, self.design.sizes());
    }
}

#[test]
fn a_small_sample_is_exact_against_a_large_one() {
    for family in ["smirnov", "zhang_k"] {
        for (sizes, widths) in [
            ([1, 2999], &[1][..]),
            ([2960, 40], &[1]),
            ([300, 900], &[1, 4, 25]),
            ([50, 70], &[60, 1, 59]),
        ] {
            let case = Case::new(family, &sizes, widths);
            for threshold in [0.05, 0.2, 0.5, 2.0].map(|shift| case.threshold(shift)) {
                let truth = case.counted(threshold);
                case.check(
                    case.approximate(threshold),
                    (truth, 0.0),
                    if truth > -290.0 { 0.0 } else { 1.5 },
                );
            }
        }
    }
}

#[test]
fn large_samples_match_the_exact_passes() {
    // Sizes that differ by one keep the lattice in step with the boundary over a long way.
    let cases = [
        ("smirnov", [2100, 2101], &[1][..]),
        ("smirnov", [2100, 2900], &[1, 2, 7]),
        ("zhang_k", [2500, 2500], &[1]),
        ("zhang_k", [2100, 3900], &[1, 2]),
        ("kuiper", [400, 401], &[1]),
        ("kuiper", [6, 2000], &[1]),
    ];
    for (family, sizes, widths) in cases {
        let case = Case::new(family, &sizes, widths);
        for score in [1.2, 3.0, 5.5] {
            let threshold = case.threshold(score / (sizes[0] as f64).sqrt().max(9.0));
            case.check(case.approximate(threshold), (case.counted(threshold), 0.0), 0.05);
        }
    }
}

#[test]
fn the_blocks_after_a_wide_one_are_watched() {
    let mut sparse = vec![1; 3001];
    sparse[0] = 27_000;
    for (family, threshold) in [("zhang_k", 6.0), ("zhang_k", 25.0), ("smirnov", 1.5e6)] {
        let case = Case::new(family, &[15_000, 15_000], &sparse);
        case.check(case.approximate(threshold), (case.counted(threshold), 0.0), 0.03);
    }
}

#[test]
fn sampled_passages_match_permutations() {
    let mut sparse = vec![1; 301];
    sparse[0] = 2700;
    let cases = [
        ("kuiper", &[1500, 1500][..], &sparse[..], 0.028),
        ("kuiper", &[30, 570], &[1, 9, 20], 0.36),
        ("smirnov", &[40, 60, 100], &[1], 0.34),
        ("smirnov", &[1000, 1000, 1000], &sparse, 0.03),
        ("smirnov", &[10; 12], &[1, 3, 8], 0.6),
        ("zhang_k", &[20, 50, 130], &[1], 0.2),
        ("zhang_k", &[30; 5], &[10, 30, 70, 30, 10], 0.2),
    ];
    for (family, sizes, widths, shift) in cases {
        let case = Case::new(family, sizes, widths);
        let (threshold, resamples) =
            (case.threshold(shift), Resamples { seed: 2, range: 0..400_000 });
        let tally = count(case.null(), &[threshold], &resamples, Some(2500), &Job::unwatched(1))
            .unwrap()[0];
        assert!(tally.hits >= 100, "{family} of {sizes:?}: {tally:?}");
        let truth = libm::log(tally.hits as f64 / tally.resamples as f64);
        case.check(case.approximate(threshold), (truth, (tally.hits as f64).sqrt().recip()), 0.1);
    }
}

#[test]
fn the_far_tail_of_three_tied_samples_matches_enumeration() {
    for family in ["smirnov", "zhang_k"] {
        let case = Case::new(family, &[30, 40, 50], &[30, 50, 40]);
        for threshold in [0.4, 0.6].map(|shift| case.threshold(shift)) {
            case.check(case.approximate(threshold), (case.counted(threshold), 0.0), 0.15);
        }
    }
}

#[test]
fn separated_samples_have_the_chance_of_one_labelling() {
    for sizes in [&[30_000, 50_000][..], &[9000; 3], &[400; 3]] {
        for family in
            ["smirnov", "zhang_k", "kuiper"].into_iter().take(if sizes.len() == 2 { 3 } else { 2 })
        {
            let case = Case::new(family, sizes, &[1]);
            let found = case.approximate(case.threshold(2.0));
            let truth = -ln_choose(case.design.total() as f64, sizes[0] as f64);
            assert!(
                (found.log_pvalue / truth - 1.0).abs() < 0.03,
                "{family} of {sizes:?}: {found:?}, not {truth}"
            );
        }
    }
}

#[test]
fn a_threshold_gets_in_a_batch_what_it_gets_alone() {
    for case in
        [Case::new("zhang_k", &[20, 30, 40], &[9]), Case::new("kuiper", &[200, 300], &[20, 30])]
    {
        let thresholds = [0.05, 0.15, 0.15, 0.3, 0.6].map(|shift| case.threshold(shift));
        let together = pvalues(case.null(), &thresholds, 3, &Job::unwatched(2)).unwrap();
        for (threshold, found) in thresholds.into_iter().zip(&together) {
            assert_eq!(
                pvalues(case.null(), &[threshold], 3, &Job::unwatched(1)).unwrap(),
                [*found]
            );
        }
        assert!(together.iter().map(|found| -found.unwrap().log_pvalue).is_sorted());
    }
}

#[test]
fn sums_are_left_to_other_methods() {
    let case = Case::new("zhang_a", &[20, 30], &[1]);
    assert_eq!(pvalues(case.null(), &[0.0], 1, &Job::unwatched(1)).unwrap(), [None]);
}
