//! Addition and subtraction.

use systole_simulator::{Array, Data, IBig, UBig};

use super::{AddMethod, Radix};
use crate::arrays::{integers, shaped, word};
use crate::{Host, TaskError};

/// `a + b`.
pub fn add(
    host: &Host,
    a: &IBig,
    b: &IBig,
    radix: &Radix,
    method: AddMethod,
) -> Result<IBig, TaskError> {
    sum(host, a, b, false, radix, method)
}

/// `a - b`.
pub fn sub(
    host: &Host,
    a: &IBig,
    b: &IBig,
    radix: &Radix,
    method: AddMethod,
) -> Result<IBig, TaskError> {
    sum(host, a, b, true, radix, method)
}

fn sum(
    host: &Host,
    a: &IBig,
    b: &IBig,
    minus: bool,
    radix: &Radix,
    method: AddMethod,
) -> Result<IBig, TaskError> {
    use AddMethod::{Redundant, Ripple, Signed, SignedLog, SignedRipple};

    let balanced = matches!(method, Signed | SignedRipple | SignedLog);
    if (balanced || method == Redundant) && *radix.value() == UBig::from(2u8) {
        let name = method.name();
        return Err(TaskError::input(format!("the method `{name}` needs a radix of 3 or more")));
    }
    // One spare digit for the carry, and one for the sign.
    let width = radix.longest([a, b]) + 2;
    if let Some(shape @ [cells, depth]) = blocks(host, width) {
        let digits = |number| shaped(radix.complement(number, cells * depth), &shape);
        let job = radix.job("add-blocks").parameter("minus", i64::from(minus));
        let outputs = host.run(job.input("a", digits(a)).input("b", digits(b)))?;
        return radix.join_complement(&integers(&outputs["c"]));
    }
    let job = radix.job(&format!("add-{}", method.name())).parameter("minus", i64::from(minus));
    if balanced {
        let job = job.input("a", radix.balanced(a, width)).input("b", radix.balanced(b, width));
        return radix.read_balanced(&host.run(job)?["c"]);
    }
    let job = job.input("a", radix.complement(a, width)).input("b", radix.complement(b, width));
    let outputs = if method == Ripple {
        // Among n random digits, the longest chain of carries is about log n to base R.
        let likely = radix.length(&width.into()) + 2;
        settle(host, host.run(job.parameter("rounds", likely))?, radix)?
    } else {
        host.run(job)?
    };
    radix.join_complement(&integers(&outputs["c"]))
}

/// For more digits than the host's mesh has columns: the cells to use, and the digits for each.
pub(super) fn blocks(host: &Host, digits: usize) -> Option<[usize; 2]> {
    let (_, cols) = host.mesh().filter(|&(_, cols)| (1..digits).contains(&cols))?;
    let depth = digits.div_ceil(cols);
    Some([digits.div_ceil(depth), depth])
}

/// If a carry is still on its way, gives it enough rounds to cross the row.
fn settle(host: &Host, outputs: Data, radix: &Radix) -> Result<Data, TaskError> {
    if word(&outputs["pending"], 0) == 0 {
        return Ok(outputs);
    }
    let width = outputs["c"].len();
    let job = radix.job("add-ripple").parameter("rounds", width);
    host.run(job.input("a", outputs["c"].clone()).input("b", Array::vector(vec![0; width])))
}
