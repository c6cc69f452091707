//! Tells whether the classic cell can run a program as it stands.

use systole_simulator::Program;
use systole_simulator::program::{Action, Arm, Conversion, Expr, Register, Statement};

use super::code::Operator;
use super::scope::Scope;
use crate::polyhedra::Size;

/// The most operands of an instruction.
const OPERANDS: usize = 3;

/// Whether a program keeps the rules of the classic cell, with `k` for its communication register.
pub(super) fn is_classic(program: &Program, mesh: [Size; 2], k: Register) -> bool {
    let scope = |variables| Scope::new(mesh, variables);
    block(&program.body, &scope(0), k)
        && program.subs.iter().all(|sub| block(&sub.body, &scope(sub.arguments.len()), k))
}

fn block(statements: &[Statement], scope: &Scope, k: Register) -> bool {
    statements.iter().all(|statement| match statement {
        Statement::Diagonal(arms) => arms.iter().all(|arm| instruction(arm, k)),
        Statement::Host(transfer) if transfer.register == k => match transfer.action {
            Action::Read(_) => !scope.may_meet(&transfer.cells, &scope.interior()),
            ref action => matches!(action, Action::Feed(..)),
        },
        Statement::For { start, end, body, .. } => block(body, &scope.counting(start, end), k),
        Statement::If { then, otherwise, .. } => {
            block(then, scope, k) && block(otherwise, scope, k)
        }
        _ => matches!(statement, Statement::Call { .. }),
    })
}

fn instruction(arm: &Arm, k: Register) -> bool {
    let value = match &arm.assignments[..] {
        [only] => &only.value,
        [a, b] if a.value == b.value && (a.target == k || b.target == k) => &a.value,
        _ => return false,
    };
    let Some((_, operands)) = Operator::of(value) else { return false };
    let is_leaf = |operand: &Expr| match *(if let Expr::Convert(Conversion::As(_), inner) = operand
    {
        inner
    } else {
        operand
    }) {
        Expr::Register(register, side) => side.is_none() || register == k,
        _ => operand.is_static(),
    };
    operands.len() <= OPERANDS
        && operands.iter().all(is_leaf)
        && operands.iter().filter(|operand| operand.is_static()).count() <= 1
}
