//! The tail probability, from Fourier coefficients of the tilted law of the score.
//!
//! Undoing the tilt θ gives P(S ≥ s) = E exp(θS) · Ẽ[exp(−θS); S ≥ s], where Ẽ is the tilted mean.
//! That mean is taken separately for each node of the pivot. The node's tilted law lies in a window
//! around its own mean, where its density is a Fourier series whose coefficients come from one pass
//! over the lattice for each frequency. The series is integrated term by term.

use std::f64::consts::{PI, TAU};

use libm::{exp, log};
use num_complex::Complex64;
use samedist_numerics::elementary::{self, larger};
use samedist_runtime::{Interrupt, Result};

use super::graph::Graph;
use super::passes::{LANES, Wave, likeliest_paths, likely_edges, transform};
use super::tilt::{Paths, Tilted};
use super::{Cell, VISIBLE_SHARE};

/// A window runs so many standard deviations below and above the mean. The law is skewed upwards.
const WINDOW: [f64; 2] = [5.0, 8.0];

/// Nodes of the pivot that add less than e to the minus this of what the best one does are skipped.
const NEGLIGIBLE: f64 = 9.0;

/// So are edges that the paths through the other nodes take with less than this chance.
const RARE: f64 = 3e-7;

/// The frequencies are doubled until that changes the answer by less than this share.
const SETTLED: f64 = 0.02;

/// The most frequencies, and the most edges times passes: usually, and in a valley.
const MOST_FREQUENCIES: usize = 512;
const MOST_WORK: [usize; 2] = [250_000, 8_000_000];

/// A valley shallower than this needs no special care, and rounding hides a deeper one than that.
const SHALLOW_VALLEY: f64 = 4.0;
const DEEPEST_VALLEY: f64 = 18.0;

/// With more steps than this, their ripples are out of phase and cancel.
const FEW_STEPS: usize = 16;

/// The log tail is worked out at this many scores in the shortest wave, and interpolated.
const GRID_POINTS: f64 = 32.0;

/// One node of the pivot.
struct Window {
    low: f64,
    /// The logarithm of the node's weight, with the tilt undone at the middle of the cell.
    log_weight: f64,
    /// The width of the range of scores of the counts that the node stands for.
    spread: f64,
    /// The mean of exp(i·ω·S) at the frequencies ω = 2π/period, twice that, and so on.
    coefficients: Vec<Complex64>,
}

impl Window {
    fn is_near(&self, cell: Cell, period: f64) -> bool {
        self.low <= cell[1] && cell[0] <= self.low + period
    }

    /// About the chance of the heaviest lump that is too narrow for these frequencies, such as an
    /// outlier makes. Its coefficients do not fall with the frequency, as a smooth law's do.
    fn lumps(&self) -> f64 {
        let quarter = self.coefficients.len() / 4;
        let size = |part: &[Complex64]| {
            (part.iter().map(Complex64::norm_sqr).sum::<f64>() / quarter as f64).sqrt()
        };
        let [middle, last] =
            [quarter, 3 * quarter].map(|start| size(&self.coefficients[start..][..quarter]));
        if last > 0.6 * middle && self.spread == 0.0 { last } else { 0.0 }
    }
}

pub struct Inversion {
    tilt: f64,
    period: f64,
    middle: f64,
    highest: f64,
    /// The logarithm of the unit of the weights in `series`.
    log_unit: f64,
    series: Vec<Series>,
    /// The same with half the frequencies.
    halved: Vec<Series>,
    /// About the largest share of the tail that one table, or one narrow lump of them, holds.
    largest_share: f64,
}

/// One window's integral from a score to its upper end, less the parts that depend on the score.
struct Series {
    low: f64,
    weight: f64,
    /// Each smoothed coefficient over θ + iω.
    terms: Vec<Complex64>,
    /// The sum of the series at either end of the window, where it is the same.
    at_ends: f64,
}

impl Inversion {
    /// Where a few extreme observations can make the score on their own, as for BWS, the tilted law
    /// has one hump below the cell and one above. The cell then lies in a valley, which a first
    /// inversion shows, and which needs a second that neglects less.
    pub fn new(graph: &Graph, tilted: &Tilted, cell: Cell, stop: &dyn Interrupt) -> Result<Self> {
        let first = Inversion::in_valley(graph, tilted, cell, 0.0, stop)?;
        let valley = tilted.saddlepoint(graph, first.middle) - first.log_tail(first.middle);
        if valley < SHALLOW_VALLEY {
            return Ok(first);
        }
        Inversion::in_valley(graph, tilted, cell, valley.min(DEEPEST_VALLEY), stop)
    }

    /// Allows for a tilted density in the cell that is e to the minus `valley` of a normal law's.
    fn in_valley(
        graph: &Graph,
        tilted: &Tilted,
        cell: Cell,
        valley: f64,
        stop: &dyn Interrupt,
    ) -> Result<Self> {
        let cell = cell.map(|score| score.min(graph.highest));
        let (tilt, middle) = (tilted.tilt, cell[0].midpoint(cell[1]));
        let (mut windows, relevance, period) = windows(graph, tilted, cell, NEGLIGIBLE + valley);
        let rare = RARE * exp(-valley) * relevance.iter().sum::<f64>();
        let halves = [0, 1].map(|half| {
            likely_edges(&graph.halves[half], &tilted.chances[half], &relevance, rare, period)
        });
        let edges: usize = halves.iter().flatten().map(|(edges, _)| edges.len()).sum();
        let log_unit = windows.iter().map(|window| window.log_weight).fold(f64::MIN, larger);
        let mut inversion = Inversion {
            tilt,
            period,
            middle,
            highest: graph.highest,
            log_unit,
            series: Vec::new(),
            halved: Vec::new(),
            largest_share: 0.0,
        };

        let [lower, upper] = halves.each_ref().map(|half| likeliest_paths(half));
        // A path far from the cell says little of the tables in it.
        let log_weight = |(window, (lower, upper)): (&Window, (&[f64; 2], [f64; 2]))| {
            let distance = (lower[1] + upper[1] - middle).abs() - (cell[1] - cell[0]);
            if window.is_near(cell, period) {
                window.log_weight + log(lower[0] * upper[0]) - tilt * distance.max(0.0)
            } else {
                f64::MIN
            }
        };
        let heaviest =
            windows.iter().zip(lower.iter().zip(upper)).map(log_weight).fold(f64::MIN, larger);

        // A few blocks of ties with similar weights make ripples, which the first frequencies do not
        // show. They matter unless they are short beside the tail's own scale, 1/θ.
        let may_ripple =
            graph.stride == 1.0 && graph.halves.iter().map(Vec::len).sum::<usize>() <= FEW_STEPS;
        let for_ripples = if may_ripple { (5.0 * tilt * period) as usize / LANES } else { 0 };
        let mut passes =
            for_ripples.min(MOST_FREQUENCIES / LANES).min(MOST_WORK[0] / edges.max(1)).max(1);
        loop {
            for pass in windows[0].coefficients.len() / LANES..passes {
                stop.check()?;
                let [lower, upper] = halves.each_ref().map(|half| {
                    graph.isa.run(
                        #[inline(always)]
                        || transform(half, pass),
                    )
                });
                // The pivot's nodes are numbered in order, without those that are skipped.
                for (window, (lower, upper)) in windows.iter_mut().zip(lower.iter().zip(&upper)) {
                    let of =
                        |half: &Wave, lane: usize| Complex64::new(half[0][lane], half[1][lane]);
                    window
                        .coefficients
                        .extend((0..LANES).map(|lane| of(lower, lane) * of(upper, lane)));
                }
            }
            let [rough, fine] = [passes * LANES / 2, passes * LANES].map(|frequencies| {
                inversion.keep_frequencies(&windows, frequencies, 8.0 + 1.5 * valley);
                [cell[0], middle, cell[1]].map(|score| inversion.log_tail(score))
            });
            let change =
                rough.iter().zip(fine).map(|(rough, fine)| (rough - fine).abs()).fold(0.0, larger);
            let near = windows.iter().filter(|window| window.is_near(cell, period));
            let in_lumps: f64 =
                near.map(|window| window.lumps() * exp(window.log_weight - fine[1])).sum();
            inversion.largest_share =
                larger(exp(heaviest - fine[1]) / graph.stride, in_lumps).min(1.0);
            // Heavy tables may make lumps that are too fine for the first frequencies to show.
            let may_be_lumpy = inversion.largest_share > VISIBLE_SHARE && passes < 8;
            if change <= SETTLED && !may_be_lumpy
                || 2 * passes * LANES > MOST_FREQUENCIES
                || 2 * passes * edges > MOST_WORK[usize::from(valley > 0.0)]
            {
                return Ok(inversion);
            }
            passes *= 2;
        }
    }

    /// The last frequency is damped by e to the minus `damping`.
    fn keep_frequencies(&mut self, windows: &[Window], frequencies: usize, damping: f64) {
        let factor = |multiple: usize| {
            // Fading out the highest frequencies keeps a cut-off series from ringing.
            let fade = elementary::exp(-damping * (multiple as f64 / frequencies as f64).powi(6));
            2.0 * fade / Complex64::new(self.tilt, TAU * multiple as f64 / self.period)
        };
        let factors: Vec<Complex64> = (1..=frequencies).map(factor).collect();
        let series_of = |window: &Window| {
            let mut terms: Vec<_> =
                window.coefficients.iter().zip(&factors).map(|(a, b)| a * b).collect();
            if window.spread > 0.0 {
                // Spreading a law evenly over a range multiplies its coefficients by sin(x)/x.
                let (step, mut wave) = (self.rotation(-window.spread / 2.0), Complex64::ONE);
                for (term, multiple) in terms.iter_mut().zip(1..) {
                    wave *= step;
                    *term *= wave.im * self.period / (PI * window.spread * f64::from(multiple));
                }
            }
            let at_ends = sum_at(&terms, self.rotation(window.low));
            Series {
                low: window.low,
                weight: exp(window.log_weight - self.log_unit),
                terms,
                at_ends,
            }
        };
        let series = windows.iter().map(series_of).collect();
        self.halved = std::mem::replace(&mut self.series, series);
    }

    /// The log tail at each score, and its doubt. A smooth law is read off a fixed grid, whose
    /// points serve all the ascending scores between them.
    pub fn read(&self, scores: impl Iterator<Item = f64>) -> impl Iterator<Item = (f64, f64)> {
        let step = self.period / self.series[0].terms.len() as f64 / GRID_POINTS;
        let at = |score: f64| (self.log_tail(score), self.doubt_at(score));
        let (mut start, mut ends) = (f64::NAN, [(0.0, 0.0); 2]);
        scores.map(move |score| {
            let low = (score / step).floor() * step;
            if self.largest_share > VISIBLE_SHARE || !(..self.highest).contains(&(low + step)) {
                return at(score);
            }
            if low != start {
                (start, ends) = (low, [low, low + step].map(at));
            }
            let [below, above] = ends;
            (below.0 + (above.0 - below.0) * (score - low) / step, below.1.max(above.1))
        })
    }

    /// How far the log tail at a score may be off for want of frequencies. A Fourier series counts
    /// half of a table or lump at the score, whether all or none of it reaches the score.
    fn doubt_at(&self, score: f64) -> f64 {
        let log_tail = self.log_tail(score);
        let unsettled = (self.sum(&self.halved, score) - log_tail).abs() / 2.0;
        if self.largest_share <= VISIBLE_SHARE {
            return unsettled + self.largest_share / 2.0;
        }
        let resolution = self.period / self.series[0].terms.len() as f64;
        let [below, above] = [score - resolution, score + resolution].map(|at| self.log_tail(at));
        let nearby = if score + resolution >= self.highest { 1.0 } else { (below - above).abs() };
        // A lump that is most of the tail leaves the rest of it unknown.
        unsettled
            + if self.largest_share < 1.0 { nearby.min(self.largest_share) } else { nearby } / 2.0
    }

    fn rotation(&self, score: f64) -> Complex64 {
        let (sine, cosine) = libm::sincos(-TAU * (score / self.period).fract());
        Complex64::new(cosine, sine)
    }

    fn log_tail(&self, score: f64) -> f64 {
        self.sum(&self.series, score)
    }

    fn sum(&self, all: &[Series], score: f64) -> f64 {
        let Inversion { tilt, period, .. } = *self;
        let score = score.min(self.highest);
        let (rotation, mut tail) = (self.rotation(score), 0.0);
        for series in all.iter().filter(|series| score < series.low + period) {
            let (start, at_start) = match score > series.low {
                true => (score, sum_at(&series.terms, rotation)),
                false => (series.low, series.at_ends),
            };
            let length = series.low + period - start;
            let lost = -libm::expm1(-tilt * length);
            let constant = if tilt > 0.0 { lost / tilt } else { length };
            let integral = (constant + at_start - (1.0 - lost) * series.at_ends) / period;
            tail += series.weight * exp(-tilt * (start - score)) * integral;
        }
        // Rounding hides anything smaller, relative to the heaviest window.
        self.log_unit - tilt * (score - self.middle) + log(tail.max(1e-13))
    }
}

/// The real part of a power series without a constant term.
fn sum_at(terms: &[Complex64], rotation: Complex64) -> f64 {
    terms.iter().rfold(Complex64::ZERO, |sum, term| (sum + term) * rotation).re
}

/// The nodes of the pivot that matter to the cell; roughly how much every node does; and a period
/// that holds each one's law.
fn windows(
    graph: &Graph,
    tilted: &Tilted,
    [low, high]: Cell,
    negligible: f64,
) -> (Vec<Window>, Vec<f64>, f64) {
    let Tilted { tilt, ref through, .. } = *tilted;
    let spread = |node: usize| {
        let is_reached = |other: &&Paths| other.log_weight > through[node].log_weight - 1e100;
        let neighbours =
            [node.wrapping_sub(1), node + 1].map(|at| through.get(at).filter(is_reached));
        let gaps =
            neighbours.into_iter().flatten().map(|other| (other.mean - through[node].mean).abs());
        if graph.stride > 1.0 {
            gaps.clone().sum::<f64>() / gaps.count().max(1) as f64
        } else {
            0.0
        }
    };
    let spreads: Vec<f64> = (0..through.len()).map(spread).collect();
    // Some width is needed even where a node has only one score.
    let least = 1e-9 * (low.abs() + tilted.variance.sqrt()) + f64::MIN_POSITIVE.sqrt();
    let deviation =
        |node: usize| (through[node].variance + spreads[node].powi(2) / 12.0).sqrt().max(least);
    // No law here has a tail heavier than the exponential, so this errs towards keeping a node.
    let log_relevance = |node: usize| {
        let Paths { log_weight, mean, .. } = through[node];
        let (short, over) = ((low - mean).max(0.0), (mean - high).max(0.0));
        log_weight - short / deviation(node) - over * tilt.min(1.0 / deviation(node))
    };
    let logs: Vec<f64> = (0..through.len()).map(log_relevance).collect();
    let best = logs.iter().copied().fold(f64::MIN, larger);
    let relevance: Vec<f64> = logs
        .iter()
        .map(|&log| if log >= best - negligible { exp(log - best) } else { 0.0 })
        .collect();
    let kept = || (0..through.len()).filter(|&node| relevance[node] > 0.0);
    let widest = kept().map(deviation).fold(0.0, larger);
    let window = |node: usize| Window {
        low: through[node].mean - WINDOW[0] * widest,
        log_weight: through[node].log_weight - tilt * low.midpoint(high),
        spread: spreads[node],
        coefficients: Vec::new(),
    };
    (kept().map(window).collect(), relevance.clone(), (WINDOW[0] + WINDOW[1]) * widest)
}
