//! The signal-flow graph: what each cell computes in a step, and by which way each operand comes.
//!
//! All sets and forms here are in a frame: row, column, and the time steps of a stage.

mod registers;
mod route;
mod supply;

use std::collections::BTreeMap;

use petgraph::graph::NodeIndex;
use systole_simulator::program::Expr;

use crate::front::value::reindexed;
use crate::graph::Graph;
use crate::map::{Layout, TIME};
use crate::polyhedra::{Affine, Polyhedron};

pub(crate) use registers::Registers;
pub(crate) use supply::{Element, Store, Supply};

/// A statement, in a part of its domain where each operand has one route.
#[derive(Clone, Debug)]
pub(crate) struct Task {
    pub(crate) statement: NodeIndex,
    pub(crate) guard: Polyhedron,
    /// Register `i` stands for what `routes[i]` brings.
    pub(crate) value: Expr,
    pub(crate) routes: Vec<Route>,
}

#[derive(Clone, Debug)]
pub(crate) enum Route {
    /// The host knows the value from the start.
    Host(Supply),
    /// From cell to cell.
    Mesh(Box<Link>),
    /// Out to a buffer and in again. This is slow, and carries any dependence at all.
    Buffer(Detour),
}

#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub(crate) register: usize,
    /// The row and the column of the cell that holds the value.
    pub(crate) from: [Affine; 2],
    pub(crate) age: Age,
    /// The parts for which that cell is off the mesh, and what the host shows in its place.
    pub(crate) stand_ins: Vec<(Polyhedron, Supply)>,
}

/// When a register holds the value that a step needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Age {
    /// After the step's own writes.
    Fresh,
    /// Before the writes of the step that lies so many steps back.
    Held(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Detour {
    pub(crate) element: Element,
    /// The statements that may make the value in the very step that needs it.
    pub(crate) same_step: Vec<NodeIndex>,
    /// The value is in the buffer by the start of each round of this many loops.
    pub(crate) level: usize,
    /// The idle diagonals that it may take for the value to leave the mesh.
    pub(crate) wait: i64,
}

/// Values that the host takes from the cells of a statement.
#[derive(Clone, Debug)]
pub(crate) struct Export {
    pub(crate) statement: NodeIndex,
    pub(crate) guard: Polyhedron,
    pub(crate) element: Element,
}

pub(crate) struct Flow<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) layout: &'a Layout,
    pub(crate) registers: Registers,
    pub(crate) tasks: Vec<Task>,
    /// Boundary values that registers can hold from the start, by cell.
    pub(crate) presets: Vec<(NodeIndex, Polyhedron, Supply)>,
    /// Values that must leave in the step that makes them.
    pub(crate) exports: Vec<Export>,
    /// Outputs that stay in their registers to the end, by cell.
    pub(crate) results: Vec<Export>,
    /// For each variable that takes a detour, the least and the greatest of each subscript.
    pub(crate) buffers: BTreeMap<usize, Vec<(i64, i64)>>,
    /// The statements whose values some cell or the host reads.
    is_read: Vec<bool>,
}

impl<'a> Flow<'a> {
    pub(crate) fn new(graph: &'a Graph, layout: &'a Layout) -> Self {
        let mut flow = Self {
            graph,
            layout,
            registers: Registers::new(graph, layout),
            tasks: Vec::new(),
            presets: Vec::new(),
            exports: Vec::new(),
            results: Vec::new(),
            buffers: BTreeMap::new(),
            is_read: vec![false; graph.statements.node_count()],
        };
        let (sources, others): (Vec<_>, Vec<_>) =
            graph.statements.node_indices().partition(|node| graph.is_source(*node));
        graph.statements.node_indices().for_each(|node| flow.add_outputs(node));
        others.into_iter().for_each(|node| flow.add_tasks(node));
        sources.into_iter().for_each(|node| flow.add_source(node));
        flow.join_results();
        flow
    }

    /// One task for each way to combine the cases of the operands.
    fn add_tasks(&mut self, node: NodeIndex) {
        let (statement, site) = (&self.graph.statements[node], &self.layout[node]);
        let value = reindexed(&statement.value, &site.indices);
        let mut tasks =
            vec![Task { statement: node, guard: site.guard.clone(), value, routes: Vec::new() }];
        for read in 0..statement.reads.len() {
            let cases = self.routes(node, read);
            let split = |task: &Task| {
                let parts = cases.iter().filter(|(part, _)| part.meets(&task.guard));
                let case = |(part, route): &(Polyhedron, Route)| {
                    let routes = task.routes.iter().chain([route]).cloned().collect();
                    Task { guard: task.guard.and(part), routes, ..task.clone() }
                };
                parts.map(case).collect::<Vec<_>>()
            };
            tasks = tasks.iter().flat_map(split).collect();
        }
        self.tasks.extend(tasks);
    }

    fn add_source(&mut self, node: NodeIndex) {
        let site = &self.layout[node];
        if !self.is_read[node.index()] || site.guard.is_empty() {
            return;
        }
        let leaves_at_once = self.exports.iter().any(|export| export.statement == node);
        match site
            .guard
            .solve(site.times())
            .filter(|_| !leaves_at_once && self.registers.is_first(node, self.layout))
        {
            Some((cells, times)) => {
                let supply = Supply::of(&self.graph.statements[node], &site.indices)
                    .through(&by_cell(&times));
                self.presets.push((node, cells, supply));
            }
            None => self.add_tasks(node),
        }
    }

    fn add_outputs(&mut self, node: NodeIndex) {
        let site = &self.layout[node];
        for (region, output) in &self.graph.statements[node].exports {
            let guard = region.preimage(&site.indices).and(&site.guard);
            let element = Element::new(Store::Declared(output.variable), output, &site.indices);
            self.keep(node);
            match guard
                .solve(site.times())
                .filter(|_| self.registers.is_last(node, &guard, self.layout))
            {
                Some((guard, times)) => self.results.push(Export {
                    statement: node,
                    guard,
                    element: element.through(&by_cell(&times)),
                }),
                None => self.exports.push(Export { statement: node, guard, element }),
            }
        }
    }

    /// Makes one read of the parts of an output that lie side by side in one register.
    fn join_results(&mut self) {
        let mut open = std::mem::take(&mut self.results);
        while let Some(first) = open.first().cloned() {
            let register = |export: &Export| self.registers.of(export.statement);
            let alike = open.extract_if(.., |other| {
                other.element == first.element && register(other) == register(&first)
            });
            let parts: Vec<_> = alike.map(|export| export.guard).collect();
            self.results.extend(
                Polyhedron::joined(&parts)
                    .into_iter()
                    .map(|guard| Export { guard, ..first.clone() }),
            );
        }
    }

    /// Notes that a statement's value is needed beyond its own cell and step.
    fn keep(&mut self, node: NodeIndex) {
        self.is_read[node.index()] = true;
        self.registers.keep(node);
    }
}

/// The map of a frame that replaces the time steps by forms in the row and the column.
fn by_cell(times: &[Affine]) -> Vec<Affine> {
    (0..TIME).map(Affine::variable).chain(times.iter().copied()).collect()
}
