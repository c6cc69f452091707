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
use crate::sequencer::{Issue, Plan};
use kernels::{Lanes, certain};

/// The most terms in a [`Step::Sum`].
const TERMS: usize = 5;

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
    /// Neighbours' values where they lie. To the west and east, the first or last column then
    /// sees another row in place of the edge, which only a [`Step::Sum`] makes up for.
    View(Neighbour),
}

/// What cells see of a register on one side.
#[derive(Clone, Copy)]
struct Neighbour {
    register: Register,
    side: Side,
    /// The slot with the register's new values, if the neighbour may have run the instruction.
    new: Option<usize>,
}

enum Step {
    Copy(Source),
    /// Puts the north or south edge in the margin of the cells, for a view. It fills no slot.
    Border(Neighbour),
    /// Copies what cells see to the west or east.
    Shift(Neighbour),
    /// From left to right, in one pass. With more than two terms, none is a constant.
    Sum(Vec<Source>),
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
    /// The other operand: never a constant.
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
            if let Step::Border(neighbour) = *step {
                self.border(neighbour);
                continue;
            }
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
            Step::Border(_) => {}
            Step::Shift(neighbour) => {
                out.clone_from_slice(self.cells(Source::View(neighbour)));
                self.each_at_edge(neighbour, |at, shown| out[at].clone_from(shown));
            }
            Step::Sum(ref terms) => self.sum(terms, out),
            Step::Keep(register) => moves::keep(region, out, &self.planes[register.0].cells),
            Step::Chain(register, side, ref links) => {
                self.chain(side, links, out, &self.planes[register.0].edges[side as usize]);
            }
        }
    }

    fn border(&mut self, Neighbour { register, side, new }: Neighbour) {
        let Region { height, width, .. } = self.region;
        let (old, edge) = self.planes[register.0].seen_mut(side);
        let place = if side.lags() { (height * width) as isize } else { -(width as isize) };
        new.map_or(old, |slot| &mut self.slots[slot]).put(place, edge);
    }

    /// Calls `visit` with the place of each cell on the west or east edge, and what it sees there.
    #[inline(always)]
    fn each_at_edge(&self, neighbour: Neighbour, mut visit: impl FnMut(usize, &A::Value)) {
        let (Neighbour { register, side, .. }, width) = (neighbour, self.region.width);
        let mut at = if side.lags() { width - 1 } else { 0 };
        for shown in &self.planes[register.0].edges[side as usize] {
            visit(at, shown);
            at += width;
        }
    }

    fn sum(&self, terms: &[Source], out: &mut [A::Value]) {
        let arithmetic = self.arithmetic;
        let mut planes: [&[A::Value]; TERMS] = [&[]; TERMS];
        planes.iter_mut().zip(terms).for_each(|(plane, term)| *plane = self.cells(*term));
        let [a, b, c, d, _] = planes;
        match *terms {
            [a, b] => kernels::binary(arithmetic, Binary::Add, out, &self.lanes(a), &self.lanes(b)),
            [_, _, _] => kernels::sum(arithmetic, out, [a, b, c]),
            [_, _, _, _] => kernels::sum(arithmetic, out, [a, b, c, d]),
            _ => kernels::sum(arithmetic, out, planes),
        }
        for (&term, wrong) in terms.iter().zip(planes) {
            if let Source::View(neighbour) = term
                && !neighbour.side.is_vertical()
            {
                self.each_at_edge(neighbour, |at, shown| {
                    let mistake = certain::<A>(arithmetic.sub(shown, &wrong[at]), shown);
                    out[at] = certain::<A>(arithmetic.add(&out[at], &mistake), shown);
                });
            }
        }
    }

    /// A value for each cell; none for a constant.
    #[inline(always)]
    fn cells(&self, source: Source) -> &[A::Value] {
        match source {
            Source::Register(register) => &self.planes[register.0].cells,
            Source::Slot(slot) => &self.slots[slot],
            Source::View(Neighbour { register, side, new }) => match new {
                Some(slot) => &self.slots[slot],
                None if side.lags() => self.planes[register.0].lagging(),
                None => &self.planes[register.0].cells,
            }
            .view(self.region.offset(side)),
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
