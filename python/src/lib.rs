//! `systole._native`: the library's calls, for the Python package to build on.
//!
//! Reports cross as JSON, and arrays as flat NumPy arrays with their shapes.

mod call;
mod design;
mod general;
mod model;
mod settings;
mod source;
mod values;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use systole::network::{self, Network};
use systole::programs::Host;
use systole::tasks::{self, Arguments};
use systole::{Error, report};

use call::call;
use values::{Outcome, to_value};

/// Runs a task of `systole solve`.
#[pyfunction]
fn solve<'py>(
    task: String,
    operands: Vec<Bound<'py, PyAny>>,
    options: Bound<'py, PyDict>,
    flags: Bound<'py, PyDict>,
) -> PyResult<Outcome<'py>> {
    let mut arguments = Arguments::default();
    for operand in &operands {
        arguments = arguments.operand(to_value(operand)?);
    }
    for (name, value) in &options {
        arguments = arguments.option(&name.extract::<String>()?, to_value(&value)?);
    }
    let answer = call(&flags, move |options| {
        tasks::find(&task)?.solve(&arguments, &Host::new(options.run), &options.reader)
    })?;
    values::from_answer(flags.py(), &answer)
}

/// The costs of a topology file: as JSON, as a table and as a chart; and the notes on the file.
#[pyfunction]
fn run_network(
    path: String,
    text: Option<String>,
    config: Option<String>,
    dry: bool,
    verify: bool,
    flags: Bound<'_, PyDict>,
) -> PyResult<(String, String, String, Vec<String>)> {
    call(&flags, move |shared| {
        let mut options = network::Options::of(&shared, config.as_deref())?;
        (options.dry, options.verify) = (dry, verify);
        let network = Network::parse(&path, &text.map_or_else(|| shared.reader.text(&path), Ok)?)?;
        let costs = network.run(&options, |_, _| {})?;
        Ok((costs.to_json().to_string(), costs.to_text(), costs.to_svg(), network.notes))
    })
}

/// The text of the file at `path`, once the options that name it have been found right.
#[pyfunction]
fn option_file(path: String, flags: Bound<'_, PyDict>) -> PyResult<String> {
    call(&flags, move |options| options.reader.text(&path))
}

/// A report, given as JSON, for people.
#[pyfunction]
fn report_text(json: &str) -> PyResult<String> {
    let fields = serde_json::from_str(json).map_err(|error| call::raise(&Error::usage(error)))?;
    Ok(report::text(&fields))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    systole::simulator::Setting::spell_with(settings::as_keyword);
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<source::Source>()?;
    module.add_class::<design::Design>()?;
    module.add_class::<general::General>()?;
    module.add_function(wrap_pyfunction!(settings::keywords, module)?)?;
    module.add_function(wrap_pyfunction!(option_file, module)?)?;
    module.add_function(wrap_pyfunction!(solve, module)?)?;
    module.add_function(wrap_pyfunction!(run_network, module)?)?;
    module.add_function(wrap_pyfunction!(model::run_model, module)?)?;
    module.add_function(wrap_pyfunction!(report_text, module)?)
}
