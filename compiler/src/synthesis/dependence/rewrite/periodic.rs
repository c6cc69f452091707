//! Folds a periodic axis at its middle, so that its two ends are neighbours.
//!
//! The points of the second half take the positions of the first, in a mirror. A dependence that
//! went round from end to end then stays in its place.

use super::super::{Dependence, Graph, Rewrite, Statement};
use crate::polyhedra::Affine;
use crate::synthesis::form::Form;

/// Each fold doubles the statements.
const MAX_STATEMENTS: usize = 160;

pub(in super::super) fn fold_periodic_axes(graph: &mut Graph) {
    for axis in 0..graph.axes.len() {
        let (low, high) = graph.extent(graph.working(), Affine::variable(axis));
        // A running total that goes on from the end of one chain to the start of the next is no ring.
        let is_written =
            |edge: &&Dependence| graph.statements[edge.producer].target.variable < graph.written;
        let distances =
            graph.dependences.iter().filter(is_written).filter(|edge| !graph.is_supplied(edge));
        let mut lengths = distances
            .filter(|edge| edge.is_uniform())
            .map(|edge| edge.distance[axis].offset().typical().abs());
        if graph.statements.len() * 2 > MAX_STATEMENTS
            || !lengths.any(|length| length > 1 && 2 * length > (high - low + 1).typical())
        {
            continue;
        }
        let halves = |statement: &Statement| {
            let (place, middle) = (statement.position[axis], (low + high).quotient(2));
            [(-place + middle, place), (place - middle - 1, -place + (low + high))].map(
                |(side, place)| {
                    let mut half = statement.within(&statement.domain.clone().with(side))?;
                    half.position[axis] = place;
                    Some(half)
                },
            )
        };
        graph.statements = graph.statements.iter().flat_map(halves).flatten().collect();
        graph.connect();
        graph.note(Rewrite::Periodic);
        graph.check();
    }
}
