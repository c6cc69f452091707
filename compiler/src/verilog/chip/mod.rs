//! One chip for every program: a mesh of classic cells behind a sequencer.
//!
//! The RTL in `rtl/` is fixed but for its parameters. A program becomes an [`outline`], whose loops
//! are cut into [`rounds`] that are alike; those become [`piece`]s, and these the words of an
//! [`image`]. The [`host`] gets a script from the same outline.

mod assemble;
mod command;
mod disassemble;
mod format1;
mod host;
mod image;
mod instruction;
mod lanes;
mod note;
mod outline;
mod piece;
mod rounds;
mod sequencer;
mod specialise;
mod substitute;

use systole_simulator::program::{
    Action, Arm, Assignment, Binary, Element, Expr, Origin, Register, Role, Side, Source,
    Statement, Transfer, Unary,
};
use systole_simulator::{
    Data, Domain, Number, Program, ProgramError, Report, RunError, RunOptions, Setting,
};

use super::word::Word;
use super::{Verilog, refusal};
use crate::cell::{self, Operator};
use command::{Format, WORDS};
use host::Host;
use image::Image;
use instruction::{Layout, signed};
use outline::Outline;

pub use disassemble::disassemble;
pub use image::ImageError;

/// With more, an instruction could pass 128 bits.
const MOST_REGISTERS: usize = 256;

macro_rules! rtl {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("rtl/", $name)))),*] };
}

const RTL: [(&str, &str); 13] = rtl![
    "isa_alu.v",
    "isa_cell.v",
    "isa_chip.v",
    "isa_delay.v",
    "isa_divider.v",
    "isa_driver.c",
    "isa_driver.h",
    "isa_inlet.v",
    "isa_mesh.v",
    "isa_outlet.v",
    "isa_root.v",
    "isa_sequencer.v",
    "isa_testbench.v"
];
const MEMORIES: [&str; 5] = ["program.mem", "data.mem", "host.mem", "expected.mem", "names.mem"];
const SELF_TEST: [&str; 5] = [
    "selftest-program.mem",
    "selftest-data.mem",
    "selftest-host.mem",
    "selftest-expected.mem",
    "selftest-names.mem",
];

/// A part of the ALU that a chip may do without.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Unit {
    /// `*` and `^`, and under a modulus also `/`.
    Mul,
    /// `/`, `//`, `%`, `invmod`, and `^` with a negative exponent.
    Div,
    /// `sqrt` and `isqrt`.
    Sqrt,
    /// `shl`, `shr`, `ctz` and `bitlen`.
    Shift,
}

impl Unit {
    /// In the order of their bits in the parameter `UNITS`.
    const ALL: [(Self, &str); 4] =
        [(Self::Mul, "mul"), (Self::Div, "div"), (Self::Sqrt, "sqrt"), (Self::Shift, "shift")];
}

/// A programmable mesh of classic cells. Its size and its domain are those of the program at hand,
/// which must have been compiled for [`Cell::Classic`](crate::Cell::Classic).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Chip {
    /// The registers of a cell, `K` among them.
    pub registers: usize,
    /// The units that its cells lack.
    pub without: Vec<Unit>,
    /// The most words of an image, up to 4096. With fewer, more is left to the host.
    pub image_words: usize,
}

impl Default for Chip {
    fn default() -> Self {
        Self { registers: cell::REGISTERS, without: Vec::new(), image_words: WORDS }
    }
}

impl Chip {
    /// The image of a program, as text that `$readmemh` and [`disassemble`] read.
    pub fn assemble(
        &self,
        program: &Program,
        options: &RunOptions,
    ) -> Result<String, ProgramError> {
        let target = self.target_for(program, options)?;
        program.dry_run(options)?;
        let (image, outline) = target.image(program, &lanes::packet_lengths(program, options)?)?;
        host::check(&image, &outline, &target)?;
        Ok(image.text())
    }

    fn target_for(
        &self,
        program: &Program,
        options: &RunOptions,
    ) -> Result<Target<'_>, ProgramError> {
        if !program.register_types.is_empty() || program.has_conversions() {
            return Err(super::refusal("the chip knows no type but its word")
                .hint("compile the program with the option `word`"));
        }
        Target::new(self, options.domain.as_ref().unwrap_or(&program.domain))
    }

    /// The RTL, which is the same for every program on this mesh and domain, and the memories with
    /// which its test bench runs `program` on `inputs`.
    pub fn export(
        &self,
        program: &Program,
        inputs: &Data,
        options: &RunOptions,
    ) -> Result<Verilog, RunError> {
        let target = self.target_for(program, options)?;
        let parameters = target.parameters(program);
        // The bench knows an image for another chip by this FNV hash.
        let bytes = parameters.iter().flat_map(|(_, value)| value.bytes().chain([b' ']));
        let shape = bytes
            .fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
        let filled = |text: &str| {
            let text = text.replace("@SHAPE@", &format!("32'h{shape:08x}"));
            parameters
                .iter()
                .fold(text, |text, (name, value)| text.replace(&format!("@{name}@"), value))
        };
        let mut files: Vec<_> = RTL.iter().map(|(name, text)| (*name, filled(text))).collect();
        let Memories { texts: memories, report, clocks, control_words } =
            target.memories(program, inputs, options, shape)?;
        files.extend(MEMORIES.into_iter().zip(memories));
        let mut plain = RunOptions::default();
        plain.limits.cells = options.limits.cells;
        // The bench's chip has the whole memory, whatever the program may use of it.
        let whole = Target { chip: &Self { image_words: WORDS, ..self.clone() }, ..target };
        let self_test = whole.memories(&whole.self_test(program), &Data::new(), &plain, shape)?;
        files.extend(SELF_TEST.into_iter().zip(self_test.texts));
        Ok(Verilog {
            files,
            report,
            long_operations: whole.long_operations(),
            chip_clocks: Some(clocks),
            control_words,
        })
    }
}

/// The memories of one run, and its figures.
struct Memories {
    texts: Vec<String>,
    report: Report,
    clocks: u64,
    control_words: u64,
}

/// A chip in one domain.
struct Target<'a> {
    chip: &'a Chip,
    word: Word,
    layout: Layout,
}

impl<'a> Target<'a> {
    fn new(chip: &'a Chip, domain: &Domain) -> Result<Self, ProgramError> {
        if !(1..=MOST_REGISTERS).contains(&chip.registers) {
            return Err(refusal(format!(
                "a cell of the chip has from 1 to {MOST_REGISTERS} registers"
            )));
        }
        if chip.image_words > WORDS {
            return Err(refusal(format!("the chip's memory has at most {WORDS} words")));
        }
        let word = Word::of(domain)?;
        Ok(Self { chip, layout: Layout::new(chip.registers, &word), word })
    }

    fn has(&self, unit: Unit) -> bool {
        !self.chip.without.contains(&unit)
    }

    fn needs(&self, unit: Unit, what: &str, origin: Origin) -> Result<(), ProgramError> {
        match Unit::ALL.iter().find(|known| known.0 == unit && !self.has(unit)) {
            Some((_, name)) => Err(ProgramError::new(
                origin,
                format!("{what} needs the unit `{name}`, which this chip lacks"),
            )
            .hint(format!("take `{name}` out of {}", Setting::new("without")))),
            None => Ok(()),
        }
    }

    /// Refuses an operator whose unit is missing.
    fn admit(&self, operator: Operator, origin: Origin) -> Result<(), ProgramError> {
        use {Binary::*, Unary::*};
        let (symbol, units): (_, &[Unit]) = match operator {
            Operator::Binary(Div) if self.word.modulus.is_some() => ("/", &[Unit::Div, Unit::Mul]),
            Operator::Binary(op @ (Mul | Pow)) => (op.symbol(), &[Unit::Mul]),
            Operator::Binary(op @ (Div | FloorDiv | Rem | InvMod)) => (op.symbol(), &[Unit::Div]),
            Operator::Binary(op @ (Shl | Shr)) => (op.symbol(), &[Unit::Shift]),
            Operator::Unary(op @ (Ctz | Bitlen)) => (op.symbol(), &[Unit::Shift]),
            Operator::Unary(op @ (Sqrt | Isqrt)) => (op.symbol(), &[Unit::Sqrt]),
            _ => return Ok(()),
        };
        units.iter().try_for_each(|unit| self.needs(*unit, &format!("`{symbol}`"), origin))
    }

    /// The bits of an operator's constant. An exponent is a plain count, not a value of the domain.
    fn constant(
        &self,
        operator: Operator,
        value: &Number,
        origin: Origin,
    ) -> Result<u64, ProgramError> {
        if operator != Operator::Binary(Binary::Pow) {
            return Ok(self.word.bits(value));
        }
        let width = self.layout.constant;
        let exponent = (value.to_i64().filter(|&count| signed(count as u64, width) == count))
            .ok_or_else(|| {
                ProgramError::new(
                    origin,
                    format!("the exponent {value} does not fit the chip's {width} bits"),
                )
            })?;
        if exponent < 0 {
            self.needs(Unit::Div, "a negative exponent", origin)?;
        }
        Ok(exponent as u64 & u64::MAX >> (64 - width))
    }

    fn long_operations(&self) -> Vec<(&'static str, usize)> {
        let width = self.word.width;
        let divisions = match self.word.modulus {
            Some(_) => vec![("/", 3 * (width + 1))],
            None => {
                vec![("/", 2 * width), ("//", 2 * width), ("%", 2 * width), ("invmod", 3 * width)]
            }
        };
        let inversion = if self.has(Unit::Div) { divisions[0].1 } else { 0 };
        let roots = ["sqrt", "isqrt"].map(|symbol| (symbol, width / 2 + 1));
        let has_roots = self.has(Unit::Sqrt) && self.word.modulus.is_none();
        (divisions.into_iter().filter(|_| self.has(Unit::Div)))
            .chain(roots.into_iter().filter(|_| has_roots))
            .chain(self.has(Unit::Mul).then_some(("^", 2 * self.layout.constant + inversion)))
            .collect()
    }

    fn format(&self, program: &Program) -> Format {
        Format { rows: program.rows, cols: program.cols, layout: self.layout }
    }

    fn parameters(&self, program: &Program) -> [(&'static str, String); 8] {
        let units: String = Unit::ALL
            .iter()
            .rev()
            .map(|(unit, _)| if self.has(*unit) { '1' } else { '0' })
            .collect();
        let longest = self.long_operations().iter().map(|(_, clocks)| *clocks).max();
        [
            ("ROWS", program.rows.to_string()),
            ("COLS", program.cols.to_string()),
            ("WIDTH", self.word.width.to_string()),
            ("MODULUS", format!("64'd{}", self.word.modulus.unwrap_or(0))),
            ("REGISTERS", self.chip.registers.to_string()),
            ("UNITS", format!("4'b{units}")),
            ("WORD", self.format(program).width().to_string()),
            ("LONGEST", longest.unwrap_or(0).to_string()),
        ]
    }

    /// Assembles a program that is known to keep the machine's rules.
    fn image<'p>(
        &self,
        program: &'p Program,
        packets: &[u32],
    ) -> Result<(Image, Outline<'p>), ProgramError> {
        let k = (cell::communication_register(program)
            .filter(|_| program.registers.len() <= self.chip.registers))
        .ok_or_else(|| {
            refusal("this program is not one for the chip's cell")
                .hint(format!("compile it with {}", Setting::new("cell").with("classic")))
        })?;
        assemble::assemble(program, k, self, packets)
    }

    fn memories(
        &self,
        program: &Program,
        inputs: &Data,
        options: &RunOptions,
        shape: u32,
    ) -> Result<Memories, RunError> {
        let inputs = &*program.gathered(inputs, options)?;
        let packets = lanes::packet_lengths(program, options)?;
        let (image, outline) = self.image(program, &packets)?;
        let host = Host::new(&image, &outline, self, &packets)?;
        let run = program.run(inputs, options)?;
        let texts = [image.text()].into_iter().chain(host.files(shape, inputs, &run)).collect();
        let (clocks, control_words) = (host.clocks, host.control_words());
        Ok(Memories { texts, report: run.report, clocks, control_words })
    }

    /// Spreads a 1 to every register, so that the next program finds out if they are not cleared.
    fn self_test(&self, like: &Program) -> Program {
        let mut program = Program::new("selftest", like.rows, like.cols);
        program.domain = self.word.domain.clone();
        let k = program.add_register("K");
        let issue = |target: Register, value: Expr| {
            Statement::Diagonal(vec![Arm::new(vec![Assignment::new(target, value)])])
        };
        let feed = Transfer::new(k, Action::Feed(Side::West, Source::Static(1.into())));
        program.body = vec![Statement::Host(feed), issue(k, k.of(Side::West))];
        for number in 1..self.chip.registers {
            let register = program.add_register(&format!("R{number}"));
            program.body.extend([issue(register, k.into()), issue(k, register.into())]);
        }
        let array = program.add_array(Role::Output, "ones", &[like.rows]);
        let mut read =
            Transfer::new(k, Action::Read(Element { array, subscripts: vec![Expr::Row] }));
        read.cells = Expr::Col.binary(Binary::Eq, like.cols as i64 - 1);
        program.body.push(Statement::Host(read));
        program
    }
}
