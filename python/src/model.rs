//! An ONNX model on one mesh.

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;
use systole::network;
use systole::onnx::Model;

use crate::call::call;
use crate::source::Given;
use crate::values;

/// A model as Python has it.
#[derive(FromPyObject)]
pub(crate) enum Origin {
    Path(String),
    Serialized(PyBackedBytes),
}

/// What a run gave, as a dictionary.
#[derive(IntoPyObject)]
pub(crate) struct Inference<'py> {
    json: String,
    table: String,
    chart: String,
    outputs: Bound<'py, PyDict>,
    types: Vec<(String, String)>,
    files: Vec<(String, String)>,
}

#[pyfunction]
pub(crate) fn run_model<'py>(
    origin: Origin,
    given: Given,
    config: Option<String>,
    dry: bool,
    verify: bool,
    dump: bool,
    flags: Bound<'py, PyDict>,
) -> PyResult<Inference<'py>> {
    let inference = call(&flags, move |shared| {
        let mut options = network::Options::of(&shared, config.as_deref())?;
        (options.dry, options.verify) = (dry, verify);
        let model = match origin {
            Origin::Path(path) => Model::open(&path, &shared.reader)?,
            Origin::Serialized(bytes) => Model::parse("<model>", bytes.to_vec(), &shared.reader)?,
        };
        let Given(parameters, inputs) = given;
        let parameters = Vec::from_iter(parameters.iter().map(|(name, n)| (name.as_str(), *n)));
        model.run(&parameters, &model.read(inputs, &shared)?, &options, |_, _, _| {})
    })?;
    Ok(Inference {
        json: inference.costs.to_json().to_string(),
        table: inference.costs.to_text(),
        chart: inference.costs.to_svg(),
        outputs: values::from_answer(flags.py(), &inference.answer())?.0,
        files: if dump { inference.files().collect() } else { Vec::new() },
        types: inference.types,
    })
}
