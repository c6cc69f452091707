//! Groups of arguments that several commands share.

mod common;
mod design;
mod engine;
mod inputs;
mod machine;
mod problem;
mod save;
mod trace;

use std::num::NonZeroUsize;

pub(crate) use common::Common;
pub(crate) use design::DesignArgs;
pub(crate) use engine::EngineArgs;
pub(crate) use machine::MachineArgs;
pub(crate) use problem::{Problem, ProblemArgs, find_bundled};
pub(crate) use save::SaveArgs;
pub(crate) use trace::{TraceArgs, parse_window};

/// Reads a count of at least 1.
pub(crate) fn parse_count(text: &str) -> Result<NonZeroUsize, String> {
    text.parse().map_err(|_| "write a whole number of at least 1".to_owned())
}

/// Reads `RxC`, the size of a mesh.
pub(crate) fn parse_mesh(text: &str) -> Result<(usize, usize), String> {
    let extent = |text: &str| text.trim().parse().ok().filter(|&extent| extent > 0);
    text.split_once(['x', 'X', '×'])
        .and_then(|(rows, cols)| Some((extent(rows)?, extent(cols)?)))
        .ok_or_else(|| "write rows and columns, at least 1 of each, as in 4x8".to_owned())
}

/// Reads `ROW,COL`, the place of a cell.
pub(crate) fn parse_cell(text: &str) -> Result<(usize, usize), String> {
    text.split_once(',')
        .and_then(|(row, col)| Some((row.trim().parse().ok()?, col.trim().parse().ok()?)))
        .ok_or_else(|| "write a row and a column, counted from 0, as in 2,3".to_owned())
}
