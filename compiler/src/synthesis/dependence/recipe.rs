//! The rewrites that a design may ask for. None changes a value.

use std::fmt;

use crate::diagnostic::{Problem, Result};

/// Those of the equations are made first, then those of each reduction, and then those of the graph.
/// Within each kind, a design gives the order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Rewrite {
    Straighten,
    Inline,
    Join,
    Split,
    Align,
    Shift,
    Retime,
    Pad,
    Factor,
    Fold,
    Unroll,
    /// One chain along an index that stands for all. It may be padded to fill the rows or the columns.
    Fuse(Option<usize>),
    Carry,
    Interchange,
    /// Of one reduction, by its [name](super::reduction_names).
    Reverse(String),
    Merge,
    Unite,
    Absorb,
    Settle,
    /// This one follows the layout.
    Periodic,
}

/// Each rewrite with its word in a design, and what `--explain` says of it.
const KNOWN: &[(Rewrite, &str, &str)] = &[
    (Rewrite::Straighten, "straighten", "an index is counted as its subscript is"),
    (Rewrite::Inline, "inline", "a temporary is written out where it is used"),
    (Rewrite::Join, "join", "nested reductions are joined"),
    (Rewrite::Split, "split", "each case of a reduction gets its own equation"),
    (Rewrite::Align, "align", "the equations of a variable share their indices"),
    (Rewrite::Shift, "shift", "a window is counted from its point"),
    (Rewrite::Retime, "retime", "a reduction takes its terms as a wavefront yields them"),
    (Rewrite::Pad, "pad", "a sum is padded with zeros"),
    (Rewrite::Factor, "factor", "a common factor leaves a sum"),
    (Rewrite::Fold, "fold", "a reduction is folded at its middle"),
    (Rewrite::Unroll, "unroll", "a window is written out"),
    (Rewrite::Fuse(None), "fuse", "the indices of a reduction are fused"),
    (
        Rewrite::Fuse(Some(0)),
        "fuse to rows",
        "the indices of a reduction are fused, and padded to fill the rows",
    ),
    (
        Rewrite::Fuse(Some(1)),
        "fuse to cols",
        "the indices of a reduction are fused, and padded to fill the columns",
    ),
    (Rewrite::Carry, "carry", "nested sums share one total"),
    (Rewrite::Interchange, "interchange", "the indices of a reduction are interchanged"),
    (Rewrite::Merge, "merge", "statements that do the same work are merged"),
    (Rewrite::Unite, "unite", "the host tells apart cases that differ only in their inputs"),
    (Rewrite::Absorb, "absorb", "absorption shortens a cycle"),
    (Rewrite::Settle, "settle", "values that never change stay with the host"),
    (Rewrite::Periodic, "periodic", "a periodic axis is folded, so that its ends are neighbours"),
];

impl Rewrite {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let known =
            KNOWN.iter().find(|(_, word, _)| *word == text).map(|(rewrite, ..)| rewrite.clone());
        let reversed = || Some(Self::Reverse(text.strip_prefix("reverse ")?.trim().to_owned()));
        known.or_else(reversed).ok_or_else(|| {
            let words = Vec::from_iter(KNOWN.iter().map(|(_, word, _)| *word)).join(", ");
            Problem::new(format!("`{text}` is no rewrite"))
                .hint(format!("the rewrites are {words}, and reverse with the name of a variable"))
        })
    }

    pub(crate) fn is_like(&self, other: &Self) -> bool {
        self == other || matches!((self, other), (Self::Fuse(_), Self::Fuse(_)))
    }

    pub(crate) fn description(&self) -> &'static str {
        let known = KNOWN.iter().find(|(rewrite, ..)| rewrite == self);
        known.map_or("a reduction runs downwards", |(.., description)| description)
    }
}

impl fmt::Display for Rewrite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Reverse(name) => write!(f, "reverse {name}"),
            _ => KNOWN
                .iter()
                .filter(|known| known.0 == *self)
                .try_for_each(|known| f.write_str(known.1)),
        }
    }
}
