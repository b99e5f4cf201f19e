//! The pooled scores in ascending order, and summaries that let a few dozen numbers stand for them.

use std::ops::Range;

use samedist_resampling::permutation::Null;

/// The shortest run that has a summary. Shorter ones would save less time than they take memory.
const SHORTEST_RUN: usize = 8;

/// So few distinct scores are quicker to use as they are than to summarise.
const FEW: usize = 64;

/// The distinct scores, called levels, with the number of observations at each.
pub struct SortedScores {
    pub values: Vec<f64>,
    /// The number of observations below each level, and then the total.
    before: Vec<f64>,
    /// `runs[depth][index]` summarises the `index`th run of `SHORTEST_RUN << depth` levels.
    runs: Vec<Vec<Summary>>,
}

/// The observations at some adjacent levels.
#[derive(Clone, Copy, Debug)]
pub struct Summary {
    pub weight: f64,
    pub mean: f64,
    /// The sums of the squares and cubes of the departures from the mean.
    pub squares: f64,
    pub cubes: f64,
    /// The most observations at one level.
    heaviest: f64,
}

impl Summary {
    pub fn merge(self, other: Summary) -> Summary {
        let (weight, gap) = (self.weight + other.weight, other.mean - self.mean);
        let [own, others] = [self.weight / weight, other.weight / weight];
        let between = weight * own * others * gap * gap;
        let skew = between * (own - others) + 3.0 * (own * other.squares - others * self.squares);
        Summary {
            weight,
            mean: self.mean + others * gap,
            squares: self.squares + other.squares + between,
            cubes: self.cubes + other.cubes + gap * skew,
            heaviest: self.heaviest.max(other.heaviest),
        }
    }

    /// Gauss's rule: the two values, with weights, that have the same first three moments.
    pub fn two_points(&self) -> [(f64, f64); 2] {
        if self.squares <= 0.0 {
            return [(self.mean, self.weight / 2.0); 2];
        }
        let lean = self.cubes / (2.0 * self.squares);
        let reach = (lean * lean + self.squares / self.weight).sqrt();
        [-1.0, 1.0].map(|sign| {
            (self.mean + lean + sign * reach, self.weight * (1.0 - sign * lean / reach) / 2.0)
        })
    }
}

impl SortedScores {
    /// The scores of a statistic that has them, if any labelling may occur.
    pub fn of(Null { design, statistic }: Null) -> Option<SortedScores> {
        let scores = statistic.block_scores().filter(|_| design.scheme().is_unrestricted())?;
        let (values, before) = if scores.is_sorted_by(|a, b| a < b) {
            (scores.to_vec(), design.bounds().iter().map(|&bound| bound.into()).collect())
        } else {
            let mut blocks: Vec<(f64, usize)> =
                scores.iter().copied().zip(design.widths()).collect();
            // This sort is linear for scores that fall and then rise, as those for spread do.
            blocks.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (mut values, mut before) = (Vec::new(), vec![0.0]);
            for level in blocks.chunk_by(|a, b| a.0 == b.0) {
                let width: usize = level.iter().map(|block| block.1).sum();
                before.push(before[values.len()] + width as f64);
                values.push(level[0].0);
            }
            (values, before)
        };
        Some(SortedScores::new(values, before))
    }

    /// `before` has the number of observations before each value, and then the total. `values` must
    /// ascend within any range of levels that is later asked about.
    pub fn new(values: Vec<f64>, before: Vec<f64>) -> SortedScores {
        let mut this = SortedScores { values, before, runs: Vec::new() };
        let count = if this.levels() > FEW { this.levels() / SHORTEST_RUN } else { 0 };
        let mut runs: Vec<_> = (0..count).map(|run| this.shortest(run * SHORTEST_RUN)).collect();
        while !runs.is_empty() {
            let longer = runs.as_chunks().0.iter().map(|&[low, high]| low.merge(high)).collect();
            this.runs.push(std::mem::replace(&mut runs, longer));
        }
        this
    }

    fn shortest(&self, start: usize) -> Summary {
        let levels = || (start..start + SHORTEST_RUN).map(|level| self.single(level));
        let weight = self.weight(start..start + SHORTEST_RUN);
        let mean = levels().map(|level| level.weight * level.mean).sum::<f64>() / weight;
        let mut run = Summary { weight, mean, squares: 0.0, cubes: 0.0, heaviest: 0.0 };
        for level in levels() {
            let gap = level.mean - mean;
            run.squares += level.weight * gap * gap;
            run.cubes += level.weight * gap * gap * gap;
            run.heaviest = run.heaviest.max(level.weight);
        }
        run
    }

    fn single(&self, level: usize) -> Summary {
        let weight = self.weight(level..level + 1);
        Summary { weight, mean: self.values[level], squares: 0.0, cubes: 0.0, heaviest: weight }
    }

    pub fn levels(&self) -> usize {
        self.values.len()
    }

    /// The number of observations at these levels.
    pub fn weight(&self, levels: Range<usize>) -> f64 {
        self.before[levels.end] - self.before[levels.start]
    }

    /// The level of the observation that has `position` others before it.
    pub fn level_at(&self, position: f64) -> usize {
        self.before.partition_point(|&before| before <= position) - 1
    }

    /// The sum of the scores at these levels.
    pub fn sum(&self, levels: Range<usize>) -> f64 {
        self.cover(levels, |_, _| true).map(|(_, run)| run.weight * run.mean).sum()
    }

    /// Divides the levels into runs, each with at most one part in `parts` of their range and of
    /// their observations. Runs shorten towards both ends and both `foci`, where a far tail looks
    /// closely, and a level that would dominate its run stands alone.
    pub fn divide(
        &self,
        levels: Range<usize>,
        foci: [usize; 2],
        parts: f64,
    ) -> impl Iterator<Item = (Range<usize>, Summary)> {
        let range = |run: &Range<usize>| self.values[run.end - 1] - self.values[run.start];
        let (widest, heaviest) = (range(&levels) / parts, self.weight(levels.clone()) / parts);
        let (foci, many) = ([levels.start, foci[0], foci[1], levels.end - 1], levels.len() > FEW);
        self.cover(levels, move |run, summary| {
            let clear = run.start.saturating_sub(run.len() / 2)..run.end + run.len() / 2;
            many && !foci.iter().any(|focus| clear.contains(focus))
                && range(run) <= widest
                && (2.0 * summary.heaviest..=heaviest).contains(&summary.weight)
        })
    }

    /// Covers the levels, in order, with the longest runs that `suit`, or else with single levels.
    fn cover(
        &self,
        Range { mut start, end }: Range<usize>,
        suit: impl Fn(&Range<usize>, &Summary) -> bool,
    ) -> impl Iterator<Item = (Range<usize>, Summary)> {
        std::iter::from_fn(move || {
            let aligned = (start.trailing_zeros() + 1).saturating_sub(SHORTEST_RUN.ilog2());
            let at_depth = |depth: usize| {
                let run = start..start + (SHORTEST_RUN << depth);
                let summary = self.runs[depth].get(start / run.len())?;
                (run.end <= end && suit(&run, summary)).then_some((run, *summary))
            };
            let longest = (0..self.runs.len().min(aligned as usize)).rev().find_map(at_depth);
            let next = longest
                .or_else(|| (start < end).then(|| (start..start + 1, self.single(start))))?;
            start = next.0.end;
            Some(next)
        })
    }
}
