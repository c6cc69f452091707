//! The `i8`, `i16`, `i32` and `i64` domains.

use std::cmp::Ordering;

use dashu_int::IBig;

use super::{Arithmetic, Binary, Cause, Outcome, Unary};
use crate::Number;
use crate::array::Storage;
use crate::number::Integer;

macro_rules! wrapping {
    ($name:ident, $word:ty, $storage:ident) => {
        #[derive(Clone)]
        pub(crate) struct $name;

        impl Arithmetic for $name {
            type Value = $word;

            const VECTORS: bool = true;
            const BITS: bool = true;

            #[inline(always)]
            fn integer(&self, value: i64) -> $word {
                value as $word
            }

            fn import(&self, number: &Number) -> Option<$word> {
                let low = match number.to_i64() {
                    Some(word) => word,
                    None => u64::try_from(number.to_integer()? & IBig::from(u64::MAX)).ok()? as i64,
                };
                Some(self.integer(low))
            }

            fn export(&self, value: &$word) -> Number {
                i64::from(*value).into()
            }

            #[inline(always)]
            fn is_zero(&self, value: &$word) -> bool {
                *value == 0
            }

            #[inline(always)]
            fn add(&self, a: &$word, b: &$word) -> Outcome<Self> {
                Ok(a.wrapping_add(*b))
            }

            #[inline(always)]
            fn sub(&self, a: &$word, b: &$word) -> Outcome<Self> {
                Ok(a.wrapping_sub(*b))
            }

            #[inline(always)]
            fn mul(&self, a: &$word, b: &$word) -> Outcome<Self> {
                Ok(a.wrapping_mul(*b))
            }

            #[inline(always)]
            fn abs(&self, a: &$word) -> Outcome<Self> {
                Ok(a.wrapping_abs())
            }

            fn div(&self, a: &$word, b: &$word) -> Outcome<Self> {
                match self.div_floor(a, b)? {
                    [quotient, 0] => Ok(quotient),
                    _ => Err(Cause::Inexact),
                }
            }

            #[inline(always)]
            fn order(&self, a: &$word, b: &$word) -> Option<Ordering> {
                Some(a.cmp(b))
            }

            #[inline]
            fn div_floor(&self, &a: &$word, &b: &$word) -> Result<[$word; 2], Cause> {
                if b == 0 {
                    return Err(Cause::ZeroDivisor);
                }
                Ok(match (a.wrapping_div(b), a.wrapping_rem(b)) {
                    (q, r) if r != 0 && (r < 0) != (b < 0) => [q - 1, r + b],
                    (q, r) => [q, r],
                })
            }

            #[inline(always)]
            fn count_bits(&self, op: Unary, &a: &$word) -> Outcome<Self> {
                Ok(match op {
                    Unary::Ctz => a.trailing_zeros() % <$word>::BITS,
                    _ => <$word>::BITS - a.unsigned_abs().leading_zeros(),
                } as $word)
            }

            #[inline(always)]
            fn integral(&self, op: Binary, &a: &$word, &b: &$word) -> Outcome<Self> {
                const BITS: $word = <$word>::BITS as $word;
                match op {
                    Binary::BitAnd => Ok(a & b),
                    Binary::BitOr => Ok(a | b),
                    Binary::BitXor => Ok(a ^ b),
                    Binary::InvMod => {
                        match Integer::Small(a.into()).inverse_mod(&Integer::Small(b.into())) {
                            Some(Integer::Small(inverse)) => Ok(inverse as $word),
                            _ => Err(Cause::NotAUnit),
                        }
                    }
                    _ if b < 0 => Err(Cause::NegativeShift),
                    Binary::Shl => Ok(if b < BITS { a << b } else { 0 }),
                    _ => Ok(a >> b.min(BITS - 1)),
                }
            }

            fn function(&self, op: Unary, &a: &$word) -> Outcome<Self> {
                match a.checked_isqrt().ok_or(Cause::Negative)? {
                    root if op == Unary::Isqrt || root * root == a => Ok(root),
                    _ => Err(Cause::NotASquare),
                }
            }

            #[inline(always)]
            fn to_word(&self, &value: &$word) -> Option<i64> {
                Some(value.into())
            }

            fn store(&self, values: Vec<$word>) -> Storage {
                Storage::$storage(values)
            }
        }
    };
}

wrapping!(Wrapping8, i8, I8);
wrapping!(Wrapping16, i16, I16);
wrapping!(Wrapping32, i32, I32);
wrapping!(Wrapping64, i64, I64);
