//! Runs an instruction cell by cell, from north-west to south-east.
//!
//! This way serves every domain and every instruction, and alone finds faults. It costs
//! nothing for a cell that is not selected, or for a branch that is not taken.

mod lower;

use super::edges::{Edges, Links};
use super::layout::{Layout, Region};
use super::plane::Plane;
use crate::Cause;
use crate::domain::{Arithmetic, Foreign, short_binary};
use crate::program::{Binary, Register, Side, Unary};

/// Three-address code with forward jumps.
pub(super) struct Code {
    ops: Vec<Op>,
    /// The choices of each `select`.
    tables: Vec<Vec<Operand>>,
    foreign: Vec<(Foreign, Operand)>,
    /// How many it needs beside [`FALSE`] and [`TRUE`].
    pub(super) temporaries: usize,
}

#[derive(Clone, Copy)]
struct Op {
    action: Action,
    a: Operand,
    sink: Sink,
    /// The register whose assignment this is a part of.
    target: Register,
}

#[derive(Clone, Copy)]
enum Action {
    Copy,
    Unary(Unary),
    Binary(Binary, Operand),
    /// The exponent is a place among the immediates.
    Power(usize),
    /// The choices are a place in [`Code::tables`].
    Select(usize),
    /// The operator and its last operand are a place in [`Code::foreign`].
    Foreign(usize),
}

#[derive(Clone, Copy)]
enum Operand {
    Own(usize),
    North(usize),
    West(usize),
    South(usize),
    East(usize),
    Constant(usize),
    Temporary(usize),
}

/// Where a result goes.
#[derive(Clone, Copy)]
enum Sink {
    Target,
    Temporary(usize),
    JumpIfZero(usize),
}

/// The first two temporaries are never written.
const FALSE: Operand = Operand::Temporary(0);
const TRUE: Operand = Operand::Temporary(1);
const RESERVED: usize = 2;

pub(super) fn temporaries<A: Arithmetic>(arithmetic: &A, count: usize) -> Vec<A::Value> {
    (0..RESERVED + count).map(|at| arithmetic.truth(at == 1)).collect()
}

/// An assignment that had no result, in a cell of the tile.
pub(super) struct Failure {
    pub(super) row: usize,
    pub(super) col: usize,
    pub(super) target: Register,
    pub(super) cause: Cause,
}

pub(super) struct Machine<'a, A: Arithmetic> {
    pub(super) arithmetic: &'a A,
    pub(super) planes: &'a mut [Plane<A::Value>],
    pub(super) temporaries: &'a mut [A::Value],
    pub(super) constants: &'a [A::Value],
    pub(super) exponents: &'a [i64],
    pub(super) stuck: &'a [usize],
    pub(super) region: Region<'a>,
    pub(super) edges: &'a Edges<'a, A::Value>,
    pub(super) links: Links<'a>,
}

/// A cell of the tile, and its place in a plane.
#[derive(Clone, Copy)]
struct Spot {
    row: usize,
    col: usize,
    at: usize,
}

impl<A: Arithmetic> Machine<'_, A> {
    /// Gives the failure that counts first. Whatever depends on it comes at a later clock.
    #[inline(never)]
    pub(super) fn run(&mut self, code: &Code) -> Option<Failure> {
        let Region { rows, runs, layout, .. } = self.region;
        let mut earliest: Option<Failure> = None;
        for span in rows {
            for row in span.clone() {
                for run in runs {
                    for col in run.clone() {
                        let spot = Spot { row, col, at: row * layout.pitch + col };
                        if let Err((target, cause)) = self.cell(code, spot)
                            && earliest.as_ref().is_none_or(|old| row + col < old.row + old.col)
                        {
                            earliest = Some(Failure { row, col, target, cause });
                        }
                    }
                }
            }
        }
        earliest
    }

    #[inline(always)]
    fn cell(&mut self, code: &Code, spot: Spot) -> Result<(), (Register, Cause)> {
        let is_stuck = !self.stuck.is_empty() && self.stuck.contains(&spot.at);
        let mut next = 0;
        while let Some(op) = code.ops.get(next) {
            next += 1;
            if let Action::Foreign(at) = op.action {
                next = self.foreign(op, &code.foreign[at], is_stuck, spot)?.unwrap_or(next);
                continue;
            }
            let chosen;
            let op = if let Action::Select(table) = op.action {
                let choices = &code.tables[table];
                let k = self.arithmetic.choice(self.fetch(op.a, spot), choices.len());
                chosen = Op {
                    action: Action::Copy,
                    a: choices[k.map_err(|it| (op.target, it))?],
                    ..*op
                };
                &chosen
            } else {
                op
            };
            // A stuck cell loses the result: either way it goes on to the next operation.
            let sink = match op.sink {
                Sink::Target if is_stuck => Sink::JumpIfZero(next),
                sink => sink,
            };
            // Each arm stores its own result, so that a short one never passes through memory.
            let jump = match self.shortcut(op, spot) {
                Some(value) => self.store(op.target, sink, spot, value),
                None if A::VECTORS => self.apply(op, sink, spot).map_err(|it| (op.target, it))?,
                None => self.apply_apart(op, sink, spot).map_err(|it| (op.target, it))?,
            };
            next = jump.unwrap_or(next);
        }
        Ok(())
    }

    #[inline(never)]
    fn foreign(
        &mut self,
        op: &Op,
        (foreign, b): &(Foreign, Operand),
        is_stuck: bool,
        spot: Spot,
    ) -> Result<Option<usize>, (Register, Cause)> {
        let operands = [self.fetch(op.a, spot), self.fetch(*b, spot)];
        let value = foreign
            .apply(self.arithmetic, operands, self.exponents)
            .map_err(|it| (op.target, it))?;
        let is_lost = is_stuck && matches!(op.sink, Sink::Target);
        Ok(if is_lost { None } else { self.store(op.target, op.sink, spot, value) })
    }

    /// The result, if the operands and it are short integers of an exact domain.
    #[inline(always)]
    fn shortcut(&self, op: &Op, spot: Spot) -> Option<A::Value> {
        if A::VECTORS {
            return None;
        }
        let a = self.arithmetic.to_short(self.fetch(op.a, spot))?;
        self.arithmetic.of_short(match op.action {
            Action::Copy => a,
            Action::Binary(binary, b) => {
                short_binary(binary, a, self.arithmetic.to_short(self.fetch(b, spot))?)?
            }
            _ => return None,
        })
    }

    #[inline(never)]
    fn apply_apart(&mut self, op: &Op, sink: Sink, spot: Spot) -> Result<Option<usize>, Cause> {
        self.apply(op, sink, spot)
    }

    #[inline(always)]
    fn apply(&mut self, op: &Op, sink: Sink, spot: Spot) -> Result<Option<usize>, Cause> {
        let (arithmetic, a) = (self.arithmetic, self.fetch(op.a, spot));
        let value = match op.action {
            Action::Copy | Action::Select(_) | Action::Foreign(_) => a.clone(),
            Action::Unary(unary) => arithmetic.unary(unary, a)?,
            Action::Binary(binary, b) => arithmetic.binary(binary, a, self.fetch(b, spot))?,
            Action::Power(exponent) => arithmetic.power(a, self.exponents[exponent])?,
        };
        Ok(self.store(op.target, sink, spot, value))
    }

    /// Gives the place of the next operation, if that is not the one that follows.
    #[inline(always)]
    fn store(
        &mut self,
        target: Register,
        sink: Sink,
        spot: Spot,
        value: A::Value,
    ) -> Option<usize> {
        match sink {
            Sink::Target => self.planes[target.0].write(spot.at, value),
            Sink::Temporary(place) => self.temporaries[place] = value,
            Sink::JumpIfZero(to) => return self.arithmetic.is_zero(&value).then_some(to),
        }
        None
    }

    #[inline(always)]
    fn fetch(&self, operand: Operand, Spot { row, col, at }: Spot) -> &A::Value {
        let Layout { height, width, pitch, .. } = self.region.layout;
        let edge =
            |plane: usize, side: Side| self.edges.at(self.links.place(Register(plane), side), side);
        match operand {
            Operand::Own(plane) => self.planes[plane].cells.at(at),
            Operand::Constant(place) => &self.constants[place],
            Operand::Temporary(place) => &self.temporaries[place],
            Operand::North(plane) if row == 0 => edge(plane, Side::North).at(col),
            Operand::North(plane) => self.planes[plane].cells.at(at - pitch),
            Operand::West(plane) if col == 0 => edge(plane, Side::West).at(row),
            Operand::West(plane) => self.planes[plane].cells.at(at - 1),
            Operand::South(plane) if row + 1 == height => edge(plane, Side::South).at(col),
            Operand::South(plane) => self.planes[plane].lagging().at(at + pitch),
            Operand::East(plane) if col + 1 == width => edge(plane, Side::East).at(row),
            Operand::East(plane) => self.planes[plane].lagging().at(at + 1),
        }
    }
}
