//! The scheme of sampling weights.
//!
//! Labels cannot be permuted, since the samples' weights may have different laws. Instead each
//! observation's contribution to the gaps gets a random sign: a multiplier bootstrap, which is valid
//! only as the effective sizes grow.

use samedist_runtime::{Result, ensure};

use crate::units::Row;
use crate::{Dependence, Design, Exchange, Part, Sample, Unit, Units};

/// Scales each sample's weights to add up to its effective size, (Σw)²/Σw². Each then varies as an
/// unweighted sample of that size would.
pub(crate) fn units(design: &Design, samples: &[Sample], rows: Vec<Row>) -> Result<Units> {
    let weighted = |row: Row| match samples[row.sample as usize].dependence {
        Dependence::Weights(weights) => (row, weights[row.place]),
        _ => (row, 1.0),
    };
    let mut rows: Vec<_> = rows.into_iter().map(weighted).collect();
    ensure!(rows.iter().all(|row| row.1.is_finite()), "the weights must be finite");
    // Positive floats are in the order of their bits.
    rows.sort_unstable_by_key(|(row, weight)| (row.block, row.sample, weight.to_bits()));

    // Dividing by the largest weight first keeps the squares within range.
    let mut largest = vec![0.0f64; design.samples()];
    for (row, weight) in &rows {
        largest[row.sample as usize] = weight.max(largest[row.sample as usize]);
    }
    let mut sums = vec![(0.0, 0.0); design.samples()];
    for (row, weight) in &mut rows {
        *weight /= largest[row.sample as usize];
        let (sum, squares) = &mut sums[row.sample as usize];
        (*sum, *squares) = (*sum + *weight, *squares + *weight * *weight);
    }
    let (mut units, mut parts) = (Vec::new(), Vec::new());
    for (unit, (Row { block, sample, number, .. }, weight)) in (0..).zip(rows) {
        let (sum, squares) = sums[sample as usize];
        let mass = weight * (sum / squares);
        units.push(Unit { mass, sample, stratum: 0, first_row: number });
        parts.push((block, Part { unit, mass }));
    }
    let exchanged = Design::matched(2, units.len())?;
    Ok(Units::new(Exchange::Weights, units, exchanged, parts))
}
