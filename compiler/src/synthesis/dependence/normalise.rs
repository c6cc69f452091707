//! Turns equations into statements: one for each case, and some more for each reduction.

use systole_simulator::Type;
use systole_simulator::program::{Expr, Register, Role};

use super::{Array, Element, Graph, Operand, Rewrite, Source, Statement, reduction_names};
use crate::diagnostic::{Result, Span};
use crate::front::rec::{self, Access, Formula, System, Variable};
use crate::front::value::{Path, operand_type, path_into, reapplied, reindexed};
use crate::ids::VariableId;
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
        ty: None,
        reductions: reduction_names(system),
        graph: Graph {
            variables: system.variables.clone(),
            written: system.variables.next_key(),
            laws: system.laws,
            ..Graph::default()
        },
        operands: Vec::new(),
    };
    for equation in &system.equations {
        builder.ty = system.variables[equation.target.variable].ty;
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
    /// The type of the value at hand.
    pub(super) ty: Option<Type>,
    pub(super) graph: Graph,
    /// The operands of all values. An inner scope extends the indices of an outer one, so an
    /// operand means the same in both.
    pub(super) operands: Vec<Operand>,
}

impl Builder<'_> {
    pub(super) fn may(&self, rewrite: Rewrite) -> bool {
        self.rewrites.contains(&rewrite)
    }

    pub(super) fn is_exact(&self) -> bool {
        self.graph.laws.is_exact(self.ty)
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
        let read = operand.reads().next().map(|(_, access)| access.variable);
        let element = operand.supplies().flat_map(|(_, host)| host.elements()).next();
        let variable = read.or(element.map(|element| element.array.variable()));
        let ty = variable.map_or(self.ty, |variable| self.graph.variables[variable].ty);
        self.operands.push(Operand { ty, ..operand });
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
    pub(super) fn fresh(&mut self, model: VariableId, rank: usize, span: Span) -> Access {
        let name = self.graph.variables[model].name.clone();
        let variable = Variable { ty: self.ty, ..Variable::computed(name, rank, span) };
        Access {
            variable: self.graph.variables.push_and_get_key(variable),
            subscripts: variables(0..rank),
            span,
        }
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
                let (ty, mut parts) = (self.ty, Vec::new());
                for (at, part) in value.operands().iter().enumerate() {
                    let path = parts.first().map_or_else(
                        || scope.path.clone(),
                        |first| path_into(value, at, first, &scope.path),
                    );
                    self.ty = operand_type(value, at, ty, |operand| {
                        operands[operand].ty(&self.system.variables)
                    });
                    parts.push(self.value(part, operands, &Scope { path, ..scope.clone() })?);
                }
                self.ty = ty;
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
