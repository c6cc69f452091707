//! Rewrites a program for the classic cell: one register that neighbours and the host can see, one
//! operator an instruction, and all data across the edges.
//!
//! | stage | does |
//! |---|---|
//! | [`translate`] | makes three-address [`code`], with [`shadows`], [`edges`], [`flatten`] and [`order`] |
//! | [`simplify`] | reuses copies, fetches what one `K` cannot show, and drops dead steps |
//! | [`schedule`] | packs each straight run into diagonals, with `K` as a cache |
//! | [`allocate`] | shares registers; if they are still too many, [`spill`] keeps some in the host |
//! | [`emit`] | writes the statements, with [`lines`] for the cells that the host cannot reach |
//!
//! Before that, on either cell, [`words`] may give the program a machine word, and [`one_type`] one type. [`embed`] and
//! [`relay`] a larger mesh.
//!
//! No stage plays the program. What they need to know about its selectors, [`scope`] proves.

mod allocate;
mod check;
mod code;
mod edges;
mod embed;
mod emit;
mod flatten;
mod lines;
mod one_type;
mod order;
mod relay;
mod schedule;
mod scope;
mod shadows;
mod simplify;
mod spill;
mod task;
mod translate;
mod words;

use systole_simulator::program::{ArrayId, Kind, Register};
use systole_simulator::{Program, Setting};

use crate::diagnostic::{Problem, Result};
use crate::polyhedra::Size;
use crate::{Cell, CompileOptions};
use code::Code;
use edges::Effects;
use emit::Emitter;
use schedule::Rules;

pub(crate) use code::Operator;
pub(crate) use one_type::{without_types, word_for};

/// The registers of a classic cell, `K` among them, unless the options say otherwise.
pub(crate) const REGISTERS: usize = 32;

/// A program with the same results that the cell of `options` can run. If their target is the
/// SISA, so is this program, since a later conversion could add registers that neighbours read.
pub(crate) fn lower(program: Program, options: &CompileOptions) -> Result<Program> {
    let own = match &options.word {
        Some(word) if program.is_typed() => words::in_words(without_types(program, word)?, word)?,
        Some(word) => words::in_words(program, word)?,
        None => program,
    };
    let kind = options.target.unwrap_or(own.kind);
    let mesh = options.mesh.filter(|&mesh| mesh != (own.rows, own.cols));
    let embedded = mesh.map(|mesh| embed::embed(own.clone(), mesh)).transpose()?;
    let classic = |program: Program, kind, most| {
        let mesh = scope::mesh_of(&program);
        classic(program, mesh, kind, most)
    };
    match (options.cell, embedded) {
        (Cell::Rich, None) => Ok(own),
        (Cell::Rich, Some(embedded)) => match relay::relayed(&own, embedded.clone()) {
            Some(program) => Ok(program),
            // The rich cell can run any program for the classic one.
            None => classic(embedded, kind, options.registers.unwrap_or(usize::MAX)),
        },
        (_, embedded) => {
            classic(embedded.unwrap_or(own), kind, options.registers.unwrap_or(REGISTERS))
        }
    }
}

/// The program for a classic cell with at `most` so many registers.
pub(crate) fn classic(
    program: Program,
    mesh: [Size; 2],
    kind: Kind,
    most: usize,
) -> Result<Program> {
    let fits = program.registers.len() <= most && (kind == Kind::Isa || program.kind == kind);
    if fits && named_k(&program).is_some_and(|k| check::is_classic(&program, mesh, k)) {
        return Ok(program);
    }
    if program.register_types.is_empty() && !program.has_conversions() {
        return in_one_register(program, mesh, kind, most);
    }
    let (mut program, wide) = one_type::in_widest_type(program)?;
    let (domain, arrays) =
        (std::mem::replace(&mut program.domain, wide.domain()), program.arrays.len());
    let mut program = in_one_register(program, mesh, kind, most)?;
    program.register_types = program.registers.iter().map(|name| (name.clone(), wide)).collect();
    program.arrays[arrays..].iter_mut().for_each(|buffer| buffer.ty = Some(wide));
    program.domain = domain;
    Ok(program)
}

/// The same for a program whose registers all hold values of its domain.
fn in_one_register(program: Program, mesh: [Size; 2], kind: Kind, most: usize) -> Result<Program> {
    let effects = Effects::of(&program.body, &program.subs);
    let mut fed_back = effects.fed_from;
    fed_back.retain(|array| effects.read_into.contains(array));
    let mut code = translate::translate(&program, mesh, &fed_back, kind == Kind::Isa)?;
    simplify::simplify(&mut code, &program.domain);

    let mut blank = program;
    blank.kind = kind;
    let lowered = finished(&code, blank.clone(), &fed_back);
    if lowered.registers.len() <= most {
        return Ok(lowered);
    }
    let candidates = spill::candidates(&mut code);
    let (mut needed, mut count) = (lowered.registers.len(), lowered.registers.len() - most);
    loop {
        let mut program = blank.clone();
        let victims = &candidates[..count.min(candidates.len())];
        let (code, buffer) = spill::spill(&code, victims, &mut program, mesh);
        let lowered = finished(&code, program, &[&fed_back[..], &[buffer]].concat());
        needed = needed.min(lowered.registers.len());
        if needed <= most {
            return Ok(lowered);
        }
        if count >= candidates.len() {
            return Err(Problem::new(format!(
                "this program needs {needed} registers on the classic cell, but may have only {most}"
            ))
            .hint(format!("{} is enough, with other values kept in the host", Setting::new("registers").with(needed))));
        }
        count += (lowered.registers.len() - most).max(count / 4);
    }
}

/// The register `K` of a program that the classic cell can run as it stands.
pub(crate) fn communication_register(program: &Program) -> Option<Register> {
    named_k(program).filter(|k| check::is_classic(program, scope::mesh_of(program), *k))
}

fn named_k(program: &Program) -> Option<Register> {
    program.registers.iter().position(|name| name == "K").map(Register)
}

/// Replaces the registers and the statements of `program` by those for `code`.
fn finished(code: &Code, mut program: Program, fed_back: &[ArrayId]) -> Program {
    let rules = Rules { mixes: program.kind == Kind::Isa, fed_back };
    let allocation = allocate::allocate(code, &rules);
    let emitter = Emitter::new(code, &allocation, &rules);
    program.body = emitter.block(&code.body);
    for (sub, nodes) in program.subs.iter_mut().zip(&code.subs) {
        sub.body = emitter.block(nodes);
    }
    program.registers = allocation.registers;
    program
}
