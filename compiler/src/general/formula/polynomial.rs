//! Polynomials with rational coefficients, in loop counters and in sizes.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;

use systole_simulator::program::{Binary, Expr, Names};
use systole_simulator::{IBig, RBig};

use crate::polyhedra::symbols::{self, Symbol};
use crate::polyhedra::{Affine, Size};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Factor {
    Counter(usize),
    /// One that is no product.
    Symbol(usize),
    /// An `if`, as it is written.
    Choice(String),
}

/// The coefficient of each product, whose factors are in order. None is 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Polynomial(BTreeMap<Vec<Factor>, RBig>);

impl From<Factor> for Polynomial {
    fn from(factor: Factor) -> Self {
        Self::of([(vec![factor], RBig::ONE)])
    }
}

impl From<Size> for Polynomial {
    fn from(size: Size) -> Self {
        Affine::from(size).into()
    }
}

impl From<Affine> for Polynomial {
    fn from(form: Affine) -> Self {
        let factors = |symbol: usize| match symbols::definition(symbol) {
            Symbol::Product(all) => all.into_iter().map(Factor::Symbol).collect(),
            _ => vec![Factor::Symbol(symbol)],
        };
        let counters = form.terms().map(|(at, by)| (vec![Factor::Counter(at)], by));
        let sizes = form.offset().terms().into_iter().map(|(at, by)| (factors(at), by));
        let all = counters.chain(sizes).chain([(Vec::new(), form.constant)]);
        Self::of(all.map(|(factors, by)| (factors, by.into())))
    }
}

impl Polynomial {
    fn of(terms: impl IntoIterator<Item = (Vec<Factor>, RBig)>) -> Self {
        let mut sum = BTreeMap::<_, RBig>::new();
        for (mut factors, coefficient) in terms {
            factors.sort();
            *sum.entry(factors).or_default() += coefficient;
        }
        sum.retain(|_, coefficient| *coefficient != RBig::ZERO);
        Self(sum)
    }

    pub(super) fn number(number: i64) -> Self {
        Self::of([(Vec::new(), number.into())])
    }

    pub(super) fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn factors(&self) -> impl Iterator<Item = &Factor> {
        self.0.keys().flatten()
    }

    pub(super) fn plus(&self, other: &Self) -> Self {
        Self::of(self.0.clone().into_iter().chain(other.0.clone()))
    }

    pub(super) fn minus(&self, other: &Self) -> Self {
        self.plus(&other.scaled(-1))
    }

    pub(super) fn scaled(&self, by: impl Into<RBig>) -> Self {
        self.times(&Self::of([(Vec::new(), by.into())]))
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        let pairs = self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a, b)));
        Self::of(pairs.map(|(a, b)| ([&a.0[..], b.0].concat(), a.1 * b.1)))
    }

    /// What multiplies each power of a factor, from the power 0 up.
    fn by_powers(&self, factor: &Factor) -> Vec<Self> {
        let mut powers = vec![Self::default()];
        for (factors, coefficient) in &self.0 {
            let rest = Vec::from_iter(factors.iter().filter(|own| *own != factor).cloned());
            let power = factors.len() - rest.len();
            powers.resize(powers.len().max(power + 1), Self::default());
            powers[power].0.insert(rest, coefficient.clone());
        }
        powers
    }

    /// With a factor replaced.
    pub(super) fn with(&self, factor: &Factor, value: &Self) -> Self {
        let powers = self.by_powers(factor).into_iter().rev();
        powers.fold(Self::default(), |sum, next| sum.times(value).plus(&next))
    }

    /// The sum for a counter from `start` to just before `end`, by Faulhaber's polynomials.
    pub(super) fn summed(&self, counter: &Factor, start: &Self, end: &Self) -> Self {
        let (mut sums, mut total) = (Vec::<Self>::new(), Self::default());
        let (mut high, mut low) = (end.clone(), start.clone());
        for (power, coefficient) in self.by_powers(counter).iter().enumerate() {
            // The differences of `t^(power + 1)` telescope, and hold the lower powers too.
            let (mut own, mut binomial) = (high.minus(&low), 1);
            for (lower, sum) in sums.iter().enumerate() {
                own = own.minus(&sum.scaled(binomial));
                binomial = binomial * (power + 1 - lower) / (lower + 1);
            }
            sums.push(own.scaled(RBig::ONE / RBig::from(power + 1)));
            total = total.plus(&coefficient.times(&sums[power]));
            (high, low) = (high.times(end), low.times(start));
        }
        total
    }

    /// A factor in which it is linear, the coefficient of that, and its value where all is 0.
    fn root(&self) -> Option<(&Factor, &RBig, Self)> {
        self.0.iter().find_map(|(factors, slope)| {
            let [only] = &factors[..] else { return None };
            let is_alone = self.factors().filter(|own| *own == only).count() == 1;
            let rest = self.with(only, &Self::default());
            is_alone.then(|| (only, slope, rest.scaled(-RBig::ONE / slope)))
        })
    }

    /// A polynomial with the same values wherever another is 0.
    pub(super) fn where_zero(&self, other: &Self) -> Self {
        other.root().map_or_else(|| self.clone(), |(factor, _, root)| self.with(factor, &root))
    }

    /// The quotient, if the division is evidently exact.
    pub(super) fn divided(&self, divisor: &Self) -> Option<Self> {
        let (factor, slope, root) = divisor.root()?;
        let (mut carry, mut quotient) = (Self::default(), Self::default());
        for next in self.by_powers(factor).iter().rev() {
            quotient = quotient.times(&factor.clone().into()).plus(&carry);
            carry = carry.times(&root).plus(next);
        }
        carry.is_zero().then(|| quotient.scaled(RBig::ONE / slope))
    }

    /// Its text, in brackets unless it can stand in a product as it is.
    pub(super) fn as_factor(&self) -> String {
        let text = self.to_string();
        if text.chars().all(|c| c.is_alphanumeric() || c == '_') {
            text
        } else {
            format!("({text})")
        }
    }

    /// Each term's sign and text, the highest first. Counts of tiles and the like are taken out of
    /// the terms that share them.
    fn terms(&self) -> Vec<(bool, String)> {
        let ways = [Factor::is_parameter, Factor::is_plain].map(|stays| self.grouped(stays));
        ways.into_iter()
            .min_by_key(|terms| terms.iter().map(|(_, text)| text.len() + 3).sum::<usize>())
            .unwrap_or_default()
    }

    fn grouped(&self, stays: fn(&Factor) -> bool) -> Vec<(bool, String)> {
        let mut groups = BTreeMap::<Vec<Factor>, Self>::new();
        for (factors, coefficient) in &self.0 {
            let (plain, shared) = factors.iter().cloned().partition(stays);
            groups.entry(shared).or_default().0.insert(plain, coefficient.clone());
        }
        let mut terms = Vec::new();
        for (shared, group) in groups {
            if shared.is_empty() || group.0.len() == 1 {
                for (plain, coefficient) in group.0 {
                    let factors = [plain, shared.clone()].concat();
                    let is_positive = coefficient > RBig::ZERO;
                    let size = if is_positive { coefficient } else { -coefficient };
                    let lead = (size != RBig::ONE || factors.is_empty()).then(|| size.to_string());
                    terms.push((factors.len(), is_positive, product(lead, &factors)));
                }
            } else {
                let degree = group.0.keys().map(Vec::len).max().unwrap_or(0) + shared.len();
                terms.push((degree, true, product(Some(group.as_factor()), &shared)));
            }
        }
        terms.sort_by_key(|(degree, is_positive, _)| (Reverse(*degree), !is_positive));
        terms.into_iter().map(|(_, is_positive, text)| (is_positive, text)).collect()
    }
}

impl Factor {
    fn is_parameter(&self) -> bool {
        matches!(self, Self::Symbol(at) if matches!(symbols::definition(*at), Symbol::Parameter(_)))
    }

    /// Whether it is a parameter, a `min` or a `max`.
    fn is_plain(&self) -> bool {
        matches!(self, Self::Symbol(at) if !matches!(symbols::definition(*at), Symbol::Quotient(..)))
    }

    fn written(&self, is_alone: bool) -> String {
        match self {
            Self::Counter(at) => format!("t{at}"),
            Self::Choice(text) => format!("({text})"),
            Self::Symbol(at) => match symbols::definition(*at) {
                Symbol::Quotient(size, divisor) if is_alone => quotient(size, divisor),
                Symbol::Quotient(size, divisor) => format!("({})", quotient(size, divisor)),
                _ => written(&symbols::variable(*at)),
            },
        }
    }
}

/// A quotient of a quotient is written as one.
fn quotient(size: Size, divisor: i64) -> String {
    if let [(at, 1)] = size.terms()[..]
        && let Symbol::Quotient(inner, by) = symbols::definition(at)
        && let Some(both) = divisor.checked_mul(by)
    {
        return quotient(inner + size.constant() * by, both);
    }
    written(&size.expr().binary(Binary::FloorDiv, divisor))
}

fn product(lead: Option<String>, factors: &[Factor]) -> String {
    let is_alone = lead.is_none() && factors.len() == 1;
    let powers = factors.chunk_by(|a, b| a == b).map(|same| match same.len() {
        1 => same[0].written(is_alone),
        power => format!("{}^{power}", same[0].written(false)),
    });
    Vec::from_iter(lead.into_iter().chain(powers)).join("*")
}

/// An expression in the parameters, with its products written closely.
pub(in crate::general) fn written(expr: &Expr) -> String {
    let text = Names { registers: &[], variables: &[] }.expr(&symbols::named(expr));
    text.replace(" * ", "*").replace(" // ", "//")
}

/// Its values must be integers, so that it can be written over one denominator.
impl fmt::Display for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let common = self.0.values().fold(RBig::ONE, |common, coefficient| {
            RBig::from(IBig::from((coefficient * &common).denominator().clone())) * common
        });
        if common != RBig::ONE {
            return write!(f, "{}//{common}", self.scaled(common.clone()).as_factor());
        }
        let mut terms = self.terms();
        // A leading minus would bind more tightly than `//`.
        if let Some(first) = terms.iter().position(|(is_positive, _)| *is_positive) {
            terms[..=first].rotate_right(1);
        }
        match terms.first() {
            None => f.write_str("0")?,
            Some((true, text)) => f.write_str(text)?,
            Some((false, text)) if text.contains("//") => write!(f, "-({text})")?,
            Some((false, text)) => write!(f, "-{text}")?,
        }
        let mut rest = terms.iter().skip(1);
        rest.try_for_each(|(is_plus, text)| {
            write!(f, " {} {text}", if *is_plus { '+' } else { '-' })
        })
    }
}
