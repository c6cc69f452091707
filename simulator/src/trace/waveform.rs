//! The trace as a Value Change Dump (IEEE 1364), streamed. Time `T` shows what clock `T` did.

use std::collections::BTreeMap;
use std::io::{self, Write};

use dashu_base::BitTest;
use vcd::{IdCode, SimulationCommand, TimescaleUnit, VarType, Writer};

use super::TraceError;
use super::recorder::{Ending, Firing, Label, Recording, Sink, Written};
use crate::engine::Visit;
use crate::{Domain, IBig, Number, UBig};

/// How a register is declared and written.
#[derive(Clone, Copy)]
enum Encoding {
    /// Two's complement on so many bits.
    Signed(usize),
    Unsigned(usize),
    Real,
    Text,
}

impl Encoding {
    fn of(recording: &Recording<'_>) -> Result<Self, TraceError> {
        Ok(match recording.setup.domain {
            Domain::I8 => Self::Signed(8),
            Domain::I16 => Self::Signed(16),
            Domain::I32 => Self::Signed(32),
            Domain::I64 => Self::Signed(64),
            Domain::Int => {
                // The header comes first, so a run of its own has to find the width.
                let mut longest = Longest(0);
                recording.play(&mut longest)?;
                Self::Signed((longest.0 + 1).next_multiple_of(64))
            }
            Domain::Mod(modulus) => Self::Unsigned((modulus - UBig::ONE).bit_len()),
            Domain::F32 | Domain::F64 => Self::Real,
            Domain::Rational | Domain::Complex => Self::Text,
        })
    }

    fn declaration(self) -> (VarType, u32) {
        match self {
            Self::Signed(width) => (VarType::Integer, width as u32),
            Self::Unsigned(width) => (VarType::Reg, width as u32),
            Self::Real => (VarType::Real, 64),
            Self::Text => (VarType::String, 1),
        }
    }

    fn write(self, vcd: &mut Vcd<'_>, id: IdCode, value: &Number) -> io::Result<()> {
        match self {
            Self::Signed(width) | Self::Unsigned(width) => {
                let bits = value.to_integer().unwrap_or_default() & ((IBig::ONE << width) - 1);
                writeln!(vcd.writer(), "b{bits:b} {id}")
            }
            Self::Real => writeln!(vcd.writer(), "r{value} {id}"),
            Self::Text => vcd.change_string(id, &value.to_string()),
        }
    }
}

/// The bit length of the longest integer in a trace.
struct Longest(usize);

impl Longest {
    fn measure<'a>(&mut self, values: impl Iterator<Item = &'a Number>) -> Written {
        let lengths = values.filter_map(|value| Some(value.to_integer()?.into_parts().1.bit_len()));
        self.0 = lengths.fold(self.0, Ord::max);
        Ok(())
    }
}

impl Sink for Longest {
    fn open(&mut self, registers: &[Vec<Number>]) -> Written {
        self.measure(registers.iter().flatten())
    }

    fn finish(&mut self, _: &Firing, visit: &Visit, _: &[Label<'_>]) -> Written {
        self.measure(visit.written.iter().map(|(_, value)| value))
    }
}

type Vcd<'a> = Writer<&'a mut dyn Write>;

/// The diagonal in a cell, or 0, and the label of its instruction.
type Doing = (u64, Option<usize>);

const IDLE: Doing = (0, None);

/// The variables of one cell, with the values that they show.
struct Scope {
    diagonal: IdCode,
    instruction: IdCode,
    doing: Doing,
    registers: Vec<(IdCode, Number)>,
}

pub(super) struct Waveform<'a> {
    recording: &'a Recording<'a>,
    vcd: Vcd<'a>,
    encoding: Encoding,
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
            encoding: Encoding::of(recording)?,
            scopes: Vec::new(),
            now: recording.opening(),
            turning: BTreeMap::new(),
            finishing: Vec::new(),
        })
    }

    fn declare(&mut self, registers: &[Vec<Number>]) -> io::Result<()> {
        let (program, vcd) = (self.recording.plan.program, &mut self.vcd);
        let (kind, width) = self.encoding.declaration();
        let [diagonal, instruction] =
            ["diagonal", "instruction"].map(|name| program.fresh_name(name));
        vcd.version(concat!("Systole ", env!("CARGO_PKG_VERSION")))?;
        vcd.timescale(1, TimescaleUnit::NS)?;
        vcd.add_module(&word(&program.name))?;
        for ((row, col), values) in self.recording.cells().zip(registers) {
            vcd.add_module(&format!("cell_{row}_{col}"))?;
            let diagonal = vcd.add_var(VarType::Integer, 64, &diagonal, None)?;
            let instruction = vcd.add_var(VarType::String, 1, &instruction, None)?;
            let declared = program.registers.iter().zip(values).map(|(name, value)| {
                Ok((vcd.add_var(kind, width, &word(name), None)?, value.clone()))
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
                self.vcd.change_string(scope.instruction, &word(title))?;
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
            self.vcd.change_string(scope.instruction, "nop")?;
            for (id, value) in &scope.registers {
                self.encoding.write(&mut self.vcd, *id, value)?;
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
            let (id, shown) = &mut self.scopes[firing.place].registers[register.0];
            if shown != value {
                shown.clone_from(value);
                self.encoding.write(&mut self.vcd, *id, value)?;
            }
        }
        Ok(())
    }

    fn close(&mut self, ending: &Ending<'_>, labels: &[Label<'_>]) -> Written {
        self.advance(ending.clock, labels)?;
        self.flush(labels)?;
        if let Some(fault) = ending.fault {
            let words: Vec<_> = fault.to_string().split(' ').map(word).collect();
            self.vcd.comment(&format!("fault: {}", words.join(" ")))?;
        }
        Ok(())
    }
}

/// A text as one token that cannot be a keyword, with the octal escapes that viewers undo.
fn word(text: &str) -> String {
    let escape = |c: char| match c {
        _ if c.is_whitespace() || c.is_control() || "$\\".contains(c) => {
            c.to_string().bytes().map(|byte| format!("\\{byte:03o}")).collect()
        }
        _ => c.to_string(),
    };
    if text.is_empty() { "_".to_owned() } else { text.chars().map(escape).collect() }
}
