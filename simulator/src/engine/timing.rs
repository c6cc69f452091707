//! Times a program on any machine with no data, for the sweep engine and for dry runs.

use std::collections::BTreeMap;

use super::{Cell, Grid};
use crate::program::{Action, Register, Role, Side, Source, Statement};
use crate::sequencer::{Diagonal, Elements, Listener, Payload, Plan, Strip, play};
use crate::{Latencies, Machine, ProgramError};

/// The figures of a run that depend on its machine.
#[derive(Clone, Copy, Default)]
pub(crate) struct Timing {
    pub(crate) period: u64,
    pub(crate) time: u64,
    /// The largest cost of an instruction that ran.
    pub(crate) slowest: u64,
}

impl Timing {
    /// The timing of a plan whose period on the ISA was `diagonals`.
    pub(crate) fn of(
        plan: &Plan<'_>,
        machine: Machine,
        diagonals: u64,
    ) -> Result<Self, ProgramError> {
        let grid = Grid { rows: plan.program.rows, cols: plan.program.cols };
        match machine {
            Machine::Iwa(latencies) if latencies != Latencies::default() => {
                let mut arrivals = Arrivals::new(plan, grid, latencies);
                play(plan, &mut arrivals)?;
                Ok(Self { period: diagonals, ..arrivals.timing })
            }
            _ => Ok(Self::clocked(grid, machine.block(grid.cols) as u64, diagonals)),
        }
    }

    /// A diagonal enters every `block` clocks, and takes one for each cell on its way.
    pub(crate) fn clocked(grid: Grid, block: u64, diagonals: u64) -> Self {
        let crossing = (grid.rows + grid.cols - 1) as u64;
        let time = diagonals.checked_sub(1).map_or(0, |earlier| earlier * block + crossing);
        Self { period: diagonals * block, time, slowest: 1 }
    }
}

/// Follows the times at which the cells of a wavefront array finish each diagonal.
struct Arrivals<'a, 'p> {
    plan: &'a Plan<'p>,
    grid: Grid,
    latencies: Latencies,
    /// When each cell finished the last diagonal, and the one before.
    done: [Vec<u64>; 2],
    /// When each element left the mesh, for the arrays that are fed back.
    left_at: Vec<Vec<u64>>,
    /// When the fed-back values that the host is showing arrive.
    fed_back: BTreeMap<(Cell, Register, Side), u64>,
    timing: Timing,
}

impl<'a, 'p> Arrivals<'a, 'p> {
    fn new(plan: &'a Plan<'p>, grid: Grid, latencies: Latencies) -> Self {
        let arrays = &plan.program.arrays;
        let mut left_at = vec![Vec::new(); arrays.len()];
        for statement in plan.program.statements() {
            if let Statement::Host(transfer) = statement
                && let Action::Feed(_, Source::Element(element)) = &transfer.action
                && let array = &arrays[element.array.0]
                && array.role != Role::Input
            {
                left_at[element.array.0].resize(array.shape.iter().product(), 0);
            }
        }
        let done = [(); 2].map(|()| vec![0; grid.rows * grid.cols]);
        let (fed_back, timing) = Default::default();
        Self { plan, grid, latencies, done, left_at, fed_back, timing }
    }

    /// The cells that must wait for the host in a diagonal, in order, and until when.
    fn waits(&mut self, diagonal: &Diagonal<'_>) -> Vec<(Cell, u64)> {
        self.fed_back.retain(|(cell, ..), time| *time > self.done[0][self.grid.index(*cell)]);
        let used = self.fed_back.iter().filter(|&(&((row, col), register, side), _)| {
            diagonal.issue_at(row, col).is_some_and(|at| {
                let instruction = &self.plan.instructions[diagonal.issues[at].instruction];
                instruction.links.contains(&(register, side))
            })
        });
        used.map(|((cell, ..), time)| (*cell, *time)).collect()
    }
}

impl Listener<'_> for Arrivals<'_, '_> {
    fn feed(&mut self, register: Register, side: Side, strip: Strip, payload: Payload) {
        for (place, cell) in strip.cells().enumerate() {
            let element = payload.element(place).ok();
            let arrival = element.and_then(|(array, offset)| self.left_at[array.0].get(offset));
            match arrival {
                Some(time) => self.fed_back.insert((cell, register, side), *time),
                None => self.fed_back.remove(&(cell, register, side)),
            };
        }
    }

    fn read(&mut self, _: Register, strip: Strip, elements: Elements) {
        for (place, cell) in strip.cells().enumerate() {
            if let Some(time) = self.left_at[elements.array.0].get_mut(elements.offset(place)) {
                *time = self.done[0][self.grid.index(cell)];
            }
        }
    }

    fn diagonal(&mut self, _: u64, diagonal: &Diagonal<'_>) {
        let idle = diagonal.issues.is_empty();
        if idle && self.timing.time == 0 {
            return; // The period has not begun.
        }
        let Grid { rows, cols } = self.grid;
        let mut costs = vec![1; cols];
        for (columns, at) in &diagonal.runs {
            let cost = self.latencies.cost(diagonal.issues[*at].arm);
            costs[columns.clone()].fill(cost);
            self.timing.slowest = self.timing.slowest.max(cost);
        }
        let mut waits = self.waits(diagonal).into_iter().peekable();
        // `done` is overwritten from the north-west, so that it holds this diagonal's times to
        // the north and west of a cell, and those of two diagonals back to its south and east.
        self.done.swap(0, 1);
        let [done, previous] = &mut self.done;
        for row in 0..rows {
            let selected = diagonal.rows.contains(row);
            for (col, cost) in costs.iter().enumerate() {
                let (cell, at) = ((row, col), row * cols + col);
                let neighbours = Side::ALL.map(|side| {
                    self.grid.neighbour(cell, side).map_or(0, |other| done[self.grid.index(other)])
                });
                let mut start = neighbours.into_iter().fold(previous[at], Ord::max);
                while let Some((_, arrival)) = waits.next_if(|(waiting, _)| *waiting == cell) {
                    start = start.max(arrival);
                }
                done[at] = start + if selected { *cost } else { 1 };
            }
        }
        if !idle {
            self.timing.time = done[done.len() - 1];
        }
    }
}
