//! The engines: two ways to run one program, which must agree in everything they report.

pub(crate) mod clock;
mod memory;
pub(crate) mod sweep;

use crate::program::Side;
use crate::walk::{Diagonal, Listener};

pub(crate) use memory::Memory;

/// What an engine counts as it runs.
#[derive(Default)]
pub(crate) struct Activity {
    /// The first and the last diagonal that ran in any cell.
    busy: Option<(u64, u64)>,
    pub(crate) executed: u64,
}

impl Activity {
    #[inline]
    pub(crate) fn record(&mut self, diagonal: u64, cells: u64) {
        if cells > 0 {
            let (first, last) = self.busy.unwrap_or((diagonal, diagonal));
            self.busy = Some((first.min(diagonal), last.max(diagonal)));
            self.executed += cells;
        }
    }

    pub(crate) fn period(&self) -> u64 {
        self.busy.map_or(0, |(first, last)| last - first + 1)
    }
}

impl Listener<'_> for Activity {
    fn diagonal(&mut self, number: u64, diagonal: &Diagonal<'_>) {
        self.record(number, diagonal.cells());
    }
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
