//! The literal model. Diagonals move through the mesh one cell a clock; in each clock every
//! cell reads, and then every cell writes.

use std::collections::{HashMap, VecDeque};

use super::{Activity, Grid, Memory};
use crate::domain::Arithmetic;
use crate::program::{Register, Side};
use crate::walk::{
    Census, Diagonal, Elements, Immediates, Listener, Moment, Payload, Plan, Strip, walk,
};
use crate::{Fault, RunError};

type Cell = (usize, usize);

pub(crate) fn run<A: Arithmetic>(
    plan: &Plan<'_>,
    arithmetic: &A,
    memory: &mut Memory<'_, A>,
) -> Result<(Census, Activity), RunError> {
    let grid = Grid { rows: plan.program.rows, cols: plan.program.cols };
    let mut mesh = Mesh {
        plan,
        arithmetic,
        memory,
        grid,
        registers: vec![
            vec![arithmetic.integer(0); grid.rows * grid.cols];
            plan.program.registers.len()
        ],
        edges: HashMap::new(),
        waves: VecDeque::new(),
        feeds: Vec::new(),
        clock: 0,
        activity: Activity::default(),
        fault: None,
    };
    let census = walk(plan, &mut mesh)?;
    for _ in 0..grid.rows + grid.cols - 1 {
        mesh.diagonal(0, &Diagonal::default());
    }
    mesh.fault.map_or(Ok((census, mesh.activity)), |fault| Err(fault.into()))
}

/// A diagonal in the mesh, with what the host does as it passes the edges.
struct Wave<'p, V> {
    number: u64,
    diagonal: Diagonal<'p>,
    immediates: Vec<Immediates<V>>,
    feeds: Vec<(Register, Side, Strip, Payload)>,
    reads: Vec<(Register, Strip, Elements)>,
}

struct Mesh<'a, 'p, 'm, A: Arithmetic> {
    plan: &'a Plan<'p>,
    arithmetic: &'a A,
    memory: &'a mut Memory<'m, A>,
    grid: Grid,
    registers: Vec<Vec<A::Value>>,
    /// What the host shows across the edges. It is fetched when it is used, because a value
    /// that is fed back may be named before it has left the mesh.
    edges: HashMap<(Register, Side, Cell), (Payload, usize)>,
    /// Newest first, so that `waves[row + col]` is at that cell.
    waves: VecDeque<Wave<'p, A::Value>>,
    /// The feeds that go with the next diagonal.
    feeds: Vec<(Register, Side, Strip, Payload)>,
    clock: u64,
    activity: Activity,
    fault: Option<Box<Fault>>,
}

impl<A: Arithmetic> Mesh<'_, '_, '_, A> {
    fn tick(&mut self) -> Result<(), Box<Fault>> {
        self.clock += 1;
        let Grid { rows, cols } = self.grid;
        let reached = self.waves.len();
        let cells = (0..rows.min(reached))
            .flat_map(|row| (0..cols.min(reached - row)).map(move |col| (row, col)));
        let mut writes = Vec::new();
        for cell in cells.clone() {
            self.execute(cell, &mut writes)?;
        }
        for (register, cell, value) in writes {
            self.registers[register.0][self.grid.index(cell)] = value;
        }
        for (row, col) in cells {
            for (register, strip, elements) in &self.waves[row + col].reads {
                if let Some(place) = strip.place_of(row, col) {
                    let value = self.registers[register.0][self.grid.index((row, col))].clone();
                    self.memory.store(elements.array, elements.offset(place), value);
                }
            }
        }
        Ok(())
    }

    fn execute(
        &mut self,
        cell: Cell,
        writes: &mut Vec<(Register, Cell, A::Value)>,
    ) -> Result<(), Box<Fault>> {
        let (row, col) = cell;
        let wave = &self.waves[row + col];
        for (register, side, strip, payload) in &wave.feeds {
            if let Some(place) = strip.place_of(row, col) {
                self.edges.insert((*register, *side, cell), (payload.clone(), place));
            }
        }
        let Some(at) = wave.diagonal.issue_at(row, col) else { return Ok(()) };
        let issue = &wave.diagonal.issues[at];
        let moment = Moment { clock: self.clock, row, col, diagonal: wave.number };
        for (target, term) in &self.plan.instructions[issue.instruction].assignments {
            let value = term.evaluate(self.arithmetic, &wave.immediates[at], &|register, side| {
                self.see(cell, register, side)
            });
            writes.push((
                *target,
                cell,
                value.map_err(|cause| issue.fault(self.plan, moment, *target, cause))?,
            ));
        }
        self.activity.record(wave.number, 1);
        Ok(())
    }

    fn see(&self, cell: Cell, register: Register, side: Option<Side>) -> A::Value {
        let held = |cell| self.registers[register.0][self.grid.index(cell)].clone();
        let Some(side) = side else { return held(cell) };
        match (self.grid.neighbour(cell, side), self.edges.get(&(register, side, cell))) {
            (Some(neighbour), _) => held(neighbour),
            (None, Some((payload, place))) => self.memory.fetch(payload, *place),
            (None, None) => self.arithmetic.integer(0),
        }
    }
}

impl<'p, A: Arithmetic> Listener<'p> for Mesh<'_, 'p, '_, A> {
    fn load(&mut self, register: Register, strip: Strip, payload: Payload) {
        for (place, cell) in strip.cells().enumerate() {
            self.registers[register.0][self.grid.index(cell)] = self.memory.fetch(&payload, place);
        }
    }

    fn feed(&mut self, register: Register, side: Side, strip: Strip, payload: Payload) {
        self.feeds.push((register, side, strip, payload));
    }

    fn read(&mut self, register: Register, strip: Strip, elements: Elements) {
        if let Some(wave) = self.waves.front_mut() {
            return wave.reads.push((register, strip, elements));
        }
        for (place, cell) in strip.cells().enumerate() {
            let value = self.registers[register.0][self.grid.index(cell)].clone();
            self.memory.store(elements.array, elements.offset(place), value);
        }
    }

    /// The previous diagonal's reads are known only now, so only now does its first clock run.
    fn diagonal(&mut self, number: u64, diagonal: &Diagonal<'p>) {
        if self.fault.is_none() && !self.waves.is_empty() {
            self.fault = self.tick().err();
        }
        self.waves.push_front(Wave {
            number,
            diagonal: diagonal.clone(),
            immediates: diagonal
                .issues
                .iter()
                .map(|issue| issue.immediates.import(self.arithmetic))
                .collect(),
            feeds: std::mem::take(&mut self.feeds),
            reads: Vec::new(),
        });
        self.waves.truncate(self.grid.rows + self.grid.cols - 1);
    }
}
