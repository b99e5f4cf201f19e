//! The weighted points that stand for the scores of each stratum, laid out for vector code.

use std::ops::Range;

use samedist_numerics::vector::Isa;

use crate::sorted_scores::SortedScores;

/// Sums are kept in this many parts on every instruction set, so that they round alike.
pub const WIDTH: usize = 8;

/// With runs of an eighth of a stratum, Gauss's rule moves a p-value of 1e-100 by about 1%.
const PARTS: f64 = 8.0;

/// Cuts alone seldom make more strata than this.
pub const MANY_STRATA: usize = 8;

/// Adjacent levels, of whose observations a known number are in the sample.
#[derive(Clone, Debug, PartialEq)]
pub struct Stratum {
    pub levels: Range<usize>,
    pub chosen: f64,
    pub weight: f64,
    /// The sum of all its scores.
    pub sum: f64,
}

impl Stratum {
    /// The levels at which the sample ends if it takes the lowest scores, or the highest.
    pub fn edges(&self, scores: &SortedScores) -> [usize; 2] {
        let below = scores.weight(0..self.levels.start);
        [self.chosen - 1.0, self.weight - self.chosen].map(|at| scores.level_at(below + at))
    }
}

/// Some nodes, padded with ones of no weight, and their state under the latest tilt.
#[derive(Clone, Copy, Default)]
pub struct Chunk {
    pub value: [f64; WIDTH],
    pub weight: [f64; WIDTH],
    /// The number of levels that a node stands for.
    pub levels: [f64; WIDTH],
    /// The level at which a node's run starts, or 0 for the second node of a run.
    pub start: [usize; WIDTH],
    /// The chance that one of a node's observations is in the sample.
    pub chance: [f64; WIDTH],
    /// The variance of a node's count.
    pub variance: [f64; WIDTH],
    /// The entropy of one observation's membership.
    pub entropy: [f64; WIDTH],
}

/// One stratum's nodes.
#[derive(Default)]
pub struct Layer {
    pub chunks: Vec<Chunk>,
    /// The largest number of which every gap between levels is a multiple, or 0.
    pub span: f64,
    /// The levels and the smaller of the two samples' counts, which settle the nodes.
    built_for: (Range<usize>, f64),
}

/// One thread's working space. Nodes are kept for as long as their stratum stays the same.
pub struct Nodes<'a> {
    pub scores: &'a SortedScores,
    pub isa: Isa,
    pub layers: Vec<Layer>,
}

impl<'a> Nodes<'a> {
    pub fn new(scores: &'a SortedScores, isa: Isa) -> Self {
        Nodes { scores, isa, layers: Vec::new() }
    }

    pub fn lay_out(&mut self, strata: &[Stratum]) {
        self.layers.resize_with(self.layers.len().max(strata.len()), Layer::default);
        for (layer, stratum) in self.layers.iter_mut().zip(strata) {
            let fewer = stratum.chosen.min(stratum.weight - stratum.chosen);
            if layer.built_for != (stratum.levels.clone(), fewer) {
                layer.build(self.scores, &Stratum { chosen: fewer, ..stratum.clone() });
            }
        }
    }
}

impl Layer {
    fn build(&mut self, scores: &SortedScores, stratum: &Stratum) {
        let Stratum { levels, chosen, .. } = stratum.clone();
        self.chunks.clear();
        let mut count = 0;
        let mut push = |(value, weight): (f64, f64), levels: f64, start: usize| {
            if count % WIDTH == 0 {
                self.chunks.push(Chunk { value: [value; WIDTH], ..Chunk::default() });
            }
            let (chunk, at) = (&mut self.chunks[count / WIDTH], count % WIDTH);
            (chunk.value[at], chunk.weight[at]) = (value, weight);
            (chunk.levels[at], chunk.start[at]) = (levels, start);
            count += 1;
        };
        if self.built_for.0 != levels {
            self.span = span_of(&scores.values[levels.clone()]);
        }
        for (run, summary) in scores.divide(levels.clone(), stratum.edges(scores), PARTS) {
            if run.len() == 1 {
                push((summary.mean, summary.weight), 1.0, run.start);
            } else {
                let [low, high] = summary.two_points();
                push(low, run.len() as f64 / 2.0, run.start);
                push(high, run.len() as f64 / 2.0, 0);
            }
        }
        self.built_for = (levels, chosen);
    }

    /// The least and the greatest sum of `chosen` scores. The nodes at the edges are single levels,
    /// so both are exact.
    pub fn extreme_sums(&self, chosen: f64) -> [f64; 2] {
        fn first<'a>(nodes: impl Iterator<Item = (&'a f64, &'a f64)>, mut lacking: f64) -> f64 {
            let mut sum = 0.0;
            for (value, weight) in nodes {
                if lacking < 1e-3 {
                    break;
                }
                sum += value * if lacking < *weight { lacking.round() } else { *weight };
                lacking -= weight;
            }
            sum
        }
        let nodes = || self.chunks.iter().flat_map(|chunk| chunk.value.iter().zip(&chunk.weight));
        [first(nodes(), chosen), first(nodes().rev(), chosen)]
    }
}

/// A lattice of many levels is too fine to matter unless a few observations at an end decide the
/// tail. So only this many gaps are read at each end, and as many in between.
const GAPS_READ: usize = 128;

fn span_of(values: &[f64]) -> f64 {
    let count = values.len() - 1;
    let (low, high) = (count.min(GAPS_READ), count.saturating_sub(GAPS_READ).max(GAPS_READ));
    let between = (low..high.min(count)).step_by(count.div_ceil(GAPS_READ));
    let mut gaps = (0..low).chain(between).chain(high..count).map(|at| values[at + 1] - values[at]);
    let first = gaps.next().unwrap_or(0.0);
    let refine = |span, gap| Some(common_span(span, gap)).filter(|&span| span > 0.0);
    gaps.try_fold(first, refine).unwrap_or(0.0)
}

/// Euclid's algorithm for numbers that were rounded, such as decimals. It gives 0 if their common
/// measure is so small a part of them that it may be an accident.
pub fn common_span(a: f64, b: f64) -> f64 {
    let (smaller, larger) = (a.min(b), a.max(b));
    let (mut span, mut rest) = (larger, smaller);
    while rest > 1e-7 * smaller {
        (span, rest) = (rest, (span - rest * (span / rest + 0.5) as u64 as f64).abs());
        if span < 1e-4 * smaller || larger > 1e12 * smaller {
            return 0.0;
        }
    }
    match span >= smaller {
        true => smaller,
        false => smaller / (smaller / span + 0.5) as u64 as f64,
    }
}
