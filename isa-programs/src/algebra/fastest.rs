//! Chooses among exact methods. The thresholds for the Moore-Penrose inverse are read from the
//! table that `benches/pinv_methods.py` prints.

use dashu_base::BitTest;
use systole_simulator::{Array, RBig};

use super::{Inverse, Method, pinv};
use crate::arrays::extents;
use crate::residue::Options;
use crate::{Host, TaskError};

/// Up to this many rows or columns, fractions cost less than decoding would.
const NARROW: usize = 12;

/// Decoding grows with the square of the entries' length, and outweighs the recurrence beyond
/// this many bits for each row or column.
const BITS_A_LINE: usize = 3;

/// Up to this many rows or columns, entries of more than [`LONG_BITS`] are not lifted.
const FEW: usize = 6;
const LONG_BITS: usize = 256;

pub(super) fn invert(host: &Host, matrix: &Array) -> Result<Inverse, TaskError> {
    if host.word().is_some() {
        return pinv(host, matrix, &Method::Modular(Options::default()));
    }
    let (rows, cols) = extents(matrix);
    let lines = rows.min(cols);
    if lines > NARROW && parts(matrix).all(|part| bits(&part) <= BITS_A_LINE * lines) {
        match pinv(host, matrix, &Method::Modular(Options::default())) {
            Err(past_a_limit) if past_a_limit.is_wrong_input() => {}
            outcome => return outcome,
        }
    }
    // On integers, Decell's method meets no fraction until its last step.
    let is_integral = parts(matrix).all(|part| part.denominator().is_one());
    let method = if is_integral { Method::Decell } else { Method::Greville };
    Ok(Inverse { characteristic_polynomial: None, ..pinv(host, matrix, &method)? })
}

/// Whether Dixon's lifting solves a system sooner than fractions do. It takes a step for every few
/// bits of the answer, and so loses on a few rows or columns of long entries.
pub(super) fn suits_lifting(matrix: &Array, sides: &Array) -> bool {
    let (rows, cols) = extents(matrix);
    rows.min(cols) > FEW || parts(matrix).chain(parts(sides)).all(|part| bits(&part) <= LONG_BITS)
}

/// The real and imaginary parts of all entries.
fn parts(matrix: &Array) -> impl Iterator<Item = RBig> {
    matrix.iter().filter_map(|entry| entry.to_complex()).flat_map(<[RBig; 2]>::from)
}

fn bits(fraction: &RBig) -> usize {
    fraction.numerator().bit_len().max(fraction.denominator().bit_len())
}
