//! The literal engine: cells that hold registers, and a schedule that says when each one works.
//!
//! The machines differ only in the schedule. [`Clock`] is that of the ISA, SISA and LISA, and
//! [`Wavefront`] that of the IWA.

use super::cells::Mesh;
use super::clock::Clock;
use super::wavefront::Wavefront;
use super::{Cell, Grid, Memory, Probe, State, Timing};
use crate::domain::Arithmetic;
use crate::program::{Register, Side};
use crate::sequencer::{Census, Diagonal, Elements, Issue, Listener, Payload, Plan, Strip, play};
use crate::{Fault, Machine, RunError};

/// Why the cells stopped before the end of the program.
pub(super) enum Halt {
    Fault(Box<Fault>),
    /// The probe has seen all that it wants.
    Watched,
}

/// The cells as a schedule sees them, whatever their domain. Each takes the diagonals in order.
pub(super) trait Cells {
    /// What a cell is to run in a diagonal, if it is selected.
    fn issue(&self, cell: Cell, diagonal: u64) -> Option<&Issue<'_>>;
    /// Whether every value that the host must feed back for this has left the mesh.
    fn is_fed(&mut self, cell: Cell, diagonal: u64) -> bool;
    /// The cell reads its operands and computes. Nothing is visible yet.
    fn start(&mut self, cell: Cell, diagonal: u64, clock: u64);
    /// The cell writes its results, and the host takes what it wants of them.
    fn finish(&mut self, cell: Cell, diagonal: u64, clock: u64) -> Result<(), Halt>;
}

/// Decides when each cell starts and finishes each diagonal.
pub(super) trait Schedule {
    /// Lets a diagonal in, and runs until the first cell is ready for the next.
    fn admit(&mut self, diagonal: u64, cells: &mut dyn Cells) -> Result<(), Halt>;
    /// Runs until the last diagonal has left.
    fn drain(&mut self, cells: &mut dyn Cells) -> Result<(), Halt>;
    /// The figures of a run whose period was `span`.
    fn timing(&self, span: &Span) -> Timing;
}

/// A diagonal's way through the mesh.
#[derive(Clone, Copy, Default)]
pub(super) struct Passage {
    pub(super) diagonal: u64,
    /// Its first clock in the north-west cell.
    pub(super) entered: u64,
    /// Its last clock in the south-east cell.
    pub(super) left: u64,
}

/// The first and the last diagonal that ran in any cell.
pub(super) struct Span {
    pub(super) first: Passage,
    pub(super) last: Passage,
}

impl Span {
    pub(super) fn time(&self) -> u64 {
        self.last.left + 1 - self.first.entered
    }
}

/// Gives the census, the instructions run and the timing.
pub(crate) fn run<'p, A: Arithmetic>(
    plan: &Plan<'p>,
    arithmetic: &A,
    memory: &mut Memory<'_, A>,
    state: &mut State<A::Value>,
    machine: Machine,
    probe: Option<&mut dyn Probe<'p>>,
) -> Result<(Census, u64, Timing), RunError> {
    let grid = Grid { rows: plan.program.rows, cols: plan.program.cols };
    let schedule: Box<dyn Schedule> = match machine {
        Machine::Iwa(latencies) => Box::new(Wavefront::new(grid, latencies)),
        _ => Box::new(Clock::new(grid, machine.block(grid.cols))),
    };
    // The cast shortens the life of the probe to that of the other borrows.
    let probe = probe.map(|probe| probe as &mut dyn Probe<'p>);
    let mesh = Mesh::new(plan, arithmetic, memory, state, probe);
    let mut host = Host { mesh, schedule, issued: 0, halt: None };
    let census = play(plan, &mut host)?;
    host.release();
    let Host { mut mesh, mut schedule, halt, .. } = host;
    if let Some(Halt::Fault(fault)) = halt.or_else(|| schedule.drain(&mut mesh).err()) {
        return Err(fault.into());
    }
    let timing = mesh.span.as_ref().map(|span| schedule.timing(span)).unwrap_or_default();
    let executed = mesh.executed;
    mesh.save(state);
    Ok((census, executed, timing))
}

/// Holds each diagonal back until it knows what is to be read after it.
struct Host<'a, 'p, 'm, A: Arithmetic> {
    mesh: Mesh<'a, 'p, 'm, A>,
    schedule: Box<dyn Schedule>,
    issued: u64,
    halt: Option<Halt>,
}

impl<A: Arithmetic> Host<'_, '_, '_, A> {
    fn release(&mut self) {
        if self.halt.is_none() {
            self.mesh.seal();
            if self.issued > 0 {
                self.halt = self.schedule.admit(self.issued, &mut self.mesh).err();
            }
        }
    }
}

impl<'p, A: Arithmetic> Listener<'p> for Host<'_, 'p, '_, A> {
    fn load(&mut self, register: Register, strip: Strip, payload: Payload) {
        self.mesh.load(register, &strip, &payload);
    }

    fn feed(&mut self, register: Register, side: Side, strip: Strip, payload: Payload) {
        if self.halt.is_none() {
            self.mesh.feed(register, side, &strip, &payload);
        }
    }

    fn read(&mut self, register: Register, strip: Strip, elements: Elements) {
        if self.halt.is_none() {
            self.mesh.read(register, &strip, elements);
        }
    }

    fn diagonal(&mut self, number: u64, diagonal: &Diagonal<'p>) {
        self.release();
        if self.halt.is_none() {
            self.mesh.queue(number, diagonal);
            self.issued = number;
        }
    }
}
