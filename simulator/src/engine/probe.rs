//! A way to watch the literal engine, cell by cell.

use super::Cell;
use crate::Number;
use crate::program::{ArrayId, Register, Side};
use crate::sequencer::{Issue, Moment};

/// Hears what the watched cells do, in the order of the clock.
pub(crate) trait Probe<'p> {
    fn watches(&self, cell: Cell) -> bool;
    /// Whether the run is to go on to the end of this clock.
    fn allows(&mut self, clock: u64) -> bool;
    /// The host sets a register before the first clock.
    fn load(&mut self, cell: Cell, register: Register, value: Number);
    /// A diagonal's first clock in a cell, which is idle if there is no issue.
    fn start(&mut self, moment: Moment, issue: Option<&Issue<'p>>);
    /// Its last clock there, which on a clocked machine is the same one.
    fn finish(&mut self, visit: &Visit);
}

/// What a diagonal did in one cell. After a fault nothing is written or taken.
#[derive(Default)]
pub(crate) struct Visit {
    pub(crate) cell: Cell,
    pub(crate) clock: u64,
    /// The operands that the host showed across an edge.
    pub(crate) fed: Vec<(Register, Side, Number)>,
    pub(crate) written: Vec<(Register, Number)>,
    /// The elements that the host then took, by array and offset.
    pub(crate) taken: Vec<(ArrayId, usize, Number)>,
}
