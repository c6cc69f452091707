//! Offers a listener many rounds of a loop at once.
//!
//! Rounds are *steady* once one that is [like](super::nest) them has been played, which has shown that
//! they keep most of the machine's rules.

use std::ops::Range;

use super::cursor::Cursor;
use super::nest::{Nest, Round, Statement, WINDOW};
use super::plan::Command;
use super::series::Counters;
use super::shifts::Shifts;
use super::{Diagonal, Elements, Listener, Offsets, Payload, Sequencer, Strip};
use crate::ProgramError;
use crate::cancel::Poll;
use crate::program::{Action, Transfer};

/// The fewest rounds in an offer.
const FEWEST: i64 = 4;
/// The most rounds that pass before a loop that has not been steady is looked at again.
const PATIENCE: i64 = 256;

/// What a round consists of.
pub(crate) enum Beat<'r, 'p> {
    Diagonal(&'r Diagonal<'p>),
    Host(Stream<'p>),
}

/// One strip of a feed or a read, from round to round.
pub(crate) struct Stream<'p> {
    pub(crate) transfer: &'p Transfer,
    pub(crate) strip: Strip,
    /// Each round shifts it.
    pub(crate) footprint: Payload,
    shifts: Shifts,
}

impl Stream<'_> {
    /// How far each of some rounds shifts the footprint.
    #[inline(always)]
    pub(crate) fn shifts(&self, rounds: Range<usize>) -> Offsets<'_> {
        self.shifts.of(rounds)
    }

    #[inline(always)]
    pub(crate) fn shift(&self, round: usize) -> usize {
        self.shifts(round..round + 1).at(0)
    }

    /// Those of round 0, if they are evenly spaced, as all are but an input's.
    #[inline]
    pub(crate) fn elements(&self) -> Option<Elements> {
        if let Payload::Elements(elements) = self.footprint { Some(elements) } else { None }
    }

    pub(crate) fn is_read(&self) -> bool {
        matches!(self.transfer.action, Action::Read(_))
    }
}

/// Steady rounds. Round 0 is the last that has been played.
pub(crate) struct Steady<'r, 'p> {
    pub(crate) beats: Vec<Beat<'r, 'p>>,
    /// How many diagonals a round has, with the idle ones.
    pub(crate) length: u64,
    /// The number of the last diagonal of round 0.
    issued: u64,
}

impl<'r, 'p> Steady<'r, 'p> {
    /// The diagonals of a round, each with its number.
    pub(crate) fn diagonals(&self, round: usize) -> impl Iterator<Item = (u64, &'r Diagonal<'p>)> {
        let diagonals = self.beats.iter().filter_map(|beat| match beat {
            Beat::Diagonal(diagonal) => Some(*diagonal),
            Beat::Host(_) => None,
        });
        (self.first_number(round)..).zip(diagonals)
    }

    pub(crate) fn first_number(&self, round: usize) -> u64 {
        self.issued + (round as u64 - 1) * self.length + 1
    }

    pub(crate) fn streams(&self) -> impl Iterator<Item = &Stream<'p>> {
        self.beats.iter().filter_map(|beat| match beat {
            Beat::Host(stream) => Some(stream),
            Beat::Diagonal(_) => None,
        })
    }
}

/// What a run has learnt about one loop.
#[derive(Default)]
pub(super) struct Lookout<'a, 'p> {
    /// Planned when the loop first comes to a further round.
    nest: Option<Option<Box<Nest<'a, 'p>>>>,
    /// The positions that are not worth a look, unless the nest has started again.
    quiet: Range<i64>,
    /// It doubles with each look in vain, and lengthens the next pause.
    delay: i64,
}

impl<'a, 'p> Sequencer<'a, 'p> {
    /// The cursor is at the start of a further round of an innermost loop. Plays as many rounds as
    /// the listener takes at once, if any.
    #[inline(never)]
    pub(super) fn repeat(
        &mut self,
        (lookout, body): (&mut Lookout<'a, 'p>, &Range<usize>),
        cursor: &mut Cursor<'_, 'p>,
        poll: &mut Poll<'_>,
        listener: &mut dyn Listener<'p>,
    ) -> Result<(), ProgramError> {
        let (plan, variables) = (self.plan, cursor.variables());
        let plan_nest = || Nest::new(plan, body.clone(), variables.len()).map(Box::new);
        let Some(nest) = lookout.nest.get_or_insert_with(plan_nest) else { return Ok(()) };
        let now = nest.counters.position(variables);
        if lookout.quiet.contains(&now) {
            lookout.quiet.start = now + 1;
            return Ok(());
        }
        lookout.quiet = now..now;
        let Command::Enter { start, .. } = &plan.commands[nest.entry] else {
            return Ok(());
        };
        let start = start.integer(variables).map_or(now, |start| nest.counters.start_of(start));
        let end = nest.counters.start_of(cursor.end(nest.counters.inner.len()));
        if now <= start || self.scoreboard.has_ended() || end.saturating_sub(now) < FEWEST {
            return Ok(());
        }

        let (mut last, horizon) = (variables.to_vec(), end.min(now.saturating_add(WINDOW)));
        nest.counters.set(now - 1, &mut last);
        let (mut alike, mut taken) = (now - 1..horizon, 0);
        if let Some((round, counters)) = nest.follow(&last, &mut alike)
            && alike.end - now >= FEWEST
        {
            let rounds = (counters, &mut last[..], now - 1..alike.end);
            taken = self.offer(round, rounds, poll, listener)?;
        }
        lookout.delay = if taken > 0 { 0 } else { PATIENCE.min(2 * lookout.delay + 1) };
        let pause = if taken > 0 && alike.end == horizon { 0 } else { 1 + lookout.delay / 4 };
        lookout.quiet = now + 1..alike.end.saturating_add(pause);
        if taken > 0 {
            nest.counters.set(now + taken - 1, cursor.variables_mut());
            cursor.next = body.end;
        }
        Ok(())
    }

    /// Offers like rounds, of which the first has been played. Gives how many were taken.
    fn offer(
        &mut self,
        round: Round<'_, 'a, 'p>,
        (counters, variables, rounds): (&Counters, &mut [i64], Range<i64>),
        poll: &mut Poll<'_>,
        listener: &mut dyn Listener<'p>,
    ) -> Result<i64, ProgramError> {
        let recurs = round.iter().all(|(statement, seen)| match statement {
            Statement::Diagonal(planned) => {
                let key = planned.key(seen);
                self.resolved[key].recurs(planned, key, seen)
            }
            Statement::Host(..) => true,
        });
        if !recurs {
            return Ok(0);
        }
        let (mut beats, mut length) = (Vec::with_capacity(2 * round.len()), 0);
        for (statement, seen) in round {
            let (planned, shifter) = match statement {
                Statement::Host(planned, shifter) => (*planned, shifter),
                Statement::Diagonal(planned) => {
                    beats.push(Beat::Diagonal(&self.resolved[planned.key(&seen)].diagonal));
                    length += 1;
                    continue;
                }
            };
            let (transfer, known) = (planned.transfer, &mut self.footprints[planned.site]);
            let Some((footprint, shift)) = planned.find(self.plan, &seen, known) else {
                return Ok(0);
            };
            if footprint.strips.is_empty() {
                continue;
            }
            // A load after a diagonal is a mistake, which a single round will find.
            if matches!(transfer.action, Action::Load(_)) {
                return Ok(0);
            }
            // So is a round that leaves the array, and single rounds find the cell.
            let Some(shifts) = shifter.shifts((counters, variables), &rounds, &footprint.axes)
            else {
                return Ok(0);
            };
            beats.extend(footprint.strips.iter().map(|(strip, payload)| {
                let (strip, footprint) = (strip.clone(), payload.shifted(shift));
                Beat::Host(Stream { transfer, strip, footprint, shifts: shifts.clone() })
            }));
        }

        let (steady, mut next) = (Steady { beats, length, issued: self.issued }, 1);
        let end = if length > 0 { (rounds.end - rounds.start) as usize } else { 0 };
        while next < end {
            let taken = listener.repeat(&steady, next..end);
            if taken == 0 {
                break;
            }
            self.scoreboard.repeat(&steady, next..next + taken)?;
            self.traffic.repeat(self.plan.program, &steady, taken as u64);
            (self.issued, next) = (self.issued + taken as u64 * length, next + taken);
            if poll.spend(u64::MAX)? && listener.gives_up() {
                return Err(ProgramError::cancelled());
            }
        }
        Ok(next as i64 - 1)
    }
}
