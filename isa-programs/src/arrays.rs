//! Lays values out for the array programs, and reads their outputs. Nothing here does arithmetic.

use systole_simulator::{Array, IBig, Number};

/// The rows and columns of an array that is known to be a matrix.
pub(crate) fn extents(matrix: &Array) -> (usize, usize) {
    (matrix.shape()[0], matrix.shape()[1])
}

pub(crate) fn entry(matrix: &Array, row: usize, col: usize) -> Number {
    matrix.at(row * matrix.shape()[1] + col)
}

/// The plain transpose, with no conjugation.
pub(crate) fn transposed(matrix: &Array) -> Array {
    let (rows, cols) = extents(matrix);
    Array::matrix(cols, rows, |row, col| entry(matrix, col, row))
}

pub(crate) fn is_real(matrix: &Array) -> bool {
    matrix.iter().all(|entry| entry.is_real())
}

/// The same values under extents that are known to have the same product.
pub(crate) fn shaped(array: Array, shape: &[usize]) -> Array {
    array.reshaped(shape.to_vec()).expect("the extents multiply to the same length")
}

/// The matrix with these rows, of which there is at least one.
pub(crate) fn from_rows(rows: &[Vec<IBig>]) -> Array {
    Array::matrix(rows.len(), rows[0].len(), |row, col| rows[row][col].clone())
}

pub(crate) fn rows(matrix: &Array) -> Vec<Vec<Number>> {
    let entries: Vec<_> = matrix.iter().collect();
    entries.chunks(matrix.shape()[1]).map(<[_]>::to_vec).collect()
}

/// A value from a program that computes in integers or residues.
pub(crate) fn integer(number: Number) -> IBig {
    number.to_integer().expect("the program computes in integers")
}

/// Every value of such an output.
pub(crate) fn integers(output: &Array) -> Vec<IBig> {
    output.iter().map(integer).collect()
}

/// A value that is a flag, a sign or a count of cells.
pub(crate) fn word(output: &Array, at: usize) -> i64 {
    output.at(at).to_i64().expect("flags and counts fit a word")
}
