//! Division with a remainder, and division that is known to have none.

use dashu_base::{Abs, BitTest};
use systole_simulator::IBig;

use super::{
    AddMethod, DivMethod, ExactDivMethod, MulMethod, Radix, ScanMethod, compare, mul, sub, tree,
};
use crate::{Host, TaskError};

/// The quotient of `a` by `b`, rounded towards minus infinity, and the remainder, which has the
/// sign of `b`. It is found by Newton's iteration for the reciprocal of `b`.
pub fn div(host: &Host, a: &IBig, b: &IBig, radix: &Radix) -> Result<(IBig, IBig), TaskError> {
    div_by(host, a, b, radix, DivMethod::Newton)
}

/// [`div`], with a choice of method.
pub fn div_by(
    host: &Host,
    a: &IBig,
    b: &IBig,
    radix: &Radix,
    method: DivMethod,
) -> Result<(IBig, IBig), TaskError> {
    require_divisor(b)?;
    let (quotient, remainder) = match method {
        DivMethod::Tree => tree::divide(host, &a.abs(), &b.abs(), radix)?,
        DivMethod::Newton => {
            let job = (radix.job("div-newton"))
                .input("a", radix.magnitude(a, radix.longest([a, b])))
                .input("b", radix.magnitude(b, radix.length(b)));
            let outputs = host.run(job)?;
            (radix.read(&outputs["quotient"])?, radix.read(&outputs["remainder"])?)
        }
    };
    let (quotient, remainder) = (quotient * (a.sign() * b.sign()), remainder * b.sign());
    if a.sign() == b.sign() || remainder.is_zero() {
        return Ok((quotient, remainder));
    }
    // The magnitudes gave a negative quotient that is rounded towards zero.
    let minus = |a: &IBig, b: &IBig| sub(host, a, b, radix, AddMethod::Sweep);
    Ok((minus(&quotient, &IBig::ONE)?, minus(b, &remainder)?))
}

/// `a / b`, found from the low digit up. There is no answer if `b` does not divide `a`.
pub fn exact_div(
    host: &Host,
    a: &IBig,
    b: &IBig,
    radix: &Radix,
    method: ExactDivMethod,
) -> Result<IBig, TaskError> {
    require_divisor(b)?;
    let inexact = || {
        TaskError::no_answer("the division is not exact: it leaves a remainder, which `div` finds")
    };
    let [u, v] = cancel_radix(host, [a.abs(), b.abs()], radix)?;
    if !radix.shared_factor(&v).is_one() {
        return Err(inexact());
    }
    let program = match method {
        ExactDivMethod::Jebelean => "exact-div-jebelean",
        ExactDivMethod::Ppi => "modiv-carry-save",
    };
    let length = radix.length(&u).saturating_sub(radix.length(&v)) + 1;
    let job = (radix.job(program))
        .input("u", radix.magnitude(&u, length))
        .input("v", radix.magnitude(&v, length));
    let quotient = radix.read(&host.run(job)?["x"])? * (a.sign() * b.sign());

    // Neither method looks at the high digits, so only multiplying back shows a remainder.
    let product = mul(host, &quotient, b, radix, MulMethod::Stream)?;
    let exact = compare(host, &product, a, radix, ScanMethod::Sweep)?.is_eq();
    exact.then_some(quotient).ok_or_else(inexact)
}

/// Cancels the factors that both share with the radix. If the division is exact, the low digit
/// of the divisor then has an inverse.
fn cancel_radix(host: &Host, [u, v]: [IBig; 2], radix: &Radix) -> Result<[IBig; 2], TaskError> {
    if radix.shared_factor(&v).is_one() {
        return Ok([u, v]);
    }
    let width = radix.longest([&u, &v]);
    let job = (radix.job("common-factors").parameter("bits", v.bit_len()))
        .input("a", radix.magnitude(&u, width))
        .input("b", radix.magnitude(&v, width));
    let outputs = host.run(job)?;
    Ok([radix.read(&outputs["c"])?, radix.read(&outputs["d"])?])
}

pub(super) fn require_divisor(divisor: &IBig) -> Result<(), TaskError> {
    if divisor.is_zero() {
        return Err(TaskError::no_answer("division by zero: the divisor is 0"));
    }
    Ok(())
}
