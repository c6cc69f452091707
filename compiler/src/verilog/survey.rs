//! A first pass over the unrolled program, which finds out what the hardware must provide.

use std::collections::{BTreeMap, BTreeSet};

use systole_simulator::listing::{Columns, Event, Instruction};
use systole_simulator::program::{Register, Side};
use systole_simulator::{Program, ProgramError, RunOptions};

use super::check_bench_memory;

#[derive(Default)]
pub(super) struct Survey {
    pub(super) instructions: Vec<Instruction>,
    pub(super) diagonals: usize,
    /// The least and the greatest value of each integer immediate, by instruction and place.
    pub(super) extremes: BTreeMap<(usize, usize), (i64, i64)>,
    pub(super) loaded: BTreeSet<Register>,
    /// The registers that are read from an interior cell.
    pub(super) unloaded: BTreeSet<Register>,
    /// The edges across which each register is read.
    pub(super) read_edges: BTreeSet<(Register, Side)>,
    /// The reads since the last diagonal. Those after the very last may leave with the interior.
    recent_reads: BTreeSet<(Register, Side)>,
    transfers: u64,
}

impl Survey {
    pub(super) fn of(program: &Program, options: &RunOptions) -> Result<Self, ProgramError> {
        let mut survey = Self::default();
        survey.instructions = program.unroll(options, |event| survey.note(program, event))?;
        let unloaded = &survey.unloaded;
        survey.recent_reads.retain(|(register, _)| !unloaded.contains(register));
        survey.read_edges.append(&mut survey.recent_reads);
        survey.check_size(program)?;
        Ok(survey)
    }

    fn note(&mut self, program: &Program, event: Event<'_>) {
        match event {
            Event::Diagonal { top, .. } => {
                self.diagonals += 1;
                self.read_edges.append(&mut self.recent_reads);
                top.iter().for_each(|columns| self.note_immediates(columns));
                return;
            }
            Event::Load(register, ..) => {
                self.loaded.insert(register);
            }
            Event::Read(register, cell, ..) => {
                match read_edge(program, cell) {
                    Some(side) => self.recent_reads.insert((register, side)),
                    None => self.unloaded.insert(register),
                };
            }
            _ => {}
        }
        self.transfers += 1;
    }

    fn note_immediates(&mut self, columns: &Columns) {
        for (at, immediate) in columns.immediates.iter().enumerate() {
            if let Some(value) = immediate.to_i64() {
                let (least, greatest) =
                    self.extremes.entry((columns.instruction, at)).or_insert((value, value));
                (*least, *greatest) = (value.min(*least), value.max(*greatest));
            }
        }
    }

    fn check_size(&self, program: &Program) -> Result<(), ProgramError> {
        let Program { rows, cols, arrays, .. } = program;
        let elements: usize =
            arrays.iter().map(|array| array.shape.iter().product::<usize>()).sum();
        let moves = self.transfers + (self.loaded.len() * rows * cols) as u64;
        let instructions = (self.diagonals as u64).saturating_mul(*rows.max(cols) as u64);
        check_bench_memory(instructions.max(4 * moves).max(elements as u64))
    }
}

/// The edge across which the host reads a cell, unless it is an interior one.
pub(super) fn read_edge(program: &Program, (row, col): (usize, usize)) -> Option<Side> {
    let Program { rows, cols, .. } = *program;
    let edges = [
        (Side::South, rows == 1),
        (Side::East, col + 1 == cols),
        (Side::South, row + 1 == rows),
        (Side::West, col == 0),
        (Side::North, row == 0),
    ];
    edges.into_iter().find_map(|(side, lies_on)| lies_on.then_some(side))
}
