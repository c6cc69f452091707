//! Affine forms with integer coefficients: subscripts, bounds, placements and schedules.

use std::ops::{Add, Mul, Neg, Sub};

use systole_simulator::program::{Binary, Expr, Unary};

use crate::lower::is_fixed;

/// How many variables a form may have.
pub(crate) const MAX_VARIABLES: usize = 12;
/// Bounds on what a source may write, so that no later sum or product overflows.
const MAX_COEFFICIENT: i64 = 1 << 20;
const MAX_CONSTANT: i64 = 1 << 40;

/// `constant + coefficients · variables`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Affine {
    pub(crate) coefficients: [i64; MAX_VARIABLES],
    pub(crate) constant: i64,
}

impl Affine {
    pub(crate) fn constant(constant: i64) -> Self {
        Self { constant, ..Self::default() }
    }

    pub(crate) fn variable(at: usize) -> Self {
        let mut form = Self::default();
        form.coefficients[at] = 1;
        form
    }

    /// The form of a static expression, if it is affine in its variables.
    pub(crate) fn of(expr: &Expr) -> Option<Self> {
        let form = match expr {
            _ if is_fixed(expr) => Self::constant(expr.integer(&[]).ok()?),
            Expr::Variable(at) if *at < MAX_VARIABLES => Self::variable(*at),
            Expr::Unary(Unary::Neg, operand) => -Self::of(operand)?,
            Expr::Binary(op, parts) => match (op, Self::of(&parts[0])?, Self::of(&parts[1])?) {
                (Binary::Add, a, b) => a + b,
                (Binary::Sub, a, b) => a - b,
                (Binary::Mul, a, b) if a.is_constant() => b * a.constant,
                (Binary::Mul, a, b) if b.is_constant() => a * b.constant,
                _ => return None,
            },
            _ => return None,
        };
        let small = |value: i64, bound: i64| (-bound..=bound).contains(&value);
        (small(form.constant, MAX_CONSTANT) && form.terms().all(|(_, c)| small(c, MAX_COEFFICIENT)))
            .then_some(form)
    }

    /// Each variable that occurs, with its coefficient.
    pub(crate) fn terms(&self) -> impl DoubleEndedIterator<Item = (usize, i64)> + '_ {
        self.coefficients.iter().copied().enumerate().filter(|(_, coefficient)| *coefficient != 0)
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.coefficients == [0; MAX_VARIABLES]
    }

    /// A positive multiple of this form plus a multiple of `other`, in which `at` does not occur.
    pub(crate) fn cancel(self, at: usize, other: &Self) -> Self {
        let (mine, theirs) = (self.coefficients[at], other.coefficients[at]);
        let common = gcd(mine, theirs).max(1);
        self * (theirs.abs() / common) - *other * (mine * theirs.signum() / common)
    }
}

pub(crate) fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a.saturating_abs() } else { gcd(b, a.wrapping_rem(b)) }
}

impl Add for Affine {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        for (mine, theirs) in self.coefficients.iter_mut().zip(other.coefficients) {
            *mine = mine.saturating_add(theirs);
        }
        self + other.constant
    }
}

impl Add<i64> for Affine {
    type Output = Self;

    fn add(self, constant: i64) -> Self {
        Self { constant: self.constant.saturating_add(constant), ..self }
    }
}

impl Mul<i64> for Affine {
    type Output = Self;

    fn mul(self, factor: i64) -> Self {
        let scaled = |value: i64| value.saturating_mul(factor);
        Self { coefficients: self.coefficients.map(scaled), constant: scaled(self.constant) }
    }
}

impl Neg for Affine {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1
    }
}

impl Sub for Affine {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Sub<i64> for Affine {
    type Output = Self;

    fn sub(self, constant: i64) -> Self {
        self + constant.saturating_neg()
    }
}
