//! Counts the points of a bounded set without listing them.

use super::{Affine, MAX_VARIABLES, Members, Polyhedron};

impl Polyhedron {
    /// How many values the variables that occur can take together. Of an index that others depend
    /// on, only `samples` values are looked at, so the count is exact if none has more.
    pub(crate) fn estimate(&self, samples: i64) -> u64 {
        if self.is_contradiction() {
            return 0;
        }
        let (mut open, mut product) = (self.mask(), 1u64);
        while open != 0 && product != 0 {
            let (part, mask) = self.component(1 << open.trailing_zeros());
            product = product.saturating_mul(part.count_connected(mask, samples));
            open &= !mask;
        }
        product
    }

    fn count_connected(&self, mask: u32, samples: i64) -> u64 {
        let length = |(low, high): (i64, i64)| high.saturating_sub(low).saturating_add(1).max(0);
        let ties = |at: &usize| {
            self.constraints().filter(|form| form.uses(*at) && form.mask() != 1 << at).count()
        };
        let outer = Members(mask).max_by_key(ties).unwrap_or(0);
        let (low, high) = self.range(Affine::variable(outer));
        let (values, inner) = (length((low, high)), mask & !(1 << outer));
        if inner == 0 || values == 0 {
            return values as u64;
        }
        let (taken, mut point) = (values.min(samples), [0; MAX_VARIABLES]);
        let slices = (0..taken).map(|sample| {
            let middle =
                (2 * i128::from(sample) + 1) * i128::from(values) / (2 * i128::from(taken));
            point[outer] = low + middle as i64;
            u128::from(match inner.count_ones() {
                1 => length(self.interval(inner.trailing_zeros() as usize, &point)) as u64,
                _ => self.at(outer, Affine::constant(point[outer])).estimate(samples),
            })
        });
        let total = slices.sum::<u128>().saturating_mul(values as u128) / taken as u128;
        u64::try_from(total).unwrap_or(u64::MAX)
    }
}
