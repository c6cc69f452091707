//! Operations: the pieces of a step, on as many registers as they like.

use systole_simulator::program::{Expr, Register, Side};

use crate::diagnostic::Span;
use crate::flow::{Element, Supply};
use crate::map::{COL, ROW};
use crate::polyhedra::{Affine, Polyhedron};

/// A whole program, before its operations are ordered.
pub(super) struct Plan {
    /// By register.
    pub(super) slots: Vec<Slot>,
    pub(super) loads: Vec<Delivery>,
    /// The opening, the stages, and the closing.
    pub(super) parts: Vec<Part>,
}

pub(super) struct Part {
    pub(super) stage: usize,
    pub(super) ops: Vec<Op>,
}

/// A register before allocation.
pub(super) struct Slot {
    pub(super) name: String,
    pub(super) life: Life,
    /// Whether the host can feed it at the edge of any tile, so that no tile hands it on.
    pub(super) is_supplied: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Life {
    /// It keeps its value from step to step.
    Lasting,
    /// It has a name of its own, but is read only in the cell and step that write it.
    Passing,
    /// Its register is free again when the step has no more use for it.
    Temporary,
}

#[derive(Clone)]
pub(super) struct Op {
    /// The cells and steps in which it is active.
    pub(super) guard: Polyhedron,
    /// How many of the stage's loops enclose it.
    pub(super) level: usize,
    pub(super) phase: Phase,
    pub(super) work: Work,
    pub(super) after: Vec<Order>,
    pub(super) span: Span,
}

/// What goes first within a step, where the flow of values leaves a choice.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Phase {
    Wait,
    Deliver,
    /// Values of earlier steps are fetched before anything can overwrite them.
    Fetch,
    Delay,
    Compute,
    Export,
}

/// That an operation needs the result of another in the same step.
#[derive(Clone)]
pub(super) struct Order {
    pub(super) op: usize,
    /// Whether it takes the result from a neighbour.
    pub(super) is_hop: bool,
    pub(super) when: Polyhedron,
}

#[derive(Clone)]
pub(super) enum Work {
    /// Its guard is a product of rows and columns. The feeds stand in for missing neighbours.
    Assign(Register, Expr, Vec<Feed>),
    /// An assignment from the east or south, repeated so many times.
    Relay(Register, Expr, Affine),
    Feed(Feed),
    /// Brings a value to each cell, one line of the mesh after another.
    Scatter(Vec<Delivery>),
    /// Takes values from cells that the host can reach.
    Read(Collection),
    /// Moves values to the far edge line by line, overwriting their register on the way.
    Gather(Vec<Collection>),
    Wait(i64),
}

impl Work {
    /// The registers that it reads or writes.
    pub(super) fn registers(&self) -> Vec<Register> {
        match self {
            Self::Assign(target, value, _) | Self::Relay(target, value, _) => {
                value.reads().iter().map(|(register, _)| *register).chain([*target]).collect()
            }
            Self::Feed(feed) => vec![feed.delivery.register],
            Self::Scatter(deliveries) => {
                deliveries.iter().map(|delivery| delivery.register).collect()
            }
            Self::Read(collection) => vec![collection.register],
            Self::Gather(collections) => {
                collections.iter().map(|collection| collection.register).collect()
            }
            Self::Wait(_) => Vec::new(),
        }
    }
}

#[derive(Clone)]
pub(super) struct Delivery {
    pub(super) register: Register,
    pub(super) guard: Polyhedron,
    pub(super) supply: Supply,
}

#[derive(Clone)]
pub(super) struct Feed {
    pub(super) side: Side,
    pub(super) delivery: Delivery,
}

#[derive(Clone)]
pub(super) struct Collection {
    pub(super) register: Register,
    pub(super) guard: Polyhedron,
    pub(super) element: Element,
}

/// The side of the neighbour that lies back, or else ahead, along an axis.
pub(super) fn side(axis: usize, is_ahead: bool) -> Side {
    [[Side::North, Side::South], [Side::West, Side::East]][axis][usize::from(is_ahead)]
}

pub(super) fn axis(side: Side) -> usize {
    if side.is_vertical() { ROW } else { COL }
}

/// The neighbours of some cells on one side, or the cells themselves.
pub(super) fn neighbours(cells: &Polyhedron, side: Option<Side>) -> Polyhedron {
    side.map_or_else(
        || cells.clone(),
        |side| cells.moved(axis(side), if side.lags() { 1 } else { -1 }),
    )
}

/// The least product of rows and columns that holds a set, in each step.
pub(super) fn hull(guard: &Polyhedron) -> Polyhedron {
    match guard.constraints().any(|form| form.uses(ROW) && form.uses(COL)) {
        true => guard.without(COL).and(&guard.without(ROW)),
        false => guard.clone(),
    }
}

/// The one row, or column, in which a set lies in each step, if there is only one.
pub(super) fn line(guard: &Polyhedron, axis: usize) -> Option<Affine> {
    guard.value_of(axis).filter(|line| !line.uses(ROW) && !line.uses(COL))
}
