//! Packs ordered operations into diagonals.
//!
//! An operation joins the earliest diagonal that has its rows, room in the ALU, and the right
//! distance from the others that touch its registers. If it needs a result of that very
//! diagonal from its own cell, it takes over the expression.

use std::collections::HashMap;

use systole_simulator::program::{Assignment, Expr, Register, Side};

use super::op::{Feed, Life, Op, Slot, neighbours};
use super::order::{Assign, Item, no_chain};
use crate::diagnostic::Result;
use crate::map::ROW;
use crate::polyhedra::Polyhedron;

pub(super) enum Step {
    Diagonal(Diagonal),
    Barrier(Box<Op>),
}

#[derive(Clone, Default)]
pub(super) struct Diagonal {
    pub(super) rows: Polyhedron,
    /// Disjoint sets of columns, each with its instruction.
    pub(super) arms: Vec<(Polyhedron, Vec<Assignment>)>,
    pub(super) feeds: Vec<Feed>,
}

/// `repeats` says that the last diagonal may be followed by the first.
pub(super) fn pack(
    items: Vec<Item>,
    context: &Polyhedron,
    slots: &[Slot],
    alu: usize,
    repeats: bool,
) -> Result<Vec<Step>> {
    let (mut readers, mut written) = (HashMap::<Register, usize>::new(), Vec::new());
    for item in &items {
        let uses: Vec<_> = match item {
            Item::Barrier(op) => {
                op.work.registers().into_iter().map(|register| (register, usize::MAX)).collect()
            }
            Item::Unit(unit) => {
                written.extend(unit.iter().filter(|_| repeats).map(|assign| assign.target));
                let weighed = |(register, side): (Register, Option<Side>)| {
                    (register, side.map_or(1, |_| usize::MAX))
                };
                unit.iter().flat_map(|assign| distinct(assign.value.reads())).map(weighed).collect()
            }
        };
        for (register, weight) in uses {
            readers
                .entry(register)
                .and_modify(|count| *count = count.saturating_add(weight))
                .or_insert(weight);
        }
    }
    let is_private = |register: Register| {
        slots[register.0].life != Life::Lasting && readers.get(&register) == Some(&1)
    };
    let mut packer = Packer {
        context,
        alu,
        is_private: &is_private,
        just_written: written,
        diagonals: Vec::new(),
        placed: Vec::new(),
    };
    let mut steps = Vec::new();
    for item in items {
        match item {
            Item::Unit(unit) => packer.place(unit)?,
            Item::Barrier(op) => {
                packer.flush(&mut steps);
                steps.push(Step::Barrier(op));
            }
        }
    }
    packer.flush(&mut steps);
    Ok(steps)
}

pub(super) fn distinct<T: Ord>(mut list: Vec<T>) -> Vec<T> {
    list.sort();
    list.dedup();
    list
}

struct Packer<'a> {
    context: &'a Polyhedron,
    alu: usize,
    /// Whether a register has one reader, in its own cell and step.
    is_private: &'a dyn Fn(Register) -> bool,
    /// The registers that the diagonal before the first may have written.
    just_written: Vec<Register>,
    diagonals: Vec<Diagonal>,
    placed: Vec<(usize, Assign)>,
}

impl Packer<'_> {
    fn flush(&mut self, steps: &mut Vec<Step>) {
        if !self.diagonals.is_empty() {
            self.just_written.clear();
        }
        steps.extend(self.diagonals.drain(..).map(Step::Diagonal));
        self.placed.clear();
    }

    fn place(&mut self, unit: Vec<Assign>) -> Result<()> {
        let earliest = unit.iter().map(|assign| self.earliest(assign)).max().unwrap_or(0);
        self.diagonals.resize(self.diagonals.len().max(earliest), Diagonal::default());
        let joined = |diagonal: &Diagonal| {
            unit.iter().try_fold(diagonal.clone(), |diagonal, assign| self.joined(diagonal, assign))
        };
        let mut room = self.diagonals.iter().enumerate().skip(earliest);
        let Some((at, diagonal)) = (room.find_map(|(at, diagonal)| Some((at, joined(diagonal)?))))
            .or_else(|| Some((self.diagonals.len(), joined(&Diagonal::default())?)))
        else {
            return Err(no_chain(
                unit[0].span,
                "this chain does not fit one instruction in the same rows",
            ));
        };
        self.diagonals.resize(self.diagonals.len().max(at + 1), Diagonal::default());
        self.diagonals[at] = diagonal;
        self.placed.extend(unit.into_iter().map(|assign| (at, assign)));
        Ok(())
    }

    /// The first diagonal in which an assignment sees, and spoils, what it would at the end.
    fn earliest(&self, assign: &Assign) -> usize {
        // The sides from which `reader` sees what `writer` writes.
        let contacts = |reader: &Assign, writer: &Assign| {
            let reads = distinct(reader.value.reads()).into_iter();
            let seen = reads.filter(|(register, side)| {
                *register == writer.target && neighbours(&reader.guard, *side).meets(&writer.guard)
            });
            seen.map(|(_, side)| side.map(Side::lags)).collect::<Vec<_>>()
        };
        let is_too_soon = |(register, side): &(Register, Option<Side>)| {
            side.is_some_and(Side::lags) && self.just_written.contains(register)
        };
        let mut earliest = usize::from(assign.value.reads().iter().any(is_too_soon));
        for (at, earlier) in self.placed.iter().rev() {
            if at + 2 <= earliest {
                continue;
            }
            let reading = contacts(assign, earlier)
                .into_iter()
                .map(|lags| if lags == Some(true) { 2 } else { 0 });
            let spoiling =
                contacts(earlier, assign).into_iter().map(|lags| usize::from(lags == Some(false)));
            let rewriting = (earlier.target == assign.target && earlier.guard.meets(&assign.guard))
                .then_some(0);
            earliest = reading
                .chain(spoiling)
                .chain(rewriting)
                .map(|distance| at + distance)
                .fold(earliest, usize::max);
        }
        earliest
    }

    fn joined(&self, diagonal: Diagonal, assign: &Assign) -> Option<Diagonal> {
        let (rows, cols) = (
            assign.guard.keeping(|form| form.uses(ROW)),
            assign.guard.keeping(|form| !form.uses(ROW)),
        );
        let is_covered =
            |a: &Polyhedron, b: &Polyhedron| a == b || a.and(self.context).is_within(b);
        let is_same = || is_covered(&rows, &diagonal.rows) && is_covered(&diagonal.rows, &rows);
        if !diagonal.arms.is_empty() && !is_same() {
            return None;
        }
        let clash = |a: &Feed, b: &Feed| {
            let (side, (a, b)) = (a.side == b.side, (&a.delivery, &b.delivery));
            side && a.register == b.register && a.supply != b.supply && a.guard.meets(&b.guard)
        };
        if assign.feeds.iter().any(|feed| diagonal.feeds.iter().any(|known| clash(feed, known))) {
            return None;
        }
        let fresh = cols.minus_all(diagonal.arms.iter().map(|(cols, _)| cols));
        let mut arms = Vec::new();
        for (theirs, instruction) in diagonal.arms {
            let both = theirs.and(&cols);
            if both.is_empty() {
                arms.push((theirs, instruction));
            } else {
                arms.push((both, self.extended(&instruction, assign)?));
                arms.extend(
                    theirs.minus(&cols).into_iter().map(|part| (part, instruction.clone())),
                );
            }
        }
        for part in fresh {
            arms.push((part, self.extended(&[], assign)?));
        }
        Some(Diagonal { rows, arms, feeds: [diagonal.feeds, assign.feeds.clone()].concat() })
    }

    /// An instruction that does what `instruction` and then `assign` would.
    fn extended(&self, instruction: &[Assignment], assign: &Assign) -> Option<Vec<Assignment>> {
        let (mut taken, mut operators) = (Vec::new(), assign.value.operators());
        let value = assign.value.rewrite(&mut |part| {
            let earlier = instruction.iter().find(|earlier| *part == Expr::from(earlier.target))?;
            taken.push(earlier.target);
            operators += earlier.value.operators();
            Some(earlier.value.clone())
        });
        // An operator that became static would be evaluated exactly, and no longer in the domain.
        if value.operators() < operators {
            return None;
        }
        let is_spent = |target: Register| {
            target == assign.target || taken.contains(&target) && (self.is_private)(target)
        };
        let mut extended: Vec<_> =
            instruction.iter().filter(|earlier| !is_spent(earlier.target)).cloned().collect();
        let mut assignment = Assignment::new(assign.target, value);
        assignment.origin = assign.span;
        extended.push(assignment);
        (extended.iter().map(|assignment| assignment.value.operators()).sum::<usize>() <= self.alu)
            .then_some(extended)
    }
}
