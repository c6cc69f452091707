//! Writes the forms and sets of a frame as the static expressions of a program.

use systole_simulator::program::{Binary, Expr};

use super::tiles::TILE;
use crate::map::{COL, ROW};
use crate::polyhedra::{Affine, Polyhedron, substitute};

/// What the variables of a frame are at one place in the program. On that side, variables 0 and
/// 1 are `row` and `col` of the real mesh, and the loop counters follow.
#[derive(Clone)]
pub(super) struct Frame {
    pub(super) values: [Affine; TILE + 2],
    /// The first and the last value of each time step in scope.
    pub(super) rounds: Vec<(i64, i64)>,
    counters: usize,
}

fn variable(at: usize) -> Expr {
    match at {
        ROW => Expr::Row,
        COL => Expr::Col,
        _ => Expr::Variable(at - 2),
    }
}

impl Frame {
    pub(super) fn new() -> Self {
        Self { values: Default::default(), rounds: Vec::new(), counters: 0 }
    }

    /// Opens a loop, and gives its counter.
    pub(super) fn enter(&mut self) -> Affine {
        self.counters += 1;
        Affine::variable(self.counters + 1)
    }

    pub(super) fn leave(&mut self) {
        self.counters -= 1;
    }

    pub(super) fn expr(&self, form: Affine) -> Expr {
        form.of_forms(&self.values).to_expr(variable)
    }

    pub(super) fn value(&self, value: &Expr) -> Expr {
        substitute(value, &self.values, &variable)
    }

    /// The part of a guard that `context` leaves open, on the program's side.
    pub(super) fn set(&self, guard: &Polyhedron, context: &Polyhedron) -> Polyhedron {
        let (mut plain, inside) = (guard.simplified(context), guard.and(context));
        // `col == 0` reads better than `col < 1`.
        for form in plain.clone().constraints().filter(|form| form.terms().count() == 1) {
            if inside.implies(-form) {
                plain = plain.with(-form);
            }
        }
        plain.preimage(&self.values)
    }

    pub(super) fn condition(&self, guard: &Polyhedron, context: &Polyhedron) -> Expr {
        condition(&self.set(guard, context))
    }
}

/// A set on the program's side as a person would write it: `col == j`, `j < col and col < 5`.
pub(super) fn condition(set: &Polyhedron) -> Expr {
    let subject = |form: &Affine| {
        [COL, ROW]
            .into_iter()
            .find(|axis| form.uses(*axis))
            .or(form.terms().next_back().map(|(at, _)| at))
    };
    let mut forms: Vec<_> = set.constraints().map(|form| (subject(&form), form)).collect();
    forms.sort_by_key(|(subject, form)| (*subject, subject.map(|at| form.coefficients[at] < 0)));
    let comparison = |&(subject, form): &(Option<usize>, Affine)| {
        let Some(at) = subject else { return Some(0.into()) };
        let is_lower = form.coefficients[at] > 0;
        let left = Affine::variable(at) * form.coefficients[at].abs();
        let bound = if is_lower { left - form } else { form + left };
        let has_upper =
            forms.iter().any(|(other, form)| *other == subject && form.coefficients[at] < 0);
        let (op, bound) = match is_lower {
            _ if forms.contains(&(subject, -form)) => (is_lower.then_some(Binary::Eq)?, bound),
            false if at <= COL && bound == Affine::default() => (Binary::Eq, bound),
            true if bound.constant == 1 || bound.constant > 0 && !bound.is_constant() => {
                (Binary::Gt, bound - 1)
            }
            true => (Binary::Ge, bound),
            false if bound.constant < 0 || bound.is_constant() => (Binary::Lt, bound + 1),
            false => (Binary::Le, bound),
        };
        let (left, bound) = (left.to_expr(variable), bound.to_expr(variable));
        Some(match op {
            Binary::Gt if has_upper => bound.binary(Binary::Lt, left),
            Binary::Ge if has_upper => bound.binary(Binary::Le, left),
            _ => left.binary(op, bound),
        })
    };
    Expr::all(forms.iter().filter_map(comparison))
}
