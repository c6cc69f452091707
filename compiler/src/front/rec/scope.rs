//! Where a value is evaluated: the indices in scope, and the set of their points.

use systole_simulator::program::{Expr, Gather};

use super::{Access, Written};
use crate::diagnostic::Span;
use crate::front::syntax::ast::Name;
use crate::ids::VariableId;
use crate::polyhedra::{Affine, Polyhedron, variables};

#[derive(Clone)]
pub(super) struct Scope {
    /// The indices that the system gets. They are the written ones, unless those were divided.
    pub(super) axes: Vec<String>,
    pub(super) written: Written,
    /// The bounds of the axes that are remainders.
    pub(super) remainders: Polyhedron,
    pub(super) context: Polyhedron,
    /// Whether an `if` that is decided during the run may skip some of the context.
    pub(super) is_guarded: bool,
    /// The conditions of those `if`s, unless the host cannot decide them.
    pub(super) guards: Option<Gather>,
    /// The first axis that belongs to a reduction.
    pub(super) first_reduced: Option<usize>,
    /// The left side and the place of the written equation.
    pub(super) subject: Access,
    pub(super) span: Span,
}

impl Scope {
    /// Outside all indices of an equation for `variable`.
    pub(super) fn new(variable: VariableId, span: Span) -> Self {
        Self {
            axes: Vec::new(),
            written: Written::default(),
            remainders: Polyhedron::default(),
            context: Polyhedron::default(),
            is_guarded: false,
            guards: Some(Gather::default()),
            first_reduced: None,
            subject: Access { variable, subscripts: Vec::new(), span },
            span,
        }
    }

    pub(super) fn with_indices(&self, indices: &[Name]) -> Self {
        let mut inner = self.clone();
        for index in indices {
            inner.written.0.push((index.text.clone(), Affine::variable(inner.axes.len())));
            inner.axes.push(index.text.clone());
        }
        inner
    }

    pub(super) fn within(&self, region: &Polyhedron) -> Self {
        Self { context: self.context.and(region), ..self.clone() }
    }

    /// The same points, before the indices of a reduction.
    pub(super) fn reducing(&self) -> Self {
        Self { first_reduced: self.first_reduced.or(Some(self.axes.len())), ..self.clone() }
    }

    /// The axes that are used, and those without which the context would gain points.
    pub(super) fn needed_axes(&self, is_used: impl Fn(usize) -> bool) -> Vec<usize> {
        let (mut kept, mut context) = (Vec::new(), self.context.clone());
        for axis in 0..self.axes.len() {
            if is_used(axis) || !context.projects_exactly(axis) {
                kept.push(axis);
            } else {
                context = context.without(axis);
            }
        }
        kept
    }

    pub(super) fn is_remainder(&self, axis: usize) -> bool {
        self.remainders.constraints().any(|form| form.uses(axis))
    }

    /// Whether some written index is no axis.
    pub(super) fn is_divided(&self) -> bool {
        (self.written.0.iter().enumerate()).any(|(at, (_, form))| *form != Affine::variable(at))
    }

    /// An expression in the written indices, in terms of the axes.
    pub(super) fn on_axes(&self, expr: &Expr) -> Expr {
        expr.rewrite(&mut |part| match part {
            Expr::Variable(at) => Some(self.written.0.get(*at)?.1.to_expr(Expr::Variable)),
            _ => None,
        })
    }

    /// Puts `by * axis + residue` for an axis.
    pub(super) fn with_residue(&self, axis: usize, by: i64, residue: i64) -> Self {
        let mut map = variables(0..self.axes.len());
        map[axis] = map[axis] * by + residue;
        self.through(&map)
    }

    /// Puts `by * axis + remainder` for an axis. The remainder is a new axis, just after it.
    pub(super) fn with_remainder(&self, axis: usize, by: i64, name: String) -> Self {
        let mut map = variables(0..self.axes.len() + 1);
        let remainder = map.remove(axis + 1);
        map[axis] = map[axis] * by + remainder;
        let mut scope = self.through(&map);
        scope.axes.insert(axis + 1, name);
        scope.remainders = scope.remainders.with_range(remainder, 0, by - 1);
        scope
    }

    /// Puts a number for an axis.
    pub(super) fn with_constant(&self, axis: usize, value: i64) -> Self {
        let mut map = variables(0..self.axes.len() - 1);
        map.insert(axis, Affine::constant(value));
        let mut scope = self.through(&map);
        scope.axes.remove(axis);
        scope
    }

    /// The projection on some axes, and the map that takes forms in those axes there.
    pub(super) fn projected(&self, kept: &[usize]) -> (Self, Vec<Affine>) {
        let renumbered = |axis| kept.iter().position(|kept| *kept == axis).map(Affine::variable);
        let map: Vec<_> =
            (0..self.axes.len()).map(|axis| renumbered(axis).unwrap_or_default()).collect();
        let is_kept = |form: &Affine| form.terms().all(|(axis, _)| kept.contains(&axis));
        let mut scope = self.clone();
        scope.axes = kept.iter().map(|axis| self.axes[*axis].clone()).collect();
        scope.written.0.retain(|(_, form)| is_kept(form));
        scope.remainders = self.remainders.keeping(is_kept);
        scope.context = (0..self.axes.len())
            .filter(|axis| !kept.contains(axis))
            .fold(scope.context, |context, axis| context.without(axis));
        if !self.subject.subscripts.iter().all(is_kept) {
            scope.subject.subscripts.clear();
        }
        (scope.through(&map), map)
    }

    fn through(&self, map: &[Affine]) -> Self {
        let written = self.written.0.iter().map(|(name, form)| (name.clone(), form.of_forms(map)));
        Self {
            written: Written(written.collect()),
            remainders: self.remainders.preimage(map),
            context: self.context.preimage(map),
            subject: self.subject.through(map),
            ..self.clone()
        }
    }
}
