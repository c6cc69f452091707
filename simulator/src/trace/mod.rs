//! Traces of a run, clock by clock: a table, a waveform file, or a page that plays it.
//!
//! ```
//! use systole_simulator::program::{Arm, Assignment, Side, Statement};
//! use systole_simulator::trace::{Format, TraceOptions};
//! use systole_simulator::{Data, Program, RunOptions};
//!
//! let mut program = Program::new("count", 1, 2);
//! let k = program.add_register("K");
//! let count = Assignment::new(k, k.of(Side::West) + 1);
//! program.body.push(Statement::Diagonal(vec![Arm::new(vec![count])]));
//!
//! let (table, mut text) = (TraceOptions::new(Format::Table), Vec::new());
//! program.trace(&Data::new(), &RunOptions::default(), &table, &mut text)?;
//! assert!(String::from_utf8(text)?.ends_with("2  (0, 1)         1  K := K.w + 1  K = 2\n"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod labels;
mod player;
mod recorder;
mod signals;
mod table;
mod waveform;

use std::io::{self, Write};
use std::ops::RangeInclusive;

use crate::program::Origin;
use crate::setup::Setup;
use crate::{Data, Program, ProgramError, RunError, RunOptions};
use player::Player;
use recorder::Recording;
use table::Table;
use waveform::Waveform;

/// The form of a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Text, with a line for each instruction that a cell runs.
    Table,
    /// A Value Change Dump with a scope for each cell. It is streamed, so it may be of any length.
    Vcd,
    /// One self-contained page that plays the run.
    Html,
}

/// Some text that a front end has for an [`Origin`], for the player to show.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceLine {
    /// The file.
    pub path: String,
    /// The number of the line, from 1.
    pub number: usize,
    /// The whole line.
    pub text: String,
}

/// What to trace, and in which form. The ranges may reach past the mesh and the run.
#[derive(Clone)]
#[non_exhaustive]
pub struct TraceOptions<'a> {
    /// The form.
    pub format: Format,
    /// The rows of the cells to show.
    pub rows: RangeInclusive<usize>,
    /// Their columns.
    pub cols: RangeInclusive<usize>,
    /// The clocks to show. The first clock of a run is 1.
    pub clocks: RangeInclusive<u64>,
    /// Gives the lines on which a part of the program was written.
    pub locate: &'a dyn Fn(Origin) -> Vec<SourceLine>,
}

impl TraceOptions<'_> {
    /// Every cell at every clock, with no source lines.
    pub fn new(format: Format) -> Self {
        let (rows, cols) = (0..=usize::MAX, 0..=usize::MAX);
        Self { format, rows, cols, clocks: 1..=u64::MAX, locate: &|_| Vec::new() }
    }
}

/// Why there is no trace.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TraceError {
    /// The run cannot start, or its program is wrong. This is never a fault.
    #[error(transparent)]
    Run(#[from] RunError),
    /// The chosen cells or clocks lie outside the run.
    #[error("{0}")]
    Outside(String),
    /// The table or the page would be too large to look at. Nothing has been written.
    #[error(
        "the trace is too large: {0}; narrow it with {cells} and {clocks}, \
         as in {some_cells} and {some_clocks}, or write a .vcd file",
        cells = crate::Setting::new("cells"),
        clocks = crate::Setting::new("clocks"),
        some_cells = crate::Setting::new("cells").with("0..7,0..7"),
        some_clocks = crate::Setting::new("clocks").with("1..200")
    )]
    TooLarge(String),
    /// The writer failed.
    #[error(transparent)]
    Write(#[from] io::Error),
}

impl From<ProgramError> for TraceError {
    fn from(error: ProgramError) -> Self {
        Self::Run(error.into())
    }
}

impl Program {
    /// Runs the program on the literal engine, as far as the last chosen clock, and writes what the
    /// chosen cells do. A fault is no error here: the trace ends with it.
    pub fn trace(
        &self,
        inputs: &Data,
        options: &RunOptions,
        trace: &TraceOptions<'_>,
        out: &mut dyn Write,
    ) -> Result<(), TraceError> {
        let setup = Setup::new(self, options)?;
        let plan = setup.plan()?;
        let recording = Recording::new(&setup, &plan, inputs, trace)?;
        match trace.format {
            Format::Table => recording.play(&mut Table::new(&recording, out)),
            Format::Vcd => recording.play(&mut Waveform::new(&recording, out)?),
            Format::Html => recording.play(&mut Player::new(&recording, trace.locate, out)?),
        }
    }
}
