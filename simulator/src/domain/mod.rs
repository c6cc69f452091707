//! Number domains: the one place that says what each operator means.

mod arithmetic;
mod bounded;
mod calculator;
mod exact;
mod float;
pub(crate) mod foreign;
mod integer;
mod modular;
mod operator;
mod scalar;
mod short;
mod types;
#[doc(hidden)]
pub mod vectors;
mod wrapping;

use std::fmt;
use std::str::FromStr;

use dashu_int::UBig;

use crate::{Number, Setting};

use crate::Type;
pub(crate) use arithmetic::{Arithmetic, Outcome, with_arithmetic};
pub(crate) use bounded::BoundedIntegers;
pub use calculator::Calculator;
pub(crate) use calculator::Operators;
pub(crate) use exact::{ComplexFractions, Fractions};
pub(crate) use float::{Doubles, Singles};
pub(crate) use foreign::Foreign;
pub(crate) use integer::Integers;
pub(crate) use modular::{BigResidues, ShortResidues, WordResidues};
pub use operator::{Binary, Unary};
pub(crate) use scalar::Scalar;
pub(crate) use short::short_binary;
pub(crate) use wrapping::{Wrapping8, Wrapping16, Wrapping32, Wrapping64};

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
    /// Two's complement on 8 bits, wrapping.
    I8,
    /// Two's complement on 16 bits, wrapping.
    I16,
    /// IEEE singles, with no fused or reordered operations.
    F32,
}

const NAMES: [(&str, Domain); 9] = [
    ("rational", Domain::Rational),
    ("int", Domain::Int),
    ("complex", Domain::Complex),
    ("i8", Domain::I8),
    ("i16", Domain::I16),
    ("i32", Domain::I32),
    ("i64", Domain::I64),
    ("f32", Domain::F32),
    ("f64", Domain::F64),
];

impl Domain {
    fn is_ordered(&self) -> bool {
        !matches!(self, Self::Mod(_) | Self::Complex)
    }

    fn is_integral(&self) -> bool {
        *self == Self::Int || self.word_bits().is_some()
    }

    /// Whether its values include all integers, with their usual arithmetic.
    pub(crate) fn is_exact(&self) -> bool {
        matches!(self, Self::Rational | Self::Int | Self::Complex)
    }

    /// Whether results are rounded, so that the order of a sum or a product matters.
    pub fn is_float(&self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// Whether a finite number would become an infinity, which an input must not.
    #[doc(hidden)]
    pub fn overflows(&self, number: &Number) -> bool {
        let is_infinite = match self {
            Self::F32 => float::nearest_single(number).is_some_and(f32::is_infinite),
            Self::F64 => number.to_f64().is_some_and(f64::is_infinite),
            _ => false,
        };
        is_infinite && number.to_rational().is_some()
    }

    /// The integers that it holds as they are, so far as subscripts reach.
    #[doc(hidden)]
    pub fn integers(&self) -> std::ops::RangeInclusive<i64> {
        match (self, self.word_bits()) {
            (_, Some(bits)) => i64::MIN >> (64 - bits)..=i64::MAX >> (64 - bits),
            (Self::Mod(modulus), _) => 0..=i64::try_from(modulus).unwrap_or(i64::MAX) - 1,
            (Self::F32, _) => -(1 << f32::MANTISSA_DIGITS)..=1 << f32::MANTISSA_DIGITS,
            _ => i64::MIN..=i64::MAX,
        }
    }

    /// The width of a domain of wrapping integers.
    pub fn word_bits(&self) -> Option<u32> {
        match self {
            Self::I8 => Some(8),
            Self::I16 => Some(16),
            Self::I32 => Some(32),
            Self::I64 => Some(64),
            _ => None,
        }
    }

    /// Whether the domain has this operator.
    #[doc(hidden)]
    pub fn has_unary(&self, op: Unary) -> bool {
        match op {
            Unary::Neg | Unary::Not | Unary::Conj => true,
            Unary::Abs | Unary::Round | Unary::Floor => self.is_ordered(),
            Unary::Ctz | Unary::Bitlen | Unary::Isqrt => self.is_integral(),
            Unary::Sqrt => !matches!(self, Self::Mod(_)),
            Unary::Exp | Unary::Log | Unary::Sin | Unary::Cos | Unary::Erf | Unary::Tanh => {
                self.is_float()
            }
        }
    }

    /// Whether the domain has this operator.
    #[doc(hidden)]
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
    #[error(
        "`{0}` is no domain; choose rational, int, mod:M, complex, i8, i16, i32, i64, f32 or f64"
    )]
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
    #[error("the result is past the limit on number length ({})", Setting::new("max-bits").raises())]
    TooLong,
    /// The domain lacks the operator, or an operand is not one of its values.
    #[error("the domain lacks this operator or value")]
    Undefined,
    /// The operand of a root or a logarithm is below zero.
    #[error("the root or logarithm of a negative number")]
    Negative,
    /// A square root is not a value of an exact domain.
    #[error("the square root is not exact")]
    NotASquare,
    /// The first operand of `select` names none of the choices.
    #[error("the index of a look-up is not an integer in range")]
    OutOfRange,
    /// An integer wraps, in a run that [forbids it](crate::RunOptions::overflow).
    #[error("integer overflow")]
    Overflow,
    /// A float that is converted to an integer type is not a number, or lies beyond that type.
    #[error("the value is out of range for its conversion")]
    Unrepresentable,
}

/// What becomes of an integer that its type cannot hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Overflow {
    /// It keeps its low bits.
    #[default]
    Wrap,
    /// It stops the run.
    Fault,
}
