//! The views of a compiled source.

use std::io::Cursor;

use serde_json::json;
use systole::compiler::{self, Format, Graph};
use systole::simulator::Data;
use systole::simulator::trace::{self, TraceOptions};
use systole::{Answer, Error, Options, Problem, Value, report};
use wasm_bindgen::prelude::wasm_bindgen;

use crate::failure::Failure;

/// A longer text would hold up the page while it is laid out.
const LISTING_BYTES: usize = 100_000;

/// A compiled source with its inputs.
#[wasm_bindgen]
pub struct Design {
    text: String,
    problem: Problem,
    options: Options,
    design: compiler::Design,
}

#[wasm_bindgen]
impl Design {
    /// The name in its header.
    pub fn name(&self) -> String {
        self.problem.source.name().to_owned()
    }

    /// The `.isa` text.
    pub fn program(&self) -> String {
        compiler::print(&self.design.program)
    }

    /// The dependence graph, as SVG.
    pub fn dependence(&self) -> Result<String, String> {
        self.draw(Graph::Dependence)
    }

    /// The signal-flow graph, as SVG.
    pub fn flow(&self) -> Result<String, String> {
        self.draw(Graph::SignalFlow)
    }

    /// The skewed diagonals, as SVG.
    pub fn diagonals(&self) -> Result<String, String> {
        compiler::draw_program(&self.design.program, 1..=u64::MAX, Format::Svg, &self.options.run)
            .map_err(|error| self.thrown(self.problem.explain(error)))
    }

    /// The page's `Sections`: a run's data, and what it costs and why, as the command prints them.
    pub fn run(&mut self) -> Result<String, String> {
        let answer = self.problem.run(&self.design, &self.options);
        let answer = answer.map_err(|error| self.thrown(error))?;
        let arrays = answer.outputs().filter_map(|(name, value)| match value {
            Value::Array(array) => Some((name, array.clone())),
            _ => None,
        });
        let outputs = arrays.fold(Data::new(), |data, (name, array)| data.with(name, array));
        let sections = json!({
            "Outputs": listing(&outputs),
            "Report": answer.fields().map(report::text).unwrap_or_default(),
            "Explanation": self.design.explanation.as_deref().unwrap_or_default(),
            "Notes": self.design.notes.join("\n"),
            "Inputs": listing(&self.problem.inputs),
        });
        Ok(sections.to_string())
    }

    /// The page that plays a run.
    pub fn player(&self) -> Result<String, String> {
        let (trace, mut page) = (TraceOptions::new(trace::Format::Html), Vec::new());
        let traced = self.problem.trace(&self.design, &self.options, trace, &mut page);
        traced.unwrap_or_else(|error| Err(Error::usage(error))).map_err(|it| self.thrown(it))?;
        Ok(String::from_utf8_lossy(&page).into_owned())
    }
}

impl Design {
    pub(crate) fn new(
        text: &str,
        problem: Problem,
        design: compiler::Design,
        options: Options,
    ) -> Self {
        Self { text: text.to_owned(), problem, options, design }
    }

    fn draw(&self, graph: Graph) -> Result<String, String> {
        let svg = self.problem.instance.draw(graph, Format::Svg, &self.options.compile);
        svg.map_err(|refusal| self.thrown(refusal.into()))
    }

    fn thrown(&self, error: Error) -> String {
        Failure::from(error).thrown(&self.text)
    }
}

fn listing(data: &Data) -> String {
    let mut room = vec![0; LISTING_BYTES];
    let mut out = Cursor::new(&mut room[..]);
    let is_whole = Answer::from(data).write_text(&mut out, false).is_ok();
    let text = String::from_utf8_lossy(&out.get_ref()[..out.position() as usize]);
    if is_whole { text.into_owned() } else { format!("{text}…\nThe rest is too long to show.") }
}
