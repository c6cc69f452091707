//! What the layers of a network cost, as a table, as JSON and as CSV.

use serde_json::{Value, json};

use super::{chart, printable, roofline};
use crate::data::Format;
use crate::report::{Fields, joules, percent, total_usage};
use crate::text::{inline, table};

/// The fields that the table and the CSV file show.
const COLUMNS: [&str; 7] =
    ["time", "total_time", "efficiency", "words_in", "words_out", "buffer_words", "edge_words"];

/// Those that follow if there is a memory.
const MEMORY_COLUMNS: [&str; 5] =
    ["stalls", "elapsed", "memory_bytes_in", "memory_bytes_out", "energy"];

/// The reports of a network's layers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Costs {
    /// In the order of the file.
    pub layers: Vec<LayerCosts>,
    /// For all layers, one after another: sums of clocks and words, and the most of each resource.
    pub total: Fields,
}

/// The report of one layer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LayerCosts {
    /// As the file has it.
    pub name: String,
    /// As that of any compiled run.
    pub report: Fields,
    /// Those of a model that it computes, in whole or in part.
    pub nodes: Vec<NodeName>,
}

/// A node of a model.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NodeName {
    /// Its own, or else that of its first output.
    pub name: String,
    /// Such as `Conv`.
    pub operator: String,
}

impl NodeName {
    pub(crate) fn new(name: &str, operator: &str) -> Self {
        Self { name: name.to_owned(), operator: operator.to_owned() }
    }
}

impl Costs {
    pub(super) fn of(layers: Vec<LayerCosts>) -> Self {
        let first = layers.first().into_iter().flat_map(|layer| &layer.report);
        let total =
            first.filter_map(|(name, value)| Some((name.clone(), total(&layers, name, value)?)));
        Self { total: total.collect(), layers }
    }

    /// For the steps of a model, which may be none, and may differ in their domains.
    pub(crate) fn of_steps(steps: Vec<LayerCosts>, options: &super::Options) -> Self {
        let mut costs = Self::of(steps);
        let longest = costs.layers.iter().max_by_key(|step| figure(&step.report, "period") as u64);
        let domain = longest.map_or("f32".to_owned(), |step| cell(&step.report, "domain"));
        if costs.layers.is_empty() {
            let (rows, cols) = options.compile.mesh.unwrap_or_default();
            let mesh = [("rows", rows), ("cols", cols), ("cells", rows.saturating_mul(cols))];
            let figures = mesh.into_iter().chain(COLUMNS.map(|column| (column, 0)));
            costs.total.extend(figures.map(|(name, figure)| (name.to_owned(), figure.into())));
        }
        costs.total.insert("domain".to_owned(), domain.into());
        costs
    }

    /// `layers`, each with its `name`, its `report` and any `nodes`, and the `report` of the total.
    pub fn to_json(&self) -> Value {
        let layers = self.layers.iter().map(|layer| {
            let mut row = json!({ "name": layer.name, "report": layer.report });
            if !layer.nodes.is_empty() {
                let node = |it: &NodeName| json!({ "name": it.name, "operator": it.operator });
                row["nodes"] = layer.nodes.iter().map(node).collect();
            }
            row
        });
        json!({ "layers": Value::from_iter(layers), "report": self.total })
    }

    /// A table for people: a row for each layer, and the total.
    pub fn to_text(&self) -> String {
        // With a memory, its bytes matter more than the words, and a terminal has no room for both.
        let is_shown =
            |column: &&str| !self.has_memory() || !column.contains("words") && *column != "time";
        let columns = || self.columns().filter(is_shown);
        let title = |name: &str| name.trim_start_matches("memory_").replace('_', " ");
        let heading = std::iter::once("layer").chain(columns()).map(title);
        let rows = self.rows().map(|(name, report)| {
            let figures = columns().map(|column| match column {
                "efficiency" => percent(figure(report, column)),
                "energy" => joules(figure(report, column)),
                _ => cell(report, column),
            });
            std::iter::once(printable(name)).chain(figures).collect()
        });
        let mut rows: Vec<Vec<_>> = std::iter::once(heading.collect()).chain(rows).collect();
        rows.iter_mut()
            .zip(self.nodes(|node| &node.operator))
            .for_each(|(row, nodes)| row.push(nodes));
        let mut text = table(&rows);
        let [rows, cols, domain] = ["rows", "cols", "domain"].map(|name| cell(&self.total, name));
        let verified = if self.total.contains_key("verified") { ", verified" } else { "" };
        let estimate = if self.has_memory() { "; the energy is an estimate" } else { "" };
        text += &format!("\n{rows} x {cols} cells, {domain}{verified}{estimate}\n");
        text
    }

    /// The rows of [`Self::to_text`], under the names of the JSON fields.
    pub fn to_csv(&self) -> String {
        let row = |name: &str, figures: Vec<String>| {
            let cells = std::iter::once(printable(name)).chain(figures);
            crate::Value::List(cells.map(crate::Value::Text).collect())
        };
        let heading = row("name", self.columns().map(str::to_owned).collect());
        let rows = self.rows().map(|(name, report)| {
            row(name, self.columns().map(|column| cell(report, column)).collect())
        });
        let mut rows = Vec::from_iter(std::iter::once(heading).chain(rows));
        for (row, nodes) in rows.iter_mut().zip(self.nodes(|node| &node.name)) {
            if let crate::Value::List(cells) = row {
                cells.push(nodes.into());
            }
        }
        let table = crate::Value::List(rows);
        let written = Format::Csv.write(&table).expect("rows of text fit any table");
        String::from_utf8_lossy(&written.bytes).into_owned()
    }

    /// A bar chart of the layers' clocks, in SVG.
    pub fn to_svg(&self) -> String {
        chart::draw(self)
    }

    /// The layers under the roofline of the mesh and a memory, in SVG. `None` if the layers were run
    /// with no memory.
    pub fn to_roofline(&self, bytes_per_clock: Option<u64>) -> Option<String> {
        self.has_memory().then(|| roofline::draw(self, bytes_per_clock))
    }

    pub(super) fn has_memory(&self) -> bool {
        self.total.contains_key("stalls")
    }

    fn columns(&self) -> impl Iterator<Item = &'static str> {
        COLUMNS.into_iter().chain(MEMORY_COLUMNS.into_iter().filter(|_| self.has_memory()))
    }

    /// The last column of a model's table, from its heading to its total. A topology has none.
    fn nodes(&self, shown: fn(&NodeName) -> &str) -> impl Iterator<Item = String> {
        let is_model = self.layers.iter().any(|layer| !layer.nodes.is_empty());
        let cells = self
            .layers
            .iter()
            .map(move |layer| printable(&Vec::from_iter(layer.nodes.iter().map(shown)).join(" ")));
        std::iter::once("nodes".to_owned())
            .chain(cells)
            .chain([String::new()])
            .filter(move |_| is_model)
    }

    fn rows(&self) -> impl Iterator<Item = (&str, &Fields)> {
        let layers = self.layers.iter().map(|layer| (layer.name.as_str(), &layer.report));
        layers.chain([("total", &self.total)])
    }
}

pub(super) fn cell(report: &Fields, name: &str) -> String {
    report.get(name).map(inline).unwrap_or_default()
}

pub(super) fn figure(report: &Fields, name: &str) -> f64 {
    report.get(name).and_then(Value::as_f64).unwrap_or(0.0)
}

/// The bytes from the memory and to it.
pub(super) fn traffic(report: &Fields) -> f64 {
    figure(report, "memory_bytes_in") + figure(report, "memory_bytes_out")
}

/// One field of the total, if it has a meaning there. `first` is that of the first layer.
fn total(layers: &[LayerCosts], name: &str, first: &Value) -> Option<Value> {
    let counts = || layers.iter().filter_map(|layer| layer.report.get(name)?.as_u64());
    let period = |layer: &LayerCosts| figure(&layer.report, "period");
    Some(match name {
        "machine" | "domain" | "rows" | "cols" | "cells" | "verified" => first.clone(),
        "period" | "time" | "total_time" | "lower_bound" | "executed" | "operations"
        | "preloaded" | "unloaded" | "words_in" | "words_out" | "bytes_in" | "bytes_out" => {
            counts().fold(0, u64::saturating_add).into()
        }
        "alu"
        | "registers"
        | "communication_registers"
        | "instructions"
        | "edge_words"
        | "buffer_words" => counts().max()?.into(),
        "utilization" | "efficiency" => {
            let busy = layers.iter().map(|layer| figure(&layer.report, name) * period(layer));
            (busy.sum::<f64>() / layers.iter().map(period).sum::<f64>().max(1.0)).into()
        }
        _ => return total_usage(name, layers.iter().map(|layer| &layer.report)),
    })
}
