//! Counts each index as the arrays do: one that is a subscript only as `i + 2`, or as `7 - i`, becomes
//! that subscript. Of several, it becomes the most frequent.

use std::cmp::Reverse;

use super::reindex::{reduction_through, through};
use super::{Context, edit_reductions};
use crate::front::rec::{Access, Formula, Operand, System};
use crate::polyhedra::{Affine, variables};
use crate::synthesis::algebra::visit_operands;

pub(super) fn straighten(system: &mut System) -> bool {
    let (laws, mut is_changed) = (system.laws, false);
    for equation in &mut system.equations {
        let rank = equation.indices.len();
        if let Some(map) = plain(0..rank, Some(&equation.target), &equation.formula, true) {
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
                let map = plain(own, None, &reduction.body, may_turn);
                map.map(|map| *reduction = reduction_through(reduction, &map, context.rank))
                    .is_some()
            });
    }
    is_changed
}

/// The old indices as forms in the new, if any of `own` changes.
fn plain(
    own: std::ops::Range<usize>,
    target: Option<&Access>,
    formula: &Formula,
    may_turn: bool,
) -> Option<Vec<Affine>> {
    let mut subscripts = target.map_or(Vec::new(), |target| target.subscripts.clone());
    visit_operands(formula, &mut |operand| {
        if let Operand::Read(read) = operand {
            subscripts.extend_from_slice(&read.subscripts);
        }
    });
    let mut map = variables(0..own.end);
    for at in own.clone().filter(|at| !subscripts.contains(&Affine::variable(*at))) {
        let is_alone = |form: &&Affine| {
            form.mask() == 1 << at && (form[at] == 1 || form[at] == -1 && may_turn)
        };
        let uses =
            |form: &&Affine| Reverse(subscripts.iter().filter(|other| other == form).count());
        if let Some(form) = subscripts.iter().filter(is_alone).min_by_key(uses) {
            map[at] = (Affine::variable(at) - form.with(at, Affine::default())) * form[at];
        }
    }
    (map != variables(0..own.end)).then_some(map)
}
