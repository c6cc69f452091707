//! Splits a right side into single operators. The packer joins them again as the ALU allows.

use systole_simulator::program::{Binary, Expr, Register, Unary};

use super::build::Builder;
use crate::front::value::{Path, only_on, operand_type, own_type, path_into, reapplied};
use crate::polyhedra::Polyhedron;
use crate::polyhedra::statics::uses;
use crate::synthesis::algebra::{associated, is_associative};
use crate::synthesis::mapping::TIME;

impl Builder<'_> {
    pub(super) fn temporary(&mut self, value: Expr, guard: &Polyhedron) -> Expr {
        let is_same = |(known, register): &&(Expr, Register)| {
            *known == value && self.plan.slots[register.0].ty == self.ty
        };
        if let Some((_, register)) = self.computed.iter().find(is_same) {
            return (*register).into();
        }
        let (level, mut guard) = (self.level, guard.clone());
        // What an inner loop does not change is computed before it.
        while self.level > self.flow.map.given() && self.is_steady(&value, &guard) {
            self.level -= 1;
            guard = guard.without(TIME + self.level);
        }
        let register = self.register("T");
        self.assign(register, value.clone(), &guard);
        self.steady.extend((self.level < level).then_some((register, self.level)));
        self.computed.push((value, register));
        self.level = level;
        register.into()
    }

    fn is_steady(&self, value: &Expr, guard: &Polyhedron) -> bool {
        let time = TIME + self.level - 1;
        let is_set =
            |(register, _): &_| self.steady.get(register).is_some_and(|level| *level < self.level);
        !value.is_static()
            && value.reads().iter().all(is_set)
            && !uses(value, time)
            && guard.value_of(time).is_none()
            && !self.flow.graph().laws.can_fault(value)
    }

    /// Computes the operands of `value`, and gives what is left: one operator, or none.
    pub(super) fn operation(&mut self, value: &Expr, guard: &Polyhedron, path: &Path) -> Expr {
        let (operands, resources, laws) =
            (value.operands(), &self.plan.resources, self.flow.graph().laws);
        let is_lazy = matches!(value, Expr::If(_) | Expr::Binary(Binary::And | Binary::Or, _));
        let shields = is_lazy && operands[1..].iter().any(|operand| laws.can_fault(operand));
        if operands.is_empty()
            || value.is_static()
            || shields && path.is_empty() && value.operators() <= resources.alu
        {
            return value.clone();
        }
        let ty = self.ty;
        let types = Vec::from_iter(
            (0..operands.len())
                .map(|at| operand_type(value, at, ty, |slot| self.plan.slots[slot].ty)),
        );
        self.ty = types[0];
        let mut parts = vec![self.in_register(&operands[0], guard, path)];
        for (at, operand) in operands.iter().enumerate().skip(1) {
            self.ty = types[at];
            parts.push(self.in_register(operand, guard, &path_into(value, at, &parts[0], path)));
        }
        // Split from its `if`, an operator runs where it is not asked for, so there it gets
        // operands on which it cannot fault.
        if laws.is_partial(value) {
            for &(at, harmless) in harmless_operands(value) {
                self.ty = types[at];
                for step in path {
                    let choice = only_on(&vec![step.clone()], parts[at].clone(), harmless);
                    parts[at] =
                        if choice.is_static() { choice } else { self.temporary(choice, guard) };
                }
            }
        }
        self.ty = ty;
        reapplied(value, parts)
    }

    fn in_register(&mut self, value: &Expr, guard: &Polyhedron, path: &Path) -> Expr {
        match self.operation(value, guard, path) {
            // A conversion that costs nothing stays with the operator that needs it.
            leaf if leaf.operators() == 0 => leaf,
            operation => self.temporary(operation, guard),
        }
    }

    /// Regroups associative operators so that what a neighbour makes in this very step comes
    /// last. The rest can then be computed ahead, and the chain fits one instruction.
    pub(super) fn chain_last(&self, value: &Expr, passed_on: &[Expr]) -> Expr {
        let is_on_chain = |value: &Expr| value.any(&mut |part| passed_on.contains(part));
        let is_exact = || {
            own_type(value, |slot| self.plan.slots[slot].ty)
                .is_some_and(|ty| self.flow.graph().laws.is_exact(ty))
        };
        match value {
            _ if !is_on_chain(value) => value.clone(),
            Expr::Binary(op, _) if is_associative(*op) && is_exact() => {
                let terms = associated(value, *op).into_iter();
                let mut terms: Vec<_> =
                    terms.map(|term| self.chain_last(term, passed_on)).collect();
                // Two constants side by side would be joined exactly, and not in the domain.
                if terms.len() > 2 && terms.iter().filter(|term| term.is_static()).count() < 2 {
                    terms.sort_by_key(is_on_chain);
                }
                let regrouped = terms.into_iter().reduce(|left, right| left.binary(*op, right));
                regrouped
                    .filter(|new| new.operators() == value.operators())
                    .unwrap_or_else(|| value.clone())
            }
            _ => reapplied(
                value,
                value
                    .operands()
                    .iter()
                    .map(|operand| self.chain_last(operand, passed_on))
                    .collect(),
            ),
        }
    }
}

fn harmless_operands(value: &Expr) -> &'static [(usize, i64)] {
    match value {
        Expr::Unary(Unary::Neg, _) => &[(0, 0)],
        Expr::Unary(..) | Expr::Binary(Binary::Pow, _) => &[(0, 1)],
        Expr::Binary(Binary::InvMod, _) => &[(0, 1), (1, 2)],
        Expr::Binary(Binary::Add | Binary::Sub | Binary::Shl | Binary::Shr, _) => &[(1, 0)],
        Expr::Binary(..) => &[(1, 1)],
        _ => &[(0, 0)],
    }
}
