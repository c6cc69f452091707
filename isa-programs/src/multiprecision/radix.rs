//! A radix, and the ways in which the host writes a number as digits and reads it back.

use std::fmt;
use std::str::FromStr;

use dashu_base::{BitTest, DivRemEuclid, Gcd, SquareRoot, UnsignedAbs};
use systole_simulator::{Array, IBig, Number, UBig};

use crate::arrays::integers;
use crate::{Job, TaskError, Word};

/// How many values a digit can take. The default is 2^32.
///
/// It is any number from 2 to 2^63 - 1, or a power of one up to 2^4096, and parses from forms
/// such as `10`, `0x10000` and `2^64`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Radix {
    value: UBig,
    /// A program's parameters are words, so it gets the radix as `base^exponent`.
    base: i64,
    exponent: usize,
}

/// Why a number or a text is not a radix.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RadixError {
    /// The text is not a whole number or a power.
    #[error("a radix is a whole number or a power, such as 10 or 2^32")]
    Syntax,
    /// It is below 2.
    #[error("a radix is at least 2")]
    TooSmall,
    /// No program can be given it.
    #[error("a radix is below 2^63, or a power of such a number up to 2^{}", Radix::MAX_BITS)]
    TooLarge,
}

impl Radix {
    const MAX_BITS: usize = 4096;

    /// The radix of that value.
    pub fn new(value: impl Into<UBig>) -> Result<Self, RadixError> {
        let value: UBig = value.into();
        if value <= UBig::ONE {
            return Err(RadixError::TooSmall);
        }
        if value > UBig::ONE << Self::MAX_BITS {
            return Err(RadixError::TooLarge);
        }
        let (base, exponent) = (1..value.bit_len())
            .rev()
            .map(|exponent| (value.nth_root(exponent), exponent))
            .find(|(root, exponent)| root.pow(*exponent) == value)
            .expect("a number is its own first power");
        let base = i64::try_from(base).map_err(|_| RadixError::TooLarge)?;
        Ok(Self { value, base, exponent })
    }

    /// The radix as a number.
    pub fn value(&self) -> &UBig {
        &self.value
    }

    /// The largest power of 2 in which a word holds a sum of that many digit `products`. The
    /// sequential pen and paper inverse sums one for each digit, and every other method two.
    pub fn for_word(word: Word, products: usize) -> Self {
        let spare = (products.max(2) - 1).bit_len();
        let exponent = ((word.bits() - 1).saturating_sub(spare) / 2).max(1);
        Self { value: UBig::ONE << exponent, base: 2, exponent }
    }

    /// Refuses a radix in which such a sum could overflow the word.
    pub fn check(&self, word: Word, products: usize) -> Result<(), TaskError> {
        if word.holds(&self.bound(products)) {
            return Ok(());
        }
        let largest = ((UBig::ONE << (word.bits() - 1)) / products.max(2)).sqrt();
        Err(TaskError::input(format!(
            "in radix {self} a register could overflow {} bits; the radix is at most {largest} here",
            word.bits()
        )))
    }

    /// More than any sum of that many digit products.
    pub(super) fn bound(&self, products: usize) -> UBig {
        self.value.sqr() * products.max(2)
    }

    pub(super) fn is_odd(&self) -> bool {
        self.value.bit(0)
    }

    /// A run of a bundled program in this radix.
    pub(super) fn job(&self, program: &str) -> Job {
        Job::new(program)
            .parameter("base", self.base)
            .parameter("w", self.exponent)
            .below(self.bound(2))
    }

    /// The digits that a magnitude takes; one for zero.
    pub(super) fn length(&self, number: &IBig) -> usize {
        if number.is_zero() { 1 } else { number.unsigned_abs().ilog(&self.value) + 1 }
    }

    /// The digits that the longest of some numbers takes.
    pub(super) fn longest<'a>(&self, numbers: impl IntoIterator<Item = &'a IBig>) -> usize {
        numbers.into_iter().map(|number| self.length(number)).max().unwrap_or(1)
    }

    /// The greatest common divisor of the radix and a number's low digit.
    pub(super) fn shared_factor(&self, number: &IBig) -> UBig {
        (number.unsigned_abs() % &self.value).gcd(&self.value)
    }

    fn power(&self, exponent: usize) -> IBig {
        self.value.pow(exponent).into()
    }

    /// A number as `length` digits, the lowest first. The top one takes all that is left, sign
    /// included, and the others lie in `0..R`.
    pub(super) fn split(&self, number: &IBig, length: usize) -> Vec<IBig> {
        if length == 1 {
            return vec![number.clone()];
        }
        let half = length / 2;
        let (high, low) = number.div_rem_euclid(self.power(half));
        let mut digits = self.split(&low.into(), half);
        digits.extend(self.split(&high, length - half));
        digits
    }

    /// The sum of digits times their weights, whatever their range.
    fn weigh(&self, digits: &[IBig]) -> IBig {
        match digits {
            [] => IBig::ZERO,
            [digit] => digit.clone(),
            _ => {
                let (low, high) = digits.split_at(digits.len() / 2);
                self.weigh(low) + self.weigh(high) * self.power(low.len())
            }
        }
    }

    /// The digits of a number modulo `R^length`: for a negative one, its complement form.
    pub(super) fn complement(&self, number: &IBig, length: usize) -> Array {
        Array::vector(self.split(number, length + 1).into_iter().take(length))
    }

    /// The low digits of a number's magnitude.
    pub(super) fn magnitude(&self, number: &IBig, length: usize) -> Array {
        self.complement(&number.unsigned_abs().into(), length)
    }

    /// The digits of a number's magnitude, each with the number's sign.
    pub(super) fn signed_magnitude(&self, number: &IBig, length: usize) -> Vec<IBig> {
        let digits = self.split(&number.unsigned_abs().into(), length);
        digits.into_iter().map(|digit| digit * number.sign()).collect()
    }

    /// Digits in `-h..R - h`, where `h` is half the radix.
    pub(super) fn balanced(&self, number: &IBig, length: usize) -> Array {
        let half = IBig::from(&self.value >> 1);
        let bias = self.weigh(&vec![half.clone(); length]);
        Array::vector(self.split(&(number + bias), length).into_iter().map(|digit| digit - &half))
    }

    /// The number that digits spell, each of which must be one of the `R` from `lowest` up.
    /// Taking any others would finish a carry that the array has left undone.
    fn join_from(&self, lowest: IBig, digits: &[IBig]) -> Result<IBig, TaskError> {
        let normal = lowest.clone()..lowest + &self.value;
        match digits.iter().position(|digit| !normal.contains(digit)) {
            None => Ok(self.weigh(digits)),
            Some(at) => Err(TaskError::no_answer(format!(
                "the array left {} in place {at}, which is no digit in radix {self}",
                digits[at]
            ))),
        }
    }

    /// The number that digits in `0..R` spell.
    pub(super) fn join(&self, digits: &[IBig]) -> Result<IBig, TaskError> {
        self.join_from(IBig::ZERO, digits)
    }

    /// The number that an output spells.
    pub(super) fn read(&self, output: &Array) -> Result<IBig, TaskError> {
        self.join(&integers(output))
    }

    /// The number that an output spells in [balanced](Self::balanced) digits.
    pub(super) fn read_balanced(&self, output: &Array) -> Result<IBig, TaskError> {
        self.join_from(-IBig::from(&self.value >> 1), &integers(output))
    }

    /// The number that digits spell in complement form.
    pub(super) fn join_complement(&self, digits: &[IBig]) -> Result<IBig, TaskError> {
        let (stored, modulus) = (self.join(digits)?, self.power(digits.len()));
        Ok(if &stored * 2 >= modulus { stored - modulus } else { stored })
    }
}

impl Default for Radix {
    fn default() -> Self {
        Self { value: UBig::ONE << 32, base: 2, exponent: 32 }
    }
}

impl FromStr for Radix {
    type Err = RadixError;

    fn from_str(text: &str) -> Result<Self, RadixError> {
        let whole = |part: &str| {
            let number = part.trim().parse::<Number>().ok().and_then(|n| n.to_integer());
            UBig::try_from(number.ok_or(RadixError::Syntax)?).map_err(|_| RadixError::TooSmall)
        };
        let (base, exponent) = text.split_once('^').unwrap_or((text, "1"));
        let (base, exponent) = (Self::new(whole(base)?)?, whole(exponent)?);
        match usize::try_from(exponent) {
            Ok(exponent) if exponent <= Self::MAX_BITS / (base.value.bit_len() - 1) => {
                Self::new(base.value.pow(exponent))
            }
            _ => Err(RadixError::TooLarge),
        }
    }
}

impl fmt::Display for Radix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.exponent > 1 && self.value.bit_len() > 16 {
            write!(f, "{}^{}", self.base, self.exponent)
        } else {
            self.value.fmt(f)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_carry_that_is_left_undone_is_refused() {
        let ten = Radix::new(10u8).unwrap();
        assert_eq!(ten.read(&Array::vector([2, 4])), Ok(42.into()));
        assert_eq!(ten.read_balanced(&Array::vector([-5, 4])), Ok(35.into()));
        assert!(ten.read(&Array::vector([12, 3])).is_err());
        assert!(ten.read(&Array::vector([-8, 5])).is_err());
        assert!(ten.read_balanced(&Array::vector([5, 3])).is_err());
    }
}
