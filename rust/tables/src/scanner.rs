//! Finding the cells of one row after another.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};
use samedist_runtime::{Error, Result, ensure};

use crate::number::{self, Form};

const MAX_COLUMNS: usize = 100_000;

/// What a line starts.
pub(crate) enum Line {
    Empty,
    Comment,
    Row,
    /// A row with a quote that never closes.
    Unclosed,
}

/// Gives each row its bounds: where each cell starts, and one byte past the end of the last.
///
/// A row without quotes stays where it is in the text. Any other is rewritten with one byte after
/// each cell, and its bounds count on from the end of the text.
pub(crate) struct Scanner<'a> {
    length: usize,
    rest: &'a [u8],
    separator: u8,
    /// Driven a field at a time, to step over spaces before a quote, for which CSV has no rule.
    parser: Reader,
    unparsed_lines: u32,
    rewritten: Vec<u8>,
}

impl<'a> Scanner<'a> {
    pub(crate) fn new(text: &'a str, separator: u8) -> Self {
        Scanner {
            length: text.len(),
            rest: text.trim_start_matches('\u{feff}').as_bytes(),
            separator,
            parser: ReaderBuilder::new()
                .delimiter(separator)
                .terminator(Terminator::Any(b'\n'))
                .build(),
            unparsed_lines: 0,
            rewritten: Vec::new(),
        }
    }

    /// The number of the next line.
    pub(crate) fn line(&self) -> u32 {
        self.parser.line() as u32 + self.unparsed_lines
    }

    /// Reads on, and appends the bounds of a row. Returns `None` at the end of the text.
    #[inline]
    pub(crate) fn read(&mut self, bounds: &mut Vec<u32>) -> Result<Option<Line>> {
        let Some(&first) = self.skip_spaces() else { return Ok(None) };
        if first == b'\n' || (matches!(first, b'#' | b'/' | b'`') && self.at_comment()) {
            self.pass_line(self.rest_of_line().len());
            return Ok(Some(if first == b'\n' { Line::Empty } else { Line::Comment }));
        }
        let (line, start) = (self.line(), bounds.len());
        if !self.split_in_place(bounds) {
            bounds.truncate(start);
            if self.rewrite_row(bounds).is_none() {
                return Ok(Some(Line::Unclosed));
            }
        }
        let width = bounds.len() - start - 1;
        ensure!(width <= MAX_COLUMNS, "line {line} passes the limit of 100,000 columns");
        Ok(Some(Line::Row))
    }

    pub(crate) fn into_rewritten(self) -> Result<String> {
        String::from_utf8(self.rewritten).map_err(|error| Error::Invalid(error.to_string()))
    }

    /// Returns the next byte that is not a space.
    fn skip_spaces(&mut self) -> Option<&'a u8> {
        while let [b' ', rest @ ..] = self.rest {
            self.rest = rest;
        }
        self.rest.first()
    }

    fn rest_of_line(&self) -> &'a [u8] {
        &self.rest[..memchr::memchr(b'\n', self.rest).unwrap_or(self.rest.len())]
    }

    fn pass_line(&mut self, length: usize) {
        self.rest = self.rest.get(length + 1..).unwrap_or_default();
        self.unparsed_lines += 1;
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

    /// Splits a line, unless it has a quote or too many cells.
    ///
    /// Cells are too short for `memchr` to repay a call, so this searches a word at a time.
    #[inline]
    fn split_in_place(&mut self, bounds: &mut Vec<u32>) -> bool {
        let (start, limit) = (self.length - self.rest.len(), bounds.len() + MAX_COLUMNS);
        bounds.push(start as u32);
        let (mut searched, mut spaces) = (0, 0);
        while bounds.len() <= limit {
            let word = padded_word(&self.rest[searched..]);
            let (line_ends, quotes) = (find(word, b'\n'), find(word, b'"'));
            let in_line = line_ends ^ line_ends.wrapping_sub(1);
            if quotes & in_line != 0 {
                break;
            }
            let separators = find(word, self.separator);
            let mut ends = (separators | line_ends) & in_line;
            if self.separator == b' ' {
                // The rest of a run of spaces joins the next cell, which is trimmed.
                ends &= !(separators << 8 | spaces >> 56);
                spaces = separators;
            }
            while ends != 0 {
                bounds.push((start + searched) as u32 + ends.trailing_zeros() / 8 + 1);
                ends &= ends - 1;
            }
            if line_ends != 0 {
                self.pass_line(searched + line_ends.trailing_zeros() as usize / 8);
                return true;
            }
            searched += 8;
        }
        false
    }

    /// Returns `None` if a quote never closes.
    fn rewrite_row(&mut self, bounds: &mut Vec<u32>) -> Option<()> {
        let limit = bounds.len() + 1 + MAX_COLUMNS;
        bounds.push((self.length + self.rewritten.len()) as u32);
        loop {
            let at_line_end = matches!(self.skip_spaces(), None | Some(b'\n'));
            let is_last = self.rewrite_field()?;
            if !(at_line_end && self.separator == b' ') {
                self.rewritten.push(b'\n');
                bounds.push((self.length + self.rewritten.len()) as u32);
            }
            if is_last || bounds.len() > limit {
                return Some(());
            }
        }
    }

    /// Says whether the field ends its row, or returns `None` if it does not end.
    fn rewrite_field(&mut self) -> Option<bool> {
        let mut piece = [0; 64];
        loop {
            let at_end = self.rest.is_empty();
            let input = if at_end { b"\n" } else { self.rest };
            let (outcome, read, written) = self.parser.read_field(input, &mut piece);
            self.rest = self.rest.get(read..).unwrap_or_default();
            self.rewritten.extend_from_slice(&piece[..written]);
            match outcome {
                ReadFieldResult::Field { record_end } => return Some(record_end),
                _ if at_end => return None,
                _ => {}
            }
        }
    }
}

/// The first eight bytes, with line ends in place of any that are lacking.
#[inline(always)]
fn padded_word(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(&word) => u64::from_le_bytes(word),
        None => u64::from_le_bytes(std::array::from_fn(|at| *bytes.get(at).unwrap_or(&b'\n'))),
    }
}

/// Sets the top bit of each byte of `word` that equals `byte`.
fn find(word: u64, byte: u8) -> u64 {
    const LOW_BITS: u64 = u64::from_ne_bytes([0x7f; 8]);
    let differences = word ^ u64::from_ne_bytes([byte; 8]);
    !(((differences & LOW_BITS) + LOW_BITS) | differences | LOW_BITS)
}
