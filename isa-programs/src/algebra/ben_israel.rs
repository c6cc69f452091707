//! The Moore-Penrose inverse in floating point, by the iteration of Ben-Israel and Greville.

use systole_simulator::{Array, Number, RBig};

use super::Inverse;
use crate::arrays::{entry, extents, is_real};
use crate::{Host, Job, TaskError};

/// The noise bound doubles with each step and passes every iterate long before this one.
const MOST_STEPS: usize = 200;
/// A last step larger than this share of the result shows that it has not settled.
const LEAST_ACCURACY: f64 = 1e-3;

pub(super) fn pinv(host: &Host, matrix: &Array) -> Result<Inverse, TaskError> {
    if is_real(matrix) {
        return iterate(host, matrix);
    }
    let inverse = iterate(host, &real_form(matrix))?;
    Ok(Inverse { matrix: complex_form(&inverse.matrix), rank: inverse.rank / 2, ..inverse })
}

/// Rounding leaves a little of each iterate where the inverse of a rank-deficient matrix has
/// nothing, and every step doubles it. A small singular value grows in just the same way, but
/// from a larger start. So a growing step means "go on" above the doubled rounding error of the
/// first iterate and "stop" below it. The result is `X A X`, which is free of that noise.
fn iterate(host: &Host, matrix: &Array) -> Result<Inverse, TaskError> {
    let (rows, cols) = extents(matrix);
    let matrix = doubles(matrix)?;
    let mut iterate =
        host.run(Job::new("ben-israel-start").input("A", matrix.clone()))?["X"].clone();
    let (mut noise, mut previous) = (0.0, f64::INFINITY);
    for steps in 1..=MOST_STEPS {
        let step =
            host.run(Job::new("ben-israel").input("A", matrix.clone()).input("X", iterate))?;
        let [size, change, trace] =
            ["size", "change", "trace"].map(|name| step[name].at(0).to_f64().unwrap_or(f64::NAN));
        if !(size + change + trace).is_finite() {
            return Err(beyond_doubles("the inverse is too large"));
        }
        let rounding = 4.0 * rows.max(cols) as f64 * f64::EPSILON * size;
        noise = if steps == 1 { rounding } else { 2.0 * noise };
        if change <= f64::EPSILON * size || (previous..=noise).contains(&change) {
            if change > LEAST_ACCURACY * size {
                break;
            }
            let inverse = Inverse::new(step["XAX"].clone(), trace.round() as usize);
            return Ok(Inverse { iterations: Some(steps), ..inverse });
        }
        (iterate, previous) = (step["Next"].clone(), change);
    }
    Err(beyond_doubles("the matrix is too ill-conditioned"))
}

fn doubles(matrix: &Array) -> Result<Array, TaskError> {
    let (rows, cols) = extents(matrix);
    let rounded =
        Array::matrix(rows, cols, |row, col| entry(matrix, row, col).to_f64().unwrap_or(f64::NAN));
    let lost = |(exact, double): (Number, Number)| {
        !exact.is_zero() && !double.to_f64().is_some_and(f64::is_normal)
    };
    if matrix.iter().zip(rounded.iter()).any(lost) {
        return Err(beyond_doubles("an entry is too large or too small"));
    }
    Ok(rounded)
}

fn beyond_doubles(what: &str) -> TaskError {
    TaskError::no_answer(format!("{what} for double precision; use an exact method"))
}

/// The real matrix `[[Re, -Im], [Im, Re]]`, which multiplies as the complex one does.
fn real_form(matrix: &Array) -> Array {
    let (rows, cols) = extents(matrix);
    Array::matrix(2 * rows, 2 * cols, |row, col| {
        let value = entry(matrix, row % rows, col % cols);
        match (value.to_complex(), row < rows, col < cols) {
            (None, ..) => value,
            (Some((_, im)), true, false) => (-im).into(),
            (Some((_, im)), false, true) => im.into(),
            (Some((re, _)), ..) => re.into(),
        }
    })
}

/// Undoes [`real_form`]. A complex number has exact parts, so each is its double's shortest decimal.
fn complex_form(matrix: &Array) -> Array {
    let (rows, cols) = extents(matrix);
    let part = |row, col| -> RBig {
        let decimal = entry(matrix, row, col).to_string().parse::<Number>().ok();
        decimal.and_then(|decimal| decimal.to_rational()).expect("the iterates are finite")
    };
    Array::matrix(rows / 2, cols / 2, |row, col| {
        Number::complex(part(row, col), part(rows / 2 + row, col))
    })
}
