//! Reads numbers exactly: a decimal never passes through a double.

use std::str::FromStr;

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::Number;

/// The most digits that a written number may stand for, its exponent included.
const MAX_DIGITS: u64 = 1_000_000;

/// Why a text is not a [`Number`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseNumberError {
    /// It has none of the known forms.
    #[error("it is not an integer, a fraction, a decimal or a complex number")]
    Malformed,
    /// It is a fraction over zero.
    #[error("its denominator is zero")]
    ZeroDenominator,
    /// It stands for too many digits.
    #[error("it is past the limit on number length ({MAX_DIGITS} digits)")]
    TooLong,
}

use ParseNumberError::{Malformed, TooLong, ZeroDenominator};

/// Takes `-7`, `2/3`, `1.5e-2`, `0xff` and complex forms such as `1/5-2/5i` or `3j`.
impl FromStr for Number {
    type Err = ParseNumberError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim();
        if let Ok(small) = text.parse::<i64>() {
            return Ok(small.into());
        }
        let text = text.replace('\u{2212}', "-");
        let Some(body) = text.strip_suffix(['i', 'j']) else {
            return Ok(fraction(&text)?.into());
        };
        let (re, im) = body.split_at(imaginary_start(body));
        let im = match im.trim() {
            "" | "+" => RBig::ONE,
            "-" => RBig::NEG_ONE,
            im => fraction(im)?,
        };
        let re = if re.is_empty() { RBig::ZERO } else { fraction(re)? };
        Ok(Number::complex(re, im))
    }
}

/// The last sign that belongs to neither an exponent nor a denominator.
fn imaginary_start(text: &str) -> usize {
    let hexadecimal = text.contains(['x', 'X']);
    text.rmatch_indices(['+', '-'])
        .map(|(at, _)| at)
        .find(|&at| {
            let before = &text[..at];
            !before.ends_with('/') && (hexadecimal || !before.ends_with(['e', 'E']))
        })
        .unwrap_or(0)
}

fn fraction(text: &str) -> Result<RBig, ParseNumberError> {
    let Some((numerator, denominator)) = text.split_once('/') else {
        return signed(text);
    };
    let (numerator, denominator) = (signed(numerator)?, signed(denominator)?);
    if denominator.is_zero() {
        return Err(ZeroDenominator);
    }
    Ok(numerator / denominator)
}

fn signed(text: &str) -> Result<RBig, ParseNumberError> {
    let text = text.trim();
    match text.strip_prefix('-') {
        Some(rest) => Ok(-unsigned(rest.trim_start())?),
        None => unsigned(text.strip_prefix('+').unwrap_or(text).trim_start()),
    }
}

fn unsigned(text: &str) -> Result<RBig, ParseNumberError> {
    if let Some(hex) = text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        return Ok(digits(hex, 16)?.into());
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let value = digits(&format!("{whole}{decimals}"), 10)?;
    let size = digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent), 10)?;
    let size = i64::from(u32::try_from(size).map_err(|_| TooLong)?);
    let scale = if exponent.starts_with('-') { -size } else { size } - decimals.len() as i64;
    if scale.unsigned_abs() + whole.len() as u64 > MAX_DIGITS {
        return Err(TooLong);
    }
    let power = UBig::from(10u8).pow(scale.unsigned_abs() as usize);
    Ok(if scale < 0 { RBig::from_parts(IBig::from(value), power) } else { (value * power).into() })
}

fn digits(text: &str, radix: u32) -> Result<UBig, ParseNumberError> {
    if !text.chars().all(|c| c.is_digit(radix)) {
        return Err(Malformed);
    }
    if text.len() as u64 > MAX_DIGITS {
        return Err(TooLong);
    }
    UBig::from_str_radix(text, radix).map_err(|_| Malformed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_every_form() {
        for (text, value) in [
            ("0.1", "1/10"),
            ("-2.8E2", "-280"),
            ("12.", "12"),
            (".5", "1/2"),
            ("\u{2212}4/6", "-2/3"),
            ("0xFe", "254"),
            ("i", "1i"),
            ("1e-1-j", "1/10-1i"),
            ("2 + 3/4i", "2+3/4i"),
            ("-1e-2i", "-1/100i"),
            ("7+0i", "7"),
        ] {
            assert_eq!(text.parse::<Number>().unwrap().to_string(), value);
        }
    }

    #[test]
    fn refuses_the_rest() {
        for text in ["", ".", "-", "1 2", "1e", "e1", "--1", "1_0", "0x", "1/2/3", "pi", "1.2.3"] {
            assert_eq!(text.parse::<Number>(), Err(Malformed), "{text}");
        }
        assert_eq!("1/0".parse::<Number>(), Err(ZeroDenominator));
        assert_eq!("1e999999999999".parse::<Number>(), Err(TooLong));
    }
}
