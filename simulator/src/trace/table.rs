//! The trace as a table by clock.

use std::io::Write;

use super::labels::Label;
use super::recorder::{Allowance, Ending, Firing, Recording, Sink, Written};
use crate::Number;
use crate::engine::Visit;
use crate::table::aligned;

const HEADINGS: [&str; 6] = ["clock", "cell", "diagonal", "instruction", "writes", "host"];
/// The columns of numbers, which are set flush right.
const COUNTS: [usize; 2] = [0, 2];
/// A longer entry pushes its own line along, and does not widen the column.
const WIDEST: usize = 48;
const MEBIBYTES: usize = 16;

/// The lines are held back until the widths of the columns are known.
pub(super) struct Table<'a> {
    recording: &'a Recording<'a>,
    out: &'a mut dyn Write,
    lines: Vec<[String; 6]>,
    allowance: Allowance,
}

impl<'a> Table<'a> {
    pub(super) fn new(recording: &'a Recording<'a>, out: &'a mut dyn Write) -> Self {
        let allowance = Allowance { mebibytes: MEBIBYTES, spent: 0 };
        Self { recording, out, lines: vec![HEADINGS.map(str::to_owned)], allowance }
    }

    fn add(&mut self, clock: u64, line: [String; 6]) -> Written {
        self.allowance.spend(line.iter().map(|entry| entry.len() + 2).sum(), clock)?;
        self.lines.push(line);
        Ok(())
    }
}

fn listed(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

impl Sink for Table<'_> {
    fn open(&mut self, registers: &[Vec<Number>]) -> Written {
        let (recording, none) = (self.recording, String::new);
        let clock = recording.opening();
        for (cell, values) in recording.cells().zip(registers) {
            let named = recording.plan.program.registers.iter().zip(values);
            let set = named.filter(|(_, value)| !value.is_zero());
            let held = listed(set.map(|(name, value)| format!("{name} = {value}")));
            if !held.is_empty() {
                let cell = format!("{cell:?}");
                self.add(clock, [clock.to_string(), cell, none(), "(holds)".into(), held, none()])?;
            }
        }
        Ok(())
    }

    fn finish(&mut self, firing: &Firing, visit: &Visit, labels: &[Label<'_>]) -> Written {
        if firing.label.is_none() && visit.taken.is_empty() {
            return Ok(());
        }
        let names = &self.recording.plan.program.registers;
        let written = (visit.written.iter())
            .map(|(register, value)| format!("{} = {value}", names[register.0]));
        let fed = visit.fed.iter().map(|(register, side, value)| {
            format!("feed {}.{} = {value}", names[register.0], side.letter())
        });
        let taken = visit.taken.iter().map(|(array, offset, value)| {
            format!("read {} = {value}", self.recording.element(*array, *offset))
        });
        let line = [
            match firing.since {
                since if since < visit.clock => format!("{since}-{}", visit.clock),
                clock => clock.to_string(),
            },
            format!("{:?}", visit.cell),
            firing.diagonal.to_string(),
            firing.label.map_or("nop", |label| labels[label].title()).to_owned(),
            listed(written),
            listed(fed.chain(taken)),
        ];
        self.add(visit.clock, line)
    }

    fn close(&mut self, ending: &Ending<'_>, _: &[Label<'_>]) -> Written {
        write!(self.out, "{}", aligned(&self.lines, WIDEST, |column| COUNTS.contains(&column)))?;
        if let Some(fault) = ending.fault {
            writeln!(self.out, "fault: {fault}")?;
        }
        Ok(())
    }
}
