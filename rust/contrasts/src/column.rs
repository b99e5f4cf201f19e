//! Every contrast of a column.

use std::ops::Range;

use samedist_designs::Pooled;
use samedist_numerics::vector::Isa;
use samedist_runtime::{Error, Interrupt, Job, Result, ensure};
use samedist_statistics::Side;

use crate::anderson_darling::Squares;
use crate::mann_whitney::{self, RankSums};
use crate::pair::{Merger, Pair};
use crate::ranked::{Ranked, Scratch};
use crate::sort::Value;
use crate::table::Table;

/// Pairs of up to this many observations get no approximation: their labellings can be counted.
const SMALL: u32 = 100;

/// Counts are held in 32 bits, and two of them are added.
const MOST_ROWS: usize = 1_000_000_000;

/// The p-values that are found here, and not left to the methods of a single test.
#[derive(Clone, Copy)]
pub enum Shortcut {
    None,
    /// Mann and Whitney's, by the normal law.
    NormalLaw(Side),
    MannWhitney(Side),
    AndersonDarling,
}

/// A p-value, with the error of its logarithm.
#[derive(Clone, Copy)]
pub struct Answer {
    /// A place in [`Answer::METHODS`].
    pub method: u8,
    pub log_pvalue: f64,
    pub error: f64,
}

impl Answer {
    pub const METHODS: [&str; 6] =
        ["none", "exact", "asymptotic", "edgeworth", "mixture", "saddlepoint"];
    pub(crate) const EXACT: u8 = 1;
    pub(crate) const ASYMPTOTIC: u8 = 2;
    pub(crate) const EDGEWORTH: u8 = 3;
    pub(crate) const MIXTURE: u8 = 4;
    pub(crate) const SADDLEPOINT: u8 = 5;
    pub(crate) const CERTAIN: Answer = Answer { method: Self::EXACT, log_pvalue: 0.0, error: 0.0 };
    const NONE: Answer = Answer { method: 0, log_pvalue: f64::NAN, error: f64::NAN };
}

/// What is known of one pair in one column. The rest is NaN.
pub struct Contrast {
    pub sizes: [u32; 2],
    pub means: [f64; 2],
    /// The number of distinct values.
    pub blocks: u32,
    pub superiority: f64,
    pub gap: f64,
    pub statistic: f64,
    pub answer: Answer,
}

/// Which groups to compare, and how.
pub struct Plan {
    /// Each row's group. A row of no group has a number beyond theirs.
    pub group_of: Vec<u32>,
    pub groups: usize,
    /// Each group with another, or with the rest.
    pub pairs: Vec<(usize, Option<usize>)>,
    pub shortcut: Shortcut,
    /// A p-value with a larger error is left to the other methods.
    pub largest_error: f64,
    /// Whether even the contrasts that the shortcut settles will be asked for as `pooled`.
    pub pools_all: bool,
}

/// A column's contrasts, and its order if some of them will be pooled.
pub struct Column {
    pub contrasts: Vec<Contrast>,
    ranked: Option<Ranked>,
}

/// What a shortcut has worked out from the latest pair's ties.
#[derive(Default)]
struct Laws {
    rank_squares: Option<f64>,
    rank_sums: Option<RankSums>,
    squares: Option<Squares>,
}

impl Plan {
    pub fn examine<V: Value>(
        &self,
        table: &Table<V>,
        columns: Range<usize>,
        job: &Job,
    ) -> Result<Vec<Column>> {
        let rows = table.rows;
        ensure!(rows <= MOST_ROWS, "the table has {rows} rows; the limit is {MOST_ROWS}");
        ensure!(rows == self.group_of.len(), "there must be one group for each row");
        ensure!(columns.end <= table.columns, "there is no such column");
        let is_known =
            |&(group, other): &(usize, Option<usize>)| group.max(other.unwrap_or(0)) < self.groups;
        ensure!(self.pairs.iter().all(is_known), "there is no such group");
        let mut sizes = vec![0; self.groups + 1];
        self.group_of.iter().for_each(|&group| sizes[self.groups.min(group as usize)] += 1);
        let each = |scratch: &mut Scratch<V>, at: usize| {
            let column = (table, columns.start + at);
            let ranked = Ranked::new(column, &self.group_of, &sizes[..self.groups], scratch);
            self.column(ranked, job)
        };
        job.map_with(columns.len(), Default::default, each)
    }

    fn column(&self, ranked: Ranked, job: &Job) -> Result<Column> {
        let (isa, rest_sums) = (Isa::selected()?, sums_of_the_others(&ranked.sums));
        let (mut contrasts, mut is_open) = (Vec::with_capacity(self.pairs.len()), self.pools_all);
        let (mut merger, mut of_column) = (Merger::default(), Laws::default());
        for (index, &(group, other)) in self.pairs.iter().enumerate() {
            if index % 64 == 63 {
                job.check()?;
            }
            let pair = merger.pair(&ranked, (group, other), isa);
            let sizes = pair.sizes();
            let sums = [ranked.sums[group], other.map_or(rest_sums[group], |at| ranked.sums[at])];
            let (wins, gap) = pair.wins_and_gap();
            let (mut statistic, mut answer) = (f64::NAN, None);
            if !sizes.contains(&0) {
                let laws = if other.is_none() { &mut of_column } else { &mut Laws::default() };
                (statistic, answer) = self.test(pair, wins, laws, isa, job)?;
                is_open |= answer.is_none();
            }
            contrasts.push(Contrast {
                sizes,
                means: [0, 1].map(|side| sums[side] / f64::from(sizes[side])),
                blocks: pair.blocks() as u32,
                superiority: wins / (f64::from(sizes[0]) * f64::from(sizes[1])),
                gap,
                statistic,
                answer: answer.unwrap_or(Answer::NONE),
            });
        }
        Ok(Column { contrasts, ranked: is_open.then_some(ranked) })
    }

    /// The statistic and its p-value, as far as the shortcut gives them.
    fn test(
        &self,
        pair: Pair,
        wins: f64,
        laws: &mut Laws,
        isa: Isa,
        job: &Job,
    ) -> Result<(f64, Option<Answer>)> {
        let (sizes, bounds) = (pair.sizes().map(f64::from), pair.bounds);
        let score = wins - sizes[0] * sizes[1] / 2.0;
        Ok(match self.shortcut {
            Shortcut::NormalLaw(side) => {
                let squares =
                    laws.rank_squares.get_or_insert_with(|| mann_whitney::squares(bounds, isa));
                let log_pvalue = mann_whitney::by_normal_law(*squares, sizes, score, side);
                (wins, Some(Answer { method: Answer::ASYMPTOTIC, log_pvalue, error: f64::NAN }))
            }
            Shortcut::MannWhitney(_) if pair.blocks() == 1 => (wins, Some(Answer::CERTAIN)),
            Shortcut::AndersonDarling if pair.blocks() == 1 => (0.0, Some(Answer::CERTAIN)),
            Shortcut::MannWhitney(side) if bounds[pair.blocks()] > SMALL => {
                let law = laws.rank_sums.get_or_insert_with(|| RankSums::new(bounds, isa));
                let answer = law.pvalue(bounds, (sizes[0], score, side), job)?;
                (wins, (answer.error <= self.largest_error).then_some(answer))
            }
            Shortcut::AndersonDarling if bounds[pair.blocks()] > SMALL => {
                let law = laws.squares.get_or_insert_with(|| Squares::new(bounds, isa));
                let statistic = law.statistic(pair, isa);
                (statistic, law.pvalue(sizes[0], statistic))
            }
            _ => (f64::NAN, None),
        })
    }

    /// A contrast that is still open, as a single test takes it.
    pub fn pooled(&self, column: &Column, pair: usize, stop: &dyn Interrupt) -> Result<Pooled> {
        let (Some(ranked), Some(&pair)) = (&column.ranked, self.pairs.get(pair)) else {
            return Err(Error::Invalid("there is no such open contrast".into()));
        };
        Merger::default().pair(ranked, pair, Isa::selected()?).pooled(stop)
    }
}

/// For each element, the sum of all the others. Subtracting it from the total would not do: a huge
/// or infinite element would wipe out the rest.
fn sums_of_the_others(sums: &[f64]) -> Vec<f64> {
    let (mut others, mut before, mut after) = (vec![0.0; sums.len()], 0.0, 0.0);
    for (early, late) in (0..sums.len()).zip((0..sums.len()).rev()) {
        others[early] += before;
        others[late] += after;
        (before, after) = (before + sums[early], after + sums[late]);
    }
    others
}
