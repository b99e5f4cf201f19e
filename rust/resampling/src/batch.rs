//! Many tests with one kind of statistic, each a *column*. A single test is a batch of one column.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use samedist_designs::{Dependence, Design, Piece, Pooled, Sample, Unsorted};
use samedist_runtime::{Job, Result, ensure};
use samedist_statistics::{Spec, Statistic};

use crate::permutation::Null;
use crate::short_rows;

/// One sample's values, column after column. The columns share all else but `block_lengths`.
#[derive(Default)]
pub struct Rows {
    pub values: Vec<f64>,
    pub length: usize,
    pub counts: Option<Vec<u32>>,
    pub strata: Option<Vec<u32>>,
    pub paired: bool,
    pub clusters: Option<Vec<u32>>,
    pub weights: Option<Vec<f64>>,
    /// If the rows are a series, the length of its blocks in each column.
    pub block_lengths: Option<Vec<u32>>,
}

impl Rows {
    pub fn sample(&self, column: usize) -> Sample<'_> {
        let values = &self.values[column * self.length..][..self.length];
        let dependence = match self {
            Rows { paired: true, .. } => Dependence::Paired,
            Rows { clusters: Some(labels), .. } => Dependence::Clusters(labels),
            Rows { weights: Some(weights), .. } => Dependence::Weights(weights),
            Rows { block_lengths: Some(lengths), .. } => Dependence::Series(lengths[column]),
            _ => Dependence::None,
        };
        Sample {
            values,
            counts: self.counts.as_deref(),
            strata: self.strata.as_deref(),
            dependence,
        }
    }

    /// Whether the rows are independent observations that may all be exchanged.
    fn is_plain(&self) -> bool {
        let labels = [&self.counts, &self.strata, &self.clusters, &self.block_lengths];
        labels.iter().all(|given| given.is_none()) && !self.paired && self.weights.is_none()
    }

    fn check(&self, columns: usize) -> Result<()> {
        ensure!(
            self.values.len() == columns * self.length
                && self.block_lengths.as_ref().is_none_or(|lengths| lengths.len() == columns),
            "the samples differ in their number of columns"
        );
        let labels = [&self.counts, &self.strata, &self.clusters].into_iter().flatten();
        let mut lengths = labels.map(Vec::len).chain(self.weights.as_ref().map(Vec::len));
        ensure!(lengths.all(|own| own == self.length), "labels and weights must match the samples");
        Ok(())
    }
}

/// What a call asks about: the pooled values and the scheme of each of its columns.
pub struct Problem {
    pub columns: Vec<Pooled>,
    /// For each column, the first column with the same design.
    pub first_alike: Vec<usize>,
}

impl Problem {
    pub fn new(samples: &[Rows], columns: usize, job: &Job) -> Result<Problem> {
        samples.iter().try_for_each(|rows| rows.check(columns))?;
        let lengths: Vec<usize> = samples.iter().map(|rows| rows.length).collect();
        if samples.iter().all(Rows::is_plain) && short_rows::suit(&lengths, columns) {
            let copy = |(column, sample): (usize, usize), values: &mut [f64]| {
                values.copy_from_slice(samples[sample].sample(column).values);
                Ok(())
            };
            return Ok(Problem::of(short_rows::map_pooled(&lengths, columns, job, copy, Ok)?));
        }
        let pool = |(): &mut (), column| {
            Pooled::new(&samples.iter().map(|rows| rows.sample(column)).collect::<Vec<_>>(), job)
        };
        Ok(Problem::of(job.map_with(columns, || (), pool)?))
    }

    /// Pools one column without strata. The threads share the sorting and the merging.
    pub fn single(samples: Vec<Unsorted>, job: &Job) -> Result<Problem> {
        let sorted = job.map_owned(samples, |sample| sample.sorted(job))?;
        let run = |pieces: Vec<Piece>| job.map_owned(pieces, |piece| piece.run(job));
        Ok(Problem::of(vec![Pooled::merge(sorted, &run, job)?]))
    }

    pub fn of(mut columns: Vec<Pooled>) -> Problem {
        let mut first_alike = vec![0; columns.len()];
        if columns.len() > 1 {
            let mut seen = HashMap::<Arc<Design>, usize>::new();
            for column in 0..columns.len() {
                // Neighbours are mostly alike, and comparing is quicker than hashing.
                first_alike[column] =
                    match column > 0 && columns[column].design == columns[column - 1].design {
                        true => first_alike[column - 1],
                        false => *seen.entry(columns[column].design.clone()).or_insert(column),
                    };
                columns[column].design = columns[first_alike[column]].design.clone();
            }
        }
        Problem { columns, first_alike }
    }
}

/// What one column's data score.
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

/// A statistic's observed value in each column of a [`Problem`].
pub struct Observed {
    pub problem: Arc<Problem>,
    specs: Vec<Spec>,
    /// For each column, the first column with the same null law.
    pub law_of: Vec<usize>,
    pub scores: Vec<ObservedScore>,
    kept: HashMap<usize, Arc<dyn Statistic>>,
}

impl Observed {
    /// `specs` has one element for all the columns, or one for each.
    pub fn new(problem: Arc<Problem>, specs: Vec<Spec>, job: &Job) -> Result<Observed> {
        let columns = problem.columns.len();
        ensure!(
            specs.len() == 1 || specs.len() == columns,
            "there must be one spec, or one a column"
        );
        let shared = depends_on_design_alone(&problem, &specs);
        let law_of = if shared { problem.first_alike.clone() } else { (0..columns).collect() };
        let mut this =
            Observed { problem, specs, law_of, scores: Vec::new(), kept: HashMap::new() };

        let laws = this.by_law(0..columns);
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
        let mut observed = Vec::with_capacity(columns);
        for ((law, members), (values, statistic)) in laws.into_iter().zip(scored) {
            this.kept.extend(statistic.map(|statistic| (law, statistic)));
            observed.extend(members.into_iter().zip(values));
        }
        observed.sort_by_key(|&(column, _)| column);
        this.scores = observed.into_iter().map(|(_, value)| value).collect();
        Ok(this)
    }

    fn observe(
        &self,
        statistic: &dyn Statistic,
        column: usize,
        job: &Job,
    ) -> Result<ObservedScore> {
        let pooled = &self.problem.columns[column];
        let score =
            statistic.score_one(pooled.design.exchanged(), pooled.exchanged_labelling(), job)?;
        Ok(ObservedScore {
            score,
            threshold: statistic.threshold(score),
            reported: statistic.reported(score),
            details: statistic.details(score),
        })
    }

    /// Whether each column's null law depends on its design alone.
    pub fn is_rank_based(&self) -> bool {
        depends_on_design_alone(&self.problem, &self.specs)
    }

    /// The statistic, prepared for this column.
    pub fn statistic(&self, column: usize, job: &Job) -> Result<Arc<dyn Statistic>> {
        if let Some(kept) = self.kept.get(&self.law_of[column]) {
            return Ok(kept.clone());
        }
        Ok(self.specs[column % self.specs.len()]
            .prepare(&self.problem.columns[column], job)?
            .into())
    }

    fn by_law(&self, columns: impl IntoIterator<Item = usize>) -> Vec<(usize, Vec<usize>)> {
        let mut laws = BTreeMap::<_, Vec<_>>::new();
        columns
            .into_iter()
            .for_each(|column| laws.entry(self.law_of[column]).or_default().push(column));
        laws.into_iter().collect()
    }

    /// Answers for each of `columns`, with one call of `answer` for each null law among them. It gets
    /// the distinct thresholds in ascending order, and returns a value for each.
    pub fn per_law<T: Clone + Send>(
        &self,
        columns: &[usize],
        job: &Job,
        answer: impl Fn(Null, &[f64]) -> Result<Vec<T>> + Sync,
    ) -> Result<Vec<T>> {
        ensure!(
            columns.iter().all(|&column| column < self.law_of.len()),
            "there is no such column"
        );
        let laws = self.by_law(columns.iter().copied());
        let threshold = |&column: &usize| self.scores[column].threshold;
        let answers = job.map_with(
            laws.len(),
            || (),
            |(), index| {
                let (law, members) = &laws[index];
                let mut thresholds: Vec<f64> = members.iter().map(threshold).collect();
                thresholds.sort_by(f64::total_cmp);
                thresholds.dedup();
                let (design, statistic) =
                    (self.problem.columns[*law].design.exchanged(), self.statistic(*law, job)?);
                Ok((answer(Null { design, statistic: &*statistic }, &thresholds)?, thresholds))
            },
        )?;
        let find = |column: &usize| {
            let (values, thresholds) =
                &answers[laws.partition_point(|l| l.0 < self.law_of[*column])];
            values[thresholds.partition_point(|&other| other < threshold(column))].clone()
        };
        Ok(columns.iter().map(find).collect())
    }
}

/// Units seldom share a design, and signed ranks depend on the values too.
fn depends_on_design_alone(problem: &Problem, specs: &[Spec]) -> bool {
    let has_units = problem.columns.iter().any(|column| column.design.scheme().units().is_some());
    matches!(specs, [spec] if spec.is_rank_based()) && !has_units
}

/// The statistic of each member's first column.
pub fn statistics(members: &[&Observed], job: &Job) -> Result<Vec<Arc<dyn Statistic>>> {
    members.iter().map(|member| member.statistic(0, job)).collect()
}
