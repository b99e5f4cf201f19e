//! A panel's scores on the resamples that are quickest to draw and to score.
//!
//! Each labelling is uniformly random and depends only on the seed, its number and the design. But
//! the stream is not the pinned one of [`permutation::scores`], and may change between releases.

use samedist_designs::Design;
use samedist_numerics::stream::{Purpose, Stream};
use samedist_runtime::{Interrupt, Job, Result};
use samedist_statistics::{ByJoins, Joins, LANES, Lanes, Statistic, WAYS};

use crate::permutation::{self, Resamples};
use crate::sampler::Sampler;

/// Each statistic's scores on the same resamples, in order.
pub fn scores(
    design: &Design,
    statistics: &[&dyn Statistic],
    resamples: &Resamples,
    job: &Job,
) -> Result<Vec<Vec<f64>>> {
    let by_joins: Option<Vec<_>> = statistics.iter().map(|it| it.by_joins()).collect();
    let Some(statistics) = by_joins.filter(|_| Joins::suit(design)) else {
        return permutation::scores_from(&Sampler::quickest(design)?, statistics, resamples, job);
    };
    let start = || Joins::new(design);
    permutation::by_member(statistics.len(), resamples, job, start, |joins, bundle| {
        let stream = Stream::new(resamples.seed, Purpose::Permutation, &[bundle]);
        of_shuffles(design, &statistics, joins, stream, job)
    })
}

/// Scores a bundle of shuffles of the samples' labels.
fn of_shuffles(
    design: &Design,
    statistics: &[&dyn ByJoins],
    joins: &mut Joins,
    mut stream: Stream,
    stop: &dyn Interrupt,
) -> Result<Vec<Lanes<f64>>> {
    let mut scores = vec![[0.0; LANES]; statistics.len()];
    for group in 0..LANES / WAYS {
        joins.relabel(|samples| {
            let sizes = (0..).zip(design.sizes());
            let labels = sizes.flat_map(|(sample, &size)| std::iter::repeat_n(sample, size));
            // Fisher and Yates's shuffle, from the inside out.
            labels.enumerate().for_each(|(last, label)| {
                #[expect(clippy::needless_range_loop, reason = "`way` indexes two rows")]
                for way in 0..WAYS {
                    let other = stream.below(last as u64 + 1) as usize;
                    samples[last][way] = samples[other][way];
                    samples[other][way] = label;
                }
            });
        });
        for (statistic, scores) in statistics.iter().zip(&mut scores) {
            scores.as_chunks_mut().0[group] = statistic.score_joins(joins);
            stop.check()?;
        }
    }
    Ok(scores)
}
