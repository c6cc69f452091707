//! Reads reductions, and gives each a convex range.

use std::ops::Range;

use systole_simulator::program::{Binary, Expr, Register};

use super::read::Reader;
use super::{Formula, Operand, Reduction, has_plain_bounds, identity};
use crate::diagnostic::{Problem, Result, Span};
use crate::front::syntax::ast::{self, Name};
use crate::front::value::with_operands;
use crate::polyhedra::{Affine, Polyhedron, Scanner, spanning};

/// A `min` or a `max` takes a case for each choice of empty parts.
const MAX_PARTS: usize = 6;

impl Reader<'_> {
    pub(super) fn reduction(
        &mut self,
        name: &Name,
        body: &ast::Expr,
        conditions: &[ast::Expr],
        span: Span,
    ) -> Result<Expr> {
        let op = operator(name)?;
        let (first, mut inner) = (self.indices.len(), self.clone());
        inner.introduce(conditions, span)?;
        let own = first..inner.indices.len();
        if own.is_empty() {
            return Err(Problem::at(span, "this reduction has no index of its own")
                .hint("its `for` clause needs a name that is not in use yet"));
        }
        let read = |part: Polyhedron| Ok((inner.clone().formula(body, &part, first)?, part));
        let mut parts: Vec<_> =
            inner.clone().parts(conditions)?.into_iter().map(read).collect::<Result<_>>()?;
        let is_plain = matches!(&parts[..], [(_, range)] if has_plain_bounds(&Scanner::new(range, own.clone()), first));
        match identity(op) {
            Some(identity) if !is_plain => {
                parts = vec![boxed(parts, &self.context, own.clone(), identity)]
            }
            None if parts.len() > MAX_PARTS => {
                let message = format!("this range is past the limit on gaps ({MAX_PARTS} parts)");
                return Err(
                    Problem::at(span, message).hint("reduce over each part, and join the results")
                );
            }
            _ => {}
        }
        let indices: Vec<_> =
            inner.indices[own.clone()].iter().map(|index| index.text.clone()).collect();
        let results = parts.into_iter().map(|(body, range)| {
            let scanner = Scanner::new(&range, own.clone());
            let is_inhabited = Expr::all(
                scanner
                    .given()
                    .constraints()
                    .map(|form| form.to_expr(Expr::Variable).binary(Binary::Ge, 0)),
            );
            let reduction = Reduction { op, indices: indices.clone(), range, scanner, body, span };
            (is_inhabited, self.operand(Operand::Reduction(Box::new(reduction))))
        });
        // With no value for an empty part, the parts that have points are joined by cases.
        let joined = results.reduce(|(any, so_far), (this, part)| {
            let either = this.clone().choose(so_far.clone().binary(op, part.clone()), so_far);
            (any.clone().binary(Binary::Or, this), any.choose(either, part))
        });
        Ok(joined.map_or(0.into(), |(_, value)| value))
    }
}

fn operator(name: &Name) -> Result<Binary> {
    match name.text.as_str() {
        "sum" => Ok(Binary::Add),
        "prod" => Ok(Binary::Mul),
        "min" => Ok(Binary::Min),
        "max" => Ok(Binary::Max),
        other => Err(Problem::at(name.span, format!("`{other}` is no reduction"))
            .hint("the reductions are sum, prod, min and max")),
    }
}

/// Widens a range with gaps or ragged ends to a box, whose other points add nothing.
fn boxed(
    parts: Vec<(Formula, Polyhedron)>,
    context: &Polyhedron,
    own: Range<usize>,
    identity: i64,
) -> (Formula, Polyhedron) {
    let range = own.map(Affine::variable).fold(Polyhedron::default(), |range, index| {
        let ends = parts.iter().map(|(_, part)| part.and(context).range(index));
        let (low, high) = ends.reduce(spanning).unwrap_or((0, -1));
        range.with_range(index, low, high)
    });
    let gaps = range.minus_all(parts.iter().map(|(_, part)| part));
    let mut whole = Formula {
        operands: Vec::new(),
        cases: gaps.into_iter().map(|gap| (gap, identity.into())).collect(),
    };
    for (body, part) in parts {
        let renumbered =
            |value: &Expr| with_operands(value, |at| Register(whole.operands.len() + at).into());
        whole
            .cases
            .extend(body.cases.iter().map(|(region, value)| (part.and(region), renumbered(value))));
        whole.operands.extend(body.operands);
    }
    (whole, range)
}
