//! Values of a loop that fill only a *table*, since they ignore the round, the row or the column.
//!
//! `max(X.w - z, 0)` is the same all along a row. So it is computed once for each row and round,
//! and many rounds make one long vector.

use std::ops::Range;

use super::super::super::layout::{LANES, Layout, Vectors};
use super::super::bounds::{LARGEST, can_overflow};
use super::super::draft::Draft;
use super::super::loops::Lanes;
use super::super::machine::Machine;
use super::super::{Base, Node, Op, Source};
use super::kernel::WIDTH;
use crate::engine::Sheet;
use crate::program::Side;

/// How deeply the operators of a table may nest. One that several use is computed for each.
const DEEPEST: usize = 6;

/// What a value in a loop may depend on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Axis {
    Round,
    Row,
    Col,
}

impl Axis {
    /// That along the edge on a side, and that which leads away from it.
    pub(super) fn of(side: Side) -> [Self; 2] {
        if side.is_vertical() { [Self::Col, Self::Row] } else { [Self::Row, Self::Col] }
    }
}

/// A part of a table: a line for each of some rounds, for each row or for each column.
pub(super) struct Frame {
    pub(super) down: Axis,
    pub(super) along: Axis,
    /// If it has no such axis, any one round.
    pub(super) rounds: Range<usize>,
    /// How many lines there is room for, and how far apart they start.
    pub(super) lines: usize,
    pub(super) pitch: usize,
}

impl Frame {
    /// In whole vectors, and with room for a block that starts in the last line.
    pub(super) fn size(&self) -> usize {
        (self.lines * self.pitch + WIDTH).next_multiple_of(LANES)
    }
}

/// Operators that cannot fail, on edges, constants and registers that the loop leaves alone.
pub(super) enum Table {
    Leaf(Source),
    Node(Node, Vec<Self>),
}

impl Table {
    pub(super) fn of(body: &Draft, value: Source) -> Option<Self> {
        Self::within(body, value, DEEPEST)
    }

    fn within(body: &Draft, value: Source, depth: usize) -> Option<Self> {
        match value {
            Source::Cells(Base::Node(at)) => {
                let (op, operands) = body.node(at)?;
                let node = body.nodes[at].clone().filter(|node| !node.can_fail && depth > 0)?;
                matches!(op, Op::Unary(_) | Op::Binary(_) | Op::Foreign(_) | Op::Power(_) | Op::If)
                    .then_some(())?;
                let operands = operands.iter().map(|it| Self::within(body, *it, depth - 1));
                Some(Self::Node(node, operands.collect::<Option<_>>()?))
            }
            Source::Cells(base) if body.results.iter().any(|(it, _)| *it == base) => None,
            Source::View(..) => None,
            _ => Some(Self::Leaf(value)),
        }
    }

    pub(super) fn has(&self, test: &dyn Fn(Source) -> bool) -> bool {
        match self {
            Self::Leaf(leaf) => test(*leaf),
            Self::Node(_, operands) => operands.iter().any(|operand| operand.has(test)),
        }
    }

    pub(super) fn has_edge_along(&self, axis: Axis) -> bool {
        self.has(&|leaf| matches!(leaf, Source::Edge(link) if Axis::of(link.side)[0] == axis))
    }

    /// Whether the values of an edge in it lie side by side in the host's arrays.
    pub(super) fn is_contiguous<V: Clone>(&self, machine: &Machine<'_, '_, V>) -> bool {
        self.has(&|leaf| matches!(leaf, Source::Edge(link) if machine.stream(link).is_contiguous()))
    }

    /// Whether it may depend on that, with the values that the loop now has.
    pub(super) fn varies<V: Clone>(&self, machine: &Machine<'_, '_, V>, axis: Axis) -> bool {
        let Layout { height, width, pitch, .. } = machine.layout;
        self.has(&|leaf| match (leaf, axis) {
            (Source::Edge(link), _) => machine.stream(link).varies(axis),
            (Source::Cells(_), Axis::Row | Axis::Col) => {
                let cells = machine.lanes(leaf);
                let row = |row: usize| &cells.plane()[row * pitch..][..width];
                !(0..height).all(|at| match axis {
                    Axis::Row => machine.kernels.are_same(row(at), row(0)),
                    _ => machine.kernels.are_same(row(at), &row(at)[1..]),
                })
            }
            _ => false,
        })
    }

    /// A bound on the magnitudes of its integers, unless one on the way might wrap.
    pub(super) fn largest<V: Clone>(&self, machine: &Machine<'_, '_, V>) -> Option<u64> {
        match self {
            &Self::Leaf(Source::Edge(link)) => Some(machine.stream(link).largest()),
            Self::Leaf(leaf) => Some(machine.measure(*leaf, &machine.active)),
            Self::Node(node, operands) => {
                let bounds = operands.iter().map(|operand| operand.largest(machine));
                let bounds = bounds.collect::<Option<Vec<_>>>()?;
                let of =
                    |source| bounds[node.operands.iter().take_while(|it| **it != source).count()];
                Some(machine.derive(node, &of))
                    .filter(|it| *it <= LARGEST || !can_overflow(&node.op))
            }
        }
    }

    /// Overwrites the start of `out`. The axis that the frame lacks must be of no account.
    pub(super) fn fill<V: Clone>(
        &self,
        machine: &Machine<'_, '_, V>,
        frame: &Frame,
        out: &mut [V],
    ) {
        let (node, operands) = match self {
            Self::Leaf(leaf) => return machine.spread(*leaf, frame, out),
            Self::Node(node, operands) => (node, operands),
        };
        let table = |operand: &Self| match operand {
            Self::Leaf(Source::Constant(..) | Source::Literal(_)) => Vec::new(),
            _ => {
                let mut values = vec![machine.kernels.integer(0); frame.size()];
                operand.fill(machine, frame, &mut values);
                values
            }
        };
        let tables: Vec<_> = operands.iter().map(table).collect();
        let lanes = (tables.iter().zip(&node.operands)).map(|(table, it)| {
            if table.is_empty() { machine.lanes(*it) } else { Lanes::Each(table, 0) }
        });
        let vectors = Vectors { rows: 0..1, start: 0, across: frame.size() / LANES, pitch: 0 };
        machine.kernels.apply(&node.op, &vectors, out, &lanes.collect::<Vec<_>>());
    }
}

impl<V: Clone> Machine<'_, '_, V> {
    pub(super) fn extent(&self, axis: Axis) -> usize {
        match axis {
            Axis::Round => self.job.rounds,
            Axis::Row => self.layout.height,
            Axis::Col => self.layout.width,
        }
    }

    fn spread(&self, leaf: Source, frame: &Frame, out: &mut [V]) {
        let &Frame { down, along, pitch, .. } = frame;
        // Copies values whose rounds, rows and columns lie so far apart.
        let copy = |values: &[V], steps: [usize; 3], out: &mut [V]| {
            let [lines, length] = [down, along].map(|axis| {
                if axis == Axis::Round { frame.rounds.len() } else { self.extent(axis) }
            });
            let [down, along] = [down, along].map(|axis| steps[axis as usize]);
            Sheet::new(out, pitch).copy(values, [lines, length], [down, along]);
        };
        match leaf {
            Source::Edge(link) => {
                let (stream, rounds) = (self.stream(link), frame.rounds.clone());
                if [down, along] == [Axis::Round, stream.along]
                    || [down, along] == [stream.along, Axis::Round]
                {
                    return stream.fetch(
                        rounds,
                        Sheet { values: out, pitch, is_turned: along == Axis::Round },
                    );
                }
                let mut steps = [stream.cells, 0, 0];
                steps[stream.along as usize] = 1;
                copy(&stream.values(rounds), steps, out);
            }
            _ => match self.lanes(leaf) {
                Lanes::Each(cells, pitch) => copy(cells, [0, pitch, 1], out),
                constant => out[..frame.size()].fill(constant.at(0, 0).clone()),
            },
        }
    }
}
