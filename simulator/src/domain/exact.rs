//! The `rational` and `complex` domains.

use std::cmp::Ordering;

use dashu_ratio::RBig;

use super::integer::root;
use super::{Arithmetic, Cause, Outcome, Unary};
use crate::Number;
use crate::number::{Form, Fraction};

#[derive(Clone)]
pub(crate) struct Fractions {
    pub(crate) max_bits: u64,
}

impl Fractions {
    #[inline]
    fn bounded(&self, value: Fraction) -> Outcome<Self> {
        match value {
            Fraction::Big(_) if value.bits() > self.max_bits => Err(Cause::TooLong),
            _ => Ok(value),
        }
    }
}

impl Arithmetic for Fractions {
    type Value = Fraction;

    #[inline]
    fn integer(&self, value: i64) -> Fraction {
        Fraction::Small(value, 1)
    }

    fn import(&self, number: &Number) -> Option<Fraction> {
        number.fraction()
    }

    fn export(&self, value: &Fraction) -> Number {
        Number(Form::Real(value.clone()))
    }

    #[inline]
    fn is_zero(&self, value: &Fraction) -> bool {
        value.is_zero()
    }

    #[inline]
    fn add(&self, a: &Fraction, b: &Fraction) -> Outcome<Self> {
        self.bounded(a.add(b))
    }

    #[inline]
    fn sub(&self, a: &Fraction, b: &Fraction) -> Outcome<Self> {
        self.bounded(a.sub(b))
    }

    #[inline]
    fn mul(&self, a: &Fraction, b: &Fraction) -> Outcome<Self> {
        self.bounded(a.mul(b))
    }

    fn div(&self, a: &Fraction, b: &Fraction) -> Outcome<Self> {
        self.bounded(a.div(b).ok_or(Cause::ZeroDivisor)?)
    }

    fn order(&self, a: &Fraction, b: &Fraction) -> Option<Ordering> {
        Some(a.cmp(b))
    }

    fn div_floor(&self, a: &Fraction, b: &Fraction) -> Result<[Fraction; 2], Cause> {
        let quotient = self.div(a, b)?.floor();
        let remainder = self.sub(a, &quotient.mul(b))?;
        Ok([quotient, remainder])
    }

    fn whole(&self, op: Unary, a: &Fraction) -> Fraction {
        if op == Unary::Floor {
            return a.floor();
        }
        let half = Fraction::Small(1, 2);
        let raised = a.add(&half);
        match raised.floor() {
            tie if tie == raised => tie.mul(&half).floor().mul(&Fraction::Small(2, 1)),
            nearest => nearest,
        }
    }

    fn function(&self, op: Unary, a: &Fraction) -> Outcome<Self> {
        let (numerator, denominator) = a.big().into_owned().into_parts();
        Ok(RBig::from_parts(root(op, &numerator)?.into(), root(op, &denominator.into())?).into())
    }

    #[inline(always)]
    fn to_short(&self, value: &Fraction) -> Option<i128> {
        if let Fraction::Small(short, 1) = value { Some((*short).into()) } else { None }
    }

    #[inline(always)]
    fn of_short(&self, short: i128) -> Option<Fraction> {
        Some(Fraction::Small(short.try_into().ok()?, 1))
    }
}

/// Values are `[real, imaginary]`.
#[derive(Clone)]
pub(crate) struct ComplexFractions(pub(crate) Fractions);

impl Arithmetic for ComplexFractions {
    type Value = [Fraction; 2];

    fn integer(&self, value: i64) -> Self::Value {
        [Fraction::Small(value, 1), Fraction::ZERO]
    }

    fn import(&self, number: &Number) -> Option<Self::Value> {
        number.parts()
    }

    fn export(&self, value: &Self::Value) -> Number {
        Number::from_parts(value.clone())
    }

    fn is_zero(&self, [re, im]: &Self::Value) -> bool {
        re.is_zero() && im.is_zero()
    }

    fn add(&self, [a, b]: &Self::Value, [c, d]: &Self::Value) -> Outcome<Self> {
        Ok([self.0.add(a, c)?, self.0.add(b, d)?])
    }

    fn sub(&self, [a, b]: &Self::Value, [c, d]: &Self::Value) -> Outcome<Self> {
        Ok([self.0.sub(a, c)?, self.0.sub(b, d)?])
    }

    fn mul(&self, [a, b]: &Self::Value, [c, d]: &Self::Value) -> Outcome<Self> {
        Ok([self.0.sub(&a.mul(c), &b.mul(d))?, self.0.add(&a.mul(d), &b.mul(c))?])
    }

    fn div(&self, a: &Self::Value, b: &Self::Value) -> Outcome<Self> {
        let conjugate = self.conj(b);
        let [norm, _] = self.mul(b, &conjugate)?;
        let [re, im] = self.mul(a, &conjugate)?;
        Ok([self.0.div(&re, &norm)?, self.0.div(&im, &norm)?])
    }

    /// The principal root, whose parts are the roots of `(|z| + re) / 2` and `(|z| - re) / 2`.
    fn function(&self, op: Unary, [re, im]: &Self::Value) -> Outcome<Self> {
        let size = self.0.function(op, &re.mul(re).add(&im.mul(im)))?;
        let part = |twice: Fraction| self.0.function(op, &twice.mul(&Fraction::Small(1, 2)));
        let (x, y) = (part(size.add(re))?, part(size.sub(re))?);
        Ok([x, if *im < Fraction::ZERO { y.neg() } else { y }])
    }

    fn conj(&self, [re, im]: &Self::Value) -> Self::Value {
        [re.clone(), im.neg()]
    }

    #[inline(always)]
    fn to_short(&self, [re, im]: &Self::Value) -> Option<i128> {
        self.0.to_short(re).filter(|_| im.is_zero())
    }

    #[inline(always)]
    fn of_short(&self, short: i128) -> Option<Self::Value> {
        Some([self.0.of_short(short)?, Fraction::ZERO])
    }
}
