//! The inner loop of a [`fold`](super::fold): a block of totals takes its terms in registers.

use std::array::from_fn;

use super::super::loops::{TUNED, certain, lanes, specialise, vectorised};
use crate::domain::{Arithmetic, Outcome};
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

/// Takes a block of terms through one operator after another.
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
    vectorised(
        #[inline(always)]
        || {
            let own = &arithmetic.clone();
            for (row, col) in (0..rows)
                .step_by(ABREAST)
                .flat_map(|row| (0..cols).step_by(WIDTH).map(move |col| (row, col)))
            {
                let totals = &mut totals[row * pitch + col..];
                let mut block: Block<_> =
                    from_fn(|n| totals[n * pitch..].first_chunk().expect(PADDED).clone());
                for term in 0..terms {
                    let b: &[_; WIDTH] = right[term * wide + col..].first_chunk().expect(PADDED);
                    let a = |n: usize| left[(row + n) * long + term].clone();
                    let (a, mut values) =
                        ([a(0), a(1), a(2), a(3)], [b.clone(), b.clone(), b.clone(), b.clone()]);
                    apply(
                        own,
                        pair,
                        &mut values,
                        #[inline(always)]
                        |row, _| &a[row],
                    );
                    for step in steps {
                        match step {
                            Step::Binary(op, right) => {
                                let right = right.clone();
                                apply(
                                    own,
                                    *op,
                                    &mut values,
                                    #[inline(always)]
                                    |_, _| &right,
                                )
                            }
                            Step::Abs => each(
                                &mut values,
                                #[inline(always)]
                                |a, _, _| certain(own.abs(a), a),
                            ),
                        }
                    }
                    apply(
                        own,
                        join,
                        &mut block,
                        #[inline(always)]
                        |row, col| &values[row][col],
                    );
                }
                for (n, line) in block.iter().enumerate() {
                    totals[n * pitch..][..WIDTH].clone_from_slice(line);
                }
            }
        },
    );
}

type Block<V> = [[V; WIDTH]; ABREAST];

/// Joins each value of a block to a right operand, which is given by its row and its column.
#[inline(always)]
fn apply<'v, A: Arithmetic>(
    arithmetic: &A,
    op: Binary,
    block: &mut Block<A::Value>,
    right: impl Fn(usize, usize) -> &'v A::Value,
) {
    specialise!(
        op as OP in Binary[Add, Sub, Mul, Min if !A::MODULAR, Max if !A::MODULAR, BitAnd if A::BITS] => {
            each(block, #[inline(always)] |a, row, col| certain(arithmetic.binary(OP, a, right(row, col)), a))
        },
        _ => each(block, |a, row, col| certain(any_binary(arithmetic, op, a, right(row, col)), a))
    )
}

#[inline(never)]
fn any_binary<A: Arithmetic>(arithmetic: &A, op: Binary, a: &A::Value, b: &A::Value) -> Outcome<A> {
    arithmetic.binary(op, a, b)
}

#[inline(always)]
fn each<V>(block: &mut Block<V>, new: impl Fn(&V, usize, usize) -> V) {
    for (row, line) in block.iter_mut().enumerate() {
        for (col, value) in line.iter_mut().enumerate() {
            *value = new(value, row, col);
        }
    }
}
