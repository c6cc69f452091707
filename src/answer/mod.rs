//! The result of a command, for people, as JSON or as a data file.

mod layout;

use std::io::{self, Write};
use std::path::Path;

use systole_simulator::{Data, Setting};

use crate::data::{Format, Written};
use crate::report::{self, Fields};
use crate::{Error, Value};

/// Named outputs, and the report of what they cost.
#[derive(Clone, Debug, Default)]
pub struct Answer {
    outputs: Vec<Output>,
    remarks: Vec<String>,
    report: Option<Fields>,
}

#[derive(Clone, Debug)]
struct Output {
    name: String,
    value: Value,
    /// What people see in place of the value.
    shown: Option<String>,
}

impl From<&Data> for Answer {
    fn from(outputs: &Data) -> Self {
        outputs.iter().fold(Self::new(), |answer, (name, array)| answer.value(name, array.clone()))
    }
}

impl Answer {
    /// No outputs and no report.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn value(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.outputs.push(Output { name: name.to_owned(), value: value.into(), shown: None });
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
    #[must_use]
    pub fn report(mut self, fields: Fields) -> Self {
        self.report.get_or_insert_default().extend(fields);
        self
    }

    /// The fields of the report, if there is one.
    pub fn fields(&self) -> Option<&Fields> {
        self.report.as_ref()
    }

    /// The outputs with their names, the main one first.
    pub fn outputs(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.outputs.iter().map(|output| (output.name.as_str(), &output.value))
    }

    /// The output of this name.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.outputs().find(|(known, _)| *known == name).map(|(_, value)| value)
    }

    /// The outputs as one JSON object.
    pub fn outputs_json(&self) -> serde_json::Value {
        self.outputs().map(|(name, value)| (name, value.to_json())).collect()
    }

    /// The contents of a data file called `path`, in the format that its ending names.
    ///
    /// With no `name`, JSON takes all outputs, and the other formats the only one.
    pub fn to_file(&self, name: Option<&str>, path: &str) -> Result<Written, Error> {
        self.encode(name, path)
            .map_err(|cause| Error::usage(format!("cannot write {path}: {cause}")))
    }

    fn encode(&self, name: Option<&str>, path: &str) -> Result<Written, String> {
        let format = Format::of(Path::new(path))
            .ok_or_else(|| format!("its name must end in {}", Format::ENDINGS))?;
        let names: Vec<&str> = self.outputs().map(|(name, _)| name).collect();
        let name = match (name, names.as_slice()) {
            (Some(name), _) => name,
            (None, _) if format == Format::Json => {
                return Ok(format!("{}\n", self.outputs_json()).into());
            }
            (None, [only]) => only,
            (None, []) => return Err("there are no outputs".to_owned()),
            (None, [first, ..]) => {
                let (names, example) =
                    (names.join(", "), Setting::new("output").with(format!("{first}={path}")));
                return Err(format!("it holds one output of {names}; choose as in {example}"));
            }
        };
        let value = (self.get(name))
            .ok_or_else(|| format!("there is no output `{name}`, only {}", names.join(", ")))?;
        format.encode(value)
    }

    /// Writes one line of JSON, which leaves out the outputs if it is `quiet`.
    pub fn write_json(&self, out: &mut dyn Write, quiet: bool) -> io::Result<()> {
        write!(out, "{{")?;
        if !quiet {
            write!(out, "\"outputs\":{{")?;
            for (at, (name, value)) in self.outputs().enumerate() {
                let comma = if at == 0 { "" } else { "," };
                write!(out, "{comma}{}:", serde_json::Value::from(name))?;
                value.write_json(out)?;
            }
            write!(out, "}}")?;
        }
        if let Some(report) = &self.report {
            write!(out, "{}\"report\":", if quiet { "" } else { "," })?;
            serde_json::to_writer(&mut *out, report)?;
        }
        writeln!(out, "}}")
    }

    /// Writes the answer for people, which is the report alone if it is `quiet`.
    pub fn write_text(&self, out: &mut dyn Write, quiet: bool) -> io::Result<()> {
        if !quiet {
            for Output { name, value, shown } in &self.outputs {
                match (shown, value) {
                    (Some(shown), _) if shown.is_empty() => {}
                    (Some(shown), _) => layout::write_named(out, name, shown)?,
                    (None, Value::Array(array)) => layout::write_array(out, name, array)?,
                    (None, value) => layout::write_value(out, name, &value.to_json())?,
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
