//! Watches the literal engine, and passes the chosen cells and clocks on to one form of trace.

use std::ops::{Range, RangeInclusive};

use super::labels::{Label, Labels};
use super::{TraceError, TraceOptions};
use crate::array::element_name;
use crate::engine::{Cell, Probe, Visit};
use crate::program::{ArrayId, Register};
use crate::sequencer::{Issue, Moment, Plan};
use crate::setup::Setup;
use crate::{Data, Engine, Fault, Number, RunError};

pub(super) type Written = Result<(), TraceError>;

/// One form of trace. It hears events in the order of their clocks.
pub(super) trait Sink {
    /// The registers of each chosen cell before the first chosen clock.
    fn open(&mut self, _registers: &[Vec<Number>]) -> Written {
        Ok(())
    }
    /// A cell is running a diagonal, from this clock on.
    fn start(&mut self, _clock: u64, _: &Firing, _: &[Label<'_>]) -> Written {
        Ok(())
    }
    /// It has finished.
    fn finish(&mut self, _: &Firing, _: &Visit, _: &[Label<'_>]) -> Written;
    /// The trace ends.
    fn close(&mut self, _: &Ending<'_>, _: &[Label<'_>]) -> Written {
        Ok(())
    }
}

/// A diagonal in one of the chosen cells.
#[derive(Clone, Copy)]
pub(super) struct Firing {
    /// The cell's row-major place among those chosen.
    pub(super) place: usize,
    pub(super) diagonal: u64,
    /// Its first clock there.
    pub(super) since: u64,
    /// The place of its instruction among the labels, unless the cell is idle.
    pub(super) label: Option<usize>,
}

/// How a trace ends.
pub(super) struct Ending<'a> {
    pub(super) clock: u64,
    pub(super) fault: Option<&'a Fault>,
    /// What cells are still running.
    pub(super) unfinished: Vec<Firing>,
    /// The last diagonal that each chosen cell has started, or 0.
    pub(super) reached: Vec<u64>,
}

/// A run, and the part of it that is to be traced.
pub(super) struct Recording<'a> {
    pub(super) setup: &'a Setup<'a>,
    pub(super) plan: &'a Plan<'a>,
    inputs: &'a Data,
    pub(super) rows: Range<usize>,
    pub(super) cols: Range<usize>,
    pub(super) clocks: RangeInclusive<u64>,
}

impl<'a> Recording<'a> {
    pub(super) fn new(
        setup: &'a Setup<'a>,
        plan: &'a Plan<'a>,
        inputs: &'a Data,
        options: &TraceOptions<'_>,
    ) -> Result<Self, TraceError> {
        let clip = |chosen: &RangeInclusive<usize>, length: usize| {
            *chosen.start()..length.min(chosen.end().saturating_add(1))
        };
        let (height, width) = (plan.program.rows, plan.program.cols);
        let (rows, cols) = (clip(&options.rows, height), clip(&options.cols, width));
        if rows.is_empty() || cols.is_empty() {
            let message = format!("none of the chosen cells is in the {height} x {width} mesh");
            return Err(TraceError::Outside(message));
        }
        let clocks = 1.max(*options.clocks.start())..=*options.clocks.end();
        if clocks.is_empty() {
            return Err(TraceError::Outside("no clock is chosen; the first is 1".into()));
        }
        Ok(Self { setup, plan, inputs, rows, cols, clocks })
    }

    /// The chosen cells, row by row.
    pub(super) fn cells(&self) -> impl Iterator<Item = Cell> {
        self.rows.clone().flat_map(|row| self.cols.clone().map(move |col| (row, col)))
    }

    pub(super) fn count(&self) -> usize {
        self.rows.len() * self.cols.len()
    }

    /// The clock after which the registers are first shown.
    pub(super) fn opening(&self) -> u64 {
        self.clocks.start() - 1
    }

    pub(super) fn element(&self, array: ArrayId, offset: usize) -> String {
        let array = &self.plan.program.arrays[array.0];
        element_name(&array.name, &array.shape, offset)
    }

    fn place(&self, (row, col): Cell) -> usize {
        (row - self.rows.start) * self.cols.len() + col - self.cols.start
    }

    pub(super) fn play(&self, sink: &mut dyn Sink) -> Written {
        let registers = vec![Number::ZERO; self.plan.program.registers.len()];
        let mut recorder = Recorder {
            recording: self,
            sink,
            unopened: Some(vec![registers; self.count()]),
            running: vec![None; self.count()],
            reached: vec![0; self.count()],
            labels: Labels::new(self.plan),
            clock: 0,
            outcome: Ok(()),
        };
        let probe: &mut dyn Probe<'a> = &mut recorder;
        match self.setup.simulate(self.plan, Engine::Clock, self.inputs, None, Some(probe)) {
            Ok(_) => recorder.close(None),
            Err(RunError::Fault(fault)) if fault.is_in_a_cell() => recorder.close(Some(&fault)),
            Err(error) => Err(error.into()),
        }
    }
}

struct Recorder<'r, 'a> {
    recording: &'r Recording<'a>,
    sink: &'r mut dyn Sink,
    /// The registers of the chosen cells, until the first chosen clock.
    unopened: Option<Vec<Vec<Number>>>,
    running: Vec<Option<Firing>>,
    reached: Vec<u64>,
    labels: Labels<'a>,
    /// The last clock that has run.
    clock: u64,
    /// The sink's first error, which stops the run.
    outcome: Written,
}

impl<'a> Recorder<'_, 'a> {
    fn open(&mut self) -> Written {
        let Some(registers) = self.unopened.take() else { return Ok(()) };
        self.sink.open(&registers)?;
        let first = *self.recording.clocks.start();
        self.running
            .iter()
            .flatten()
            .try_for_each(|firing| self.sink.start(first, firing, &self.labels))
    }

    /// Tells the sink of something, if it happens at a chosen clock.
    fn tell(&mut self, clock: u64, event: impl FnOnce(&mut dyn Sink, &[Label<'_>]) -> Written) {
        if self.outcome.is_ok() && self.recording.clocks.contains(&clock) {
            self.outcome = self.open().and_then(|()| event(self.sink, &self.labels));
        }
    }

    fn close(mut self, fault: Option<&Fault>) -> Written {
        std::mem::replace(&mut self.outcome, Ok(()))?;
        let (clock, first) = (self.clock, *self.recording.clocks.start());
        if clock < first && first > 1 {
            let how = if fault.is_some() { "faults" } else { "ends" };
            let message = format!("the run {how} at clock {clock}, before the chosen clocks");
            return Err(TraceError::Outside(message));
        }
        self.open()?;
        let unfinished = self.running.into_iter().flatten().filter(|firing| firing.since <= clock);
        let ending =
            Ending { clock, fault, unfinished: unfinished.collect(), reached: self.reached };
        self.sink.close(&ending, &self.labels)
    }
}

impl<'a> Probe<'a> for Recorder<'_, 'a> {
    fn watches(&self, (row, col): Cell) -> bool {
        self.recording.rows.contains(&row) && self.recording.cols.contains(&col)
    }

    fn allows(&mut self, clock: u64) -> bool {
        self.clock = clock.min(*self.recording.clocks.end());
        self.clock == clock && self.outcome.is_ok()
    }

    fn load(&mut self, cell: Cell, register: Register, value: Number) {
        if let Some(registers) = &mut self.unopened {
            registers[self.recording.place(cell)][register.0] = value;
        }
    }

    fn start(&mut self, moment: Moment, issue: Option<&Issue<'a>>) {
        let Moment { clock, row, col, diagonal } = moment;
        let (place, label) =
            (self.recording.place((row, col)), issue.map(|issue| self.labels.place_of(issue)));
        let firing = Firing { place, diagonal, since: clock, label };
        self.tell(clock, |sink, labels| sink.start(clock, &firing, labels));
        self.running[place] = Some(firing);
        if clock <= *self.recording.clocks.end() {
            self.reached[place] = diagonal;
        }
    }

    fn finish(&mut self, visit: &Visit) {
        let place = self.recording.place(visit.cell);
        let Some(firing) = self.running[place] else { return };
        self.tell(visit.clock, |sink, labels| sink.finish(&firing, visit, labels));
        self.running[place] = None;
        for (register, value) in &visit.written {
            self.load(visit.cell, *register, value.clone());
        }
    }
}

/// Counts the bytes of a trace that is held in memory, and refuses too many.
pub(super) struct Allowance {
    pub(super) mebibytes: usize,
    pub(super) spent: usize,
}

impl Allowance {
    pub(super) fn spend(&mut self, bytes: usize, clock: u64) -> Written {
        self.spent += bytes;
        if self.spent <= self.mebibytes << 20 {
            return Ok(());
        }
        Err(TraceError::TooLarge(format!("it passes {} MiB at clock {clock}", self.mebibytes)))
    }
}
