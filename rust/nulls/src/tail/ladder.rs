//! A fixed ladder of tilts. The rung that serves a threshold depends on no other threshold, and
//! near thresholds share a rung.

use std::collections::HashMap;

use samedist_runtime::Result;

/// The null law reweighted by e^(tilt·S), for a score S.
#[derive(Clone, Copy, Debug)]
pub struct Rung {
    pub tilt: f64,
    /// The logarithm of the null mean of e^(tilt·S).
    pub log_mgf: f64,
    /// The mean of S under the tilted law.
    pub mean: f64,
}

impl Rung {
    /// The logarithm of Chernoff's bound on the probability of reaching `threshold`.
    pub fn log_bound(&self, threshold: f64) -> f64 {
        self.log_mgf - self.tilt * threshold
    }
}

/// A family of tilted laws.
pub trait Tilts {
    fn rung(&self, tilt: f64) -> Result<Rung>;

    /// The largest score.
    fn largest(&self) -> Result<f64>;
}

/// Neighbouring rungs are at most this far apart, in symmetrised Kullback–Leibler divergence.
const SPACING: f64 = 1.0;

/// Rounding errors in the score may move a tilted weight by at most this share.
const MOST_DISTORTION: f64 = 1e-2;

pub struct Ladder<T> {
    pub tilts: T,
    ground: Rung,
    largest: f64,
    first_tilt: f64,
    known: HashMap<u64, Rung>,
}

impl<T: Tilts> Ladder<T> {
    /// `depth` is a rough guess at −ln P(the largest score). It only sets where searches start.
    pub fn new(tilts: T, depth: f64) -> Result<Self> {
        let (ground, largest) = (tilts.rung(0.0)?, tilts.largest()?);
        let first_tilt = depth / (largest - ground.mean);
        Ok(Ladder { tilts, ground, largest, first_tilt, known: HashMap::new() })
    }

    fn rung(&mut self, tilt: f64) -> Result<Rung> {
        if let Some(&rung) = self.known.get(&tilt.to_bits()) {
            return Ok(rung);
        }
        let rung = self.tilts.rung(tilt)?;
        self.known.insert(tilt.to_bits(), rung);
        Ok(rung)
    }

    /// The rung whose scores lie about `threshold`, or `None` if no score reaches it. The search
    /// ends early at a rung whose bound is below e^`log_floor`.
    pub fn find(&mut self, threshold: f64, tolerance: f64, log_floor: f64) -> Result<Option<Rung>> {
        if threshold > self.largest {
            return Ok(None);
        }
        // A mean only tends to the largest score, so aim just short of it.
        let aim = threshold - tolerance;
        if aim <= self.ground.mean {
            return Ok(Some(self.ground));
        }
        let (mut below, mut above) = (self.ground, self.rung(self.first_tilt)?);
        while above.mean < aim {
            let next = 2.0 * above.tilt;
            let is_sound = next.is_finite() && next * tolerance <= MOST_DISTORTION;
            if above.log_bound(threshold) < log_floor || !is_sound {
                return Ok(Some(above));
            }
            (below, above) = (above, self.rung(next)?);
        }
        loop {
            let is_better = above.log_bound(threshold) < below.log_bound(threshold);
            let best = if is_better { above } else { below };
            let divergence = (above.tilt - below.tilt) * (above.mean - below.mean);
            if divergence <= SPACING || best.log_bound(threshold) < log_floor {
                return Ok(Some(best));
            }
            let middle = self.rung(below.tilt.midpoint(above.tilt))?;
            *(if middle.mean < aim { &mut below } else { &mut above }) = middle;
        }
    }
}
