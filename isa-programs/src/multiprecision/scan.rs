//! Comparison and the count of digits.

use std::cmp::Ordering;

use dashu_base::{BitTest, UnsignedAbs};
use systole_simulator::{Array, IBig};

use super::sum::blocks;
use super::{Radix, ScanMethod};
use crate::arrays::{shaped, word};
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
    let (program, shape) = match blocks(host, width) {
        Some(shape) => ("compare-blocks".to_owned(), shape.to_vec()),
        None => (format!("compare-{}", method.name()), vec![width]),
    };
    let digits =
        |number| shaped(Array::vector(radix.split(number, shape.iter().product())), &shape);
    let job = Job::new(&program).below(radix.bound(2)).input("a", digits(a)).input("b", digits(b));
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
    let job = Job::new(&format!("digits-{}", method.name())).below(radix.bound(2));
    let job = job.input("a", radix.magnitude(a, width));
    Ok(word(&host.run(job)?["count"], 0) as usize)
}
