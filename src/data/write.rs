//! Outputs as data files, which the readers take back unchanged.

use std::path::Path;

use serde_json::Value;
use systole_simulator::Number;

use super::cell::excerpt;
use super::decimal::{decimal, rounded};
use super::market::EXACT;
use crate::Error;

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
    pub(crate) const ENDINGS: &str = ".json, .csv, .tsv, .txt or .mtx";

    /// The format that a file's ending names.
    pub fn of(path: &Path) -> Option<Self> {
        Some(match path.extension()?.to_str()?.to_lowercase().as_str() {
            "json" => Self::Json,
            "csv" => Self::Csv,
            "tsv" => Self::Tsv,
            "txt" => Self::Text,
            "mtx" => Self::MatrixMarket,
            _ => return None,
        })
    }

    /// The file that holds a value.
    pub fn write(self, value: &crate::Value) -> Result<Written, Error> {
        self.encode(value).map_err(Error::usage)
    }

    pub(crate) fn encode(self, value: &crate::Value) -> Result<Written, String> {
        let (value, mut notes) = (value.to_json(), Vec::new());
        let table = |separator| table(&rows(&value)?, separator).map_err(|error| error.to_string());
        let text = match self {
            Self::Json => format!("{value}\n"),
            Self::Csv => table(b',')?,
            Self::Tsv => table(b'\t')?,
            Self::Text => table(b' ')?,
            Self::MatrixMarket => matrix_market(&rows(&value)?, &mut notes)?,
        };
        Ok(Written { notes, ..text.into() })
    }
}

/// The cells of a matrix. A list is a column.
fn rows(value: &Value) -> Result<Vec<Vec<String>>, String> {
    fn items(value: &Value) -> &[Value] {
        value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
    }
    let cell = |value: &Value| match value {
        Value::String(text) => Ok(text.clone()),
        Value::Array(_) | Value::Object(_) => {
            Err("only .json holds more than rows and columns".to_owned())
        }
        other => Ok(other.to_string()),
    };
    items(value).iter().map(|row| items(row).iter().map(cell).collect()).collect()
}

fn table(rows: &[Vec<String>], separator: u8) -> csv::Result<String> {
    let mut bytes = Vec::new();
    let mut writer =
        csv::WriterBuilder::new().delimiter(separator).flexible(true).from_writer(&mut bytes);
    rows.iter().try_for_each(|row| writer.write_record(row))?;
    writer.flush()?;
    drop(writer);
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// The format has only decimals, so a comment keeps the exact value of each rounded entry.
fn matrix_market(rows: &[Vec<String>], notes: &mut Vec<String>) -> Result<String, String> {
    let cols = rows.first().map_or(0, Vec::len);
    if rows.iter().any(|row| row.len() != cols) {
        return Err("its rows differ in length; use .json".to_owned());
    }
    let (mut entries, mut exact) = (Vec::new(), String::new());
    for col in 0..cols {
        for (row, cell) in rows.iter().map(|cells| &cells[col]).enumerate() {
            let (re, im) = (cell.parse::<Number>().ok().and_then(|number| number.to_complex()))
                .ok_or_else(|| format!("`{}` is no number; use .csv or .json", excerpt(cell)))?;
            if rounded(&re) != re || rounded(&im) != im {
                exact += &format!("{EXACT} {} {} {cell}\n", row + 1, col + 1);
            }
            entries.push((re, im));
        }
    }
    if !exact.is_empty() {
        notes.push("Matrix Market has no fractions, so entries are rounded; comments keep their exact values".to_owned());
    }
    let complex = entries.iter().any(|(_, im)| !im.is_zero());
    let field = if complex {
        "complex"
    } else if entries.iter().all(|(re, _)| re.is_int()) {
        "integer"
    } else {
        "real"
    };
    let mut text =
        format!("%%MatrixMarket matrix array {field} general\n{exact}{} {cols}\n", rows.len());
    for (re, im) in &entries {
        let (re, im) = (decimal(re), decimal(im));
        text += &if complex { format!("{re} {im}\n") } else { format!("{re}\n") };
    }
    Ok(text)
}
