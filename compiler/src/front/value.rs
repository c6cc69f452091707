//! What the stages need to know about a right side: its operands, and where it may fault.

use std::collections::HashMap;

use systole_simulator::Domain;
use systole_simulator::program::{Binary, Expr, Register};

use crate::front::lower::is_fixed;
use crate::polyhedra::{Affine, substitute};

/// The operands that a value uses, each once.
pub(crate) fn operands_of(value: &Expr) -> Vec<usize> {
    let mut used: Vec<_> = value.reads().iter().map(|(register, _)| register.0).collect();
    used.sort_unstable();
    used.dedup();
    used
}

/// A value with each operand replaced.
pub(crate) fn with_operands(value: &Expr, mut operand: impl FnMut(usize) -> Expr) -> Expr {
    value.rewrite(&mut |part| match part {
        Expr::Register(register, _) => Some(operand(register.0)),
        _ => None,
    })
}

/// A value in terms of other indices.
pub(crate) fn reindexed(value: &Expr, map: &[Affine]) -> Expr {
    substitute(value, map, &Expr::Variable)
}

/// Whether the outermost operator of a value has no result for some operands.
pub(crate) fn is_partial(value: &Expr, domain: &Domain) -> bool {
    let (op, parts) = match value {
        Expr::Binary(op, parts) => (op, parts),
        Expr::Unary(op, _) => return op.is_partial() && !value.is_static(),
        Expr::Select(_) => return !value.is_static(),
        _ => return false,
    };
    let right = is_fixed(&parts[1]).then(|| parts[1].value(&[]).ok()).flatten();
    let is_small_divisor = right
        .as_ref()
        .and_then(|number| number.to_i64())
        .is_some_and(|word| word << (64 - domain.word_bits().unwrap_or(32)) != 0);
    !value.is_static()
        && match op {
            Binary::Div => {
                !(is_small_divisor
                    && (domain.is_float() || matches!(domain, Domain::Rational | Domain::Complex)))
            }
            Binary::FloorDiv | Binary::Rem => !is_small_divisor,
            Binary::Pow | Binary::Shl | Binary::Shr => !right
                .and_then(|number| number.to_i64())
                .is_some_and(|count| (0..1 << 16).contains(&count)),
            Binary::InvMod => true,
            _ => false,
        }
}

/// Whether any operator of a value can fault.
pub(crate) fn can_fault(value: &Expr, domain: &Domain) -> bool {
    value.any(&mut |part| is_partial(part, domain))
}

/// The conditions under which a part of a value is evaluated, each with the truth that it needs.
pub(crate) type Path = Vec<(Expr, bool)>;

/// The path to an operand of `value`, given the path to `value` and its first operand.
pub(crate) fn path_into(value: &Expr, operand: usize, first: &Expr, path: &Path) -> Path {
    let needs = needed_truth(value, operand);
    path.iter().cloned().chain(needs.map(|truth| (first.clone(), truth))).collect()
}

/// What the first operand of `value` must be for another to be evaluated, if that depends on it.
fn needed_truth(value: &Expr, operand: usize) -> Option<bool> {
    match (value, operand) {
        (Expr::If(_) | Expr::Binary(Binary::And, _), 1) => Some(true),
        (Expr::If(_), 2) | (Expr::Binary(Binary::Or, _), 1) => Some(false),
        _ => None,
    }
}

/// Each use of an operand in a value, in the order of evaluation, with its path.
pub(crate) fn paths(value: &Expr) -> Vec<(usize, Vec<(&Expr, bool)>)> {
    let (mut open, mut found) = (vec![(value, Vec::new())], Vec::new());
    while let Some((expr, path)) = open.pop() {
        if let Expr::Register(operand, _) = expr {
            found.push((operand.0, path));
            continue;
        }
        for (at, operand) in expr.operands().iter().enumerate().rev() {
            let step = needed_truth(expr, at).map(|truth| (&expr.operands()[0], truth));
            open.push((operand, path.iter().copied().chain(step).collect()));
        }
    }
    found
}

/// `value` where a path is taken, and `otherwise` elsewhere.
pub(crate) fn only_on(path: &Path, value: Expr, otherwise: i64) -> Expr {
    path.iter().rev().fold(value, |value, (condition, truth)| match truth {
        true => condition.clone().choose(value, otherwise.into()),
        false => condition.clone().choose(otherwise.into(), value),
    })
}

/// The outermost operator of `value`, applied to other operands.
pub(crate) fn reapplied(value: &Expr, operands: Vec<Expr>) -> Expr {
    let mut operands = operands.into_iter();
    value.rewrite(&mut |part| if std::ptr::eq(part, value) { None } else { operands.next() })
}

/// The distinct operations of a value, each after those that it uses. Register `first + i` stands
/// for operation `i`.
pub(crate) fn numbered(value: &Expr, first: usize) -> Vec<Expr> {
    let (mut open, mut results) = (vec![(value, false)], Vec::new());
    let (mut operations, mut numbers) = (Vec::new(), HashMap::new());
    while let Some((part, has_operands)) = open.pop() {
        if has_operands {
            let operands = results.split_off(results.len() - part.operands().len());
            let number = *numbers.entry(reapplied(part, operands)).or_insert_with_key(|new| {
                operations.push(new.clone());
                operations.len() - 1
            });
            results.push(Register(first + number).into());
        } else if part.operands().is_empty() || part.is_static() {
            results.push(part.clone());
        } else {
            open.push((part, true));
            open.extend(part.operands().iter().rev().map(|operand| (operand, false)));
        }
    }
    operations
}
