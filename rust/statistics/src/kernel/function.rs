//! The kernels, as functions of distance, and how closely polynomials follow them.

use std::str::FromStr;

use samedist_numerics::elementary::{ln_1p, one_minus_exp};
use samedist_runtime::{Error, Result};

/// The most Chebyshev nodes that stand for one cluster of points.
pub const MAX_ORDER: usize = 16;

/// The error allowed in one interpolated kernel value.
const ACCURACY: f64 = 4e-11;

/// Squares of larger numbers come near overflow.
const LARGE: f64 = 1e150;

/// A kernel κ of u = distance / scale. Each is 0 at 0, and grows with u.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kernel {
    /// ln(1 + u²), of Melas and Salnikov.
    Log,
    /// ln u, of Zech and Aslan, and 0 for coinciding points. No other u may be below 1.
    ZechAslan,
    /// u, of the energy distance.
    Energy,
    /// 1 − exp(−u²/2).
    Gaussian,
    /// 1 − exp(−u).
    Laplace,
}

impl Kernel {
    pub(crate) const NAMES: [(&str, Kernel); 5] = [
        ("log", Kernel::Log),
        ("zech_aslan", Kernel::ZechAslan),
        ("energy", Kernel::Energy),
        ("gaussian", Kernel::Gaussian),
        ("laplace", Kernel::Laplace),
    ];

    /// The statistic, for each unit of the sum over each two samples of nm/(n + m) times their
    /// discrepancy.
    pub(super) fn factor(self, sizes: &[f64]) -> f64 {
        let mut total_weight = 0.0;
        for (i, &n) in sizes.iter().enumerate() {
            let others = sizes.iter().enumerate().filter(|&(j, _)| j != i);
            others.for_each(|(_, &m)| total_weight += n * m / (n + m));
        }
        // Each pair is in `total_weight` twice, and MMD² is twice the others' Φ.
        match self {
            Kernel::Energy => 1.0,
            Kernel::Log | Kernel::ZechAslan => 1.0 / total_weight,
            Kernel::Gaussian | Kernel::Laplace => 2.0 / total_weight,
        }
    }
}

impl FromStr for Kernel {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let named = Kernel::NAMES.into_iter().find(|&(known, _)| known == name);
        named
            .map(|(_, it)| it)
            .ok_or_else(|| Error::Invalid(format!("no kernel is called {name:?}")))
    }
}

/// A kernel at a given scale.
#[derive(Clone, Copy, Debug)]
pub struct Function {
    pub kernel: Kernel,
    pub scale: f64,
}

impl Function {
    /// Replaces each distance by the kernel's value there.
    #[inline(always)]
    pub fn evaluate(self, distances: &mut [f64]) {
        let inverse = 1.0 / self.scale;
        let is_logarithm = matches!(self.kernel, Kernel::Log | Kernel::ZechAslan);
        if is_logarithm && distances.iter().fold(false, |any, d| any | (d * inverse > LARGE)) {
            return distances.iter_mut().for_each(|d| *d = self.far_logarithm(*d));
        }
        macro_rules! each {
            (|$u:ident| $value:expr) => {
                for distance in distances {
                    let $u = *distance * inverse;
                    *distance = $value;
                }
            };
        }
        match self.kernel {
            Kernel::Log => each!(|u| ln_1p(u * u)),
            Kernel::ZechAslan => each!(|u| ln_1p(if u > 1.0 { u - 1.0 } else { 0.0 })),
            Kernel::Energy => each!(|u| u),
            Kernel::Gaussian => each!(|u| one_minus_exp(0.5 * u * u)),
            Kernel::Laplace => each!(|u| one_minus_exp(u)),
        }
    }

    /// The same, from squared distances.
    #[inline(always)]
    pub fn evaluate_squares(self, squares: &mut [f64]) {
        let inverse = 1.0 / self.scale;
        if self.kernel == Kernel::Gaussian {
            for square in squares {
                *square = one_minus_exp(*square * inverse * (0.5 * inverse));
            }
        } else {
            squares.iter_mut().for_each(|square| *square = square.sqrt());
            self.evaluate(squares);
        }
    }

    /// A logarithmic kernel, also where u or its square would overflow.
    fn far_logarithm(self, distance: f64) -> f64 {
        let u = distance * (1.0 / self.scale);
        let ln_u = || libm::log(distance) - libm::log(self.scale);
        match (self.kernel, u > LARGE) {
            (Kernel::Log, true) => 2.0 * ln_u(),
            (Kernel::Log, false) => ln_1p(u * u),
            (_, true) => ln_u(),
            (_, false) => ln_1p(u.max(1.0) - 1.0),
        }
    }

    /// How many Chebyshev nodes interpolate x ↦ κ(x − y) over an interval, for every y at least
    /// `gap` outside it or, without a gap, anywhere. `None` if [`MAX_ORDER`] are too few.
    pub fn order(self, half_width: f64, gap: Option<f64>) -> Option<usize> {
        let width = half_width / self.scale;
        match self.kernel {
            Kernel::Log => order_near(gap.map(|gap| gap / half_width), 1.0 / width),
            Kernel::ZechAslan => order_near(Some(gap? / half_width), 0.0),
            // Linear on either side; a third node serves its square.
            Kernel::Energy => gap.map(|_| 3),
            // Cramér's inequality bounds the p-th derivative by 1.09 √p! exp(−u²/4).
            Kernel::Gaussian => {
                let gap = gap.unwrap_or(0.0) / self.scale;
                order_from_derivatives(width, gap * gap / 4.0, f64::sqrt)
            }
            Kernel::Laplace => order_from_derivatives(width, gap? / self.scale, |p| p),
        }
    }
}

/// The order for a logarithm whose singularity lies `gap` beyond the interval (or else over its
/// middle) and `height` off the real line, both in half-widths. The error falls as ρ^−order, for
/// the Bernstein ellipse ρ through the singularity.
fn order_near(gap: Option<f64>, height: f64) -> Option<usize> {
    let along = gap.map_or(0.0, |gap| gap + 1.0);
    let to_focus = |focus: f64| ((along - focus) * (along - focus) + height * height).sqrt();
    let major_axis = (to_focus(-1.0) + to_focus(1.0)) / 2.0;
    let rho = major_axis + (major_axis * major_axis - 1.0).max(0.0).sqrt();
    // The first three orders go uncounted, since on a narrow interval the kernel is itself smaller
    // than ρ^−2; the constant makes up for them on the widest.
    let mut error = 0.002;
    (4..=MAX_ORDER).find(|_| {
        error /= rho;
        error <= ACCURACY
    })
}

/// The order for a kernel whose p-th derivative, over p!, is at most exp(−`decay`) divided by the
/// product of `divisor(1..=p)`. Accuracy is relative to the kernel's own size on the interval.
fn order_from_derivatives(width: f64, decay: f64, divisor: fn(f64) -> f64) -> Option<usize> {
    if decay > 70.0 {
        // The kernel is constant to the last bit, however wide the interval.
        return Some(3);
    }
    let mut error = 2.2 * libm::exp(-decay) / (width * width).min(1.0);
    (1..=MAX_ORDER).find(|&order| {
        error *= width / 2.0 / divisor(order as f64);
        order >= 3 && (error <= ACCURACY || width < ACCURACY)
    })
}
