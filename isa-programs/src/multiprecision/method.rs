//! The algorithms that each task can use.

use std::str::FromStr;

use crate::TaskError;

macro_rules! methods {
    ($(
        $(#[$doc:meta])* $task:ident { $($(#[$about:meta])* $method:ident = $name:literal,)* }
    )*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $task {
            $($(#[$about])* $method,)*
        }

        impl $task {
            /// Every method, the default first.
            pub const ALL: &[Self] = &[$(Self::$method),*];

            /// What the command line calls it.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$method => $name,)*
                }
            }
        }

        impl FromStr for $task {
            type Err = TaskError;

            fn from_str(name: &str) -> Result<Self, TaskError> {
                let known = Self::ALL.iter().copied().find(|method| method.name() == name);
                known.ok_or_else(|| TaskError::input(format!("there is no method `{name}`")))
            }
        }
    )*};
}

methods! {
    /// How to add or subtract.
    AddMethod {
        /// In complement form, with all carries in one diagonal.
        #[default]
        Sweep = "sweep",
        /// With carries that move one cell a round.
        Ripple = "ripple",
        /// With carries found in a logarithmic number of levels.
        Log = "log",
        /// On signed digits, with all carries in one diagonal. The radix is at least 3.
        Signed = "signed",
        /// On signed digits, with carries that move one cell a round. The radix is at least 3.
        SignedRipple = "signed-ripple",
        /// On signed digits, in a logarithmic number of levels. The radix is at least 3.
        SignedLog = "signed-log",
        /// On digits with room to spare, so that no carry travels. The radix is at least 3.
        Redundant = "redundant",
    }

    /// How to multiply.
    MulMethod {
        /// Serial-parallel, with the product streamed out of the west end.
        #[default]
        Stream = "stream",
        /// Serial-parallel, with the product left in the row.
        InPlace = "in-place",
        /// With every second cell passing its carry on in each step.
        Alternated = "alternated",
        /// With a row for each digit product, and a tree of additions down the mesh.
        Tree = "tree",
    }

    /// How to divide with a remainder. Both use Newton's iteration for the reciprocal.
    DivMethod {
        /// In one run on a row, with serial-parallel products.
        #[default]
        Newton = "newton",
        /// With a run for each product, which is a tree on the whole mesh.
        Tree = "tree",
    }

    /// How to find a greatest common divisor.
    GcdMethod {
        /// A digit at a time, by batches of Bernstein and Yang's division steps. They need an even
        /// radix, so in an odd one this is [`Self::Euclid`].
        #[default]
        Word = "word",
        /// A bit at a time, by Brent and Kung's algorithm. The radix is even.
        PlusMinus = "plus-minus",
        /// A digit at a time, with cofactors from Euclid's algorithm on the low digits.
        Euclid = "euclid",
    }

    /// How to divide when there is no remainder.
    ExactDivMethod {
        /// Jebelean's algorithm, in which the dividend moves west.
        #[default]
        Jebelean = "jebelean",
        /// The pen and paper inverse, in which the divisor moves east.
        Ppi = "ppi",
    }

    /// How to divide modulo a power of the radix.
    ModivMethod {
        /// By subtracting multiples of the divisor, in all cells at once.
        #[default]
        Modiv = "modiv",
        /// The same, one digit product at a time.
        SeqModiv = "seq-modiv",
        /// By the pen and paper inverse, one digit product at a time.
        SeqPpi = "seq-ppi",
        /// By the pen and paper inverse in all cells at once, with saved carries.
        CarrySave = "carry-save",
        /// By the pen and paper inverse in all cells at once, with alternated carries.
        Alternated = "alternated",
    }

    /// How to gather one answer from all digits.
    ScanMethod {
        /// From west to east, in one diagonal.
        #[default]
        Sweep = "sweep",
        /// By a reduction tree.
        Tree = "tree",
    }
}
