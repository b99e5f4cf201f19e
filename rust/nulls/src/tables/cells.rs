//! A table with fixed margins, as a sequence of choices in tables of two rows and two columns.
//!
//! The rows are samples and the columns are categories. Both are taken from the smallest to the
//! largest, since the large ones can make up for whatever the small ones do.

use samedist_designs::Design;
use samedist_numerics::factorial::{ln_choose, ln_factorial};
use samedist_statistics::Divergence;

pub struct Table {
    divergence: Divergence,
    /// Each sample's size, ascending.
    sizes: Vec<f64>,
    pub total: f64,
    /// The cells that the margins leave free, category by category.
    pub cells: Vec<Cell>,
}

pub struct Cell {
    pub sample: usize,
    /// The observations in its category, and in the later ones.
    width: f64,
    later_width: f64,
    /// The share of all observations in its sample, and in the later ones.
    shares: [f64; 2],
}

/// A table that is filled in up to some cell.
#[derive(Clone)]
pub struct Partial {
    /// How many observations each sample still lacks.
    lacking: Vec<f64>,
    /// How many of the current category's observations have been given out.
    given: f64,
    /// The known cells' part of the statistic.
    known: f64,
}

/// The choice of one cell's count. It splits a table of two rows, its sample and the later ones,
/// and two columns, its category and the later ones.
pub struct Choice {
    divergence: Divergence,
    /// The sums of the two rows, and of the first column.
    rows: [f64; 2],
    left: f64,
    /// The four expected counts, row by row.
    expected: [f64; 4],
    log_constant: f64,
}

impl Table {
    pub fn new(design: &Design, divergence: Divergence) -> Table {
        let ascending = |mut counts: Vec<usize>| {
            counts.sort_unstable();
            counts.into_iter().map(|count| count as f64).collect::<Vec<_>>()
        };
        let sizes = ascending(design.sizes().to_vec());
        let widths = ascending(design.widths().collect());
        let total = design.total() as f64;
        let (mut cells, mut later_width) = (Vec::new(), total);
        for &width in &widths[..widths.len() - 1] {
            later_width -= width;
            let mut later_size = total;
            for (sample, &size) in sizes[..sizes.len() - 1].iter().enumerate() {
                later_size -= size;
                let shares = [size / total, later_size / total];
                cells.push(Cell { sample, width, later_width, shares });
            }
        }
        Table { divergence, sizes, total, cells }
    }

    pub fn empty(&self) -> Partial {
        Partial { lacking: self.sizes.clone(), given: 0.0, known: 0.0 }
    }

    /// The choice at a cell, and the part of the statistic that lies outside its four counts.
    /// After the last cell, the two add up to the whole table's statistic.
    pub fn choice(&self, cell: &Cell, partial: &Partial) -> (Choice, f64) {
        let part = |samples: std::ops::Range<usize>, width: f64| -> f64 {
            let expected = |sample: usize| self.sizes[sample] * width / self.total;
            samples.map(|at| self.divergence.cell(partial.lacking[at], expected(at))).sum()
        };
        let (later, open_width) =
            (cell.sample + 1..self.sizes.len(), cell.width + cell.later_width);
        let rows = [partial.lacking[cell.sample], partial.lacking[later.clone()].iter().sum()];
        let mut elsewhere = partial.known + part(0..cell.sample, cell.later_width);
        if later.len() > 1 {
            // The choice merges the later samples, which hides how they differ from each other.
            let merged = self.divergence.cell(rows[1], cell.shares[1] * open_width);
            elsewhere += part(later, open_width) - merged;
        }
        (self.choice_within(cell, rows, cell.width - partial.given, cell.shares), elsewhere)
    }

    pub fn smallest(&self) -> f64 {
        self.sizes[0]
    }

    pub fn samples(&self) -> usize {
        self.sizes.len()
    }

    /// The one number that the guide follows from cell to cell, after a choice. Of two samples it
    /// is what the first still lacks, which is all there is to know. Of more, it is what is left
    /// of the category, since the cells of a rare one depend strongly on each other.
    pub fn state_after(&self, choice: &Choice, count: f64) -> f64 {
        (if self.samples() == 2 { choice.rows[0] } else { choice.left }) - count
    }

    /// The least, the expected and the greatest state before a cell.
    pub fn states(&self, cell: &Cell) -> [f64; 3] {
        let open_width = cell.width + cell.later_width;
        match (&self.sizes[..], cell.sample) {
            (&[first, second], _) => {
                [(open_width - second).max(0.0), cell.shares[0] * open_width, first.min(open_width)]
            }
            (_, 0) => [cell.width; 3],
            _ => [0.0, cell.width * (cell.shares[0] + cell.shares[1]), cell.width],
        }
    }

    /// The choice at a cell in some state, if all else is as expected. With it comes what its four
    /// counts added to the statistic before they were split.
    pub fn typical_choice(&self, cell: &Cell, state: f64) -> (Choice, f64) {
        let open_width = cell.width + cell.later_width;
        if self.samples() == 2 {
            let rows = [state, open_width - state];
            let before = |at: usize| self.divergence.cell(rows[at], cell.shares[at] * open_width);
            return (
                self.choice_within(cell, rows, cell.width, cell.shares),
                before(0) + before(1),
            );
        }
        let rows = cell.shares.map(|share| (share * open_width).round().max(1.0));
        let (both, shares) = (rows[0] + rows[1], rows.map(|row| row / open_width));
        let choice = self.choice_within(cell, rows, state.min(both), shares);
        let [a, b, c, d] = choice.expected;
        let before = self.divergence.cell(choice.left, a + c)
            + self.divergence.cell(both - choice.left, b + d);
        (choice, before)
    }

    fn choice_within(&self, cell: &Cell, rows: [f64; 2], left: f64, shares: [f64; 2]) -> Choice {
        let [[a, b], [c, d]] = shares.map(|share| [share * cell.width, share * cell.later_width]);
        let log_constant =
            ln_factorial(rows[0]) + ln_factorial(rows[1]) - ln_choose(rows[0] + rows[1], left);
        Choice { divergence: self.divergence, rows, left, expected: [a, b, c, d], log_constant }
    }

    /// Gives the cell its count. The last sample takes what the others leave of a category.
    pub fn fill(&self, cell: &Cell, partial: &mut Partial, count: f64) {
        let mut give = |sample: usize, count: f64, share: f64| {
            partial.lacking[sample] -= count;
            partial.known += self.divergence.cell(count, share * cell.width);
        };
        give(cell.sample, count, cell.shares[0]);
        partial.given += count;
        if cell.sample + 2 == self.sizes.len() {
            give(cell.sample + 1, cell.width - partial.given, cell.shares[1]);
            partial.given = 0.0;
        }
    }
}

impl Choice {
    fn counts(&self, count: f64) -> [f64; 4] {
        [count, self.rows[0] - count, self.left - count, self.rows[1] - self.left + count]
    }

    /// The least and the greatest count.
    pub fn range(&self) -> [f64; 2] {
        [(self.left - self.rows[1]).max(0.0), self.left.min(self.rows[0])]
    }

    pub fn mean(&self) -> f64 {
        self.left * self.rows[0] / (self.rows[0] + self.rows[1])
    }

    /// About the second derivative of minus [`Choice::log_probability`].
    pub fn curvature(&self, count: f64) -> f64 {
        self.counts(count).iter().map(|count| 1.0 / (count + 0.5)).sum()
    }

    pub fn log_probability(&self, count: f64) -> f64 {
        self.log_constant - self.counts(count).map(ln_factorial).iter().sum::<f64>()
    }

    /// The four counts' part of the statistic, which is convex in the count.
    pub fn statistic(&self, count: f64) -> f64 {
        let cells = self.counts(count).into_iter().zip(self.expected);
        cells.map(|(count, expected)| self.divergence.cell(count, expected)).sum()
    }
}
