//! Gives every statement a position in one common index space, near those that it talks to.

use std::collections::BTreeMap;

use petgraph::Direction::{Incoming, Outgoing};
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use super::{Edge, Graph, Statement};
use crate::polyhedra::{Affine, Polyhedron, compose, spanning, variables};

/// What a dependence pays for each axis along which its length varies.
const NON_UNIFORM: i64 = 6;
const MAX_CANDIDATES: usize = 24;

type Position = Vec<Affine>;

/// Which end of its dependences a statement stays near, when it cannot be near both.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Leaning {
    Consumers,
    Producers,
}

pub(super) fn embed(graph: &mut Graph, leaning: Leaning) {
    let mut placed: Vec<NodeIndex> = Vec::new();
    loop {
        let open = graph.statements.node_indices().filter(|node| !placed.contains(node));
        let Some(node) = open.rev().max_by_key(|node| urgency(graph, *node, &placed)) else {
            return;
        };
        graph.statements[node].position = best(graph, node, &placed, leaning);
        placed.push(node);
    }
}

/// The largest statements go first, and then those that have the most to go by.
fn urgency(graph: &Graph, node: NodeIndex, placed: &[NodeIndex]) -> impl Ord {
    let statement = &graph.statements[node];
    let has_sibling = placed
        .iter()
        .any(|other| graph.statements[*other].target.variable == statement.target.variable);
    let has_neighbour =
        graph.statements.neighbors_undirected(node).any(|other| placed.contains(&other));
    let is_main = statement.indices == graph.axes;
    (
        has_sibling,
        !graph.is_source(node),
        statement.rank(),
        has_neighbour,
        is_main,
        statement.value.operators() > 0,
    )
}

fn best(graph: &mut Graph, node: NodeIndex, placed: &[NodeIndex], leaning: Leaning) -> Position {
    let statement = graph.statements[node].clone();
    let is_faithful = |position: &Position| tells_apart(&statement, position);
    // The cases of one variable line up, so that its readers need not tell them apart.
    let siblings = placed.iter().map(|other| &graph.statements[*other]);
    let mut aligned = siblings
        .filter(|other| other.target.variable == statement.target.variable)
        .filter_map(|other| {
            let same_element =
                statement.target.meeting(statement.rank(), &other.target, other.rank());
            position_of(other, statement.rank(), &same_element)
        });
    let mut candidates = Vec::from_iter(aligned.find(is_faithful));
    // But the two triangles of one matrix may be finished at different ends of a reduction.
    if !candidates.is_empty() && (leaning == Leaning::Consumers || graph.is_source(node)) {
        return candidates.remove(0);
    }
    for edge in edges(graph, node, placed) {
        match edge.target() == node {
            true => candidates.extend(
                edge.weight()
                    .function
                    .iter()
                    .map(|(_, map)| compose(&graph.statements[edge.source()].position, map)),
            ),
            false => {
                candidates.extend(at_consumer(&statement, &graph.statements[edge.target()], edge))
            }
        }
    }
    candidates.retain(is_faithful);
    candidates.extend(by_axes(&statement, &graph.axes));
    let trend = trend(graph, placed);
    let cost = |position: &&Position| {
        graph.statements[node].position.clone_from(position);
        // A read counts once, however many statements serve it.
        let mut reads = BTreeMap::new();
        for edge in edges(graph, node, placed) {
            let is_favoured = (edge.source() == node) == (leaning == Leaning::Consumers);
            let cost = reads.entry((edge.target(), edge.weight().read)).or_insert(0);
            *cost = (length(graph, edge, &trend) * if is_favoured { 4 } else { 1 }).max(*cost);
        }
        reads.values().sum::<i64>()
    };
    candidates.iter().min_by_key(cost).cloned().unwrap_or_default()
}

fn edges<'g>(
    graph: &'g Graph,
    node: NodeIndex,
    placed: &'g [NodeIndex],
) -> impl Iterator<Item = Edge<'g>> {
    let all = [Outgoing, Incoming]
        .into_iter()
        .flat_map(move |way| graph.statements.edges_directed(node, way));
    all.filter(|edge| placed.contains(&edge.source()) || placed.contains(&edge.target()))
}

/// For each axis, 1 or -1 if the values of the placed statements all flow that way, or else 0.
fn trend(graph: &Graph, placed: &[NodeIndex]) -> Vec<i64> {
    let mut flows = vec![(0, 0); graph.axes.len()];
    let is_known =
        |edge: &Edge<'_>| placed.contains(&edge.source()) && placed.contains(&edge.target());
    for (set, vector) in
        graph.statements.edge_references().filter(is_known).map(|edge| graph.distance(edge))
    {
        for (flow, range) in flows.iter_mut().zip(vector.iter().map(|form| set.range(*form))) {
            *flow = spanning(*flow, range);
        }
    }
    flows.iter().map(|(low, high)| low.signum() + high.signum()).collect()
}

fn length(graph: &Graph, edge: Edge<'_>, trend: &[i64]) -> i64 {
    let (set, vector) = graph.distance(edge);
    let along = |(form, trend): (&Affine, &i64)| {
        let (low, high) = set.range(*form);
        let is_against = *trend > 0 && low < 0 || *trend < 0 && high > 0;
        i64::from(is_against)
            + match low == high {
                true => low
                    .saturating_abs()
                    .saturating_add((!form.is_constant()).into())
                    .min(NON_UNIFORM),
                // A broadcast one way is a single diagonal; both ways it is many.
                false if low < 0 && high > 0 => 2 * NON_UNIFORM,
                false => NON_UNIFORM,
            }
    };
    vector.iter().zip(trend).map(along).sum()
}

/// Whether a position determines the indices, as integer forms.
fn tells_apart(statement: &Statement, position: &Position) -> bool {
    let (axes, own) =
        (position.len(), variables(position.len()..position.len() + statement.rank()));
    let graph = Polyhedron::default().with_equal(&variables(0..axes), &compose(position, &own));
    graph.and(&statement.domain.preimage(&own)).solve(axes..axes + statement.rank()).is_some()
}

/// The position of the point of `other` that `pairs` ties to each point of `rank` indices.
fn position_of(other: &Statement, rank: usize, pairs: &Polyhedron) -> Option<Position> {
    pairs.solve(rank..rank + other.rank()).map(|(_, map)| compose(&other.position, &map))
}

/// The point that reads a value or, where many do, the points just beyond their ends:
/// `l[i, k]`, which is read for `j > k`, may live at `j = k`.
fn at_consumer(statement: &Statement, consumer: &Statement, edge: Edge<'_>) -> Vec<Position> {
    let rank = statement.rank();
    let theirs = variables(rank..rank + consumer.rank());
    let reading =
        statement.target.meeting(rank, &consumer.reads[edge.weight().read], consumer.rank());
    let faces: Vec<_> = consumer.domain.preimage(&theirs).constraints().collect();
    let (mut open, mut found) = (vec![(reading, 0)], Vec::new());
    for _ in 0..MAX_CANDIDATES * MAX_CANDIDATES {
        let Some((pairs, first_face)) = open.pop().filter(|_| found.len() < MAX_CANDIDATES) else {
            break;
        };
        if let Some(position) = position_of(consumer, rank, &pairs) {
            found.push(position);
            continue;
        }
        let rid = pairs.ridding(rank..rank + consumer.rank());
        for (at, face) in faces.iter().enumerate().skip(first_face).rev() {
            if face.of_forms(&rid).terms().any(|(variable, _)| variable >= rank) {
                open.extend(
                    [0, -1].map(|margin| (pairs.clone().with_range(*face, margin, margin), at + 1)),
                );
            }
        }
    }
    found
}

/// Ways to lay the indices along the axes. The first goes by their names.
fn by_axes(statement: &Statement, axes: &[String]) -> Vec<Position> {
    fn extend(
        position: &mut Position,
        index: usize,
        own: &[String],
        axes: &[String],
        found: &mut Vec<Position>,
    ) {
        let Some(name) = own.get(index) else { return found.push(position.clone()) };
        let mut free: Vec<_> =
            (0..axes.len()).filter(|axis| position[*axis].is_constant()).collect();
        free.sort_by_key(|axis| (axes[*axis] != *name, own.contains(&axes[*axis])));
        for axis in free {
            if found.len() < MAX_CANDIDATES {
                position[axis] = Affine::variable(index);
                extend(position, index + 1, own, axes, found);
                position[axis] = Affine::default();
            }
        }
    }
    let mut found = Vec::new();
    extend(&mut vec![Affine::default(); axes.len()], 0, &statement.indices, axes, &mut found);
    found
}
