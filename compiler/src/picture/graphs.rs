//! The plain data that the graphs of a design are drawn from.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::graph::DiGraph;

/// A row and a column of the mesh.
pub(crate) type Cell = (usize, usize);

/// The dependence graph, unrolled: a node for each element that a cell computes.
pub(crate) struct DependenceGraph {
    /// The system with its sizes.
    pub(crate) title: String,
    pub(crate) place: String,
    pub(crate) mesh: (usize, usize),
    /// The names of the axes of the index space.
    pub(crate) indices: Vec<String>,
    /// As they are written.
    pub(crate) equations: Vec<String>,
    /// The directions along which points share a cell.
    pub(crate) projection: Vec<Vec<i64>>,
    /// An edge carries the name of its variable from the node that has it to one that needs it.
    pub(crate) graph: DiGraph<Node, String>,
}

pub(crate) struct Node {
    /// As in `R[2, 1]`.
    pub(crate) element: String,
    /// A place in [`DependenceGraph::equations`].
    pub(crate) equation: usize,
    /// One coordinate for each index. Several nodes may share a point.
    pub(crate) point: Vec<i64>,
    pub(crate) cell: Cell,
    /// The diagonal that finishes it.
    pub(crate) diagonal: u64,
    /// The elements of inputs that enter the graph here.
    pub(crate) inputs: Vec<String>,
    /// The elements of outputs that leave it here.
    pub(crate) outputs: Vec<String>,
}

impl Node {
    pub(crate) fn clock(&self) -> u64 {
        self.diagonal + (self.cell.0 + self.cell.1) as u64
    }
}

/// The variable of an element: `R` for `R[2, 1]`.
pub(crate) fn variable_of(element: &str) -> &str {
    element.split('[').next().unwrap_or(element)
}

/// The dependence graph projected onto the mesh.
pub(crate) struct SignalFlowGraph<'a> {
    pub(crate) source: &'a DependenceGraph,
    /// The cells that have work, each with its equations.
    pub(crate) cells: BTreeMap<Cell, BTreeSet<usize>>,
    /// The delays of each edge, in diagonals. One that crosses to or from the host has none.
    pub(crate) flows: BTreeMap<Flow<'a>, BTreeSet<i64>>,
}

/// An edge of the signal-flow graph. `None` is the host.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Flow<'a> {
    pub(crate) variable: &'a str,
    pub(crate) from: Option<Cell>,
    pub(crate) to: Option<Cell>,
}

impl DependenceGraph {
    pub(crate) fn project(&self) -> SignalFlowGraph<'_> {
        let mut projected =
            SignalFlowGraph { source: self, cells: BTreeMap::new(), flows: BTreeMap::new() };
        for node in self.graph.node_weights() {
            projected.cells.entry(node.cell).or_default().insert(node.equation);
            let here = Some(node.cell);
            for (elements, from, to) in [(&node.inputs, None, here), (&node.outputs, here, None)] {
                for variable in elements.iter().map(|element| variable_of(element)) {
                    projected.flows.entry(Flow { variable, from, to }).or_default();
                }
            }
        }
        for (from, to, variable) in self.edges() {
            let delay = to.diagonal as i64 - from.diagonal as i64;
            // A value that is used where it is, within one instruction, travels no edge.
            if from.cell != to.cell || delay != 0 {
                let flow = Flow { variable, from: Some(from.cell), to: Some(to.cell) };
                projected.flows.entry(flow).or_default().insert(delay);
            }
        }
        projected
    }

    /// Each edge with its ends and its variable.
    pub(crate) fn edges(&self) -> impl Iterator<Item = (&Node, &Node, &str)> {
        let edges = self.graph.raw_edges().iter();
        edges.map(|edge| (&self.graph[edge.source()], &self.graph[edge.target()], &*edge.weight))
    }

    /// The variables of the edges, the inputs and the outputs, each once.
    pub(crate) fn variables(&self) -> Vec<&str> {
        let crossing =
            self.graph.node_weights().flat_map(|node| node.inputs.iter().chain(&node.outputs));
        let crossing: BTreeSet<_> = crossing.map(|element| variable_of(element)).collect();
        let carried: BTreeSet<_> = self.graph.edge_weights().map(String::as_str).collect();
        carried.iter().chain(crossing.difference(&carried)).copied().collect()
    }

    /// The equations that have a node, each with its number from 1.
    pub(crate) fn used_equations(&self) -> impl Iterator<Item = (usize, &str)> {
        let used: BTreeSet<_> = self.graph.node_weights().map(|node| node.equation).collect();
        used.into_iter().map(|equation| (equation + 1, &*self.equations[equation]))
    }
}
