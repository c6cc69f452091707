//! Runs one diagonal at a time, each from north-west to south-east.

use std::collections::VecDeque;

use super::{Activity, Cell, Grid, Memory, State};
use crate::domain::Arithmetic;
use crate::program::{Register, Side};
use crate::walk::{Census, Diagonal, Elements, Listener, Moment, Payload, Plan, Strip, walk};
use crate::{Fault, RunError};

pub(crate) fn run<A: Arithmetic>(
    plan: &Plan<'_>,
    arithmetic: &A,
    memory: &mut Memory<'_, A>,
    state: &mut State<A::Value>,
) -> Result<(Census, Activity), RunError> {
    let grid = Grid { rows: plan.program.rows, cols: plan.program.cols };
    let zeros = |length: usize| vec![arithmetic.integer(0); length];
    let planes = state
        .planes
        .clone()
        .unwrap_or_else(|| vec![zeros(grid.rows * grid.cols); plan.program.registers.len()]);
    let mut lagging = vec![Vec::new(); planes.len()];
    for (register, side) in plan.instructions.iter().flat_map(|instruction| &instruction.links) {
        if side.lags() {
            lagging[register.0] = planes[register.0].clone();
        }
    }
    let edges = Side::ALL.map(|side| {
        vec![zeros(if side.is_vertical() { grid.cols } else { grid.rows }); planes.len()]
    });
    let mut mesh = Mesh {
        plan,
        arithmetic,
        memory,
        grid,
        planes,
        stuck: &state.stuck,
        lagging,
        delayed: VecDeque::new(),
        edges,
        activity: Activity::default(),
        fault: None,
    };
    let census = walk(plan, &mut mesh)?;
    if let Some(planes) = &mut state.planes {
        *planes = mesh.planes;
    }
    mesh.fault.map_or(Ok((census, mesh.activity)), |(_, fault)| Err(fault.into()))
}

struct Mesh<'a, 'p, 'm, A: Arithmetic> {
    plan: &'a Plan<'p>,
    arithmetic: &'a A,
    memory: &'a mut Memory<'m, A>,
    grid: Grid,
    planes: Vec<Vec<A::Value>>,
    stuck: &'a [Cell],
    /// The planes as they were two diagonals back, for registers read from the east or south.
    lagging: Vec<Vec<A::Value>>,
    /// Writes that have yet to reach `lagging`, each with its diagonal.
    delayed: VecDeque<(u64, Register, usize, A::Value)>,
    edges: [Vec<Vec<A::Value>>; 4],
    activity: Activity,
    fault: Option<(Moment, Box<Fault>)>,
}

impl<A: Arithmetic> Mesh<'_, '_, '_, A> {
    fn see(&self, cell: (usize, usize), register: Register, side: Option<Side>) -> A::Value {
        let Some(side) = side else {
            return self.planes[register.0][self.grid.index(cell)].clone();
        };
        match self.grid.neighbour(cell, side) {
            Some(neighbour) if side.lags() => &self.lagging[register.0][self.grid.index(neighbour)],
            Some(neighbour) => &self.planes[register.0][self.grid.index(neighbour)],
            None => {
                &self.edges[side as usize][register.0]
                    [if side.is_vertical() { cell.1 } else { cell.0 }]
            }
        }
        .clone()
    }
}

impl<'p, A: Arithmetic> Listener<'p> for Mesh<'_, 'p, '_, A> {
    fn load(&mut self, register: Register, strip: Strip, payload: Payload) {
        for (place, cell) in
            strip.cells().enumerate().filter(|(_, cell)| !self.stuck.contains(cell))
        {
            let (at, value) = (self.grid.index(cell), self.memory.fetch(&payload, place));
            if let Some(old) = self.lagging[register.0].get_mut(at) {
                *old = value.clone();
            }
            self.planes[register.0][at] = value;
        }
    }

    fn feed(&mut self, register: Register, side: Side, strip: Strip, payload: Payload) {
        for (place, position) in strip.positions.enumerate() {
            self.edges[side as usize][register.0][position] = self.memory.fetch(&payload, place);
        }
    }

    fn read(&mut self, register: Register, strip: Strip, elements: Elements) {
        for (place, cell) in strip.cells().enumerate() {
            self.memory.store(
                elements.array,
                elements.offset(place),
                self.see(cell, register, None),
            );
        }
    }

    fn diagonal(&mut self, number: u64, diagonal: &Diagonal<'p>) {
        // A later diagonal can fault at an earlier clock, nearer the north-west corner.
        if self.fault.as_ref().is_some_and(|(moment, _)| moment.clock < number) {
            return;
        }
        self.activity.record(number, diagonal.cells());
        while let Some((_, register, at, value)) =
            self.delayed.pop_front_if(|(written, ..)| *written + 2 <= number)
        {
            self.lagging[register.0][at] = value;
        }
        let immediates: Vec<_> =
            diagonal.issues.iter().map(|issue| issue.immediates.import(self.arithmetic)).collect();
        let mut results = Vec::new();
        for row in diagonal.rows.iter() {
            for (cols, at) in &diagonal.runs {
                let issue = &diagonal.issues[*at];
                for col in cols.clone() {
                    for (target, term) in &self.plan.instructions[issue.instruction].assignments {
                        match term.evaluate(self.arithmetic, &immediates[*at], &|register, side| {
                            self.see((row, col), register, side)
                        }) {
                            Ok(_) if self.stuck.contains(&(row, col)) => {}
                            Ok(value) => results.push((*target, value)),
                            Err(cause) => {
                                let moment = Moment {
                                    clock: number + (row + col) as u64,
                                    row,
                                    col,
                                    diagonal: number,
                                };
                                if self
                                    .fault
                                    .as_ref()
                                    .is_none_or(|(earliest, _)| moment < *earliest)
                                {
                                    self.fault = Some((
                                        moment,
                                        issue.fault(self.plan, moment, *target, cause),
                                    ));
                                }
                            }
                        }
                    }
                    let index = self.grid.index((row, col));
                    for (target, value) in results.drain(..) {
                        if !self.lagging[target.0].is_empty() {
                            self.delayed.push_back((number, target, index, value.clone()));
                        }
                        self.planes[target.0][index] = value;
                    }
                }
            }
        }
    }
}
