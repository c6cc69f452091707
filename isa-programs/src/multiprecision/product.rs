//! Products of integers and of polynomials.

use systole_simulator::{Array, IBig};

use super::{MulMethod, Radix};
use crate::arrays::{from_rows, integers};
use crate::{Host, Job, TaskError};

/// `a * b`.
pub fn mul(
    host: &Host,
    a: &IBig,
    b: &IBig,
    radix: &Radix,
    method: MulMethod,
) -> Result<IBig, TaskError> {
    let sign = a.sign() * b.sign();
    let [mut a, mut b] = [a, b].map(|factor| radix.magnitude(factor, radix.length(factor)));
    let fits = |n: usize, m: usize| match method {
        MulMethod::Stream => has_room(host, 1, m),
        MulMethod::Tree => has_room(host, n, n + m),
        _ => has_room(host, 1, n + m),
    };
    // The first factor takes a step, or a row of the tree, for each digit.
    let (n, m) = (a.len(), b.len());
    let is_better_second = match method {
        MulMethod::Tree => n > m,
        _ => (m == 1 && n as u64 + 1 < host.options().limits.cells) || !fits(n, m),
    };
    if is_better_second && fits(m, n) {
        std::mem::swap(&mut a, &mut b);
    }
    let job = if fits(a.len(), b.len()) {
        radix.job(&format!("mul-{}", method.name()))
    } else {
        if n < m {
            std::mem::swap(&mut a, &mut b);
        }
        on_rows(host, radix.job("mul-rows"), b.len(), |width| b.len().div_ceil(width))
    };
    Ok(radix.read(&host.run(job.input("a", a).input("b", b))?["c"])? * sign)
}

fn has_room(host: &Host, rows: usize, cols: usize) -> bool {
    host.mesh().is_none_or(|mesh| rows <= mesh.0 && cols <= mesh.1)
}

/// Gives a program as much of the mesh as it can use: a column for each of some `digits`, and the
/// `rows` that it wants at that width.
fn on_rows(host: &Host, job: Job, digits: usize, rows: impl Fn(usize) -> usize) -> Job {
    let mesh = host.mesh().unwrap_or((usize::MAX, digits));
    let width = digits.min(mesh.1).max(1);
    job.parameter("width", width).parameter("height", rows(width).min(mesh.0))
}

/// The product of two polynomials, each listed from its constant term up.
///
/// It has one coefficient fewer than the two together; zeros at the top are kept.
pub fn polymul(host: &Host, p: &[IBig], q: &[IBig], radix: &Radix) -> Result<Vec<IBig>, TaskError> {
    let terms = p.len().min(q.len());
    if terms == 0 {
        return Err(TaskError::input("a polynomial needs at least one coefficient"));
    }
    // Room for a sum of that many products, of either sign.
    let spare = radix.length(&(2 * terms - 1).into());
    let digits = radix.longest(q);
    let job = if has_room(host, q.len(), radix.longest(p) + digits + spare) {
        radix.job("polymul")
    } else {
        on_rows(host, radix.job("polymul-rows"), digits, |_| q.len())
    };
    let job = (job.parameter("spare", spare))
        .input("p", coefficients(p, radix))
        .input("q", coefficients(q, radix));
    let product = &host.run(job)?["c"];
    let width = product.shape()[1];
    integers(product).chunks(width).map(|digits| radix.join_complement(digits)).collect()
}

/// A row of digits for each coefficient.
fn coefficients(polynomial: &[IBig], radix: &Radix) -> Array {
    let width = radix.longest(polynomial);
    let rows: Vec<_> = polynomial.iter().map(|term| radix.signed_magnitude(term, width)).collect();
    from_rows(&rows)
}
