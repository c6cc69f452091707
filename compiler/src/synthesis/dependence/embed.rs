//! Gives every statement a position in one common index space, near those that it talks to.

use std::collections::BTreeMap;

use super::{Dependence, Graph, Source, Statement};
use crate::polyhedra::{Affine, Polyhedron, compose, spanning, variables};
use crate::synthesis::form::Form;

/// What a dependence pays for each axis along which its length varies.
const NON_UNIFORM: i64 = 6;
const MAX_CANDIDATES: usize = 24;

type Position = Vec<Affine>;

/// Which end of its dependences a statement stays near, when it cannot be near both.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Leaning {
    Consumers,
    /// The statements are also placed in the order in which they connect, so that a later part
    /// of the system is laid around the values that an earlier part leaves.
    Producers,
}

impl Graph {
    pub(crate) fn embedded(&self, axes: &[String], leaning: Leaning) -> Self {
        let mut graph = Self { axes: axes.to_vec(), ..self.clone() };
        let mut placed = vec![false; graph.statements.len()];
        // For each axis, the least and the greatest distance between placed statements.
        let mut flows = vec![(0, 0); axes.len()];
        while let Some(next) = (0..placed.len())
            .rev()
            .filter(|at| !placed[*at])
            .max_by_key(|at| urgency(&graph, *at, &placed, leaning))
        {
            placed[next] = true;
            let trend: Vec<_> =
                flows.iter().map(|(low, high): &(i64, i64)| low.signum() + high.signum()).collect();
            let edges: Vec<_> = (self.dependences.iter())
                .filter(|edge| placed[edge.producer] && placed[edge.consumer])
                .filter(|edge| edge.producer == next || edge.consumer == next)
                .collect();
            let choices = candidates(&graph, next, &placed, &edges, leaning);
            graph.statements[next].position =
                cheapest(&mut graph, next, choices, &edges, &trend, leaning);
            for edge in edges {
                for (flow, form) in flows.iter_mut().zip(distance(&graph, edge)) {
                    *flow = spanning(*flow, edge.points.range(form));
                }
            }
        }
        graph.measure();
        graph.check();
        graph
    }
}

/// The largest statements go first, and then those that have the most to go by.
fn urgency(graph: &Graph, at: usize, placed: &[bool], leaning: Leaning) -> impl Ord + use<> {
    let statement = &graph.statements[at];
    let has_sibling = (graph.statements.iter().zip(placed))
        .any(|(other, placed)| *placed && other.target.variable == statement.target.variable);
    let has_neighbour = graph.dependences.iter().any(|edge| {
        edge.consumer == at && placed[edge.producer] || edge.producer == at && placed[edge.consumer]
    });
    (
        has_sibling && (leaning == Leaning::Consumers || !statement.is_source()),
        !statement.is_source(),
        has_neighbour && leaning == Leaning::Producers,
        statement.rank(),
        has_neighbour,
        statement.indices == graph.axes,
        !statement.is_copy(),
    )
}

fn candidates(
    graph: &Graph,
    at: usize,
    placed: &[bool],
    edges: &[&Dependence],
    leaning: Leaning,
) -> Vec<Position> {
    let statement = &graph.statements[at];
    let is_faithful = |position: &Position| statement.inverse(position).is_some();
    // The cases of one variable line up, so that its readers need not tell them apart.
    let mut aligned = (graph.statements.iter().enumerate())
        .filter(|(other, sibling)| {
            *other != at && placed[*other] && sibling.target.variable == statement.target.variable
        })
        .filter_map(|(_, sibling)| {
            let same_element =
                statement.target.meeting(statement.rank(), &sibling.target, sibling.rank());
            position_of(sibling, statement.rank(), &same_element)
        });
    let mut candidates = Vec::from_iter(aligned.find(is_faithful));
    // But the two triangles of one matrix may be finished at different ends of a reduction.
    if !candidates.is_empty() && (leaning == Leaning::Consumers || statement.is_source()) {
        return candidates;
    }
    let others = edges.iter().filter(|edge| edge.producer != edge.consumer);
    for edge in others.clone().filter(|edge| edge.producer == at) {
        candidates.extend(at_consumer(statement, &graph.statements[edge.consumer], edge));
    }
    for edge in others.filter(|edge| edge.consumer == at && !edge.is_strided) {
        candidates.push(compose(&graph.statements[edge.producer].position, &edge.map));
    }
    let mut distinct = Vec::new();
    for candidate in candidates {
        if !distinct.contains(&candidate) && is_faithful(&candidate) {
            distinct.push(candidate);
        }
    }
    distinct.extend(by_axes(statement, &graph.axes));
    distinct
}

fn cheapest(
    graph: &mut Graph,
    at: usize,
    mut choices: Vec<Position>,
    edges: &[&Dependence],
    trend: &[i64],
    leaning: Leaning,
) -> Position {
    if choices.len() == 1 {
        return choices.remove(0);
    }
    let cost = |position: &Position| {
        graph.statements[at].position.clone_from(position);
        // A read counts once, however many statements serve it.
        let mut reads = BTreeMap::new();
        for edge in edges {
            let is_favoured = (edge.producer == at) == (leaning == Leaning::Consumers);
            let cost = reads.entry((edge.consumer, edge.operand)).or_insert(0);
            *cost = (length(graph, edge, trend) * if is_favoured { 4 } else { 1 }).max(*cost);
        }
        reads.values().sum::<i64>()
    };
    choices.into_iter().min_by_key(cost).unwrap_or_default()
}

fn distance<'g>(graph: &'g Graph, edge: &'g Dependence) -> impl Iterator<Item = Affine> + 'g {
    let ends = graph.statements[edge.consumer]
        .position
        .iter()
        .zip(&graph.statements[edge.producer].position);
    ends.map(|(to, from)| *to - from.of_forms(&edge.map))
}

/// `trend` has, for each axis, 1 or -1 if the values so far all flow that way, or else 0.
fn length(graph: &Graph, edge: &Dependence, trend: &[i64]) -> i64 {
    let along = |(form, trend): (Affine, &i64)| {
        let (low, high) = edge.points.range(form);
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
    distance(graph, edge).zip(trend).map(along).sum()
}

/// The position of the point of `other` that `pairs` ties to each point of `rank` indices.
fn position_of(other: &Statement, rank: usize, pairs: &Polyhedron) -> Option<Position> {
    pairs.solve(rank..rank + other.rank()).map(|(_, map)| compose(&other.position, &map))
}

/// The point that reads a value or, where many do, the points just beyond their ends:
/// `l[i, k]`, which is read for `j > k`, may live at `j = k`.
fn at_consumer(statement: &Statement, consumer: &Statement, edge: &Dependence) -> Vec<Position> {
    let (_, Source::Computed(read)) = &consumer.operands[edge.operand].pieces[edge.piece] else {
        return Vec::new();
    };
    let rank = statement.rank();
    let theirs = variables(rank..rank + consumer.rank());
    let reading = statement.target.meeting(rank, read, consumer.rank());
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
        let eliminated = pairs.elimination(rank..rank + consumer.rank());
        for (at, face) in faces.iter().enumerate().skip(first_face).rev() {
            if face.of_forms(&eliminated).terms().any(|(variable, _)| variable >= rank) {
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
