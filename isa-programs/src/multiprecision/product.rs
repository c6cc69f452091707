//! Products of integers and of polynomials.

use systole_simulator::{Array, IBig};

use super::{MulMethod, Radix};
use crate::arrays::{from_rows, integers};
use crate::{Host, TaskError};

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
    // The tree has a row for each digit of its first factor.
    if method == MulMethod::Tree && a.len() > b.len() {
        std::mem::swap(&mut a, &mut b);
    }
    let job = radix.job(&format!("mul-{}", method.name())).input("a", a).input("b", b);
    Ok(radix.read(&host.run(job)?["c"])? * sign)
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
    let job = (radix.job("polymul").parameter("spare", spare))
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
