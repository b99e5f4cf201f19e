//! Many samples, scored by their joins.

use std::sync::Arc;

use proptest::collection::vec;
use proptest::prelude::*;
use samedist_designs::{Design, Labelling, Pooled};
use samedist_numerics::stream::{Purpose, Stream};
use samedist_resampling::permutation::{self, Resamples};
use samedist_resampling::quick;
use samedist_runtime::{Job, Uninterrupted};
use samedist_statistics::{Joins, Spec, Statistic, Ways};

/// A statistic's scores by joins and by its own walk, for some shuffles of the labels.
fn both_ways(design: &Design, by_joins: &dyn Statistic, walked: &dyn Statistic) -> [Ways<f64>; 2] {
    let mut stream = Stream::new(1, Purpose::Simulation, &[]);
    let sorted: Vec<usize> = (0..).zip(design.sizes()).flat_map(|(i, &n)| vec![i; n]).collect();
    let mut labels: Ways<_> = std::array::from_fn(|_| sorted.clone());
    // The first labelling keeps the samples wholly apart.
    labels[1..].iter_mut().for_each(|labels| stream.shuffle(labels));
    let mut joins = Joins::new(design);
    joins.relabel(|samples| {
        for (at, samples) in samples.iter_mut().enumerate() {
            *samples = std::array::from_fn(|way| labels[way][at] as u32);
        }
    });
    let walk = |labels: Vec<usize>| {
        walked.score_one(design, &Labelling::from_labels(design, &labels), &Uninterrupted).unwrap()
    };
    [by_joins.by_joins().unwrap().score_joins(&joins), labels.map(walk)]
}

fn tied(sizes: &[usize], widest: usize) -> Arc<Design> {
    let (mut left, mut widths) = (sizes.iter().sum::<usize>(), Vec::new());
    while left > 0 {
        widths.push(left.min(1 + widths.len() % widest));
        left -= widths[widths.len() - 1];
    }
    Arc::new(Design::new(sizes, widths).unwrap())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 30, rng_seed: proptest::test_runner::RngSeed::Fixed(5), ..ProptestConfig::default()
    })]

    #[test]
    fn joins_agree_with_the_walk(sizes in vec(1..60usize, 24..60), widest in 1..6usize) {
        let design = tied(&sizes, widest);
        prop_assert!(Joins::suit(&design));
        let families = ["smirnov", "lehmann_rosenblatt", "anderson_darling", "rank_scores"];
        for family in families.into_iter().chain(["zhang_k", "zhang_a", "zhang_c"]) {
            let statistic = Spec::new(family, &[]).prepare_for(&design, &Uninterrupted).unwrap();
            let [quick, walked] = both_ways(&design, &*statistic, &*statistic);
            for (quick, walked) in quick.into_iter().zip(walked) {
                let tolerance = statistic.tolerance(walked);
                prop_assert!((quick - walked).abs() <= tolerance / 2.0, "{family}");
                prop_assert!(tolerance < 1e-8 * walked.abs(), "{family}");
            }
        }
    }

    /// Of so few distinct values, the features are the whole kernel.
    #[test]
    fn enough_features_give_the_kernel_statistic(sizes in vec(2..9usize, 8..12)) {
        let design = tied(&sizes, 30);
        let values = (0..design.blocks()).map(|block| (block as f64).powi(2)).collect();
        let labels: Vec<_> = (0..).zip(&sizes).flat_map(|(i, &n)| vec![i; n]).collect();
        let observed = Labelling::from_labels(&design, &labels);
        let pooled = Pooled { design: design.clone(), values, observed };
        let [features, kernel] = ["kernel_features", "kernel"]
            .map(|family| Spec::new(family, &[]).prepare(&pooled, &Uninterrupted).unwrap());
        let [quick, walked] = both_ways(&design, &*features, &*kernel);
        let pairs = sizes.iter().enumerate().flat_map(|(i, &n)| sizes[..i].iter().map(move |&m| (n, m)));
        let weight: f64 = pairs.map(|(n, m)| 2.0 * (n * m) as f64 / (n + m) as f64).sum();
        for (quick, walked) in quick.into_iter().zip(walked) {
            prop_assert!((quick / weight - kernel.reported(walked)).abs() < 1e-7);
        }
    }
}

#[test]
fn shuffles_have_the_law_of_the_pinned_resamples() {
    let design = Arc::new(Design::untied(&[1, 1, 1, 1, 1, 1, 2, 3]).unwrap());
    let statistic = Spec::new("zhang_a", &[]).prepare_for(&design, &Uninterrupted).unwrap();
    let (resamples, job) = (Resamples { seed: 4, range: 0..200_000 }, Job::unwatched(1));
    let [quick, pinned] = [quick::scores, permutation::scores].map(|scores| {
        let mut scores = scores(&design, &[&*statistic], &resamples, &job).unwrap().remove(0);
        scores.sort_by(f64::total_cmp);
        scores
    });
    assert!(quick != pinned);
    let below = |scores: &[f64], at: f64| scores.partition_point(|&score| score <= at + 1e-9);
    let gap = pinned.iter().map(|&at| below(&quick, at).abs_diff(below(&pinned, at))).max();
    // Smirnov's critical value at the level 0.001, as a count.
    assert!(gap < Some(1233), "{gap:?}");
}
