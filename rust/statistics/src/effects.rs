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

/// The share of pairs from the first two samples in which the first is larger; a tie is half.
pub fn superiority(Pooled { design, observed, .. }: &Pooled) -> f64 {
    let steps = observed.cumulative(0).windows(2).zip(observed.cumulative(1).windows(2));
    let doubled: i64 = steps.map(|(x, y)| i64::from(x[1] - x[0]) * i64::from(y[0] + y[1])).sum();
    doubled as f64 / (2.0 * design.sizes()[0] as f64 * design.sizes()[1] as f64)
}
