//! Turns equations into statements: one for each case, and some more for each reduction.

use systole_simulator::Domain;
use systole_simulator::program::{Expr, Register, Role};

use super::{Array, Element, Graph, Operand, Rewrite, Source, Statement, reduction_names};
use crate::diagnostic::{Result, Span};
use crate::front::rec::{self, Access, Formula, System, Variable};
use crate::front::value::{Path, path_into, reapplied, reindexed};
use crate::polyhedra::{Affine, Polyhedron, variables};
use crate::synthesis::target::Target;

pub(super) fn normalise(
    system: &System,
    rewrites: &[Rewrite],
    target: &Target<'_>,
) -> Result<Graph> {
    let mut builder = Builder {
        system,
        rewrites,
        target,
        domain: target.domain,
        reductions: reduction_names(system),
        graph: Graph {
            variables: system.variables.clone(),
            written: system.variables.len(),
            ..Graph::default()
        },
        operands: Vec::new(),
    };
    for equation in &system.equations {
        let scope = Scope {
            indices: equation.indices.clone(),
            points: equation.domain.clone(),
            written: variables(0..equation.indices.len()),
            path: Vec::new(),
            target: &equation.target,
            span: equation.span,
        };
        for (points, value) in builder.cases(&equation.formula, &scope)? {
            builder.push(&scope, points, equation.target.clone(), &value);
        }
    }
    Ok(builder.graph)
}

/// Where an expression is evaluated.
#[derive(Clone)]
pub(super) struct Scope<'a> {
    pub(super) indices: Vec<String>,
    pub(super) points: Polyhedron,
    /// The indices as they are written, as forms in these.
    pub(super) written: Vec<Affine>,
    pub(super) path: Path,
    /// The element that the equation defines.
    pub(super) target: &'a Access,
    pub(super) span: Span,
}

pub(super) struct Builder<'a> {
    pub(super) system: &'a System,
    pub(super) rewrites: &'a [Rewrite],
    pub(super) target: &'a Target<'a>,
    pub(super) reductions: Vec<(Span, String)>,
    pub(super) domain: &'a Domain,
    pub(super) graph: Graph,
    /// The operands of all values. An inner scope extends the indices of an outer one, so an
    /// operand means the same in both.
    pub(super) operands: Vec<Operand>,
}

impl Builder<'_> {
    pub(super) fn may(&self, rewrite: Rewrite) -> bool {
        self.rewrites.contains(&rewrite)
    }

    pub(super) fn push(
        &mut self,
        scope: &Scope<'_>,
        points: Polyhedron,
        target: Access,
        value: &Expr,
    ) {
        if !points.is_empty() {
            let statement =
                Statement::new(&scope.indices, points, target, value, &self.operands, scope.span);
            self.graph.statements.push(statement);
        }
    }

    pub(super) fn operand(&mut self, operand: Operand) -> Expr {
        self.operands.push(operand);
        Register(self.operands.len() - 1).into()
    }

    pub(super) fn read(&mut self, access: Access) -> Expr {
        let operand = match self.graph.variables[access.variable].is(Role::Input) {
            true => Operand::new(
                Source::Host(Element::new(Array::Declared, &access).into()),
                access.span,
            ),
            false => Operand::computed(access),
        };
        self.operand(operand)
    }

    /// A new variable with one element for each point of a scope, named after another.
    pub(super) fn fresh(&mut self, model: usize, rank: usize, span: Span) -> Access {
        let name = self.graph.variables[model].name.clone();
        self.graph.variables.push(Variable::computed(name, rank, span));
        Access { variable: self.graph.variables.len() - 1, subscripts: variables(0..rank), span }
    }

    /// The value of a formula in each part of a scope.
    pub(super) fn cases(
        &mut self,
        formula: &Formula,
        scope: &Scope<'_>,
    ) -> Result<Vec<(Polyhedron, Expr)>> {
        let mut cases = Vec::new();
        for (region, value) in &formula.cases {
            let inner = Scope {
                points: scope.points.and(&region.preimage(&scope.written)),
                ..scope.clone()
            };
            if !inner.points.is_empty() {
                cases.push((inner.points.clone(), self.value(value, &formula.operands, &inner)?));
            }
        }
        Ok(cases)
    }

    pub(super) fn value(
        &mut self,
        value: &Expr,
        operands: &[rec::Operand],
        scope: &Scope<'_>,
    ) -> Result<Expr> {
        match value {
            Expr::Register(operand, _) => match &operands[operand.0] {
                rec::Operand::Read(access) => Ok(self.read(access.through(&scope.written))),
                rec::Operand::Reduction(reduction) => self.reduction(reduction, scope),
            },
            _ if value.is_static() => Ok(reindexed(value, &scope.written)),
            _ => {
                let mut parts = vec![self.value(&value.operands()[0], operands, scope)?];
                for (at, part) in value.operands().iter().enumerate().skip(1) {
                    let path = path_into(value, at, &parts[0], &scope.path);
                    parts.push(self.value(part, operands, &Scope { path, ..scope.clone() })?);
                }
                Ok(self.in_domain(value, parts, scope.span))
            }
        }
    }

    /// An operator on new operands. If all are static it would be evaluated exactly, and no longer
    /// in the domain, so the first becomes an operand from the host.
    pub(super) fn in_domain(&mut self, operator: &Expr, mut parts: Vec<Expr>, span: Span) -> Expr {
        if parts.iter().all(Expr::is_static) {
            let constant = super::HostOperand::of_static(parts[0].clone());
            parts[0] = self.operand(Operand::new(Source::Host(constant), span));
        }
        reapplied(operator, parts)
    }
}
