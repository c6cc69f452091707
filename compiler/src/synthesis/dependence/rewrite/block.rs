//! Gives each cell a block of points: the locally sequential, globally parallel partition.
//!
//! A statement is written out once for each place in the block, so each place gets registers of its
//! own. The positions then count blocks.

use super::super::{Graph, Rewrite, Statement};
use crate::polyhedra::{Affine, gcd, variables};
use crate::synthesis::form::Form;

const MAX_STATEMENTS: usize = 320;
/// A loop that blocks would leave with fewer rounds is written out in all but name.
const MIN_ROUNDS: i64 = 4;

/// The graph with so many points to a block along each axis. `None` if that is too large, or if
/// some dependence does not fit the blocks.
pub(crate) fn block(graph: &Graph, factors: &[i64]) -> Option<Graph> {
    let (asked, factors, working) = (factors, tied(graph, factors), graph.working());
    let mut statements = graph.statements.clone();
    for (axis, factor) in factors.into_iter().enumerate().filter(|(_, factor)| *factor > 1) {
        let (low, high) = graph.span(working.iter().copied(), Affine::variable(axis));
        if asked[axis] == 1 && high - low + 1 < MIN_ROUNDS * factor {
            return None;
        }
        let mut open = std::mem::take(&mut statements);
        open.reverse();
        while let Some(mut statement) = open.pop() {
            let place = statement.position[axis] - low;
            match place.terms().find(|(_, slope)| slope % factor != 0) {
                Some((index, _)) => open.extend(split(&statement, index, factor).rev()),
                None => {
                    statement.position[axis] = place.divided(factor);
                    statements.push(statement);
                }
            }
            if statements.len() + open.len() > MAX_STATEMENTS {
                return None;
            }
        }
    }
    // Neighbouring places then follow one another, and few values are live between them.
    let place = |statement: &Statement| statement.target.at(&[]).collect::<Vec<_>>();
    statements.sort_by_cached_key(place);
    let mut blocked = Graph { statements, dependences: Vec::new(), ..graph.clone() };
    blocked.connect();
    blocked.note(Rewrite::Block);
    blocked.check();
    blocked.dependences.iter().all(|edge| !edge.is_strided).then_some(blocked)
}

/// An axis that says where along another a value lies, as a pivot does, needs blocks too.
fn tied(graph: &Graph, factors: &[i64]) -> Vec<i64> {
    let mut tied = factors.to_vec();
    for edge in graph.dependences.iter().filter(|edge| !edge.is_strided) {
        let (from, to) = (&graph.statements[edge.producer], &graph.statements[edge.consumer]);
        for (source, factor) in from.position.iter().zip(factors).filter(|(_, factor)| **factor > 1)
        {
            let used = source.of_forms(&edge.map).mask();
            for (own, tied) in to.position.iter().zip(&mut tied) {
                if own.mask() & used != 0 {
                    *tied = *tied / gcd(*tied, *factor) * factor;
                }
            }
        }
    }
    tied
}

/// A statement for each remainder of one index.
fn split(
    statement: &Statement,
    index: usize,
    factor: i64,
) -> impl DoubleEndedIterator<Item = Statement> {
    (0..factor).filter_map(move |rest| {
        let mut map = variables(0..statement.rank());
        map[index] = map[index] * factor + rest;
        statement.through(&map)
    })
}
