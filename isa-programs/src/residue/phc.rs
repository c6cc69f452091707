//! Para-Hensel codes: under each prime `p`, a mantissa `u` and an exponent `e` for `u pᵉ`.

use dashu_base::{BitTest, UnsignedAbs};
use systole_simulator::{Array, IBig, RBig, UBig};

use super::moduli::{PrimePower, capacity, prime_vector, product};
use super::reconstruct::euclid_steps;
use super::words;
use super::{Channel, Code, Operation};
use crate::arrays::integer;
use crate::multiprecision::Long;
use crate::{Host, Job, TaskError};

/// The programs' names for the [registers](Channel::registers) of a channel.
pub(super) const REGISTERS: [&str; 3] = ["mantissa", "exponent", "state"];

pub(super) fn encode(
    host: &Host,
    primes: &[PrimePower],
    values: &[RBig],
) -> Result<Vec<Code>, TaskError> {
    if let Some(long) = Long::of(host) {
        return words::phc::encode(&long, primes, values);
    }
    let job = with_values(Job::new("phc-encode"), values)
        .parameter("depth", depth(primes, values.iter().map(bits).max().unwrap_or(0)));
    let outputs = host.run(job.input("prime", prime_vector(primes)))?;
    let [mantissa, exponent, state] = REGISTERS.map(|name| &outputs[name]);
    let channels: Vec<_> = (0..state.len())
        .map(|at| Channel::of_registers(mantissa.at(at), exponent.at(at), state.at(at)))
        .collect();
    Ok(channels.chunks(primes.len()).map(|code| Code(code.to_vec())).collect())
}

pub(super) fn with_values(job: Job, values: &[RBig]) -> Job {
    job.input("numerator", Array::vector(values.iter().map(|x| x.numerator().clone())))
        .input("denominator", Array::vector(values.iter().map(|x| x.denominator().clone())))
}

/// The length of a fraction's height.
pub(super) fn bits(value: &RBig) -> usize {
    value.numerator().unsigned_abs().bit_len().max(value.denominator().bit_len())
}

/// The most times that one of the primes can divide a number of this length.
pub(super) fn depth(primes: &[PrimePower], bits: usize) -> usize {
    let shortest = primes.iter().map(|prime| prime.prime().ilog2()).min().unwrap_or(1);
    bits.saturating_sub(1) / shortest as usize
}

pub(super) fn apply(
    host: &Host,
    primes: &[PrimePower],
    operation: Operation,
    [x, y]: [&Code; 2],
) -> Result<Code, TaskError> {
    if operation == Operation::Conjugate {
        return Ok(x.clone());
    }
    let job = operation.job("phc-arithmetic", x, y).input("prime", prime_vector(primes));
    let job = job.below(words::phc::bound(primes, [x, y]));
    Ok(Code::of_array(&host.run(job)?["z"]))
}

/// A mantissa that has cancelled under a negative exponent says nothing of the value.
pub(super) fn is_usable(channel: &Channel) -> bool {
    match channel {
        Channel::Pair(u, e) => !u.is_zero() || *e >= IBig::ZERO,
        Channel::Zero => true,
        Channel::Lost => false,
    }
}

/// Whether a computed channel can belong to the number whose encoding is `fresh`.
pub(super) fn agrees(computed: &Channel, fresh: &Channel) -> bool {
    match (computed, fresh) {
        (Channel::Lost, _) => true,
        (Channel::Pair(u, _), Channel::Zero) if u.is_zero() => true,
        (Channel::Pair(u, e), Channel::Pair(_, valuation)) if u.is_zero() => valuation > e,
        _ => computed == fresh,
    }
}

/// What decoding makes of one code.
pub(super) struct Candidate {
    /// The only fraction in range that can have the code. The exponents beyond their signs play
    /// no part, so the caller must still check it.
    pub(super) value: Option<RBig>,
    /// The product of the [usable](is_usable) primes.
    pub(super) usable: UBig,
}

/// Decodes all codes in one run. The height of a value is at most `range`, and `margin` bits below
/// what its usable primes hold.
pub(super) fn decode(
    host: &Host,
    primes: &[PrimePower],
    codes: &[Code],
    range: &UBig,
    margin: usize,
) -> Result<Vec<Candidate>, TaskError> {
    if let Some(long) = Long::of(host) {
        return codes
            .iter()
            .map(|code| words::phc::decode(&long, primes, code, range, margin))
            .collect();
    }
    let reach = (capacity(&product(primes)) >> margin).min(range.clone());
    let mut job = Job::new("phc-decode").parameter("margin", margin);
    for (register, name) in REGISTERS.into_iter().enumerate() {
        let value = |row: usize, col: usize| codes[row].0[col].registers()[register].clone();
        job = job.input(name, Array::matrix(codes.len(), primes.len(), value));
    }
    let job = job.parameter("steps", euclid_steps(&reach)).input("range", Array::scalar(reach));
    let outputs = host.run(job.input("prime", prime_vector(primes)))?;
    let candidate = |at| {
        let [numerator, denominator, usable] =
            ["numerator", "denominator", "usable"].map(|name| integer(outputs[name].at(at)));
        let value =
            (!denominator.is_zero()).then(|| RBig::from_parts_signed(numerator, denominator));
        Candidate { value, usable: usable.unsigned_abs() }
    };
    Ok((0..codes.len()).map(candidate).collect())
}
