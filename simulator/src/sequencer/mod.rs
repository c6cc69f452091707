//! The sequencer: turns a program's static structure into a stream of diagonals and transfers.
//!
//! Every engine listens to this one stream, so they agree on what a program says and on what
//! is wrong with it. They differ only in how they run it.
//!
//! A [`Plan`] is the program as a flat list of commands, and a [`Cursor`] follows it. A diagonal
//! is resolved into selectors and instructions, and a host statement into addresses. The
//! [`Scoreboard`] checks both against the rules of the machine.
//!
//! | technique | where | what it saves |
//! |---|---|---|
//! | Selectors and subscripts are solved for intervals and strides. | [`linear`], [`piece`] | Choosing cells costs no test for each cell. |
//! | A diagonal that repeats, even as `(col + t) % 2 == 0`, is resolved once. | [`diagonal`], [`cycle`] | Loops are never unrolled. |
//! | The strips of a statement are worked out once, and then only shifted. | [`address`] | A fused index divides once a tile. |
//! | A border that a counter moves is watched only while it crosses the mesh. | [`controls`] | The rounds inside a padded picture are alike. |
//! | The shifts are tabulated once for a loop nest, and like rounds are handed over together. | [`nest`], [`series`], [`shifts`], [`steady`] | A round costs a few additions. |
//! | Buffers are followed a strip or a block of rounds at a time, and live words counted only until all have been live. | [`lifetimes`] | A value that is fed back costs little more than an input. |
//! | A count multiplies periodic rounds. | [`leap`], [`trend`] | It costs what the text does. |

mod activity;
mod address;
mod controls;
mod cursor;
mod cycle;
mod diagonal;
mod formula;
mod instruction;
mod leap;
mod length;
mod lifetimes;
mod linear;
mod lowering;
mod nest;
mod outline;
mod peaks;
mod piece;
mod plan;
mod scoreboard;
mod series;
mod shifts;
mod sites;
mod spans;
mod steady;
mod strip;
mod traffic;
mod transfer;
mod trend;
mod watch;

use std::ops::Range;

use crate::cancel::Poll;
use crate::error::ProgramError;
use crate::program::{Action, Register, Side};
use address::Footprints;
use cursor::Cursor;
use diagonal::{DiagonalPlan, Resolved};
use plan::Command;
use scoreboard::Scoreboard;
use steady::Lookout;
use transfer::TransferPlan;

pub(crate) use activity::Activity;
pub(crate) use diagonal::{Diagonal, Issue, Moment};
pub(crate) use instruction::{Immediates, Instruction, Term};
pub use leap::MOST_COUNTED;
pub(crate) use leap::count;
pub(crate) use plan::Plan;
pub(crate) use sites::play_sites;
pub(crate) use spans::Spans;
pub(crate) use steady::{Beat, Steady, Stream};
pub(crate) use strip::{Elements, Offsets, Payload, Scatter, Strip};
pub(crate) use traffic::Traffic;

/// Hears a program's events in order. All have been checked against the machine's rules.
pub(crate) trait Listener<'p> {
    fn load(&mut self, _: Register, _: Strip, _: Payload) {}
    fn feed(&mut self, _: Register, _: Side, _: Strip, _: Payload) {}
    fn read(&mut self, _: Register, _: Strip, _: Elements) {}
    /// Diagonals are numbered from 1.
    fn diagonal(&mut self, _number: u64, _: &Diagonal<'p>) {}
    /// Takes the first of some rounds of a loop at once, and gives how many. After a 0 it hears the
    /// rest one event at a time.
    fn repeat(&mut self, _: &Steady<'_, 'p>, _rounds: Range<usize>) -> usize {
        0
    }
    /// Whether it has no use for the rest. It is asked now and then, and ends the play as a
    /// [`Cancel`](crate::Cancel) does.
    fn gives_up(&self) -> bool {
        false
    }
}

/// What the host counts, whichever engine runs.
pub(crate) struct Census {
    pub(crate) alu: usize,
    pub(crate) instructions: usize,
    pub(crate) communication_registers: usize,
    pub(crate) buffer_words: u64,
    pub(crate) traffic: Traffic,
}

/// Plays a whole program to a listener.
pub(crate) fn play<'p>(
    plan: &Plan<'p>,
    listener: &mut dyn Listener<'p>,
) -> Result<Census, ProgramError> {
    let mut player = Player::new(plan, false);
    player.poll.spend(0)?;
    while player.step(listener, true)?.is_some() {}
    player.sequencer.scoreboard.close()?;
    Ok(player.sequencer.census())
}

/// A sequencer on its way through a plan.
struct Player<'a, 'p> {
    sequencer: Sequencer<'a, 'p>,
    cursor: Cursor<'a, 'p>,
    poll: Poll<'a>,
    /// For each innermost loop.
    lookouts: Vec<Lookout<'a, 'p>>,
}

impl<'a, 'p> Player<'a, 'p> {
    /// One that `trusts` the program checks no rule on single elements.
    fn new(plan: &'a Plan<'p>, trusts: bool) -> Self {
        Self {
            sequencer: Sequencer::new(plan, trusts),
            cursor: Cursor::new(plan),
            poll: Poll::new(plan.cancel.as_ref()),
            lookouts: (0..plan.innermost).map(|_| Lookout::default()).collect(),
        }
    }

    /// Takes a command and returns it, or `None` at the end. With `offers` steady rounds may follow.
    #[inline(always)]
    fn step(
        &mut self,
        listener: &mut dyn Listener<'p>,
        offers: bool,
    ) -> Result<Option<&'a Command<'p>>, ProgramError> {
        let Self { sequencer, cursor, poll, lookouts } = self;
        let command = cursor.advance()?;
        let cells = match command {
            Some(Command::Diagonal(planned)) => {
                sequencer.diagonal(planned, cursor.variables(), listener)?
            }
            Some(Command::Host(planned)) => {
                sequencer.transfer(planned, cursor.variables(), listener)?
            }
            Some(Command::Next { body, innermost: Some(at) })
                if offers && cursor.next == body.start =>
            {
                sequencer.repeat((&mut lookouts[*at], body), cursor, poll, listener)?;
                0
            }
            _ => 0,
        };
        if poll.spend(cells)? && listener.gives_up() {
            return Err(ProgramError::cancelled());
        }
        Ok(command)
    }
}

struct Sequencer<'a, 'p> {
    plan: &'a Plan<'p>,
    scoreboard: Scoreboard<'a, 'p>,
    traffic: Traffic,
    /// By [`Diagonal::key`].
    resolved: Vec<Resolved<'p>>,
    /// For each host statement.
    footprints: Vec<Footprints>,
    /// Whether each instruction has been issued.
    used: Vec<bool>,
    /// Whether the host has fed or read each register.
    reached: Vec<bool>,
    scratch: [Spans; 2],
    issued: u64,
}

impl<'a, 'p> Sequencer<'a, 'p> {
    fn new(plan: &'a Plan<'p>, trusts: bool) -> Self {
        Self {
            plan,
            scoreboard: Scoreboard::new(plan, trusts),
            traffic: Traffic::new(plan.program),
            resolved: (0..plan.keys).map(|_| Resolved::default()).collect(),
            footprints: (0..plan.transfers).map(|_| Footprints::default()).collect(),
            used: vec![false; plan.instructions.len()],
            reached: vec![false; plan.program.registers.len()],
            scratch: Default::default(),
            issued: 0,
        }
    }

    /// Gives the number of cells that run it.
    #[inline]
    fn diagonal(
        &mut self,
        planned: &DiagonalPlan<'p>,
        variables: &[i64],
        listener: &mut dyn Listener<'p>,
    ) -> Result<u64, ProgramError> {
        self.issued += 1;
        let key = planned.key(variables);
        let resolved = &mut self.resolved[key];
        if !resolved.renew(planned, key, variables) {
            let diagonal = &mut resolved.diagonal;
            planned.resolve(self.plan, self.issued, variables, diagonal, &mut self.scratch)?;
            diagonal.issues.iter().for_each(|issue| self.used[issue.instruction] = true);
        }
        self.scoreboard.admit(self.issued, &resolved.diagonal)?;
        self.traffic.diagonal();
        listener.diagonal(self.issued, &resolved.diagonal);
        Ok(resolved.diagonal.cells())
    }

    /// Gives the number of cells that it reaches.
    #[inline]
    fn transfer(
        &mut self,
        planned: &TransferPlan<'p>,
        variables: &[i64],
        listener: &mut dyn Listener<'p>,
    ) -> Result<u64, ProgramError> {
        let (plan, transfer, mut cells) = (self.plan, planned.transfer, 0);
        let (register, known) = (transfer.register, &mut self.footprints[planned.site]);
        planned.resolve(plan, variables, known, &mut self.scratch[0], |strip, payload| {
            cells += strip.positions.len() as u64;
            self.scoreboard.book(transfer, self.issued, &strip, &payload)?;
            self.traffic.transfer(plan.program, &transfer.action, &strip, &payload);
            self.reached[register.0] |= !matches!(transfer.action, Action::Load(_));
            match (&transfer.action, payload) {
                (Action::Feed(side, _), payload) => listener.feed(register, *side, strip, payload),
                (Action::Read(_), Payload::Elements(elements)) => {
                    listener.read(register, strip, elements)
                }
                (_, payload) => listener.load(register, strip, payload),
            }
            Ok(())
        })?;
        Ok(cells)
    }

    fn census(mut self) -> Census {
        let instructions = self.plan.instructions.iter().zip(self.used);
        let used: Vec<_> = instructions.filter_map(|(it, used)| used.then_some(it)).collect();
        for (register, _) in used.iter().flat_map(|instruction| &instruction.links) {
            self.reached[register.0] = true;
        }
        Census {
            alu: used.iter().map(|instruction| instruction.operators).max().unwrap_or(0),
            instructions: used.len(),
            communication_registers: self.reached.iter().filter(|reached| **reached).count(),
            buffer_words: self.scoreboard.lifetimes.most_live(),
            traffic: self.traffic,
        }
    }
}
