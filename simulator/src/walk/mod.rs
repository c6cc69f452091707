//! Turns a program's static structure into a stream of diagonals and host transfers.
//!
//! Every engine listens to this one stream, so they agree on what a program says and on what
//! is wrong with it. They differ only in how they run it.

mod course;
mod cursor;
mod cycle;
mod diagonal;
mod instruction;
mod ledger;
mod linear;
mod piece;
mod plan;
mod rehearse;
mod spans;
mod transfer;

use crate::error::ProgramError;
use crate::program::{Action, Register, Side};
use cursor::Cursor;
use ledger::Ledger;
use plan::Step;

pub(crate) use diagonal::{Diagonal, Issue, Moment};
pub(crate) use instruction::{Immediates, Instruction, Term, Values};
pub(crate) use plan::Plan;
pub(crate) use rehearse::rehearse;
pub(crate) use spans::Spans;
pub(crate) use transfer::{Elements, Payload, Strip};

/// Hears a program's events in order. All have been checked against the machine's rules.
pub(crate) trait Listener<'p> {
    fn load(&mut self, _: Register, _: Strip, _: Payload) {}
    fn feed(&mut self, _: Register, _: Side, _: Strip, _: Payload) {}
    fn read(&mut self, _: Register, _: Strip, _: Elements) {}
    /// Diagonals are numbered from 1.
    fn diagonal(&mut self, _number: u64, _: &Diagonal<'p>) {}
}

/// What the host counts, whichever engine runs.
pub(crate) struct Census {
    pub(crate) alu: usize,
    pub(crate) instructions: usize,
    pub(crate) preloaded: u64,
    pub(crate) unloaded: u64,
}

/// Plays a whole program to a listener.
pub(crate) fn walk<'p>(
    plan: &Plan<'p>,
    listener: &mut dyn Listener<'p>,
) -> Result<Census, ProgramError> {
    let (mut cursor, mut ledger) = (Cursor::new(plan), Ledger::new(plan));
    let mut resolved = vec![Diagonal::default(); plan.keys];
    let mut used = vec![false; plan.instructions.len()];
    let mut scratch = [Spans::default(), Spans::default()];
    let mut issued = 0;
    while let Some(step) = cursor.step()? {
        match step {
            Step::Diagonal(planned) => {
                issued += 1;
                let phase = planned.cycle.map(|cycle| cycle.phase(cursor.variables()));
                let key = planned.first_key + phase.unwrap_or(0);
                let diagonal = &mut resolved[key];
                if diagonal.key.is_none() {
                    planned.resolve(plan, issued, cursor.variables(), diagonal, &mut scratch)?;
                    diagonal.key = phase.map(|_| key);
                    diagonal.issues.iter().for_each(|issue| used[issue.instruction] = true);
                }
                ledger.admit(issued, diagonal)?;
                listener.diagonal(issued, diagonal);
            }
            Step::Host(planned) => {
                let transfer = planned.transfer;
                planned.resolve(plan, cursor.variables(), &mut scratch[0], |strip, payload| {
                    ledger.book(transfer, issued, &strip, &payload)?;
                    match (&transfer.action, payload) {
                        (Action::Feed(side, _), payload) => {
                            listener.feed(transfer.register, *side, strip, payload)
                        }
                        (Action::Read(_), Payload::Elements(elements)) => {
                            listener.read(transfer.register, strip, elements)
                        }
                        (_, payload) => listener.load(transfer.register, strip, payload),
                    }
                    Ok(())
                })?;
            }
            _ => {}
        }
    }
    ledger.close()?;
    let used = plan.instructions.iter().zip(used).filter(|(_, used)| *used);
    Ok(Census {
        alu: used.clone().map(|(instruction, _)| instruction.operators).max().unwrap_or(0),
        instructions: used.count(),
        preloaded: ledger.preloaded,
        unloaded: ledger.unloaded,
    })
}
