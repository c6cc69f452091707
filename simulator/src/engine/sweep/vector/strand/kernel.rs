//! The inner loop of a [`fold`](super::fold): a block of totals takes its terms in registers.

use std::array::from_fn;

use super::super::loops::{TUNED, certain, specialise, vectorised};
use super::steps::by_steps;
use crate::domain::Arithmetic;
use crate::program::Binary;

/// A block has so many rows, and mostly so many columns: in 32 bits, half the registers of AVX2.
pub(super) const ABREAST: usize = 4;
pub(super) const WIDTH: usize = 16;

pub(super) const PADDED: &str = "lines are padded to whole blocks";

/// `total = total join steps(a pair b)`.
pub(crate) struct Operators<V> {
    pub(super) join: Binary,
    /// That of the term, and then the test of each mask.
    pub(super) pairs: Vec<Binary>,
    pub(super) steps: Vec<Step<V>>,
}

/// What happens to a term on its way to the total. None can fail.
pub(super) enum Step<V> {
    Abs,
    /// With its right operand.
    Binary(Binary, V),
    /// The term gives way to `other` unless the next test has the truth that `keeps` it.
    Mask {
        keeps: V,
        other: V,
    },
}

/// A product of matrices, with other operators. Each matrix has the pitch of its rows beside it, and
/// is padded to whole blocks. The rows of the second table may run into one another instead.
pub(crate) struct Job<'j, V> {
    pub(super) totals: (&'j mut [V], usize),
    /// Each side has a table for each pair, one after another.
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
    operators: &Operators<A::Value>,
    mut job: Job<'_, A::Value>,
) {
    if !operators.steps.is_empty() {
        return by_steps(arithmetic, operators, job);
    }
    let (join, pair) = (operators.join, operators.pairs[0]);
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
            let last = right.len().checked_sub(N).expect(PADDED);
            for col in cols.step_by(N) {
                for row in (0..rows).step_by(ABREAST) {
                    let totals = &mut totals[row * pitch + col..];
                    let mut block: [[_; N]; ABREAST] =
                        from_fn(|n| totals[n * pitch..].first_chunk().expect(PADDED).clone());
                    let line = |n: usize| &left[(row + n) * long..][..terms];
                    let left = [line(0), line(1), line(2), line(3)];
                    for term in 0..terms {
                        // Or the compiler makes vectors of the terms, which takes five times as long.
                        std::hint::black_box(());
                        let at = term * wide + col;
                        assert!(at <= last, "{PADDED}");
                        let b: [_; N] = right[at..].first_chunk().expect(PADDED).clone();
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
