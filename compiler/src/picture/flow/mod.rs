//! The signal-flow graph as text, DOT and JSON; `svg` draws it.

mod lanes;
mod svg;

use std::collections::BTreeSet;

use serde_json::{Value, json};
use systole_simulator::ProgramError;

use super::dependence::equation_table;
use super::graphs::{Flow, SignalFlowGraph, cell_name};
use super::{Format, dot, table};

pub(super) fn render(graph: &SignalFlowGraph<'_>, format: Format) -> Result<String, ProgramError> {
    Ok(match format {
        Format::Text => text(graph),
        Format::Dot => dot(graph),
        Format::Svg => svg::draw(graph)?,
        Format::Json => json(graph).to_string(),
    })
}

fn summary(graph: &SignalFlowGraph<'_>) -> String {
    let ((rows, cols), place) = (graph.source.mesh, &graph.source.place);
    let tiles = graph.source.tile.map(|(rows, cols)| format!(" in tiles of {rows} x {cols}"));
    let tiles = tiles.unwrap_or_default();
    format!("signal-flow graph on a {rows} x {cols} mesh{tiles}, placed at {place}")
}

/// The delays of an edge, or the range of many. `None` for an edge to or from the host.
fn delay(delays: &BTreeSet<u64>) -> Option<String> {
    let (least, greatest) = (delays.first()?, delays.last()?);
    Some(match delays.len() {
        1 => least.to_string(),
        2 => format!("{least}, {greatest}"),
        _ => format!("{least} to {greatest}"),
    })
}

fn numbers(equations: &BTreeSet<usize>) -> String {
    equations.iter().map(|equation| (equation + 1).to_string()).collect::<Vec<_>>().join(", ")
}

fn text(graph: &SignalFlowGraph<'_>) -> String {
    let headed = |heading: &[&str], lines: Vec<Vec<String>>| {
        table([heading.iter().map(|&word| word.into()).collect()].into_iter().chain(lines))
    };
    let cells = graph
        .cells
        .iter()
        .map(|(&cell, equations)| vec![cell_name(Some(cell)), numbers(equations)]);
    let flows = graph.flows.iter().map(|(flow, delays)| {
        let (from, to) = (cell_name(flow.from), cell_name(flow.to));
        vec![flow.variable.into(), from, to, delay(delays).unwrap_or_default()]
    });
    format!(
        "{}: {}\n\n{}\n{}\n{}",
        graph.source.title,
        summary(graph),
        equation_table(graph.source),
        headed(&["cell", "equations"], cells.collect()),
        headed(&["variable", "from", "to", "delay in steps"], flows.collect()),
    )
}

fn dot(graph: &SignalFlowGraph<'_>) -> String {
    let mut statements = vec!["rankdir=LR".into(), "node [shape=box, style=rounded]".into()];
    for (&(row, col), equations) in &graph.cells {
        let label = dot::quoted(&format!("({row}, {col})\nequations {}", numbers(equations)));
        statements.push(format!("c{row}_{col} [label={label}]"));
    }
    let hues = graph.source.hues();
    for (at, (Flow { variable, from, to }, delays)) in graph.flows.iter().enumerate() {
        if from.is_none() || to.is_none() {
            statements.push(format!("host{at} [shape=point]"));
        }
        let [from, to] = [from, to]
            .map(|end| end.map_or(format!("host{at}"), |(row, col)| format!("c{row}_{col}")));
        let delay = delay(delays).map(|delay| format!(", delay {delay}")).unwrap_or_default();
        let (label, colour) = (dot::quoted(&format!("{variable}{delay}")), hues[variable].strong);
        statements.push(format!(
            "{from} -> {to} [label={label}, color=\"{colour}\", fontcolor=\"{colour}\"]"
        ));
    }
    dot::digraph(&format!("{}: {}", graph.source.title, summary(graph)), statements)
}

fn json(graph: &SignalFlowGraph<'_>) -> Value {
    let cells =
        graph.cells.iter().map(|(cell, equations)| json!({ "cell": cell, "equations": equations }));
    let edges = graph.flows.iter().map(|(flow, delays)| {
        json!({ "variable": flow.variable, "from": flow.from, "to": flow.to, "delays": delays })
    });
    json!({
        "place": graph.source.place,
        "rows": graph.source.mesh.0,
        "cols": graph.source.mesh.1,
        "equations": graph.source.equations,
        "cells": cells.collect::<Vec<_>>(),
        "edges": edges.collect::<Vec<_>>(),
    })
}
