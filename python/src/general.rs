//! A program for all sizes.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use systole::compiler::{self, Family};
use systole::{Error, Options, Problem, report};

use crate::call::call;
use crate::design::Design;
use crate::source::Given;

#[pyclass(frozen, module = "systole._native")]
pub(crate) struct General(Arc<(Family, compiler::General)>);

impl General {
    pub(crate) fn new(family: Family, options: &Options) -> Result<Self, Error> {
        let general = family.compile(&options.compile)?;
        Ok(Self(Arc::new((family, general))))
    }
}

#[pymethods]
impl General {
    /// Those that have values.
    #[getter]
    fn parameters(&self) -> Vec<(&str, i64)> {
        self.0.0.fixed()
    }

    #[getter]
    fn domain(&self) -> String {
        self.0.1.domain.to_string()
    }

    #[getter]
    fn explanation(&self) -> Option<&str> {
        self.0.1.explanation.as_deref()
    }

    #[getter]
    fn notes(&self) -> Vec<String> {
        self.0.1.notes.clone()
    }

    #[getter]
    fn choices(&self) -> Option<&str> {
        self.0.1.choices.as_deref()
    }

    fn text(&self) -> &str {
        &self.0.1.text
    }

    fn report(&self) -> String {
        serde_json::Value::from(report::of_general(&self.0.1)).to_string()
    }

    /// This program at the sizes of some inputs.
    fn at(&self, given: Given, flags: Bound<'_, PyDict>) -> PyResult<Design> {
        let this = self.0.clone();
        call(&flags, move |options| {
            let (family, general) = &*this;
            let sized = given.problem(family.source().clone(), &options)?;
            let problem = Problem::from(general.at(sized.instance.parameters())?);
            // The program has all that the other options ask for.
            let mut plain = Options::default();
            plain.compile.limits = options.compile.limits;
            Design::with_equations(problem, Some(sized.instance), &plain)
        })
    }
}
