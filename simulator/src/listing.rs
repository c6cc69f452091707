//! A program as the host plays it, with its loops unrolled, for tools that draw or export it.

use std::ops::Range;

use crate::program::{ArrayId, Assignment, Binary, Expr, Names, Register, Side};
use crate::sequencer::{Diagonal, Elements, Issue, Listener, Payload, Plan, Strip, Term, play};
use crate::{Number, Program, ProgramError, RunOptions};

/// One of a program's distinct instructions.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Instruction {
    /// Its name where it is first issued, if it has one.
    pub name: Option<String>,
    /// How it is written there.
    pub text: String,
    /// What it does. Each static part is an [`Expr::Constant`] or, if it follows a loop
    /// counter, an [`Expr::Variable`] that names a place in [`Columns::immediates`].
    pub assignments: Vec<Assignment>,
}

/// Neighbouring columns that take the same instruction from a diagonal.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Columns {
    /// Which they are.
    pub range: Range<usize>,
    /// A place in the instructions that [`Program::unroll`] returns.
    pub instruction: usize,
    /// The exact values of the instruction's static parts in this diagonal.
    pub immediates: Vec<Number>,
}

/// A value that the host shows to a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value<'a> {
    /// The element of an array at a row-major offset.
    Element(ArrayId, usize),
    /// A number that the domain can hold.
    Constant(&'a Number),
}

/// What the host does next. A cell is given by its row and its column.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// It issues a diagonal. Both parts of an idle one are empty.
    Diagonal {
        /// The instructions, from west to east.
        top: &'a [Columns],
        /// The selected rows, from north to south.
        left: &'a [Range<usize>],
    },
    /// It sets a register of a cell before the first diagonal.
    Load(Register, (usize, usize), Value<'a>),
    /// It shows a value across a cell's edge, from the next diagonal on.
    Feed(Register, Side, (usize, usize), Value<'a>),
    /// It takes a register of a cell into the element of an array at a row-major offset.
    Read(Register, (usize, usize), ArrayId, usize),
}

impl Program {
    /// Tells `hear` every event of the program in order, and returns the instructions in the
    /// order of their first issue. No data is needed, and nothing is kept in memory.
    #[doc(hidden)]
    pub fn unroll(
        &self,
        options: &RunOptions,
        mut hear: impl FnMut(Event<'_>),
    ) -> Result<Vec<Instruction>, ProgramError> {
        let plan = Plan::new(self, options)?;
        let places = vec![None; plan.instructions.len()];
        let mut lister = Lister { plan: &plan, hear: &mut hear, places, instructions: Vec::new() };
        play(&plan, &mut lister)?;
        Ok(lister.instructions)
    }
}

struct Lister<'a, 'p> {
    plan: &'a Plan<'p>,
    hear: &'a mut dyn FnMut(Event<'_>),
    /// For each of the plan's instructions, its place in `instructions` once it is issued.
    places: Vec<Option<usize>>,
    instructions: Vec<Instruction>,
}

impl Lister<'_, '_> {
    fn decoded(&self, register: Register, payload: Payload) -> Payload {
        let (carrier, Payload::Constant(value)) = (&self.plan.carrier, &payload) else {
            return payload;
        };
        Payload::Constant(carrier.decode(value.clone(), carrier.type_of(register)))
    }

    fn columns(&mut self, range: Range<usize>, issue: &Issue<'_>) -> Columns {
        let instruction = *self.places[issue.instruction].get_or_insert_with(|| {
            self.instructions.push(describe(self.plan, issue));
            self.instructions.len() - 1
        });
        let exponents = issue.immediates.exponents.iter().map(|&exponent| exponent.into());
        let immediates = issue.immediates.constants.iter().cloned().chain(exponents).collect();
        Columns { range, instruction, immediates }
    }
}

impl<'p> Listener<'p> for Lister<'_, 'p> {
    fn load(&mut self, register: Register, strip: Strip, payload: Payload) {
        let payload = self.decoded(register, payload);
        for (place, cell) in strip.cells().enumerate() {
            (self.hear)(Event::Load(register, cell, value(&payload, place)));
        }
    }

    fn feed(&mut self, register: Register, side: Side, strip: Strip, payload: Payload) {
        let payload = self.decoded(register, payload);
        for (place, cell) in strip.cells().enumerate() {
            (self.hear)(Event::Feed(register, side, cell, value(&payload, place)));
        }
    }

    fn read(&mut self, register: Register, strip: Strip, elements: Elements) {
        for (place, cell) in strip.cells().enumerate() {
            (self.hear)(Event::Read(register, cell, elements.array, elements.offset(place)));
        }
    }

    fn diagonal(&mut self, _: u64, diagonal: &Diagonal<'p>) {
        let top: Vec<_> = (diagonal.runs.iter())
            .map(|(range, issue)| self.columns(range.clone(), &diagonal.issues[*issue]))
            .collect();
        (self.hear)(Event::Diagonal { top: &top, left: diagonal.rows.ranges() });
    }
}

fn value(payload: &Payload, place: usize) -> Value<'_> {
    match payload.element(place) {
        Ok((array, offset)) => Value::Element(array, offset),
        Err(number) => Value::Constant(number),
    }
}

fn describe(plan: &Plan<'_>, issue: &Issue<'_>) -> Instruction {
    let lowered = &plan.instructions[issue.instruction];
    let statics: Vec<_> = (lowered.constants.iter().chain(&lowered.exponents).enumerate())
        .map(|(at, part)| match part {
            Expr::Constant(_) => part.clone(),
            _ => Expr::Variable(at),
        })
        .collect();
    let (constants, exponents) = statics.split_at(lowered.constants.len());
    let mut assignments = issue.arm.assignments.clone();
    // The terms of a program with types are those of its carrier, so it stays as it is written.
    for (target, term) in lowered.assignments.iter().filter(|_| plan.carrier.is_plain()) {
        if let Some(assignment) = assignments.iter_mut().find(|known| known.target == *target) {
            assignment.value = raise(term, constants, exponents);
        }
    }
    let variables = plan.variables_at(issue.arm);
    let names = Names { registers: &plan.program.registers, variables: &variables };
    let text = names.instruction(&issue.arm.assignments);
    Instruction { name: issue.arm.name.clone(), text, assignments }
}

/// A lowered term as an expression again, given what stands for its static parts.
fn raise(term: &Term, constants: &[Expr], exponents: &[Expr]) -> Expr {
    let inner = |term: &Term| raise(term, constants, exponents);
    match term {
        Term::Constant(at) => constants[*at].clone(),
        Term::Register(register, side) => Expr::Register(*register, *side),
        Term::Unary(op, a) => inner(a).unary(*op),
        Term::Binary(op, operands) => Expr::Binary(*op, Box::new(operands.each_ref().map(inner))),
        Term::Power(base, at) => inner(base).binary(Binary::Pow, exponents[*at].clone()),
        Term::Select(parts) => Expr::Select(parts.iter().map(inner).collect()),
        Term::Foreign(..) => unreachable!("only a program with types has a carrier"),
        Term::If(parts) => Expr::If(Box::new(parts.each_ref().map(inner))),
    }
}
