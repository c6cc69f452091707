//! The types that an array or a register may declare.

use std::fmt;
use std::ops::RangeInclusive;

use super::{Arithmetic, Domain, Scalar};
use crate::Number;

/// A machine type. Integers wrap, and floats round to the nearest, with ties to even.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
#[expect(missing_docs, reason = "`name` names each one")]
pub enum Type {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    F16,
    Bf16,
    F32,
    F64,
}

impl Type {
    /// The integers and then the floats, the narrowest first.
    pub const ALL: &[Self] = {
        use Type::*;
        &[I8, U8, I16, U16, I32, U32, I64, F16, Bf16, F32, F64]
    };

    /// How the languages write it.
    pub fn name(self) -> &'static str {
        ["i8", "u8", "i16", "u16", "i32", "u32", "i64", "f16", "bf16", "f32", "f64"][self as usize]
    }

    /// The type of that name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|ty| ty.name() == name)
    }

    /// Its width.
    pub fn bits(self) -> u32 {
        [8, 8, 16, 16, 32, 32, 64, 16, 16, 32, 64][self as usize]
    }

    /// Whether it is a float.
    #[inline(always)]
    pub fn is_float(self) -> bool {
        self >= Self::F16
    }

    /// The values of an integer type.
    pub fn range(self) -> Option<RangeInclusive<i64>> {
        let unused = 64 - self.bits();
        match self {
            _ if self.is_float() => None,
            Self::U8 | Self::U16 | Self::U32 => Some(0..=(u64::MAX >> unused) as i64),
            _ => Some(i64::MIN >> unused..=i64::MAX >> unused),
        }
    }

    /// The significant bits of a float, and its greatest exponent.
    pub(super) fn format(self) -> (i32, i32) {
        match self {
            Self::F16 => (11, 15),
            Self::Bf16 => (8, 127),
            Self::F32 => (24, 127),
            _ => (53, 1023),
        }
    }

    /// Whether every value of `other` is one of its own, so that a conversion loses nothing.
    pub fn holds(self, other: Self) -> bool {
        let ((digits, exponent), theirs) = (self.format(), other.format());
        match (self.range(), other.range()) {
            (Some(own), Some(other)) => own.contains(other.start()) && own.contains(other.end()),
            (Some(_), None) => false,
            (None, Some(_)) => other.bits() as i32 <= digits,
            (None, None) => theirs.0 <= digits && theirs.1 <= exponent,
        }
    }

    /// Whether an input of this type may have the number: an integer in range, or for a float any
    /// real number that does not round to an infinity.
    pub fn admits(self, number: &Number) -> bool {
        match self.range() {
            Some(range) => (number.to_i64())
                .or_else(|| number.to_integer()?.try_into().ok())
                .is_some_and(|value| range.contains(&value)),
            None => Scalar::new(self, false).import(number).is_some_and(|word| {
                Scalar::float(word).is_finite() || number.to_rational().is_none()
            }),
        }
    }

    /// The value that a constant has in this type, if any.
    #[doc(hidden)]
    pub fn fitted(self, number: &Number) -> Option<Number> {
        let scalar = Scalar::new(self, false);
        Some(scalar.export(&scalar.import(number)?))
    }

    /// The narrowest domain that has all its values and the same operators.
    #[doc(hidden)]
    pub fn domain(self) -> Domain {
        match self {
            Self::I8 => Domain::I8,
            Self::U8 | Self::I16 => Domain::I16,
            Self::U16 | Self::I32 => Domain::I32,
            Self::U32 | Self::I64 => Domain::I64,
            Self::F16 | Self::Bf16 | Self::F32 => Domain::F32,
            Self::F64 => Domain::F64,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl Domain {
    /// The type whose values it has, if they are machine words.
    pub fn as_type(&self) -> Option<Type> {
        Some(match self {
            Self::I8 => Type::I8,
            Self::I16 => Type::I16,
            Self::I32 => Type::I32,
            Self::I64 => Type::I64,
            Self::F32 => Type::F32,
            Self::F64 => Type::F64,
            _ => return None,
        })
    }

    /// The bytes of a value that declares this type, or none. An exact number counts as 8.
    #[doc(hidden)]
    pub fn bytes(&self, declared: Option<Type>) -> u64 {
        match (declared.or(self.as_type()), self) {
            (Some(ty), _) => u64::from(ty.bits() / 8),
            (None, Self::Mod(modulus)) => (modulus - 1u8).to_le_bytes().len() as u64,
            _ => 8,
        }
    }
}
