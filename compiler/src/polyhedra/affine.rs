//! Affine forms with integer coefficients: subscripts, bounds, placements and schedules.

use std::ops::{Add, Mul, Neg, Sub};

use systole_simulator::program::{Binary, Expr, Names, Unary, is_fixed};

/// How many variables a form may have.
pub(crate) const MAX_VARIABLES: usize = 18;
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
        let mut forms = Vec::new();
        Self::push(expr, &mut forms)?;
        forms.pop()
    }

    /// Forms are large, so those of the operands wait on a stack of their own.
    fn push(expr: &Expr, forms: &mut Vec<Self>) -> Option<()> {
        let is_fixed = is_fixed(expr);
        if !is_fixed {
            expr.operands().iter().try_for_each(|operand| Self::push(operand, forms))?;
        }
        Self::apply(expr, is_fixed, forms)
    }

    /// Replaces the forms of an expression's operands by its own.
    #[inline(never)]
    fn apply(expr: &Expr, is_fixed: bool, forms: &mut Vec<Self>) -> Option<()> {
        let form = match expr {
            _ if is_fixed => Self::constant(expr.integer(&[]).ok()?),
            Expr::Variable(at) if *at < MAX_VARIABLES => Self::variable(*at),
            Expr::Unary(Unary::Neg, _) => -forms.pop()?,
            Expr::Binary(op, _) => match (op, forms.pop()?, forms.pop()?) {
                (Binary::Add, b, a) => a + b,
                (Binary::Sub, b, a) => a - b,
                (Binary::Mul, b, a) if a.is_constant() => b * a.constant,
                (Binary::Mul, b, a) if b.is_constant() => a * b.constant,
                _ => return None,
            },
            _ => return None,
        };
        let small = |value: i64, bound: i64| (-bound..=bound).contains(&value);
        (small(form.constant, MAX_CONSTANT) && form.terms().all(|(_, c)| small(c, MAX_COEFFICIENT)))
            .then(|| forms.push(form))
    }

    /// Each variable that occurs, with its coefficient.
    pub(crate) fn terms(&self) -> impl DoubleEndedIterator<Item = (usize, i64)> + '_ {
        self.coefficients.iter().copied().enumerate().filter(|(_, coefficient)| *coefficient != 0)
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.coefficients.iter().all(|coefficient| *coefficient == 0)
    }

    /// A bit for each variable that occurs.
    pub(crate) fn mask(&self) -> u32 {
        (0..MAX_VARIABLES).fold(0, |mask, at| mask | u32::from(self.coefficients[at] != 0) << at)
    }

    /// This form without its constant.
    pub(crate) fn linear(self) -> Self {
        Self { constant: 0, ..self }
    }

    pub(crate) fn uses(&self, at: usize) -> bool {
        self.coefficients[at] != 0
    }

    /// The value at a point. Variables past its end count as zero.
    #[inline]
    pub(crate) fn at(&self, point: &[i64]) -> i64 {
        let products = self.coefficients.iter().zip(point).map(|(c, x)| c.saturating_mul(*x));
        products.fold(self.constant, i64::saturating_add)
    }

    /// This form with each variable replaced by its entry in `values`, if it has one.
    pub(crate) fn of_forms(&self, values: &[Self]) -> Self {
        super::meter::count(4);
        let mut sum = Self::constant(self.constant);
        for (at, coefficient) in self.terms() {
            match values.get(at) {
                Some(value) => sum.add_multiple(value, coefficient),
                None => sum.coefficients[at] = sum.coefficients[at].saturating_add(coefficient),
            }
        }
        sum
    }

    /// Most coefficients are 0, and this is where the compiler spends its time.
    fn add_multiple(&mut self, other: &Self, factor: i64) {
        for at in 0..MAX_VARIABLES {
            if other.coefficients[at] != 0 {
                let term = other.coefficients[at].saturating_mul(factor);
                self.coefficients[at] = self.coefficients[at].saturating_add(term);
            }
        }
        self.constant = self.constant.saturating_add(other.constant.saturating_mul(factor));
    }

    /// Whether its coefficients are those of another times 1, or times -1.
    #[inline]
    pub(super) fn is_parallel(&self, other: &Self, sign: i64) -> bool {
        (0..MAX_VARIABLES)
            .all(|at| self.coefficients[at] == other.coefficients[at].wrapping_mul(sign))
    }

    /// This form with one variable replaced.
    pub(crate) fn with(mut self, at: usize, value: Self) -> Self {
        let coefficient = std::mem::take(&mut self.coefficients[at]);
        if coefficient != 0 {
            self.add_multiple(&value, coefficient);
        }
        self
    }

    /// The value of a variable where this form is zero. Its coefficient must be 1 or -1.
    pub(crate) fn solved_for(self, at: usize) -> Self {
        Self::variable(at) - self * self.coefficients[at]
    }

    /// As a person would write it: positive terms first, and no needless 0 or 1.
    pub(crate) fn to_expr(self, variable: impl Fn(usize) -> Expr) -> Expr {
        let term = |(at, coefficient): (usize, i64)| match coefficient.saturating_abs() {
            1 => (coefficient > 0, variable(at)),
            size => (coefficient > 0, Expr::from(size) * variable(at)),
        };
        let mut terms: Vec<_> = self.terms().map(term).collect();
        terms.sort_by_key(|(is_positive, _)| !is_positive);
        if self.constant != 0 {
            let leads =
                self.constant > 0 && terms.first().is_some_and(|(is_positive, _)| !is_positive);
            let at = if leads { 0 } else { terms.len() };
            terms.insert(at, (self.constant > 0, self.constant.saturating_abs().into()));
        }
        let sum = terms.into_iter().fold(None, |sum: Option<Expr>, term| match (sum, term) {
            (None, (true, term)) => Some(term),
            (None, (false, Expr::Binary(op, factors))) => {
                let [size, variable] = *factors;
                Some((-size).binary(op, variable))
            }
            (None, (false, term)) => Some(-term),
            (Some(sum), (true, term)) => Some(sum + term),
            (Some(sum), (false, term)) => Some(sum - term),
        });
        sum.unwrap_or(0.into())
    }

    pub(crate) fn written(self, variables: &[String]) -> String {
        Names { registers: &[], variables }.expr(&self.to_expr(Expr::Variable))
    }

    /// A positive multiple of this form plus a multiple of `other`, in which `at` does not occur.
    pub(crate) fn cancel(self, at: usize, other: &Self) -> Self {
        let (mine, theirs) = (self.coefficients[at], other.coefficients[at]);
        let common = gcd(mine, theirs).max(1);
        self * (theirs.abs() / common) - *other * (mine * theirs.signum() / common)
    }
}

/// The variables of a range, as forms.
pub(crate) fn variables(range: std::ops::Range<usize>) -> Vec<Affine> {
    range.map(Affine::variable).collect()
}

/// Forms as expressions in the same variables.
pub(crate) fn expressions(forms: &[Affine]) -> Vec<Expr> {
    forms.iter().map(|form| form.to_expr(Expr::Variable)).collect()
}

/// `outer` after `inner`.
pub(crate) fn compose(outer: &[Affine], inner: &[Affine]) -> Vec<Affine> {
    outer.iter().map(|form| form.of_forms(inner)).collect()
}

/// An expression with its variables replaced by forms, and its affine parts tidied.
pub(crate) fn substitute(
    expr: &Expr,
    values: &[Affine],
    variable: &impl Fn(usize) -> Expr,
) -> Expr {
    expr.rewrite(&mut |part| {
        let form = Affine::of(part).filter(|_| !is_fixed(part))?;
        Some(form.of_forms(values).to_expr(variable))
    })
}

pub(crate) fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a.saturating_abs() } else { gcd(b, a.wrapping_rem(b)) }
}

impl Add for Affine {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self.add_multiple(&other, 1);
        self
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
        let mut product = Self::default();
        product.add_multiple(&self, factor);
        product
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

    fn sub(mut self, other: Self) -> Self {
        self.add_multiple(&other, -1);
        self
    }
}

impl Sub<i64> for Affine {
    type Output = Self;

    fn sub(self, constant: i64) -> Self {
        Self { constant: self.constant.saturating_sub(constant), ..self }
    }
}
