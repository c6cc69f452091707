//! One register of every cell of a tile, with enough of its past for east and south reads.

use std::ops::{Deref, DerefMut, Range};

use super::layout::LANES;
use crate::vectorised::CACHE_LINE;

/// A value for each cell, as the tile lays them out. It starts on a cache line if its values allow,
/// is padded to whole [`LANES`], and has a margin at each end.
pub(super) struct Buffer<V> {
    values: Vec<V>,
    start: usize,
    end: usize,
}

impl<V: Clone> Buffer<V> {
    fn filled(cells: usize, margin: usize, value: &V) -> Self {
        let (length, slack) = (cells.next_multiple_of(LANES), CACHE_LINE / size_of::<V>());
        let values = vec![value.clone(); length + 2 * margin + slack];
        let start = margin + values[margin..].as_ptr().align_offset(CACHE_LINE).min(slack);
        Self { values, start, end: start + length }
    }
}

impl<V> Buffer<V> {
    /// Indexing, with one check of bounds fewer than a slice of the cells would take.
    #[inline(always)]
    pub(super) fn at(&self, cell: usize) -> &V {
        &self.values[self.start + cell]
    }

    /// All from a place on, which may lie in a margin.
    #[inline(always)]
    pub(super) fn from(&mut self, place: isize) -> &mut [V] {
        &mut self.values[self.start.wrapping_add_signed(place)..]
    }

    /// For each cell, the value `offset` places on, which may lie in a margin.
    #[inline(always)]
    pub(super) fn view(&self, offset: isize) -> &[V] {
        &self.values[self.start.wrapping_add_signed(offset)..self.end.wrapping_add_signed(offset)]
    }
}

impl<V> Default for Buffer<V> {
    fn default() -> Self {
        Self { values: Vec::new(), start: 0, end: 0 }
    }
}

impl<V> Deref for Buffer<V> {
    type Target = [V];

    #[inline(always)]
    fn deref(&self) -> &[V] {
        &self.values[self.start..self.end]
    }
}

impl<V> DerefMut for Buffer<V> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [V] {
        &mut self.values[self.start..self.end]
    }
}

/// Spare buffers of one size. The last one given back, which is still in cache, goes out first.
pub(super) struct Pool<V> {
    spare: Vec<Buffer<V>>,
    cells: usize,
    margin: usize,
    zero: V,
}

impl<V: Clone> Pool<V> {
    pub(super) fn new(cells: usize, margin: usize, zero: V) -> Self {
        Self { spare: Vec::new(), cells, margin, zero }
    }

    pub(super) fn zeros(&self) -> Buffer<V> {
        Buffer::filled(self.cells, self.margin, &self.zero)
    }

    /// A buffer that holds any values of the domain.
    #[inline]
    pub(super) fn take(&mut self) -> Buffer<V> {
        self.spare.pop().unwrap_or_else(|| self.zeros())
    }

    #[inline]
    pub(super) fn give(&mut self, buffer: Option<Buffer<V>>) {
        if let Some(buffer) = buffer {
            self.spare.push(buffer);
        }
    }
}

pub(super) struct Plane<V> {
    pub(super) cells: Buffer<V>,
    /// Kept only for a register that is read from the east or south.
    undo: Option<Undo<V>>,
    /// During a diagonal, the cells as they were two diagonals back, if `cells` will not do.
    earlier: Option<Buffer<V>>,
}

/// What the last diagonal that wrote a register overwrote. Old values are moved here, not copied.
struct Undo<V> {
    diagonal: u64,
    /// The buffer that a vector instruction replaced.
    whole: Option<Buffer<V>>,
    /// Single cells, which go on top of `whole`.
    cells: Vec<(usize, V)>,
}

impl<V: Clone> Plane<V> {
    pub(super) fn new(cells: Buffer<V>, lags: bool) -> Self {
        let undo = lags.then(|| Undo { diagonal: 0, whole: None, cells: Vec::new() });
        Self { cells, undo, earlier: None }
    }

    /// The cells as a western or northern neighbour sees them.
    #[inline(always)]
    pub(super) fn lagging(&self) -> &Buffer<V> {
        self.earlier.as_ref().unwrap_or(&self.cells)
    }

    #[inline(always)]
    pub(super) fn lagging_mut(&mut self) -> &mut Buffer<V> {
        self.earlier.as_mut().unwrap_or(&mut self.cells)
    }

    /// Makes [`Self::lagging`] right in the `needed` cells for diagonal `number`, and with
    /// `freeze` keeps it so while that diagonal writes.
    #[inline]
    pub(super) fn recall<I: Iterator<Item = Range<usize>>>(
        &mut self,
        number: u64,
        needed: impl FnOnce() -> I,
        freeze: bool,
        pool: &mut Pool<V>,
    ) {
        let mut undo = self.undo.as_mut().filter(|undo| undo.diagonal + 1 == number);
        let changed = undo.as_ref().is_some_and(|u| u.whole.is_some() || !u.cells.is_empty());
        if self.earlier.is_some() || !(changed || freeze) {
            return;
        }
        let mut earlier = undo.as_mut().and_then(|undo| undo.whole.take()).unwrap_or_else(|| {
            let mut copy = pool.take();
            needed().for_each(|cells| copy[cells.clone()].clone_from_slice(&self.cells[cells]));
            copy
        });
        if let Some(undo) = undo {
            undo.cells.drain(..).for_each(|(at, old)| earlier[at] = old);
        }
        self.earlier = Some(earlier);
    }

    /// Ends what [`Self::recall`] began.
    #[inline]
    pub(super) fn forget(&mut self, pool: &mut Pool<V>) {
        pool.give(self.earlier.take());
    }

    /// Copies the first cells as the tile before sees them in diagonal `number`, which has not yet
    /// run here.
    pub(super) fn lagging_start(&self, number: u64, row: &mut [V]) {
        let undo = self.undo.as_ref().filter(|undo| undo.diagonal + 1 == number);
        let whole = undo.and_then(|undo| undo.whole.as_ref()).unwrap_or(&self.cells);
        row.clone_from_slice(&whole[..row.len()]);
        for (at, old) in undo.iter().flat_map(|undo| &undo.cells) {
            if let Some(value) = row.get_mut(*at) {
                value.clone_from(old);
            }
        }
    }

    /// Must come before diagonal `number` writes.
    #[inline]
    pub(super) fn open(&mut self, number: u64, pool: &mut Pool<V>) {
        if let Some(undo) = &mut self.undo {
            undo.diagonal = number;
            undo.cells.clear();
            pool.give(undo.whole.take());
        }
    }

    #[inline(always)]
    pub(super) fn write(&mut self, at: usize, value: V) {
        let cell = &mut self.cells.values[self.cells.start + at];
        match &mut self.undo {
            None => *cell = value,
            Some(undo) => undo.cells.push((at, std::mem::replace(cell, value))),
        }
    }

    /// Writes every cell by trading buffers with `new`.
    #[inline]
    pub(super) fn replace(&mut self, new: &mut Buffer<V>, pool: &mut Pool<V>) {
        std::mem::swap(&mut self.cells, new);
        if let Some(Undo { whole: whole @ None, .. }) = &mut self.undo {
            *whole = Some(std::mem::replace(new, pool.take()));
        }
    }
}
