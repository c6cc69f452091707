//! Reads and writes data: tables, JSON, Matrix Market, NumPy, pictures, sequences and PNML.
//!
//! ```
//! use systole::data::{Format, Reader};
//!
//! let matrix = Reader::default().parse("loads.csv", b"a;b\n1;2,5\n3;4\n", 2)?;
//! assert_eq!(Format::Tsv.write(&matrix.into())?.bytes, b"1\t5/2\n3\t4\n");
//! # Ok::<(), systole::Error>(())
//! ```

mod body;
mod cell;
#[cfg(test)]
mod change_tests;
mod columns;
mod decimal;
mod decode;
mod files;
mod foreign;
mod grid;
mod json;
mod literal;
mod market;
#[cfg(test)]
mod media_tests;
mod net;
mod npy;
mod npz;
mod picture;
mod reader;
mod sequence;
mod shape;
mod skipped;
mod table;
#[cfg(test)]
mod tests;
mod wrapping;
mod write;

use std::fmt::Display;

use systole_simulator::Setting;

use crate::Error;
pub(crate) use cell::excerpt;
pub use files::{Disk, Files};
pub use net::Net;
pub use reader::Reader;
pub(crate) use reader::{Wanted, fit};
use shape::matrix_of;
pub use table::Labels;
pub use write::{Format, Written};

/// Refuses a name that no input has, as the [`Reader`] does, for an array that comes from no file.
pub fn check_input_name(name: &str, ranks: &[(&str, usize)]) -> Result<(), Error> {
    shape::rank_of(name, ranks).map(drop).map_err(Error::usage)
}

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

    fn of(self, origin: &str) -> Error {
        let line = self.line.map(|line| format!(", line {line}")).unwrap_or_default();
        let column = self.column.map(|column| format!(", column {column}")).unwrap_or_default();
        Error::usage(format!("{origin}{line}{column}: {}", self.cause))
    }
}

impl From<String> for Flaw {
    fn from(cause: String) -> Self {
        Self { line: None, column: None, cause }
    }
}

fn past_file_size(max_bytes: u64) -> String {
    format!(
        "past the limit on file size ({max_bytes} bytes; {})",
        Setting::new("max-bytes").raises()
    )
}
