//! Null spaces and linear systems: what they give, and the choice of a method.

use systole_simulator::{Array, IBig, Number};

use super::matrix::{checked_extents, checked_sides, like_rhs};
use super::{fastest, lifted, projector};
use crate::arrays::{extents, integer};
use crate::{Host, TaskError};

/// The solutions of `A x = 0`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NullSpace {
    /// Vectors of integers, or of Gaussian integers, with no common factor. Each belongs to a
    /// column that depends on earlier ones: its last non-zero entry is there, where the others
    /// have a zero. Modulo a prime, that entry is 1.
    pub basis: Vec<Vec<Number>>,
    /// The rank of `A`.
    pub rank: usize,
}

/// The answer to `A x = b`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The shortest of the vectors that bring `A x` nearest to `b`; for a matrix of right-hand
    /// sides, a column for each. Modulo a prime, the solution that is 0 at every dependent column.
    pub x: Array,
    /// Whether `A x = b` holds exactly.
    pub consistent: bool,
    /// The squared length of `b - A x`, for each right-hand side.
    pub residuals: Vec<Number>,
    /// What may be added to `x`.
    pub null_space: NullSpace,
}

/// A basis of the null space.
pub fn nullspace(host: &Host, matrix: &Array) -> Result<NullSpace, TaskError> {
    checked_extents(matrix)?;
    match host.word().is_some() || fastest::suits_lifting(matrix, matrix) {
        true => lifted::nullspace(host, matrix),
        false => projector::nullspace(host, matrix),
    }
}

/// Solves `A x = b` by least squares. `rhs` is a vector, or a matrix with a column for each `b`.
pub fn linear(host: &Host, matrix: &Array, rhs: &Array) -> Result<Solution, TaskError> {
    let sides = checked_sides(matrix, rhs)?;
    let solution = match host.word().is_some() || fastest::suits_lifting(matrix, &sides) {
        true => lifted::linear(host, matrix, &sides)?,
        false => projector::linear(host, matrix, &sides)?,
    };
    Ok(Solution { x: like_rhs(solution.x, rhs), ..solution })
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
