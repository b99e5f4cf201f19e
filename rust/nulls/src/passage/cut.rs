//! The pooled order cut at one block, and what a sample can hold of each part.
//!
//! A sample's *level* at a cut is its count before the block plus its count after it. The block's
//! term depends on the level alone. Its *gain* is its count within the block.

use libm::log;
use samedist_designs::Design;
use samedist_numerics::elementary::ln;
use samedist_numerics::factorial::{ln_choose, ln_factorial};
use samedist_numerics::hypergeometric::hypergeometric;
use samedist_numerics::stream::Stream;
use samedist_statistics::Lattice;

/// The event that a maximum of terms reaches a threshold.
#[derive(Clone, Copy)]
pub struct Maximum<'a> {
    pub design: &'a Design,
    pub lattice: &'a dyn Lattice,
    pub midpoints: bool,
    pub threshold: f64,
}

impl Maximum<'_> {
    /// Where only the count after a block matters, the block is simply part of what is below.
    pub fn cut(self, block: usize) -> Cut {
        let positions = self.design.positions(block);
        let (end, total) = (positions.end as i64, self.design.total() as i64);
        let below = if self.midpoints { positions.start as i64 } else { end };
        Cut { block, below, within: end - below, above: total - end }
    }

    pub fn size(self, sample: usize) -> i64 {
        self.design.sizes()[sample] as i64
    }

    /// A sample's term at a possible level.
    pub fn term(self, sample: usize, cut: Cut, level: i64) -> f64 {
        let before = (level - cut.gains(self.size(sample), level)[0]) / 2;
        let mut term = [0.0];
        let steps = [&[before as i32][..], &[(level - before) as i32]];
        self.lattice.terms_at(sample, cut.block, steps, &mut term);
        term[0]
    }
}

/// The numbers of pooled observations in the three parts.
#[derive(Clone, Copy)]
pub struct Cut {
    pub block: usize,
    pub below: i64,
    pub within: i64,
    pub above: i64,
}

/// A sample's counts at a cut.
#[derive(Clone, Copy, Default)]
pub struct Split {
    pub level: i64,
    pub gain: i64,
}

impl Split {
    /// The count up to the end of the block.
    pub fn after(self) -> i64 {
        (self.level + self.gain) / 2
    }

    pub fn parts(self, size: i64) -> [f64; 3] {
        [self.after() - self.gain, self.gain, size - self.after()].map(|count| count as f64)
    }
}

impl Cut {
    pub fn total(self) -> i64 {
        self.end() + self.above
    }

    pub fn end(self) -> i64 {
        self.below + self.within
    }

    pub fn parts(self) -> [f64; 3] {
        [self.below, self.within, self.above].map(|count| count as f64)
    }

    /// The pooled distribution function.
    pub fn share(self) -> f64 {
        (self.below + self.end()) as f64 / (2 * self.total()) as f64
    }

    /// The length of the step from this knot. A term at the middle of a wide block says little of
    /// the blocks just after it, so none of them is skipped.
    pub fn allowed_reach(self, wanted: f64) -> f64 {
        if 4.0 * self.within as f64 > wanted { 0.0 } else { wanted }
    }

    /// The distance between possible levels.
    pub fn spacing(self) -> i64 {
        if self.within == 0 { 2 } else { 1 }
    }

    /// The lowest and highest levels of a sample.
    pub fn levels(self, size: i64) -> [i64; 2] {
        let least = |pooled: i64| (pooled + size - self.total()).max(0);
        [least(self.below) + least(self.end()), size.min(self.below) + size.min(self.end())]
    }

    pub fn mean_level(self, size: i64) -> f64 {
        2.0 * size as f64 * self.share()
    }

    /// The highest possible level that is not above the mean.
    pub fn central_level(self, size: i64) -> i64 {
        size * (self.below + self.end()) / (self.total() * self.spacing()) * self.spacing()
    }

    /// The standard deviation of a sample's level.
    pub fn level_deviation(self, size: i64) -> f64 {
        let [below, within, above] = self.parts();
        let spread = 4.0 * below * above + within * (below + above);
        ((size * (self.total() - size)) as f64 * spread / (self.total() as f64).powi(3)).sqrt()
    }

    /// The least and greatest gains at a level. Every second one between them is possible.
    pub fn gains(self, size: i64, level: i64) -> [i64; 2] {
        let least = (level - 2 * self.below).max(2 * (size - self.above) - level).max(level & 1);
        let most = level.min(2 * size - level).min(self.within);
        [least, most - ((most ^ level) & 1)]
    }

    /// An even sample of the splits at a level that are not negligible, each with the number that
    /// it stands for. `offset` is uniform on (0, 1).
    pub fn splits(self, size: i64, level: i64, offset: f64) -> impl Iterator<Item = (Split, f64)> {
        let [mut least, mut most] = self.gains(size, level);
        let mut stride = 1;
        if most - least > 8 {
            // The factors by which the number of labellings rises and falls as the gain grows by 2.
            let factors = |gain: i64| {
                let ([a, b, c], [x, y, z]) = (Split { level, gain }.parts(size), self.parts());
                [[a, c, y - b, y - b - 1.0], [x - a + 1.0, z - c + 1.0, b + 1.0, b + 2.0]]
            };
            let mode = nearest_where(least - 2, most, 2, |gain| {
                let [rise, fall] = factors(gain).map(|factors| factors.iter().product::<f64>());
                rise <= fall
            });
            let curvature: f64 =
                factors(mode).as_flattened().iter().map(|f| 1.0 / f.max(1.0)).sum();
            // The gain has two factors of each kind, and moves by two, which doubles their part.
            let of_gain = 2.0 / (mode + 1) as f64 + 2.0 / (self.within - mode + 1) as f64;
            let deviation = (curvature + of_gain).sqrt().recip();
            let reach = 2 * (4.0 * deviation + 2.0) as i64;
            (least, most) = (least.max(mode - reach), most.min(mode + reach));
            stride = (1.3 * deviation).max(1.0) as i64;
        }
        let first = least + 2 * (offset * stride as f64) as i64;
        (first..most + 1)
            .step_by(2 * stride as usize)
            .map(move |gain| (Split { level, gain }, stride as f64))
    }

    /// The logarithm of the number of ways in which a sample can have a split.
    pub fn ln_ways(self, size: i64, split: Split) -> f64 {
        let parts = self.parts().into_iter().zip(split.parts(size));
        parts
            .filter(|&(pooled, own)| 0.0 < own && own < pooled)
            .map(|(pooled, own)| ln_choose(pooled, own))
            .sum()
    }

    /// The logarithm of the chance of these counts, if each of their observations fell into the
    /// three parts independently, in proportion to the pooled counts.
    pub fn ln_multinomial(self, size: i64) -> impl Fn([f64; 3]) -> f64 {
        let ln_shares = self.parts().map(|pooled| log(pooled.max(1.0) / self.total() as f64));
        let ln_orders = ln_factorial(size as f64);
        #[inline(always)]
        move |counts| {
            let part = |part: usize| counts[part] * ln_shares[part] - ln_factorial(counts[part]);
            ln_orders + part(0) + part(1) + part(2)
        }
    }
}

/// Bisects for the number nearest to `near`, in steps of `spacing`, from which on `holds` is true.
/// It is taken to be false at `near` and true at `far`, and is not tried at either.
pub fn nearest_where(
    mut near: i64,
    mut far: i64,
    spacing: i64,
    holds: impl Fn(i64) -> bool,
) -> i64 {
    while (far - near).abs() > spacing {
        let middle = near + (far - near) / (2 * spacing) * spacing;
        *(if holds(middle) { &mut far } else { &mut near }) = middle;
    }
    far
}

/// From this variance on, a step is drawn from a normal law with the right mean, variance and
/// skewness, which is several times quicker. Steps only measure chances that are not small.
const NORMAL_VARIANCE: f64 = 4.0;

/// The work of a step across a few observations, and across more.
const STEP_WORK: [f64; 2] = [40.0, 150.0];

pub fn step_work(width: i64) -> f64 {
    STEP_WORK[usize::from(width > 4)]
}

/// How many of the next `width` observations are a sample's, if `own` of the `left` are.
pub fn draw_gain(stream: &mut Stream, left: i64, own: i64, width: i64) -> i64 {
    if width <= 1 {
        return i64::from(width == 1 && (stream.below(left as u64) as i64) < own);
    }
    let (share, part) = (own as f64 / left as f64, width as f64 / left as f64);
    let mean = width as f64 * share;
    let variance = mean * (1.0 - share) * (left - width) as f64 / (left - 1) as f64;
    if variance < NORMAL_VARIANCE {
        return hypergeometric(stream, left as u64, own as u64, width as u64) as i64;
    }
    // Marsaglia's polar method.
    let normal = loop {
        let [x, y] = [(); 2].map(|()| 2.0 * stream.uniform() - 1.0);
        let square = x * x + y * y;
        if square < 1.0 {
            break x * (-2.0 * ln(square) / square).sqrt();
        }
    };
    // Cornish and Fisher's term for the skewness. It and the rounding each add to the variance.
    let skew = (1.0 - 2.0 * share) * (1.0 - 2.0 * part) / 6.0;
    let deviation = (variance - 1.0 / 12.0 - 2.0 * skew * skew).sqrt();
    let gain = mean + deviation * normal + skew * (normal * normal - 1.0);
    ((gain + 0.5) as i64).clamp((width + own - left).max(0), width.min(own))
}

/// A cell's part of the log-likelihood ratio of a table of counts. Summed over the cells, this is
/// about minus the logarithm of the chance of a table so far from its expectation.
pub fn divergence(count: f64, expected: f64) -> f64 {
    if count > 0.0 && expected > 0.0 {
        count * log(count / expected) - count + expected
    } else {
        expected
    }
}
