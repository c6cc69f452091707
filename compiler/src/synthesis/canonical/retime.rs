//! Has each reduction take its terms as a wavefront yields them.
//!
//! Where an element needs its whole row and its whole column, it is made in step `i + j`. Counted by
//! the step that makes its operand, each sum takes a term in every step, and all end together.

use super::reindex::reduction_through;
use super::{Context, edit_reductions};
use crate::front::rec::{Access, Operand, Reduction, System};
use crate::ids::VariableId;
use crate::polyhedra::{Affine, variables};

pub(super) fn retime(system: &mut System) -> bool {
    let (laws, mut is_changed) = (system.laws, false);
    for variable in system.variables.keys() {
        let Some(front) = wavefront(system, variable) else { continue };
        for equation in system.equations.iter_mut().filter(|one| one.target.variable == variable) {
            let context = Context::of(equation);
            is_changed |=
                edit_reductions(&mut equation.formula, &context, &mut |reduction, context| {
                    let (at, index) = (context.rank, Affine::variable(context.rank));
                    let Some(read) = recurrent_read(reduction, variable) else { return false };
                    let step = front.of_forms(&read.subscripts).linear();
                    // Against its index, the terms come in another order.
                    let is_legal = step[at] == 1 || step[at] == -1 && laws.is_exact(reduction.ty);
                    if is_legal && step != index {
                        let old = (index - step.with(at, Affine::default())) * step[at];
                        *reduction = reduction_through(
                            reduction,
                            &[variables(0..at), vec![old]].concat(),
                            at,
                        );
                    }
                    is_legal && step != index
                });
        }
    }
    is_changed
}

/// The one element of a variable that a reduction along one index reads.
fn recurrent_read(reduction: &Reduction, variable: VariableId) -> Option<&Access> {
    let mut reads = reduction.body.operands.iter().filter_map(|operand| match operand {
        Operand::Read(read) if read.variable == variable => Some(read),
        _ => None,
    });
    reads.next().filter(|_| reads.next().is_none() && reduction.indices.len() == 1)
}

/// The step of an element, as a form in its subscripts, if its reductions reach back along several.
fn wavefront(system: &mut System, variable: VariableId) -> Option<Affine> {
    let (mut front, mut is_consistent) = (Affine::default(), true);
    for equation in system.equations.iter_mut().filter(|one| one.target.variable == variable) {
        let (context, target) = (Context::of(equation), &equation.target);
        edit_reductions(&mut equation.formula, &context, &mut |reduction, context| {
            let (points, read) =
                (context.inside(reduction).points, recurrent_read(reduction, variable));
            let gaps = read.iter().flat_map(|read| target.subscripts.iter().zip(&read.subscripts));
            for (axis, gap) in
                gaps.map(|(to, from)| *to - *from).enumerate().filter(|(_, gap)| !gap.is_fixed())
            {
                let way = i64::from(points.implies(gap)) - i64::from(points.implies(-gap));
                is_consistent &= way != 0 && front[axis] != -way;
                front = front.with(axis, Affine::default()) + Affine::variable(axis) * way;
            }
            false
        });
    }
    (is_consistent && front.terms().count() > 1).then_some(front)
}
