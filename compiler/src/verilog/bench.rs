//! Writes the test bench: the sizes and the wiring of one program around the fixed `host.vh`.

use systole_simulator::program::{Declaration, Role};

use super::memories::{Memories, length};
use super::wiring::{Link, edge_length, starts};
use super::{Hardware, cell, indented, listed, script};

const HOST: &str = include_str!("host.vh");

pub(super) fn module(hardware: &Hardware<'_>, memories: &Memories, time: u64) -> String {
    let heading = hardware.heading("test bench");
    let sizes = indented(1, sizes(hardware, memories, time));
    let connections = listed(2, connections(hardware));
    let names = indented(3, output_names(hardware, memories));
    let (word, adapters) = (hardware.word.vector(), indented(1, adapters(hardware)));
    format!(
        "\
{heading}
//
//   iverilog -g2012 -o sim *.v && vvp sim
//
// It plays the host, and prints one line that says whether the outputs and the number of clocks
// are the simulator's. `+outputs` prints the outputs, `+vcd` writes waves.vcd, and `+runs=N`
// runs the program N times.
`ifdef SYNTHESIS
`define ISA_NO_BENCH
`elsif VERILATOR_TIMING
`elsif VERILATOR
`define ISA_NO_BENCH
`endif
`ifndef ISA_NO_BENCH
module isa_testbench;
{sizes}
  reg clk = 0, reset = 0, shift = 0;
  reg [COLS*INSTRUCTION-1:0] top;
  reg [ROWS-1:0] left;
  reg [FEED_PORTS*WIDTH-1:0] feeds;
  wire [COLS*INSTRUCTION-1:0] bottom;
  wire [ROWS-1:0] unused_right;
  wire [READ_PORTS*WIDTH-1:0] reads;
  wire unused = &{{shift, feeds}};
  reg {word} memory[0:FIRST_GIVEN+GIVEN];
  reg {word} expected[0:OUTPUTS];
{adapters}
  isa_mesh mesh (
{connections}
  );

  task write_name(input integer address);
    begin
{names}    end
  endtask

{HOST}endmodule
`endif
"
    )
}

fn sizes(hardware: &Hardware<'_>, memories: &Memories, time: u64) -> Vec<String> {
    let Hardware { program, word, survey, encoding, wiring } = hardware;
    let ports = |links: &[Link]| starts(program, links)[links.len()].max(1);
    let sizes = [
        ("ROWS", program.rows, "of the mesh"),
        ("COLS", program.cols, "of the mesh"),
        ("WIDTH", word.width, "bits in a register"),
        ("INSTRUCTION", encoding.width, "bits in an instruction"),
        ("FEED_PORTS", ports(&wiring.feeds), "words that enter the edges"),
        ("READ_PORTS", ports(&wiring.reads), "words that leave them"),
        ("DIAGONALS", survey.diagonals, "lines of top.mem and left.mem"),
        ("MOVES", memories.moves.len(), "lines of host.mem"),
        (
            "OUTPUTS",
            memories.expected.len(),
            "lines of expected.mem, and the first words of memory",
        ),
        ("GIVEN", memories.given.len(), "lines of data.mem"),
        ("FIRST_GIVEN", memories.first_given, "their place in memory"),
        ("LOAD_STEPS", script::load_steps(hardware), "before the first clock"),
        ("CLOCKS", script::clocks(hardware), "until the mesh has drained"),
        ("UNLOAD_STEPS", script::unload_steps(hardware), "after the last clock"),
        ("TIME", time as usize, "clocks, as the simulator counted them"),
    ];
    let declare = |(name, value, about): (&str, usize, &str)| {
        format!("{:<32}  // {about}", format!("localparam {name} = {value};"))
    };
    sizes.map(declare).into()
}

fn connections(hardware: &Hardware<'_>) -> Vec<String> {
    let Hardware { program, word, wiring, .. } = hardware;
    let plain = cell::controls(hardware).chain(["top", "left", "bottom"].map(String::from));
    let mut connections: Vec<_> = plain.map(|port| format!(".{port}({port})")).collect();
    connections.push(".right(unused_right)".into());
    let mut slices = |vector: &str, links: &[Link], port: &dyn Fn(Link) -> String| {
        for (&link, ends) in links.iter().zip(starts(program, links).windows(2)) {
            let (start, end, port) = (ends[0], ends[1], port(link));
            connections.push(match word.narrow(link.0) {
                Some(_) => format!(".{port}({port})"),
                None => format!(".{port}({vector}[{end}*WIDTH-1:{start}*WIDTH])"),
            });
        }
    };
    slices("feeds", &wiring.feeds, &|link| wiring.feed_port(link));
    slices("reads", &wiring.reads, &|link| wiring.read_port(link));
    connections
}

/// Joins the ports of narrow registers to the host's words.
fn adapters(Hardware { program, word, wiring, .. }: &Hardware<'_>) -> Vec<String> {
    let mut lines = Vec::new();
    for (links, is_feed) in [(&wiring.feeds, true), (&wiring.reads, false)] {
        let ports = links
            .iter()
            .zip(starts(program, links))
            .filter(|(link, _)| word.narrow(link.0).is_some());
        for (&link, start) in ports {
            let (width, length) = (word.width_of(link.0), edge_length(program, link.1));
            let port = if is_feed { wiring.feed_port(link) } else { wiring.read_port(link) };
            let (bits, place) =
                (format!("{port}[at*{width}+:{width}]"), format!("({start}+at)*WIDTH"));
            let joint = if is_feed {
                format!("{bits} = feeds[{place}+:{width}]")
            } else {
                let top = format!("{port}[at*{width}+{}]", width - 1);
                format!("reads[{place}+:WIDTH] = {}", word.extended(link.0, bits, top))
            };
            lines.push(format!("wire [{}:0] {port};", length * width - 1));
            lines.push(format!(
                "for (genvar at = 0; at < {length}; at = at + 1) begin : join_{port}"
            ));
            lines.extend([format!("  assign {joint};"), "end".into()]);
        }
    }
    lines
}

/// Statements that write the name of the output element at `address`.
fn output_names(hardware: &Hardware<'_>, memories: &Memories) -> Vec<String> {
    let arrays = hardware.program.arrays.iter().zip(&memories.bases);
    let outputs = arrays.filter(|(array, _)| array.role == Role::Output && length(array) > 0);
    let write = |(array, &base): (&Declaration, &usize)| {
        let (mut format, mut subscripts) = (quoted(&array.name), String::new());
        let mut stride = length(array);
        for extent in &array.shape {
            stride /= extent;
            subscripts += &format!(", (address - {base}) / {stride} % {extent}");
        }
        if !array.shape.is_empty() {
            format += &format!("[{}]", vec!["%0d"; array.shape.len()].join(", "));
        }
        let end = base + length(array);
        format!("if (address >= {base} && address < {end}) $write(\"{format}\"{subscripts});")
    };
    outputs.map(write).collect()
}

/// A name as it stands in a format string.
fn quoted(name: &str) -> String {
    let escape = |byte: u8| match byte {
        b'%' => "%%".into(),
        b'_' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    super::comment(name).bytes().map(escape).collect()
}
