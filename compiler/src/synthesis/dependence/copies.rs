//! Resolves pure copies, so that no cell spends a diagonal on giving a value a second name.

use systole_simulator::program::Role;

use super::{
    Array, Dependence, Element, Graph, Operand, Rewrite, Source, Statement, Statements, dependences,
};
use crate::front::rec::Access;
use crate::ids::StatementId;
use crate::polyhedra::{Affine, Polyhedron, compose, variables};

/// An operand is cut into no more pieces than this for the sake of one copy.
const MAX_PIECES: usize = 24;

pub(super) fn resolve(graph: &mut Graph) {
    let Graph { statements: all, variables, written, .. } = graph;
    for at in all.keys() {
        let variable = all[at].target.variable;
        let is_alias = |other: &Statement| {
            other.is_copy() && other.reads().all(|read| read.variable != variable)
        };
        let mut siblings = all.iter().filter(|other| other.target.variable == variable);
        // The boundary values of a written recurrence stay, since its graph reads better with them.
        let is_seed =
            variable >= *written && all[at].is_copy() && all[at].rank() < variables[variable].rank;
        let is_inlined = siblings.all(is_alias) || is_seed && dependences(all, at, [at]).is_empty();
        if is_inlined {
            all.keys().filter(|reader| *reader != at).for_each(|reader| inline(all, reader, at));
        }
    }
    let is_output = |statement: &Statement| variables[statement.target.variable].is(Role::Output);
    *all = all
        .drain(..)
        .flat_map(|one| if is_output(&one) { by_piece(one) } else { vec![one] })
        .collect();
    for at in all.keys().filter(|at| is_output(&all[*at])).collect::<Vec<_>>() {
        let own =
            || vec![(at, Polyhedron::default(), Element::new(Array::Declared, &all[at].target))];
        for (owner, region, element) in upstream(all, at).unwrap_or_else(own) {
            all[owner].exports.push((region, element));
        }
    }
    // What computes stays even if nothing reads it, since it may fault as the equations do.
    while let Some(at) = all.keys().rfind(|at| is_idle_copy(all, *at)) {
        all.remove(at);
    }
}

/// Has the readers of a value that is only handed on along an index, as a fixed border is from step
/// to step, take it from the host.
pub(super) fn settle(graph: &mut Graph) {
    for at in graph.statements.keys() {
        let (original, all) = (graph.statements[at].clone(), &mut graph.statements);
        let Some(first) = start_of_chain(&original) else { continue };
        all[at].operands[0].pieces = Operand::computed(first).pieces;
        let edges = dependences(all, at, all.keys());
        let sources: Vec<_> = edges
            .iter()
            .map(|edge| edge.producer)
            .filter(|producer| all[*producer].is_source())
            .collect();
        sources.into_iter().for_each(|source| inline(all, at, source));
        if !all[at].is_source() {
            all[at] = original;
            continue;
        }
        all.keys().filter(|reader| *reader != at).for_each(|reader| inline(all, reader, at));
        graph.note(Rewrite::Settle);
    }
}

/// For a copy of its own previous point along an index with constant bounds, what the first reads.
fn start_of_chain(copy: &Statement) -> Option<Access> {
    let [Operand { pieces, .. }] = &copy.operands[..] else { return None };
    let [(_, Source::Computed(read))] = &pieces[..] else { return None };
    let mut steps = (0..copy.rank()).flat_map(|index| [(index, 1), (index, -1)]);
    steps.find_map(|(index, step)| {
        let (mut map, (low, high)) =
            (variables(0..copy.rank()), copy.domain.extent(Affine::variable(index)));
        map[index] = map[index] - step;
        let is_chain = copy.is_copy()
            && copy.target.through(&map) == *read
            && copy.domain.constraints().all(|form| !form.uses(index) || form.mask() == 1 << index);
        map[index] = Affine::from(if step > 0 { low } else { high });
        is_chain.then(|| read.through(&map))
    })
}

fn is_idle_copy(all: &Statements, at: StatementId) -> bool {
    let is_read =
        || all.keys().any(|reader| reader != at && !dependences(all, reader, [at]).is_empty());
    all[at].is_copy() && all[at].exports.is_empty() && !is_read()
}

/// A copy as one statement for each piece of its operand.
fn by_piece(statement: Statement) -> Vec<Statement> {
    let Statement { indices, domain, target, value, operands, span, .. } = &statement;
    if !statement.is_copy() || operands.iter().all(|operand| operand.pieces.len() == 1) {
        return vec![statement];
    }
    let parts = operands[0]
        .pieces
        .iter()
        .map(|(points, _)| domain.and(points))
        .filter(|part| !part.is_empty());
    parts
        .map(|part| Statement::new(indices, part, target.clone(), value, operands, *span))
        .collect()
}

/// Has one statement read what a copy reads.
fn inline(all: &mut Statements, reader: StatementId, copy: StatementId) {
    let original = all[copy].original();
    for edge in dependences(all, reader, [copy]).iter().rev().filter(|edge| !edge.is_strided) {
        let Statement { domain, operands, .. } = &mut all[reader];
        let pieces = &mut operands[edge.operand].pieces;
        let (points, source) = &pieces[edge.piece];
        let rest =
            points.and(domain).minus(&edge.points).into_iter().map(|part| (part, source.clone()));
        let taken = original
            .through(&edge.map)
            .pieces
            .into_iter()
            .map(|(part, source)| (part.and(&edge.points), source));
        let parts = taken.filter(|(part, _)| !part.is_empty()).chain(rest);
        let parts: Vec<_> = parts.map(|(part, source)| (part.simplified(domain), source)).collect();
        if pieces.len() + parts.len() <= MAX_PIECES {
            pieces.splice(edge.piece..=edge.piece, parts);
        }
    }
}

/// For an output that is a copy: the statements that hold its elements, each with the points
/// that do and the element that a point gives. `None` where one point gives many.
fn upstream(all: &Statements, at: StatementId) -> Option<Vec<(StatementId, Polyhedron, Element)>> {
    let copy = &all[at];
    let is_computed = |(_, source): &(Polyhedron, Source)| matches!(source, Source::Computed(_));
    if !copy.is_copy() || copy.is_source() || !copy.operands[0].pieces.iter().all(is_computed) {
        return None;
    }
    let export = |edge: Dependence| {
        let (theirs, own) = (all[edge.producer].rank(), copy.rank());
        let swap = [variables(theirs..theirs + own), variables(0..theirs)].concat();
        let pairs = edge
            .points
            .preimage(&swap)
            .with_equal(&variables(0..theirs), &compose(&edge.map, &swap));
        let (region, map) = pairs.solve(theirs..theirs + own)?;
        Some((edge.producer, region, Element::new(Array::Declared, &copy.target.through(&map))))
    };
    dependences(all, at, all.keys()).into_iter().map(export).collect()
}
