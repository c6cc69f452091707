//! Values and tables, aligned for people.

use std::io::{self, Write};

use serde_json::Value;
use systole_simulator::{Array, element_name};

/// A longer cell does not widen its column: one huge fraction would push the others off screen.
const WIDEST_COLUMN: usize = 60;

/// Lines up rows of cells: columns of numbers to the right, and of words to the left.
pub(crate) fn table(rows: &[Vec<String>]) -> String {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let layout: Vec<(usize, bool)> = (0..columns)
        .map(|col| {
            let cells = || rows.iter().filter_map(|row| row.get(col));
            let width = cells().map(|cell| cell.chars().count()).max().unwrap_or(0);
            // The first row may be a heading.
            let numeric =
                cells().skip(1).all(|cell| is_figure(cell)) && cells().any(|cell| is_figure(cell));
            (width.min(WIDEST_COLUMN), numeric)
        })
        .collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&layout).map(|(cell, &(width, numeric))| match numeric {
            true => format!("{cell:>width$}"),
            false => format!("{cell:<width$}"),
        });
        format!("{}\n", cells.collect::<Vec<_>>().join("  ").trim_end())
    };
    rows.iter().map(line).collect()
}

fn is_figure(cell: &str) -> bool {
    cell.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit()) && !cell.contains(' ')
}

/// A count with its noun: `1 cell`, `4 cells`.
pub(crate) fn count(count: impl ToString, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// Writes `name = text`, with a text of whole lines indented below the name.
pub(super) fn write_named(out: &mut dyn Write, name: &str, text: &str) -> io::Result<()> {
    if !text.contains('\n') {
        return writeln!(out, "{name} = {text}");
    }
    writeln!(out, "{name} =")?;
    text.lines().try_for_each(|line| writeln!(out, "  {line}"))
}

/// Writes a vector on one line, a matrix as a table, and a higher array one matrix at a time.
pub(super) fn write_array(out: &mut dyn Write, name: &str, array: &Array) -> io::Result<()> {
    let cells = |start: usize, count: usize| -> Vec<String> {
        (start..start + count).map(|offset| array.at(offset).to_string()).collect()
    };
    match *array.shape() {
        _ if array.is_empty() => write_named(out, name, "(empty)"),
        [] | [_] => write_named(out, name, &cells(0, array.len()).join(", ")),
        [ref outer @ .., rows, cols] => (0..outer.iter().product()).try_for_each(|plane| {
            let matrix: Vec<_> =
                (0..rows).map(|row| cells((plane * rows + row) * cols, cols)).collect();
            write_named(out, &element_name(name, outer, plane), &table(&matrix))
        }),
    }
}

/// Writes nested lists as [`write_array`] writes arrays.
pub(super) fn write_value(out: &mut dyn Write, name: &str, value: &Value) -> io::Result<()> {
    let items = value.as_array().map_or(&[][..], Vec::as_slice);
    match depth(value) {
        0 | 1 => write_named(out, name, &inline(value)),
        2 => {
            let row = |row: &Value| match row {
                Value::Array(cells) => cells.iter().map(inline).collect(),
                single => vec![inline(single)],
            };
            write_named(out, name, &table(&items.iter().map(row).collect::<Vec<_>>()))
        }
        _ => (items.iter().enumerate())
            .try_for_each(|(at, item)| write_value(out, &format!("{name}[{at}]"), item)),
    }
}

fn depth(value: &Value) -> usize {
    value.as_array().map_or(0, |items| 1 + items.iter().map(depth).max().unwrap_or(0))
}

/// A value on one line.
pub(super) fn inline(value: &Value) -> String {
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
