//! The `mod:M` domains.

use dashu_int::{IBig, UBig};
use num_modular::{ModularUnaryOps, PreMulInv2by1};

use super::{Arithmetic, Cause, Outcome};
use crate::Number;
use crate::array::Storage;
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

/// Residues of a modulus of at most 31 bits, whose operators suit vector lanes of 32.
#[derive(Clone)]
pub(crate) struct ShortResidues {
    /// For what is not worth a vector loop.
    wide: WordResidues,
    modulus: i32,
    reciprocal: f64,
}

impl ShortResidues {
    pub(crate) const LARGEST: u64 = i32::MAX as u64;

    pub(crate) fn new(modulus: u64) -> Self {
        let reciprocal = 1.0 / modulus as f64;
        Self { wide: WordResidues::new(modulus), modulus: modulus as i32, reciprocal }
    }

    /// The residue of a value in `-modulus..modulus`.
    #[inline(always)]
    fn lift(&self, value: i32) -> i32 {
        value.wrapping_add(value >> 31 & self.modulus)
    }
}

impl Arithmetic for ShortResidues {
    type Value = i32;

    const VECTORS: bool = true;
    const MODULAR: bool = true;

    #[inline(always)]
    fn integer(&self, value: i64) -> i32 {
        self.wide.integer(value) as i32
    }

    fn import(&self, number: &Number) -> Option<i32> {
        self.wide.import(number).map(|residue| residue as i32)
    }

    fn export(&self, value: &i32) -> Number {
        (*value).into()
    }

    #[inline(always)]
    fn is_zero(&self, value: &i32) -> bool {
        *value == 0
    }

    #[inline(always)]
    fn truth(&self, holds: bool) -> i32 {
        holds.into()
    }

    #[inline(always)]
    fn add(&self, a: &i32, b: &i32) -> Outcome<Self> {
        Ok(self.lift(a.wrapping_add(b.wrapping_sub(self.modulus))))
    }

    #[inline(always)]
    fn sub(&self, a: &i32, b: &i32) -> Outcome<Self> {
        Ok(self.lift(a.wrapping_sub(*b)))
    }

    /// Barrett's reduction, with the quotient estimated in doubles. The estimate is below 2^31 and
    /// off by less than 2^-20. Rounded, it leaves a remainder smaller than the modulus, so the low
    /// 32 bits of the two products give that remainder exactly.
    #[inline(always)]
    fn mul(&self, &a: &i32, &b: &i32) -> Outcome<Self> {
        // Adding 2^52 rounds a double to an integer, and leaves that in its low bits.
        const ROUNDER: f64 = (1u64 << 52) as f64;
        let quotient = (f64::from(a) * (f64::from(b) * self.reciprocal) + ROUNDER).to_bits() as i32;
        Ok(self.lift(a.wrapping_mul(b).wrapping_sub(quotient.wrapping_mul(self.modulus))))
    }

    fn div(&self, &a: &i32, &b: &i32) -> Outcome<Self> {
        self.wide.div(&(a as u64), &(b as u64)).map(|quotient| quotient as i32)
    }

    fn store(&self, values: Vec<i32>) -> Storage {
        Storage::I32(values)
    }
}

/// Residues of a modulus that fits a word.
#[derive(Clone)]
pub(crate) struct WordResidues {
    modulus: u64,
    reducer: PreMulInv2by1<u64>,
}

impl WordResidues {
    pub(crate) fn new(modulus: u64) -> Self {
        Self { modulus, reducer: PreMulInv2by1::<u64>::new(modulus) }
    }
}

impl Arithmetic for WordResidues {
    type Value = u64;

    const VECTORS: bool = true;
    const MODULAR: bool = true;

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
    fn truth(&self, holds: bool) -> u64 {
        holds.into()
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
        let shift = self.reducer.shift();
        let product = u128::from(a << shift) * u128::from(b);
        Ok(self.reducer.divider().div_rem_2by1(product).1 >> shift)
    }

    fn div(&self, a: &u64, &b: &u64) -> Outcome<Self> {
        if b == 0 {
            return Err(Cause::ZeroDivisor);
        }
        self.mul(a, &b.invm(&self.modulus).ok_or(Cause::NotAUnit)?)
    }

    fn store(&self, values: Vec<u64>) -> Storage {
        if i64::try_from(self.modulus).is_ok() {
            return Storage::I64(values.into_iter().map(u64::cast_signed).collect());
        }
        Storage::of(values.into_iter().map(Number::from).collect())
    }
}

/// Residues of a longer modulus.
#[derive(Clone)]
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
