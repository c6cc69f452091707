//! Outputs as data files, which the readers take back unchanged.

use std::path::Path;

use serde_json::Value;
use systole_simulator::{IBig, Number, RBig, UBig};

use super::cell::excerpt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Json,
    /// Rows of cells with this separator.
    Table(u8),
    MatrixMarket,
}

impl Format {
    /// The format that a file's ending names.
    pub(crate) fn of(path: &Path) -> Option<Self> {
        Some(match path.extension()?.to_str()?.to_lowercase().as_str() {
            "json" => Self::Json,
            "csv" => Self::Table(b','),
            "tsv" => Self::Table(b'\t'),
            "txt" => Self::Table(b' '),
            "mtx" => Self::MatrixMarket,
            _ => return None,
        })
    }

    /// The text of the file, for a value in the form that `--json` prints.
    pub(crate) fn write(self, value: &Value) -> Result<String, String> {
        match self {
            Self::Json => Ok(format!("{value}\n")),
            Self::Table(separator) => {
                table(&rows(value)?, separator).map_err(|error| error.to_string())
            }
            Self::MatrixMarket => matrix_market(&rows(value)?),
        }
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

fn matrix_market(rows: &[Vec<String>]) -> Result<String, String> {
    let cols = rows.first().map_or(0, Vec::len);
    if rows.iter().any(|row| row.len() != cols) {
        return Err("its rows differ in length; use .json".to_owned());
    }
    let inexact = |cell: &str| {
        format!("Matrix Market has no exact form for {}; use .csv or .json", excerpt(cell))
    };
    let entry = |cell: &String| {
        let (re, im) = cell.parse::<Number>().ok()?.to_complex()?;
        Some((decimal(&re)?, decimal(&im)?))
    };
    let by_columns = (0..cols).flat_map(|col| rows.iter().map(move |row| &row[col]));
    let entries: Vec<(String, String)> = by_columns
        .map(|cell| entry(cell).ok_or_else(|| inexact(cell)))
        .collect::<Result<_, _>>()?;
    let complex = entries.iter().any(|(_, im)| im != "0");
    let real = entries.iter().any(|(re, _)| re.contains('.'));
    let field = if complex {
        "complex"
    } else if real {
        "real"
    } else {
        "integer"
    };
    let mut text = format!("%%MatrixMarket matrix array {field} general\n{} {cols}\n", rows.len());
    for (re, im) in entries {
        text += &if complex { format!("{re} {im}\n") } else { format!("{re}\n") };
    }
    Ok(text)
}

/// The decimal form of a fraction, if it ends.
fn decimal(value: &RBig) -> Option<String> {
    let mut rest = value.denominator().clone();
    let places = rest.remove(&UBig::from(2u8))?.max(rest.remove(&UBig::from(5u8))?);
    if !rest.is_one() {
        return None;
    }
    let scaled = value.numerator() * UBig::from(10u8).pow(places) / value.denominator();
    let sign = if scaled < IBig::ZERO { "-" } else { "" };
    let digits = scaled.into_parts().1.to_string();
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (whole, decimals) = digits.split_at(digits.len() - places);
    Some(format!("{sign}{whole}{}{decimals}", if places == 0 { "" } else { "." }))
}
