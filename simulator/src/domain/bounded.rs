//! The integers of 64 bits, as a stand-in for an exact domain.

use std::cmp::Ordering;

use super::{Arithmetic, Binary, Cause, Outcome, Unary, Wrapping64};
use crate::Number;
use crate::array::Storage;

/// An operator gives what it gives in `int`, `rational` and `complex`, if that is a word. Otherwise
/// it faults, and only a run in the domain itself can tell what happens.
#[derive(Clone)]
pub(crate) struct BoundedIntegers;

impl Arithmetic for BoundedIntegers {
    type Value = i64;

    const VECTORS: bool = true;
    const BOUNDED: bool = true;

    fn integer(&self, value: i64) -> i64 {
        value
    }

    fn import(&self, number: &Number) -> Option<i64> {
        number.to_i64()
    }

    fn export(&self, &value: &i64) -> Number {
        value.into()
    }

    fn is_zero(&self, &value: &i64) -> bool {
        value == 0
    }

    fn add(&self, a: &i64, &b: &i64) -> Outcome<Self> {
        a.checked_add(b).ok_or(Cause::TooLong)
    }

    fn sub(&self, a: &i64, &b: &i64) -> Outcome<Self> {
        a.checked_sub(b).ok_or(Cause::TooLong)
    }

    fn mul(&self, a: &i64, &b: &i64) -> Outcome<Self> {
        a.checked_mul(b).ok_or(Cause::TooLong)
    }

    fn div(&self, a: &i64, b: &i64) -> Outcome<Self> {
        match self.div_floor(a, b)? {
            [quotient, 0] => Ok(quotient),
            _ => Err(Cause::Inexact),
        }
    }

    fn order(&self, a: &i64, b: &i64) -> Option<Ordering> {
        Some(a.cmp(b))
    }

    fn div_floor(&self, a: &i64, b: &i64) -> Result<[i64; 2], Cause> {
        if (*a, *b) == (i64::MIN, -1) { Err(Cause::TooLong) } else { Wrapping64.div_floor(a, b) }
    }

    fn count_bits(&self, op: Unary, a: &i64) -> Outcome<Self> {
        Wrapping64.count_bits(op, a)
    }

    fn function(&self, op: Unary, a: &i64) -> Outcome<Self> {
        Wrapping64.function(op, a)
    }

    fn integral(&self, op: Binary, a: &i64, b: &i64) -> Outcome<Self> {
        let word = Wrapping64.integral(op, a, b)?;
        let has_lost_bits = op == Binary::Shl && word >> (*b).min(63) != *a;
        if has_lost_bits { Err(Cause::TooLong) } else { Ok(word) }
    }

    fn store(&self, values: Vec<i64>) -> Storage {
        Storage::I64(values)
    }
}
