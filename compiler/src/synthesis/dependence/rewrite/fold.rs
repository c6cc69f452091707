//! Folds a reduction at its middle, after Guibas, Kung and Thompson.
//!
//! A recurrence on intervals needs its newest values at both ends of its reduction. Folded, both
//! ends lie together, and there the result is made.

use systole_simulator::program::{Binary, Expr};

use super::super::Rewrite;
use super::super::normalise::{Builder, Scope};
use super::super::reduction::ends;
use super::super::window::Terms;
use crate::diagnostic::Result;
use crate::front::rec::identity;
use crate::front::value::operands_of;
use crate::polyhedra::{Affine, variables};
use crate::synthesis::algebra::leads_to;

impl Builder<'_> {
    pub(in super::super) fn folded(
        &mut self,
        terms: &Terms<'_>,
        scope: &Scope<'_>,
    ) -> Result<Option<Expr>> {
        let (reduction, at) = (terms.reduction, scope.indices.len());
        let (op, index) = (reduction.op, Affine::variable(at));
        let is_idempotent = matches!(op, Binary::Min | Binary::Max);
        let range = terms.range.simplified(&scope.points);
        let (&[first], &[last], Some(body)) =
            (&ends(&range, at, 1)[..], &ends(&range, at, -1)[..], &terms.body)
        else {
            return Ok(None);
        };
        let recurrent = operands_of(body).into_iter().filter_map(|operand| terms.access(operand));
        let recurrent =
            recurrent.filter(|read| leads_to(self.system, scope.target.variable, read.variable));
        if reduction.indices.len() > 1
            || range.constraints().count() > 2
            || recurrent.count() < 2
            || !(is_idempotent || self.is_exact())
            || !scope.points.implies(last - first + i64::from(!is_idempotent))
        {
            return Ok(None);
        }
        // How many terms lie between the two that a point takes, plus one.
        let gap = last - first - index * 2;
        let indices = [&scope.indices[..], &reduction.indices].concat();
        let inner =
            Scope { indices, points: scope.points.clone().with(index).with(gap), ..scope.clone() };
        let (known, mut halves) = (self.operands.len(), Vec::new());
        for place in [first + index, last - index] {
            let written = [&scope.written[..], &[place]].concat();
            halves.extend(self.term(terms, &Scope { written, ..inner.clone() })?.pop());
        }
        let [(_, low), (_, high)] = &halves[..] else { return Ok(None) };
        if !self.localise(known, &inner) {
            return Ok(None);
        }
        self.graph.note(Rewrite::Fold);

        let [low, high] = [low, high].map(|term| self.shielded(term.clone(), scope));
        let [pair, total] =
            [(); 2].map(|()| self.fresh(scope.target.variable, at + 1, reduction.span));
        let total_at = |form: Affine| total.through(&[variables(0..at), vec![form]].concat());
        // The middle term would count twice, which only `min` and `max` forgive.
        let both = inner.points.clone().with(gap - i64::from(!is_idempotent));
        for middle in inner.points.minus(&both) {
            self.push(&inner, middle, pair.clone(), &low);
        }
        self.push(&inner, both, pair.clone(), &low.binary(op, high));
        let (pair, further) = (self.read(pair), self.read(total_at(index + 1)));
        self.push(&inner, inner.points.clone().with(-gap + 1), total.clone(), &pair);
        self.push(
            &inner,
            inner.points.clone().with(gap - 2),
            total.clone(),
            &further.binary(op, pair),
        );

        let (result, reached) = (
            self.fresh(scope.target.variable, at, reduction.span),
            scope.points.clone().with(last - first),
        );
        for empty in scope.points.minus(&reached) {
            let neutral = self.constant(identity(op).unwrap_or_default(), scope);
            self.push(scope, empty, result.clone(), &neutral);
        }
        let value = self.read(total_at(Affine::default()));
        self.push(scope, reached, result.clone(), &value);
        Ok(Some(self.read(result)))
    }
}
