//! The paths of a coarse lattice, weighted by exp(θS), where S is their score.

use std::f64::consts::TAU;

use samedist_numerics::elementary::{exp, larger, ln};
use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result};

use super::FAR;
use super::graph::{Graph, Layer};

/// The logarithm of the weight of a node that no path reaches.
const UNREACHED: f64 = -1e300;

/// The search for a tilt brackets it, so this many steps are never needed in practice.
const MOST_STEPS: usize = 60;

/// One step of that search multiplies the tilt by at most this.
const MOST_GROWTH: f64 = 4.0;

/// The paths that end at one node: their total weight, and the mean and variance of their sums.
#[derive(Clone, Copy)]
pub struct Paths {
    pub log_weight: f64,
    pub mean: f64,
    pub variance: f64,
}

pub struct Tilted {
    pub tilt: f64,
    /// By half, layer and edge: the tilted chance of the edge, given its inner node.
    pub chances: [Vec<Vec<f64>>; 2],
    /// The whole paths through each node of the pivot.
    pub through: Vec<Paths>,
    /// ln E exp(θS), and the tilted mean and variance of S.
    pub cumulant: f64,
    pub mean: f64,
    pub variance: f64,
}

impl Tilted {
    pub fn new(graph: &Graph, tilt: f64) -> Tilted {
        let [(lower, below), (upper, above)] = graph.halves.each_ref().map(|half| {
            let mut paths = vec![Paths { log_weight: 0.0, mean: 0.0, variance: 0.0 }];
            let chances =
                half.iter().map(|layer| advance(graph.isa, layer, tilt, &mut paths)).collect();
            (chances, paths)
        });
        // Given the pivot's count, the two halves are independent.
        let join = |((below, above), chance): ((&Paths, &Paths), &f64)| Paths {
            log_weight: chance + below.log_weight + above.log_weight,
            mean: below.mean + above.mean,
            variance: below.variance + above.variance,
        };
        let through: Vec<Paths> =
            below.iter().zip(&above).zip(&graph.log_chances).map(join).collect();
        let nodes = through.len() as u32;
        let whole = Layer {
            starts: vec![0, nodes],
            sources: (0..nodes).collect(),
            log_chances: vec![0.0; through.len()],
            terms: vec![0.0; through.len()],
            tables: Vec::new(),
        };
        let mut all = through.clone();
        advance(graph.isa, &whole, 0.0, &mut all);
        let Paths { log_weight: cumulant, mean, variance } = all[0];
        Tilted { tilt, chances: [lower, upper], through, cumulant, mean, variance }
    }

    /// Finds a tilt under which `score` is within half a standard deviation of the mean, or 0 if it
    /// lies below the null mean. The search starts at `guess`. `origin` is about the least score.
    pub fn centred_at(
        graph: &Graph,
        score: f64,
        guess: f64,
        origin: f64,
        stop: &dyn Interrupt,
    ) -> Result<Tilted> {
        let (score, mut low, mut high) = (score.min(graph.highest), 0.0, f64::INFINITY);
        let mut tilted = Tilted::new(graph, guess);
        for _ in 0..MOST_STEPS {
            let Tilted { tilt, mean, variance, .. } = tilted;
            let miss = score - mean;
            *(if miss > 0.0 { &mut low } else { &mut high }) = tilt;
            // The second test ends the search where the mean jumps between two kinds of path.
            let is_flat = (high - low) * miss.abs() < 0.1 + 1e-3 * (tilt * score - tilted.cumulant);
            // Far in the tail only the depth is wanted, which a miss raises by half its square.
            let squares = if tilt * score - tilted.cumulant > FAR {
                (tilt * score - tilted.cumulant) / 250.0
            } else {
                0.25
            };
            if miss * miss <= variance * squares || is_flat || miss.abs() <= 1e-13 * score.abs() {
                break;
            }
            // Newton's step for 1/(mean − origin), which for a chi-square is linear in the tilt.
            let damping = if mean > origin && score > origin {
                (mean - origin) / (score - origin)
            } else {
                1.0
            };
            // Where one path has nearly all the weight, the variance is tiny and the step absurd.
            let most = if tilt > 0.0 { MOST_GROWTH * tilt } else { graph.depth / miss.abs() };
            let next = most.min(tilt + miss / variance * damping);
            let next = if next > low && next < high {
                next
            } else if low == 0.0 && next > -tilt {
                0.0
            } else {
                low.midpoint(high).min(most)
            };
            stop.check()?;
            tilted = Tilted::new(graph, if next == tilt { high / 2.0 } else { next });
        }
        Ok(tilted)
    }

    /// The log tail at a score near the tilted mean, if the tilted law were normal.
    pub fn saddlepoint(&self, graph: &Graph, score: f64) -> f64 {
        -self.chernoff_depth(graph, score) - libm::log1p(self.tilt * (TAU * self.variance).sqrt())
    }

    /// Minus the logarithm of Chernoff's bound on the chance of reaching `score`.
    pub fn chernoff_depth(&self, graph: &Graph, score: f64) -> f64 {
        self.tilt * score.min(graph.highest) - self.cumulant
    }
}

/// Moves `paths` from a layer's outer knot to its inner one, and returns the edges' tilted chances.
fn advance(isa: Isa, layer: &Layer, tilt: f64, paths: &mut Vec<Paths>) -> Vec<f64> {
    let Layer { sources, log_chances, terms, .. } = layer;
    let weighted = |((&source, chance), term): ((&u32, &f64), &f64)| {
        paths[source as usize].log_weight + chance + tilt * term
    };
    let mut weights: Vec<f64> = sources.iter().zip(log_chances).zip(terms).map(weighted).collect();
    // Each node's weights are scaled by its largest, as one knot's may span many orders of magnitude.
    let mut inner = Vec::with_capacity(layer.nodes().len());
    for edges in layer.nodes() {
        let largest = weights[edges.clone()].iter().copied().fold(UNREACHED, larger);
        weights[edges].iter_mut().for_each(|weight| *weight -= largest);
        inner.push(Paths { log_weight: largest, mean: 0.0, variance: 0.0 });
    }
    isa.run(
        #[inline(always)]
        || {
            for weight in &mut weights {
                *weight = exp(*weight);
            }
        },
    );
    let mut totals = vec![1.0; inner.len()];
    for ((edges, node), total) in
        layer.nodes().zip(&mut inner).zip(&mut totals).filter(|((edges, _), _)| !edges.is_empty())
    {
        // Sums are measured from that of a typical edge, so that their squares do not cancel.
        let heaviest = edges.clone().find(|&edge| weights[edge] == 1.0).unwrap_or(edges.start);
        let origin = paths[sources[heaviest] as usize].mean + terms[heaviest];
        let (mut weight, mut sum, mut squares) = (0.0, 0.0, 0.0);
        for edge in edges.clone() {
            let from = &paths[sources[edge] as usize];
            let departure = from.mean + terms[edge] - origin;
            weight += weights[edge];
            sum += weights[edge] * departure;
            squares += weights[edge] * (departure * departure + from.variance);
        }
        let scale = 1.0 / weight;
        weights[edges].iter_mut().for_each(|weight| *weight *= scale);
        (*total, node.mean) = (weight, origin + sum * scale);
        node.variance = larger(squares * scale - (sum * scale) * (sum * scale), 0.0);
    }
    isa.run(
        #[inline(always)]
        || {
            for total in &mut totals {
                *total = ln(*total);
            }
        },
    );
    inner.iter_mut().zip(totals).for_each(|(node, total)| node.log_weight += total);
    *paths = inner;
    weights
}
