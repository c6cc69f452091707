//! Para-Hensel codes: under each prime `p`, a mantissa `u` and an exponent `e` for `u pᵉ`.

use dashu_base::UnsignedAbs;
use systole_simulator::{Array, IBig, RBig, UBig};

use super::moduli::{PrimePower, prime_vector};
use super::reconstruct::Search;
use super::{Channel, Code, Operation};
use crate::arrays::integer;
use crate::{Host, Job, TaskError};

pub(super) fn encode(
    host: &Host,
    primes: &[PrimePower],
    values: &[RBig],
) -> Result<Vec<Code>, TaskError> {
    let job = Job::new("phc-encode")
        .input("numerator", Array::vector(values.iter().map(|x| x.numerator().clone())))
        .input("denominator", Array::vector(values.iter().map(|x| x.denominator().clone())))
        .input("prime", prime_vector(primes));
    let mut depth = 4usize;
    loop {
        let outputs = host.run(job.clone().parameter("depth", depth))?;
        let [mantissa, exponent, state] = ["mantissa", "exponent", "state"].map(|x| &outputs[x]);
        let channels: Vec<_> = (0..state.len())
            .map(|at| Channel::of_registers(mantissa.at(at), exponent.at(at), state.at(at)))
            .collect();
        if !channels.iter().any(|channel| matches!(channel, Channel::Pair(u, _) if u.is_zero())) {
            return Ok(channels.chunks(primes.len()).map(|code| Code(code.to_vec())).collect());
        }
        depth *= 4;
    }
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

/// Whether the prime is known to divide the value.
pub(super) fn vanishes(channel: &Channel) -> bool {
    match channel {
        Channel::Pair(u, e) => *e > IBig::ZERO || (u.is_zero() && e.is_zero()),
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

/// The only fraction of height at most `range` that can have this code. The exponents beyond
/// their signs play no part, so the caller must still check it with [`agrees`].
pub(super) fn candidate(
    host: &Host,
    primes: &[PrimePower],
    code: &Code,
    range: &UBig,
) -> Result<Option<RBig>, TaskError> {
    let job = Job::new("phc-gather").input("x", code.to_array());
    let outputs = host.run(job.input("prime", prime_vector(primes)))?;
    let [up, level, down] =
        ["up", "level", "down"].map(|name| integer(outputs[name].at(0)).unsigned_abs());
    let (top, bottom) = (range / &up, range / &down);
    let search = Search { modulus: &level, top: &top, bottom: &bottom, up: &up, down: &down };
    let found = search.run(host, Array::vector([outputs["residue"].at(0)]))?;
    Ok(found.and_then(|mut found| found.pop()))
}
