//! Splits a right side into single operators. The packer joins them again as the ALU allows.

use systole_simulator::program::{Binary, Expr};

use super::build::Builder;
use super::op::Life;
use crate::front::value::{Path, can_fault, is_partial, only_on, path_into, reapplied};
use crate::polyhedra::Polyhedron;

impl Builder<'_> {
    pub(super) fn temporary(&mut self, value: Expr, guard: &Polyhedron) -> Expr {
        let register = self.register("T", Life::Temporary);
        self.assign(register, value, guard);
        register.into()
    }

    /// Computes the operands of `value`, and gives what is left: one operator, or none.
    pub(super) fn operation(&mut self, value: &Expr, guard: &Polyhedron, path: &Path) -> Expr {
        let operands = value.operands();
        let is_lazy = matches!(value, Expr::If(_) | Expr::Binary(Binary::And | Binary::Or, _));
        let shields =
            is_lazy && operands[1..].iter().any(|operand| can_fault(operand, self.domain));
        if value.operators() == 0
            || shields && path.is_empty() && value.operators() <= self.options.alu
        {
            return value.clone();
        }
        let mut parts = vec![self.operand(&operands[0], guard, path)];
        for (at, operand) in operands.iter().enumerate().skip(1) {
            parts.push(self.operand(operand, guard, &path_into(value, at, &parts[0], path)));
        }
        // Split from its `if`, an operator runs where it is not asked for, so there it gets
        // operands on which it cannot fault.
        if is_partial(value, self.domain) {
            for &(at, harmless) in harmless_operands(value) {
                for step in path {
                    let choice = only_on(&vec![step.clone()], parts[at].clone(), harmless);
                    parts[at] =
                        if choice.is_static() { choice } else { self.temporary(choice, guard) };
                }
            }
        }
        reapplied(value, parts)
    }

    fn operand(&mut self, value: &Expr, guard: &Polyhedron, path: &Path) -> Expr {
        match self.operation(value, guard, path) {
            leaf if leaf.operators() == 0 => leaf,
            operation => self.temporary(operation, guard),
        }
    }

    /// Regroups associative operators so that what a neighbour makes in this very step comes
    /// last. The rest can then be computed ahead, and the chain fits one instruction.
    pub(super) fn chain_last(&self, value: &Expr) -> Expr {
        use Binary::{Add, BitAnd, BitOr, BitXor, Max, Min, Mul};
        match value {
            _ if !self.is_on_chain(value) => value.clone(),
            Expr::Binary(op @ (Add | Mul | Min | Max | BitAnd | BitOr | BitXor), _)
                if !self.domain.is_float() =>
            {
                let mut terms: Vec<_> =
                    terms(value, *op).into_iter().map(|term| self.chain_last(term)).collect();
                if terms.len() > 2 {
                    terms.sort_by_key(|term| self.is_on_chain(term));
                }
                terms
                    .into_iter()
                    .reduce(|left, right| left.binary(*op, right))
                    .unwrap_or_else(|| value.clone())
            }
            _ => reapplied(
                value,
                value.operands().iter().map(|operand| self.chain_last(operand)).collect(),
            ),
        }
    }

    fn is_on_chain(&self, value: &Expr) -> bool {
        value.reads().iter().any(|(register, _)| self.passed_on.contains(register))
    }
}

fn harmless_operands(value: &Expr) -> &'static [(usize, i64)] {
    match value {
        Expr::Binary(Binary::Pow, _) => &[(0, 1)],
        Expr::Binary(Binary::InvMod, _) => &[(0, 1), (1, 2)],
        Expr::Binary(Binary::Shl | Binary::Shr, _) => &[(1, 0)],
        Expr::Unary(..) => &[(0, 1)],
        Expr::Select(_) => &[(0, 0)],
        _ => &[(1, 1)],
    }
}

fn terms(value: &Expr, op: Binary) -> Vec<&Expr> {
    match value {
        Expr::Binary(own, parts) if *own == op && !value.is_static() => {
            parts.iter().flat_map(|part| terms(part, op)).collect()
        }
        _ => vec![value],
    }
}
