//! Writes the cell: its registers, one stage of both pipelines, and the program's instructions.

use systole_simulator::ProgramError;
use systole_simulator::program::{Register, Side};

use super::operators::Operators;
use super::{Hardware, comment, indented, listed, unused};

pub(super) fn module(hardware: &Hardware<'_>) -> Result<String, ProgramError> {
    let Hardware { word, wiring, encoding, .. } = hardware;
    let mut operators = Operators::new(hardware);
    let cases = indented(5, cases(hardware, &mut operators)?);
    let functions = operators.definitions();
    let heading = hardware.heading("cell");
    let ports = listed(1, ports(hardware).into_iter().map(|(kind, name)| format!("{kind} {name}")));
    let hidden = wiring.registers().filter(|&register| !wiring.is_visible(register));
    let hidden = hidden.map(|at| format!("reg {} {};", word.vector_of(at), wiring.own(at)));
    let dropped = wiring.registers().filter(|&at| word.narrow(at).is_some());
    let dropped = dropped.map(|at| {
        format!("reg [{}:0] unused_{};", word.width - word.width_of(at) - 1, wiring.own(at))
    });
    let inputs = wiring.feeds.iter().map(|&link| wiring.seen(link));
    let signals = wiring.registers().map(|at| wiring.own(at)).chain(inputs);
    let hidden = indented(1, hidden.chain(dropped).chain(unused(signals)));
    let resets =
        indented(3, wiring.registers().map(|at| format!("{} <= 0;", target(hardware, at))));
    let (shift, opcode) = (shift(hardware), encoding.opcode_width - 1);
    Ok(format!(
        "\
{heading}
//
// In each clock it hands its instruction south and its selector bit east, and runs the
// instruction if the bit is set.
module isa_cell (
{ports}
);
{hidden}
{functions}  always @(posedge clk)
    if (reset) begin
      instruction_out <= 0;
      select_out <= 0;
{resets}    end else begin
      instruction_out <= instruction_in;
      select_out <= select_in;
      {shift}if (select_in)
        case (instruction_in[{opcode}:0])
{cases}          default: ;
        endcase
    end
endmodule
"
    ))
}

/// The declaration and the name of each port.
pub(super) fn ports(hardware: &Hardware<'_>) -> Vec<(String, String)> {
    let Hardware { word, wiring, encoding, .. } = hardware;
    let instruction = format!("[{}:0]", encoding.width - 1);
    let port = |kind: &str, register, name| (format!("{kind} {}", word.vector_of(register)), name);
    let mut ports = Vec::new();
    ports.extend(controls(hardware).map(|name| ("input wire".into(), name)));
    ports.push((format!("input wire {instruction}"), "instruction_in".into()));
    ports.push(("input wire".into(), "select_in".into()));
    ports.extend(wiring.feeds.iter().map(|&at| port("input wire", at.0, wiring.seen(at))));
    ports.push((format!("output reg {instruction}"), "instruction_out".into()));
    ports.push(("output reg".into(), "select_out".into()));
    let visible = wiring.registers().filter(|&register| wiring.is_visible(register));
    ports.extend(visible.map(|register| port("output reg", register, wiring.own(register))));
    ports
}

/// The signals that reach every cell at once.
pub(super) fn controls(hardware: &Hardware<'_>) -> impl Iterator<Item = String> + use<> {
    let shift = (!hardware.wiring.shifted.is_empty()).then_some("shift");
    ["clk", "reset"].into_iter().chain(shift).map(String::from)
}

/// The branch that loads and unloads, up to its `else`.
fn shift(Hardware { wiring, .. }: &Hardware<'_>) -> String {
    if wiring.shifted.is_empty() {
        return String::new();
    }
    let moves = (wiring.shifted.iter())
        .map(|&at| format!("{} <= {};", wiring.own(at), wiring.seen((at, Side::West))));
    format!("if (shift) begin\n{}      end else ", indented(4, moves))
}

fn cases(
    hardware: &Hardware<'_>,
    operators: &mut Operators<'_>,
) -> Result<Vec<String>, ProgramError> {
    let mut lines = Vec::new();
    for (at, instruction) in hardware.survey.instructions.iter().enumerate() {
        // The comment opens with a quote, because tools take some first words for commands.
        let name = instruction.name.as_ref().map(|name| format!(" ({})", comment(name)));
        let about = format!("`{}`{}", comment(&instruction.text), name.unwrap_or_default());
        lines.push(format!("{}'d{}: begin  // {about}", hardware.encoding.opcode_width, at + 1));
        for assignment in &instruction.assignments {
            let value = operators.translate(at, &assignment.value, assignment.origin)?;
            lines.push(format!("  {} <= {value};", target(hardware, assignment.target)));
        }
        lines.push("end".into());
    }
    Ok(lines)
}

/// What takes a whole word: a register, and beside a narrow one the bits that synthesis drops.
fn target(Hardware { word, wiring, .. }: &Hardware<'_>, register: Register) -> String {
    let own = wiring.own(register);
    if word.narrow(register).is_some() { format!("{{unused_{own}, {own}}}") } else { own }
}
