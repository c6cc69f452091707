//! Converts programs between the ISA and the SISA, keeping their loops.
//!
//! A SISA program is an ISA program as it stands. The other way takes three steps:
//!
//! 1. [`survey`] plays the program and notes what each diagonal statement ever does.
//! 2. [`split`] replaces a statement that mixes instructions by several that do not, in an order
//!    that keeps the west-to-east chains.
//! 3. That moves the "two diagonals back" of east and south reads, so [`shadow`] keeps the old
//!    values where the move would show.

mod guard;
mod shadow;
mod split;
mod survey;

use crate::program::{Kind, Register, Statement};
use crate::sequencer::{Activity, Plan, play};
use crate::{Limits, Program, ProgramError, RunOptions};
use shadow::Shadows;
use split::Splitter;
use survey::Survey;

impl Program {
    /// A program of that kind which gives the same outputs, and leaves the same values in this
    /// one's registers. If no diagonal mixes instructions, it also has the same period.
    pub fn convert(&self, kind: Kind, limits: &Limits) -> Result<Self, ProgramError> {
        match (self.kind, kind) {
            (Kind::Isa, Kind::Sisa) => {
                Ok(to_sisa(&Plan::new(self, &RunOptions::within(limits))?)?.0)
            }
            _ => Ok(Self { kind, ..self.clone() }),
        }
    }
}

/// Also gives, for each register that it adds, the one of which it must start as a copy.
pub(crate) fn to_sisa(plan: &Plan<'_>) -> Result<(Program, Vec<Register>), ProgramError> {
    // The conversion only delays things, so it could hide a value that is fed back too soon.
    play(plan, &mut Activity::default())?;
    let survey = Survey::take(plan)?;
    let mut program = Program { kind: Kind::Sisa, ..plan.program.clone() };

    let shadows = Shadows::plan(&survey, &mut program);
    let mut splitter = Splitter::new(&program);
    let mut next_site = 0;
    program.expand(&mut |statement, variables| match statement {
        Statement::Diagonal(mut arms) => {
            let site = next_site;
            next_site += 1;
            let mut statements = shadows.prepare(site, &mut arms);
            statements.extend(splitter.split(&survey.sites[site], &arms, variables));
            statements
        }
        Statement::Host(transfer) => shadows.mirror(transfer),
        call => vec![call],
    });
    program.subs.extend(splitter.subs);
    Ok((program, shadows.shadowed()))
}
