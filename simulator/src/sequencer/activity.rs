//! The listener that only counts.

use std::ops::Range;

use super::{Diagonal, Listener, Steady};

/// What an engine counts as it runs.
#[derive(Default)]
pub(crate) struct Activity {
    /// The first and the last diagonal that ran in any cell.
    busy: Option<(u64, u64)>,
    pub(crate) executed: u64,
}

impl Activity {
    #[inline]
    pub(crate) fn record(&mut self, diagonal: u64, cells: u64) {
        if cells > 0 {
            let (first, last) = self.busy.unwrap_or((diagonal, diagonal));
            self.busy = Some((first.min(diagonal), last.max(diagonal)));
            self.executed += cells;
        }
    }

    /// Counts so many times more what has run since `executed` had, in so many `diagonals` in all.
    pub(super) fn leap(&mut self, executed: u64, times: u64, diagonals: u64) {
        if let Some((_, last)) = self.busy {
            self.record(last + diagonals, (self.executed - executed) * times);
        }
    }

    pub(crate) fn period(&self) -> u64 {
        self.busy.map_or(0, |(first, last)| last - first + 1)
    }
}

impl Listener<'_> for Activity {
    fn diagonal(&mut self, number: u64, diagonal: &Diagonal<'_>) {
        self.record(number, diagonal.cells());
    }

    fn repeat(&mut self, steady: &Steady<'_, '_>, rounds: Range<usize>) -> usize {
        for (round, times) in [(rounds.start, 1), (rounds.end - 1, rounds.len() as u64 - 1)] {
            for (number, diagonal) in steady.diagonals(round) {
                self.record(number, times * diagonal.cells());
            }
        }
        rounds.len()
    }
}
