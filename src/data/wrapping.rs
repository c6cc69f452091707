//! The inputs that a domain of words cannot hold, and wraps.

use systole_simulator::{Array, Calculator, Domain, IBig, Limits, Number, Words, element_name};

/// A note on the values of the input `name` that `domain` changes, if there are any.
pub(super) fn note(name: &str, array: &Array, domain: &Domain) -> Option<String> {
    let bits = domain.word_bits()?;
    let stored = match array.words() {
        Some(Words::I8(_)) => 8,
        Some(Words::I16(_)) => 16,
        Some(Words::I32(_)) => 32,
        Some(Words::I64(_)) => 64,
        _ => u32::MAX,
    };
    if stored <= bits {
        return None;
    }
    let range = i64::MIN >> (64 - bits)..=i64::MAX >> (64 - bits);
    let fits = |integer: IBig| i64::try_from(integer).is_ok_and(|word| range.contains(&word));
    let wraps = |value: &Number| match value.to_i64() {
        Some(word) => !range.contains(&word),
        None => !value.to_integer().is_none_or(fits),
    };
    let mut wrapped = array.iter().enumerate().filter(|(_, value)| wraps(value));
    let (at, value) = wrapped.next()?;
    let word = Calculator::new(domain, &Limits::default()).convert(&value)?;
    let more = match wrapped.count() {
        0 => String::new(),
        more => format!(", and {more} more wrap too"),
    };
    let (element, value) =
        (element_name(name, array.shape(), at), super::excerpt(&value.to_string()));
    Some(format!(
        "the input `{name}` does not fit `{domain}`: `{element}` wraps from {value} to {word}{more}"
    ))
}
