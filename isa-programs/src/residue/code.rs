//! Codes as values and as text, and as the programs take them.

use std::fmt;
use std::str::FromStr;

use systole_simulator::{Array, IBig, Number};

use crate::TaskError;
use crate::arrays::integer;

/// What a code holds under one modulus.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Channel {
    /// A mantissa and an exponent in a Para-Hensel code; two residues in a Gauss code.
    Pair(IBig, IBig),
    /// The exact zero of a Para-Hensel code.
    Zero,
    /// Nothing: the channel met a divisor that has no inverse there.
    Lost,
}

/// One [`Channel`] for each modulus. Equal numbers may have different Para-Hensel codes.
///
/// It is written `(1,0)(3,-1)(zero)(lost)`. Any brackets and separators are read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Code(pub Vec<Channel>);

/// The programs' name for each kind of channel, in the third row of a code.
const PAIR: i64 = 0;
const ZERO: i64 = 1;
const LOST: i64 = 2;

impl Channel {
    /// Its pair, then its kind.
    pub(super) fn registers(&self) -> [Number; 3] {
        match self {
            Self::Pair(first, second) => [first.clone().into(), second.clone().into(), PAIR.into()],
            Self::Zero => [0, 0, ZERO].map(Number::from),
            Self::Lost => [0, 0, LOST].map(Number::from),
        }
    }

    pub(super) fn of_registers(first: Number, second: Number, state: Number) -> Self {
        match state.to_i64() {
            Some(PAIR) => Self::Pair(integer(first), integer(second)),
            Some(ZERO) => Self::Zero,
            _ => Self::Lost,
        }
    }
}

impl Code {
    /// A column of [registers](Channel::registers) for each channel.
    pub(super) fn to_array(&self) -> Array {
        Array::matrix(3, self.0.len(), |row, col| self.0[col].registers()[row].clone())
    }

    pub(super) fn of_array(array: &Array) -> Self {
        let k = array.shape()[1];
        let channel = |c| Channel::of_registers(array.at(c), array.at(k + c), array.at(2 * k + c));
        Self((0..k).map(channel).collect())
    }
}

impl FromStr for Code {
    type Err = TaskError;

    fn from_str(text: &str) -> Result<Self, TaskError> {
        let separates = |c: char| c.is_whitespace() || "()[],;\"'".contains(c);
        let mut words = text.split(separates).filter(|word| !word.is_empty());
        let mut channels = Vec::new();
        while let Some(word) = words.next() {
            let number = |word: Option<&str>| {
                word.and_then(|word| word.parse().ok()).ok_or_else(|| {
                    TaskError::input(format!(
                        "channel {} of the code must be two integers, `zero` or `lost`, as in \
                         (1,0)(3,-1)(lost); found {}",
                        channels.len() + 1,
                        word.map_or("the end".into(), |word| format!("`{word}`")),
                    ))
                })
            };
            let channel = match word.to_ascii_lowercase().as_str() {
                "zero" => Channel::Zero,
                "lost" => Channel::Lost,
                _ => Channel::Pair(number(Some(word))?, number(words.next())?),
            };
            channels.push(channel);
        }
        Ok(Self(channels))
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pair(first, second) => write!(f, "({first},{second})"),
            Self::Zero => f.write_str("(zero)"),
            Self::Lost => f.write_str("(lost)"),
        }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|channel| channel.fmt(f))
    }
}
