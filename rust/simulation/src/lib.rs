//! Simulated experiments, for power studies: draw samples, pool them and test them.
//!
//! Simulation `s` depends only on the seed, `s` and the laws. A longer sample extends a shorter
//! one, so the points of a power curve share their noise.

mod decision;
mod law;
mod measure;
mod normal;

use samedist_designs::{Pooled, Sample};
use samedist_runtime::{Interrupt, Result, ensure};
use samedist_statistics::{Spec, Statistic};

pub use decision::{Panel, permute};
pub use law::Law;
pub use measure::{measure, measure_null};

use samedist_numerics::stream::{Purpose, Stream};
use samedist_resampling::short_rows;
use samedist_runtime::Job;

/// Where one sample of each simulation comes from.
pub enum Source {
    Drawn(Law),
    /// One simulation after another.
    Given(Vec<f64>),
}

/// A run of consecutive simulations.
pub struct Experiments {
    sources: Vec<Source>,
    sizes: Vec<usize>,
    seed: u64,
    first: u64,
    count: usize,
}

const DRAWS_BETWEEN_CHECKS: usize = 1 << 16;

impl Experiments {
    pub fn new(samples: Vec<(Source, usize)>, seed: u64, first: u64, count: usize) -> Result<Self> {
        for (source, size) in &samples {
            if let Source::Given(values) = source {
                ensure!(values.len() == count * size, "each simulation needs {size} values");
            }
        }
        let (sources, sizes) = samples.into_iter().unzip();
        Ok(Experiments { sources, sizes, seed, first, count })
    }

    /// One sample of each simulation, one after another.
    pub fn sample(&self, sample: usize, job: &Job) -> Result<Vec<f64>> {
        ensure!(sample < self.sizes.len(), "there is no such sample");
        let draw = |(): &mut (), row| {
            let mut values = vec![0.0; self.sizes[sample]];
            self.fill(row, sample, &mut values, job).map(|()| values)
        };
        Ok(job.map_with(self.count, || (), draw)?.concat())
    }

    /// Each sample has a stream of its own, and the one after the last seeds the permutations.
    fn stream(&self, row: usize, part: usize) -> Stream {
        Stream::new(self.seed, Purpose::Simulation, &[self.first + row as u64, part as u64])
    }

    fn fill(&self, row: usize, sample: usize, values: &mut [f64], job: &Job) -> Result<()> {
        let size = self.sizes[sample];
        match &self.sources[sample] {
            Source::Given(given) => values.copy_from_slice(&given[row * size..][..size]),
            Source::Drawn(law) => {
                let mut stream = self.stream(row, sample);
                for (index, run) in values.chunks_mut(DRAWS_BETWEEN_CHECKS).enumerate() {
                    if index > 0 {
                        job.check()?;
                    }
                    law.fill(&mut stream, run);
                }
            }
        }
        let missing = values.iter().fold(false, |missing, value| missing | value.is_nan());
        ensure!(!missing, "distributions[{sample}] gave a missing value (NaN)");
        Ok(())
    }

    fn pooled(&self, row: usize, buffers: &mut Vec<Vec<f64>>, job: &Job) -> Result<Pooled> {
        ensure!(row < self.count, "there is no such simulation");
        buffers.resize(self.sizes.len(), Vec::new());
        for (sample, values) in buffers.iter_mut().enumerate() {
            values.resize(self.sizes[sample], 0.0);
            self.fill(row, sample, values, job)?;
        }
        let samples: Vec<Sample> = buffers.iter().map(|values| values[..].into()).collect();
        Pooled::new(&samples, job)
    }

    /// Pools each simulation, and gives it to `answer`.
    fn map_pooled<T: Send>(
        &self,
        job: &Job,
        answer: impl Fn(Pooled) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        if short_rows::suit(&self.sizes, self.count) {
            let fill = |(row, sample), values: &mut [f64]| self.fill(row, sample, values, job);
            return short_rows::map_pooled(&self.sizes, self.count, job, fill, answer);
        }
        job.map_with(self.count, Vec::new, |buffers, row| answer(self.pooled(row, buffers, job)?))
    }
}

fn prepare(spec: &Spec, pooled: &Pooled, job: &Job) -> Result<Box<dyn Statistic>> {
    ensure!(
        spec.is_rank_based() || pooled.values.iter().all(|value| value.is_finite()),
        "distributions gave an infinite value (inf), which only a rank test can use"
    );
    spec.prepare(pooled, job)
}
