//! Parts of a loop's body that need nothing from the rest, and whose rounds can be taken together.
//!
//! Such a *strand* is a value that goes on from round to round or from cell to cell, and that
//! nothing else in the body uses. A [`fold`] takes in terms on its way, and a [`conveyor`] only
//! moves. Whatever else the body has goes on round by round.

mod conveyor;
mod fold;
pub(super) mod kernel;
mod steps;
mod stream;
mod table;
mod term;

use std::ops::Range;

use super::super::edges::Edge;
use super::super::layout::{Block, Layout};

use super::Code;
use super::bounds::LARGEST;
use super::draft::Draft;
use super::machine::Machine;
use super::rounds::Tap;
use crate::program::Side;
use crate::vectorised::CACHE_LINE;
use conveyor::Conveyor;
use fold::Fold;

/// About how many values of a table are made at a time, so that they stay in cache.
const CACHED: usize = 2048;

/// The code of a loop, taken apart.
pub(super) struct Split {
    pub(super) strands: Vec<Strand>,
    pub(super) rest: Code,
}

pub(super) enum Strand {
    Fold(Box<Fold>),
    Conveyor(Conveyor),
}

impl Strand {
    /// Takes one out of a loop's body.
    pub(super) fn take(body: &mut Draft) -> Option<Self> {
        let fold = Fold::take(body).map(|fold| Self::Fold(Box::new(fold)));
        fold.or_else(|| Conveyor::take(body).map(Self::Conveyor))
    }

    /// Whether it can serve the taps of such a tile, and is worth it there.
    pub(super) fn suits(&self, layout: Layout, taps: &[Tap]) -> bool {
        match self {
            Self::Fold(it) => it.suits(layout, taps),
            Self::Conveyor(it) => it.suits(layout, taps),
        }
    }

    /// Whether it can run on the values that the loop now has. Bounded ones must not wrap.
    pub(super) fn fits<V: Clone>(&self, machine: &Machine<'_, '_, V>, is_bounded: bool) -> bool {
        let Self::Fold(fold) = self else { return true };
        fold.terms(machine).is_some()
            && (!is_bounded || fold.largest(machine).is_some_and(|it| it <= LARGEST))
    }

    /// Runs all rounds.
    pub(super) fn run<V: Clone>(&self, machine: &mut Machine<'_, '_, V>) {
        let mut scratch = std::mem::take(machine.scratch);
        match self {
            Self::Fold(it) => it.run(machine, &mut scratch),
            Self::Conveyor(it) => it.run(machine, &mut scratch[0]),
        }
        *machine.scratch = scratch;
    }

    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Fold(it) => it.name(),
            Self::Conveyor(_) => "conveyor",
        }
    }
}

/// A tile as values see it that enter from the north or the west. Each keeps to its *track*, a
/// column or a row, and passes all *stations* on it.
#[derive(Clone, Copy)]
struct Course {
    side: Side,
    tracks: usize,
    stations: usize,
    pitch: usize,
}

impl Course {
    fn new(Layout { height, width, pitch, .. }: Layout, side: Side) -> Self {
        let (tracks, stations) = if side.is_vertical() { (width, height) } else { (height, width) };
        Self { side, tracks, stations, pitch }
    }

    /// Where a cell lies in a plane.
    #[inline]
    fn place(&self, station: usize, track: usize) -> usize {
        if self.side.is_vertical() {
            station * self.pitch + track
        } else {
            track * self.pitch + station
        }
    }

    /// What a plane holds at a station.
    #[inline]
    fn line<'a, V>(&self, plane: &'a [V], station: usize) -> Edge<'a, V> {
        Edge { values: &plane[self.place(station, 0)..], step: self.place(0, 1) }
    }

    /// The station and the tracks of cells that lie abreast.
    fn crossing(&self, Block { rows, cols }: &Block) -> Option<(usize, Range<usize>)> {
        let (stations, tracks) = if self.side.is_vertical() { (rows, cols) } else { (cols, rows) };
        (stations.len() == 1).then(|| (stations.start, tracks.clone()))
    }
}

/// How many rounds of a table to make at a time, if it has so many values in each.
fn together(values: usize) -> usize {
    (CACHED / values).max(2 * kernel::WIDTH).next_multiple_of(kernel::WIDTH)
}

/// Room for so many values, which may be any of the domain. It starts on a cache line.
fn aligned<V: Clone>(scratch: &mut Vec<V>, size: usize, any: impl FnOnce() -> V) -> &mut [V] {
    let slack = CACHE_LINE / size_of::<V>();
    if scratch.len() < size + slack {
        scratch.resize(size + slack, any());
    }
    let start = scratch.as_ptr().align_offset(CACHE_LINE).min(slack);
    &mut scratch[start..][..size]
}

impl<V: Clone> Machine<'_, '_, V> {
    fn room<'s>(&self, scratch: &'s mut Vec<V>, size: usize) -> &'s mut [V] {
        aligned(scratch, size, || self.kernels.integer(0))
    }
}
