//! The trace as one page that plays it. `recording.js` describes the data in its types.

mod captions;
mod diagonals;

use std::io::Write;

use serde_json::{Value, json};

use super::labels::Label;
use super::recorder::{Allowance, Ending, Firing, Recording, Sink, Written};
use super::{SourceLine, TraceError};
use crate::Number;
use crate::engine::Visit;
use crate::program::Origin;
use diagonals::Diagonals;

const MOST_CELLS: usize = 1600;
const MEBIBYTES: usize = 16;
/// How many diagonals wait in sight of a cell.
const AHEAD: u64 = 5;

const STYLE: &str = concat!(
    include_str!("page.css"),
    include_str!("panel.css"),
    include_str!("controls.css"),
    include_str!("mesh.css"),
);
/// The files share one scope, and each uses only those before it.
const SCRIPT: &str = concat!(
    include_str!("dom.js"),
    include_str!("recording.js"),
    include_str!("mesh.js"),
    include_str!("panel.js"),
    include_str!("layout.js"),
    include_str!("player.js"),
);

pub(super) struct Player<'a> {
    recording: &'a Recording<'a>,
    locate: &'a dyn Fn(Origin) -> Vec<SourceLine>,
    out: &'a mut dyn Write,
    initial: Vec<Vec<String>>,
    /// As JSON text, which takes far less room than a tree.
    steps: Vec<String>,
    /// The lowest diagonal among the steps.
    earliest: u64,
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
        let (initial, steps) = Default::default();
        Ok(Self { recording, locate, out, initial, steps, earliest: u64::MAX, allowance })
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
            "captions": captions::of(label, self.recording.plan),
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
        let Firing { place, diagonal, since, .. } = *firing;
        let text = json!([place, since, visit.clock, diagonal, written, fed, taken]).to_string();
        self.earliest = self.earliest.min(diagonal);
        self.allowance.spend(text.len() + 1, visit.clock)?;
        self.steps.push(text);
        Ok(())
    }

    fn close(&mut self, ending: &Ending<'_>, labels: &[Label<'_>]) -> Written {
        for firing in &ending.unfinished {
            self.finish(firing, &Visit { clock: ending.clock + 1, ..Visit::default() }, labels)?;
        }
        let reached = || ending.reached.iter().copied();
        let first = reached().map(|last| last + 1).fold(self.earliest, u64::min);
        let last = reached().max().unwrap_or(0) + AHEAD;
        let diagonals = Diagonals::list(self.recording, first..=last)?;
        self.allowance.spend(diagonals.bytes(), ending.clock)?;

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
            "instructions": diagonals.labels.iter().map(|label| self.instruction(label)).collect::<Vec<_>>(),
            "ahead": AHEAD,
            "reached": ending.reached,
            "fault": ending.fault.map(|fault| {
                json!({ "row": fault.row, "col": fault.col, "message": fault.to_string() })
            }),
        });
        let steps = self.steps.join(",");
        let data = format!(r#"{{"run":{run},"program":{diagonals},"steps":[{steps}]}}"#);
        Ok(write!(
            self.out,
            include_str!("player.html"),
            style = STYLE,
            script = SCRIPT,
            // With no `<`, nothing in a name can end the element that holds the data.
            data = data.replace('<', "\\u003c"),
        )?)
    }
}
