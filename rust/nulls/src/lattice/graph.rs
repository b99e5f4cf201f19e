//! A coarse lattice, as two halves that run from the ends of the pooled order to a pivot knot.
//!
//! Within a half, positions and counts are measured from its own end. An edge holds the chance of
//! its outer count given its inner one, which is hypergeometric. A knot that keeps only every sth
//! count multiplies those chances by s, as the trapezoid rule does.

use std::f64::consts::TAU;
use std::ops::Range;

use samedist_numerics::elementary::{larger, ln};
use samedist_numerics::factorial::ln_factorial;
use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result};

use super::MARGIN;
use super::knots::{Profile, Step};
use super::terms::{self, Ends};

/// A normal density sampled every 1.5 standard deviations still sums to 1 within 3e-4.
const STRIDE_IN_DEVIATIONS: f64 = 1.5;

/// A knot with this share of the influence is the pivot. Failing that, the middle one is.
const DOMINANT: f64 = 0.25;

/// Far in the tail the paths' probabilities are so steep that only the likeliest matters, and this
/// many counts a knot place it well enough, up to a spacing of ½.
const ROUGH_COUNTS: f64 = 32.0;

#[derive(Clone, Copy)]
pub struct Resolution {
    /// Between knots, in the logit of the position. With 0, every block has a knot.
    pub spacing: f64,
    /// Counts and edges whose null probability is below exp(−depth) are left out.
    pub depth: f64,
    /// Whether a knot keeps only [`ROUGH_COUNTS`], which gives a depth but not a p-value.
    pub is_rough: bool,
}

/// The edges from one knot to the next one inwards.
pub struct Layer {
    /// The edges into inner node i are `starts[i]..starts[i + 1]`.
    pub starts: Vec<u32>,
    /// Each edge's outer node.
    pub sources: Vec<u32>,
    pub log_chances: Vec<f64>,
    pub terms: Vec<f64>,
    /// A low guess at the number of tables of counts that each edge stands for.
    pub tables: Vec<f32>,
}

impl Layer {
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = Range<usize>> {
        self.starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize)
    }
}

pub struct Graph {
    pub isa: Isa,
    pub halves: [Vec<Layer>; 2],
    /// The null probability that each node of the pivot stands for.
    pub log_chances: Vec<f64>,
    /// The number of counts that each of them stands for.
    pub stride: f64,
    /// As in [`Resolution`], but 0 wherever every block has a knot.
    pub spacing: f64,
    pub depth: f64,
    pub is_rough: bool,
    /// The largest score of any path.
    pub highest: f64,
}

/// The counts that a knot keeps, in ascending order as measured from the half's own end.
struct Knot {
    position: f64,
    stride: i32,
    counts: Vec<i32>,
    /// The logarithms of the ways to place each count before the knot, and of its null probability.
    log_ways: Vec<f64>,
    log_chances: Vec<f64>,
}

struct Builder<'a> {
    profile: &'a Profile<'a>,
    isa: Isa,
    spacing: f64,
    depth: f64,
    is_rough: bool,
    first: f64,
    total: f64,
}

impl Graph {
    pub fn new(profile: &Profile, resolution: Resolution, stop: &dyn Interrupt) -> Result<Graph> {
        let (Resolution { spacing, depth, is_rough }, design) = (resolution, profile.design);
        let isa = Isa::selected()?;
        let (first, total) = (design.sizes()[0] as f64, design.total() as f64);
        let builder = Builder { profile, isa, spacing, depth, is_rough, first, total };
        let steps = profile.steps(spacing, is_rough);
        let shares = influences(profile, &steps);
        let pivot = pivot(&shares);

        let position = profile.position(steps[pivot].blocks.start);
        let width = profile
            .width(steps[pivot - 1].blocks.clone())
            .min(profile.width(steps[pivot].blocks.clone()));
        let stride =
            builder.stride(position, profile.deviation(position) / 5.0, width, shares[pivot]);
        let centre = builder.knot(position, stride);
        // Both halves list the pivot's nodes in the order of the first.
        let mirrored = builder.with_counts(
            total - position,
            stride,
            centre.counts.iter().map(|c| first as i32 - c).collect(),
        );
        let lower: Vec<_> = steps[..pivot].iter().zip(&shares).collect();
        let upper: Vec<_> = steps[pivot..].iter().zip(&shares[pivot + 1..]).rev().collect();
        let halves = [
            builder.half(false, &lower, &centre, stop)?,
            builder.half(true, &upper, &mirrored, stop)?,
        ];

        let [low, high] = halves.each_ref().map(|half| highest_sums(half));
        let spread = |(&count, chance): (&i32, &f64)| {
            let variance = variance(total, first, position).min(
                variance(position, count.into(), position / 2.0)
                    + variance(
                        total - position,
                        first - f64::from(count),
                        (total - position) / 2.0,
                    ),
            );
            chance + log_cell(stride.into(), variance)
        };
        Ok(Graph {
            isa,
            log_chances: centre.counts.iter().zip(&centre.log_chances).map(spread).collect(),
            stride: stride.into(),
            spacing: if steps.len() < design.blocks() { spacing } else { 0.0 },
            depth,
            is_rough,
            highest: low.iter().zip(high).map(|(low, high)| low + high).fold(f64::MIN, larger),
            halves,
        })
    }

    pub fn edges(&self) -> usize {
        self.halves.iter().flatten().map(|layer| layer.terms.len()).sum()
    }
}

/// Each knot's share of the influence on the score, the two ends included.
fn influences(profile: &Profile, steps: &[Step]) -> Vec<f64> {
    let whole = profile.sums(0..profile.design.blocks()).influence.max(f64::MIN_POSITIVE);
    let mut shares = vec![0.0; steps.len() + 1];
    for (index, step) in steps.iter().enumerate() {
        let share = profile.sums(step.blocks.clone()).influence / whole;
        // A block's term depends on the count after it, and for mid-ranks on that before it too.
        let [on_start, on_end] = if step.starts_exactly { [0.5, 1.0] } else { [0.5, 0.5] };
        shares[index] += on_start * share;
        shares[index + 1] += on_end * share;
    }
    shares
}

fn pivot(shares: &[f64]) -> usize {
    let inner = 1..shares.len() - 1;
    let strongest = inner.clone().max_by(|&a, &b| shares[a].total_cmp(&shares[b])).unwrap_or(1);
    let (half, mut sum) = (shares.iter().sum::<f64>() / 2.0, shares[0]);
    let middle = inner.clone().find(|&knot| {
        sum += shares[knot];
        sum >= half
    });
    if shares[strongest] > DOMINANT { strongest } else { middle.unwrap_or(inner.end - 1) }
}

/// For each node of the pivot, the largest sum of terms along the half.
fn highest_sums(half: &[Layer]) -> Vec<f64> {
    half.iter().fold(vec![0.0], |outer, layer| {
        let sum = |edge: usize| outer[layer.sources[edge] as usize] + layer.terms[edge];
        layer.nodes().map(|edges| edges.map(sum).fold(f64::NEG_INFINITY, larger)).collect()
    })
}

fn keep<T>(items: &mut Vec<T>, places: Range<usize>) {
    items.truncate(places.end);
    items.drain(..places.start);
}

/// The variance of how many of `marked` among `population` fall in `draws`, nearly.
fn variance(population: f64, marked: f64, draws: f64) -> f64 {
    marked * (1.0 - marked / population) * (draws / population) * (1.0 - draws / population)
}

/// The logarithm of the number of counts that a node stands for. A law narrower than the stride,
/// as at the edge of what is possible, has fewer counts to give.
#[inline(always)]
fn log_cell(stride: f64, variance: f64) -> f64 {
    0.5 * ln(-larger(-stride * stride, -1.0 - TAU * variance))
}

/// The counts of a hypergeometric law that are no deeper than `depth`, by Bernstein's inequality.
#[inline(always)]
fn likely(population: f64, marked: f64, draws: f64, depth: f64) -> [i32; 2] {
    let (share, drawn) = (marked / population, draws / population);
    let mean = marked * drawn;
    let radius = (2.0 * depth * variance(population, marked, draws)).sqrt() + 1.0;
    let skew = (1.0 - 2.0 * share) * (1.0 - 2.0 * drawn) * depth / 3.0;
    let low = larger(mean - radius + skew.min(0.0), larger(0.0, draws + marked - population));
    let high = (mean + radius + skew.max(0.0)).min(marked.min(draws));
    [low as i32, high as i32]
}

impl Builder<'_> {
    /// The stride of a knot that is summed over with a law of this standard deviation, next to a
    /// step of this width, given its share of the influence.
    fn stride(&self, position: f64, deviation: f64, width: f64, share: f64) -> i32 {
        let (whole, deviations) = (self.profile.deviation(position), (2.0 * self.depth).sqrt());
        // A path that is far out leaves one sample scarce, which narrows the law of its steps.
        let for_chances = STRIDE_IN_DEVIATIONS * deviation / (1.0 + 0.35 * deviations / whole);
        if self.is_rough {
            let [low, high] = likely(self.total, self.first, position, self.depth);
            // A path must zigzag between the counts that are kept, which costs the more the shorter
            // its steps are. So closer knots need more counts, or they would do harm.
            let closeness = (0.5 / self.spacing).max(1.0);
            return (f64::from(high - low) / (ROUGH_COUNTS * closeness * closeness.sqrt()))
                .min(width / 3.0)
                .max(for_chances.min(width / 3.0))
                .max(1.0) as i32;
        }
        // A knot that moves the score much needs fine steps, or the score's law would be lumpy. If
        // it is lumpy in truth, every count is needed to show that.
        let is_lumpy = share > 0.5 && whole < 4.0 * (2.0 * (self.depth - MARGIN).max(1.0)).sqrt();
        let for_score = if is_lumpy { 1.0 } else { whole / (8.0 * share) };
        for_chances.min(for_score).max(1.0) as i32
    }

    fn knot(&self, position: f64, stride: i32) -> Knot {
        let [low, high] = likely(self.total, self.first, position, self.depth);
        let counts = (low..high).step_by(stride as usize).chain([high]).collect();
        let mut knot = self.with_counts(position, stride, counts);
        let is_likely = |chance: &f64| *chance >= -self.depth;
        let start = knot.log_chances.iter().position(is_likely).unwrap_or(0);
        let end =
            knot.log_chances.iter().rposition(is_likely).map_or(knot.counts.len(), |last| last + 1);
        keep(&mut knot.counts, start..end);
        keep(&mut knot.log_ways, start..end);
        keep(&mut knot.log_chances, start..end);
        knot
    }

    fn with_counts(&self, position: f64, stride: i32, counts: Vec<i32>) -> Knot {
        let log_ways = self.log_ways(position, counts.iter().copied());
        let later = self
            .log_ways(self.total - position, counts.iter().map(|count| self.first as i32 - count));
        let chance = |(earlier, later): (&f64, f64)| earlier + later - self.profile.ln_labellings;
        let log_chances = log_ways.iter().zip(later).map(chance).collect();
        Knot { position, stride, counts, log_ways, log_chances }
    }

    /// ln C(`whole`, part) for each part.
    fn log_ways(&self, whole: f64, parts: impl Iterator<Item = i32>) -> Vec<f64> {
        let (mut logs, of_whole): (Vec<f64>, _) =
            (parts.map(f64::from).collect(), ln_factorial(whole));
        self.isa.run(
            #[inline(always)]
            || {
                for part in &mut logs {
                    *part = of_whole - ln_factorial(*part) - ln_factorial(whole - *part);
                }
            },
        );
        logs
    }

    /// `steps` run inwards, each with the share of the influence of its outer knot.
    fn half(
        &self,
        is_upper: bool,
        steps: &[(&Step, &f64)],
        pivot: &Knot,
        stop: &dyn Interrupt,
    ) -> Result<Vec<Layer>> {
        let outer_knot = |&(step, &share): &(&Step, &f64)| {
            let position = match is_upper {
                false => self.profile.position(step.blocks.start),
                true => self.total - self.profile.position(step.blocks.end),
            };
            let width = self.profile.width(step.blocks.clone());
            let deviation =
                variance(position + width, self.profile.share * (position + width), width).sqrt();
            self.knot(
                position,
                if position > 0.0 { self.stride(position, deviation, width, share) } else { 1 },
            )
        };
        let knots: Vec<Knot> = steps.iter().map(outer_knot).collect();
        let inner_knots = knots.iter().skip(1).chain([pivot]);
        let layers =
            steps.iter().zip(knots.iter().zip(inner_knots)).map(|(&(step, _), (outer, inner))| {
                stop.check().map(|()| self.layer(step, is_upper, outer, inner))
            });
        layers.collect()
    }

    fn layer(&self, step: &Step, is_upper: bool, outer: &Knot, inner: &Knot) -> Layer {
        // A path spreads its depth over the steps, unless one block of ties takes it all.
        let of_step =
            if step.starts_exactly { self.depth } else { MARGIN + 1.2 * self.spacing * self.depth };
        let (nodes, mut starts) = (inner.counts.len(), Vec::with_capacity(inner.counts.len() + 1));
        let [mut sources, mut targets] = [(); 2].map(|()| Vec::with_capacity(8 * nodes));
        starts.push(0);
        for (node, (&count, chance)) in (0..).zip(inner.counts.iter().zip(&inner.log_chances)) {
            // Even the deepest node keeps its likeliest edges.
            let depth = larger(self.depth + chance, 4.0).min(of_step);
            let [low, high] = likely(inner.position, count.into(), outer.position, depth);
            sources.extend(outer.nodes_within(low, high));
            targets.resize(sources.len(), node);
            starts.push(sources.len() as u32);
        }
        let rise =
            |(&from, &to): (&u32, &u32)| inner.counts[to as usize] - outer.counts[from as usize];
        let rises: Vec<i32> = sources.iter().zip(&targets).map(rise).collect();
        let mut log_chances = self.log_steps(&rises, outer, inner);
        for ((chance, &from), &to) in log_chances.iter_mut().zip(&sources).zip(&targets) {
            *chance += outer.log_ways[from as usize] - inner.log_ways[to as usize];
        }
        let terms = match is_upper {
            false => terms::of_step(
                self.profile,
                step,
                &Ends { counts: [&outer.counts, &inner.counts], places: [&sources, &targets] },
            ),
            true => {
                let [from, to] = [inner, outer].map(|knot| {
                    knot.counts.iter().map(|count| self.first as i32 - count).collect::<Vec<_>>()
                });
                terms::of_step(
                    self.profile,
                    step,
                    &Ends { counts: [&from, &to], places: [&targets, &sources] },
                )
            }
        };
        // Each observation of the scarcer sample may lie in any of a long step's blocks.
        let (width, blocks) = ((inner.position - outer.position) as i32, step.blocks.len() as f32);
        let ways =
            [1.0, blocks, blocks * (blocks + 1.0) / 2.0].map(|ways| ways * outer.stride as f32);
        let tables =
            rises.iter().map(|&rise| ways[rise.min(width - rise).min(2) as usize]).collect();
        Layer { starts, sources, log_chances, terms, tables }
    }

    /// The logarithm of the ways to make each rise, times the counts that its outer node stands for.
    fn log_steps(&self, rises: &[i32], outer: &Knot, inner: &Knot) -> Vec<f64> {
        let (width, stride) = (inner.position - outer.position, f64::from(outer.stride));
        let narrowing = outer.position / inner.position / width;
        let of = |rises: &[i32]| {
            let mut logs = self.log_ways(width, rises.iter().copied());
            if outer.stride > 1 {
                self.isa.run(
                    #[inline(always)]
                    || {
                        for (log, &rise) in logs.iter_mut().zip(rises) {
                            let rise = f64::from(rise);
                            *log += log_cell(stride, rise * (width - rise) * narrowing);
                        }
                    },
                );
            }
            logs
        };
        // Many edges share a rise, unless the strides are long.
        let least = rises.iter().copied().min().unwrap_or(0);
        let most = rises.iter().copied().max().unwrap_or(0);
        if (most - least) as usize >= rises.len() {
            return of(rises);
        }
        let table = of(&Vec::from_iter(least..=most));
        rises.iter().map(|rise| table[(rise - least) as usize]).collect()
    }
}

impl Knot {
    /// The nodes whose counts lie from `low` to `high`. Only the last is off the even grid.
    #[inline(always)]
    fn nodes_within(&self, low: i32, high: i32) -> Range<u32> {
        let (first, last, nodes) =
            (self.counts[0], self.counts[self.counts.len() - 1], self.counts.len() as u32);
        let from = |count: i32| match count > last {
            true => nodes,
            false => ((count - first).max(0) as u32).div_ceil(self.stride as u32),
        };
        from(low)..from(high + 1)
    }
}
