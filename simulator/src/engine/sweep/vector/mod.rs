//! Runs an instruction one operator at a time, each over a whole plane of words.
//!
//! Cells that are not selected and branches that are not taken are computed too, and thrown
//! away. So only an instruction that cannot fault has vector code.

mod chain;
mod kernels;
mod lower;
mod moves;

use std::sync::OnceLock;

use super::plane::{Buffer, LANES, Plane, Pool};
use super::tile::Region;
use crate::domain::Arithmetic;
use crate::program::{Binary, Register, Side, Unary};
use crate::walk::{Issue, Plan};
use kernels::Lanes;

/// Whether computing all `cells` by vectors is cheaper than the `selected` ones singly.
#[inline]
pub(super) fn pays(selected: usize, cells: usize) -> bool {
    selected > 2 + cells / 64
}

/// What code must know about the region that it runs in.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    /// Whether some selected cell has a selected north neighbour, and so may see a new value.
    pub(super) north: bool,
    /// The same for the west.
    pub(super) west: bool,
    /// Whether every cell of the tile is selected.
    pub(super) whole: bool,
}

/// An instruction's code for each [`Shape`], lowered when it is first wanted.
#[derive(Default)]
pub(super) struct Variants([OnceLock<Option<Box<Code>>>; 8]);

impl Variants {
    #[inline]
    pub(super) fn get(&self, plan: &Plan<'_>, issue: &Issue<'_>, shape: Shape) -> Option<&Code> {
        let [north, west, whole] = [shape.north, shape.west, shape.whole].map(usize::from);
        let variant = &self.0[4 * north + 2 * west + whole];
        let lower = || Code::lower(&plan.instructions[issue.instruction], &plan.values, shape);
        variant.get_or_init(|| lower().map(Box::new)).as_deref()
    }
}

/// Steps that fill slots, which are spare planes; some then trade places with registers.
#[derive(Default)]
pub(super) struct Code {
    steps: Vec<(Step, usize)>,
    results: Vec<(Register, usize)>,
    slots: usize,
    /// Whether it has an operator that processors apply to one word at a time.
    pub(super) is_slow: bool,
}

#[derive(Clone, Copy)]
enum Source {
    Register(Register),
    Slot(usize),
    /// A place among the immediates.
    Constant(usize),
    Literal(i64),
}

enum Step {
    Copy(Source),
    /// What each cell sees of a register on one side; from a slot, if its new values are in one.
    Shift(Register, Side, Option<usize>),
    Unary(Unary, Source),
    Binary(Binary, [Source; 2]),
    Power(Source, i64),
    Select([Source; 3]),
    /// Gives the cells that are not selected the register's old values.
    Keep(Register),
    /// Passes a register's new value from cell to cell, away from that side, through some links.
    Chain(Register, Side, Vec<Link>),
}

/// One operator on the way of a value through a cell.
struct Link {
    op: Binary,
    /// The other operand: a register or a slot.
    operand: Source,
    /// Whether the passing value is the right operand.
    flipped: bool,
}

pub(super) struct Machine<'a, A: Arithmetic> {
    pub(super) arithmetic: &'a A,
    pub(super) planes: &'a mut [Plane<A::Value>],
    pub(super) slots: &'a mut Vec<Buffer<A::Value>>,
    pub(super) constants: &'a [A::Value],
    pub(super) region: Region<'a>,
}

impl<A: Arithmetic> Machine<'_, A> {
    #[inline]
    pub(super) fn run(&mut self, code: &Code, pool: &mut Pool<A::Value>) {
        while self.slots.len() < code.slots {
            self.slots.push(pool.take());
        }
        for (step, slot) in &code.steps {
            let mut out = std::mem::take(&mut self.slots[*slot]);
            self.step(step, &mut out);
            self.slots[*slot] = out;
        }
        for (register, slot) in &code.results {
            self.planes[register.0].replace(&mut self.slots[*slot], pool);
        }
    }

    #[inline]
    fn step(&self, step: &Step, out: &mut [A::Value]) {
        let Self { arithmetic, ref region, .. } = *self;
        match *step {
            Step::Copy(a) => kernels::copy(out, &self.lanes(a)),
            Step::Unary(op, a) => kernels::unary(arithmetic, op, out, &self.lanes(a)),
            Step::Binary(op, [a, b]) => {
                kernels::binary(arithmetic, op, out, &self.lanes(a), &self.lanes(b));
            }
            Step::Power(a, exponent) => kernels::power(arithmetic, out, &self.lanes(a), exponent),
            Step::Select(parts) => {
                kernels::select(arithmetic, out, &parts.map(|part| self.lanes(part)));
            }
            Step::Shift(register, side, slot) => {
                let plane = &self.planes[register.0];
                let cells = match slot {
                    Some(slot) => &self.slots[slot],
                    None if side.lags() => plane.lagging(),
                    None => &plane.cells,
                };
                moves::shift(region, side, out, cells, &plane.edges[side as usize]);
            }
            Step::Keep(register) => moves::keep(region, out, &self.planes[register.0].cells),
            Step::Chain(register, side, ref links) => {
                self.chain(side, links, out, &self.planes[register.0].edges[side as usize]);
            }
        }
    }

    /// The cells of a register or a slot; none for a constant.
    #[inline(always)]
    fn cells(&self, source: Source) -> &[A::Value] {
        match source {
            Source::Register(register) => &self.planes[register.0].cells,
            Source::Slot(slot) => &self.slots[slot],
            Source::Constant(_) | Source::Literal(_) => &[],
        }
    }

    #[inline(always)]
    fn lanes(&self, source: Source) -> Lanes<'_, A::Value> {
        match source {
            Source::Constant(place) => Lanes::Same(self.constants[place].clone()),
            Source::Literal(value) => Lanes::Same(self.arithmetic.integer(value)),
            _ => Lanes::Each(self.cells(source).as_chunks::<LANES>().0),
        }
    }
}
