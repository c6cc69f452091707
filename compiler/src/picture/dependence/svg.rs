//! Draws the dependence graph on its index grid, above the cells that it is projected onto.

use std::collections::BTreeMap;

use petgraph::visit::EdgeRef;
use systole_simulator::ProgramError;

use super::space::{Axis, Space};
use super::{about, projection, summary};
use crate::picture::canvas::{Canvas, FAINT, Font, Hue, INK, MUTED, PAPER, Pen, WASH, Xy, xy};
use crate::picture::graphs::{DependenceGraph, Node, variable_of};
use crate::picture::legend::Legend;
use crate::picture::too_large;

const RADIUS: f64 = 11.0;
/// The most points along one axis.
const LONGEST_AXIS: f64 = 64.0;
const EQUAL_TIME: Pen = Pen::new("#e0a82e", 1.3).dashed("5 5");
const CLOCK: Font = Font::prose(10.5, "#a8730a").bold().centred();
const RAY: Pen = Pen::new("#94a3b8", 1.6).dashed("0.1 5");

pub(super) fn draw(graph: &DependenceGraph) -> Result<String, ProgramError> {
    let space = Space::new(graph).ok_or_else(|| {
        too_large(format!("the graph has {} indices, and 3 fit on a page", graph.indices.len()))
            .hint("text and DOT show any number, and so does --view sfg")
    })?;
    if space.axes().iter().any(|axis| axis.length() >= LONGEST_AXIS) {
        return Err(too_large(format!("an index takes more than {LONGEST_AXIS} values"))
            .hint("choose smaller sizes with -p"));
    }
    let mut drawing =
        Drawing { graph, space, variables: graph.variables(), canvas: Canvas::default() };
    drawing.floors();
    drawing.axes();
    drawing.cells();
    drawing.equal_times();
    drawing.edges();
    drawing.nodes();
    let (legend, (low, high)) = (drawing.legend(), drawing.canvas.bounds());
    drawing.canvas.paste(&legend, xy(high.x + 44.0, low.y));
    Ok(drawing.canvas.into_svg(&graph.title, &summary(graph)))
}

struct Drawing<'a> {
    graph: &'a DependenceGraph,
    space: Space,
    variables: Vec<&'a str>,
    canvas: Canvas,
}

impl<'a> Drawing<'a> {
    fn placed_nodes(&self) -> Vec<(&'a Node, Xy)> {
        self.graph.graph.node_weights().zip(self.space.positions.iter().copied()).collect()
    }

    fn pen(&self, variable: &str) -> Pen {
        let at = self.variables.iter().position(|known| *known == variable).unwrap_or(0);
        Pen::new(Hue::nth(self.graph.equations.len() + at).strong, 1.5)
    }

    /// How far a floor reaches past its outermost points, across and in depth.
    fn rim(&self) -> (Xy, Xy) {
        let (spread, depth) = (self.space.spread, self.space.depth.step);
        match self.space.is_oblique() {
            true => (xy(46.0 + spread.x, 0.0), depth * ((26.0 + spread.y) / depth.y)),
            false => (xy(66.0 + spread.x, 0.0), xy(0.0, 50.0 + spread.y)),
        }
    }

    /// The ground that the nodes stand on, with a dot for each point of the grid.
    fn floors(&mut self) {
        let (Space { across, down, depth, .. }, (side, front)) = (&self.space, self.rim());
        let (width, length) = (across.offset(across.high), depth.offset(depth.high));
        if !self.space.is_oblique() {
            let size = width + down.offset(down.high);
            self.canvas.rect(
                size * 0.5,
                size + (side + front) * 2.0,
                12.0,
                "#f8fafc",
                Pen::new("#e2e8f0", 1.0),
            );
        }
        for origin in (down.low..=down.high).map(|level| down.offset(level)) {
            if self.space.is_oblique() {
                let (back, near) = (origin - front, origin + length + front);
                let corners = [back - side, back + width + side, near + width + side, near - side];
                self.canvas.polygon(&corners, "#f8fafc", Pen::new("#e2e8f0", 1.0));
            }
            for row in (depth.low..=depth.high).map(|row| origin + depth.offset(row)) {
                for at in (across.low..=across.high).map(|col| row + across.offset(col)) {
                    self.canvas.circle(at, 2.0, FAINT, Pen::NONE);
                }
            }
        }
    }

    /// The values of each index, along the top floor and beside every floor.
    fn axes(&mut self) {
        let (Space { across, down, depth, .. }, (side, front)) = (&self.space, self.rim());
        let font = Font::code(11.5, MUTED);
        let mut label = |axis: &Axis, origin: Xy, font: Font| {
            let Some(index) = axis.index else { return };
            for value in axis.low..=axis.high {
                let text = format!("{} = {value}", self.graph.indices[index]);
                self.canvas.text(origin + axis.offset(value), &text, font);
            }
        };
        let beside = side * -1.0 - xy(12.0, 0.0);
        label(across, xy(0.0, -14.0) - front, font.centred());
        if self.space.is_oblique() {
            let right = across.offset(across.high) + side + depth.offset(depth.high) * 0.5;
            label(down, right + xy(22.0, 0.0), font.bold());
            label(depth, beside, font.flush_right());
        } else {
            label(down, beside, font.flush_right());
        }
    }

    /// Casts each point along the projection onto its cell, one floor below the last.
    fn cells(&mut self) {
        let ([direction], down) = (&self.graph.projection[..], self.space.down) else { return };
        let step = self.space.along(direction) * (1.0 / down.of(direction) as f64);
        let below = if self.space.is_oblique() { 1.0 } else { 1.05 };
        let mut rays = BTreeMap::new();
        for (node, _) in self.placed_nodes() {
            let (at, level) = (self.space.place(&node.point), down.of(&node.point));
            let end = at + step * (down.high.abs_diff(level) as f64 + below);
            let ray = rays.entry((end.y.round() as i64, end.x.round() as i64));
            let (start, ..) = ray.or_insert((at, end, node.cell));
            *start = if at.y < start.y { at } else { *start };
        }
        for &(start, end, _) in rays.values() {
            self.canvas.line(&[start, end], RAY);
        }
        for &(_, end, (row, col)) in rays.values() {
            cell(&mut self.canvas, end, &format!("{row},{col}"));
        }
    }

    /// Joins, on each floor, the nodes of the commonest equation that finish in the same clock.
    fn equal_times(&mut self) {
        let nodes = self.placed_nodes();
        let count =
            |equation: &usize| nodes.iter().filter(|(node, _)| node.equation == *equation).count();
        let commonest = (0..self.graph.equations.len()).max_by_key(count);
        let mut fronts: BTreeMap<(i64, u64), Vec<Xy>> = BTreeMap::new();
        for (node, at) in nodes.iter().filter(|(node, _)| Some(node.equation) == commonest) {
            let floor = if self.space.is_oblique() { self.space.down.of(&node.point) } else { 0 };
            fronts.entry((floor, node.clock())).or_default().push(*at);
        }
        for front in fronts.values_mut() {
            front.sort_by(|a, b| a.x.total_cmp(&b.x).then(b.y.total_cmp(&a.y)));
        }
        // A front of one node leans as the longest does.
        let longest =
            fronts.values().max_by_key(|front| front.len()).filter(|front| front.len() > 1);
        let lean = longest.map_or(xy(2.0, -1.0), |front| front[1] - front[0]).unit();
        for ((_, clock), front) in fronts {
            let (first, last) = (front[0], front[front.len() - 1]);
            let line = [vec![first - lean * 30.0], front, vec![last + lean * 30.0]].concat();
            self.canvas.line(&line, EQUAL_TIME);
            self.canvas.text(last + lean * 39.0, &clock.to_string(), CLOCK);
        }
    }

    /// An edge bends if it would run through a node, or along an edge that is already there.
    fn edges(&mut self) {
        let mut drawn: BTreeMap<_, f64> = BTreeMap::new();
        for edge in self.graph.graph.edge_references() {
            let (source, target) = (edge.source().index(), edge.target().index());
            let (from, to) = (self.space.positions[source], self.space.positions[target]);
            let twins = drawn.entry((source.min(target), source.max(target))).or_default();
            let (way, length) = ((to - from).unit(), (to - from).length());
            let is_in_the_way = |&node: &Xy| {
                let (along, off) = ((node - from).dot(way), (node - from).dot(way.left()));
                off.abs() < RADIUS + 2.0 && along > RADIUS && along < length - RADIUS
            };
            let detour =
                self.space.positions.iter().any(is_in_the_way).then_some(20.0 + length / 16.0);
            let bend = way.left() * -(detour.unwrap_or(0.0) + *twins * 16.0);
            *twins += 1.0;
            let [first, second] = [0.3, 0.7].map(|share| from + (to - from) * share + bend);
            let start = from + (first - from).unit() * RADIUS;
            let end = to + (second - to).unit() * (RADIUS + 1.5);
            let pen = self.pen(edge.weight());
            match bend == Xy::default() {
                true => self.canvas.arrow(start, end, pen),
                false => self.canvas.curved_arrow([start, first, second, end], pen),
            }
        }
    }

    /// An input enters the way that its variable travels on, and an output leaves downwards.
    fn stubs(&mut self, node: &Node, at: Xy, ways: &BTreeMap<&str, Xy>) {
        let mut entering: Vec<_> = node.inputs.iter().map(|element| variable_of(element)).collect();
        entering.dedup();
        let mut taken = Vec::new();
        for variable in entering {
            let spare = [xy(1.0, 1.0), xy(0.4, 1.0), xy(1.0, 0.4), xy(-0.4, 1.0)].map(Xy::unit);
            let is_free = |way: &Xy| taken.iter().all(|other: &Xy| other.dot(*way) < 0.98);
            let way = ways.get(variable).copied().into_iter().chain(spare).find(is_free);
            let (way, pen) = (way.unwrap_or(spare[0]), self.pen(variable));
            taken.push(way);
            self.canvas.circle(at - way * 33.0, 2.6, pen.colour, Pen::NONE);
            self.canvas.arrow(at - way * 33.0, at - way * (RADIUS + 1.5), pen);
        }
        if !node.outputs.is_empty() {
            self.canvas.circle(
                at,
                RADIUS + 3.2,
                "none",
                Pen::new(Hue::nth(node.equation).strong, 1.3),
            );
        }
    }

    fn nodes(&mut self) {
        let mut ways = BTreeMap::new();
        for (from, to, variable) in self.graph.edges().filter(|edge| edge.0.point != edge.1.point) {
            let way = self.space.place(&to.point) - self.space.place(&from.point);
            ways.entry(variable).or_insert(way.unit());
        }
        for (node, at) in self.placed_nodes() {
            self.stubs(node, at, &ways);
            self.canvas.with_tip(&about(node), |canvas| disc(canvas, at, node.equation));
            if !self.space.is_oblique() {
                self.canvas.text(at + xy(9.0, 21.0), &node.element, Font::code(10.0, INK));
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
        for variable in self.variables.iter().filter(|variable| is_drawn(variable)) {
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
        legend.prose("equal time, with its clock", |canvas, at| {
            canvas.line(&[at - xy(12.0, -6.0), at + xy(12.0, -6.0)], EQUAL_TIME);
        });
        legend.prose(&projection(self.graph), |canvas, at| {
            for direction in &self.graph.projection {
                let way = self.space.along(direction).unit() * 13.0;
                canvas.arrow(at - way, at + way, Pen::new(INK, 1.8));
            }
        });
        if self.graph.projection.len() == 1 {
            legend.prose("the cell in row r and column c", |canvas, at| cell(canvas, at, "r,c"));
        }
        legend.canvas
    }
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
