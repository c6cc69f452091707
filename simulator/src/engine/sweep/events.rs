//! The diagonals and reads of a batch, and the loops that show in them.

use std::ops::Range;

use super::context::Context;
use super::edges::Links;
use super::script::Pass;
use super::tile::block_of;
use crate::program::Register;
use crate::sequencer::{Elements, Strip};

/// The most events in a round, and the fewest rounds, of a loop that is worth fusing.
const LONGEST_BODY: usize = 96;
const FEWEST_ROUNDS: usize = 6;

#[derive(Clone, Copy)]
pub(super) enum Event {
    Diagonal {
        number: u64,
        /// A place in [`Events::passes`].
        pass: u32,
        /// The place of its first link.
        first: u32,
        /// Whether it reads from the east or south, and so misses what the diagonal before did.
        misses: bool,
    },
    Read {
        /// A place in [`Events::reads`].
        read: u32,
        /// How far the elements lie from those of that read.
        shift: usize,
    },
}

pub(super) struct Read {
    pub(super) register: Register,
    pub(super) strip: Strip,
    pub(super) elements: Elements,
}

#[derive(Default)]
pub(super) struct Events<'a, 'p> {
    pub(super) all: Vec<Event>,
    pub(super) passes: Vec<Pass<'a, 'p>>,
    pub(super) reads: Vec<Read>,
}

/// Rounds of the same events, which differ only in what the host feeds and where it puts its reads.
pub(super) struct Loop {
    /// The events of the first round.
    pub(super) body: Range<usize>,
    pub(super) rounds: usize,
}

impl<'a, 'p> Events<'a, 'p> {
    /// The pass and the links of an event that is a diagonal.
    #[inline]
    pub(super) fn diagonal(&self, at: usize) -> Option<(&Pass<'a, 'p>, Links<'_>)> {
        let Event::Diagonal { pass, first, .. } = self.all[at] else { return None };
        let pass = &self.passes[pass as usize];
        Some((pass, Links { all: &pass.links, first: first as usize }))
    }

    /// Appends so many rounds, each of which has that many diagonals and places. `shift_of` is given a
    /// read and a round.
    pub(super) fn repeat(
        &mut self,
        round: &[Event],
        count: usize,
        (diagonals, places): (u64, u32),
        shift_of: impl Fn(u32, usize) -> usize,
    ) {
        let start = self.all.len();
        self.all.resize(start + count * round.len(), round[0]);
        for (at, event) in round.iter().enumerate() {
            let slots =
                self.all[start..].chunks_exact_mut(round.len()).map(|all| &mut all[at]).enumerate();
            match *event {
                Event::Diagonal { number, pass, first, misses } => {
                    for (ahead, slot) in slots {
                        let (number, first) =
                            (number + ahead as u64 * diagonals, first + ahead as u32 * places);
                        *slot = Event::Diagonal { number, pass, first, misses };
                    }
                }
                Event::Read { read, .. } => {
                    for (ahead, slot) in slots {
                        *slot = Event::Read { read, shift: shift_of(read, ahead) };
                    }
                }
            }
        }
    }

    /// The tiles that an event concerns.
    pub(super) fn tiles(&self, context: &Context<'_, '_>, at: usize) -> Range<usize> {
        match self.all[at] {
            Event::Diagonal { pass, .. } => self.passes[pass as usize].tiles.clone(),
            Event::Read { read, .. } => {
                context.tiles_of(block_of(&self.reads[read as usize].strip))
            }
        }
    }

    #[inline]
    fn are_alike(&self, a: Event, b: Event) -> bool {
        match (a, b) {
            (
                Event::Diagonal { pass, misses, .. },
                Event::Diagonal { pass: other, misses: too, .. },
            ) => (pass, misses) == (other, too),
            (Event::Read { read: a, .. }, Event::Read { read: b, .. }) if a == b => true,
            (Event::Read { read: a, .. }, Event::Read { read: b, .. }) => {
                let [a, b] = [a, b].map(|read| &self.reads[read as usize]);
                (a.register, &a.strip) == (b.register, &b.strip)
            }
            _ => false,
        }
    }

    /// The loops among some events, in order. Looking at the events, and not at the program,
    /// finds them whatever branches, calls and subscripts they come from.
    pub(super) fn loops(&self, Range { mut start, end }: Range<usize>) -> Vec<Loop> {
        let mut loops = Vec::new();
        while start + FEWEST_ROUNDS <= end {
            let (found, passed) = self.loop_at(start, end);
            loops.extend(found);
            start += passed;
        }
        loops
    }

    /// Also gives how many events it has settled.
    fn loop_at(&self, start: usize, end: usize) -> (Option<Loop>, usize) {
        let key = |at: usize| self.diagonal(at).and_then(|(pass, _)| pass.diagonal.key);
        if key(start).is_none() {
            return (None, 1);
        }
        let events = &self.all[start..end];
        let periods = 1..=LONGEST_BODY.min(events.len() / FEWEST_ROUNDS);
        let mut passed = None;
        for period in periods.filter(|period| self.are_alike(events[0], events[*period])).take(4) {
            let pairs = events.iter().zip(&events[period..]);
            let matched = pairs.take_while(|(a, b)| self.are_alike(**a, **b)).count();
            passed.get_or_insert(matched);
            if matched + period < FEWEST_ROUNDS * period {
                continue;
            }
            // A round that starts where the program's does carries the fewest values.
            let keyed = (start..start + period).filter_map(|at| Some((key(at)?, at)));
            let mut first = keyed.min().map_or(start, |(_, at)| at);
            // The diagonal before the loop may have left something for the first one to miss.
            if matches!(self.all[first], Event::Diagonal { misses: true, .. }) {
                first += period;
            }
            let rounds = (start + matched + period - first) / period;
            return (
                Some(Loop { body: first..first + period, rounds }),
                first + rounds * period - start,
            );
        }
        (None, passed.unwrap_or(1))
    }
}
