//! Follows a value back through a program, by the rules of the machine.

use systole_simulator::program::{Action, Expr, Register, Role, Side, Source};
use systole_simulator::{Number, Program};

use super::Claims;
use super::meaning::{Meaning, Point};
use super::rolled::{Instance, Place, Rolled, Step};
use super::term::{Laws, Lost, Reader, Term};

/// How many registers, and how many operators within each other, one value is followed through.
const MOST_MOVES: usize = 20_000;
const DEEPEST: usize = 1000;

pub(super) struct Tracer<'p, 'r, 'm> {
    program: &'p Program,
    rolled: &'r Rolled<'p>,
    claims: Claims<'p>,
    meaning: &'r mut Meaning<'m>,
    moves: usize,
    depth: usize,
}

/// Where a register's value came from.
enum Origin<'p> {
    Known(Term),
    Computed(&'p Expr, Instance),
    Moved(Register, Option<Side>, Instance),
}

impl<'p, 'r, 'm> Tracer<'p, 'r, 'm> {
    pub(super) fn new(
        program: &'p Program,
        rolled: &'r Rolled<'p>,
        claims: Claims<'p>,
        meaning: &'r mut Meaning<'m>,
    ) -> Self {
        Self { program, rolled, claims, meaning, moves: 0, depth: 0 }
    }

    pub(super) fn value(&mut self, expr: &Expr, at: &Instance) -> Result<Term, Lost> {
        Reader::value(self, expr, at)
    }

    /// What an instance sees in a register of its own cell, or of a neighbour.
    pub(super) fn register(
        &mut self,
        register: Register,
        side: Option<Side>,
        at: &Instance,
    ) -> Result<Term, Lost> {
        let mut origin = self.origin(register, side, at)?;
        loop {
            match origin {
                Origin::Known(term) => return Ok(term),
                Origin::Moved(register, side, at) => origin = self.origin(register, side, &at)?,
                Origin::Computed(..) if self.depth == DEEPEST => return Err(Lost),
                Origin::Computed(expr, at) => {
                    self.depth += 1;
                    let term = self.value(expr, &at);
                    self.depth -= 1;
                    return term;
                }
            }
        }
    }

    #[inline(never)]
    fn origin(
        &mut self,
        register: Register,
        side: Option<Side>,
        now: &Instance,
    ) -> Result<Origin<'p>, Lost> {
        self.moves += 1;
        if self.moves > MOST_MOVES {
            return Err(Lost);
        }
        let Some(writer) = self.writer(register, side, now)? else {
            return Ok(Origin::Known(Term::constant(&Number::ZERO)));
        };
        match self.rolled.nodes[writer.node].step {
            Step::Diagonal(arms) => {
                let here = writer.extent();
                let arms =
                    arms.iter().filter(|arm| here.may_hold(&arm.rows) && here.may_hold(&arm.cols));
                let mut assignments = arms.flat_map(|arm| &arm.assignments);
                let assignment = assignments.find(|one| one.target == register).ok_or(Lost)?;
                let claim =
                    (self.claims)(assignment).iter().find(|claim| here.may_hold(&claim.when));
                Ok(match (claim, &assignment.value) {
                    (Some(claim), _) => {
                        Origin::Known(self.meaning.claimed(Point::claimed(claim, &writer))?)
                    }
                    (None, Expr::Register(source, side)) => Origin::Moved(*source, *side, writer),
                    (None, value) => Origin::Computed(value, writer),
                })
            }
            Step::Host(transfer) => match &transfer.action {
                Action::Load(source) | Action::Feed(_, source) => self.shown(source, &writer),
                _ => Err(Lost),
            },
            Step::If(_) | Step::For(..) => Err(Lost),
        }
    }

    fn writer(
        &self,
        register: Register,
        side: Option<Side>,
        now: &Instance,
    ) -> Result<Option<Instance>, Lost> {
        let (rolled, place) = (self.rolled, Place::Register(register));
        let Some(side) = side else { return rolled.last_write(place, now) };
        let (axis, mut there) = (usize::from(!side.is_vertical()), now.clone());
        there.cell[axis] += if side.lags() { 1 } else { -1 };
        if !(0..=rolled.mesh[axis].1).contains(&there.cell[axis]) {
            return rolled.last_write(Place::Port(register, side), now);
        }
        if side.lags() {
            // East and south are seen as they were before the previous diagonal.
            let previous = rolled.last_write(Place::Clock, &there)?;
            return rolled.last_write(place, &previous.unwrap_or(there));
        }
        match rolled.may_write(there.node, place, &mut there.extent()) {
            true => Ok(Some(there)),
            false => rolled.last_write(place, &there),
        }
    }

    /// What the host shows to a cell.
    fn shown(&self, source: &Source, at: &Instance) -> Result<Origin<'p>, Lost> {
        let element = match source {
            Source::Element(element) => element,
            Source::Static(value) => {
                let in_cell = value.rewrite(&mut |part| match part {
                    Expr::Row => Some(at.cell[0].into()),
                    Expr::Col => Some(at.cell[1].into()),
                    _ => None,
                });
                return Ok(Origin::Known(Term::of_static(&in_cell, &at.counters)));
            }
        };
        let (array, subscripts) = (element.array.0, at.values(&element.subscripts));
        if self.program.arrays[array].role == Role::Input {
            return Ok(Origin::Known(Meaning::input(element.array.into(), &subscripts)));
        }
        let read = self.rolled.last_write(Place::Element(array, &subscripts), at)?;
        Ok(match read.map(|read| (self.rolled.nodes[read.node].step, read)) {
            Some((Step::Host(transfer), read)) => Origin::Moved(transfer.register, None, read),
            _ => Origin::Known(Term::leaf("never read")),
        })
    }
}

impl Reader<Instance> for Tracer<'_, '_, '_> {
    fn laws(&mut self) -> &mut Laws {
        self.meaning.laws()
    }

    fn read(
        &mut self,
        register: Register,
        side: Option<Side>,
        at: &Instance,
    ) -> Result<Term, Lost> {
        self.register(register, side, at)
    }

    fn variables(at: &Instance) -> &[i64] {
        &at.counters
    }
}
