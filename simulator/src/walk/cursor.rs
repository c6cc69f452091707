//! Follows a plan's loops, branches and calls, on a stack of its own.

use super::plan::{Plan, Step};
use crate::Limits;
use crate::error::{At, ProgramError};
use crate::program::{Origin, Scope};

pub(crate) struct Cursor<'a, 'p> {
    plan: &'a Plan<'p>,
    /// The place of the next step.
    pub(crate) next: usize,
    stack: Vec<i64>,
    /// Where the variables of the running sub start in `stack`.
    base: usize,
    /// The end of each open loop.
    ends: Vec<i64>,
    /// The `next` and `base` of each caller.
    callers: Vec<(usize, usize)>,
}

impl<'a, 'p> Cursor<'a, 'p> {
    pub(crate) fn new(plan: &'a Plan<'p>) -> Self {
        let next = plan.entries[plan.entries.len() - 1];
        Self { plan, next, stack: Vec::new(), base: 0, ends: Vec::new(), callers: Vec::new() }
    }

    #[inline]
    pub(crate) fn variables(&self) -> &[i64] {
        &self.stack[self.base..]
    }

    /// Takes one step and returns it, or `None` at the end of the program.
    #[inline]
    pub(crate) fn step(&mut self) -> Result<Option<&'a Step<'p>>, ProgramError> {
        let step = &self.plan.steps[self.next];
        self.next += 1;
        let scope = Scope { variables: self.variables(), ..Scope::default() };
        match *step {
            Step::Diagonal(_) | Step::Host(_) => {}
            Step::Enter { start, end, exit, origin, .. } => {
                let (start, end) =
                    (scope.integer(start).at(origin)?, scope.integer(end).at(origin)?);
                if start < end {
                    self.stack.push(start);
                    self.ends.push(end);
                } else {
                    self.next = exit;
                }
            }
            Step::Next { body } => match (self.stack.last_mut(), self.ends.last()) {
                (Some(counter), Some(end)) if *counter + 1 < *end => {
                    *counter += 1;
                    self.next = body;
                }
                _ => {
                    self.stack.pop();
                    self.ends.pop();
                }
            },
            Step::Branch { condition, otherwise, origin } => {
                if !scope.holds(condition).at(origin)? {
                    self.next = otherwise;
                }
            }
            Step::Jump(target) => self.next = target,
            Step::Call { sub, arguments, origin } => {
                if self.callers.len() == Limits::CALL_DEPTH {
                    let message = format!(
                        "this call is past the limit on recursion depth ({})",
                        Limits::CALL_DEPTH
                    );
                    return Err(
                        ProgramError::new(origin, message).hint("end the recursion with an `if`")
                    );
                }
                let base = self.stack.len();
                for argument in arguments {
                    let value = argument.integer(&self.stack[self.base..base]).at(origin)?;
                    self.stack.push(value);
                }
                self.callers.push((self.next, self.base));
                (self.next, self.base) = (self.plan.entries[sub], base);
            }
            Step::Return => {
                let Some(caller) = self.callers.pop() else { return Ok(None) };
                self.stack.truncate(self.base);
                (self.next, self.base) = caller;
            }
        }
        Ok(Some(step))
    }

    /// The rounds of the innermost loop that are not yet finished.
    pub(crate) fn rounds_left(&self) -> u64 {
        self.stack.last().zip(self.ends.last()).map_or(0, |(counter, end)| end.abs_diff(*counter))
    }

    /// Makes the current round of the innermost loop its last.
    pub(crate) fn cut_short(&mut self) {
        if let (Some(counter), Some(end)) = (self.stack.last(), self.ends.last_mut()) {
            *end = counter + 1;
        }
    }
}

/// Refuses an overlong program before it starts, taking one round of a uniform loop for all.
pub(crate) fn check_length(plan: &Plan<'_>, limits: &Limits) -> Result<(), ProgramError> {
    let mut cursor = Cursor::new(plan);
    let (mut diagonals, mut rounds) = (0u64, 0u64);
    let (mut weight, mut outer_weights) = (1u64, Vec::new());
    let mut culprit = Origin::NONE;
    while let Some(step) = cursor.step()? {
        match *step {
            Step::Diagonal(_) => diagonals = diagonals.saturating_add(weight),
            Step::Call { origin, .. } => {
                (rounds, culprit) = (rounds.saturating_add(weight), origin)
            }
            Step::Enter { uniform, origin, .. } if cursor.ends.len() > outer_weights.len() => {
                let all = weight.saturating_mul(cursor.rounds_left());
                (rounds, culprit) = (rounds.saturating_add(all), origin);
                outer_weights.push(weight);
                if uniform {
                    weight = all;
                    cursor.cut_short();
                }
            }
            Step::Next { .. } if cursor.ends.len() < outer_weights.len() => {
                weight = outer_weights.pop().unwrap_or(1);
            }
            _ => {}
        }
        if diagonals.max(rounds) > limits.diagonals {
            let message =
                format!("the program is past the limit on diagonals ({})", limits.diagonals);
            return Err(ProgramError::new(culprit, message).hint("--max-diagonals raises it"));
        }
    }
    Ok(())
}
