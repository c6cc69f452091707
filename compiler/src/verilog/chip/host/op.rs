//! The operations of the host's script. `isa_driver.c` and the bench know them by their codes.

/// An operation on a stack of 64-bit integers. A loop keeps its counter and its end there.
///
/// Those from `Feed` to `Select` stand in a loop over the places of an edge, and add its counter to
/// their operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Op {
    Stop,
    Push,
    /// Copies the entry that has so many above it.
    Pick,
    Drop,
    Jump,
    /// Pops a condition, and jumps if it is 0.
    Unless,
    /// Pops a loop that has no rounds left, and jumps past it.
    Loop,
    /// Counts a round, and jumps back to its `Loop`.
    Next,
    Call,
    Return,
    /// Pushes the next of the listed values, which 64-bit arithmetic cannot work out.
    Listed,
    /// Turns an integer into a word of the domain.
    Word,
    /// Pops an element, which a lane shows from now on.
    Feed,
    /// Pops a word, which a lane shows from now on.
    Show,
    /// Sends a lane what it shows.
    Take,
    /// Pops an element, which becomes what a lane gives after the last diagonal.
    Read,
    /// Sets a bit of the next static word.
    Select,
    /// Pops the value of the static word, and sends it.
    Give,
    /// Sends its operand on the jump stream.
    Steer,
    Diagonal,
    /// Pops a condition and two values, and pushes the first if it holds.
    Choose,
    Add,
    Subtract,
    Multiply,
    Quotient,
    Remainder,
    Power,
    Distance,
    Equal,
    Unequal,
    Less,
    AtMost,
    And,
    Or,
    Min,
    Max,
    BitAnd,
    BitOr,
    BitXor,
}

impl Op {
    /// `None` if 64 bits cannot hold the result. A division by 0 is in a branch that is not taken.
    pub(super) fn apply(self, a: i64, b: i64) -> Option<i64> {
        let rounds_down = || Some(a.checked_rem(b)? != 0 && (a < 0) != (b < 0));
        Some(match self {
            Self::Add => a.checked_add(b)?,
            Self::Subtract => a.checked_sub(b)?,
            Self::Multiply => a.checked_mul(b)?,
            Self::Quotient | Self::Remainder if b == 0 => 0,
            Self::Quotient => a.checked_div(b)? - i64::from(rounds_down()?),
            Self::Remainder => a.checked_rem(b)? + if rounds_down()? { b } else { 0 },
            Self::Power => a.checked_pow(u32::try_from(b).ok().filter(|count| *count < 64)?)?,
            Self::Distance => a.checked_sub(b)?.checked_abs()?,
            Self::Equal => (a == b).into(),
            Self::Unequal => (a != b).into(),
            Self::Less => (a < b).into(),
            Self::AtMost => (a <= b).into(),
            Self::And => (a != 0 && b != 0).into(),
            Self::Or => (a != 0 || b != 0).into(),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::BitAnd => a & b,
            Self::BitOr => a | b,
            Self::BitXor => a ^ b,
            _ => return None,
        })
    }
}
