//! `--trace`, and the flags that narrow it.

use std::io::{self, BufWriter, Write};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::str::FromStr;

use clap::Args;
use systole::text::parse_mesh;
use systole::{Options, Problem};
use systole_compiler::Design;
use systole_simulator::trace::{Format, TraceOptions};

use super::Common;
use crate::failure::Failure;
use crate::output::{Batch, cannot_write};

#[derive(Args)]
pub(crate) struct TraceArgs {
    /// Trace the run: `-` or .txt for a table, .vcd for a waveform viewer, .html for a player
    #[arg(long, value_name = "OUT", value_parser = parse_destination, help_heading = "Trace")]
    #[arg(value_hint = clap::ValueHint::FilePath)]
    trace: Option<Destination>,
    /// Only these rows and columns, as in 0..3,2..5 or 1,4; 4x8 is the north-west corner
    #[arg(long, value_name = "ROWS,COLS", value_parser = parse_cells, requires = "trace")]
    #[arg(help_heading = "Trace")]
    cells: Option<[RangeInclusive<usize>; 2]>,
    /// Only these clocks, as in 100..200; one number is the last clock
    #[arg(long, value_name = "FROM..TO", value_parser = parse_window, requires = "trace")]
    #[arg(help_heading = "Trace")]
    clocks: Option<RangeInclusive<u64>>,
}

#[derive(Clone)]
struct Destination {
    format: Format,
    /// `None` is the terminal.
    path: Option<PathBuf>,
}

impl TraceArgs {
    /// Adds the trace to `files`, or prints it, if one is asked for.
    pub(crate) fn write(
        &self,
        problem: &mut Problem,
        design: &Design,
        options: &Options,
        common: &Common,
        files: &mut Batch,
    ) -> Result<(), Failure> {
        let Some(Destination { format, path }) = &self.trace else { return Ok(()) };
        problem.fill(options)?;
        let mut trace = TraceOptions::new(*format);
        if let Some(cells) = self.cells.clone() {
            [trace.rows, trace.cols] = cells;
        }
        trace.clocks = self.clocks.clone().unwrap_or(trace.clocks);
        let failed = |error: io::Error| match path {
            Some(path) => cannot_write(path, &error),
            None => Failure::of_stdout(error),
        };
        let write = |out: &mut dyn Write| {
            Ok(problem.trace(design, options, trace, out).map_err(failed)??)
        };
        match path {
            Some(path) => files.stream(path, write),
            // Under `--json`, standard output holds one object and nothing else.
            None if common.json => to_terminal(io::stderr(), write),
            None => to_terminal(io::stdout(), write),
        }
    }
}

fn to_terminal(
    stream: impl Write,
    write: impl FnOnce(&mut dyn Write) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let mut out = BufWriter::new(stream);
    write(&mut out)?;
    writeln!(out).and_then(|()| out.flush()).map_err(Failure::of_stdout)
}

fn parse_destination(text: &str) -> Result<Destination, String> {
    let path = PathBuf::from(text);
    let format = match path.extension().map(|ending| ending.to_ascii_lowercase()) {
        _ if text == "-" => return Ok(Destination { format: Format::Table, path: None }),
        Some(ending) if ending == "txt" => Format::Table,
        Some(ending) if ending == "vcd" => Format::Vcd,
        Some(ending) if ending == "html" || ending == "htm" => Format::Html,
        _ => return Err("write `-`, or a name that ends in .txt, .vcd or .html".to_owned()),
    };
    Ok(Destination { format, path: Some(path) })
}

/// Reads `A..B`, `A-B` or `A:B` with both ends included and either left open, or one number.
fn parse_range<T: FromStr + Ord + Copy>(
    text: &str,
    [least, most]: [T; 2],
) -> Option<RangeInclusive<T>> {
    let end = |text: &str, open| if text.is_empty() { Some(open) } else { text.parse().ok() };
    let ends = ["..=", "..", "-", ":"].into_iter().find_map(|dots| text.split_once(dots));
    let (first, last) = ends.unwrap_or((text, text));
    Some(end(first.trim(), least)?..=end(last.trim(), most)?).filter(|range| !range.is_empty())
}

fn parse_cells(text: &str) -> Result<[RangeInclusive<usize>; 2], String> {
    if let Ok((rows, cols)) = parse_mesh(text) {
        return Ok([0..=rows - 1, 0..=cols - 1]);
    }
    // One range alone gives columns, since many meshes are a single row.
    let (rows, cols) = text.split_once(',').unwrap_or(("", text));
    match [rows, cols].map(|range| parse_range(range, [0, usize::MAX])) {
        [Some(rows), Some(cols)] => Ok([rows, cols]),
        _ => Err("write rows and columns, counted from 0, as in 0..3,2..5".to_owned()),
    }
}

/// Reads a range of clocks or diagonals. One number alone gives that many from the start.
pub(crate) fn parse_window(text: &str) -> Result<RangeInclusive<u64>, String> {
    (text.parse().ok().map(|last| 1..=last))
        .or_else(|| parse_range(text, [1, u64::MAX]))
        .filter(|clocks| *clocks.end() > 0)
        .ok_or_else(|| "write the first and the last, counted from 1, as in 100..200".to_owned())
}
