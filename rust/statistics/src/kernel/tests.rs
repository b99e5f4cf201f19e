//! Every way of scoring, on every instruction set, against the sums over all pairs.

use proptest::collection::vec;
use proptest::prelude::*;
use samedist_designs::{Labelling, Pooled, Sample};
use samedist_numerics::vector::Isa;
use samedist_runtime::Uninterrupted;

use super::Kernel;
use crate::{LANES, Labellings, Setting, Spec, Storage};

fn kernel_value(kernel: Kernel, distance: f64, resolution: f64) -> f64 {
    match kernel {
        Kernel::Log => (distance * distance).ln_1p(),
        Kernel::ZechAslan if distance == 0.0 => 0.0,
        Kernel::ZechAslan => (distance / resolution).ln() + 1.5,
        Kernel::Energy => distance,
        Kernel::Gaussian => -2.0 * (-distance * distance / 2.0).exp_m1(),
        Kernel::Laplace => -2.0 * (-distance).exp_m1(),
    }
}

/// The statistic by its definition, and the mean of the kernel.
fn direct(kernel: Kernel, points: &[Vec<f64>], labels: &[usize], sizes: &[usize]) -> (f64, f64) {
    let distance = |a: &[f64], b: &[f64]| a.iter().zip(b).fold(0.0, |d, (x, y)| (x - y).hypot(d));
    let distances = || points.iter().flat_map(|a| points.iter().map(move |b| distance(a, b)));
    let resolution = distances().filter(|&d| d > 0.0).fold(f64::INFINITY, f64::min);
    let mut sums = vec![vec![0.0; sizes.len()]; sizes.len()];
    for (pair, distance) in distances().enumerate() {
        let (i, j) = (labels[pair / points.len()], labels[pair % points.len()]);
        sums[i][j] += kernel_value(kernel, distance, resolution);
    }
    let own = f64::from(kernel != Kernel::Energy);
    let within = |i: usize| sums[i][i] / (sizes[i] as f64 * (sizes[i] as f64 - own));
    let (mut total, mut weights) = (0.0, 0.0);
    for (i, j) in (0..sizes.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let (n, m) = (sizes[i] as f64, sizes[j] as f64);
        total += n * m / (n + m) * (sums[i][j] / (n * m) - (within(i) + within(j)) / 2.0);
        weights += n * m / (n + m);
    }
    let mean = sums.iter().flatten().sum::<f64>() / (points.len() as f64).powi(2);
    if kernel == Kernel::Energy { (2.0 * total, weights * mean) } else { (total / weights, mean) }
}

/// Values of several shapes, from a uniform number.
fn shaped(shape: usize, uniform: f64) -> f64 {
    let cauchy = (std::f64::consts::PI * (uniform - 0.5)).tan();
    match shape {
        0 => 4.0 * uniform,
        1 => cauchy,
        2 => (3.0 * cauchy).round(),
        3 => 1e12 + 40.0 * uniform,
        4 => 1e-5 * uniform,
        5 => (60.0 * uniform).exp(),
        _ if uniform > 0.98 => 1e150,
        _ => (8.0 * uniform).floor(),
    }
}

fn check(kernel: (&str, Kernel), values: &[Vec<f64>], dimension: usize) {
    let mut spec = Spec::new("kernel", &[("kernel", kernel.0)]);
    spec.options.insert("scale".into(), Setting::Number(1.0));
    let mut samples = values.to_vec();
    // In space, equal values are one point, whose other coordinates follow from the first.
    let point = |x: f64| (0..dimension).map(move |axis| x * (axis as f64 * x).cos());
    let mut table = samples.concat();
    table.sort_by(f64::total_cmp);
    if dimension > 1 {
        let number = |x: &mut f64| *x = table.partition_point(|y| y < x) as f64;
        samples.iter_mut().flatten().for_each(number);
        let rows = table.iter().flat_map(|&x| point(x)).collect();
        spec.options.insert("points".into(), Setting::Numbers(rows));
        spec.options.insert("dimension".into(), Setting::Number(dimension as f64));
    }
    let samples: Vec<Sample> = samples.iter().map(|sample| sample[..].into()).collect();
    let pooled = Pooled::new(&samples, &Uninterrupted).unwrap();
    let (design, statistic) = (&*pooled.design, spec.prepare(&pooled, &Uninterrupted).unwrap());

    let sizes = design.sizes();
    let labels = |lane: usize| {
        let labels = (0..sizes.len()).flat_map(|sample| vec![sample; sizes[sample]]);
        let mut labels: Vec<_> = labels.enumerate().collect();
        labels.sort_by_key(|&(at, _)| (at * at * lane).wrapping_mul(2_654_435_761) % 1009);
        labels.into_iter().map(|(_, label)| label).collect::<Vec<_>>()
    };
    let lanes: Vec<_> = (0..LANES).map(|at| Labelling::from_labels(design, &labels(at))).collect();
    let row = |sample, block: usize| std::array::from_fn(|at| lanes[at].cumulative(sample)[block]);
    let rows = |sample| (0..=design.blocks()).map(move |block| row(sample, block));
    let counts: Vec<_> = (0..sizes.len()).flat_map(rows).collect();
    let score = |isa| {
        let storage = Storage::Counts(&counts);
        statistic.score(&Labellings { design, storage, isa, stop: &Uninterrupted })
    };
    let scores = score(Isa::Portable);
    Isa::available().into_iter().for_each(|isa| assert_eq!(score(isa), scores));

    let points: Vec<Vec<f64>> = table.iter().map(|&x| point(x).collect()).collect();
    for lane in [0, 31, 63] {
        assert_eq!(statistic.score_one(design, &lanes[lane], &Uninterrupted), Ok(scores[lane]));
        let (right, mean) = direct(kernel.1, &points, &labels(lane), sizes);
        let got = statistic.reported(scores[lane]);
        assert!((got - right).abs() <= 1e-10 * mean, "{}: {got} for {right}", kernel.0);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn scores_match_the_direct_sums(
        uniforms in vec(vec(0.0..1.0, 2..90), 2..5),
        shape in 0..7usize,
        dimension in prop_oneof![3 => Just(1usize), 1 => 2..5usize],
    ) {
        let shape = |sample: &Vec<f64>| sample.iter().map(|&u| shaped(shape, u)).collect();
        let values: Vec<Vec<f64>> = uniforms.iter().map(shape).collect();
        Kernel::NAMES.into_iter().for_each(|kernel| check(kernel, &values, dimension));
    }
}

#[test]
fn many_samples_of_any_sizes_match_the_direct_sums() {
    let equal = vec![12; 25];
    let distinct = Vec::from_iter(2..26);
    let mixed = [vec![200, 3, 60, 60], vec![7; 9]].concat();
    for (sizes, shape, dimension) in [
        (&equal, 0, 1),
        (&equal, 2, 3),
        (&distinct, 1, 1),
        (&distinct, 0, 2),
        (&mixed, 2, 1),
        (&mixed, 0, 17),
    ] {
        let mut uniforms = (1..).map(|i| (f64::from(i) * 0.618_034).fract());
        let sample =
            |&size: &usize| uniforms.by_ref().take(size).map(|u| shaped(shape, u)).collect();
        let values: Vec<Vec<f64>> = sizes.iter().map(sample).collect();
        Kernel::NAMES.into_iter().for_each(|kernel| check(kernel, &values, dimension));
    }
}

#[test]
fn crowded_clusters_are_gathered_in_stages() {
    let sample = |step: f64| (0..700).map(|i| (f64::from(i) * step).fract()).collect();
    Kernel::NAMES.into_iter().for_each(|kernel| check(kernel, &[sample(0.618), sample(0.4142)], 1));
}
