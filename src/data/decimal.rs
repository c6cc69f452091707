//! Fractions as decimals, for a format that has no other numbers.

use systole_simulator::{IBig, Number, RBig, UBig};

/// More than a double can hold, so that other programs lose nothing to the rounding.
const SIGNIFICANT_DIGITS: usize = 20;
/// Two numbers of this length fit the 1024 characters that Matrix Market allows in a line.
const LONGEST: usize = 500;

/// The value itself if its decimal form ends, and else a near one whose form does.
pub(super) fn rounded(value: &RBig) -> RBig {
    if places(value).is_some() {
        return value.clone();
    }
    let digits = |number: &UBig| number.ilog(&UBig::from(10u8));
    let numerator = value.numerator().clone().into_parts().1;
    let places =
        (SIGNIFICANT_DIGITS + digits(value.denominator())).saturating_sub(digits(&numerator));
    let scale = UBig::from(10u8).pow(places);
    RBig::from_parts((value * &scale).round(), scale)
}

/// A near value that is short enough for a line of a file, and its text.
pub(super) fn abridged(value: &RBig) -> (RBig, String) {
    let text = decimal(value);
    if text.len() <= LONGEST {
        return (rounded(value), text);
    }
    let (sign, unsigned) = text.split_at(usize::from(text.starts_with('-')));
    let (whole, decimals) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let all = format!("{whole}{decimals}");
    let digits = all.trim_start_matches('0');
    let exponent = digits.len() as i64 - decimals.len() as i64 - 1;
    let (first, rest) = digits[..digits.len().min(SIGNIFICANT_DIGITS)].split_at(1);
    let text = format!("{sign}{first}.{rest}0e{exponent}");
    (text.parse::<Number>().ok().and_then(|near| near.to_rational()).unwrap_or_default(), text)
}

/// The decimal form of [`rounded`].
fn decimal(value: &RBig) -> String {
    let value = rounded(value);
    let places = places(&value).unwrap_or(0);
    let scaled = value.numerator() * UBig::from(10u8).pow(places) / value.denominator();
    let sign = if scaled < IBig::ZERO { "-" } else { "" };
    let digits = scaled.into_parts().1.to_string();
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (whole, decimals) = digits.split_at(digits.len() - places);
    format!("{sign}{whole}{}{decimals}", if places == 0 { "" } else { "." })
}

/// The digits after the point, if they end.
fn places(value: &RBig) -> Option<usize> {
    let mut rest = value.denominator().clone();
    let places = rest.remove(&UBig::from(2u8))?.max(rest.remove(&UBig::from(5u8))?);
    rest.is_one().then_some(places)
}
