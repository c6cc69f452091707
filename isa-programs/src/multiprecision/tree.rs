//! Panyukov's division: Newton's iteration, in which each product is a tree on the whole mesh.
//!
//! A product leaves in the south, and the next one needs it in the north and the west. So each is
//! a run of its own, and the host drops the low digits in between.

use dashu_base::BitTest;
use systole_simulator::{Array, IBig};

use super::{AddMethod, Radix, ScanMethod, add, compare, sub};
use crate::arrays::integers;
use crate::{Host, TaskError};

/// The quotient and remainder of `a >= 0` by `b > 0`.
pub(super) fn divide(
    host: &Host,
    a: &IBig,
    b: &IBig,
    radix: &Radix,
) -> Result<(IBig, IBig), TaskError> {
    let (n, m) = (radix.longest([a, b]), radix.length(b));
    let (dividend, divisor) = (radix.split(a, n), radix.split(b, m));
    let zeros = |length| vec![IBig::ZERO; length];
    // The digits of c + a b or c - a b, as many as c has.
    let step = |c: Vec<IBig>, minus: bool, a: &[IBig], b: &[IBig]| {
        let job = radix.job("mul-add-tree").parameter("minus", i64::from(minus));
        let job = job.input("a", Array::vector(a.to_vec())).input("b", Array::vector(b.to_vec()));
        Ok::<_, TaskError>(integers(&host.run(job.input("c", Array::vector(c)))?["d"]))
    };

    // x approaches R^(n + 1) / b from below.
    let start = radix.job("div-start").input("top", Array::scalar(divisor[m - 1].clone()));
    let mut x = [zeros(n + 1 - m), integers(&host.run(start)?["x"]), zeros(1)].concat();
    // The relative error starts at 1/2 or less, 2/3 for an odd radix, and each pass squares it.
    let bits = (n - m + 2) * (radix.value() - 1u8).bit_len();
    for _ in 0..(bits - 1).bit_len() + usize::from(radix.is_odd()) {
        let error = step(zeros(n + 1), true, &x, &divisor)?;
        x = step([zeros(n + 1), x.clone()].concat(), false, &x, &error)?.split_off(n + 1);
    }
    let quotient = step(zeros(n + 1 + x.len()), false, &x, &dividend)?.split_off(n + 1);
    let mut remainder = radix.join(&step(dividend, true, &quotient, &divisor)?)?;
    let mut quotient = radix.join(&quotient)?;

    // The quotient can fall short by two.
    for _ in 0..2 {
        if compare(host, &remainder, b, radix, ScanMethod::Sweep)?.is_lt() {
            break;
        }
        remainder = sub(host, &remainder, b, radix, AddMethod::Sweep)?;
        quotient = add(host, &quotient, &IBig::ONE, radix, AddMethod::Sweep)?;
    }
    Ok((quotient, remainder))
}
