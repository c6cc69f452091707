//! Counts each index as the arrays do: one that is a subscript only as `i + 2`, or as `7 - i`, becomes
//! that subscript. Of several, it becomes that of an input or an output, or else the most frequent.

use std::cmp::Reverse;

use super::reindex::{reduction_through, through};
use super::{Context, edit_reductions};
use crate::front::rec::{Access, Formula, Operand, System, Variable};
use crate::ids::{TiSlice, VariableId};
use crate::polyhedra::{Affine, variables};
use crate::synthesis::algebra::visit_operands;

pub(super) fn straighten(system: &mut System) -> bool {
    let (System { variables, equations, laws }, mut is_changed) = (system, false);
    for equation in equations {
        let rank = equation.indices.len();
        if let Some(map) =
            plain(0..rank, &subscripts(Some(&equation.target), &equation.formula, variables), true)
        {
            equation.domain = equation.domain.preimage(&map);
            equation.target = equation.target.through(&map);
            equation.formula = through(&equation.formula, &map, rank);
            is_changed = true;
        }
        let context = Context::of(equation);
        is_changed |=
            edit_reductions(&mut equation.formula, &context, &mut |reduction, context| {
                // Against its index, the terms come in another order.
                let (own, may_turn) = (
                    context.rank..context.rank + reduction.indices.len(),
                    laws.is_exact(reduction.ty),
                );
                let map = plain(own, &subscripts(None, &reduction.body, variables), may_turn);
                map.map(|map| *reduction = reduction_through(reduction, &map, context.rank))
                    .is_some()
            });
    }
    is_changed
}

/// The subscripts of both sides that have one index, in the order of their claims to be an index.
fn subscripts(
    target: Option<&Access>,
    formula: &Formula,
    variables: &TiSlice<VariableId, Variable>,
) -> Vec<Affine> {
    let mut accesses = Vec::from_iter(target);
    visit_operands(formula, &mut |operand| {
        if let Operand::Read(read) = operand {
            accesses.push(read);
        }
    });
    let claim = |form: &Affine| {
        let users = || accesses.iter().filter(|access| access.subscripts.contains(form));
        Reverse((
            users().any(|access| variables[access.variable].declared.is_some()),
            users().count(),
        ))
    };
    let mut all = Vec::from_iter(accesses.iter().flat_map(|access| &access.subscripts).copied());
    all.retain(|form| form.mask().is_power_of_two());
    all.sort_by_cached_key(claim);
    all
}

/// The old indices as forms in the new, if any of `own` changes.
fn plain(
    own: std::ops::Range<usize>,
    subscripts: &[Affine],
    may_turn: bool,
) -> Option<Vec<Affine>> {
    let mut map = variables(0..own.end);
    for at in own.clone().filter(|at| !subscripts.contains(&Affine::variable(*at))) {
        let is_alone = |form: &&Affine| {
            form.mask() == 1 << at && (form[at] == 1 || form[at] == -1 && may_turn)
        };
        if let Some(form) = subscripts.iter().find(is_alone) {
            map[at] = (Affine::variable(at) - form.with(at, Affine::default())) * form[at];
        }
    }
    (map != variables(0..own.end)).then_some(map)
}
