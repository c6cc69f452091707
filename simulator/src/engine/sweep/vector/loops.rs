//! The loop over the vectors of a plane, compiled for each instruction set and chosen at run time.
//!
//! It holds no intrinsics: it applies a domain's own operator to [`LANES`] cells, which the
//! compiler turns into a few vector instructions.

use std::ops::Range;

use super::super::layout::{LANES, Vectors};
use crate::Cause;
pub(super) use crate::vectorised::{TUNED, vectorised};

/// An operand of every cell.
pub(crate) enum Lanes<'a, V> {
    /// The rows start so far apart: a plane's pitch, or 0 for a row that all of them share.
    Each(&'a [V], usize),
    /// One value for each row.
    Rows(&'a [V]),
    Same(V),
}

impl<V> Lanes<'_, V> {
    #[inline(always)]
    pub(super) fn at(&self, row: usize, col: usize) -> &V {
        match self {
            Self::Each(values, pitch) => &values[row * pitch + col],
            Self::Rows(values) => &values[row],
            Self::Same(value) => value,
        }
    }

    /// The values of an operand that is known to be a plane.
    #[inline(always)]
    pub(super) fn plane(&self) -> &[V] {
        if let Self::Each(values, _) = self { values } else { &[] }
    }
}

/// Expands `$body` once for each listed operator, with `$name` as a constant for it.
macro_rules! specialise {
    ($op:ident as $name:ident in $kind:ident [$($variant:ident $(if $wanted:expr)?),*] => $body:expr, _ => $other:expr) => {
        match $op {
            $($kind::$variant if const { TUNED $(&& $wanted)? } => {
                const $name: $kind = $kind::$variant;
                $body
            })*
            _ => $other,
        }
    };
}
pub(super) use specialise;

#[repr(align(64))]
struct Aligned<V>([V; LANES]);

/// How a loop moves through an operand.
#[derive(Clone, Copy, Default)]
struct Stride {
    first: usize,
    inner: usize,
    outer: usize,
}

impl Vectors {
    /// The rounds of the outer loop and of the inner one. Rows of one vector need no loop each.
    #[inline(always)]
    fn rounds(&self) -> (usize, usize) {
        if self.across == 1 { (1, self.rows.len()) } else { (self.rows.len(), self.across) }
    }

    /// For an operand whose rows and whose cells in a row lie so far apart.
    #[inline(always)]
    fn stride(&self, down: usize, along: usize) -> Stride {
        let first = self.rows.start * down + self.start * along;
        Stride { first, inner: if self.across == 1 { down } else { along * LANES }, outer: down }
    }
}

/// So many lanes from a place on.
#[inline(always)]
pub(super) fn lanes<const N: usize>(at: usize) -> Range<usize> {
    // No plane comes near this size. Saying so spares the loop a test for overflow.
    let at = at & usize::MAX >> 1;
    at..at + N
}

/// A copy, since loads that depend on a test would keep a loop from being vectorised.
#[inline(always)]
pub(super) fn load<V: Clone>(values: &[V], at: usize) -> [V; LANES] {
    values[lanes::<LANES>(at)].first_chunk().expect("a plane is padded to whole vectors").clone()
}

/// For an operator that cannot fail, so `spare` is never the result.
#[inline(always)]
pub(super) fn certain<V: Clone, E>(outcome: Result<V, E>, spare: &V) -> V {
    match outcome {
        Ok(value) => value,
        Err(_) => spare.clone(),
    }
}

/// Sets each lane of `out` to `apply` of its operands, which must not fail.
#[inline(always)]
pub(super) fn map<V: Clone, const N: usize>(
    vectors: &Vectors,
    out: &mut [V],
    operands: [&Lanes<'_, V>; N],
    apply: impl Fn([&V; N]) -> Result<V, Cause>,
) {
    map_with_rows(
        vectors,
        out,
        &[],
        operands,
        #[inline(always)]
        |_, operands| apply(operands),
    )
}

/// [`map`] with one more operand, of which each row has one value.
#[inline(always)]
pub(super) fn map_with_rows<V: Clone, const N: usize>(
    vectors: &Vectors,
    out: &mut [V],
    rows: &[V],
    operands: [&Lanes<'_, V>; N],
    apply: impl Fn(&V, [&V; N]) -> Result<V, Cause>,
) {
    // A constant is one vector that the loop never moves on from, so one loop serves all operands.
    let mut splats = [const { None }; N];
    let mut views: [(&[V], Stride); N] = [(&[], Stride::default()); N];
    for ((view, splat), operand) in views.iter_mut().zip(&mut splats).zip(operands) {
        *view = match operand {
            Lanes::Each(values, pitch) => (values, vectors.stride(*pitch, 1)),
            _ => {
                let value = operand.at(0, 0);
                let Aligned(splat) = splat.insert(Aligned(std::array::from_fn(|_| value.clone())));
                (&splat[..], Stride::default())
            }
        };
    }
    let (own, of_rows) = (vectors.stride(vectors.pitch, 1), vectors.stride(1, 0));
    let (outer, inner) = vectors.rounds();
    for round in 0..outer {
        let start = |stride: &Stride| stride.first + round * stride.outer;
        let (mut to, mut row) = (start(&own), start(&of_rows));
        let mut from: [usize; N] = std::array::from_fn(|n| start(&views[n].1));
        for _ in 0..inner {
            let loaded: [_; N] = std::array::from_fn(|n| load(views[n].0, from[n]));
            let of_row = if rows.is_empty() { &loaded[0][0] } else { &rows[row] }.clone();
            let mut results = loaded[0].clone();
            for (lane, result) in results.iter_mut().enumerate() {
                *result =
                    certain(apply(&of_row, std::array::from_fn(|n| &loaded[n][lane])), result);
            }
            out[lanes::<LANES>(to)].clone_from_slice(&results);
            (to, row) = (to + own.inner, row + of_rows.inner);
            from.iter_mut().zip(&views).for_each(|(at, (_, stride))| *at += stride.inner);
        }
    }
}

/// [`map`] for operands that are all planes, which leaves the loop one place to keep track of.
#[inline(always)]
pub(super) fn map_planes<V: Clone, const N: usize>(
    vectors: &Vectors,
    out: &mut [V],
    planes: [&[V]; N],
    apply: impl Fn([&V; N]) -> V,
) {
    let planes: [_; N] = std::array::from_fn(|n| &planes[n][..out.len()]);
    let (stride, (outer, inner)) = (vectors.stride(vectors.pitch, 1), vectors.rounds());
    for round in 0..outer {
        let mut at = stride.first + round * stride.outer;
        for _ in 0..inner {
            let loaded: [_; N] = std::array::from_fn(|n| load(planes[n], at));
            let mut results = loaded[0].clone();
            for (lane, result) in results.iter_mut().enumerate() {
                *result = apply(std::array::from_fn(|n| &loaded[n][lane]));
            }
            out[lanes::<LANES>(at)].clone_from_slice(&results);
            at += stride.inner;
        }
    }
}
