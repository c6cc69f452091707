//! A parsed source, and what needs no program: its sizes, its values and its placements.

use std::collections::BTreeMap;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use systole::compiler::{self, Language};
use systole::data::{Labels, check_input_name};
use systole::simulator::{Data, Machine};
use systole::{Answer, Error, Problem, Value, machines, report};

use crate::call::call;
use crate::design::Design;
use crate::settings::Settings;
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
        call(&flags, move |Settings { reader, .. }| {
            let mut open = |path: &str| -> Result<String, Error> {
                let text = texts.get(path).cloned().map_or_else(|| reader.text(path), Ok)?;
                texts.insert(path.to_owned(), text.clone());
                Ok(text)
            };
            let parsed = match path.starts_with('@') {
                true => systole::open_source(&path, &reader)?,
                false => compiler::Source::parse(&path, &open(&path)?, |used| {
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
        call(&flags, move |settings| Design::new(given.problem(source, &settings)?, &settings))
    }

    fn evaluate<'py>(&self, given: Given, flags: Bound<'py, PyDict>) -> PyResult<Outcome<'py>> {
        let source = self.parsed.clone();
        let answer = call(&flags, move |settings| {
            let mut problem = given.problem(source, &settings)?;
            problem.complete(settings.random, &settings.compile.limits)?;
            Ok(Answer::from(&problem.instance.evaluate(&problem.inputs, &settings.compile)?))
        })?;
        values::from_answer(flags.py(), &answer)
    }

    /// What `explore --json` prints.
    fn explore(&self, given: Given, flags: Bound<'_, PyDict>) -> PyResult<String> {
        let (source, is_recurrence) = (self.parsed.clone(), self.is_recurrence());
        call(&flags, move |settings| {
            let problem = given.problem(source, &settings)?;
            if is_recurrence {
                let exploration = problem.instance.explore(&settings.compile)?;
                return Ok(report::of_exploration(&exploration).to_string());
            }
            let program = problem.instance.compile(&settings.compile)?.program;
            let for_sisa = settings.compile.for_machine(Some(&Machine::Sisa));
            let for_sisa = problem.instance.compile(&for_sisa)?.program;
            let (blocks, latencies) = (&settings.blocks, settings.latency.unwrap_or_default());
            let reports = machines::compare(&program, &for_sisa, blocks, latencies, &settings.run);
            Ok(machines::to_json(&reports.map_err(|error| problem.explain(error))?).to_string())
        })
    }
}

/// Parameters and inputs by name.
pub(crate) struct Given(Vec<(String, i64)>, Vec<(String, Value, Labels)>);

// The derived conversion would hide the cause of a failure behind a `TypeError`.
impl FromPyObject<'_, '_> for Given {
    type Error = PyErr;

    fn extract(pair: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let input = |(name, input): (Bound<'_, PyAny>, Bound<'_, PyAny>)| {
            let (value, mut labels) = (values::to_value(&input)?, Labels::default());
            if let Value::Array(_) = value {
                (labels.rows, labels.cols) = (input.get_item(2)?.extract()?, input.get_item(3)?.extract()?);
            }
            Ok((name.extract()?, value, labels))
        };
        let inputs = pair.get_item(1)?.cast::<PyDict>()?.iter().map(input).collect::<PyResult<_>>()?;
        Ok(Self(pair.get_item(0)?.extract()?, inputs))
    }
}

impl Given {
    /// Fixes the sizes. An input that is text is read as the command reads `-i`.
    pub(crate) fn problem(
        self,
        source: compiler::Source,
        settings: &Settings,
    ) -> Result<Problem, Error> {
        let Self(parameters, inputs) = self;
        let domain = settings.compile.domain.clone().unwrap_or_else(|| source.domain());
        let mut reader = settings.reader.clone().domain(&domain);
        if let Some(alphabet) = &settings.alphabet {
            reader = reader.alphabet(alphabet)?;
        }
        let (mut data, ranks) = (Data::new(), source.input_ranks());
        for (name, value, labels) in inputs {
            check_input_name(&name, &ranks)?;
            let array = match value {
                Value::Array(array) => reader.array(&name, array, &labels)?,
                Value::Text(argument) => reader.input(&argument, &name, &ranks)?,
                _ => return Err(Error::usage(format!("the input `{name}` is not an array"))),
            };
            data.insert(&name, array);
        }
        let parameters: Vec<_> = parameters.iter().map(|(name, n)| (name.as_str(), *n)).collect();
        Problem::new(source, &parameters, data)
    }
}
