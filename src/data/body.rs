//! Finds the numbers in a table: below its title and header, and right of its row labels.

use super::Flaw;
use super::cell::{excerpt, is_numeral, is_unit, is_value, is_word};
use super::grid::{Grid, Row};

/// Where the numbers start.
pub(super) struct Body<'a> {
    pub(super) top: usize,
    pub(super) left: usize,
    pub(super) header: Option<Row<'a>>,
}

impl<'a> Body<'a> {
    pub(super) fn find(grid: &'a Grid) -> Result<Self, Flaw> {
        let last = grid.row(grid.len() - 1);
        let margin = margin(grid);
        // A gap, or a title as wide as the table, is part of the heading only if more of it follows.
        let is_unsure = |row: Row| {
            row.width() == 0 || (is_word(row.cell(margin)) && !is_word(last.cell(margin)))
        };
        let is_sure = |row: Row| is_heading(row, last, margin);
        let above = grid.rows(0).take_while(|&row| is_unsure(row) || is_sure(row));
        let mut top =
            (1..).zip(above).filter(|&(_, row)| is_sure(row)).last().map_or(0, |(top, _)| top);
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
            && (header.is_some_and(|header| heads_labels(grid, header, margin))
                || has_labels(grid, top, margin));
        Ok(Self { top, left: margin + usize::from(labelled), header })
    }

    /// What was read one way, and could have been meant in another.
    pub(super) fn doubts(&self, grid: &Grid) -> Vec<String> {
        let Self { top, left, header } = *self;
        let note = |row: Row, text: &str| format!("line {}: {text}", row.line);
        let names_columns = |row: &Row| left > 0 && row.cell(left - 1).is_empty();
        let mut doubts: Vec<String> = (grid.rows(0).take(top))
            .filter(|row| row.cells(0).any(has_figure) && !names_columns(row))
            .map(|row| note(row, "taken as a title or a header, not as data"))
            .collect();
        let last = grid.row(grid.len() - 1);
        if left > 0 && last.cell(left - 1).eq_ignore_ascii_case("total") {
            doubts.push(note(last, "the total is taken as a row of data"));
        }
        let counts = |start| counts_from(start, grid.rows(top).map(|row| row.cell(0)));
        if let Some(header) = header.filter(|header| header.width() + 1 == last.width())
            && left == 0
            && header.width() > 1
            && (counts(0) || counts(1))
        {
            doubts.push(note(header, "the first column has no name, and is taken as data"));
        }
        doubts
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
    // A name may start with a digit, as `1/x` does, if the word beside it cannot be a row label.
    let is_name = |cell: &str| {
        is_word(cell)
            || (has_figure(cell) && cell.contains(char::is_alphabetic) && !is_numeral(cell))
    };
    if cells.clone().all(is_name) && cells.clone().any(is_word) && !is_word(last.cell(margin)) {
        return true;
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
    // Two runs of numbers, such as years above an index, are no accident of the data.
    let are_runs = grid.len() > at + 2
        && counts_from(0, labels())
        && row
            .cell(margin + 1)
            .parse()
            .is_ok_and(|first: u32| counts_from(first as usize, names()));
    row.cell(margin).is_empty()
        && (has_labels(grid, at + 1, margin)
            || (0..=1).any(|start| counts_from(start, names()) && counts_from(start, labels()))
            || ((are_runs || counts_from(0, names())) && names().count() > 1))
}

fn counts_from<'a>(start: usize, cells: impl Iterator<Item = &'a str>) -> bool {
    (start..).zip(cells).all(|(number, cell)| cell.parse() == Ok(number))
}

/// Whether the header leaves the first column unnamed, as a data frame does its index.
fn heads_labels(grid: &Grid, header: Row, margin: usize) -> bool {
    match grid.row(grid.len() - 1).width().checked_sub(header.width()) {
        Some(0) => matches!(header.cell(margin), "" | "#" | "Unnamed: 0"),
        // R leaves out the cell over the labels, and quotes them.
        Some(1) => grid.quotes_labels,
        _ => false,
    }
}

/// Whether every row starts with a name.
fn has_labels(grid: &Grid, top: usize, margin: usize) -> bool {
    let mut labels = grid.rows(top).map(|row| row.cell(margin));
    labels.clone().all(|cell| !cell.is_empty() && (!is_numeral(cell) || is_unit(cell)))
        && labels.any(is_word)
}

/// Whether some word of a cell starts with a digit, as `x1` does not.
fn has_figure(cell: &str) -> bool {
    cell.split_whitespace().any(|word| word.starts_with(|c: char| c.is_ascii_digit()))
}
