//! The `f64` domain.

use std::cmp::Ordering;

use super::{Arithmetic, Cause, Outcome};
use crate::Number;
use crate::array::Storage;

#[derive(Clone)]
pub(crate) struct Doubles;

impl Arithmetic for Doubles {
    type Value = f64;

    const VECTORS: bool = true;

    #[inline(always)]
    fn integer(&self, value: i64) -> f64 {
        value as f64
    }

    fn import(&self, number: &Number) -> Option<f64> {
        number.to_f64()
    }

    fn export(&self, value: &f64) -> Number {
        (*value).into()
    }

    #[inline(always)]
    fn is_zero(&self, value: &f64) -> bool {
        *value == 0.0
    }

    #[inline(always)]
    fn add(&self, a: &f64, b: &f64) -> Outcome<Self> {
        Ok(a + b)
    }

    #[inline(always)]
    fn sub(&self, a: &f64, b: &f64) -> Outcome<Self> {
        Ok(a - b)
    }

    #[inline(always)]
    fn mul(&self, a: &f64, b: &f64) -> Outcome<Self> {
        Ok(a * b)
    }

    #[inline(always)]
    fn div(&self, a: &f64, b: &f64) -> Outcome<Self> {
        if *b == 0.0 { Err(Cause::ZeroDivisor) } else { Ok(a / b) }
    }

    #[inline(always)]
    fn neg(&self, a: &f64) -> Outcome<Self> {
        Ok(-a)
    }

    #[inline(always)]
    fn order(&self, a: &f64, b: &f64) -> Option<Ordering> {
        a.partial_cmp(b)
    }

    fn div_floor(&self, a: &f64, b: &f64) -> Result<[f64; 2], Cause> {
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

    fn store(&self, values: Vec<f64>) -> Storage {
        Storage::F64(values)
    }
}
