//! Cuts a run into steps. The blocks of a step are in the buffer from its start to its end.

use super::layout::Layout;
use crate::Report;
use crate::sequencer::{Diagonal, Elements, Payload};

/// A step ends after so many clocks, or when it has [its share](Layout::step_blocks) of the buffer.
pub(super) const STEP_CLOCKS: u64 = 32;
/// Each takes eight bytes.
pub(super) const MOST_USES: usize = 1 << 27;

/// What a step does with a block. The later passes add flags of their own.
pub(super) const FED: u16 = 1;
pub(super) const WRITTEN: u16 = 1 << 1;

/// The clocks of a period. Idle diagonals before it and after it take none.
pub(super) struct Period {
    /// The clocks from one diagonal to the next.
    pub(super) pace: u64,
    left: u64,
    has_begun: bool,
}

impl Period {
    pub(super) fn new(report: &Report) -> Self {
        Self { pace: report.block.unwrap_or(1) as u64, left: report.period, has_begun: false }
    }

    /// The clocks that the next diagonal takes.
    pub(super) fn tick(&mut self, diagonal: &Diagonal<'_>) -> u64 {
        self.has_begun |= !diagonal.issues.is_empty();
        let clocks = if self.has_begun { self.pace.min(self.left) } else { 0 };
        self.left -= clocks;
        clocks
    }
}

/// One block in one step.
#[derive(Clone, Copy)]
pub(super) struct Use {
    /// The place of the block's next use, or 0.
    next: u32,
    pub(super) array: u16,
    pub(super) flags: u16,
}

impl Use {
    pub(super) fn next(self) -> Option<usize> {
        (self.next > 0).then_some(self.next as usize)
    }

    pub(super) fn has(self, flags: u16) -> bool {
        self.flags & flags == flags
    }
}

pub(super) struct Step {
    pub(super) uses: std::ops::Range<usize>,
    pub(super) clocks: u64,
}

pub(super) struct Steps<'a> {
    layout: &'a Layout,
    uses: Vec<Use>,
    ended: Vec<Step>,
    /// The first use of the open step, and its clocks so far.
    start: usize,
    clocks: u64,
    /// For each block, one more than the place of its latest use.
    latest: Vec<u32>,
    /// For each array, the last column that was used. Feeds along the rows of a matrix repeat it.
    column: Vec<Column>,
}

/// Blocks that lie evenly apart, as one step uses them.
#[derive(Clone, Copy, Default, PartialEq)]
struct Column {
    first: usize,
    stride: isize,
    count: usize,
    flag: u16,
    step: usize,
}

impl<'a> Steps<'a> {
    pub(super) fn new(layout: &'a Layout) -> Self {
        Self {
            layout,
            uses: Vec::new(),
            ended: Vec::new(),
            start: 0,
            clocks: 0,
            latest: vec![0; layout.blocks],
            column: vec![Default::default(); layout.arrays.len()],
        }
    }

    pub(super) fn is_full(&self) -> bool {
        self.uses.len() >= MOST_USES
    }

    pub(super) fn pass(&mut self, clocks: u64) {
        self.clocks += clocks;
        if self.clocks >= STEP_CLOCKS && self.uses.len() > self.start {
            self.end_step();
        } else if self.clocks >= STEP_CLOCKS {
            // Steps with no blocks wait for nothing, so one stands for a run of them.
            match self.ended.last_mut().filter(|last| last.uses.is_empty()) {
                Some(last) => last.clocks += std::mem::take(&mut self.clocks),
                None => self.end_step(),
            }
        }
    }

    pub(super) fn finish(mut self) -> (Vec<Use>, Vec<Step>) {
        self.end_step();
        (self.uses, self.ended)
    }

    fn end_step(&mut self) {
        let uses = std::mem::replace(&mut self.start, self.uses.len())..self.uses.len();
        self.ended.push(Step { uses, clocks: std::mem::take(&mut self.clocks) });
    }

    /// Uses the blocks of the first `count` elements of a payload, in their order.
    pub(super) fn touch(&mut self, payload: &Payload, count: usize, flag: u16) {
        let Ok((array, first)) = payload.element(0) else { return };
        let (array, shift) = (array.0, self.layout.shift);
        let (placed, is_full) = (&self.layout.arrays[array], self.is_full());
        let (Some(base), size, false) = (placed.first_block, placed.element_bytes, is_full) else {
            return;
        };
        let blocks = |first: usize, count: usize| {
            base + ((first * size) >> shift)..base + (((first + count) * size - 1) >> shift) + 1
        };
        match *payload {
            Payload::Elements(Elements { stride: 1, .. }) => {
                return blocks(first, count).for_each(|block| self.block(block, array, flag));
            }
            Payload::Elements(Elements { stride, .. })
                if (stride * size as isize).trailing_zeros() >= shift
                    && blocks(first, 1).len() == 1 =>
            {
                let (first, step) = (blocks(first, 1).start, self.ended.len());
                let column = Column { first, stride, count, flag, step };
                if std::mem::replace(&mut self.column[array], column) == column {
                    return;
                }
            }
            _ => {}
        }
        let mut last = usize::MAX;
        for (_, offset) in (0..count).filter_map(|place| payload.element(place).ok()) {
            for block in blocks(offset, 1) {
                if std::mem::replace(&mut last, block) != block {
                    self.block(block, array, flag);
                }
            }
        }
    }

    #[inline]
    fn block(&mut self, block: usize, array: usize, flag: u16) {
        let latest = self.latest[block] as usize;
        if latest > self.start {
            return self.uses[latest - 1].flags |= flag;
        }
        if self.uses.len() - self.start == self.layout.step_blocks() {
            self.end_step();
        }
        if latest > 0 {
            self.uses[latest - 1].next = self.uses.len() as u32;
        }
        self.uses.push(Use { next: 0, array: array as u16, flags: flag });
        self.latest[block] = self.uses.len() as u32;
    }
}
