//! Turns equations into statements: one for each case, and a chain for each reduction.

use systole_simulator::Domain;
use systole_simulator::program::{Binary, Expr, Register};

use super::Statement;
use crate::diagnostic::{Problem, Result, Span};
use crate::front::rec::{
    Access, Formula, Operand, Reduction, System, Variable, has_plain_bounds, identity,
};
use crate::front::value::{Path, can_fault, only_on, path_into, reapplied};
use crate::polyhedra::{Affine, Polyhedron, variables};

pub(super) fn statements(
    system: &System,
    descending: &[Span],
    domain: &Domain,
) -> Result<(Vec<Variable>, Vec<Statement>)> {
    let variables = system.variables.clone();
    let mut builder =
        Builder { variables, statements: Vec::new(), reads: Vec::new(), descending, domain };
    for equation in &system.equations {
        let name = &system.variables[equation.target.variable].name;
        let scope = Scope {
            indices: equation.indices.clone(),
            points: equation.domain.clone(),
            path: Vec::new(),
            name,
            span: equation.span,
        };
        for (points, value) in builder.cases(&equation.formula, &scope)? {
            builder.push(&scope, points, equation.target.clone(), &value);
        }
    }
    Ok((builder.variables, builder.statements))
}

/// The reductions whose direction may matter: those over values that are computed in some order.
pub(crate) fn reversible(system: &System, domain: &Domain) -> Vec<Span> {
    fn collect(system: &System, formula: &Formula, spans: &mut Vec<Span>) {
        for operand in &formula.operands {
            if let Operand::Reduction(reduction) = operand {
                if system.reads_computed(&reduction.body) && !spans.contains(&reduction.span) {
                    spans.push(reduction.span);
                }
                collect(system, &reduction.body, spans);
            }
        }
    }
    let mut spans = Vec::new();
    if !domain.is_float() {
        system.equations.iter().for_each(|equation| collect(system, &equation.formula, &mut spans));
    }
    spans
}

/// Where an expression is evaluated.
#[derive(Clone)]
struct Scope<'a> {
    indices: Vec<String>,
    points: Polyhedron,
    path: Path,
    /// The variable that the equation defines.
    name: &'a str,
    span: Span,
}

struct Builder<'a> {
    variables: Vec<Variable>,
    statements: Vec<Statement>,
    /// The operands of all values. An inner scope extends the indices of an outer one, so an
    /// access means the same in both.
    reads: Vec<Access>,
    descending: &'a [Span],
    domain: &'a Domain,
}

impl Builder<'_> {
    fn push(&mut self, scope: &Scope<'_>, points: Polyhedron, target: Access, value: &Expr) {
        if !points.is_empty() {
            self.statements.push(Statement::new(
                &scope.indices,
                points,
                target,
                value,
                &self.reads,
                scope.span,
            ));
        }
    }

    fn read(&mut self, access: Access) -> Expr {
        self.reads.push(access);
        Register(self.reads.len() - 1).into()
    }

    /// A new variable with one element for each point of `rank` indices.
    fn fresh(&mut self, name: &str, rank: usize, span: Span) -> Access {
        self.variables.push(Variable { name: name.to_owned(), rank, declared: None, span });
        Access { variable: self.variables.len() - 1, subscripts: variables(0..rank), span }
    }

    fn cases(&mut self, formula: &Formula, scope: &Scope<'_>) -> Result<Vec<(Polyhedron, Expr)>> {
        let mut cases = Vec::new();
        for (region, value) in
            formula.cases.iter().filter(|(region, _)| region.meets(&scope.points))
        {
            let inner = Scope { points: scope.points.and(region), ..scope.clone() };
            cases.push((inner.points.clone(), self.value(value, &formula.operands, &inner)?));
        }
        Ok(cases)
    }

    fn value(&mut self, value: &Expr, operands: &[Operand], scope: &Scope<'_>) -> Result<Expr> {
        match value {
            Expr::Register(operand, _) => match &operands[operand.0] {
                Operand::Read(access) => Ok(self.read(access.clone())),
                Operand::Reduction(reduction)
                    if has_plain_bounds(&reduction.scanner, scope.indices.len()) =>
                {
                    self.chain(reduction, 0, scope, identity(reduction.op).map(Expr::from))
                }
                Operand::Reduction(reduction) => {
                    Err(Problem::new("this reduction cannot be made a chain")
                        .label(reduction.span, "its range does not end at an affine bound")
                        .hint("give the even and the odd points equations of their own"))
                }
            },
            _ if value.is_static() => Ok(value.clone()),
            _ => {
                let mut parts = vec![self.value(&value.operands()[0], operands, scope)?];
                for (at, part) in value.operands().iter().enumerate().skip(1) {
                    let inner = Scope {
                        path: path_into(value, at, &parts[0], &scope.path),
                        ..scope.clone()
                    };
                    parts.push(self.value(part, operands, &inner)?);
                }
                Ok(reapplied(value, parts))
            }
        }
    }

    /// A running total along one index of a reduction, which starts from `seed` or else from its
    /// first term. The result is a copy of the last total.
    fn chain(
        &mut self,
        reduction: &Reduction,
        level: usize,
        scope: &Scope<'_>,
        seed: Option<Expr>,
    ) -> Result<Expr> {
        let (index, bounds) = (scope.indices.len(), &reduction.scanner.levels()[level]);
        let step = if self.descending.contains(&reduction.span) { -1 } else { 1 };
        let ends = |sign: i64| -> Vec<Affine> {
            let facing = bounds.constraints().filter(|form| form.coefficients[index] == sign);
            facing.map(|form| form.solved_for(index)).collect()
        };
        let (firsts, lasts) = (ends(step), ends(-step));
        // An empty range whose ends just cross needs no case: its last total is its seed.
        let reached = match reduction.indices.len() {
            _ if level > 0 => scope.points.clone(),
            1 => {
                let lengths = firsts
                    .iter()
                    .flat_map(|first| lasts.iter().map(move |last| (*last - *first) * step + 1));
                scope
                    .points
                    .and(&reduction.range.keeping(|form| !form.uses(index)))
                    .and(&lengths.collect())
            }
            _ => scope.points.and(reduction.scanner.given()),
        };
        let total = self.fresh(scope.name, index + 1, reduction.span);
        let total_at = |form: Affine| total.through(&[variables(0..index), vec![form]].concat());
        let previous = self.read(total_at(Affine::variable(index) - step));

        let indices = [&scope.indices[..], &reduction.indices[level..=level]].concat();
        let inner = Scope { indices, points: reached.and(bounds), ..scope.clone() };
        for (points, term, is_total) in self.terms(reduction, level, &inner, &previous)? {
            let combined = if is_total {
                term.clone()
            } else {
                previous.clone().binary(reduction.op, term.clone())
            };
            let continued = if seed.is_some() {
                points.clone()
            } else {
                points.and(&bounds.moved(index, step))
            };
            for start in points.minus(&continued) {
                self.push(&inner, start, total.clone(), &term);
            }
            self.push(&inner, continued, total.clone(), &combined);
        }

        let result = self.fresh(scope.name, index, reduction.span);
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

    /// What each point of a chain adds, and whether that already includes the `previous` total.
    fn terms(
        &mut self,
        reduction: &Reduction,
        level: usize,
        scope: &Scope<'_>,
        previous: &Expr,
    ) -> Result<Vec<(Polyhedron, Expr, bool)>> {
        if level + 1 < reduction.indices.len() {
            // Doubles are not associative, so their inner chain carries on from the outer total.
            let carries_on =
                self.domain.is_float() && matches!(reduction.op, Binary::Add | Binary::Mul);
            let seed = if carries_on {
                Some(previous.clone())
            } else {
                identity(reduction.op).map(Expr::from)
            };
            return Ok(vec![(
                scope.points.clone(),
                self.chain(reduction, level + 1, scope, seed)?,
                carries_on,
            )]);
        }
        // A chain runs even where an `if` discards its result, and must not fault there.
        let domain = self.domain;
        let guarded = |term: Expr| {
            if can_fault(&term, domain) { only_on(&scope.path, term, 0) } else { term }
        };
        let cases = self.cases(&reduction.body, scope)?;
        Ok(cases.into_iter().map(|(points, term)| (points, guarded(term), false)).collect())
    }
}

/// Each of some bounds with the part of `points` where it is the greatest, or for -1 the least.
fn binding(bounds: &[Affine], sign: i64, points: &Polyhedron) -> Vec<(Affine, Polyhedron)> {
    let region = |at: usize| {
        let margins = bounds
            .iter()
            .enumerate()
            .map(|(rank, other)| (bounds[at] - *other) * sign - i64::from(rank < at));
        margins.fold(points.clone(), Polyhedron::with)
    };
    // A bound that holds its own everywhere makes ties no reason for a second case.
    match bounds
        .iter()
        .find(|bound| bounds.iter().all(|other| points.implies((**bound - *other) * sign)))
    {
        Some(bound) => vec![(*bound, points.clone())],
        None => (0..bounds.len()).map(|at| (bounds[at], region(at))).collect(),
    }
}
