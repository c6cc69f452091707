//! Where the cells of a tile lie in a plane, and which of them a loop or an instruction takes.

use std::ops::Range;

use crate::program::Side;

/// Vector loops take this many cells at a time.
pub(super) const LANES: usize = 32;

/// A plane is row-major. Rows may lie further apart than they are long, which leaves a *halo*
/// for what the first and the last column see across their edges.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) height: usize,
    pub(super) width: usize,
    pub(super) pitch: usize,
    /// Whether loops go row by row, each a whole number of vectors. Otherwise they run straight
    /// through the plane, halos and all.
    pub(super) by_rows: bool,
}

impl Layout {
    /// How far on the neighbour on that side lies.
    #[inline(always)]
    pub(super) fn offset(&self, side: Side) -> isize {
        let step = if side.is_vertical() { self.pitch as isize } else { 1 };
        if side.lags() { step } else { -step }
    }

    pub(super) fn whole(&self) -> Block {
        Block { rows: 0..self.height, cols: 0..self.width }
    }

    /// The vectors that cover a block.
    #[inline]
    pub(super) fn vectors(&self, Block { rows, cols }: &Block) -> Vectors {
        let (rows, places) = match self.by_rows {
            true => (rows.clone(), cols.clone()),
            false => {
                (0..1, rows.start * self.pitch + cols.start..(rows.end - 1) * self.pitch + cols.end)
            }
        };
        let first = places.start / LANES;
        let across = places.end.div_ceil(LANES) - first;
        Vectors { rows, start: first * LANES, across, pitch: self.pitch }
    }
}

/// A rectangle of cells.
#[derive(Clone, Default)]
pub(super) struct Block {
    pub(super) rows: Range<usize>,
    pub(super) cols: Range<usize>,
}

impl Block {
    pub(super) fn cells(&self) -> usize {
        self.rows.len() * self.cols.len()
    }
}

/// In each of some rows, a run of vectors. They may hold lanes that are no cells.
pub(crate) struct Vectors {
    pub(super) rows: Range<usize>,
    pub(super) start: usize,
    pub(super) across: usize,
    pub(super) pitch: usize,
}

impl Vectors {
    pub(super) fn lanes(&self) -> usize {
        self.rows.len() * self.across * LANES
    }

    /// The place of each in a plane.
    #[inline(always)]
    pub(super) fn places(&self) -> impl DoubleEndedIterator<Item = usize> {
        let row =
            move |row| (0..self.across).map(move |at| row * self.pitch + self.start + at * LANES);
        self.rows.clone().flat_map(row)
    }
}

/// The cells of a tile that run one instruction: some rows times some columns.
#[derive(Clone, Copy)]
pub(crate) struct Region<'a> {
    pub(super) layout: Layout,
    pub(super) rows: &'a [Range<usize>],
    pub(super) runs: &'a [Range<usize>],
    /// Whether each column is in a run; empty if the runs are few.
    pub(super) mask: &'a [bool],
}

/// From the first of some ascending ranges to the last.
#[inline]
pub(super) fn hull(ranges: &[Range<usize>]) -> Range<usize> {
    ranges.first().zip(ranges.last()).map_or(0..0, |(first, last)| first.start..last.end)
}

#[inline]
pub(super) fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    let start = a.start.max(b.start);
    start..a.end.min(b.end).max(start)
}
