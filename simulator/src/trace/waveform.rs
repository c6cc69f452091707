//! The trace as a Value Change Dump (IEEE 1364), streamed. Time `T` shows what clock `T` did.

use std::collections::BTreeMap;
use std::io::{self, Write};

use vcd::{IdCode, SimulationCommand, TimescaleUnit, VarType, Writer};

use super::TraceError;
use super::labels::Label;
use super::recorder::{Ending, Firing, Recording, Sink, Written};
use super::signals::{Identifiers, Signal, TITLE_BITS, Vcd, ascii, write_title};
use crate::Number;
use crate::engine::Visit;

/// The diagonal in a cell, or 0, and the label of its instruction.
type Doing = (u64, Option<usize>);

const IDLE: Doing = (0, None);

/// The variables of one cell, with the values that they show.
struct Scope {
    diagonal: IdCode,
    instruction: IdCode,
    doing: Doing,
    /// Each with a code for each signal.
    registers: Vec<(Vec<IdCode>, Number)>,
}

pub(super) struct Waveform<'a> {
    recording: &'a Recording<'a>,
    vcd: Vcd<'a>,
    /// Those of each register.
    signals: Vec<Vec<Signal>>,
    scopes: Vec<Scope>,
    now: u64,
    /// What cells turn to at this clock. It is written last, since a new diagonal overrules idling.
    turning: BTreeMap<usize, Doing>,
    /// The cells that finish at this clock.
    finishing: Vec<usize>,
}

impl<'a> Waveform<'a> {
    pub(super) fn new(
        recording: &'a Recording<'a>,
        out: &'a mut dyn Write,
    ) -> Result<Self, TraceError> {
        Ok(Self {
            recording,
            vcd: Writer::new(out),
            signals: Signal::all(recording)?,
            scopes: Vec::new(),
            now: recording.opening(),
            turning: BTreeMap::new(),
            finishing: Vec::new(),
        })
    }

    fn declare(&mut self, registers: &[Vec<Number>]) -> io::Result<()> {
        let (program, vcd) = (self.recording.plan.program, &mut self.vcd);
        let mut identifiers = Identifiers::default();
        let names: Vec<_> = program
            .registers
            .iter()
            .zip(&self.signals)
            .map(|(name, signals)| identifiers.of(name, signals))
            .collect();
        let [diagonal, instruction] =
            ["diagonal", "instruction"].map(|name| identifiers.fresh(name));
        vcd.version(concat!("Systole ", env!("CARGO_PKG_VERSION")))?;
        vcd.timescale(1, TimescaleUnit::NS)?;
        vcd.add_module(&Identifiers::default().fresh(&program.name))?;
        for ((row, col), values) in self.recording.cells().zip(registers) {
            vcd.add_module(&format!("cell_{row}_{col}"))?;
            let diagonal = vcd.add_var(VarType::Integer, 64, &diagonal, None)?;
            let instruction = vcd.add_var(VarType::Reg, TITLE_BITS, &instruction, None)?;
            let declared =
                names.iter().zip(values).zip(&self.signals).map(|((names, value), signals)| {
                    let ids = signals.iter().zip(names).map(|(it, name)| it.declare(vcd, name));
                    Ok((ids.collect::<io::Result<_>>()?, value.clone()))
                });
            let registers = declared.collect::<io::Result<_>>()?;
            self.scopes.push(Scope { diagonal, instruction, doing: IDLE, registers });
            vcd.upscope()?;
        }
        vcd.upscope()?;
        vcd.enddefinitions()
    }

    /// Writes what the cells have turned to at this clock.
    fn flush(&mut self, labels: &[Label<'_>]) -> io::Result<()> {
        for (place, doing @ (diagonal, label)) in std::mem::take(&mut self.turning) {
            let scope = &mut self.scopes[place];
            writeln!(self.vcd.writer(), "b{diagonal:b} {}", scope.diagonal)?;
            if std::mem::replace(&mut scope.doing, doing).1 != label {
                let title = label.map_or("nop", |label| labels[label].title());
                write_title(&mut self.vcd, scope.instruction, title)?;
            }
        }
        Ok(())
    }

    fn advance(&mut self, clock: u64, labels: &[Label<'_>]) -> io::Result<()> {
        while self.now < clock {
            self.flush(labels)?;
            self.turning.extend(self.finishing.drain(..).map(|place| (place, IDLE)));
            self.now = if self.turning.is_empty() { clock } else { self.now + 1 };
            self.vcd.timestamp(self.now)?;
        }
        Ok(())
    }
}

impl Sink for Waveform<'_> {
    fn open(&mut self, registers: &[Vec<Number>]) -> Written {
        self.declare(registers)?;
        self.vcd.timestamp(self.now)?;
        self.vcd.begin(SimulationCommand::Dumpvars)?;
        for scope in &self.scopes {
            writeln!(self.vcd.writer(), "b0 {}", scope.diagonal)?;
            write_title(&mut self.vcd, scope.instruction, "nop")?;
            for ((ids, value), signals) in scope.registers.iter().zip(&self.signals) {
                Signal::write(signals, &mut self.vcd, ids, value)?;
            }
        }
        Ok(self.vcd.end()?)
    }

    fn start(&mut self, clock: u64, firing: &Firing, labels: &[Label<'_>]) -> Written {
        self.advance(clock, labels)?;
        self.turning.insert(firing.place, (firing.diagonal, firing.label));
        Ok(())
    }

    fn finish(&mut self, firing: &Firing, visit: &Visit, labels: &[Label<'_>]) -> Written {
        self.advance(visit.clock, labels)?;
        self.finishing.push(firing.place);
        for (register, value) in &visit.written {
            let (ids, shown) = &mut self.scopes[firing.place].registers[register.0];
            if shown != value {
                shown.clone_from(value);
                Signal::write(&self.signals[register.0], &mut self.vcd, ids, value)?;
            }
        }
        Ok(())
    }

    fn close(&mut self, ending: &Ending<'_>, labels: &[Label<'_>]) -> Written {
        self.advance(ending.clock, labels)?;
        self.flush(labels)?;
        if let Some(fault) = ending.fault {
            self.vcd.comment(&format!("fault: {}", ascii(&fault.to_string())))?;
        }
        Ok(())
    }
}
