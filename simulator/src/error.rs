//! What can go wrong with a run.

use std::fmt;

use crate::Cause;
use crate::origin::Origin;

/// Why a run gave no result.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// The program breaks a rule of the machine or a limit, whatever the data.
    #[error(transparent)]
    Program(ProgramError),
    /// An input is missing, misshapen or outside the domain.
    #[error("{0}")]
    Input(String),
    /// The options do not fit the program or each other.
    #[error("{0}")]
    Options(String),
    /// A cell could not run its instruction on this data.
    #[error(transparent)]
    Fault(#[from] Box<Fault>),
    /// The caller has stopped it, by a [`Cancel`](crate::Cancel).
    #[error("{CANCELLED}")]
    Cancelled,
}

const CANCELLED: &str = "the run was cancelled";

impl From<ProgramError> for RunError {
    fn from(error: ProgramError) -> Self {
        if error.is_cancelled() { Self::Cancelled } else { Self::Program(error) }
    }
}

/// A mistake in a program, with its place.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct ProgramError {
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub hint: Option<String>,
    /// The part of the program at fault.
    pub origin: Origin,
}

impl ProgramError {
    pub(crate) fn cancelled() -> Self {
        Self::new(Origin::NONE, CANCELLED)
    }

    /// Whether this is no mistake, but the end of a dry run that the caller has stopped.
    pub fn is_cancelled(&self) -> bool {
        self.message == CANCELLED
    }
}

#[doc(hidden)]
impl ProgramError {
    /// A mistake at this place, with no hint.
    pub fn new(origin: Origin, message: impl Into<String>) -> Self {
        Self { message: message.into(), hint: None, origin }
    }

    /// Adds what to do about it.
    #[must_use]
    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}

/// Gives a static error its place.
pub(crate) trait At<T> {
    fn at(self, origin: Origin) -> Result<T, ProgramError>;
}

/// The earliest operator of a run that had no result: by clock, then row, then column.
///
/// The host may fault before that, as it gathers an input. The clock, the cell and the diagonal
/// are then 0, and the instruction is the element that it looked for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fault {
    /// What the operator ran into.
    pub cause: Cause,
    /// When.
    pub clock: u64,
    /// The cell's row.
    pub row: usize,
    /// The cell's column.
    pub col: usize,
    /// The diagonal, counted from 1.
    pub diagonal: u64,
    /// The instruction, as the array language writes it.
    pub instruction: String,
    /// Where the diagonal was written.
    pub origin: Origin,
    /// Where the assignment that failed was written.
    pub assignment: Origin,
}

impl Fault {
    pub(crate) fn is_in_a_cell(&self) -> bool {
        self.diagonal > 0
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { cause, clock, row, col, diagonal, instruction, .. } = self;
        if !self.is_in_a_cell() {
            return write!(f, "{cause} where the host gathers `{instruction}`");
        }
        write!(f, "{cause} in cell ({row}, {col}) at clock {clock}, ")?;
        write!(f, "diagonal {diagonal}, running `{instruction}`")
    }
}

impl std::error::Error for Fault {}
