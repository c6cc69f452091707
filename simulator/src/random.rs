//! Random inputs. Any value follows from the seed and its offset, so a run of them can be drawn alone.

use std::sync::OnceLock;

use crate::vectorised::vectorised;

/// One word of the generator gives so many values, and advances its state by so much.
const WORD: usize = 8;
const STEP: u64 = 0x9e37_79b9_7f4a_7c15;

/// Integers in `1..=100`, which take no memory until all are wanted at once.
#[derive(Clone)]
pub(crate) struct Random {
    seed: u64,
    pub(crate) length: usize,
    all: OnceLock<Vec<i8>>,
}

impl Random {
    pub(crate) fn new(seed: u64, length: usize) -> Self {
        Self { seed, length, all: OnceLock::new() }
    }

    pub(crate) fn at(&self, offset: usize) -> i8 {
        assert!(offset < self.length, "the offset {offset} is past the array's end");
        scaled(mixed(self.state(offset))[offset % WORD])
    }

    /// All values, if they have been wanted before.
    pub(crate) fn kept(&self) -> Option<&[i8]> {
        self.all.get().map(Vec::as_slice)
    }

    /// All values, which are kept from now on.
    pub(crate) fn all(&self) -> &[i8] {
        self.all.get_or_init(|| self.to_vec())
    }

    pub(crate) fn to_vec(&self) -> Vec<i8> {
        let mut values = Vec::new();
        self.draw(&mut [0], self.length, &mut values);
        values.truncate(self.length);
        values
    }

    /// Draws so many values from each of some offsets on. Each offset becomes the place of its first
    /// value in `room`.
    pub(crate) fn draw(&self, starts: &mut [usize], length: usize, room: &mut Vec<i8>) {
        // A run may start anywhere in a word.
        let words = (length + WORD - 1).div_ceil(WORD);
        let size = starts.len() * words * WORD;
        if room.len() < size {
            *room = vec![0; size];
        }
        vectorised(
            #[inline(always)]
            || {
                let room = &mut room[..size];
                let runs = room.as_chunks_mut().0.chunks_exact_mut(words);
                for (at, (start, run)) in starts.iter_mut().zip(runs).enumerate() {
                    let mut state = self.state(*start);
                    for word in run {
                        *word = mixed(state);
                        state = state.wrapping_add(STEP);
                    }
                    *start = at * words * WORD + *start % WORD;
                }
                for value in room {
                    *value = scaled(*value);
                }
            },
        );
    }

    /// That of the generator for the word with an offset in it.
    #[inline(always)]
    fn state(&self, offset: usize) -> u64 {
        self.seed.wrapping_add(STEP.wrapping_mul(1 + (offset / WORD) as u64))
    }
}

/// SplitMix64, by Steele, Lea and Flood.
#[inline(always)]
fn mixed(state: u64) -> [i8; WORD] {
    let z = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    (z ^ (z >> 31)).to_le_bytes().map(u8::cast_signed)
}

#[inline(always)]
fn scaled(byte: i8) -> i8 {
    1 + ((u16::from(byte.cast_unsigned()) * 100) >> 8) as i8
}
