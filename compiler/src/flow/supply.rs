//! Values in the host's hands, as functions of a cell and a step.

use systole_simulator::program::Expr;

use crate::front::rec::Access;
use crate::front::value::reindexed;
use crate::graph::Statement;
use crate::polyhedra::{Affine, Polyhedron, compose};

/// An array in the host's memory, by the variable that it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Store {
    Declared(usize),
    Buffer(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Element {
    pub(crate) store: Store,
    pub(crate) subscripts: Vec<Affine>,
}

impl Element {
    pub(super) fn new(store: Store, access: &Access, indices: &[Affine]) -> Self {
        Self { store, subscripts: compose(&access.subscripts, indices) }
    }

    pub(crate) fn through(&self, map: &[Affine]) -> Self {
        Self { store: self.store, subscripts: compose(&self.subscripts, map) }
    }
}

/// What the host can show to a cell.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Supply {
    Element(Element),
    Static(Expr),
    /// 1 inside a set and 0 outside. It selects cells that no rows times columns can.
    Flag(Polyhedron),
}

impl Supply {
    /// The value of a source statement.
    pub(super) fn of(source: &Statement, indices: &[Affine]) -> Self {
        match source.reads.first() {
            Some(input) => {
                Self::Element(Element::new(Store::Declared(input.variable), input, indices))
            }
            None => Self::Static(reindexed(&source.value, indices)),
        }
    }

    pub(crate) fn through(&self, map: &[Affine]) -> Self {
        match self {
            Self::Element(element) => Self::Element(element.through(map)),
            Self::Static(value) => Self::Static(reindexed(value, map)),
            Self::Flag(set) => Self::Flag(set.preimage(map)),
        }
    }

    pub(crate) fn uses(&self, variable: usize) -> bool {
        match self {
            Self::Element(element) => element.subscripts.iter().any(|form| form.uses(variable)),
            Self::Static(value) => value.any(&mut |part| *part == Expr::Variable(variable)),
            Self::Flag(set) => set.constraints().any(|form| form.uses(variable)),
        }
    }

    /// The same values inside `guard`, written without some variables, if they can be.
    pub(crate) fn without(
        &self,
        unwanted: std::ops::Range<usize>,
        guard: &Polyhedron,
    ) -> Option<Self> {
        let is_free = |supply: &Self| !unwanted.clone().any(|variable| supply.uses(variable));
        if is_free(self) {
            Some(self.clone())
        } else {
            Some(self.through(&guard.ridding(unwanted.clone()))).filter(is_free)
        }
    }

    pub(crate) fn is_zero(&self) -> bool {
        matches!(self, Self::Static(value) if *value == 0.into())
    }
}
