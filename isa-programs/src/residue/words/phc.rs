//! Encodes and decodes Para-Hensel codes in words.

use dashu_base::UnsignedAbs;
use systole_simulator::{IBig, RBig, UBig};

use super::{as_integers, decode, product_bound, scaled};
use crate::TaskError;
use crate::multiprecision::Long;
use crate::residue::moduli::{capacity, product};
use crate::residue::phc::{Candidate, is_usable};
use crate::residue::{Channel, Code, PrimePower};

/// More than a register takes in one operation on these codes.
pub(in crate::residue) fn bound(primes: &[PrimePower], codes: [&Code; 2]) -> UBig {
    let exponents = codes.into_iter().flat_map(|code| &code.0).map(|channel| match channel {
        Channel::Pair(_, exponent) => exponent.unsigned_abs() * 2u8 + 1u8,
        _ => UBig::ZERO,
    });
    exponents.fold(product_bound(primes), Ord::max)
}

pub(in crate::residue) fn encode(
    long: &Long,
    primes: &[PrimePower],
    values: &[RBig],
) -> Result<Vec<Code>, TaskError> {
    let primes = as_integers(primes);
    let channels = || values.iter().flat_map(|value| primes.iter().map(move |p| (value, p)));
    let numerators = channels().map(|(value, p)| (value.numerator().clone(), p.clone()));
    let denominators = channels().map(|(value, p)| (value.denominator().clone().into(), p.clone()));
    let parts = strip(long, numerators.chain(denominators).collect())?;
    let (above, below) = parts.split_at(parts.len() / 2);
    let units = above.iter().zip(below).zip(channels());
    let units = units.map(|(((a, _), (b, _)), (_, p))| scaled(a, &IBig::ONE, b, p));
    let channel = |(at, mantissa): (usize, IBig)| match mantissa.is_zero() {
        true => Channel::Zero,
        false => Channel::Pair(mantissa, (above[at].1 - below[at].1).into()),
    };
    let channels =
        Vec::from_iter(long.modular(units.collect())?.into_iter().enumerate().map(channel));
    Ok(channels.chunks(primes.len()).map(|code| Code(code.to_vec())).collect())
}

/// Divides each number by its prime for as long as that leaves no remainder. Gives the remainder at
/// last, and the number of rounds before it.
fn strip(long: &Long, mut pairs: Vec<(IBig, IBig)>) -> Result<Vec<(IBig, i64)>, TaskError> {
    let mut stripped = vec![(IBig::ZERO, 0); pairs.len()];
    let mut pending = Vec::from_iter((0..pairs.len()).filter(|&at| !pairs[at].0.is_zero()));
    while !pending.is_empty() {
        let found =
            long.divide_all(&Vec::from_iter(pending.iter().map(|&at| pairs[at].clone())))?;
        for (&at, (quotient, remainder)) in pending.iter().zip(found) {
            stripped[at].1 += i64::from(remainder.is_zero());
            (pairs[at].0, stripped[at].0) = (quotient, remainder);
        }
        pending.retain(|&at| stripped[at].0.is_zero());
    }
    Ok(stripped)
}

/// What `phc-decode` makes of one code.
pub(in crate::residue) fn decode(
    long: &Long,
    primes: &[PrimePower],
    code: &Code,
    range: &UBig,
    margin: usize,
) -> Result<Candidate, TaskError> {
    let channels = primes.iter().zip(&code.0).filter(|(_, channel)| is_usable(channel));
    let usable = product(&Vec::from_iter(channels.clone().map(|(&prime, _)| prime)));
    let reach = IBig::from((capacity(&usable) >> margin).min(range.clone()));

    // The primes that divide the value, those that divide its denominator, and the rest.
    let (mut above, mut below, mut level, mut mantissas) = (vec![], vec![], vec![], vec![]);
    for (prime, channel) in channels {
        let prime = IBig::from(prime.prime());
        match channel {
            Channel::Pair(mantissa, exponent) if exponent.is_zero() => {
                mantissas.push(mantissa);
                level.push(prime);
            }
            Channel::Pair(_, exponent) if *exponent < IBig::ZERO => below.push(prime),
            _ => above.push(prime),
        }
    }
    let (up, down) = (long.product(&above)?, long.product(&below)?);
    let residues = mantissas.iter().zip(&level).map(|(u, p)| scaled(u, &down, &up, p));
    let residue = match long.modular(residues.collect())? {
        residues if residues.is_empty() => IBig::ZERO,
        residues => long.combine(&level, residues, false)?.values.remove(0),
    };
    let (modulus, top, bottom) = (long.product(&level)?, &reach / &up, &reach / &down);
    let value = decode::fraction(long, [&residue, &modulus], [&top, &bottom], [&up, &down])?;
    Ok(Candidate { value, usable })
}
