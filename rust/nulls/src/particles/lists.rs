//! Laws as lists of chances, known up to a factor.

use samedist_numerics::elementary::{exp, larger};

use super::chain::IMPOSSIBLE;

/// The least chance in a list, beside a largest of 1. Products of two stay far from underflow.
pub const FLOOR: f64 = 1e-140;

/// Chances of `first`, and of each further stride.
#[derive(Clone, Default)]
pub struct List {
    pub first: f64,
    pub chances: Vec<f64>,
}

impl List {
    /// Multiplies `chances[j]` by this list's chance at `place - j · pace` strides from its first.
    #[inline(always)]
    pub fn weigh(&self, chances: &mut [f64], mut place: f64, pace: f64) {
        let at = |cell: i64| self.chances.get(cell as usize).copied().unwrap_or(0.0);
        if pace == 1.0 {
            let (cell, part) = (place.floor() as i64, place - place.floor());
            for (chance, cell) in chances.iter_mut().zip((i64::MIN..=cell).rev()) {
                *chance *= (1.0 - part) * at(cell) + part * at(cell + 1) + FLOOR;
            }
            return;
        }
        for chance in chances {
            let (cell, part) = (place.floor(), place - place.floor());
            *chance *= (1.0 - part) * at(cell as i64) + part * at(cell as i64 + 1) + FLOOR;
            place -= pace;
        }
    }
}

/// Multiplies `chances[j]` by a centred normal density at `excess - j · stride`.
#[inline(always)]
pub fn weigh_by_normal(chances: &mut [f64], excess: f64, stride: f64, variance: f64) {
    // The margin keeps a law on one or two numbers from ruling out all others.
    let precision = 0.5 / (larger(variance, 0.0) + 0.25);
    let mut logs: Vec<f64> =
        (0..chances.len() as i32).map(|j| excess - f64::from(j) * stride).collect();
    logs.iter_mut().for_each(|log| *log = -precision * *log * *log);
    exponentiate(&mut logs);
    chances.iter_mut().zip(logs).for_each(|(chance, density)| *chance *= density + FLOOR);
}

/// The law of a sum, as far as it lies in a window.
#[inline(always)]
pub fn convolve(own: &List, later: &List, window: [f64; 2], stride: f64) -> List {
    // Each result is a product with a run of `later`, which is padded so that all runs exist.
    const RUN: usize = 32;
    let (first, reach) = (own.first + later.first, own.chances.len() - 1);
    let last_cell = reach + later.chances.len() - 1;
    let cell = |number: f64| (((number - first) / stride) as usize).min(last_cell);
    let (start, end) = (cell(window[0]), cell(window[1] + stride) + 1);
    let mut padded = vec![0.0; last_cell + reach + RUN + 1];
    padded[reach..][..later.chances.len()].copy_from_slice(&later.chances);
    let (mut chances, mut peaks) = (Vec::with_capacity(end - start + RUN), [FLOOR * FLOOR; RUN]);
    for cell in (start..end).step_by(RUN) {
        let mut sums = [0.0; RUN];
        let (skipped, useful) =
            (reach.saturating_sub(cell + RUN), (last_cell + 1 - cell).min(reach + 1));
        let chances_down = own.chances[reach + 1 - useful..=reach - skipped].iter().rev();
        for (chance, run) in chances_down.zip(padded[cell + skipped..].windows(RUN)) {
            for lane in 0..RUN {
                sums[lane] += chance * run[lane];
            }
        }
        for lane in 0..RUN {
            peaks[lane] = larger(peaks[lane], sums[lane]);
        }
        chances.extend(sums);
    }
    let scale = 1.0 / peaks.iter().sum::<f64>();
    chances.iter_mut().for_each(|chance| *chance = larger(*chance * scale, FLOOR));
    List { first: first + start as f64 * stride, chances }
}

/// Turns logarithms into numbers of which the largest is 1, and returns their sum.
#[inline(always)]
pub fn exponentiate(logs: &mut [f64]) -> f64 {
    let peak = logs.iter().copied().fold(IMPOSSIBLE, larger);
    let (eights, rest) = logs.as_chunks_mut::<8>();
    for eight in eights {
        for log in eight {
            *log = exp(*log - peak);
        }
    }
    for log in rest {
        *log = exp(*log - peak);
    }
    logs.iter().sum()
}
