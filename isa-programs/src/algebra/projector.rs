//! Null spaces and linear systems on fractions, from a generalized inverse.

use systole_simulator::Array;

use super::matrix::exact_job;
use super::{Inverse, Method, NullSpace, Solution, ginv, pinv};
use crate::arrays::{entry, extents};
use crate::certificate::gaussian::primitive;
use crate::{Host, TaskError};

pub(super) fn nullspace(host: &Host, matrix: &Array) -> Result<NullSpace, TaskError> {
    span(host, matrix, &ginv(host, matrix)?)
}

pub(super) fn linear(host: &Host, matrix: &Array, sides: &Array) -> Result<Solution, TaskError> {
    let mut inverse = ginv(host, matrix)?;
    let null_space = span(host, matrix, &inverse)?;
    // Among many least-squares solutions only the Moore-Penrose inverse picks the shortest.
    if inverse.rank < extents(matrix).1 {
        inverse = pinv(host, matrix, &Method::default())?;
    }
    let inputs = [("A", matrix), ("G", &inverse.matrix), ("B", sides)];
    let outputs = host.run(exact_job("least-squares", &inputs))?;
    Ok(Solution {
        x: outputs["X"].clone(),
        consistent: !outputs["consistent"].at(0).is_zero(),
        residuals: outputs["residual"].iter().collect(),
        null_space,
    })
}

/// The non-zero columns of `I - GA`.
fn span(host: &Host, matrix: &Array, inverse: &Inverse) -> Result<NullSpace, TaskError> {
    let (_, cols) = extents(matrix);
    let outputs =
        host.run(exact_job("null-projector", &[("A", matrix), ("G", &inverse.matrix)]))?;
    let column = |col| primitive((0..cols).map(|row| entry(&outputs["K"], row, col)));
    Ok(NullSpace { basis: (0..cols).filter_map(column).collect(), rank: inverse.rank })
}
