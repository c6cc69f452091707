//! How large a run may be before it is refused.

/// Bounds that turn a mistaken size into a message instead of a hang.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Cells in a mesh.
    pub cells: u64,
    /// Elements in one input, output or buffer.
    pub elements: u64,
    /// Diagonals in a program. Loop rounds and calls that issue none count too.
    pub diagonals: u64,
    /// Bits in an integer, a numerator or a denominator.
    pub bits: u64,
}

impl Limits {
    /// The default of [`Self::bits`], which also bounds static values.
    pub(crate) const BITS: u64 = 1 << 22;
    /// How deeply `sub`s may call one another.
    pub(crate) const CALL_DEPTH: usize = 10_000;
}

impl Default for Limits {
    fn default() -> Self {
        Self { cells: 1 << 24, elements: 1 << 28, diagonals: 200_000_000, bits: Self::BITS }
    }
}
