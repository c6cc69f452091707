//! What every tile and thread of a run shares, whatever the domain.

use std::ops::Range;

use super::layout::{Block, LANES, Layout};
use super::{scalar, vector};
use crate::engine::Cell;
use crate::program::{Register, Side};
use crate::sequencer::Plan;
use crate::{Paths, RunOptions};

/// About the size of a first-level cache, which a tile's busy planes should fit.
const TILE_BYTES: usize = 48 << 10;
/// A mesh of at most this size is one tile, since tiles cost something too.
const WHOLE_BYTES: usize = 256 << 10;
/// In a thinner tile, the margins and the rows passed to the neighbours weigh too much.
const FEWEST_ROWS: usize = 8;
/// In a shorter piece of a row, starting the loops does.
const FEWEST_ROW_BYTES: usize = 8 << 10;

pub(super) struct Context<'a, 'p> {
    pub(super) plan: &'a Plan<'p>,
    /// `None` if the domain has no vector loops.
    pub(super) target: Option<vector::Target>,
    /// Each instruction of the plan, lowered for both ways of running it.
    pub(super) codes: Vec<(scalar::Code, vector::Variants)>,
    /// For each register, whether any instruction reads it on each side.
    linked: Vec<[bool; 4]>,
    /// Where the tile before lies. Tiles are bands of rows, or pieces of a mesh's only row.
    pub(super) upstream: Side,
    /// That of every tile but the last, which may be smaller.
    pub(super) layout: Layout,
    pub(super) tiles: Vec<Block>,
    pub(super) stuck: Vec<Cell>,
    paths: Option<&'a Paths>,
}

impl<'a, 'p> Context<'a, 'p> {
    pub(super) fn new(
        plan: &'a Plan<'p>,
        words: Option<vector::Words>,
        value_bytes: usize,
        options: &'a RunOptions,
    ) -> Self {
        let (rows, cols) = (plan.program.rows, plan.program.cols);
        let mut linked = vec![[false; 4]; plan.program.registers.len()];
        let mut codes = Vec::new();
        for instruction in &plan.instructions {
            codes.push((scalar::Code::lower(instruction), vector::Variants::default()));
            for (register, side) in &instruction.links {
                linked[register.0][*side as usize] = true;
            }
        }
        let size = options.tile_size.map_or_else(|| fitting_size(plan, value_bytes), Into::into);
        let cut =
            |length: usize| (0..length).step_by(size).map(move |at| at..length.min(at + size));
        let (upstream, tiles): (_, Vec<_>) = match rows {
            1 => (Side::West, cut(cols).map(|cols| Block { rows: 0..1, cols }).collect()),
            _ => (Side::North, cut(rows).map(|rows| Block { rows, cols: 0..cols }).collect()),
        };
        let (height, width) = (tiles[0].rows.len(), tiles[0].cols.len());
        let by_rows = rows > 1 && width % LANES == 0;
        let halo = match linked.iter().any(|[_, west, _, east]| west | east) {
            // Half a vector keeps the rows on cache lines.
            true if words.is_some() && cols > 1 => {
                if by_rows {
                    LANES / 2
                } else {
                    2
                }
            }
            _ => 0,
        };
        let layout = Layout { height, width, pitch: width + halo, by_rows };
        let target = words.map(|words| vector::Target::new(plan, words, by_rows));
        let (stuck, paths) = (options.stuck.clone(), options.paths.as_deref());
        Self { plan, target, codes, linked, upstream, layout, tiles, stuck, paths }
    }

    /// Tells a test that the run has gone this way.
    #[inline]
    pub(super) fn note(&self, path: &'static str) {
        if let Some(paths) = self.paths {
            paths.note(path);
        }
    }

    #[inline]
    pub(super) fn is_one_tile(&self) -> bool {
        self.tiles.len() == 1
    }

    /// Whether that side of a tile faces the tile before or the one after.
    #[inline]
    pub(super) fn crosses_tiles(&self, side: Side) -> bool {
        !self.is_one_tile() && side.is_vertical() == self.upstream.is_vertical()
    }

    /// How many cells of a tile touch the next one.
    pub(super) fn seam(&self) -> usize {
        if self.upstream == Side::North { self.layout.width } else { 1 }
    }

    /// The rows or the columns of a block, whichever are cut into tiles; and how many a tile has.
    #[inline]
    pub(super) fn along(&self, block: Block) -> (Range<usize>, usize) {
        match self.upstream {
            Side::North => (block.rows, self.layout.height),
            _ => (block.cols, self.layout.width),
        }
    }

    /// The tiles that hold some of these cells.
    #[inline]
    pub(super) fn tiles_of(&self, block: Block) -> Range<usize> {
        if self.is_one_tile() {
            return 0..1;
        }
        let (lines, size) = self.along(block);
        lines.start / size..lines.end.div_ceil(size)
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
        let has_rows = self.target.is_some() && self.plan.program.rows > 1;
        if has_rows && looks_along_columns { self.layout.pitch } else { 1 }
    }

    /// The places of a tile's stuck cells in its planes.
    pub(super) fn stuck_in(&self, Block { rows, cols }: &Block) -> Vec<usize> {
        let own = self.stuck.iter().filter(|(row, col)| rows.contains(row) && cols.contains(col));
        own.map(|(row, col)| (row - rows.start) * self.layout.pitch + col - cols.start).collect()
    }
}

/// The rows, or the columns of an only row, at which a tile of such values stays in cache.
fn fitting_size(plan: &Plan<'_>, value_bytes: usize) -> usize {
    let (rows, cols) = (plan.program.rows, plan.program.cols);
    // One plane more, for the results on their way to a register.
    let cell_bytes = value_bytes * (plan.program.registers.len() + 1);
    let evenly = |length: usize, most: usize| length.div_ceil(length.div_ceil(most));
    match rows {
        _ if rows * cols * cell_bytes <= WHOLE_BYTES => rows.max(cols),
        1 => {
            let most = (TILE_BYTES / cell_bytes).max(FEWEST_ROW_BYTES / value_bytes);
            evenly(cols, most).next_multiple_of(LANES)
        }
        _ => evenly(rows, (TILE_BYTES / (cols * cell_bytes)).max(FEWEST_ROWS)),
    }
}
