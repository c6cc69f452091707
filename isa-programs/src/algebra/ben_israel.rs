//! The Moore-Penrose inverse in floating point, by the iteration of Ben-Israel and Greville.

use systole_simulator::{Array, Number};

use super::Inverse;
use super::doubles::{self, beyond_doubles, double};
use crate::arrays::extents;
use crate::certificate::approximate;
use crate::{Host, Job, TaskError};

/// The noise bound doubles with each step, and by this one has crossed the range of doubles.
const MOST_STEPS: usize = 2200;
/// A last step larger than this share of the result shows that it has not settled.
const LEAST_ACCURACY: f64 = 1e-3;

pub(super) fn pinv(host: &Host, matrix: &Array) -> Result<Inverse, TaskError> {
    doubles::invert(matrix, |matrix| {
        let start = host.run(Job::new("ben-israel-start").input("A", matrix.clone()))?;
        iterate(host, matrix, start["X"].clone())
    })
}

/// Starts from `alpha A'`. At the very limit of its range, `alpha` loses the largest singular value
/// without diverging, so the result is checked.
pub(super) fn pinv_from(host: &Host, matrix: &Array, alpha: &Number) -> Result<Inverse, TaskError> {
    if !(double(alpha).is_normal() && double(alpha) > 0.0) {
        return Err(TaskError::input("alpha must be a positive number in the range of doubles"));
    }
    doubles::invert(matrix, |matrix| {
        let job = Job::new("ben-israel-alpha").input("alpha", Array::scalar(double(alpha)));
        let start = host.run(job.input("A", matrix.clone()))?;
        match iterate(host, matrix, start["X"].clone()) {
            Ok(found) if approximate::holds(matrix, &found.matrix, found.rank, LEAST_ACCURACY) => {
                Ok(found)
            }
            Ok(_) | Err(TaskError::NoAnswer(_)) => Err(TaskError::no_answer(format!(
                "the iteration does not converge from alpha = {}: it must be below 2 over the \
                 square of the largest singular value, and the matrix within double precision; \
                 leave it out to start from 1 / trace(A A')",
                Number::from(double(alpha))
            ))),
            failure => failure,
        }
    })
}

/// Rounding leaves a little of each iterate where the inverse of a rank-deficient matrix has
/// nothing, and every step doubles it. A small singular value grows in just the same way, but
/// from a larger start. So a growing step means "go on" above the doubled rounding error of the
/// first iterate and "stop" below it. The result is `X A X`, which is free of that noise.
fn iterate(host: &Host, matrix: &Array, mut iterate: Array) -> Result<Inverse, TaskError> {
    let (rows, cols) = extents(matrix);
    let (mut noise, mut previous) = (0.0, f64::INFINITY);
    for steps in 1..=MOST_STEPS {
        let step =
            host.run(Job::new("ben-israel").input("A", matrix.clone()).input("X", iterate))?;
        let [size, change, trace] =
            ["size", "change", "trace"].map(|name| double(&step[name].at(0)));
        if !(size + change + trace).is_finite() {
            return Err(beyond_doubles("the inverse is too large"));
        }
        let rounding = 4.0 * rows.max(cols) as f64 * f64::EPSILON * size;
        noise = if steps == 1 { rounding } else { 2.0 * noise };
        if change <= f64::EPSILON * size || (previous..=noise).contains(&change) {
            if change > LEAST_ACCURACY * size {
                break;
            }
            let inverse = Inverse::new(step["XAX"].clone(), trace.round() as usize);
            return Ok(Inverse { iterations: Some(steps), ..inverse });
        }
        (iterate, previous) = (step["Next"].clone(), change);
    }
    Err(beyond_doubles("the matrix is too ill-conditioned"))
}
