//! Each operator of a domain of words, over whole planes.

use super::super::layout::{LANES, Region, Vectors};
use super::loops::{Lanes, TUNED, certain, map, map_planes, map_with_rows, specialise, vectorised};
use super::strand::kernel::{Job, Operators, fold};
use super::{Op, chain};
use crate::domain::{Arithmetic, Outcome};
use crate::program::{Binary, Side, Unary};

/// The vector loops of one domain.
pub(crate) trait Kernels<V>: Sync {
    fn integer(&self, value: i64) -> V;

    /// Fills the vectors of `out`, and gives whether every lane had a result.
    fn apply(&self, op: &Op, vectors: &Vectors, out: &mut [V], operands: &[Lanes<'_, V>]) -> bool;

    /// Runs a chain through a region. `out` starts at the first cell's neighbour on that side.
    fn chain(
        &self,
        region: &Region<'_>,
        side: Side,
        steps: &[(Binary, bool)],
        out: &mut [V],
        operands: &[Lanes<'_, V>],
    );

    /// Joins the pairs of two tables to their totals.
    fn fold(&self, operators: &Operators<V>, job: Job<'_, V>);

    /// Whether two lines have the same bits, as far as both go.
    fn are_same(&self, a: &[V], b: &[V]) -> bool;

    /// For integers, a bound on their magnitudes that is less than twice too large.
    fn magnitude(&self, values: &[V]) -> u64;
}

/// `None` if the values are not words.
pub(crate) fn kernels<A: Arithmetic>(arithmetic: &A) -> Option<Box<dyn Kernels<A::Value>>> {
    if A::VECTORS { Some(Box::new(Loops(arithmetic.clone()))) } else { None }
}

struct Loops<A>(A);

impl<A: Arithmetic> Kernels<A::Value> for Loops<A> {
    fn integer(&self, value: i64) -> A::Value {
        self.0.integer(value)
    }

    fn apply(
        &self,
        op: &Op,
        vectors: &Vectors,
        out: &mut [A::Value],
        operands: &[Lanes<'_, A::Value>],
    ) -> bool {
        let arithmetic = &self.0;
        match (op, operands) {
            (Op::Copy, [a]) => tuned(
                arithmetic,
                vectors,
                out,
                [a],
                #[inline(always)]
                |_, [a]| Ok(a.clone()),
            ),
            (Op::Unary(op), [a]) => unary(arithmetic, *op, vectors, out, a),
            (Op::Binary(Binary::Mul), [Lanes::Rows(rows), b]) => by_rows(
                arithmetic,
                vectors,
                out,
                rows,
                [b],
                #[inline(always)]
                |it, a, [b]| it.mul(a, b),
            ),
            (Op::Binary(Binary::Shr), [a, Lanes::Same(count)]) if A::BITS => {
                // One count for all lanes is quicker than one for each.
                let count = count.clone();
                arithmetic.binary(Binary::Shr, &count, &count).is_ok()
                    && tuned(
                        arithmetic,
                        vectors,
                        out,
                        [a],
                        #[inline(always)]
                        move |it, [a]| it.binary(Binary::Shr, a, &count),
                    )
            }
            (Op::Binary(op), [a, b]) => binary(arithmetic, *op, vectors, out, [a, b]),
            (Op::MulAdd, [Lanes::Rows(rows), b, c]) => by_rows(
                arithmetic,
                vectors,
                out,
                rows,
                [b, c],
                #[inline(always)]
                |it, a, [b, c]| it.add(&it.mul(a, b)?, c),
            ),
            (Op::MulAdd, [a, b, c]) => tuned(
                arithmetic,
                vectors,
                out,
                [a, b, c],
                #[inline(always)]
                |it, [a, b, c]| it.add(&it.mul(a, b)?, c),
            ),
            (Op::Sum, [a, b, c]) => sum(arithmetic, vectors, out, [a, b, c]),
            (Op::Sum, [a, b, c, d]) => sum(arithmetic, vectors, out, [a, b, c, d]),
            (Op::Sum, [a, b, c, d, e]) => sum(arithmetic, vectors, out, [a, b, c, d, e]),
            (Op::If, [test, yes, no]) => tuned(
                arithmetic,
                vectors,
                out,
                [test, yes, no],
                #[inline(always)]
                |it, [test, yes, no]| {
                    let (yes, no) = (yes.clone(), no.clone());
                    Ok(if it.is_zero(test) { no } else { yes })
                },
            ),
            (Op::Power(exponent), [base]) => {
                singly(vectors, out, &|row, col| arithmetic.power(base.at(row, col), *exponent))
            }
            (Op::Select, [k, choices @ ..]) => singly(vectors, out, &|row, col| {
                Ok(choices[arithmetic.choice(k.at(row, col), choices.len())?].at(row, col).clone())
            }),
            (Op::Foreign(op), [a, ..]) => singly(vectors, out, &|row, col| {
                op.apply(
                    arithmetic,
                    [a.at(row, col), operands[operands.len() - 1].at(row, col)],
                    &[],
                )
            }),
            (Op::Invert, [a]) if A::MODULAR => invert(arithmetic, vectors, out, a.plane()),
            _ => false,
        }
    }

    fn chain(
        &self,
        region: &Region<'_>,
        side: Side,
        steps: &[(Binary, bool)],
        out: &mut [A::Value],
        operands: &[Lanes<'_, A::Value>],
    ) {
        chain::run(&self.0, region, side, steps, out, operands);
    }

    fn fold(&self, operators: &Operators<A::Value>, job: Job<'_, A::Value>) {
        fold(&self.0, operators, job);
    }

    fn are_same(&self, a: &[A::Value], b: &[A::Value]) -> bool {
        let bits = |value| self.0.unpack(crate::Type::F64, value);
        let differ = |(a, b)| if A::FLOAT { bits(a) != bits(b) } else { a != b };
        !a.iter().zip(b).fold(false, |any, pair| any | differ(pair))
    }

    fn magnitude(&self, values: &[A::Value]) -> u64 {
        let size = |value| self.0.to_word(value).map_or(u64::MAX, i64::unsigned_abs);
        vectorised(
            #[inline(always)]
            || {
                let mut bits = 0;
                for value in values {
                    bits |= size(value);
                }
                bits
            },
        )
    }
}

/// For an operator that cannot fail on these operands, and so always true.
///
/// The loops take a copy of the domain, which the compiler then knows that no store can change.
#[inline(always)]
fn tuned<A: Arithmetic, const N: usize>(
    arithmetic: &A,
    vectors: &Vectors,
    out: &mut [A::Value],
    operands: [&Lanes<'_, A::Value>; N],
    apply: impl Fn(&A, [&A::Value; N]) -> Outcome<A>,
) -> bool {
    vectorised(
        #[inline(always)]
        || {
            let own = arithmetic.clone();
            map(
                vectors,
                out,
                operands,
                #[inline(always)]
                |operands| apply(&own, operands),
            )
        },
    );
    true
}

#[inline(always)]
fn by_rows<A: Arithmetic, const N: usize>(
    arithmetic: &A,
    vectors: &Vectors,
    out: &mut [A::Value],
    rows: &[A::Value],
    operands: [&Lanes<'_, A::Value>; N],
    apply: impl Fn(&A, &A::Value, [&A::Value; N]) -> Outcome<A>,
) -> bool {
    vectorised(
        #[inline(always)]
        || {
            let own = arithmetic.clone();
            map_with_rows(
                vectors,
                out,
                rows,
                operands,
                #[inline(always)]
                |row, operands| apply(&own, row, operands),
            )
        },
    );
    true
}

/// Whether an operator that fails by one operand alone has results. As a part of the operator's own
/// loop, this test would keep that from being vectorised.
#[inline(always)]
fn admits<A: Arithmetic>(
    vectors: &Vectors,
    operand: &Lanes<'_, A::Value>,
    apply: impl Fn(&A::Value) -> Outcome<A>,
) -> bool {
    let Lanes::Each(values, pitch) = operand else { return apply(operand.at(0, 0)).is_ok() };
    vectorised(
        #[inline(always)]
        || {
            let mut failures = 0u32;
            for row in vectors.rows.clone() {
                for value in &values[row * pitch + vectors.start..][..vectors.across * LANES] {
                    failures |= u32::from(apply(value).is_err());
                }
            }
            failures == 0
        },
    )
}

/// For operators that processors apply to one word at a time: `apply(row, col)`.
#[inline(always)]
fn singly<V>(
    vectors: &Vectors,
    out: &mut [V],
    apply: &impl Fn(usize, usize) -> Result<V, crate::Cause>,
) -> bool {
    let cols = vectors.start..vectors.start + vectors.across * LANES;
    vectors.rows.clone().all(|row| {
        let line = &mut out[row * vectors.pitch..][cols.clone()];
        line.iter_mut()
            .zip(cols.clone())
            .all(|(out, col)| apply(row, col).map(|it| *out = it).is_ok())
    })
}

fn unary<A: Arithmetic>(
    arithmetic: &A,
    op: Unary,
    vectors: &Vectors,
    out: &mut [A::Value],
    a: &Lanes<'_, A::Value>,
) -> bool {
    specialise!(
        op as OP in Unary[Neg, Not, Abs if !A::MODULAR, Sqrt if A::FLOAT, Round if A::FLOAT] => {
            (const { !matches!(OP, Unary::Sqrt) } || admits::<A>(vectors, a, |a| arithmetic.unary(OP, a)))
                && tuned(arithmetic, vectors, out, [a], #[inline(always)] |it, [a]| it.unary(OP, a))
        },
        _ => singly(vectors, out, &|row, col| arithmetic.unary(op, a.at(row, col)))
    )
}

fn binary<A: Arithmetic>(
    arithmetic: &A,
    op: Binary,
    vectors: &Vectors,
    out: &mut [A::Value],
    [a, b]: [&Lanes<'_, A::Value>; 2],
) -> bool {
    let (op, [a, b]) = match op {
        Binary::Gt => (Binary::Lt, [b, a]),
        Binary::Ge => (Binary::Le, [b, a]),
        _ => (op, [a, b]),
    };
    specialise!(
        op as OP in Binary[
            Add, Sub, Mul, Eq, Ne, And, Or, Div if A::FLOAT,
            Lt if !A::MODULAR, Le if !A::MODULAR, Min if !A::MODULAR, Max if !A::MODULAR,
            BitAnd if A::BITS, BitOr if A::BITS, BitXor if A::BITS, Shl if A::BITS, Shr if A::BITS
        ] => {
            (const { !matches!(OP, Binary::Div | Binary::Shl | Binary::Shr) }
                || admits::<A>(vectors, b, |b| arithmetic.binary(OP, b, b)))
                && tuned(arithmetic, vectors, out, [a, b], #[inline(always)] |it, [a, b]| it.binary(OP, a, b))
        },
        _ => singly(vectors, out, &|row, col| arithmetic.binary(op, a.at(row, col), b.at(row, col)))
    )
}

fn sum<A: Arithmetic, const N: usize>(
    arithmetic: &A,
    vectors: &Vectors,
    out: &mut [A::Value],
    terms: [&Lanes<'_, A::Value>; N],
) -> bool {
    vectorised(
        #[inline(always)]
        || {
            let own = arithmetic.clone();
            map_planes(
                vectors,
                out,
                terms.map(Lanes::plane),
                #[inline(always)]
                |terms| {
                    let mut sum = terms[0].clone();
                    for term in &terms[1..] {
                        sum = certain(own.add(&sum, term), &sum);
                    }
                    sum
                },
            );
        },
    );
    true
}

/// Montgomery's trick, in each lane: one inversion and three products a cell. The product of all
/// values has an inverse only if each of them has.
fn invert<A: Arithmetic>(
    arithmetic: &A,
    vectors: &Vectors,
    out: &mut [A::Value],
    values: &[A::Value],
) -> bool {
    let one = arithmetic.integer(1);
    let mut products: [_; LANES] = std::array::from_fn(|_| one.clone());
    for at in vectors.places() {
        out[at..at + LANES].clone_from_slice(&products);
        scale(arithmetic, &mut products, &values[at..]);
    }
    // The same trick once more, across the lanes.
    let (mut inverses, mut all) = (products.clone(), one.clone());
    for (before, product) in inverses.iter_mut().zip(&products) {
        let next = certain(arithmetic.mul(&all, product), &one);
        *before = std::mem::replace(&mut all, next);
    }
    let Ok(mut rest) = arithmetic.div(&one, &all) else { return false };
    for (inverse, product) in inverses.iter_mut().zip(&products).rev() {
        *inverse = certain(arithmetic.mul(inverse, &rest), &one);
        rest = certain(arithmetic.mul(&rest, product), &one);
    }
    for at in vectors.places().rev() {
        scale(arithmetic, &mut out[at..], &inverses);
        scale(arithmetic, &mut inverses, &values[at..]);
    }
    true
}

/// Multiplies the first vector of `values` by that of `factors`.
#[inline(never)]
fn scale<A: Arithmetic>(arithmetic: &A, values: &mut [A::Value], factors: &[A::Value]) {
    let (Some(values), Some(factors)) =
        (values.first_chunk_mut::<LANES>(), factors.first_chunk::<LANES>())
    else {
        return;
    };
    vectorised(
        #[inline(always)]
        || {
            let (own, mut results) = (arithmetic.clone(), values.clone());
            for (result, factor) in results.iter_mut().zip(factors) {
                *result = certain(own.mul(result, factor), factor);
            }
            *values = results;
        },
    );
}
