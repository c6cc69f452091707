//! Sorts the straight edges of a signal-flow graph into lanes along its rows and columns.

use std::collections::BTreeMap;

use crate::picture::canvas::{Xy, xy};
use crate::picture::graphs::{Flow, SignalFlowGraph};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Heading {
    East,
    West,
    South,
    North,
}

impl Heading {
    /// The way of an edge between neighbours.
    fn of(flow: &Flow<'_>) -> Option<Self> {
        let (from, to) = (flow.from?, flow.to?);
        match (to.0 as i64 - from.0 as i64, to.1 as i64 - from.1 as i64) {
            (0, 1) => Some(Self::East),
            (0, -1) => Some(Self::West),
            (1, 0) => Some(Self::South),
            (-1, 0) => Some(Self::North),
            _ => None,
        }
    }

    pub(super) fn way(self) -> Xy {
        [xy(1.0, 0.0), xy(-1.0, 0.0), xy(0.0, 1.0), xy(0.0, -1.0)][self as usize]
    }

    pub(super) fn is_level(self) -> bool {
        self <= Self::West
    }
}

/// A variable that travels one way. It crosses every cell at the same place.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Lane<'a> {
    /// Whether it holds only edges to and from the host.
    is_apart: bool,
    variable: &'a str,
    pub(super) heading: Heading,
}

/// The lane of each edge that joins neighbours, or a cell and the host. The latter continues a
/// lane of its variable where one is free, and otherwise comes from the north or leaves south.
pub(super) fn lanes<'a>(graph: &SignalFlowGraph<'a>) -> BTreeMap<Flow<'a>, Lane<'a>> {
    let lane =
        |flow: &Flow<'a>, heading, is_apart| Lane { is_apart, variable: flow.variable, heading };
    let between: Vec<_> = (graph.flows.keys())
        .filter_map(|flow| Some((*flow, lane(flow, Heading::of(flow)?, false))))
        .collect();
    let stub = |flow: &Flow<'a>| {
        let own = || between.iter().filter(|(other, _)| other.variable == flow.variable);
        let is_free = |heading: Heading| {
            let mut beside = own().filter(|(_, lane)| lane.heading == heading).peekable();
            beside.peek().is_some()
                && beside.all(|(other, _)| other.from != flow.from && other.to != flow.to)
        };
        let all = [Heading::East, Heading::West, Heading::South, Heading::North];
        let free = all.into_iter().find(|&heading| is_free(heading));
        (*flow, lane(flow, free.unwrap_or(Heading::South), free.is_none()))
    };
    let stubs = graph.flows.keys().filter(|flow| flow.from.is_none() || flow.to.is_none());
    stubs.map(stub).chain(between.iter().copied()).collect()
}
