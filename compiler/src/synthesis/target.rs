//! The architecture and the number domain, as the passes and the search need to know them.

use systole_simulator::program::Kind;
use systole_simulator::{Domain, Program, Setting};

use super::codegen::Code;
use super::mapping::{Bands, COL, ROW};
use super::operations::{Preferences, Resources};
use super::partition::Position;
use crate::diagnostic::{Problem, Result};
use crate::{Cell, CompileOptions, cell};

/// The registers that blocks and lanes may fill in a rich cell, unless the options set a limit.
const USUAL_REGISTERS: usize = 64;
/// The lowering to the classic cell needs so many registers for itself.
const RESERVED_REGISTERS: usize = 4;
/// Up to so many registers, names count for more than reuse.
const ROOMY: usize = 8;

/// What a program is made for.
#[derive(Clone, Copy)]
pub(crate) struct Target<'a> {
    pub(crate) options: &'a CompileOptions,
    pub(crate) domain: &'a Domain,
    pub(crate) alu: usize,
    pub(crate) mesh: Option<[i64; 2]>,
}

impl<'a> Target<'a> {
    pub(crate) fn new(options: &'a CompileOptions, domain: &'a Domain) -> Result<Self> {
        if options.alu == 0 {
            return Err(Problem::new(format!("{} must be at least 1", Setting::new("alu"))));
        }
        if options.mesh.is_some_and(|(rows, cols)| rows == 0 || cols == 0) {
            return Err(Problem::new("a mesh needs at least one row and one column"));
        }
        let side = |lines: usize| (lines as u64).min(1 << 40) as i64;
        let target = Self {
            options,
            domain,
            alu: if options.cell == Cell::Classic { 1 } else { options.alu },
            mesh: options.mesh.map(|(rows, cols)| [side(rows), side(cols)]),
        };
        target.mesh.map_or(Ok(()), |mesh| target.check_size(mesh))?;
        Ok(target)
    }

    pub(crate) fn is_classic(&self) -> bool {
        self.options.cell == Cell::Classic
    }

    pub(crate) fn is_sisa(&self) -> bool {
        self.options.target == Some(Kind::Sisa)
    }

    /// The registers that blocks and lanes may fill.
    pub(crate) fn room(&self) -> usize {
        match (self.is_classic(), self.options.registers) {
            (true, most) => most.unwrap_or(cell::REGISTERS).saturating_sub(RESERVED_REGISTERS),
            (false, most) => most.unwrap_or(USUAL_REGISTERS),
        }
    }

    /// Whether a diagonal may carry several lines of cells across an edge.
    pub(crate) fn has_lanes(&self) -> bool {
        self.mesh.is_some() && !self.is_classic()
    }

    /// The words that may cross each side of an edge cell in a clock.
    pub(crate) fn edge_words(&self) -> Option<u64> {
        self.options.memory.as_ref()?.edge_words.map(|words| words.max(1))
    }

    pub(crate) fn resources(
        &self,
        position: Position,
        lanes: i64,
        overlaps: bool,
        preferences: Preferences,
    ) -> Resources {
        let reaches_inside = !self.options.edge_io && !self.is_classic();
        Resources {
            alu: self.alu,
            roomy: if self.room() < 2 * ROOMY { 0 } else { ROOMY },
            is_sisa: self.is_sisa(),
            shares_transfers: !self.is_classic(),
            is_first: position.is_first,
            may_load: position.is_first && reaches_inside,
            may_unload: position.is_last && reaches_inside,
            lanes: if self.has_lanes() { lanes } else { 1 },
            edge_words: self.edge_words(),
            overlaps,
            bands: Bands::default(),
            preferences,
            feeds_once: false,
        }
    }

    pub(crate) fn check_size(&self, mesh: [i64; 2]) -> Result<()> {
        match (self.options.limits.cells, mesh[ROW], mesh[COL]) {
            (most, rows, cols) if rows.saturating_mul(cols) as u64 <= most => Ok(()),
            (most, rows, cols) => Err(Problem::new(format!(
                "a mesh of {rows} x {cols} is past the limit on mesh size ({most} cells)"
            ))
            .hint(format!(
                "{}, and {} cuts a problem into tiles",
                Setting::new("max-cells").raises(),
                Setting::new("mesh")
            ))),
        }
    }

    /// Phases share a register only if they give it one type, so together they may need more.
    pub(crate) fn check_typed_registers(&self, program: &Program) -> Result<()> {
        let is_bounded = !self.is_classic()
            && self.options.registers.is_some()
            && !program.register_types.is_empty();
        self.check_room(program.registers.len(), is_bounded)
    }

    /// A rich cell with no stated limit takes any design but too large a block. The classic cell
    /// keeps in the host what it has no room for.
    pub(crate) fn check_registers(&self, code: &Code) -> Result<()> {
        let is_bounded = code.plan.flow.graph().is_blocked
            || !self.is_classic() && self.options.registers.is_some();
        self.check_room(code.registers.len(), is_bounded)
    }

    fn check_room(&self, needed: usize, is_bounded: bool) -> Result<()> {
        let room = self.room();
        match needed > room && is_bounded {
            true => {
                Err(Problem::new(format!("a cell would need {needed} registers, and has {room}"))
                    .hint(format!("{} gives it more", Setting::new("registers"))))
            }
            false => Ok(()),
        }
    }
}
