//! Builds a [`System`] from drafts: finds the domains and cases, and makes each subscript affine.

use systole_simulator::program::{Binary, Expr, Register, StaticError, Unary};
use systole_simulator::{Domain, Overflow};

use super::cases::{MAX_CASES, branches, choices, split};
use super::quotient::{Attempt, Halt, has_division, piecewise, undivided};
use super::read::{Draft, Drafts, Element, Term, check_rank};
use super::scope::Scope;
use super::unroll::{is_irregular, regular};
use super::{Access, Equation, Formula, Operand, System, Variable, Written};
use crate::diagnostic::{Problem, Result, Span};
use crate::front::header::{Header, Statics};
use crate::front::laws::Laws;
use crate::front::lower::{is_fixed, static_problem};
use crate::front::syntax::ast::Statement;
use crate::front::value::{Path, converts, only_on, paths, with_operands};
use crate::ids::VariableId;
use crate::polyhedra::{Affine, Polyhedron, variables};

/// An equation becomes one for each residue while that makes no more than this many.
const MAX_RESIDUES: i64 = 16;

impl System {
    pub(crate) fn read(
        statements: &[Statement],
        header: &Header,
        domain: &Domain,
        overflow: Overflow,
    ) -> Result<Self> {
        let drafts = Drafts::read(statements, header)?;
        let is_typed = header.arrays.iter().any(|array| array.ty.is_some())
            || drafts.equations.iter().any(|(_, draft)| has_conversions(draft));
        let mut system =
            Self::built(&drafts, header, domain, Laws::new(domain, is_typed, overflow))?;
        if is_typed {
            system.give_types(domain)?;
        }
        Ok(system)
    }

    fn built(drafts: &Drafts, header: &Header, domain: &Domain, laws: Laws) -> Result<Self> {
        let build = |splits_choices| {
            let builder = |evens_bounds| Builder {
                statics: &header.statics,
                drafts,
                domain,
                system: Self { variables: drafts.variables.clone(), equations: Vec::new(), laws },
                splits_choices,
                evens_bounds,
            };
            builder(true).system().or_else(|_| builder(false).system())
        };
        // An `if` on indices that is not affine is cheapest as a flag, but then both branches must be sound.
        let whole = build(false);
        let is_sound =
            |system: &Self| system.check_elements().is_ok() && system.is_plainly_acyclic();
        if !drafts.equations.iter().any(|(_, draft)| has_flags(draft))
            || whole.as_ref().is_ok_and(is_sound)
        {
            return whole;
        }
        build(true).or(whole)
    }
}

fn has_conversions(draft: &Draft) -> bool {
    let within = |term: &Term| match term {
        Term::Element(element) => {
            element.subscripts.iter().any(|(subscript, _)| converts(subscript))
        }
        Term::Total(_, inner) | Term::Position(_, inner) => has_conversions(inner),
    };
    converts(&draft.value) || draft.terms.iter().any(within)
}

fn has_flags(draft: &Draft) -> bool {
    choices(&draft.value).into_iter().any(|choice| has_division(choice) || is_irregular(choice))
        || draft.terms.iter().filter_map(Term::draft).any(has_flags)
}

pub(super) struct Builder<'a> {
    pub(super) statics: &'a Statics,
    drafts: &'a Drafts,
    pub(super) domain: &'a Domain,
    pub(super) system: System,
    /// Whether to divide or unroll indices for the sake of an `if`.
    splits_choices: bool,
    /// Whether to divide indices for the sake of a bound such as `2*k <= i`.
    pub(super) evens_bounds: bool,
}

impl Builder<'_> {
    fn system(mut self) -> Result<System> {
        for (target, draft) in &self.drafts.equations {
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
        self.system.put_declared_first();
        Ok(self.system)
    }

    /// The left sides that define a variable, each with its points and the number of its indices.
    pub(super) fn outline(
        &mut self,
        variable: VariableId,
    ) -> Attempt<Vec<(Access, Polyhedron, usize)>> {
        let mut sides = Vec::new();
        for (target, draft) in self.drafts.equations.iter().filter(|it| it.0.variable == variable) {
            let outside = Scope::new(variable, draft.span);
            let found = self.clause(draft, &outside, MAX_RESIDUES, |builder, scope, parts| {
                let mut sides = Vec::new();
                for part in &parts {
                    let each = builder.left_sides(target, &scope.within(part))?.into_iter();
                    sides.extend(each.map(|own| (own.subject, own.context, own.axes.len())));
                }
                Ok(sides)
            })?;
            sides.extend(found.into_iter().flatten());
        }
        Ok(sides)
    }

    /// A scope for each region in which a left side is affine.
    fn left_sides(&self, target: &Element, scope: &Scope) -> Attempt<Vec<Scope>> {
        let access = |context: &Polyhedron| self.access(target, &scope.within(context));
        let regions = piecewise(&scope.context, 0, target.span, access)?.into_iter();
        Ok(regions.map(|(region, subject)| Scope { subject, ..scope.within(&region) }).collect())
    }

    fn equation(&mut self, target: &Element, draft: &Draft, scope: &Scope) -> Attempt<()> {
        for scope in self.left_sides(target, scope)? {
            let formula = self.formula(draft, &scope)?;
            self.define(&scope, scope.subject.clone(), formula);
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
        if self.splits_choices || scope.is_divided() && has_division(value) {
            for choice in choices(value) {
                let condition = match self.splits_choices {
                    true => regular(&as_comparison(choice), scope, scope.span),
                    false => undivided(choice, &scope.context, scope.span),
                };
                match condition {
                    Ok(condition) => affine.push((choice, condition)),
                    Err(Halt::Problem(_)) => {}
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
            let inner = |builder: &Self| Scope {
                is_guarded: scope.is_guarded || !path.is_empty(),
                guards: builder.guards_on(&path, draft, scope),
                ..scope.clone()
            };
            built[at] = Some(match &draft.terms[at] {
                Term::Element(table) if table.is_lookup() => {
                    self.lookup(table, draft, &inner(self), operands)?
                }
                Term::Element(element) => {
                    let mut written = element.subscripts.iter().map(|(own, _)| scope.on_axes(own));
                    let gathered = match written.any(|own| is_irregular(&own)) {
                        true => self.gathered(element, draft, &inner(self))?,
                        false => None,
                    };
                    Operand::Read(gathered.map_or_else(|| self.access(element, scope), Ok)?)
                        .among(operands)
                }
                Term::Total(op, body) => self.total(*op, body, &inner(self), operands)?,
                Term::Position(op, body) => {
                    Operand::Read(self.position(*op, body, &inner(self))?).among(operands)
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
            .filter(|at| may_fault(&self.system.equations[*at].formula, self.system.laws))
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
        after: VariableId,
        suffix: &str,
        scope: &Scope,
    ) -> Result<Access> {
        let (rank, span) = (scope.axes.len(), scope.subject.span);
        check_rank(rank, scope.span)?;
        let name =
            self.fresh_name(&format!("{}_{suffix}", self.system.variables[after].name), scope);
        let variable = self.system.variables.push_and_get_key(Variable::computed(name, rank, span));
        Ok(Access { variable, subscripts: variables(0..rank), span })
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

/// A condition whose outermost operator gives 0 or 1.
fn as_comparison(condition: &Expr) -> Expr {
    use Binary::*;
    match condition {
        Expr::Binary(Eq | Ne | Lt | Le | Gt | Ge | And | Or, _) | Expr::Unary(Unary::Not, _) => {
            condition.clone()
        }
        _ => condition.clone().binary(Ne, 0),
    }
}

fn may_fault(formula: &Formula, laws: Laws) -> bool {
    formula.cases.iter().any(|(_, value)| laws.can_fault(value))
        || (formula.operands.iter()).any(
            |operand| matches!(operand, Operand::Reduction(inner) if may_fault(&inner.body, laws)),
        )
}

pub(super) fn subscript((written, span): &(Expr, Span), scope: &Scope) -> Attempt<Affine> {
    let written = scope.on_axes(written);
    if is_irregular(&written) && scope.context.is_empty() {
        return Ok(Affine::default());
    }
    let expr = regular(&written, scope, *span)?;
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

/// The value of a static subscript at a point.
pub(super) fn integer_at(expr: &Expr, point: &[i64], span: Span, written: &Written) -> Result<i64> {
    let blame = |error: StaticError| {
        Problem::new(error.to_string()).label(span, written.coordinates(point))
    };
    expr.integer(point).map_err(blame)
}

/// Blames a constant part that has no integer value, if there is one.
pub(super) fn not_affine(expr: &Expr, span: Span, message: &str) -> Problem {
    let mut problem = Problem::at(span, message).hint(format!(
        "an affine form adds integer multiples of indices to an integer, as in `2*j + n - 1`;\n\
         any other function needs indices with up to {MAX_CASES} values in all"
    ));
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
