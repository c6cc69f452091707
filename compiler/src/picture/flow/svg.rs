//! Draws the signal-flow graph. Each variable keeps its own lane along the rows or the columns.

use std::collections::{BTreeMap, BTreeSet};

use systole_simulator::ProgramError;

use super::lanes::{Lane, lanes};
use super::{delay, summary};
use crate::picture::canvas::{
    Canvas, FAINT, Font, Hue, INK, MUTED, PAPER, Pen, WASH, Xy, midway, xy,
};
use crate::picture::dependence::svg::{disc, equations};
use crate::picture::graphs::{Cell, Flow, SignalFlowGraph, cell_name};
use crate::picture::legend::Legend;
use crate::picture::{smaller_sizes, too_large};

const MOST_CELLS: usize = 1024;
/// Between the lanes along a row, and between stacked labels.
const LANE: f64 = 24.0;
/// The length of an edge to or from the host.
const STUB: f64 = 28.0;
const NAME: Font = Font::code(11.5, INK).bold();
const DELAY: Font = Font::prose(10.5, PAPER).bold().centred();

pub(super) fn draw(graph: &SignalFlowGraph<'_>) -> Result<String, ProgramError> {
    let (rows, cols) = graph.source.mesh;
    if rows * cols > MOST_CELLS {
        return Err(too_large(format!("the mesh has {} cells, and {MOST_CELLS} fit", rows * cols))
            .hint(smaller_sizes()));
    }
    let (layout, mut canvas) = (Layout::new(graph), Canvas::default());
    let (hues, mut labels) = (graph.source.hues(), Vec::new());
    let mut bundles: BTreeMap<_, f64> = BTreeMap::new();
    for (flow, delays) in &graph.flows {
        let width = label_width(flow.variable, delay(delays).as_deref());
        let pen = Pen::new(hues[flow.variable].strong, 1.7);
        let at = match (layout.lanes.get(flow), flow.from.zip(flow.to)) {
            (Some(lane), _) => layout.straight(&mut canvas, flow, lane, pen),
            (None, ends) => {
                let ((from, to), rank) =
                    (ends.unwrap_or_default(), bundles.entry(ends).or_default());
                *rank += 1.0;
                match from == to {
                    true => {
                        layout.circuit(&mut canvas, from, *rank - 1.0, pen) + xy(width / 2.0, 0.0)
                    }
                    false => layout.arc(&mut canvas, from, to, *rank - 1.0, pen),
                }
            }
        };
        labels.push((at, flow, delay(delays)));
    }
    for cell in (0..rows).flat_map(|row| (0..cols).map(move |col| (row, col))) {
        layout.cell(&mut canvas, cell, graph.cells.get(&cell));
    }
    for (at, flow, delay) in labels {
        let ends =
            format!("{} from {} to {}", flow.variable, cell_name(flow.from), cell_name(flow.to));
        let tip = delay.as_ref().map_or(ends.clone(), |delay| format!("{ends}, delay {delay}"));
        canvas.with_tip(&tip, |canvas| {
            label(canvas, at, flow.variable, delay.as_deref(), hues[flow.variable])
        });
    }
    let (low, high) = canvas.bounds();
    let is_wide = high.x - low.x > 2.0 * (high.y - low.y);
    let corner = if is_wide { xy(low.x, high.y + 32.0) } else { xy(high.x + 44.0, low.y) };
    canvas.paste(&legend(graph), corner);
    Ok(canvas.into_svg(&graph.source.title, &summary(graph)))
}

struct Layout<'a> {
    lanes: BTreeMap<Flow<'a>, Lane<'a>>,
    /// How far each lane lies from the middle of a cell.
    offsets: BTreeMap<Lane<'a>, Xy>,
    /// Of a cell.
    size: Xy,
    pitch: Xy,
}

impl<'a> Layout<'a> {
    fn new(graph: &SignalFlowGraph<'a>) -> Self {
        let lanes = lanes(graph);
        let mut widths: BTreeMap<Lane<'a>, f64> = BTreeMap::new();
        let mut widest = 0.0;
        for (flow, delays) in &graph.flows {
            let width = label_width(flow.variable, delay(delays).as_deref());
            widest = width.max(widest);
            if let Some(&lane) = lanes.get(flow) {
                let needed = if lane.heading.is_level() { LANE } else { width + 4.0 };
                let known = widths.entry(lane).or_default();
                *known = needed.max(*known);
            }
        }
        let (mut offsets, mut taken) = (BTreeMap::new(), Xy::default());
        for (is_level, across) in [(true, xy(0.0, 1.0)), (false, xy(1.0, 0.0))] {
            let side_by_side =
                || widths.iter().filter(|(lane, _)| lane.heading.is_level() == is_level);
            let total: f64 = side_by_side().map(|(_, width)| width).sum();
            let mut edge = -total / 2.0;
            for (&lane, width) in side_by_side() {
                offsets.insert(lane, across * (edge + width / 2.0));
                edge += width;
            }
            taken = taken + across * total;
        }
        let discs = graph.cells.values().map(BTreeSet::len).max().unwrap_or(0) as f64;
        let width = (taken.x + 28.0).max(LANE * discs + 14.0).max(76.0);
        let size = xy(width, (taken.y + 36.0).max(68.0));
        let mut circuits: BTreeMap<_, f64> = BTreeMap::new();
        for flow in graph.flows.keys().filter(|flow| flow.from == flow.to) {
            *circuits.entry(flow.from).or_default() += 1.0;
        }
        let circuits = circuits.into_values().fold(0.0, f64::max);
        let gap = xy(widest + 52.0 + 9.0 * circuits, (LANE * circuits + 44.0).max(104.0));
        Self { lanes, offsets, size, pitch: size + gap }
    }

    fn centre(&self, (row, col): Cell) -> Xy {
        xy(self.pitch.x * col as f64, self.pitch.y * row as f64)
    }

    /// From the middle of a cell to its outline, in some direction.
    fn reach(&self, way: Xy) -> Xy {
        way * (0.5 / (way.x.abs() / self.size.x).max(way.y.abs() / self.size.y))
    }

    /// Draws an edge along its lane, and gives the place of its label.
    fn straight(&self, canvas: &mut Canvas, flow: &Flow<'_>, lane: &Lane<'a>, pen: Pen) -> Xy {
        let (heading, way, offset) = (lane.heading, lane.heading.way(), self.offsets[lane]);
        let exit = flow.from.map(|cell| self.centre(cell) + offset + self.reach(way));
        let entry = flow.to.map(|cell| self.centre(cell) + offset - self.reach(way) - way * 1.5);
        let clear =
            way * if heading.is_level() { NAME.width(flow.variable) / 2.0 + 5.0 } else { 9.0 };
        let (from, to, label) = match (exit, entry) {
            (Some(from), Some(to)) => (from, to, (from + to) * 0.5 - way * 3.0),
            (Some(from), None) => (from, from + way * STUB, from + way * STUB + clear),
            (None, to) => {
                let to = to.unwrap_or_default();
                (to - way * STUB, to, to - way * STUB - clear)
            }
        };
        canvas.arrow(from, to, pen);
        label
    }

    /// Draws an edge from a cell to itself around its north-east corner, outside `rank` others,
    /// and gives the left end of its label.
    fn circuit(&self, canvas: &mut Canvas, cell: Cell, rank: f64, pen: Pen) -> Xy {
        let corner = self.centre(cell) + xy(self.size.x, -self.size.y) * 0.5;
        let (inset, swing) = (9.0 + 4.0 * rank, 34.0 + 13.0 * rank);
        let (from, to) = (corner + xy(0.0, inset), corner - xy(inset, 1.5));
        let curve = [from, from + xy(swing, -8.0), to + xy(8.0, -swing), to];
        canvas.curved_arrow(curve, pen);
        corner + xy(14.0 + 5.0 * rank, -18.0 - (LANE - 3.0) * rank)
    }

    /// Draws an edge between cells that are not neighbours, outside `rank` others.
    fn arc(&self, canvas: &mut Canvas, from: Cell, to: Cell, rank: f64, pen: Pen) -> Xy {
        let (start, end) = (self.centre(from), self.centre(to));
        let side = (end - start).unit().left() * -1.0;
        let is_in_line = from.0 == to.0 || from.1 == to.1;
        let clearance = self.reach(side).length() * 1.4 + 56.0 + (end - start).length() / 14.0;
        let bend = side * (if is_in_line { clearance } else { 0.0 } + 32.0 * rank);
        let [first, second] = [0.3, 0.7].map(|share| start + (end - start) * share + bend);
        let curve = [
            start + self.reach(first - start),
            first,
            second,
            end + self.reach(second - end) * 1.03,
        ];
        canvas.curved_arrow(curve, pen);
        midway(curve)
    }

    fn cell(&self, canvas: &mut Canvas, cell: Cell, equations: Option<&BTreeSet<usize>>) {
        let (centre, font) = (self.centre(cell), Font::code(11.5, MUTED).centred());
        let Some(equations) = equations else {
            canvas.rect(centre, self.size, 9.0, "none", Pen::new(FAINT, 1.3).dashed("4 4"));
            return canvas.text(centre, &cell_name(Some(cell)), font);
        };
        canvas.rect(centre, self.size, 9.0, WASH, Pen::new(INK, 1.5));
        canvas.text(centre - xy(0.0, 15.0), &cell_name(Some(cell)), font);
        let first = centre + xy(-LANE * (equations.len() - 1) as f64 / 2.0, 10.0);
        for (at, &equation) in equations.iter().enumerate() {
            disc(canvas, first + xy(LANE * at as f64, 0.0), equation);
        }
    }
}

fn badge_width(delay: Option<&str>) -> f64 {
    delay.map_or(0.0, |delay| DELAY.width(delay) + 9.0)
}

fn label_width(variable: &str, delay: Option<&str>) -> f64 {
    NAME.width(variable) + badge_width(delay) + 12.0
}

/// The name of a variable and, in a badge, its delay.
fn label(canvas: &mut Canvas, at: Xy, variable: &str, delay: Option<&str>, hue: Hue) {
    let (font, width) = (Font::code(11.5, hue.strong).bold(), label_width(variable, delay));
    let Some(text) = delay else { return canvas.text(at, variable, font.centred()) };
    let badge = at + xy((width - badge_width(delay)) / 2.0 - 1.5, 0.0);
    canvas.rect(at, xy(width, 18.0), 9.0, hue.pale, Pen::NONE);
    canvas.text(at + xy(7.0 - width / 2.0, 0.0), variable, font);
    canvas.rect(badge, xy(badge_width(delay), 15.0), 7.5, hue.strong, Pen::NONE);
    canvas.text(badge, text, DELAY);
}

fn legend(graph: &SignalFlowGraph<'_>) -> Canvas {
    let mut legend = Legend::default();
    equations(&mut legend, graph.source);
    legend.heading("Edges");
    let grey = Hue { strong: MUTED, pale: WASH };
    legend.prose("a variable, and its delay in steps", |canvas, at| {
        label(canvas, at, "v", Some("2"), grey);
    });
    legend.prose("from the host, or to it", |canvas, at| label(canvas, at, "v", None, grey));
    legend.canvas
}
