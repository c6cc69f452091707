//! What the methods in floating point share: rounding a matrix, and complex ones.

use systole_simulator::{Array, Number};

use super::Inverse;
use super::real_form::Form;
use crate::TaskError;
use crate::arrays::{entry, extents};

/// Runs a method on the real form of a matrix, rounded to doubles.
pub(super) fn invert(
    matrix: &Array,
    method: impl FnOnce(&Array) -> Result<Inverse, TaskError>,
) -> Result<Inverse, TaskError> {
    let form = Form::of(&[matrix]);
    let inverse = Inverse { is_approximate: true, ..method(&rounded(&form.matrix(matrix))?)? };
    if form == Form::Real {
        return Ok(inverse);
    }
    // A complex number has exact parts, so each is its double's shortest decimal.
    let (rows, cols) = extents(&inverse.matrix);
    let decimals = Array::matrix(rows, cols / 2, |row, col| {
        let decimal = entry(&inverse.matrix, row, 2 * col).to_string();
        decimal.parse::<Number>().expect("the result is finite")
    });
    let (matrix, rank) = (form.restored(decimals), inverse.rank / 2);
    Ok(Inverse { matrix, rank, characteristic_polynomial: None, ..inverse })
}

fn rounded(matrix: &Array) -> Result<Array, TaskError> {
    let (rows, cols) = extents(matrix);
    let rounded = Array::matrix(rows, cols, |row, col| double(&entry(matrix, row, col)));
    let lost = |(exact, near): (Number, Number)| !exact.is_zero() && !double(&near).is_normal();
    if matrix.iter().zip(rounded.iter()).any(lost) {
        return Err(beyond_doubles("an entry is too large or too small"));
    }
    Ok(rounded)
}

pub(super) fn double(number: &Number) -> f64 {
    number.to_f64().unwrap_or(f64::NAN)
}

pub(super) fn beyond_doubles(what: &str) -> TaskError {
    TaskError::no_answer(format!("{what} for double precision; use an exact method"))
}
