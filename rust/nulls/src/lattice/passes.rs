//! Passes over the likely edges of one half of a tilted lattice, which give its Fourier coefficients.

use std::f64::consts::FRAC_PI_2;

use super::graph::Layer;

/// One pass gives this many frequencies, one a vector lane.
pub const LANES: usize = 16;

/// The edges that matter, with each term as a fraction of the period in units of 2⁻³².
pub struct Edge {
    source: u32,
    target: u32,
    chance: f64,
    /// That of the likeliest one of the tables that the edge stands for, roughly.
    table_chance: f64,
    term: f64,
    phase: u32,
}

/// By layer, the edges that paths through the relevant nodes often take, and the number of inner
/// nodes that they have. Only those nodes are numbered.
pub fn likely_edges(
    half: &[Layer],
    chances: &[Vec<f64>],
    relevance: &[f64],
    rare: f64,
    period: f64,
) -> Vec<(Vec<Edge>, usize)> {
    let (mut flows, mut layers) = (relevance.to_vec(), Vec::<(Vec<Edge>, usize)>::new());
    for (index, (layer, chances)) in half.iter().zip(chances).enumerate().rev() {
        let mut outer_flows =
            vec![0.0; index.checked_sub(1).map_or(1, |outer| half[outer].nodes().len())];
        let (mut kept, mut numbers, mut nodes) =
            (Vec::with_capacity(layer.terms.len()), vec![0; flows.len()], 0);
        for (node, edges) in layer.nodes().enumerate().filter(|&(node, _)| flows[node] > 0.0) {
            // Every node keeps its likeliest edges, so that none is a dead end.
            let least = (rare / flows[node]).min(0.1 / edges.len() as f64);
            for edge in edges.filter(|&edge| chances[edge] >= least) {
                let source = layer.sources[edge];
                outer_flows[source as usize] += flows[node] * chances[edge];
                let phase = (layer.terms[edge] / period * 2f64.powi(32)) as i64 as u32;
                kept.push(Edge {
                    source,
                    target: nodes,
                    chance: chances[edge],
                    table_chance: chances[edge] / f64::from(layer.tables[edge]),
                    term: layer.terms[edge],
                    phase,
                });
            }
            (numbers[node], nodes) = (nodes, nodes + 1);
        }
        if let Some((inner_edges, _)) = layers.last_mut() {
            inner_edges.iter_mut().for_each(|edge| edge.source = numbers[edge.source as usize]);
        }
        layers.push((kept, nodes as usize));
        flows = outer_flows;
    }
    layers.reverse();
    layers
}

/// For each node of the pivot, the tilted chance of the half's likeliest table, and its sum.
pub fn likeliest_paths(half: &[(Vec<Edge>, usize)]) -> Vec<[f64; 2]> {
    half.iter().fold(vec![[1.0, 0.0]], |outer, (edges, nodes)| {
        let mut inner = vec![[0.0; 2]; *nodes];
        for edge in edges {
            let [chance, sum] = outer[edge.source as usize];
            if chance * edge.table_chance > inner[edge.target as usize][0] {
                inner[edge.target as usize] = [chance * edge.table_chance, sum + edge.term];
            }
        }
        inner
    })
}

/// The real and imaginary parts of a mean of exp(i·ω·sum), at successive frequencies.
pub type Wave = [[f64; LANES]; 2];

/// The waves of one half at the pivot, for the `pass`th run of frequencies.
#[inline(always)]
pub fn transform(half: &[(Vec<Edge>, usize)], pass: usize) -> Vec<Wave> {
    let multiples: [u32; LANES] = std::array::from_fn(|lane| (pass * LANES + lane + 1) as u32);
    let mut outer = vec![[[1.0; LANES], [0.0; LANES]]];
    for (edges, nodes) in half {
        let mut inner = vec![[[0.0; LANES]; 2]; *nodes];
        for edge in edges {
            let [real, imaginary] = outer[edge.source as usize];
            let mut sum = inner[edge.target as usize];
            for lane in 0..LANES {
                let (sine, cosine) = sine_and_cosine(edge.phase.wrapping_mul(multiples[lane]));
                sum[0][lane] += edge.chance * (real[lane] * cosine - imaginary[lane] * sine);
                sum[1][lane] += edge.chance * (real[lane] * sine + imaginary[lane] * cosine);
            }
            inner[edge.target as usize] = sum;
        }
        outer = inner;
    }
    outer
}

/// Of an angle in units of 2⁻³² of a turn, by Taylor's series for half the angle.
#[inline(always)]
fn sine_and_cosine(angle: u32) -> (f64, f64) {
    let half = f64::from(angle as i32) * (FRAC_PI_2 / 2f64.powi(31));
    // Each term is the one before, times the angle's square over the next two whole numbers.
    let series = |first: i32| {
        let (mut sum, mut coefficient) = (0.0, 1.0);
        let terms: [f64; 7] = std::array::from_fn(|term| {
            let next = f64::from(first + 2 * term as i32);
            coefficient /= -next * (next + 1.0);
            coefficient
        });
        for term in terms.into_iter().rev() {
            sum = (sum + term) * (half * half);
        }
        1.0 + sum
    };
    let (sine, cosine) = (half * series(2), series(1));
    (2.0 * sine * cosine, 1.0 - 2.0 * sine * sine)
}
