//! Values, aligned for people.

use std::io::{self, Write};

use serde_json::Value;
use systole_simulator::{Array, element_name};

use crate::text::{inline, table};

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
