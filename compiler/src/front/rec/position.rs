//! `argmin` and `argmax`, as a scan that keeps the best term so far and its index.
//!
//! ```text
//! y_best[k] = max(y_best[k - 1], y_term[k])
//! y_arg[k]  = if y_term[k] > y_best[k - 1] then k else y_arg[k - 1]
//! ```
//!
//! Indices are never compared, so it does not matter whether they fit the domain.

use systole_simulator::program::Binary::{Eq, Ge, Gt, Le, Lt};
use systole_simulator::program::{Binary, Expr, Register};

use super::build::Builder;
use super::check::empty_reduction;
use super::quotient::Attempt;
use super::read::Draft;
use super::scope::Scope;
use super::{Access, Formula, Operand};
use crate::diagnostic::{Problem, Result};
use crate::polyhedra::{Affine, Polyhedron, Size, variables};

/// Terms that compete, each with the index for which it stands.
struct Field {
    /// Disjoint sets of points.
    parts: Vec<Polyhedron>,
    term: Access,
    /// Where the index is kept, once it is no longer that of the point.
    index: Option<Access>,
}

impl Builder<'_> {
    /// The element that holds the result.
    pub(super) fn position(
        &mut self,
        op: Binary,
        draft: &Draft,
        outside: &Scope,
    ) -> Attempt<Access> {
        let (first, name) = (outside.axes.len(), format!("arg{}", op.symbol()));
        let mut results = self.clause(draft, &outside.reducing(), 1, |builder, scope, parts| {
            let parts = builder.evened(parts, scope, first, draft.span)?;
            let term = builder.auxiliary(scope.subject.variable, "term", scope)?;
            for part in &parts {
                let scope = scope.within(part);
                let formula = builder.formula(draft, &scope)?;
                builder.define(&scope, term.clone(), formula);
            }
            let parts = parts.iter().map(|part| scope.context.and(part)).collect();
            let mut field = Field { parts, term, index: None };
            // A divided index has several axes, and the last one runs fastest.
            for axis in (first..scope.axes.len()).rev() {
                if !field.parts.iter().all(|part| part.projects_exactly(axis)) {
                    let message =
                        format!("the range of this `{name}` does not end at an affine bound");
                    let hint = "give the even and the odd points equations of their own";
                    return Err(Problem::at(draft.span, message).hint(hint).into());
                }
                field = builder.scan(op, &field, axis, scope)?;
            }
            match outside
                .context
                .minus_all(&field.parts)
                .iter()
                .find_map(Polyhedron::counterexample)
            {
                Some(point) => {
                    Err(empty_reduction(&name, draft.span, &outside.written, &point).into())
                }
                None => Ok(field.index.expect("a reduction has an axis")),
            }
        })?;
        Ok(results.remove(0))
    }

    /// The winners along the last axis of a field.
    fn scan(&mut self, op: Binary, field: &Field, axis: usize, scope: &Scope) -> Result<Field> {
        let own_index = scope.written.0.last().map(|(_, form)| *form).unwrap_or_default();
        let (scope, _) = scope.projected(&Vec::from_iter(0..=axis));
        let best = self.auxiliary(scope.subject.variable, "best", &scope)?;
        let arg = self.auxiliary(scope.subject.variable, "arg", &scope)?;
        let at =
            |access: &Access, place| access.through(&[variables(0..axis), vec![place]].concat());

        let (here, end) = (Affine::variable(axis), end(&field.parts, axis));
        let from_start = |part: &Polyhedron| {
            part.keeping(|form| form[axis] > 0).and(&part.without(axis)).with(end - here)
        };
        let started = disjoint(field.parts.iter().map(from_start));
        let continued: Vec<_> = started.iter().map(|part| part.moved(axis, 1)).collect();

        let reads = [at(&best, here - 1), at(&arg, here - 1), field.term.clone()];
        let operands: Vec<_> =
            reads.into_iter().chain(field.index.clone()).map(Operand::Read).collect();
        let [so_far, leader, term, kept] = [0, 1, 2, 3].map(|at| Expr::from(Register(at)));
        let index = if field.index.is_some() { kept } else { own_index.to_expr(Expr::Variable) };
        let (beats, yields) = if op == Binary::Max { (Gt, Le) } else { (Lt, Ge) };
        let compared = |op| term.clone().binary(op, so_far.clone());
        let wins = match self.domain.is_float() || self.system.laws.is_typed {
            // The first NaN wins: it yields to nothing, and then does not equal itself.
            true => compared(yields).binary(Lt, so_far.clone().binary(Eq, so_far.clone())),
            false => compared(beats),
        };

        let firsts = field.parts.iter().flat_map(|part| part.minus_all(&continued));
        let steps =
            field.parts.iter().flat_map(|part| continued.iter().map(|other| part.and(other)));
        let gaps = started.iter().flat_map(|part| part.minus_all(&field.parts));
        let rules: [(Vec<_>, _, _); 3] = [
            (firsts.collect(), term.clone(), index.clone()),
            (steps.collect(), so_far.clone().binary(op, term), wins.choose(index, leader.clone())),
            (gaps.collect(), so_far, leader),
        ];
        for (regions, best_value, arg_value) in rules {
            for region in regions.iter().filter(|region| !region.is_empty()) {
                let scope =
                    Scope { context: region.simplified(&Polyhedron::default()), ..scope.clone() };
                self.define(&scope, best.clone(), Formula::of(&best_value, &operands, region));
                self.define(&scope, arg.clone(), Formula::of(&arg_value, &operands, region));
            }
        }
        let parts = disjoint(field.parts.iter().map(|part| part.without(axis)));
        Ok(Field { parts, term: at(&best, end), index: Some(at(&arg, end)) })
    }
}

/// A form in the other axes that no point exceeds along `axis`.
fn end(parts: &[Polyhedron], axis: usize) -> Affine {
    let envelope = Polyhedron::envelope(parts);
    let ends = envelope.constraints().filter(|form| form[axis] == -1);
    let nearest = ends.map(|form| form.solved_for(axis)).max_by_key(|end| end.terms().count());
    nearest.unwrap_or_else(|| {
        let highs = parts.iter().map(|part| part.extent(Affine::variable(axis)).1);
        highs.reduce(Size::max).unwrap_or_default().into()
    })
}

/// The union of some sets, in disjoint parts.
pub(super) fn disjoint(sets: impl Iterator<Item = Polyhedron>) -> Vec<Polyhedron> {
    let mut parts = Vec::new();
    for set in sets {
        let new = set.minus_all(&parts);
        parts.extend(new);
    }
    Polyhedron::joined(&parts)
}
