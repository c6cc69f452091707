//! What a run cost.

use crate::{Data, Domain, Usage};

/// The figures of one run, all counted as it ran.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The kind of machine: `isa`, `sisa`, `lisa` or `iwa`.
    pub machine: &'static str,
    /// On a LISA, the columns that one physical cell serves.
    pub block: Option<usize>,
    /// The values that its registers held.
    pub domain: Domain,
    /// The height of the mesh.
    pub rows: usize,
    /// The width of the mesh.
    pub cols: usize,
    /// Physical cells.
    pub cells: usize,
    /// Diagonals from the first to the last that ran in any cell; on a LISA, their clocks.
    pub period: u64,
    /// Clocks from the entry of the first of them to the exit of the last.
    pub time: u64,
    /// [`Self::time`], and a clock for each column to shift in what is preloaded, and again to
    /// shift out what is unloaded.
    pub total_time: u64,
    /// On an IWA, the time of an ISA whose every clock is as long as the slowest instruction.
    pub clocked_time: Option<u64>,
    /// Instructions run, summed over cells.
    pub executed: u64,
    /// The most operators in one instruction.
    pub alu: usize,
    /// Registers in a cell.
    pub registers: usize,
    /// Those that neighbours or the host read, or that are fed.
    pub communication_registers: usize,
    /// Distinct instructions.
    pub instructions: usize,
    /// Values set before the first diagonal.
    pub preloaded: u64,
    /// Values taken from interior cells after the last.
    pub unloaded: u64,
    /// Array elements that the host fed or loaded, counting each cell of each statement.
    pub words_in: u64,
    /// Those that it read.
    pub words_out: u64,
    /// The bytes of [`Self::words_in`], each in the type of its array. An exact number counts as 8.
    pub bytes_in: u64,
    /// Those of [`Self::words_out`].
    pub bytes_out: u64,
    /// The most that crossed the edges for one diagonal: fed before it, or read after it.
    pub edge_words: u64,
    /// The most buffer elements that at one time had been read and were yet to be fed.
    pub buffer_words: u64,
    /// Traffic, stalls and energy, if the run [has a memory](crate::RunOptions::memory).
    pub usage: Option<Usage>,
}

impl Report {
    /// The share of the period for which the cells were busy, from 0 to 1.
    pub fn utilization(&self) -> f64 {
        match self.period {
            0 => 0.0,
            period => self.executed as f64 / (self.cells as f64 * period as f64),
        }
    }
}

/// The result of a run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Run {
    /// The program's outputs, in the order of their declarations.
    pub outputs: Data,
    /// What it cost.
    pub report: Report,
}
