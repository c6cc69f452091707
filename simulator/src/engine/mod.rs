//! The engines: two ways to run one program, which must agree in everything they report.

mod bank;
mod cells;
mod clock;
mod draws;
mod gather;
pub(crate) mod literal;
mod memory;
mod probe;
pub(crate) mod sweep;
mod timing;
mod wavefront;

use crate::program::Side;

use gather::Sheet;
pub(crate) use memory::Memory;
pub(crate) use probe::{Probe, Visit};
pub(crate) use timing::Timing;

/// A row and a column.
pub(crate) type Cell = (usize, usize);

/// A drained mesh. An engine starts from it, and after a run without a fault leaves it updated.
pub(crate) struct State<V> {
    /// One row-major plane for each register; `None` for a fresh mesh that is not to be kept.
    pub(crate) planes: Option<Vec<Vec<V>>>,
    /// Cells that run their instructions, but lose every write and load.
    pub(crate) stuck: Vec<Cell>,
}

/// The size of a mesh.
#[derive(Clone, Copy)]
pub(crate) struct Grid {
    pub(crate) rows: usize,
    pub(crate) cols: usize,
}

impl Grid {
    /// The row-major place of a cell.
    #[inline]
    pub(crate) fn index(self, (row, col): (usize, usize)) -> usize {
        row * self.cols + col
    }

    /// The cell on that side, or `None` across an edge.
    #[inline]
    pub(crate) fn neighbour(
        self,
        (row, col): (usize, usize),
        side: Side,
    ) -> Option<(usize, usize)> {
        match side {
            Side::North => Some((row.checked_sub(1)?, col)),
            Side::West => Some((row, col.checked_sub(1)?)),
            Side::South => (row + 1 < self.rows).then_some((row + 1, col)),
            Side::East => (col + 1 < self.cols).then_some((row, col + 1)),
        }
    }
}
