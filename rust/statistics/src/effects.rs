//! How far apart the samples are, whatever their sizes.

use samedist_designs::Pooled;

/// The largest gap between the distribution functions of any two samples.
pub fn largest_gap(Pooled { design, observed, .. }: &Pooled) -> f64 {
    let mut spans = vec![(1.0, 0.0); design.bounds().len()];
    for (sample, &size) in design.sizes().iter().enumerate() {
        for ((low, high), &count) in spans.iter_mut().zip(observed.cumulative(sample)) {
            let share = f64::from(count) / size as f64;
            (*low, *high) = (share.min(*low), share.max(*high));
        }
    }
    spans.iter().fold(0.0, |largest, (low, high)| largest.max(high - low))
}

/// The chance that a value of this sample exceeds one of the others pooled. A tie counts a half.
pub fn superiority(Pooled { design, observed, .. }: &Pooled, sample: usize) -> f64 {
    let (size, steps) = (design.sizes()[sample], observed.cumulative(sample).windows(2));
    let doubled_wins = |(own, pooled): (&[i32], &[u32])| {
        let others_below_twice = i64::from(pooled[0] + pooled[1]) - i64::from(own[0] + own[1]);
        i64::from(own[1] - own[0]) * others_below_twice
    };
    let doubled: i64 = steps.zip(design.bounds().windows(2)).map(doubled_wins).sum();
    doubled as f64 / (2.0 * size as f64 * (design.total() - size) as f64)
}
