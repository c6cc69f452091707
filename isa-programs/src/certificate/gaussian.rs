//! Gaussian integers: how the host clears denominators from checks and bases.

use std::ops::{AddAssign, Mul};

use dashu_base::{DivEuclid, Gcd};
use systole_simulator::{IBig, Number, RBig, UBig};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Gaussian {
    pub(crate) re: IBig,
    pub(crate) im: IBig,
}

impl Gaussian {
    pub(crate) fn is_zero(&self) -> bool {
        self.re.is_zero() && self.im.is_zero()
    }

    pub(crate) fn conj(&self) -> Self {
        Self { re: self.re.clone(), im: -&self.im }
    }

    /// The Gaussian integer nearest to `self / divisor`.
    fn rounded_quotient(&self, divisor: &Self) -> Self {
        let (scaled, norm) = (self * &divisor.conj(), (divisor * &divisor.conj()).re);
        let round = |part: IBig| (part * 2u8 + &norm).div_euclid(&norm * 2u8);
        Self { re: round(scaled.re), im: round(scaled.im) }
    }

    fn gcd(mut self, mut other: Self) -> Self {
        while !other.is_zero() {
            if self.im.is_zero() && other.im.is_zero() {
                return IBig::from(self.re.gcd(other.re)).into();
            }
            let multiple = &self.rounded_quotient(&other) * &other;
            let remainder = Self { re: self.re - multiple.re, im: self.im - multiple.im };
            (self, other) = (other, remainder);
        }
        self
    }
}

impl From<IBig> for Gaussian {
    fn from(re: IBig) -> Self {
        Self { re, im: IBig::ZERO }
    }
}

impl Mul for &Gaussian {
    type Output = Gaussian;

    fn mul(self, other: Self) -> Gaussian {
        if self.im.is_zero() && other.im.is_zero() {
            return (&self.re * &other.re).into();
        }
        Gaussian {
            re: &self.re * &other.re - &self.im * &other.im,
            im: &self.re * &other.im + &self.im * &other.re,
        }
    }
}

impl AddAssign for Gaussian {
    fn add_assign(&mut self, other: Self) {
        self.re += other.re;
        self.im += other.im;
    }
}

/// The least common multiple of denominators, most of which divide it long before the end.
pub(crate) fn common_denominator<'a>(denominators: impl Iterator<Item = &'a UBig>) -> UBig {
    let mut common = UBig::ONE;
    for denominator in denominators.filter(|denominator| !denominator.is_one()) {
        let rest = &common % denominator;
        if !rest.is_zero() {
            common *= denominator / denominator.gcd(rest);
        }
    }
    common
}

/// The numbers times their least common denominator, and that denominator. Gives nothing if one
/// of them is an infinity or a NaN.
pub(crate) fn over_common_denominator(
    numbers: impl Iterator<Item = Number>,
) -> Option<(Vec<Gaussian>, UBig)> {
    let parts: Vec<(RBig, RBig)> = numbers.map(|z| z.to_complex()).collect::<Option<_>>()?;
    let common =
        common_denominator(parts.iter().flat_map(|(re, im)| [re.denominator(), im.denominator()]));
    let scaled = |part: &RBig| part.numerator() * (&common / part.denominator());
    let integers = parts.iter().map(|(re, im)| Gaussian { re: scaled(re), im: scaled(im) });
    Some((integers.collect(), common))
}

/// The multiple of a non-zero vector that is integral with no common factor, and whose last
/// non-zero entry is positive, or for a complex one in the first quadrant.
pub(crate) fn primitive(vector: impl Iterator<Item = Number>) -> Option<Vec<Number>> {
    let (entries, _) = over_common_denominator(vector)?;
    let last = entries.iter().rfind(|entry| !entry.is_zero())?;
    let mut factor = entries.iter().cloned().fold(last.clone(), Gaussian::gcd);
    let in_first_quadrant = |z: Gaussian| z.re > IBig::ZERO && z.im >= IBig::ZERO;
    while !in_first_quadrant(last.rounded_quotient(&factor)) {
        factor = Gaussian { re: -factor.im, im: factor.re };
    }
    let reduced = entries.iter().map(|entry| entry.rounded_quotient(&factor));
    Some(reduced.map(|z| Number::complex(z.re.into(), z.im.into())).collect())
}
