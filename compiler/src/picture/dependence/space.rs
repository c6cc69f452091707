//! Lays an index space of up to four dimensions on the page.
//!
//! One axis runs across and one down; the projection runs down if it can. A third comes towards
//! the reader, so that the space is a stack of floors in oblique view. A fourth shares
//! the axis that runs down: there is a floor for each pair of values.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use petgraph::algo::toposort;
use petgraph::graph::NodeIndex;

use crate::picture::canvas::{Xy, xy};
use crate::picture::graphs::DependenceGraph;

/// Between the nodes of one point.
const HUDDLE: Xy = xy(30.0, 27.0);

/// One direction on the page, and the index that runs along it, if any does.
#[derive(Clone, Copy, Default)]
pub(super) struct Axis {
    pub(super) index: Option<usize>,
    outer: Option<Outer>,
    pub(super) low: i64,
    pub(super) high: i64,
    pub(super) step: Xy,
}

/// A slower index on the same axis. For each of its values the axis's own takes all of its.
#[derive(Clone, Copy)]
struct Outer {
    index: usize,
    /// The lowest value of the axis's own index, and how many it takes.
    low: i64,
    count: i64,
}

impl Axis {
    fn new(graph: &DependenceGraph, index: Option<usize>) -> Self {
        Self { index, ..Self::default() }.spanning(graph)
    }

    fn within(self, graph: &DependenceGraph, index: usize) -> Self {
        let count = self.high.saturating_sub(self.low).saturating_add(1);
        Self { outer: Some(Outer { index, low: self.low, count }), ..self }.spanning(graph)
    }

    fn spanning(self, graph: &DependenceGraph) -> Self {
        let values = || graph.graph.node_weights().map(|node| self.of(&node.point));
        Self { low: values().min().unwrap_or(0), high: values().max().unwrap_or(0), ..self }
    }

    /// The coordinate of a point or a direction.
    pub(super) fn of(self, point: &[i64]) -> i64 {
        let rounds = self.outer.map_or(0, |outer| point[outer.index].saturating_mul(outer.count));
        self.index.map_or(0, |index| point[index]).saturating_add(rounds)
    }

    /// What a coordinate stands for, as in `k = 2` or `u = 0, v = 1`.
    pub(super) fn label(self, coordinate: i64, names: &[String]) -> Option<String> {
        let own = &names[self.index?];
        let Some(Outer { index, low, count }) = self.outer else {
            return Some(format!("{own} = {coordinate}"));
        };
        if count == 1 {
            // The compiler has unrolled its own index, whose values now huddle at one point.
            return Some(format!("{} = {}", names[index], coordinate.saturating_sub(low)));
        }
        let along = coordinate.saturating_sub(low);
        let (slow, fast) = (along.div_euclid(count), low + along.rem_euclid(count));
        Some(format!("{} = {slow}, {own} = {fast}", names[index]))
    }

    pub(super) fn length(self) -> f64 {
        self.high.abs_diff(self.low) as f64
    }

    /// How far a coordinate lies from the lowest.
    pub(super) fn offset(self, coordinate: i64) -> Xy {
        self.step * coordinate.abs_diff(self.low) as f64
    }
}

/// The parallelogram that some nodes stand on.
pub(super) struct Floor {
    /// At the back on the left.
    pub(super) corner: Xy,
    pub(super) width: f64,
    /// The left side, from the back to the front.
    pub(super) side: Xy,
}

impl Floor {
    pub(super) fn corners(&self) -> [Xy; 4] {
        let (back, near, width) = (self.corner, self.corner + self.side, xy(self.width, 0.0));
        [back, back + width, near + width, near]
    }

    /// Where a ray from a point on the floor leaves it.
    pub(super) fn exit(&self, from: Xy, way: Xy) -> Xy {
        // As shares of the two sides, the floor is the unit square.
        let shares =
            |at: Xy| [(at.x - self.side.x * at.y / self.side.y) / self.width, at.y / self.side.y];
        let pairs = shares(from - self.corner).into_iter().zip(shares(way));
        let reaches =
            pairs.map(|(at, speed)| if speed > 0.0 { 1.0 - at } else { at } / speed.abs());
        from + way * reaches.fold(f64::INFINITY, f64::min)
    }
}

pub(super) struct Space {
    pub(super) across: Axis,
    pub(super) down: Axis,
    pub(super) depth: Axis,
    /// Of each node. Those that share a point huddle around it.
    pub(super) positions: Vec<Xy>,
    /// How far a node may lie from its point.
    spread: Xy,
}

impl Space {
    /// `None` for more than four indices.
    pub(super) fn new(graph: &DependenceGraph) -> Option<Self> {
        let (indices, outer) = roles(graph)?;
        let [mut across, mut down, mut depth] = indices.map(|index| Axis::new(graph, index));
        if let Some(index) = outer {
            down = down.within(graph, index);
        }
        let slots = slots(graph);
        let (first, last) = (slots.iter().min().unwrap_or(&0), slots.iter().max().unwrap_or(&0));
        let (room, spread) =
            (HUDDLE * f64::from(last - first), HUDDLE * f64::from((-first).max(*last)));
        (across.step, down.step) = (xy(112.0 + room.x, 0.0), xy(0.0, 88.0 + room.y));
        if depth.index.is_some() {
            // The rows of a floor are staggered evenly, so that no column hides another.
            let rows = (depth.length() + 1.0).max(3.0);
            across.step.x = (rows * 34.0).max(120.0) + room.x;
            depth.step = xy(-across.step.x / rows, 42.0 + room.y);
            down.step.y = depth.step.y * depth.length() + 88.0 + 2.0 * spread.y;
        }
        let mut space = Self { across, down, depth, positions: Vec::new(), spread };
        let nodes = graph.graph.node_weights().zip(&slots);
        space.positions = nodes
            .map(|(node, &slot)| space.place(&node.point) + HUDDLE * f64::from(slot))
            .collect();
        Some(space)
    }

    pub(super) fn axes(&self) -> [Axis; 3] {
        [self.across, self.down, self.depth]
    }

    pub(super) fn is_oblique(&self) -> bool {
        self.depth.index.is_some()
    }

    /// The number of the floor that a point stands on. A flat space has just one.
    pub(super) fn level(&self, point: &[i64]) -> i64 {
        if self.is_oblique() { self.down.of(point) } else { self.down.low }
    }

    pub(super) fn floor(&self, level: i64) -> Floor {
        let (inward, rim) = match self.is_oblique() {
            true => (self.depth, xy(46.0, 28.0) + self.spread),
            false => (self.down, xy(66.0, 46.0) + self.spread),
        };
        let front = inward.step * (rim.y / inward.step.y);
        Floor {
            corner: self.down.offset(level) - front - xy(rim.x, 0.0),
            width: self.across.offset(self.across.high).x + 2.0 * rim.x,
            side: inward.offset(inward.high) + front * 2.0,
        }
    }

    pub(super) fn place(&self, point: &[i64]) -> Xy {
        self.axes().iter().fold(Xy::default(), |at, axis| at + axis.offset(axis.of(point)))
    }

    /// A direction of the index space, on the page.
    pub(super) fn along(&self, direction: &[i64]) -> Xy {
        self.axes()
            .iter()
            .fold(Xy::default(), |at, axis| at + axis.step * axis.of(direction) as f64)
    }
}

/// The place of each node in the huddle at its point, where each comes after those that it needs.
/// An equation keeps its place from point to point, and that of the main one is 0.
fn slots(graph: &DependenceGraph) -> Vec<i32> {
    let nodes = &graph.graph;
    let mut huddles: BTreeMap<&[i64], Vec<NodeIndex>> = BTreeMap::new();
    for at in toposort(nodes, None).unwrap_or_else(|_| nodes.node_indices().collect()) {
        huddles.entry(&nodes[at].point).or_default().push(at);
    }
    let mut huddles: Vec<_> = huddles.into_values().collect();
    huddles.sort_by_key(|huddle| Reverse(huddle.len()));
    let (mut slots, mut usual) = (vec![0; nodes.node_count()], BTreeMap::new());
    for huddle in huddles {
        let mut free = 0;
        for at in huddle {
            slots[at.index()] = free.max(*usual.entry(nodes[at].equation).or_insert(free));
            free = slots[at.index()] + 1;
        }
    }
    let main = usual.get(&graph.main_equation()).unwrap_or(&0);
    slots.iter().map(|slot| slot - main).collect()
}

/// The indices that run across, down and in depth, and the one that shares the way down.
fn roles(graph: &DependenceGraph) -> Option<([Option<usize>; 3], Option<usize>)> {
    let count = graph.indices.len();
    let mut projected =
        graph.projection.iter().rev().filter_map(|way| way.iter().rposition(|&step| step != 0));
    let down = projected.next().or((count > 1).then_some(0));
    let is_free = |index: &usize| Some(*index) != down;
    let outer = projected.chain(0..count).find(is_free).filter(|_| count == 4);
    let mut others = (0..count).rev().filter(is_free).filter(|&index| Some(index) != outer);
    (count <= 4).then(|| ([others.next(), down, others.next()], outer))
}
