//! The inner loops of a [`fold`](super::fold) whose [terms](super::term) take steps.
//!
//! Some terms of a block of totals are made, all taken through each step, and then joined to the totals.

use std::array::from_fn;

use super::super::loops::{TUNED, certain, lanes, specialise, vectorised};
use super::aligned;
use super::kernel::{ABREAST, Job, Operators, PADDED, Step, WIDTH};
use crate::domain::Arithmetic;
use crate::program::Binary;

/// So many terms of a block are made at a time, so that they stay in cache.
const STAGED: usize = 32;

/// A value for each total of a block.
type Block<V> = [[V; WIDTH]; ABREAST];

/// The two tables of a pair from the first staged term on, each with the pitch of its rows.
type Tables<'t, V> = [(&'t [V], usize); 2];

/// Runs `$body` with `$apply` as an operator. The listed ones get vector loops of their own.
macro_rules! with_operator {
    ($arithmetic:ident, $op:ident in $listed:tt, |$apply:ident| $body:expr) => {
        specialise!(
            $op as OP in Binary $listed => vectorised(#[inline(always)] || {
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

pub(super) fn by_steps<A: Arithmetic>(
    arithmetic: &A,
    Operators { join, pairs, steps }: &Operators<A::Value>,
    job: Job<'_, A::Value>,
) {
    let Job {
        totals: (totals, pitch),
        tables: [(left, long), (right, wide)],
        size: [rows, cols, terms],
    } = job;
    let mut scratch = Vec::new();
    let room = aligned(&mut scratch, 2 * STAGED * ABREAST * WIDTH, || arithmetic.integer(0));
    let room: &mut [Block<_>] = room.as_chunks_mut().0.as_chunks_mut().0;
    let sizes = [left, right].map(|tables| tables.len() / pairs.len());
    let blocks = (0..cols)
        .step_by(WIDTH)
        .flat_map(|col| (0..rows).step_by(ABREAST).map(move |row| (row, col)));
    for (row, col) in blocks {
        for first in (0..terms).step_by(STAGED) {
            let count = STAGED.min(terms - first);
            let (mut staged, mut spare) = room[..2 * count].split_at_mut(count);
            let tables = |pair: usize| {
                let (left, right) = (&left[pair * sizes[0]..], &right[pair * sizes[1]..]);
                [(&left[row * long + first..], long), (&right[first * wide + col..], wide)]
            };
            make(arithmetic, pairs[0], tables(0), staged);
            let mut test = 0;
            for step in steps {
                match step {
                    Step::Abs => abs(arithmetic, staged),
                    Step::Binary(op, right) => binary(arithmetic, *op, right, staged),
                    Step::Mask { keeps, other } => {
                        test += 1;
                        mask(
                            arithmetic,
                            (pairs[test], tables(test)),
                            [keeps, other],
                            staged,
                            spare,
                        );
                        std::mem::swap(&mut staged, &mut spare);
                    }
                }
            }
            total(arithmetic, *join, staged, (&mut totals[row * pitch + col..], pitch));
        }
    }
}

/// Sets each term to `apply` of its place among the `blocks`, and of its values in two tables.
#[inline(always)]
fn with_tables<V: Clone>(
    blocks: &mut [Block<V>],
    [(left, long), (right, wide)]: Tables<'_, V>,
    apply: impl Fn([usize; 3], &V, &V) -> V,
) {
    let line = |row: usize| &left[row * long..][..blocks.len()];
    let left = [line(0), line(1), line(2), line(3)];
    for (at, block) in blocks.iter_mut().enumerate() {
        // Or the compiler makes vectors of the terms.
        std::hint::black_box(());
        let b: [_; WIDTH] = right[lanes::<WIDTH>(at * wide)].first_chunk().expect(PADDED).clone();
        for (row, terms) in block.iter_mut().enumerate() {
            let (a, mut new) = (left[row][at].clone(), b.clone());
            for (col, term) in new.iter_mut().enumerate() {
                *term = apply([at, row, col], &a, term);
            }
            *terms = new;
        }
    }
}

fn make<A: Arithmetic>(
    arithmetic: &A,
    op: Binary,
    tables: Tables<'_, A::Value>,
    staged: &mut [Block<A::Value>],
) {
    with_operator!(arithmetic, op in [Add, Mul, Min if !A::MODULAR, Max if !A::MODULAR], |apply| {
        with_tables(staged, tables, #[inline(always)] |_, a, b| apply(a, b))
    });
}

/// In place this would take masked stores, which are several times slower.
fn mask<A: Arithmetic>(
    arithmetic: &A,
    (test, tables): (Binary, Tables<'_, A::Value>),
    [keeps, other]: [&A::Value; 2],
    staged: &[Block<A::Value>],
    out: &mut [Block<A::Value>],
) {
    with_operator!(
        arithmetic,
        test in [Eq, Ne, And, Or, Lt if !A::MODULAR, Le if !A::MODULAR, Gt if !A::MODULAR, Ge if !A::MODULAR],
        |apply| {
            let (staged, keeps, other) = (&staged[..out.len()], keeps.clone(), other.clone());
            with_tables(out, tables, #[inline(always)] |[at, row, col], a, b| {
                let (term, other) = (staged[at][row][col].clone(), other.clone());
                if apply(a, b) == keeps { term } else { other }
            })
        }
    );
}

fn abs<A: Arithmetic>(arithmetic: &A, staged: &mut [Block<A::Value>]) {
    vectorised(
        #[inline(always)]
        || {
            let own = arithmetic.clone();
            for term in staged.as_flattened_mut().as_flattened_mut() {
                *term = certain(own.abs(term), term);
            }
        },
    );
}

fn binary<A: Arithmetic>(
    arithmetic: &A,
    op: Binary,
    right: &A::Value,
    staged: &mut [Block<A::Value>],
) {
    with_operator!(
        arithmetic,
        op in [Add, Sub, Mul, Min if !A::MODULAR, Max if !A::MODULAR, BitAnd if A::BITS],
        |apply| {
            let right = right.clone();
            for term in staged.as_flattened_mut().as_flattened_mut() {
                *term = apply(term, &right);
            }
        }
    );
}

fn total<A: Arithmetic>(
    arithmetic: &A,
    join: Binary,
    staged: &[Block<A::Value>],
    (totals, pitch): (&mut [A::Value], usize),
) {
    with_operator!(arithmetic, join in [Add, Min if !A::MODULAR, Max if !A::MODULAR], |apply| {
        let mut block: Block<_> = from_fn(|n| totals[n * pitch..].first_chunk().expect(PADDED).clone());
        for terms in staged {
            std::hint::black_box(());
            for (totals, terms) in block.iter_mut().zip(terms) {
                for (total, term) in totals.iter_mut().zip(terms) {
                    *total = apply(total, term);
                }
            }
        }
        for (n, line) in block.iter().enumerate() {
            totals[n * pitch..][..WIDTH].clone_from_slice(line);
        }
    });
}

#[inline(never)]
fn any_binary<A: Arithmetic>(arithmetic: &A, op: Binary, a: &A::Value, b: &A::Value) -> A::Value {
    certain(arithmetic.binary(op, a, b), a)
}
