//! Which numbers a type admits, and the domain that carries it.

use super::{Arithmetic, Domain, Scalar};
use crate::array::{Storage, element_name};
use crate::{Array, Number, Type};

impl Type {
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

impl Array {
    /// Why an input of this name and type cannot have these values, if it cannot.
    #[doc(hidden)]
    pub fn misfit(&self, name: &str, ty: Type) -> Option<String> {
        fn stray<T: Copy + Into<i64>>(words: &[T], ty: Type) -> Option<usize> {
            let range = ty.range().unwrap_or(if ty == Type::F16 {
                -65519..=65519
            } else {
                i64::MIN..=i64::MAX
            });
            words.iter().position(|word| !range.contains(&(*word).into()))
        }
        let at = match &self.storage {
            Storage::I8(_) | Storage::Random(_) if ty.holds(Type::I8) => None,
            Storage::F32(_) if ty.holds(Type::F32) => None,
            Storage::Random(random) => stray(random.all(), ty),
            Storage::I8(words) => stray(words, ty),
            Storage::I16(words) => stray(words, ty),
            Storage::I32(words) => stray(words, ty),
            Storage::I64(words) => stray(words, ty),
            _ => self.iter().position(|number| !ty.admits(&number)),
        }?;
        let element = element_name(name, self.shape(), at);
        Some(format!("`{element}` is {}, which `{ty}` cannot hold", self.at(at)))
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
