//! Enters a `for` clause: finds the sets in which it holds, and rewrites its indices on request.

use super::build::{Builder, not_affine};
use super::cases::{MAX_CASES, region};
use super::quotient::{Attempt, Halt, has_division, piecewise, too_many_cases};
use super::read::{Draft, check_rank};
use super::scope::Scope;
use super::unroll::{beyond, is_irregular, regular};
use crate::diagnostic::{Problem, Result};
use crate::front::lower::resembles;
use crate::polyhedra::{Affine, Polyhedron, spanning};

/// An unrolled equation has many copies already, so each is split into no more residues than this.
const UNROLLED_RESIDUES: i64 = 1;

impl Builder<'_> {
    /// Enters a `for` clause, and calls `build` with the convex parts in which it holds. That is
    /// done once for each of up to `residues` ways to write its indices.
    pub(super) fn clause<T>(
        &mut self,
        draft: &Draft,
        outside: &Scope,
        residues: i64,
        mut build: impl FnMut(&mut Self, &Scope, Vec<Polyhedron>) -> Attempt<T>,
    ) -> Attempt<Vec<T>> {
        let (first, mut copies) = (outside.axes.len(), 0);
        let (mut open, mut done) =
            (vec![(outside.with_indices(&draft.indices), residues)], Vec::new());
        while let Some((scope, residues)) = open.pop() {
            let outcome = self.tentatively(|builder| {
                let mut parts = builder.parts(draft, &scope, first)?;
                if parts.is_empty() {
                    if !(open.is_empty() && done.is_empty()) {
                        return Ok(None);
                    }
                    parts.push(Polyhedron::default().with(Affine::constant(-1)));
                }
                build(builder, &scope, parts).map(Some)
            });
            match outcome {
                Ok(result) => done.extend(result),
                Err(Halt::Stride { axis, by }) if axis >= first && by <= residues => {
                    let each = (0..by).rev().map(|residue| scope.with_residue(axis, by, residue));
                    open.extend(each.map(|scope| (scope, residues / by)));
                }
                Err(Halt::Stride { axis, by }) if axis >= first => {
                    // One too many is let through, since a remainder may prove constant.
                    check_rank(scope.axes.len(), draft.span)?;
                    let name = self.fresh_name(&format!("{}_rem", scope.axes[axis]), &scope);
                    open.push((scope.with_remainder(axis, by, name), residues));
                }
                Err(Halt::Constant { axis, value }) if axis >= first => {
                    open.push((scope.with_constant(axis, value), residues));
                }
                Err(Halt::Unroll { axis, low, high }) if axis >= first => {
                    copies += high - low + 1;
                    if copies > 2 * MAX_CASES as i64 {
                        return Err(too_many_cases(draft.span));
                    }
                    // Only a part of the equation has asked, and the rest may keep the axis.
                    open.extend(
                        beyond(axis, low, high).map(|rest| (scope.within(&rest), residues)),
                    );
                    let each = (low..=high).rev().map(|value| scope.with_constant(axis, value));
                    open.extend(each.map(|scope| (scope, residues.min(UNROLLED_RESIDUES))));
                }
                Err(halt) => return Err(halt),
            }
        }
        Ok(done)
    }

    /// Takes back the auxiliary equations of an attempt that halts.
    pub(super) fn tentatively<T>(
        &mut self,
        attempt: impl FnOnce(&mut Self) -> Attempt<T>,
    ) -> Attempt<T> {
        let before = (self.system.variables.len(), self.system.equations.len());
        attempt(self).inspect_err(|_| {
            self.system.variables.truncate(before.0);
            self.system.equations.truncate(before.1);
        })
    }

    /// The disjoint convex parts in which a clause holds. Its axes are those from `first` on.
    fn parts(&self, draft: &Draft, scope: &Scope, first: usize) -> Attempt<Vec<Polyhedron>> {
        let mut conditions: Vec<_> = draft.conditions.iter().collect();
        // The bounds come first, since they tell which values a quotient or an unrolled index takes.
        conditions.sort_by_key(|(condition, _)| (is_irregular(condition), has_division(condition)));
        let mut parts =
            vec![scope.remainders.keeping(|form| form.terms().any(|(axis, _)| axis >= first))];
        for (condition, span) in conditions {
            let condition = scope.on_axes(condition);
            let holding = |context: &Polyhedron| {
                let condition = regular(&condition, &scope.within(context), *span)?;
                let message = "a `for` clause holds affine comparisons, and this is none";
                Ok(region(&condition).ok_or_else(|| not_affine(&condition, *span, message))?)
            };
            for part in std::mem::take(&mut parts) {
                for (piece, holds) in piecewise(&scope.context.and(&part), first, *span, holding)? {
                    parts.extend(holds.iter().map(|region| part.and(&piece).and(region)));
                }
            }
            parts.retain(|part| part.meets(&scope.context));
            if parts.len() > MAX_CASES {
                return Err(too_many_cases(*span));
            }
        }
        for axis in (first..scope.axes.len()).filter(|axis| scope.is_remainder(*axis)) {
            let ranges =
                parts.iter().map(|part| scope.context.and(part).range(Affine::variable(axis)));
            if let Some((value, _)) = ranges.reduce(spanning).filter(|(low, high)| low == high) {
                return Err(Halt::Constant { axis, value });
            }
        }
        check_rank(scope.axes.len(), draft.span)?;
        parts.iter().try_for_each(|part| self.check_bounded(draft, &scope.within(part)))?;
        Ok(parts)
    }

    fn check_bounded(&self, draft: &Draft, scope: &Scope) -> Result<()> {
        // A misspelt parameter becomes an index, and is the last one that has no bound.
        for (index, (name, form)) in draft.indices.iter().rev().zip(scope.written.0.iter().rev()) {
            let (low, high) = scope.context.extent(*form);
            let side = match (low.typical(), high.typical()) {
                (i64::MIN, _) => "lower",
                (_, i64::MAX) => "upper",
                _ => continue,
            };
            let hint = match self.statics.names().filter(|known| resembles(known, name)).min() {
                Some(near) => {
                    format!("a new name in a `for` clause is an index; did you mean `{near}`?")
                }
                None => format!(
                    "a new name in a `for` clause is an index, and needs both bounds: `0 <= {name} < n`"
                ),
            };
            let message = format!("the index `{name}` is unbounded: it has no {side} limit");
            return Err(Problem::at(index.span, message).hint(hint));
        }
        Ok(())
    }
}
