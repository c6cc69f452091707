//! Rearranges matrices for the array programs; nothing here does arithmetic.

use systole_simulator::{Array, Data, Domain, Number};

use crate::{Job, TaskError};

/// The rows and columns of a matrix that a caller supplied.
pub(crate) fn checked_extents(matrix: &Array) -> Result<(usize, usize), TaskError> {
    match *matrix.shape() {
        [rows, cols] if !matrix.is_empty() => Ok((rows, cols)),
        ref shape => Err(TaskError::input(format!(
            "expected a matrix with at least one row and one column, not an array of shape {shape:?}"
        ))),
    }
}

/// The rows and columns of an array that is known to be a matrix.
pub(super) fn extents(matrix: &Array) -> (usize, usize) {
    (matrix.shape()[0], matrix.shape()[1])
}

pub(crate) fn entry(matrix: &Array, row: usize, col: usize) -> Number {
    matrix.at(row * matrix.shape()[1] + col)
}

/// The plain transpose, with no conjugation.
pub(super) fn transposed(matrix: &Array) -> Array {
    let (rows, cols) = extents(matrix);
    Array::matrix(cols, rows, |row, col| entry(matrix, col, row))
}

pub(super) fn is_real(matrix: &Array) -> bool {
    matrix.iter().all(|entry| entry.is_real())
}

/// A run of `program` in the smallest exact field that holds its inputs.
pub(super) fn exact_job(program: &'static str, inputs: &[(&'static str, &Array)]) -> Job {
    let real = inputs.iter().all(|(_, input)| is_real(input));
    let job = Job::new(program).domain(if real { Domain::Rational } else { Domain::Complex });
    inputs.iter().fold(job, |job, &(name, input)| job.input(name, input.clone()))
}

/// An element of an output in which the cells counted something.
pub(super) fn count(outputs: &Data, name: &str, at: usize) -> usize {
    let count = outputs[name].at(at).to_i64().and_then(|count| count.try_into().ok());
    count.expect("a sum of comparisons is a small natural number")
}
