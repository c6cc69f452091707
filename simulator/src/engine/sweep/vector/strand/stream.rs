//! What a link sees across its edge in the rounds of a loop, whether that has been fed to the batch
//! or still lies in the host's arrays.

use std::ops::Range;

use super::super::super::edges::Edge;
use super::super::super::supply::Supply;
use super::super::machine::Machine;
use super::super::{Link, moves};
use super::table::Axis;
use crate::engine::Sheet;

/// So many rounds are measured at a time.
const MEASURED: usize = 64;

pub(super) struct Stream<'m, 'a, 'r, V> {
    machine: &'m Machine<'a, 'r, V>,
    link: Link,
    /// That of the link in the first round.
    place: usize,
    /// The axis along the edge, and its length.
    pub(super) along: Axis,
    pub(super) cells: usize,
}

impl<'a, 'r, V: Clone> Machine<'a, 'r, V> {
    #[inline]
    pub(super) fn stream(&self, link: Link) -> Stream<'_, 'a, 'r, V> {
        let place = self.job.parts[link.part].links.place(link.register, link.side);
        let [along, _] = Axis::of(link.side);
        Stream { machine: self, link, place, along, cells: self.extent(along) }
    }
}

impl<'a, V: Clone> Stream<'_, 'a, '_, V> {
    /// What the batch holds for a round.
    #[inline(always)]
    fn held(&self, round: usize) -> Edge<'a, V> {
        self.machine.edges.at(self.place + round * self.machine.job.places, self.link.side)
    }

    fn supply(&self) -> Option<&Supply<'_, '_>> {
        self.machine.edges.direct?.supplies[self.place]
    }

    /// Whether it may depend on that.
    pub(super) fn varies(&self, axis: Axis) -> bool {
        let Machine { job, .. } = self.machine;
        let mut held = (0..if job.places == 0 { 1 } else { job.rounds }).map(|it| self.held(it));
        match (axis, self.supply()) {
            (Axis::Round, Some(_)) => true,
            (Axis::Round, None) => held.any(|it| !std::ptr::eq(it.values, self.held(0).values)),
            (_, Some(supply)) => axis == self.along && supply.step != 0,
            (_, None) => axis == self.along && held.any(|edge| edge.step != 0),
        }
    }

    /// Whether it comes straight from elements that lie side by side along the edge.
    pub(super) fn is_contiguous(&self) -> bool {
        self.supply()
            .is_some_and(|supply| supply.streams[0].elements().is_some_and(|it| it.stride == 1))
    }

    /// Writes some rounds to a sheet, and may overwrite what lies between its lines.
    pub(super) fn fetch(&self, rounds: Range<usize>, sheet: Sheet<'_, V>) {
        let (supply, &Sheet { pitch, is_turned, .. }) = (self.supply(), &sheet);
        if !supply.is_some_and(|supply| supply.is_whole) {
            let (edges, side, places) =
                (self.machine.edges, self.link.side, self.machine.job.places);
            let first = self.place + rounds.start * places;
            let held = move |at: usize| edges.at(first + at * places, side);
            if is_turned {
                moves::turn(held, [rounds.len(), self.cells], sheet.values, pitch);
            } else {
                moves::stack(held, [rounds.len(), self.cells], sheet.values, pitch);
            }
        }
        if let Some((supply, direct)) = supply.zip(self.machine.edges.direct) {
            (direct.fetch)(supply, (rounds, self.cells), sheet);
        }
    }

    /// Some rounds, one after another.
    pub(super) fn values(&self, rounds: Range<usize>) -> Vec<V> {
        let mut values = vec![self.machine.kernels.integer(0); rounds.len() * self.cells];
        self.fetch(rounds, Sheet::new(&mut values, self.cells));
        values
    }

    /// A bound on the magnitudes of all its values.
    pub(super) fn largest(&self) -> u64 {
        let Machine { job, kernels, .. } = self.machine;
        (0..job.rounds).step_by(MEASURED).fold(0, |bits, start| {
            bits | kernels.magnitude(&self.values(start..job.rounds.min(start + MEASURED)))
        })
    }
}
