//! Greatest common divisors, and the reduction of fractions that rests on them.

use dashu_base::{BitTest, UnsignedAbs};
use systole_simulator::{Array, IBig, RBig, UBig};

use super::{GcdMethod, Radix};
use crate::arrays::integers;
use crate::{Host, TaskError};

/// The greatest common divisor of `a` and `b`, which is 0 if both are. The radix must be even.
pub fn gcd(
    host: &Host,
    a: &IBig,
    b: &IBig,
    radix: &Radix,
    method: GcdMethod,
) -> Result<UBig, TaskError> {
    require_even(radix)?;
    let width = radix.longest([a, b]) + 1;
    let job = (radix.job(&format!("gcd-{}", method.name())))
        .input("a", radix.complement(a, width))
        .input("b", radix.complement(b, width));
    Ok(radix.read(&host.run(job)?["g"]).unsigned_abs())
}

/// The numerator and denominator of `minuend - factor * other` in lowest terms, from one run of
/// the array. This is the step of elimination over the rationals. The radix must be even.
pub fn reduce(
    host: &Host,
    minuend: &RBig,
    factor: &RBig,
    other: &RBig,
    radix: &Radix,
) -> Result<(IBig, UBig), TaskError> {
    require_even(radix)?;
    let parts = [minuend, factor, other]
        .map(|fraction| [fraction.numerator().clone(), fraction.denominator().clone().into()]);
    let parts = parts.as_flattened();
    let width = radix.longest(parts);
    let mut job = radix.job("reduce");
    for (name, part) in ["a", "b", "x", "y", "c", "d"].into_iter().zip(parts) {
        job = job.input(name, Array::vector(radix.signed_magnitude(part, width)));
    }
    let outputs = host.run(job)?;
    Ok((radix.join_complement(&integers(&outputs["e"])), radix.read(&outputs["f"]).unsigned_abs()))
}

fn require_even(radix: &Radix) -> Result<(), TaskError> {
    if radix.value().bit(0) {
        return Err(TaskError::input(format!(
            "a binary GCD reads parity from the low digit, so it needs an even radix, not {radix}"
        )));
    }
    Ok(())
}
