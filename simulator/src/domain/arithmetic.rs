//! What a domain must provide, and the operators that follow from that in all domains alike.

use std::cmp::Ordering;

use super::{Binary, Cause, Type, Unary};
use crate::Number;
use crate::array::Storage;

/// The operators of one domain. Engines are generic over it, so that a loop over one
/// operator compiles to that operator alone.
pub(crate) trait Arithmetic: Clone + Send + Sync + 'static {
    type Value: Clone + PartialEq + Send + Sync;

    /// Whether values are machine words, which vector loops can take.
    const VECTORS: bool = false;
    /// Which operators are worth vector loops: those of floats, of bit strings or of residues.
    const FLOAT: bool = false;
    const BITS: bool = false;
    const MODULAR: bool = false;
    /// Whether the words only stand in for exact numbers, until one does not fit.
    const BOUNDED: bool = false;

    fn integer(&self, value: i64) -> Self::Value;
    /// `None` for a number that is not in the domain, such as 1/2 among the integers.
    fn import(&self, number: &Number) -> Option<Self::Value>;
    fn export(&self, value: &Self::Value) -> Number;
    fn is_zero(&self, value: &Self::Value) -> bool;

    fn add(&self, a: &Self::Value, b: &Self::Value) -> Outcome<Self>;
    fn sub(&self, a: &Self::Value, b: &Self::Value) -> Outcome<Self>;
    fn mul(&self, a: &Self::Value, b: &Self::Value) -> Outcome<Self>;
    fn div(&self, a: &Self::Value, b: &Self::Value) -> Outcome<Self>;

    #[inline(always)]
    fn neg(&self, a: &Self::Value) -> Outcome<Self> {
        self.sub(&self.integer(0), a)
    }

    #[inline(always)]
    fn abs(&self, a: &Self::Value) -> Outcome<Self> {
        match self.order(a, &self.integer(0)) {
            Some(Ordering::Less) => self.neg(a),
            Some(Ordering::Equal) => Ok(self.integer(0)),
            _ => Ok(a.clone()),
        }
    }

    #[inline(always)]
    fn conj(&self, a: &Self::Value) -> Self::Value {
        a.clone()
    }

    /// `None` where the domain, or this pair of doubles, has no order.
    fn order(&self, _: &Self::Value, _: &Self::Value) -> Option<Ordering> {
        None
    }

    /// The floored quotient and its remainder.
    fn div_floor(&self, _: &Self::Value, _: &Self::Value) -> Result<[Self::Value; 2], Cause> {
        Err(Cause::Undefined)
    }

    /// `ctz` and `bitlen`.
    fn count_bits(&self, _: Unary, _: &Self::Value) -> Outcome<Self> {
        Err(Cause::Undefined)
    }

    /// `round` and `floor`, which leave an integer as it is.
    #[inline(always)]
    fn whole(&self, _: Unary, a: &Self::Value) -> Self::Value {
        a.clone()
    }

    /// The roots, and the functions that only floats have.
    fn function(&self, _: Unary, _: &Self::Value) -> Outcome<Self> {
        Err(Cause::Undefined)
    }

    /// The value, if it is an integer that fits a word.
    fn to_word(&self, value: &Self::Value) -> Option<i64> {
        self.export(value).to_i64()
    }

    /// Which of the `count` choices of a `select` is meant.
    #[inline(always)]
    fn choice(&self, k: &Self::Value, count: usize) -> Result<usize, Cause> {
        let k = self.to_word(k).and_then(|k| usize::try_from(k).ok());
        k.filter(|k| *k < count).ok_or(Cause::OutOfRange)
    }

    #[inline(always)]
    fn min(&self, a: &Self::Value, b: &Self::Value) -> Self::Value {
        if self.order(a, b) == Some(Ordering::Greater) { b } else { a }.clone()
    }

    #[inline(always)]
    fn max(&self, a: &Self::Value, b: &Self::Value) -> Self::Value {
        if self.order(a, b) == Some(Ordering::Less) { b } else { a }.clone()
    }

    /// `invmod`, the shifts and the bitwise operators.
    fn integral(&self, _: Binary, _: &Self::Value, _: &Self::Value) -> Outcome<Self> {
        Err(Cause::Undefined)
    }

    /// The value as an operand of [`short_binary`](super::short_binary), in a domain that contains the integers.
    #[inline(always)]
    fn to_short(&self, _: &Self::Value) -> Option<i128> {
        None
    }

    /// The value for a result of [`short_binary`](super::short_binary), if it needs no heap.
    #[inline(always)]
    fn of_short(&self, _: i128) -> Option<Self::Value> {
        None
    }

    /// The word of a [`Scalar`](super::Scalar) that a value carries. Integers carry a float's bits.
    #[inline(always)]
    fn unpack(&self, ty: Type, value: &Self::Value) -> i64 {
        let word = self.to_word(value).unwrap_or(0);
        match ty.is_float() && size_of::<Self::Value>() == 4 {
            true => f64::from(f32::from_bits(word as u32)).to_bits() as i64,
            false => word,
        }
    }

    /// The value that carries such a word.
    #[inline(always)]
    fn pack(&self, ty: Type, word: i64) -> Self::Value {
        self.integer(match ty.is_float() && size_of::<Self::Value>() == 4 {
            true => (f64::from_bits(word as u64) as f32).to_bits().into(),
            false => word,
        })
    }

    /// Packs a finished output.
    fn store(&self, values: Vec<Self::Value>) -> Storage {
        Storage::of(values.iter().map(|value| self.export(value)).collect())
    }

    #[inline(always)]
    fn truth(&self, holds: bool) -> Self::Value {
        self.integer(i64::from(holds))
    }

    #[inline(always)]
    fn unary(&self, op: Unary, a: &Self::Value) -> Outcome<Self> {
        match op {
            Unary::Neg => self.neg(a),
            Unary::Not => Ok(self.truth(self.is_zero(a))),
            Unary::Conj => Ok(self.conj(a)),
            Unary::Abs => self.abs(a),
            Unary::Ctz | Unary::Bitlen => self.count_bits(op, a),
            Unary::Round | Unary::Floor => Ok(self.whole(op, a)),
            _ => self.function(op, a),
        }
    }

    /// Every operator but `^`, whose exponent is not a value of the domain.
    #[inline(always)]
    fn binary(&self, op: Binary, a: &Self::Value, b: &Self::Value) -> Outcome<Self> {
        use Binary::*;
        use Ordering::{Equal, Greater, Less};
        match op {
            Add => self.add(a, b),
            Sub => self.sub(a, b),
            Mul => self.mul(a, b),
            Div => self.div(a, b),
            FloorDiv => self.div_floor(a, b).map(|[quotient, _]| quotient),
            Rem => self.div_floor(a, b).map(|[_, remainder]| remainder),
            Eq => Ok(self.truth(a == b)),
            Ne => Ok(self.truth(a != b)),
            Lt => Ok(self.truth(self.order(a, b) == Some(Less))),
            Le => Ok(self.truth(matches!(self.order(a, b), Some(Less | Equal)))),
            Gt => Ok(self.truth(self.order(a, b) == Some(Greater))),
            Ge => Ok(self.truth(matches!(self.order(a, b), Some(Greater | Equal)))),
            Min => Ok(self.min(a, b)),
            Max => Ok(self.max(a, b)),
            And => Ok(self.truth(!self.is_zero(a) && !self.is_zero(b))),
            Or => Ok(self.truth(!self.is_zero(a) || !self.is_zero(b))),
            InvMod | BitAnd | BitOr | BitXor | Shl | Shr => self.integral(op, a, b),
            Pow => Err(Cause::Undefined),
        }
    }

    /// Squares and multiplies from the top bit down; a negative exponent divides last.
    fn power(&self, base: &Self::Value, exponent: i64) -> Outcome<Self> {
        let size = exponent.unsigned_abs();
        let mut result = self.integer(1);
        for bit in (0..u64::BITS - size.leading_zeros()).rev() {
            result = self.mul(&result, &result)?;
            if size >> bit & 1 == 1 {
                result = self.mul(&result, base)?;
            }
        }
        if exponent < 0 { self.div(&self.integer(1), &result) } else { Ok(result) }
    }
}

pub(crate) type Outcome<A> = Result<<A as Arithmetic>::Value, Cause>;

/// Evaluates `$body` with `$arithmetic` bound to the implementation of a [`Domain`](super::Domain).
macro_rules! with_arithmetic {
    ($domain:expr, $max_bits:expr, |$arithmetic:ident| $body:expr) => {{
        use $crate::domain::*;
        let max_bits = $max_bits;
        macro_rules! using {
            ($implementation:expr) => {{
                let $arithmetic = $implementation;
                $body
            }};
        }
        match $domain {
            Domain::Rational => using!(Fractions { max_bits }),
            Domain::Int => using!(Integers { max_bits }),
            Domain::Complex => using!(ComplexFractions(Fractions { max_bits })),
            Domain::I8 => using!(Wrapping8),
            Domain::I16 => using!(Wrapping16),
            Domain::I32 => using!(Wrapping32),
            Domain::I64 => using!(Wrapping64),
            Domain::F32 => using!(Singles),
            Domain::F64 => using!(Doubles),
            Domain::Mod(modulus) => match u64::try_from(modulus) {
                Ok(modulus @ ..=ShortResidues::LARGEST) => using!(ShortResidues::new(modulus)),
                Ok(modulus) => using!(WordResidues::new(modulus)),
                Err(_) => using!(BigResidues::new(modulus)),
            },
        }
    }};
}
pub(crate) use with_arithmetic;
