//! Rewrites a program for a given cell.

use systole_simulator::Program;

use crate::diagnostic::{Problem, Result};
use crate::{Cell, CompileOptions};

/// The options with which to compile a recurrence whose program then goes to [`lower`].
pub(crate) fn options_before_lowering(options: &CompileOptions) -> CompileOptions {
    match options.cell {
        Cell::Rich => options.clone(),
        Cell::Classic => CompileOptions { alu: 1, edge_io: true, ..options.clone() },
    }
}

/// A program with the same results that the cell of `options` can run.
pub(crate) fn lower(program: Program, options: &CompileOptions) -> Result<Program> {
    match options.cell {
        Cell::Rich => Ok(program),
        Cell::Classic => Err(Problem::new("programs cannot be lowered for the classic cell yet")),
    }
}
