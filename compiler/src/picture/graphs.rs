//! The plain data that the graphs of a design are drawn from.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::Direction::Incoming;
use petgraph::graph::DiGraph;

use super::canvas::Hue;

/// A row and a column of the mesh.
pub(super) type Cell = (usize, usize);

/// The dependence graph, unrolled: a node for each element that is computed.
pub(super) struct DependenceGraph {
    /// The system with its sizes.
    pub(super) title: String,
    pub(super) place: String,
    /// The rows and columns that have work.
    pub(super) mesh: (usize, usize),
    /// The size of the real mesh, if it takes that one a tile at a time.
    pub(super) tile: Option<(usize, usize)>,
    /// The names of the axes of the index space.
    pub(super) indices: Vec<String>,
    /// As they are written.
    pub(super) equations: Vec<String>,
    /// The directions along which points share a cell.
    pub(super) projection: Vec<Vec<i64>>,
    /// An edge carries the name of its variable from the node that has it to one that needs it.
    pub(super) graph: DiGraph<Node, String>,
}

pub(super) struct Node {
    /// As in `R[2, 1]`.
    pub(super) element: String,
    /// A place in [`DependenceGraph::equations`].
    pub(super) equation: usize,
    /// One coordinate for each index. Several nodes may share a point.
    pub(super) point: Vec<i64>,
    /// `None` for a boundary value that the host shows across an edge.
    pub(super) cell: Option<Cell>,
    /// Its time: the round of the program's loops that computes it, counted from 0.
    pub(super) step: u64,
    /// The elements of inputs that enter the graph here.
    pub(super) inputs: Vec<String>,
    /// The elements of outputs that leave it here.
    pub(super) outputs: Vec<String>,
}

/// A cell as in `(0, 2)`, or the host.
pub(super) fn cell_name(cell: Option<Cell>) -> String {
    cell.map_or("host".into(), |(row, col)| format!("({row}, {col})"))
}

/// The variable of an element: `R` for `R[2, 1]`.
pub(super) fn variable_of(element: &str) -> &str {
    element.split('[').next().unwrap_or(element)
}

/// The dependence graph projected onto the mesh.
pub(super) struct SignalFlowGraph<'a> {
    pub(super) source: &'a DependenceGraph,
    /// The cells that have work, each with its equations.
    pub(super) cells: BTreeMap<Cell, BTreeSet<usize>>,
    /// The delays of each edge, in steps. One that crosses to or from the host has none.
    pub(super) flows: BTreeMap<Flow<'a>, BTreeSet<u64>>,
}

/// An edge of the signal-flow graph. `None` is the host.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Flow<'a> {
    pub(super) variable: &'a str,
    pub(super) from: Option<Cell>,
    pub(super) to: Option<Cell>,
}

impl DependenceGraph {
    pub(super) fn project(&self) -> SignalFlowGraph<'_> {
        let mut projected =
            SignalFlowGraph { source: self, cells: BTreeMap::new(), flows: BTreeMap::new() };
        for node in self.graph.node_weights() {
            let Some(cell) = node.cell else { continue };
            projected.cells.entry(cell).or_default().insert(node.equation);
            let here = Some(cell);
            for (elements, from, to) in [(&node.inputs, None, here), (&node.outputs, here, None)] {
                for variable in elements.iter().map(|element| variable_of(element)) {
                    projected.flows.entry(Flow { variable, from, to }).or_default();
                }
            }
        }
        for (from, to, variable) in self.edges() {
            let delay = to.step.saturating_sub(from.step);
            // A value that is used in its own cell and step travels no edge.
            if to.cell.is_some() && (from.cell != to.cell || delay > 0) {
                let flow = Flow { variable, from: from.cell, to: to.cell };
                projected.flows.entry(flow).or_default().extend(from.cell.map(|_| delay));
            }
        }
        projected
    }

    /// Each edge with its ends and its variable.
    pub(super) fn edges(&self) -> impl Iterator<Item = (&Node, &Node, &str)> {
        let edges = self.graph.raw_edges().iter();
        edges.map(|edge| (&self.graph[edge.source()], &self.graph[edge.target()], &*edge.weight))
    }

    /// The variables of the edges, the inputs and the outputs. Their colours follow those of the
    /// equations.
    pub(super) fn hues(&self) -> BTreeMap<&str, Hue> {
        let crossing =
            self.graph.node_weights().flat_map(|node| node.inputs.iter().chain(&node.outputs));
        let crossing: BTreeSet<_> = crossing.map(|element| variable_of(element)).collect();
        let carried: BTreeSet<_> = self.graph.edge_weights().map(String::as_str).collect();
        let first = self.used_equations().last().map_or(0, |(number, _)| number);
        let variables = carried.iter().chain(crossing.difference(&carried)).copied();
        variables.zip((first..).map(Hue::nth)).collect()
    }

    /// The equation that computes the most nodes from other nodes, or else has the most.
    pub(super) fn main_equation(&self) -> usize {
        let mut counts = vec![(0, 0); self.equations.len()];
        for at in self.graph.node_indices() {
            let (computed, all) = &mut counts[self.graph[at].equation];
            *computed += self.graph.neighbors_directed(at, Incoming).take(1).count();
            *all += 1;
        }
        (0..counts.len()).max_by_key(|&equation| counts[equation]).unwrap_or(0)
    }

    /// The equations that have a node, each with its number from 1.
    pub(super) fn used_equations(&self) -> impl Iterator<Item = (usize, &str)> {
        let used: BTreeSet<_> = self.graph.node_weights().map(|node| node.equation).collect();
        used.into_iter().map(|equation| (equation + 1, &*self.equations[equation]))
    }
}
