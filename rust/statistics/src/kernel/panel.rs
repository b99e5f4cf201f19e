//! Panels: the small blocks in which matrices over points in space are computed and multiplied.

use std::borrow::Cow;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use memmap2::MmapMut;
use samedist_numerics::elementary::larger;
use samedist_runtime::{Error, Result};

use super::points::Points;
use crate::labellings::Aligned;

/// The columns in a strip.
pub const STRIP: usize = 16;

/// The rows in a panel.
pub const PANEL: usize = 32;

/// The sums of this many rows stay in the registers while a strip's numbers pass by.
const ROWS_AT_ONCE: usize = 4;

/// A product keeps this many sums going, so that no addition waits for the one before it.
const SUMS_AT_ONCE: usize = 8;

/// A squared distance that is this share of the squared norms still has about 12 digits right.
const LEAST_SHARE: f64 = 1e-3;

/// One row of a strip.
pub type Segment = [f64; STRIP];

/// Successive rows of a strip.
pub type Panel = [Segment; PANEL];

/// The bytes in a cache line, and the lines in a panel.
pub const LINE: usize = 64;
const LINES: usize = size_of::<Panel>() / LINE;

/// A strip of any height, such as the coordinates of some points with one axis a row.
pub type Strip = Vec<Aligned<Segment>>;

/// `N` vectors' elements at the rows of one panel.
pub type Rows<const N: usize> = Aligned<[[f64; N]; PANEL]>;

/// A large array, at first all zeros. It asks for huge pages: touching ordinary ones for the first
/// time takes as long as computing the kernel that fills them.
pub struct Buffer<T>(MmapMut, PhantomData<T>);

impl<T: Pod> Buffer<T> {
    pub fn new(length: usize) -> Result<Self> {
        let bytes = length * size_of::<T>();
        let lacking = |_| Error::Invalid(format!("a kernel test could not get {bytes} bytes"));
        let memory = MmapMut::map_anon(bytes).map_err(lacking)?;
        // A system that declines is only slower.
        #[cfg(target_os = "linux")]
        let _ = memory.advise(memmap2::Advice::HugePage);
        Ok(Buffer(memory, PhantomData))
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.0)
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

/// The strip with `entry(row, column)` in each of its `height` rows.
pub fn strip(height: usize, entry: impl Fn(usize, usize) -> f64) -> Strip {
    (0..height).map(|row| Aligned(std::array::from_fn(|column| entry(row, column)))).collect()
}

/// The first rows of some vectors, padded with zeros to a panel's height.
#[inline(always)]
pub fn padded<const N: usize>(vectors: &[[f64; N]]) -> Rows<N> {
    let mut rows = Aligned([[0.0; N]; PANEL]);
    rows.0.iter_mut().zip(vectors).for_each(|(row, given)| *row = *given);
    rows
}

/// The coordinates of one panel's points. The last panel is padded with the origin.
pub fn coordinates_of(points: &Points, panel: usize) -> Cow<'_, [f64]> {
    let length = PANEL * points.dimension;
    let mut rows = Cow::from(points.coordinates.chunks(length).nth(panel).unwrap_or_default());
    if rows.len() < length {
        rows.to_mut().resize(length, 0.0);
    }
    rows
}

/// Sets each entry to the sum of `term` over a row's and a column's numbers: with a product for
/// `term`, this multiplies matrices. `rows` are [`PANEL`] rows, each at least as long as a column.
#[inline(always)]
pub fn contract(
    rows: &[f64],
    columns: &[Aligned<Segment>],
    term: impl Fn(f64, f64) -> f64,
    panel: &mut Panel,
) {
    let stride = rows.len() / PANEL;
    let groups = panel.as_chunks_mut::<ROWS_AT_ONCE>().0.iter_mut();
    for (entries, rows) in groups.zip(rows.chunks_exact(ROWS_AT_ONCE * stride)) {
        let row = |index: usize| &rows[index * stride..][..columns.len()];
        // Left to a loop over the rows, the sums may stay in memory and unvectorised.
        let [mut a, mut b, mut c, mut d] = [[0.0; STRIP]; ROWS_AT_ONCE];
        let (first, second, third, fourth) = (row(0), row(1), row(2), row(3));
        for place in 0..columns.len() {
            let segment = columns[place].0;
            a = plus_terms(a, first[place], segment, &term);
            b = plus_terms(b, second[place], segment, &term);
            c = plus_terms(c, third[place], segment, &term);
            d = plus_terms(d, fourth[place], segment, &term);
        }
        *entries = [a, b, c, d];
    }
}

#[inline(always)]
fn plus_terms(mut sums: Segment, x: f64, ys: Segment, term: &impl Fn(f64, f64) -> f64) -> Segment {
    for column in 0..STRIP {
        sums[column] += term(x, ys[column]);
    }
    sums
}

/// Sets a panel to the squared distances between the points in `rows` and those in `columns`.
#[inline(always)]
pub fn squared_distances(rows: &[f64], columns: &Strip, panel: &mut Panel) {
    contract(rows, columns, |x, y| (x - y) * (x - y), panel);
}

/// The same in half the time, as |x|² + |y|² − 2 x·y from the points' squared `norms`. Returns false
/// if too much cancels in any of them.
#[inline(always)]
pub fn squared_distances_by_norms(
    rows: &[f64],
    columns: &Strip,
    norms: (&[f64; PANEL], &Segment),
    panel: &mut Panel,
) -> bool {
    contract(rows, columns, |x, y| x * y, panel);
    let mut margins = [0.0; STRIP];
    for (segment, own) in panel.iter_mut().zip(std::hint::black_box(&norms.0[..])) {
        for column in 0..STRIP {
            let both = own + norms.1[column];
            segment[column] = both - 2.0 * segment[column];
            margins[column] = larger(margins[column], LEAST_SHARE * both - segment[column]);
        }
    }
    margins == [0.0; STRIP]
}

/// Adds the panel times `vectors` to `sums`.
#[inline(always)]
pub fn add_product<const N: usize>(
    panel: &Panel,
    vectors: &[[f64; N]; STRIP],
    sums: &mut [[f64; N]; PANEL],
) {
    let groups = panel.as_chunks::<SUMS_AT_ONCE>().0.iter().zip(sums.as_chunks_mut().0);
    for (group, (rows, sums)) in groups.enumerate() {
        let ahead = lines_after(panel, LINES / 2 + group * STRIP / 2);
        add_multiples(|sum, column| rows[sum][column % STRIP], vectors, sums, ahead);
    }
}

/// Adds the panel's transpose times `vectors` to `sums`.
#[inline(always)]
pub fn add_transposed_product<const N: usize>(
    panel: &Panel,
    vectors: &[[f64; N]; PANEL],
    sums: &mut [[f64; N]; STRIP],
) {
    for (first, sums) in (0..STRIP).step_by(SUMS_AT_ONCE).zip(sums.as_chunks_mut().0) {
        let ahead = lines_after(panel, first / SUMS_AT_ONCE * PANEL / 2);
        add_multiples(|sum, row| panel[row % PANEL][first + sum], vectors, sums, ahead);
    }
}

/// A line of the panel after the next. The two products each ask for half of it as they go.
#[inline(always)]
fn lines_after(panel: &Panel, line: usize) -> *const u8 {
    panel.as_ptr().cast::<u8>().wrapping_add((2 * LINES + line) * LINE)
}

/// Adds each of `terms` to each of `sums`, times `factor(sum, term)`. Meanwhile the memory `ahead`
/// arrives, half a line for each term.
#[inline(always)]
fn add_multiples<const N: usize>(
    factor: impl Fn(usize, usize) -> f64,
    terms: &[[f64; N]],
    sums: &mut [[f64; N]; SUMS_AT_ONCE],
    ahead: *const u8,
) {
    let mut own = *sums;
    // If the compiler knows how many terms there are, it spreads the wrong loop over the lanes.
    for (place, term) in std::hint::black_box(terms).iter().enumerate() {
        prefetch(ahead.wrapping_add(place * LINE / 2));
        for (index, sum) in own.iter_mut().enumerate() {
            let factor = factor(index, place);
            for lane in 0..N {
                sum[lane] += factor * term[lane];
            }
        }
    }
    *sums = own;
}

/// The inner product of two segments, added up in halves, as vector registers do it.
#[inline(always)]
pub fn dot(a: &Segment, b: &Segment) -> f64 {
    let mut half = [0.0; STRIP / 2];
    for (place, sum) in half.iter_mut().enumerate() {
        *sum = a[place] * b[place] + a[place + STRIP / 2] * b[place + STRIP / 2];
    }
    let [a, b, c, d, e, f, g, h] = half;
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

/// Asks for a line of memory that will soon be read.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has this instruction, and it faults on no address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
}
