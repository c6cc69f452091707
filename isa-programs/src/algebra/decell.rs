//! The Moore-Penrose inverse from the characteristic polynomial, after Decell and Leverrier.

use systole_simulator::{Array, Domain, Number};

use super::Inverse;
use super::doubles::{self, beyond_doubles, double};
use super::matrix::exact_job;
use crate::arrays::{extents, transposed};
use crate::certificate::approximate;
use crate::{Host, Job, TaskError};

/// In doubles, the Penrose equations must hold to this share of their largest entries.
const TOLERANCE: f64 = 1e-6;

pub(super) fn pinv(host: &Host, matrix: &Array) -> Result<Inverse, TaskError> {
    on_the_smaller_side(matrix, |matrix| {
        // No eigenvalue of A A' is negative, so the coefficients vanish only beyond the rank.
        let mut recurrence = Leverrier::start(host, matrix, false)?;
        while recurrence.step(|coefficient, _| !coefficient.is_zero())? {}
        recurrence.inverse()
    })
}

/// Rounding leaves noise where the coefficients should vanish. So the recurrence goes on while
/// their signs alternate, and the rank is the highest whose inverse passes the host's check.
pub(super) fn pinv_in_doubles(host: &Host, matrix: &Array) -> Result<Inverse, TaskError> {
    let alternates = |coefficient: &Number, last: &Number| {
        let ratio = double(coefficient) / double(last);
        ratio.is_finite() && ratio < 0.0
    };
    let invert = |matrix: &Array| {
        let mut recurrence = Leverrier::start(host, matrix, true)?;
        while recurrence.step(alternates)? {}
        while !recurrence.polynomial.is_empty() {
            let inverse = recurrence.inverse()?;
            if approximate::holds(matrix, &inverse.matrix, inverse.rank, TOLERANCE) {
                return Ok(inverse);
            }
            recurrence.polynomial.pop();
        }
        Err(beyond_doubles("the characteristic polynomial of this matrix is too sensitive"))
    };
    doubles::invert(matrix, |matrix| on_the_smaller_side(matrix, invert))
}

/// A A' and A'A differ only in their zero eigenvalues, so the smaller one serves.
fn on_the_smaller_side(
    matrix: &Array,
    invert: impl FnOnce(&Array) -> Result<Inverse, TaskError>,
) -> Result<Inverse, TaskError> {
    let (rows, cols) = extents(matrix);
    let mut inverse = if rows <= cols {
        invert(matrix)?
    } else {
        let inverse = invert(&transposed(matrix))?;
        Inverse { matrix: transposed(&inverse.matrix), ..inverse }
    };
    if let Some(polynomial) = &mut inverse.characteristic_polynomial {
        polynomial.resize(rows + 1, Number::ZERO);
        polynomial.reverse();
    }
    Ok(inverse)
}

/// Leverrier's recurrence on `A A'`.
struct Leverrier<'a> {
    host: &'a Host,
    matrix: &'a Array,
    in_doubles: bool,
    gram: Array,
    /// The coefficients so far, from the leading 1.
    polynomial: Vec<Number>,
    /// The matrix `B` that gave each coefficient, and then the next.
    matrices: Vec<Array>,
}

impl<'a> Leverrier<'a> {
    fn start(host: &'a Host, matrix: &'a Array, in_doubles: bool) -> Result<Self, TaskError> {
        let gram = host.run(job("gram", &[("A", matrix)], in_doubles))?["N"].clone();
        let (rows, _) = extents(matrix);
        let scaled_identity = |by| Array::matrix(rows, rows, |row, col| by * i32::from(row == col));
        let matrices = [0, 1].map(scaled_identity).into();
        Ok(Self { host, matrix, in_doubles, gram, polynomial: vec![Number::ONE], matrices })
    }

    /// Adds the next coefficient, if there is one and it `counts` after the last.
    fn step(&mut self, counts: impl Fn(&Number, &Number) -> bool) -> Result<bool, TaskError> {
        let k = self.polynomial.len();
        if k > extents(self.matrix).0 {
            return Ok(false);
        }
        let job = job("leverrier", &[("N", &self.gram), ("B", &self.matrices[k])], self.in_doubles);
        let step = self.host.run(job.parameter("k", k))?;
        let coefficient = step["coefficient"].at(0);
        if !counts(&coefficient, &self.polynomial[k - 1]) {
            return Ok(false);
        }
        if !self.in_doubles {
            // An exact rank is never lowered again, and these entries are long.
            self.matrices[k - 1] = Array::scalar(0);
        }
        self.polynomial.push(coefficient);
        self.matrices.push(step["Next"].clone());
        Ok(true)
    }

    /// The inverse, if the last coefficient is the last that is not zero.
    fn inverse(&self) -> Result<Inverse, TaskError> {
        let rank = self.polynomial.len() - 1;
        let last = Array::scalar(self.polynomial[rank].clone());
        let inputs = [("A", self.matrix), ("B", &self.matrices[rank]), ("coefficient", &last)];
        let matrix = self.host.run(job("decell", &inputs, self.in_doubles))?["G"].clone();
        let characteristic_polynomial = Some(self.polynomial.clone());
        Ok(Inverse { characteristic_polynomial, ..Inverse::new(matrix, rank) })
    }
}

fn job(program: &'static str, inputs: &[(&'static str, &Array)], in_doubles: bool) -> Job {
    let job = exact_job(program, inputs);
    if in_doubles { job.domain(Domain::F64) } else { job }
}
