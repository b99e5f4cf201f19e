//! Many tests with one kind of statistic. A single test is a batch of one.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use samedist_designs::{Design, Piece, Pooled, Sample, Unsorted};
use samedist_runtime::{Job, Result, ensure};
use samedist_statistics::{Spec, Statistic};

use crate::permutation::Null;
use crate::short_rows;

/// One sample of every test, with one test a row. The tests share its counts and strata.
pub struct Rows {
    pub values: Vec<f64>,
    pub length: usize,
    pub counts: Option<Vec<u32>>,
    pub strata: Option<Vec<u32>>,
}

impl Rows {
    fn sample(&self, test: usize) -> Sample<'_> {
        let values = &self.values[test * self.length..][..self.length];
        Sample { values, counts: self.counts.as_deref(), strata: self.strata.as_deref() }
    }
}

/// What a call asks about: the pooled values and the scheme of each of its tests.
pub struct Problem {
    pub tests: Vec<Pooled>,
    /// For each test, the first test with the same design.
    pub first_alike: Vec<usize>,
}

impl Problem {
    pub fn new(samples: &[Rows], tests: usize, job: &Job) -> Result<Problem> {
        for Rows { values, length, counts, strata } in samples {
            let matches =
                |given: &Option<Vec<u32>>| given.as_ref().is_none_or(|v| v.len() == *length);
            ensure!(values.len() == tests * length, "the samples differ in their number of tests");
            ensure!(matches(counts) && matches(strata), "counts and strata must match the samples");
        }
        let lengths: Vec<usize> = samples.iter().map(|rows| rows.length).collect();
        let plain = samples.iter().all(|rows| rows.counts.is_none() && rows.strata.is_none());
        if plain && short_rows::suit(&lengths, tests) {
            let copy = |(test, sample): (usize, usize), values: &mut [f64]| {
                values.copy_from_slice(samples[sample].sample(test).values);
                Ok(())
            };
            return Ok(Problem::of(short_rows::map_pooled(&lengths, tests, job, copy, Ok)?));
        }
        let pool = |(): &mut (), test| {
            Pooled::new(&samples.iter().map(|rows| rows.sample(test)).collect::<Vec<_>>(), job)
        };
        Ok(Problem::of(job.map_with(tests, || (), pool)?))
    }

    /// Pools one test without strata. The threads share the sorting and the merging.
    pub fn single(samples: Vec<Unsorted>, job: &Job) -> Result<Problem> {
        let sorted = job.map_owned(samples, |sample| sample.sorted(job))?;
        let run = |pieces: Vec<Piece>| job.map_owned(pieces, |piece| piece.run(job));
        Ok(Problem::of(vec![Pooled::merge(sorted, &run, job)?]))
    }

    fn of(mut tests: Vec<Pooled>) -> Problem {
        let mut first_alike = vec![0; tests.len()];
        if tests.len() > 1 {
            let mut seen = HashMap::<Arc<Design>, usize>::new();
            for test in 0..tests.len() {
                // Neighbours are mostly alike, and comparing is quicker than hashing.
                first_alike[test] = match test > 0 && tests[test].design == tests[test - 1].design {
                    true => first_alike[test - 1],
                    false => *seen.entry(tests[test].design.clone()).or_insert(test),
                };
                tests[test].design = tests[first_alike[test]].design.clone();
            }
        }
        Problem { tests, first_alike }
    }
}

/// What one test's data score.
#[derive(Clone, Debug)]
pub struct ObservedScore {
    pub score: f64,
    /// Labellings whose extremity reaches this are at least as extreme as the data.
    pub threshold: f64,
    pub reported: f64,
    pub details: Vec<(&'static str, f64)>,
}

/// Prepared statistics are kept between steps only if there are no more than this.
const MOST_KEPT: usize = 64;

/// A statistic's observed value in each test of a [`Problem`].
pub struct Observed {
    pub problem: Arc<Problem>,
    specs: Vec<Spec>,
    /// For each test, the first test with the same null law.
    pub law_of: Vec<usize>,
    pub scores: Vec<ObservedScore>,
    kept: HashMap<usize, Arc<dyn Statistic>>,
}

impl Observed {
    /// `specs` has one element for all the tests, or one for each.
    pub fn new(problem: Arc<Problem>, specs: Vec<Spec>, job: &Job) -> Result<Observed> {
        let tests = problem.tests.len();
        ensure!(specs.len() == 1 || specs.len() == tests, "there must be one spec, or one a test");
        let shared = matches!(&specs[..], [spec] if spec.is_rank_based());
        let law_of = if shared { problem.first_alike.clone() } else { (0..tests).collect() };
        let mut this =
            Observed { problem, specs, law_of, scores: Vec::new(), kept: HashMap::new() };

        let laws = this.by_law(0..tests);
        let scored = job.map_with(
            laws.len(),
            || (),
            |(), index| {
                let (law, members) = &laws[index];
                let statistic = this.statistic(*law, job)?;
                let observe = |(): &mut (), i| this.observe(&*statistic, members[i], job);
                let observed = job.map_with(members.len(), || (), observe)?;
                Ok((observed, (laws.len() <= MOST_KEPT).then_some(statistic)))
            },
        )?;
        let mut observed = Vec::with_capacity(tests);
        for ((law, members), (values, statistic)) in laws.into_iter().zip(scored) {
            this.kept.extend(statistic.map(|statistic| (law, statistic)));
            observed.extend(members.into_iter().zip(values));
        }
        observed.sort_by_key(|&(test, _)| test);
        this.scores = observed.into_iter().map(|(_, value)| value).collect();
        Ok(this)
    }

    fn observe(&self, statistic: &dyn Statistic, test: usize, job: &Job) -> Result<ObservedScore> {
        let pooled = &self.problem.tests[test];
        let score = statistic.score_one(&pooled.design, &pooled.observed, job)?;
        Ok(ObservedScore {
            score,
            threshold: statistic.threshold(score),
            reported: statistic.reported(score),
            details: statistic.details(score),
        })
    }

    /// Whether each test's null law depends on its design alone.
    pub fn is_rank_based(&self) -> bool {
        matches!(&self.specs[..], [spec] if spec.is_rank_based())
    }

    /// The statistic, prepared for this test.
    pub fn statistic(&self, test: usize, job: &Job) -> Result<Arc<dyn Statistic>> {
        if let Some(kept) = self.kept.get(&self.law_of[test]) {
            return Ok(kept.clone());
        }
        Ok(self.specs[test % self.specs.len()].prepare(&self.problem.tests[test], job)?.into())
    }

    fn by_law(&self, tests: impl IntoIterator<Item = usize>) -> Vec<(usize, Vec<usize>)> {
        let mut laws = BTreeMap::<_, Vec<_>>::new();
        tests.into_iter().for_each(|test| laws.entry(self.law_of[test]).or_default().push(test));
        laws.into_iter().collect()
    }

    /// Answers for each of `tests`, with one call of `answer` for each null law among them. It gets
    /// the distinct thresholds in ascending order, and returns a value for each.
    pub fn per_law<T: Clone + Send>(
        &self,
        tests: &[usize],
        job: &Job,
        answer: impl Fn(Null, &[f64]) -> Result<Vec<T>> + Sync,
    ) -> Result<Vec<T>> {
        ensure!(tests.iter().all(|&test| test < self.law_of.len()), "there is no such test");
        let laws = self.by_law(tests.iter().copied());
        let threshold = |&test: &usize| self.scores[test].threshold;
        let answers = job.map_with(
            laws.len(),
            || (),
            |(), index| {
                let (law, members) = &laws[index];
                let mut thresholds: Vec<f64> = members.iter().map(threshold).collect();
                thresholds.sort_by(f64::total_cmp);
                thresholds.dedup();
                let (design, statistic) =
                    (&self.problem.tests[*law].design, self.statistic(*law, job)?);
                Ok((answer(Null { design, statistic: &*statistic }, &thresholds)?, thresholds))
            },
        )?;
        let find = |test: &usize| {
            let (values, thresholds) = &answers[laws.partition_point(|l| l.0 < self.law_of[*test])];
            values[thresholds.partition_point(|&other| other < threshold(test))].clone()
        };
        Ok(tests.iter().map(find).collect())
    }
}

/// The statistic of each member's first test.
pub fn statistics(members: &[&Observed], job: &Job) -> Result<Vec<Arc<dyn Statistic>>> {
    members.iter().map(|member| member.statistic(0, job)).collect()
}
