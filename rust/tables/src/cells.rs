//! Delimited text, split into rows of cells.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};
use foldhash::HashMap;
use memchr::{memchr_iter, memchr2};
use samedist_ranks::{Error, Interrupt, Result, ensure};

use crate::number::{self, Form};

/// Rows times the widest row: what [`Cells::numbers`] allocates, at nine bytes each.
pub const MAX_CELLS: usize = 100_000_000;
pub const MAX_COLUMNS: usize = 100_000;

/// The loops check for an interrupt once in this many steps.
const STEPS_PER_CHECK: usize = 1 << 14;

/// Up to this length, a line is copied quicker a byte at a time than a cell at a time.
const SHORT_LINE: usize = 32;

/// The cells of a text, without its empty lines and comments. Lines are numbered from 1.
#[derive(Debug, Default)]
pub struct Cells {
    /// The unquoted cells, end to end.
    text: String,
    /// Where each cell starts in `text`, and where the last one ends.
    cell_bounds: Vec<u32>,
    /// The number of each row's first cell, and the number of all cells.
    row_bounds: Vec<u32>,
    /// The length of the longest row.
    pub width: usize,
    /// The line on which each row starts.
    pub lines: Vec<u32>,
    pub comment_lines: Vec<u32>,
    /// The line of a row with a quote that never closes. The cells end before that row.
    pub unclosed_line: Option<u32>,
}

impl Cells {
    /// Splits a text whose lines end in `\n`. A space as `separator` stands for any run of spaces.
    pub fn split(text: &str, separator: u8, interrupt: &dyn Interrupt) -> Result<Self> {
        ensure!(separator.is_ascii(), "the separator must be an ASCII character");
        ensure!(text.len() < u32::MAX as usize / 2, "the text is longer than 2 GiB");
        let mut scanner = Scanner::new(text, separator);
        let mut cells = Cells { cell_bounds: vec![0], row_bounds: vec![0], ..Cells::default() };
        let mut steps = 0;
        while let Some(&first) = scanner.skip_spaces() {
            let line = scanner.line();
            if first == b'\n' {
                scanner.skip_line();
            } else if matches!(first, b'#' | b'/' | b'`') && scanner.at_comment() {
                cells.comment_lines.push(line);
                scanner.skip_line();
            } else if let Some(width) = scanner.read_row(&mut cells.cell_bounds)? {
                cells.add_row(line, width)?;
                steps += width;
            } else {
                cells.unclosed_line = Some(line);
            }
            steps += 1;
            if steps >= STEPS_PER_CHECK {
                steps = 0;
                interrupt.check()?;
            }
        }
        cells.text = scanner.into_output()?;
        Ok(cells)
    }

    fn add_row(&mut self, line: u32, width: usize) -> Result<()> {
        self.lines.push(line);
        self.row_bounds.push(self.cell_bounds.len() as u32 - 1);
        self.width = self.width.max(width);
        ensure!(
            self.lines.len().saturating_mul(self.width) <= MAX_CELLS,
            "the table passes the limit of 100,000,000 cells on line {line}"
        );
        Ok(())
    }

    /// The number of cells in each row.
    pub fn widths(&self) -> impl Iterator<Item = u32> {
        self.row_bounds.windows(2).map(|row| row[1] - row[0])
    }

    /// A cell without the spaces around it. Beyond the end of its row, it is empty.
    pub fn get(&self, row: usize, column: usize) -> &str {
        let Some(&[first, end, ..]) = self.row_bounds.get(row..) else { return "" };
        if column >= (end - first) as usize {
            return "";
        }
        self.cell(first as usize + column)
    }

    fn cell(&self, number: usize) -> &str {
        let [start, end] = [number, number + 1].map(|at| self.cell_bounds[at] as usize);
        let cell = &self.text[start..end];
        match cell.as_bytes() {
            [] | [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => cell,
            _ => cell.trim_matches(|c: char| c.is_whitespace() || "\u{200b}\u{feff}".contains(c)),
        }
    }

    /// The [`Form`] code and the value of every cell, a column after another.
    pub fn numbers(&self, interrupt: &dyn Interrupt) -> Result<(Vec<u8>, Vec<f64>)> {
        let height = self.lines.len();
        let mut forms = vec![Form::Blank as u8; height * self.width];
        let mut values = vec![f64::NAN; height * self.width];
        for (row, bounds) in self.row_bounds.windows(2).enumerate() {
            for (column, cell) in (bounds[0] as usize..bounds[1] as usize).enumerate() {
                if cell % STEPS_PER_CHECK == 0 {
                    interrupt.check()?;
                }
                let (form, value) = number::read(self.cell(cell));
                forms[column * height + row] = form as u8;
                values[column * height + row] = value;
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
            codes.push(*positions.entry(self.get(row, column)).or_insert_with_key(|&label| {
                distinct.push(label);
                distinct.len() as u32 - 1
            }));
        }
        Ok((distinct, codes))
    }
}

/// Drives the CSV parser a field at a time, to step over what CSV has no rule for: spaces before a
/// quote, runs of spaces and comments.
struct Scanner<'a> {
    rest: &'a [u8],
    separator: u8,
    parser: Reader,
    skipped_lines: u32,
    output: Vec<u8>,
    written: usize,
}

impl<'a> Scanner<'a> {
    fn new(text: &'a str, separator: u8) -> Self {
        let parser =
            ReaderBuilder::new().delimiter(separator).terminator(Terminator::Any(b'\n')).build();
        let rest = text.trim_start_matches('\u{feff}').as_bytes();
        // Unquoting never lengthens the text, but a last line end may be added to it.
        let output = vec![0; rest.len() + 2];
        Scanner { rest, separator, parser, skipped_lines: 0, output, written: 0 }
    }

    fn line(&self) -> u32 {
        self.parser.line() as u32 + self.skipped_lines
    }

    /// Returns the next byte that is not a space.
    fn skip_spaces(&mut self) -> Option<&'a u8> {
        while let [b' ', rest @ ..] = self.rest {
            self.rest = rest;
        }
        self.rest.first()
    }

    fn rest_of_line(&self) -> &'a [u8] {
        self.rest.split(|&byte| byte == b'\n').next().unwrap_or_default()
    }

    fn skip_line(&mut self) {
        self.rest = self.rest.get(self.rest_of_line().len() + 1..).unwrap_or_default();
        self.skipped_lines += 1;
    }

    /// Data can start with `#` too: a label such as `#1` beside a number, or `#DIV/0!`.
    fn at_comment(&self) -> bool {
        let line = String::from_utf8_lossy(self.rest_of_line());
        if ["# ", "// ", "```"].iter().any(|mark| line.starts_with(mark)) {
            return true;
        }
        let is_data = |cell: &str| {
            let is_error = cell.starts_with('#')
                && cell.ends_with(['!', '?'])
                && !cell.contains(char::is_lowercase);
            is_error || !matches!(number::read(cell).0, Form::Blank | Form::Text)
        };
        let mut cells = line.split(char::from(self.separator));
        (line.starts_with('#') || line.starts_with("//"))
            && !cells.any(|cell| is_data(cell.trim().trim_matches('"')))
    }

    /// Appends where each cell ends, and returns their number, or `None` if a quote never closes.
    fn read_row(&mut self, bounds: &mut Vec<u32>) -> Result<Option<usize>> {
        let (line, first) = (self.line(), bounds.len());
        let stop = memchr2(b'\n', b'"', self.rest).unwrap_or(self.rest.len());
        let (plain, has_quote) = (&self.rest[..stop], self.rest.get(stop) == Some(&b'"'));
        if has_quote {
            if self.read_quoted_row(bounds).is_none() {
                return Ok(None);
            }
        } else {
            self.copy_row(plain, bounds);
            self.rest = self.rest.get(stop + 1..).unwrap_or_default();
            self.skipped_lines += 1;
        }
        let width = bounds.len() - first;
        ensure!(width <= MAX_COLUMNS, "line {line} passes the limit of 100,000 columns");
        Ok(Some(width))
    }

    /// Splits a line without quotes, which needs no parser.
    fn copy_row(&mut self, line: &[u8], bounds: &mut Vec<u32>) {
        let separator = self.separator;
        if separator != b' ' && line.len() <= SHORT_LINE {
            let mut written = self.written;
            for &byte in line {
                if byte == separator {
                    bounds.push(written as u32);
                } else {
                    self.output[written] = byte;
                    written += 1;
                }
            }
            self.written = written;
            return bounds.push(written as u32);
        }
        let mut start = 0;
        let ends = memchr_iter(separator, line).chain([line.len()]);
        let cells = ends.map(|end| &line[std::mem::replace(&mut start, end + 1)..end]);
        for cell in cells.filter(|cell| separator != b' ' || !cell.is_empty()).take(MAX_COLUMNS + 1)
        {
            self.output[self.written..][..cell.len()].copy_from_slice(cell);
            self.written += cell.len();
            bounds.push(self.written as u32);
        }
    }

    fn read_quoted_row(&mut self, bounds: &mut Vec<u32>) -> Option<()> {
        let limit = bounds.len() + MAX_COLUMNS;
        loop {
            let at_line_end = matches!(self.skip_spaces(), None | Some(b'\n'));
            let is_last = self.read_field()?;
            if !(at_line_end && self.separator == b' ') {
                bounds.push(self.written as u32);
            }
            if is_last || bounds.len() > limit {
                return Some(());
            }
        }
    }

    /// Says whether the field ends its row, or returns `None` if it does not end.
    fn read_field(&mut self) -> Option<bool> {
        for input in [self.rest, b"\n"].into_iter().filter(|input| !input.is_empty()) {
            let (outcome, read, written) =
                self.parser.read_field(input, &mut self.output[self.written..]);
            self.rest = self.rest.get(read..).unwrap_or_default();
            self.written += written;
            if let ReadFieldResult::Field { record_end } = outcome {
                return Some(record_end);
            }
        }
        None
    }

    fn into_output(mut self) -> Result<String> {
        self.output.truncate(self.written);
        String::from_utf8(self.output).map_err(|error| Error::Invalid(error.to_string()))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use samedist_ranks::Uninterrupted;

    use super::*;

    fn split(text: &str, separator: u8) -> Cells {
        Cells::split(text, separator, &Uninterrupted).unwrap()
    }

    fn rows(cells: &Cells) -> Vec<Vec<&str>> {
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
        assert!(Cells::split(&text, b',', &Uninterrupted).is_err());
    }

    proptest! {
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
