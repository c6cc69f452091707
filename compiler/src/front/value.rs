//! What the stages need to know about a right side: its operands, and when each is evaluated.

use std::collections::HashMap;

use systole_simulator::program::{Binary, Conversion, Expr, Register, Typing};
use systole_simulator::{Domain, Type};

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

/// The type of one operand of a value of the type `ty`, given those of the registers.
pub(crate) fn operand_type(
    value: &Expr,
    at: usize,
    ty: Option<Type>,
    types: impl Fn(usize) -> Option<Type>,
) -> Option<Type> {
    Typing { domain: &Domain::Rational, declared: &|register| types(register.0) }
        .of_operand(value, at, ty)
}

/// The type of a value, unless it fits any place.
pub(crate) fn own_type(
    value: &Expr,
    types: impl Fn(usize) -> Option<Type>,
) -> Option<Option<Type>> {
    Typing { domain: &Domain::Rational, declared: &|register| types(register.0) }.own(value)
}

/// What a value is before the conversions around it.
pub(crate) fn unconverted(mut value: &Expr) -> &Expr {
    while let Expr::Convert(_, inner) = value {
        value = inner;
    }
    value
}

/// A value without the conversions that cost nothing.
pub(crate) fn without_widenings(value: &Expr) -> Expr {
    value.rewrite(&mut |part| match part {
        Expr::Convert(Conversion::Widening(_) | Conversion::As(_), inner) if !inner.is_static() => {
            Some(without_widenings(inner))
        }
        _ => None,
    })
}

pub(crate) fn converts(value: &Expr) -> bool {
    value.any(&mut |part| matches!(part, Expr::Convert(..)))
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
