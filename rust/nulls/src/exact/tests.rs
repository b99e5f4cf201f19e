//! Each quick method against enumeration, whether or not it would be the cheapest.

use std::sync::Arc;

use proptest::prelude::*;
use samedist_designs::Design;
use samedist_runtime::Uninterrupted;
use samedist_statistics::Spec;

use super::*;

const SPECS: [(&str, &[(&str, &str)]); 13] = [
    ("smirnov", &[]),
    ("smirnov", &[("alternative", "less")]),
    ("zhang_k", &[]),
    ("kuiper", &[]),
    ("zhang_a", &[]),
    ("zhang_c", &[]),
    ("anderson_darling", &[("variant", "midrank")]),
    ("lehmann_rosenblatt", &[]),
    ("lehmann_rosenblatt", &[("variant", "midrank")]),
    ("rank_scores", &[]),
    ("rank_scores", &[("alternative", "less")]),
    ("rank_scores", &[("scores", "ansari")]),
    ("rank_scores", &[("scores", "normal"), ("alternative", "greater")]),
];

fn check(design: &Arc<Design>, spec: &Spec) {
    let (statistic, job) = (spec.prepare_for(design, &Uninterrupted).unwrap(), Job::unwatched(1));
    let (null, side) = (Null { design, statistic: &*statistic }, statistic.side());
    let law = table(null, f64::INFINITY, &job).unwrap().unwrap();
    let some = law.iter().step_by(law.len().div_ceil(12)).chain(law.last());
    let mut thresholds: Vec<f64> = some.map(|&(score, _)| statistic.threshold(score)).collect();
    thresholds.sort_by(f64::total_cmp);
    let expected = enumeration::tails(null, &thresholds, &job).unwrap();

    let (mut methods, paths) = (Method::all(null, f64::INFINITY), Paths::of(design));
    if let Some(sum) = null.two_sample_lattice().filter(|lattice| lattice.fold() == Fold::Sum) {
        let grid = Grid::of(paths, &*statistic, sum, f64::INFINITY);
        assert!(grid.is_some() || spec.family != "lehmann_rosenblatt", "{design:?}");
        methods.extend(grid.map(Method::Grid));
        methods.extend(Halves::of(paths, sum, f64::INFINITY).map(Method::Halves));
    }
    for (index, method) in methods.iter().enumerate() {
        let together = method.tails(null, side, &thresholds, &job).unwrap();
        for ((tail, expected), &threshold) in together.iter().zip(&expected).zip(&thresholds) {
            let allowed = if paths.ln_labellings() < 30.0 { 0.0 } else { 1e-10 };
            let error = (tail.ln() - expected.ln()).abs();
            assert!(error <= allowed, "method {index}, {spec:?}, {design:?}, {threshold}: {error}");
            assert_eq!(method.tails(null, side, &[threshold], &job).unwrap(), [*tail]);
        }
    }
}

fn split(widths: &[usize], share: f64) -> Arc<Design> {
    let total: usize = widths.iter().sum();
    let first = 1 + (share * (total - 1) as f64) as usize;
    Arc::new(Design::new(&[first, total - first], widths.iter().copied()).unwrap())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn untied(total in 2usize..14, share in 0.0..1.0) {
        let design = split(&vec![1; total], share);
        SPECS.iter().for_each(|(family, options)| check(&design, &Spec::new(family, options)));
    }

    #[test]
    fn tied(widths in prop::collection::vec(1usize..5, 2..8), share in 0.0..1.0) {
        let design = split(&widths, share);
        SPECS.iter().for_each(|(family, options)| check(&design, &Spec::new(family, options)));
    }

    #[test]
    fn maxima_over_wide_blocks(widths in prop::collection::vec(1usize..150, 2..4), share in 0.0..1.0) {
        let design = split(&widths, share);
        SPECS[..3].iter().for_each(|(family, options)| check(&design, &Spec::new(family, options)));
    }
}
