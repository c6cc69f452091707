//! The inner loop of a [`fold`](super::fold): a block of totals takes its terms in registers.

use std::array::from_fn;

use super::super::loops::{TUNED, certain, lanes, specialise, vectorised};
use crate::domain::Arithmetic;
use crate::program::Binary;

/// A block has so many rows, and mostly so many columns: in 32 bits, half the registers of AVX2.
pub(super) const ABREAST: usize = 4;
pub(super) const WIDTH: usize = 16;

const PADDED: &str = "lines are padded to whole blocks";

/// `total = total join steps(a pair b)`.
pub(crate) struct Operators<'o, V> {
    pub(super) join: Binary,
    pub(super) pair: Binary,
    pub(super) steps: &'o [Step<V>],
}

/// What happens to a term on its way to the total. None can fail.
pub(super) enum Step<V> {
    Abs,
    /// With its right operand.
    Binary(Binary, V),
}

/// A product of matrices, with other operators. Each matrix has the pitch of its rows beside it, and
/// is padded to whole blocks.
pub(crate) struct Job<'j, V> {
    pub(super) totals: (&'j mut [V], usize),
    pub(super) tables: [(&'j [V], usize); 2],
    /// The rows and the columns of the totals, and the terms of each.
    pub(super) size: [usize; 3],
}

/// How far apart to put lines of so many values. Long ones must not share the sets of a cache.
pub(super) fn pitch_for(length: usize) -> usize {
    (length + usize::from(length.is_multiple_of(256))).next_multiple_of(WIDTH)
}

pub(in super::super) fn fold<A: Arithmetic>(
    arithmetic: &A,
    operators @ &Operators { join, pair, steps }: &Operators<'_, A::Value>,
    mut job: Job<'_, A::Value>,
) {
    if !steps.is_empty() {
        return by_steps(arithmetic, operators, job);
    }
    let (job, width) = (&mut job, size_of::<A::Value>());
    let mut done = 0;
    // Sums of products get blocks to suit the registers, and a narrow one for what is left.
    if const { TUNED } && (join, pair) == (Binary::Add, Binary::Mul) {
        macro_rules! up_to {
            ($width:expr, $end:expr) => {
                done = blocks::<A, { $width }>(arithmetic, job, done..$end, || {
                    [Binary::Add, Binary::Mul]
                })
            };
        }
        let (cols, bytes) = (job.size[1], 2 * register_bytes());
        if const { size_of::<A::Value>() <= 4 } && 2 * WIDTH * width <= bytes {
            up_to!(2 * WIDTH, cols.saturating_sub(3 * WIDTH / 2));
        }
        if WIDTH * width <= bytes {
            up_to!(WIDTH, cols.saturating_sub(WIDTH / 2));
        }
        up_to!(WIDTH / 2, cols);
    }
    let cols = done..job.size[1];
    if cols.is_empty() {
        return;
    }
    specialise!(
        join as JOIN in Binary[Add if !A::MODULAR, Min if !A::MODULAR, Max if !A::MODULAR] => specialise!(
            pair as PAIR in Binary[Mul, Add, Min, Max] => {
                blocks::<A, WIDTH>(arithmetic, job, cols, || [JOIN, PAIR])
            },
            _ => unreachable!("a fold has no other operators")
        ),
        _ => blocks::<A, WIDTH>(arithmetic, job, cols, || [join, pair])
    );
}

/// The size of the processor's widest vectors.
fn register_bytes() -> usize {
    #[cfg(target_arch = "x86_64")]
    if matches!(pulp::Arch::new(), pulp::Arch::V4(_)) {
        return 64;
    }
    32
}

/// Runs the blocks of `N` columns that start in `cols`, and gives where the last one ends.
#[inline(always)]
fn blocks<A: Arithmetic, const N: usize>(
    arithmetic: &A,
    job: &mut Job<'_, A::Value>,
    cols: std::ops::Range<usize>,
    operators: impl Fn() -> [Binary; 2],
) -> usize {
    let end = cols.start + cols.len().next_multiple_of(N);

    if cols.is_empty() {
        return end;
    }
    vectorised(
        #[inline(always)]
        || {
            let (own, [join, pair]) = (arithmetic.clone(), operators());
            let Job {
                totals: (ref mut totals, pitch),
                tables: [(left, long), (right, wide)],
                size: [rows, _, terms],
            } = *job;
            let right = right[..terms * wide].chunks_exact(wide);
            for col in cols.step_by(N) {
                for row in (0..rows).step_by(ABREAST) {
                    let totals = &mut totals[row * pitch + col..];
                    let mut block: [[_; N]; ABREAST] =
                        from_fn(|n| totals[n * pitch..].first_chunk().expect(PADDED).clone());
                    let line = |n: usize| &left[(row + n) * long..][..terms];
                    let left = [line(0), line(1), line(2), line(3)];
                    for (term, b) in (0..terms).zip(right.clone()) {
                        // Or the compiler makes vectors of the terms, which takes five times as long.
                        std::hint::black_box(());
                        let b: [_; N] = b[lanes::<N>(col)].first_chunk().expect(PADDED).clone();
                        for (totals, a) in block.iter_mut().zip(left) {
                            let a = &a[term];
                            for (total, b) in totals.iter_mut().zip(&b) {
                                let term = certain(own.binary(pair, a, b), b);
                                *total = certain(own.binary(join, total, &term), b);
                            }
                        }
                    }
                    for (n, line) in block.iter().enumerate() {
                        totals[n * pitch..][..N].clone_from_slice(line);
                    }
                }
            }
        },
    );
    end
}

/// Runs `$body` with `$apply` as an operator. The listed ones get vector loops of their own.
macro_rules! with_operator {
    ($arithmetic:ident, $op:ident in [$($listed:ident),*], |$apply:ident| $body:expr) => {
        specialise!(
            $op as OP in Binary[$($listed if !A::MODULAR),*] => vectorised(#[inline(always)] || {
                let own = $arithmetic.clone();
                let $apply = |a: &A::Value, b: &A::Value| certain(own.binary(OP, a, b), a);
                $body
            }),
            _ => {
                let $apply = |a: &A::Value, b: &A::Value| any_binary($arithmetic, $op, a, b);
                $body
            }
        )
    };
}

/// So many terms of a block are made at a time if they take steps, so that they stay in cache.
const STAGED: usize = 32;

/// Makes some terms of a block, takes them all through each step, and then joins them to the totals.
fn by_steps<A: Arithmetic>(
    arithmetic: &A,
    &Operators { join, pair, steps }: &Operators<'_, A::Value>,
    job: Job<'_, A::Value>,
) {
    let Job {
        totals: (totals, pitch),
        tables: [(left, long), (right, wide)],
        size: [rows, cols, terms],
    } = job;
    let mut staged: Vec<[[_; WIDTH]; ABREAST]> =
        vec![from_fn(|_| from_fn(|_| arithmetic.integer(0))); STAGED.min(terms)];
    let blocks = (0..cols)
        .step_by(WIDTH)
        .flat_map(|col| (0..rows).step_by(ABREAST).map(move |row| (row, col)));
    for (row, col) in blocks {
        for first in (0..terms).step_by(STAGED) {
            let staged = &mut staged[..STAGED.min(terms - first)];
            let (left, right) = (&left[row * long + first..], &right[first * wide + col..]);
            with_operator!(arithmetic, pair in [Add, Mul], |apply| for (term, block) in staged.iter_mut().enumerate() {
            std::hint::black_box(());
            let b: [_; WIDTH] = right[term * wide..].first_chunk().expect(PADDED).clone();
            for (row, line) in block.iter_mut().enumerate() { let a = left[row * long + term].clone(); *line = from_fn(|col| apply(&a, &b[col])); }
            });
            let values = staged.as_flattened_mut().as_flattened_mut();
            for step in steps {
                match step {
                    Step::Abs => vectorised(
                        #[inline(always)]
                        || {
                            let own = arithmetic.clone();
                            for value in values.iter_mut() {
                                *value = certain(own.abs(value), value);
                            }
                        },
                    ),
                    &Step::Binary(op, ref right) => {
                        with_operator!(arithmetic, op in [Add, Sub, Mul, Min, Max, BitAnd], |apply| {
let right = right.clone();
for value in values.iter_mut() { *value = apply(value, &right); } })
                    }
                }
            }
            let totals = &mut totals[row * pitch + col..];
            with_operator!(arithmetic, join in [Add, Min, Max], |apply| {
            let mut block: [[_; WIDTH]; ABREAST] = from_fn(|n| totals[n * pitch..].first_chunk().expect(PADDED).clone());
            for terms in staged.iter() {
            std::hint::black_box(());
            for (totals, terms) in block.iter_mut().zip(terms) { for (total, term) in totals.iter_mut().zip(terms) { *total = apply(total, term); } } }
            for (n, line) in block.iter().enumerate() { totals[n * pitch..][..WIDTH].clone_from_slice(line); }
            });
        }
    }
}

#[inline(never)]
fn any_binary<A: Arithmetic>(arithmetic: &A, op: Binary, a: &A::Value, b: &A::Value) -> A::Value {
    certain(arithmetic.binary(op, a, b), a)
}
