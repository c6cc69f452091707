//! The choices in making a dependence graph. The search supplies them.

use crate::diagnostic::Span;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Recipe {
    /// The reductions that run downwards, by their places in the source.
    pub(crate) descending: Vec<Span>,
    pub(crate) window: Window,
    /// Widen the range of a sum to a box, with zeros from the host for the terms outside it.
    pub(crate) pad: bool,
    /// Take factors that are common to all terms out of a sum.
    pub(crate) factor: bool,
    /// Fold a reduction over its own recurrence at the middle, and localise the operands.
    pub(crate) fold: bool,
    /// Make one statement of those that do the same work on neighbouring domains.
    pub(crate) merge: bool,
    /// Compute a mirror image of a variable beside it, if it is read reversed or transposed.
    pub(crate) reflect: bool,
    /// Leave to the host what is only copied from step to step.
    pub(crate) settle: bool,
    /// Cut a way round through `max` or `min` that can never win.
    pub(crate) absorb: bool,
}

/// How a reduction goes through its range.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Window {
    /// A chain of partial results along each index, the last innermost.
    #[default]
    Nested,
    /// The same with the first index innermost.
    Interchanged,
    /// One running total, which each inner chain takes over from the one before.
    Carried,
    /// One chain along an index that stands for all, padded to a multiple of this length.
    Fused(i64),
    /// A small window with constant bounds is written out term by term.
    Unrolled,
}

/// A change of the graph that a design can be credited with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rewrite {
    Reverse,
    Interchange,
    Carry,
    Fuse,
    Unroll,
    Pad,
    Factor,
    Fold,
    Merge,
    Reflect,
    Settle,
    Absorb,
    Block,
}

impl Rewrite {
    pub(crate) fn description(self) -> &'static str {
        match self {
            Self::Reverse => "a reduction runs downwards",
            Self::Interchange => "the indices of a reduction are interchanged",
            Self::Carry => "nested sums share one total",
            Self::Fuse => "the indices of a reduction are fused",
            Self::Unroll => "a window is written out",
            Self::Pad => "a sum is padded with zeros",
            Self::Factor => "a common factor leaves a sum",
            Self::Fold => "a reduction is folded at its middle",
            Self::Merge => "statements that do the same work are merged",
            Self::Reflect => "a mirror image is computed beside its variable",
            Self::Settle => "values that never change stay with the host",
            Self::Absorb => "absorption shortens a cycle",
            Self::Block => "each cell holds a block of points",
        }
    }
}
