//! Plays a program's diagonals together with the statements that they come from.

use super::cursor::Cursor;
use super::plan::Command;
use super::{Diagonal, Plan, Spans};
use crate::error::ProgramError;

/// Calls `hear` for each diagonal with its site and the variables in scope. A *site* is a place
/// among the diagonal statements, in the order of `Program::statements`.
pub(crate) fn play_sites<'p>(
    plan: &Plan<'p>,
    mut hear: impl FnMut(usize, &[i64], &Diagonal<'p>),
) -> Result<(), ProgramError> {
    let is_diagonal = |at: &usize| matches!(plan.commands[*at], Command::Diagonal(_));
    let sites: Vec<usize> = (0..plan.commands.len()).filter(is_diagonal).collect();
    let (mut cursor, mut diagonal, mut issued) = (Cursor::new(plan), Diagonal::default(), 0);
    let mut scratch = [Spans::default(), Spans::default()];
    while let Some(command) = cursor.advance()? {
        if let Command::Diagonal(planned) = command {
            issued += 1;
            planned.resolve(plan, issued, cursor.variables(), &mut diagonal, &mut scratch)?;
            hear(sites.partition_point(|at| at + 1 < cursor.next), cursor.variables(), &diagonal);
        }
    }
    Ok(())
}
