//! The instruction wavefront array, event by event. It has no clock: a cell fires when its
//! operands have arrived, and finishes when its slowest operator does.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::literal::{Cells, Halt, Schedule, Span};
use super::{Cell, Grid, Timing};
use crate::Latencies;
use crate::program::Side;

#[derive(Clone, Copy, Default)]
struct Progress {
    /// The last diagonal that the cell has finished.
    done: u64,
    running: bool,
}

pub(super) struct Wavefront {
    grid: Grid,
    latencies: Latencies,
    progress: Vec<Progress>,
    /// The last diagonal that the host has supplied.
    admitted: u64,
    /// When each running cell will finish, earliest first.
    events: BinaryHeap<Reverse<(u64, Cell)>>,
    /// Cells that lack nothing but a value which the host is to feed back.
    starved: Vec<Cell>,
    now: u64,
    slowest: u64,
}

impl Wavefront {
    pub(super) fn new(grid: Grid, latencies: Latencies) -> Self {
        Self {
            grid,
            latencies,
            progress: vec![Progress::default(); grid.rows * grid.cols],
            admitted: 0,
            events: BinaryHeap::new(),
            starved: Vec::new(),
            now: 0,
            slowest: 1,
        }
    }

    fn neighbours_are_ready(&self, cell: Cell, diagonal: u64) -> bool {
        Side::ALL.into_iter().all(|side| {
            let needed = if side.lags() { diagonal.saturating_sub(2) } else { diagonal };
            (self.grid.neighbour(cell, side))
                .is_none_or(|neighbour| self.progress[self.grid.index(neighbour)].done >= needed)
        })
    }

    /// Starts a cell's next diagonal, if all that it needs has arrived.
    fn try_to_fire(&mut self, cell: Cell, cells: &mut dyn Cells) {
        let at = self.grid.index(cell);
        let Progress { done, running } = self.progress[at];
        let diagonal = done + 1;
        if running || diagonal > self.admitted || !self.neighbours_are_ready(cell, diagonal) {
            return;
        }
        if !cells.is_fed(cell, diagonal) {
            return self.starved.push(cell);
        }
        let cost = cells.issue(cell, diagonal).map_or(1, |issue| self.latencies.cost(issue.arm));
        cells.start(cell, diagonal, self.now + 1);
        self.progress[at].running = true;
        self.events.push(Reverse((self.now + cost, cell)));
        self.slowest = self.slowest.max(cost);
    }

    /// Moves to the next time at which cells finish, and fires those that waited for them.
    fn step(&mut self, cells: &mut dyn Cells) -> Result<(), Halt> {
        let mut woken = std::mem::take(&mut self.starved);
        self.now = self.events.peek().map_or(self.now, |Reverse((time, _))| *time);
        while let Some(&Reverse((time, cell))) = self.events.peek()
            && time == self.now
        {
            self.events.pop();
            let progress = &mut self.progress[self.grid.index(cell)];
            *progress = Progress { done: progress.done + 1, running: false };
            cells.finish(cell, progress.done, time)?;
            woken.push(cell);
            woken.extend(Side::ALL.into_iter().filter_map(|side| self.grid.neighbour(cell, side)));
        }
        woken.sort_unstable();
        woken.dedup();
        woken.into_iter().for_each(|cell| self.try_to_fire(cell, cells));
        Ok(())
    }
}

impl Schedule for Wavefront {
    fn admit(&mut self, diagonal: u64, cells: &mut dyn Cells) -> Result<(), Halt> {
        self.admitted = diagonal;
        self.try_to_fire((0, 0), cells);
        while self.progress[0].done < diagonal {
            self.step(cells)?;
        }
        Ok(())
    }

    fn drain(&mut self, cells: &mut dyn Cells) -> Result<(), Halt> {
        while !self.events.is_empty() {
            self.step(cells)?;
        }
        Ok(())
    }

    fn timing(&self, span: &Span) -> Timing {
        let period = span.last.diagonal + 1 - span.first.diagonal;
        Timing { period, time: span.time(), slowest: self.slowest }
    }
}
