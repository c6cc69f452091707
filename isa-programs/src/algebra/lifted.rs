//! Null spaces and least squares, from the echelons that Dixon's lifting finds.

use systole_simulator::{Array, Number};

use super::matrix::{beside, exact_job};
use super::real_form::Form;
use super::{NullSpace, Solution};
use crate::arrays::{entry, extents, shaped, transposed};
use crate::certificate::echelon::Relation;
use crate::certificate::gaussian::{over_common_denominator, primitive};
use crate::certificate::least_squares;
use crate::multiprecision::Long;
use crate::residue::dixon::{self, Echelon, Pivot};
use crate::residue::words;
use crate::{Host, TaskError};

pub(super) fn nullspace(host: &Host, matrix: &Array) -> Result<NullSpace, TaskError> {
    let form = Form::of(&[matrix]);
    let matrix = form.matrix(matrix);
    Ok(null_space(form, &echelon(host, &matrix)?, extents(&matrix).1))
}

pub(super) fn linear(host: &Host, matrix: &Array, sides: &Array) -> Result<Solution, TaskError> {
    let form = Form::of(&[matrix, sides]);
    let (a, b) = (form.matrix(matrix), form.vectors(sides));
    let (cols, count) = (extents(&a).1, extents(&b).1);
    let whole = echelon(host, &beside(&a, &b))?;
    let null_space = null_space(form, &whole, cols);
    let (pivots, in_sides) = whole.pivots.split_at(whole.pivots.partition_point(|it| it.1 < cols));
    let consistent = in_sides.is_empty();
    let mut residuals = vec![Number::ZERO; count];
    if consistent && pivots.len() == cols {
        return Ok(Solution {
            x: form.restored(weights(&whole)),
            consistent,
            residuals,
            null_space,
        });
    }

    let x = shortest(host, [&a, &b], pivots, consistent)?;
    if !consistent {
        let (numerators, divisor) = over_one_divisor(&x)?;
        let inputs = [("A", &a), ("X", &numerators), ("divisor", &divisor), ("B", &b)];
        residuals = exact(host, "squared-residual", &inputs, ("residual", 2))?.iter().collect();
    }
    let x = form.restored(x);
    least_squares::certify([matrix, sides], &x, &residuals, &null_space.basis)?;
    Ok(Solution { x, consistent, residuals, null_space })
}

/// With `C` the pivot columns of `A` and `R` its pivot rows, `x = R'z` where `C'A R' z = C'b`.
/// A consistent system needs only its pivot rows in place of `C'`, and independent columns no `R'`.
fn shortest(
    host: &Host,
    [a, b]: [&Array; 2],
    pivots: &[Pivot],
    consistent: bool,
) -> Result<Array, TaskError> {
    let ((rows, cols), rank, one) = (extents(a), pivots.len(), Array::scalar(1));
    if rank == 0 {
        return Ok(Array::matrix(cols, extents(b).1, |_, _| 0));
    }
    let product = |host: &Host, left: &Array, right: &Array, divisor: &Array| {
        let inputs = [("A", left), ("B", right), ("divisor", divisor)];
        exact(host, "adjoint-product", &inputs, ("P", 1))
    };
    let pivot_rows =
        |all: &Array| Array::matrix(rank, extents(all).1, |i, col| entry(all, pivots[i].0, col));
    let equations = if consistent {
        vec![pivot_rows(a), pivot_rows(b)]
    } else {
        let columns = Array::matrix(rows, rank, |row, j| entry(a, row, pivots[j].1));
        host.map(&[a, b], |host, right| product(host, &columns, right, &one))?
    };
    let solved = |square: &Array| {
        let found = echelon(host, &beside(square, &equations[1]))?;
        let is_regular = found.pivots.iter().map(|pivot| pivot.1).eq(0..rank);
        is_regular.then(|| weights(&found)).ok_or_else(least_squares::failure)
    };
    if rank == cols {
        return solved(&equations[0]);
    }
    let spanning = pivot_rows(a);
    let square = product(host, &transposed(&equations[0]), &transposed(&spanning), &one)?;
    let (numerators, divisor) = over_one_divisor(&solved(&square)?)?;
    product(host, &spanning, &numerators, &divisor)
}

/// One output of a program on fractions, given with its degree in each input.
fn exact(
    host: &Host,
    program: &'static str,
    inputs: &[(&'static str, &Array)],
    output: (&str, usize),
) -> Result<Array, TaskError> {
    match Long::of(host) {
        Some(long) => words::algebra::exact(&long, program, inputs, output),
        None => Ok(host.run(exact_job(program, inputs))?[output.0].clone()),
    }
}

/// The echelon of a real matrix. Clearing the denominators of each row changes no relation.
fn echelon(host: &Host, matrix: &Array) -> Result<Echelon, TaskError> {
    if matrix.iter().all(|entry| entry.to_i64().is_some()) {
        return dixon::echelon(host, matrix);
    }
    let ((rows, cols), mut entries) = (extents(matrix), Vec::new());
    for row in 0..rows {
        let row = Array::vector((0..cols).map(|col| entry(matrix, row, col)));
        entries.extend(over_one_divisor(&row)?.0.iter());
    }
    dixon::echelon(host, &shaped(Array::vector(entries), matrix.shape()))
}

/// A column of weights for each relation.
fn weights(Echelon { pivots, relations }: &Echelon) -> Array {
    Array::matrix(pivots.len(), relations.len(), |i, j| relations[j].weights[i].clone())
}

/// Real numbers as integers, and their common denominator.
fn over_one_divisor(numbers: &Array) -> Result<(Array, Array), TaskError> {
    let (numerators, divisor) = over_common_denominator(numbers.iter())
        .ok_or_else(|| TaskError::input("the matrix holds an infinity or a NaN"))?;
    let numerators = Array::vector(numerators.into_iter().map(|numerator| numerator.re));
    Ok((shaped(numerators, numbers.shape()), Array::scalar(divisor)))
}

/// The null space of the first `cols` real columns.
fn null_space(form: Form, echelon: &Echelon, cols: usize) -> NullSpace {
    let parts = form as usize;
    let vector = |Relation { col, weights }: &Relation| {
        let mut vector = vec![Number::ZERO; cols];
        vector[*col] = (-1).into();
        for (&(_, at), weight) in echelon.pivots.iter().zip(weights).filter(|it| it.0.1 < *col) {
            vector[at] = weight.clone().into();
        }
        primitive(form.restored(shaped(Array::vector(vector), &[cols, 1])).iter())
    };
    let own = echelon.relations.iter().filter(|it| it.col < cols && it.col % parts == 0);
    let basis: Vec<_> = own.filter_map(vector).collect();
    NullSpace { rank: cols / parts - basis.len(), basis }
}
