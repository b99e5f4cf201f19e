//! Normal variates by Marsaglia and Tsang's ziggurat.
//!
//! Layers of equal area cover the half density. A point of a random layer that lies under the
//! layer above is surely under the density, which settles 97% of draws without a function call.

use std::sync::LazyLock;

use samedist_numerics::stream::Stream;

const LAYERS: usize = 128;

/// Where the tail starts, and the area of each layer, for this number of layers.
const TAIL: f64 = 3.442_619_855_896_652;
const AREA: f64 = 9.912_563_035_336_47e-3;

/// The right edge of each layer from the bottom up, and then 0. The bottom one holds the tail.
static EDGES: LazyLock<[f64; LAYERS + 1]> = LazyLock::new(|| {
    let mut edges = [0.0; LAYERS + 1];
    (edges[0], edges[1]) = (AREA / height(TAIL), TAIL);
    for layer in 2..LAYERS {
        let below = edges[layer - 1];
        edges[layer] = (-2.0 * libm::log(AREA / below + height(below))).sqrt();
    }
    edges
});

static HEIGHTS: LazyLock<[f64; LAYERS + 1]> = LazyLock::new(|| EDGES.map(height));

fn height(x: f64) -> f64 {
    libm::exp(-0.5 * x * x)
}

#[inline(always)]
pub(super) fn normal(stream: &mut Stream) -> f64 {
    let edges = &*EDGES;
    loop {
        let word = stream.word();
        let layer = word as usize % LAYERS;
        let x = ((word as i64 >> 11) as f64 + 0.5) / (1u64 << 52) as f64 * edges[layer];
        if x.abs() < edges[layer + 1] {
            return x;
        }
        if let Some(x) = past_the_layer_above(stream, layer, x) {
            return x;
        }
    }
}

#[cold]
fn past_the_layer_above(stream: &mut Stream, layer: usize, x: f64) -> Option<f64> {
    if layer == 0 {
        return Some(tail(stream).copysign(x));
    }
    let (low, high) = (HEIGHTS[layer], HEIGHTS[layer + 1]);
    (low + stream.uniform() * (high - low) < height(x)).then_some(x)
}

fn tail(stream: &mut Stream) -> f64 {
    loop {
        let excess = -libm::log(stream.uniform()) / TAIL;
        if -2.0 * libm::log(stream.uniform()) > excess * excess {
            return TAIL + excess;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use samedist_numerics::stream::Purpose;

    #[test]
    fn the_top_layer_has_the_same_area_as_the_others() {
        let edge = EDGES[LAYERS - 1];
        assert!((edge * (1.0 - height(edge)) / AREA - 1.0).abs() < 1e-9);
    }

    #[test]
    fn tail_areas_match_the_error_function() {
        let mut stream = Stream::new(1, Purpose::Simulation, &[]);
        let draws: Vec<f64> = (0..4_000_000).map(|_| normal(&mut stream)).collect();
        for cut in [-4.0, -3.5, -2.0, -0.1, 0.0, 0.2, 1.0, 3.0, 3.5, 4.0] {
            let chance = 0.5 * libm::erfc(cut / std::f64::consts::SQRT_2);
            let expected = chance * draws.len() as f64;
            let seen = draws.iter().filter(|&&x| x > cut).count() as f64;
            assert!((seen - expected).abs() < 4.0 * (expected * (1.0 - chance)).sqrt(), "{cut}");
        }
    }
}
