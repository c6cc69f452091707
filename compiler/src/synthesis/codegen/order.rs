//! Puts the operations of one step in an order in which each could be a diagonal of its own.
//!
//! Operations that feed each other round a cycle, from cell to cell, form a *chain*. They stay
//! together, since only one diagonal can carry a value across a whole line.

use systole_simulator::program::{Expr, Register};

use crate::diagnostic::{Problem, Result, Span};
use crate::ids::OpId;
use crate::polyhedra::Polyhedron;
use crate::synthesis::dependence::components;
use crate::synthesis::operations::{Assign, Op, Ops, Slot, Work};

/// One operation, or a chain of assignments.
pub(super) type Unit = Vec<Op>;

pub(super) fn assign(op: &Op) -> Option<&Assign> {
    match &op.work {
        Work::Assign(assign) => Some(assign),
        _ => None,
    }
}

/// Orders those of `ops` that are `present`, for the cells and steps of `context`.
pub(super) fn sequence(
    ops: &Ops,
    present: &[OpId],
    context: &Polyhedron,
    slots: &[Slot],
) -> Result<Vec<Unit>> {
    let mut units = Vec::new();
    for group in sorted(ops, present, context, true) {
        let members = if group.len() > 1 { chain(ops, &group, context)? } else { group };
        units.push(members.iter().map(|at| Op { after: Vec::new(), ..ops[*at].clone() }).collect());
    }
    (0..units.len()).for_each(|at| skip_copy(&mut units, at, slots));
    for unit in &mut units {
        unit.retain(|op| assign(op).is_none_or(|assign| assign.value != assign.target.into()));
    }
    units.retain(|unit| !unit.is_empty());
    Ok(units)
}

pub(super) fn no_chain(span: Span, cause: &str) -> Problem {
    Problem::new("a value cannot cross the mesh within one step").label(span, cause)
}

/// The cycles and the single operations, each just after what it needs, so that few values are
/// live at once. The host's work comes first and last, where it can overlap.
fn sorted(ops: &Ops, present: &[OpId], context: &Polyhedron, with_hops: bool) -> Vec<Vec<OpId>> {
    let turn = |at: &OpId| match ops[*at].work {
        Work::Wait(_) => 0,
        Work::Feed(_) => 1,
        Work::Scatter(_) => 2,
        Work::Assign(_) | Work::Relay(..) | Work::Read(_) => 3,
        Work::Gather(_) | Work::Unload(_) => 4,
        Work::Ring(..) => 5,
    };
    let mut members = present.to_vec();
    members.sort_by_key(turn);
    let mut edges = Vec::new();
    for at in present {
        let orders = ops[*at].after.iter().filter(|order| {
            (with_hops || !order.is_hop) && present.binary_search(&order.op).is_ok()
        });
        let binding =
            orders.filter(|order| order.when == Polyhedron::default() || order.when.meets(context));
        edges.extend(binding.map(|order| (order.op, *at)));
    }
    components(&members, edges)
}

/// The assignments of a chain, in the order in which one cell computes them.
fn chain(ops: &Ops, group: &[OpId], context: &Polyhedron) -> Result<Vec<OpId>> {
    let span = ops[group[0]].span;
    let Some(assigns) = group.iter().map(|at| assign(&ops[*at])).collect::<Option<Vec<_>>>() else {
        return Err(no_chain(span, "it would have to pass through the host, or go west or north"));
    };
    let is_written = |register: Register| assigns.iter().any(|writer| writer.target == register);
    let goes_back =
        |assign: &&Assign| {
            assign.value.reads().iter().any(|(register, side)| {
                side.is_some_and(|side| side.lags()) && is_written(*register)
            })
        };
    if assigns.iter().any(goes_back) {
        return Err(no_chain(span, "it would have to go west or north"));
    }
    let in_one_cell = sorted(ops, group, context, false)
        .into_iter()
        .map(|members| (members.len() == 1).then(|| members[0]));
    in_one_cell
        .collect::<Option<_>>()
        .ok_or_else(|| no_chain(span, "the cells would need it in different orders"))
}

/// Has the readers of a copy within a cell read the original, if that is still intact.
fn skip_copy(units: &mut [Unit], at: usize, slots: &[Slot]) {
    let [Op { work: Work::Assign(first), .. }] = &units[at][..] else { return };
    let &Assign { target: copy, value: Expr::Register(original, None), ref cells, .. } = first
    else {
        return;
    };
    if slots[copy.0].is_lasting
        || units[..at].iter().flatten().any(|op| assign(op).is_some_and(|own| own.target == copy))
    {
        return;
    }
    let mut is_overwritten = false;
    for op in units[at + 1..].iter().flatten() {
        let Some(assign) = assign(op) else {
            let used = op.work.registers();
            is_overwritten |= used.contains(&original);
            match used.contains(&copy) {
                true => return,
                false => continue,
            }
        };
        let is_spoilt = assign.value.any(&mut |part| matches!(part, Expr::Register(read, side) if *read == copy && (side.is_some() || is_overwritten)));
        if assign.target == copy || is_spoilt {
            return;
        }
        is_overwritten |= assign.target == original && assign.cells.meets(cells);
    }
    units[at].clear();
    for op in units[at..].iter_mut().flatten() {
        if let Work::Assign(assign) = &mut op.work
            && assign.value.any(&mut |part| *part == copy.into())
        {
            assign.value =
                assign.value.rewrite(&mut |part| (*part == copy.into()).then(|| original.into()));
        }
    }
}
