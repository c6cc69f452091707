//! One operator over whole planes, compiled for each instruction set and chosen at run time.
//!
//! The loops hold no intrinsics: each applies the domain's own operator to [`LANES`] cells, which
//! the compiler turns into a few vector instructions.

use super::super::plane::LANES;
use crate::domain::{Arithmetic, Outcome};
use crate::program::{Binary, Unary};

/// An operand of every cell.
pub(super) enum Lanes<'a, V> {
    Each(&'a [[V; LANES]]),
    Same(V),
}

/// Whether loops are compiled for each operator and instruction set. A debug build would not
/// vectorise them, and would only take much longer to compile.
pub(super) const TUNED: bool = !cfg!(debug_assertions);

/// Runs `work`, which must be inlined, with the widest vectors that the processor has.
#[inline(always)]
pub(super) fn vectorised(work: impl FnOnce()) {
    if TUNED { pulp::Arch::new().dispatch(work) } else { work() }
}

/// Expands `$body` once for each listed operator, with `$name` as a constant for it.
macro_rules! specialise {
    ($op:ident as $name:ident in $kind:ident [$($variant:ident),*] => $body:expr, _ => $other:expr) => {
        match $op {
            $($kind::$variant if TUNED => {
                const $name: $kind = $kind::$variant;
                $body
            })*
            _ => $other,
        }
    };
}
pub(super) use specialise;

/// Sets each cell of `out` to `apply` of its operands.
#[inline(always)]
fn map<V: Clone, const N: usize>(
    out: &mut [V],
    operands: [&Lanes<'_, V>; N],
    apply: impl Fn([&V; N]) -> V,
) {
    // A constant is one chunk whose index is masked to 0, so one loop serves all operands.
    let mut splats = [const { None }; N];
    let mut views: [(&[[V; LANES]], usize); N] = [(&[], 0); N];
    for ((view, splat), operand) in views.iter_mut().zip(&mut splats).zip(operands) {
        *view = match operand {
            Lanes::Each(chunks) => (chunks, usize::MAX),
            Lanes::Same(value) => (&splat.insert([std::array::from_fn(|_| value.clone())])[..], 0),
        };
    }
    for (at, out) in out.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
        let mut chunks = [&views[0].0[at & views[0].1]; N];
        for (chunk, (view, mask)) in chunks.iter_mut().zip(views) {
            *chunk = &view[at & mask];
        }
        let mut results = chunks[0].clone();
        for (lane, result) in results.iter_mut().enumerate() {
            *result = apply(std::array::from_fn(|operand| &chunks[operand][lane]));
        }
        *out = results;
    }
}

#[inline(always)]
fn vector_map<V: Clone, const N: usize>(
    out: &mut [V],
    operands: [&Lanes<'_, V>; N],
    apply: impl Fn([&V; N]) -> V,
) {
    vectorised(
        #[inline(always)]
        || map(out, operands, apply),
    );
}

/// Lowering has ruled out faults, so `spare` is never the result.
#[inline(always)]
pub(super) fn certain<A: Arithmetic>(outcome: Outcome<A>, spare: &A::Value) -> A::Value {
    match outcome {
        Ok(value) => value,
        Err(_) => spare.clone(),
    }
}

pub(super) fn copy<V: Clone>(out: &mut [V], a: &Lanes<'_, V>) {
    vector_map(out, [a], |[a]| a.clone());
}

pub(super) fn unary<A: Arithmetic>(
    arithmetic: &A,
    op: Unary,
    out: &mut [A::Value],
    a: &Lanes<'_, A::Value>,
) {
    specialise!(
        op as OP in Unary[Neg, Not, Abs] => vector_map(out, [a], #[inline(always)] |[a]| {
            certain::<A>(arithmetic.unary(OP, a), a)
        }),
        _ => map(out, [a], |[a]| certain::<A>(arithmetic.unary(op, a), a))
    );
}

pub(super) fn binary<A: Arithmetic>(
    arithmetic: &A,
    op: Binary,
    out: &mut [A::Value],
    a: &Lanes<'_, A::Value>,
    b: &Lanes<'_, A::Value>,
) {
    let (op, operands) = match op {
        Binary::Gt => (Binary::Lt, [b, a]),
        Binary::Ge => (Binary::Le, [b, a]),
        _ => (op, [a, b]),
    };
    specialise!(
        op as OP in Binary[
            Add, Sub, Mul, Eq, Ne, Lt, Le, And, Or, Min, Max, BitAnd, BitOr, BitXor, Shl, Shr
        ] => vector_map(out, operands, #[inline(always)] |[a, b]| {
            certain::<A>(arithmetic.binary(OP, a, b), a)
        }),
        _ => map(out, operands, |[a, b]| apply(arithmetic, op, a, b))
    );
}

/// Its terms are all planes, which spares the loop the masks of [`map`].
pub(super) fn sum<A: Arithmetic, const N: usize>(
    arithmetic: &A,
    out: &mut [A::Value],
    terms: [&[A::Value]; N],
) {
    vectorised(
        #[inline(always)]
        || {
            // A flat loop: over chunks, the compiler would gather a lane from each of them.
            let mut terms = terms;
            terms.iter_mut().for_each(|term| *term = &term[..out.len()]);
            for at in 0..out.len() {
                let mut sum = terms[0][at].clone();
                for term in &terms[1..] {
                    sum = certain::<A>(arithmetic.add(&sum, &term[at]), &sum);
                }
                out[at] = sum;
            }
        },
    );
}

/// One copy of all the operators, for loops that are not worth one each.
#[inline(never)]
pub(super) fn apply<A: Arithmetic>(
    arithmetic: &A,
    op: Binary,
    a: &A::Value,
    b: &A::Value,
) -> A::Value {
    certain::<A>(arithmetic.binary(op, a, b), a)
}

pub(super) fn power<A: Arithmetic>(
    arithmetic: &A,
    out: &mut [A::Value],
    base: &Lanes<'_, A::Value>,
    exponent: i64,
) {
    map(out, [base], |[base]| certain::<A>(arithmetic.power(base, exponent), base));
}

pub(super) fn select<A: Arithmetic>(
    arithmetic: &A,
    out: &mut [A::Value],
    parts: &[Lanes<'_, A::Value>; 3],
) {
    vector_map(out, parts.each_ref(), |[test, yes, no]| {
        let (yes, no) = (yes.clone(), no.clone());
        if arithmetic.is_zero(test) { no } else { yes }
    });
}
