//! Bounds on the numerators and denominators in an expression, found without evaluating it.

use dashu_base::{BitTest, UnsignedAbs};
use systole_simulator::{Number, RBig, UBig};

use super::expression::Node;
use super::moduli::MAX_RANGE_BITS;
use super::{Expression, Operation};

/// Upper bounds on the size of a numerator and of its denominator.
#[derive(Clone)]
struct Bound {
    top: UBig,
    bottom: UBig,
}

impl Bound {
    fn of(value: &RBig) -> Self {
        Self { top: value.numerator().unsigned_abs(), bottom: value.denominator().clone() }
    }

    fn new(top: UBig, bottom: UBig) -> Self {
        Self { bottom: if top.is_zero() { UBig::ONE } else { bottom }, top }
    }

    fn plus(&self, other: &Self) -> Self {
        let top = &self.top * &other.bottom + &other.top * &self.bottom;
        Self::new(top, &self.bottom * &other.bottom)
    }

    fn times(&self, other: &Self) -> Self {
        Self::new(&self.top * &other.top, &self.bottom * &other.bottom)
    }

    /// Zero has no reciprocal, so any bound will do for it.
    fn reciprocal(&self) -> Self {
        Self::new(self.bottom.clone(), self.top.clone().max(UBig::ONE))
    }

    /// For the parts of `n/d = n conj(d) / |d|²`, where `n` and `d` are Gaussian integers.
    fn rationalized(&self) -> Self {
        Self::new(&self.top * &self.bottom, self.bottom.sqr())
    }

    fn least(self, other: &Self) -> Self {
        Self::new(self.top.min(other.top.clone()), self.bottom.min(other.bottom.clone()))
    }
}

/// What is known of the height of a complex fraction.
///
/// Bounds on the two parts are tight for sums, but each complex product would double their
/// length. A bound on the number as a quotient of Gaussian integers grows slowly, and caps them.
#[derive(Clone)]
pub(super) struct Height {
    quotient: Bound,
    parts: [Bound; 2],
}

impl Height {
    /// The height of each node, or `None` where the bound is past the limit.
    pub(super) fn of_steps(expression: &Expression) -> Vec<Option<Self>> {
        let mut heights: Vec<Option<Self>> = Vec::new();
        for node in &expression.nodes {
            let height = match node {
                Node::Number(number) => number.to_complex().map(|(re, im)| {
                    let parts = [Bound::of(&re), Bound::of(&im)];
                    Self { quotient: parts[0].plus(&parts[1]), parts }
                }),
                Node::Apply { operation, operands: [x, y], .. } => (heights[*x].as_ref())
                    .zip(heights[*y].as_ref())
                    .map(|(x, y)| x.apply(*operation, y)),
            };
            heights.push(height.filter(|height| height.bits() <= MAX_RANGE_BITS));
        }
        heights
    }

    /// A range that holds both parts.
    pub(super) fn range(&self) -> UBig {
        let [re, im] = &self.parts;
        self.numerator().max(&re.bottom).max(&im.bottom).clone()
    }

    /// A bound on the numerators of both parts.
    pub(super) fn numerator(&self) -> &UBig {
        (&self.parts[0].top).max(&self.parts[1].top)
    }

    /// Whether a candidate that is congruent to the value must be the value: `a/b - n/d` has a
    /// numerator that `modulus` divides, so it is zero if `|a| d + b |n|` is smaller.
    pub(super) fn proves(&self, candidate: &Number, modulus: &UBig) -> bool {
        candidate.to_complex().is_some_and(|(re, im)| {
            let mut parts = self.parts.iter().zip([re, im]);
            parts.all(|(bound, part)| bound.plus(&Bound::of(&part)).top < *modulus)
        })
    }

    fn bits(&self) -> usize {
        self.range().bit_len().max(self.quotient.top.bit_len()).max(self.quotient.bottom.bit_len())
    }

    fn apply(&self, operation: Operation, other: &Self) -> Self {
        let ([a, b], [c, d]) = (&self.parts, &other.parts);
        match operation {
            Operation::Add | Operation::Subtract => {
                Self::capped(self.quotient.plus(&other.quotient), [a.plus(c), b.plus(d)])
            }
            Operation::Multiply => Self::capped(
                self.quotient.times(&other.quotient),
                [a.times(c).plus(&b.times(d)), a.times(d).plus(&b.times(c))],
            ),
            Operation::Divide => self.apply(Operation::Multiply, &other.reciprocal()),
            Operation::Conjugate => self.clone(),
        }
    }

    fn reciprocal(&self) -> Self {
        let quotient = self.quotient.reciprocal();
        let parts = match &self.parts {
            [re, im] if im.top.is_zero() => [re.reciprocal(), im.clone()],
            [re, im] if re.top.is_zero() => [re.clone(), im.reciprocal()],
            _ => [quotient.rationalized(), quotient.rationalized()],
        };
        Self { quotient, parts }
    }

    fn capped(quotient: Bound, parts: [Bound; 2]) -> Self {
        let cap = quotient.rationalized();
        Self { quotient, parts: parts.map(|part| part.least(&cap)) }
    }
}
