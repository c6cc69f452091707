//! Complex problems as real ones: `a + bi` is the block `[[a, -b], [b, a]]` of a matrix, and the
//! entries `a, b` of a vector.

use systole_simulator::{Array, Number};

use crate::arrays::{entry, extents, is_real};

/// How many real numbers stand for one of the problem's.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Real = 1,
    Complex = 2,
}

impl Form {
    pub(super) fn of(arrays: &[&Array]) -> Self {
        if arrays.iter().all(|array| is_real(array)) { Self::Real } else { Self::Complex }
    }

    pub(super) fn matrix(self, matrix: &Array) -> Array {
        self.blocks(matrix, 2)
    }

    pub(super) fn vectors(self, vectors: &Array) -> Array {
        self.blocks(vectors, 1)
    }

    /// The first `width` columns of each entry's block.
    fn blocks(self, matrix: &Array, width: usize) -> Array {
        if self == Self::Real {
            return matrix.clone();
        }
        let (rows, cols) = extents(matrix);
        Array::matrix(2 * rows, width * cols, |row, col| {
            let value = entry(matrix, row / 2, col / width);
            match (value.to_complex(), row % 2, col % width) {
                (None, ..) => value,
                (Some((_, im)), 0, 1) => (-im).into(),
                (Some((_, im)), 1, 0) => im.into(),
                (Some((re, _)), ..) => re.into(),
            }
        })
    }

    /// Undoes [`Self::vectors`].
    pub(super) fn restored(self, vectors: Array) -> Array {
        if self == Self::Real {
            return vectors;
        }
        let (rows, cols) = extents(&vectors);
        let part = |row, col| entry(&vectors, row, col).to_rational().unwrap_or_default();
        Array::matrix(rows / 2, cols, |row, col| {
            Number::complex(part(2 * row, col), part(2 * row + 1, col))
        })
    }
}
