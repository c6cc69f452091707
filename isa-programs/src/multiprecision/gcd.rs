//! Greatest common divisors, and the reduction of fractions that rests on them.

use dashu_base::UnsignedAbs;
use systole_simulator::{Array, Data, IBig, RBig, UBig};

use super::{AddMethod, ExactDivMethod, GcdMethod, MulMethod, Radix, exact_div, mul, sub};
use crate::arrays::{integers, word};
use crate::{Host, Job, TaskError};

/// The greatest common divisor of `a` and `b`, which is 0 if both are.
pub fn gcd(
    host: &Host,
    a: &IBig,
    b: &IBig,
    radix: &Radix,
    method: GcdMethod,
) -> Result<UBig, TaskError> {
    let method = match method {
        GcdMethod::Word if radix.is_odd() => GcdMethod::Euclid,
        GcdMethod::PlusMinus if radix.is_odd() => {
            return Err(TaskError::input(format!(
                "the method `plus-minus` reads parity from the low digit, so it needs an even \
                 radix, not {radix}; `euclid` takes any"
            )));
        }
        method => method,
    };
    let width = radix.longest([a, b]) + 1;
    let job = (radix.job(&format!("gcd-{}", method.name())))
        .input("a", radix.complement(a, width))
        .input("b", radix.complement(b, width));
    let outputs = match method {
        GcdMethod::Euclid => until_done(host, &job, 3 * width + 4)?,
        _ => host.run(job)?,
    };
    Ok(radix.read(&outputs["g"])?.unsigned_abs())
}

/// Doubles the rounds until the array reports that they were enough.
fn until_done(host: &Host, job: &Job, mut rounds: usize) -> Result<Data, TaskError> {
    loop {
        let outputs = host.run(job.clone().parameter("rounds", rounds))?;
        if word(&outputs["pending"], 0) == 0 {
            return Ok(outputs);
        }
        rounds *= 2;
    }
}

/// The numerator and denominator of `minuend - factor * other` in lowest terms. This is the step
/// of elimination over the rationals. In an even radix it is one run of the array.
pub fn reduce(
    host: &Host,
    minuend: &RBig,
    factor: &RBig,
    other: &RBig,
    radix: &Radix,
) -> Result<(IBig, UBig), TaskError> {
    let parts = [minuend, factor, other]
        .map(|fraction| [fraction.numerator().clone(), fraction.denominator().clone().into()]);
    let parts = parts.as_flattened();
    if radix.is_odd() {
        return reduce_in_steps(host, std::array::from_fn(|at| &parts[at]), radix);
    }
    let width = radix.longest(parts);
    let mut job = radix.job("reduce");
    for (name, part) in ["a", "b", "x", "y", "c", "d"].into_iter().zip(parts) {
        job = job.input(name, Array::vector(radix.signed_magnitude(part, width)));
    }
    let outputs = host.run(job)?;
    Ok((
        radix.join_complement(&integers(&outputs["e"]))?,
        radix.read(&outputs["f"])?.unsigned_abs(),
    ))
}

/// [`reduce`] from separate runs, for a radix in which the GCD has no fixed number of rounds.
fn reduce_in_steps(
    host: &Host,
    [a, b, x, y, c, d]: [&IBig; 6],
    radix: &Radix,
) -> Result<(IBig, UBig), TaskError> {
    let times = |u: &IBig, v: &IBig| mul(host, u, v, radix, MulMethod::Stream);
    let (yd, xc) = (times(y, d)?, times(x, c)?);
    let e = sub(host, &times(a, &yd)?, &times(b, &xc)?, radix, AddMethod::Sweep)?;
    let f = times(b, &yd)?;
    let common = gcd(host, &e, &f, radix, GcdMethod::Euclid)?.into();
    let lowest = |part| exact_div(host, part, &common, radix, ExactDivMethod::Jebelean);
    Ok((lowest(&e)?, lowest(&f)?.unsigned_abs()))
}
