//! Unrolls a mapped recurrence into the dependence graph that is drawn.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::convert::Infallible;

use petgraph::Direction::Incoming;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use systole_simulator::program::{Expr, Role};

use super::graphs::{Cell, DependenceGraph, Node};
use super::{smaller_sizes, title, too_large};
use crate::diagnostic::Result;
use crate::front::rec::{Access, System, Variable};
use crate::ids::{StatementId, TiSlice, TiVec, VariableId};
use crate::polyhedra::Scanner;
use crate::synthesis::codegen::Nest;
use crate::synthesis::dependence::{self, Graph, Operand, Source, Statement, Value};
use crate::synthesis::lower::Solution;
use crate::synthesis::mapping::{Allocation, COL, Placement, ROW, TIME};
use crate::synthesis::partition::Original;
use crate::{CompileOptions, Instance};

/// A variable and its subscripts.
type Element = (VariableId, Vec<i64>);

/// A cell, which for a boundary value may lie off the mesh, and a time. Times compare as lists.
type Moment = ([i64; 2], Vec<i64>);

/// One point of one statement.
struct Point<'m> {
    statement: &'m Statement,
    indices: Vec<i64>,
    cell: [i64; 2],
    time: Vec<i64>,
}

impl Point<'_> {
    fn element(&self, access: &Access) -> Element {
        (access.variable, access.at(&self.indices).collect())
    }

    fn host_element(&self, element: &dependence::Element) -> Element {
        let subscripts =
            element.subscripts.iter().map(|one| one.integer(&self.indices).unwrap_or(0));
        (element.array.variable(), subscripts.collect())
    }

    /// The element that an operand is here, unless it is static.
    fn read(&self, operand: &Operand) -> Option<Element> {
        match &operand.pieces.iter().find(|(points, _)| points.holds_at(&self.indices))?.1 {
            Source::Computed(access) => Some(self.element(access)),
            Source::Host(host) => {
                let holds = |form: &Expr| form.integer(&self.indices).is_ok_and(|value| value >= 0);
                match &host.0.iter().rfind(|choice| choice.when.iter().all(holds))?.value {
                    Value::Element(element) => Some(self.host_element(element)),
                    Value::Static(_) => None,
                }
            }
        }
    }
}

pub(super) fn dependence_graph(
    instance: &Instance,
    options: &CompileOptions,
    most_nodes: u64,
) -> Result<DependenceGraph> {
    let (system, solution) = (instance.system(options)?, instance.solution(options)?);
    let points = points(&solution, most_nodes)?;
    let times: BTreeSet<_> = points.iter().map(|point| &point.time).collect();
    let steps: BTreeMap<_, _> = times.into_iter().zip(0..).collect();
    let allocations = || solution.phases().into_iter().map(|code| &code.plan.flow.map.allocation);
    let used =
        [ROW, COL].map(|axis| allocations().map(|own| own.counts().used[axis]).max().unwrap_or(1));
    let (variables, mut graph) = (variables(&system, &solution.graph), DiGraph::new());
    for point in &points {
        graph.add_node(node(&system, used, &variables, point, steps[&point.time]));
    }
    let (tile, files) = ((solution.program.rows, solution.program.cols), &instance.source.0.files);
    // On a line of cells the host reaches each one, so no input travels.
    connect(&mut graph, &points, &variables, tile.0 == 1 || tile.1 == 1);
    Ok(DependenceGraph {
        title: title(instance.source.name(), instance.parameters()),
        place: solution.place(),
        mesh: (used[ROW] as usize, used[COL] as usize),
        tile: allocations().any(Allocation::is_tiled).then_some(tile),
        indices: solution.graph.axes.clone(),
        equations: system.equations.iter().map(|equation| files.excerpt(equation.span)).collect(),
        projection: null_space(solution.placement(), solution.graph.axes.len()),
        graph,
    })
}

/// A running total is named after the variable that it leads to, with a prime if both travel.
fn variables(system: &System, graph: &Graph) -> TiVec<VariableId, Variable> {
    let mut variables = graph.variables.clone();
    let (own, totals) = variables.split_at_mut(system.variables.next_key());
    let reads = || graph.statements.iter().flat_map(Statement::reads);
    for total in totals {
        if reads().any(|read| own.get(read.variable).is_some_and(|own| own.name == total.name)) {
            total.name.push('\'');
        }
    }
    variables
}

fn each_point(statement: &Statement, mut visit: impl FnMut(&[i64])) {
    let scanner = Scanner::new(&statement.domain, 0..statement.rank());
    let Ok(()) = scanner.visit::<Infallible>(&mut Vec::new(), &mut |indices| {
        visit(indices);
        Ok(())
    });
}

/// The points of all statements. A boundary value that takes no cell lies where the first phase
/// would put it, before the first step.
fn points(solution: &Solution, most: u64) -> Result<Vec<Point<'_>>> {
    let (graph, mut points, mut moments) = (&solution.graph, Vec::new(), HashMap::new());
    let counts = graph.statements.iter().map(|statement| statement.domain.estimate(most as i64));
    if counts.fold(0, u64::saturating_add) > most {
        let error = too_large(format!("the dependence graph has more than {most} nodes"));
        return Err(error.hint(smaller_sizes()).into());
    }
    locate(&solution.nests, &[], &mut moments);
    let first = solution
        .phases()
        .first()
        .map(|code| code.plan.flow.map.allocation.cell)
        .unwrap_or_default();
    for (at, statement) in graph.statements.iter_enumerated() {
        each_point(statement, |indices| {
            let position: Vec<_> = statement.position.iter().map(|form| form.at(indices)).collect();
            let outside = || (first.map(|form| form.at(&position)), Vec::new());
            let (cell, time) = moments.remove(&(at, indices.to_vec())).unwrap_or_else(outside);
            points.push(Point { statement, indices: indices.to_vec(), cell, time });
        });
    }
    Ok(points)
}

/// Finds the moment of each point that some phases hold. `path` has the place of each loop around
/// them in its sequence.
fn locate(nests: &[Nest], path: &[i64], moments: &mut HashMap<(StatementId, Vec<i64>), Moment>) {
    for (nest, place) in nests.iter().zip(0..) {
        let map = match nest {
            Nest::Phase(code) => &code.plan.flow.map,
            Nest::Loop(_, body) => {
                locate(body, &[path, &[place]].concat(), moments);
                continue;
            }
        };
        for (at, Original { statement: original, indices: forms, .. }) in
            map.phase.originals.iter_enumerated()
        {
            each_point(&map.phase.graph.statements[at], |indices| {
                let frame: Vec<_> = map[at].frame.iter().map(|form| form.at(indices)).collect();
                let (rounds, steps) = frame[TIME..].split_at(path.len());
                let outer = path.iter().zip(rounds).flat_map(|(place, round)| [*place, *round]);
                let time =
                    outer.chain([place, map.stage_of(at).0 as i64]).chain(steps.iter().copied());
                let indices = forms.iter().map(|form| form.integer(indices).unwrap_or(0)).collect();
                moments.insert((*original, indices), ([frame[ROW], frame[COL]], time.collect()));
            });
        }
    }
}

fn node(
    system: &System,
    used: [i64; 2],
    variables: &TiSlice<VariableId, Variable>,
    point: &Point<'_>,
    step: u64,
) -> Node {
    let Point { statement, indices, cell, .. } = point;
    let name = |(variable, subscripts): Element| variables[variable].element(subscripts);
    let exports = statement.exports.iter().filter(|(region, _)| region.holds_at(indices));
    let is_on_mesh = [ROW, COL].iter().all(|&axis| (0..used[axis]).contains(&cell[axis]));
    Node {
        element: name(point.element(&statement.target)),
        equation: system.equations.iter().position(|own| own.span == statement.span).unwrap_or(0),
        point: statement.position.iter().map(|form| form.at(indices)).collect(),
        cell: is_on_mesh.then_some((cell[ROW] as usize, cell[COL] as usize)),
        step,
        inputs: Vec::new(),
        outputs: exports.map(|(_, output)| name(point.host_element(output))).collect(),
    }
}

/// Adds the edges. A value with many readers is handed from one to the next, as in the mesh.
fn connect(
    graph: &mut DiGraph<Node, String>,
    points: &[Point<'_>],
    variables: &TiSlice<VariableId, Variable>,
    is_line: bool,
) {
    let mut makers = HashMap::new();
    // Each read in the source has its own way through the mesh.
    let mut readers: BTreeMap<(u32, Element), BTreeSet<NodeIndex>> = BTreeMap::new();
    for (at, point) in graph.node_indices().zip(points) {
        makers.insert(point.element(&point.statement.target), at);
        for operand in &point.statement.operands {
            if let Some(element) = point.read(operand) {
                readers.entry((operand.span.start, element)).or_default().insert(at);
            }
        }
    }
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
