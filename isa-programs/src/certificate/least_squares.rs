//! The host's certificate for the shortest least-squares solution.

use systole_simulator::{Array, IBig, Number, RBig};

use super::integral::Integral;
use crate::TaskError;
use crate::arrays::extents;

/// An error unless `B - A X` has these squared lengths and is orthogonal to the columns of `A`,
/// and `X` is orthogonal to the `basis` of their relations.
pub(crate) fn certify(
    [a, b]: [&Array; 2],
    x: &Array,
    residuals: &[Number],
    basis: &[Vec<Number>],
) -> Result<(), TaskError> {
    let vectors = Array::matrix(extents(x).0, basis.len(), |row, col| basis[col][row].clone());
    let [Some((a, a_scale)), Some((b, b_scale)), Some((x, x_scale)), Some((vectors, _))] =
        [a, b, x, &vectors].map(Integral::new)
    else {
        return Err(failure());
    };
    let reached_scale = a_scale * x_scale;
    let (mut rest, scale) = (a.times(&x), &reached_scale * &b_scale);
    for (reached, wanted) in rest.entries.iter_mut().zip(&b.entries) {
        reached.re = &wanted.re * &reached_scale - &reached.re * &b_scale;
        reached.im = &wanted.im * &reached_scale - &reached.im * &b_scale;
    }
    let length = |col: usize| {
        let column = rest.entries[col..].iter().step_by(rest.cols);
        let sum: IBig = column.map(|entry| (entry * &entry.conj()).re).sum();
        Number::from(RBig::from_parts(sum, scale.sqr()))
    };
    let holds = a.adjoint().times(&rest).is_zero()
        && residuals.iter().cloned().eq((0..rest.cols).map(length))
        && (basis.is_empty() || vectors.adjoint().times(&x).is_zero());
    holds.then_some(()).ok_or_else(failure)
}

pub(crate) fn failure() -> TaskError {
    TaskError::no_answer("the array's result is not the shortest least-squares solution")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_condition_is_needed() {
        let column = |entries: [i64; 2]| Array::matrix(2, 1, |row, _| entries[row]);
        let (a, b) = (Array::matrix(2, 2, |_, _| 1), column([1, 3]));
        let basis = [vec![(-1).into(), 1.into()]];
        let passes = |(x, residual): (_, i64)| {
            certify([&a, &b], &column(x), &[residual.into()], &basis).is_ok()
        };
        let cases = [([1, 1], 2), ([1, 1], 3), ([2, 0], 2), ([0, 0], 10)];
        assert_eq!(cases.map(passes), [true, false, false, false]);
    }
}
