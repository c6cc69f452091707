//! Data written in an argument: `7`, `1,2,3`, `1,2;3,4`, `[1 2; 3 4]` or JSON.

use dashu_base::BitTest;
use systole_programs::residue::Expression;
use systole_simulator::{Array, Limits, Number, RBig};

use super::cell::{self, Numbers};
use super::{Flaw, json, matrix_of};
use crate::text::count;

/// Whether an argument that names no file was more likely meant as data than as a path.
pub(super) fn resembles(argument: &str) -> bool {
    let ending = argument.rsplit_once('.').map_or("", |(_, ending)| ending);
    let has_ending = ending.len() > 1 && ending.chars().all(|c| c.is_ascii_alphabetic());
    let is_path = has_ending || argument.starts_with(['/', '~']) || argument.contains("./");
    let is_list = argument.contains([',', ';', '[']);
    !is_path
        && (is_list || argument.is_empty() || cell::is_value(argument) || cell::is_unit(argument))
}

/// Semicolons or line ends part the rows, and commas or else blanks the values.
pub(super) fn parse(text: &str, numbers: &mut Numbers) -> Result<Array, Flaw> {
    parse_with(text, numbers, |cell, numbers| numbers.parse(cell))
}

/// [`parse`], where a value may be an expression such as `2^100-1`. In a list it must have a power
/// or a product, since `1-5` there may be meant as a range.
pub(super) fn evaluate(text: &str, rank: usize, numbers: &mut Numbers) -> Result<Array, Flaw> {
    let is_formula =
        |cell: &str| cell.contains(['^', '*']) || (rank == 0 && cell.contains(['+', '-']));
    parse_with(text, numbers, |cell, numbers| match numbers.parse(cell) {
        Err(_) if is_formula(cell) && cell.contains(|c: char| c.is_ascii_digit()) => {
            let value = cell.parse::<Expression>().and_then(|it| it.value(&Limits::default()));
            let value = value.map_err(|error| error.to_string())?;
            let bits = |part: RBig| part.numerator().bit_len() + part.denominator().bit_len();
            let bits = value.to_complex().map_or(0, |(re, im)| bits(re) + bits(im));
            numbers.imply(bits as u64 / 3).map(|()| value)
        }
        number => number,
    })
}

fn parse_with(
    text: &str,
    numbers: &mut Numbers,
    value: impl Fn(&str, &mut Numbers) -> Result<Number, String>,
) -> Result<Array, Flaw> {
    let text = text.trim();
    let inner = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    if inner.is_some_and(|inner| inner.contains(['[', '"', '{'])) {
        return json::parse(text, None, numbers);
    }
    let rows =
        inner.unwrap_or(text).split([';', '\n']).map(str::trim).filter(|row| !row.is_empty());
    let rows: Vec<Vec<&str>> = rows.map(cells).collect();
    let mut values = Vec::new();
    for (row, cells) in (1..).zip(&rows) {
        if cells.len() != rows[0].len() {
            let (found, first) = (count(cells.len(), "value"), rows[0].len());
            return Err(format!("row {row} has {found}, but row 1 has {first}").into());
        }
        for (col, cell) in (1..).zip(cells) {
            values.push(value(cell, numbers).map_err(|cause| match (rows.len(), cells.len()) {
                (1, 1) => cause,
                (1, _) => format!("value {col}: {cause}"),
                _ => format!("row {row}, column {col}: {cause}"),
            })?);
        }
    }
    Ok(matrix_of(rows.len(), values))
}

fn cells(row: &str) -> Vec<&str> {
    if row.contains(',') {
        row.strip_suffix(',').unwrap_or(row).split(',').collect()
    } else if row.split_whitespace().any(|word| matches!(word, "+" | "-" | "/" | "*" | "^")) {
        // Blanks on both sides of a sign are inside one number, as in `1 + 2i`.
        vec![row]
    } else {
        row.split_whitespace().collect()
    }
}
