//! Plans which blocks stay in the buffer, by Belady's rule: when a step needs room, the block
//! whose next use is farthest away has left after its last.

use super::layout::Layout;
use super::steps::{FED, Step, Use, WRITTEN};
use crate::program::Role;

/// The block is still there from its last use.
pub(super) const KEPT: u16 = 1 << 2;
/// It comes from the memory for this use.
pub(super) const FETCHED: u16 = 1 << 3;
/// It leaves the buffer after this use, and perhaps goes to the memory.
pub(super) const LEAVES: u16 = 1 << 4;
pub(super) const STORED: u16 = 1 << 5;
/// It is fed from here on: in this stay, and in any.
const WANTED: u16 = 1 << 6;
const LIVE: u16 = 1 << 7;
/// It has been written before: in this stay, and in any.
const DIRTY: u16 = 1 << 8;
const FILLED: u16 = 1 << 9;

pub(super) struct Moved {
    /// For each array, the blocks that are fetched and those that are stored.
    pub(super) blocks: Vec<[u64; 2]>,
    /// The blocks of inputs and outputs that are used at all.
    pub(super) compulsory: u64,
}

pub(super) fn plan(uses: &mut [Use], steps: &[Step], layout: &Layout) -> Moved {
    keep(uses, steps, layout.room);
    for at in (0..uses.len()).rev() {
        let (own, next) = (uses[at], flags_after(uses, at));
        let passed = if next & KEPT == 0 { LIVE } else { LIVE | WANTED };
        uses[at].flags |= if own.has(FED) { LIVE | WANTED } else { next & passed };
    }
    let mut moved = Moved { blocks: vec![[0; 2]; layout.arrays.len()], compulsory: 0 };
    for at in 0..uses.len() {
        let (own, next) = (uses[at], flags_after(uses, at));
        let role = layout.arrays[own.array as usize].role;
        let history = if own.has(WRITTEN) { DIRTY | FILLED } else { own.flags & (DIRTY | FILLED) };
        let leaves = next & KEPT == 0;
        let is_fetched =
            !own.has(KEPT) && own.has(WANTED) && (role == Role::Input || own.has(FILLED));
        let is_stored =
            leaves && history & DIRTY != 0 && (role == Role::Output || next & LIVE != 0);
        for (holds, flag) in [(is_fetched, FETCHED), (leaves, LEAVES), (is_stored, STORED)] {
            uses[at].flags |= if holds { flag } else { 0 };
        }
        let blocks = &mut moved.blocks[own.array as usize];
        *blocks = [blocks[0] + u64::from(is_fetched), blocks[1] + u64::from(is_stored)];
        match own.next() {
            Some(next) => uses[next].flags |= if leaves { history & FILLED } else { history },
            None => moved.compulsory += u64::from(role != Role::Buffer),
        }
    }
    moved
}

/// Those of the block's next use, if it has one.
fn flags_after(uses: &[Use], at: usize) -> u16 {
    uses[at].next().map_or(0, |next| uses[next].flags)
}

fn keep(uses: &mut [Use], steps: &[Step], room: usize) {
    // A block that waits in the buffer is known by the place of its next use.
    let (mut awaited, mut waiting) = (Places::new(uses.len()), 0);
    for step in steps {
        for at in step.uses.clone() {
            if awaited.remove(at) {
                uses[at].flags |= KEPT;
                waiting -= 1;
            }
        }
        while waiting + step.uses.len() > room {
            awaited.remove(awaited.last());
            waiting -= 1;
        }
        for next in uses[step.uses.clone()].iter().filter_map(|own| own.next()) {
            awaited.insert(next);
            waiting += 1;
        }
    }
}

/// A set of numbers, as a tree of words: each bit above says whether a word below has any.
struct Places(Vec<Vec<u64>>);

impl Places {
    fn new(count: usize) -> Self {
        let above = |words: &usize| (*words > 1).then(|| words.div_ceil(64));
        let levels = std::iter::successors(Some(count.div_ceil(64)), above);
        Self(levels.map(|words| vec![0; words]).collect())
    }

    fn insert(&mut self, mut place: usize) {
        for level in &mut self.0 {
            level[place / 64] |= 1 << (place % 64);
            place /= 64;
        }
    }

    /// Gives whether it was there.
    fn remove(&mut self, mut place: usize) -> bool {
        if self.0[0][place / 64] >> (place % 64) & 1 == 0 {
            return false;
        }
        for level in &mut self.0 {
            level[place / 64] &= !(1 << (place % 64));
            place /= 64;
            if level[place] != 0 {
                break;
            }
        }
        true
    }

    /// The greatest, of a set that is not empty.
    fn last(&self) -> usize {
        self.0.iter().rev().fold(0, |word, level| 64 * word + level[word].ilog2() as usize)
    }
}
