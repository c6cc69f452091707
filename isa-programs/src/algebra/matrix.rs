//! The matrices that callers supply: their shape, and the field in which to work on them.

use systole_simulator::{Array, Domain};

use crate::arrays::is_real;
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

/// A run of `program` in the smallest exact field that holds its inputs.
pub(crate) fn exact_job(program: &'static str, inputs: &[(&'static str, &Array)]) -> Job {
    let real = inputs.iter().all(|(_, input)| is_real(input));
    let job = Job::new(program).domain(if real { Domain::Rational } else { Domain::Complex });
    inputs.iter().fold(job, |job, &(name, input)| job.input(name, input.clone()))
}
