//! Counts what a program costs without playing all of it.
//!
//! No count depends on a subscript, but for the live words of buffers. So once those have reached
//! their peak, a [periodic](super::trend) run of rounds is played for two periods, and the second is
//! multiplied. The rules that concern single elements go unchecked.

use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

use super::cursor::Cursor;
use super::length::too_long;
use super::outline::{Step, outline};
use super::plan::Command;
use super::trend::Survey;
use super::{Activity, Census, Plan, Player, Sequencer};
use crate::program::Origin;
use crate::{Limits, ProgramError};

/// So many periods are worth a leap.
const PERIODS: i64 = 4;

/// The most instructions, summed over cells, that can be counted with room for their bytes.
pub const MOST_COUNTED: u64 = 1 << 56;

/// The limit on diagonals holds for those that are played.
pub(crate) fn count(plan: &Plan<'_>, limits: &Limits) -> Result<(Census, Activity), ProgramError> {
    let player = Player::new(plan, true);
    let (activity, outlines) = Default::default();
    let mut counter = Counter { player, activity, outlines, limits, leapt: 0, rounds: 0 };
    while counter.step()? {}
    Ok((counter.player.sequencer.census(), counter.activity))
}

struct Counter<'a, 'p> {
    player: Player<'a, 'p>,
    activity: Activity,
    /// By the start of a loop's body.
    outlines: HashMap<usize, Option<Rc<[Step<'a, 'p>]>>>,
    limits: &'a Limits,
    /// The diagonals that have not been played, and the rounds and calls that have.
    leapt: u64,
    rounds: u64,
}

/// The commands of a loop's body, and its outline.
type Body<'b, 'a, 'p> = (&'b Range<usize>, &'b [Step<'a, 'p>]);

impl<'a, 'p> Counter<'a, 'p> {
    fn cursor(&mut self) -> &mut Cursor<'a, 'p> {
        &mut self.player.cursor
    }

    /// Takes a command, and all the rounds of a loop that it starts. Gives whether there was one.
    fn step(&mut self) -> Result<bool, ProgramError> {
        let (at, needs_all) = (self.cursor().next, self.player.sequencer.scoreboard.is_counting());
        let Some(command) = self.player.step(&mut self.activity, needs_all)? else {
            return Ok(false);
        };
        let body = match command {
            Command::Enter { exit, .. } => at + 1..exit - 1,
            Command::Next { body, .. } => body.clone(),
            Command::Call { .. } => return self.spend().map(|()| true),
            _ => return Ok(true),
        };
        self.spend()?;
        let (plan, cursor) = (self.player.sequencer.plan, &self.player.cursor);
        if !needs_all
            && cursor.next == body.start
            && let variables @ [.., counter] = cursor.variables()
            && let Some(steps) = (self.outlines.entry(body.start))
                .or_insert_with(|| outline(plan, body.clone(), variables.len()).map(Into::into))
                .clone()
        {
            self.rounds((&body, &steps), *counter..cursor.end(0))?;
        }
        Ok(true)
    }

    fn spend(&mut self) -> Result<(), ProgramError> {
        self.rounds += 1;
        let played = self.rounds.max(self.player.sequencer.issued - self.leapt);
        if played > self.limits.diagonals {
            Err(too_long(Origin::NONE, self.limits))
        } else {
            Ok(())
        }
    }

    /// Counts some rounds of the innermost open loop, and leaves the cursor at the end of the last.
    fn rounds(
        &mut self,
        body: Body<'_, 'a, 'p>,
        mut rounds: Range<i64>,
    ) -> Result<(), ProgramError> {
        let mut singly = 1;
        while !rounds.is_empty() {
            if let Some((period, times)) = self.periods(body.1, &rounds) {
                let start = rounds.start;
                self.rounds(body, start..start + period)?;
                let Sequencer { issued, traffic, .. } = &self.player.sequencer;
                let before = (*issued, traffic.clone(), self.activity.executed);
                self.rounds(body, start + period..start + 2 * period)?;
                self.leap(before, times as u64 - 2)?;
                (rounds.start, singly) = (start + times * period, 1);
                self.cursor().jump(rounds.start - 1, body.0.end);
                continue;
            }
            // The longer a loop has been irregular, the more rarely it is surveyed.
            for round in rounds.by_ref().take(1 + singly / 4) {
                self.spend()?;
                self.cursor().jump(round, body.0.start);
                while self.cursor().next != body.0.end && self.step()? {}
            }
            singly += 1;
        }
        Ok(())
    }

    /// A period with which some rounds begin, and how often it comes.
    fn periods(&self, steps: &[Step<'a, 'p>], rounds: &Range<i64>) -> Option<(i64, i64)> {
        let (program, variables) =
            (self.player.sequencer.plan.program, self.player.cursor.variables());
        let length = rounds.end.saturating_sub(rounds.start);
        let mut longest = length / PERIODS;
        while longest > 0 {
            let period = |count: i64| {
                Survey::period(
                    program,
                    (steps, variables),
                    rounds.start..rounds.start + count,
                    longest,
                )
            };
            // The most rounds that have a period lie between these two.
            let (mut found, mut beyond) = match period(length) {
                Some(period) => ((period, length), length),
                None => ((period(PERIODS)?, PERIODS), length),
            };
            while beyond - found.1 > 1 {
                let count = found.1.midpoint(beyond);
                match period(count) {
                    Some(period) => found = (period, count),
                    None => beyond = count,
                }
            }
            match found {
                (period, count) if count / period >= PERIODS => {
                    return Some((period, count / period));
                }
                (period, _) => longest = period - 1,
            }
        }
        None
    }

    /// Counts so many times more what has been counted since `before`.
    fn leap(
        &mut self,
        (issued, traffic, executed): (u64, super::Traffic, u64),
        times: u64,
    ) -> Result<(), ProgramError> {
        let sequencer = &mut self.player.sequencer;
        let cells = (sequencer.plan.program.rows * sequencer.plan.program.cols) as u64;
        let diagonals = (sequencer.issued - issued).saturating_mul(times);
        let fits = diagonals.saturating_add(sequencer.issued) <= MOST_COUNTED / cells;
        if !(fits && sequencer.traffic.leap(&traffic, times, diagonals > 0, MOST_COUNTED)) {
            let message = "the program is past the limit on counts (56 bits)";
            return Err(ProgramError::new(Origin::NONE, message));
        }
        self.activity.leap(executed, times, diagonals);
        (sequencer.issued, self.leapt) = (sequencer.issued + diagonals, self.leapt + diagonals);
        Ok(())
    }
}
