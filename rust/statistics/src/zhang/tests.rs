//! The series' bounds, against the scores from the tables.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};
use samedist_numerics::vector::Isa;
use samedist_runtime::Uninterrupted;

use super::*;
use crate::labellings::Storage;
use crate::statistic::Score;

/// Planes of labellings in which each later lane moves the samples further apart, up to `shift`.
fn planes(sizes: &[usize], shift: f64, seed: [u8; 16]) -> Vec<u64> {
    let mut rng = TestRng::from_seed(RngAlgorithm::XorShift, &seed);
    let total: usize = sizes.iter().sum();
    let mut planes = vec![0; sizes.len() * total];
    for lane in 0..LANES {
        let step = shift * (lane as f64 / LANES as f64).powi(3) * [1.0, -1.0][lane % 2];
        let labels = sizes.iter().enumerate().flat_map(|(sample, &size)| vec![sample; size]);
        let mut drawn: Vec<_> =
            labels.map(|i| (rng.random::<f64>() + step * i as f64, i)).collect();
        drawn.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for (position, (_, sample)) in drawn.into_iter().enumerate() {
            planes[sample * total + position] |= 1 << lane;
        }
    }
    planes
}

/// For each instruction set, the true scores and their bounds.
type Bounded = Vec<(Lanes<f64>, [Lanes<f64>; 2])>;

fn bounded<F: Form>(design: &Arc<Design>, planes: &[u64]) -> Bounded {
    let zhang = prepare::<F>(design, &Uninterrupted).unwrap();
    let storage = Storage::Bits { planes, order: None };
    let on = |isa| {
        let labellings = Labellings { design, storage, isa, stop: &Uninterrupted };
        (zhang.score(&labellings), zhang.bounds(&labellings, Rounding::Quickest).unwrap())
    };
    Isa::available().into_iter().map(on).collect()
}

fn in_each_form(design: &Arc<Design>, planes: &[u64]) -> Bounded {
    [bounded::<K>, bounded::<A>, bounded::<C>].map(|form| form(design, planes)).concat()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40, rng_seed: proptest::test_runner::RngSeed::Fixed(3), ..ProptestConfig::default()
    })]

    #[test]
    fn bounds_hold_however_far_apart_the_samples_are(
        sizes in prop_oneof![vec(256..2500usize, 2), vec(256..600usize, 3..6)],
        width in prop_oneof![Just(1), 1..9usize],
        shift in prop_oneof![Just(0.0), Just(0.3), Just(1.5)],
        seed: [u8; 16],
    ) {
        let total: usize = sizes.iter().sum();
        let widths = (0..total).step_by(width).map(|start| width.min(total - start));
        let design = Arc::new(Design::new(&sizes, widths).unwrap());
        let planes = planes(&sizes, shift, seed);
        for (scores, [low, high]) in in_each_form(&design, &planes) {
            for lane in 0..LANES {
                prop_assert!((low[lane]..=high[lane]).contains(&scores[lane]), "lane {lane}");
            }
        }
    }
}

#[test]
fn bounds_are_narrow_beside_the_spread_of_the_null_law() {
    for sizes in [&[1000, 1000][..], &[700, 1300], &[600, 700, 700], &[20_000, 9000]] {
        let design = Arc::new(Design::untied(sizes).unwrap());
        let planes = planes(sizes, 0.0, [1; 16]);
        for (mut scores, [low, high]) in in_each_form(&design, &planes) {
            let mut widths: Lanes<f64> = std::array::from_fn(|lane| high[lane] - low[lane]);
            widths.sort_by(f64::total_cmp);
            scores.sort_by(f64::total_cmp);
            let (width, between_quartiles) = (widths[32], scores[48] - scores[16]);
            assert!(width < between_quartiles / 200.0, "{sizes:?}: {width}, {between_quartiles}");
        }
    }
}
