//! Draws the dependence graph on its index grid, above the cells that it is projected onto.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;
use systole_simulator::{ProgramError, Setting};

use super::fronts::{Shape, fronts};
use super::space::{Axis, Space};
use super::{about, projection, summary};
use crate::picture::canvas::{Canvas, FAINT, Font, Hue, INK, MUTED, PAPER, Pen, WASH, Xy, xy};
use crate::picture::graphs::{DependenceGraph, variable_of};
use crate::picture::legend::Legend;
use crate::picture::{smaller_sizes, too_large};

const RADIUS: f64 = 11.0;
/// The most points along one axis.
const LONGEST_AXIS: f64 = 64.0;
const EQUAL_TIME: Pen = Pen::new("#e3b64f", 1.1).dashed("4 5");
const GLOW: Pen = Pen::new("#fdf4dc", 14.0);
const STEP: Font = Font::prose(11.0, "#926409").bold().centred().haloed();
const RAY: Pen = Pen::new("#94a3b8", 1.6).dashed("0.1 5");

pub(super) fn draw(graph: &DependenceGraph) -> Result<String, ProgramError> {
    let space = Space::new(graph).ok_or_else(|| {
        let (flow, text) = (Setting::new("view").with("sfg"), Setting::new("format").with("text"));
        too_large(format!("the graph has {} indices, and 4 fit on a page", graph.indices.len()))
            .hint(format!("{flow} shows any number, and so does {text}"))
    })?;
    if space.axes().iter().any(|axis| axis.length() >= LONGEST_AXIS) {
        return Err(too_large(format!("an axis takes more than {LONGEST_AXIS} values"))
            .hint(smaller_sizes()));
    }
    let mut drawing = Drawing { graph, space, hues: graph.hues(), canvas: Canvas::default() };
    drawing.floors();
    drawing.equal_times();
    drawing.grid();
    drawing.axes();
    drawing.cells();
    drawing.edges();
    drawing.nodes();
    let (legend, (low, high)) = (drawing.legend(), drawing.canvas.bounds());
    drawing.canvas.paste(&legend, xy(high.x + 44.0, low.y));
    Ok(drawing.canvas.into_svg(&graph.title, &summary(graph)))
}

struct Drawing<'a> {
    graph: &'a DependenceGraph,
    space: Space,
    hues: BTreeMap<&'a str, Hue>,
    canvas: Canvas,
}

impl Drawing<'_> {
    fn pen(&self, variable: &str) -> Pen {
        Pen::new(self.hues[variable].strong, 1.5)
    }

    /// The ground that the nodes stand on.
    fn floors(&mut self) {
        let Axis { low, high, .. } = self.space.down;
        for level in low..=if self.space.is_oblique() { high } else { low } {
            let corners = self.space.floor(level).corners();
            self.canvas.polygon(&corners, "#f8fafc", Pen::new("#dbe2ea", 1.0));
        }
    }

    fn equal_times(&mut self) {
        for front in fronts(self.graph, &self.space) {
            match front.shape {
                Shape::Line(line) => equal_time(&mut self.canvas, &line),
                Shape::Plane(corners) => self.canvas.polygon(&corners, "#fefaee", EQUAL_TIME),
            }
            self.canvas.text(front.label, &format!("step {}", front.step), STEP);
        }
    }

    /// A dot for each point of the index space.
    fn grid(&mut self) {
        let offsets = |axis: Axis| (axis.low..=axis.high).map(move |value| axis.offset(value));
        let [across, down, depth] = self.space.axes();
        for row in offsets(down).flat_map(|floor| offsets(depth).map(move |row| floor + row)) {
            offsets(across).for_each(|col| self.canvas.circle(row + col, 2.0, FAINT, Pen::NONE));
        }
    }

    /// The values of each index, along the top floor and beside every floor.
    fn axes(&mut self) {
        let Space { across, down, depth, .. } = &self.space;
        let (floor, font) = (self.space.floor(down.low), Font::code(11.5, MUTED));
        let mut label = |axis: &Axis, origin: Xy, font: Font| {
            for value in axis.low..=axis.high {
                let Some(text) = axis.label(value, &self.graph.indices) else { return };
                self.canvas.text(origin + axis.offset(value), &text, font);
            }
        };
        let [above, beside] =
            [floor.side * -1.0, xy(-1.0, 0.0)].map(|way| floor.exit(Xy::default(), way));
        label(across, above - xy(0.0, 28.0), font.centred());
        if self.space.is_oblique() {
            label(
                down,
                floor.corners()[1] + floor.side * 0.5 + xy(80.0, 0.0),
                font.bold().centred(),
            );
            label(depth, beside - xy(14.0, 0.0), font.flush_right());
        } else {
            label(down, beside - xy(12.0, 0.0), font.flush_right());
        }
    }

    /// Casts each point along the projection onto its cell, one floor below the last.
    fn cells(&mut self) {
        let ([direction], down) = (&self.graph.projection[..], self.space.down) else { return };
        let step = self.space.along(direction) * (1.0 / down.of(direction) as f64);
        let mut rays = BTreeMap::new();
        for node in self.graph.graph.node_weights() {
            let Some(cell) = node.cell else { continue };
            let (at, level) = (self.space.place(&node.point), down.of(&node.point));
            let end = at + step * (down.high.abs_diff(level) as f64 + 1.0);
            let ray = rays.entry((end.y.round() as i64, end.x.round() as i64));
            let (start, ..) = ray.or_insert((at, end, cell));
            *start = if at.y < start.y { at } else { *start };
        }
        let ends: BTreeMap<_, _> = rays.values().map(|&(_, end, cell)| (cell, end)).collect();
        for (&(row, col), &end) in ends.iter().filter(|_| ends.len() == rays.len()) {
            for neighbour in [(row + 1, col), (row, col + 1)].iter().filter_map(|at| ends.get(at)) {
                self.canvas.line(&[end, *neighbour], Pen::new(MUTED, 2.5));
            }
        }
        let way = step.unit();
        for &(start, end, _) in rays.values() {
            self.canvas.line(&[start, end - way * 24.0], RAY);
            self.canvas.arrow(end - way * 24.0, end - way * 15.0, Pen::new(RAY.colour, 1.6));
        }
        for &(_, end, (row, col)) in rays.values() {
            cell(&mut self.canvas, end, &format!("{row},{col}"));
        }
    }

    /// The edges between the same two nodes run side by side, and bend around other nodes.
    fn edges(&mut self) {
        let mut bundles: BTreeMap<_, Vec<&str>> = BTreeMap::new();
        for edge in self.graph.graph.edge_references() {
            bundles.entry((edge.source(), edge.target())).or_default().push(edge.weight());
        }
        for ((source, target), mut variables) in bundles {
            let [from, to] = [source, target].map(|node| self.space.positions[node.index()]);
            let (way, length) = ((to - from).unit(), (to - from).length());
            let is_in_the_way = |&node: &Xy| {
                let (along, off) = ((node - from).dot(way), (node - from).dot(way.left()));
                off.abs() < RADIUS + 2.0 && along > RADIUS && along < length - RADIUS
            };
            let bends = self.space.positions.iter().any(is_in_the_way);
            let bend = way.left() * if bends { 22.0 + length / 16.0 } else { 0.0 };
            let [first, second] = [0.3, 0.7].map(|share| from + (to - from) * share + bend);
            let start = from + (first - from).unit() * (RADIUS - 2.0);
            let end = to + (second - to).unit() * (RADIUS + 1.5);
            variables.sort_unstable();
            for (rank, variable) in variables.iter().enumerate() {
                let aside = way.left() * (3.5 * (variables.len() - 1) as f64 - 7.0 * rank as f64);
                let (curve, pen) =
                    ([start, first, second, end].map(|at| at + aside), self.pen(variable));
                match bends {
                    true => self.canvas.curved_arrow(curve, pen),
                    false => self.canvas.arrow(curve[0], curve[3], pen),
                }
            }
        }
    }

    /// An input enters the way that its variable travels on, unless something else comes that way.
    fn inputs(&mut self, node: NodeIndex, ways: &BTreeMap<&str, Xy>) {
        let (graph, positions) = (&self.graph.graph, &self.space.positions);
        let at = positions[node.index()];
        let way_from = |other: NodeIndex| (at - positions[other.index()]).unit();
        let mut taken: Vec<_> = graph.neighbors_undirected(node).map(way_from).collect();
        let entering: BTreeSet<_> =
            graph[node].inputs.iter().map(|input| variable_of(input)).collect();
        let spare = [(1.0, 1.0), (-1.0, 1.0), (-0.4, 1.0), (0.4, 1.0), (-1.0, 0.4), (1.0, 0.4)]
            .map(|(x, y)| xy(x, y).unit());
        for variable in entering {
            let is_free = |way: &Xy| taken.iter().all(|other| other.dot(*way) < 0.95);
            let way = ways.get(variable).copied().into_iter().chain(spare).find(is_free);
            let (way, pen) = (way.unwrap_or(spare[0]), self.pen(variable));
            taken.push(way);
            self.canvas.circle(at - way * 33.0, 2.6, pen.colour, Pen::NONE);
            self.canvas.arrow(at - way * 33.0, at - way * (RADIUS + 1.5), pen);
        }
    }

    fn nodes(&mut self) {
        let mut ways = BTreeMap::new();
        for (from, to, variable) in self.graph.edges().filter(|edge| edge.0.point != edge.1.point) {
            let way = self.space.place(&to.point) - self.space.place(&from.point);
            ways.entry(variable).or_insert(way.unit());
        }
        for index in self.graph.graph.node_indices() {
            self.inputs(index, &ways);
            let (node, at) = (&self.graph.graph[index], self.space.positions[index.index()]);
            if !node.outputs.is_empty() {
                let ring = Pen::new(Hue::nth(node.equation).strong, 1.3);
                self.canvas.circle(at, RADIUS + 3.2, "none", ring);
            }
            self.canvas.with_tip(&about(node), |canvas| disc(canvas, at, node.equation));
            if !self.space.is_oblique() {
                let font = Font::code(10.0, INK).flush_right().haloed();
                self.canvas.text(at + xy(-11.0, 19.0), &node.element, font);
            }
        }
    }

    fn legend(&self) -> Canvas {
        let mut legend = Legend::default();
        equations(&mut legend, self.graph);
        let nodes = || self.graph.graph.node_weights();
        let is_drawn = |variable: &str| {
            self.graph.graph.edge_weights().any(|carried| carried == variable)
                || nodes().flat_map(|node| &node.inputs).any(|input| variable_of(input) == variable)
        };
        legend.heading("Dependences");
        let half = xy(13.0, 0.0);
        for variable in self.hues.keys().filter(|variable| is_drawn(variable)) {
            legend.code(variable, |canvas, at| {
                canvas.arrow(at - half, at + half, self.pen(variable))
            });
        }
        legend.prose("an input enters", |canvas, at| {
            canvas.circle(at - half, 2.6, MUTED, Pen::NONE);
            canvas.arrow(at - half, at + half, Pen::new(MUTED, 1.5));
        });
        legend.prose("an output", |canvas, at| {
            canvas.circle(at, 8.0, WASH, Pen::new(MUTED, 1.3));
            canvas.circle(at, RADIUS, "none", Pen::new(MUTED, 1.3));
        });
        legend.heading("Mapping");
        let equation = self.graph.main_equation() + 1;
        legend.prose(&format!("equal time: one step of equation {equation}"), |canvas, at| {
            equal_time(canvas, &[at - xy(7.0, 0.0), at + xy(7.0, 0.0)]);
        });
        legend.prose(&projection(self.graph), |canvas, at| {
            for direction in &self.graph.projection {
                let way = self.space.along(direction).unit() * 13.0;
                canvas.arrow(at - way, at + way, Pen::new(MUTED, 1.8));
            }
        });
        if self.graph.projection.len() == 1 {
            legend.prose("the cell in row r and column c", |canvas, at| cell(canvas, at, "r,c"));
        }
        legend.canvas
    }
}

fn equal_time(canvas: &mut Canvas, line: &[Xy]) {
    canvas.line(line, GLOW);
    canvas.line(line, EQUAL_TIME);
}

fn cell(canvas: &mut Canvas, at: Xy, name: &str) {
    let font = Font::code(10.5, PAPER).centred();
    canvas.rect(at, xy(font.width(name) + 11.0, 24.0), 5.0, INK, Pen::NONE);
    canvas.text(at, name, font);
}

/// A node, in the colour of its equation and with that equation's number.
pub(in crate::picture) fn disc(canvas: &mut Canvas, at: Xy, equation: usize) {
    canvas.circle(at, RADIUS, Hue::nth(equation).strong, Pen::new(PAPER, 1.5));
    canvas.text(at, &(equation + 1).to_string(), Font::prose(11.0, PAPER).bold().centred());
}

pub(in crate::picture) fn equations(legend: &mut Legend, graph: &DependenceGraph) {
    legend.heading("Equations");
    for (number, text) in graph.used_equations() {
        legend.code(text, |canvas, at| disc(canvas, at, number - 1));
    }
}
