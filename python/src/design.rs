//! A compiled program, and all that can be done with it.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use systole::compiler::{self, Cell, Chip, Format, Graph, Unit, draw_program};
use systole::options::FORMS;
use systole::simulator::trace::{self, TraceOptions};
use systole::{Error, Options, Problem};

use crate::call::{call, raise};
use crate::settings::one_of;
use crate::source::Given;
use crate::values::{self, Outcome};

#[pyclass(frozen, module = "systole._native")]
pub(crate) struct Design(Arc<Compiled>);

struct Compiled {
    problem: Problem,
    design: compiler::Design,
    /// What a general program was compiled from, at the same sizes.
    equations: Option<compiler::Instance>,
}

impl Compiled {
    fn posed(&self, given: Given, options: &Options) -> Result<Problem, Error> {
        given.problem(self.problem.source.clone(), options)
    }
}

impl Design {
    pub(crate) fn new(problem: Problem, options: &Options) -> Result<Self, Error> {
        Self::with_equations(problem, None, options)
    }

    pub(crate) fn with_equations(
        mut problem: Problem,
        equations: Option<compiler::Instance>,
        options: &Options,
    ) -> Result<Self, Error> {
        let design = problem.compile(options)?;
        problem.inputs = Default::default();
        Ok(Self(Arc::new(Compiled { problem, design, equations })))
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
        let form = one_of(&form, FORMS.iter().map(|&(name, _, form)| (name, form)))?;
        let this = self.0.clone();
        call(&flags, move |options| Ok(this.problem.instance.emit(form, &options.compile)?))
    }

    fn text(&self) -> String {
        compiler::print(&self.0.design.program)
    }

    /// The report of a dry run.
    fn report(&self, flags: Bound<'_, PyDict>) -> PyResult<String> {
        let this = self.0.clone();
        call(&flags, move |options| {
            Ok(serde_json::Value::from(this.problem.report(&this.design, &options)?).to_string())
        })
    }

    fn run<'py>(
        &self,
        given: Given,
        verify: bool,
        ranges: bool,
        flags: Bound<'py, PyDict>,
    ) -> PyResult<Outcome<'py>> {
        let this = self.0.clone();
        let answer = call(&flags, move |mut options| {
            let equations = this.equations.as_ref().filter(|_| verify);
            (options.verify, options.ranges) = (verify && equations.is_none(), ranges);
            let mut problem = this.posed(given, &options)?;
            match equations {
                Some(equations) => problem.run_against(&this.design, equations, &options),
                None => problem.run(&this.design, &options),
            }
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
        call(&flags, move |options| {
            let mut problem = this.posed(given, &options)?;
            problem.fill(&options)?;
            let (mut trace, mut out) = (TraceOptions::new(format), Vec::new());
            [trace.rows, trace.cols] = cells.map(|(first, last)| first..=last);
            trace.clocks = clocks.0..=clocks.1;
            problem.trace(&this.design, &options, trace, &mut out).map_err(Error::usage)??;
            String::from_utf8(out).map_err(Error::usage)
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
        call(&flags, move |Options { compile, run, .. }| match graph {
            Some(graph) => Ok(this.problem.instance.draw(graph, format, &compile)?),
            None => draw_program(&this.design.program, diagonals.0..=diagonals.1, format, &run)
                .map_err(|error| this.problem.explain(error)),
        })
    }

    /// The name and the text of each file.
    fn verilog(
        &self,
        given: Given,
        without: Vec<Bound<'_, PyAny>>,
        flags: Bound<'_, PyDict>,
    ) -> PyResult<Vec<(&'static str, String)>> {
        use Unit::{Div, Mul, Shift, Sqrt};
        let units = [("mul", Mul), ("div", Div), ("sqrt", Sqrt), ("shift", Shift)];
        let without = without.iter().map(|unit| one_of(unit, units)).collect::<PyResult<Vec<_>>>();
        let without = without.map_err(|cause| {
            raise(&Error::usage(format!(
                "invalid value for `without`: {}",
                cause.value(flags.py())
            )))
        })?;
        let this = self.0.clone();
        call(&flags, move |options| {
            let chip = match options.compile.cell {
                Cell::Classic => {
                    let mut chip = Chip::default();
                    chip.registers = options.compile.registers.unwrap_or(chip.registers);
                    chip.without = without;
                    Some(chip)
                }
                _ if without.is_empty() => None,
                _ => return Err(Error::usage("`without` needs cell=\"classic\"")),
            };
            Ok(this.posed(given, &options)?.export(&this.design, chip.as_ref(), &options)?.files)
        })
    }
}
