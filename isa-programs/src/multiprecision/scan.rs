//! Comparison and the count of digits.

use std::cmp::Ordering;

use dashu_base::{BitTest, UnsignedAbs};
use systole_simulator::{Array, IBig};

use super::{Radix, ScanMethod};
use crate::arrays::word;
use crate::{Host, Job, TaskError};

/// How `a` compares with `b`.
pub fn compare(
    host: &Host,
    a: &IBig,
    b: &IBig,
    radix: &Radix,
    method: ScanMethod,
) -> Result<Ordering, TaskError> {
    let width = radix.longest([a, b]);
    let job = Job::new(&format!("compare-{}", method.name()))
        .input("a", Array::vector(radix.split(a, width)))
        .input("b", Array::vector(radix.split(b, width)));
    Ok(word(&host.run(job)?["order"], 0).cmp(&0))
}

/// The number of significant digits in the magnitude of `a`. Zero has none.
pub fn digits(
    host: &Host,
    a: &IBig,
    radix: &Radix,
    method: ScanMethod,
) -> Result<usize, TaskError> {
    // The host knows only a row that is long enough.
    let width = a.unsigned_abs().bit_len() / (radix.value().bit_len() - 1) + 1;
    let job = Job::new(&format!("digits-{}", method.name())).input("a", radix.magnitude(a, width));
    Ok(word(&host.run(job)?["count"], 0) as usize)
}
