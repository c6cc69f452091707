//! The inverses that are built one column at a time.

use systole_simulator::Array;

use super::Inverse;
use super::matrix::{checked_extents, exact_job};
use crate::arrays::{entry, extents, word};
use crate::certificate::penrose;
use crate::{Host, TaskError};

/// A least-squares generalized inverse `G`: `AGA = A`, `GAG = G`, and `AG` is Hermitian.
///
/// A column of `A` that depends on the earlier ones gives a row of zeros. If there is none, `G`
/// is the Moore-Penrose inverse.
pub fn ginv(host: &Host, matrix: &Array) -> Result<Inverse, TaskError> {
    checked_extents(matrix)?;
    let inverse = run(host, "ginverse", matrix)?;
    penrose::certify_least_squares(matrix, &inverse.matrix)?;
    Ok(inverse)
}

pub(super) fn greville(host: &Host, matrix: &Array) -> Result<Inverse, TaskError> {
    run(host, "greville", matrix)
}

fn run(host: &Host, program: &'static str, matrix: &Array) -> Result<Inverse, TaskError> {
    let outputs = host.run(exact_job(program, &[("A", matrix)]))?;
    Ok(Inverse::new(outputs["G"].clone(), word(&outputs["rank"], 0) as usize))
}

/// Greville's inverse after every column, from one run.
pub(super) fn greville_each(host: &Host, matrix: &Array) -> Result<Vec<Inverse>, TaskError> {
    let (rows, cols) = extents(matrix);
    let outputs = host.run(exact_job("greville-each", &[("A", matrix)]))?;
    let after = |column: usize| {
        let first = column * (column + 1) / 2;
        let inverse = Array::matrix(column + 1, rows, |i, j| entry(&outputs["G"], first + i, j));
        Inverse::new(inverse, word(&outputs["rank"], column) as usize)
    };
    Ok((0..cols).map(after).collect())
}
