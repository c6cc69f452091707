//! Books all the steady rounds of a stream at once, if their strips lie end to end.
//!
//! A tile's partial sums mostly leave as such a *block*, and the next tile takes them back as one.

use std::ops::Range;

use super::{Departure, Lifetimes, Serial, are_alike};
use crate::sequencer::Elements;

/// The elements of a feed or a read in some rounds.
#[derive(Clone, Copy)]
pub(in super::super) struct Block {
    /// Those of the first round.
    pub(in super::super) elements: Elements,
    pub(in super::super) cells: usize,
    pub(in super::super) rounds: usize,
    /// When the first cell has its turn in the first round, and the clocks of a round.
    pub(in super::super) clock: u64,
    pub(in super::super) pace: u64,
}

impl Block {
    pub(in super::super) fn offsets(&self) -> Range<usize> {
        self.elements.first..self.elements.first + self.rounds * self.cells
    }

    /// When the cell of an element has its turn.
    #[inline]
    pub(super) fn clock_of(&self, offset: usize) -> u64 {
        let distance = offset - self.elements.first;
        self.clock + (distance / self.cells) as u64 * self.pace + (distance % self.cells) as u64
    }
}

impl Lifetimes {
    /// Whether there is nothing to count for an array.
    pub(in super::super) fn takes_blocks(&self, elements: &Elements) -> bool {
        elements.stride == 1 && !self.counts[elements.array.0]
    }

    /// Whether all elements of a feed hold values, and surely have left the mesh in time.
    pub(in super::super) fn is_ready(&self, fed: &Block) -> bool {
        let (touched, Range { mut start, end }) =
            (&self.touched[fed.elements.array.0], fed.offsets());
        while start < end {
            // Whole strips that were read together.
            let run = start..start + fed.cells * alike_strips(&touched[start..end], fed.cells);
            if run.is_empty() || touched[start] == 0 {
                return false;
            }
            if let Some(departure) = self.departure(touched[start]) {
                // Then both clocks rise evenly along a strip, and from one strip to the next.
                let is_aligned = match departure {
                    Departure::Strip { .. } => run.len() == fed.cells,
                    Departure::Block(read) => {
                        read.cells == fed.cells
                            && (start - read.elements.first).is_multiple_of(fed.cells)
                    }
                };
                let corners =
                    [run.start, run.start + fed.cells - 1, run.end - fed.cells, run.end - 1];
                if !is_aligned || corners.iter().any(|at| departure.of(*at) > fed.clock_of(*at)) {
                    return false;
                }
            }
            start = run.end;
        }
        true
    }

    /// The host reads a block, and has issued so many diagonals before it.
    pub(in super::super) fn read_block(&mut self, issued: u64, block: &Block) {
        self.make_room(issued, 1);
        self.begin_touch(Some(Departure::Block(*block)));
        self.touched[block.elements.array.0][block.offsets()].fill(self.latest);
    }
}

/// How many strips of so many cells have nothing but the first touch.
#[inline]
fn alike_strips(touches: &[Serial], cells: usize) -> usize {
    // Mostly all have, and one long loop shows that soonest.
    if touches.last() == touches.first() && are_alike(touches) {
        return touches.len() / cells;
    }
    touches
        .chunks_exact(cells)
        .take_while(|strip| strip[0] == touches[0] && are_alike(strip))
        .count()
}
