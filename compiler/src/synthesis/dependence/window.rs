//! The terms of a reduction, and the rewrites of a window: factor, pad and fuse.

use systole_simulator::program::{Binary, Expr, Role};

use super::normalise::{Builder, Scope};
use super::reduction::Chain;
use super::{HostOperand, Operand, Rewrite, Source};
use crate::diagnostic::Result;
use crate::front::rec::{self, Access, Reduction, identity};
use crate::front::value::{operands_of, unconverted, with_operands};
use crate::polyhedra::statics::{bind, digits, uses};
use crate::polyhedra::{Affine, Polyhedron, Size, expressions, symbols, variables};
use crate::synthesis::algebra::{associated, leads_to};

/// A reduction in a scope. Its own indices follow those of the scope.
pub(super) struct Terms<'a> {
    pub(super) reduction: &'a Reduction,
    pub(super) range: Polyhedron,
    /// What was taken out of the sum.
    pub(super) factors: Vec<Expr>,
    /// The term, if it has one case that counts and holds no other reduction.
    pub(super) body: Option<Expr>,
    /// In a padded sum, each operand that is 0 outside a set. They are in the written indices.
    padding: Vec<(usize, Polyhedron)>,
}

impl Terms<'_> {
    pub(super) fn access(&self, operand: usize) -> Option<&Access> {
        match &self.reduction.body.operands[operand] {
            rec::Operand::Read(access) => Some(access),
            rec::Operand::Reduction(_) => None,
        }
    }

    /// The first value and the number of values of each index, if the range is a box.
    pub(super) fn sides(&self, scope: &Scope<'_>) -> Option<Vec<(Size, Size)>> {
        let (first, inside) = (scope.indices.len(), scope.points.and(&self.range));
        let side = |at: usize| {
            let (low, high) = inside.extent(Affine::variable(at));
            (low, high - low + 1)
        };
        if inside.is_empty() {
            return None;
        }
        let sides: Vec<_> = (first..first + self.reduction.indices.len()).map(side).collect();
        boxed(&scope.points, first, &sides).is_within(&self.range).then_some(sides)
    }

    /// The same for the box that the constant bounds make, whatever other clauses cut from it.
    pub(super) fn frame(&self, scope: &Scope<'_>) -> Option<Vec<(Size, Size)>> {
        let first = scope.indices.len();
        let bounds = self.range.keeping(|form| form.mask().trailing_zeros() as usize >= first);
        let side = |at: usize| {
            let (low, high) = bounds.extent(Affine::variable(at));
            Some((low, high - low + 1))
                .filter(|(_, length)| (1..i64::MAX).contains(&length.typical()))
        };
        (first..first + self.reduction.indices.len()).map(side).collect()
    }
}

fn boxed(points: &Polyhedron, first: usize, sides: &[(Size, Size)]) -> Polyhedron {
    sides.iter().zip(first..).fold(points.clone(), |set, ((low, length), at)| {
        set.with_range(Affine::variable(at), *low, *low + *length - 1)
    })
}

impl Builder<'_> {
    pub(super) fn terms<'r>(&mut self, reduction: &'r Reduction, scope: &Scope<'_>) -> Terms<'r> {
        let first = scope.indices.len();
        let written = [scope.written.clone(), variables(first..first + reduction.indices.len())];
        let range = reduction.range.preimage(&written.concat());
        let mut terms =
            Terms { reduction, range, factors: Vec::new(), body: None, padding: Vec::new() };
        let neutral = identity(reduction.op).map(Expr::from);
        let mut counting =
            reduction.body.cases.iter().filter(|(_, value)| Some(value) != neutral.as_ref());
        let (Some((region, body)), None) = (counting.next(), counting.next()) else { return terms };
        if operands_of(body).into_iter().any(|operand| terms.access(operand).is_none()) {
            return terms;
        }
        let is_as_written = scope.written == variables(0..first);
        if self.may(Rewrite::Pad) && is_as_written && self.can_pad(&terms, body, scope) {
            self.pad(&mut terms, region, body, scope);
        }
        if reduction.body.cases.len() == 1 || !terms.padding.is_empty() {
            terms.body = Some(body.clone());
            if self.may(Rewrite::Factor) && reduction.op == Binary::Add && self.is_exact() {
                self.factor(&mut terms, body, scope);
            }
        }
        terms
    }

    fn factor(&mut self, terms: &mut Terms<'_>, body: &Expr, scope: &Scope<'_>) {
        let own = scope.written.len()..scope.written.len() + terms.reduction.indices.len();
        let is_common = |factor: &Expr| {
            let is_steady = |operand: usize| {
                let mut subscripts =
                    terms.access(operand).into_iter().flat_map(|access| &access.subscripts);
                terms.padding.iter().all(|(padded, _)| *padded != operand)
                    && subscripts.all(|form| !own.clone().any(|index| form.uses(index)))
            };
            !self.graph.laws.can_fault(factor)
                && !own.clone().any(|index| uses(factor, index))
                && operands_of(factor).into_iter().all(is_steady)
        };
        let (common, rest): (Vec<_>, Vec<_>) =
            associated(body, Binary::Mul).into_iter().cloned().partition(is_common);
        // Where the sum has no terms, a factor may be no element at all.
        let is_inhabited =
            || scope.points.is_within(&terms.reduction.scanner.given().preimage(&scope.written));
        if !common.is_empty() && rest.iter().any(|factor| !factor.is_static()) && is_inhabited() {
            self.graph.note(Rewrite::Factor);
            (terms.factors, terms.body) = (common, rest.into_iter().reduce(|a, b| a * b));
        }
    }

    /// Whether 0 times any value is 0.
    fn zero_absorbs(&self) -> bool {
        self.is_exact() || self.target.options.finite
    }

    /// The term of one case of a sum, with 0 in its place outside that case.
    pub(super) fn padded_case<'r>(
        &self,
        reduction: &'r Reduction,
        case: &(Polyhedron, Expr),
        scope: &Scope<'_>,
    ) -> Option<Terms<'r>> {
        let (inside, body) = (case.0.and(&reduction.range), &case.1);
        let padding =
            operands_of(body).into_iter().map(|operand| (operand, inside.clone())).collect();
        let terms = Terms {
            reduction,
            range: reduction.range.clone(),
            factors: Vec::new(),
            body: Some(body.clone()),
            padding,
        };
        let is_read = |operand: usize| terms.access(operand).is_some();
        (operands_of(body).into_iter().all(is_read) && self.can_pad(&terms, body, scope))
            .then_some(terms)
    }

    /// Whether a term is 0 when one of its operands is. In floats all must be, since 0 times an
    /// infinity is no number.
    fn can_pad(&self, terms: &Terms<'_>, body: &Expr, scope: &Scope<'_>) -> bool {
        let is_operand = |factor: &&Expr| matches!(unconverted(factor), Expr::Register(..));
        let factors = associated(body, Binary::Mul);
        let is_recurrent = |operand: usize| {
            terms
                .access(operand)
                .is_some_and(|read| leads_to(self.system, scope.target.variable, read.variable))
        };
        terms.reduction.op == Binary::Add
            && !self.graph.laws.can_fault(body)
            // A longer chain would make a recurrence wait, but a window that is written out is none.
            && (!operands_of(body).into_iter().any(is_recurrent)
                || self.may(Rewrite::Unroll) && terms.frame(scope).is_some())
            && factors.iter().any(is_operand)
            && (self.zero_absorbs() || factors.iter().all(is_operand))
    }

    fn pad(&mut self, terms: &mut Terms<'_>, region: &Polyhedron, body: &Expr, scope: &Scope<'_>) {
        let (first, inside) = (scope.indices.len(), terms.range.and(region));
        let reached = scope.points.and(&inside);
        if reached.is_empty() {
            return;
        }
        let ranges = (first..first + terms.reduction.indices.len())
            .map(|at| reached.extent(Affine::variable(at)));
        let sides: Vec<_> = ranges.map(|(low, high)| (low, high - low + 1)).collect();
        let whole = boxed(&scope.points, first, &sides);
        let (cut, factors) = (inside.simplified(&whole), associated(body, Binary::Mul));
        let is_factor = |operand: usize| {
            factors.iter().any(
                |factor| matches!(unconverted(factor), Expr::Register(own, _) if own.0 == operand),
            )
        };
        // An operand takes the conditions on its own indices, so that as many cells share it as before.
        let mut padding = Vec::new();
        for operand in operands_of(body) {
            let Some(access) = terms.access(operand) else { return };
            let variable = &self.graph.variables[access.variable];
            let own = access.subscripts.iter().fold(0, |mask, form| mask | form.mask());
            let set = match variable.is(Role::Input) && self.zero_absorbs() {
                true => (cut.keeping(|form| form.mask() & !own == 0))
                    .and(&variable.extent().preimage(&access.subscripts))
                    .simplified(&whole),
                false => cut.clone(),
            };
            padding.push((operand, set));
        }
        let zeroing = padding.iter().filter(|(operand, _)| is_factor(*operand));
        let rest = cut.simplified(&zeroing.fold(whole, |known, (_, set)| known.and(set)));
        if let Some((_, set)) = padding.iter_mut().rfind(|(operand, _)| is_factor(*operand)) {
            *set = set.and(&rest);
        }
        padding.retain(|(_, set)| *set != Polyhedron::default());
        if !padding.is_empty() {
            self.graph.note(Rewrite::Pad);
            (terms.range, terms.padding) = (boxed(&Polyhedron::default(), first, &sides), padding);
        }
    }

    /// The term in each part of a scope that has the reduction's indices.
    pub(super) fn term(
        &mut self,
        terms: &Terms<'_>,
        scope: &Scope<'_>,
    ) -> Result<Vec<(Polyhedron, Expr)>> {
        let Some(body) = &terms.body else { return self.cases(&terms.reduction.body, scope) };
        let mut operands = vec![Expr::TRUE; terms.reduction.body.operands.len()];
        for operand in operands_of(body) {
            let Some(access) = terms.access(operand) else { continue };
            operands[operand] = self.read(access.through(&scope.written));
            if let Some((_, set)) = terms.padding.iter().find(|(padded, _)| *padded == operand)
                && let Some(read) = self.operands.last_mut()
            {
                let set = set.preimage(&scope.written);
                if !scope.points.is_within(&set) {
                    *read = padded(read, &set, &scope.points);
                }
            }
        }
        let body = bind(body, &expressions(&scope.written));
        Ok(vec![(scope.points.clone(), with_operands(&body, |at| operands[at].clone()))])
    }

    /// One chain for a box of terms that the host supplies. It takes the fused index apart.
    pub(super) fn fused(
        &mut self,
        terms: &Terms<'_>,
        side: Option<usize>,
        scope: &Scope<'_>,
    ) -> Result<Option<Expr>> {
        let (Some(body), Some(sides)) = (&terms.body, terms.sides(scope)) else { return Ok(None) };
        let multiple = side.zip(self.target.mesh).map_or(1, |(side, mesh)| mesh[side]);
        let lengths = Vec::from_iter(sides.iter().map(|side| side.1));
        let count = lengths.iter().fold(Size::from(1), |count, length| count * *length);
        let spare = match self.can_pad(terms, body, scope) {
            true => (count + (multiple - 1)).quotient(multiple) * multiple - count,
            false => Size::default(),
        };
        if self.system.reads_computed(&terms.reduction.body)
            || sides.len() == 1 && spare == 0
            || count.typical() > 1 << 40
            || !lengths.iter().all(|length| symbols::assume(*length - 1))
        {
            return Ok(None);
        }
        self.graph.note(Rewrite::Fuse(side.filter(|_| spare != 0)));
        let (first, known) = (scope.indices.len(), self.operands.len());
        let written = [scope.written.clone(), variables(first..first + sides.len())].concat();
        let inner = Scope { written, points: scope.points.and(&terms.range), ..scope.clone() };
        let Some((_, term)) = self.term(terms, &inner)?.pop() else { return Ok(None) };

        let index = Affine::variable(first);
        let own = digits(&Expr::Variable(first), &lengths).into_iter().zip(&sides);
        let mut values = expressions(&variables(0..first));
        values.extend(own.map(|(digit, (low, _))| digit + *low));
        for operand in &mut self.operands[known..] {
            if let [(_, Source::Host(host))] = &mut operand.pieces[..] {
                *host = host.bound(&values);
            }
            if spare != 0 {
                *operand = padded(
                    operand,
                    &Polyhedron::default().with(-index + (count - 1)),
                    &scope.points,
                );
            }
        }
        let chain = Chain {
            terms,
            indices: terms.reduction.indices[..1].to_vec(),
            range: Polyhedron::default().with_range(index, 0, count + spare - 1),
            written: Vec::new(),
            term: Some(bind(&term, &values)),
        };
        self.chain(&chain, scope).map(Some)
    }
}

/// An operand inside a set, and 0 in the rest of `context`.
fn padded(operand: &Operand, set: &Polyhedron, context: &Polyhedron) -> Operand {
    let zero = HostOperand::of_static(0);
    let pieces = match &operand.pieces[..] {
        [(_, Source::Host(host))] => {
            let mut inside = host.clone();
            inside.0.retain(|choice| *choice != zero.0[0]);
            let whole = zero.then(inside.within(set)).simplified(context);
            vec![(Polyhedron::default(), Source::Host(whole))]
        }
        pieces => {
            let outside =
                context.minus(set).into_iter().map(|part| (part, Source::Host(zero.clone())));
            pieces
                .iter()
                .map(|(part, source)| (part.and(set), source.clone()))
                .chain(outside)
                .collect()
        }
    };
    Operand { pieces, ..*operand }
}
