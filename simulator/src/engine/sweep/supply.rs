//! The feeds of steady rounds, port by port.

use std::ops::Range;

use crate::domain::Arithmetic;
use crate::engine::{Memory, Sheet};
use crate::sequencer::Stream;

/// The feeds of one port that come between two busy diagonals of a round.
pub(super) struct Supply<'s, 'p> {
    pub(super) port: usize,
    pub(super) streams: Vec<&'s Stream<'p>>,
    /// How many busy diagonals of the round come before them.
    pub(super) after: usize,
    /// Whether they leave out no cell of the edge.
    pub(super) is_whole: bool,
    /// 0 if all cells get one value, and otherwise 1.
    pub(super) step: usize,
    /// How many values they take in a round.
    pub(super) size: usize,
}

impl Supply<'_, '_> {
    /// Writes what it shows to the first so many cells in some rounds.
    pub(super) fn fetch<A: Arithmetic>(
        &self,
        memory: &Memory<'_, A>,
        (rounds, cells): (Range<usize>, usize),
        mut sheet: Sheet<'_, A::Value>,
    ) {
        for stream @ Stream { strip, footprint, .. } in &self.streams {
            let (cells, shifts) = (strip.positions.len().min(cells), stream.shifts(rounds.clone()));
            memory.fetch_rounds(footprint, cells, shifts, sheet.from(strip.positions.start));
        }
    }
}

/// The feeds of a loop whose rounds fetch them straight from the host's arrays, as they need them.
pub(super) struct Direct<'d, V> {
    /// For each link of a round, by its place. One with none sees the same in all rounds.
    pub(super) supplies: Vec<Option<&'d Supply<'d, 'd>>>,
    pub(super) fetch: &'d Fetch<'d, V>,
}

/// [`Supply::fetch`], with the rounds counted from the loop's first.
type Fetch<'d, V> = dyn Fn(&Supply<'_, '_>, (Range<usize>, usize), Sheet<'_, V>) + 'd;
