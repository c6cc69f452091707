//! Copies the elements that a strip of cells gets in some rounds.
//!
//! An element's offset is that of its cell plus the shift of its round. So the two are alike, and
//! either may run along the lines of the copy.

use std::array::from_fn;

use crate::sequencer::Offsets;
use crate::vectorised::{prefetch, vectorised};

/// Neighbouring values are copied so many at a time.
const CHUNK: usize = 8;

/// A line of so many neighbours is worth a loop of its own.
const LONG_LINE: usize = 128;
/// For fewer lines, it is not worth finding the places of a chunk's elements first.
const FEW_LINES: usize = 4;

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

    /// Gives so many rounds and cells their `values`, which lie so many steps apart.
    pub(super) fn copy(self, values: &[V], extents: [usize; 2], steps: [usize; 2]) {
        let even =
            |at: usize| Offsets::Even { first: 0, step: steps[at] as isize, count: extents[at] };
        self.gather(values, [even(0), even(1)], true, V::clone);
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
        let [down, along] = merged(self.arranged(offsets), self.pitch);
        let (Self { values, pitch, .. }, length) = (self, along.count());

        match along {
            Offsets::Even { first, step: 0, .. } => {
                for line in 0..down.count() {
                    values[line * pitch..][..length]
                        .fill(convert(&array[first.wrapping_add(down.at(line))]));
                }
            }
            Offsets::Even { first, step: 1, .. } if is_simple && length >= CHUNK => vectorised(
                #[inline(always)]
                move || neighbours(values, (down.shifted(first), pitch, length), array, convert),
            ),
            _ if is_simple && length >= CHUNK && down.count() >= FEW_LINES => vectorised(
                #[inline(always)]
                move || scattered(values, (down, pitch, along), array, convert),
            ),
            _ => {
                for line in 0..down.count() {
                    let shift = down.at(line);
                    for (at, value) in values[line * pitch..][..length].iter_mut().enumerate() {
                        *value = convert(&array[along.at(at).wrapping_add(shift)]);
                    }
                }
            }
        }
    }
}

/// Makes one line of all, if they lie end to end in the array as they do on a sheet of that pitch.
#[inline(always)]
fn merged(offsets: [Offsets<'_>; 2], pitch: usize) -> [Offsets<'_>; 2] {
    match offsets {
        [
            Offsets::Even { first: shift, step, count: lines },
            Offsets::Even { first, step: 1, count },
        ] if count == pitch && step == pitch as isize => {
            [Offsets::ZERO.shifted(shift), Offsets::Even { first, step: 1, count: lines * count }]
        }
        _ => offsets,
    }
}

/// Fills lines of at least a chunk with elements that lie side by side.
#[inline(always)]
fn neighbours<T, V>(
    values: &mut [V],
    (down, pitch, length): (Offsets<'_>, usize, usize),
    array: &[T],
    convert: impl Fn(&T) -> V,
) {
    if length >= LONG_LINE {
        for line in 0..down.count() {
            let items = &array[down.at(line)..][..length];
            for (value, item) in values[line * pitch..][..length].iter_mut().zip(items) {
                *value = convert(item);
            }
            // What follows a long line is mostly wanted next, and can arrive while the cells compute.
            prefetch(array, down.at(line) + length, length);
        }
        return;
    }
    // For short lines the inner loop goes down the sheet, with two chunks side by side.
    for start in (0..length).step_by(2 * CHUNK) {
        // The last chunks may overlap those before.
        let left = start.min(length - CHUNK);
        let (values, width) = (&mut values[left..], (length - left).clamp(CHUNK, 2 * CHUNK));
        // With these, a line needs only two comparisons for all its bounds.
        let last_line = values.len().checked_sub(width).expect(IN_RANGE);
        let last_item = array.len().checked_sub(width).expect(IN_RANGE);
        each_line(
            down.shifted(left),
            pitch,
            #[inline(always)]
            |line, item| {
                assert!(line <= last_line && item <= last_item, "{IN_RANGE}");
                let (out, items) = (&mut values[line..][..width], &array[item..][..width]);
                let converted = |items: &[T; CHUNK]| from_fn(|n| convert(&items[n]));
                *out.first_chunk_mut::<CHUNK>().expect(IN_RANGE) =
                    converted(items.first_chunk().expect(IN_RANGE));
                *out.last_chunk_mut::<CHUNK>().expect(IN_RANGE) =
                    converted(items.last_chunk().expect(IN_RANGE));
            },
        );
    }
}

/// Fills lines of at least a chunk with any elements.
#[inline(always)]
fn scattered<T, V>(
    values: &mut [V],
    (down, pitch, along): (Offsets<'_>, usize, Offsets<'_>),
    array: &[T],
    convert: impl Fn(&T) -> V,
) {
    for start in (0..along.count()).step_by(CHUNK) {
        let left = start.min(along.count() - CHUNK);
        let offsets: [_; CHUNK] = from_fn(|n| along.at(left + n));
        let (least, span) = Offsets::Listed(0, &offsets).span();
        let places: [_; CHUNK] = from_fn(|n| offsets[n].wrapping_sub(least));
        // A line then needs only one check of its items' bounds.
        assert!(places.iter().all(|place| *place < span));
        let values = &mut values[left..];
        each_line(
            down.shifted(least),
            pitch,
            #[inline(always)]
            |line, item| {
                let items = &array[item..][..span];
                let items: [_; CHUNK] = from_fn(|n| &items[places[n]]);
                *values[line..].first_chunk_mut::<CHUNK>().expect(IN_RANGE) =
                    from_fn(|n| convert(items[n]));
            },
        );
    }
}

/// Calls `visit` with the start of each line, and with its offset.
#[inline(always)]
fn each_line(down: Offsets<'_>, pitch: usize, mut visit: impl FnMut(usize, usize)) {
    match down {
        Offsets::Even { .. } => {
            for line in 0..down.count() {
                // Or the compiler makes vectors across the lines.
                std::hint::black_box(());
                visit(line * pitch, down.at(line));
            }
        }
        Offsets::Listed(shift, list) => {
            for (line, offset) in list.iter().enumerate() {
                std::hint::black_box(());
                visit(line * pitch, offset.wrapping_add(shift));
            }
        }
    }
}
