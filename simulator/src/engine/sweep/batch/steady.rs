//! Takes many steady rounds at once.
//!
//! Mostly they become events of the batch, where they may join like rounds before and after them. A
//! long loop of [strands](super::super::vector) on one tile runs at once, and nothing is stored for
//! a round but what the host reads.

use std::ops::Range;

use super::super::edges::port;
use super::super::events::{Event, Loop, Read};
use super::super::layout::overlap;
use super::super::supply::{Direct, Supply};
use super::super::visit::{Stop, Work};
use super::{Batch, VALUES_IN_A_TILE, widen};
use crate::domain::Arithmetic;
use crate::engine::{Memory, Sheet};
use crate::program::Role;
use crate::sequencer::{Beat, Elements, Steady, Stream};

/// So many rounds gain more from being fed directly than it costs to part them from the batch.
const LONG: usize = 48;

/// The first of some rounds. The others differ from it by even steps, and by the shifts of the reads.
#[derive(Default)]
struct Round<'s, 'p> {
    events: Vec<Event>,
    /// Its busy diagonals, by their places among the passes.
    passes: Vec<usize>,
    reads: Vec<(&'s Stream<'p>, Elements)>,
    /// How many links it has, how many values it reads, and how many cells it selects.
    places: usize,
    taken: usize,
    work: u64,
}

impl<'p, A: Arithmetic> Batch<'_, 'p, A> {
    /// Takes as many of some rounds as it has room for, or none if they do not suit it.
    pub(in super::super) fn repeat(
        &mut self,
        steady: &Steady<'_, 'p>,
        rounds: Range<usize>,
        memory: &mut Memory<'_, A>,
    ) -> usize {
        let busy = steady.diagonals(rounds.start).filter(|(_, diagonal)| diagonal.cells() > 0);
        let (Some((last, _)), Some(supplies)) = (busy.last(), self.feeds.supplies(steady)) else {
            return 0;
        };
        let is_awaited = |stream: &Stream<'_>| {
            let fed = stream.elements().filter(|_| !stream.is_read());
            fed.is_some_and(|it| {
                self.will_fill(
                    &it.shifted(stream.shift(rounds.start)),
                    stream.strip.positions.len(),
                )
            })
        };
        let is_long = rounds.len() >= LONG && self.context.is_one_tile();
        if is_long || self.is_full() || steady.streams().any(is_awaited) {
            self.run(memory);
        }
        if self.fault.0.is_some() {
            return 0;
        }
        let round = self.round(steady, rounds.start);
        let direct =
            is_long.then(|| self.run_directly((steady, &round, &supplies), &rounds, memory));
        let count = direct
            .flatten()
            .unwrap_or_else(|| self.save((steady, &round, &supplies), &rounds, memory));
        if count > 0 {
            self.context.note("steady loop");
            self.last = last + (count as u64 - 1) * steady.length;
        }
        count
    }

    fn round<'s>(&mut self, steady: &'s Steady<'_, 'p>, at: usize) -> Round<'s, 'p> {
        let (mut round, mut before, mut number) =
            (Round::default(), self.last, steady.first_number(at));
        for beat in &steady.beats {
            match beat {
                Beat::Diagonal(diagonal) if diagonal.cells() > 0 => {
                    let (at, first) =
                        (self.pass(diagonal), (self.feeds.places() + round.places) as u32);
                    let pass = &self.events.passes[at];
                    let misses = before + 1 == number && pass.lags;
                    round.events.push(Event::Diagonal { number, pass: at as u32, first, misses });
                    round.passes.push(at);
                    round.places += pass.links.len();
                    round.work += diagonal.cells();
                    (before, number) = (number, number + 1);
                }
                Beat::Diagonal(_) => number += 1,
                Beat::Host(stream)
                    if stream.is_read()
                        && let Some(elements) = stream.elements() =>
                {
                    let read = (self.events.reads.len() + round.reads.len()) as u32;
                    round.events.push(Event::Read { read, shift: 0 });
                    round.reads.push((stream, elements));
                    round.taken += stream.strip.positions.len();
                }
                Beat::Host(_) => {}
            }
        }
        round
    }

    /// Makes events of the first rounds, and gives their number.
    fn save(
        &mut self,
        (steady, round, supplies): (&Steady<'_, 'p>, &Round<'_, 'p>, &[Supply<'_, '_>]),
        rounds: &Range<usize>,
        memory: &Memory<'_, A>,
    ) -> usize {
        let relayed =
            if self.context.is_one_tile() { 0 } else { round.places * self.context.seam() };
        let (values, fed) =
            (relayed + round.taken, supplies.iter().map(|it| it.size).sum::<usize>());
        let needs = [round.events.len() as u64, (fed + values).max(1) as u64, round.work];
        let fitting = self.room().into_iter().zip(needs).map(|(room, need)| room.div_ceil(need));
        let count = fitting.fold(rounds.len() as u64, u64::min) as usize;
        let count = self.await_reads(steady, rounds.start..rounds.start + count);
        if count > 0 {
            let links = round.passes.iter().map(|at| &self.events.passes[*at].links[..]);
            self.feeds.repeat(supplies, rounds.start..rounds.start + count, links, memory);
            self.push_rounds(steady, round, rounds.start..rounds.start + count);
            self.values += count * values;
            self.work += count as u64 * round.work;
        }
        count
    }

    fn push_rounds(
        &mut self,
        steady: &Steady<'_, 'p>,
        round: &Round<'_, 'p>,
        rounds: Range<usize>,
    ) {
        let (known, steps) = (self.events.reads.len(), (steady.length, round.places as u32));
        let shift_of =
            |read: u32, ahead| round.reads[read as usize - known].0.shift(rounds.start + ahead);
        self.events.repeat(&round.events, rounds.len(), steps, shift_of);
        self.events.reads.extend(round.reads.iter().map(|&(stream, elements)| Read {
            register: stream.transfer.register,
            strip: stream.strip.clone(),
            elements,
        }));
    }

    /// Runs the first rounds with an empty batch, and gives their number. It leaves at least one, which
    /// brings the ports and the other registers up to date.
    fn run_directly(
        &mut self,
        (steady, round, supplies): (&Steady<'_, 'p>, &Round<'_, 'p>, &[Supply<'_, '_>]),
        rounds: &Range<usize>,
        memory: &mut Memory<'_, A>,
    ) -> Option<usize> {
        let by_place = self.supplies_by_place(round, supplies)?;
        let most = (rounds.len() - 1).min(VALUES_IN_A_TILE / round.taken.max(1));
        let count = self.await_reads(steady, rounds.start..rounds.start + most);
        self.filling.fill(0..0);
        (count >= LONG / 2).then_some(())?;

        // The fuser learns all that it needs from the events of one round.
        self.push_rounds(steady, round, rounds.start..rounds.start + 1);
        round.passes.iter().for_each(|at| self.feeds.hold(&self.events.passes[*at].links));
        let fetch = |supply: &Supply<'_, '_>,
                     (own, cells): (Range<usize>, _),
                     sheet: Sheet<'_, _>| {
            supply.fetch(memory, (rounds.start + own.start..rounds.start + own.end, cells), sheet);
        };
        let work = Work { context: self.context, events: &self.events, feeds: &self.feeds };
        let (found, tile) =
            (Loop { body: 0..round.events.len(), rounds: count + 1 }, &mut self.tiles[0]);
        let direct = Direct { supplies: by_place, fetch: &fetch };
        let count =
            self.visitor.fuse(&work, &found, &mut Stop { at: 0, tile, next: None }, Some(&direct));

        let reads =
            (rounds.start..rounds.start + count).take_while(|_| round.taken > 0).flat_map(|at| {
                let reads = round.reads.iter();
                reads.map(move |(stream, it)| {
                    (it.shifted(stream.shift(at)), stream.strip.positions.len())
                })
            });
        memory.store_strips(reads, &tile.taken);
        tile.taken.clear();
        self.events.all.clear();
        self.events.reads.clear();
        self.feeds.release();
        (count > 0).then(|| self.context.note("fed directly")).map(|()| count)
    }

    /// What each link of a round sees. `None` if one sees the round before, as those to the east and
    /// south may.
    fn supplies_by_place<'s, 't, 'q>(
        &self,
        round: &Round<'_, 'p>,
        supplies: &'s [Supply<'t, 'q>],
    ) -> Option<Vec<Option<&'s Supply<'t, 'q>>>> {
        let mut by_place = Vec::with_capacity(round.places);
        for (before, at) in round.passes.iter().enumerate() {
            for &(register, side) in &self.events.passes[*at].links {
                let mut own = supplies.iter().filter(|supply| supply.port == port(register, side));
                let latest = own.clone().rfind(|supply| supply.after <= before);
                (!side.lags() && (latest.is_some() || own.next().is_none())).then_some(())?;
                by_place.push(latest);
            }
        }
        Some(by_place)
    }

    /// Notes what some rounds read, up to the first that feeds any of it back. Gives their number.
    fn await_reads(&mut self, steady: &Steady<'_, 'p>, rounds: Range<usize>) -> usize {
        let arrays = &self.context.plan.program.arrays;
        let streams = steady.streams().filter_map(|stream| {
            let elements = stream.elements().filter(|it| arrays[it.array.0].role != Role::Input)?;
            // The hull is as far from the first element in each round.
            let hull =
                Elements { first: usize::MAX / 2, ..elements }.hull(stream.strip.positions.len());
            let start = elements.first.wrapping_sub(usize::MAX / 2 - hull.start);
            Some((
                elements.array.0,
                start,
                hull.len(),
                stream.shifts(rounds.clone()),
                stream.is_read(),
            ))
        });
        let streams: Vec<_> = streams.collect();
        let is_free = |round: &usize| {
            streams.iter().all(|&(array, start, length, shifts, is_read)| {
                let (start, filling) =
                    (start.wrapping_add(shifts.at(*round)), &mut self.filling[array]);
                if is_read {
                    widen(filling, start..start + length);
                }
                is_read || overlap(filling, &(start..start + length)).is_empty()
            })
        };
        if streams.is_empty() {
            rounds.len()
        } else {
            (0..rounds.len()).take_while(is_free).count()
        }
    }
}
