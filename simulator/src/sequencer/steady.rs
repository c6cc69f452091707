//! Offers a listener many rounds of a loop at once.
//!
//! A loop is *steady* if its body is straight, its diagonals are the same in every round, and its
//! counter only moves the elements of its feeds and reads, by even steps.

use std::ops::Range;

use super::cursor::Cursor;
use super::plan::Command;
use super::{Diagonal, Listener, Payload, Sequencer, Strip};
use crate::ProgramError;
use crate::cancel::Poll;
use crate::program::{Action, Transfer};

/// After so many rounds, one differs from the last only in its elements. Until then the loop's
/// diagonals may have no key, and its traffic may count what came before it.
pub(super) const SETTLED: usize = 2;
/// Fewer rounds are not worth an offer, and more would put off a cancellation.
const OFFERED: Range<usize> = 6..1 << 16;

/// What a round consists of.
pub(crate) enum Beat<'r, 'p> {
    Diagonal(&'r Diagonal<'p>),
    Host(Stream<'p>),
}

/// One strip of a feed or a read, from round to round.
pub(crate) struct Stream<'p> {
    pub(crate) transfer: &'p Transfer,
    pub(crate) strip: Strip,
    first: Payload,
    /// Modulo the size of a word.
    advance: usize,
}

impl Stream<'_> {
    #[inline]
    pub(crate) fn payload(&self, round: usize) -> Payload {
        self.first.shifted(round.wrapping_mul(self.advance))
    }
}

/// The rounds of a steady loop. Round 0 is the last that was played singly.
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

/// Whether a loop with this body is steady. Its counter is in `slot`.
pub(super) fn is_steady(slot: usize, body: &[Command<'_>]) -> bool {
    body.iter().any(|command| matches!(command, Command::Diagonal(_)))
        && body.iter().all(|command| match command {
            Command::Diagonal(planned) => !planned.follows(slot),
            Command::Host(planned) => planned.moves_evenly(slot),
            _ => false,
        })
}

impl<'p> Sequencer<'_, 'p> {
    /// Plays as many rounds as the listener takes at once, but leaves the cursor the last.
    #[inline(never)]
    pub(super) fn repeat(
        &mut self,
        body: &[Command<'p>],
        cursor: &mut Cursor<'_, 'p>,
        poll: &mut Poll<'_>,
        listener: &mut dyn Listener<'p>,
    ) -> Result<(), ProgramError> {
        let left = usize::try_from(cursor.rounds_left()).unwrap_or(usize::MAX);
        if left <= OFFERED.start || !self.scoreboard.is_settled() {
            return Ok(());
        }
        let (mut beats, mut length) = (Vec::new(), 0);
        // The counters of rounds 0 and 1, and of the last.
        let rounds = [-1, 0, (left - 1) as i64].map(|ahead| cursor.variables_after(ahead));
        for command in body {
            let planned = match command {
                Command::Host(planned) => planned,
                Command::Diagonal(planned) => {
                    beats.push(Beat::Diagonal(&self.resolved[planned.key(&rounds[1])].diagonal));
                    length += 1;
                    continue;
                }
                _ => return Ok(()),
            };
            // Elements that move evenly are in range all the way if they are at both ends.
            let (transfer, known) = (planned.transfer, &mut self.footprints[planned.site]);
            let mut shift = |round: usize| Some(planned.find(self.plan, &rounds[round], known)?.1);
            let (Some(next), Some(_)) = (shift(1), shift(2)) else { return Ok(()) };
            let Some((strips, shift)) = planned.find(self.plan, &rounds[0], known) else {
                return Ok(());
            };
            for (strip, payload) in strips {
                if self.scoreboard.follows(payload) {
                    return Ok(());
                }
                let (first, advance) = (payload.shifted(shift), next.wrapping_sub(shift));
                beats.push(Beat::Host(Stream { transfer, strip: strip.clone(), first, advance }));
            }
        }

        let (steady, mut next) = (Steady { beats, length, issued: self.issued }, 1);
        let is_read = |stream: &&Stream<'_>| matches!(stream.transfer.action, Action::Read(_));
        let reads: Vec<_> = steady.streams().filter(is_read).collect();
        while next < left {
            let taken = listener.repeat(&steady, next..left.min(next + OFFERED.end));
            if taken == 0 {
                break;
            }
            for round in next..next + taken {
                for read in &reads {
                    let payload = read.payload(round);
                    self.scoreboard.book(read.transfer, self.issued, &read.strip, &payload)?;
                }
            }
            for Stream { transfer, strip, first, .. } in steady.streams() {
                self.traffic.repeat(&transfer.action, strip, first, taken as u64);
            }
            (self.issued, next) = (self.issued + taken as u64 * length, next + taken);
            if poll.spend(u64::MAX)? && listener.gives_up() {
                return Err(ProgramError::cancelled());
            }
        }
        cursor.skip(next as i64 - 1);
        Ok(())
    }
}
