//! The Moore-Penrose inverse: the choice of a method, and the check of its result.

use systole_simulator::{Array, Number};

use super::matrix::checked_extents;
use super::{ben_israel, columns, decell, fastest};
use crate::arrays::{entry, extents, transposed};
use crate::certificate::penrose;
use crate::residue::{self, Moduli, Options, System};
use crate::{Host, TaskError};

/// A way to the Moore-Penrose inverse.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The exact method that is fastest for the matrix: residues, unless it is narrow or its
    /// entries are long.
    #[default]
    Fastest,
    /// Greville's recurrence on exact fractions, one column at a time.
    Greville,
    /// Decell's formula on exact fractions, from Leverrier's characteristic polynomial.
    Decell,
    /// The iteration of Ben-Israel and Greville on doubles. The result is approximate, and the
    /// rank leaves out singular values that are lost in rounding.
    BenIsrael,
    /// Greville's recurrence in the channels of a residue code or, for [`System::Gpc`], Hensel
    /// lifting. A complex matrix turns [`System::Phc`] into [`System::Ghc`].
    Residues(System, Options),
    /// Greville's recurrence in plain residues. They are faster than those of [`System::Phc`], but
    /// lose every prime that divides a divisor. A complex matrix takes [`System::Ghc`].
    Modular(Options),
    /// [`Self::BenIsrael`] from the first iterate `alpha A'`. It converges if `alpha` lies between 0
    /// and 2 over the square of the largest singular value.
    BenIsraelFrom(Number),
    /// [`Self::Decell`] on doubles, for small and well-conditioned matrices. The result meets the
    /// Penrose equations to six digits. A complex matrix gets no polynomial.
    DecellInDoubles,
}

/// A generalized inverse of a matrix `A`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Inverse {
    /// The inverse, which has the shape of the transpose of `A`.
    pub matrix: Array,
    /// The rank of `A`.
    pub rank: usize,
    /// From [`Method::Decell`], the characteristic polynomial of `A A'`, constant term first.
    pub characteristic_polynomial: Option<Vec<Number>>,
    /// From [`Method::BenIsrael`], the number of steps that it took.
    pub iterations: Option<usize>,
    /// From [`Method::Residues`] and [`Method::Modular`], the channels that it ran.
    pub moduli: Option<Moduli>,
    /// Whether it was computed in floating point.
    pub is_approximate: bool,
}

impl Inverse {
    pub(crate) fn new(matrix: Array, rank: usize) -> Self {
        Self {
            matrix,
            rank,
            characteristic_polynomial: None,
            iterations: None,
            moduli: None,
            is_approximate: false,
        }
    }
}

/// The Moore-Penrose inverse. An exact result has passed the four Penrose equations.
///
/// ```
/// use systole_programs::{Host, inverses::{Method, pinv}};
/// use systole_simulator::Array;
///
/// let a = Array::matrix(2, 2, |row, col| (row + 1) * (col + 1));
/// let inverse = pinv(&Host::default(), &a, &Method::Greville)?;
/// assert_eq!((inverse.rank, inverse.matrix.at(3).to_string()), (1, "4/25".into()));
/// # Ok::<(), systole_programs::TaskError>(())
/// ```
pub fn pinv(host: &Host, matrix: &Array, method: &Method) -> Result<Inverse, TaskError> {
    checked_extents(matrix)?;
    match method {
        Method::Fastest => fastest::invert(host, matrix),
        Method::Greville => certified(matrix, upright(host, matrix, columns::greville)?),
        Method::Decell => certified(matrix, decell::pinv(host, matrix)?),
        Method::BenIsrael => upright(host, matrix, ben_israel::pinv),
        Method::BenIsraelFrom(alpha) => {
            upright(host, matrix, |host, matrix| ben_israel::pinv_from(host, matrix, alpha))
        }
        Method::DecellInDoubles => decell::pinv_in_doubles(host, matrix),
        Method::Residues(_, options) | Method::Modular(options) => {
            let method = |host: &Host, matrix: &Array| {
                let found = match method {
                    Method::Residues(system, _) => residue::pinv(host, matrix, *system, options)?,
                    _ => residue::modular_pinv(host, matrix, options)?,
                };
                Ok(Inverse { moduli: Some(found.moduli), ..Inverse::new(found.matrix, found.rank) })
            };
            // Which primes are unlucky depends on the columns, so the caller's get them as given.
            if options.primes.is_empty() {
                upright(host, matrix, method)
            } else {
                method(host, matrix)
            }
        }
    }
}

/// The Moore-Penrose inverses of the first column, the first two columns, and so on.
///
/// Greville's recurrence passes through them all in one run; other methods start afresh for each.
pub fn pinv_each(host: &Host, matrix: &Array, method: &Method) -> Result<Vec<Inverse>, TaskError> {
    let (rows, cols) = checked_extents(matrix)?;
    let prefix = |width| Array::matrix(rows, width, |row, col| entry(matrix, row, col));
    if matches!(method, Method::Greville | Method::Fastest) {
        let inverses = columns::greville_each(host, matrix)?.into_iter().zip(1..);
        inverses.map(|(inverse, width)| certified(&prefix(width), inverse)).collect()
    } else {
        (1..=cols).map(|width| pinv(host, &prefix(width), method)).collect()
    }
}

fn certified(matrix: &Array, inverse: Inverse) -> Result<Inverse, TaskError> {
    penrose::certify(matrix, &inverse.matrix)?;
    Ok(inverse)
}

/// Runs a method whose work grows with the square of the width on the matrix or its transpose,
/// whichever is narrower.
fn upright(
    host: &Host,
    matrix: &Array,
    method: impl Fn(&Host, &Array) -> Result<Inverse, TaskError>,
) -> Result<Inverse, TaskError> {
    let (rows, cols) = extents(matrix);
    if cols <= rows {
        return method(host, matrix);
    }
    let inverse = method(host, &transposed(matrix))?;
    Ok(Inverse { matrix: transposed(&inverse.matrix), ..inverse })
}
