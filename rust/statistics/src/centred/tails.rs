//! How far into the tails weighted samples can be compared.
//!
//! Where one sample's rows are the heavier at an end, as with importance weights, it often lacks by
//! chance the few that belong there. Random signs on the rows that it has cannot mimic that, so
//! a statistic that stresses the extremes would reject about twice as often as it should.

use samedist_designs::{Design, Exchange, Units};

/// The mass beyond the middle of the outermost observation, if there are no weights.
pub(super) const HALF_A_ROW: f64 = 0.5;

/// The weights at an end are judged from this many of each sample's rows.
const OUTERMOST: usize = 12;

/// The tail grows by this mass for each unit of imbalance. It was chosen by simulation with
/// exponentially tilted weights: less lets the level rise, and more costs power against spread.
const MASS_AN_IMBALANCE: f64 = 24.0;

/// For the lower and the upper end, the least mass beyond which no more stress is laid.
pub(super) fn least(design: &Design, units: &Units, total: f64) -> [f64; 2] {
    if units.exchange != Exchange::Weights {
        return [HALF_A_ROW; 2];
    }
    let (blocks, samples) = (0..design.blocks(), design.samples());
    [imbalance(units, samples, blocks.clone()), imbalance(units, samples, blocks.rev())]
        .map(|ratio| (HALF_A_ROW + MASS_AN_IMBALANCE * (ratio - 1.0)).min(total / 4.0))
}

/// How unlike the samples' masses m are in the first of these blocks: the largest Σm²/Σm over the
/// least. It includes the 1 of every whole sample, whose masses add up to its effective size.
fn imbalance(units: &Units, samples: usize, blocks: impl Iterator<Item = usize>) -> f64 {
    // By sample: its rows so far, and the sums of their masses and squares.
    let mut seen = vec![(0, 0.0, 0.0); samples];
    for block in blocks {
        // A tie is taken whole, so that the order within it decides nothing.
        let is_open: Vec<bool> = seen.iter().map(|own| own.0 < OUTERMOST).collect();
        if !is_open.contains(&true) {
            break;
        }
        for part in units.parts_of(block) {
            let sample = units.units[part.unit as usize].sample as usize;
            if is_open[sample] {
                let (rows, mass, squares) = seen[sample];
                seen[sample] = (rows + 1, mass + part.mass, squares + part.mass * part.mass);
            }
        }
    }
    let typical = || seen.iter().map(|(_, mass, squares)| squares / mass);
    typical().fold(1.0, f64::max) / typical().fold(1.0, f64::min)
}
