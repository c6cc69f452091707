//! Operations: single moves and operators, on as many registers as they like. Each would be right
//! as a diagonal of its own.

mod arithmetic;
mod build;
mod collect;
mod deliver;
mod link;
mod print;
mod stream;
mod verify;

use std::collections::BTreeMap;
use std::rc::Rc;

use systole_simulator::Type;
use systole_simulator::program::{Expr, Register, Side};

use super::dependence::{Element, HostOperand};
use super::flow::Flow;
use super::mapping::{Bands, COL, ROW};
use crate::diagnostic::Span;
use crate::ids::{OpId, StageId, TaskId, TiVec};
use crate::polyhedra::{Affine, Polyhedron, Size};

/// What the cells and the host may do in a phase.
#[derive(Clone, Debug)]
pub(crate) struct Resources {
    /// The most operators in one instruction.
    pub(crate) alu: usize,
    /// In a cell with fewer registers, a temporary gets a new one rather than a misleading name.
    pub(crate) roomy: usize,
    /// Whether a diagonal should hold one instruction.
    pub(crate) is_sisa: bool,
    /// Whether one diagonal can carry several registers for the host at no cost.
    pub(crate) shares_transfers: bool,
    /// Whether no diagonal comes before the phase, so that the registers are 0.
    pub(crate) is_first: bool,
    pub(crate) may_load: bool,
    pub(crate) may_unload: bool,
    /// How many lines of cells a diagonal may carry to or from the host, each in a register of its own.
    pub(crate) lanes: i64,
    /// The words that may cross each side of an edge cell in a clock.
    pub(crate) edge_words: Option<u64>,
    /// Whether a tile's values enter and leave while its neighbours in time compute.
    pub(crate) overlaps: bool,
    pub(crate) bands: Bands,
    pub(crate) preferences: Preferences,
    /// Whether a value that all cells of an edge want enters at one of them, and is broadcast.
    pub(crate) feeds_once: bool,
}

/// How a value from the host reaches cells that are not at an edge, and cannot be loaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Way {
    /// Along each row or column, whose cells all want the same.
    Broadcast,
    /// In a register for each line of the mesh.
    Lanes,
    /// From cell to cell, a step at a time.
    Stream,
    /// Some lines of the mesh at a time. This serves any value.
    Scatter,
}

impl Way {
    /// The cheapest first.
    pub(crate) const ALL: [Self; 4] = [Self::Broadcast, Self::Lanes, Self::Stream, Self::Scatter];

    pub(crate) fn word(self) -> &'static str {
        ["broadcast", "lanes", "stream", "scatter"][self as usize]
    }
}

/// For some arrays, the ways that are tried before the others.
pub(crate) type Preferences = BTreeMap<String, Vec<Way>>;

/// A phase, before its operations are ordered.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(crate) flow: Rc<Flow>,
    pub(crate) resources: Resources,
    /// By register.
    pub(crate) slots: Vec<Slot>,
    pub(crate) loads: Vec<Delivery>,
    /// The change of tiles, the opening, the stages, and the closing.
    pub(crate) parts: Vec<Part>,
    /// What enters for the next tile during this one, each with the register that then takes it over.
    pub(crate) arrivals: Vec<(Delivery, Register)>,
    /// What leaves during the next tile, each with the register that it was made in.
    pub(crate) departures: Vec<(Collection, Register)>,
    /// Whether cells beyond the work may run the instructions of the others.
    pub(crate) is_harmless: bool,
    /// The ways that each array has taken.
    pub(crate) ways: Preferences,
    /// Whether it feeds some value to each cell of an edge, step after step.
    pub(crate) repeats_feeds: bool,
}

impl Plan {
    /// The order of its tiles.
    pub(crate) fn bands(&self) -> Bands {
        self.resources.bands.among(self.flow.map.allocation.ordered_tiles())
    }
    pub(crate) fn is_overlapped(&self) -> bool {
        !self.arrivals.is_empty() || !self.departures.is_empty()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) stage: StageId,
    pub(crate) ops: Ops,
}

pub(crate) type Ops = TiVec<OpId, Op>;

/// A register before allocation.
#[derive(Clone, Debug, Default)]
pub(crate) struct Slot {
    pub(crate) name: String,
    pub(crate) ty: Option<Type>,
    /// Whether it keeps its value from step to step.
    pub(crate) is_lasting: bool,
    /// Whether the host can feed it at the edge of any tile, so that no tile hands it on.
    pub(crate) is_supplied: bool,
    /// Whether it is loaded, and never written.
    pub(crate) is_constant: bool,
    /// Whether it only carries values between the host and other registers.
    pub(crate) is_lane: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Op {
    /// The cells and steps that need it.
    pub(crate) guard: Polyhedron,
    /// How many loops enclose it, those of the host included.
    pub(crate) level: usize,
    pub(crate) work: Work,
    pub(crate) after: Vec<Order>,
    pub(crate) span: Span,
}

/// That an operation must follow another of the same step.
#[derive(Clone, Debug)]
pub(crate) struct Order {
    pub(crate) op: OpId,
    /// Whether it takes the result from a neighbour.
    pub(crate) is_hop: bool,
    pub(crate) when: Polyhedron,
}

#[derive(Clone, Debug)]
pub(crate) enum Work {
    Assign(Assign),
    /// An assignment from the east or south, repeated so many times.
    Relay(Assign, Affine),
    Feed(Feed),
    /// Brings a value to each cell, some lines of the mesh at a time.
    Scatter(Vec<Delivery>),
    Read(Read),
    /// Moves values to the far edge some lines at a time, overwriting their register on the way.
    Gather(Vec<Collection>),
    /// Reads registers wherever they are, after the last diagonal.
    Unload(Collection),
    Wait(Size),
    /// A ring shift of some registers along an axis.
    Ring(usize, Vec<Register>),
}

#[derive(Clone, Debug)]
pub(crate) struct Assign {
    pub(crate) target: Register,
    pub(crate) value: Expr,
    /// Where it runs: a product of rows and columns around the guard.
    pub(crate) cells: Polyhedron,
    /// What the cells on an edge see in place of a neighbour.
    pub(crate) feeds: Vec<Feed>,
    /// Whether it could run in other rows too, and do no harm there.
    pub(crate) may_widen: bool,
    /// Whether it wants nothing from another tile.
    pub(crate) is_local: bool,
    /// The task whose value it is.
    pub(crate) task: Option<TaskId>,
    /// What code generation marks it with, in the place of its origin.
    pub(crate) mark: Option<Span>,
}

#[derive(Clone, Debug)]
pub(crate) struct Delivery {
    pub(crate) register: Register,
    pub(crate) guard: Polyhedron,
    pub(crate) value: HostOperand,
    /// The registers that carry it across the mesh, if it goes more than a line at a time.
    pub(crate) lanes: Vec<Register>,
}

#[derive(Clone, Debug)]
pub(crate) struct Feed {
    pub(crate) side: Side,
    /// The line of the real mesh that the value is for.
    pub(crate) line: Size,
    pub(crate) delivery: Delivery,
}

#[derive(Clone, Debug)]
pub(crate) struct Collection {
    pub(crate) register: Register,
    pub(crate) guard: Polyhedron,
    pub(crate) element: Element,
    pub(crate) lanes: Vec<Register>,
}

/// Takes values from cells that the host can reach.
#[derive(Clone, Debug)]
pub(crate) struct Read {
    /// An axis and a line of the real mesh, if a lane has brought the values from there to the edge.
    pub(crate) from: Option<(usize, i64)>,
    pub(crate) collection: Collection,
}

impl Work {
    /// The registers that it reads or writes.
    pub(crate) fn registers(&self) -> Vec<Register> {
        let with_lanes = |register: Register, lanes: &[Register]| [&[register], lanes].concat();
        match self {
            Self::Assign(assign) | Self::Relay(assign, _) => {
                let reads = assign.value.reads().into_iter().map(|(register, _)| register);
                reads
                    .chain(assign.feeds.iter().map(|feed| feed.delivery.register))
                    .chain([assign.target])
                    .collect()
            }
            Self::Feed(feed) => vec![feed.delivery.register],
            Self::Scatter(all) => {
                all.iter().flat_map(|one| with_lanes(one.register, &one.lanes)).collect()
            }
            Self::Read(Read { collection, .. }) | Self::Unload(collection) => {
                vec![collection.register]
            }
            Self::Gather(all) => {
                all.iter().flat_map(|one| with_lanes(one.register, &one.lanes)).collect()
            }
            Self::Wait(_) => Vec::new(),
            Self::Ring(_, registers) => registers.clone(),
        }
    }

    /// The registers that it gives a value, in the cells or at their edge.
    fn targets(&self) -> Vec<Register> {
        match self {
            Self::Assign(assign) | Self::Relay(assign, _) => vec![assign.target],
            Self::Feed(_) | Self::Scatter(_) => self.registers(),
            _ => Vec::new(),
        }
    }
}

/// The side of the neighbour that lies back, or else ahead, along an axis.
pub(crate) fn side(axis: usize, is_ahead: bool) -> Side {
    [[Side::North, Side::South], [Side::West, Side::East]][axis][usize::from(is_ahead)]
}

pub(crate) fn axis(side: Side) -> usize {
    if side.is_vertical() { ROW } else { COL }
}

/// The neighbours of some cells on one side, or the cells themselves.
pub(crate) fn neighbours(cells: &Polyhedron, side: Option<Side>) -> Polyhedron {
    side.map_or_else(
        || cells.clone(),
        |side| cells.moved(axis(side), if side.lags() { 1 } else { -1 }),
    )
}

/// Whether a constant means the same in a place of any type.
pub(crate) fn is_in_every_type(value: &Expr) -> bool {
    *value == 0.into() || *value == 1.into()
}

fn is_slanted(form: &Affine) -> bool {
    form.uses(ROW) && form.uses(COL)
}

/// The least product of rows and columns that holds a set, in each step.
fn hull(guard: &Polyhedron) -> Polyhedron {
    match guard.constraints().any(|form| is_slanted(&form)) {
        true => guard.without(COL).and(&guard.without(ROW)),
        false => guard.clone(),
    }
}

/// The one row, or column, in which a set lies in each step, if there is only one.
pub(crate) fn line(guard: &Polyhedron, axis: usize) -> Option<Affine> {
    guard.value_of(axis).filter(|line| !line.uses(ROW) && !line.uses(COL))
}
