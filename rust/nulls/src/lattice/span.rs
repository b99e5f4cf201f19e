//! The spacing of the possible scores, where they lie on an even grid.
//!
//! An area between the distribution functions of a rating scale is a whole multiple of some unit,
//! and many tables share each value. A smooth law counts only half of those at the threshold.

use super::knots::Profile;

/// So many blocks are looked at, each at so many counts around the expected one.
const BLOCKS: usize = 12;
const COUNTS: usize = 8;

/// A unit smaller than this share of the largest difference is of no consequence.
const FINEST: f64 = 1e-3;

#[derive(Clone, Copy, Default)]
pub struct Span {
    /// How far to lower a threshold, as a continuity correction.
    pub correction: f64,
    /// How far off that may be.
    pub doubt: f64,
}

impl Span {
    pub fn of(profile: &Profile) -> Span {
        let (design, mut differences) = (profile.design, Vec::new());
        let inner = design.blocks() - 1;
        for block in (0..inner).step_by(inner.div_ceil(BLOCKS)) {
            let expected =
                [block, block + 1].map(|at| (profile.share * profile.position(at)) as i32);
            let [before, after] = expected.map(|count| (count - 2).max(0));
            let mut terms = [0.0; COUNTS];
            profile.lattice.terms(block, before, after, &mut terms);
            differences.extend(terms.windows(2).map(|pair| (pair[1] - pair[0]).abs()));
        }
        // The last two differences of a block lie on one side of its expected count.
        let one_side: Vec<f64> =
            differences.chunks(COUNTS - 1).flat_map(|own| &own[COUNTS - 3..]).copied().collect();
        match [common_unit(&one_side), common_unit(&differences)] {
            [unit, overall] if overall > 0.75 * unit => Span { correction: unit / 2.0, doubt: 0.0 },
            // Each side has a grid of its own. That of the data needs half a unit, and the other
            // anything from minus to plus a half.
            [unit, _] => Span { correction: unit / 3.0, doubt: unit / 2.0 },
        }
    }
}

/// Euclid's greatest common divisor, allowing for rounding, or 0 if there is none to speak of.
fn common_unit(values: &[f64]) -> f64 {
    let largest = values.iter().copied().fold(0.0, f64::max);
    let mut unit = largest;
    for &value in values {
        let mut rest = value;
        while rest > 1e-9 * largest {
            (unit, rest) = (rest, (unit - rest * (unit / rest).round()).abs());
        }
        if !(FINEST * largest..f64::INFINITY).contains(&unit) {
            return 0.0;
        }
    }
    unit
}
