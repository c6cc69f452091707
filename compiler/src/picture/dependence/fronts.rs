//! The lines of equal time.

use std::collections::{BTreeMap, BTreeSet};

use super::space::{Axis, Space};
use crate::picture::canvas::{Xy, xy};
use crate::picture::graphs::{DependenceGraph, Node};

/// Where the nodes of one step lie on one floor.
pub(super) struct Front {
    pub(super) step: u64,
    pub(super) shape: Shape,
    /// Where its step is written, just off the floor.
    pub(super) label: Xy,
}

pub(super) enum Shape {
    Line(Vec<Xy>),
    /// The corners of the floor, when all of it takes one step.
    Plane([Xy; 4]),
}

/// Equations may lag behind one another, so the fronts follow only the main one.
pub(super) fn fronts(graph: &DependenceGraph, space: &Space) -> Vec<Front> {
    let equation = graph.main_equation();
    let placed = graph.graph.node_weights().map(|node| (node, space.place(&node.point)));
    let nodes: Vec<_> = placed.filter(|(node, _)| node.equation == equation).collect();
    let mut joined: BTreeMap<(i64, u64), Vec<Xy>> = BTreeMap::new();
    for &(node, at) in &nodes {
        joined.entry((space.level(&node.point), node.step)).or_default().push(at);
    }
    let floors: BTreeSet<_> = joined.keys().map(|(level, _)| level).collect();
    let are_planes = space.is_oblique() && floors.len() == joined.len();
    let lean = lean(space, &nodes);
    let front = |((level, step), mut line): ((i64, u64), Vec<Xy>)| {
        let floor = space.floor(level);
        if are_planes {
            let label = floor.corners()[1] + floor.side * 0.5 + xy(80.0, 17.0);
            return Front { step, shape: Shape::Plane(floor.corners()), label };
        }
        line.sort_by(|a, b| a.dot(lean).total_cmp(&b.dot(lean)));
        let (start, end) =
            (floor.exit(line[0], lean * -1.0), floor.exit(line[line.len() - 1], lean));
        let shape = Shape::Line([&[start][..], &line, &[end]].concat());
        Front { step, shape, label: end + xy(lean.x * 30.0, lean.y * 12.0) }
    };
    joined.into_iter().map(front).collect()
}

/// The direction on a floor in which the step stays the same; to the right, or else upwards.
fn lean(space: &Space, nodes: &[(&Node, Xy)]) -> Xy {
    let other = if space.is_oblique() { space.depth } else { space.down };
    let way = space.across.step * slope(other, nodes) - other.step * slope(space.across, nodes);
    match (way.x, -way.y) {
        (0.0, 0.0) => xy(1.0, 0.0),
        ahead if ahead > (0.0, 0.0) => way.unit(),
        _ => way.unit() * -1.0,
    }
}

/// The steps that one unit along an axis takes: the median over the neighbours on that axis.
fn slope(axis: Axis, nodes: &[(&Node, Xy)]) -> f64 {
    let Some(index) = axis.index else { return 0.0 };
    let mut lines: BTreeMap<Vec<i64>, BTreeMap<i64, u64>> = BTreeMap::new();
    for (node, _) in nodes {
        let mut others = node.point.clone();
        let own = others.remove(index);
        lines.entry(others).or_default().insert(own, node.step);
    }
    let pairs = lines.values().flat_map(|line| line.iter().zip(line.iter().skip(1)));
    let mut slopes: Vec<_> = pairs
        .map(|((from, before), (to, after))| (*after as f64 - *before as f64) / (to - from) as f64)
        .collect();
    slopes.sort_by(f64::total_cmp);
    slopes.get(slopes.len() / 2).copied().unwrap_or(0.0)
}
