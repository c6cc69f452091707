//! The clocked machines. Instructions move one cell a clock; in each clock every cell reads, and
//! then every cell writes.
//!
//! This is the block LISA. With blocks of one column it is the ISA, or the SISA.

use std::ops::Range;

use super::literal::{Cells, Halt, Schedule, Span};
use super::{Cell, Grid, Timing};

/// A physical cell. It owns the banks of some neighbouring columns, and visits them in turn.
struct Processor {
    row: usize,
    columns: Range<usize>,
    /// The column whose turn it is.
    turn: usize,
}

impl Processor {
    fn visiting(&self) -> Cell {
        (self.row, self.turn)
    }

    fn advance(&mut self) {
        self.turn =
            if self.turn + 1 < self.columns.end { self.turn + 1 } else { self.columns.start };
    }
}

pub(super) struct Clock {
    /// Row by row.
    processors: Vec<Processor>,
    /// Processors in a row.
    width: usize,
    /// The processors that hold an instruction, in order, each with its diagonal.
    busy: Vec<(usize, u64)>,
    now: u64,
}

impl Clock {
    pub(super) fn new(Grid { rows, cols }: Grid, block: usize) -> Self {
        let row_of = |row| {
            let processor = move |first| Processor {
                row,
                columns: first..cols.min(first + block),
                turn: first,
            };
            (0..cols).step_by(block).map(processor)
        };
        let processors = (0..rows).flat_map(row_of).collect();
        Self { processors, width: cols.div_ceil(block), busy: Vec::new(), now: 0 }
    }

    fn tick(&mut self, cells: &mut dyn Cells) -> Result<(), Halt> {
        self.now += 1;
        for &(at, diagonal) in &self.busy {
            cells.start(self.processors[at].visiting(), diagonal, self.now);
        }
        for &(at, diagonal) in &self.busy {
            cells.finish(self.processors[at].visiting(), diagonal, self.now)?;
            self.processors[at].advance();
        }
        self.pass_on();
        Ok(())
    }

    /// Every instruction moves south. In the top row a diagonal stays for its processor's
    /// remaining columns, and then moves east.
    fn pass_on(&mut self) {
        let top = self.busy.iter().take_while(|(at, _)| *at < self.width);
        let along = top.filter_map(|&(at, diagonal)| {
            let Processor { turn, columns, .. } = &self.processors[at];
            let next = if *turn == columns.start { at + 1 } else { at };
            (next < self.width).then_some((next, diagonal))
        });
        let down = (self.busy.iter().map(|&(at, diagonal)| (at + self.width, diagonal)))
            .filter(|(at, _)| *at < self.processors.len());
        self.busy = along.chain(down).collect();
    }
}

impl Schedule for Clock {
    fn admit(&mut self, diagonal: u64, cells: &mut dyn Cells) -> Result<(), Halt> {
        self.busy.insert(0, (0, diagonal));
        while self.busy.first().is_some_and(|(at, _)| *at == 0) {
            self.tick(cells)?;
        }
        Ok(())
    }

    fn drain(&mut self, cells: &mut dyn Cells) -> Result<(), Halt> {
        while !self.busy.is_empty() {
            self.tick(cells)?;
        }
        Ok(())
    }

    fn timing(&self, span: &Span) -> Timing {
        // The period ends when the first processor could take another diagonal.
        let free = span.last.entered + self.processors[0].columns.len() as u64;
        Timing { period: free - span.first.entered, time: span.time(), slowest: 1 }
    }
}
