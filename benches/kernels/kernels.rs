//! The cost of drawing and of scoring labellings, on each instruction set.

use std::hint::black_box;
use std::sync::Arc;
use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use samedist_designs::Design;
use samedist_numerics::vector::Isa;
use samedist_resampling::sampler::{Sampler, Scratch};
use samedist_runtime::Uninterrupted;
use samedist_statistics::{LANES, Spec};

const FAMILIES: [&str; 6] =
    ["anderson_darling", "smirnov", "rank_scores", "zhang_k", "zhang_a", "zhang_c"];

/// Sample sizes, and the width of every block of ties.
const DESIGNS: [(&[usize], usize); 6] = [
    (&[50, 50], 1),
    (&[1000, 1000], 1),
    (&[700, 1300], 1),
    (&[1000, 1000], 100),
    (&[400; 5], 1),
    (&[100_000, 100_000], 1),
];

fn kernels(criterion: &mut Criterion) {
    for (isa, (sizes, width)) in Isa::available().into_iter().flat_map(|i| DESIGNS.map(|d| (i, d)))
    {
        let total: usize = sizes.iter().sum();
        let design = Arc::new(Design::new(sizes, vec![width; total / width]).unwrap());
        let (sampler, mut scratch) = (Sampler::with_isa(&design, isa), Scratch::default());
        let mut group = criterion.benchmark_group(format!("{}/{sizes:?}/ties {width}", isa.name()));
        group.throughput(Throughput::Elements((total * LANES) as u64));
        let mut block = 0;
        group.bench_function("draw", |bencher| {
            bencher.iter(|| {
                block += 1;
                black_box(sampler.draw(0, block, &mut scratch, &Uninterrupted).is_ok())
            })
        });
        let labellings = sampler.draw(0, 0, &mut scratch, &Uninterrupted).unwrap();
        for family in FAMILIES {
            let statistic = Spec::new(family, &[]).prepare_for(&design, &Uninterrupted).unwrap();
            group.bench_function(family, |bencher| bencher.iter(|| statistic.score(&labellings)));
        }
        group.finish();
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(400));
    targets = kernels
}
criterion_main!(benches);
