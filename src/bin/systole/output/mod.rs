//! Everything that leaves the process: standard output, notes and files.

mod file;

use std::io::{self, BufWriter, Write};
use std::path::Path;

pub(crate) use file::{Batch, cannot_write, write_file};
pub(crate) use systole::{Answer, report, text};
use systole_compiler::Design;

use crate::failure::Failure;

/// Lends out standard output. Unlike `println!`, this does not panic on a closed pipe.
pub(crate) fn to_stdout(
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    let mut out = BufWriter::new(io::stdout().lock());
    write(&mut out).and_then(|()| out.flush()).map_err(Failure::of_stdout)
}

/// Prints a text, and ends its last line.
pub(crate) fn print(text: &str) -> Result<(), Failure> {
    to_stdout(|out| writeln!(out, "{}", text.strip_suffix('\n').unwrap_or(text)))
}

/// Writes a text to a file, or prints it if there is no path or the path is `-`.
pub(crate) fn emit(path: Option<&Path>, text: &str) -> Result<(), Failure> {
    match path {
        Some(path) if path != "-" => write_file(path, text),
        _ => print(text),
    }
}

/// Tells the user, on standard error, of something that does not stop the command.
pub(crate) fn note(text: &str) {
    aside(&format!("note: {text}"));
}

/// Passes on what the compiler has to say of a design.
pub(crate) fn notes(design: &Design) {
    design.notes.iter().for_each(|note| aside(note));
}

/// Prints a text on standard error, where it does not mix with the result.
pub(crate) fn aside(text: &str) {
    let _ = writeln!(io::stderr(), "{}", text.trim_end());
}
