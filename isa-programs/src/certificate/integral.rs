//! Matrices of Gaussian integers, in which the certificates compute.

use dashu_base::BitTest;
use rayon::prelude::*;
use systole_simulator::{Array, IBig};

use super::gaussian::{Gaussian, over_common_denominator};
use super::packed;
use crate::arrays::extents;

/// Beyond this many bits, multiplying the gaps of a packed row costs more than packing saves.
const LONGEST_FACTOR: usize = 640;

#[derive(PartialEq)]
pub(super) struct Integral {
    pub(super) cols: usize,
    pub(super) entries: Vec<Gaussian>,
}

impl Integral {
    pub(super) fn new(matrix: &Array) -> Option<(Self, IBig)> {
        let (entries, denominator) = over_common_denominator(matrix.iter())?;
        Some((Self { cols: extents(matrix).1, entries }, denominator.into()))
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        let Some((own, others)) = self.real_length().zip(other.real_length()) else {
            return self.times_by_entries(other);
        };
        if own.min(others) > LONGEST_FACTOR {
            return self.times_by_entries(other);
        }
        if own > others {
            return other.adjoint().times(&self.adjoint()).adjoint();
        }
        let [left, right] = [self, other]
            .map(|matrix| Vec::from_iter(matrix.entries.iter().map(|entry| &entry.re)));
        let entries =
            packed::product(&left, &right, other.cols, own + others + self.cols.bit_len());
        Self { cols: other.cols, entries: entries.into_iter().map(Gaussian::from).collect() }
    }

    /// The bits of the longest entry, if all are real.
    fn real_length(&self) -> Option<usize> {
        self.entries.iter().try_fold(0, |longest, entry| {
            entry.im.is_zero().then(|| longest.max(entry.re.bit_len() + 1))
        })
    }

    fn times_by_entries(&self, other: &Self) -> Self {
        let row_times_other = |row: &[Gaussian]| {
            let mut sums = vec![Gaussian::default(); other.cols];
            let terms = row.iter().zip(other.entries.chunks(other.cols));
            for (factor, other_row) in terms.filter(|(factor, _)| !factor.is_zero()) {
                for (sum, entry) in sums.iter_mut().zip(other_row) {
                    *sum += factor * entry;
                }
            }
            sums
        };
        let entries = self.entries.par_chunks(self.cols).flat_map_iter(row_times_other).collect();
        Self { cols: other.cols, entries }
    }

    /// Rows that span those of a matrix of this rank: so many that are independent modulo a prime, or
    /// failing that all of them.
    pub(super) fn spanning_rows(self, rank: usize) -> Self {
        const PRIME: i64 = (1 << 31) - 1;
        if self.real_length().is_none() {
            return self;
        }
        let (mut echelon, mut entries) = (Vec::<(usize, Vec<i64>)>::new(), Vec::new());
        for row in self.entries.chunks(self.cols) {
            let mut rest: Vec<i64> = row.iter().map(|entry| &entry.re % PRIME).collect();
            for (col, earlier) in &echelon {
                let (pivot, factor) = (earlier[*col], rest[*col]);
                for (own, other) in rest.iter_mut().zip(earlier) {
                    *own = (*own * pivot - other * factor) % PRIME;
                }
            }
            if let Some(col) = rest.iter().position(|&entry| entry != 0) {
                echelon.push((col, rest));
                entries.extend_from_slice(row);
            }
            if echelon.len() == rank.max(1) {
                return Self { cols: self.cols, entries };
            }
        }
        self
    }

    pub(super) fn adjoint(&self) -> Self {
        let column = |col| self.entries[col..].iter().step_by(self.cols).map(Gaussian::conj);
        let entries = (0..self.cols).flat_map(column).collect();
        Self { cols: self.entries.len() / self.cols, entries }
    }

    pub(super) fn is_zero(&self) -> bool {
        self.entries.iter().all(Gaussian::is_zero)
    }

    pub(super) fn is_hermitian(&self) -> bool {
        *self == self.adjoint()
    }

    pub(super) fn is_multiple(&self, factor: &Gaussian, of: &Self) -> bool {
        self.entries.iter().zip(&of.entries).all(|(own, entry)| *own == factor * entry)
    }
}
