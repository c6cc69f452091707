//! Why a command gave no result, and how the user hears of it.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use systole::Error;
use systole::text::reason;
use systole_compiler::Diagnostic;

/// The end of a command that did not finish.
#[derive(Debug)]
pub(crate) enum Failure {
    Error(Error),
    /// A failure that has more to say under `--json`, in this object.
    Detailed(Error, serde_json::Value),
    Arguments(clap::Error),
    /// The reader of our output has seen enough, which is nobody's mistake.
    ClosedPipe,
}

impl Failure {
    /// A wrong call, source file or data file.
    pub(crate) fn usage(message: impl Display) -> Self {
        Error::usage(message).into()
    }

    /// A failure to write to standard output.
    pub(crate) fn of_stdout(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::usage(format!("cannot write to standard output: {}", reason(&error))),
        }
    }

    /// Tells the user, and gives the exit status.
    pub(crate) fn report(self, json: bool) -> ExitCode {
        let mut details = None;
        let (error, plain, styled) = match self {
            Self::ClosedPipe => return ExitCode::SUCCESS,
            Self::Error(error) => {
                let styled = error.diagnostic().map(|diagnostic| diagnostic.styled().to_owned());
                (error.clone(), error.rendered(), styled)
            }
            Self::Detailed(error, object) => {
                details = Some(object);
                (error.clone(), error.rendered(), None)
            }
            Self::Arguments(error) => {
                let text = error.render();
                let plain = text.to_string();
                (Error::usage(first_paragraph(&plain)), plain, Some(text.ansi().to_string()))
            }
        };
        let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
        // If these writes fail too, the exit status is all that is left to tell.
        let _ = writeln!(io::stderr(), "{}", styled.filter(|_| colour).unwrap_or(plain).trim_end());
        if json {
            let _ = writeln!(io::stdout(), "{}", details.unwrap_or_else(|| error.to_json()));
        }
        ExitCode::from(if error.is_wrong_input() { 2 } else { 1 })
    }
}

fn first_paragraph(text: &str) -> String {
    let paragraph = text.split("\n\n").next().unwrap_or_default();
    paragraph.trim_start_matches("error:").split_whitespace().collect::<Vec<_>>().join(" ")
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl From<clap::Error> for Failure {
    fn from(error: clap::Error) -> Self {
        Self::Arguments(error)
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Error::from(diagnostic).into()
    }
}
