//! A matrix on its way into channels, and its inverse on the way out.

use std::slice;

use systole_simulator::{Array, IBig, Number, RBig, UBig};

use super::Image;
use crate::arrays::{extents, is_real};
use crate::certificate::gaussian::over_common_denominator;
use crate::certificate::penrose;
use crate::residue::reconstruct::Batch;
use crate::residue::{Lift, PrimePower, gauss};
use crate::{Host, TaskError};

/// How many entries are tried before all of them are.
const SAMPLE: usize = 8;

/// `A` as `B / scale` with `B` integral, so that its inverse is `scale` times that of `B`.
/// Scaling rows or columns apart would change the answer.
pub(super) struct Problem<'a> {
    pub(super) matrix: &'a Array,
    pub(super) rows: usize,
    pub(super) cols: usize,
    scale: UBig,
    entries: Entries,
    /// The squared lengths of the rows of `B`, and of its columns.
    norms: [Vec<UBig>; 2],
    lift: Lift,
}

enum Entries {
    Real(Array),
    Complex(Vec<[RBig; 2]>),
}

impl<'a> Problem<'a> {
    pub(super) fn new(matrix: &'a Array, lift: Lift) -> Result<Self, TaskError> {
        let (rows, cols) = extents(matrix);
        let (integral, scale) = over_common_denominator(matrix.iter())
            .ok_or_else(|| TaskError::input("the matrix holds an infinity or a NaN"))?;
        let mut norms = [vec![UBig::ZERO; rows], vec![UBig::ZERO; cols]];
        for (at, entry) in integral.iter().enumerate() {
            let norm = entry.re.sqr() + entry.im.sqr();
            norms[0][at / cols] += &norm;
            norms[1][at % cols] += norm;
        }
        let entries = if is_real(matrix) {
            Entries::Real(Array::matrix(rows, cols, |r, c| integral[r * cols + c].re.clone()))
        } else {
            Entries::Complex(integral.into_iter().map(|z| [z.re.into(), z.im.into()]).collect())
        };
        Ok(Self { matrix, rows, cols, scale, entries, norms, lift })
    }

    pub(super) fn is_complex(&self) -> bool {
        matches!(self.entries, Entries::Complex(_))
    }

    pub(super) fn is_scaled(&self) -> bool {
        !self.scale.is_one()
    }

    /// A bound on the common denominator of the inverse of `B`, and on the numerators over it,
    /// provided that the rank is no more than `rank`.
    pub(super) fn range(&self, rank: usize) -> UBig {
        hadamard(&self.norms[0], rank).min(hadamard(&self.norms[1], rank))
    }

    pub(super) fn full_range(&self) -> UBig {
        self.range(self.rows.min(self.cols))
    }

    /// The code of `B` under each modulus. A real matrix is its own, as a run reduces its inputs.
    pub(super) fn encode(
        &self,
        host: &Host,
        moduli: &[PrimePower],
    ) -> Result<Vec<Image>, TaskError> {
        let entries = match &self.entries {
            Entries::Complex(entries) => entries,
            Entries::Real(b) => {
                let image = |&modulus| Image { modulus, root: None, sides: vec![b.clone()] };
                return Ok(moduli.iter().map(image).collect());
            }
        };
        let channels = gauss::Channels::new(host, moduli, self.lift)?;
        let components = channels.components(host, entries)?;
        let image = |(channel, (&modulus, root)): (usize, (&PrimePower, IBig))| {
            let side = |name| {
                let (all, start) = (&components[name], channel * entries.len());
                Array::matrix(self.rows, self.cols, |r, c| all.at(start + r * self.cols + c))
            };
            Image { modulus, root: Some(root), sides: vec![side("x"), side("y")] }
        };
        Ok(moduli.iter().zip(channels.roots).enumerate().map(image).collect())
    }

    /// [`Self::encode`] for one modulus.
    pub(super) fn image(&self, host: &Host, modulus: PrimePower) -> Result<Image, TaskError> {
        Ok(self.encode(host, slice::from_ref(&modulus))?.remove(0))
    }

    /// The entries of the inverse of `B`, or their parts, modulo the product of the moduli.
    pub(super) fn combine(&self, host: &Host, images: &[Image]) -> Result<Batch, TaskError> {
        self.combine_at(host, images, &Vec::from_iter(0..self.matrix.len()))
    }

    /// Whether a few entries have heights of at most `range`, which is cheap to find out.
    pub(super) fn may_decode(
        &self,
        host: &Host,
        images: &[Image],
        range: &UBig,
    ) -> Result<bool, TaskError> {
        let Some(places) = self.sample() else { return Ok(true) };
        Ok(self.combine_at(host, images, &places)?.fractions(host, range, &UBig::ONE)?.is_some())
    }

    /// The places of a few entries to try first, if there are many.
    pub(super) fn sample(&self) -> Option<Vec<usize>> {
        let length = self.matrix.len();
        (length > SAMPLE * SAMPLE)
            .then(|| (0..SAMPLE).map(|k| k * (length - 1) / (SAMPLE - 1)).collect())
    }

    fn combine_at(
        &self,
        host: &Host,
        images: &[Image],
        places: &[usize],
    ) -> Result<Batch, TaskError> {
        host.stage("decoding", 0);
        let moduli: Vec<_> = images.iter().map(|image| image.modulus).collect();
        let side = |side: usize| {
            Array::matrix(images.len(), places.len(), |c, k| images[c].sides[side].at(places[k]))
        };
        match images.iter().map(|image| image.root.clone()).collect() {
            Some(roots) => gauss::Channels { moduli, roots }.separate(host, [side(0), side(1)]),
            None => Batch::combine(host, &moduli, side(0)),
        }
    }

    /// The inverse of `A`, if that of `B` has heights of at most `range`.
    pub(super) fn decode_integral(
        &self,
        host: &Host,
        batch: &Batch,
        range: &UBig,
    ) -> Result<Option<Array>, TaskError> {
        Ok(batch.fractions(host, range, &self.scale)?.and_then(|found| self.certified(&found)))
    }

    /// The inverse of `A`, if that of `B` is integers that the channels hold over `denominator`.
    pub(super) fn decode_over(
        &self,
        host: &Host,
        batch: &Batch,
        denominator: &UBig,
    ) -> Result<Option<Array>, TaskError> {
        Ok(batch.over(host, denominator, &self.scale)?.and_then(|found| self.certified(&found)))
    }

    /// The inverse of `A`, if it has heights of at most `range`.
    pub(super) fn decode(
        &self,
        host: &Host,
        batch: &Batch,
        range: &UBig,
    ) -> Result<Option<Array>, TaskError> {
        let found = batch.times(host, &self.scale)?.fractions(host, range, &UBig::ONE)?;
        Ok(found.and_then(|found| self.certified(&found)))
    }

    fn certified(&self, fractions: &[RBig]) -> Option<Array> {
        let inverse = Array::matrix(self.cols, self.rows, |row, col| {
            let at = row * self.rows + col;
            match self.entries {
                Entries::Real(_) => fractions[at].clone().into(),
                Entries::Complex(_) => {
                    Number::complex(fractions[2 * at].clone(), fractions[2 * at + 1].clone())
                }
            }
        });
        penrose::holds(self.matrix, &inverse).then_some(inverse)
    }
}

/// The terms of `∏ (1 + norm)` that have at most `rank` factors.
///
/// The denominator and the squares of singular values that bound the numerators are terms of
/// `det(I + B B*)`, the sum of the principal minors of `B B*`. Minors larger than the rank are
/// zero, and Hadamard's inequality bounds each other one by the product of its diagonal.
fn hadamard(norms: &[UBig], rank: usize) -> UBig {
    let mut by_degree = vec![UBig::ZERO; rank + 1];
    by_degree[0] = UBig::ONE;
    for norm in norms {
        for degree in (1..=rank).rev() {
            let term = &by_degree[degree - 1] * norm;
            by_degree[degree] += term;
        }
    }
    by_degree.into_iter().sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ranges<const COLS: usize>(rows: &[[i64; COLS]]) -> Vec<UBig> {
        let matrix = Array::matrix(rows.len(), COLS, |row, col| rows[row][col]);
        let problem = Problem::new(&matrix, Lift::default()).unwrap();
        (1..=rows.len().min(COLS)).map(|rank| problem.range(rank)).collect()
    }

    #[test]
    fn the_range_of_the_worked_example_is_84() {
        let ranges = ranges(&[[1, 0, 1, 1], [0, 1, -1, 0], [2, 1, 0, 1]]);
        assert_eq!(ranges.last(), Some(&UBig::from(84u8)));
    }

    /// Twice the product of the rows' lengths gives 4, 20 and 0 for these.
    #[test]
    fn the_range_covers_what_the_published_one_misses() {
        assert_eq!(ranges(&[[1], [2]]), [UBig::from(6u8)]);
        assert_eq!(ranges(&[[1, 2], [2, 4]]), [26u8, 126].map(UBig::from));
        assert_eq!(ranges(&[[0, 0], [1, 2]]), [6u8, 6].map(UBig::from));
    }
}
