//! The types that an array or a register may declare.

use std::fmt;
use std::ops::RangeInclusive;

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
    pub(crate) fn format(self) -> (i32, i32) {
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
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
