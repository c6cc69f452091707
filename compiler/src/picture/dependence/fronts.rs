//! The lines of equal time.

use std::collections::BTreeMap;

use super::space::{Axis, Space};
use crate::picture::canvas::{Xy, xy};
use crate::picture::graphs::{DependenceGraph, Node};

/// A line across one floor, from left to right.
pub(super) struct Front {
    pub(super) clock: u64,
    pub(super) line: Vec<Xy>,
    /// Where its clock is written, just off the floor.
    pub(super) label: Xy,
}

/// Joins the nodes that finish in the same clock. Each equation keeps its own time, so only the
/// commonest one is followed.
pub(super) fn fronts(graph: &DependenceGraph, space: &Space) -> Vec<Front> {
    let all = || graph.graph.node_weights().zip(space.positions.iter().copied());
    let count = |equation: &usize| all().filter(|(node, _)| node.equation == *equation).count();
    let commonest = (0..graph.equations.len()).max_by_key(count);
    let nodes: Vec<_> = all().filter(|(node, _)| Some(node.equation) == commonest).collect();
    let lean = lean(space, &nodes);
    let mut joined: BTreeMap<(i64, u64), Vec<Xy>> = BTreeMap::new();
    for (node, at) in nodes {
        joined.entry((space.level(&node.point), node.clock())).or_default().push(at);
    }
    let extend = |((level, clock), mut line): ((i64, u64), Vec<Xy>)| {
        line.sort_by(|a, b| a.dot(lean).total_cmp(&b.dot(lean)));
        let floor = space.floor(level);
        let (start, end) =
            (floor.exit(line[0], lean * -1.0), floor.exit(line[line.len() - 1], lean));
        Front { clock, line: [&[start][..], &line, &[end]].concat(), label: end + lean * 12.0 }
    };
    joined.into_iter().map(extend).collect()
}

/// The direction on a floor in which the clock stays the same; to the right, or else upwards.
fn lean(space: &Space, nodes: &[(&Node, Xy)]) -> Xy {
    let other = if space.is_oblique() { space.depth } else { space.down };
    let way = space.across.step * slope(other, nodes) - other.step * slope(space.across, nodes);
    match (way.x, -way.y) {
        (0.0, 0.0) => xy(0.0, -1.0),
        ahead if ahead > (0.0, 0.0) => way.unit(),
        _ => way.unit() * -1.0,
    }
}

/// The clocks that one step along an axis takes: the median over the neighbours on that axis.
fn slope(axis: Axis, nodes: &[(&Node, Xy)]) -> f64 {
    let Some(index) = axis.index else { return 0.0 };
    let mut lines: BTreeMap<Vec<i64>, BTreeMap<i64, u64>> = BTreeMap::new();
    for (node, _) in nodes {
        let mut others = node.point.clone();
        let own = others.remove(index);
        lines.entry(others).or_default().insert(own, node.clock());
    }
    let pairs = lines.values().flat_map(|line| line.iter().zip(line.iter().skip(1)));
    let mut slopes: Vec<_> = pairs
        .map(|((from, before), (to, after))| (*after as f64 - *before as f64) / (to - from) as f64)
        .collect();
    slopes.sort_by(f64::total_cmp);
    slopes.get(slopes.len() / 2).copied().unwrap_or(0.0)
}
