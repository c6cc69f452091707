//! Number domains: the one place that says what each operator means.

mod calculator;
mod double;
mod exact;
mod integer;
mod modular;
mod short;
mod wrapping;

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use dashu_int::UBig;

use crate::Number;
use crate::array::Storage;
use crate::program::{Binary, Unary};

pub use calculator::Calculator;
pub(crate) use calculator::Operators;
pub(crate) use double::Doubles;
pub(crate) use exact::{ComplexFractions, Fractions};
pub(crate) use integer::Integers;
pub(crate) use modular::{BigResidues, ShortResidues, WordResidues};
pub(crate) use short::short_binary;
pub(crate) use wrapping::{Wrapping32, Wrapping64};

/// The values that registers hold.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Domain {
    /// Exact fractions of any size.
    #[default]
    Rational,
    /// Integers of any size.
    Int,
    /// Residues modulo a number that is at least 2.
    Mod(UBig),
    /// Exact complex fractions.
    Complex,
    /// Two's complement on 32 bits, wrapping.
    I32,
    /// Two's complement on 64 bits, wrapping.
    I64,
    /// IEEE doubles, with no fused or reordered operations.
    F64,
}

const NAMES: [(&str, Domain); 6] = [
    ("rational", Domain::Rational),
    ("int", Domain::Int),
    ("complex", Domain::Complex),
    ("i32", Domain::I32),
    ("i64", Domain::I64),
    ("f64", Domain::F64),
];

impl Domain {
    fn is_ordered(&self) -> bool {
        !matches!(self, Self::Mod(_) | Self::Complex)
    }

    fn is_integral(&self) -> bool {
        matches!(self, Self::Int | Self::I32 | Self::I64)
    }

    /// Whether the domain has this operator.
    pub fn has_unary(&self, op: Unary) -> bool {
        match op {
            Unary::Neg | Unary::Not | Unary::Conj => true,
            Unary::Abs => self.is_ordered(),
            Unary::Ctz | Unary::Bitlen => self.is_integral(),
        }
    }

    /// Whether the domain has this operator.
    pub fn has_binary(&self, op: Binary) -> bool {
        use Binary::*;
        match op {
            Add | Sub | Mul | Div | Pow | Eq | Ne | And | Or => true,
            Lt | Le | Gt | Ge | Min | Max | FloorDiv | Rem => self.is_ordered(),
            InvMod | BitAnd | BitOr | BitXor | Shl | Shr => self.is_integral(),
        }
    }
}

/// Why a text is not a [`Domain`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseDomainError {
    /// No domain has this name.
    #[error("`{0}` is no domain; choose rational, int, mod:M, complex, i32, i64 or f64")]
    Unknown(String),
    /// The text after `mod:` is no modulus.
    #[error("the modulus must be an integer of at least 2, not `{0}`")]
    Modulus(String),
}

impl FromStr for Domain {
    type Err = ParseDomainError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if let Some(modulus) = text.strip_prefix("mod:") {
            return (modulus.parse::<Number>().ok())
                .and_then(|number| UBig::try_from(number.to_integer()?).ok())
                .filter(|modulus| *modulus > UBig::ONE)
                .map(Self::Mod)
                .ok_or_else(|| ParseDomainError::Modulus(modulus.to_owned()));
        }
        (NAMES.into_iter().find(|(name, _)| *name == text))
            .map(|(_, domain)| domain)
            .ok_or_else(|| ParseDomainError::Unknown(text.to_owned()))
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Mod(modulus) => write!(f, "mod:{modulus}"),
            named => (NAMES.iter().filter(|(_, domain)| domain == named))
                .try_for_each(|(name, _)| f.write_str(name)),
        }
    }
}

/// Why an operator has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// The divisor is zero.
    #[error("division by zero")]
    ZeroDivisor,
    /// An integer quotient leaves a remainder.
    #[error("the division is not exact")]
    Inexact,
    /// A residue shares a factor with its modulus.
    #[error("the value has no inverse for this modulus")]
    NotAUnit,
    /// A shift count is negative.
    #[error("the shift count is negative")]
    NegativeShift,
    /// The result is longer than [`Limits::bits`](crate::Limits::bits).
    #[error("the result is past the limit on number length (--max-bits raises it)")]
    TooLong,
    /// The domain lacks the operator, or an operand is not one of its values.
    #[error("the domain lacks this operator or value")]
    Undefined,
}

/// The operators of one domain. Engines are generic over it, so that a loop over one
/// operator compiles to that operator alone.
pub(crate) trait Arithmetic: Clone + Send + Sync {
    type Value: Clone + PartialEq + Send + Sync;

    /// Whether values are machine words, on which `+ - *` cannot fault.
    const VECTORS: bool = false;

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

    /// `invmod`, the shifts and the bitwise operators.
    fn integral(&self, _: Binary, _: &Self::Value, _: &Self::Value) -> Outcome<Self> {
        Err(Cause::Undefined)
    }

    /// The value as an operand of [`short_binary`], in a domain that contains the integers.
    #[inline(always)]
    fn to_short(&self, _: &Self::Value) -> Option<i128> {
        None
    }

    /// The value for a result of [`short_binary`], if it needs no heap.
    #[inline(always)]
    fn of_short(&self, _: i128) -> Option<Self::Value> {
        None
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
            Unary::Abs => match self.order(a, &self.integer(0)) {
                Some(Ordering::Less) => self.neg(a),
                Some(Ordering::Equal) => Ok(self.integer(0)),
                _ => Ok(a.clone()),
            },
            Unary::Ctz | Unary::Bitlen => self.count_bits(op, a),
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
            Min => Ok(if self.order(a, b) == Some(Greater) { b } else { a }.clone()),
            Max => Ok(if self.order(a, b) == Some(Less) { b } else { a }.clone()),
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

/// Evaluates `$body` with `$arithmetic` bound to the implementation of a [`Domain`].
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
            Domain::I32 => using!(Wrapping32),
            Domain::I64 => using!(Wrapping64),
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
