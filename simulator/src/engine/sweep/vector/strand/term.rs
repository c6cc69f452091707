//! What a total of a [`fold`](super::fold) takes in: a *pair* of [tables](super::table), and then *steps*.
//!
//! A step needs a constant, as the maximum does in `max(X.w * Y.n, 0)`. A conversion to a narrow type
//! is three such steps. A *mask* puts its constant in the place of the term, as in
//! `if I.w < J.n then X.w * Y.n else 0`. Its test is another pair.

use super::super::bounds::LARGEST;
use super::super::draft::Draft;
use super::super::machine::Machine;
use super::super::{Base, Node, Op, Source};
use super::kernel::{Job, Operators, Step};
use super::table::{Axis, Frame, Table};
use crate::program::{Binary, Unary};

pub(super) struct Term {
    /// Its own, and then the test of each mask.
    pairs: Vec<(Binary, [Table; 2])>,
    steps: Vec<Step<Source>>,
}

/// Tells whether two tables each depend on an axis of their own. Otherwise their pair is a table too.
pub(super) type AreApart<'a> = &'a dyn Fn(&[Table; 2]) -> bool;

impl Term {
    pub(super) fn of(body: &Draft, mut value: Source, are_apart: AreApart<'_>) -> Option<Self> {
        let (mut pairs, mut steps) = (Vec::new(), Vec::new());
        while let Some((step, earlier, test)) = step_to(body, value) {
            if let Some(test) = test {
                pairs.insert(0, test_of(body, test, are_apart)?);
            }
            steps.insert(0, step);
            value = earlier;
        }
        let pair = match pair_of(body, value).filter(|(_, tables)| are_apart(tables))? {
            // The tables may trade places.
            (Binary::Sub, [a, b]) => {
                let negation = Node::new(Op::Unary(Unary::Neg), vec![operator(body, value)?.1[1]]);
                (Binary::Add, [a, Table::Node(negation, vec![b])])
            }
            pair @ (Binary::Mul | Binary::Add | Binary::Min | Binary::Max, _) => pair,
            _ => return None,
        };
        pairs.insert(0, pair);
        Some(Self { pairs, steps })
    }

    /// What a test is told of it, unless it is a plain pair.
    pub(super) fn name(&self) -> Option<&'static str> {
        match &self.pairs[1..] {
            [] => (!self.steps.is_empty()).then_some("terms that take steps"),
            [(_, [_, Table::Leaf(Source::Literal(_))]), ..] => Some("terms that a table masks"),
            _ => Some("terms that a pair masks"),
        }
    }

    pub(super) fn has_computed_tables(&self) -> bool {
        !matches!(self.pairs[0].1, [Table::Leaf(_), Table::Leaf(_)])
    }

    /// `None` unless, with the values that the loop now has, one table of each pair ignores the second
    /// axis and the other the first.
    pub(super) fn bind<V: Clone>(
        &self,
        machine: &Machine<'_, '_, V>,
        join: Binary,
        [first, second]: [Axis; 2],
    ) -> Option<Terms<'_, V>> {
        let (mut tables, mut pairs) = (Vec::new(), Vec::new());
        for (op, [a, b]) in &self.pairs {
            let (op, ordered) = [(*op, [a, b]), (mirrored(*op), [b, a])]
                .into_iter()
                .find(|(_, [a, b])| !a.varies(machine, second) && !b.varies(machine, first))?;
            tables.push(ordered);
            pairs.push(op);
        }
        let value = |constant: Source| machine.lanes(constant).at(0, 0).clone();
        let steps = self.steps.iter().map(|step| match *step {
            Step::Abs => Step::Abs,
            Step::Binary(op, right) => Step::Binary(op, value(right)),
            Step::Mask { keeps, other } => Step::Mask { keeps: value(keeps), other: value(other) },
        });
        Some(Terms { tables, operators: Operators { join, pairs, steps: steps.collect() } })
    }

    /// A bound on the magnitudes of its integers, unless one on the way might wrap.
    pub(super) fn largest<V: Clone>(&self, machine: &Machine<'_, '_, V>) -> Option<u64> {
        let bounds = self
            .pairs
            .iter()
            .map(|(op, [a, b])| bound(*op, a.largest(machine)?, b.largest(machine)?));
        let of = |constant: Source| machine.measure(constant, &machine.active);
        self.steps.iter().try_fold(bounds.collect::<Option<Vec<_>>>()?[0], |term, step| match *step
        {
            Step::Abs => Some(term),
            Step::Binary(op, right) => bound(op, term, of(right)),
            Step::Mask { other, .. } => Some(term.max(of(other))),
        })
    }
}

/// The terms of one loop, with the tables of each pair in the order of the axes.
pub(super) struct Terms<'t, V> {
    pub(super) tables: Vec<[&'t Table; 2]>,
    operators: Operators<V>,
}

impl<V: Clone> Terms<'_, V> {
    /// Lets the axes trade places.
    pub(super) fn turn(&mut self) {
        self.tables.iter_mut().for_each(|pair| pair.reverse());
        self.operators.pairs.iter_mut().for_each(|op| *op = mirrored(*op));
    }

    /// A part of the first or of the second table of each pair, as a [`Job`] has them.
    pub(super) fn fill<'s>(
        &self,
        machine: &Machine<'_, '_, V>,
        (side, frame): (usize, &Frame),
        scratch: &'s mut Vec<V>,
    ) -> (&'s [V], usize) {
        let room = machine.room(scratch, self.tables.len() * frame.size());
        for (pair, out) in self.tables.iter().zip(room.chunks_exact_mut(frame.size())) {
            pair[side].fill(machine, frame, out);
        }
        (room, frame.pitch)
    }

    pub(super) fn fold(&self, machine: &Machine<'_, '_, V>, job: Job<'_, V>) {
        machine.kernels.fold(&self.operators, job);
    }
}

fn operator(body: &Draft, value: Source) -> Option<(&Op, &[Source])> {
    let Source::Cells(Base::Node(at)) = value else { return None };
    body.node(at)
}

fn pair_of(body: &Draft, value: Source) -> Option<(Binary, [Table; 2])> {
    let (&Op::Binary(op), &[a, b]) = operator(body, value)? else { return None };
    Some((op, [Table::of(body, a)?, Table::of(body, b)?]))
}

/// A test that is a table pairs with zero.
fn test_of(body: &Draft, test: Source, are_apart: AreApart<'_>) -> Option<(Binary, [Table; 2])> {
    use Binary::*;
    pair_of(body, test)
        .filter(|(op, tables)| {
            matches!(op, Eq | Ne | Lt | Le | Gt | Ge | And | Or) && are_apart(tables)
        })
        .or_else(|| Some((Ne, [Table::of(body, test)?, Table::Leaf(Source::Literal(0))])))
}

/// The last step on the way to a value, what takes it, and its test if it is a mask.
fn step_to(body: &Draft, value: Source) -> Option<(Step<Source>, Source, Option<Source>)> {
    use Binary::*;
    let is_constant = |it: Source| matches!(it, Source::Constant(..) | Source::Literal(_));
    Some(match operator(body, value)? {
        (Op::Unary(Unary::Abs), &[a]) => (Step::Abs, a, None),
        (&Op::Binary(op @ (Add | Sub | Mul | Min | Max | BitAnd)), &[a, b]) if is_constant(b) => {
            (Step::Binary(op, b), a, None)
        }
        (&Op::Binary(op @ (Add | Mul | Min | Max | BitAnd)), &[a, b]) if is_constant(a) => {
            (Step::Binary(op, a), b, None)
        }
        (Op::If, &[test, term, other]) if is_constant(other) => {
            (Step::Mask { keeps: Source::Literal(1), other }, term, Some(test))
        }
        (Op::If, &[test, other, term]) if is_constant(other) => {
            (Step::Mask { keeps: Source::Literal(0), other }, term, Some(test))
        }
        _ => return None,
    })
}

/// The operator of a pair whose tables have traded places.
fn mirrored(op: Binary) -> Binary {
    match op {
        Binary::Lt => Binary::Gt,
        Binary::Le => Binary::Ge,
        Binary::Gt => Binary::Lt,
        Binary::Ge => Binary::Le,
        commuting => commuting,
    }
}

/// One on the result of a pair or a step, given those on its operands, unless it might be no word.
fn bound(op: Binary, a: u64, b: u64) -> Option<u64> {
    let bound = match op {
        Binary::Mul => a.checked_mul(b)?,
        Binary::Add | Binary::Sub => a.checked_add(b)?,
        Binary::BitAnd => a.max(b).checked_mul(2)?,
        _ => a.max(b),
    };
    (bound <= LARGEST).then_some(bound)
}
