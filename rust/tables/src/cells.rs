//! Delimited text, split into rows of cells.

use std::ops::Deref;

use foldhash::HashMap;
use samedist_runtime::{Interrupt, Result, ensure};

use crate::number::{self, Form};
use crate::scanner::{Line, Scanner};

/// Rows times the widest row: what [`Cells::numbers`] allocates, at nine bytes each.
pub const MAX_CELLS: usize = 100_000_000;

/// The loops check for an interrupt once in this many steps.
const STEPS_PER_CHECK: usize = 1 << 14;

/// The cells of a text, without its empty lines and comments. Lines are numbered from 1.
#[derive(Debug)]
pub struct Cells<Text> {
    text: Text,
    /// The rows that the scanner could not leave as they are in `text`.
    rewritten: String,
    /// Each row's bounds, as [`Scanner`] gives them.
    bounds: Vec<u32>,
    /// Where each row starts in `bounds`, and where the last one ends.
    rows: Vec<u32>,
    /// The length of the longest row.
    pub width: usize,
    /// The line on which each row starts.
    pub lines: Vec<u32>,
    pub comment_lines: Vec<u32>,
    /// The line of a row with a quote that never closes. The cells end before that row.
    pub unclosed_line: Option<u32>,
}

impl<Text: Deref<Target = str>> Cells<Text> {
    /// Splits a text whose lines end in `\n`. A space as `separator` stands for any run of spaces.
    pub fn split(text: Text, separator: u8, interrupt: &dyn Interrupt) -> Result<Self> {
        ensure!(separator.is_ascii(), "the separator must be an ASCII character");
        ensure!(text.len() < u32::MAX as usize / 2, "the text is longer than 2 GiB");
        let mut scanner = Scanner::new(&text, separator);
        let (mut bounds, mut rows, mut lines) = (Vec::new(), vec![0], Vec::new());
        let (mut width, mut comment_lines, mut unclosed_line) = (0, Vec::new(), None);
        let mut steps = 0;
        loop {
            let (line, start) = (scanner.line(), bounds.len());
            match scanner.read(&mut bounds)? {
                None => break,
                Some(Line::Empty) => {}
                Some(Line::Comment) => comment_lines.push(line),
                Some(Line::Unclosed) => unclosed_line = Some(line),
                Some(Line::Row) => {
                    lines.push(line);
                    rows.push(bounds.len() as u32);
                    width = width.max(bounds.len() - start - 1);
                    ensure!(
                        lines.len().saturating_mul(width) <= MAX_CELLS,
                        "the table passes the limit of 100,000,000 cells on line {line}"
                    );
                }
            }
            steps += 1 + bounds.len() - start;
            if steps >= STEPS_PER_CHECK {
                steps = 0;
                interrupt.check()?;
            }
        }
        let rewritten = scanner.into_rewritten()?;
        Ok(Cells { text, rewritten, bounds, rows, width, lines, comment_lines, unclosed_line })
    }

    /// The number of cells in each row.
    pub fn widths(&self) -> impl Iterator<Item = u32> {
        self.rows.windows(2).map(|row| row[1] - row[0] - 1)
    }

    /// A cell without the spaces around it. Beyond the end of its row, it is empty.
    #[inline]
    pub fn get(&self, row: usize, column: usize) -> &str {
        let Some(&[first, end, ..]) = self.rows.get(row..) else { return "" };
        match self.bounds[first as usize..end as usize].get(column..) {
            Some(&[start, next, ..]) => self.cell(start, next),
            _ => "",
        }
    }

    #[inline]
    fn cell(&self, start: u32, next: u32) -> &str {
        let (start, end, length) = (start as usize, next as usize - 1, self.text.len());
        let cell = match end <= length {
            true => &self.text[start..end],
            false => &self.rewritten[start - length..end - length],
        };
        match cell.as_bytes() {
            [] | [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => cell,
            _ => trimmed(cell),
        }
    }

    /// The [`Form`] code and the value of every cell, a column after another.
    pub fn numbers(&self, interrupt: &dyn Interrupt) -> Result<(Vec<u8>, Vec<f64>)> {
        let height = self.lines.len();
        let mut forms = vec![Form::Blank as u8; height * self.width];
        let mut values = vec![f64::NAN; height * self.width];
        let rows_per_check = (STEPS_PER_CHECK / self.width.max(1)).max(1);
        for first in (0..height).step_by(rows_per_check) {
            interrupt.check()?;
            for row in first..height.min(first + rows_per_check) {
                let bounds = &self.bounds[self.rows[row] as usize..self.rows[row + 1] as usize];
                for (column, cell) in bounds.windows(2).enumerate() {
                    let (form, value) = number::read(self.cell(cell[0], cell[1]));
                    forms[column * height + row] = form as u8;
                    values[column * height + row] = value;
                }
            }
        }
        Ok((forms, values))
    }

    /// A column's distinct texts in order of appearance, and each row's position among them.
    pub fn labels(
        &self,
        column: usize,
        interrupt: &dyn Interrupt,
    ) -> Result<(Vec<&str>, Vec<u32>)> {
        let mut distinct = Vec::new();
        let mut positions = HashMap::default();
        let mut codes = Vec::with_capacity(self.lines.len());
        for row in 0..self.lines.len() {
            if row % STEPS_PER_CHECK == 0 {
                interrupt.check()?;
            }
            let label = self.get(row, column);
            codes.push(positions.get(label).copied().unwrap_or_else(|| {
                positions.insert(label, distinct.len() as u32);
                distinct.push(label);
                distinct.len() as u32 - 1
            }));
        }
        Ok((distinct, codes))
    }
}

fn trimmed(cell: &str) -> &str {
    cell.trim_ascii().trim_matches(|c: char| c.is_whitespace() || "\u{200b}\u{feff}".contains(c))
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use samedist_runtime::Uninterrupted;

    use super::*;

    fn split(text: &str, separator: u8) -> Cells<&str> {
        Cells::split(text, separator, &Uninterrupted).unwrap()
    }

    fn rows<'a>(cells: &'a Cells<&str>) -> Vec<Vec<&'a str>> {
        let row = |(row, width)| (0..width as usize).map(|at| cells.get(row, at)).collect();
        cells.widths().enumerate().map(row).collect()
    }

    #[test]
    fn lines_are_counted_through_comments_and_quotes() {
        let cells = split("# it's, \"odd\n\na, \"b,\n\"\"c\"\"\"\n#note\n#1,2\n#REF!,", b',');
        assert_eq!(rows(&cells), [["a", "b,\n\"c\""], ["#1", "2"], ["#REF!", ""]]);
        assert_eq!((cells.lines, cells.comment_lines), (vec![3, 6, 7], vec![1, 5]));
    }

    #[test]
    fn runs_of_spaces_are_one_separator() {
        assert_eq!(rows(&split("  \"a b\"   c  \n1 2 ", b' ')), [["a b", "c"], ["1", "2"]]);
    }

    #[test]
    fn an_unclosed_quote_is_reported() {
        let cells = split("1,2\n3,\"4\n5,6\n", b',');
        assert_eq!((rows(&cells), cells.unclosed_line), (vec![vec!["1", "2"]], Some(2)));
    }

    #[test]
    fn a_ragged_table_is_refused_before_it_is_padded() {
        let text = ",".repeat(50_000) + &"\n1".repeat(2_000);
        assert!(Cells::split(text, b',', &Uninterrupted).is_err());
    }

    proptest! {
        #[test]
        fn cells_are_the_same_quoted_or_not(
            table in vec(vec("[a1.é-]{1,70}", 1..6), 1..6),
            quoted in vec(any::<bool>(), 7),
            ending in "\n?",
        ) {
            let mut quoted = quoted.iter().cycle();
            let mut write = |cell: &String| match quoted.next() {
                Some(true) => format!("\"{cell}\""),
                _ => cell.clone(),
            };
            let written: Vec<Vec<_>> =
                table.iter().map(|row| row.iter().map(&mut write).collect()).collect();
            for separator in [",", " ", "   ", "         "] {
                let lines: Vec<String> = written.iter().map(|row| row.join(separator)).collect();
                let text = lines.join("\n") + &ending;
                let cells = split(&text, separator.as_bytes()[0]);
                prop_assert_eq!(rows(&cells), &table[..]);
            }
        }

        #[test]
        fn any_text_splits(
            text in "[\",; \n#/a1.é\u{feff}]{0,40}",
            separator in proptest::sample::select(&b",; \0"[..]),
        ) {
            let cells = split(&text, separator);
            let (forms, _) = cells.numbers(&Uninterrupted).unwrap();
            prop_assert_eq!(forms.len(), cells.lines.len() * cells.width);
            prop_assert!(cells.lines.is_sorted_by(|above, below| above < below));
        }
    }
}
