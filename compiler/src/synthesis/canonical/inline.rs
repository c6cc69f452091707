//! Writes a temporary out where it is used, so that giving a term a name changes nothing.
//!
//! Only a variable with one equation and one reader goes, and only if no element of it is read twice.
//! So no operator runs more often than before.

use systole_simulator::program::{Expr, Register};

use super::Context;
use super::reindex::through;
use crate::front::rec::{Access, Equation, Formula, Operand, System};
use crate::front::value::with_operands;
use crate::ids::VariableId;
use crate::polyhedra::{Affine, variables};
use crate::synthesis::algebra::visit_operands;

pub(super) fn inline(system: &mut System) -> bool {
    let most = system
        .equations
        .iter()
        .map(|one| one.indices.len() + depth(&one.formula))
        .max()
        .unwrap_or(0);
    let mut is_changed = false;
    for variable in system.variables.keys() {
        let Some([definition, reader]) = temporary(system, variable) else { continue };
        let (source, reader) =
            (system.equations[definition].clone(), &mut system.equations[reader]);
        let context = Context::of(reader);
        if substitute(&mut reader.formula, &context, &source, most) {
            system.equations.remove(definition);
            is_changed = true;
        }
    }
    is_changed
}

/// The most indices that the reductions of a formula add.
fn depth(formula: &Formula) -> usize {
    let added = |operand: &Operand| match operand {
        Operand::Reduction(reduction) => reduction.indices.len() + depth(&reduction.body),
        Operand::Read(_) => 0,
    };
    formula.operands.iter().map(added).max().unwrap_or(0)
}

/// The equation that defines a variable and the one that reads it, if it is a temporary.
fn temporary(system: &System, variable: VariableId) -> Option<[usize; 2]> {
    let (mut definitions, mut readers) = (Vec::new(), Vec::new());
    for (at, equation) in system.equations.iter().enumerate() {
        definitions.extend((equation.target.variable == variable).then_some(at));
        visit_operands(&equation.formula, &mut |operand| {
            readers.extend(
                matches!(operand, Operand::Read(read) if read.variable == variable).then_some(at),
            );
        });
    }
    let (&[definition], &[reader]) = (&definitions[..], &readers[..]) else { return None };
    // Beside other constants, a static value would be computed exactly, and not in the domain.
    let is_one_value = matches!(&system.equations[definition].formula.cases[..], [(_, value)] if !value.is_static());
    (definition != reader && is_one_value && system.variables[variable].declared.is_none())
        .then_some([definition, reader])
}

/// Puts the right side of `source` in the place of the read of it, if that adds no work and leaves
/// no more than `most` indices in scope.
fn substitute(formula: &mut Formula, context: &Context, source: &Equation, most: usize) -> bool {
    for at in 0..formula.operands.len() {
        let is_other = matches!(&formula.operands[at], Operand::Read(read) if read.variable != source.target.variable);
        if is_other {
            continue;
        }
        let (context, fits) =
            (context.using(formula, at), context.rank + depth(&source.formula) <= most);
        match &mut formula.operands[at] {
            Operand::Reduction(reduction) => {
                let inside = context.inside(reduction);
                if substitute(&mut reduction.body, &inside, source, most) {
                    return true;
                }
            }
            Operand::Read(read) => {
                let map = defining_point(read, &context, source).filter(|_| fits);
                return map.is_some_and(|map| {
                    splice(formula, at, through(&source.formula, &map, context.rank))
                });
            }
        }
    }
    false
}

/// The indices of `source` as forms in those of a read, if each of its points is read at most once.
fn defining_point(read: &Access, context: &Context, source: &Equation) -> Option<Vec<Affine>> {
    let theirs = context.rank..context.rank + source.indices.len();
    let pairs = read.meeting(context.rank, &source.target, theirs.len()).and(&context.points);
    let pairs = pairs.and(&source.domain.preimage(&variables(theirs.clone())));
    pairs.solve(0..context.rank).and(pairs.solve(theirs)).map(|(_, map)| map)
}

/// Replaces an operand by a formula of one case, unless a value has it twice.
fn splice(formula: &mut Formula, at: usize, inner: Formula) -> bool {
    let is_repeated = |(_, value): &(_, Expr)| {
        value.reads().iter().filter(|(operand, _)| operand.0 == at).count() > 1
    };
    if formula.cases.iter().any(is_repeated) {
        return false;
    }
    let added = inner.operands.len();
    let value = with_operands(&inner.cases[0].1, |operand| Register(at + operand).into());
    for (_, outer) in &mut formula.cases {
        *outer = with_operands(outer, |operand| match operand.cmp(&at) {
            std::cmp::Ordering::Less => Register(operand).into(),
            std::cmp::Ordering::Equal => value.clone(),
            std::cmp::Ordering::Greater => Register(operand + added - 1).into(),
        });
    }
    formula.operands.splice(at..=at, inner.operands);
    true
}
