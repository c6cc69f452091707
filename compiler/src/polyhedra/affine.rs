//! Affine forms with integer coefficients: subscripts, bounds, placements and schedules.

use std::hash::{Hash, Hasher};
use std::ops::{Add, Index, Mul, Neg, Sub};

use systole_simulator::program::{Binary, Expr, Names, Unary, is_fixed};

use super::Size;
use super::symbols::{self, Terms};

/// How many variables a form may have: one for each bit of a mask.
pub(crate) const MAX_VARIABLES: usize = u32::BITS as usize;
/// Bounds on what a source may write, so that no later sum or product overflows.
const MAX_COEFFICIENT: i64 = 1 << 20;
const MAX_CONSTANT: i64 = 1 << 40;

/// `constant + sizes + coefficients · variables`. `form[at]` is the coefficient of a variable.
#[derive(Clone, Copy, Debug, Default, Eq, PartialOrd, Ord)]
pub(crate) struct Affine {
    coefficients: [i64; MAX_VARIABLES],
    pub(crate) constant: i64,
    /// A bit for each coefficient that is not 0. Most are, and no operation looks at those.
    mask: u32,
    sizes: Terms,
}

impl From<Size> for Affine {
    fn from(size: Size) -> Self {
        Self { constant: size.number, sizes: size.terms, ..Self::default() }
    }
}

/// The variables of a mask, in order.
#[derive(Clone, Copy)]
pub(crate) struct Members(pub(crate) u32);

impl Iterator for Members {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        let first = (self.0 != 0).then(|| self.0.trailing_zeros())?;
        self.0 &= self.0 - 1;
        Some(first as usize)
    }
}

impl DoubleEndedIterator for Members {
    fn next_back(&mut self) -> Option<usize> {
        let last = self.0.checked_ilog2()?;
        self.0 ^= 1 << last;
        Some(last as usize)
    }
}

impl Affine {
    pub(crate) fn constant(constant: i64) -> Self {
        Self { constant, ..Self::default() }
    }

    pub(crate) fn variable(at: usize) -> Self {
        let mut form = Self::default();
        form.set(at, 1);
        form
    }

    #[inline]
    fn set(&mut self, at: usize, coefficient: i64) {
        self.coefficients[at] = coefficient;
        self.mask = self.mask & !(1 << at) | u32::from(coefficient != 0) << at;
    }

    /// The coefficients rounded towards 0, and the constant rounded down.
    pub(crate) fn divided(mut self, divisor: i64) -> Self {
        Members(self.mask).for_each(|at| self.set(at, self[at] / divisor));
        if self.has_sizes() {
            let terms = self.sizes.list().into_iter();
            self.sizes = Terms::new(terms.map(|(symbol, factor)| (symbol, factor / divisor)));
        }
        Self { constant: self.constant.div_euclid(divisor), ..self }
    }

    /// The form of a static expression, if it is affine in its variables.
    pub(crate) fn of(expr: &Expr) -> Option<Self> {
        let mut forms = Vec::new();
        if Self::push(expr, &mut forms)? { Self::fixed(expr) } else { forms.pop() }
    }

    fn fixed(expr: &Expr) -> Option<Self> {
        Self::constant(expr.integer(&[]).ok()?).if_small()
    }

    /// Forms are large, so those of the operands wait on a stack of their own. Gives whether the
    /// expression is fixed: then it is evaluated as a whole, and leaves no form there.
    fn push(expr: &Expr, forms: &mut Vec<Self>) -> Option<bool> {
        let are_fixed = match expr {
            Expr::Variable(_) => [false; 2],
            Expr::Unary(Unary::Neg, operand) => [Self::push(operand, forms)?; 2],
            Expr::Binary(Binary::Add | Binary::Sub | Binary::Mul, parts) => {
                // A long sum nests on the left, so its right side tells soonest that it is not affine.
                let right = Self::push(&parts[1], forms)?;
                [Self::push(&parts[0], forms)?, right]
            }
            _ if is_fixed(expr) => return Some(true),
            Expr::Binary(Binary::FloorDiv | Binary::Rem | Binary::Pow, _)
                if symbols::are_in_use() =>
            {
                [false; 2]
            }
            _ => return None,
        };
        if are_fixed == [true; 2] {
            Some(true)
        } else {
            Self::apply(expr, are_fixed, forms).map(|()| false)
        }
    }

    /// Replaces the forms of an expression's operands by its own.
    #[inline(never)]
    fn apply(expr: &Expr, are_fixed: [bool; 2], forms: &mut Vec<Self>) -> Option<()> {
        let mut operand =
            |at: usize| if are_fixed[at] { Self::fixed(&expr.operands()[at]) } else { forms.pop() };
        let form = match expr {
            Expr::Variable(at) if *at < MAX_VARIABLES => Self::variable(*at),
            Expr::Variable(_) | Expr::Binary(Binary::FloorDiv | Binary::Rem | Binary::Pow, _) => {
                Size::of(expr)?.into()
            }
            Expr::Unary(..) => -operand(0)?,
            Expr::Binary(op, _) => match (op, operand(0)?, operand(1)?) {
                (Binary::Add, a, b) => a + b,
                (Binary::Sub, a, b) => a - b,
                (_, a, b) if a.is_constant() => b * a.constant,
                (_, a, b) if b.is_constant() => a * b.constant,
                (_, a, b) if a.is_fixed() && b.is_fixed() => (a.offset() * b.offset()).into(),
                _ => return None,
            },
            _ => return None,
        };
        form.if_small().map(|form| forms.push(form))
    }

    pub(super) fn if_small(self) -> Option<Self> {
        let small = |value: i64, bound: i64| (-bound..=bound).contains(&value);
        let mut terms = self.terms().chain(self.sizes.list());
        (small(self.constant, MAX_CONSTANT) && terms.all(|(_, c)| small(c, MAX_COEFFICIENT)))
            .then_some(self)
    }

    /// Each variable that occurs, with its coefficient.
    pub(crate) fn terms(&self) -> impl DoubleEndedIterator<Item = (usize, i64)> + '_ {
        Members(self.mask).map(|at| (at, self[at]))
    }

    /// Whether it is a number.
    pub(crate) fn is_constant(&self) -> bool {
        self.is_fixed() && !self.has_sizes()
    }

    /// Whether it is one variable, and nothing else.
    pub(super) fn is_variable(&self, at: usize) -> bool {
        self.mask == 1 << at && self[at] == 1 && self.offset() == 0
    }

    /// Whether it has no variable. It may still depend on the sizes.
    pub(crate) fn is_fixed(&self) -> bool {
        self.mask == 0
    }

    #[inline]
    pub(crate) fn has_sizes(&self) -> bool {
        !self.sizes.is_empty()
    }

    /// Its value where all variables are 0.
    pub(crate) fn offset(&self) -> Size {
        Size { number: self.constant, terms: self.sizes }
    }

    /// This form for some values of the parameters.
    pub(crate) fn sized(self, values: &[i64]) -> Self {
        self.linear() + self.offset().at(values)
    }

    /// A bit for each variable that occurs.
    pub(crate) fn mask(&self) -> u32 {
        self.mask
    }

    /// Whether a multiple of it is so small that two such can be added without overflow.
    pub(super) fn can_scale(&self, factor: i64) -> bool {
        let fits = |value: i64| value.saturating_mul(factor).unsigned_abs() < 1 << 61;
        fits(self.constant) && self.terms().all(|(_, slope)| fits(slope))
    }

    /// This form without its [offset](Self::offset).
    pub(crate) fn linear(self) -> Self {
        Self { constant: 0, sizes: Terms::default(), ..self }
    }

    pub(crate) fn uses(&self, at: usize) -> bool {
        self.coefficients[at] != 0
    }

    /// The value at a point. Variables past its end count as zero.
    #[inline]
    pub(crate) fn at(&self, point: &[i64]) -> i64 {
        let products =
            self.terms().map_while(|(at, slope)| Some(slope.saturating_mul(*point.get(at)?)));
        products.fold(self.constant, i64::saturating_add)
    }

    /// This form with each variable replaced by its entry in `values`, if it has one.
    pub(crate) fn of_forms(&self, values: &[Self]) -> Self {
        let mut sum = Self::from(self.offset());
        for (at, coefficient) in self.terms() {
            match values.get(at) {
                Some(value) => sum.add_multiple(value, coefficient),
                None => sum.set(at, sum[at].saturating_add(coefficient)),
            }
        }
        sum
    }

    fn add_multiple(&mut self, other: &Self, factor: i64) {
        for (at, slope) in other.terms() {
            self.set(at, self[at].saturating_add(slope.saturating_mul(factor)));
        }
        self.constant = self.constant.saturating_add(other.constant.saturating_mul(factor));
        self.sizes = self.sizes.plus(other.sizes, factor);
    }

    /// Whether its coefficients are those of another times 1, or times -1.
    #[inline]
    pub(super) fn is_parallel(&self, other: &Self, sign: i64) -> bool {
        self.mask == other.mask
            && self.sizes.is_multiple(other.sizes, sign)
            && self.terms().all(|(at, slope)| slope == other[at].wrapping_mul(sign))
    }

    /// This form with one variable replaced.
    pub(crate) fn with(mut self, at: usize, value: Self) -> Self {
        let coefficient = self[at];
        if coefficient != 0 {
            self.set(at, 0);
            self.add_multiple(&value, coefficient);
        }
        self
    }

    /// The value of a variable where this form is zero. Its coefficient must be 1 or -1.
    pub(crate) fn solved_for(self, at: usize) -> Self {
        Self::variable(at) - self * self[at]
    }

    /// As a person would write it: positive terms first, and no needless 0 or 1.
    pub(crate) fn to_expr(self, variable: impl Fn(usize) -> Expr) -> Expr {
        let term = |(variable, coefficient): (Expr, i64)| match coefficient.saturating_abs() {
            1 => (coefficient > 0, variable),
            size => (coefficient > 0, Expr::from(size) * variable),
        };
        let sizes = self.sizes.list().into_iter().map(|(at, by)| (symbols::variable(at), by));
        let all = self.terms().map(|(at, by)| (variable(at), by)).chain(sizes);
        let mut terms: Vec<_> = all.map(term).collect();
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
        Names { registers: &[], variables }.expr(&symbols::named(&self.to_expr(Expr::Variable)))
    }

    /// A positive multiple of this form plus a multiple of `other`, in which `at` does not occur.
    pub(crate) fn cancel(self, at: usize, other: &Self) -> Self {
        let (mine, theirs) = (self[at], other[at]);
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

impl Index<usize> for Affine {
    type Output = i64;

    #[inline]
    fn index(&self, at: usize) -> &i64 {
        &self.coefficients[at]
    }
}

impl PartialEq for Affine {
    fn eq(&self, other: &Self) -> bool {
        self.constant == other.constant && self.is_parallel(other, 1)
    }
}

impl Hash for Affine {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.mask, self.constant, self.sizes).hash(state);
        self.terms().for_each(|(_, slope)| slope.hash(state));
    }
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

impl Add<Size> for Affine {
    type Output = Self;

    fn add(self, size: Size) -> Self {
        let Size { number: constant, terms: sizes } = self.offset() + size;
        Self { constant, sizes, ..self }
    }
}

impl Sub<Size> for Affine {
    type Output = Self;

    fn sub(self, size: Size) -> Self {
        self + -size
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
