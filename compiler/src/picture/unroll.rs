//! Unrolls a mapped recurrence into the dependence graph that is drawn.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::convert::Infallible;

use petgraph::Direction::Incoming;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use systole_simulator::program::Role;

use super::graphs::{Cell, DependenceGraph, Node};
use super::{title, too_large};
use crate::diagnostic::Result;
use crate::front::rec::{Access, System, Variable};
use crate::graph::Statement;
use crate::map::{COL, Mapping, Placement, ROW, TIME};
use crate::polyhedra::Scanner;
use crate::{CompileOptions, Instance};

/// A variable and its subscripts.
type Element = (usize, Vec<i64>);

/// One point of one statement.
struct Point<'m> {
    statement: &'m Statement,
    indices: Vec<i64>,
    /// Its row and column, which for a boundary value may lie off the mesh.
    cell: [i64; 2],
    /// Its stage, and the counters of that stage's loops.
    time: (usize, Vec<i64>),
}

impl Point<'_> {
    fn element(&self, access: &Access) -> Element {
        (access.variable, access.at(&self.indices).collect())
    }
}

pub(super) fn dependence_graph(
    instance: &Instance,
    options: &CompileOptions,
    most_nodes: u64,
) -> Result<DependenceGraph> {
    let (system, mapping) = (instance.system(options)?, instance.mapping(options)?);
    let points = points(&system, &mapping, most_nodes)?;
    let times: BTreeSet<_> = points.iter().map(|point| &point.time).collect();
    let steps: BTreeMap<_, _> = times.into_iter().zip(0..).collect();
    let (variables, mut graph) = (variables(&system, &mapping), DiGraph::new());
    for point in &points {
        graph.add_node(node(&system, &mapping, &variables, point, steps[&point.time]));
    }
    connect(&mut graph, &points, &variables, &mapping);
    let (floor, files) = (&mapping.layout.floor, &instance.source.0.files);
    let size = |[rows, cols]: [i64; 2]| (rows as usize, cols as usize);
    Ok(DependenceGraph {
        title: title(instance.source.name(), instance.parameters()),
        place: mapping.place(),
        mesh: size(floor.used),
        tile: floor.is_tiled().then_some(size(floor.tile)),
        indices: mapping.graph.axes.clone(),
        equations: system.equations.iter().map(|equation| files.excerpt(equation.span)).collect(),
        projection: null_space(mapping.placement, mapping.graph.axes.len()),
        graph,
    })
}

/// A running total is named after the variable that it leads to, with a prime if both travel.
fn variables(system: &System, mapping: &Mapping) -> Vec<Variable> {
    let mut variables = mapping.graph.variables.clone();
    let (own, totals) = variables.split_at_mut(system.variables.len());
    let reads = || mapping.graph.statements.node_weights().flat_map(|statement| &statement.reads);
    for total in totals {
        if reads().any(|read| own.get(read.variable).is_some_and(|own| own.name == total.name)) {
            total.name.push('\'');
        }
    }
    variables
}

/// The points of all statements, but for the constants that reductions start from.
fn points<'m>(system: &System, mapping: &'m Mapping, most: u64) -> Result<Vec<Point<'m>>> {
    let (graph, mut points) = (&mapping.graph, Vec::new());
    for at in graph.statements.node_indices() {
        let (statement, site) = (&graph.statements[at], &mapping.layout[at]);
        let is_total = statement.target.variable >= system.variables.len();
        if is_total && statement.reads.is_empty() && statement.exports.is_empty() {
            continue;
        }
        let scanner = Scanner::new(&statement.domain, 0..statement.rank());
        if scanner.count(&[], most) > most - points.len() as u64 {
            let error = too_large(format!("the dependence graph has more than {most} nodes"));
            return Err(error.hint("choose smaller sizes with -p").into());
        }
        let Ok(()) = scanner.visit::<Infallible>(&mut Vec::new(), &mut |indices| {
            let frame: Vec<_> = site.frame.iter().map(|form| form.at(indices)).collect();
            let (cell, time) = ([frame[ROW], frame[COL]], (site.stage, frame[TIME..].to_vec()));
            points.push(Point { statement, indices: indices.clone(), cell, time });
            Ok(())
        });
    }
    Ok(points)
}

fn node(
    system: &System,
    mapping: &Mapping,
    variables: &[Variable],
    point: &Point<'_>,
    step: u64,
) -> Node {
    let Point { statement, indices, cell, .. } = point;
    let name = |access: &Access| variables[access.variable].element(access.at(indices));
    let exports = statement.exports.iter().filter(|(region, _)| region.holds_at(indices));
    let used = mapping.layout.floor.used;
    let is_on_mesh = [ROW, COL].iter().all(|&axis| (0..used[axis]).contains(&cell[axis]));
    Node {
        element: name(&statement.target),
        equation: system.equations.iter().position(|own| own.span == statement.span).unwrap_or(0),
        point: statement.position.iter().map(|form| form.at(indices)).collect(),
        cell: is_on_mesh.then_some((cell[ROW] as usize, cell[COL] as usize)),
        step,
        inputs: Vec::new(),
        outputs: exports.map(|(_, output)| name(output)).collect(),
    }
}

/// Adds the edges. A value with many readers is handed from one to the next, as in the mesh.
fn connect(
    graph: &mut DiGraph<Node, String>,
    points: &[Point<'_>],
    variables: &[Variable],
    mapping: &Mapping,
) {
    let mut makers = HashMap::new();
    // Each read in the source has its own way through the mesh.
    let mut readers: BTreeMap<(u32, Element), BTreeSet<NodeIndex>> = BTreeMap::new();
    for (at, point) in graph.node_indices().zip(points) {
        makers.insert(point.element(&point.statement.target), at);
        for read in &point.statement.reads {
            readers.entry((read.span.start, point.element(read))).or_default().insert(at);
        }
    }
    // On a line of cells the host reaches each one, so no input travels.
    let is_line = mapping.layout.floor.tile.contains(&1);
    for ((_, element), readers) in readers {
        let (variable, maker) = (&variables[element.0], makers.get(&element).copied());
        if maker.is_none() && !variable.is(Role::Input) {
            continue;
        }
        let start = maker.map_or([0, 0], |maker| points[maker.index()].cell);
        let distance = |at: NodeIndex| {
            let cell = points[at.index()].cell;
            cell[ROW].abs_diff(start[ROW]) + cell[COL].abs_diff(start[COL])
        };
        let mut readers = Vec::from_iter(readers);
        readers.sort_by_key(|&at| (graph[at].step, distance(at)));
        let mut relay = Relay { maker, travels: maker.is_some() || !is_line, last: HashMap::new() };
        for reader in readers {
            let Some(holder) = relay.hand_to(reader, graph) else {
                let input = variable.element(element.1.iter().copied());
                graph[reader].inputs.retain(|known| *known != input);
                graph[reader].inputs.push(input);
                continue;
            };
            let mut known = graph.edges_directed(reader, Incoming);
            if !known.any(|edge| edge.source() == holder && *edge.weight() == variable.name) {
                graph.add_edge(holder, reader, variable.name.clone());
            }
        }
    }
}

/// One value on its way from reader to reader.
struct Relay {
    /// `None` for an input.
    maker: Option<NodeIndex>,
    /// Whether it goes from cell to cell.
    travels: bool,
    /// The latest reader in each cell.
    last: HashMap<Cell, NodeIndex>,
}

impl Relay {
    /// The node that a reader gets the value from, unless that is the host.
    fn hand_to(&mut self, reader: NodeIndex, graph: &DiGraph<Node, String>) -> Option<NodeIndex> {
        let Node { cell: Some((row, col)), step, .. } = graph[reader] else { return self.maker };
        let own = self.last.insert((row, col), reader);
        let around = [
            (row, col.wrapping_sub(1)),
            (row.wrapping_sub(1), col),
            (row, col + 1),
            (row + 1, col),
        ];
        let neighbour = |age: u64| {
            let mut holders = around.iter().filter_map(|cell| self.last.get(cell).copied());
            holders.find(|&holder| self.travels && graph[holder].step + age == step)
        };
        match self.maker {
            // An input stays in its cell, crosses the mesh in one step, or moves a cell a step.
            None => own.or_else(|| neighbour(0)).or_else(|| neighbour(1)),
            // What is computed stays where it was made, and is sent again in each step.
            Some(maker) if graph[maker].cell == Some((row, col)) => own.or(Some(maker)),
            Some(maker) => {
                let own = own.filter(|&holder| graph[holder].step == step);
                own.or_else(|| neighbour(0)).or(Some(maker))
            }
        }
    }
}

/// Directions that span those in which a placement does not change.
fn null_space(placement: Placement, rank: usize) -> Vec<Vec<i64>> {
    let unit = |axis: usize| (0..rank).map(|at| i64::from(at == axis)).collect::<Vec<_>>();
    let mut basis: Vec<_> = (0..rank).map(unit).collect();
    for form in placement.0 {
        let change = |direction: &[i64]| form.at(direction) - form.constant;
        let Some(at) = basis.iter().position(|direction| change(direction) != 0) else { continue };
        let pivot = basis.remove(at);
        for direction in basis.iter_mut().filter(|direction| change(direction) != 0) {
            let (own, theirs) = (change(direction), change(&pivot));
            for (entry, other) in direction.iter_mut().zip(&pivot) {
                *entry = (*entry * theirs - other * own) * theirs.signum();
            }
        }
    }
    basis
}
