//! Sizes: the extents, bounds and waits of a program, which may depend on its parameters.

use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use systole_simulator::program::{Binary, Expr, Unary, is_fixed};

use super::symbols::{self, Symbol, Terms};
use super::{Affine, Polyhedron, gcd, statics};

/// The highest power of a size that is written out as a product.
const HIGHEST_POWER: i64 = 8;

/// A number plus multiples of [`symbols`]. In a program for one size it is just the number.
///
/// Sizes have no order: of `m` and `n`, neither [is at least](Self::is_at_least) the other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Size {
    pub(super) number: i64,
    pub(super) terms: Terms,
}

impl From<i64> for Size {
    #[inline]
    fn from(number: i64) -> Self {
        Self { number, terms: Terms::default() }
    }
}

impl PartialEq<i64> for Size {
    fn eq(&self, number: &i64) -> bool {
        *self == Self::from(*number)
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Affine::from(*self).written(&[]))
    }
}

impl From<Size> for Expr {
    fn from(size: Size) -> Self {
        size.expr()
    }
}

impl Size {
    pub(crate) fn symbol(symbol: usize) -> Self {
        Self { number: 0, terms: Terms::new([(symbol, 1)]) }
    }

    /// The value of a static expression that holds no variable but symbols.
    pub(crate) fn of(expr: &Expr) -> Option<Self> {
        use Binary::*;
        let (op, parts) = match expr {
            _ if is_fixed(expr) => return expr.integer(&[]).ok().map(Self::from),
            Expr::Variable(at) => return symbols::of_variable(*at).map(Self::symbol),
            Expr::Unary(Unary::Neg, inner) => return Some(-Self::of(inner)?),
            Expr::Binary(op, parts) => (op, parts),
            _ => return None,
        };
        let (b, a) = (Self::of(&parts[1])?, Self::of(&parts[0])?);
        let size = match (op, b.number()) {
            (Add, _) => a + b,
            (Sub, _) => a - b,
            (Mul, _) => a * b,
            (Min, _) => a.min(b),
            (Max, _) => a.max(b),
            (FloorDiv, Some(divisor @ 1..)) => a.quotient(divisor),
            (Rem, Some(divisor @ 1..)) => a - a.quotient(divisor) * divisor,
            (FloorDiv | Rem, None) if a == 0 && b.is_at_least(1) => a,
            (Pow, Some(power @ 1..=HIGHEST_POWER)) if a.terms().len() == 1 => {
                (1..power).fold(a, |product, _| product * a)
            }
            _ => return None,
        };
        Affine::from(size).if_small().map(|_| size)
    }

    #[inline]
    pub(crate) fn number(self) -> Option<i64> {
        self.terms.is_empty().then_some(self.number)
    }

    /// Whether it is a number, and no more than another.
    pub(crate) fn is_within(self, most: i64) -> bool {
        self.number().is_some_and(|number| number <= most)
    }

    /// Each symbol with its factor.
    pub(crate) fn terms(self) -> Vec<(usize, i64)> {
        self.terms.list()
    }

    /// What is left without the symbols.
    pub(crate) fn constant(self) -> i64 {
        self.number
    }

    /// Its value at the sizes for which the design was chosen. That may steer a choice, and proves
    /// nothing.
    #[inline]
    pub(crate) fn typical(self) -> i64 {
        if self.terms.is_empty() {
            return self.number;
        }
        let each = self.terms().into_iter().map(|(at, by)| symbols::typical(at).saturating_mul(by));
        each.fold(self.number, i64::saturating_add)
    }

    /// Its value for some values of the parameters.
    pub(crate) fn at(self, values: &[i64]) -> i64 {
        let value = || symbols::sized(&self.expr(), values).integer(&[]);
        self.number().unwrap_or_else(|| value().unwrap_or(i64::MAX))
    }

    pub(crate) fn expr(self) -> Expr {
        let term = |(at, factor): (usize, i64)| Expr::from(factor) * symbols::variable(at);
        let sum = self.terms().into_iter().map(term).reduce(|a, b| a + b);
        sum.map_or(self.number.into(), |sum| statics::tidy(&(sum + self.number)))
    }

    /// The same in the parameters alone, so that it outlasts the other symbols.
    pub(crate) fn written_out(self) -> Expr {
        symbols::expanded(&self.expr(), &symbols::variable)
    }

    /// Its least and its greatest value in the range, which are the ends of `i64` where it has none.
    pub(crate) fn bounds(self) -> (i64, i64) {
        let sum = Affine::from(Self { number: 0, ..self });
        let (low, high) = self.terms.bounds(|| Polyhedron::default().range(sum));
        let moved = |end: i64| match end {
            i64::MIN | i64::MAX => end,
            _ => end.saturating_add(self.number),
        };
        (moved(low), moved(high))
    }

    /// Whether that is so throughout the range. The ends of `i64` lie beyond all sizes.
    #[inline]
    pub(crate) fn is_at_least(self, other: impl Into<Self>) -> bool {
        let other = other.into();
        match self.terms == other.terms {
            true => self.number >= other.number,
            false if self == i64::MAX || other == i64::MIN => true,
            false => self != i64::MIN && other != i64::MAX && (self - other).bounds().0 >= 0,
        }
    }

    /// Whether that is so throughout the range.
    pub(crate) fn is_below(self, other: impl Into<Self>) -> bool {
        other.into().is_at_least(self + 1)
    }

    #[inline]
    pub(crate) fn min(self, other: impl Into<Self>) -> Self {
        match other.into() {
            other if other.is_at_least(self) => self,
            other if self.is_at_least(other) => other,
            other => Self::extreme(Binary::Min, [self, other]),
        }
    }

    #[inline]
    pub(crate) fn max(self, other: impl Into<Self>) -> Self {
        match other.into() {
            other if self.is_at_least(other) => self,
            other if other.is_at_least(self) => other,
            other => Self::extreme(Binary::Max, [self, other]),
        }
    }

    #[cold]
    fn extreme(op: Binary, mut both: [Self; 2]) -> Self {
        // `min(m - 1, n - 1)` is `min(m, n) - 1`, and so one symbol serves both.
        both.sort_by_key(|size| (size.terms.is_empty(), size.terms()));
        let [first, second] = both.map(Self::constant);
        let shift = if both[1].terms.is_empty() { first } else { first.min(second) };
        let both = both.map(|size| size - shift);
        let [a, b] = both.map(Self::typical);
        let (sign, typical) = if op == Binary::Max { (1, a.max(b)) } else { (-1, a.min(b)) };
        let facts = |own: Self| both.map(|size| (own - size) * sign).into();
        symbols::define(Symbol::Extreme(op, both), typical, facts) + shift
    }

    /// Rounded down, for a positive divisor.
    pub(crate) fn quotient(self, divisor: i64) -> Self {
        let whole = self.terms().into_iter().map(|(at, factor)| (at, factor / divisor));
        let whole = Self { number: self.number.div_euclid(divisor), terms: Terms::new(whole) };
        let rest = self - whole * divisor;
        let factors = Vec::from_iter(rest.terms().into_iter().map(|(_, factor)| factor));
        let common = factors.iter().fold(divisor, |common, factor| gcd(*factor, common));
        match factors.first() {
            None => whole,
            Some(..0) => whole - (-rest + (divisor - 1)).quotient(divisor),
            _ if common > 1 => whole + rest.quotient(common).quotient(divisor / common),
            _ => {
                let typical = rest.typical().div_euclid(divisor);
                let facts = |own: Self| vec![rest - own * divisor, (own + 1) * divisor - 1 - rest];
                whole + symbols::define(Symbol::Quotient(rest, divisor), typical, facts)
            }
        }
    }

    /// The product of some symbols.
    fn product(factors: &[usize]) -> Self {
        let plain = |symbol: &usize| match symbols::definition(*symbol) {
            Symbol::Product(inner) => inner,
            _ => vec![*symbol],
        };
        let mut factors = Vec::from_iter(factors.iter().flat_map(plain));
        factors.sort_unstable();
        if let [only] = factors[..] {
            return Self::symbol(only);
        }
        // If `a >= p` and `b >= q`, then `(a - p) * (b - q)` is not negative.
        let fact = |at: usize| {
            let a = Self::symbol(factors[at]);
            let b = Self::product(&[&factors[..at], &factors[at + 1..]].concat());
            let (p, q) = (a.bounds().0, b.bounds().0);
            (p.max(q) < 1 << 10 && p.min(q) >= 0).then(|| a * q + b * p - p * q)
        };
        let floors = Vec::from_iter((0..factors.len()).filter_map(fact));
        let typical = factors.iter().map(|at| symbols::typical(*at)).fold(1, i64::saturating_mul);
        let facts = |own: Self| floors.iter().map(|floor| own - *floor).collect();
        symbols::define(Symbol::Product(factors), typical, facts)
    }

    #[inline]
    fn plus(self, other: Self, times: i64) -> Self {
        Self {
            number: self.number.saturating_add(other.number.saturating_mul(times)),
            terms: self.terms.plus(other.terms, times),
        }
    }
}

/// The least range that holds two others.
pub(crate) fn covering(a: (Size, Size), b: (Size, Size)) -> (Size, Size) {
    (a.0.min(b.0), a.1.max(b.1))
}

/// How many values a range has, if its ends at most just cross.
pub(crate) fn length((low, high): (Size, Size)) -> Size {
    high - low + 1
}

impl<T: Into<Size>> Add<T> for Size {
    type Output = Self;

    #[inline]
    fn add(self, other: T) -> Self {
        self.plus(other.into(), 1)
    }
}

impl<T: Into<Size>> Sub<T> for Size {
    type Output = Self;

    #[inline]
    fn sub(self, other: T) -> Self {
        self.plus(other.into(), -1)
    }
}

impl<T: Into<Size>> Mul<T> for Size {
    type Output = Self;

    fn mul(self, other: T) -> Self {
        let other = other.into();
        if let Some(factor) = other.number() {
            return Self::default().plus(self, factor);
        }
        let linear = Self::default().plus(self, other.number);
        let mut product = linear.plus(Self { number: 0, ..other }, self.number);
        for (a, p) in self.terms() {
            for (b, q) in other.terms() {
                product = product.plus(Self::product(&[a, b]), p.saturating_mul(q));
            }
        }
        product
    }
}

impl Neg for Size {
    type Output = Self;

    fn neg(self) -> Self {
        Self::default() - self
    }
}
