//! Statistics of simulated data, on a scale that is the same for every data set.

use std::sync::Arc;

use samedist_designs::Design;
use samedist_multiplicity::panel::Measure;
use samedist_resampling::permutation::{self, Resamples};
use samedist_runtime::{Job, Result};
use samedist_statistics::{Spec, Statistic};

use super::{Experiments, prepare};

/// Measures a score by its reported statistic, which is comparable between data sets. So in a
/// power study an extremity, and a critical value, are in the units that users see.
fn measure_of(statistic: &dyn Statistic, score: f64) -> Measure {
    let reported = statistic.reported(score);
    let tolerance = statistic.reported(score + statistic.tolerance(score)) - reported;
    let extremity = statistic.side().extremity(reported);
    Measure { extremity, threshold: extremity - tolerance }
}

/// For each simulation, whether its data hold ties, and its measure by each spec.
pub fn measure(
    experiments: &Experiments,
    specs: &[Spec],
    job: &Job,
) -> Result<Vec<(bool, Vec<Measure>)>> {
    let untied = Arc::new(Design::untied(&experiments.sizes)?);
    let shared =
        |spec: &Spec| spec.is_rank_based().then(|| spec.prepare_for(&untied, job)).transpose();
    let shared = specs.iter().map(shared).collect::<Result<Vec<_>>>()?;
    experiments.map_pooled(job, |pooled| {
        let tied = pooled.design.has_ties();
        let observe = |statistic: &dyn Statistic| {
            Ok(measure_of(statistic, statistic.score_one(&pooled.design, &pooled.observed, job)?))
        };
        let measures = specs.iter().zip(&shared).map(|(spec, shared)| match shared {
            Some(statistic) if !tied => observe(&**statistic),
            _ => observe(&*prepare(spec, &pooled, job)?),
        });
        Ok((tied, measures.collect::<Result<_>>()?))
    })
}

/// Each rank statistic's measures of the same random labellings of untied data.
pub fn measure_null(
    sizes: &[usize],
    specs: &[Spec],
    resamples: &Resamples,
    job: &Job,
) -> Result<Vec<Vec<Measure>>> {
    let design = Arc::new(Design::untied(sizes)?);
    let prepared = specs.iter().map(|spec| spec.prepare_for(&design, job));
    let prepared = prepared.collect::<Result<Vec<_>>>()?;
    let statistics: Vec<_> = prepared.iter().map(|statistic| &**statistic).collect();
    let scores = permutation::scores(&design, &statistics, resamples, job)?;
    let measures = |(scores, statistic): (Vec<f64>, _)| {
        scores.into_iter().map(|score| measure_of(statistic, score)).collect()
    };
    Ok(scores.into_iter().zip(statistics).map(measures).collect())
}
