//! Operators of one type, on values that the words of another domain carry.

use super::{Arithmetic, Binary, Outcome, Scalar, Type, Unary};

/// An operator that the engine's own domain lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Foreign {
    /// The type of its result.
    pub(crate) scalar: Scalar,
    pub(crate) operator: Operator,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Unary(Unary),
    Binary(Binary),
    /// The exponent is a place among the instruction's.
    Power(usize),
    /// From a type, or from an exact domain.
    Convert(Option<Type>),
    /// A conversion that has no fault.
    Take(Type),
    /// A float as the index of a `select`, in the carrier's own terms.
    Index,
}

impl Foreign {
    /// An operator with one operand ignores `b`.
    #[inline]
    pub(crate) fn apply<A: Arithmetic>(
        &self,
        carrier: &A,
        [a, b]: [&A::Value; 2],
        exponents: &[i64],
    ) -> Outcome<A> {
        let Self { scalar, operator } = self;
        let word = |value| carrier.unpack(scalar.ty, value);
        let result = match *operator {
            Operator::Unary(op) => scalar.unary(op, &word(a))?,
            Operator::Binary(op) => scalar.binary(op, &word(a), &word(b))?,
            Operator::Power(at) => scalar.power(&word(a), exponents[at])?,
            Operator::Convert(Some(from)) => scalar.converted(from, carrier.unpack(from, a))?,
            Operator::Convert(None) => scalar.of_exact(&carrier.export(a))?,
            Operator::Take(from) => match (from.is_float(), carrier.unpack(from, a)) {
                (true, word) if !scalar.ty.is_float() => scalar.wrapped(Scalar::float(word) as i64),
                (_, word) => Scalar::new(scalar.ty, false).converted(from, word)?,
            },
            Operator::Index => return Ok(carrier.integer(scalar.to_word(&word(a)).unwrap_or(-1))),
        };
        Ok(carrier.pack(scalar.ty, result))
    }

    /// Whether some operands have no result.
    pub(crate) fn is_partial(&self) -> bool {
        use Binary::*;
        let Self { scalar, operator } = self;
        scalar.checks
            || match operator {
                Operator::Unary(op) => op.is_partial(),
                Operator::Binary(op) => matches!(op, Div | FloorDiv | Rem | InvMod | Shl | Shr),
                Operator::Convert(from) => from.is_none_or(Type::is_float) && !scalar.ty.is_float(),
                Operator::Power(_) => true,
                Operator::Take(_) | Operator::Index => false,
            }
    }
}
