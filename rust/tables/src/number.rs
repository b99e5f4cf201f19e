//! One cell as a number, in whichever way people write them.

/// What a cell holds. The codes are those of Python's `samedist._files.grid.Form`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Form {
    Blank,
    /// A usual spelling of a missing value, such as `NA`.
    Missing,
    Text,
    /// The same number under either decimal mark: `12`, `1e5` or `1 234`.
    Plain,
    /// A number only if the decimal mark is a point: `1.5` or `1,234,567`.
    Point,
    /// A number only if the decimal mark is a comma: `1,5` or `1.234,5`.
    Comma,
    /// Like `1.234`, which is a thousand times its value if the decimal mark is a comma.
    PointOrThousands,
    /// Like `1,234`, which is a thousand times its value if the decimal mark is a point.
    CommaOrThousands,
}

/// "ND" is absent on purpose: a value below a detection limit is small, not unknown.
fn is_missing(cell: &str) -> bool {
    let mut buffer = [0; 7];
    let Some(lower) = buffer.get_mut(..cell.len()) else { return false };
    lower.copy_from_slice(cell.as_bytes());
    lower.make_ascii_lowercase();
    matches!(&*lower, b"na" | b"n/a" | b"n.a." | b"n.a" | b"#n/a" | b"#na" | b"#nv" | b"<na>")
        || matches!(&*lower, b"nan" | b"-nan" | b"+nan" | b"nat" | b"null" | b"(null)" | b"none")
        || matches!(&*lower, b"nil" | b"missing" | b"\\n" | b"." | b"?" | b"-" | b"--")
        || matches!(cell, "\u{2013}" | "\u{2014}")
}

/// Reads a trimmed cell. The value is NaN unless the cell is a number.
pub fn read(cell: &str) -> (Form, f64) {
    let number = match cell.as_bytes() {
        [] => return (Form::Blank, f64::NAN),
        [b'i' | b'I', ..] => read_usual(cell),
        [b'm' | b'M' | b'n' | b'N', ..] => None,
        [first, ..] if first.is_ascii_alphabetic() => return (Form::Text, f64::NAN),
        _ => read_short(cell)
            .or_else(|| read_usual(cell))
            .or_else(|| read_comma(cell))
            .or_else(|| read_local(cell)),
    };
    number.unwrap_or_else(|| (if is_missing(cell) { Form::Missing } else { Form::Text }, f64::NAN))
}

/// Reads the commonest cells in one pass: up to 15 digits, with at most one point or comma.
fn read_short(cell: &str) -> Option<(Form, f64)> {
    const POWERS: [f64; 16] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let negative = cell.starts_with('-');
    let unsigned = &cell.as_bytes()[usize::from(negative)..];
    (unsigned.len() < POWERS.len() && unsigned.last()?.is_ascii_digit()).then_some(())?;
    let (mut digits, mut mark) = (0, None);
    for (at, &byte) in unsigned.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = 10 * digits + i64::from(byte - b'0'),
            b'.' | b',' if mark.is_none() => mark = Some(at),
            _ => return None,
        }
    }
    let decimals = mark.map_or(0, |at| unsigned.len() - 1 - at);
    let may_group = decimals == 3 && matches!(mark, Some(1..=3)) && unsigned[0] != b'0';
    let form = match (mark.map(|at| unsigned[at]), may_group) {
        (None, _) => Form::Plain,
        (Some(b'.'), false) => Form::Point,
        (Some(b'.'), true) => Form::PointOrThousands,
        (_, false) => Form::Comma,
        (_, true) => Form::CommaOrThousands,
    };
    // Both operands are exact, so the quotient is correctly rounded.
    Some((form, digits as f64 / POWERS[decimals] * [1.0, -1.0][usize::from(negative)]))
}

/// Reads a number as programs write it.
fn read_usual(cell: &str) -> Option<(Form, f64)> {
    let value: f64 = cell.parse().ok()?;
    let ([b'+' | b'-', unsigned @ ..] | unsigned) = cell.as_bytes();
    if !value.is_finite() {
        // An overflow is not an infinity: it would tie with other overflows.
        return unsigned[0].eq_ignore_ascii_case(&b'i').then_some((Form::Plain, value));
    }
    let form = match unsigned.iter().position(|&byte| byte == b'.') {
        None => Form::Plain,
        Some(point @ 1..=3)
            if unsigned.len() == point + 4
                && unsigned[0] != b'0'
                && unsigned[point + 1..].iter().all(u8::is_ascii_digit) =>
        {
            Form::PointOrThousands
        }
        Some(_) => Form::Point,
    };
    Some((form, value))
}

/// Reads a number that differs from the usual only in its decimal comma.
fn read_comma(cell: &str) -> Option<(Form, f64)> {
    let comma = cell.bytes().position(|byte| byte == b',')?;
    // A whole column may come this way, so a cell of ordinary length is not allocated.
    let (mut short, mut long) = ([0; 32], Vec::new());
    let copy = short.get_mut(..cell.len()).unwrap_or_else(|| {
        long.resize(cell.len(), 0);
        &mut long
    });
    copy.copy_from_slice(cell.as_bytes());
    copy[comma] = b'.';
    let (form, value) = read_usual(str::from_utf8(copy).ok()?)?;
    Some((if form == Form::Point { Form::Comma } else { Form::CommaOrThousands }, value))
}

/// Reads a number with thousands separators or typographic characters.
fn read_local(cell: &str) -> Option<(Form, f64)> {
    // Dates and times are common, and not worth a closer look.
    if cell.bytes().any(|byte| matches!(byte, b':' | b'/'))
        || matches!(cell.as_bytes(), [_, _, _, b'0'..=b'9', b'-', ..])
    {
        return None;
    }
    let ascii: String = cell.chars().map(to_ascii).collect();
    let unsigned = ascii.strip_prefix(['+', '-']).unwrap_or(&ascii).trim_start();
    if unsigned.starts_with(['+', '-']) {
        return None;
    }
    let (form, size) = read_unsigned(unsigned)?;
    Some((form, if ascii.starts_with('-') { -size } else { size }))
}

fn read_unsigned(text: &str) -> Option<(Form, f64)> {
    if text == "\u{221e}" {
        return Some((Form::Plain, f64::INFINITY));
    }
    if let Some(number) = read_usual(text).or_else(|| read_comma(text)) {
        return Some(number);
    }
    match (read_grouped(text, '.'), read_grouped(text, ',')) {
        (Some(value), Some(_)) => Some((Form::Plain, value)),
        (Some(value), None) => Some((Form::Point, value)),
        (None, value) => Some((Form::Comma, value?)),
    }
}

/// Reads a number whose whole part is in groups of three digits.
fn read_grouped(text: &str, decimal: char) -> Option<f64> {
    let (whole, fraction) = text.split_once(decimal).unwrap_or((text, ""));
    let mark = whole.chars().find(|mark| matches!(mark, '.' | ',' | ' ' | '\''))?;
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let (first, rest) = whole.split_once(mark)?;
    let regular = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && rest.split(mark).all(|group| group.len() == 3)
        && whole.split(mark).chain([fraction]).all(digits);
    let plain = regular.then(|| format!("{}.{fraction}", whole.replace(mark, "")))?;
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

fn to_ascii(character: char) -> char {
    match character {
        '\u{2010}'..='\u{2013}' | '\u{2212}' => '-',
        '\u{2019}' => '\'',
        '\u{a0}' | '\u{2007}' | '\u{2009}' | '\u{202f}' => ' ',
        // The full-width forms of East Asian keyboards.
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(character) - 0xfee0) as u8),
        other => other,
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn reads_each_form() {
        let cases = [
            ("12", Form::Plain, 12.0),
            ("-Inf", Form::Plain, f64::NEG_INFINITY),
            ("1\u{202f}234", Form::Plain, 1234.0),
            ("\u{2212} 0.125", Form::Point, -0.125),
            ("1.5e3", Form::Point, 1500.0),
            ("1,234,567", Form::Point, 1234567.0),
            ("1'234.5", Form::Point, 1234.5),
            ("\u{ff11}\u{ff0e}\u{ff15}", Form::Point, 1.5),
            ("1.234,5", Form::Comma, 1234.5),
            ("1,234E\u{2212}02", Form::Comma, 0.01234),
            ("1234,567", Form::Comma, 1234.567),
            ("-1.234", Form::PointOrThousands, -1.234),
            ("999,000", Form::CommaOrThousands, 999.0),
        ];
        for (cell, form, value) in cases {
            assert_eq!(read(cell), (form, value), "{cell}");
        }
    }

    #[test]
    fn near_numbers_are_text() {
        let cells = ["31.01.2024", "1,23,4", "1 2", "1e999", "+-1", "<0.05", "5%", "1_000", "ND"];
        for cell in cells.into_iter().chain(["1,234 567", "0,123.5", "(3)", "3-", ","]) {
            assert_eq!(read(cell).0, Form::Text, "{cell}");
        }
    }

    proptest! {
        #[test]
        fn a_float_survives_either_mark(value in proptest::num::f64::NORMAL) {
            for written in [format!("{value}"), format!("{value:e}")] {
                prop_assert_eq!(read(&written).1, value);
                prop_assert_eq!(read(&written.replace('.', ",")).1, value);
            }
        }

        #[test]
        fn short_cells_read_as_they_do_at_length(cell in "-?[0-9]{0,8}[.,]?[0-9]{1,6}") {
            prop_assert_eq!(read_short(&cell), read_usual(&cell).or_else(|| read_comma(&cell)));
        }

        #[test]
        fn only_numbers_have_values(cell in "[-+0-9.,' eEinfa\u{2212}\u{a0}\u{ff11}é]{0,9}") {
            let (form, value) = read(&cell);
            prop_assert_eq!(value.is_nan(), matches!(form, Form::Blank | Form::Missing | Form::Text));
        }
    }
}
