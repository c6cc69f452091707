//! The flags that steer the compiler.

use std::num::NonZeroUsize;

use clap::{Args, ValueEnum};
use systole_compiler::{Cell, CompileOptions};
use systole_simulator::program::Kind;

use super::{Common, ProblemArgs, parse_count, parse_mesh};

#[derive(Args)]
pub(crate) struct DesignArgs {
    /// The cell of each point: a column, or a row and a column, as in "i, j" [default: chosen]
    #[arg(long, value_name = "FORMS", allow_hyphen_values = true, help_heading = "Compiler")]
    place: Option<String>,
    /// The most operators in one instruction [default: 2]
    #[arg(long, value_name = "N", value_parser = parse_count, help_heading = "Compiler")]
    alu: Option<NonZeroUsize>,
    /// The kind of program: an instruction for each column, or one for the whole diagonal
    #[arg(long, value_name = "KIND", help_heading = "Compiler")]
    target: Option<Target>,
    /// A fixed mesh; a larger problem is cut into tiles
    #[arg(long, value_name = "RxC", value_parser = parse_mesh, help_heading = "Compiler")]
    mesh: Option<(usize, usize)>,
    /// Where values may enter and leave; `edge` forbids `load` and interior `read`
    #[arg(long, value_name = "WHERE", help_heading = "Compiler")]
    io: Option<Io>,
    /// The cell; `classic` has one register that neighbours see, and one operator an instruction
    #[arg(long, value_name = "KIND", help_heading = "Compiler")]
    cell: Option<CellKind>,
    /// The most registers of a cell [default: 32 for a classic cell; else 64 for blocks and lanes]
    #[arg(long, value_name = "N", value_parser = parse_count, help_heading = "Compiler")]
    registers: Option<NonZeroUsize>,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum CellKind {
    Rich,
    Classic,
}

impl From<CellKind> for Cell {
    fn from(kind: CellKind) -> Self {
        match kind {
            CellKind::Rich => Cell::Rich,
            CellKind::Classic => Cell::Classic,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    Isa,
    Sisa,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Io {
    Any,
    Edge,
}

impl DesignArgs {
    pub(crate) fn cell(&self) -> Option<Cell> {
        self.cell.map(Cell::from)
    }

    pub(crate) fn options(&self, problem: &ProblemArgs, common: &Common) -> CompileOptions {
        let mut options = problem.options(common);
        options.place.clone_from(&self.place);
        options.alu = self.alu.map_or(options.alu, NonZeroUsize::get);
        options.target = self.target.map(|target| match target {
            Target::Isa => Kind::Isa,
            Target::Sisa => Kind::Sisa,
        });
        options.mesh = self.mesh;
        options.edge_io = self.io == Some(Io::Edge);
        options.cell = self.cell().unwrap_or_default();
        options.registers = self.registers.map(NonZeroUsize::get);
        options
    }
}
