//! Exact fractions with a machine-word path.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use dashu_base::{BitTest, DivRem, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::Integer;

/// Always in lowest terms with a positive denominator, and `Small` whenever it fits.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Fraction {
    Small(i64, i64),
    Big(Arc<RBig>),
}

use Fraction::{Big, Small};

impl Fraction {
    pub(crate) const ZERO: Self = Small(0, 1);
    pub(crate) const ONE: Self = Small(1, 1);

    pub(crate) fn big(&self) -> Cow<'_, RBig> {
        match self {
            Small(n, d) => Cow::Owned(RBig::from_parts((*n).into(), d.unsigned_abs().into())),
            Big(a) => Cow::Borrowed(a),
        }
    }

    /// `n / d`, which is in lowest terms with a positive `d`.
    #[inline]
    fn lowest(n: i128, d: i128) -> Self {
        match (i64::try_from(n), i64::try_from(d)) {
            (Ok(n), Ok(d)) => Small(n, d),
            _ => Big(Arc::new(RBig::from_parts(n.into(), d.unsigned_abs().into()))),
        }
    }

    /// `a/b + c/d` from words, with the short greatest common divisors of Knuth, section 4.5.1.
    fn sum([a, b, c, d]: [i128; 4]) -> Self {
        let (b_alone, d_alone, common) = cancel(b, d);
        let top = a * d_alone + c * b_alone;
        if common == 1 {
            return Self::lowest(top, b * d);
        }
        let (_, rest, factor) = cancel(top % common, common);
        Self::lowest(top / factor, b_alone * d_alone * rest)
    }

    /// `a/b · c/d` from words.
    fn product([a, b, c, d]: [i128; 4]) -> Self {
        let ((a, d, _), (c, b, _)) = (cancel(a, d), cancel(c, b));
        Self::lowest(a * c, b * d)
    }

    /// Both operands widened so that cross products cannot overflow.
    #[inline]
    fn words(&self, other: &Self) -> Option<[i128; 4]> {
        match (self, other) {
            (Small(a, b), Small(c, d)) => Some([*a, *b, *c, *d].map(i128::from)),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn is_zero(&self) -> bool {
        matches!(self, Small(0, _))
    }

    /// The length of the longer of numerator and denominator.
    #[inline]
    pub(crate) fn bits(&self) -> u64 {
        match self {
            Small(n, d) => u64::from(64 - (n.unsigned_abs() | d.unsigned_abs()).leading_zeros()),
            Big(a) => a.numerator().bit_len().max(a.denominator().bit_len()) as u64,
        }
    }

    #[inline]
    pub(crate) fn add(&self, other: &Self) -> Self {
        match self.words(other) {
            Some([a, 1, c, 1]) => Self::lowest(a + c, 1),
            Some(words) => Self::sum(words),
            None if other.is_zero() => self.clone(),
            None if self.is_zero() => other.clone(),
            None => self.combine(other, |a, b| a + b),
        }
    }

    #[inline]
    pub(crate) fn sub(&self, other: &Self) -> Self {
        match self.words(other) {
            Some([a, 1, c, 1]) => Self::lowest(a - c, 1),
            Some([a, b, c, d]) => Self::sum([a, b, -c, d]),
            None if other.is_zero() => self.clone(),
            None => self.combine(other, |a, b| a - b),
        }
    }

    #[inline]
    pub(crate) fn mul(&self, other: &Self) -> Self {
        match self.words(other) {
            Some([a, 1, c, 1]) => Self::lowest(a * c, 1),
            Some(words) => Self::product(words),
            None if self.is_zero() || other.is_zero() => Self::ZERO,
            None => self.combine(other, |a, b| a * b),
        }
    }

    /// Out of line, so that the short paths stay small enough to be inlined.
    #[inline(never)]
    fn combine(&self, other: &Self, big: impl FnOnce(&RBig, &RBig) -> RBig) -> Self {
        big(&self.big(), &other.big()).into()
    }

    /// `None` for a zero divisor.
    pub(crate) fn div(&self, other: &Self) -> Option<Self> {
        if other.is_zero() {
            return None;
        }
        Some(match self.words(other) {
            Some([a, b, c, d]) => Self::product([a, b, d * c.signum(), c.abs()]),
            None => self.combine(other, |a, b| a / b),
        })
    }

    pub(crate) fn neg(&self) -> Self {
        Self::ZERO.sub(self)
    }

    pub(crate) fn floor(&self) -> Self {
        match self {
            Small(n, d) => Small(n.div_euclid(*d), 1),
            Big(a) => RBig::from(a.floor()).into(),
        }
    }

    pub(crate) fn parts(&self) -> (Integer, Integer) {
        match self {
            Small(n, d) => (Integer::Small((*n).into()), Integer::Small((*d).into())),
            Big(a) => (a.numerator().clone().into(), IBig::from(a.denominator().clone()).into()),
        }
    }

    pub(crate) fn to_integer(&self) -> Option<Integer> {
        let (numerator, denominator) = self.parts();
        (denominator == Integer::Small(1)).then_some(numerator)
    }

    /// The nearest double, ties to even.
    pub(crate) fn to_f64(&self) -> f64 {
        if let Small(n, d) = self
            && self.bits() <= 53
        {
            return *n as f64 / *d as f64;
        }
        let value = self.big();
        let (n, d) = (value.numerator().unsigned_abs(), value.denominator());
        let scaled = |exponent: i64| match usize::try_from(exponent) {
            Ok(up) => (n.clone(), d << up),
            Err(_) => (&n << exponent.unsigned_abs() as usize, d.clone()),
        };
        // Choose the unit in the last place first, so that there is one rounding only.
        let guess = n.bit_len() as i64 - d.bit_len() as i64;
        let (top, bottom) = scaled(guess);
        let ulp = (guess - i64::from(top < bottom) - 52).max(-1074);
        let magnitude = if ulp > 971 {
            f64::INFINITY
        } else {
            let (top, bottom) = scaled(ulp);
            let (quotient, remainder): (UBig, UBig) = top.div_rem(&bottom);
            let up = match (remainder << 1).cmp(&bottom) {
                Ordering::Equal => quotient.bit(0),
                order => order.is_gt(),
            };
            let mantissa = u64::try_from(quotient).unwrap_or(0) + u64::from(up);
            f64::from_bits((((ulp + 1074) as u64) << 52) + mantissa)
        };
        if *self < Self::ZERO { -magnitude } else { magnitude }
    }
}

/// `a` and a positive `b` divided by their greatest common divisor, and that. All fit words.
#[inline]
fn cancel(a: i128, b: i128) -> (i128, i128, i128) {
    let (size, b) = (a.unsigned_abs() as u64, b as u64);
    match if b == 1 { 1 } else { gcd(size, b) } {
        1 => (a, b.into(), 1),
        common => (i128::from(size / common) * a.signum(), (b / common).into(), common.into()),
    }
}

fn gcd(mut a: u64, mut b: u64) -> u64 {
    if a == 0 || b == 0 {
        return a | b;
    }
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    a << twos
}

impl From<RBig> for Fraction {
    fn from(value: RBig) -> Self {
        match (i64::try_from(value.numerator()), i64::try_from(value.denominator())) {
            (Ok(n), Ok(d)) => Small(n, d),
            _ => Big(Arc::new(value)),
        }
    }
}

impl From<&Integer> for Fraction {
    fn from(value: &Integer) -> Self {
        match value {
            Integer::Small(a) => Self::lowest(*a, 1),
            Integer::Big(a) => RBig::from((**a).clone()).into(),
        }
    }
}

impl Ord for Fraction {
    fn cmp(&self, other: &Self) -> Ordering {
        match self.words(other) {
            Some([a, b, c, d]) => (a * d).cmp(&(c * b)),
            None => self.big().cmp(&other.big()),
        }
    }
}

impl PartialOrd for Fraction {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Fraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Small(n, 1) => write!(f, "{n}"),
            Small(n, d) => write!(f, "{n}/{d}"),
            Big(a) if a.denominator().is_one() => write!(f, "{}", a.numerator()),
            Big(a) => write!(f, "{}/{}", a.numerator(), a.denominator()),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::Number;

    #[test]
    fn rounds_to_the_same_double_as_the_standard_library() {
        for text in [
            "0.1",
            "-123456789012345678901234567890.123",
            "9007199254740993",
            "9007199254740995",
            "2.4703282292062328e-324",
            "2.2250738585072011e-308",
            "1.7976931348623157e308",
            "1.7976931348623159e308",
            "1e400",
            "1e-400",
        ] {
            let exact: Number = text.parse().unwrap();
            assert_eq!(exact.to_f64(), text.parse().ok(), "{text}");
        }
    }
}
