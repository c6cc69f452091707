//! One cell of data: its number, or what else it looks like.

use std::borrow::Cow;

use systole_simulator::Number;

use super::past_file_size;

/// What programs and people write where a number is missing.
const GAPS: [&str; 13] =
    ["nan", "na", "n/a", "null", "none", "nil", "missing", "inf", "infinity", "∞", "?", "...", ""];

const SPREADSHEET_ERRORS: [&str; 9] =
    ["#DIV/0", "#N/A", "#NAME", "#NULL", "#NUM!", "#REF", "#VALUE", "#SPILL", "#NV"];

/// Reads the numbers of one file, within the limit on its size.
pub(super) struct Numbers {
    max_bytes: u64,
    /// Bytes that short forms stand for, so that a small file cannot fill the memory.
    implied: u64,
    /// Whether an infinity or a NaN is a value, and not a gap in the data.
    pub(super) floats: bool,
}

impl Numbers {
    pub(super) fn new(max_bytes: u64) -> Self {
        Self { max_bytes, implied: 0, floats: false }
    }

    pub(super) fn parse(&mut self, cell: &str) -> Result<Number, String> {
        let text = plain(cell);
        if let Some(value) = non_finite(&text) {
            let cause = "an infinity or a NaN is a value only in a domain of floats";
            return self
                .floats
                .then(|| value.into())
                .ok_or(format!("cannot read `{text}`: {cause}"));
        }
        let number: Number = text.parse().map_err(|error| match cell.trim() {
            "" => "the cell is empty".to_owned(),
            cell => format!("cannot read `{}`: {error}", excerpt(cell)),
        })?;
        if !text.contains(['x', 'X']) {
            self.imply(text.split(['e', 'E']).skip(1).map(exponent).sum())?;
        }
        let is_negative_zero = self.floats && number.is_zero() && text.starts_with('-');
        Ok(if is_negative_zero { (-0.0).into() } else { number })
    }

    /// Counts bytes that the file would have if it were written in full.
    pub(super) fn imply(&mut self, bytes: u64) -> Result<(), String> {
        self.implied = self.implied.saturating_add(bytes);
        if self.implied > self.max_bytes {
            return Err(format!("written in full, the data is {}", past_file_size(self.max_bytes)));
        }
        Ok(())
    }
}

/// The value of `inf`, `-Infinity`, `NaN` and the like.
pub(super) fn non_finite(text: &str) -> Option<f64> {
    let is_word = text.ends_with(['f', 'F', 'n', 'N', 'y', 'Y']);
    is_word.then(|| text.parse().ok()).flatten()
}

fn exponent(text: &str) -> u64 {
    let digits = text.trim_start_matches(['+', '-']).split(|c: char| !c.is_ascii_digit()).next();
    digits.and_then(|digits| digits.parse().ok()).unwrap_or(0)
}

/// Undoes typography, and the brackets that Python puts around a complex number.
fn plain(cell: &str) -> Cow<'_, str> {
    let cell = cell.trim();
    // Around a real number, brackets may be an accountant's minus sign.
    let complex = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let cell = complex.filter(|inner| inner.ends_with(['i', 'j'])).unwrap_or(cell);
    // NumPy's `savetxt` once wrote the plus sign whatever followed it.
    if let Some((re, im)) = cell.split_once("+-")
        && im.ends_with('j')
        && re.ends_with(|c: char| c.is_ascii_digit() || c == '.')
    {
        return format!("{re}-{im}").into();
    }
    if cell.is_ascii() {
        return cell.into();
    }
    let ascii = |c: char| match c {
        '\u{2212}' | '\u{2010}'..='\u{2013}' => Some('-'),
        '\u{2044}' | '\u{2215}' => Some('/'),
        '\u{200b}'..='\u{200f}' => None,
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(c as u32 - 0xfee0),
        _ => Some(c),
    };
    cell.chars().filter_map(ascii).collect()
}

/// Whether a cell is made of the characters of a number, with a decimal point or comma.
pub(super) fn is_numeral(cell: &str) -> bool {
    // Short forms of huge numbers are not worth evaluating here, and their shape decides.
    let mut shape = String::new();
    for c in plain(cell).chars() {
        match c {
            ',' => shape.push('.'),
            '1'..='9' if !shape.ends_with('1') => shape.push('1'),
            '0' if !shape.ends_with(['0', '1']) => shape.push('0'),
            '0'..='9' => {}
            _ => shape.push(c),
        }
    }
    !cell.ends_with(',') && !cell.starts_with(',') && shape.parse::<Number>().is_ok()
}

/// Whether a cell stands where a number was meant, even a broken or a missing one.
pub(super) fn is_value(cell: &str) -> bool {
    let text = plain(cell);
    let body =
        text.trim_start_matches(['+', '-', '(', '.', '$', '€', '£', '\'', '=', '~', '<', '>']);
    let is_gap = GAPS.iter().any(|gap| body.trim_end_matches('.').eq_ignore_ascii_case(gap));
    !cell.is_empty()
        && (body.starts_with(|c: char| c.is_numeric())
            || is_gap
            || is_spreadsheet_error(cell)
            || (is_numeral(cell) && !is_unit(cell)))
}

/// Whether a cell is a name or a title.
pub(super) fn is_word(cell: &str) -> bool {
    !cell.is_empty() && !is_value(cell) && !is_unit(cell)
}

/// A bare `i` or `j` is as likely to be a name as a number.
pub(super) fn is_unit(cell: &str) -> bool {
    matches!(cell, "i" | "j")
}

pub(super) fn is_spreadsheet_error(text: &str) -> bool {
    SPREADSHEET_ERRORS.iter().any(|error| text.starts_with(error))
}

/// The start of a text, fit to be quoted in a message.
pub(crate) fn excerpt(text: &str) -> String {
    const LENGTH: usize = 40;
    let start = text.chars().take(LENGTH).map(|c| if c.is_control() { ' ' } else { c });
    start.chain(text.chars().nth(LENGTH).map(|_| '…')).collect()
}
