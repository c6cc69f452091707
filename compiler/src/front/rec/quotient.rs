//! Makes `//` and `%` of indices affine.
//!
//! A quotient that takes few values, as in `(i + 1) % n`, is constant on each of a few regions.
//! Any other needs an index written as `c*q + r`, after which `i // c` is `q`. Whoever finds a
//! division asks for one of the two by a [`Halt`], and is run again once it is granted.

use systole_simulator::program::{Binary, Expr};

use super::cases::MAX_CASES;
use crate::diagnostic::{Problem, Span};
use crate::front::lower::is_fixed;
use crate::polyhedra::symbols::is_uniform;
use crate::polyhedra::{Affine, Polyhedron};

/// Up to this many values of a quotient, cases are better than a stride.
const FEW_QUOTIENTS: i64 = 3;
/// The largest coefficient that a source may write, and so the largest stride.
const MAX_STRIDE: i64 = 1 << 20;

/// Why a part of a system was not built.
pub(super) enum Halt {
    Problem(Problem),
    /// Take each of these regions by itself.
    Cut(Vec<Polyhedron>),
    /// Divide an axis.
    Stride {
        axis: usize,
        by: i64,
    },
    /// A remainder has one value, and needs no axis.
    Constant {
        axis: usize,
        value: i64,
    },
    /// Take each of these values of an equation's axis by itself.
    Unroll {
        axis: usize,
        low: i64,
        high: i64,
    },
}

impl From<Problem> for Halt {
    fn from(problem: Problem) -> Self {
        Self::Problem(problem)
    }
}

pub(super) type Attempt<T> = Result<T, Halt>;

pub(super) fn too_many_cases(span: Span) -> Halt {
    Problem::at(span, format!("this is past the limit on cases ({MAX_CASES})"))
        .hint("each remainder, and each value of an unrolled index, may take a case; use fewer in one equation")
        .into()
}

/// Whether an index is divided by a constant somewhere in a static expression.
pub(super) fn has_division(expr: &Expr) -> bool {
    expr.any(&mut |part| {
        matches!(part, Expr::Binary(Binary::FloorDiv | Binary::Rem, parts)
            if is_fixed(&parts[1]) && !is_uniform(&parts[0]))
    })
}

/// An expression that equals `expr` throughout `context`, and divides no affine form.
pub(super) fn undivided(expr: &Expr, context: &Polyhedron, span: Span) -> Attempt<Expr> {
    let mut expr = expr.clone();
    // Each round rewrites the innermost divisions, and so makes the next ones affine.
    loop {
        let (mut halt, mut is_changed) = (None, false);
        expr = expr.rewrite(&mut |part| {
            let outcome = divided(part, context, span)?;
            is_changed = true;
            outcome.map_err(|stop| halt = halt.take().or(Some(stop))).ok()
        });
        match halt {
            Some(halt) => return Err(halt),
            None if is_changed => {}
            None => return Ok(expr),
        }
    }
}

/// The affine value of `expr`, if it is a division of an affine form.
#[inline(never)]
fn divided(expr: &Expr, context: &Polyhedron, span: Span) -> Option<Attempt<Expr>> {
    let Expr::Binary(op @ (Binary::FloorDiv | Binary::Rem), parts) = expr else { return None };
    if is_uniform(&parts[0]) || !is_fixed(&parts[1]) {
        return None;
    }
    let (form, divisor) = (Affine::of(&parts[0])?, Affine::of(&parts[1])?.constant);
    if divisor == 0 {
        return Some(Err(Problem::at(span, "division by zero in a static expression").into()));
    }
    let quotient = quotient(form * divisor.signum(), divisor.abs(), context, span);
    let value = |whole: Affine| if *op == Binary::Rem { form - whole * divisor } else { whole };
    Some(quotient.map(|whole| value(whole).to_expr(Expr::Variable)))
}

/// `form // divisor` throughout `context`, for a positive divisor.
pub(super) fn quotient(
    form: Affine,
    divisor: i64,
    context: &Polyhedron,
    span: Span,
) -> Attempt<Affine> {
    let whole = form.divided(divisor).linear();
    let rest = form - whole * divisor;
    if context.is_empty() {
        return Ok(whole);
    }
    if rest.is_fixed() {
        return Ok(whole + rest.offset().quotient(divisor));
    }
    let (low, high) = context.range(rest);
    let (least, greatest) = (low.div_euclid(divisor), high.div_euclid(divisor));
    let count = greatest.saturating_sub(least).saturating_add(1);
    if count <= 1 {
        return Ok(whole + least);
    }
    let strides = rest.terms().filter_map(|(axis, coefficient)| {
        let ((low, high), by) =
            (context.range(Affine::variable(axis)), period(coefficient, divisor));
        let width = high.saturating_sub(low);
        (width >= by && by <= MAX_STRIDE).then_some((
            width.saturating_mul(coefficient.abs()),
            axis,
            by,
        ))
    });
    match strides.max() {
        Some((_, axis, by)) if count > FEW_QUOTIENTS => Err(Halt::Stride { axis, by }),
        _ if count > MAX_CASES as i64 => Err(too_many_cases(span)),
        _ => {
            // The outer regions are open, so that together they cover any context.
            let region = |value: i64| {
                let from = (value > least).then(|| rest - value * divisor);
                let below = (value < greatest).then(|| -rest + ((value + 1) * divisor - 1));
                from.into_iter().chain(below).collect()
            };
            Err(Halt::Cut((least..=greatest).map(region).collect()))
        }
    }
}

/// The least step of an index that changes `coefficient * index` by a multiple of `divisor`.
pub(super) fn period(coefficient: i64, divisor: i64) -> i64 {
    let (mut common, mut rest) = (divisor, coefficient.abs());
    while rest != 0 {
        (common, rest) = (rest, common % rest);
    }
    divisor / common
}

/// Runs `attempt` on `context`, and again on the regions that it asks for. Cuts across the axes
/// before `first` alone are passed on. Gives each region with its result.
pub(super) fn piecewise<T>(
    context: &Polyhedron,
    first: usize,
    span: Span,
    mut attempt: impl FnMut(&Polyhedron) -> Attempt<T>,
) -> Attempt<Vec<(Polyhedron, T)>> {
    let is_own = |region: &Polyhedron| {
        region.constraints().any(|form| form.terms().any(|(axis, _)| axis >= first))
    };
    let (mut open, mut done, mut cuts) = (vec![Polyhedron::default()], Vec::new(), 0);
    while let Some(region) = open.pop() {
        match attempt(&context.and(&region)) {
            Ok(result) => done.push((region, result)),
            Err(Halt::Cut(_)) if cuts == MAX_CASES => return Err(too_many_cases(span)),
            Err(Halt::Cut(pieces)) if pieces.iter().any(is_own) => {
                let pieces = pieces.iter().rev().map(|piece| region.and(piece));
                open.extend(pieces.filter(|piece| piece.meets(context)));
                cuts += 1;
            }
            Err(halt) => return Err(halt),
        }
    }
    Ok(done)
}
