//! Finding the evenly spaced grid, if any, on which some rounded numbers lie.

const MOST_LEVELS: f64 = 1e9;

/// How far from a whole number of levels rounding may put a step, and then a whole path.
pub(super) const STEP_SLACK: f64 = 1e-6;
pub(super) const PATH_SLACK: f64 = 1e-5;

/// The greatest common divisor of some rounded numbers.
#[derive(Default)]
pub(super) struct Divisor {
    /// Zero until a number is above the noise.
    pub value: f64,
    largest_multiple: f64,
    pub largest_sum: f64,
}

impl Divisor {
    pub fn noise(&self) -> f64 {
        1e-13 * self.largest_sum
    }

    /// Makes this divide `number` too, unless it would then be too fine.
    pub fn divide(&mut self, number: f64) -> Option<()> {
        if number <= self.noise() {
            return Some(());
        }
        let ratio = if self.value > 0.0 { number / self.value } else { 1.0 };
        let nearest = |x: f64| (x + 0.5) as u64 as f64;
        // The denominators of the ratio's continued fraction.
        let (mut previous, mut parts, mut rest) = (0.0, 1.0, ratio);
        while (ratio * parts - nearest(ratio * parts)).abs() > STEP_SLACK {
            rest = 1.0 / rest.fract();
            (previous, parts) = (parts, rest.trunc() * parts + previous);
            (parts < MOST_LEVELS).then_some(())?;
        }
        self.value /= parts;
        if number > self.largest_multiple {
            (self.value, self.largest_multiple) = (number / nearest(ratio * parts), number);
        }
        (self.largest_multiple < MOST_LEVELS * self.value).then_some(())
    }
}
