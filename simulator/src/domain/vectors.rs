//! A domain's operators on whole vectors of its own values, for use outside a mesh.

use super::{Arithmetic, Binary, Domain, Outcome, Overflow, Scalar, Type, Unary, with_arithmetic};
use crate::array::Storage;
use crate::vectorised::{TUNED, vectorised};
use crate::{Array, Limits, Number};

/// Evenly spaced values of one vector. With a step of 0 they are one value, repeated.
#[derive(Clone, Copy, Debug)]
pub struct Strided {
    pub vector: usize,
    pub start: usize,
    pub step: isize,
}

impl Strided {
    /// A vector from its start.
    #[inline]
    pub fn all(vector: usize) -> Self {
        Self { vector, start: 0, step: 1 }
    }

    /// Without the first `count` values.
    #[inline]
    #[must_use]
    pub fn after(self, count: usize) -> Self {
        Self { start: self.place(count), ..self }
    }

    #[inline]
    fn place(self, at: usize) -> usize {
        self.start.wrapping_add_signed(self.step.wrapping_mul(at as isize))
    }
}

/// Numbered vectors. An operation takes `count` values of each operand, and writes to another
/// vector than it reads. `None` stands for any fault, and for a number that the domain lacks.
pub trait Vectors {
    /// Sets the type of the values that the next calls take. Those of a domain have only one.
    fn retype(&mut self, ty: Option<Type>);
    /// Converts values of another type.
    fn convert(&mut self, from: Type, to: usize, a: Strided, count: usize) -> Option<()>;
    /// A new vector of zeros.
    fn zeros(&mut self, length: usize) -> usize;
    fn import(&mut self, array: &Array) -> Option<usize>;
    /// Gives a vector up.
    fn export(&mut self, vector: usize, shape: Vec<usize>) -> Array;
    fn set(&mut self, to: Strided, number: &Number) -> Option<()>;
    fn is_zero(&self, at: Strided) -> bool;
    /// The place of the choice that `select` takes among `choices`.
    fn choice(&self, at: Strided, choices: usize) -> Option<usize>;
    fn copy(&mut self, to: Strided, from: Strided, count: usize);
    fn unary(&mut self, op: Unary, to: usize, a: Strided, count: usize) -> Option<()>;
    fn power(&mut self, to: Strided, base: Strided, exponent: i64, count: usize) -> Option<()>;
    fn binary(&mut self, op: Binary, to: usize, operands: [Strided; 2], count: usize)
    -> Option<()>;
    /// `total = total op term`, in order. The step of `totals` is 0 or 1.
    fn accumulate(
        &mut self,
        op: Binary,
        totals: Strided,
        terms: Strided,
        count: usize,
    ) -> Option<()>;
}

/// No vectors yet.
pub fn vectors(domain: &Domain, limits: &Limits) -> Box<dyn Vectors> {
    with_arithmetic!(domain, limits.bits, |arithmetic| {
        Box::new(Typed::new(arithmetic, |_, _| {}, |_, _, value| Ok(Clone::clone(value))))
            as Box<dyn Vectors>
    })
}

/// No vectors yet, for values of any types.
pub fn typed_vectors(overflow: Overflow) -> Box<dyn Vectors> {
    Box::new(Typed::new(
        Scalar::new(Type::I64, overflow == Overflow::Fault),
        |scalar, ty| *scalar = Scalar::new(ty, scalar.checks),
        |scalar, from, word| scalar.converted(from, *word),
    ))
}

type Convert<A> = fn(&A, Type, &<A as Arithmetic>::Value) -> Outcome<A>;

struct Typed<A: Arithmetic> {
    arithmetic: A,
    vectors: Vec<Vec<A::Value>>,
    /// Room for operands whose values are not adjacent.
    gathered: [Vec<A::Value>; 2],
    retype: fn(&mut A, Type),
    convert: Convert<A>,
}

/// Runs `$body` with `$apply` as an operator. The common ones get vector loops of their own.
macro_rules! with_operator {
    ($arithmetic:expr, $op:expr, |$apply:ident| $body:expr) => {
        with_operator!($arithmetic, $op, $apply, $body, Add Sub Mul Min Max)
    };
    ($arithmetic:expr, $op:expr, $apply:ident, $body:expr, $($common:ident)*) => {
        match $op {
            $(Binary::$common if const { A::VECTORS && TUNED } => {
                let $apply = |a: &A::Value, b: &A::Value| $arithmetic.binary(Binary::$common, a, b);
                vectorised(#[inline(always)] || $body)
            })*
            op => {
                let $apply = |a: &A::Value, b: &A::Value| any_binary($arithmetic, op, a, b);
                $body
            }
        }
    };
}

#[inline(never)]
fn any_binary<A: Arithmetic>(arithmetic: &A, op: Binary, a: &A::Value, b: &A::Value) -> Outcome<A> {
    arithmetic.binary(op, a, b)
}

/// The values side by side.
#[inline]
fn adjacent<'a, V: Clone>(
    vectors: &'a [Vec<V>],
    from: Strided,
    count: usize,
    room: &'a mut Vec<V>,
) -> &'a [V] {
    let values = &vectors[from.vector];
    if from.step == 1 || count == 1 {
        return &values[from.start..][..count];
    }
    room.clear();
    match from.step {
        0 => room.resize(count, values[from.start].clone()),
        step @ 2.. => {
            let span = &values[from.start..=from.place(count - 1)];
            room.extend(span.iter().step_by(step as usize).cloned());
        }
        _ => room.extend((0..count).map(|at| values[from.place(at)].clone())),
    }
    room
}

/// An operand of one value stands for all.
#[inline(always)]
fn combine<V, E>(
    out: &mut [V],
    a: &[V],
    b: &[V],
    apply: impl Fn(&V, &V) -> Result<V, E>,
) -> Option<()> {
    // Plain loops: an iterator of outcomes would keep them from being vectorised.
    match (a, b) {
        ([a], _) if b.len() > 1 => {
            for (out, b) in out.iter_mut().zip(b) {
                *out = apply(a, b).ok()?;
            }
        }
        (_, [b]) => {
            for (out, a) in out.iter_mut().zip(a) {
                *out = apply(a, b).ok()?;
            }
        }
        _ => {
            for ((out, a), b) in out.iter_mut().zip(a).zip(b) {
                *out = apply(a, b).ok()?;
            }
        }
    }
    Some(())
}

#[inline(always)]
fn accumulate<V, E>(
    totals: &mut [V],
    terms: &[V],
    apply: impl Fn(&V, &V) -> Result<V, E>,
) -> Option<()>
where
    V: Clone,
{
    if let [total] = totals {
        *total = terms.iter().try_fold(total.clone(), |total, term| apply(&total, term)).ok()?;
        return Some(());
    }
    for (total, term) in totals.iter_mut().zip(terms) {
        *total = apply(total, term).ok()?;
    }
    Some(())
}

impl<A: Arithmetic> Typed<A> {
    fn new(arithmetic: A, retype: fn(&mut A, Type), convert: Convert<A>) -> Self {
        Self { arithmetic, vectors: Vec::new(), gathered: Default::default(), retype, convert }
    }

    fn value(&self, at: Strided) -> &A::Value {
        &self.vectors[at.vector][at.start]
    }

    fn map(
        &mut self,
        [to, from]: [Strided; 2],
        count: usize,
        apply: impl Fn(&A, &A::Value) -> Outcome<A>,
    ) -> Option<()> {
        let [out, values] = self.vectors.get_disjoint_mut([to.vector, from.vector]).ok()?;
        for at in 0..count {
            out[to.place(at)] = apply(&self.arithmetic, &values[from.place(at)]).ok()?;
        }
        Some(())
    }
}

impl<A: Arithmetic> Vectors for Typed<A> {
    fn retype(&mut self, ty: Option<Type>) {
        ty.into_iter().for_each(|ty| (self.retype)(&mut self.arithmetic, ty));
    }

    fn convert(&mut self, from: Type, to: usize, a: Strided, count: usize) -> Option<()> {
        let convert = self.convert;
        self.map([Strided::all(to), a], count, |arithmetic, a| convert(arithmetic, from, a))
    }

    fn zeros(&mut self, length: usize) -> usize {
        self.vectors.push(vec![self.arithmetic.integer(0); length]);
        self.vectors.len() - 1
    }

    fn import(&mut self, array: &Array) -> Option<usize> {
        let integer = |word: i64| self.arithmetic.integer(word);
        let values = match &array.storage {
            Storage::I8(words) => words.iter().map(|word| integer((*word).into())).collect(),
            Storage::Random(it) => it.all().iter().map(|word| integer((*word).into())).collect(),
            Storage::I32(words) => words.iter().map(|word| integer((*word).into())).collect(),
            Storage::I64(words) => words.iter().map(|word| integer(*word)).collect(),
            _ => array.iter().map(|it| self.arithmetic.import(&it)).collect::<Option<_>>()?,
        };
        self.vectors.push(values);
        Some(self.vectors.len() - 1)
    }

    fn export(&mut self, vector: usize, shape: Vec<usize>) -> Array {
        Array::stored(shape, self.arithmetic.store(std::mem::take(&mut self.vectors[vector])))
    }

    fn set(&mut self, to: Strided, number: &Number) -> Option<()> {
        self.vectors[to.vector][to.start] = self.arithmetic.import(number)?;
        Some(())
    }

    fn is_zero(&self, at: Strided) -> bool {
        self.arithmetic.is_zero(self.value(at))
    }

    fn choice(&self, at: Strided, choices: usize) -> Option<usize> {
        self.arithmetic.choice(self.value(at), choices).ok()
    }

    fn copy(&mut self, to: Strided, from: Strided, count: usize) {
        self.map([to, from], count, |_, value| Ok(value.clone())).expect("two vectors");
    }

    fn unary(&mut self, op: Unary, to: usize, a: Strided, count: usize) -> Option<()> {
        self.map([Strided::all(to), a], count, |arithmetic, a| arithmetic.unary(op, a))
    }

    fn power(&mut self, to: Strided, base: Strided, exponent: i64, count: usize) -> Option<()> {
        self.map([to, base], count, |arithmetic, base| arithmetic.power(base, exponent))
    }

    fn binary(&mut self, op: Binary, to: usize, [a, b]: [Strided; 2], count: usize) -> Option<()> {
        let mut results = std::mem::take(&mut self.vectors[to]);
        let (out, [left, right]) = (&mut results[..count], &mut self.gathered);
        // Two repeated values must still fill `out`, so only one is taken singly.
        let counts = match (a.step, b.step) {
            (0, _) => [1, count],
            (_, 0) => [count, 1],
            _ => [count, count],
        };
        let a = adjacent(&self.vectors, a, counts[0], left);
        let b = adjacent(&self.vectors, b, counts[1], right);
        let outcome = with_operator!(&self.arithmetic, op, |apply| combine(out, a, b, apply));
        self.vectors[to] = results;
        outcome
    }

    fn accumulate(
        &mut self,
        op: Binary,
        totals: Strided,
        terms: Strided,
        count: usize,
    ) -> Option<()> {
        let mut results = std::mem::take(&mut self.vectors[totals.vector]);
        let out = &mut results[totals.start..][..if totals.step == 0 { 1 } else { count }];
        let terms = adjacent(&self.vectors, terms, count, &mut self.gathered[0]);
        let outcome = with_operator!(&self.arithmetic, op, |apply| accumulate(out, terms, apply));
        self.vectors[totals.vector] = results;
        outcome
    }
}
