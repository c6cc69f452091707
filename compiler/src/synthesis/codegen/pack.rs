//! Packs ordered operations into diagonals.
//!
//! An operation joins the earliest diagonal that has its rows, room in the ALU, and the right
//! distance from the others that touch its registers. If it needs a result of that very
//! diagonal from its own cell, it takes over the expression.

use std::collections::HashMap;

use systole_simulator::program::{Assignment, Expr, Register, Side};

use super::order::{Unit, assign, no_chain};
use crate::diagnostic::Result;
use crate::front::value::{converts, own_type};
use crate::polyhedra::Polyhedron;
use crate::synthesis::distinct;
use crate::synthesis::mapping::{COL, ROW};
use crate::synthesis::operations::{
    Assign, Feed, Op, Resources, Slot, Work, is_in_every_type, line, neighbours,
};

/// An operation goes back no further than this, or its result would hold a register for long.
const WINDOW: usize = 5;

pub(super) enum Packed {
    Diagonal(Diagonal),
    /// The host's work, or many diagonals.
    Other(Box<Op>),
}

impl Packed {
    pub(super) fn registers(&self) -> Vec<Register> {
        let diagonal = match self {
            Self::Other(op) => return op.work.registers(),
            Self::Diagonal(diagonal) => diagonal,
        };
        let assignments = diagonal.arms.iter().flat_map(|(_, instruction)| instruction);
        let used = assignments.flat_map(|own| {
            [own.target].into_iter().chain(own.value.reads().into_iter().map(|read| read.0))
        });
        let of_host = diagonal.ops.iter().flat_map(|op| match assign(op) {
            Some(assign) => assign.feeds.iter().map(|feed| feed.delivery.register).collect(),
            None => op.work.registers(),
        });
        used.chain(of_host).collect()
    }
}

#[derive(Clone, Default)]
pub(super) struct Diagonal {
    pub(super) rows: Polyhedron,
    /// Disjoint sets of columns, each with its instruction.
    pub(super) arms: Vec<(Polyhedron, Vec<Assignment>)>,
    /// The assignments that it holds, and then the reads that follow it.
    pub(super) ops: Vec<Op>,
}

/// `repeats` says that the last diagonal may be followed by the first.
pub(super) fn pack(
    units: Vec<Unit>,
    context: &Polyhedron,
    slots: &[Slot],
    resources: &Resources,
    repeats: bool,
) -> Result<Vec<Packed>> {
    let mut readers = HashMap::<Register, usize>::new();
    for op in units.iter().flatten() {
        let uses: Vec<_> = match assign(op) {
            Some(assign) => distinct(assign.value.reads())
                .into_iter()
                .map(|(register, side)| (register, side.map_or(1, |_| 2)))
                .collect(),
            None => op.work.registers().into_iter().map(|register| (register, 2)).collect(),
        };
        uses.into_iter()
            .for_each(|(register, weight)| *readers.entry(register).or_default() += weight);
    }
    let targets = units.iter().flatten().filter_map(assign).map(|assign| assign.target);
    let mut packer = Packer {
        context,
        slots,
        resources,
        is_private: &|register: Register| {
            !slots[register.0].is_lasting && readers.get(&register) == Some(&1)
        },
        just_written: targets.filter(|target| repeats && slots[target.0].is_lasting).collect(),
        diagonals: Vec::new(),
        last_uses: HashMap::new(),
        packed: Vec::new(),
    };
    for mut unit in units {
        match assign(&unit[0]) {
            Some(_) => packer.place(unit)?,
            None => packer.other(unit.remove(0)),
        }
    }
    packer.flush();
    Ok(feeds_last(packer.packed))
}

/// Puts each feed of an input just before its first use, so that it holds a register only briefly.
fn feeds_last(block: Vec<Packed>) -> Vec<Packed> {
    let (mut ordered, mut waiting) = (Vec::new(), Vec::<(Register, Packed)>::new());
    for one in block {
        if let Packed::Other(op) = &one
            && let Work::Feed(Feed { delivery, .. }) = &op.work
            && !delivery.value.is_buffered()
        {
            waiting.push((delivery.register, one));
            continue;
        }
        let used = one.registers();
        ordered.extend(
            waiting.extract_if(.., |(register, _)| used.contains(register)).map(|(_, feed)| feed),
        );
        ordered.push(one);
    }
    ordered.extend(waiting.into_iter().map(|(_, feed)| feed));
    ordered
}

struct Packer<'a> {
    context: &'a Polyhedron,
    slots: &'a [Slot],
    resources: &'a Resources,
    /// Whether a register has one reader, in its own cell and step.
    is_private: &'a dyn Fn(Register) -> bool,
    /// The registers that the diagonal before the first may have written.
    just_written: Vec<Register>,
    /// Those that operations can still join.
    diagonals: Vec<Diagonal>,
    /// The last of those that touches each register.
    last_uses: HashMap<Register, usize>,
    packed: Vec<Packed>,
}

impl Packer<'_> {
    fn flush(&mut self) {
        if !self.diagonals.is_empty() {
            self.just_written.clear();
        }
        self.last_uses.clear();
        self.packed.extend(self.diagonals.drain(..).map(Packed::Diagonal));
    }

    fn note_uses(&mut self, op: &Op, at: usize) {
        for register in op.work.registers() {
            self.last_uses.entry(register).and_modify(|last| *last = at.max(*last)).or_insert(at);
        }
    }

    fn other(&mut self, op: Op) {
        let registers = op.work.registers();
        let is_touched =
            |other: &Op| other.work.registers().iter().any(|register| registers.contains(register));
        let last_use = registers.iter().filter_map(|own| self.last_uses.get(own).copied()).max();
        match (&op.work, last_use) {
            (Work::Feed(_) | Work::Read(_), None) => {
                return self.packed.push(Packed::Other(op.into()));
            }
            (Work::Read(_), Some(at)) => {
                self.note_uses(&op, at);
                return self.diagonals[at].ops.push(op);
            }
            _ => self.flush(),
        }
        // Neighbouring waits overlap, and neighbouring sweeps over the lines share their diagonals.
        let sweeps = |op: &Op| line(&op.guard, ROW).or(line(&op.guard, COL)).is_none();
        if let Some(Packed::Other(last)) = self.packed.last_mut() {
            let is_alike =
                self.resources.shares_transfers && sweeps(last) && sweeps(&op) && !is_touched(last);
            let both = Polyhedron::envelope(&[last.guard.clone(), op.guard.clone()]);
            match (&mut last.work, &op.work) {
                (Work::Wait(length), Work::Wait(other)) => *length = (*length).max(*other),
                (Work::Scatter(all), Work::Scatter(more)) if is_alike => {
                    all.extend_from_slice(more)
                }
                (Work::Gather(all), Work::Gather(more)) if is_alike => all.extend_from_slice(more),
                _ => return self.packed.push(Packed::Other(op.into())),
            }
            return last.guard = both;
        }
        self.packed.push(Packed::Other(op.into()));
    }

    fn place(&mut self, unit: Unit) -> Result<()> {
        let floor = self.diagonals.len().saturating_sub(WINDOW);
        let earliest = unit
            .iter()
            .filter_map(assign)
            .fold(floor, |earliest, assign| self.earliest(assign, earliest));
        self.diagonals.resize(self.diagonals.len().max(earliest), Diagonal::default());
        let joined = |diagonal: &Diagonal| {
            let joined = (unit[1..].iter())
                .try_fold(self.joined(diagonal, &unit[0])?, |so_far, op| {
                    self.joined(&so_far, op)
                })?;
            (!self.resources.is_sisa || diagonal.arms.is_empty() || joined.arms.len() == 1)
                .then_some(joined)
        };
        let empty = Diagonal::default();
        let room = (earliest..=self.diagonals.len())
            .find_map(|at| Some((at, joined(self.diagonals.get(at).unwrap_or(&empty))?)));
        let Some((at, diagonal)) = room else {
            return Err(no_chain(
                unit[0].span,
                "this chain does not fit one instruction in the same rows",
            ));
        };
        self.diagonals.resize(self.diagonals.len().max(at + 1), Diagonal::default());
        let mut ops = std::mem::take(&mut self.diagonals[at].ops);
        unit.iter().for_each(|op| self.note_uses(op, at));
        ops.extend(unit);
        // Some of them may now run in more rows than they asked for.
        for op in &mut ops {
            if let Work::Assign(assign) = &mut op.work
                && assign.may_widen
            {
                assign.cells = assign.cells.keeping(|form| !form.uses(ROW)).and(&diagonal.rows);
            }
        }
        self.diagonals[at] = Diagonal { ops, ..diagonal };
        Ok(())
    }

    /// The first diagonal in which an assignment sees, and spoils, what it would at the end.
    fn earliest(&self, new: &Assign, floor: usize) -> usize {
        // For each way in which `reader` sees what `writer` writes, whether it is two diagonals late.
        let contacts = |reader: &Assign, reads: &[(Register, Option<Side>)], writer: &Assign| {
            let seen = reads.iter().filter(|(register, side)| {
                *register == writer.target
                    && neighbours(&reader.cells, *side).and(self.context).meets(&writer.cells)
            });
            seen.map(|(_, side)| side.map(Side::lags)).collect::<Vec<_>>()
        };
        let reads = distinct(new.value.reads());
        let is_too_soon = |(register, side): &(Register, Option<Side>)| {
            side.is_some_and(Side::lags) && self.just_written.contains(register)
        };
        let mut earliest = floor.max(reads.iter().any(is_too_soon).into());
        let is_fed_anew =
            |read: &(Register, Option<Side>)| new.feeds.iter().any(|feed| port(feed) == *read);
        for (at, diagonal) in self.diagonals.iter().enumerate().rev() {
            if at + 2 <= earliest {
                break;
            }
            for op in &diagonal.ops {
                let Some(old) = assign(op) else {
                    earliest = earliest.max(if op.work.registers().contains(&new.target) {
                        at + 1
                    } else {
                        0
                    });
                    continue;
                };
                let theirs = old.value.reads();
                let reading = contacts(new, &reads, old)
                    .into_iter()
                    .map(|lags| if lags == Some(true) { 2 } else { 0 });
                let spoiling = contacts(old, &theirs, new)
                    .into_iter()
                    .map(|lags| usize::from(lags == Some(false)));
                let rewriting = (old.target == new.target).then_some(0).filter(|_| {
                    old.may_widen || new.may_widen || old.cells.and(self.context).meets(&new.cells)
                });
                // An edge shows what it was last fed.
                let fed = old
                    .feeds
                    .iter()
                    .any(|feed| reads.contains(&port(feed)) && !is_fed_anew(&port(feed)))
                    .then_some(0);
                // So a new feed waits until all who read the old one have done so.
                let is_older = |read: &_| old.feeds.iter().all(|feed| port(feed) != *read);
                let refed = theirs.iter().filter(|read| is_fed_anew(read) && is_older(read));
                // Only what the host supplies is read at the edge by an operation that does not feed it.
                let refed =
                    refed.map(|(register, _)| usize::from(self.slots[register.0].is_supplied));
                let distances = reading.chain(spoiling).chain(rewriting).chain(fed).chain(refed);
                earliest = distances.map(|distance| at + distance).fold(earliest, usize::max);
            }
        }
        earliest
    }

    /// The rows and the arms of a diagonal with one more assignment.
    fn joined(&self, diagonal: &Diagonal, op: &Op) -> Option<Diagonal> {
        let new = assign(op)?;
        let (own, cols) = (
            new.cells.keeping(|form| form.uses(ROW)),
            new.cells.keeping(|form| !form.uses(ROW)).and(self.context),
        );
        let is_within = |a: &Polyhedron, b: &Polyhedron| a == b || a.and(self.context).is_within(b);
        let held = || diagonal.ops.iter().filter_map(assign);
        let rows = match diagonal.arms.is_empty() {
            true => own,
            false => match (is_within(&own, &diagonal.rows), is_within(&diagonal.rows, &own)) {
                (true, is_same) if is_same || new.may_widen => diagonal.rows.clone(),
                (_, true) if held().count() > 0 && held().all(|old| old.may_widen) => own,
                _ => return None,
            },
        };
        let clash = |a: &Feed, b: &Feed| {
            port(a) == port(b)
                && a.delivery.value != b.delivery.value
                && a.delivery.guard.meets(&b.delivery.guard)
        };
        if new
            .feeds
            .iter()
            .any(|feed| held().flat_map(|old| &old.feeds).any(|known| clash(feed, known)))
        {
            return None;
        }
        let mut arms = Vec::new();
        for (theirs, instruction) in &diagonal.arms {
            match theirs.and(&cols) {
                both if both.is_empty() => arms.push((theirs.clone(), instruction.clone())),
                both => {
                    arms.push((both, self.extended(instruction, new, op)?));
                    arms.extend(
                        theirs.minus(&cols).into_iter().map(|part| (part, instruction.clone())),
                    );
                }
            }
        }
        for part in cols.minus_all(diagonal.arms.iter().map(|(cols, _)| cols)) {
            arms.push((part, self.extended(&[], new, op)?));
        }
        Some(Diagonal { rows, arms, ops: Vec::new() })
    }

    /// An instruction that does what `instruction` and then `new` would.
    fn extended(
        &self,
        instruction: &[Assignment],
        new: &Assign,
        op: &Op,
    ) -> Option<Vec<Assignment>> {
        let (mut taken, mut operators) = (Vec::new(), new.value.operators());
        let value = new.value.rewrite(&mut |part| {
            let earlier = instruction.iter().find(|earlier| *part == Expr::from(earlier.target))?;
            taken.push(earlier.target);
            operators += earlier.value.operators();
            Some(earlier.value.clone())
        });
        // A value with no type of its own would take that of its new place.
        let types = |slot: usize| self.slots[slot].ty;
        let is_loose = |earlier: &Assignment| {
            taken.contains(&earlier.target)
                && own_type(&earlier.value, types).is_none()
                && !is_in_every_type(&earlier.value)
        };
        let is_mixed = || {
            converts(&new.value)
                || new.value.reads().iter().any(|(read, _)| types(read.0) != types(new.target.0))
        };
        if instruction.iter().any(is_loose) && is_mixed() {
            return None;
        }
        let is_spent = |target: Register| {
            target == new.target || taken.contains(&target) && (self.is_private)(target)
        };
        let kept = instruction.iter().filter(|earlier| !is_spent(earlier.target));
        let others: usize = kept.clone().map(|earlier| earlier.value.operators()).sum();
        // An operator that became static would be evaluated exactly, and no longer in the domain.
        (value.operators() == operators && others + operators <= self.resources.alu).then(|| {
            let mut assignment = Assignment::new(new.target, value);
            assignment.origin = new.mark.unwrap_or(op.span);
            kept.cloned().chain([assignment]).collect()
        })
    }
}

fn port(feed: &Feed) -> (Register, Option<Side>) {
    (feed.delivery.register, Some(feed.side))
}
