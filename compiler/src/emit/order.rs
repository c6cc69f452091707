//! Puts the operations of one step in an order in which each could be a diagonal of its own.
//!
//! Operations that feed each other round a cycle, from cell to cell, form a *chain*. They stay
//! together, since only one diagonal can carry a value across a whole line.

use petgraph::Direction::Incoming;
use petgraph::algo::condensation;
use petgraph::graph::{DiGraph, NodeIndex};
use systole_simulator::program::{Expr, Register};

use super::op::{Feed, Life, Op, Slot, Work, line};
use crate::diagnostic::{Problem, Result, Span};
use crate::map::{COL, ROW};
use crate::polyhedra::Polyhedron;

#[derive(Clone)]
pub(super) struct Assign {
    pub(super) guard: Polyhedron,
    pub(super) target: Register,
    pub(super) value: Expr,
    pub(super) feeds: Vec<Feed>,
    pub(super) span: Span,
}

pub(super) enum Item {
    /// One assignment, or a chain of them.
    Unit(Vec<Assign>),
    /// The host's work, or many diagonals. Nothing is moved across it.
    Barrier(Box<Op>),
}

/// Orders those of `ops` that are `present`, for the cells and steps of `context`.
pub(super) fn sequence(
    ops: &[Op],
    present: &[usize],
    context: &Polyhedron,
    slots: &[Slot],
) -> Result<Vec<Item>> {
    let mut items = Vec::new();
    for group in sorted(ops, present, context, true) {
        match (
            &group[..],
            group.iter().map(|at| assign(&ops[*at], context)).collect::<Option<Vec<_>>>(),
        ) {
            ([only], None) => push_barrier(&mut items, ops[*only].clone()),
            ([_], Some(unit)) => items.push(Item::Unit(unit)),
            (_, Some(unit)) => items.push(Item::Unit(chain(ops, &group, &unit, context)?)),
            (_, None) => {
                return Err(no_chain(
                    ops[group[0]].span,
                    "it would have to pass through the host, or go west or north",
                ));
            }
        }
    }
    for at in 0..items.len() {
        skip_copy(&mut items, at, slots);
    }
    for item in &mut items {
        if let Item::Unit(unit) = item {
            unit.retain(|assign| assign.value != assign.target.into());
        }
    }
    items.retain(|item| !matches!(item, Item::Unit(unit) if unit.is_empty()));
    Ok(items)
}

pub(super) fn no_chain(span: Span, cause: &str) -> Problem {
    Problem::new("a value cannot cross the mesh within one step").label(span, cause)
}

fn assign(op: &Op, context: &Polyhedron) -> Option<Assign> {
    let Work::Assign(target, value, feeds) = &op.work else { return None };
    Some(Assign {
        guard: op.guard.and(context),
        target: *target,
        value: value.clone(),
        feeds: feeds.clone(),
        span: op.span,
    })
}

/// The cycles and the single operations, each after what it needs, and otherwise by phase.
fn sorted(ops: &[Op], present: &[usize], context: &Polyhedron, with_hops: bool) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::new();
    let nodes: Vec<NodeIndex> = present.iter().map(|at| graph.add_node(*at)).collect();
    for (at, node) in present.iter().zip(&nodes) {
        for order in ops[*at].after.iter().filter(|order| with_hops || !order.is_hop) {
            if let Some(earlier) = present.iter().position(|other| *other == order.op)
                && (order.when == Polyhedron::default() || order.when.meets(context))
            {
                graph.update_edge(nodes[earlier], *node, ());
            }
        }
    }
    let groups = condensation(graph, true);
    let mut waiting: Vec<_> = groups
        .node_indices()
        .map(|group| groups.neighbors_directed(group, Incoming).count())
        .collect();
    let mut ready: Vec<_> = groups.externals(Incoming).collect();
    let mut sorted = Vec::new();
    while let Some(next) = (0..ready.len())
        .min_by_key(|at| groups[ready[*at]].iter().map(|op| (ops[*op].phase, *op)).max())
    {
        let group = ready.swap_remove(next);
        for later in groups.neighbors(group) {
            waiting[later.index()] -= 1;
            ready.extend((waiting[later.index()] == 0).then_some(later));
        }
        sorted.push(groups[group].clone());
    }
    sorted
}

/// The assignments of a chain, in the order in which one cell computes them.
fn chain(
    ops: &[Op],
    group: &[usize],
    unit: &[Assign],
    context: &Polyhedron,
) -> Result<Vec<Assign>> {
    for assign in unit {
        let is_written = |register: Register| unit.iter().any(|writer| writer.target == register);
        if assign
            .value
            .reads()
            .iter()
            .any(|(register, side)| side.is_some_and(|side| side.lags()) && is_written(*register))
        {
            return Err(no_chain(assign.span, "it would have to go west or north"));
        }
    }
    let in_one_cell = |members: Vec<usize>| match members[..] {
        [only] => assign(&ops[only], context),
        _ => None,
    };
    let ordered: Option<_> =
        sorted(ops, group, context, false).into_iter().map(in_one_cell).collect();
    ordered.ok_or_else(|| no_chain(unit[0].span, "the cells would need it in different orders"))
}

/// Lets neighbouring waits overlap, and neighbouring sweeps over the lines share their diagonals.
fn push_barrier(items: &mut Vec<Item>, op: Op) {
    let sweeps = |op: &Op| line(&op.guard, ROW).or(line(&op.guard, COL)).is_none();
    if let Some(Item::Barrier(last)) = items.last_mut() {
        let both_sweep = sweeps(last) && sweeps(&op);
        match (&mut last.work, &op.work) {
            (Work::Wait(length), Work::Wait(other)) => return *length = (*length).max(*other),
            (Work::Scatter(all), Work::Scatter(more)) if both_sweep => {
                return all.extend_from_slice(more);
            }
            (Work::Gather(all), Work::Gather(more)) if both_sweep => {
                return all.extend_from_slice(more);
            }
            _ => {}
        }
    }
    items.push(Item::Barrier(Box::new(op)));
}

/// Has the readers of a copy within a cell read the original, if that is still intact.
fn skip_copy(items: &mut [Item], at: usize, slots: &[Slot]) {
    let Item::Unit(unit) = &items[at] else { return };
    let [Assign { target: copy, value: Expr::Register(original, None), ref guard, .. }] = unit[..]
    else {
        return;
    };
    if slots[copy.0].life != Life::Temporary {
        return;
    }
    let mut is_overwritten = false;
    for item in &items[at + 1..] {
        let unit = match item {
            Item::Barrier(op) if op.work.registers().contains(&copy) => return,
            Item::Barrier(_) => continue,
            Item::Unit(unit) => unit,
        };
        for assign in unit {
            let reads: Vec<_> = assign
                .value
                .reads()
                .into_iter()
                .filter(|(register, _)| *register == copy)
                .collect();
            if assign.target == copy
                || reads.iter().any(|(_, side)| side.is_some() || is_overwritten)
            {
                return;
            }
            is_overwritten |= assign.target == original && assign.guard.meets(guard);
        }
    }
    for item in &mut items[at..] {
        if let Item::Unit(unit) = item {
            unit.retain(|assign| assign.target != copy);
            for assign in unit {
                assign.value = assign
                    .value
                    .rewrite(&mut |part| (*part == copy.into()).then(|| original.into()));
            }
        }
    }
}
