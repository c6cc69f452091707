//! Static expressions that are nearly affine: sums in which a term may be a quotient or a remainder.
//!
//! The addresses that the host computes are of this kind once indices are fused or cut into tiles.

use std::cmp::Reverse;

use systole_simulator::program::{Binary, Expr, Unary, is_fixed};

use super::{Size, gcd, symbols};

/// An expression with each variable replaced by its entry in `values`, if it has one, and with
/// its static parts written as a person would. Parts that hold no variable stay as they are.
pub(crate) fn bind(expr: &Expr, values: &[Expr]) -> Expr {
    expr.rewrite(&mut |part| match is_fixed(part) {
        true => Some(part.clone()),
        false => part.is_static().then(|| Sum::of(part, values).written()),
    })
}

/// An expression with each variable replaced by its entry in `values`, and nothing tidied.
pub(crate) fn substituted(expr: &Expr, values: &[Expr]) -> Expr {
    expr.rewrite(&mut |part| match part {
        Expr::Variable(at) => values.get(*at).cloned(),
        _ => None,
    })
}

/// A static expression with its like terms gathered.
pub(crate) fn tidy(expr: &Expr) -> Expr {
    Sum::of(expr, &[]).written()
}

pub(crate) fn uses(expr: &Expr, variable: usize) -> bool {
    expr.any(&mut |part| *part == Expr::Variable(variable))
}

/// `value // divisor`, for an integer value.
pub(crate) fn quotient(value: Expr, divisor: impl Into<Size>) -> Expr {
    let divisor = divisor.into();
    tidy(&if divisor == 1 { value } else { value.binary(Binary::FloorDiv, divisor) })
}

/// `value % divisor`, for an integer value.
pub(crate) fn remainder(value: Expr, divisor: impl Into<Size>) -> Expr {
    let divisor = divisor.into();
    if divisor == 1 { 0.into() } else { tidy(&value.binary(Binary::Rem, divisor)) }
}

/// The digits of `value` for some radices, the most significant first. That one is unbounded.
pub(crate) fn digits(value: &Expr, radices: &[Size]) -> Vec<Expr> {
    let digit = |at: usize| {
        let weight = radices[at + 1..].iter().fold(Size::from(1), |all, radix| all * *radix);
        let high = quotient(value.clone(), weight);
        if at == 0 { high } else { remainder(high, radices[at]) }
    };
    (0..radices.len()).map(digit).collect()
}

/// The condition that none of `forms` is negative, as a person would write it: `col == j`, or
/// `j < col and col < 5`.
pub(crate) fn not_negative(forms: &[Expr]) -> Expr {
    // Each form as `subject >= bound`, or else as `subject <= bound`.
    let mut bounds: Vec<(Expr, usize, bool, Sum)> = Vec::new();
    let Some(forms) = tightest(forms) else { return 0.into() };
    for mut rest in forms {
        let at = (0..rest.terms.len()).max_by_key(|at| rank(&rest.terms[*at].0)).unwrap_or(0);
        let (term, factor) = rest.terms.remove(at);
        let (rank, subject) = (rank(&term), Sum { terms: vec![(term, factor.abs())], constant: 0 });
        bounds.push((
            subject.written(),
            rank,
            factor > 0,
            Sum::default().plus(rest, -factor.signum()),
        ));
    }
    bounds.sort_by_key(|(_, rank, is_lower, _)| (*rank < ROW, *rank, !is_lower));
    let comparison = |(subject, rank, is_lower, bound): &(Expr, usize, bool, Sum)| {
        let mut opposite =
            bounds.iter().filter(|other| other.0 == *subject && other.2 != *is_lower);
        let is_between = opposite.clone().next().is_some();
        let moved = |by: i64| Sum { constant: bound.constant + by, ..bound.clone() }.written();
        let (subject, is_number) = (subject.clone(), bound.terms.is_empty());
        let is_strict = bound.constant == 1 || bound.constant > 0 && !is_number;
        Some(match is_lower {
            _ if opposite
                .any(|other| other.3.clone().plus(bound.clone(), -1) == Sum::default()) =>
            {
                is_lower.then(|| subject.binary(Binary::Eq, moved(0)))?
            }
            true if is_between && is_strict => moved(-1).binary(Binary::Lt, subject),
            true if is_between => moved(0).binary(Binary::Le, subject),
            true if is_strict => subject.binary(Binary::Gt, moved(-1)),
            true => subject.binary(Binary::Ge, moved(0)),
            false if *rank >= ROW && *bound == Sum::default() => subject.binary(Binary::Eq, 0),
            false if bound.constant < 0 || is_number => subject.binary(Binary::Lt, moved(1)),
            false => subject.binary(Binary::Le, moved(0)),
        })
    };
    Expr::all(bounds.iter().filter_map(comparison))
}

/// Forms in lowest terms, with no constant one and no two parallel. `None` if they contradict each other.
fn tightest(forms: &[Expr]) -> Option<Vec<Sum>> {
    let mut kept: Vec<Sum> = Vec::new();
    for form in forms {
        let mut form = Sum::of(form, &[]);
        let common = form.terms.iter().fold(0, |common, (_, factor)| gcd(*factor, common)).max(1);
        form.terms.iter_mut().for_each(|(_, factor)| *factor /= common);
        form.constant = form.constant.div_euclid(common);
        // What is left of a form, plus a multiple of this one, if no term is.
        let rest = |known: &Sum, times: i64| {
            Some(known.clone().plus(form.clone(), times))
                .filter(|sum| sum.terms.is_empty())
                .map(|sum| sum.constant)
        };
        if kept
            .iter()
            .chain([&Sum::default()])
            .any(|known| rest(known, 1).is_some_and(|sum| sum < 0))
        {
            return None;
        }
        match kept.iter_mut().find(|known| rest(known, -1).is_some()) {
            Some(known) => known.constant = known.constant.min(form.constant),
            None => kept.extend((!form.terms.is_empty()).then_some(form)),
        }
    }
    Some(kept)
}

/// Terms are written in this order, and the last is the subject of a comparison.
fn rank(term: &Expr) -> usize {
    match term {
        Expr::Variable(at) if symbols::of_variable(*at).is_none() => *at + 1,
        Expr::Row => ROW,
        Expr::Col => ROW + 1,
        _ => 0,
    }
}

const ROW: usize = usize::MAX - 1;

#[derive(Clone, Default, PartialEq)]
struct Sum {
    terms: Vec<(Expr, i64)>,
    constant: i64,
}

/// Larger numbers are left as they are written, so that no sum or product here overflows.
const SMALL: std::ops::RangeInclusive<i64> = -(1 << 30)..=1 << 30;

impl Sum {
    fn of(expr: &Expr, values: &[Expr]) -> Self {
        let part = |at: usize| Self::of(&expr.operands()[at], values);
        match expr {
            Expr::Variable(at) if *at < values.len() => Self::of(&values[*at], &[]),
            Expr::Unary(Unary::Neg, _) => Self::default().plus(part(0), -1),
            Expr::Binary(Binary::Add, _) => part(0).plus(part(1), 1),
            Expr::Binary(Binary::Sub, _) => part(0).plus(part(1), -1),
            Expr::Binary(Binary::Mul, _) => match (part(0), part(1)) {
                (a, b) | (b, a) if a.terms.is_empty() && a.is_small() && b.is_small() => {
                    Self::default().plus(b, a.constant)
                }
                (a, b) => Self::term(a.written() * b.written()),
            },
            _ => Self::term(expr.rewrite(&mut |inner| {
                (!std::ptr::eq(inner, expr)).then(|| Self::of(inner, values).written())
            })),
        }
    }

    fn term(term: Expr) -> Self {
        match is_fixed(&term).then(|| term.integer(&[])) {
            Some(Ok(constant)) if constant.unsigned_abs() < 1 << 48 => {
                Self { terms: Vec::new(), constant }
            }
            _ => Self { terms: vec![(term, 1)], constant: 0 },
        }
    }

    fn is_small(&self) -> bool {
        let mut numbers = self.terms.iter().map(|(_, factor)| factor).chain([&self.constant]);
        numbers.all(|number| SMALL.contains(number))
    }

    fn plus(mut self, other: Self, times: i64) -> Self {
        let Some(constant) = self.constant.checked_add(other.constant * times) else {
            return Self::term(self.written() + other.written() * times);
        };
        self.constant = constant;
        for (term, factor) in other.terms {
            match self.terms.iter_mut().find(|(known, _)| *known == term) {
                Some((_, known)) => *known = known.saturating_add(factor * times),
                None => self.terms.push((term, factor * times)),
            }
        }
        self.terms.retain(|(_, factor)| *factor != 0);
        self
    }

    /// Positive terms first, and no needless 0 or 1.
    fn written(mut self) -> Expr {
        self.terms.sort_by_key(|(term, factor)| {
            (*factor < 0, Reverse(factor.unsigned_abs()), rank(term))
        });
        let leads = self.constant > 0 && self.terms.first().is_some_and(|(_, factor)| *factor < 0);
        let mut sum = leads.then(|| Expr::from(std::mem::take(&mut self.constant)));
        let scaled = |term: Expr, factor: i64| match factor {
            1 => term,
            -1 => -term,
            _ => Expr::from(factor) * term,
        };
        for (term, factor) in self.terms {
            sum = Some(match sum {
                None => scaled(term, factor),
                Some(sum) if factor > 0 => sum + scaled(term, factor),
                Some(sum) => sum - scaled(term, factor.saturating_neg()),
            });
        }
        match (sum, self.constant) {
            (None, constant) => constant.into(),
            (Some(sum), 0) => sum,
            (Some(sum), constant @ 1..) => sum + constant,
            (Some(sum), constant) => sum - constant.saturating_neg(),
        }
    }
}

#[cfg(test)]
mod tests {
    use systole_simulator::program::Names;

    use super::*;

    #[test]
    fn like_terms_are_gathered_and_quotients_stay_whole() {
        let variables = ["p", "u"].map(String::from);
        let written = |expr: &Expr| Names { registers: &[], variables: &variables }.expr(expr);
        let [p, u] = [0, 1].map(Expr::Variable);
        let address = p.clone() * 2 + u.clone() - 3 - p.clone();
        assert_eq!(written(&tidy(&address)), "p + u - 3");
        let fused = digits(&(p + 7), &[4, 5].map(Size::from));
        assert_eq!(written(&bind(&address, &fused)), "(p + 7) // 5 + (p + 7) % 5 - 3");
        let below = |bound: i64| Expr::from(bound) - u.clone() * 3;
        assert_eq!(written(&not_negative(&[below(20), below(14)])), "u < 5");
        assert_eq!(written(&not_negative(&[below(8), -below(8)])), "0");
    }
}
