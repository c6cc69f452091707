//! Exports a program as Verilog: a synthesizable mesh, its memories and a self-checking bench.
//!
//! The mesh is either built for that one program, here, or it is the programmable [`chip`].

mod bench;
mod cell;
mod chip;
mod encoding;
mod functions;
mod memories;
mod mesh;
mod operators;
mod script;
mod survey;
mod wiring;
mod word;

use std::borrow::Cow;

use systole_simulator::program::Origin;
use systole_simulator::{
    Data, Domain, Program, ProgramError, Report, RunError, RunOptions, Setting,
};

use crate::cell::without_types;
use encoding::Encoding;
use memories::Memories;
use survey::Survey;
use wiring::Wiring;
use word::Word;

pub use chip::{Chip, ImageError, Unit, disassemble};

/// The files of an exported program, which belong in one folder.
///
/// `iverilog -g2012 -o sim *.v && vvp sim` there prints `PASS` if the hardware gives the
/// simulator's outputs in the simulator's number of clocks.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verilog {
    /// The name and the text of each file.
    pub files: Vec<(&'static str, String)>,
    /// The report of the simulated run that the test bench compares with.
    pub report: Report,
    /// The operators for which a [`Chip`] stalls, each with the most clocks that it adds.
    pub long_operations: Vec<(&'static str, usize)>,
    /// The clocks for which a [`Chip`] is busy, if no stream is late and no long operation runs.
    pub chip_clocks: Option<u64>,
    /// The words that a [`Chip`] takes from its static stream and its jump stream.
    pub control_words: u64,
}

impl Verilog {
    /// Builds the hardware for `program`, and a test bench that runs it on `inputs`.
    ///
    /// The domain must be `i8`, `i16`, `i32`, `i64` or `mod:M` with M below 2^64. A program with
    /// types may have any integer types, and each register is as wide as its own.
    pub fn export(
        program: &Program,
        inputs: &Data,
        options: &RunOptions,
    ) -> Result<Self, RunError> {
        let domain = options.domain.as_ref().unwrap_or(&program.domain);
        let word = Word::for_program(program, domain)?;
        let mut in_words = Cow::Borrowed(program);
        if program.is_typed() {
            in_words.to_mut().domain = domain.clone();
            let rewritten = without_types(in_words.into_owned(), &word.domain);
            in_words = Cow::Owned(rewritten.map_err(|problem| refusal(&problem.message))?);
        }
        let mut in_word = options.clone();
        in_word.domain = Some(word.domain.clone());
        let survey = Survey::of(&in_words, &in_word)?;
        let encoding = Encoding::new(&survey, &word);
        let wiring = Wiring::new(program, &survey);
        let hardware = Hardware { program: &in_words, word, survey, encoding, wiring };
        let cell = cell::module(&hardware)?;
        let run = program.run(inputs, options)?;
        let inputs = &*program.gathered(inputs, options)?;
        let memories = Memories::new(&hardware, inputs, &run.outputs, &in_word)?;
        let mut files = vec![
            ("isa_cell.v", cell),
            ("isa_mesh.v", mesh::module(&hardware)),
            ("isa_testbench.v", bench::module(&hardware, &memories, run.report.time)),
        ];
        files.extend(memories.into_files());
        Ok(Self {
            files,
            report: run.report,
            long_operations: Vec::new(),
            chip_clocks: None,
            control_words: 0,
        })
    }

    /// Refuses a domain that cannot be exported, before any data is read.
    #[doc(hidden)]
    pub fn check_domain(domain: &Domain) -> Result<(), ProgramError> {
        Word::of(domain).map(drop)
    }

    /// The domain that hardware computes a program in: its own, or the narrowest word that holds
    /// its types.
    pub fn word_of(program: &Program) -> Result<Domain, ProgramError> {
        Ok(Word::for_program(program, &program.domain)?.domain)
    }
}

/// What the files have to agree on.
struct Hardware<'p> {
    program: &'p Program,
    word: Word,
    survey: Survey,
    encoding: Encoding,
    wiring: Wiring,
}

impl Hardware<'_> {
    /// The first lines of a file that holds `what`.
    fn heading(&self, what: &str) -> String {
        let (name, domain) = (comment(&self.program.name), &self.word.domain);
        format!("// The {what} of `{name}` over {domain}, written by Systole.")
    }
}

/// A refusal that belongs to no part of the source.
/// Refuses a test bench that would need so many words in one memory, if that is too many.
fn check_bench_memory(words: u64) -> Result<(), ProgramError> {
    const MOST: u64 = 1 << 26;
    if words <= MOST {
        return Ok(());
    }
    Err(refusal(format!(
        "the test bench would need a memory of {words} words; the limit is {MOST}"
    ))
    .hint(format!("export a smaller problem with {}", Setting::new("param"))))
}

fn refusal(message: impl Into<String>) -> ProgramError {
    ProgramError::new(Origin::NONE, message)
}

/// Text from a user's file, made safe for the rest of a `//` line.
fn comment(text: &str) -> String {
    const LONGEST: usize = 200;
    let mut safe: String = text.chars().filter(|c| !c.is_control()).take(LONGEST).collect();
    if text.chars().count() > LONGEST {
        safe.push_str(" ...");
    }
    safe
}

/// A line that tells linters, by their convention, that some of these signals may go unread.
fn unused(signals: impl Iterator<Item = String>) -> Option<String> {
    let list = signals.reduce(|list, signal| format!("{list}, {signal}"))?;
    Some(format!("wire unused = &{{{list}}};"))
}

/// Joins lines, each indented by `depth` levels.
fn indented(depth: usize, lines: impl IntoIterator<Item = String>) -> String {
    let margin = "  ".repeat(depth);
    lines.into_iter().map(|line| format!("{margin}{line}\n")).collect()
}

/// [`indented`], with commas between the lines.
fn listed(depth: usize, items: impl IntoIterator<Item = String>) -> String {
    indented(depth, items).trim_end().replace('\n', ",\n")
}

/// Connects each port of an instance to the signal of the same name.
fn connected(depth: usize, ports: impl IntoIterator<Item = String>) -> String {
    listed(depth, ports.into_iter().map(|port| format!(".{port}({port})")))
}
