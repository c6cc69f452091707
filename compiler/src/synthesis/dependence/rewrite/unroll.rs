//! Writes a small window out term by term, so that each term is a dependence of constant length.

use systole_simulator::program::{Binary, Expr};

use super::super::normalise::{Builder, Scope};
use super::super::window::Terms;
use super::super::{HostOperand, Operand, Rewrite, Source};
use crate::diagnostic::Result;
use crate::front::rec::identity;
use crate::polyhedra::statics::digits;
use crate::polyhedra::{Affine, Polyhedron, variables};

const MAX_TERMS: i64 = 27;
/// A window that clauses cut off has other terms at each edge and corner.
const MAX_CASES: usize = 9;

/// Some points, and the places in the window at which they all have a term.
type Case = (Polyhedron, Vec<Vec<Affine>>);

impl Builder<'_> {
    pub(in super::super) fn unrolled(
        &mut self,
        terms: &Terms<'_>,
        scope: &Scope<'_>,
    ) -> Result<Option<Expr>> {
        if terms.body.is_none() {
            return self.unrolled_around_holes(terms, scope);
        }
        let Some(cases) = cases(terms, scope) else { return Ok(None) };
        self.graph.note(Rewrite::Unroll);
        if let [(_, places)] = &cases[..] {
            return self
                .written_out(terms, places.iter().map(|place| (terms, place)), scope)
                .map(Some);
        }
        let result = self.fresh(scope.target.variable, scope.indices.len(), terms.reduction.span);
        for (points, places) in cases {
            let total = self.written_out(
                terms,
                places.iter().map(|place| (terms, place)),
                &Scope { points: points.clone(), ..scope.clone() },
            )?;
            self.push(scope, points, result.clone(), &self.shielded(total, scope));
        }
        Ok(Some(self.read(result)))
    }

    /// A sum with gaps in its window. Each place has the one case that counts there, padded with 0.
    fn unrolled_around_holes(
        &mut self,
        terms: &Terms<'_>,
        scope: &Scope<'_>,
    ) -> Result<Option<Expr>> {
        let (reduction, mut padded) = (terms.reduction, Vec::new());
        let is_as_written = scope.written == variables(0..scope.indices.len());
        let Some(places) = places(terms, scope).filter(|_| is_as_written && self.may(Rewrite::Pad))
        else {
            return Ok(None);
        };
        for place in &places {
            let written = [&scope.written[..], place].concat();
            let inside = scope.points.and(&reduction.range.preimage(&written));
            let counts = |(region, value): &&(Polyhedron, Expr)| {
                *value != 0.into() && inside.meets(&region.preimage(&written))
            };
            match Vec::from_iter(reduction.body.cases.iter().filter(counts))[..] {
                [] if reduction.op == Binary::Add => {}
                [only] if let Some(terms) = self.padded_case(reduction, only, scope) => {
                    padded.push((terms, place))
                }
                _ => return Ok(None),
            }
        }
        [Rewrite::Pad, Rewrite::Unroll].into_iter().for_each(|rewrite| self.graph.note(rewrite));
        self.written_out(terms, padded.iter().map(|(terms, place)| (terms, *place)), scope)
            .map(Some)
    }

    fn written_out<'t>(
        &mut self,
        terms: &Terms<'_>,
        places: impl Iterator<Item = (&'t Terms<'t>, &'t Vec<Affine>)>,
        scope: &Scope<'_>,
    ) -> Result<Expr> {
        let op = terms.reduction.op;
        // A float sum starts from 0, which turns a negative zero positive.
        let mut total = (op == Binary::Add && !self.is_exact()).then(|| 0.into());
        for (terms, place) in places {
            let written = [&scope.written[..], place].concat();
            for (_, term) in self.term(terms, &Scope { written, ..scope.clone() })? {
                total = Some(match total {
                    None if term.is_static() => self.operand(Operand::new(
                        Source::Host(HostOperand::of_static(term)),
                        scope.span,
                    )),
                    None => term,
                    Some(total) => self.combined(op, total, term, scope),
                });
            }
        }
        Ok(total.unwrap_or_else(|| self.constant(identity(op).unwrap_or_default(), scope)))
    }
}

/// The places of a small sliding window, in order. `None` if the range is no such window.
fn places(terms: &Terms<'_>, scope: &Scope<'_>) -> Option<Vec<Vec<Affine>>> {
    let sides = terms.sides(scope).or_else(|| terms.frame(scope))?;
    let lengths = Vec::from_iter(sides.iter().map(|side| side.1));
    let count = lengths
        .iter()
        .try_fold(1i64, |count, length| Some(count.saturating_mul(length.number()?)))?;
    // Only a window that slides gains by it. A plain sum would just lose its loop.
    let outer = (1 << scope.written.len()) - 1;
    let reads =
        (0..terms.reduction.body.operands.len()).filter_map(|operand| terms.access(operand));
    let slides = reads
        .flat_map(|read| &read.subscripts)
        .any(|form| form.mask() & outer != 0 && form.mask() & !outer != 0);
    let place = |number: i64| {
        let steps = digits(&number.into(), &lengths).into_iter().zip(&sides);
        steps.map(|(step, (low, _))| Affine::of(&step).unwrap_or_default() + *low).collect()
    };
    (slides && count <= MAX_TERMS).then(|| (0..count).map(place).collect())
}

fn cases(terms: &Terms<'_>, scope: &Scope<'_>) -> Option<Vec<Case>> {
    let mut cases = vec![(scope.points.clone(), Vec::new())];
    for place in places(terms, scope)? {
        let has_it =
            terms.range.preimage(&[&variables(0..scope.indices.len())[..], &place].concat());
        for (points, mut places) in std::mem::take(&mut cases) {
            cases.extend(points.minus(&has_it).into_iter().map(|part| (part, places.clone())));
            places.push(place.clone());
            cases.extend(points.meets(&has_it).then(|| (points.and(&has_it), places)));
        }
        if cases.len() > MAX_CASES {
            return None;
        }
    }
    let has_a_value =
        |(_, places): &Case| !places.is_empty() || identity(terms.reduction.op).is_some();
    cases.iter().all(has_a_value).then_some(cases)
}
