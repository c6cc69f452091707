//! Writes the mesh: a grid of cells, each wired to its four neighbours or to an edge.

use systole_simulator::program::Side;

use super::wiring::{Link, side_name};
use super::{Hardware, cell, connected, indented, listed, unused};

pub(super) fn module(hardware: &Hardware<'_>) -> String {
    let heading = hardware.heading("mesh");
    let (rows, cols) = (hardware.program.rows, hardware.program.cols);
    let ports = listed(1, ports(hardware).into_iter().map(|(kind, name)| format!("{kind} {name}")));
    let cell_ports = cell::ports(hardware);
    let wires = cell_ports.iter().skip(cell::controls(hardware).count()).map(|(kind, name)| {
        let vector = kind.trim_start_matches("input wire").trim_start_matches("output reg");
        format!("wire{vector} {name};")
    });
    let wiring = &hardware.wiring;
    let visible = wiring.registers().filter(|&register| wiring.is_visible(register));
    let wires = indented(4, wires.chain(unused(visible.map(|register| wiring.own(register)))));
    let sides: String = Side::ALL.map(|side| indented(4, links(hardware, side)) + "\n").concat();
    let connections = connected(5, cell_ports.into_iter().map(|(_, name)| name));
    let shift = if hardware.wiring.shifted.is_empty() { "" } else { SHIFT };
    format!(
        "\
{heading}
//
// The host skews the program: diagonal t enters column c of `top` at clock t + c, and row r of
// `left` at clock t + r. It leaves by `bottom` and `right`. A `feed_` port is what the cells on
// that edge see across it, and a `read_` port is their register. Each port holds one word for
// each row or column, the first in the lowest bits.{shift}
module isa_mesh #(
  parameter ROWS = {rows},
  parameter COLS = {cols}
) (
{ports}
);
  genvar r, c;
  generate
    for (r = 0; r < ROWS; r = r + 1) begin : row
      for (c = 0; c < COLS; c = c + 1) begin : col
{wires}
{sides}        isa_cell pe (
{connections}
        );
      end
    end
  endgenerate
endmodule
"
    )
}

const SHIFT: &str = "
//
// While `shift` is high, the registers that are loaded before the run or unloaded after it move
// one cell east in each clock.";

/// The declaration and the name of each port.
fn ports(hardware: &Hardware<'_>) -> Vec<(String, String)> {
    let Hardware { word, wiring, encoding, .. } = hardware;
    let edge = |direction: &str, (register, side): Link| {
        let length = if side.is_vertical() { "COLS" } else { "ROWS" };
        format!("{direction} wire [{length}*{}-1:0]", word.width_of(register))
    };
    let mut ports = Vec::new();
    ports.extend(cell::controls(hardware).map(|name| ("input wire".into(), name)));
    ports.push((format!("input wire [COLS*{}-1:0]", encoding.width), "top".into()));
    ports.push(("input wire [ROWS-1:0]".into(), "left".into()));
    ports.extend(wiring.feeds.iter().map(|&link| (edge("input", link), wiring.feed_port(link))));
    ports.push((format!("output wire [COLS*{}-1:0]", encoding.width), "bottom".into()));
    ports.push(("output wire [ROWS-1:0]".into(), "right".into()));
    ports.extend(wiring.reads.iter().map(|&link| (edge("output", link), wiring.read_port(link))));
    ports
}

/// Wires one side of a cell to the ports if it lies on that edge, and else to its neighbour.
fn links(hardware: &Hardware<'_>, side: Side) -> Vec<String> {
    let Hardware { word, wiring, encoding, .. } = hardware;
    let (test, neighbour) = match side {
        Side::North => ("r == 0", "row[r-1].col[c]"),
        Side::West => ("c == 0", "row[r].col[c-1]"),
        Side::South => ("r == ROWS - 1", "row[r+1].col[c]"),
        Side::East => ("c == COLS - 1", "row[r].col[c+1]"),
    };
    let along = if side.is_vertical() { 'c' } else { 'r' };
    let slice = |port: &str, width: usize| format!("{port}[{along}*{width}+:{width}]");
    let assign = |to: &str, from: &str| format!("  assign {to} = {from};");
    let (mut edge, mut inner) = (Vec::new(), Vec::new());
    match side {
        Side::North => {
            edge.push(assign("instruction_in", &slice("top", encoding.width)));
            inner.push(assign("instruction_in", &format!("{neighbour}.instruction_out")));
        }
        Side::West => {
            edge.push(assign("select_in", "left[r]"));
            inner.push(assign("select_in", &format!("{neighbour}.select_out")));
        }
        Side::South => edge.push(assign(&slice("bottom", encoding.width), "instruction_out")),
        Side::East => edge.push(assign("right[r]", "select_out")),
    }
    for &link in wiring.feeds.iter().filter(|link| link.1 == side) {
        edge.push(assign(
            &wiring.seen(link),
            &slice(&wiring.feed_port(link), word.width_of(link.0)),
        ));
        inner.push(assign(&wiring.seen(link), &format!("{neighbour}.{}", wiring.own(link.0))));
    }
    for &link in wiring.reads.iter().filter(|link| link.1 == side) {
        edge.push(assign(
            &slice(&wiring.read_port(link), word.width_of(link.0)),
            &wiring.own(link.0),
        ));
    }
    let name = side_name(side);
    let mut lines = vec![format!("if ({test}) begin : on_{name}_edge")];
    lines.append(&mut edge);
    if !inner.is_empty() {
        lines.push(format!("end else begin : off_{name}_edge"));
        lines.append(&mut inner);
    }
    lines.push("end".into());
    lines
}
