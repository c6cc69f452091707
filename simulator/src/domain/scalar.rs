//! The operators of every [`Type`], on one word: an integer as itself, a float as a double's bits.

use std::cmp::Ordering;

use super::float::nearest_single;
use super::{
    Arithmetic, Binary, BoundedIntegers, Cause, Doubles, Outcome, Singles, Type, Unary, Wrapping64,
};
use crate::Number;
use crate::array::Storage;

/// A type's arithmetic. Half floats compute in `f32` and round again, which changes no result of
/// `+ - * /` and `sqrt`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Scalar {
    pub(crate) ty: Type,
    /// Whether an integer that wraps is a fault.
    pub(crate) checks: bool,
    /// The least integer, and a mask of as many bits as the type has.
    least: i64,
    mask: i64,
}

impl Scalar {
    pub(crate) fn new(ty: Type, checks: bool) -> Self {
        let least = ty.range().map_or(0, |range| *range.start());
        Self { ty, checks, least, mask: (u64::MAX >> (64 - ty.bits())) as i64 }
    }

    #[inline(always)]
    pub(crate) fn float(word: i64) -> f64 {
        f64::from_bits(word as u64)
    }

    #[inline(always)]
    pub(crate) fn wrapped(&self, value: i64) -> i64 {
        (value.wrapping_sub(self.least) & self.mask).wrapping_add(self.least)
    }

    #[inline(always)]
    fn fit(&self, value: i64) -> Outcome<Self> {
        let word = self.wrapped(value);
        if self.checks && word != value { Err(Cause::Overflow) } else { Ok(word) }
    }

    #[inline(always)]
    pub(crate) fn rounded(&self, value: f64) -> i64 {
        let value = match self.ty {
            Type::F64 => value,
            Type::F32 => f64::from(value as f32),
            _ => self.halved(value),
        };
        value.to_bits() as i64
    }

    /// Rounds once. Going through `f32`, as processors do, would round twice.
    fn halved(&self, value: f64) -> f64 {
        let (digits, most) = self.ty.format();
        let exponent = libm::ilogb(value).clamp(1 - most, most + 1) + 1 - digits;
        let near = libm::ldexp(libm::ldexp(value, -exponent).round_ties_even(), exponent);
        if near.abs() >= libm::ldexp(2.0, most) { near * f64::INFINITY } else { near }
    }

    /// A value of another type in this one.
    #[inline]
    pub(crate) fn converted(&self, from: Type, word: i64) -> Outcome<Self> {
        match (from.is_float(), self.ty.is_float()) {
            (false, false) => self.fit(word),
            (false, true) => Ok(self.integer(word)),
            (true, true) => Ok(self.rounded(Self::float(word))),
            (true, false) => {
                let whole = Self::float(word).trunc();
                let is_word = whole >= i64::MIN as f64 && whole < i64::MAX as f64;
                let value = Some(whole as i64).filter(|it| is_word && self.wrapped(*it) == *it);
                value.ok_or(Cause::Unrepresentable)
            }
        }
    }

    /// An exact number in this type. For an integer type it is truncated, and then wraps.
    pub(crate) fn of_exact(&self, number: &Number) -> Outcome<Self> {
        let whole = || Some(Number::from(number.to_rational()?.trunc()));
        let number = if self.ty.is_float() { Some(number.clone()) } else { whole() };
        let number = number.ok_or(Cause::Unrepresentable)?;
        self.import(&number).ok_or(match number.is_real() {
            true => Cause::Overflow,
            false => Cause::Unrepresentable,
        })
    }

    #[inline(always)]
    fn integral_result(&self, exact: Outcome<BoundedIntegers>) -> Outcome<Self> {
        self.fit(
            exact.map_err(|cause| if cause == Cause::TooLong { Cause::Overflow } else { cause })?,
        )
    }
}

impl Arithmetic for Scalar {
    type Value = i64;
    const VECTORS: bool = true;

    #[inline(always)]
    fn integer(&self, value: i64) -> i64 {
        match self.ty {
            Type::F64 => self.rounded(value as f64),
            // A bit that stands for all those below it keeps the second rounding right.
            _ if self.ty.is_float() && value.unsigned_abs() >> 53 != 0 => {
                self.rounded((value >> 11 | i64::from(value & 0x7ff != 0)) as f64 * 2048.0)
            }
            _ if self.ty.is_float() => self.rounded(value as f64),
            _ => self.wrapped(value),
        }
    }

    fn import(&self, number: &Number) -> Option<i64> {
        match (self.ty, number.to_i64()) {
            _ if self.checks && !self.ty.is_float() && !self.ty.admits(number) => None,
            (_, Some(word)) => Some(self.integer(word)),
            (Type::F32, _) => Some(self.rounded(nearest_single(number)?.into())),
            (ty, _) if ty.is_float() => Some(self.rounded(number.to_f64()?)),
            _ => Some(self.wrapped(Wrapping64.import(number)?)),
        }
    }

    fn export(&self, &word: &i64) -> Number {
        if self.ty.is_float() { Self::float(word).into() } else { word.into() }
    }

    #[inline(always)]
    fn is_zero(&self, &word: &i64) -> bool {
        word << u32::from(self.ty.is_float()) == 0
    }

    fn add(&self, a: &i64, b: &i64) -> Outcome<Self> {
        self.binary(Binary::Add, a, b)
    }

    fn sub(&self, a: &i64, b: &i64) -> Outcome<Self> {
        self.binary(Binary::Sub, a, b)
    }

    fn mul(&self, a: &i64, b: &i64) -> Outcome<Self> {
        self.binary(Binary::Mul, a, b)
    }

    fn div(&self, a: &i64, b: &i64) -> Outcome<Self> {
        self.binary(Binary::Div, a, b)
    }

    fn order(&self, &a: &i64, &b: &i64) -> Option<Ordering> {
        if self.ty.is_float() {
            Self::float(a).partial_cmp(&Self::float(b))
        } else {
            Some(a.cmp(&b))
        }
    }

    fn to_word(&self, &word: &i64) -> Option<i64> {
        if self.ty.is_float() { Doubles.to_word(&Self::float(word)) } else { Some(word) }
    }

    fn unary(&self, op: Unary, a: &i64) -> Outcome<Self> {
        let x = Self::float(*a);
        match self.ty {
            Type::F64 => Ok(self.rounded(Doubles.unary(op, &x)?)),
            ty if ty.is_float() => Ok(self.rounded(Singles.unary(op, &(x as f32))?.into())),
            _ if self.checks => self.integral_result(BoundedIntegers.unary(op, a)),
            _ => self.fit(Wrapping64.unary(op, a)?),
        }
    }

    #[inline(always)]
    fn binary(&self, op: Binary, a: &i64, b: &i64) -> Outcome<Self> {
        let (x, y) = (Self::float(*a), Self::float(*b));
        match self.ty {
            Type::F64 => Ok(self.rounded(Doubles.binary(op, &x, &y)?)),
            ty if ty.is_float() => {
                Ok(self.rounded(Singles.binary(op, &(x as f32), &(y as f32))?.into()))
            }
            _ if self.checks => self.integral_result(BoundedIntegers.binary(op, a, b)),
            _ => self.fit(Wrapping64.binary(op, a, b)?),
        }
    }

    fn store(&self, words: Vec<i64>) -> Storage {
        let values = words.iter().copied();
        match self.ty {
            Type::I8 => Storage::I8(values.map(|word| word as i8).collect()),
            Type::U8 | Type::I16 => Storage::I16(values.map(|word| word as i16).collect()),
            Type::U16 | Type::I32 => Storage::I32(values.map(|word| word as i32).collect()),
            Type::U32 | Type::I64 => Storage::I64(words),
            Type::F64 => Storage::F64(values.map(Self::float).collect()),
            _ => Storage::F32(values.map(|word| Self::float(word) as f32).collect()),
        }
    }
}
