//! Every option. An entry here is a flag of each command that takes its group, and a keyword in Python.

use std::fmt::Display;
use std::str::FromStr;
use std::sync::LazyLock;

use systole_compiler::{Architecture, Cell, Form, Objective};
use systole_simulator::program::Kind;
use systole_simulator::{Engine, Latencies, Limits, Machine, Number, Overflow};

use super::{Definition, Group, Options};
use crate::data::Reader;
use crate::text::{parse_cell, parse_count, parse_mesh};

/// The forms that a recurrence can be printed in, each with its name and its help.
pub const FORMS: &[(&str, &str, Form)] = &[
    ("system", "The equations, checked and for these sizes", Form::System),
    ("design", "Every choice that leads to the program", Form::Design),
    ("dg", "The dependence graph, with its vectors", Form::DependenceGraph),
    ("map", "The space-time map: allocation and schedule", Form::Map),
    ("sfg", "The signal-flow graph: edges and their delays", Form::SignalFlowGraph),
    ("ops", "Single moves and operators, before they are packed into diagonals", Form::Operations),
    ("isa", "The array program", Form::Program),
];

/// All options, in the order in which they take effect.
pub fn definitions() -> &'static [Definition] {
    static ALL: LazyLock<Vec<Definition>> = LazyLock::new(|| {
        [limits(), problem(), architecture(), compiler(), simulation()]
            .into_iter()
            .flatten()
            .collect()
    });
    &ALL
}

fn limits() -> Vec<Definition> {
    let limit = |name, what: &str, default: u64, set: fn(&mut Options, u64)| {
        Group::Limits.value(
            [name, "N"],
            &format!("The most {what} [default: {default}]"),
            parse_limit,
            set,
        )
    };
    let Limits { cells, elements, diagonals, bits, .. } = Limits::default();
    vec![
        limit("max-cells", "cells in a mesh", cells, |it, most| it.compile.limits.cells = most),
        limit("max-elements", "elements in one array", elements, |it, most| {
            it.compile.limits.elements = most
        }),
        limit("max-diagonals", "diagonals in a program", diagonals, |it, most| {
            it.compile.limits.diagonals = most
        }),
        limit(
            "max-bits",
            "bits in a computed integer, numerator or denominator",
            bits,
            |it, most| it.compile.limits.bits = most,
        ),
        limit(
            "max-bytes",
            "bytes in a source file or a data file",
            Reader::MAX_BYTES,
            |it, most| it.reader = it.reader.clone().max_bytes(most),
        ),
    ]
}

fn problem() -> Vec<Definition> {
    vec![
        Group::Domain.value(
            ["domain", "DOMAIN"],
            "The numbers in the registers: rational, int, mod:M, complex, i8, i16, i32, i64, f32 or f64",
            parse,
            |it, domain| it.compile.domain = Some(domain),
        ),
        Group::Domain.choice(
["overflow", "RULE"],
"What an integer result does that its word cannot hold [default: wrap]",
&[("wrap", Overflow::Wrap), ("fault", Overflow::Fault)],
|it, overflow| it.compile.overflow = overflow,
), Group::Inputs.value(
            ["data", "FILE"],
            "Inputs as one JSON object of nested arrays, a .npz file, or a table with a named column for each",
            parse,
            |it, data| it.data = Some(data),
        ),
        Group::Inputs.value(
            ["alphabet", "LETTERS|FILE"],
            "Read the letters of sequences as their positions in these letters, or in a matrix's header",
            parse,
            |it, alphabet| it.alphabet = Some(alphabet),
        ),
        Group::Inputs.value(
            ["random", "SEED"],
            "Fill the inputs that were not given with small positive integers, reproducibly",
            parse,
            |it, seed| it.random = Some(seed),
        ),
    ]
}

/// The file comes first, so that the others win over it.
fn architecture() -> Vec<Definition> {
    vec![
        Group::Compiler.file("arch", "The mesh, its cells and its memory, in TOML; the flags for them win over it", |it, path, text| {
            let architecture = Architecture::from(&it.compile).overlaid(path, text)?;
            it.compile = architecture.applied_to(it.compile.clone());
            Ok(())
        }),
        Group::Compiler.value(["mesh", "RxC"], "A fixed mesh; a larger problem is cut into tiles", parse_mesh, |it, mesh| it.compile.mesh = Some(mesh)),
        Group::Compiler.choice(
            ["cell", "KIND"],
            "The cell; `classic` has one register that neighbours see, and one operator an instruction",
            &[("rich", Cell::Rich), ("classic", Cell::Classic)],
            |it, cell| it.compile.cell = cell,
        ),
        Group::Compiler.value(["alu", "N"], "The most operators in one instruction [default: 2]", parse_count, |it, alu| it.compile.alu = alu.get()),
        Group::Compiler.value(
            ["registers", "N"],
            "The most registers of a cell [default: 32 for a classic cell; else 64 for blocks and lanes]",
            parse_count,
            |it, most| it.compile.registers = Some(most.get()),
        ),
        Group::Compiler.choice(
            ["io", "WHERE"],
            "Where values may enter and leave; `edge` forbids `load` and interior `read`",
            &[("any", false), ("edge", true)],
            |it, is_edge| it.compile.edge_io = is_edge,
        ),
        Group::Compiler
            .value(
                ["set", "KEY=VALUE"],
                "One key of the architecture, as in buffer.bytes=65536; may be repeated",
                parse_key,
                |it, line| it.keys += &line,
            )
            .repeated(),
    ]
}

fn compiler() -> Vec<Definition> {
    vec![
        Group::Compiler.value(
            ["place", "FORMS"],
            "The cell of each point: a column, or a row and a column, as in \"i, j\" [default: chosen]",
            parse,
            |it, place| it.compile.place = Some(place),
        ),
        Group::Compiler.file("design", "The choices to build by; the search makes those that it leaves out", |it, _, text| {
            it.compile.design = Some(text.to_owned());
            Ok(())
        }),
        Group::Compiler.choice(
            ["minimize", "COST"],
            "What the search ranks by: clocks, cells times clocks, bytes to and from the memory, or energy [default: time]",
            &[
                ("time", Objective::Time),
                ("cell-time", Objective::CellTime),
                ("traffic", Objective::Traffic),
                ("energy", Objective::Energy),
            ],
            |it, objective| it.compile.minimize = objective,
        ),
        Group::Compiler.switch(
            "finite",
            "No float is infinite or NaN, and the sign of a zero does not matter, so sums may be padded",
            |it, is_finite| it.compile.finite = is_finite,
        ),
        Group::Compiler.choice(
            ["target", "KIND"],
            "The kind of program: an instruction for each column, or one for the whole diagonal",
            &[("isa", Kind::Isa), ("sisa", Kind::Sisa)],
            |it, kind| it.compile.target = Some(kind),
        ),
    ]
}

fn simulation() -> Vec<Definition> {
    let (lisa, iwa) = (Machine::Lisa { block: None }, Machine::Iwa(Latencies::default()));
    vec![
        Group::Engine.choice(
            ["engine", "ENGINE"],
            "The fast engine (sweep) or the literal one (clock) [default: sweep]",
            &[("sweep", Engine::Sweep), ("clock", Engine::Clock)],
            |it, engine| it.run.engine = engine,
        ),
        Group::Engine.value(
            ["threads", "N"],
            "The most threads to use [default: one for each core]",
            parse_count,
            |it, most| it.run.threads = Some(most.get()),
        ),
        Group::Machine.choice(
            ["machine", "MACHINE"],
            "What to run on [default: the ISA or SISA that the program is for]",
            &[("isa", Machine::Isa), ("sisa", Machine::Sisa), ("lisa", lisa), ("iwa", iwa)],
            |it, machine| it.run.machine = Some(machine),
        ),
        Group::Machine.value(
            ["block", "K"],
            "The columns that one physical cell of a LISA serves [default: all]",
            parse_count,
            |it, block| it.block = Some(block),
        ),
        Group::Machine.value(
            ["latency", "OP=N"],
            "How long add, mul, div and logic take on an IWA, as in mul=3,div=8 [default: 1 each]",
            parse,
            |it, latency| it.latency = Some(latency),
        ),
        Group::Faults
            .value(
                ["stuck", "ROW,COL"],
                "Break a cell, so that its registers stay 0; may be repeated",
                parse_cell,
                |it, cell| it.run.stuck.push(cell),
            )
            .repeated(),
    ]
}

fn parse<T: FromStr<Err: Display>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|cause: T::Err| cause.to_string())
}

/// A line of TOML. A word needs no quotes.
fn parse_key(text: &str) -> Result<String, String> {
    let pair =
        text.split_once('=').filter(|(key, _)| key.contains('.') && !text.contains(['\n', '\r']));
    let (key, value) = pair.ok_or("write a table, a key and a value, as in buffer.bytes=65536")?;
    let (key, value) = (key.trim(), value.trim());
    let quote = if value.chars().all(char::is_alphabetic) { "\"" } else { "" };
    Ok(format!("{key} = {quote}{value}{quote}\n"))
}

fn parse_limit(text: &str) -> Result<u64, String> {
    (text.parse::<Number>().ok())
        .and_then(|number| u64::try_from(number.to_i64()?).ok())
        .filter(|&limit| limit > 0)
        .ok_or_else(|| "write a positive integer below 2^63, as in 5000 or 1e9".to_owned())
}
