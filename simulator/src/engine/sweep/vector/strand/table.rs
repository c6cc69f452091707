//! Values of a loop that fill only a *table*, since they ignore the round, the row or the column.
//!
//! `max(X.w - z, 0)` is the same all along a row. So it is computed once for each row and round,
//! and many rounds make one long vector.

use std::ops::Range;

use super::super::super::edges::Edge;
use super::super::super::layout::{LANES, Layout, Vectors};
use super::super::bounds::{LARGEST, can_overflow};
use super::super::draft::Draft;
use super::super::loops::Lanes;
use super::super::machine::Machine;
use super::super::{Base, Link, Node, Op, Source, moves};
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

/// A part of a table: a line for each of some rounds, rows or columns.
pub(super) struct Frame {
    pub(super) down: Axis,
    pub(super) lines: Range<usize>,
    /// Never the round.
    pub(super) along: Axis,
    /// How far apart the lines start. It is less than a vector more than they are long.
    pub(super) pitch: usize,
}

impl Frame {
    /// In whole vectors.
    pub(super) fn size(&self) -> usize {
        (self.lines.len() * self.pitch).next_multiple_of(LANES)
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

    /// Whether it may depend on that, with the values that the loop now has.
    pub(super) fn varies<V: Clone>(&self, machine: &Machine<'_, '_, V>, axis: Axis) -> bool {
        let Layout { height, width, pitch, .. } = machine.layout;
        self.has(&|leaf| match (leaf, axis) {
            (Source::Edge(link), _) => {
                let (stream, first) = (machine.stream(link), machine.stream(link)(0));
                let mut edges = (0..machine.job.rounds).map(stream);
                match axis {
                    Axis::Round => edges.any(|it| !std::ptr::eq(it.values, first.values)),
                    _ => Axis::of(link.side)[0] == axis && edges.any(|edge| edge.step != 0),
                }
            }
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
            &Self::Leaf(Source::Edge(link)) => Some(machine.measure_stream(link)),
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

    /// A bound on the magnitudes of all that a link sees.
    pub(super) fn measure_stream(&self, link: Link) -> u64 {
        let length = self.extent(Axis::of(link.side)[0]);
        (0..self.job.rounds).map(self.stream(link)).fold(0, |bits, Edge { values, step }| {
            bits | self.kernels.magnitude(&values[..=(length - 1) * step])
        })
    }

    fn spread(&self, leaf: Source, frame: &Frame, out: &mut [V]) {
        let &Frame { down, along, pitch, .. } = frame;
        let lines = frame.lines.clone().zip(out.chunks_exact_mut(pitch));
        if let Source::Edge(link) = leaf {
            let (stream, [own, _]) = (self.stream(link), Axis::of(link.side));
            for (at, line) in lines {
                match stream(if down == Axis::Round { at } else { 0 }) {
                    edge if along == own => edge.spread(line),
                    edge => moves::fill(line, edge.at(if down == own { at } else { 0 }).clone()),
                }
            }
            return;
        }
        let step = |axis| match axis {
            Axis::Round => 0,
            Axis::Row => self.layout.pitch,
            Axis::Col => 1,
        };
        match self.lanes(leaf) {
            Lanes::Each(cells, _) => lines.for_each(|(at, line)| {
                let cells = Edge { values: &cells[at * step(down)..], step: step(along) };
                cells.copy(0, &mut line[..self.extent(along)]);
            }),
            constant => out[..frame.size()].fill(constant.at(0, 0).clone()),
        }
    }
}
