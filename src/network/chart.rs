//! Draws a bar for each layer: its clocks, and the shares of them that its arithmetic and its stalls fill.

use super::costs::{Costs, cell, figure, traffic};
use super::printable;
use crate::report::{joules, percent};

const MARGIN: usize = 16;
const HEADING: usize = 64;
const ROW: usize = 20;
const LONGEST_BAR: usize = 480;
/// Room for the figures after a bar.
const FIGURES: usize = 170;
const MEMORY_FIGURES: usize = 210;
/// The width of a letter, and the most letters of a name that are shown.
const LETTER: usize = 8;
const LONGEST_NAME: usize = 32;

pub(super) const BUSY: &str = "#1f5fa8";
const STALLED: &str = "#d9822b";
const OTHER: &str = "#b9cde5";

pub(super) fn draw(costs: &Costs) -> String {
    let names: Vec<_> = costs.layers.iter().map(|layer| shortened(&layer.name)).collect();
    let left =
        MARGIN + LETTER * (1 + names.iter().map(|name| name.chars().count()).max().unwrap_or(0));
    let (span, figures) = if costs.has_memory() {
        ("elapsed", FIGURES + MEMORY_FIGURES)
    } else {
        ("total_time", FIGURES)
    };
    let (width, height) = (left + LONGEST_BAR + figures, HEADING + ROW * names.len() + MARGIN);
    let most = costs.layers.iter().map(|layer| figure(&layer.report, span)).fold(1.0, f64::max);
    let length = |clocks: f64| clocks / most * LONGEST_BAR as f64;

    let [rows, cols, clocks] = ["rows", "cols", span].map(|name| cell(&costs.total, name));
    let efficiency = percent(figure(&costs.total, "efficiency"));
    let title = format!("{clocks} clocks on {rows} x {cols} cells, efficiency {efficiency}");
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="monospace" font-size="12" fill="#222">
<title>{title}</title>
<rect width="{width}" height="{height}" fill="#fff"/>
<text x="{MARGIN}" y="26" font-size="14" font-weight="bold">{title}</text>
"##
    );
    let stalls = costs.has_memory().then_some((left + 250, STALLED, "stalls"));
    let legend = [(left, BUSY, "arithmetic"), (left + 120, OTHER, "other clocks")];
    for (x, colour, meaning) in legend.into_iter().chain(stalls) {
        svg += &bar(x, 38, 14.0, colour);
        svg += &format!("<text x=\"{}\" y=\"49\">{meaning}</text>\n", x + 20);
    }
    for ((layer, name), y) in costs.layers.iter().zip(&names).zip((HEADING..).step_by(ROW)) {
        let [total, working, period, share] =
            [span, "total_time", "period", "efficiency"].map(|name| figure(&layer.report, name));
        let (name, baseline) = (escaped(name), y + 11);
        svg += &format!(
            "<text x=\"{}\" y=\"{baseline}\" text-anchor=\"end\">{name}</text>\n",
            left - LETTER
        );
        let mut figures = format!("{total}, {}", percent(share));
        if costs.has_memory() {
            let energy = joules(figure(&layer.report, "energy"));
            figures += &format!(", {} bytes, {energy}", traffic(&layer.report));
            svg += &bar(left, y, length(total), STALLED);
        }
        svg += &bar(left, y, length(working), OTHER);
        svg += &bar(left, y, length(period * share), BUSY);
        let x = (left + LETTER) as f64 + length(total);
        svg += &format!("<text x=\"{x:.1}\" y=\"{baseline}\">{figures}</text>\n");
    }
    svg + "</svg>\n"
}

fn bar(x: usize, y: usize, length: f64, colour: &str) -> String {
    format!("<rect x=\"{x}\" y=\"{y}\" width=\"{length:.1}\" height=\"14\" fill=\"{colour}\"/>\n")
}

pub(super) fn shortened(name: &str) -> String {
    let name = printable(name);
    match name.char_indices().nth(LONGEST_NAME) {
        Some((end, _)) => format!("{}…", &name[..end]),
        None => name,
    }
}

pub(super) fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
