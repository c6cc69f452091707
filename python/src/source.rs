//! A parsed source, and what needs no program: its sizes, its values and its placements.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use systole::compiler::{self, Language};
use systole::data::Labels;
use systole::{Error, Input, Options, Posed, Problem, Value, report};

use crate::call::call;
use crate::design::Design;
use crate::general::General;
use crate::values::{self, Outcome};

type Texts = BTreeMap<String, String>;

/// A source with the texts that it was read from, so that it pickles whole.
#[pyclass(frozen, module = "systole._native")]
pub(crate) struct Source {
    parsed: compiler::Source,
    path: String,
    texts: Texts,
}

#[pymethods]
impl Source {
    /// Opens `path` or `@NAME`. Files that `texts` lacks are read from the disk.
    #[new]
    fn new(path: String, mut texts: Texts, flags: Bound<'_, PyDict>) -> PyResult<Self> {
        call(&flags, move |Options { reader, .. }| {
            let mut open = |path: &str| -> Result<String, Error> {
                let text = texts.get(path).cloned().map_or_else(|| reader.text(path), Ok)?;
                texts.insert(path.to_owned(), text.clone());
                Ok(text)
            };
            let parsed = match path.starts_with('@') {
                true => systole::open_source(&path, &reader)?,
                false => systole::programs::bundled::parse(&path, &open(&path)?, |used| {
                    let lead = format!("cannot read {used}: ");
                    open(used).map_err(|error| error.to_string().replacen(&lead, "", 1))
                })?,
            };
            Ok(Self { parsed, path, texts })
        })
    }

    fn __getnewargs__(&self) -> (String, Texts, Texts) {
        (self.path.clone(), self.texts.clone(), Texts::new())
    }

    #[getter]
    fn name(&self) -> &str {
        self.parsed.name()
    }

    #[getter]
    fn parameter_names(&self) -> Vec<&str> {
        self.parsed.parameter_names()
    }

    /// The domain that it states.
    #[getter]
    fn domain(&self) -> String {
        self.parsed.domain().to_string()
    }

    #[getter]
    fn is_recurrence(&self) -> bool {
        self.parsed.language() == Language::Recurrence
    }

    fn compile(&self, given: Given, flags: Bound<'_, PyDict>) -> PyResult<Design> {
        let source = self.parsed.clone();
        call(&flags, move |options| Design::new(given.problem(source, &options)?, &options))
    }

    /// The same, but for all sizes if a parameter has no value.
    fn program(&self, given: Given, flags: Bound<'_, PyDict>) -> PyResult<Program> {
        let source = self.parsed.clone();
        call(&flags, move |options| match given.posed(source, &options)? {
            Posed::Open(family) => General::new(family, &options).map(Program::General),
            Posed::Sized(problem) => Design::new(*problem, &options).map(Program::Sized),
        })
    }

    fn evaluate<'py>(&self, given: Given, flags: Bound<'py, PyDict>) -> PyResult<Outcome<'py>> {
        let source = self.parsed.clone();
        let answer =
            call(&flags, move |options| given.problem(source, &options)?.evaluate(&options))?;
        values::from_answer(flags.py(), &answer)
    }

    /// What `explore --json` prints.
    fn explore(
        &self,
        given: Given,
        blocks: Vec<usize>,
        latency: Option<String>,
        flags: Bound<'_, PyDict>,
    ) -> PyResult<String> {
        let source = self.parsed.clone();
        call(&flags, move |options| {
            let blocks: Option<Vec<_>> = blocks.into_iter().map(NonZeroUsize::new).collect();
            let blocks = blocks.ok_or_else(|| Error::usage("each `block` must be at least 1"))?;
            let latency = latency.map(|text| text.parse()).transpose().map_err(Error::usage)?;
            let posed = given.posed(source, &options)?;
            if let Some(family) = posed.to_rank(&blocks, latency) {
                return Ok(report::of_ranking(&family.explore(&options.compile)?).to_string());
            }
            let explored = posed.sized()?.explore(&blocks, latency, &options)?;
            Ok(explored.to_json().to_string())
        })
    }
}

#[derive(IntoPyObject)]
enum Program {
    Sized(Design),
    General(General),
}

/// Parameters and inputs by name.
pub(crate) struct Given(pub(crate) Vec<(String, i64)>, pub(crate) Vec<(String, Input)>);

// The derived conversion would hide the cause of a failure behind a `TypeError`.
impl FromPyObject<'_, '_> for Given {
    type Error = PyErr;

    fn extract(pair: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let input = |(name, input): (Bound<'_, PyAny>, Bound<'_, PyAny>)| {
            let input = match values::to_value(&input)? {
                Value::Array(array) => {
                    let (rows, cols) =
                        (input.get_item(2)?.extract()?, input.get_item(3)?.extract()?);
                    Input::Array(array, Labels { rows, cols })
                }
                _ => Input::Argument(input.extract()?),
            };
            Ok((name.extract()?, input))
        };
        let inputs =
            pair.get_item(1)?.cast::<PyDict>()?.iter().map(input).collect::<PyResult<_>>()?;
        Ok(Self(pair.get_item(0)?.extract()?, inputs))
    }
}

impl Given {
    pub(crate) fn problem(
        self,
        source: compiler::Source,
        options: &Options,
    ) -> Result<Problem, Error> {
        self.posed(source, options)?.sized()
    }

    fn posed(self, source: compiler::Source, options: &Options) -> Result<Posed, Error> {
        let Self(parameters, inputs) = self;
        let parameters: Vec<_> = parameters.iter().map(|(name, n)| (name.as_str(), *n)).collect();
        Posed::new(source, &parameters, inputs, options)
    }
}
