//! The `f32` and `f64` domains.

use std::cmp::Ordering;

use libm::Libm;

use super::{Arithmetic, Cause, Outcome, Type, Unary};
use crate::Number;
use crate::array::Storage;
use crate::number::Form;

macro_rules! float {
    ($name:ident, $float:ident, $storage:ident, $import:path) => {
        #[derive(Clone)]
        pub(crate) struct $name;

        impl Arithmetic for $name {
            type Value = $float;

            const VECTORS: bool = true;
            const FLOAT: bool = true;

            #[inline(always)]
            fn integer(&self, value: i64) -> $float {
                value as $float
            }

            #[inline(always)]
            fn import(&self, number: &Number) -> Option<$float> {
                $import(number)
            }

            fn export(&self, value: &$float) -> Number {
                f64::from(*value).into()
            }

            #[inline(always)]
            fn is_zero(&self, value: &$float) -> bool {
                *value == 0.0
            }

            #[inline(always)]
            fn add(&self, a: &$float, b: &$float) -> Outcome<Self> {
                Ok(a + b)
            }

            #[inline(always)]
            fn sub(&self, a: &$float, b: &$float) -> Outcome<Self> {
                Ok(a - b)
            }

            #[inline(always)]
            fn mul(&self, a: &$float, b: &$float) -> Outcome<Self> {
                Ok(a * b)
            }

            #[inline(always)]
            fn div(&self, a: &$float, b: &$float) -> Outcome<Self> {
                if *b == 0.0 { Err(Cause::ZeroDivisor) } else { Ok(a / b) }
            }

            #[inline(always)]
            fn neg(&self, a: &$float) -> Outcome<Self> {
                Ok(-a)
            }

            #[inline(always)]
            fn abs(&self, a: &$float) -> Outcome<Self> {
                Ok(a.abs())
            }

            #[inline(always)]
            fn order(&self, a: &$float, b: &$float) -> Option<Ordering> {
                a.partial_cmp(b)
            }

            fn div_floor(&self, a: &$float, b: &$float) -> Result<[$float; 2], Cause> {
                // The remainder of a truncating division is exact, so start from it.
                let mut remainder = a % b;
                let mut quotient = self.div(&(a - remainder), b)?.round();
                if remainder == 0.0 {
                    remainder = 0.0;
                } else if (remainder < 0.0) != (*b < 0.0) {
                    (quotient, remainder) = (quotient - 1.0, remainder + b);
                }
                Ok([quotient + 0.0, remainder])
            }

            /// As IEEE 754's `minimum`: a NaN wins, and -0 is below 0, so the order of the operands is
            /// of no account. Joining the bits does both.
            #[inline(always)]
            fn min(&self, &a: &$float, &b: &$float) -> $float {
                let (first, second) = (if a < b { a } else { b }, if b < a { b } else { a });
                $float::from_bits(first.to_bits() | second.to_bits())
            }

            #[inline(always)]
            fn max(&self, a: &$float, b: &$float) -> $float {
                -self.min(&-a, &-b)
            }

            #[inline(always)]
            fn whole(&self, op: Unary, a: &$float) -> $float {
                if op == Unary::Round { a.round_ties_even() } else { a.floor() }
            }

            /// The platform's own functions differ in their last bits; those of `libm` do not.
            #[inline(always)]
            fn function(&self, op: Unary, &a: &$float) -> Outcome<Self> {
                match op {
                    Unary::Sqrt | Unary::Log if a < 0.0 => Err(Cause::Negative),
                    Unary::Sqrt => Ok(a.sqrt()),
                    Unary::Exp => Ok(Libm::<$float>::exp(a)),
                    Unary::Log => Ok(Libm::<$float>::log(a)),
                    Unary::Sin => Ok(Libm::<$float>::sin(a)),
                    Unary::Cos => Ok(Libm::<$float>::cos(a)),
                    Unary::Erf => Ok(Libm::<$float>::erf(a)),
                    Unary::Tanh => Ok(Libm::<$float>::tanh(a)),
                    _ => Err(Cause::Undefined),
                }
            }

            #[inline(always)]
            fn to_word(&self, &value: &$float) -> Option<i64> {
                Some(value as i64).filter(|word| *word as $float == value)
            }

            /// A float carries any value as itself.
            #[inline(always)]
            fn unpack(&self, ty: Type, &value: &$float) -> i64 {
                if ty.is_float() { f64::from(value).to_bits() as i64 } else { value as i64 }
            }

            #[inline(always)]
            fn pack(&self, ty: Type, word: i64) -> $float {
                if ty.is_float() { f64::from_bits(word as u64) as $float } else { word as $float }
            }

            fn store(&self, values: Vec<$float>) -> Storage {
                Storage::$storage(values)
            }
        }
    };
}

float!(Singles, f32, F32, nearest_single);
float!(Doubles, f64, F64, Number::to_f64);

/// Going through a double would round a fraction twice.
#[inline]
pub(super) fn nearest_single(number: &Number) -> Option<f32> {
    match (&number.0, number.to_i64()) {
        (_, Some(word)) => Some(word as f32),
        (Form::Real(fraction), _) => Some(fraction.big().to_f32().value()),
        _ => number.to_f64().map(|double| double as f32),
    }
}
