//! Copies the elements that a strip of cells gets in some rounds.
//!
//! An element's offset is that of its cell plus the shift of its round. So the two are alike, and
//! either may run along the lines of the copy.

use std::array::from_fn;

use super::vectorised::vectorised;
use crate::sequencer::Offsets;

/// Neighbouring values are copied so many at a time.
const CHUNK: usize = 8;

const IN_RANGE: &str = "the sequencer has checked the subscripts";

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

        match along {
            Offsets::Even { first, step: 0, .. } => {
                for line in 0..down.count() {
                    values[line * pitch..][..length]
                        .fill(convert(&array[first.wrapping_add(down.at(line))]));
                }
            }
            _ if !is_simple || length < CHUNK => {
                for line in 0..down.count() {
                    let shift = down.at(line);
                    for (at, value) in values[line * pitch..][..length].iter_mut().enumerate() {
                        *value = convert(&array[along.at(at).wrapping_add(shift)]);
                    }
                }
            }
            Offsets::Even { first, step: 1, .. } => by_chunks(
                values,
                (down, pitch, length),
                #[inline(always)]
                move |shift, at| {
                    let items: &[T; CHUNK] = array[first.wrapping_add(shift).wrapping_add(at)..]
                        .first_chunk()
                        .expect(IN_RANGE);
                    from_fn(|n| convert(&items[n]))
                },
            ),
            Offsets::Even { first, step, .. } => by_chunks(
                values,
                (down, pitch, length),
                #[inline(always)]
                move |shift, at| {
                    let first = first.wrapping_add(shift);
                    picked(
                        array,
                        |n| first.wrapping_add_signed(step.wrapping_mul((at + n) as isize)),
                        &convert,
                    )
                },
            ),
            Offsets::Listed(first, list) => by_chunks(
                values,
                (down, pitch, length),
                #[inline(always)]
                move |shift, at| {
                    let (first, list): (_, &[usize; CHUNK]) =
                        (first.wrapping_add(shift), list[at..].first_chunk().expect(IN_RANGE));
                    picked(array, |n| list[n].wrapping_add(first), &convert)
                },
            ),
        }
    }
}

/// Fills lines of at least a chunk. `chunk` is given the shift of a line, and a place in it.
#[inline(always)]
fn by_chunks<V>(
    values: &mut [V],
    (down, pitch, length): (Offsets<'_>, usize, usize),
    chunk: impl Fn(usize, usize) -> [V; CHUNK],
) {
    vectorised(
        #[inline(always)]
        move || {
            // Copies that no store can change, and that the loops so keep in registers.
            let (values, down, pitch, length, chunk) = (values, down, pitch, length, chunk);
            for line in 0..down.count() {
                let (shift, line) = (down.at(line), &mut values[line * pitch..][..length]);
                for (at, out) in line.as_chunks_mut().0.iter_mut().enumerate() {
                    // Or the compiler makes vectors across the chunks.
                    std::hint::black_box(());
                    *out = chunk(shift, at * CHUNK);
                }
                if !length.is_multiple_of(CHUNK)
                    && let Some(out) = line.last_chunk_mut()
                {
                    *out = chunk(shift, length - CHUNK);
                }
            }
        },
    );
}

/// All bounds are checked first, so that one vector converts the items.
#[inline(always)]
fn picked<T, V>(
    array: &[T],
    offset: impl Fn(usize) -> usize,
    convert: &impl Fn(&T) -> V,
) -> [V; CHUNK] {
    let item = |n: usize| &array[offset(n)];
    let items = [item(0), item(1), item(2), item(3), item(4), item(5), item(6), item(7)];
    from_fn(|n| convert(items[n]))
}
