//! The place in a source that a part of a program came from.

/// A mark that a front end leaves on a part of a program, and gets back in errors and faults.
/// The simulator gives it no meaning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Origin {
    /// Where the part starts.
    pub start: u32,
    /// Where it ends.
    pub end: u32,
}

impl Origin {
    /// The mark of a part that has no source.
    pub const NONE: Self = Self { start: 0, end: 0 };
}
