//! The dependence graph as text, DOT and JSON; `svg` draws it.

mod fronts;
mod space;
pub(super) mod svg;

use petgraph::Direction::Incoming;
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;
use serde_json::{Value, json};
use systole_simulator::ProgramError;

use super::canvas::Hue;
use super::graphs::{DependenceGraph, Node, cell_name};
use super::{Format, dot, table, tuple};
use crate::diagnostic::counted;

pub(super) fn render(graph: &DependenceGraph, format: Format) -> Result<String, ProgramError> {
    Ok(match format {
        Format::Text => text(graph),
        Format::Dot => dot(graph),
        Format::Svg => svg::draw(graph)?,
        Format::Json => json(graph).to_string(),
    })
}

fn summary(graph: &DependenceGraph) -> String {
    let nodes = counted(graph.graph.node_count(), "node");
    format!("dependence graph of {nodes}, placed at {}", graph.place)
}

/// As in `(k, j) along (0, 1)`.
fn projection(graph: &DependenceGraph) -> String {
    let directions: Vec<_> = graph.projection.iter().map(|direction| tuple(direction)).collect();
    match directions.is_empty() {
        true => "no projection: each point has its own cell".into(),
        false => {
            format!("projection of {} along {}", tuple(&graph.indices), directions.join(" and "))
        }
    }
}

/// Everything about a node, for a tooltip.
fn about(node: &Node) -> String {
    let (Node { element, step, .. }, point) = (node, tuple(&node.point));
    let mut about = format!("{element} at {point}: cell {}, step {step}", cell_name(node.cell));
    for (verb, elements) in [("takes", &node.inputs), ("gives", &node.outputs)] {
        if !elements.is_empty() {
            about += &format!("\n{verb} {}", elements.join(", "));
        }
    }
    about
}

fn text(graph: &DependenceGraph) -> String {
    let line = |at: NodeIndex| {
        let node = &graph.graph[at];
        let mut edges: Vec<_> = graph.graph.edges_directed(at, Incoming).collect();
        edges.sort_by_key(|edge| edge.id());
        let edges = edges.iter().map(|edge| {
            format!("{} from {}", edge.weight(), tuple(&graph.graph[edge.source()].point))
        });
        let needs: Vec<_> = edges.chain(node.inputs.iter().cloned()).collect();
        let [equation, step] = [node.equation as u64 + 1, node.step].map(|n| n.to_string());
        let (element, point) = (node.element.clone(), tuple(&node.point));
        let [needs, gives] = [needs.join(", "), node.outputs.join(", ")];
        vec![element, equation, point, cell_name(node.cell), step, needs, gives]
    };
    let mut order: Vec<_> = graph.graph.node_indices().collect();
    order.sort_by_key(|&at| (graph.graph[at].step, graph.graph[at].cell));
    let indices = tuple(&graph.indices);
    let heading = ["element", "eq", &indices, "cell", "step", "needs", "output"];
    let nodes =
        table([heading.map(String::from).into()].into_iter().chain(order.into_iter().map(line)));
    let (title, equations) = (&graph.title, equation_table(graph));
    format!("{title}: {}\n{}\n\n{equations}\n{nodes}", summary(graph), projection(graph))
}

pub(super) fn equation_table(graph: &DependenceGraph) -> String {
    table(graph.used_equations().map(|(number, text)| vec![number.to_string(), text.to_owned()]))
}

/// `dot` ranks the nodes by their dependences; `neato` keeps them on the index grid.
fn dot(graph: &DependenceGraph) -> String {
    let positions = space::Space::new(graph).map(|space| space.positions);
    let nodes = graph.graph.node_weights().enumerate().map(|(at, node)| {
        let Hue { strong, pale } = Hue::nth(node.equation);
        let outputs = node.outputs.iter().filter(|output| **output != node.element);
        let names: Vec<_> = outputs.chain([&node.element]).map(String::as_str).collect();
        let label = dot::quoted(&format!("{}\nstep {}", names.join(" = "), node.step));
        let position = positions.as_ref().map(|positions| positions[at] * (1.0 / 56.0));
        let position = position.map(|at| format!(", pos=\"{:.2},{:.2}!\"", at.x, 0.0 - at.y));
        let (tip, position) = (dot::quoted(&about(node)), position.unwrap_or_default());
        format!("n{at} [label={label}, tooltip={tip}, color=\"{strong}\", fillcolor=\"{pale}\"{position}]")
    });
    let edges = graph.graph.edge_references().map(|edge| {
        let (from, to) = (edge.source().index(), edge.target().index());
        format!("n{from} -> n{to} [label={}]", dot::quoted(edge.weight()))
    });
    let style = "node [shape=box, style=\"rounded,filled\"]".to_owned();
    let caption = format!("{}: {}\n{}", graph.title, summary(graph), projection(graph));
    dot::digraph(&caption, [style].into_iter().chain(nodes).chain(edges))
}

fn json(graph: &DependenceGraph) -> Value {
    let nodes = graph.graph.node_weights().map(|node| {
        json!({
            "element": node.element,
            "equation": node.equation,
            "point": node.point,
            "cell": node.cell,
            "step": node.step,
            "inputs": node.inputs,
            "outputs": node.outputs,
        })
    });
    let edges = graph.graph.edge_references().map(|edge| {
        json!({ "from": edge.source().index(), "to": edge.target().index(), "variable": edge.weight() })
    });
    json!({
        "place": graph.place,
        "indices": graph.indices,
        "projection": graph.projection,
        "equations": graph.equations,
        "nodes": nodes.collect::<Vec<_>>(),
        "edges": edges.collect::<Vec<_>>(),
    })
}
