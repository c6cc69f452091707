//! A compiled program, and all that can be done with it.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use systole::compiler::{self, Cell, Chip, Form, Format, Graph, Verilog, draw_program};
use systole::simulator::Report;
use systole::simulator::trace::{self, TraceError, TraceOptions};
use systole::{Answer, Error, Problem, report};

use crate::call::call;
use crate::settings::{Settings, one_of};
use crate::source::Given;
use crate::values::{self, Outcome};

#[pyclass(frozen, module = "systole._native")]
pub(crate) struct Design(Arc<Compiled>);

struct Compiled {
    problem: Problem,
    design: compiler::Design,
}

impl Compiled {
    /// The problem with every input that a run needs.
    fn posed(&self, given: Given, settings: &Settings) -> Result<Problem, Error> {
        settings.check_latency()?;
        let mut problem = given.problem(self.problem.source.clone(), settings)?;
        problem.complete(settings.random, &settings.compile.limits)?;
        Ok(problem)
    }

    fn json(&self, report: &Report) -> String {
        serde_json::Value::from(report::of_design(report, &self.design)).to_string()
    }
}

impl Design {
    pub(crate) fn new(mut problem: Problem, settings: &Settings) -> Result<Self, Error> {
        let design = problem.instance.compile(&settings.compile)?;
        problem.inputs = Default::default();
        Ok(Self(Arc::new(Compiled { problem, design })))
    }
}

#[pymethods]
impl Design {
    #[getter]
    fn parameters(&self) -> Vec<(String, i64)> {
        self.0.problem.instance.parameters().to_vec()
    }

    #[getter]
    fn domain(&self) -> String {
        self.0.design.program.domain.to_string()
    }

    #[getter]
    fn explanation(&self) -> Option<&str> {
        self.0.design.explanation.as_deref()
    }

    #[getter]
    fn notes(&self) -> Vec<String> {
        self.0.design.notes.clone()
    }

    fn emit(&self, form: Bound<'_, PyAny>, flags: Bound<'_, PyDict>) -> PyResult<String> {
        let forms = [
            ("system", Form::System),
            ("dg", Form::DependenceGraph),
            ("map", Form::Map),
            ("sfg", Form::SignalFlowGraph),
            ("ops", Form::Operations),
            ("isa", Form::Program),
        ];
        let (form, this) = (one_of(&form, forms)?, self.0.clone());
        call(&flags, move |settings| Ok(this.problem.instance.emit(form, &settings.compile)?))
    }

    fn text(&self) -> String {
        compiler::print(&self.0.design.program)
    }

    /// The report of a dry run.
    fn report(&self, flags: Bound<'_, PyDict>) -> PyResult<String> {
        let this = self.0.clone();
        call(&flags, move |settings| {
            settings.check_latency()?;
            let report = this.design.program.dry_run(&settings.run);
            Ok(this.json(&report.map_err(|error| this.problem.explain(error))?))
        })
    }

    fn run<'py>(&self, given: Given, flags: Bound<'py, PyDict>) -> PyResult<Outcome<'py>> {
        let this = self.0.clone();
        let answer = call(&flags, move |settings| {
            let problem = this.posed(given, &settings)?;
            let run = this.design.program.run(&problem.inputs, &settings.run);
            let run = run.map_err(|error| problem.explain(error))?;
            let mut report = report::of_design(&run.report, &this.design);
            if settings.verify {
                problem.verify(&run.outputs, &settings.compile)?;
                report.insert("verified".to_owned(), true.into());
            }
            Ok(Answer::from(&run.outputs).report(report))
        })?;
        values::from_answer(flags.py(), &answer)
    }

    /// Each window is its first and its last number.
    fn trace(
        &self,
        given: Given,
        format: Bound<'_, PyAny>,
        cells: [(usize, usize); 2],
        clocks: (u64, u64),
        flags: Bound<'_, PyDict>,
    ) -> PyResult<String> {
        use trace::Format::{Html, Table, Vcd};
        let format = one_of(&format, [("html", Html), ("text", Table), ("vcd", Vcd)])?;
        let this = self.0.clone();
        call(&flags, move |settings| {
            let problem = this.posed(given, &settings)?;
            let locate = |origin| problem.source.locate(origin);
            let (mut options, mut out) = (TraceOptions::new(format), Vec::new());
            [options.rows, options.cols] = cells.map(|(first, last)| first..=last);
            (options.clocks, options.locate) = (clocks.0..=clocks.1, &locate);
            match this.design.program.trace(&problem.inputs, &settings.run, &options, &mut out) {
                Ok(()) => String::from_utf8(out).map_err(Error::usage),
                Err(TraceError::Run(error)) => Err(problem.explain(error)),
                Err(refusal) => Err(Error::usage(refusal)),
            }
        })
    }

    fn draw(
        &self,
        view: Bound<'_, PyAny>,
        format: Bound<'_, PyAny>,
        diagonals: (u64, u64),
        flags: Bound<'_, PyDict>,
    ) -> PyResult<String> {
        use Format::{Dot, Json, Svg, Text};
        let (dg, sfg) = (Some(Graph::Dependence), Some(Graph::SignalFlow));
        let graph = one_of(&view, [("dg", dg), ("sfg", sfg), ("program", None)])?;
        let format = one_of(&format, [("svg", Svg), ("text", Text), ("dot", Dot), ("json", Json)])?;
        let this = self.0.clone();
        call(&flags, move |Settings { compile, run, .. }| match graph {
            Some(graph) => Ok(this.problem.instance.draw(graph, format, &compile)?),
            None => draw_program(&this.design.program, diagonals.0..=diagonals.1, format, &run)
                .map_err(|error| this.problem.explain(error)),
        })
    }

    /// The name and the text of each file.
    fn verilog(
        &self,
        given: Given,
        flags: Bound<'_, PyDict>,
    ) -> PyResult<Vec<(&'static str, String)>> {
        let this = self.0.clone();
        call(&flags, move |settings| {
            let program = &this.design.program;
            Verilog::check_domain(&program.domain).map_err(|error| this.problem.explain(error))?;
            let problem = this.posed(given, &settings)?;
            let export = match settings.compile.cell {
                Cell::Classic => {
                    let mut chip = Chip::default();
                    chip.registers = settings.compile.registers.unwrap_or(chip.registers);
                    chip.without = settings.without;
                    chip.export(program, &problem.inputs, &settings.run)
                }
                _ if settings.without.is_empty() => {
                    Verilog::export(program, &problem.inputs, &settings.run)
                }
                _ => return Err(Error::usage("`without` needs cell=\"classic\"")),
            };
            let export = export.map_err(|error| problem.explain(error))?;
            if let Some(note) = problem.check_words(&this.design, &settings.compile, &settings.run)? {
                let _ = settings.notes.send(note);
            }
            Ok(export.files)
        })
    }
}
