//! Builds a [`System`] from drafts: finds the domains and cases, and makes each subscript affine.

use systole_simulator::Domain;
use systole_simulator::program::{Expr, Register};

use super::cases::{MAX_CASES, branches, choices, region, split};
use super::quotient::{Attempt, Halt, has_division, piecewise, too_many_cases, undivided};
use super::read::{Draft, Drafts, Element, Term, check_rank};
use super::scope::Scope;
use super::{Access, Equation, Formula, Operand, System, Variable};
use crate::diagnostic::{Problem, Result, Span};
use crate::front::header::{Header, Statics};
use crate::front::lower::{is_fixed, resembles, static_problem};
use crate::front::syntax::ast::Statement;
use crate::front::value::{Path, can_fault, only_on, paths, with_operands};
use crate::polyhedra::{Affine, Polyhedron, spanning, variables};

const AFFINE: &str =
    "an affine form adds integer multiples of indices to an integer, as in `2*j + n - 1`";

/// An equation becomes one for each residue while that makes no more than this many.
const MAX_RESIDUES: i64 = 16;

impl System {
    pub(crate) fn read(statements: &[Statement], header: &Header, domain: &Domain) -> Result<Self> {
        let drafts = Drafts::read(statements, header)?;
        let build = |splits_choices| {
            let builder = |evens_bounds| Builder {
                statics: &header.statics,
                domain,
                system: Self { variables: drafts.variables.clone(), equations: Vec::new() },
                splits_choices,
                evens_bounds,
            };
            builder(true).system(&drafts).or_else(|_| builder(false).system(&drafts))
        };
        // An `if` on a remainder is cheapest as a flag, but then both branches must be sound.
        let whole = build(false);
        let is_sound =
            |system: &Self| system.check_elements().is_ok() && system.is_plainly_acyclic();
        if !drafts.equations.iter().any(|(_, draft)| chooses_by_division(draft))
            || whole.as_ref().is_ok_and(is_sound)
        {
            return whole;
        }
        build(true).or(whole)
    }
}

fn chooses_by_division(draft: &Draft) -> bool {
    has_division(&draft.value) && choices(&draft.value).into_iter().any(has_division)
        || draft.terms.iter().filter_map(Term::draft).any(chooses_by_division)
}

pub(super) struct Builder<'a> {
    statics: &'a Statics,
    pub(super) domain: &'a Domain,
    pub(super) system: System,
    /// Whether to divide indices for the sake of an `if`.
    splits_choices: bool,
    /// Whether to divide indices for the sake of a bound such as `2*k <= i`.
    pub(super) evens_bounds: bool,
}

impl Builder<'_> {
    fn system(mut self, drafts: &Drafts) -> Result<System> {
        for (target, draft) in &drafts.equations {
            let outside = Scope::new(target.variable, draft.span);
            let outcome = self.clause(draft, &outside, MAX_RESIDUES, |builder, scope, parts| {
                parts
                    .iter()
                    .try_for_each(|part| builder.equation(target, draft, &scope.within(part)))
            });
            match outcome {
                Ok(_) => {}
                Err(Halt::Problem(problem)) => return Err(problem),
                Err(_) => unreachable!("an equation grants each request about its own axes"),
            }
        }
        Ok(self.system)
    }

    /// One equation for each region in which the left side is affine.
    fn equation(&mut self, target: &Element, draft: &Draft, scope: &Scope) -> Attempt<()> {
        let access = |context: &Polyhedron| self.access(target, &scope.within(context));
        for (region, subject) in piecewise(&scope.context, 0, target.span, access)? {
            let scope = Scope { subject: subject.clone(), ..scope.within(&region) };
            let formula = self.formula(draft, &scope)?;
            self.define(&scope, subject, formula);
        }
        Ok(())
    }

    /// Enters a `for` clause, and calls `build` with the convex parts in which it holds. That is
    /// done once for each of up to `residues` ways to write its indices.
    pub(super) fn clause<T>(
        &mut self,
        draft: &Draft,
        outside: &Scope,
        residues: i64,
        mut build: impl FnMut(&mut Self, &Scope, Vec<Polyhedron>) -> Attempt<T>,
    ) -> Attempt<Vec<T>> {
        let first = outside.axes.len();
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
                Err(halt) => return Err(halt),
            }
        }
        Ok(done)
    }

    /// Takes back the auxiliary equations of an attempt that halts.
    fn tentatively<T>(&mut self, attempt: impl FnOnce(&mut Self) -> Attempt<T>) -> Attempt<T> {
        let before = (self.system.variables.len(), self.system.equations.len());
        attempt(self).inspect_err(|_| {
            self.system.variables.truncate(before.0);
            self.system.equations.truncate(before.1);
        })
    }

    /// The disjoint convex parts in which a clause holds. Its axes are those from `first` on.
    fn parts(&self, draft: &Draft, scope: &Scope, first: usize) -> Attempt<Vec<Polyhedron>> {
        let mut conditions: Vec<_> = draft.conditions.iter().collect();
        // The bounds come first, since they tell which values a quotient takes.
        conditions.sort_by_key(|(condition, _)| has_division(condition));
        let mut parts =
            vec![scope.remainders.keeping(|form| form.terms().any(|(axis, _)| axis >= first))];
        for (condition, span) in conditions {
            let condition = scope.on_axes(condition);
            let holding = |context: &Polyhedron| {
                let condition = undivided(&condition, context, *span)?;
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
            let side = match scope.context.range(*form) {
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

    /// The right side of a draft, for the points of a scope.
    pub(super) fn formula(&mut self, draft: &Draft, scope: &Scope) -> Attempt<Formula> {
        let (value, mut formula) = (scope.on_axes(&draft.value), Formula::default());
        let choosing =
            |context: &Polyhedron| self.with_affine_choices(&value, &scope.within(context));
        for (piece, value) in piecewise(&scope.context, 0, draft.span, choosing)? {
            for (case, value) in split(value, &scope.context.and(&piece)) {
                let (case, mut operands) = (piece.and(&case), Vec::new());
                let read = |context: &Polyhedron| {
                    let scope = scope.within(context);
                    self.tentatively(|builder| builder.value(&value, draft, &scope, &mut operands))
                };
                for (region, value) in piecewise(&scope.context.and(&case), 0, draft.span, read)? {
                    let region = case.and(&region);
                    // The parts of a `min`, and the keys of a look-up, bring conditions of their own.
                    for (part, value) in split(value, &scope.context.and(&region)) {
                        formula.add_case(region.and(&part), &value, &operands);
                    }
                }
            }
        }
        Ok(formula)
    }

    fn with_affine_choices(&self, value: &Expr, scope: &Scope) -> Attempt<Expr> {
        let mut affine = Vec::new();
        if (self.splits_choices || scope.is_divided()) && has_division(value) {
            for choice in choices(value) {
                match undivided(choice, &scope.context, scope.span) {
                    Ok(condition) => affine.push((choice, condition)),
                    Err(halt) if self.splits_choices => return Err(halt),
                    Err(_) => {}
                }
            }
        }
        Ok(value.rewrite(&mut |part| {
            let found = affine.iter().find(|(choice, _)| std::ptr::eq(*choice, part));
            found.map(|(_, condition)| condition.clone())
        }))
    }

    /// A value in the terms of a draft, as one in `operands`.
    pub(super) fn value(
        &mut self,
        value: &Expr,
        draft: &Draft,
        scope: &Scope,
        operands: &mut Vec<Operand>,
    ) -> Attempt<Expr> {
        let mut built: Vec<Option<Expr>> = vec![None; draft.terms.len()];
        let in_operands = |value: &Expr, built: &[Option<Expr>]| {
            with_operands(value, |at| built[at].clone().expect("conditions are built first"))
        };
        // A term occurs twice only in a chain of comparisons, and is needed where it occurs first.
        for (at, path) in paths(value) {
            if built[at].is_some() {
                continue;
            }
            let before = self.system.equations.len();
            let inner = Scope { is_guarded: scope.is_guarded || !path.is_empty(), ..scope.clone() };
            built[at] = Some(match &draft.terms[at] {
                Term::Element(table) if table.is_lookup() => {
                    self.lookup(table, draft, &inner, operands)?
                }
                Term::Element(element) => {
                    Operand::Read(self.access(element, scope)?).among(operands)
                }
                Term::Total(op, body) => self.total(*op, body, &inner, operands)?,
                Term::Position(op, body) => {
                    Operand::Read(self.position(*op, body, &inner)?).among(operands)
                }
            });
            if self.system.equations.len() > before && !path.is_empty() {
                let path = path.iter().map(|(test, truth)| (in_operands(test, &built), *truth));
                self.guard(before, &path.collect(), scope, operands)?;
            }
        }
        Ok(in_operands(value, &built))
    }

    /// Keeps the equations from `first` on from faulting where a path is not taken.
    fn guard(
        &mut self,
        first: usize,
        path: &Path,
        scope: &Scope,
        operands: &[Operand],
    ) -> Result<()> {
        let risky: Vec<_> = (first..self.system.equations.len())
            .filter(|at| may_fault(&self.system.equations[*at].formula, self.domain))
            .collect();
        if risky.is_empty() {
            return Ok(());
        }
        let flag = self.auxiliary(scope.subject.variable, "if", scope)?;
        self.define(
            scope,
            flag.clone(),
            Formula::of(&only_on(path, 1.into(), 0), operands, &scope.context),
        );
        for at in risky {
            let Formula { operands, cases } = &mut self.system.equations[at].formula;
            operands.push(Operand::Read(flag.clone()));
            for (_, value) in cases {
                *value = Expr::from(Register(operands.len() - 1)).choose(value.clone(), 0.into());
            }
        }
        Ok(())
    }

    fn access(&self, element: &Element, scope: &Scope) -> Attempt<Access> {
        let subscripts = element.subscripts.iter().map(|written| subscript(written, scope));
        let subscripts = subscripts.collect::<Attempt<_>>()?;
        Ok(Access { variable: element.variable, subscripts, span: element.span })
    }

    /// A new variable, named after another, with an element for each point of a scope.
    pub(super) fn auxiliary(
        &mut self,
        after: usize,
        suffix: &str,
        scope: &Scope,
    ) -> Result<Access> {
        let (rank, span) = (scope.axes.len(), scope.subject.span);
        check_rank(rank, scope.span)?;
        let name =
            self.fresh_name(&format!("{}_{suffix}", self.system.variables[after].name), scope);
        self.system.variables.push(Variable { name, rank, declared: None, span });
        Ok(Access {
            variable: self.system.variables.len() - 1,
            subscripts: variables(0..rank),
            span,
        })
    }

    pub(super) fn define(&mut self, scope: &Scope, target: Access, formula: Formula) {
        let Scope { axes: indices, written, context: domain, subject, span, .. } = scope.clone();
        let equation = Equation { indices, domain, target, formula, span, written, subject };
        self.system.equations.push(equation);
    }

    /// `stem`, with a number after it if the name is in use.
    pub(super) fn fresh_name(&self, stem: &str, scope: &Scope) -> String {
        let is_taken = |name: &String| {
            self.statics.get(name).is_some()
                || scope.axes.contains(name)
                || self.system.variables.iter().any(|variable| variable.name == *name)
        };
        let numbered = (2..).map(|number| format!("{stem}{number}"));
        std::iter::once(stem.to_owned())
            .chain(numbered)
            .find(|name| !is_taken(name))
            .unwrap_or_default()
    }
}

fn may_fault(formula: &Formula, domain: &Domain) -> bool {
    formula.cases.iter().any(|(_, value)| can_fault(value, domain))
        || (formula.operands.iter())
            .any(|operand| matches!(operand, Operand::Reduction(inner) if may_fault(&inner.body, domain)))
}

pub(super) fn subscript((written, span): &(Expr, Span), scope: &Scope) -> Attempt<Affine> {
    let expr = undivided(&scope.on_axes(written), &scope.context, *span)?;
    if let Some(form) = Affine::of(&expr) {
        return Ok(form);
    }
    let all =
        branches(&expr).ok_or_else(|| not_affine(&expr, *span, "this subscript is not affine"))?;
    match &Vec::from_iter(all.iter().filter(|(part, _)| part.meets(&scope.context)))[..] {
        [] => Ok(all[0].1),
        [(_, form)] => Ok(*form),
        _ => Err(Halt::Cut(all.into_iter().map(|(part, _)| part).collect())),
    }
}

/// Blames a constant part that has no integer value, if there is one.
fn not_affine(expr: &Expr, span: Span, message: &str) -> Problem {
    let mut problem = Problem::at(span, message).hint(AFFINE);
    expr.any(&mut |part| {
        let is_culprit = is_fixed(part) && Affine::of(part).is_none();
        if is_culprit {
            problem = match part.integer(&[]) {
                Err(error) => static_problem(span, &error),
                Ok(_) => Problem::at(span, "this is past the limit on indices (40 bits)"),
            };
        }
        is_culprit
    });
    problem
}
