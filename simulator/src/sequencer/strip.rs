//! What a host statement comes to: runs of cells, paired with elements or a constant.

use std::ops::Range;
use std::rc::Rc;

use super::linear::Line;
use crate::Number;
use crate::program::ArrayId;

/// Neighbouring cells of one line.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Strip {
    pub(crate) line: Line,
    pub(crate) positions: Range<usize>,
}

impl Strip {
    /// The row and column of each cell.
    pub(crate) fn cells(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let line = self.line;
        self.positions.clone().map(move |position| line.cell(position))
    }

    /// The clocks that a diagonal takes to reach its first cell. Each further cell takes one more.
    #[inline]
    pub(super) fn delay(&self) -> u64 {
        let (row, col) = self.line.cell(self.positions.start);
        (row + col) as u64
    }

    /// The rows and the columns that it crosses.
    #[inline]
    pub(crate) fn extents(&self) -> [Range<usize>; 2] {
        match self.line {
            Line::Row(row) => [row..row + 1, self.positions.clone()],
            Line::Col(col) => [self.positions.clone(), col..col + 1],
        }
    }

    /// The positions of its cells that are on no edge of a mesh of this size.
    #[inline]
    pub(crate) fn interior(&self, rows: usize, cols: usize) -> Range<usize> {
        let (own, lines, length) = match self.line {
            Line::Row(row) => (row, rows, cols),
            Line::Col(col) => (col, cols, rows),
        };
        if own == 0 || own + 1 == lines {
            return 0..0;
        }
        self.positions.start.max(1)..self.positions.end.min(length - 1)
    }
}

/// Evenly spaced elements of one array, one for each cell of a strip. All are in range.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Elements {
    pub(crate) array: ArrayId,
    pub(crate) first: usize,
    pub(crate) stride: isize,
}

impl Elements {
    #[inline]
    pub(crate) fn offset(&self, place: usize) -> usize {
        self.first.wrapping_add_signed(self.stride * place as isize)
    }

    /// The elements so many places on, modulo the size of a word.
    #[inline]
    pub(crate) fn shifted(&self, by: usize) -> Self {
        Self { first: self.first.wrapping_add(by), ..*self }
    }

    /// Those from a place on.
    #[inline]
    pub(crate) fn after(&self, place: usize) -> Self {
        Self { first: self.offset(place), ..*self }
    }

    /// From the least offset of the first `count` to the greatest.
    #[inline]
    pub(crate) fn hull(&self, count: usize) -> Range<usize> {
        let last = self.offset(count - 1);
        self.first.min(last)..self.first.max(last) + 1
    }
}

/// Any elements of an input, one for each cell of a strip. All are in range.
#[derive(Clone, Debug)]
pub(crate) struct Scatter {
    pub(crate) array: ArrayId,
    /// The offsets are the sums of the shift and the pattern, modulo the size of a word.
    pub(super) shift: usize,
    pub(super) pattern: Rc<[usize]>,
}

/// Places in an array, or distances between them, modulo the size of a word.
#[derive(Clone, Copy)]
pub(crate) enum Offsets<'a> {
    Even {
        first: usize,
        step: isize,
        count: usize,
    },
    /// Each is shifted by the first field.
    Listed(usize, &'a [usize]),
}

impl Offsets<'_> {
    pub(crate) const ZERO: Self = Self::Even { first: 0, step: 0, count: 1 };

    #[inline(always)]
    pub(crate) fn count(&self) -> usize {
        match self {
            Self::Even { count, .. } => *count,
            Self::Listed(_, list) => list.len(),
        }
    }

    #[inline(always)]
    pub(crate) fn at(&self, place: usize) -> usize {
        match self {
            Self::Even { first, step, .. } => {
                first.wrapping_add_signed(step.wrapping_mul(place as isize))
            }
            Self::Listed(shift, list) => list[place].wrapping_add(*shift),
        }
    }

    #[inline]
    pub(crate) fn shifted(self, by: usize) -> Self {
        match self {
            Self::Even { first, step, count } => {
                Self::Even { first: first.wrapping_add(by), step, count }
            }
            Self::Listed(shift, list) => Self::Listed(shift.wrapping_add(by), list),
        }
    }

    /// The least, and how many places there are from it to the greatest. There must be one.
    #[inline]
    pub(crate) fn span(&self) -> (usize, usize) {
        let distance = |place: usize| self.at(place).wrapping_sub(self.at(0)) as isize;
        let inner = if let Self::Listed(_, list) = self { 0..list.len() } else { 0..0 };
        let distances = inner.chain([self.count() - 1]).map(distance);
        let (least, most) =
            distances.fold((0, 0), |(least, most), it| (it.min(least), it.max(most)));
        (self.at(0).wrapping_add_signed(least), most.abs_diff(least) + 1)
    }
}

/// The distance from each of some offsets to the next, if it is always the same.
pub(super) fn even_step(offsets: &[usize]) -> Option<isize> {
    let mut steps = offsets.windows(2).map(|pair| pair[1].wrapping_sub(pair[0]));
    let first = steps.next().unwrap_or(0);
    steps.all(|step| step == first).then_some(first as isize)
}

/// What the cells of a strip are paired with.
#[derive(Clone, Debug)]
pub(crate) enum Payload {
    Elements(Elements),
    /// Only in a feed.
    Scatter(Scatter),
    /// A value of the domain, the same for each cell.
    Constant(Number),
}

impl Payload {
    /// The array and the offset for the cell at `place`, or else the constant.
    #[inline]
    pub(crate) fn element(&self, place: usize) -> Result<(ArrayId, usize), &Number> {
        match self {
            Self::Elements(it) => Ok((it.array, it.offset(place))),
            Self::Scatter(it) => Ok((it.array, it.pattern[place].wrapping_add(it.shift))),
            Self::Constant(number) => Err(number),
        }
    }

    /// The array and the offsets for so many cells, or else the constant.
    #[inline]
    pub(crate) fn offsets(&self, count: usize) -> Result<(ArrayId, Offsets<'_>), &Number> {
        match self {
            &Self::Elements(Elements { array, first, stride }) => {
                Ok((array, Offsets::Even { first, step: stride, count }))
            }
            Self::Scatter(it) => Ok((it.array, Offsets::Listed(it.shift, &it.pattern[..count]))),
            Self::Constant(number) => Err(number),
        }
    }

    #[inline]
    pub(super) fn is_constant(&self) -> bool {
        matches!(self, Self::Constant(_))
    }

    /// Whether all cells get the same value.
    #[inline]
    pub(crate) fn is_uniform(&self) -> bool {
        matches!(self, Self::Constant(_) | Self::Elements(Elements { stride: 0, .. }))
    }

    /// The elements so many places on, modulo the size of a word.
    #[inline]
    pub(super) fn shifted(&self, by: usize) -> Self {
        match self {
            Self::Elements(it) => Self::Elements(it.shifted(by)),
            Self::Scatter(it) => {
                Self::Scatter(Scatter { shift: it.shift.wrapping_add(by), ..it.clone() })
            }
            Self::Constant(number) => Self::Constant(number.clone()),
        }
    }
}
