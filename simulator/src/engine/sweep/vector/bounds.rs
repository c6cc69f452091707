//! Lets exact integers run as wrapping words, for as long as bounds prove that none wraps.
//!
//! A plane has one bound on the magnitudes in it, which follows from those of its operands. Only
//! when that says too little are the operands measured. If they are large indeed the code fails,
//! and the cells check their operators one by one.

use super::super::layout::Block;
use super::loops::Lanes;
use super::machine::Machine;
use super::{Base, Link, Node, Op, Source};
use crate::program::{Binary, Unary};

const UNKNOWN: u64 = u64::MAX;
pub(super) const LARGEST: u64 = i64::MAX as u64;

/// Those of the slots hold for the cells that were at work, and those of the registers for all.
#[derive(Default)]
pub(super) struct Bounds {
    registers: Vec<u64>,
    slots: Vec<u64>,
}

impl Bounds {
    pub(super) fn forget(&mut self, registers: usize, slots: usize) {
        for (bounds, count) in [(&mut self.registers, registers), (&mut self.slots, slots)] {
            bounds.clear();
            bounds.resize(count, UNKNOWN);
        }
    }

    fn of(&self, base: Base) -> u64 {
        match base {
            Base::Register(register) => self.registers[register.0],
            Base::Lagging(_) => UNKNOWN,
            Base::Node(slot) | Base::Delayed(slot) => self.slots[slot],
        }
    }

    /// A slot has become a register or a delayed value; perhaps only in some cells.
    #[inline]
    pub(super) fn commit(&mut self, base: Base, slot: usize, is_partial: bool) {
        let new = self.slots[slot];
        match base {
            Base::Register(register) if is_partial => {
                self.registers[register.0] = new.max(self.of(base))
            }
            Base::Register(register) => self.registers[register.0] = new,
            Base::Node(home) | Base::Delayed(home) => self.slots[home] = new,
            Base::Lagging(_) => {}
        }
    }
}

/// Whether the exact result of the operator on words may be no word.
pub(super) fn can_overflow(op: &Op) -> bool {
    use Binary::*;
    match op {
        Op::Binary(op) => matches!(op, Add | Sub | Mul | Div | FloorDiv | Shl),
        Op::Unary(op) => matches!(op, Unary::Neg | Unary::Abs),
        Op::Chain(_, steps) => steps.iter().any(|(op, _)| matches!(op, Add | Sub)),
        _ => matches!(op, Op::MulAdd | Op::Sum | Op::Power(_)),
    }
}

impl<V: Clone> Machine<'_, '_, V> {
    /// Gives a node's slot its bound, unless the node might wrap.
    pub(super) fn bound(&mut self, node: &Node) -> bool {
        let mut bound = self.derive(node, &|source| self.known(source));
        if bound > LARGEST && can_overflow(&node.op) {
            for base in node.operands.iter().filter_map(|operand| operand.base()) {
                if let Base::Register(register) = base {
                    let bound = self.measure(Source::Cells(base), &self.layout.whole());
                    self.bounds.registers[register.0] = bound;
                }
            }
            bound = self.derive(node, &|source| match source {
                Source::Cells(Base::Register(_)) => self.known(source),
                _ => self.measure(source, &self.active),
            });
            if bound > LARGEST {
                return false;
            }
        }
        let old = node.operands.get(node.inputs().len());
        self.bounds.slots[node.slot] = old.map_or(bound, |old| bound.max(self.known(*old)));
        true
    }

    fn known(&self, source: Source) -> u64 {
        match source {
            Source::Cells(base) => self.bounds.of(base),
            Source::View(base, link) => self.bounds.of(base).max(self.known(Source::Edge(link))),
            _ => self.measure(source, &self.active),
        }
    }

    pub(super) fn measure(&self, source: Source, Block { rows, cols }: &Block) -> u64 {
        let magnitude = |values| self.kernels.magnitude(values);
        match &self.lanes(source) {
            Lanes::Each(values, 0) => magnitude(&values[cols.clone()]),
            Lanes::Each(values, pitch) => rows
                .clone()
                .fold(0, |bits, row| bits | magnitude(&values[row * pitch..][cols.clone()])),
            Lanes::Rows(values) => magnitude(&values[rows.clone()]),
            Lanes::Same(value) => magnitude(std::slice::from_ref(value)),
        }
    }

    /// The bound of a node's results, given those `of` its operands.
    pub(super) fn derive(&self, node: &Node, of: &dyn Fn(Source) -> u64) -> u64 {
        use Binary::*;
        let inputs = node.inputs();
        let at = |place: usize| of(inputs[place]);
        let from = |first: usize| inputs[first..].iter().map(|operand| of(*operand));
        match &node.op {
            Op::Mask(_)
            | Op::Unary(Unary::Not)
            | Op::Binary(Eq | Ne | Lt | Le | Gt | Ge | And | Or) => 1,
            Op::Unary(Unary::Ctz | Unary::Bitlen) => 64,
            Op::Copy | Op::Unary(_) | Op::Binary(Div | FloorDiv | Shr) => at(0),
            Op::Binary(Rem | InvMod) => at(1),
            Op::Binary(Min | Max) => at(0).max(at(1)),
            Op::Binary(BitAnd | BitOr | BitXor) => at(0).max(at(1)).saturating_mul(2),
            Op::Binary(Shl) => at(0).saturating_mul(2u64.saturating_pow(at(1).min(64) as u32)),
            Op::Binary(Add | Sub) | Op::Sum => from(0).fold(0, u64::saturating_add),
            Op::Binary(Mul) => at(0).saturating_mul(at(1)),
            Op::MulAdd => at(0).saturating_mul(at(1)).saturating_add(at(2)),
            Op::Power(exponent) => {
                at(0).max(1).saturating_pow(exponent.unsigned_abs().min(64) as u32)
            }
            Op::If | Op::Select => from(1).max().unwrap_or(0),
            Op::Chain(link, steps) => self.derive_chain(node, *link, steps, of),
            Op::Foreign(_) | Op::Binary(Pow) | Op::Invert | Op::Tap(_) => UNKNOWN,
        }
    }

    fn derive_chain(
        &self,
        node: &Node,
        link: Link,
        steps: &[(Binary, bool)],
        of: &dyn Fn(Source) -> u64,
    ) -> u64 {
        // It may start from a cell that is not at work, so the old values count as they are known.
        let old = node.operands.get(steps.len()).map_or(0, |old| self.known(*old));
        let (mut largest, mut growth) = (old.max(of(Source::Edge(link))), 0u64);
        for ((op, _), operand) in steps.iter().zip(&node.operands) {
            match op {
                Binary::Add | Binary::Sub => growth = growth.saturating_add(of(*operand)),
                _ => largest = largest.max(of(*operand)),
            }
        }
        let length = if link.side.is_vertical() { self.layout.height } else { self.layout.width };
        largest.saturating_add(growth.saturating_mul(length as u64))
    }
}
