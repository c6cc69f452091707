//! One reader for files, literals and bytes.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use systole_simulator::{Array, Data};

use super::cell::{Numbers, excerpt};
use super::shape::{columns, rank_of, with_rank};
use super::table::Labels;
use super::{Files, Flaw, decode, json, literal, market, past_file_size, table};
use crate::Error;
use crate::text::reason;

/// Reads data in the format that its contents show; the name of a file plays no part.
///
/// An *argument* is a path, or a literal such as `1,2;3,4`. A new reader has no files.
#[derive(Clone)]
#[must_use]
pub struct Reader {
    max_bytes: u64,
    files: Arc<dyn Files>,
    notify: Arc<dyn Fn(&str) + Send + Sync>,
}

/// The input that is being read, as far as the caller knows it.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<'a> {
    /// Picks a field of a JSON object.
    pub(crate) name: Option<&'a str>,
    pub(crate) rank: usize,
}

impl Wanted<'_> {
    pub(crate) fn rank(rank: usize) -> Self {
        Self { name: None, rank }
    }
}

impl Default for Reader {
    fn default() -> Self {
        Self { max_bytes: Self::MAX_BYTES, files: Arc::new(Vec::new()), notify: Arc::new(|_| {}) }
    }
}

impl Reader {
    /// The limit on the size of a file, unless [`Self::max_bytes`] sets another.
    pub const MAX_BYTES: u64 = 64 << 20;

    /// Sets the limit on the size of a file, and of what its short forms stand for.
    pub fn max_bytes(self, max_bytes: u64) -> Self {
        Self { max_bytes, ..self }
    }

    /// Lets arguments name these files.
    pub fn files(self, files: impl Files + 'static) -> Self {
        Self { files: Arc::new(files), ..self }
    }

    /// Has `notify` hear of each guess that could be wrong.
    pub fn on_note(self, notify: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { notify: Arc::new(notify), ..self }
    }

    /// The array with `rank` extents in some bytes, which messages call `origin`.
    pub fn parse(&self, origin: &str, bytes: &[u8], rank: usize) -> Result<Array, Error> {
        self.decode(origin, bytes, Wanted::rank(rank))
    }

    /// A program's input, with the number of extents that its declaration has.
    ///
    /// `ranks` is [`Source::input_ranks`](systole_compiler::Source::input_ranks).
    pub fn input(
        &self,
        argument: &str,
        name: &str,
        ranks: &[(&str, usize)],
    ) -> Result<Array, Error> {
        let rank = rank_of(name, ranks).map_err(Error::usage)?;
        self.read(argument, Wanted { name: Some(name), rank })
    }

    /// The fields of a JSON object or the named columns of a table, as inputs of these ranks.
    pub fn inputs(&self, argument: &str, ranks: &[(&str, usize)]) -> Result<Data, Error> {
        let text: Cow<str> =
            if argument.starts_with('{') { argument.into() } else { self.text(argument)?.into() };
        let origin = self.origin(argument);
        let flawed = |flaw: Flaw| flaw.of(&origin);
        let arrays = match json::is_json(&text) {
            true => json::arrays(&text, &mut self.numbers()).map_err(flawed)?,
            false => columns(self.labelled(&origin, &text)?).map_err(flawed)?,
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

    /// The text of a file, with `\n` line ends whatever its encoding.
    pub fn text(&self, path: &str) -> Result<String, Error> {
        self.bare_text(path.as_ref()).map_err(|cause| cannot_read(&file_name(path), &cause))
    }

    /// [`Self::text`], with the bare cause of a failure.
    pub(crate) fn bare_text(&self, path: &Path) -> Result<String, String> {
        decode::text(&self.bare_bytes(path)?)
    }

    pub(super) fn bytes(&self, path: &str) -> Result<Vec<u8>, Error> {
        self.bare_bytes(path.as_ref()).map_err(|cause| cannot_read(&file_name(path), &cause))
    }

    fn bare_bytes(&self, path: &Path) -> Result<Vec<u8>, String> {
        let most = self.max_bytes.saturating_add(1);
        let bytes = self.files.read(path, most).map_err(|error| reason(&error))?;
        if bytes.len() as u64 > self.max_bytes {
            return Err(format!("it is {}", past_file_size(self.max_bytes)));
        }
        Ok(bytes)
    }

    /// The matrix in a text, and its names if it has any.
    pub(super) fn labelled(&self, origin: &str, text: &str) -> Result<(Array, Labels), Error> {
        let matrix = self.decode(origin, text.as_bytes(), Wanted::rank(2))?;
        let is_table = !market::is_matrix_market(text) && !json::is_json(text);
        let labels = is_table.then(|| table::labels(text, matrix.shape()[1])).flatten();
        Ok((matrix, labels.unwrap_or_default()))
    }

    pub(crate) fn read(&self, argument: &str, wanted: Wanted) -> Result<Array, Error> {
        let origin = self.origin(argument);
        match literal::parse(argument, &mut self.numbers()) {
            Ok(array) => fit(array, wanted, &origin),
            Err(flaw) if self.is_literal(argument) => Err(flaw.of(&origin)),
            Err(_) => self.decode(&origin, &self.bytes(argument)?, wanted),
        }
    }

    fn decode(&self, origin: &str, bytes: &[u8], wanted: Wanted) -> Result<Array, Error> {
        let text = decode::text(bytes).map_err(|cause| cannot_read(origin, &cause))?;
        let (mut numbers, mut notes) = (self.numbers(), Vec::new());
        let array = if market::is_matrix_market(&text) {
            market::parse(&text, &mut numbers)
        } else if json::is_json(&text) {
            json::parse(&text, wanted.name, &mut numbers)
        } else {
            table::parse(&text, wanted.rank, &mut numbers, &mut notes)
        };
        let array = array.map_err(|flaw| flaw.of(origin))?;
        notes.iter().for_each(|note| self.note(&format!("{origin}, {note}")));
        fit(array, wanted, origin)
    }

    fn numbers(&self) -> Numbers {
        Numbers::new(self.max_bytes)
    }

    pub(crate) fn note(&self, text: &str) {
        (self.notify)(text);
    }

    pub(crate) fn is_file(&self, argument: &str) -> bool {
        self.files.exists(argument.as_ref())
    }

    /// Whether an argument names no file, and was not meant to.
    fn is_literal(&self, argument: &str) -> bool {
        !self.is_file(argument) && literal::resembles(argument)
    }

    /// What a message calls the data behind an argument.
    pub(crate) fn origin(&self, argument: &str) -> String {
        match self.is_literal(argument) {
            true => format!("`{}`", excerpt(argument)),
            false => file_name(argument),
        }
    }
}

pub(crate) fn fit(array: Array, wanted: Wanted, origin: &str) -> Result<Array, Error> {
    with_rank(array, wanted.rank, wanted.name).map_err(|cause| Flaw::from(cause).of(origin))
}

fn file_name(path: &str) -> String {
    if path == "-" { "standard input" } else { path }.to_owned()
}

pub(super) fn cannot_read(origin: &str, cause: &str) -> Error {
    Error::usage(format!("cannot read {origin}: {cause}"))
}
