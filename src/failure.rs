//! Why a command gave no result, and how the user hears of it.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use serde_json::{Map, Value, json};
use systole_compiler::Diagnostic;
use systole_simulator::Fault;

/// The end of a command that did not finish.
#[derive(Debug)]
pub(crate) struct Failure(Box<Details>);

#[derive(Debug)]
struct Details {
    status: Status,
    message: String,
    /// The text for standard error, where there is more to show than the message.
    rendered: Option<String>,
    /// What a JSON error holds beside the message.
    fields: Map<String, Value>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    /// The reader of our output has seen enough, which is nobody's mistake.
    ClosedPipe = 0,
    NoAnswer = 1,
    Usage = 2,
}

impl Failure {
    fn new(status: Status, message: impl Display) -> Self {
        let message = message.to_string();
        Self(Box::new(Details { status, message, rendered: None, fields: Map::new() }))
    }

    /// A wrong call, source file or data file: exit status 2.
    pub(crate) fn usage(message: impl Display) -> Self {
        Self::new(Status::Usage, message)
    }

    /// Well-formed input that has no answer: exit status 1.
    pub(crate) fn no_answer(message: impl Display) -> Self {
        Self::new(Status::NoAnswer, message)
    }

    /// A failure to write to standard output.
    pub(crate) fn of_stdout(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::new(Status::ClosedPipe, error),
            _ => Self::usage(format!("cannot write to standard output: {}", reason(&error))),
        }
    }

    /// Adds the place and time of a fault to the JSON error.
    pub(crate) fn with_fault(self, fault: &Fault) -> Self {
        self.with_field("clock", fault.clock)
            .with_field("row", fault.row)
            .with_field("col", fault.col)
            .with_field("diagonal", fault.diagonal)
            .with_field("instruction", fault.instruction.as_str())
    }

    fn with_field(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.0.fields.insert(name.to_owned(), value.into());
        self
    }

    fn rendered(mut self, plain: impl Display, styled: impl Display) -> Self {
        let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
        self.0.rendered = Some(if colour { styled.to_string() } else { plain.to_string() });
        self
    }

    /// Tells the user, and gives the exit status.
    pub(crate) fn report(self, json: bool) -> ExitCode {
        let Details { status, message, rendered, fields } = *self.0;
        if status != Status::ClosedPipe {
            // If these writes fail too, the exit status is all that is left to tell.
            let text = rendered.unwrap_or_else(|| format!("error: {message}"));
            let _ = writeln!(io::stderr(), "{}", text.trim_end());
            if json {
                let mut error = Map::from_iter([("message".to_owned(), message.into())]);
                error.extend(fields);
                let _ = writeln!(io::stdout(), "{}", json!({ "error": error }));
            }
        }
        ExitCode::from(status as u8)
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl From<clap::Error> for Failure {
    fn from(error: clap::Error) -> Self {
        let text = error.render();
        let plain = text.to_string();
        let paragraph = plain.split("\n\n").next().unwrap_or_default();
        let words: Vec<&str> = paragraph.trim_start_matches("error:").split_whitespace().collect();
        Self::usage(words.join(" ")).rendered(&text, text.ansi())
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        let status = if diagnostic.is_fault() { Status::NoAnswer } else { Status::Usage };
        Self::new(status, diagnostic.message())
            .with_field("rendered", diagnostic.to_string())
            .rendered(&diagnostic, diagnostic.styled())
    }
}

/// What the operating system said, without its error number.
pub(crate) fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_lowercase()
}
