//! The words of format 1: a command in 4 bits, 4 flags, a slot in 8 bits, and a payload.

use systole_simulator::program::{Binary, Expr, Side};

use crate::verilog::chip::command::{Address, WORDS};
use crate::verilog::chip::instruction::{OPERATOR_BITS, field};

/// The bits below the payload.
pub(super) const HEAD: usize = 16;

/// What [`Command::Keep`] can compare with: a bit each for the places before, at and past a bound.
pub(super) const COMPARISONS: [(Binary, u8); 6] = [
    (Binary::Lt, 0b001),
    (Binary::Eq, 0b010),
    (Binary::Le, 0b011),
    (Binary::Gt, 0b100),
    (Binary::Ne, 0b101),
    (Binary::Ge, 0b110),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Axis {
    Rows,
    Cols,
}

impl Axis {
    /// The one that runs along an edge.
    pub(super) fn along(side: Side) -> Self {
        if side.is_vertical() { Self::Cols } else { Self::Rows }
    }

    pub(super) fn coordinate(self) -> Expr {
        if self == Self::Rows { Expr::Row } else { Expr::Col }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operand {
    Literal(i32),
    Slot(u8),
    /// The row or the column that a [`Command::Mark`] loop has reached.
    Position,
    /// The next word of the static stream.
    Stream,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Command {
    Halt,
    /// An arm, for the selected rows and columns or for all. The last arm sends the diagonal.
    Issue {
        instruction: u128,
        selects: [bool; 2],
        streamed: bool,
        has_more: bool,
    },
    /// Applies the operator with this code to the accumulator and an operand.
    Apply(u8, Operand),
    Store(u8),
    /// Starts a loop from the slot's value to the accumulator, or jumps past it.
    Enter(u8, Address),
    Next(u8, Address),
    /// Jumps if the accumulator is 0.
    Branch(Address),
    Jump(Address),
    /// Keeps the way back in a slot; the next one is the callee's first.
    Call(u8, Address),
    Return,
    /// Keeps the places that compare so with the accumulator. With no comparison it keeps all or
    /// none, by the accumulator's truth. A `fresh` selector starts from all places.
    Keep {
        axis: Axis,
        fresh: bool,
        comparison: u8,
    },
    /// Keeps one place if the accumulator is true, and jumps back for the next.
    Mark {
        axis: Axis,
        fresh: bool,
        again: Address,
    },
    /// Makes the cells of an edge, or the selected ones, give their `K`.
    Send {
        side: Side,
        selects: bool,
    },
}

impl Command {
    fn slot(self) -> Option<u8> {
        match self {
            Self::Apply(_, Operand::Slot(slot))
            | Self::Store(slot)
            | Self::Enter(slot, _)
            | Self::Next(slot, _)
            | Self::Call(slot, _) => Some(slot),
            Self::Return => Some(u8::MAX),
            _ => None,
        }
    }

    /// A command with no slot of its own names the one that is needed next, which is then ready.
    fn encode(self, next_slot: u8) -> u128 {
        let bits =
            |flags: &[bool]| flags.iter().rev().fold(0, |bits, flag| bits << 1 | u128::from(*flag));
        let (command, flags, payload) = match self {
            Self::Halt => (0, 0, 0),
            Self::Issue { instruction, selects: [rows, cols], streamed, has_more } => {
                (1, bits(&[rows, cols, streamed, has_more]), instruction)
            }
            Self::Apply(op, operand) => {
                let (source, literal) = match operand {
                    Operand::Literal(value) => (0, value as u32),
                    Operand::Slot(_) => (1, 0),
                    Operand::Position => (2, 0),
                    Operand::Stream => (3, 0),
                };
                (2, source, u128::from(op) << 32 | u128::from(literal))
            }
            Self::Store(_) => (3, 0, 0),
            Self::Enter(_, target) => (4, 0, target as u128),
            Self::Next(_, target) => (5, 0, target as u128),
            Self::Branch(target) => (6, 0, target as u128),
            Self::Jump(target) => (7, 0, target as u128),
            Self::Call(_, target) => (8, 0, target as u128),
            Self::Return => (9, 0, 0),
            Self::Keep { axis, fresh, comparison } => {
                (10, bits(&[axis == Axis::Cols, fresh]), comparison.into())
            }
            Self::Mark { axis, fresh, again } => {
                (11, bits(&[axis == Axis::Cols, fresh]), again as u128)
            }
            Self::Send { side, selects } => (12, bits(&[selects; 2]), side as u128),
        };
        command | flags << 4 | u128::from(self.slot().unwrap_or(next_slot)) << 8 | payload << HEAD
    }

    /// `None` unless [`Self::encode`] can give this word.
    pub(super) fn decode(word: u128) -> Option<Self> {
        let flag = |at: usize| field(word, 4 + at, 1) == 1;
        let (slot, payload) = (field(word, 8, 8) as u8, word >> HEAD);
        let (target, fresh) = (payload as usize % WORDS, flag(1));
        let axis = if flag(0) { Axis::Cols } else { Axis::Rows };
        let command = match field(word, 0, 4) {
            0 => Self::Halt,
            1 => Self::Issue {
                instruction: payload,
                selects: [flag(0), flag(1)],
                streamed: flag(2),
                has_more: flag(3),
            },
            2 => {
                let sources = [
                    Operand::Literal(payload as i32),
                    Operand::Slot(slot),
                    Operand::Position,
                    Operand::Stream,
                ];
                Self::Apply(
                    field(payload, 32, OPERATOR_BITS) as u8,
                    sources[field(word, 4, 2) as usize],
                )
            }
            3 => Self::Store(slot),
            4 => Self::Enter(slot, target),
            5 => Self::Next(slot, target),
            6 => Self::Branch(target),
            7 => Self::Jump(target),
            8 => Self::Call(slot, target),
            9 => Self::Return,
            10 => Self::Keep { axis, fresh, comparison: field(payload, 0, 3) as u8 },
            11 => Self::Mark { axis, fresh, again: target },
            12 => Self::Send { side: Side::ALL[field(payload, 0, 2) as usize], selects: flag(0) },
            _ => return None,
        };
        (command.encode(slot) == word).then_some(command)
    }
}
