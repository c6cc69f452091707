//! Static integers of the loop counters, prepared so that a round costs a few operations.

use super::linear::{Condition, Linear, constant};
use crate::domain::short_binary;
use crate::program::{Binary, Expr, Scope, StaticError, Unary};

/// A static expression with no row or column in it.
pub(super) struct Formula<'p> {
    pub(super) expr: &'p Expr,
    sum: Sum,
}

impl<'p> Formula<'p> {
    pub(super) fn new(expr: &'p Expr) -> Self {
        Self { expr, sum: Sum::of(expr) }
    }

    #[inline]
    pub(super) fn integer(&self, variables: &[i64]) -> Result<i64, StaticError> {
        self.sum.at(variables).map_or_else(|| self.expr.integer(variables), Ok)
    }
}

/// A formula that decides a branch.
pub(super) struct Test<'p> {
    pub(super) formula: Formula<'p>,
    /// If it only compares linear terms: what is at least zero when it holds.
    bounds: Option<Vec<Linear>>,
}

impl<'p> Test<'p> {
    pub(super) fn new(expr: &'p Expr) -> Self {
        Self { formula: Formula::new(expr), bounds: Condition::new(expr).into_bounds() }
    }

    #[inline]
    pub(super) fn holds(&self, variables: &[i64]) -> Result<bool, StaticError> {
        let scope = Scope { variables, ..Scope::default() };
        if let Some(bounds) = &self.bounds {
            return Ok(bounds.iter().all(|bound| bound.at(&scope) >= 0));
        }
        let Formula { expr, sum } = &self.formula;
        sum.at(variables).map_or_else(|| scope.holds(expr), |word| Ok(word != 0))
    }
}

/// A constant and some weighted atoms.
#[derive(Default)]
pub(super) struct Sum {
    constant: i64,
    atoms: Vec<(i64, Atom)>,
}

enum Atom {
    Variable(usize),
    /// The divisors are positive.
    Quotient(Sum, i64),
    Remainder(Sum, i64),
    Binary(Binary, [Sum; 2]),
    Other(Expr),
}

impl Sum {
    /// How deeply atoms nest, which bounds the stack that they need.
    const DEPTH: usize = 16;

    pub(super) fn of(expr: &Expr) -> Self {
        Self::nested(terms(expr), Self::DEPTH)
    }

    pub(super) fn of_terms(terms: Vec<(i64, &Expr)>) -> Self {
        Self::nested(terms, Self::DEPTH)
    }

    fn nested(weighted: Vec<(i64, &Expr)>, depth: usize) -> Self {
        let mut sum = Self::default();
        let inner = |expr| Self::nested(terms(expr), depth - 1);
        for (weight, term) in weighted {
            let folded = || constant(term)?.checked_mul(weight)?.checked_add(sum.constant);
            if let Some(folded) = folded() {
                sum.constant = folded;
                continue;
            }
            let atom = match term {
                Expr::Variable(slot) => Atom::Variable(*slot),
                Expr::Binary(op, parts) if depth > 0 => match (op, constant(&parts[1])) {
                    (Binary::FloorDiv, Some(by @ 1..)) => Atom::Quotient(inner(&parts[0]), by),
                    (Binary::Rem, Some(by @ 1..)) => Atom::Remainder(inner(&parts[0]), by),
                    _ => Atom::Binary(*op, parts.each_ref().map(inner)),
                },
                _ => Atom::Other(term.clone()),
            };
            sum.atoms.push((weight, atom));
        }
        sum
    }

    pub(super) fn is_linear(&self) -> bool {
        self.atoms.iter().all(|(_, atom)| matches!(atom, Atom::Variable(_)))
    }

    /// `None` if some part is not a word. Exact evaluation decides then.
    #[inline(always)]
    pub(super) fn at(&self, variables: &[i64]) -> Option<i64> {
        let mut sum = self.constant;
        for (weight, atom) in &self.atoms {
            let value = match atom {
                Atom::Variable(slot) => variables[*slot],
                _ => atom.at(variables)?,
            };
            sum = sum.checked_add(weight.checked_mul(value)?)?;
        }
        Some(sum)
    }
}

impl Atom {
    fn at(&self, variables: &[i64]) -> Option<i64> {
        match self {
            Self::Variable(slot) => Some(variables[*slot]),
            Self::Quotient(dividend, by) => Some(dividend.at(variables)?.div_euclid(*by)),
            Self::Remainder(dividend, by) => Some(dividend.at(variables)?.rem_euclid(*by)),
            Self::Binary(op, [a, b]) => {
                let (a, b) = (a.at(variables)?, b.at(variables)?);
                short_binary(*op, a.into(), b.into())?.try_into().ok()
            }
            Self::Other(expr) => expr.integer(variables).ok(),
        }
    }
}

/// The reverse of [`terms`].
pub(super) fn sum_of(terms: Vec<(i64, &Expr)>) -> Expr {
    let weighted = terms.into_iter().map(|(weight, term)| term.clone() * weight);
    weighted.reduce(|sum, term| sum + term).unwrap_or(0.into())
}

/// The terms that add up to an expression, each with its constant factor.
pub(super) fn terms(expr: &Expr) -> Vec<(i64, &Expr)> {
    let (mut terms, mut open) = (Vec::new(), vec![(1i64, expr)]);
    while let Some((weight, expr)) = open.pop() {
        let scaled = |factor: &Expr| constant(factor)?.checked_mul(weight);
        match (expr, weight.checked_neg()) {
            (Expr::Unary(Unary::Neg, a), Some(negated)) => open.push((negated, a)),
            (Expr::Binary(Binary::Add, parts), _) => {
                open.extend(parts.iter().map(|it| (weight, it)))
            }
            (Expr::Binary(Binary::Sub, parts), Some(negated)) => {
                open.extend([(weight, &parts[0]), (negated, &parts[1])]);
            }
            (Expr::Binary(Binary::Mul, parts), _) => match (scaled(&parts[0]), scaled(&parts[1])) {
                (Some(weight), _) => open.push((weight, &parts[1])),
                (_, Some(weight)) => open.push((weight, &parts[0])),
                _ => terms.push((weight, expr)),
            },
            _ => terms.push((weight, expr)),
        }
    }
    terms
}
