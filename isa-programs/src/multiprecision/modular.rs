//! Division modulo a power of the radix, and what follows from it.

use dashu_base::{Abs, Sign, UnsignedAbs};
use systole_simulator::{IBig, Setting, UBig};

use super::division::require_divisor;
use super::{AddMethod, ModivMethod, Radix, sub};
use crate::arrays::{integers, word};
use crate::{Host, TaskError};

/// A fixed number of digits, of which the top ones may be zero.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Expansion {
    /// The number that they spell.
    pub value: UBig,
    /// The digits, the lowest first.
    pub digits: Vec<UBig>,
}

impl Expansion {
    fn new(digits: Vec<IBig>, radix: &Radix) -> Result<Self, TaskError> {
        let value = radix.join(&digits)?.unsigned_abs();
        Ok(Self { value, digits: digits.into_iter().map(UnsignedAbs::unsigned_abs).collect() })
    }
}

/// What is left of `u` when a multiple of `v` has cleared its `r` low digits.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DigitModulus {
    /// `|x v - u| / R^r`, which is 0 when `v` divides `u` with a quotient that is not negative.
    pub value: UBig,
    /// `u / v` modulo `R^r`.
    pub x: UBig,
    /// Whether `x v < u`.
    pub negative: bool,
}

/// `u / v` modulo `R^digits`, which is also the Hensel code of that fraction.
/// There is no answer unless `v` is coprime to the radix.
pub fn modiv(
    host: &Host,
    u: &IBig,
    v: &IBig,
    digits: usize,
    radix: &Radix,
    method: ModivMethod,
) -> Result<Expansion, TaskError> {
    let cells = host.options().limits.cells;
    if !(1..=cells).contains(&(digits as u64)) {
        return Err(TaskError::input(format!(
            "the number of digits must be from 1 to the limit on cells ({cells}), not {digits}"
        )));
    }
    require_unit(v, radix)?;
    let (program, divisor_digits) = match method {
        ModivMethod::Modiv => ("modiv", digits),
        ModivMethod::SeqModiv => ("modiv-seq", digits),
        ModivMethod::SeqPpi if *v < IBig::ZERO => ("modiv-seq-ppi", digits),
        ModivMethod::SeqPpi => ("modiv-seq-ppi", digits.min(radix.length(v))),
        ModivMethod::CarrySave => ("modiv-carry-save", digits),
        ModivMethod::Alternated => ("modiv-alternated", digits),
    };
    let products = if method == ModivMethod::SeqPpi { digits } else { 2 };
    let job = (radix.job(program).below(radix.bound(products)))
        .input("u", radix.complement(u, digits))
        .input("v", radix.complement(v, divisor_digits));
    Expansion::new(integers(&host.run(job)?["x"]), radix)
}

/// The digit modulus of `u` by `v`, for `r = len(u) - len(v) + 1`.
/// There is no answer unless `v` is coprime to the radix, and no longer than `u`.
pub fn dmod(host: &Host, u: &IBig, v: &IBig, radix: &Radix) -> Result<DigitModulus, TaskError> {
    require_unit(v, radix)?;
    let (s, t) = (radix.length(u), radix.length(v));
    if s < t {
        return Err(TaskError::no_answer(format!(
            "the dividend must have at least as many digits as the divisor, \
             but in radix {radix} they have {s} and {t}"
        )));
    }
    let job = radix.job("dmod").input("u", radix.magnitude(u, s)).input("v", radix.magnitude(v, t));
    let outputs = host.run(job)?;
    let mut x = radix.read(&outputs["x"])?;
    let mut excess = radix.read(&outputs["value"])? * word(&outputs["sign"], 0);
    if u.sign() != v.sign() && x.is_zero() {
        excess = -excess;
    } else if u.sign() != v.sign() {
        // The residue of -x is R^r - x, which adds one more divisor.
        let minus = |a: &IBig, b: &IBig| sub(host, a, b, radix, AddMethod::Sweep);
        x = minus(&radix.value().pow(s - t + 1).into(), &x)?;
        excess = minus(&v.abs(), &excess)?;
    }
    let (sign, value) = (excess * v.sign()).into_parts();
    Ok(DigitModulus { value, x: x.unsigned_abs(), negative: sign == Sign::Negative })
}

/// The shortest block of digits that repeats in the expansion of `u / v`.
///
/// There is no answer unless `0 < u < v` and `v` is coprime to the radix. The block can have
/// `v - 1` digits, so the search gives up after `max_length` of them; by default, after 2^24
/// divided by the length of `v`, or 2^20 if that is fewer.
pub fn period(
    host: &Host,
    u: &IBig,
    v: &IBig,
    radix: &Radix,
    max_length: Option<usize>,
) -> Result<Expansion, TaskError> {
    require_unit(v, radix)?;
    if *u <= IBig::ZERO || u >= v {
        return Err(TaskError::no_answer(
            "a period is found for a proper fraction u / v: it needs 0 < u < v",
        ));
    }
    let width = radix.length(v);
    let limit = max_length.unwrap_or((1 << 24) / width.max(16));
    let (u, v) = (radix.magnitude(u, width), radix.magnitude(v, width));
    let (mut digits, mut rest) = (Vec::new(), u.clone());
    while digits.len() < limit {
        // Each run doubles the digits so far, so waiting for the row costs little.
        let steps = digits.len().max(width).max(16).min(limit - digits.len());
        let job = radix.job("period").parameter("steps", steps);
        let outputs = host.run(job.input("u", u.clone()).input("v", v.clone()).input("q", rest))?;
        let (found, length) = (integers(&outputs["x"]), word(&outputs["length"], 0) as usize);
        if length > 0 {
            digits.extend(found.into_iter().take(length));
            return Expansion::new(digits, radix);
        }
        digits.extend(found);
        rest = outputs["rest"].clone();
    }
    Err(TaskError::no_answer(format!(
        "the period is longer than the limit of {limit} digits; {}",
        Setting::new("max-length").raises()
    )))
}

fn require_unit(divisor: &IBig, radix: &Radix) -> Result<(), TaskError> {
    require_divisor(divisor)?;
    match radix.shared_factor(divisor) {
        factor if factor.is_one() => Ok(()),
        factor => Err(TaskError::no_answer(format!(
            "the divisor shares the factor {factor} with the radix {radix}, so it has no inverse; \
             the two must be coprime"
        ))),
    }
}
