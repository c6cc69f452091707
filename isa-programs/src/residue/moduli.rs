//! The moduli of channels, and how large a result they can hold.

use std::fmt;
use std::str::FromStr;

use dashu_base::{BitTest, SquareRoot};
use systole_simulator::{Array, Number, UBig};

use super::System;
use crate::prime::is_prime;
use crate::{Host, TaskError};

/// The length of the largest range that `evaluate` derives or that a caller may give.
pub(super) const MAX_RANGE_BITS: usize = 1 << 16;
/// The length of the largest modulus, and of the largest product of chosen moduli.
pub(super) const MAX_MODULUS_BITS: usize = 4 * MAX_RANGE_BITS;

/// Chosen primes lie just below this power of two, where the simulator multiplies fastest.
pub(super) const WORD_BITS: usize = 31;

/// Most residues decode to something at full capacity. With the range this many bits lower, a
/// modulus that is still too small is nearly always found out at the first entry.
pub(super) const MARGIN_BITS: usize = 8;

/// The modulus of one channel.
///
/// It is read from a prime (`13`), a power (`5^4`) or the value of a power (`625`).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PrimePower {
    prime: u64,
    power: u32,
}

impl PrimePower {
    /// Fails unless `prime` is a prime and `power` is positive and not absurdly large.
    pub fn new(prime: u64, power: u32) -> Result<Self, TaskError> {
        if !is_prime(prime) {
            return Err(TaskError::input(format!("{prime} is not a prime")));
        }
        if power == 0 {
            return Err(TaskError::input("the power of a prime must be at least 1"));
        }
        if u64::from(prime.ilog2()) * u64::from(power) > MAX_MODULUS_BITS as u64 {
            return Err(TaskError::input(format!(
                "{prime}^{power} is past the limit of {MAX_MODULUS_BITS} bits for a modulus"
            )));
        }
        Ok(Self { prime, power })
    }

    /// The lowest power of `prime` that is at least `target`.
    pub(super) fn reaching(prime: u64, target: &UBig) -> Self {
        let below = if *target > UBig::ONE { (target - 1u8).ilog(&prime.into()) } else { 0 };
        Self { prime, power: below as u32 + 1 }
    }

    pub(super) fn with_power(self, power: u32) -> Self {
        Self { power, ..self }
    }

    /// The base.
    pub fn prime(self) -> u64 {
        self.prime
    }

    /// The exponent.
    pub fn power(self) -> u32 {
        self.power
    }

    /// The prime raised to its power.
    pub fn modulus(self) -> UBig {
        UBig::from(self.prime).pow(self.power as usize)
    }
}

impl FromStr for PrimePower {
    type Err = TaskError;

    fn from_str(text: &str) -> Result<Self, TaskError> {
        let word =
            |text: &str| u64::try_from(text.trim().parse::<Number>().ok()?.to_integer()?).ok();
        let malformed = || {
            TaskError::input(format!(
                "`{text}` is no modulus; write a prime below 2^64, or a power of one such as 5^4"
            ))
        };
        if let Some((prime, power)) = text.split_once('^') {
            let power = word(power).and_then(|power| u32::try_from(power).ok());
            return Self::new(word(prime).ok_or_else(malformed)?, power.ok_or_else(malformed)?);
        }
        let value = word(text).ok_or_else(malformed)?;
        (1..u64::BITS)
            .find_map(|power| {
                let prime = u64::try_from(UBig::from(value).nth_root(power as usize)).ok()?;
                (prime.pow(power) == value && is_prime(prime)).then_some(Self { prime, power })
            })
            .ok_or_else(|| TaskError::input(format!("{value} is not a prime or a power of one")))
    }
}

impl fmt::Display for PrimePower {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.power {
            1 => write!(f, "{}", self.prime),
            power => write!(f, "{}^{power}", self.prime),
        }
    }
}

/// The primes that a task takes when it is given none, largest first.
pub(super) fn word_primes(host: &Host, system: System) -> impl Iterator<Item = u64> + use<> {
    let suits = move |candidate: &u64| system == System::Phc || candidate % 4 == 1;
    // Longer primes follow, which a word refuses, so that no search waits for ever.
    let limit = super::words::prime_limit(host);
    (2..limit).rev().chain(limit..).filter(suits).filter(|&candidate| is_prime(candidate))
}

/// The largest height that is still recovered from residues modulo `modulus`.
pub fn capacity(modulus: &UBig) -> UBig {
    if modulus.is_zero() { UBig::ZERO } else { ((modulus - 1u8) >> 1).sqrt() }
}

/// The least modulus whose [`capacity`] is `range`.
pub(super) fn modulus_for(range: &UBig) -> UBig {
    range.sqr() * 2u8 + 1u8
}

pub(super) fn product(moduli: &[PrimePower]) -> UBig {
    moduli.iter().map(|modulus| modulus.modulus()).product()
}

pub(super) fn prime_vector(moduli: &[PrimePower]) -> Array {
    Array::vector(moduli.iter().map(|modulus| modulus.prime))
}

pub(super) fn modulus_vector(moduli: &[PrimePower]) -> Array {
    Array::vector(moduli.iter().map(|modulus| modulus.modulus()))
}

/// The refusal for channels that cannot hold a result of height `range`.
pub(super) fn too_few(usable: &UBig, lost: &[PrimePower], range: &UBig, advice: &str) -> TaskError {
    const LISTED: usize = 12;
    let names: Vec<_> = lost.iter().take(LISTED).map(PrimePower::to_string).collect();
    let losses = match lost.len() {
        0 => String::new(),
        1..=LISTED => format!(" (lost: {})", names.join(", ")),
        count => format!(" (lost: {} and {} more)", names.join(", "), count - LISTED),
    };
    TaskError::no_answer(format!(
        "too few primes left{losses}: the usable moduli multiply to {}, which holds heights up \
         to {}, and the range is {}; {advice}",
        brief(usable),
        brief(&capacity(usable)),
        brief(range),
    ))
}

/// The refusal for a code that belongs to no result of height at most `range`.
pub(super) fn out_of_range(range: &UBig) -> TaskError {
    TaskError::no_answer(format!(
        "out of range: the height of the result is more than {}; raise the range, and add primes \
         to match",
        brief(range)
    ))
}

/// A number for a message: in full if it is short.
fn brief(number: &UBig) -> String {
    match number.bit_len() {
        0..=100 => number.to_string(),
        bits => format!("about 2^{}", bits - 1),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reaches_a_target_with_the_lowest_power() {
        let power = |target: u32| PrimePower::reaching(5, &target.into()).power();
        assert_eq!([1, 5, 6, 579, 625, 626].map(power), [1, 1, 2, 4, 4, 5]);
    }
}
