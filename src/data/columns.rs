//! The columns of a table as the inputs that their headers name.

use systole_simulator::{Array, Setting};

use super::cell::{Numbers, excerpt, is_numeral, is_word};
use super::grid::{Grid, Row};
use super::table::{Decimals, Labels, doubtful_point};
use super::{Flaw, skipped};
use crate::text::count;

/// Arrays under the names of their inputs.
type Columns<'a> = Vec<(&'a str, Array)>;

/// The columns of a table that holds nothing but numbers.
pub(super) fn of_matrix<'a>(
    (matrix, labels): (Array, Labels),
    inputs: &[&'a str],
    notes: &mut Vec<String>,
) -> Result<Columns<'a>, Flaw> {
    let headers = labels.cols.ok_or_else(|| {
        let data = Setting::new("data");
        format!("{data} takes a JSON object, a .npz file, or a table whose header names the inputs")
    })?;
    let column = |col| Array::vector(matrix.iter().skip(col).step_by(headers.len()));
    let matched =
        match_headers(&headers.iter().map(String::as_str).collect::<Vec<_>>(), inputs, notes)?;
    Ok(matched.into_iter().map(|(col, name)| (name, column(col))).collect())
}

/// The columns of a table whose other columns may hold anything, if some row names an input.
pub(super) fn among_others<'a>(
    text: &str,
    inputs: &[&'a str],
    numbers: &mut Numbers,
    notes: &mut Vec<String>,
) -> Option<Result<Columns<'a>, Flaw>> {
    let names = |row: Row| {
        inputs.iter().filter(|input| row.cells(0).any(|cell| is_same(cell, input))).count()
    };
    // Notes may hold any separator, so the header decides. Of equals, the first is the header.
    let header = |grid: Grid| {
        let at = (0..grid.len().min(100)).rev().max_by_key(|&at| names(grid.row(at)))?;
        Some((names(grid.row(at)), at, grid))
    };
    let (named, at, grid) = Grid::readings(text).filter_map(header).max_by_key(|it| it.0)?;
    (named > 0).then(|| read(text, &grid, at, inputs, numbers, notes))
}

fn read<'a>(
    text: &str,
    grid: &Grid,
    header: usize,
    inputs: &[&'a str],
    numbers: &mut Numbers,
    notes: &mut Vec<String>,
) -> Result<Columns<'a>, Flaw> {
    notes.extend(skipped::notes(text, grid, header));
    let (below, header) = (grid.rows(header + 1), grid.row(header));
    let matched = match_headers(&header.cells(0).collect::<Vec<_>>(), inputs, notes)?;
    let cols = || matched.iter().map(|&(col, _)| col);
    // A dash among words is a blank in a row of units.
    let is_unit = |cell: &str| cell.is_empty() || cell == "-" || is_word(cell);
    let is_units = |row: &Row| {
        cols().all(|col| is_unit(row.cell(col))) && cols().any(|col| !row.cell(col).is_empty())
    };
    let units = below.clone().next().filter(is_units);
    notes.extend(units.map(|row| format!("line {} is taken as units, not as data", row.line)));
    let rows = below.skip(usize::from(units.is_some()));
    // A row with more cells than the header has shifted, unless the surplus is in a last note.
    let note = matched.len();
    let ends_in_note = |row: &Row| cols().eq(0..note) && !is_numeral(row.cell(note));
    // Between blanks an empty cell cannot be seen, so a short row may have shifted too.
    let is_shifted = |row: &Row| match grid.separator {
        b' ' => row.width() != header.width(),
        _ => row.width() > header.width(),
    };
    if let Some(row) = rows.clone().find(|row| is_shifted(row) && !ends_in_note(row)) {
        let (found, expected) = (count(row.width(), "cell"), header.width());
        return Err(Flaw::at(
            row.line,
            format!("the row has {found}, but the header has {expected}"),
        ));
    }
    if rows.clone().next().is_none() {
        return Err(Flaw::at(header.line, "no numbers follow the header"));
    }
    let cells = rows.clone().flat_map(|row| cols().map(move |col| (row.line, row.cell(col))));
    notes.extend(doubtful_point(grid, cells.clone()));
    let decimals = Decimals::find(grid, cells.map(|(_, cell)| cell));
    let mut column = |col: usize| -> Result<Vec<_>, Flaw> {
        let value = |row: Row| {
            let number = decimals.with_point(row.cell(col)).and_then(|cell| numbers.parse(&cell));
            number.map_err(|cause| Flaw::at(row.line, cause).in_column(col + 1))
        };
        rows.clone().map(value).collect()
    };
    matched.iter().map(|&(col, name)| Ok((name, Array::vector(column(col)?)))).collect()
}

fn is_same(header: &str, input: &str) -> bool {
    header.to_lowercase() == input.to_lowercase()
}

/// The column of each input that has one. A header in the input's own case comes first.
fn match_headers<'a>(
    headers: &[&str],
    inputs: &[&'a str],
    notes: &mut Vec<String>,
) -> Result<Vec<(usize, &'a str)>, Flaw> {
    let mut matched = Vec::new();
    for (col, &header) in headers.iter().enumerate().filter(|(_, header)| !header.is_empty()) {
        if let Some(&input) = inputs.iter().find(|&&input| input == header) {
            matched.push((col, input));
            continue;
        }
        let (alike, shown): (Vec<_>, _) = (
            inputs.iter().copied().filter(|input| is_same(header, input)).collect(),
            excerpt(header),
        );
        match alike[..] {
            [input] if !headers.contains(&input) => {
                notes.push(format!("the column `{shown}` is taken as the input `{input}`"));
                matched.push((col, input));
            }
            [first, second, ..] => {
                return Err(format!(
                    "the column `{shown}` may be the input `{first}` or `{second}`"
                )
                .into());
            }
            _ => notes.push(format!("the column `{shown}` names no input, and is skipped")),
        }
    }
    if matched.is_empty() {
        let (header, known) = (excerpt(headers.first().unwrap_or(&"")), inputs.join(", "));
        let known = if known.is_empty() { "none" } else { &known };
        return Err(format!("there is no input `{header}`; the source has {known}").into());
    }
    Ok(matched)
}
