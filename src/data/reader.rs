//! One reader for files, literals and bytes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use systole_simulator::{Array, Data, Domain, Type};

use super::cell::{Numbers, excerpt};
use super::picture::{self, Picture};
use super::sequence::{self, Alphabet};
use super::shape::{rank_of, with_rank};
use super::table::Labels;
use super::{
    Files, Flaw, columns, decode, json, literal, market, npy, npz, past_file_size, table, wrapping,
};
use crate::Error;
use crate::text::reason;

/// Starts an argument that is a sequence of letters.
const TEXT: &str = "text:";

/// Reads data in the format that its contents show; the name of a file plays no part.
///
/// An *argument* is a path, or a literal such as `1,2;3,4` or `text:GATTACA`. A new reader has no files.
#[derive(Clone)]
#[must_use]
pub struct Reader {
    max_bytes: u64,
    domain: Domain,
    /// The inputs that have a type of their own.
    types: Vec<(String, Type)>,
    alphabet: Option<Alphabet>,
    files: Arc<dyn Files>,
    notify: Arc<dyn Fn(&str) + Send + Sync>,
}

/// The input that is being read, as far as the caller knows it.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<'a> {
    /// Picks a field of a JSON object.
    pub(crate) name: Option<&'a str>,
    pub(crate) rank: usize,
    /// Picks a sequence of a file, or an array of an archive.
    record: Option<&'a str>,
}

impl Wanted<'_> {
    pub(crate) fn rank(rank: usize) -> Self {
        Self { name: None, rank, record: None }
    }
}

impl Default for Reader {
    fn default() -> Self {
        Self {
            max_bytes: Self::MAX_BYTES,
            domain: Domain::default(),
            types: Vec::new(),
            alphabet: None,
            files: Arc::new(Vec::new()),
            notify: Arc::new(|_| {}),
        }
    }
}

impl Reader {
    /// The limit on the size of a file, unless [`Self::max_bytes`] sets another.
    pub const MAX_BYTES: u64 = 64 << 20;

    /// Sets the limit on the size of a file, and of what its short forms stand for.
    pub fn max_bytes(self, max_bytes: u64) -> Self {
        Self { max_bytes, ..self }
    }

    /// Reads for a run in this domain. Only one of floats takes infinities, NaNs and -0 from text,
    /// and one of words has a note on an input that wraps.
    pub fn domain(self, domain: &Domain) -> Self {
        Self { domain: domain.clone(), ..self }
    }

    /// Reads these inputs for their own types, in place of the domain.
    pub(crate) fn types(self, types: &[(&str, Type)]) -> Self {
        Self { types: types.iter().map(|&(name, ty)| (name.to_owned(), ty)).collect(), ..self }
    }

    /// Reads the letters of sequences as their positions in an alphabet, and not as code points.
    ///
    /// The argument is the letters, or a file that has them or a substitution matrix.
    pub fn alphabet(self, argument: &str) -> Result<Self, Error> {
        let text = match argument.strip_prefix(TEXT) {
            Some(letters) => letters.to_owned(),
            None if self.is_file(argument) || argument.contains(['/', '\\']) => {
                self.text(argument)?
            }
            None => argument.to_owned(),
        };
        let alphabet = if text.trim().contains('\n') {
            let (_, labels) = self.clone().on_note(|_| {}).labelled(&file_name(argument), &text)?;
            (Alphabet::of_labels(labels.cols.as_deref()))
                .or_else(|| Alphabet::of_labels(labels.rows.as_deref()))
                .ok_or_else(|| {
                    "it must have one letter for each column, or for each row".to_owned()
                })
        } else {
            Alphabet::new(text.trim_end_matches('\n'))
        };
        let refusal =
            |cause| Error::usage(format!("the alphabet `{}`: {cause}", excerpt(argument)));
        Ok(Self { alphabet: Some(alphabet.map_err(refusal)?), ..self })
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
        let array = self.read(argument, Wanted { name: Some(name), ..Wanted::rank(rank) })?;
        Ok(self.noting_wraps(name, array))
    }

    /// An input that comes from no file, with the labels of its rows and columns if it has any.
    pub(crate) fn array(&self, name: &str, array: Array, labels: &Labels) -> Result<Array, Error> {
        let (origin, mut notes) = (format!("`{name}`"), Vec::new());
        let array = match &self.alphabet {
            Some(alphabet) => alphabet.arrange(array, labels, &mut notes),
            None => Ok(array),
        };
        self.notes(&origin, &notes);
        Ok(self.noting_wraps(name, array.map_err(|cause| Flaw::from(cause).of(&origin))?))
    }

    fn noting_wraps(&self, name: &str, array: Array) -> Array {
        // What a declared type cannot hold is refused, not wrapped.
        if self.types.iter().all(|(typed, _)| typed != name) {
            wrapping::note(name, &array, &self.domain).inspect(|note| self.note(note));
        }
        array
    }

    /// The fields of a JSON object, the arrays of a `.npz` file or the named columns of a table, as
    /// inputs of these ranks.
    pub fn inputs(&self, argument: &str, ranks: &[(&str, usize)]) -> Result<Data, Error> {
        let bytes = if argument.starts_with('{') { argument.into() } else { self.bytes(argument)? };
        let origin = self.origin(argument);
        let flawed = |flaw: Flaw| flaw.of(&origin);
        let arrays = if npz::is_npz(&bytes) {
            npz::arrays(&bytes, self.max_bytes).map_err(|cause| flawed(cause.into()))?
        } else if bytes.starts_with(npy::MAGIC) {
            let cause = "a .npy file holds one array and no name; save them together as .npz";
            return Err(flawed(cause.to_owned().into()));
        } else {
            let text = decode::text(&bytes).map_err(|cause| cannot_read(&origin, &cause))?;
            match json::is_json(&text) {
                true => json::arrays(&text, &mut self.numbers()).map_err(flawed)?,
                false => self.columns(&origin, &text, ranks)?,
            }
        };
        let mut data = Data::new();
        for (name, array) in arrays {
            let rank = rank_of(&name, ranks).map_err(|cause| flawed(cause.into()))?;
            if data.get(&name).is_some() {
                return Err(flawed(format!("the input `{name}` is given twice").into()));
            }
            let array =
                with_rank(array, rank, Some(&name)).map_err(|cause| flawed(cause.into()))?;
            data.insert(&name, self.noting_wraps(&name, array));
        }
        Ok(data)
    }

    fn columns(
        &self,
        origin: &str,
        text: &str,
        ranks: &[(&str, usize)],
    ) -> Result<Vec<(String, Array)>, Error> {
        let (inputs, mut notes): (Vec<_>, _) =
            (ranks.iter().map(|&(name, _)| name).collect(), Vec::new());
        // This reading may be dropped, and its notes with it.
        let found = match self.table(text, &mut notes).map_err(|flaw| flaw.of(origin)) {
            Ok(table) if table.1.cols.is_some() => columns::of_matrix(table, &inputs, &mut notes),
            other => {
                notes.clear();
                match columns::among_others(text, &inputs, &mut self.numbers(), &mut notes) {
                    Some(found) => found,
                    None => columns::of_matrix(other?, &inputs, &mut notes),
                }
            }
        };
        let found = found.map_err(|flaw| flaw.of(origin))?;
        self.notes(origin, &notes);
        Ok(found.into_iter().map(|(name, array)| (name.to_owned(), array)).collect())
    }

    /// A table and its labels, in the order in which they are written.
    fn table(&self, text: &str, notes: &mut Vec<String>) -> Result<(Array, Labels), Flaw> {
        let matrix = table::parse(text, 2, &mut self.numbers(), notes)?;
        let labels = table::labels(text, matrix.shape()[1]).unwrap_or_default();
        Ok((matrix, labels))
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
        let most = self.max_bytes.saturating_add(npy::LONGEST_HEADER);
        let bytes = self.files.read(path, most).map_err(|error| reason(&error))?;
        // An array that is just as large as the limit may still have its header.
        let limit = if bytes.starts_with(npy::MAGIC) { most - 1 } else { self.max_bytes };
        if bytes.len() as u64 > limit {
            return Err(format!("it is {}", past_file_size(self.max_bytes)));
        }
        Ok(bytes)
    }

    /// The bytes of a model or of its weights, which by default may be as many as protobuf allows.
    pub(crate) fn weights(&self, path: &Path) -> Result<Vec<u8>, String> {
        let most = if self.max_bytes == Self::MAX_BYTES { 1 << 31 } else { self.max_bytes };
        self.clone().max_bytes(most).bare_bytes(path)
    }

    pub(crate) fn resolve(&self, path: &Path) -> Result<PathBuf, String> {
        self.files.resolve(path).map_err(|error| reason(&error))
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
        let literal =
            match (literal::parse(argument, &mut self.numbers()), argument.strip_prefix(TEXT)) {
                (Ok(array), _) => Ok(array),
                _ if !self.is_literal(argument) => return self.read_file(argument, wanted),
                (_, Some(letters)) => sequence::text(letters, self.alphabet.as_ref()),
                (_, None) => literal::evaluate(argument, wanted.rank, &mut self.numbers()),
            };
        fit(literal.map_err(|flaw| flaw.of(&origin))?, wanted, &origin)
    }

    /// Reads `FILE`, or `FILE#RECORD`.
    fn read_file(&self, argument: &str, wanted: Wanted) -> Result<Array, Error> {
        let mut marks =
            argument.match_indices('#').map(|(at, _)| at).filter(|_| !self.is_file(argument));
        let (path, record) = match marks.find(|&at| self.is_file(&argument[..at])) {
            Some(at) => (&argument[..at], Some(&argument[at + 1..])),
            None => (argument, None),
        };
        let is_word =
            !self.is_file(path) && path.chars().all(char::is_alphabetic) && wanted.name.is_some();
        let bytes = self.bytes(path).map_err(|error| match is_word {
            true => {
                Error::usage(format!("{error}; for these letters, write `{TEXT}{}`", excerpt(path)))
            }
            false => error,
        })?;
        self.decode(&file_name(path), &bytes, Wanted { record, ..wanted })
    }

    fn decode(&self, origin: &str, bytes: &[u8], wanted: Wanted) -> Result<Array, Error> {
        let (mut notes, flawed) = (Vec::new(), |cause: String| Flaw::from(cause).of(origin));
        let picture = |picture: Result<Picture, String>| picture?.into_array(wanted.rank);
        let array = if bytes.starts_with(npy::MAGIC) {
            npy::parse(bytes).map_err(flawed)?
        } else if npz::is_npz(bytes) {
            let array = npz::array(bytes, self.max_bytes, wanted.record, wanted.name);
            return fit(array.map_err(flawed)?, wanted, origin);
        } else if bytes.starts_with(picture::PNG) {
            picture(Picture::from_png(bytes, self.max_bytes, &mut notes)).map_err(flawed)?
        } else if picture::may_be_netpbm(bytes) {
            match picture(Picture::from_netpbm(bytes, self.max_bytes)) {
                Ok(array) if !picture::is_column(bytes) => array,
                found => {
                    return self
                        .decode_text(origin, bytes, wanted)
                        .or_else(|_| fit(found.map_err(flawed)?, wanted, origin));
                }
            }
        } else {
            return self.decode_text(origin, bytes, wanted);
        };
        refuse_record(wanted).map_err(flawed)?;
        self.notes(origin, &notes);
        fit(array, wanted, origin)
    }

    fn decode_text(&self, origin: &str, bytes: &[u8], wanted: Wanted) -> Result<Array, Error> {
        let text = decode::text(bytes).map_err(|cause| cannot_read(origin, &cause))?;
        let mut notes = Vec::new();
        let array = self.parse_text(&text, wanted, &mut notes).map_err(|flaw| flaw.of(origin))?;
        self.notes(origin, &notes);
        fit(array, wanted, origin)
    }

    fn parse_text(
        &self,
        text: &str,
        wanted: Wanted,
        notes: &mut Vec<String>,
    ) -> Result<Array, Flaw> {
        let (numbers, alphabet) = (&mut self.numbers(), self.alphabet.as_ref());
        if sequence::is_fasta(text) {
            return sequence::codes(&sequence::fasta(text), wanted.record, alphabet)
                .or_else(|flaw| table::parse(text, wanted.rank, numbers, notes).map_err(|_| flaw));
        }
        if sequence::is_fastq(text) {
            let codes = sequence::codes(&sequence::fastq(text)?, wanted.record, alphabet)?;
            notes.push("the qualities of FASTQ are left out".to_owned());
            return Ok(codes);
        }
        refuse_record(wanted)?;
        if market::is_matrix_market(text) {
            return market::parse(text, numbers);
        }
        if json::is_json(text) {
            return json::parse(text, wanted.name, numbers);
        }
        let matrix = table::parse(text, wanted.rank, numbers, notes)?;
        match alphabet.and_then(|it| Some((it, table::labels(text, matrix.shape()[1])?))) {
            Some((alphabet, labels)) => Ok(alphabet.arrange(matrix, &labels, notes)?),
            None => Ok(matrix),
        }
    }

    fn numbers(&self) -> Numbers {
        let mut numbers = Numbers::new(self.max_bytes);
        numbers.floats = self.domain.is_float() || self.types.iter().any(|(_, ty)| ty.is_float());
        numbers
    }

    pub(crate) fn note(&self, text: &str) {
        (self.notify)(text);
    }

    fn notes(&self, origin: &str, notes: &[String]) {
        notes.iter().for_each(|note| self.note(&crate::text::note_on(origin, note)));
    }

    pub(crate) fn is_file(&self, argument: &str) -> bool {
        self.files.exists(argument.as_ref())
    }

    /// Whether an argument names no file, and was not meant to.
    fn is_literal(&self, argument: &str) -> bool {
        !self.is_file(argument) && (argument.starts_with(TEXT) || literal::resembles(argument))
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

fn refuse_record(wanted: Wanted) -> Result<(), String> {
    wanted.record.map_or(Ok(()), |name| {
        Err(format!("`#{name}` picks a record, but this is no FASTA, FASTQ or .npz file"))
    })
}

fn file_name(path: &str) -> String {
    if path == "-" { "standard input" } else { path }.to_owned()
}

pub(super) fn cannot_read(origin: &str, cause: &str) -> Error {
    Error::usage(format!("cannot read {origin}: {cause}"))
}
