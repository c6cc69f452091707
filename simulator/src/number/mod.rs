//! The values that pass between a host and a mesh.

mod fraction;
mod integer;
mod parse;

use std::fmt;
use std::sync::Arc;

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

pub(crate) use fraction::Fraction;
pub(crate) use integer::Integer;
pub use parse::ParseNumberError;

/// An exact real or complex fraction, or a double. Cloning never copies digits.
///
/// ```
/// use systole_simulator::Number;
///
/// let z: Number = "0.2 - 2/5i".parse()?;
/// assert_eq!(z.to_string(), "1/5-2/5i");
/// # Ok::<(), systole_simulator::ParseNumberError>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Number(pub(crate) Form);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Form {
    Real(Fraction),
    /// The imaginary part is never zero.
    Complex(Arc<[Fraction; 2]>),
    /// The bits of a double, so that equality is reflexive.
    Double(u64),
}

impl Number {
    /// The exact zero.
    pub const ZERO: Self = Self(Form::Real(Fraction::ZERO));
    /// The exact one.
    pub const ONE: Self = Self(Form::Real(Fraction::ONE));

    /// The number `re + im·i`.
    pub fn complex(re: RBig, im: RBig) -> Self {
        Self::from_parts([re.into(), im.into()])
    }

    pub(crate) fn from_parts([re, im]: [Fraction; 2]) -> Self {
        if im.is_zero() { Self(Form::Real(re)) } else { Self(Form::Complex(Arc::new([re, im]))) }
    }

    /// The real and imaginary parts, unless this is an infinity or a NaN.
    pub(crate) fn parts(&self) -> Option<[Fraction; 2]> {
        match &self.0 {
            Form::Real(re) => Some([re.clone(), Fraction::ZERO]),
            Form::Complex(parts) => Some((**parts).clone()),
            Form::Double(bits) => {
                let exact = RBig::try_from(f64::from_bits(*bits)).ok()?;
                Some([exact.into(), Fraction::ZERO])
            }
        }
    }

    pub(crate) fn fraction(&self) -> Option<Fraction> {
        if let Form::Real(re) = &self.0 {
            return Some(re.clone());
        }
        let [re, im] = self.parts()?;
        im.is_zero().then_some(re)
    }

    /// Whether this is zero, of either sign.
    pub fn is_zero(&self) -> bool {
        match &self.0 {
            Form::Real(re) => re.is_zero(),
            Form::Complex(_) => false,
            Form::Double(bits) => f64::from_bits(*bits) == 0.0,
        }
    }

    /// Whether the imaginary part is zero.
    pub fn is_real(&self) -> bool {
        !matches!(self.0, Form::Complex(_))
    }

    /// The value, if it is an exact integer that fits a word.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Form::Real(Fraction::Small(n, 1)) => Some(n),
            _ => None,
        }
    }

    /// The value, if it is an integer.
    pub fn to_integer(&self) -> Option<IBig> {
        Some(self.fraction()?.to_integer()?.big().into_owned())
    }

    /// The exact value, if it is real and finite.
    pub fn to_rational(&self) -> Option<RBig> {
        Some(self.fraction()?.big().into_owned())
    }

    /// The exact real and imaginary parts, if the value is finite.
    pub fn to_complex(&self) -> Option<(RBig, RBig)> {
        let [re, im] = self.parts()?;
        Some((re.big().into_owned(), im.big().into_owned()))
    }

    /// The nearest double, if the value is real.
    #[inline]
    pub fn to_f64(&self) -> Option<f64> {
        match &self.0 {
            Form::Real(re) => Some(re.to_f64()),
            Form::Complex(_) => None,
            Form::Double(bits) => Some(f64::from_bits(*bits)),
        }
    }
}

impl From<i64> for Number {
    #[inline]
    fn from(value: i64) -> Self {
        Self(Form::Real(Fraction::Small(value, 1)))
    }
}

impl From<i32> for Number {
    fn from(value: i32) -> Self {
        i64::from(value).into()
    }
}

impl From<u64> for Number {
    fn from(value: u64) -> Self {
        Self(Form::Real((&Integer::Small(value.into())).into()))
    }
}

impl From<usize> for Number {
    fn from(value: usize) -> Self {
        (value as u64).into()
    }
}

impl From<f64> for Number {
    #[inline]
    fn from(value: f64) -> Self {
        // NaNs differ in their payloads from one processor and loop to the next.
        let value = if value.is_nan() { f64::NAN } else { value };
        Self(Form::Double(value.to_bits()))
    }
}

impl From<RBig> for Number {
    fn from(value: RBig) -> Self {
        Self(Form::Real(value.into()))
    }
}

impl From<IBig> for Number {
    fn from(value: IBig) -> Self {
        RBig::from(value).into()
    }
}

impl From<UBig> for Number {
    fn from(value: UBig) -> Self {
        IBig::from(value).into()
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match &self.0 {
            Form::Real(re) => re.to_string(),
            Form::Complex(parts) => match &**parts {
                [re, im] if re.is_zero() => format!("{im}i"),
                [re, im] if *im < Fraction::ZERO => format!("{re}{im}i"),
                [re, im] => format!("{re}+{im}i"),
            },
            Form::Double(bits) => match f64::from_bits(*bits) {
                x if x == 0.0 || (1e-5..1e16).contains(&x.abs()) => x.to_string(),
                x => format!("{x:e}"),
            },
        })
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
