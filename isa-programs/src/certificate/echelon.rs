//! The host's certificate for a rank and a null space.

use dashu_base::RemEuclid;
use rayon::prelude::*;
use systole_simulator::{Array, IBig, Number, RBig};

use super::gaussian::common_denominator;
use crate::arrays::{entry, extents, integer};

/// A column of an integer matrix, as a combination of its pivot columns.
pub(crate) struct Relation {
    pub(crate) col: usize,
    /// One for each pivot.
    pub(crate) weights: Vec<RBig>,
}

/// Whether each relation holds in every row, and needs only the pivot columns before its own.
pub(crate) fn relations_hold(matrix: &Array, pivots: &[usize], relations: &[Relation]) -> bool {
    let rows = extents(matrix).0;
    let column = |col| (0..rows).map(move |row| integer(entry(matrix, row, col)));
    let sparse = |&col: &usize| -> Vec<_> {
        column(col).enumerate().filter(|(_, entry)| !entry.is_zero()).collect()
    };
    let columns: Vec<_> = pivots.iter().map(sparse).collect();
    relations.par_iter().all(|Relation { col, weights }| {
        let common = common_denominator(weights.iter().map(RBig::denominator));
        let mut rest: Vec<IBig> = column(*col).map(|entry| entry * &common).collect();
        for (at, weight) in weights.iter().enumerate().filter(|(_, weight)| !weight.is_zero()) {
            if pivots[at] > *col {
                return false;
            }
            let weight = weight.numerator() * (&common / weight.denominator());
            columns[at].iter().for_each(|(row, entry)| rest[*row] -= &weight * entry);
        }
        rest.iter().all(IBig::is_zero)
    })
}

/// Whether two square integer matrices are inverses modulo a prime below 2^32, and so regular.
pub(crate) fn are_inverses(left: &Array, right: &Array, prime: u64) -> bool {
    let order = extents(left).0;
    let residue = |entry: Number| match entry.to_i64() {
        Some(word) => word.rem_euclid(prime as i64) as u32,
        None => u32::try_from(integer(entry).rem_euclid(IBig::from(prime))).unwrap_or(0),
    };
    let [left, right] = [left, right].map(|matrix| Vec::from_iter(matrix.iter().map(residue)));
    // So many products can be added to a residue before the sum must be reduced.
    let terms = (u64::MAX / (prime * prime)).min(order as u64) as usize;
    left.chunks(order).enumerate().all(|(row, factors)| {
        let mut sums = vec![0u64; order];
        for (factors, lines) in factors.chunks(terms).zip(right.chunks(terms * order)) {
            for (&factor, line) in factors.iter().zip(lines.chunks(order)).filter(|it| *it.0 != 0) {
                for (sum, &entry) in sums.iter_mut().zip(line) {
                    *sum += u64::from(factor) * u64::from(entry);
                }
            }
            sums.iter_mut().for_each(|sum| *sum %= prime);
        }
        sums.iter().enumerate().all(|(col, &sum)| sum == u64::from(row == col))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matrix<const COLS: usize>(rows: &[[i64; COLS]]) -> Array {
        Array::matrix(rows.len(), COLS, |row, col| rows[row][col])
    }

    #[test]
    fn a_relation_holds_in_every_row_and_looks_only_back() {
        let holds = |rows: &[[i64; 2]], pivot, col, weight: RBig| {
            relations_hold(&matrix(rows), &[pivot], &[Relation { col, weights: vec![weight] }])
        };
        assert!(holds(&[[2, 1], [4, 2]], 0, 1, RBig::ONE / RBig::from(2)));
        assert!(!holds(&[[2, 1], [4, 3]], 0, 1, RBig::ONE / RBig::from(2)));
        assert!(!holds(&[[2, 1], [4, 2]], 1, 0, 2.into()));
    }

    #[test]
    fn an_inverse_belongs_to_its_prime() {
        let (left, right) = (matrix(&[[9, 8], [-6, 20]]), matrix(&[[0, 4], [2, 3]]));
        assert_eq!([5, 7].map(|prime| are_inverses(&left, &right, prime)), [true, false]);
    }
}
