//! Reads the numbers of a table: a full rectangle, with decimal points or commas.

use std::borrow::Cow;

use systole_simulator::Array;

use super::body::Body;
use super::cell::{Numbers, excerpt, is_numeral, is_word};
use super::grid::{Grid, Row};
use super::{Flaw, matrix_of, skipped};
use crate::text::count;

/// Reads CSV, TSV or blank-separated text. `notes` hears of each guess that could be wrong.
pub(super) fn parse(
    text: &str,
    rank: usize,
    numbers: &mut Numbers,
    notes: &mut Vec<String>,
) -> Result<Array, Flaw> {
    let grid = Grid::new(text)?;
    if grid.len() == 0 {
        let cause =
            if text.trim().is_empty() { "it is empty" } else { "there are no numbers in it" };
        return Err(cause.to_owned().into());
    }
    if rank == 2 && may_be_a_literal(&grid) {
        let cause = "this may be one row with decimal commas, or rows parted by `;`; \
                     write decimal points, or each row on a line of its own";
        return Err(Flaw::at(grid.row(0).line, cause));
    }
    let body = Body::find(&grid)?;
    notes.extend(body.doubts(&grid));
    let Body { top, left, header } = body;
    let decimals = Decimals::find(&grid, grid.rows(top).flat_map(|row| row.cells(left)));
    // An empty row may well set off a title.
    let names_columns = header.is_some_and(|header| header.width() >= grid.row(top).width());
    notes.extend(skipped::notes(text, &grid, top - usize::from(names_columns)));
    let cells = grid.rows(top).flat_map(|row| row.cells(left).map(move |cell| (row.line, cell)));
    notes.extend(doubtful_point(&grid, cells));
    let width = width(&grid, top, header)?;
    let mut values = Vec::new();
    for row in grid.rows(top) {
        for col in left..width {
            let value = decimals.with_point(row.cell(col)).and_then(|cell| numbers.parse(&cell));
            let flaw = |mut cause: String| {
                if values.is_empty() && is_word(row.cell(col)) {
                    cause += "; if this line is a title, start it with `#`";
                }
                Flaw::at(row.line, cause).in_column(col + 1)
            };
            let value = value.map_err(flaw)?;
            values.push(value);
        }
    }
    Ok(matrix_of(grid.len() - top, values))
}

/// Whether the whole table is one line such as `1,2;3,4`.
fn may_be_a_literal(grid: &Grid) -> bool {
    let row = grid.row(0);
    let commas = row.width() > 1 && row.cells(0).all(|cell| cell.contains(','));
    grid.len() == 1 && grid.separator == b';' && commas
}

/// The names of a table's rows and of its columns, where it has one for each.
#[derive(Clone, Debug, Default)]
pub struct Labels {
    /// From the top.
    pub rows: Option<Vec<String>>,
    /// From the left.
    pub cols: Option<Vec<String>>,
}

/// The labels of a table that has `cols` columns of numbers.
pub(super) fn labels(text: &str, cols: usize) -> Option<Labels> {
    let grid = Grid::new(text).ok().filter(|grid| grid.len() > 0)?;
    let Body { top, left, header } = Body::find(&grid).ok()?;
    let name = |cell: &str| (!cell.is_empty()).then(|| cell.to_owned());
    let rows = |col| grid.rows(top).map(|row| name(row.cell(col))).collect();
    // A header may or may not have a cell over the row labels.
    let cols = |header: Row| {
        let first = header.width().checked_sub(cols).filter(|&first| first <= left)?;
        header.cells(first).map(name).collect()
    };
    Some(Labels { rows: left.checked_sub(1).and_then(rows), cols: header.and_then(cols) })
}

/// The number of cells that every row must have.
fn width(grid: &Grid, top: usize, header: Option<Row>) -> Result<usize, Flaw> {
    let first = grid.row(top);
    // A name over a column of empty cells shows that they are no trailing separators.
    let named = header.map_or(0, |header| header.width());
    let widest = grid.rows(top).map(|row| row.width()).max().unwrap_or(0);
    let width = if named == first.written() { widest.max(named) } else { widest }.max(1);
    // Rows that are written out to that width have empty cells, which are reported as such.
    if grid.rows(top).all(|row| row.written() >= width) {
        return Ok(width);
    }
    let Some(odd) = grid.rows(top).find(|row| row.width() != first.width()) else {
        return Ok(width);
    };
    let (found, expected) = (count(odd.width(), "cell"), first.width());
    Err(Flaw::at(odd.line, format!("the row has {found}, but line {} has {expected}", first.line)))
}

/// What the cells of a table show about its decimal marks.
pub(super) struct Decimals {
    /// A comma is a decimal mark, even in `1,234`.
    commas: bool,
    /// Some cell has a comma, so that the point in `1.234` may group thousands.
    doubtful_points: bool,
}

impl Decimals {
    pub(super) fn find<'a>(grid: &Grid, cells: impl Iterator<Item = &'a str> + Clone) -> Self {
        let with = |mark: char| cells.clone().filter(move |cell| cell.contains(mark));
        let sure = with(',').any(|cell| !may_be_grouped(cell, ','));
        Self {
            commas: sure || (grid.separator == b';' && with('.').next().is_none()),
            doubtful_points: with(',').next().is_some(),
        }
    }

    /// The cell with a decimal point, unless its mark might as well group thousands.
    pub(super) fn with_point<'a>(&self, cell: &'a str) -> Result<Cow<'a, str>, String> {
        let doubt = |mark| {
            let (decimal, whole) = (cell.replace(mark, "."), cell.replace(mark, ""));
            format!(
                "`{cell}` may be {decimal} or {whole}; use decimal points throughout, and no marks between thousands"
            )
        };
        if !cell.contains(',') {
            let doubtful = self.doubtful_points && may_be_grouped(cell, '.');
            return if doubtful { Err(doubt('.')) } else { Ok(cell.into()) };
        }
        if !self.commas && may_be_grouped(cell, ',') {
            return Err(doubt(','));
        }
        if !is_numeral(cell) {
            let cause = "a number has one decimal mark, and no marks between thousands";
            return Err(format!("cannot read `{}`: {cause}", excerpt(cell)));
        }
        Ok(cell.replace(',', ".").into())
    }
}

/// A note on `1.000`, if the table may come from where a point groups thousands: it is parted by
/// semicolons, or by tabs with some plain integers, and no other cell shows a decimal point.
pub(super) fn doubtful_point<'a>(
    grid: &Grid,
    mut cells: impl Iterator<Item = (usize, &'a str)> + Clone,
) -> Option<String> {
    let is_foreign = grid.separator == b';'
        || (grid.separator == b'\t' && cells.clone().any(|(_, cell)| !cell.contains('.')));
    let mut pointed = cells.clone().filter(|(_, cell)| cell.contains('.'));
    if !is_foreign || !pointed.all(|(_, cell)| may_be_grouped(cell, '.')) {
        return None;
    }
    let (line, cell) = cells.find(|(_, cell)| cell.contains('.'))?;
    let whole = cell.replace('.', "");
    Some(format!(
        "line {line}: the point in `{cell}` is taken as a decimal point, so it is not {whole}"
    ))
}

/// Whether the cell has the form of `12,345`.
fn may_be_grouped(cell: &str, mark: char) -> bool {
    let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    cell.trim_start_matches(['-', '+', '\u{2212}']).split_once(mark).is_some_and(|(head, tail)| {
        (1..=3).contains(&head.len())
            && !head.starts_with('0')
            && tail.len() == 3
            && digits(head)
            && digits(tail)
    })
}
