//! Makes subscripts and conditions affine by taking an index value by value, as `s` in `i + 2^s`.
//!
//! An index of an equation leaves it: there is a copy of the equation for each value, in which the
//! other indices can be divided in a way of their own. An index of a reduction stays, and each value
//! is a case of the term.

use systole_simulator::program::{Binary, Expr, Unary};

use super::cases::MAX_CASES;
use super::quotient::{Attempt, Halt, undivided};
use super::scope::Scope;
use crate::diagnostic::Span;
use crate::front::lower::is_fixed;
use crate::polyhedra::{Affine, MAX_VARIABLES, Polyhedron};

/// Whether a static expression needs more than cases and quotients to become affine.
pub(super) fn is_irregular(expr: &Expr) -> bool {
    let mut has_bits = false;
    expr.any(&mut |part| {
        has_bits |= matches!(part, Expr::Binary(op, _) if is_bitwise(*op)) && !is_fixed(part);
        has_bits
    });
    has_bits || Axes::of(expr, &|_| 1).blocking != 0
}

fn is_bitwise(op: Binary) -> bool {
    matches!(op, Binary::Shl | Binary::Shr | Binary::BitAnd | Binary::BitOr | Binary::BitXor)
}

/// An expression that equals `expr` throughout a scope, and is affine unless that would take more
/// than a few values of its indices.
pub(super) fn regular(expr: &Expr, scope: &Scope, span: Span) -> Attempt<Expr> {
    if !is_irregular(expr) {
        return undivided(expr, &scope.context, span);
    }
    let range = |axis: usize| scope.context.range(Affine::variable(axis));
    let ranges = Vec::from_iter((0..scope.axes.len()).map(range));
    let values = |mask: u32| {
        let chosen = ranges.iter().enumerate().filter(|(axis, _)| mask >> axis & 1 == 1);
        let counts = chosen.map(|(_, (low, high))| high.saturating_sub(*low).saturating_add(1));
        counts.fold(1, i64::saturating_mul)
    };
    let blocking = Axes::of(expr, &values).blocking;
    if values(blocking) > MAX_CASES as i64 {
        return undivided(expr, &scope.context, span);
    }
    let is_blocking = |axis: usize| blocking >> axis & 1 == 1;
    if let Some(axis) = (0..ranges.len()).find(|at| is_blocking(*at) && values(1 << at) > 1) {
        let (low, high) = ranges[axis];
        if scope.first_reduced.is_none_or(|first| axis < first) {
            return Err(Halt::Unroll { axis, low, high });
        }
        let index = Affine::variable(axis);
        let each = (low..=high).map(|value| Polyhedron::default().with_range(index, value, value));
        return Err(Halt::Cut(each.chain(beyond(axis, low, high)).collect()));
    }
    let pinned = expr.rewrite(&mut |part| match part {
        Expr::Variable(axis) if *axis < MAX_VARIABLES && is_blocking(*axis) => {
            Some(ranges[*axis].0.into())
        }
        _ => None,
    });
    undivided(&without_bits(pinned), &scope.context, span)
}

/// The points before and after some values of an axis.
pub(super) fn beyond(axis: usize, low: i64, high: i64) -> [Polyhedron; 2] {
    let index = Affine::variable(axis);
    [-index + (low - 1), index - (high + 1)].map(|form| Polyhedron::default().with(form))
}

/// The axes of an expression, as masks.
#[derive(Clone, Copy, Default)]
struct Axes {
    used: u32,
    /// Those that must be numbers for it to be affine.
    blocking: u32,
}

impl Axes {
    /// Of two factors, the one whose axes have the fewer `values` becomes a number.
    fn of(expr: &Expr, values: &dyn Fn(u32) -> i64) -> Self {
        use Binary::*;
        let parts = Vec::from_iter(expr.operands().iter().map(|part| Self::of(part, values)));
        let (used, blocking) =
            parts.iter().fold((0, 0), |all, part| (all.0 | part.used, all.1 | part.blocking));
        let blocking = match (expr, &parts[..]) {
            (Expr::Variable(axis), _) if *axis < MAX_VARIABLES => {
                return Self { used: 1 << axis, blocking: 0 };
            }
            (Expr::Binary(Mul | BitAnd | BitOr | BitXor, _), [a, b]) => {
                let choices = [a.used | blocking, b.used | blocking];
                choices.into_iter().min_by_key(|mask| (values(*mask), *mask)).unwrap_or(used)
            }
            (Expr::Binary(FloorDiv | Rem | Shl | Shr, _), [_, b]) => b.used | blocking,
            (Expr::Binary(Add | Sub | Min | Max | And | Or, _), _)
            | (Expr::Binary(Eq | Ne | Lt | Le | Gt | Ge, _), _)
            | (Expr::Unary(Unary::Neg | Unary::Abs | Unary::Not, _) | Expr::If(_), _) => blocking,
            _ => used,
        };
        Self { used, blocking }
    }
}

/// Writes shifts and masks by constants as products, quotients and remainders.
fn without_bits(mut expr: Expr) -> Expr {
    // A mask repeats its operand, so masks of masks could grow without end.
    for _ in 0..4 {
        expr = expr.rewrite(&mut arithmetic);
    }
    expr
}

#[inline(never)]
fn arithmetic(expr: &Expr) -> Option<Expr> {
    let Expr::Binary(op, parts) = expr else { return None };
    if !is_bitwise(*op) || is_fixed(expr) {
        return None;
    }
    let is_shift = matches!(op, Binary::Shl | Binary::Shr);
    let at = usize::from(is_shift || is_fixed(&parts[1]));
    let (value, number) = (&parts[1 - at], parts[at].integer(&[]).ok()?);
    if is_shift {
        let power = (0..40).contains(&number).then(|| 1i64 << number)?;
        let op = if *op == Binary::Shl { Binary::Mul } else { Binary::FloorDiv };
        return Some(value.clone().binary(op, power));
    }
    // The bits that both have: a run of ones from bit `a` up to `b` takes `x % 2^b - x % 2^a`.
    let mut common = if number < 0 { value.clone() } else { 0.into() };
    let ends = Vec::from_iter((1..64).filter(|bit| (number ^ number << 1) >> bit & 1 == 1));
    if ends.len() > 4 || ends.last().is_some_and(|bit| *bit >= 40) {
        return None;
    }
    for bit in ends {
        let below = value.clone().binary(Binary::Rem, 1i64 << bit);
        common = if number >> bit & 1 == 0 { common + below } else { common - below };
    }
    Some(match op {
        Binary::BitAnd => common,
        Binary::BitOr => value.clone() + number - common,
        _ => value.clone() + number - common * 2,
    })
}
