//! The kernel matrix that [`landmarks`](super::landmarks) give, which is never formed.
//!
//! Its entry for the points a and b is ½|φₐ − φ_b|² = qₐ + q_b − φₐ·φ_b, where φ are the features and
//! q = ½|φ|². So every sum over pairs follows from sums over points.

use std::sync::Arc;

use samedist_designs::Units;
use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result};

use super::contrasts::{Contrasts, Forms};
use super::multipole::{dot, plus};
use super::panel::{self, Buffer, PANEL, Panel, STRIP, Segment, Strip};
use super::subsets::{Digits, Tables, digits_of};
use crate::labellings::{Aligned, Walk};

/// A panel of features. Rounding them only changes the approximation, and halves the memory.
pub type Stored = [[f32; STRIP]; PANEL];

/// A number for each feature, in strips.
type PerFeature = Vec<Segment>;

pub struct Embedding {
    /// For each panel of points, its strips.
    stored: Buffer<Stored>,
    strips: usize,
    weights: Vec<f64>,
    /// Each point's q.
    half_squares: Vec<f64>,
    /// The sums of φ and of q over all observations.
    pooled: (PerFeature, f64),
    isa: Isa,
}

#[inline(always)]
fn widen(stored: &Stored, panel: &mut Panel) {
    let entries = panel.as_flattened_mut().iter_mut();
    entries.zip(stored.as_flattened()).for_each(|(wide, &narrow)| *wide = f64::from(narrow));
}

impl Embedding {
    pub fn new(
        stored: Buffer<Stored>,
        strips: usize,
        weights: Vec<f64>,
        isa: Isa,
        stop: &dyn Interrupt,
    ) -> Result<Self> {
        let (half_squares, pooled) = (Vec::new(), (Vec::new(), 0.0));
        let mut this = Embedding { stored, strips, weights, half_squares, pooled, isa };
        let (mut half_squares, mut sums) = (Vec::new(), vec![[0.0; STRIP]; strips]);
        this.each_point(
            stop,
            #[inline(always)]
            |point, features| {
                let mut square = 0.0;
                for (sum, segment) in sums.iter_mut().zip(features) {
                    *sum = plus(*sum, this.weights[point], *segment);
                    square += panel::dot(segment, segment);
                }
                half_squares.push(square / 2.0);
            },
        )?;
        this.pooled = (sums, dot(&half_squares, &this.weights));
        Ok(Embedding { half_squares, ..this })
    }

    /// The number of features of all the points, with the zeros that fill the last strip.
    pub fn entries(&self) -> usize {
        self.weights.len() * self.strips * STRIP
    }

    /// The kernel's sum over all pairs of observations.
    pub fn pooled_sum(&self) -> f64 {
        let sums = self.pooled.0.as_flattened();
        (2.0 * self.weights.iter().sum::<f64>() * self.pooled.1 - dot(sums, sums)).max(0.0)
    }

    /// Visits each panel of points in order, with its strips.
    #[inline(always)]
    fn each_panel(
        &self,
        stop: &dyn Interrupt,
        mut visit: impl FnMut(usize, &[Panel]),
    ) -> Result<()> {
        let mut wide = Buffer::<Panel>::new(self.strips)?;
        let wide = &mut wide[..];
        for (index, stored) in self.stored.chunks_exact(self.strips).enumerate() {
            stop.check()?;
            self.isa.run(
                #[inline(always)]
                || {
                    for (stored, panel) in stored.iter().zip(&mut *wide) {
                        widen(stored, panel);
                    }
                    visit(index, wide);
                },
            );
        }
        Ok(())
    }

    #[inline(always)]
    fn each_point(
        &self,
        stop: &dyn Interrupt,
        mut visit: impl FnMut(usize, &[Segment]),
    ) -> Result<()> {
        let mut features = vec![[0.0; STRIP]; self.strips];
        self.each_panel(
            stop,
            #[inline(always)]
            |index, strips| {
                for (row, point) in (index * PANEL..self.weights.len()).take(PANEL).enumerate() {
                    features.iter_mut().zip(strips).for_each(|(own, strip)| *own = strip[row]);
                    visit(point, &features);
                }
            },
        )
    }

    /// Multiplies the matrix by `N` vectors, given as one row for each point.
    pub fn product<const N: usize>(
        &self,
        vectors: &[[f64; N]],
        stop: &dyn Interrupt,
    ) -> Result<Vec<[f64; N]>> {
        let mut by_feature = Vec::from_iter((0..self.strips).map(|_| Aligned([[0.0; N]; STRIP])));
        self.each_panel(
            stop,
            #[inline(always)]
            |index, strips| {
                let rows = panel::padded(&vectors[index * PANEL..]);
                for (strip, sums) in strips.iter().zip(&mut by_feature) {
                    panel::add_transposed_product(strip, &rows.0, &mut sums.0);
                }
            },
        )?;
        let (mut totals, mut by_square) = ([0.0; N], [0.0; N]);
        for (&row, &half_square) in vectors.iter().zip(&self.half_squares) {
            (totals, by_square) = (plus(totals, 1.0, row), plus(by_square, half_square, row));
        }
        let mut products = Vec::with_capacity(vectors.len());
        self.each_panel(
            stop,
            #[inline(always)]
            |index, strips| {
                let mut inner = Aligned([[0.0; N]; PANEL]);
                for (strip, sums) in strips.iter().zip(&by_feature) {
                    panel::add_product(strip, &sums.0, &mut inner.0);
                }
                for (&inner, &own) in inner.0.iter().zip(&self.half_squares[index * PANEL..]) {
                    products.push(plus(plus(by_square, own, totals), -1.0, inner));
                }
            },
        )?;
        Ok(products)
    }

    /// The matrix C = Σ φ φᵀ over the observations, with its entries above the diagonal doubled and
    /// those below left out, which keeps its quadratic form. Each strip ends at the diagonal.
    fn second_moments(&self, stop: &dyn Interrupt) -> Result<Vec<Strip>> {
        let height = |strip: usize| ((strip + 1) * STRIP).next_multiple_of(PANEL);
        let zeros = |strip: usize| panel::strip(height(strip), |_, _| 0.0);
        let mut moments: Vec<Strip> = (0..self.strips).map(zeros).collect();
        let mut by_feature = vec![[0.0; PANEL]; height(self.strips - 1)];
        let (mut weighted, mut more) = (zeros(0), Aligned([[0.0; STRIP]; PANEL]));
        self.each_panel(
            stop,
            #[inline(always)]
            |index, strips| {
                let weights = panel::padded(self.weights[index * PANEL..].as_chunks::<1>().0);
                for (number, (strip, moments)) in strips.iter().zip(&mut moments).enumerate() {
                    for (row, segment) in strip.iter().enumerate() {
                        weighted[row].0 = plus([0.0; STRIP], weights.0[row][0], *segment);
                        let features = by_feature[number * STRIP..].iter_mut();
                        features.zip(segment).for_each(|(feature, &x)| feature[row] = x);
                    }
                    for (sums, rows) in moments.chunks_mut(PANEL).zip(by_feature.chunks(PANEL)) {
                        panel::contract(rows.as_flattened(), &weighted, |x, y| x * y, &mut more.0);
                        for (sum, &more) in sums.iter_mut().zip(&more.0) {
                            sum.0 = plus(sum.0, 1.0, more);
                        }
                    }
                }
            },
        )?;
        let folded = |(strip, moments): (usize, &Strip)| {
            panel::strip((strip + 1) * STRIP, |row, column| {
                let copies = 1 - row.cmp(&(strip * STRIP + column)) as i8;
                f64::from(copies) * moments[row].0[column]
            })
        };
        Ok(moments.iter().enumerate().map(folded).collect())
    }

    /// For each point, the sum of its squared entries over all observations. That of point a is
    /// Σ (qₐ + q_b)(2 κ_ab − qₐ − q_b) + φₐᵀ C φₐ.
    pub fn row_squares(&self, stop: &dyn Interrupt) -> Result<Vec<f64>> {
        let points = || self.weights.iter().zip(&self.half_squares);
        let sums = self.product(&Vec::from_iter(points().map(|(&w, q)| [w, w * q])), stop)?;
        let (count, first) = (self.weights.iter().sum::<f64>(), self.pooled.1);
        let second: f64 = points().map(|(w, q)| w * q * q).sum();
        let outer = |(q, [plain, by_square]): (&f64, [f64; 2])| {
            2.0 * (q * plain + by_square) - (count * q * q + 2.0 * q * first + second)
        };
        let mut squares: Vec<f64> = self.half_squares.iter().zip(sums).map(outer).collect();

        let moments = self.second_moments(stop)?;
        let mut by_point = vec![[0.0; STRIP]; PANEL * self.strips];
        let mut image = Aligned([[0.0; STRIP]; PANEL]);
        self.each_panel(
            stop,
            #[inline(always)]
            |index, strips| {
                for (number, (strip, moments)) in strips.iter().zip(&moments).enumerate() {
                    let rows = by_point.chunks_exact_mut(self.strips);
                    rows.zip(strip).for_each(|(row, segment)| row[number] = *segment);
                    panel::contract(by_point.as_flattened(), moments, |x, y| x * y, &mut image.0);
                    let rows = strip.iter().zip(&image.0);
                    for (square, (own, image)) in squares[index * PANEL..].iter_mut().zip(rows) {
                        *square += panel::dot(own, image);
                    }
                }
            },
        )?;
        Ok(squares)
    }

    /// For each feature, each unit's total.
    pub fn by_units(&self, units: &Units, stop: &dyn Interrupt) -> Result<Vec<Vec<f64>>> {
        let mut totals = vec![vec![0.0; units.units.len()]; self.strips * STRIP];
        self.each_point(stop, |point, features| {
            for part in units.parts_of(point) {
                for (totals, feature) in totals.iter_mut().zip(features.as_flattened()) {
                    totals[part.unit as usize] += part.mass * feature;
                }
            }
        })?;
        Ok(totals)
    }
}

/// Scoring by features: a contrast u has the form 2 (Σ u)(Σ u q) − |Σ u φ|².
pub struct Embedded {
    features: Arc<Embedding>,
    contrasts: Contrasts,
    /// Each contrast's Σ u, which no labelling changes.
    totals: Vec<f64>,
}

impl Embedded {
    pub fn new(features: Arc<Embedding>, contrasts: Contrasts, sizes: &[f64]) -> Self {
        let size = |group: usize| contrasts.groups[group].iter().map(|&it| sizes[it]).sum::<f64>();
        let totals = contrasts.contrasts.iter().map(|contrast| {
            let own = contrast.groups().zip(&contrast.mix).map(|(group, mix)| mix * size(group));
            own.sum::<f64>() + contrast.shift * sizes.iter().sum::<f64>()
        });
        Embedded { features, totals: totals.collect(), contrasts }
    }
}

impl Forms for Embedded {
    #[inline(always)]
    fn evaluate<const L: usize>(
        &self,
        labellings: &impl Walk<L>,
        stop: &dyn Interrupt,
    ) -> [f64; L] {
        let Embedding { stored, strips, weights, half_squares, pooled, .. } = &*self.features;
        let (stored, groups) = (&stored[..], self.contrasts.groups.len());
        // Each group's sums of φ, by strip and then group, and of q.
        let mut sums = Vec::from_iter((0..strips * groups).map(|_| Aligned([[0.0; STRIP]; L])));
        let mut squares = vec![[0.0; L]; groups];
        let (mut tables, mut wide) = (Tables::EMPTY, Aligned([[0.0; STRIP]; PANEL]));
        let mut chosen: Vec<Digits<L>> = vec![Vec::new(); groups];
        self.contrasts.walk(
            labellings,
            stop,
            #[inline(always)]
            |points, counts| {
                for ((chosen, squares), counts) in chosen.iter_mut().zip(&mut squares).zip(counts) {
                    *chosen = digits_of(counts, &weights[points.clone()]);
                    for (place, &own) in half_squares[points.clone()].iter().enumerate() {
                        *squares = plus(*squares, own, counts.at(place));
                    }
                }
                let panels = &stored[points.start / PANEL * strips..];
                for (panel, sums) in panels.iter().zip(sums.chunks_exact_mut(groups)) {
                    widen(panel, &mut wide.0);
                    tables.fill(&wide.0);
                    for (digits, sums) in chosen.iter().zip(sums) {
                        tables.add_chosen(digits, panel.as_ptr_range().end, &mut sums.0);
                    }
                }
            },
        );
        let mut scores = [0.0; L];
        for (contrast, total) in self.contrasts.contrasts.iter().zip(&self.totals) {
            let mut by_square = [contrast.shift * pooled.1; L];
            for (&mix, &squares) in contrast.mix.iter().zip(&squares[contrast.first..]) {
                by_square = plus(by_square, mix, squares);
            }
            let mut forms = plus([0.0; L], 2.0 * total, by_square);
            for (sums, &pooled) in sums.chunks_exact(groups).zip(&pooled.0) {
                for (lane, form) in forms.iter_mut().enumerate() {
                    let mut mixed = plus([0.0; STRIP], contrast.shift, pooled);
                    for (&mix, sums) in contrast.mix.iter().zip(&sums[contrast.first..]) {
                        mixed = plus(mixed, mix, sums.0[lane]);
                    }
                    *form -= panel::dot(&mixed, &mixed);
                }
            }
            scores = plus(scores, -contrast.weight, forms);
        }
        scores
    }
}
