//! Lines that a table's reader passes over, and that may have been meant as rows.

use super::cell::is_numeral;
use super::grid::{Grid, without_comment};
use crate::text::at_lines;

/// The notes for a table whose header, or else whose first row of numbers, is the row `first`.
pub(super) fn notes(text: &str, grid: &Grid, first: usize) -> Vec<String> {
    let inside = grid.row(first).line..grid.row(grid.len() - 1).line;
    // A spreadsheet saves the empty cell of a single column as an empty line.
    let is_column = grid.rows(first).all(|row| row.written() == 1);
    let is_gap = |line: &str| {
        let line = line.trim_matches(' ');
        line.chars().all(|c| ",;|\t\"' ".contains(c)) && (is_column || !line.is_empty())
    };
    let (mut gaps, mut hashes) = (Vec::new(), Vec::new());
    for (number, line) in (1..).zip(text.lines()) {
        if inside.contains(&number) && is_gap(line) {
            gaps.push(number);
        } else if line.contains("##") && is_overflow(&line[without_comment(line).len()..]) {
            hashes.push(number);
        }
    }
    let overflow = "what starts with `##` is skipped as a comment, but a spreadsheet shows a \
                    number so in a column that is too narrow";
    [at_lines(&gaps, "a row of empty cells is skipped"), at_lines(&hashes, overflow)]
        .into_iter()
        .flatten()
        .collect()
}

/// Whether a comment starts with a cell that holds nothing but several `#`.
fn is_overflow(comment: &str) -> bool {
    let comment = comment.trim_start();
    let rest = comment.trim_start_matches('#').trim_start_matches(' ');
    let next = rest.split([',', ';', '|', '\t', ' ']).next().unwrap_or_default();
    comment.starts_with("##") && (next.is_empty() || next.starts_with("##") || is_numeral(next))
}
