//! Why there is no result.

use std::fmt::{self, Display};

use serde_json::{Map, Value, json};
use systole_compiler::Diagnostic;
use systole_programs::TaskError;
use systole_simulator::Fault;

/// Wrong input, or well-formed input that has no answer. It displays as its message.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    is_wrong_input: bool,
    message: String,
    diagnostic: Option<Diagnostic>,
    fault: Option<Fault>,
    least_mesh: Option<(usize, usize)>,
}

impl Error {
    fn new(is_wrong_input: bool, message: impl Display) -> Self {
        let message = message.to_string();
        let (diagnostic, fault, least_mesh) = (None, None, None);
        Self(Box::new(Details { is_wrong_input, message, diagnostic, fault, least_mesh }))
    }

    /// A wrong call, source file or data file.
    pub fn usage(message: impl Display) -> Self {
        Self::new(true, message)
    }

    /// Well-formed input that has no answer.
    pub fn no_answer(message: impl Display) -> Self {
        Self::new(false, message)
    }

    pub(crate) fn with_fault(mut self, fault: &Fault) -> Self {
        self.0.fault = Some(fault.clone());
        self
    }

    /// Whether the caller must mend the input, which otherwise just has no answer.
    pub fn is_wrong_input(&self) -> bool {
        self.0.is_wrong_input
    }

    /// The message with its source lines, if it has any.
    pub fn diagnostic(&self) -> Option<&Diagnostic> {
        self.0.diagnostic.as_ref()
    }

    /// The place and time of the fault, if a cell had one.
    pub fn fault(&self) -> Option<&Fault> {
        self.0.fault.as_ref()
    }

    /// The mesh that a problem needs, if it was given a smaller one.
    pub(crate) fn least_mesh(&self) -> Option<(usize, usize)> {
        self.0.least_mesh
    }

    /// All that the command prints on standard error.
    pub fn rendered(&self) -> String {
        self.diagnostic().map_or_else(|| format!("error: {self}"), ToString::to_string)
    }

    /// What the command prints under `--json`.
    pub fn to_json(&self) -> Value {
        let mut error = Map::new();
        let mut add = |name: &str, value: Value| error.insert(name.to_owned(), value);
        add("message", self.to_string().into());
        if let Some(diagnostic) = self.diagnostic() {
            add("rendered", diagnostic.to_string().into());
        }
        if let Some((rows, cols)) = self.least_mesh() {
            add("least_mesh", json!([rows, cols]));
        }
        if let Some(fault) = self.fault() {
            add("clock", fault.clock.into());
            add("row", fault.row.into());
            add("col", fault.col.into());
            add("diagonal", fault.diagonal.into());
            add("instruction", fault.instruction.as_str().into());
        }
        json!({ "error": error })
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        let mut error = Self::new(!diagnostic.is_fault(), diagnostic.message());
        error.0.diagnostic = Some(diagnostic);
        error
    }
}

impl From<TaskError> for Error {
    fn from(error: TaskError) -> Self {
        let mut converted = Self::new(error.is_wrong_input(), &error);
        converted.0.fault = error.fault().cloned();
        if let TaskError::Mesh { least, .. } = error {
            converted.0.least_mesh = Some(least);
        }
        converted
    }
}
