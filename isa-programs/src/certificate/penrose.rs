//! The host's certificate for an inverse: the Penrose equations, in exact integers.

use dashu_base::Gcd;
use systole_simulator::{Array, IBig, RBig};

use super::gaussian::Gaussian;
use super::integral::Integral;
use crate::TaskError;
use crate::arrays::{extents, transposed};

/// Whether `g` is the Moore-Penrose inverse of `a`. It must have the shape of the transpose.
pub(crate) fn holds(a: &Array, g: &Array) -> bool {
    let (rows, cols) = extents(a);
    // Transposing both swaps the two Hermitian conditions, and keeps every product small.
    let pair =
        if cols <= rows { Pair::new(a, g) } else { Pair::new(&transposed(a), &transposed(g)) };
    pair.is_some_and(|pair| {
        let ga = pair.g.times(&pair.a);
        ga.is_hermitian() && pair.solves_normal_equations() && pair.keeps_g(ga)
    })
}

/// Whether a real `a` with the inverse `g` has this rank, which is the trace of `AG`.
pub(crate) fn has_rank(a: &Array, g: &Array, rank: usize) -> bool {
    let entries =
        |matrix: &Array| -> Vec<_> { matrix.iter().filter_map(|x| x.to_rational()).collect() };
    let terms = entries(a).into_iter().zip(entries(&transposed(g)));
    terms.fold(RBig::ZERO, |trace, (x, y)| trace + x * y) == rank.into()
}

/// An error unless [`holds`].
pub(crate) fn certify(a: &Array, g: &Array) -> Result<(), TaskError> {
    verdict(holds(a, g))
}

/// An error unless `AGA = A`, `GAG = G` and `AG` is Hermitian.
pub(crate) fn certify_least_squares(a: &Array, g: &Array) -> Result<(), TaskError> {
    let (rows, cols) = extents(a);
    verdict(Pair::new(a, g).is_some_and(|pair| {
        if cols <= rows {
            return pair.solves_normal_equations() && pair.keeps_g(pair.g.times(&pair.a));
        }
        // The first two equations are symmetric in A and G, and here A G is the small product.
        let ag = pair.a.times(&pair.g);
        let swapped = Pair { a: pair.g, g: pair.a, scale: pair.scale };
        ag.is_hermitian()
            && swapped.a.times(&ag).is_multiple(&swapped.scale, &swapped.a)
            && swapped.keeps_g(ag)
    }))
}

fn verdict(passed: bool) -> Result<(), TaskError> {
    passed
        .then_some(())
        .ok_or_else(|| TaskError::no_answer("the array's result fails the Penrose equations"))
}

/// A matrix and its supposed inverse, each times its common denominator.
struct Pair {
    a: Integral,
    g: Integral,
    /// The product of the two denominators.
    scale: Gaussian,
}

impl Pair {
    fn new(a: &Array, g: &Array) -> Option<Self> {
        let ((a, a_scale), (g, g_scale)) = (Integral::new(a)?, Integral::new(g)?);
        Some(Self { a, g, scale: (a_scale * g_scale).into() })
    }

    /// `GAG = G`, given that `GA` is a projector. The product `(GA - I) G` is the longest one, so it
    /// is formed in lowest terms, and only for rows that span the rest.
    fn keeps_g(&self, mut ga: Integral) -> bool {
        let parts = ga.entries.iter().flat_map(|entry| [&entry.re, &entry.im]);
        let common = parts.fold(self.scale.re.clone(), |common, part| common.gcd(part).into());
        for entry in &mut ga.entries {
            entry.re /= &common;
            entry.im /= &common;
        }
        let (scale, order) = (&self.scale.re / common, ga.cols);
        let mut trace = IBig::ZERO;
        for entry in ga.entries.iter_mut().step_by(order + 1) {
            entry.re -= &scale;
            trace += &entry.re;
        }
        // The rank of the projector I - GA is its trace.
        let rank = usize::try_from(-trace / scale).unwrap_or(order);
        ga.spanning_rows(rank).times(&self.g).is_zero()
    }

    /// `A'AG = A'`. This says that `AGA = A` and that `AG` is Hermitian, without forming them.
    fn solves_normal_equations(&self) -> bool {
        let adjoint = self.a.adjoint();
        adjoint.times(&self.a).times(&self.g).is_multiple(&self.scale, &adjoint)
    }
}

#[cfg(test)]
mod tests {
    use systole_simulator::Number;

    use super::*;

    fn square(entries: [&str; 4]) -> Array {
        Array::matrix(2, 2, |row, col| entries[2 * row + col].parse::<Number>().unwrap())
    }

    #[test]
    fn each_equation_is_needed() {
        let a = square(["1", "0", "0", "0"]);
        assert!(holds(&a, &a));
        let breaking_one_equation = [
            ["0", "0", "0", "0"],
            ["1", "0", "0", "1"],
            ["1", "1", "0", "0"],
            ["1", "0", "1", "0"],
        ];
        let verdicts = breaking_one_equation
            .map(square)
            .map(|g| (holds(&a, &g), certify_least_squares(&a, &g).is_ok()));
        assert_eq!(verdicts, [(false, false), (false, false), (false, false), (false, true)]);
    }

    #[test]
    fn a_row_that_vanishes_modulo_the_prime_hides_nothing() {
        // G is the inverse of A, and then the same plus the projector on its null space.
        let a = square(["1", "2147483647", "2147483647", "4611686014132420609"]);
        let norm = RBig::from(4611686014132420610u64);
        let entry = |at: usize| a.at(at).to_rational().unwrap();
        let g = |extra: i32| {
            Array::matrix(2, 2, |row, col| {
                let projected = entry(2 * row + col) / &norm;
                &projected / &norm
                    + (RBig::from(i32::from(row == col)) - projected) * RBig::from(extra)
            })
        };
        assert_eq!([0, 1].map(|extra| holds(&a, &g(extra))), [true, false]);
    }

    #[test]
    fn a_symmetric_product_is_not_a_hermitian_one() {
        let a = square(["1", "0", "2i", "0"]);
        assert!(holds(&a, &square(["1/5", "-2/5i", "0", "0"])));
        assert!(!holds(&a, &square(["-1/3", "-2/3i", "0", "0"])));
    }
}
