//! Outputs as data files, which the readers take back.

use std::borrow::Cow;
use std::path::Path;

use csv::QuoteStyle;
use serde_json::Value as Json;
use systole_simulator::{Array, Number, RBig};

use super::cell::excerpt;
use super::decimal::abridged;
use super::market::EXACT;
use super::npy;
use super::picture::Picture;
use crate::text::inline;
use crate::{Error, Value};

/// How much of an exact value goes into one comment of a Matrix Market file.
const COMMENT_WIDTH: usize = 900;

/// A kind of file that can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Nested lists, whose numbers are strings.
    Json,
    /// Rows of cells with commas between them.
    Csv,
    /// The same with tabs.
    Tsv,
    /// The same with blanks.
    Text,
    /// Matrix Market, in the array layout.
    MatrixMarket,
    /// NumPy's format for one array.
    Npy,
    /// A picture with 8 bits a sample.
    Png,
    /// The same as PGM if it is grey, and as PPM if it is in colour.
    Netpbm,
}

/// The contents of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Written {
    /// What to save.
    pub bytes: Vec<u8>,
    /// What the format could not hold as it is.
    pub notes: Vec<String>,
}

impl From<String> for Written {
    fn from(text: String) -> Self {
        Self { bytes: text.into_bytes(), notes: Vec::new() }
    }
}

impl Format {
    pub(crate) const ENDINGS: &str = ".json, .csv, .tsv, .txt, .mtx, .npy, .png, .pgm or .ppm";

    /// The format that a file's ending names.
    pub fn of(path: &Path) -> Option<Self> {
        Some(match path.extension()?.to_str()?.to_lowercase().as_str() {
            "json" => Self::Json,
            "csv" => Self::Csv,
            "tsv" => Self::Tsv,
            "txt" => Self::Text,
            "mtx" => Self::MatrixMarket,
            "npy" => Self::Npy,
            "png" => Self::Png,
            "pgm" | "ppm" | "pnm" => Self::Netpbm,
            _ => return None,
        })
    }

    /// The file that holds a value.
    pub fn write(self, value: &Value) -> Result<Written, Error> {
        self.encode(value).map_err(Error::usage)
    }

    pub(crate) fn encode(self, value: &Value) -> Result<Written, String> {
        let mut notes = Vec::new();
        let table = |separator| table(&rows(value)?, separator).map_err(|error| error.to_string());
        let bytes = match self {
            Self::Json => format!("{}\n", value.to_json()).into(),
            Self::Csv => table(b',')?,
            Self::Tsv => table(b'\t')?,
            Self::Text => table(b' ')?,
            Self::MatrixMarket => matrix_market(&*array(value)?, &mut notes)?.into(),
            Self::Npy => npy::write(&*array(value)?, &mut notes),
            Self::Png => {
                let picture = Picture::of(&*array(value)?, &mut notes)?;
                picture.to_png().map_err(|error| error.to_string())?
            }
            Self::Netpbm => Picture::of(&*array(value)?, &mut notes)?.to_netpbm(),
        };
        Ok(Written { bytes, notes })
    }
}

/// The value as numbers that fill a box.
fn array(value: &Value) -> Result<Cow<'_, Array>, String> {
    let no_number =
        || format!("`{}` is no number; use .csv or .json", excerpt(&inline(&value.to_json())));
    match value {
        Value::Array(array) => Ok(Cow::Borrowed(array)),
        Value::List(items) => {
            let items = items.iter().map(array).collect::<Result<Vec<_>, _>>()?;
            let inner = items.first().map_or(&[][..], |first| first.shape());
            if items.iter().any(|item| item.shape() != inner) {
                return Err("its rows differ in length; use .json".to_owned());
            }
            let values = items.iter().flat_map(|item| item.iter()).collect();
            Array::new([&[items.len()], inner].concat(), values)
                .map(Cow::Owned)
                .ok_or_else(no_number)
        }
        &Value::ComplexDouble(re, im) => {
            let parts =
                RBig::try_from(re).ok().zip(RBig::try_from(im).ok()).ok_or_else(no_number)?;
            Ok(Cow::Owned(Array::scalar(Number::complex(parts.0, parts.1))))
        }
        _ => Err(no_number()),
    }
}

const TOO_DEEP: &str = "only .json and .npy hold more than rows and columns";

/// The cells of a matrix. A list is a column.
fn rows(value: &Value) -> Result<Vec<Vec<String>>, String> {
    match value {
        Value::List(rows) => rows.iter().map(cells).collect(),
        Value::Array(array) => {
            let (rows, cols) = extents(array)?;
            let row = |row| (0..cols).map(|col| array.at(row * cols + col).to_string()).collect();
            Ok((0..rows).map(row).collect())
        }
        single => Ok(vec![cells(single)?]),
    }
}

fn extents(array: &Array) -> Result<(usize, usize), String> {
    match *array.shape() {
        [] | [_] => Ok((array.len(), 1)),
        [rows, cols] => Ok((rows, cols)),
        _ => Err(TOO_DEEP.to_owned()),
    }
}

fn cells(row: &Value) -> Result<Vec<String>, String> {
    let cell = |value: &Value| match (value, value.to_json()) {
        (Value::Text(text), _) => Ok(inert(text)),
        (_, Json::String(number)) => Ok(number),
        (_, Json::Bool(flag)) => Ok(flag.to_string()),
        _ => Err(TOO_DEEP.to_owned()),
    };
    match row {
        Value::List(items) => items.iter().map(cell).collect(),
        Value::Array(array) if array.shape().len() == 1 => {
            Ok(array.iter().map(|number| number.to_string()).collect())
        }
        single => Ok(vec![cell(single)?]),
    }
}

/// A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
fn inert(text: &str) -> String {
    let is_formula = text.starts_with(['\t', '\r'])
        || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    let is_negative = text.strip_prefix('-').is_some_and(|rest| {
        !rest.is_empty() && rest.chars().all(|c| c.is_ascii_digit() || c == '.')
    });
    if is_formula && !is_negative { format!("'{text}") } else { text.to_owned() }
}

fn table(rows: &[Vec<String>], separator: u8) -> csv::Result<Vec<u8>> {
    // A spreadsheet may split at another separator than ours, and find a formula behind it.
    let splits = |cell: &String| cell.contains([',', ';', '\t']);
    let style = if rows.iter().flatten().any(splits) {
        QuoteStyle::NonNumeric
    } else {
        QuoteStyle::Necessary
    };
    let mut bytes = Vec::new();
    let mut builder = csv::WriterBuilder::new();
    let mut writer =
        builder.delimiter(separator).quote_style(style).flexible(true).from_writer(&mut bytes);
    rows.iter().try_for_each(|row| writer.write_record(row))?;
    writer.flush()?;
    drop(writer);
    Ok(bytes)
}

/// The format has only decimals, so a comment keeps the exact value of each rounded entry.
fn matrix_market(matrix: &Array, notes: &mut Vec<String>) -> Result<String, String> {
    let (rows, cols) = extents(matrix)?;
    let is_complex = matrix.iter().any(|entry| !entry.is_real());
    // Other programs read the field `integer` into 64 bits.
    let (mut entries, mut exact, mut fit_words) = (String::new(), String::new(), true);
    for (row, col) in (0..cols).flat_map(|col| (0..rows).map(move |row| (row, col))) {
        // Going by its text makes a double the short decimal that stands for it.
        let written = matrix.at(row * cols + col).to_string();
        if written == "-0" && !is_complex {
            (entries, fit_words) = (entries + "-0\n", false);
            continue;
        }
        let entry = written.parse().unwrap_or_else(|_| matrix.at(row * cols + col));
        fit_words &= entry.to_i64().is_some();
        let Some((re, im)) = entry.to_complex() else {
            entries += &format!("{}\n", written.to_lowercase());
            continue;
        };
        let ((near_re, re_text), (near_im, im_text)) = (abridged(&re), abridged(&im));
        entries += &if is_complex { format!("{re_text} {im_text}\n") } else { re_text + "\n" };
        if near_re != re || near_im != im {
            let pieces = written.as_bytes().chunks(COMMENT_WIDTH).map(String::from_utf8_lossy);
            let pieces = pieces.collect::<Vec<_>>().join("\\\n% ");
            exact += &format!("{EXACT} {} {} {pieces}\n", row + 1, col + 1);
        }
    }
    if !exact.is_empty() {
        let note = "Matrix Market has no fractions or very long numbers, so entries are rounded; \
                    comments keep their exact values";
        notes.push(note.to_owned());
    }
    let field = match (is_complex, fit_words) {
        (true, _) => "complex",
        (false, true) => "integer",
        (false, false) => "real",
    };
    Ok(format!("%%MatrixMarket matrix array {field} general\n{exact}{rows} {cols}\n{entries}"))
}
