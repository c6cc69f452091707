//! The words of the sequencer. Each holds a whole diagonal, and a command that says what is next.

use super::instruction::Layout;

/// The words of the chip's memory.
pub(super) const WORDS: usize = 1 << TARGET_BITS;
/// The bits with which a static word picks a column's instruction. 0 picks none.
pub(super) const CHOICE_BITS: usize = 3;
const COMMAND_BITS: usize = 4;
const TARGET_BITS: usize = 12;
const COUNT_BITS: usize = 32;

/// A place in the image.
pub(super) type Address = usize;
/// A bit for each row, each column or each lane.
pub(super) type Mask = Vec<bool>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Command {
    Go,
    /// Ends a loop, and jumps back so many times.
    Repeat {
        again: Address,
        jumps: u32,
    },
    /// Goes to the address that the jump stream brings.
    Jump,
    Halt,
    /// The first word, which clears the registers up to this one.
    Clear(u32),
    /// Never runs. Writing it sets the length of the packets of its `sends_before` lanes.
    Length(u32),
}

impl Command {
    fn fields(self) -> (u8, Address, u32) {
        match self {
            Self::Go => (0, 0, 0),
            Self::Repeat { again, jumps } => (1, again, jumps),
            Self::Jump => (2, 0, 0),
            Self::Halt => (3, 0, 0),
            Self::Clear(last) => (4, 0, last),
            Self::Length(words) => (5, 0, words),
        }
    }

    fn of(fields @ (_, target, count): (u8, Address, u32)) -> Option<Self> {
        use Command::*;
        let repeat = Repeat { again: target, jumps: count };
        [Go, repeat, Jump, Halt, Clear(count), Length(count)]
            .into_iter()
            .find(|command| command.fields() == fields)
    }
}

/// A column's part of a diagonal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Column {
    pub(super) instruction: u128,
    /// Whether the static stream brings the instruction's constant.
    pub(super) is_streamed: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Microword {
    pub(super) command: Command,
    /// Whether the diagonal is complete, and goes to the mesh.
    pub(super) issues: bool,
    /// Whether the static stream selects the rows, picks each column's instruction among the first
    /// of `columns`, and names more lanes that send.
    pub(super) takes: bool,
    pub(super) sends_before: Mask,
    pub(super) sends_after: Mask,
    pub(super) rows: Mask,
    pub(super) columns: Vec<Column>,
}

/// The sizes that decide where the fields of a word lie.
#[derive(Clone, Copy)]
pub(super) struct Format {
    pub(super) rows: usize,
    pub(super) cols: usize,
    pub(super) layout: Layout,
}

impl Format {
    pub(super) fn lanes(self) -> usize {
        2 * (self.rows + self.cols)
    }

    pub(super) fn width(self) -> usize {
        let head = COMMAND_BITS + 2 + TARGET_BITS + COUNT_BITS;
        head + 2 * self.lanes() + self.rows + self.cols * (self.layout.width() + 1)
    }

    /// A word that does nothing but its command.
    pub(super) fn bare(self, command: Command) -> Microword {
        Microword {
            command,
            issues: false,
            takes: false,
            sends_before: vec![false; self.lanes()],
            sends_after: vec![false; self.lanes()],
            rows: vec![false; self.rows],
            columns: vec![Column::default(); self.cols],
        }
    }

    pub(super) fn hexadecimal(self, word: &Microword) -> String {
        let spread = |value: u128, width: usize| (0..width).map(move |at| value >> at & 1 == 1);
        let (code, target, count) = word.command.fields();
        let mut bits: Mask = spread(code.into(), COMMAND_BITS).collect();
        bits.extend([word.issues, word.takes]);
        bits.extend(spread(target as u128, TARGET_BITS).chain(spread(count.into(), COUNT_BITS)));
        bits.extend(word.sends_before.iter().chain(&word.sends_after).chain(&word.rows));
        for column in &word.columns {
            bits.extend(spread(column.instruction, self.layout.width()));
            bits.push(column.is_streamed);
        }
        bits.chunks(4)
            .rev()
            .filter_map(|digit| char::from_digit(number(digit) as u32, 16))
            .collect()
    }

    /// `None` unless [`Self::hexadecimal`] can give these digits.
    pub(super) fn decode(self, digits: &str) -> Option<Microword> {
        let mut bits = Mask::new();
        for digit in digits.chars().rev() {
            let digit = digit.to_digit(16)?;
            bits.extend((0..4).map(|at| digit >> at & 1 == 1));
        }
        let mut rest = &bits[..];
        let mut next = |width: usize| rest.split_off(..width);
        let code = number(next(COMMAND_BITS)?) as u8;
        let (issues, takes) = (next(1)?[0], next(1)?[0]);
        let (target, count) = (number(next(TARGET_BITS)?), number(next(COUNT_BITS)?));
        let command = Command::of((code, target as Address, count as u32))?;
        let (sends_before, sends_after) = (next(self.lanes())?.into(), next(self.lanes())?.into());
        let rows = next(self.rows)?.into();
        let column = |_| {
            let instruction = number(next(self.layout.width())?);
            Some(Column { instruction, is_streamed: next(1)?[0] })
        };
        let columns = (0..self.cols).map(column).collect::<Option<_>>()?;
        let word = Microword { command, issues, takes, sends_before, sends_after, rows, columns };
        (!rest.contains(&true)).then_some(word)
    }
}

/// The number whose bits these are, from the lowest.
fn number(bits: &[bool]) -> u128 {
    bits.iter().rev().fold(0, |number, bit| number << 1 | u128::from(*bit))
}
