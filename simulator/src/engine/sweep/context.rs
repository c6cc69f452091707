//! What every tile and thread of a run shares, whatever the domain.

use std::ops::Range;

use super::{scalar, vector};
use crate::engine::Cell;
use crate::program::{Register, Side};
use crate::sequencer::Plan;

/// About the size of a first-level cache, which a tile's busy planes should fit.
const TILE_BYTES: usize = 48 << 10;
/// A mesh of at most this size is one tile, since tiles cost something too.
const WHOLE_BYTES: usize = 256 << 10;
/// In a thinner tile, the margins and the rows passed to the neighbours weigh too much.
const FEWEST_ROWS: usize = 8;

pub(super) struct Context<'a, 'p> {
    pub(super) plan: &'a Plan<'p>,
    /// Whether the domain has vector loops.
    pub(super) vectors: bool,
    /// Each instruction of the plan, lowered for both ways of running it.
    pub(super) codes: Vec<(scalar::Code, vector::Variants)>,
    /// For each register, whether any instruction reads it on each side.
    linked: Vec<[bool; 4]>,
    /// The rows of every tile but the last, which may have fewer.
    pub(super) height: usize,
    pub(super) stuck: Vec<Cell>,
}

impl<'a, 'p> Context<'a, 'p> {
    pub(super) fn new(plan: &'a Plan<'p>, vectors: bool, height: usize, stuck: &[Cell]) -> Self {
        let mut linked = vec![[false; 4]; plan.program.registers.len()];
        let mut codes = Vec::new();
        for instruction in &plan.instructions {
            codes.push((scalar::Code::lower(instruction), vector::Variants::default()));
            for (register, side) in &instruction.links {
                linked[register.0][*side as usize] = true;
            }
        }
        let height = height.min(plan.program.rows);
        Self { plan, vectors, codes, linked, height, stuck: stuck.to_vec() }
    }

    /// A height at which a tile of values of this size stays in cache.
    pub(super) fn fitting_height(plan: &Plan<'_>, value_bytes: usize) -> usize {
        let program = plan.program;
        // One plane more, for the results on their way to a register.
        let row_bytes = program.cols * value_bytes * (program.registers.len() + 1);
        if program.rows * row_bytes <= WHOLE_BYTES {
            return program.rows;
        }
        let tiles = program.rows.div_ceil((TILE_BYTES / row_bytes).max(FEWEST_ROWS));
        program.rows.div_ceil(tiles)
    }

    pub(super) fn is_one_tile(&self) -> bool {
        self.height == self.plan.program.rows
    }

    /// The rows of each tile.
    pub(super) fn tiles(&self) -> Vec<Range<usize>> {
        let rows = self.plan.program.rows;
        (0..rows).step_by(self.height).map(|row| row..rows.min(row + self.height)).collect()
    }

    /// The tiles that hold some of these rows.
    #[inline]
    pub(super) fn tiles_of(&self, rows: Range<usize>) -> Range<usize> {
        if self.is_one_tile() {
            0..1
        } else {
            rows.start / self.height..rows.end.div_ceil(self.height)
        }
    }

    /// The values that the host can show a register on that side; none if no instruction looks.
    pub(super) fn edge_length(&self, register: Register, side: Side) -> usize {
        match self.linked[register.0][side as usize] {
            false => 0,
            true if side.is_vertical() => self.plan.program.cols,
            true => self.plan.program.rows,
        }
    }

    /// Whether any instruction reads the register from the east or south.
    #[inline]
    pub(super) fn lags(&self, register: Register) -> bool {
        let [_, _, south, east] = self.linked[register.0];
        south || east
    }

    /// How far vector code may look past the ends of a plane.
    pub(super) fn margin(&self) -> usize {
        let looks_along_columns = self.linked.iter().any(|[north, _, south, _]| north | south);
        if self.vectors && looks_along_columns { self.plan.program.cols } else { 1 }
    }

    /// The places of the stuck cells in the planes of the tile with these rows.
    pub(super) fn stuck_in(&self, rows: &Range<usize>) -> Vec<usize> {
        let own = self.stuck.iter().filter(|(row, _)| rows.contains(row));
        own.map(|(row, col)| (row - rows.start) * self.plan.program.cols + col).collect()
    }
}
