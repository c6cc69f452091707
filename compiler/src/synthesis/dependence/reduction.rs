//! Makes a reduction a chain of running totals, in the order that the design asks for.

use systole_simulator::program::{Binary, Expr};

use super::normalise::{Builder, Scope};
use super::window::Terms;
use super::{HostOperand, Operand, Rewrite, Source};
use crate::diagnostic::{Problem, Result, Span};
use crate::front::rec::{self, Reduction, System, has_plain_bounds, identity};
use crate::front::value::only_on;
use crate::ids::VariableId;
use crate::polyhedra::{Affine, Polyhedron, Scanner, variables};
use crate::synthesis::algebra::visit_operands;

/// The chains of one reduction, one for each of its indices.
pub(super) struct Chain<'a> {
    pub(super) terms: &'a Terms<'a>,
    /// The names of the indices, outermost first.
    pub(super) indices: Vec<String>,
    pub(super) range: Polyhedron,
    /// The indices as they are written, as forms in those of the scope and the chain.
    pub(super) written: Vec<Affine>,
    /// The term, if it is not the one that is written.
    pub(super) term: Option<Expr>,
}

impl Builder<'_> {
    /// The value of a reduction at the points of a scope.
    pub(super) fn reduction(&mut self, reduction: &Reduction, scope: &Scope<'_>) -> Result<Expr> {
        let terms = self.terms(reduction, scope);
        let total = match self.rewritten(&terms, scope)? {
            Some(total) => total,
            None => {
                let chain = self.in_order(&terms, scope);
                self.chain(&chain, scope)?
            }
        };
        let mut factors = terms.factors.iter();
        factors.try_fold(total, |total, factor| {
            let factor = self.value(factor, &reduction.body.operands, scope)?;
            Ok(self.combined(Binary::Mul, factor, total, scope))
        })
    }

    fn rewritten(&mut self, terms: &Terms<'_>, scope: &Scope<'_>) -> Result<Option<Expr>> {
        for rewrite in self.rewrites {
            let total = match rewrite {
                Rewrite::Fold => self.folded(terms, scope)?,
                Rewrite::Unroll => self.unrolled(terms, scope)?,
                Rewrite::Fuse(side) => self.fused(terms, *side, scope)?,
                _ => None,
            };
            if total.is_some() {
                return Ok(total);
            }
        }
        Ok(None)
    }

    fn in_order<'t>(&mut self, terms: &'t Terms<'t>, scope: &Scope<'_>) -> Chain<'t> {
        let (first, mut indices) = (scope.indices.len(), terms.reduction.indices.clone());
        let mut own = variables(first..first + indices.len());
        let swap = [variables(0..first), own.iter().rev().copied().collect()].concat();
        let mut range = terms.range.clone();
        if self.may(Rewrite::Interchange)
            && indices.len() > 1
            && self.is_exact()
            && has_plain_bounds(&Scanner::new(&range.preimage(&swap), first..swap.len()), first)
        {
            self.graph.note(Rewrite::Interchange);
            range = range.preimage(&swap);
            own.reverse();
            indices.reverse();
        }
        Chain { terms, indices, range, written: [&scope.written[..], &own].concat(), term: None }
    }

    pub(super) fn combined(&mut self, op: Binary, a: Expr, b: Expr, scope: &Scope<'_>) -> Expr {
        self.in_domain(&Expr::TRUE.binary(op, 1), vec![a, b], scope.span)
    }

    pub(super) fn chain(&mut self, chain: &Chain<'_>, scope: &Scope<'_>) -> Result<Expr> {
        let (first, reduction) = (scope.indices.len(), chain.terms.reduction);
        let scanner = Scanner::new(&chain.range, first..first + chain.indices.len());
        if !has_plain_bounds(&scanner, first) {
            return Err(Problem::new("this reduction cannot be made a chain")
                .label(reduction.span, "its range does not end at an affine bound")
                .hint("give the even and the odd points equations of their own"));
        }
        self.level(chain, &scanner, 0, scope, identity(reduction.op).map(Expr::from))
    }

    /// A running total along one index, which starts from `seed` or else from its first term.
    /// The result is a copy of the last total.
    fn level(
        &mut self,
        chain: &Chain<'_>,
        scanner: &Scanner,
        level: usize,
        scope: &Scope<'_>,
        seed: Option<Expr>,
    ) -> Result<Expr> {
        let (index, bounds) = (scope.indices.len(), &scanner.levels()[level]);
        let (op, span) = (chain.terms.reduction.op, chain.terms.reduction.span);
        let step = if self.descends(span) { -1 } else { 1 };
        let (firsts, lasts) = (ends(bounds, index, step), ends(bounds, index, -step));
        // An empty range whose ends just cross needs no case: its last total is its seed.
        let reached = match chain.indices.len() {
            _ if level > 0 => scope.points.clone(),
            1 => {
                let lengths = (firsts.iter())
                    .flat_map(|first| lasts.iter().map(move |last| (*last - *first) * step + 1));
                let given = chain.range.keeping(|form| !form.uses(index));
                scope.points.and(&given).and(&lengths.collect())
            }
            _ => scope.points.and(scanner.given()),
        };
        let total = self.fresh(scope.target.variable, index + 1, span);
        let total_at = |form: Affine| total.through(&[variables(0..index), vec![form]].concat());
        let previous = self.read(total_at(Affine::variable(index) - step));

        let indices = [&scope.indices[..], &chain.indices[level..=level]].concat();
        let inner = Scope { indices, points: reached.and(bounds), ..scope.clone() };
        if level + 1 < chain.indices.len() && seed.is_some() && self.carries_on(op) {
            let value = self.level(chain, scanner, level + 1, &inner, Some(previous))?;
            self.push(&inner, inner.points.clone(), total.clone(), &value);
        } else {
            for (points, term) in self.addends(chain, scanner, level, &inner)? {
                let continued = match seed {
                    Some(_) => points.clone(),
                    None => points.and(&bounds.moved(index, step)),
                };
                for start in points.minus(&continued) {
                    self.push(&inner, start, total.clone(), &term);
                }
                self.push(&inner, continued, total.clone(), &previous.clone().binary(op, term));
            }
        }

        let result = self.fresh(scope.target.variable, index, span);
        for (last, points) in binding(&lasts, -step, &reached) {
            let value = self.read(total_at(last));
            self.push(scope, points, result.clone(), &value);
        }
        if let Some(seed) = seed {
            for (first, points) in binding(&firsts, step, &reached) {
                self.push(scope, points, total_at(first - step), &seed);
            }
            for points in scope.points.minus(&reached) {
                self.push(scope, points, result.clone(), &seed);
            }
        }
        Ok(self.read(result))
    }

    fn descends(&mut self, reduction: Span) -> bool {
        let name = self.reductions.iter().find(|(span, _)| *span == reduction);
        let reversal = name.map(|(_, name)| Rewrite::Reverse(name.clone()));
        let reversal = reversal.filter(|asked| self.is_exact() && self.rewrites.contains(asked));
        reversal.map(|asked| self.graph.note(asked)).is_some()
    }

    /// Whether an inner chain starts from the outer total. It must for floats, whose sums and
    /// products are not associative.
    fn carries_on(&mut self, op: Binary) -> bool {
        let is_chosen = self.may(Rewrite::Carry);
        if is_chosen && self.is_exact() {
            self.graph.note(Rewrite::Carry);
        }
        matches!(op, Binary::Add | Binary::Mul) && (is_chosen || !self.is_exact())
    }

    /// What the points of one chain add.
    fn addends(
        &mut self,
        chain: &Chain<'_>,
        scanner: &Scanner,
        level: usize,
        scope: &Scope<'_>,
    ) -> Result<Vec<(Polyhedron, Expr)>> {
        if level + 1 < chain.indices.len() {
            let seed = identity(chain.terms.reduction.op).map(Expr::from);
            return Ok(vec![(
                scope.points.clone(),
                self.level(chain, scanner, level + 1, scope, seed)?,
            )]);
        }
        let cases = match &chain.term {
            Some(term) => vec![(scope.points.clone(), term.clone())],
            None => {
                self.term(chain.terms, &Scope { written: chain.written.clone(), ..scope.clone() })?
            }
        };
        Ok(cases.into_iter().map(|(points, term)| (points, self.shielded(term, scope))).collect())
    }

    /// A chain runs even where an `if` discards its result, and must not fault there.
    pub(super) fn shielded(&self, term: Expr, scope: &Scope<'_>) -> Expr {
        if self.graph.laws.can_fault(&term) { only_on(&scope.path, term, 0) } else { term }
    }

    pub(super) fn constant(&mut self, value: i64, scope: &Scope<'_>) -> Expr {
        self.operand(Operand::new(Source::Host(HostOperand::of_static(value)), scope.span))
    }
}

/// A name for each reduction of a system: that of its variable, with a number if that has several.
pub(crate) fn reduction_names(system: &System) -> Vec<(Span, String)> {
    let mut all = Vec::new();
    for equation in &system.equations {
        visit_operands(&equation.formula, &mut |operand| {
            if let rec::Operand::Reduction(reduction) = operand {
                all.push((reduction.span.start, reduction.span.end, equation.target.variable));
            }
        });
    }
    let all = crate::synthesis::distinct(all);
    let named = |(at, &(start, end, variable)): (usize, &(u32, u32, VariableId))| {
        let count = |some: &[(u32, u32, VariableId)]| {
            some.iter().filter(|other| other.2 == variable).count()
        };
        let name = &system.variables[variable].name;
        let name =
            if count(&all) > 1 { format!("{name}.{}", count(&all[..=at])) } else { name.clone() };
        (Span { start, end }, name)
    };
    all.iter().enumerate().map(named).collect()
}

/// The lower bounds of an index, or for -1 the upper.
pub(crate) fn ends(bounds: &Polyhedron, index: usize, sign: i64) -> Vec<Affine> {
    let facing = bounds.constraints().filter(|form| form[index] == sign);
    facing.map(|form| form.solved_for(index)).collect()
}

/// Each of some bounds with the part of `points` where it is the greatest, or for -1 the least.
pub(crate) fn binding(
    bounds: &[Affine],
    sign: i64,
    points: &Polyhedron,
) -> Vec<(Affine, Polyhedron)> {
    let region = |at: usize| {
        let margins = (bounds.iter().enumerate())
            .map(|(rank, other)| (bounds[at] - *other) * sign - i64::from(rank < at));
        margins.fold(points.clone(), Polyhedron::with)
    };
    // A bound that holds its own everywhere makes ties no reason for a second case.
    let dominates =
        |bound: &&Affine| bounds.iter().all(|other| points.implies((**bound - *other) * sign));
    match bounds.iter().find(dominates) {
        Some(bound) => vec![(*bound, points.clone())],
        None => (0..bounds.len()).map(|at| (bounds[at], region(at))).collect(),
    }
}
