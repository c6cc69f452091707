//! Null spaces and linear systems modulo a prime, which one elimination settles.

use systole_simulator::{Array, Cause, Number, UBig};

use super::matrix::{beside, checked_extents, checked_sides, like_rhs};
use super::{NullSpace, Solution};
use crate::arrays::{entry, extents};
use crate::prime::is_prime;
use crate::residue::dixon::Tableau;
use crate::{Host, TaskError};

/// A basis of the null space modulo a prime.
pub fn nullspace_modulo(host: &Host, matrix: &Array, prime: &UBig) -> Result<NullSpace, TaskError> {
    let (_, cols) = checked_extents(matrix)?;
    Ok(null_space(&eliminate(host, matrix, 0, prime)?, cols))
}

/// Solves `A x = b` modulo a prime. Residues have no lengths, so there is no answer if the system
/// is inconsistent.
pub fn linear_modulo(
    host: &Host,
    matrix: &Array,
    rhs: &Array,
    prime: &UBig,
) -> Result<Solution, TaskError> {
    let sides = checked_sides(matrix, rhs)?;
    let (cols, count) = (extents(matrix).1, extents(&sides).1);
    let tableau = eliminate(host, &beside(matrix, &sides), count, prime)?;
    if let Some((_, col)) = tableau.pivots.iter().find(|(_, col)| *col >= cols) {
        let which = match count {
            1 => String::new(),
            _ => format!(" for right-hand side {}", col - cols + 1),
        };
        return Err(TaskError::no_answer(format!(
            "the system is inconsistent: it has no solution modulo {prime}{which}"
        )));
    }
    let columns: Vec<_> = (cols..cols + count).map(|col| solution(&tableau, col, cols)).collect();
    Ok(Solution {
        x: like_rhs(Array::matrix(cols, count, |row, col| columns[col][row].clone()), rhs),
        consistent: true,
        residuals: vec![Number::ZERO; count],
        null_space: null_space(&tableau, cols),
    })
}

/// A long modulus is not tested: the answer is right unless a pivot shows it to be composite.
fn eliminate(
    host: &Host,
    matrix: &Array,
    sides: usize,
    prime: &UBig,
) -> Result<Tableau, TaskError> {
    let composite =
        || TaskError::input(format!("elimination needs a prime modulus, and {prime} is not one"));
    if u64::try_from(prime).is_ok_and(|word| !is_prime(word)) {
        return Err(composite());
    }
    let is_foreign = |entry: &Number| {
        entry.to_rational().is_none_or(|entry| (entry.denominator() % prime).is_zero())
    };
    if let Some(at) = matrix.iter().position(|entry| is_foreign(&entry)) {
        let width = extents(matrix).1;
        let (row, col, first_side) = (at / width + 1, at % width, width - sides);
        let (col, name) = match col.checked_sub(first_side) {
            Some(col) => (col + 1, "right-hand side"),
            None => (col + 1, "matrix"),
        };
        return Err(TaskError::input(format!(
            "row {row}, column {col} of the {name}: {} has no residue modulo {prime}",
            matrix.at(at)
        )));
    }
    Tableau::new(host, matrix, sides, prime.clone()).map_err(|error| match error.fault() {
        Some(fault) if fault.cause == Cause::NotAUnit => composite(),
        _ => error,
    })
}

fn null_space(tableau: &Tableau, cols: usize) -> NullSpace {
    let free = tableau.free_columns().into_iter().filter(|&col| col < cols);
    let basis: Vec<_> = free.map(|col| solution(tableau, col, cols)).collect();
    NullSpace { rank: cols - basis.len(), basis }
}

/// The first `cols` unknowns, if that of the free column `col` is 1 and the other free ones are 0.
fn solution(tableau: &Tableau, col: usize, cols: usize) -> Vec<Number> {
    let mut unknowns: Vec<Number> = (0..cols).map(|at| i32::from(at == col).into()).collect();
    for &(row, at) in &tableau.pivots {
        unknowns[at] = entry(&tableau.entries, row, col);
    }
    unknowns
}
