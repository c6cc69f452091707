//! Integers of any size that stay off the heap while they fit two words.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::Arc;

use dashu_base::{BitTest, DivRem, ExtendedGcd, RemEuclid, UnsignedAbs};
use dashu_int::IBig;
use num_modular::ModularUnaryOps;

/// `Big` never holds a value that fits `Small`, so equality is structural.
/// Two words, because a product of two 32-bit digits and a carry overflows one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Integer {
    Small(i128),
    Big(Arc<IBig>),
}

use Integer::{Big, Small};

impl Integer {
    pub(crate) const ZERO: Self = Small(0);

    pub(crate) fn big(&self) -> Cow<'_, IBig> {
        match self {
            Small(a) => Cow::Owned(IBig::from(*a)),
            Big(a) => Cow::Borrowed(a),
        }
    }

    #[inline]
    pub(crate) fn is_zero(&self) -> bool {
        matches!(self, Small(0))
    }

    /// The length of the magnitude.
    #[inline]
    pub(crate) fn bits(&self) -> u64 {
        match self {
            Small(a) => u64::from(128 - a.unsigned_abs().leading_zeros()),
            Big(a) => a.bit_len() as u64,
        }
    }

    /// Tries `small` on two short operands and falls back on `big`.
    #[inline]
    pub(crate) fn combine(
        &self,
        other: &Self,
        small: impl FnOnce(i128, i128) -> Option<i128>,
        big: impl FnOnce(&IBig, &IBig) -> IBig,
    ) -> Self {
        if let (Small(a), Small(b)) = (self, other)
            && let Some(result) = small(*a, *b)
        {
            return Small(result);
        }
        self.combine_big(other, big)
    }

    /// Out of line, so that the short path stays small enough to be inlined.
    #[inline(never)]
    fn combine_big(&self, other: &Self, big: impl FnOnce(&IBig, &IBig) -> IBig) -> Self {
        big(&self.big(), &other.big()).into()
    }

    #[inline]
    pub(crate) fn add(&self, other: &Self) -> Self {
        self.combine(other, i128::checked_add, |a, b| a + b)
    }

    #[inline]
    pub(crate) fn sub(&self, other: &Self) -> Self {
        self.combine(other, i128::checked_sub, |a, b| a - b)
    }

    #[inline]
    pub(crate) fn mul(&self, other: &Self) -> Self {
        self.combine(other, i128::checked_mul, |a, b| a * b)
    }

    /// The quotient rounded towards minus infinity, and its remainder. `None` for a zero divisor.
    pub(crate) fn div_floor(&self, other: &Self) -> Option<(Self, Self)> {
        let (quotient, remainder) = match (self, other) {
            (_, Small(0)) => return None,
            (&Small(a), &Small(b)) if a != i128::MIN => (Small(a / b), Small(a % b)),
            _ => {
                let (quotient, remainder) = (&*self.big()).div_rem(&*other.big());
                (quotient.into(), remainder.into())
            }
        };
        if !remainder.is_zero() && (remainder < Self::ZERO) != (*other < Self::ZERO) {
            return Some((quotient.sub(&Small(1)), remainder.add(other)));
        }
        Some((quotient, remainder))
    }

    /// The inverse in `0..modulus`, if the modulus is positive and there is one.
    pub(crate) fn inverse_mod(&self, modulus: &Self) -> Option<Self> {
        match modulus {
            Small(1) => return Some(Self::ZERO),
            m if *m <= Self::ZERO => return None,
            _ => {}
        }
        if let (Small(a), Small(m)) = (self, modulus)
            && let Ok(word) = u64::try_from(*m)
        {
            return (i128::rem_euclid(*a, *m) as u64)
                .invm(&word)
                .map(|inverse| Small(inverse.into()));
        }
        let modulus = modulus.big();
        let residue = IBig::from((&*self.big()).rem_euclid(&*modulus));
        let (gcd, cofactor, _) = (&residue).gcd_ext(&*modulus);
        gcd.is_one().then(|| IBig::from(cofactor.rem_euclid(&*modulus)).into())
    }

    pub(crate) fn trailing_zeros(&self) -> u64 {
        match self {
            Small(0) => 0,
            Small(a) => u64::from(a.trailing_zeros()),
            Big(a) => a.trailing_zeros().unwrap_or(0) as u64,
        }
    }

    /// The exact length of the magnitude; [`Self::bits`] may be one short for a negative `Big`.
    pub(crate) fn magnitude_bits(&self) -> u64 {
        match self {
            Small(_) => self.bits(),
            Big(a) => (&**a).unsigned_abs().bit_len() as u64,
        }
    }
}

impl From<IBig> for Integer {
    fn from(value: IBig) -> Self {
        i128::try_from(&value).map_or_else(|_| Big(Arc::new(value)), Small)
    }
}

impl Ord for Integer {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Small(a), Small(b)) => a.cmp(b),
            _ => self.big().cmp(&other.big()),
        }
    }
}

impl PartialOrd for Integer {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
