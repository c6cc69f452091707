//! The numbers by which the compiler knows things. Each kind has a type, and indexes only its own
//! tables, so that a statement's number cannot pick a variable or a register.

use systole_simulator::program::ArrayId;
pub(crate) use typed_index_collections::{TiSlice, TiVec, ti_vec};

macro_rules! ids {
    ($($(#[$about:meta])* $name:ident,)*) => {$(
        $(#[$about])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(pub(crate) usize);

        impl From<usize> for $name {
            fn from(number: usize) -> Self {
                Self(number)
            }
        }

        impl From<$name> for usize {
            fn from(id: $name) -> Self {
                id.0
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.fmt(f)
            }
        }
    )*};
}

ids! {
    /// A variable of a system or a graph. An input or an output has the number of its array.
    VariableId,
    /// A statement of a dependence graph.
    StatementId,
    /// A stage of a space-time map.
    StageId,
    /// A task of a signal-flow graph.
    TaskId,
    /// An operation in one part of a plan.
    OpId,
}

impl From<ArrayId> for VariableId {
    fn from(array: ArrayId) -> Self {
        Self(array.0)
    }
}
