//! One reader for the data of every command: files, standard input and literals.

mod body;
mod cell;
mod decimal;
mod decode;
mod grid;
mod json;
mod literal;
mod market;
mod shape;
mod table;
#[cfg(test)]
mod tests;
mod write;

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use systole_simulator::{Array, Data, IBig, Number};

use crate::failure::{Failure, reason};
use crate::output;
use cell::{Numbers, excerpt};
pub(crate) use shape::rank_of;
use shape::{columns, matrix_of, with_rank};
pub(crate) use table::Labels;
pub(crate) use write::Format;

/// What is wrong with a text, and where if it has lines.
#[derive(Debug)]
struct Flaw {
    line: Option<usize>,
    column: Option<usize>,
    cause: String,
}

impl Flaw {
    fn at(line: usize, cause: impl Display) -> Self {
        Self { line: Some(line), column: None, cause: cause.to_string() }
    }

    fn in_column(self, column: usize) -> Self {
        Self { column: Some(column), ..self }
    }

    fn of(self, origin: &str) -> Failure {
        let line = self.line.map(|line| format!(", line {line}")).unwrap_or_default();
        let column = self.column.map(|column| format!(", column {column}")).unwrap_or_default();
        Failure::usage(format!("{origin}{line}{column}: {}", self.cause))
    }
}

impl From<String> for Flaw {
    fn from(cause: String) -> Self {
        Self { line: None, column: None, cause }
    }
}

/// Reads arguments that are a path, `-` for standard input, or a literal such as `1,2;3,4`.
#[derive(Clone, Copy)]
pub(crate) struct Reader {
    max_bytes: u64,
}

/// The input that is being read, as far as the caller knows it.
#[derive(Clone, Copy)]
struct Wanted<'a> {
    /// Picks a field of a JSON object.
    name: Option<&'a str>,
    rank: usize,
}

impl Reader {
    pub(crate) const MAX_BYTES: u64 = 64 << 20;

    pub(crate) fn new(max_bytes: u64) -> Self {
        Self { max_bytes }
    }

    /// The text of a file or of standard input, with `\n` line ends whatever its encoding.
    pub(crate) fn file(&self, path: impl AsRef<Path>) -> Result<String, Failure> {
        let path = path.as_ref();
        self.text(path)
            .map_err(|cause| Failure::usage(format!("cannot read {}: {cause}", file_name(path))))
    }

    /// [`Self::file`], with the bare cause of a failure.
    pub(crate) fn text(&self, path: &Path) -> Result<String, String> {
        let mut bytes = Vec::new();
        open(path)
            .and_then(|file| file.take(self.max_bytes + 1).read_to_end(&mut bytes))
            .map_err(|error| reason(&error))?;
        if bytes.len() as u64 > self.max_bytes {
            return Err(format!("it is {}", past_file_size(self.max_bytes)));
        }
        decode::text(&bytes)
    }

    /// A program's input, with the number of extents that its declaration has.
    pub(crate) fn input(&self, argument: &str, name: &str, rank: usize) -> Result<Array, Failure> {
        self.read(argument, Wanted { name: Some(name), rank })
    }

    pub(crate) fn matrix(&self, argument: &str) -> Result<Array, Failure> {
        self.read(argument, Wanted { name: None, rank: 2 })
    }

    /// One row or one column.
    pub(crate) fn list(&self, argument: &str) -> Result<Vec<Number>, Failure> {
        Ok(self.read(argument, Wanted { name: None, rank: 1 })?.iter().collect())
    }

    pub(crate) fn number(&self, argument: &str) -> Result<Number, Failure> {
        Ok(self.read(argument, Wanted { name: None, rank: 0 })?.at(0))
    }

    pub(crate) fn integer(&self, argument: &str) -> Result<IBig, Failure> {
        to_integer(&self.number(argument)?, argument)
    }

    pub(crate) fn integers(&self, argument: &str) -> Result<Vec<IBig>, Failure> {
        self.list(argument)?.iter().map(|number| to_integer(number, argument)).collect()
    }

    /// The fields of a JSON object or the named columns of a table, as inputs of these ranks.
    pub(crate) fn inputs(&self, path: &str, ranks: &[(&str, usize)]) -> Result<Data, Failure> {
        let text = if path.starts_with('{') { path.to_owned() } else { self.file(path)? };
        let flawed = |flaw: Flaw| flaw.of(&origin(path));
        let arrays = match json::is_json(&text) {
            true => json::arrays(&text, &mut Numbers::new(self.max_bytes)).map_err(flawed)?,
            false => columns(self.labelled(path, &text)?).map_err(flawed)?,
        };
        let mut data = Data::new();
        for (name, array) in arrays {
            let rank = rank_of(&name, ranks).map_err(|cause| flawed(cause.into()))?;
            if data.get(&name).is_some() {
                return Err(flawed(format!("the input `{name}` is given twice").into()));
            }
            let array =
                with_rank(array, rank, Some(&name)).map_err(|cause| flawed(cause.into()))?;
            data.insert(&name, array);
        }
        Ok(data)
    }

    /// The matrix in the `text` of a file that has been read already, and its names if it has any.
    pub(crate) fn labelled(&self, path: &str, text: &str) -> Result<(Array, Labels), Failure> {
        let wanted = Wanted { name: None, rank: 2 };
        let matrix = self.read_from(path, wanted, || Ok(text.to_owned()))?;
        let is_table = !market::is_matrix_market(text) && !json::is_json(text);
        let labels = is_table.then(|| table::labels(text, matrix.shape()[1])).flatten();
        Ok((matrix, labels.unwrap_or_default()))
    }

    fn read(&self, argument: &str, wanted: Wanted) -> Result<Array, Failure> {
        self.read_from(argument, wanted, || self.file(argument))
    }

    fn read_from(
        &self,
        argument: &str,
        wanted: Wanted,
        file: impl FnOnce() -> Result<String, Failure>,
    ) -> Result<Array, Failure> {
        let numbers = || Numbers::new(self.max_bytes);
        let array = match literal::parse(argument, &mut numbers()) {
            Ok(array) => Ok(array),
            Err(flaw) if is_literal(argument) => Err(flaw),
            Err(_) => {
                let mut notes = Vec::new();
                let array = parse(&file()?, wanted, &mut numbers(), &mut notes);
                for note in notes.iter().filter(|_| array.is_ok()) {
                    output::note(&format!("{}, {note}", origin(argument)));
                }
                array
            }
        };
        let fit = |array| Ok(with_rank(array, wanted.rank, wanted.name)?);
        array.and_then(fit).map_err(|flaw| flaw.of(&origin(argument)))
    }
}

/// Reads a file in the format that its contents show; its name plays no part.
fn parse(
    text: &str,
    wanted: Wanted,
    numbers: &mut Numbers,
    notes: &mut Vec<String>,
) -> Result<Array, Flaw> {
    if market::is_matrix_market(text) {
        market::parse(text, numbers)
    } else if json::is_json(text) {
        json::parse(text, wanted.name, numbers)
    } else {
        table::parse(text, wanted.rank, numbers, notes)
    }
}

fn open(path: &Path) -> io::Result<Box<dyn Read>> {
    static STDIN_TAKEN: AtomicBool = AtomicBool::new(false);
    if path != "-" {
        Ok(Box::new(File::open(path)?))
    } else if STDIN_TAKEN.swap(true, Ordering::Relaxed) {
        Err(io::Error::other("only one argument can be `-`"))
    } else {
        Ok(Box::new(io::stdin()))
    }
}

fn past_file_size(max_bytes: u64) -> String {
    format!("past the limit on file size ({max_bytes} bytes; --max-bytes raises it)")
}

/// Whether an argument names no file, and was not meant to.
fn is_literal(argument: &str) -> bool {
    argument != "-" && !Path::new(argument).exists() && literal::resembles(argument)
}

/// What a message calls the data behind an argument.
fn origin(argument: &str) -> String {
    if is_literal(argument) {
        format!("`{}`", excerpt(argument))
    } else {
        file_name(argument.as_ref())
    }
}

fn file_name(path: &Path) -> String {
    if path == "-" { "standard input".to_owned() } else { path.display().to_string() }
}

fn to_integer(number: &Number, argument: &str) -> Result<IBig, Failure> {
    number.to_integer().ok_or_else(|| {
        Flaw::from(format!("{} is not an integer", excerpt(&number.to_string())))
            .of(&origin(argument))
    })
}
