//! The library's calls, for the playground's worker. Each gives text, or throws an error as JSON.

use std::fmt::Display;
use std::io::Cursor;

use serde_json::{Value, json};
use systole::compiler::{self, Cell, CompileOptions, Diagnostic, Format, Graph};
use systole::data::Reader;
use systole::simulator::trace::{self, TraceError, TraceOptions};
use systole::simulator::{Data, RunOptions};
use systole::text::parse_mesh;
use systole::{Answer, Error, Problem, report};
use wasm_bindgen::prelude::wasm_bindgen;

/// Of the inputs that are not given.
const SEED: u64 = 1;
/// A longer text would hold up the page while it is laid out.
const LISTING_BYTES: usize = 100_000;

/// A compiled source with its inputs.
#[wasm_bindgen]
pub struct Design {
    text: String,
    problem: Problem,
    options: CompileOptions,
    design: compiler::Design,
}

#[wasm_bindgen]
impl Design {
    /// Compiles the page's `Settings`. `files` has the texts that a source may `use`, by name.
    #[wasm_bindgen(constructor)]
    pub fn new(settings: &str, files: &str) -> Result<Design, String> {
        let [settings, files] =
            [settings, files].map(|json| serde_json::from_str::<Value>(json).unwrap_or_default());
        let text = settings["source"].as_str().unwrap_or_default();
        Self::compile(text, &settings, &files).map_err(|error| thrown(&error, text))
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

    /// The page's `Sections`: what a run costs and why, and its data, as the command prints them.
    pub fn run(&self) -> Result<String, String> {
        let run = self.design.program.run(&self.problem.inputs, &run_options());
        let run = run.map_err(|error| thrown(&self.problem.explain(error), &self.text))?;
        let sections = json!({
            "Report": report::text(&report::of_design(&run.report, &self.design)),
            "Explanation": self.design.explanation.as_deref().unwrap_or_default(),
            "Notes": self.design.notes.join("\n"),
            "Outputs": listing(&run.outputs),
            "Inputs": listing(&self.problem.inputs),
        });
        Ok(sections.to_string())
    }

    /// The page that plays a run.
    pub fn player(&self) -> Result<String, String> {
        let locate = |origin| self.problem.source.locate(origin);
        let (mut options, mut page) = (TraceOptions::new(trace::Format::Html), Vec::new());
        options.locate = &locate;
        match self.design.program.trace(&self.problem.inputs, &run_options(), &options, &mut page) {
            Ok(()) => Ok(String::from_utf8_lossy(&page).into_owned()),
            Err(TraceError::Run(error)) => Err(thrown(&self.problem.explain(error), &self.text)),
            Err(refusal) => Err(thrown(&Error::usage(refusal), "")),
        }
    }
}

impl Design {
    fn compile(text: &str, settings: &Value, files: &Value) -> Result<Self, Error> {
        let field = |name: &str| settings[name].as_str().map(str::trim).filter(|it| !it.is_empty());
        let mut options = CompileOptions::default();
        options.mesh = field("mesh").map(parse_mesh).transpose().map_err(wrong("mesh"))?;
        options.place = field("place").map(str::to_owned);
        options.domain = field("domain").map(str::parse).transpose().map_err(wrong("domain"))?;
        if field("cell") == Some("classic") {
            options.cell = Cell::Classic;
        }

        let source = systole::programs::bundled::parse("source", text, |used| {
            files[used].as_str().map(str::to_owned).ok_or_else(|| "it is no example".to_owned())
        })?;
        let domain = options.domain.clone().unwrap_or_else(|| source.domain());
        let inputs = match field("inputs") {
            None => Data::new(),
            Some(json) if json.starts_with('{') => {
                Reader::default().domain(&domain).inputs(json, &source.input_ranks())?
            }
            Some(_) => return Err(Error::usage("write the inputs as in {\"x\": [1, 2, 3]}")),
        };
        let sizes = sizes(field("sizes").unwrap_or_default())?;
        // While sizes are missing, the mistakes in the text still deserve their underline.
        let mut problem = Problem::new(source.clone(), &sizes, inputs)
            .map_err(|error| source.check(&sizes, &options).err().map_or(error, Error::from))?;
        let design = problem.instance.compile(&options)?;
        problem.complete(Some(SEED), &options.limits)?;
        Ok(Self { text: text.to_owned(), problem, options, design })
    }

    fn draw(&self, graph: Graph) -> Result<String, String> {
        let svg = self.problem.instance.draw(graph, Format::Svg, &self.options);
        svg.map_err(|refusal| thrown(&refusal.into(), &self.text))
    }
}

fn listing(data: &Data) -> String {
    let mut room = vec![0; LISTING_BYTES];
    let mut out = Cursor::new(&mut room[..]);
    let is_whole = Answer::from(data).write_text(&mut out, false).is_ok();
    let text = String::from_utf8_lossy(&out.get_ref()[..out.position() as usize]);
    if is_whole { text.into_owned() } else { format!("{text}…\nThe rest is too long to show.") }
}

fn wrong<Cause: Display>(setting: &str) -> impl Fn(Cause) -> Error {
    move |cause| Error::usage(format!("invalid {setting}: {cause}"))
}

fn run_options() -> RunOptions {
    let mut options = RunOptions::default();
    options.threads = Some(1);
    options
}

fn sizes(text: &str) -> Result<Vec<(&str, i64)>, Error> {
    let sizes = text.split(',').filter(|size| !size.trim().is_empty()).map(|size| {
        let (name, value) = size.split_once('=')?;
        Some((name.trim(), value.trim().parse().ok()?))
    });
    sizes.collect::<Option<_>>().ok_or_else(|| Error::usage("write the sizes as in m=3, n=4"))
}

/// The page's `Failure`. Its place in `text` is counted in UTF-16, as the editor counts.
fn thrown(error: &Error, text: &str) -> String {
    let units = |end: usize| text.get(..end).map(|before| before.encode_utf16().count());
    let place = error.diagnostic().and_then(Diagnostic::place);
    let place = place.and_then(|bytes| units(bytes.start).zip(units(bytes.end)));
    json!({ "message": error.to_string(), "rendered": error.rendered(), "place": place })
        .to_string()
}
