//! The Moore-Penrose inverse from the characteristic polynomial, after Decell and Leverrier.

use systole_simulator::{Array, Number};

use super::Inverse;
use super::matrix::exact_job;
use crate::arrays::{extents, transposed};
use crate::{Host, TaskError};

pub(super) fn pinv(host: &Host, matrix: &Array) -> Result<Inverse, TaskError> {
    let (rows, cols) = extents(matrix);
    // A A' and A'A differ only in their zero eigenvalues, so the smaller one serves.
    let (inverse, mut polynomial) = if rows <= cols {
        invert(host, matrix)?
    } else {
        let (inverse, polynomial) = invert(host, &transposed(matrix))?;
        (transposed(&inverse), polynomial)
    };
    let rank = polynomial.len() - 1;
    polynomial.resize(rows + 1, Number::ZERO);
    polynomial.reverse();
    Ok(Inverse { characteristic_polynomial: Some(polynomial), ..Inverse::new(inverse, rank) })
}

/// The inverse, and the polynomial of `A A'` from its leading 1 to its last non-zero coefficient.
fn invert(host: &Host, matrix: &Array) -> Result<(Array, Vec<Number>), TaskError> {
    let (rows, _) = extents(matrix);
    let gram = host.run(exact_job("gram", &[("A", matrix)]))?;
    let mut polynomial = vec![Number::ONE];
    let mut previous = Array::matrix(rows, rows, |_, _| 0);
    let mut current = Array::matrix(rows, rows, |row, col| i32::from(row == col));
    for k in 1..=rows {
        let job = exact_job("leverrier", &[("N", &gram["N"]), ("B", &current)]);
        let step = host.run(job.parameter("k", k))?;
        // No eigenvalue of A A' is negative, so the coefficients vanish only beyond the rank.
        let coefficient = step["coefficient"].at(0);
        if coefficient.is_zero() {
            break;
        }
        polynomial.push(coefficient);
        previous = std::mem::replace(&mut current, step["Next"].clone());
    }
    let last = Array::scalar(polynomial[polynomial.len() - 1].clone());
    let job = exact_job("decell", &[("A", matrix), ("B", &previous), ("coefficient", &last)]);
    Ok((host.run(job)?["G"].clone(), polynomial))
}
