//! Gives every statement a position in one common index space.
//!
//! The statements are laid one after another. Each is offered the positions beside those that it
//! talks to, and the design's [`Layout`] says which it takes.

use std::cmp::Reverse;

use super::{Array, Dependence, Graph, Source, Statement, components, vector};
use crate::front::rec::Access;
use crate::ids::{StatementId, TiSlice, TiVec, ti_vec};
use crate::polyhedra::{Affine, Polyhedron, compose, variables};
use crate::synthesis::form::Form;

const MAX_CANDIDATES: usize = 24;

type Position = Vec<Affine>;

/// Which end of its dependences a statement stays near, when it cannot be near both.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Leaning {
    /// The cases of one variable line up, so that its readers need not tell them apart.
    #[default]
    Consumers,
    /// The same, but each case lies by itself: the two triangles of one matrix may be finished at
    /// different ends of a reduction.
    Apart,
    /// The statements are also placed in the order in which they connect, so that a later part
    /// of the system is laid around the values that an earlier part leaves.
    Producers,
    /// Each recurrence lies as it would by itself, whatever reads it later. This suits phases.
    Alone,
    /// Neither: each index lies along the axis of its name, as in a nest of loops.
    Names,
}

impl Leaning {
    pub(crate) const ALL: [Self; 5] =
        [Self::Consumers, Self::Apart, Self::Producers, Self::Alone, Self::Names];

    fn lines_up(self) -> bool {
        matches!(self, Self::Consumers | Self::Alone)
    }

    pub(crate) fn word(self) -> &'static str {
        ["consumers", "apart", "producers", "alone", "names"][self as usize]
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Layout {
    pub(crate) leaning: Leaning,
    /// The statements that do not take the first position that they are offered.
    pub(crate) anchors: Vec<Anchor>,
}

/// The position of one statement, in words that hold at every size.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Anchor {
    pub(crate) statement: String,
    /// The position without its constants, as in `(i, k, k)`.
    pub(crate) position: String,
    /// Which of the positions that differ only in those.
    pub(crate) shift: usize,
}

/// The positions that one statement may take.
pub(crate) struct Offered<'g> {
    pub(crate) graph: &'g Graph,
    pub(crate) statement: StatementId,
    /// Its dependences on the statements before it, and theirs on it.
    pub(crate) edges: &'g [&'g Dependence],
    pub(crate) positions: &'g [Position],
}

impl Offered<'_> {
    fn anchor(&self, at: usize) -> Anchor {
        let linear =
            |position: &Position| Vec::from_iter(position.iter().map(|form| form.linear()));
        let slopes = linear(&self.positions[at]);
        Anchor {
            statement: self.graph.statement_name(self.statement),
            position: vector(&slopes, &self.graph.statements[self.statement].indices),
            shift: self.positions[..at].iter().filter(|earlier| linear(earlier) == slopes).count(),
        }
    }
}

impl Graph {
    pub(crate) fn laid_out(&self, axes: &[String], layout: &Layout) -> Self {
        self.embedded(axes, layout.leaning, &mut |offered| {
            let name = offered.graph.statement_name(offered.statement);
            let asked = layout.anchors.iter().find(|anchor| anchor.statement == name);
            let is_asked = |at: &usize| asked.is_some_and(|asked| offered.anchor(*at) == *asked);
            (0..offered.positions.len()).find(is_asked).unwrap_or(0)
        })
    }

    /// The sets of several statements that need each other.
    pub(crate) fn recurrences(&self) -> Vec<Vec<StatementId>> {
        let edges = self.dependences.iter().map(|edge| (edge.producer, edge.consumer));
        let mut all = components(&Vec::from_iter(self.statements.keys()), edges);
        all.retain(|members| members.len() > 1);
        all
    }

    /// Whether anything but a running total needs its own earlier values.
    pub(crate) fn is_recurrent(&self) -> bool {
        let is_written = |at: StatementId| self.statements[at].target.variable < self.written;
        self.dependences
            .iter()
            .any(|edge| edge.producer == edge.consumer && is_written(edge.producer))
            || !self.recurrences().is_empty()
    }

    /// `pick` gives the number of the position that a statement takes.
    pub(crate) fn embedded(
        &self,
        axes: &[String],
        leaning: Leaning,
        pick: &mut dyn FnMut(&Offered<'_>) -> usize,
    ) -> Self {
        let layout = Layout { leaning, anchors: Vec::new() };
        let mut graph = Self { axes: axes.to_vec(), layout, ..self.clone() };
        let mut placed: TiVec<StatementId, _> = ti_vec![false; graph.statements.len()];
        let recurrences = if leaning == Leaning::Alone { self.recurrences() } else { Vec::new() };
        let leaves_one = |edge: &Dependence| {
            recurrences
                .iter()
                .any(|one| one.contains(&edge.producer) && !one.contains(&edge.consumer))
        };
        while let Some(next) = placed
            .keys()
            .rev()
            .filter(|at| !placed[*at])
            .max_by_key(|at| urgency(&graph, *at, &placed, leaning))
        {
            placed[next] = true;
            let edges: Vec<_> = (self.dependences.iter())
                .filter(|edge| placed[edge.producer] && placed[edge.consumer] && !leaves_one(edge))
                .filter(|edge| edge.producer == next || edge.consumer == next)
                .collect();
            let mut positions = candidates(&graph, next, &placed, &edges, leaning);
            let offered =
                Offered { graph: &graph, statement: next, edges: &edges, positions: &positions };
            let taken = pick(&offered);
            let anchor = (taken > 0).then(|| offered.anchor(taken));
            graph.layout.anchors.extend(anchor);
            graph.statements[next].position = positions.swap_remove(taken);
        }
        graph.measure();
        graph.check();
        graph
    }
}

/// The largest statements go first, and then those that have the most to go by.
fn urgency(
    graph: &Graph,
    at: StatementId,
    placed: &TiSlice<StatementId, bool>,
    leaning: Leaning,
) -> impl Ord + use<> {
    let statement = &graph.statements[at];
    let has_sibling = (graph.statements.iter().zip(placed))
        .any(|(other, placed)| *placed && other.target.variable == statement.target.variable);
    let has_neighbour = graph.dependences.iter().any(|edge| {
        edge.consumer == at && placed[edge.producer] || edge.producer == at && placed[edge.consumer]
    });
    (
        has_sibling && (leaning.lines_up() || !statement.is_source()),
        !statement.is_source(),
        has_neighbour && leaning == Leaning::Producers,
        statement.rank(),
        Reverse(statement.domain.equalities().count()),
        has_neighbour,
        statement.indices == graph.axes,
        !statement.is_copy(),
    )
}

fn candidates(
    graph: &Graph,
    at: StatementId,
    placed: &TiSlice<StatementId, bool>,
    edges: &[&Dependence],
    leaning: Leaning,
) -> Vec<Position> {
    let statement = &graph.statements[at];
    if leaning == Leaning::Names {
        return by_axes(statement, &graph.axes);
    }
    let is_faithful = |position: &Position| statement.inverse(position).is_some();
    let mut siblings =
        Vec::from_iter(graph.statements.iter_enumerated().filter(|(other, sibling)| {
            *other != at && placed[*other] && sibling.target.variable == statement.target.variable
        }));
    // A case on a diagonal does not tell which of its indices its position follows.
    siblings.sort_by_cached_key(|(_, sibling)| sibling.domain.equalities().count());
    let mut aligned = siblings.into_iter().filter_map(|(_, sibling)| {
        let same_element =
            statement.target.meeting(statement.rank(), &sibling.target, sibling.rank());
        position_of(sibling, statement.rank(), &same_element)
    });
    let mut candidates = Vec::from_iter(aligned.find(is_faithful));
    if !candidates.is_empty() && (leaning.lines_up() || statement.is_source()) {
        return candidates;
    }
    let exporters = graph
        .statements
        .iter()
        .zip(placed)
        .filter(|(other, placed)| **placed && !other.position.is_empty());
    if statement.is_source() && edges.is_empty() {
        candidates.extend(exporters.filter_map(|(other, _)| beside_export(statement, other)));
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

/// The position of the point of `other` that `pairs` ties to each point of `rank` indices.
fn position_of(other: &Statement, rank: usize, pairs: &Polyhedron) -> Option<Position> {
    pairs.solve(rank..rank + other.rank()).map(|(_, map)| compose(&other.position, &map))
}

/// Where another statement would give the element of an output that a constant gives.
fn beside_export(constant: &Statement, other: &Statement) -> Option<Position> {
    let array = Array::Declared(constant.target.variable);
    let (_, element) = other.exports.iter().find(|(_, element)| element.array == array)?;
    let subscripts = element.subscripts.iter().map(Affine::of).collect::<Option<_>>()?;
    let given = Access { subscripts, ..constant.target.clone() };
    position_of(
        other,
        constant.rank(),
        &constant.target.meeting(constant.rank(), &given, other.rank()),
    )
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
