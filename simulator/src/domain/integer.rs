//! The `int` domain.

use std::cmp::Ordering;

use dashu_base::SquareRootRem;
use dashu_int::{IBig, UBig};

use super::{Arithmetic, Binary, Cause, Outcome, Unary};
use crate::Number;
use crate::number::{Form, Integer};

#[derive(Clone)]
pub(crate) struct Integers {
    pub(crate) max_bits: u64,
}

impl Integers {
    #[inline]
    fn bounded(&self, value: Integer) -> Outcome<Self> {
        match value {
            Integer::Big(_) if value.bits() > self.max_bits => Err(Cause::TooLong),
            _ => Ok(value),
        }
    }

    fn shift(&self, op: Binary, a: &Integer, count: &Integer) -> Outcome<Self> {
        if *count < Integer::ZERO {
            return Err(Cause::NegativeShift);
        }
        let count = match count {
            Integer::Small(count) => u64::try_from(*count).unwrap_or(u64::MAX),
            Integer::Big(_) => u64::MAX,
        };
        Ok(match (op, a) {
            (_, Integer::Small(0)) => Integer::ZERO,
            (Binary::Shr, Integer::Small(a)) => Integer::Small(a >> count.min(127)),
            (Binary::Shr, _) => (&*a.big() >> count.min(a.bits() + 1) as usize).into(),
            (_, Integer::Small(small)) if count < 127 && a.bits() < 127 - count => {
                Integer::Small(small << count)
            }
            _ if a.bits().saturating_add(count) > self.max_bits => return Err(Cause::TooLong),
            _ => (&*a.big() << count as usize).into(),
        })
    }
}

/// The root of a perfect square or, for `isqrt`, the floor of any root.
pub(super) fn root(op: Unary, a: &IBig) -> Result<UBig, Cause> {
    let (root, rest) = UBig::try_from(a.clone()).map_err(|_| Cause::Negative)?.sqrt_rem();
    if op == Unary::Isqrt || rest.is_zero() { Ok(root) } else { Err(Cause::NotASquare) }
}

impl Arithmetic for Integers {
    type Value = Integer;

    #[inline]
    fn integer(&self, value: i64) -> Integer {
        Integer::Small(value.into())
    }

    fn import(&self, number: &Number) -> Option<Integer> {
        match number.to_i64() {
            Some(word) => Some(self.integer(word)),
            None => number.fraction()?.to_integer(),
        }
    }

    fn export(&self, value: &Integer) -> Number {
        Number(Form::Real(value.into()))
    }

    #[inline]
    fn is_zero(&self, value: &Integer) -> bool {
        value.is_zero()
    }

    #[inline]
    fn add(&self, a: &Integer, b: &Integer) -> Outcome<Self> {
        self.bounded(a.add(b))
    }

    #[inline]
    fn sub(&self, a: &Integer, b: &Integer) -> Outcome<Self> {
        self.bounded(a.sub(b))
    }

    #[inline]
    fn mul(&self, a: &Integer, b: &Integer) -> Outcome<Self> {
        self.bounded(a.mul(b))
    }

    fn div(&self, a: &Integer, b: &Integer) -> Outcome<Self> {
        let [quotient, remainder] = self.div_floor(a, b)?;
        if remainder.is_zero() { Ok(quotient) } else { Err(Cause::Inexact) }
    }

    #[inline]
    fn order(&self, a: &Integer, b: &Integer) -> Option<Ordering> {
        Some(a.cmp(b))
    }

    #[inline]
    fn div_floor(&self, a: &Integer, b: &Integer) -> Result<[Integer; 2], Cause> {
        a.div_floor(b).map(Into::into).ok_or(Cause::ZeroDivisor)
    }

    #[inline(always)]
    fn to_short(&self, value: &Integer) -> Option<i128> {
        if let Integer::Small(short) = value { Some(*short) } else { None }
    }

    #[inline(always)]
    fn of_short(&self, short: i128) -> Option<Integer> {
        Some(Integer::Small(short))
    }

    fn count_bits(&self, op: Unary, a: &Integer) -> Outcome<Self> {
        let count = if op == Unary::Ctz { a.trailing_zeros() } else { a.magnitude_bits() };
        Ok(Integer::Small(count.into()))
    }

    fn function(&self, op: Unary, a: &Integer) -> Outcome<Self> {
        Ok(IBig::from(root(op, &a.big())?).into())
    }

    fn integral(&self, op: Binary, a: &Integer, b: &Integer) -> Outcome<Self> {
        match op {
            Binary::InvMod => a.inverse_mod(b).ok_or(Cause::NotAUnit),
            Binary::BitAnd => Ok(a.combine(b, |a, b| Some(a & b), |a, b| a & b)),
            Binary::BitOr => Ok(a.combine(b, |a, b| Some(a | b), |a, b| a | b)),
            Binary::BitXor => Ok(a.combine(b, |a, b| Some(a ^ b), |a, b| a ^ b)),
            _ => self.shift(op, a, b),
        }
    }
}
