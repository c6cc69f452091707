//! Data written in an argument: `7`, `1,2,3`, `1,2;3,4`, `[1 2; 3 4]` or JSON.

use systole_simulator::Array;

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
            values.push(numbers.parse(cell).map_err(|cause| match (rows.len(), cells.len()) {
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
    } else if row.split_whitespace().any(|word| matches!(word, "+" | "-" | "/")) {
        // Blanks on both sides of a sign are inside one number, as in `1 + 2i`.
        vec![row]
    } else {
        row.split_whitespace().collect()
    }
}
