//! What the laws of a domain allow the compiler to do with a right side.

use systole_simulator::program::{Binary, Conversion, Expr};

use crate::front::rec::{Formula, Operand, System};
use crate::ids::VariableId;

/// The operands of a run of one operator: `a`, `b` and `c` for `a * b * c`. A static part is one
/// operand, since it is evaluated exactly, unless the whole is static.
pub(crate) fn associated(value: &Expr, op: Binary) -> Vec<&Expr> {
    let is_static = value.is_static();
    let (mut open, mut found) = (vec![value], Vec::new());
    while let Some(part) = open.pop() {
        match part {
            Expr::Binary(own, parts) if *own == op && (is_static || !part.is_static()) => {
                open.extend(parts.iter().rev())
            }
            _ => found.push(part),
        }
    }
    found
}

/// Whether a run of this operator may be regrouped in an exact domain.
pub(crate) fn is_associative(op: Binary) -> bool {
    use Binary::{Add, BitAnd, BitOr, BitXor, Max, Min, Mul};
    matches!(op, Add | Mul | Min | Max | BitAnd | BitOr | BitXor)
}

/// The operators of a value that must wait for some operands, however it is regrouped. `None` if it
/// uses none of them.
pub(crate) fn operators_after(value: &Expr, late: &[usize]) -> Option<usize> {
    let (parts, is_run) = match value {
        Expr::Register(operand, _) => return late.contains(&operand.0).then_some(0),
        _ if value.is_static() => return None,
        Expr::Convert(Conversion::Widening(_), inner) => return operators_after(inner, late),
        Expr::Binary(op, _) if is_associative(*op) => (associated(value, *op), true),
        _ => (value.operands().iter().collect(), false),
    };
    let waiting: Vec<_> = parts.iter().filter_map(|part| operators_after(part, late)).collect();
    let own = if is_run { waiting.len().min(parts.len() - 1) } else { 1 };
    (!waiting.is_empty()).then(|| own + waiting.iter().sum::<usize>())
}

/// Calls `visit` on each operand of a formula and of the reductions in it.
pub(crate) fn visit_operands<'a>(formula: &'a Formula, visit: &mut impl FnMut(&'a Operand)) {
    for operand in &formula.operands {
        visit(operand);
        if let Operand::Reduction(reduction) = operand {
            visit_operands(&reduction.body, visit);
        }
    }
}

/// Whether one variable is another, or is computed from it, however indirectly.
pub(crate) fn leads_to(system: &System, from: VariableId, to: VariableId) -> bool {
    let mut needed = vec![to];
    for next in 0.. {
        let Some(&variable) = needed.get(next) else { break };
        for equation in system.equations.iter().filter(|own| own.target.variable == variable) {
            visit_operands(&equation.formula, &mut |operand| match operand {
                Operand::Read(read) if !needed.contains(&read.variable) => {
                    needed.push(read.variable)
                }
                _ => {}
            });
        }
    }
    needed.contains(&from)
}
