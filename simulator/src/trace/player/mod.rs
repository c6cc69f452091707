//! The trace as one page that plays it. `player.js` describes the data in its types.

use std::io::Write;

use serde_json::{Value, json};

use super::recorder::{Allowance, Ending, Firing, Label, Recording, Sink, Written};
use super::{SourceLine, TraceError};
use crate::Number;
use crate::engine::Visit;
use crate::program::Origin;

const MOST_CELLS: usize = 1600;
const MEBIBYTES: usize = 16;

pub(super) struct Player<'a> {
    recording: &'a Recording<'a>,
    locate: &'a dyn Fn(Origin) -> Vec<SourceLine>,
    out: &'a mut dyn Write,
    initial: Vec<Vec<String>>,
    /// As JSON text, which takes far less room than a tree.
    steps: Vec<String>,
    allowance: Allowance,
}

impl<'a> Player<'a> {
    pub(super) fn new(
        recording: &'a Recording<'a>,
        locate: &'a dyn Fn(Origin) -> Vec<SourceLine>,
        out: &'a mut dyn Write,
    ) -> Result<Self, TraceError> {
        let cells = recording.count();
        if cells > MOST_CELLS {
            let reason = format!("it has {cells} cells, and the player shows {MOST_CELLS}");
            return Err(TraceError::TooLarge(reason));
        }
        let allowance = Allowance { mebibytes: MEBIBYTES, spent: 0 };
        Ok(Self { recording, locate, out, initial: Vec::new(), steps: Vec::new(), allowance })
    }

    fn instruction(&self, label: &Label<'_>) -> Value {
        let assignments = label.arm.assignments.iter().map(|assignment| assignment.origin);
        let mut lines: Vec<_> =
            assignments.chain([label.arm.origin]).flat_map(self.locate).collect();
        lines.sort_by(|a, b| (&a.path, a.number).cmp(&(&b.path, b.number)));
        lines.dedup();
        let line = |SourceLine { path, number, text }| json!({ "path": path, "number": number, "text": text });
        let links = &self.recording.plan.instructions[label.instruction].links;
        json!({
            "kind": label.instruction,
            "name": label.arm.name,
            "text": label.text,
            "sides": links.iter().map(|(_, side)| side.letter()).collect::<Vec<_>>(),
            "lines": lines.into_iter().map(line).collect::<Vec<_>>(),
        })
    }
}

impl Sink for Player<'_> {
    fn open(&mut self, registers: &[Vec<Number>]) -> Written {
        for values in registers {
            let values: Vec<_> = values.iter().map(Number::to_string).collect();
            let bytes = values.iter().map(|value| value.len() + 3).sum();
            self.allowance.spend(bytes, self.recording.opening())?;
            self.initial.push(values);
        }
        Ok(())
    }

    fn finish(&mut self, firing: &Firing, visit: &Visit, _: &[Label<'_>]) -> Written {
        let written: Vec<_> =
            visit.written.iter().map(|(register, value)| (register.0, value.to_string())).collect();
        let fed: Vec<_> = (visit.fed.iter())
            .map(|(register, side, value)| (register.0, side.letter(), value.to_string()))
            .collect();
        let taken: Vec<_> = (visit.taken.iter())
            .map(|(array, at, value)| (self.recording.element(*array, *at), value.to_string()))
            .collect();
        let Firing { place, diagonal, since, label } = firing;
        let text =
            json!([place, since, visit.clock, diagonal, label, written, fed, taken]).to_string();
        self.allowance.spend(text.len() + 1, visit.clock)?;
        self.steps.push(text);
        Ok(())
    }

    fn close(&mut self, ending: &Ending<'_>, labels: &[Label<'_>]) -> Written {
        for firing in &ending.unfinished {
            self.finish(firing, &Visit { clock: ending.clock + 1, ..Visit::default() }, labels)?;
        }
        let Recording { setup, plan, rows, cols, .. } = self.recording;
        let program = plan.program;
        let run = json!({
            "name": program.name,
            "machine": setup.machine.name(),
            "domain": setup.domain.to_string(),
            "mesh": [program.rows, program.cols],
            "block": setup.machine.block(program.cols),
            "rows": [rows.start, rows.end],
            "cols": [cols.start, cols.end],
            "clocks": [self.recording.opening(), ending.clock],
            "registers": program.registers,
            "initial": self.initial,
            "instructions": labels.iter().map(|label| self.instruction(label)).collect::<Vec<_>>(),
            "fault": ending.fault.map(|fault| {
                json!({ "row": fault.row, "col": fault.col, "message": fault.to_string() })
            }),
        });
        let data = format!(r#"{{"run":{run},"steps":[{}]}}"#, self.steps.join(","));
        Ok(write!(
            self.out,
            include_str!("player.html"),
            style = concat!(include_str!("page.css"), include_str!("mesh.css")),
            script = include_str!("player.js"),
            // With no `<`, nothing in a name can end the element that holds the data.
            data = data.replace('<', "\\u003c"),
        )?)
    }
}
