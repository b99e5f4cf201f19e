//! Bounds on Zhang's statistics, from a power series in place of the tables.
//!
//! Cut the samples at a block, into cells with counts O and expectations E. The block's term is
//! then a constant plus a multiple of Σ O·ln(O/E), and with u = O/E − 1 that sum is
//! Σ E·(u²/2 − u³/6 + u⁴/12 − u⁵/20), to within Σ E·u⁶/5. A polynomial needs no look-ups, and its
//! bounds are close enough to tell most resamples from the data.
//!
//! Z_C has ln Γ(O + ½) for O·ln O − O. By Stirling's series, their difference changes by at most
//! 1/(24·E) while O ≥ E/2, and by at most 0.35 < 23·u⁶ below that.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::OnceLock;

use samedist_designs::Design;
use samedist_numerics::elementary::larger;
use samedist_numerics::vector::Isa;

use super::forms::Form;
use crate::labellings::{Aligned, LANES, Labellings, Lanes, TILE, Tile, Walk};

/// A tile is left to the tables if one of its cells expects fewer observations than this.
const LEAST_EXPECTED: f64 = 32.0;

/// Whether the polynomials may use fused multiply-add.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rounding {
    Quickest,
    /// The same on every instruction set.
    Reproducible,
}

/// The polynomials of one design. Each tile's are made when it is first met.
pub(super) struct Series<F> {
    tiles: Vec<OnceLock<Option<Box<[Piece]>>>>,
    form: PhantomData<F>,
}

impl<F: Form> Series<F> {
    /// Strata move the counts away from these expectations, and short samples are mostly ends.
    pub fn suits(design: &Design) -> bool {
        design.scheme().is_unrestricted()
            && design.sizes().iter().all(|&size| size as f64 >= 8.0 * LEAST_EXPECTED)
    }

    /// The tile's polynomials, unless it is left to the tables.
    fn pieces(&self, design: &Design, of_blocks: &[f64], first_block: usize) -> Option<&[Piece]> {
        let make = || Piece::of_tile::<F>(design, of_blocks, first_block);
        self.tiles[first_block / TILE].get_or_init(make).as_deref()
    }

    /// The blocks that are left to the tables.
    pub fn ends(&self, design: &Design, of_blocks: &[f64]) -> Vec<usize> {
        let is_left = |block: &usize| self.pieces(design, of_blocks, block / TILE * TILE).is_none();
        (0..design.blocks()).filter(is_left).collect()
    }

    pub fn new(design: &Design) -> Self {
        let tiles = if Self::suits(design) { design.blocks().div_ceil(TILE) } else { 0 };
        Series { tiles: (0..tiles).map(|_| OnceLock::new()).collect(), form: PhantomData }
    }

    /// The labellings, with the tiles that the series can bound taken out of their walk.
    #[inline(always)]
    pub fn leaving_ends<'a>(
        &'a self,
        labellings: &'a Labellings<'a>,
        of_blocks: &'a [f64],
        rounding: Rounding,
    ) -> Option<Ends<'a, F>> {
        (!self.tiles.is_empty()).then(|| {
            let middle = Middle {
                rounding,
                bounds: [[F::FOLD.start(); LANES]; 2],
                earlier_terms: Aligned([[0.0; LANES]; TILE]),
                earlier_doubt: [0.0; LANES],
            };
            Ends { series: self, labellings, of_blocks, middle: RefCell::new(middle) }
        })
    }
}

/// One block's term for one sample, in z: the count's departure in standard deviations.
#[derive(Clone, Copy, Default)]
struct Polynomial {
    /// A whole number near the expected argument, so that rounding does not grow with the sample.
    origin: i32,
    scale: f32,
    offset: f32,
    /// Of z² to z⁵.
    coefficients: [f32; 4],
}

/// One tile's terms for one sample, or for both of two.
struct Piece {
    polynomials: [Polynomial; TILE],
    /// The terms at the expected counts.
    constant: f64,
    /// The error is at most `doubt[0] + doubt[1]·z² + doubt[2]·z⁶`, at the largest z in the tile.
    doubt: [f64; 3],
}

impl Piece {
    fn of_tile<F: Form>(design: &Design, of_blocks: &[f64], first: usize) -> Option<Box<[Piece]>> {
        let blocks = first..design.blocks().min(first + TILE);
        let together = if design.samples() == 2 { 2 } else { 1 };
        let piece = |sizes| Piece::new::<F>(design, of_blocks, blocks.clone(), sizes);
        design.sizes().chunks(together).map(piece).collect()
    }

    fn new<F: Form>(
        design: &Design,
        of_blocks: &[f64],
        blocks: Range<usize>,
        sizes: &[usize],
    ) -> Option<Piece> {
        let (total, unit) = (design.total() as f64, f64::from(F::argument(1, 1)));
        // Each term is rounded a few times, and so is every step of the sum.
        let rounding = (TILE * design.samples()) as f64 * f64::from(f32::EPSILON);
        let mut piece =
            Piece { polynomials: Default::default(), constant: F::FOLD.start(), doubt: [0.0; 3] };
        for (polynomial, block) in piece.polynomials.iter_mut().zip(blocks) {
            let below = f64::from(F::pooled_argument(design, block)) / (unit * total);
            // An expectation is negative here if its cell shrinks as the first count grows.
            let cells = sizes.iter().zip([1.0, -1.0]).flat_map(|(&size, sign)| {
                [sign * size as f64 * below, -sign * size as f64 * (1.0 - below)]
            });
            let least = cells.clone().map(f64::abs).fold(f64::INFINITY, f64::min);
            (least >= LEAST_EXPECTED).then_some(())?;
            let precision: f64 = cells.clone().map(|cell| 1.0 / cell.abs()).sum();
            let deviation = precision.sqrt().recip();
            // The sum of E·(−u)^power, over z^power.
            let moment = |power| -> f64 {
                cells.clone().map(|cell| cell.abs() * (-deviation / cell).powi(power)).sum()
            };
            let weight = F::term(F::CURVATURE, of_blocks[block], 0.0);
            let (expected, scale) = (unit * sizes[0] as f64 * below, 1.0 / (unit * deviation));
            *polynomial = Polynomial {
                origin: expected as i32,
                scale: scale as f32,
                offset: (-expected.fract() * scale) as f32,
                coefficients: [2, 3, 4, 5]
                    .map(|power| (weight * moment(power) / f64::from(power * (power - 1))) as f32),
            };

            let at_expectation = |&size: &usize| {
                let size = size as f64;
                F::term(F::of_sample(size, unit * size * below), of_blocks[block], size)
            };
            piece.constant = F::FOLD.apply(piece.constant, sizes.iter().map(at_expectation).sum());
            let of_sixth = (0.2 + 23.0 / least + rounding) * moment(6);
            let doubt = [precision / 24.0 + rounding, rounding, of_sixth];
            for (so_far, doubt) in piece.doubt.iter_mut().zip(doubt) {
                *so_far = F::FOLD.apply(*so_far, weight.abs() * doubt);
            }
        }
        Some(piece)
    }
}

/// What the series has found so far in one walk.
struct Middle {
    rounding: Rounding,
    bounds: [Lanes<f64>; 2],
    /// Sums over the samples of this tile that have been read.
    earlier_terms: Aligned<[Lanes<f32>; TILE]>,
    earlier_doubt: Lanes<f64>,
}

impl Middle {
    #[inline(never)]
    fn take<F: Form>(&mut self, isa: Isa, pieces: &[Piece], tile: &Tile<LANES>) {
        isa.run(
            #[inline(always)]
            || match self.rounding == Rounding::Quickest && !matches!(isa, Isa::Portable) {
                true => self.take_by::<F>(pieces, tile, f32::mul_add),
                false => self.take_by::<F>(pieces, tile, |a, b, c| a * b + c),
            },
        );
    }

    #[inline(always)]
    fn take_by<F: Form>(
        &mut self,
        pieces: &[Piece],
        tile: &Tile<LANES>,
        multiply_add: impl Fn(f32, f32, f32) -> f32,
    ) {
        let (piece, is_last) = (&pieces[tile.sample], tile.sample + 1 == pieces.len());
        let [mut folded, mut farthest] = [[0f32; LANES]; 2];
        let steps = tile.steps().zip(&piece.polynomials).zip(&mut self.earlier_terms.0);
        for (((_, before, after), polynomial), earlier) in steps {
            let Polynomial { origin, scale, offset, coefficients: [a, b, c, d] } = *polynomial;
            let mut terms = if tile.sample == 0 { [0.0; LANES] } else { *earlier };
            for lane in 0..LANES {
                let departure = F::argument(before[lane], after[lane]).wrapping_sub(origin);
                let z = multiply_add(departure as f32, scale, offset);
                let factor = multiply_add(multiply_add(multiply_add(d, z, c), z, b), z, a);
                terms[lane] = multiply_add(z * z, factor, terms[lane]);
                farthest[lane] = larger(farthest[lane], z * z);
            }
            if !is_last {
                *earlier = terms;
                continue;
            }
            for lane in 0..LANES {
                folded[lane] = F::FOLD.apply(folded[lane], terms[lane]);
            }
        }

        let mut doubt = if tile.sample == 0 { [0.0; LANES] } else { self.earlier_doubt };
        for lane in 0..LANES {
            let square = f64::from(farthest[lane]);
            doubt[lane] +=
                piece.doubt[0] + square * (piece.doubt[1] + square * square * piece.doubt[2]);
        }
        self.earlier_doubt = doubt;
        if is_last {
            let constant: f64 = pieces.iter().map(|piece| piece.constant).sum();
            let [low, high] = &mut self.bounds;
            for lane in 0..LANES {
                let estimate = constant + f64::from(folded[lane]);
                low[lane] = F::FOLD.apply(low[lane], estimate - doubt[lane]);
                high[lane] = F::FOLD.apply(high[lane], estimate + doubt[lane]);
            }
        }
    }
}

/// A walk that visits only the tiles at the two ends, and bounds the others on its way.
pub(super) struct Ends<'a, F> {
    series: &'a Series<F>,
    labellings: &'a Labellings<'a>,
    of_blocks: &'a [f64],
    middle: RefCell<Middle>,
}

impl<F: Form> Ends<'_, F> {
    /// A lower and an upper bound on each score, given what the visited tiles scored.
    #[inline(always)]
    pub fn bounds(&self, of_ends: Lanes<f64>) -> [Lanes<f64>; 2] {
        let mut bounds = self.middle.borrow().bounds;
        // The constants and the true score are both rounded. Z_A and Z_C stay below 4.
        let rounding = 2.0 * F::tolerance(self.labellings.design, 4.0);
        for (bounds, rounding) in bounds.iter_mut().zip([-rounding, rounding]) {
            for (bound, of_ends) in bounds.iter_mut().zip(of_ends) {
                *bound = F::FOLD.apply(*bound, of_ends) + rounding;
            }
        }
        bounds
    }
}

impl<F: Form> Walk<LANES> for Ends<'_, F> {
    #[inline(always)]
    fn walk(&self, samples: Range<usize>, mut visit: impl FnMut(Tile<LANES>)) {
        let Labellings { design, isa, .. } = *self.labellings;
        self.labellings.walk(
            samples,
            #[inline(always)]
            |tile| match self.series.pieces(design, self.of_blocks, tile.first_block) {
                Some(pieces) => self.middle.borrow_mut().take::<F>(isa, pieces, &tile),
                None => visit(tile),
            },
        );
    }
}
