//! The library's options as keywords.

use std::sync::mpsc::Sender;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use systole::data::{Disk, Reader};
use systole::options::{Definition, definitions};
use systole::simulator::Setting;
use systole::{Error, Options};

use crate::call::raise;

/// The keyword and the group of every option, and whether its value is a file.
#[pyfunction]
pub(crate) fn keywords() -> Vec<(String, String, bool)> {
    let describe =
        |it: &Definition| (it.name.replace('-', "_"), format!("{:?}", it.group), it.is_file());
    definitions().iter().map(describe).collect()
}

/// What keywords say, as text. The package checks that each call gets only those that it heeds.
pub(crate) struct Keywords(Vec<(&'static str, String)>);

impl Keywords {
    pub(crate) fn new(flags: &Bound<'_, PyDict>) -> PyResult<Self> {
        let mut given = Vec::new();
        for (keyword, value) in flags.iter().filter(|(_, value)| !value.is_none()) {
            let invalid = |cause: &dyn std::fmt::Display| {
                raise(&Error::usage(format!("invalid value {value:?} for `{keyword}`: {cause}")))
            };
            let definition = Definition::named(&keyword.to_string().replace('_', "-"))
                .ok_or_else(|| invalid(&"there is no such option"))?;
            for text in
                texts(definition, &value).map_err(|error| invalid(error.value(flags.py())))?
            {
                definition.check(&text).map_err(|cause| invalid(&cause))?;
                given.push((definition.name, text));
            }
        }
        Ok(Self(given))
    }

    pub(crate) fn options(&self, notes: Sender<String>) -> Result<Options, Error> {
        let reader = Reader::default().files(Disk).on_note(move |note| {
            let _ = notes.send(note.to_owned());
        });
        Options::new(reader).with(self.0.iter().map(|(name, value)| (*name, value.as_str())))
    }
}

/// A value as the command would be given it. A pair is a mesh or a cell.
fn texts(definition: &Definition, value: &Bound<'_, PyAny>) -> PyResult<Vec<String>> {
    let text = |value: Bound<'_, PyAny>| match value.try_iter() {
        Ok(parts) if !value.is_instance_of::<PyString>() => {
            let parts = parts.map(|part| Ok(part?.to_string())).collect::<PyResult<Vec<_>>>()?;
            Ok(parts.join(if definition.name == "mesh" { "x" } else { "," }))
        }
        _ => Ok(value.to_string()),
    };
    match definition.repeats {
        true => value.try_iter()?.map(|item| text(item?)).collect(),
        false => Ok(vec![text(value.clone())?]),
    }
}

/// A setting that a message of the library mentions, as the keyword that sets it.
pub(crate) fn as_keyword(setting: &Setting) -> String {
    let keyword = match setting.name() {
        "param" => "params".to_owned(),
        "input" => "inputs".to_owned(),
        name => name.replace('-', "_"),
    };
    let value = setting.value().map(|value| match value.split_once('=') {
        Some((name, value)) => format!("{{\"{name}\": {value}}}"),
        None if value.contains("..") => {
            let windows = format!("({})", value.replace(',', "), (").replace("..", ", "));
            if value.contains(',') { format!("({windows})") } else { windows }
        }
        None if value.contains(char::is_lowercase) => format!("\"{value}\""),
        None => value.to_owned(),
    });
    format!("`{keyword}={}`", value.unwrap_or_default())
}

/// What a word stands for among `choices`.
pub(crate) fn one_of<'a, T>(
    value: &Bound<'_, PyAny>,
    choices: impl IntoIterator<Item = (&'a str, T)>,
) -> PyResult<T> {
    let choices = Vec::from_iter(choices);
    let words = Vec::from_iter(choices.iter().map(|(word, _)| *word)).join(", ");
    let given = value.extract::<String>().unwrap_or_default();
    let found = choices.into_iter().find(|(word, _)| *word == given);
    found.map(|(_, it)| it).ok_or_else(|| PyValueError::new_err(format!("give one of {words}")))
}
