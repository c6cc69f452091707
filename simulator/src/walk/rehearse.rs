//! Plays a program's diagonals together with the statements that they come from.

use super::cursor::Cursor;
use super::plan::Step;
use super::{Diagonal, Plan, Spans};
use crate::error::ProgramError;

/// Calls `hear` for each diagonal with its site and the variables in scope. A *site* is a place
/// among the diagonal statements, in the order of `Program::statements`.
pub(crate) fn rehearse<'p>(
    plan: &Plan<'p>,
    mut hear: impl FnMut(usize, &[i64], &Diagonal<'p>),
) -> Result<(), ProgramError> {
    let is_diagonal = |at: &usize| matches!(plan.steps[*at], Step::Diagonal(_));
    let sites: Vec<usize> = (0..plan.steps.len()).filter(is_diagonal).collect();
    let (mut cursor, mut diagonal, mut issued) = (Cursor::new(plan), Diagonal::default(), 0);
    let mut scratch = [Spans::default(), Spans::default()];
    while let Some(step) = cursor.step()? {
        if let Step::Diagonal(planned) = step {
            issued += 1;
            planned.resolve(plan, issued, cursor.variables(), &mut diagonal, &mut scratch)?;
            hear(sites.partition_point(|at| at + 1 < cursor.next), cursor.variables(), &diagonal);
        }
    }
    Ok(())
}
