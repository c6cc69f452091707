//! Why a task gave no answer.

use systole_compiler::Diagnostic;
use systole_simulator::{Fault, RunError};

/// Why a task gave no answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum TaskError {
    /// The problem is not well formed, is past a limit, or does not fit the options.
    #[error("{0}")]
    Input(String),
    /// The problem is well formed and has no answer.
    #[error("{0}")]
    NoAnswer(String),
    /// The problem does not fit the host's mesh.
    #[error(
        "this problem needs a mesh of at least {} x {}, and does not fit {} x {}",
        least.0, least.1, given.0, given.1
    )]
    Mesh {
        /// The rows and columns that the host has.
        given: (usize, usize),
        /// Those that are needed.
        least: (usize, usize),
    },
    /// A cell could not run its instruction on this data.
    #[error("{fault}, in the program `{program}`")]
    Fault {
        /// The program that was running.
        program: String,
        /// What happened, where and when.
        fault: Box<Fault>,
    },
}

impl TaskError {
    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::Input(message.into())
    }

    pub(crate) fn no_answer(message: impl Into<String>) -> Self {
        Self::NoAnswer(message.into())
    }

    /// Whether the caller must mend the problem, which otherwise just has no answer.
    pub fn is_wrong_input(&self) -> bool {
        matches!(self, Self::Input(_) | Self::Mesh { .. })
    }

    /// The fault, if a cell had one.
    pub fn fault(&self) -> Option<&Fault> {
        match self {
            Self::Fault { fault, .. } => Some(fault),
            _ => None,
        }
    }

    /// A bundled program cannot be made for the sizes or the domain that the problem needs.
    pub(crate) fn of_compiling(program: &str, diagnostic: &Diagnostic) -> Self {
        Self::refusal(program, diagnostic.message(), None)
    }

    pub(crate) fn of_running(program: &str, error: RunError) -> Self {
        match error {
            RunError::Fault(fault) => Self::Fault { program: program.to_owned(), fault },
            RunError::Program(error) => {
                Self::refusal(program, &error.message, error.hint.as_deref())
            }
            RunError::Options(message) => Self::Input(message),
            other => Self::refusal(program, &other.to_string(), None),
        }
    }

    pub(crate) fn refusal(program: &str, message: &str, hint: Option<&str>) -> Self {
        let hint = hint.map(|hint| format!("; {hint}")).unwrap_or_default();
        Self::Input(format!("the program `{program}` cannot run: {message}{hint}"))
    }
}
