//! Finds the numbers in a table: below its title and header, and right of its row labels.

use std::borrow::Cow;

use systole_simulator::Array;

use super::cell::{Numbers, excerpt, is_numeral, is_unit, is_value, is_word};
use super::grid::{Grid, Row};
use super::{Flaw, matrix_of};
use crate::output::text::count;

/// Reads CSV, TSV or blank-separated text. `notes` hears of lines that held digits but no data.
pub(super) fn parse(
    text: &str,
    rank: Option<usize>,
    numbers: &mut Numbers,
    notes: &mut Vec<String>,
) -> Result<Array, Flaw> {
    let grid = Grid::new(text)?;
    if grid.len() == 0 {
        return Err("there are no numbers in it".to_owned().into());
    }
    let Body { top, left, header } = Body::find(&grid)?;
    let doubtful =
        |row: &Row| row.cells(0).any(has_figure) && !(left > 0 && row.cell(0).is_empty());
    for row in grid.rows(0).take(top).filter(doubtful) {
        notes.push(format!("line {}: taken as a title or a header, not as data", row.line));
    }
    let last = grid.row(grid.len() - 1);
    if left > 0 && last.cell(left - 1).eq_ignore_ascii_case("total") {
        notes.push(format!("line {}: the total is taken as a row of data", last.line));
    }
    let first = grid.row(top);
    let decimals = Decimals::find(&grid, top, left);
    if rank == Some(2)
        && grid.len() == 1
        && grid.separator == b';'
        && first.cells(0).all(|cell| cell.contains(','))
        && first.width() > 1
    {
        let cause = "this may be one row with decimal commas, or rows parted by `;`; \
                     write decimal points, or each row on a line of its own";
        return Err(Flaw::at(first.line, cause));
    }
    let width = width(&grid, top, header)?;
    let mut values = Vec::new();
    for row in grid.rows(top) {
        for col in left..width {
            let value = decimals.with_point(row.cell(col)).and_then(|cell| numbers.parse(&cell));
            values.push(
                value
                    .map_err(|cause| Flaw::at(row.line, format!("column {}: {cause}", col + 1)))?,
            );
        }
    }
    Ok(matrix_of(grid.len() - top, values))
}

/// The names of a table's rows and of its columns, where it has one for each.
#[derive(Default)]
pub(crate) struct Labels {
    pub(crate) rows: Option<Vec<String>>,
    pub(crate) cols: Option<Vec<String>>,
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

/// Whether some word of a cell starts with a digit, as `x1` does not.
fn has_figure(cell: &str) -> bool {
    cell.split_whitespace().any(|word| word.starts_with(|c: char| c.is_ascii_digit()))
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

/// Where the numbers start.
struct Body<'a> {
    top: usize,
    left: usize,
    header: Option<Row<'a>>,
}

impl<'a> Body<'a> {
    fn find(grid: &'a Grid) -> Result<Self, Flaw> {
        let last = grid.row(grid.len() - 1);
        let margin = margin(grid);
        // A gap is part of the heading only if more of the heading follows.
        let above =
            grid.rows(0).take_while(|&row| row.width() == 0 || is_heading(row, last, margin));
        let mut top =
            (1..).zip(above).filter(|(_, row)| row.width() > 0).last().map_or(0, |(top, _)| top);
        if top == grid.len() {
            let found = excerpt(last.cell(margin));
            return Err(Flaw::at(last.line, format!("expected numbers, found `{found}`")));
        }
        if has_numbered_columns(grid, top, margin) {
            top += 1;
        }
        let first = grid.row(top);
        if first.cells(margin).all(is_unit) && first.width() > margin && top + 1 < grid.len() {
            let is_complex = |cell: &str| cell.ends_with(['i', 'j']);
            if !grid.rows(top + 1).any(|row| row.cells(margin).any(is_complex)) {
                let unit = first.cell(margin);
                let cause = format!(
                    "`{unit}` may be a header or a number; write `1{unit}` or a longer name"
                );
                return Err(Flaw::at(first.line, cause));
            }
        }
        let header = top.checked_sub(1).map(|at| grid.row(at));
        let labelled = last.width() > margin + 1
            && (header.is_some_and(|header| heads_labels(header, last, margin))
                || has_labels(grid, top, margin));
        Ok(Self { top, left: margin + usize::from(labelled), header })
    }
}

/// The columns on the left that are empty from top to bottom, as when a sheet starts at B2.
fn margin(grid: &Grid) -> usize {
    let indent = |row: Row| row.cells(0).take_while(|cell| cell.is_empty()).count();
    let is_title = |row: &Row| row.width() == 1 && is_word(row.cell(0));
    let margin = grid.rows(0).skip_while(is_title).map(indent).min().unwrap_or(0);
    if grid.len() > 1 || grid.separator == b'|' { margin } else { 0 }
}

/// Whether a row above the numbers is a title or a header. A damaged row of numbers is not.
fn is_heading(row: Row, last: Row, margin: usize) -> bool {
    let cells = row.cells(0).filter(|cell| !cell.is_empty());
    // A dash among words is a blank in a row of units.
    if cells.clone().all(|cell| cell == "-" || !is_value(cell)) {
        let has = |unit: &str| cells.clone().any(|cell| cell == unit);
        return cells.clone().any(is_word) || (has("i") && has("j"));
    }
    // A title may hold figures, as `Table 1` does, if it cannot be a row of this table.
    let is_prose = |cell: &str| cell.split_whitespace().any(|word| is_word(word) && word.len() > 2);
    let is_labelled_row = is_word(last.cell(margin))
        && row.width() > margin + 1
        && row.cells(margin + 1).all(is_value);
    row.width() != last.width()
        && !is_numeral(row.cell(margin))
        && cells.clone().any(is_prose)
        && !is_labelled_row
}

/// Whether the row is a data frame's header of numbers, such as `,0,1,2`.
fn has_numbered_columns(grid: &Grid, at: usize, margin: usize) -> bool {
    let row = grid.row(at);
    if at + 1 == grid.len() || row.width() <= margin + 1 {
        return false;
    }
    let names = || row.cells(margin + 1);
    let labels = || grid.rows(at + 1).map(|row| row.cell(margin));
    row.cell(margin).is_empty()
        && (has_labels(grid, at + 1, margin)
            || (0..=1).any(|start| counts_from(start, names()) && counts_from(start, labels()))
            || (counts_from(0, names()) && names().count() > 2))
}

fn counts_from<'a>(start: usize, cells: impl Iterator<Item = &'a str>) -> bool {
    (start..).zip(cells).all(|(number, cell)| cell.parse() == Ok(number))
}

/// Whether the header leaves the first column unnamed, as a data frame does its index.
fn heads_labels(header: Row, last: Row, margin: usize) -> bool {
    header.width() == last.width() && matches!(header.cell(margin), "" | "#" | "Unnamed: 0")
}

/// Whether every row starts with a name.
fn has_labels(grid: &Grid, top: usize, margin: usize) -> bool {
    let mut labels = grid.rows(top).map(|row| row.cell(margin));
    labels.clone().all(|cell| !cell.is_empty() && (!is_numeral(cell) || is_unit(cell)))
        && labels.any(is_word)
}

/// What the cells of a table show about its decimal marks.
struct Decimals {
    /// A comma is a decimal mark, even in `1,234`.
    commas: bool,
    /// Some cell has a comma, so that the point in `1.234` may group thousands.
    doubtful_points: bool,
}

impl Decimals {
    fn find(grid: &Grid, top: usize, left: usize) -> Self {
        let cells = || grid.rows(top).flat_map(|row| row.cells(left));
        let with = |mark: char| cells().filter(move |cell| cell.contains(mark));
        let sure = with(',').any(|cell| !may_be_grouped(cell, ','));
        Self {
            commas: sure || (grid.separator == b';' && with('.').next().is_none()),
            doubtful_points: with(',').next().is_some(),
        }
    }

    /// The cell with a decimal point, unless its mark might as well group thousands.
    fn with_point<'a>(&self, cell: &'a str) -> Result<Cow<'a, str>, String> {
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
