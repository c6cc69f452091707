//! Gives each reduction that joins its terms by an operator a convex range.

use std::ops::Range;

use systole_simulator::program::{Binary, Expr};

use super::build::Builder;
use super::quotient::{Attempt, Halt, period, piecewise, quotient};
use super::read::Draft;
use super::scope::Scope;
use super::{Formula, Operand, Reduction, has_plain_bounds, identity};
use crate::diagnostic::{Problem, Span};
use crate::polyhedra::{Affine, Polyhedron, Scanner, covering};

/// A `min` or a `max` takes a case for each choice of empty parts.
const MAX_PARTS: usize = 6;

impl Builder<'_> {
    pub(super) fn total(
        &mut self,
        op: Binary,
        draft: &Draft,
        outside: &Scope,
        operands: &mut Vec<Operand>,
    ) -> Attempt<Expr> {
        let (first, span) = (outside.axes.len(), draft.span);
        let mut results =
            self.clause(draft, &outside.reducing(), 1, |builder, scope, mut parts| {
                if identity(op).is_none() {
                    parts = builder.evened(parts, scope, first, span)?;
                    if parts.len() > MAX_PARTS {
                        let message =
                            format!("this range is past the limit on gaps ({MAX_PARTS} parts)");
                        let hint = "reduce over each part, and join the results";
                        return Err(Problem::at(span, message).hint(hint).into());
                    }
                }
                let read =
                    |part: Polyhedron| Ok((builder.formula(draft, &scope.within(&part))?, part));
                let parts = parts.into_iter().map(read).collect::<Attempt<_>>()?;
                Ok(reductions(op, parts, [outside, scope], span))
            })?;
        let results = results.remove(0).into_iter().map(|reduction| {
            let given = reduction.scanner.given().constraints();
            let is_inhabited =
                Expr::all(given.map(|form| form.to_expr(Expr::Variable).binary(Binary::Ge, 0)));
            (is_inhabited, Operand::Reduction(Box::new(reduction)).among(operands))
        });
        // With no value for an empty part, the parts that have points are joined by cases.
        let joined = results.reduce(|(any, so_far), (this, part)| {
            let either = this.clone().choose(so_far.clone().binary(op, part.clone()), so_far);
            (any.clone().binary(Binary::Or, this), any.choose(either, part))
        });
        Ok(joined.map_or(0.into(), |(_, value)| value))
    }

    /// The same points in parts whose ends are affine: `2*k <= i` becomes `k <= i // 2`.
    pub(super) fn evened(
        &self,
        mut open: Vec<Polyhedron>,
        scope: &Scope,
        first: usize,
        span: Span,
    ) -> Attempt<Vec<Polyhedron>> {
        if !self.evens_bounds {
            return Ok(open);
        }
        // A bound on its last axis, if that is one of the range's and has a coefficient.
        let ragged = |form: Affine| {
            let (axis, slope) = form.terms().next_back()?;
            (axis >= first && slope.abs() > 1).then_some((form, axis, slope))
        };
        let mut done = Vec::new();
        while let Some(part) = open.pop() {
            if let Some((form, axis, slope)) = part.constraints().find_map(ragged) {
                let (others, index) =
                    (part.keeping(|other| *other != form), Affine::variable(axis));
                let end = |context: &Polyhedron| {
                    quotient(form - index * slope, slope.abs(), context, span)
                };
                for (piece, end) in piecewise(&scope.context.and(&others), first, span, end)? {
                    open.push(others.and(&piece).with(index * slope.signum() + end));
                }
                continue;
            }
            // Such a bound may also follow from those of a later axis.
            let scanner = Scanner::new(&part, first..scope.axes.len());
            let implied = scanner.levels().iter().flat_map(Polyhedron::constraints);
            for (form, _, slope) in implied.filter_map(ragged) {
                for (axis, coefficient) in form.terms() {
                    let by = period(coefficient, slope.abs());
                    if by > 1 && !scope.is_remainder(axis) {
                        return Err(Halt::Stride { axis, by });
                    }
                }
            }
            done.insert(0, part);
        }
        Ok(done)
    }
}

/// The reductions of some terms, each with the part of the range that it is for. An operator with
/// an identity needs only one.
pub(super) fn reductions(
    op: Binary,
    mut parts: Vec<(Formula, Polyhedron)>,
    [outside, inside]: [&Scope; 2],
    span: Span,
) -> Vec<Reduction> {
    let own = outside.axes.len()..inside.axes.len();
    let is_plain = |range| has_plain_bounds(&Scanner::new(range, own.clone()), own.start);
    let is_plain = matches!(&parts[..], [(_, range)] if is_plain(range));
    if let Some(identity) = identity(op).filter(|_| !is_plain) {
        parts = vec![boxed(parts, &outside.context, own.clone(), identity)];
    }
    let reduction = |(body, range)| Reduction {
        op,
        ty: None,
        indices: inside.axes[own.clone()].to_vec(),
        scanner: Scanner::new(&range, own.clone()),
        range,
        body,
        span,
        written: inside.written.clone(),
    };
    parts.into_iter().map(reduction).collect()
}

/// Widens a range with gaps or ragged ends to a box, whose other points add nothing.
fn boxed(
    parts: Vec<(Formula, Polyhedron)>,
    context: &Polyhedron,
    own: Range<usize>,
    identity: i64,
) -> (Formula, Polyhedron) {
    let range = own.map(Affine::variable).fold(Polyhedron::default(), |range, index| {
        let ends = parts.iter().map(|(_, part)| part.and(context).extent(index));
        let (low, high) = ends.reduce(covering).unwrap_or((0.into(), (-1).into()));
        range.with_range(index, low, high)
    });
    let gaps = range.minus_all(parts.iter().map(|(_, part)| part));
    let mut whole = Formula {
        operands: Vec::new(),
        cases: gaps.into_iter().map(|gap| (gap, identity.into())).collect(),
    };
    for (body, part) in parts {
        for (region, value) in &body.cases {
            whole.add_case(part.and(region), value, &body.operands);
        }
    }
    (whole, range)
}
