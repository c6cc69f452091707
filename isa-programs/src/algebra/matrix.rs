//! The matrices that callers supply: their shape, and the field in which to work on them.

use systole_simulator::{Array, Domain};

use crate::arrays::{entry, extents, is_real};
use crate::{Job, TaskError};

/// The rows and columns of a matrix that a caller supplied.
pub(super) fn checked_extents(matrix: &Array) -> Result<(usize, usize), TaskError> {
    match *matrix.shape() {
        [rows, cols] if !matrix.is_empty() => Ok((rows, cols)),
        ref shape => Err(TaskError::input(format!(
            "expected a matrix with at least one row and one column, not an array of shape {shape:?}"
        ))),
    }
}

/// The right-hand sides that a caller supplied for a matrix, with a column for each.
pub(super) fn checked_sides(matrix: &Array, rhs: &Array) -> Result<Array, TaskError> {
    let (rows, _) = checked_extents(matrix)?;
    match *rhs.shape() {
        [length] if length == rows => Ok(Array::matrix(rows, 1, |row, _| rhs.at(row))),
        [height, width] if height == rows && width > 0 => Ok(rhs.clone()),
        ref shape => {
            let height = shape.first().copied().unwrap_or(0);
            Err(TaskError::input(format!(
                "the right-hand side needs a value for each row of the matrix: {rows}, not {height}"
            )))
        }
    }
}

/// A solution, as a vector if the right-hand side was one.
pub(super) fn like_rhs(solution: Array, rhs: &Array) -> Array {
    if rhs.shape().len() == 1 { Array::vector(solution.iter()) } else { solution }
}

/// The columns of one matrix, and then those of another.
pub(super) fn beside(left: &Array, right: &Array) -> Array {
    let (rows, cols) = extents(left);
    Array::matrix(rows, cols + extents(right).1, |row, col| match col.checked_sub(cols) {
        None => entry(left, row, col),
        Some(col) => entry(right, row, col),
    })
}

/// A run of `program` in the smallest exact field that holds its inputs.
pub(crate) fn exact_job(program: &'static str, inputs: &[(&'static str, &Array)]) -> Job {
    let real = inputs.iter().all(|(_, input)| is_real(input));
    let job = Job::new(program).domain(if real { Domain::Rational } else { Domain::Complex });
    inputs.iter().fold(job, |job, &(name, input)| job.input(name, input.clone()))
}
