//! Draws each layer by its operators for a byte of traffic and for a clock, under the most that the
//! mesh and the memory allow. Both axes count powers of two.

use super::chart::{BUSY, escaped, shortened};
use super::costs::{Costs, figure, traffic};

const LEFT: f64 = 72.0;
const TOP: f64 = 48.0;
const SIZE: [f64; 2] = [560.0, 360.0];
/// Room for the names of the layers at the right.
const NAMES: f64 = 270.0;
const LINE: f64 = 14.0;
const GRID: &str = "#e2e2e2";

pub(super) fn draw(costs: &Costs, bytes_per_clock: Option<u64>) -> String {
    let peak = (figure(&costs.total, "cells") * figure(&costs.total, "alu").max(1.0)).log2();
    let rate = bytes_per_clock.map(|rate| (rate as f64).log2());
    let points = Vec::from_iter(costs.layers.iter().map(|layer| {
        let operators = figure(&layer.report, "operations").max(1.0);
        let divisors = [traffic(&layer.report), figure(&layer.report, "elapsed")];
        divisors.map(|divisor| (operators / divisor.max(1.0)).log2())
    }));
    let ridge =
        [rate.map_or(points.first().map_or(0.0, |first| first[0]), |rate| peak - rate), peak];
    let range = |axis: usize| {
        let values = || points.iter().chain([&ridge]).map(|point| point[axis]);
        let ends = [values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max)];
        [ends[0].ceil() - 2.0, ends[1].floor() + 1.0]
    };
    let ([left, right], [low, high]) = (range(0), range(1));
    let x = |value: f64| LEFT + (value - left) / (right - left) * SIZE[0];
    let y = |value: f64| TOP + (high - value) / (high - low) * SIZE[1];

    let (width, bottom) = (LEFT + SIZE[0] + NAMES, y(low));
    let height = (bottom + 48.0).max(TOP + LINE * (points.len() + 1) as f64);
    let memory =
        bytes_per_clock.map_or("an ideal memory".into(), |rate| format!("{rate} bytes a clock"));
    let title = format!("Roofline of {:.0} operators a clock and {memory}", peak.exp2());
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="monospace" font-size="12" fill="#222">
<title>{title}</title>
<rect width="{width}" height="{height}" fill="#fff"/>
<text x="{LEFT}" y="26" font-size="14" font-weight="bold">{title}</text>
<text transform="translate(18 {}) rotate(-90)" text-anchor="middle">operators a clock</text>
"##,
        TOP + SIZE[1] / 2.0
    );
    svg +=
        &text([LEFT + SIZE[0] / 2.0, bottom + 38.0], "middle", "operators for a byte of traffic");
    for power in ticks(left, right) {
        svg += &line(&[[x(power), TOP], [x(power), bottom]], GRID);
        svg += &text([x(power), bottom + 16.0], "middle", &label(power));
    }
    for power in ticks(low, high) {
        svg += &line(&[[LEFT, y(power)], [x(right), y(power)]], GRID);
        svg += &text([LEFT - 6.0, y(power) + 4.0], "end", &label(power));
    }
    let foot = rate.map_or([left, peak], |rate| [left.max(low - rate), low.max(left + rate)]);
    svg += &line(&[foot, ridge, [right, peak]].map(|[across, up]| [x(across), y(up)]), "#222");
    for ((layer, [across, up]), number) in costs.layers.iter().zip(&points).zip(1..) {
        let (name, x, y) = (escaped(&shortened(&layer.name)), x(*across), y(*up));
        svg += &format!(
            "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"4\" fill=\"{BUSY}\"><title>{name}</title></circle>\n"
        );
        // A layer that falls on an earlier one would only blot its number.
        let is_near =
            |other: &[f64; 2]| (other[0] - across).abs().max((other[1] - up).abs()) < 0.15;
        let first = 1 + points.iter().position(is_near).unwrap_or(0);
        if first == number {
            svg += &text([x, y + 18.0], "middle", &number.to_string());
        }
        svg += &text(
            [LEFT + SIZE[0] + 16.0, TOP + LINE * number as f64],
            "start",
            &format!("{first} {name}"),
        );
    }
    svg + "</svg>\n"
}

/// At most a dozen.
fn ticks(first: f64, last: f64) -> impl Iterator<Item = f64> {
    (first as i32..=last as i32).step_by(1 + (last - first) as usize / 12).map(f64::from)
}

fn label(power: f64) -> String {
    if power < 0.0 { format!("1/{}", (-power).exp2()) } else { power.exp2().to_string() }
}

fn text([x, y]: [f64; 2], anchor: &str, text: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{text}</text>\n")
}

fn line(points: &[[f64; 2]], colour: &str) -> String {
    let points = Vec::from_iter(points.iter().map(|[x, y]| format!("{x:.1},{y:.1}"))).join(" ");
    format!("<polyline points=\"{points}\" fill=\"none\" stroke=\"{colour}\"/>\n")
}
