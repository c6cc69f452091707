//! The result of a command, for people or as JSON.

use std::io::{self, Write};

use serde_json::{Map, Value};
use systole_simulator::{Array, Data};

use super::{json, report, text};

/// Named outputs, and the report of what they cost.
#[derive(Default)]
pub(crate) struct Answer {
    outputs: Vec<Output>,
    remarks: Vec<String>,
    report: Option<Map<String, Value>>,
}

struct Output {
    name: String,
    content: Content,
    /// What people see in place of the content.
    shown: Option<String>,
}

enum Content {
    /// Kept packed, because it may be large and `--quiet` never looks at it.
    Array(Array),
    Json(Value),
}

impl Content {
    fn to_json(&self) -> Value {
        match self {
            Self::Array(array) => json::array(array),
            Self::Json(value) => value.clone(),
        }
    }
}

impl From<&Data> for Answer {
    fn from(outputs: &Data) -> Self {
        outputs.iter().fold(Self::new(), |answer, (name, array)| answer.array(name, array.clone()))
    }
}

impl Answer {
    pub(crate) fn new() -> Self {
        Self::default()
    }

    /// Adds an output that is an array or a scalar.
    pub(crate) fn array(self, name: &str, array: Array) -> Self {
        self.output(name, Content::Array(array))
    }

    /// Adds any other output. Numbers in it are strings, as [`json::number`] makes them.
    pub(crate) fn value(self, name: &str, value: impl Into<Value>) -> Self {
        self.output(name, Content::Json(value.into()))
    }

    fn output(mut self, name: &str, content: Content) -> Self {
        self.outputs.push(Output { name: name.to_owned(), content, shown: None });
        self
    }

    /// Gives the latest output another form for people. An empty text leaves it to JSON alone.
    pub(crate) fn shown_as(mut self, text: impl Into<String>) -> Self {
        if let Some(latest) = self.outputs.last_mut() {
            latest.shown = Some(text.into());
        }
        self
    }

    /// Adds a line for people below the outputs.
    pub(crate) fn remark(mut self, text: impl Into<String>) -> Self {
        self.remarks.push(text.into());
        self
    }

    /// Adds fields to the report.
    pub(crate) fn report(mut self, fields: Map<String, Value>) -> Self {
        self.report.get_or_insert_default().extend(fields);
        self
    }

    pub(crate) fn names(&self) -> Vec<&str> {
        self.outputs.iter().map(|output| output.name.as_str()).collect()
    }

    pub(crate) fn output_json(&self, name: &str) -> Option<Value> {
        Some(self.outputs.iter().find(|output| output.name == name)?.content.to_json())
    }

    pub(crate) fn outputs_json(&self) -> Value {
        self.outputs.iter().map(|output| (output.name.clone(), output.content.to_json())).collect()
    }

    pub(crate) fn write_json(&self, out: &mut dyn Write, quiet: bool) -> io::Result<()> {
        write!(out, "{{")?;
        if !quiet {
            write!(out, "\"outputs\":{{")?;
            for (at, Output { name, content, .. }) in self.outputs.iter().enumerate() {
                write!(out, "{}{}:", if at == 0 { "" } else { "," }, Value::from(name.as_str()))?;
                match content {
                    Content::Array(array) => {
                        json::write_array(out, array.shape(), &mut array.iter())?
                    }
                    Content::Json(value) => write!(out, "{value}")?,
                }
            }
            write!(out, "}}")?;
        }
        if let Some(report) = &self.report {
            write!(out, "{}\"report\":", if quiet { "" } else { "," })?;
            serde_json::to_writer(&mut *out, report)?;
        }
        writeln!(out, "}}")
    }

    pub(crate) fn write_text(&self, out: &mut dyn Write, quiet: bool) -> io::Result<()> {
        if !quiet {
            for Output { name, content, shown } in &self.outputs {
                match (shown, content) {
                    (Some(shown), _) if shown.is_empty() => {}
                    (Some(shown), _) => text::write_named(out, name, shown)?,
                    (None, Content::Array(array)) => text::write_array(out, name, array)?,
                    (None, Content::Json(value)) => text::write_value(out, name, value)?,
                }
            }
            self.remarks.iter().try_for_each(|remark| writeln!(out, "{remark}"))?;
        }
        let Some(report) = &self.report else { return Ok(()) };
        if !quiet && self.outputs.len() + self.remarks.len() > 0 {
            writeln!(out)?;
        }
        write!(out, "{}", report::text(report))
    }
}
