//! Copies the elements that a strip of cells gets in some rounds.
//!
//! An element's offset is that of its cell plus the shift of its round. So the two are alike, and
//! either may run along the lines of the copy.

use std::array::from_fn;

use super::vectorised::vectorised;
use crate::sequencer::Offsets;

/// Neighbouring values are copied so many at a time.
const CHUNK: usize = 8;

/// Room for a line of cells in each round, or if it is *turned*, a line of rounds for each cell.
pub(crate) struct Sheet<'s, V> {
    pub(super) values: &'s mut [V],
    /// How far apart the lines start.
    pub(super) pitch: usize,
    pub(super) is_turned: bool,
}

impl<'s, V: Clone> Sheet<'s, V> {
    /// A line for each round.
    #[inline(always)]
    pub(super) fn new(values: &'s mut [V], pitch: usize) -> Self {
        Self { values, pitch, is_turned: false }
    }

    /// The room of the cells from one on.
    #[inline(always)]
    pub(super) fn from(&mut self, cell: usize) -> Sheet<'_, V> {
        let start = if self.is_turned { cell * self.pitch } else { cell };
        Sheet { values: &mut self.values[start..], ..*self }
    }

    /// Of a thing about the rounds and one about the cells: that down the sheet, and that along it.
    #[inline(always)]
    fn arranged<T>(&self, [rounds, cells]: [T; 2]) -> [T; 2] {
        if self.is_turned { [cells, rounds] } else { [rounds, cells] }
    }

    /// Gives so many rounds and cells one value.
    pub(super) fn fill(self, extents: [usize; 2], value: &V) {
        let [lines, length] = self.arranged(extents);
        for line in 0..lines {
            self.values[line * self.pitch..][..length].fill(value.clone());
        }
    }

    /// Gives each round and cell its element. `convert` must be worth vectors if it `is_simple`.
    #[inline(always)]
    pub(super) fn gather<T>(
        self,
        array: &[T],
        offsets: [Offsets<'_>; 2],
        is_simple: bool,
        convert: impl Fn(&T) -> V,
    ) {
        let [down, along] = self.arranged(offsets);
        let (Self { values, pitch, .. }, length) = (self, along.count());
        if is_simple
            && length >= CHUNK
            && let Offsets::Even { first, step: 1, .. } = along
        {
            return vectorised(
                #[inline(always)]
                || {
                    // Copies that no store can change, and that the loop so keeps in registers.
                    let (values, array, down, first, pitch, length) =
                        (values, array, down, first, pitch, length);
                    for line in 0..down.count() {
                        let items = &array[first.wrapping_add(down.at(line))..][..length];
                        copy_chunks(&mut values[line * pitch..][..length], items, &convert);
                    }
                },
            );
        }
        for line in 0..down.count() {
            let (shift, line) = (down.at(line), &mut values[line * pitch..][..length]);
            match along {
                Offsets::Even { first, step: 0, .. } => {
                    line.fill(convert(&array[first.wrapping_add(shift)]));
                }

                Offsets::Even { first, step, .. } => {
                    let mut offset = first.wrapping_add(shift);
                    for value in line {
                        *value = convert(&array[offset]);
                        offset = offset.wrapping_add_signed(step);
                    }
                }
                Offsets::Listed(first, list) => {
                    let shift = first.wrapping_add(shift);
                    for (value, offset) in line.iter_mut().zip(list) {
                        *value = convert(&array[offset.wrapping_add(shift)]);
                    }
                }
            }
        }
    }
}

/// For lines too short to be worth a call. The last chunk may overlap the one before.
#[inline(always)]
fn copy_chunks<T, V>(out: &mut [V], items: &[T], convert: impl Fn(&T) -> V) {
    let copy = |out: &mut [V; CHUNK], items: &[T; CHUNK]| *out = from_fn(|at| convert(&items[at]));
    let (Some(end), Some(last)) = (out.last_chunk_mut(), items.last_chunk()) else { return };
    copy(end, last);
    for (out, items) in out.as_chunks_mut().0.iter_mut().zip(items[..items.len() - 1].as_chunks().0)
    {
        // Or the compiler makes vectors across the chunks.
        std::hint::black_box(());
        copy(out, items);
    }
}
