//! Small pieces of text that the library and the command share.

use std::io;
use std::num::NonZeroUsize;

use serde_json::Value;
use systole_simulator::table::aligned;

/// A longer cell does not widen its column: one huge fraction would push the others off screen.
const WIDEST_COLUMN: usize = 60;

/// Lines up rows of cells: columns of numbers to the right, and of words to the left.
pub fn table(rows: &[Vec<String>]) -> String {
    aligned(rows, WIDEST_COLUMN, |col| {
        let cells = || rows.iter().filter_map(|row| row.get(col));
        // The first row may be a heading.
        cells().skip(1).all(|cell| is_figure(cell)) && cells().any(|cell| is_figure(cell))
    })
}

fn is_figure(cell: &str) -> bool {
    cell.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit()) && !cell.contains(' ')
}

/// A count with its noun: `1 cell`, `4 cells`.
pub fn count(count: impl ToString, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// One note for all the lines to which it applies, if there are any: `line 2, line 5: ...`.
pub(crate) fn at_lines(lines: &[usize], note: &str) -> Option<String> {
    const LISTED: usize = 5;
    let listed = Vec::from_iter(lines.iter().take(LISTED).map(|line| format!("line {line}")));
    let more = match lines.len() - listed.len() {
        0 => String::new(),
        more => format!(" and {more} more"),
    };
    (!lines.is_empty()).then(|| format!("{}{more}: {note}", listed.join(", ")))
}

/// A note on a file, which may start with its line.
pub(crate) fn note_on(origin: &str, note: &str) -> String {
    format!("{origin}{} {note}", if note.starts_with("line ") { "," } else { ":" })
}

/// Reads a count of at least 1.
pub fn parse_count(text: &str) -> Result<NonZeroUsize, String> {
    text.parse().map_err(|_| "write a whole number of at least 1".to_owned())
}

/// Reads `RxC`, the size of a mesh.
pub fn parse_mesh(text: &str) -> Result<(usize, usize), String> {
    let extent = |text: &str| text.trim().parse().ok().filter(|&extent| extent > 0);
    text.split_once(['x', 'X', '×'])
        .and_then(|(rows, cols)| Some((extent(rows)?, extent(cols)?)))
        .ok_or_else(|| "write rows and columns, at least 1 of each, as in 4x8".to_owned())
}

/// Reads `ROW,COL`, the place of a cell.
pub fn parse_cell(text: &str) -> Result<(usize, usize), String> {
    text.split_once(',')
        .and_then(|(row, col)| Some((row.trim().parse().ok()?, col.trim().parse().ok()?)))
        .ok_or_else(|| "write a row and a column, counted from 0, as in 2,3".to_owned())
}

/// A value on one line.
pub(crate) fn inline(value: &Value) -> String {
    match value {
        Value::Null => "none".to_owned(),
        Value::Bool(answer) => if *answer { "yes" } else { "no" }.to_owned(),
        Value::Number(number) => number.to_string(),
        Value::String(text) => text.clone(),
        Value::Array(items) if items.is_empty() => "(empty)".to_owned(),
        Value::Array(items) => items.iter().map(inline).collect::<Vec<_>>().join(", "),
        Value::Object(fields) => {
            let fields = fields.iter().map(|(name, value)| format!("{name} {}", inline(value)));
            format!("({})", fields.collect::<Vec<_>>().join(", "))
        }
    }
}

/// Text that stands below the name of an output, one item to a line.
pub(crate) fn lines(items: impl IntoIterator<Item = String>) -> String {
    let text: String = items.into_iter().map(|item| item + "\n").collect();
    if text.is_empty() { "none".to_owned() } else { text }
}

/// What the operating system said, without its error number.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_lowercase()
}
