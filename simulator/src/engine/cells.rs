//! What one cell does with one diagonal, and what the host does beside it at the edges.

use std::cell::OnceCell;
use std::collections::{BTreeMap, HashMap, VecDeque};
use std::rc::Rc;

use super::bank::Bank;
use super::literal::{Cells, Halt, Passage, Span};
use super::{Cell, Grid, Memory, Probe, State, Visit};
use crate::Fault;
use crate::domain::Arithmetic;
use crate::program::{ArrayId, Register, Side};
use crate::sequencer::{Diagonal, Elements, Immediates, Issue, Moment, Payload, Plan, Strip};

/// A value that the host takes or shows. It may be named before it has left the mesh, and stays
/// what it is when its element is read again.
type Parcel<V> = Rc<OnceCell<V>>;
type Feed<V> = (Register, Side, Parcel<V>);
type Read<V> = (Register, ArrayId, usize, Parcel<V>);

/// A diagonal in the mesh, with what the host does as it passes. Both lists are sorted by cell.
struct Wave<'p, V> {
    passage: Passage,
    diagonal: Diagonal<'p>,
    immediates: Vec<Immediates<V>>,
    feeds: Vec<(Cell, Feed<V>)>,
    reads: Vec<(Cell, Read<V>)>,
    ran: bool,
}

fn at_cell<T>(sorted: &[(Cell, T)], cell: Cell) -> impl Iterator<Item = &T> {
    let rest = &sorted[sorted.partition_point(|(other, _)| *other < cell)..];
    rest.iter().take_while(move |(other, _)| *other == cell).map(|(_, item)| item)
}

pub(super) struct Mesh<'a, 'p, 'm, A: Arithmetic> {
    plan: &'a Plan<'p>,
    arithmetic: &'a A,
    memory: &'a mut Memory<'m, A>,
    probe: Option<&'a mut dyn Probe<'p>>,
    grid: Grid,
    banks: Vec<Bank<A::Value>>,
    stuck: Vec<Cell>,
    /// The diagonals that have not yet left, oldest first.
    waves: VecDeque<Wave<'p, A::Value>>,
    /// The feeds that go with the next diagonal.
    feeds: Vec<(Cell, Feed<A::Value>)>,
    edges: BTreeMap<(Cell, Register, Side), Parcel<A::Value>>,
    /// Elements whose latest values are still in the mesh.
    awaited: HashMap<(ArrayId, usize), Parcel<A::Value>>,
    /// Faults that come to light when their cells finish.
    faults: BTreeMap<Cell, Box<Fault>>,
    pub(super) span: Option<Span>,
    pub(super) executed: u64,
}

impl<'a, 'p, 'm, A: Arithmetic> Mesh<'a, 'p, 'm, A> {
    pub(super) fn new(
        plan: &'a Plan<'p>,
        arithmetic: &'a A,
        memory: &'a mut Memory<'m, A>,
        state: &State<A::Value>,
        probe: Option<&'a mut dyn Probe<'p>>,
    ) -> Self {
        let grid = Grid { rows: plan.program.rows, cols: plan.program.cols };
        let bank = |at: usize| {
            Bank::new(match &state.planes {
                Some(planes) => planes.iter().map(|plane| plane[at].clone()).collect(),
                None => vec![arithmetic.integer(0); plan.program.registers.len()],
            })
        };
        Self {
            plan,
            arithmetic,
            memory,
            probe,
            grid,
            banks: (0..grid.rows * grid.cols).map(bank).collect(),
            stuck: state.stuck.clone(),
            waves: VecDeque::new(),
            feeds: Vec::new(),
            edges: BTreeMap::new(),
            awaited: HashMap::new(),
            faults: BTreeMap::new(),
            span: None,
            executed: 0,
        }
    }

    pub(super) fn save(self, state: &mut State<A::Value>) {
        for (at, bank) in self.banks.into_iter().enumerate() {
            for (plane, value) in state.planes.iter_mut().flatten().zip(bank.registers) {
                plane[at] = value;
            }
        }
    }

    pub(super) fn load(&mut self, register: Register, strip: &Strip, payload: &Payload) {
        for (place, cell) in strip.cells().enumerate() {
            if self.stuck.contains(&cell) {
                continue;
            }
            let value = self.memory.fetch(payload, place);
            if let Some(probe) = self.probe.as_mut().filter(|probe| probe.watches(cell)) {
                let (carrier, number) = (&self.plan.carrier, self.arithmetic.export(&value));
                probe.load(cell, register, carrier.decode(number, carrier.type_of(register)));
            }
            self.banks[self.grid.index(cell)].registers[register.0] = value;
        }
    }

    pub(super) fn feed(
        &mut self,
        register: Register,
        side: Side,
        strip: &Strip,
        payload: &Payload,
    ) {
        for (place, cell) in strip.cells().enumerate() {
            let awaited = payload.element(place).ok().and_then(|it| self.awaited.get(&it).cloned());
            let parcel =
                awaited.unwrap_or_else(|| Rc::new(self.memory.fetch(payload, place).into()));
            self.feeds.push((cell, (register, side, parcel)));
        }
    }

    pub(super) fn read(&mut self, register: Register, strip: &Strip, elements: Elements) {
        for (place, cell) in strip.cells().enumerate() {
            let (array, offset) = (elements.array, elements.offset(place));
            if let Some(wave) = self.waves.back_mut() {
                let parcel = Parcel::default();
                self.awaited.insert((array, offset), parcel.clone());
                wave.reads.push((cell, (register, array, offset, parcel)));
            } else {
                let value = self.banks[self.grid.index(cell)].registers[register.0].clone();
                self.memory.store(array, offset, value);
            }
        }
    }

    /// Puts a diagonal at the door of the mesh.
    pub(super) fn queue(&mut self, number: u64, diagonal: &Diagonal<'p>) {
        let import = |issue: &Issue<'_>| issue.immediates.import(self.arithmetic);
        self.feeds.sort_by_key(|(cell, _)| *cell);
        self.waves.push_back(Wave {
            passage: Passage { diagonal: number, ..Passage::default() },
            diagonal: diagonal.clone(),
            immediates: diagonal.issues.iter().map(import).collect(),
            feeds: std::mem::take(&mut self.feeds),
            reads: Vec::new(),
            ran: false,
        });
    }

    /// No more reads will follow the newest diagonal.
    pub(super) fn seal(&mut self) {
        if let Some(wave) = self.waves.back_mut() {
            wave.reads.sort_by_key(|(cell, _)| *cell);
        }
    }

    /// The place of a diagonal in `waves`.
    fn place(&self, diagonal: u64) -> usize {
        (diagonal - self.waves[0].passage.diagonal) as usize
    }

    fn show_feeds(&mut self, cell: Cell, diagonal: u64) {
        for (register, side, shown) in at_cell(&self.waves[self.place(diagonal)].feeds, cell) {
            self.edges.insert((cell, *register, *side), shown.clone());
        }
    }

    /// The fed values that a cell's instruction reads.
    fn fed(
        &self,
        cell: Cell,
        diagonal: u64,
    ) -> impl Iterator<Item = (Register, Side, &Parcel<A::Value>)> {
        let instruction = |issue: &Issue<'_>| &self.plan.instructions[issue.instruction];
        let links = self.issue(cell, diagonal).map_or(&[][..], |issue| &instruction(issue).links);
        links.iter().filter_map(move |&(register, side)| {
            Some((register, side, self.edges.get(&(cell, register, side))?))
        })
    }

    fn see(&self, cell: Cell, diagonal: u64, register: Register, side: Option<Side>) -> A::Value {
        let bank = |cell| &self.banks[self.grid.index(cell)];
        let Some(side) = side else { return bank(cell).registers[register.0].clone() };
        if let Some(neighbour) = self.grid.neighbour(cell, side) {
            let generation = if side.lags() { diagonal.saturating_sub(2) } else { diagonal };
            return bank(neighbour).as_left_by(generation, register).clone();
        }
        let fed = self.edges.get(&(cell, register, side)).and_then(|parcel| parcel.get());
        fed.map_or_else(|| self.arithmetic.integer(0), Clone::clone)
    }

    /// Tells the probe what a cell has just done.
    fn report(&mut self, cell: Cell, diagonal: u64, clock: u64, faulted: bool) {
        let Some(probe) = self.probe.take_if(|probe| probe.watches(cell)) else { return };
        let (wave, bank) = (&self.waves[self.place(diagonal)], &self.banks[self.grid.index(cell)]);
        let carrier = &self.plan.carrier;
        let export = |register, value: &A::Value| {
            carrier.decode(self.arithmetic.export(value), carrier.type_of(register))
        };
        let fed = self.fed(cell, diagonal).filter_map(|(register, side, parcel)| {
            Some((register, side, export(register, parcel.get()?)))
        });
        let mut visit = Visit { cell, clock, fed: fed.collect(), ..Visit::default() };
        if !faulted {
            visit.written.extend(
                bank.written().map(|(register, value)| (register, export(register, value))),
            );
            visit.taken.extend(at_cell(&wave.reads, cell).map(|&(register, array, offset, _)| {
                (array, offset, export(register, &bank.registers[register.0]))
            }));
        }
        probe.finish(&visit);
        self.probe = Some(probe);
    }

    /// The oldest diagonal leaves the south-east cell.
    fn retire(&mut self, clock: u64) {
        if let Some(wave) = self.waves.pop_front().filter(|wave| wave.ran) {
            let last = Passage { left: clock, ..wave.passage };
            self.span.get_or_insert(Span { first: last, last }).last = last;
        }
    }
}

impl<A: Arithmetic> Cells for Mesh<'_, '_, '_, A> {
    fn issue(&self, (row, col): Cell, diagonal: u64) -> Option<&Issue<'_>> {
        let diagonal = &self.waves[self.place(diagonal)].diagonal;
        Some(&diagonal.issues[diagonal.issue_at(row, col)?])
    }

    fn is_fed(&mut self, cell: Cell, diagonal: u64) -> bool {
        self.show_feeds(cell, diagonal);
        self.fed(cell, diagonal).all(|(_, _, parcel)| parcel.get().is_some())
    }

    fn start(&mut self, cell: Cell, diagonal: u64, clock: u64) {
        self.show_feeds(cell, diagonal);
        let ((row, col), place) = (cell, self.place(diagonal));
        let moment = Moment { clock, row, col, diagonal };
        if cell == (0, 0) {
            self.waves[place].passage.entered = clock;
        }
        let wave = &self.waves[place];
        let selected = wave.diagonal.issue_at(row, col);
        if let Some(probe) = self.probe.as_mut().filter(|probe| probe.watches(cell)) {
            probe.start(moment, selected.map(|at| &wave.diagonal.issues[at]));
        }
        let Some(at) = selected else { return };
        let (issue, stuck) = (&wave.diagonal.issues[at], self.stuck.contains(&cell));
        for (target, term) in &self.plan.instructions[issue.instruction].assignments {
            let see = |register, side| self.see(cell, diagonal, register, side);
            match term.evaluate(self.arithmetic, &wave.immediates[at], &see) {
                Ok(_) if stuck => {}
                Ok(value) => self.banks[self.grid.index(cell)].results.push((*target, value)),
                Err(cause) => {
                    self.faults.insert(cell, issue.fault(self.plan, moment, *target, cause));
                    break;
                }
            }
        }
        self.waves[place].ran = true;
        self.executed += 1;
    }

    fn finish(&mut self, cell: Cell, diagonal: u64, clock: u64) -> Result<(), Halt> {
        if self.probe.as_mut().is_some_and(|probe| !probe.allows(clock)) {
            return Err(Halt::Watched);
        }
        if let Some(mut fault) = self.faults.remove(&cell) {
            fault.clock = clock;
            self.report(cell, diagonal, clock, true);
            return Err(Halt::Fault(fault));
        }
        let place = self.place(diagonal);
        let bank = &mut self.banks[self.grid.index(cell)];
        bank.commit();
        for &(register, array, offset, ref parcel) in at_cell(&self.waves[place].reads, cell) {
            let value = parcel.get_or_init(|| bank.registers[register.0].clone());
            // A later read, from a cell nearer the corner, may have overtaken this one.
            if self.awaited.get(&(array, offset)).is_some_and(|latest| Rc::ptr_eq(latest, parcel)) {
                self.memory.store(array, offset, value.clone());
                self.awaited.remove(&(array, offset));
            }
        }
        self.report(cell, diagonal, clock, false);
        if cell == (self.grid.rows - 1, self.grid.cols - 1) {
            self.retire(clock);
        }
        Ok(())
    }
}
