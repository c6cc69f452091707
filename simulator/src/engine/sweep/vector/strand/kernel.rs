//! The inner loop of a [`fold`](super::fold): a block of totals takes its terms in registers.

use std::array::from_fn;
use std::slice::ChunksExact;

use super::super::loops::{TUNED, certain, specialise, vectorised};
use crate::domain::Arithmetic;
use crate::program::Binary;

/// A block has so many rows, and mostly so many columns: in 32 bits, half the registers of AVX2.
pub(super) const ABREAST: usize = 4;
const WIDTH: usize = 16;

/// `total = total join (a pair b)`.
#[derive(Clone, Copy)]
pub(crate) struct Operators {
    pub(super) join: Binary,
    pub(super) pair: Binary,
}

pub(crate) struct Job<'j, V> {
    /// Padded to whole blocks, as the lines of the tables are.
    pub(super) totals: &'j mut [V],
    pub(super) pitch: usize,
    pub(super) size: [usize; 2],
    /// For each term in turn, a value for each row and one for each column.
    pub(super) tables: [ChunksExact<'j, V>; 2],
}

/// How far apart to put lines of so many values. Long ones must not share the sets of a cache.
pub(super) fn pitch_for(length: usize) -> usize {
    (length + usize::from(length.is_multiple_of(256))).next_multiple_of(WIDTH)
}

pub(in super::super) fn fold<A: Arithmetic>(
    arithmetic: &A,
    Operators { join, pair }: Operators,
    mut job: Job<'_, A::Value>,
) {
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
    const PADDED: &str = "lines are padded to whole blocks";
    let (pitch, end) = (job.pitch, cols.start + cols.len().next_multiple_of(N));
    if cols.is_empty() {
        return end;
    }
    vectorised(
        #[inline(always)]
        || {
            let (own, [join, pair]) = (arithmetic.clone(), operators());
            for col in cols.step_by(N) {
                for row in (0..job.size[0]).step_by(ABREAST) {
                    let totals = &mut job.totals[row * pitch + col..];
                    let mut block: [[_; N]; ABREAST] =
                        from_fn(|n| totals[n * pitch..].first_chunk().expect(PADDED).clone());
                    for (a, b) in job.tables[0].clone().zip(job.tables[1].clone()) {
                        // Or the compiler makes vectors of the terms, which takes five times as long.
                        std::hint::black_box(());
                        let a: &[_; ABREAST] = a[row..].first_chunk().expect(PADDED);
                        let b: [_; N] = b[col..].first_chunk().expect(PADDED).clone();
                        for (totals, a) in block.iter_mut().zip(a) {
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
