//! The `mod:M` domains.

use dashu_int::{IBig, UBig};
use num_modular::{ModularCoreOps, ModularUnaryOps};

use super::{Arithmetic, Cause, Outcome};
use crate::Number;
use crate::number::{Form, Integer};

/// A fraction stands for its numerator times the inverse of its denominator.
fn import_with<A: Arithmetic>(
    arithmetic: &A,
    number: &Number,
    reduce: impl Fn(&Integer) -> A::Value,
) -> Option<A::Value> {
    if let Some(word) = number.to_i64() {
        return Some(arithmetic.integer(word));
    }
    match number.fraction()?.parts() {
        (numerator, Integer::Small(1)) => Some(reduce(&numerator)),
        (numerator, denominator) => arithmetic.div(&reduce(&numerator), &reduce(&denominator)).ok(),
    }
}

/// Residues of a modulus that fits a word.
pub(crate) struct WordResidues {
    modulus: u64,
}

impl WordResidues {
    pub(crate) fn new(modulus: u64) -> Self {
        Self { modulus }
    }
}

impl Arithmetic for WordResidues {
    type Value = u64;

    #[inline(always)]
    fn integer(&self, value: i64) -> u64 {
        match u64::try_from(value) {
            Ok(value) if value < self.modulus => value,
            _ => i128::from(value).rem_euclid(self.modulus.into()) as u64,
        }
    }

    fn import(&self, number: &Number) -> Option<u64> {
        let modulus = Integer::Small(self.modulus.into());
        import_with(self, number, |value| match value.div_floor(&modulus) {
            Some((_, Integer::Small(residue))) => residue as u64,
            _ => 0,
        })
    }

    fn export(&self, value: &u64) -> Number {
        (*value).into()
    }

    #[inline(always)]
    fn is_zero(&self, value: &u64) -> bool {
        *value == 0
    }

    #[inline(always)]
    fn add(&self, &a: &u64, &b: &u64) -> Outcome<Self> {
        let room = self.modulus - b;
        Ok(if a >= room { a - room } else { a + b })
    }

    #[inline(always)]
    fn sub(&self, &a: &u64, &b: &u64) -> Outcome<Self> {
        Ok(if a >= b { a - b } else { a + (self.modulus - b) })
    }

    #[inline(always)]
    fn mul(&self, &a: &u64, &b: &u64) -> Outcome<Self> {
        Ok(a.mulm(b, &self.modulus))
    }

    fn div(&self, a: &u64, &b: &u64) -> Outcome<Self> {
        if b == 0 {
            return Err(Cause::ZeroDivisor);
        }
        self.mul(a, &b.invm(&self.modulus).ok_or(Cause::NotAUnit)?)
    }
}

/// Residues of a longer modulus.
pub(crate) struct BigResidues {
    modulus: Integer,
}

impl BigResidues {
    pub(crate) fn new(modulus: &UBig) -> Self {
        Self { modulus: IBig::from(modulus.clone()).into() }
    }

    fn reduce(&self, value: &Integer) -> Integer {
        value.div_floor(&self.modulus).map_or(Integer::ZERO, |(_, residue)| residue)
    }
}

impl Arithmetic for BigResidues {
    type Value = Integer;

    fn integer(&self, value: i64) -> Integer {
        self.reduce(&Integer::Small(value.into()))
    }

    fn import(&self, number: &Number) -> Option<Integer> {
        import_with(self, number, |value| self.reduce(value))
    }

    fn export(&self, value: &Integer) -> Number {
        Number(Form::Real(value.into()))
    }

    fn is_zero(&self, value: &Integer) -> bool {
        value.is_zero()
    }

    fn add(&self, a: &Integer, b: &Integer) -> Outcome<Self> {
        let sum = a.add(b);
        Ok(if sum >= self.modulus { sum.sub(&self.modulus) } else { sum })
    }

    fn sub(&self, a: &Integer, b: &Integer) -> Outcome<Self> {
        Ok(if a >= b { a.sub(b) } else { a.sub(b).add(&self.modulus) })
    }

    fn mul(&self, a: &Integer, b: &Integer) -> Outcome<Self> {
        Ok(self.reduce(&a.mul(b)))
    }

    fn div(&self, a: &Integer, b: &Integer) -> Outcome<Self> {
        if b.is_zero() {
            return Err(Cause::ZeroDivisor);
        }
        self.mul(a, &b.inverse_mod(&self.modulus).ok_or(Cause::NotAUnit)?)
    }
}
