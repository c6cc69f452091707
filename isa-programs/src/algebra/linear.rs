//! Null spaces and linear systems, from a generalized inverse.

use systole_simulator::{Array, IBig, Number};

use super::matrix::{checked_extents, exact_job};
use super::{Inverse, Method, ginv, pinv};
use crate::arrays::{entry, extents, integer};
use crate::certificate::gaussian::primitive;
use crate::{Host, TaskError};

/// The solutions of `A x = 0`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NullSpace {
    /// Vectors of integers, or of Gaussian integers, with no common factor. Each belongs to a
    /// column that depends on earlier ones: its last non-zero entry is there, where the others
    /// have a zero.
    pub basis: Vec<Vec<Number>>,
    /// The rank of `A`.
    pub rank: usize,
}

/// The answer to `A x = b`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The shortest of the vectors that bring `A x` nearest to `b`; for a matrix of right-hand
    /// sides, a column for each.
    pub x: Array,
    /// Whether `A x = b` holds exactly.
    pub consistent: bool,
    /// The squared length of `b - A x`, for each right-hand side.
    pub residuals: Vec<Number>,
    /// What may be added to `x`.
    pub null_space: NullSpace,
}

/// A basis of the null space: the non-zero columns of `I - GA`.
pub fn nullspace(host: &Host, matrix: &Array) -> Result<NullSpace, TaskError> {
    span(host, matrix, &ginv(host, matrix)?)
}

/// Solves `A x = b` by least squares. `rhs` is a vector, or a matrix with a column for each `b`.
pub fn linear(host: &Host, matrix: &Array, rhs: &Array) -> Result<Solution, TaskError> {
    let (rows, cols) = checked_extents(matrix)?;
    let sides = match *rhs.shape() {
        [length] if length == rows => Array::matrix(rows, 1, |row, _| rhs.at(row)),
        [height, width] if height == rows && width > 0 => rhs.clone(),
        ref shape => {
            let height = shape.first().copied().unwrap_or(0);
            return Err(TaskError::input(format!(
                "the right-hand side needs a value for each row of the matrix: {rows}, not {height}"
            )));
        }
    };
    let mut inverse = ginv(host, matrix)?;
    let null_space = span(host, matrix, &inverse)?;
    // Among many least-squares solutions only the Moore-Penrose inverse picks the shortest.
    if inverse.rank < cols {
        inverse = pinv(host, matrix, &Method::default())?;
    }
    let inputs = [("A", matrix), ("G", &inverse.matrix), ("B", &sides)];
    let outputs = host.run(exact_job("least-squares", &inputs))?;
    let x = &outputs["X"];
    Ok(Solution {
        x: if rhs.shape().len() == 1 { Array::vector(x.iter()) } else { x.clone() },
        consistent: !outputs["consistent"].at(0).is_zero(),
        residuals: outputs["residual"].iter().collect(),
        null_space,
    })
}

fn span(host: &Host, matrix: &Array, inverse: &Inverse) -> Result<NullSpace, TaskError> {
    let (_, cols) = extents(matrix);
    let outputs =
        host.run(exact_job("null-projector", &[("A", matrix), ("G", &inverse.matrix)]))?;
    let column = |col| primitive((0..cols).map(|row| entry(&outputs["K"], row, col)));
    Ok(NullSpace { basis: (0..cols).filter_map(column).collect(), rank: inverse.rank })
}

/// The basis of [`nullspace`] for a real matrix, which may have no rows or no columns.
pub(crate) fn integer_basis(host: &Host, matrix: &Array) -> Result<Vec<Vec<IBig>>, TaskError> {
    let basis = match extents(matrix) {
        (_, 0) => Vec::new(),
        (0, cols) => nullspace(host, &Array::matrix(1, cols, |_, _| 0))?.basis,
        _ => nullspace(host, matrix)?.basis,
    };
    Ok(basis.into_iter().map(|vector| vector.into_iter().map(integer).collect()).collect())
}
