//! Follows a plan's loops, branches and calls, on a stack of its own.

use super::plan::{Command, Plan};
use crate::Limits;
use crate::error::{At, ProgramError};

pub(super) struct Cursor<'a, 'p> {
    plan: &'a Plan<'p>,
    /// The place of the next command.
    pub(super) next: usize,
    stack: Vec<i64>,
    /// Where the variables of the running sub start in `stack`.
    base: usize,
    /// The end of each open loop.
    ends: Vec<i64>,
    /// The `next` and `base` of each caller.
    callers: Vec<(usize, usize)>,
}

impl<'a, 'p> Cursor<'a, 'p> {
    pub(super) fn new(plan: &'a Plan<'p>) -> Self {
        let next = plan.entries[plan.entries.len() - 1];
        Self { plan, next, stack: Vec::new(), base: 0, ends: Vec::new(), callers: Vec::new() }
    }

    #[inline]
    pub(super) fn variables(&self) -> &[i64] {
        &self.stack[self.base..]
    }

    /// Takes one command and returns it, or `None` at the end of the program.
    #[inline(always)]
    pub(super) fn advance(&mut self) -> Result<Option<&'a Command<'p>>, ProgramError> {
        let command = &self.plan.commands[self.next];
        self.next += 1;
        // A test is quicker than the jump that a `match` takes.
        let goes_on =
            matches!(command, Command::Diagonal(_) | Command::Host(_)) || self.steer(command)?;
        Ok(goes_on.then_some(command))
    }

    /// Gives whether the program goes on.
    #[inline(never)]
    fn steer(&mut self, command: &Command<'p>) -> Result<bool, ProgramError> {
        match *command {
            Command::Diagonal(_) | Command::Host(_) => {}
            Command::Enter { ref start, ref end, exit, origin, .. } => {
                let (start, end) = (
                    start.integer(self.variables()).at(origin)?,
                    end.integer(self.variables()).at(origin)?,
                );
                if start < end {
                    self.stack.push(start);
                    self.ends.push(end);
                } else {
                    self.next = exit;
                }
            }
            Command::Next { ref body, .. } => match (self.stack.last_mut(), self.ends.last()) {
                (Some(counter), Some(end)) if *counter + 1 < *end => {
                    *counter += 1;
                    self.next = body.start;
                }
                _ => {
                    self.stack.pop();
                    self.ends.pop();
                }
            },
            Command::Branch { ref condition, otherwise, origin } => {
                if !condition.holds(self.variables()).at(origin)? {
                    self.next = otherwise;
                }
            }
            Command::Jump(target) => self.next = target,
            Command::Call { sub, ref arguments, origin } => {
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
            Command::Return if self.callers.is_empty() => return Ok(false),
            Command::Return => self.leave(),
        }
        Ok(true)
    }

    /// Returns from the running sub, which must have no open loop.
    pub(super) fn leave(&mut self) {
        if let Some(caller) = self.callers.pop() {
            self.stack.truncate(self.base);
            (self.next, self.base) = caller;
        }
    }

    pub(super) fn open_loops(&self) -> usize {
        self.ends.len()
    }

    /// The rounds of the innermost loop that are not yet finished.
    pub(super) fn rounds_left(&self) -> u64 {
        self.stack.last().zip(self.ends.last()).map_or(0, |(counter, end)| end.abs_diff(*counter))
    }

    /// Where the counter ends of the loop that has so many open ones inside it.
    pub(super) fn end(&self, inner: usize) -> i64 {
        self.ends[self.ends.len() - 1 - inner]
    }

    pub(super) fn variables_mut(&mut self) -> &mut [i64] {
        &mut self.stack[self.base..]
    }

    /// Goes to a command in some round of the innermost loop.
    pub(super) fn jump(&mut self, round: i64, command: usize) {
        self.stack.last_mut().into_iter().for_each(|counter| *counter = round);
        self.next = command;
    }

    /// Makes the current round of the innermost loop its last.
    pub(super) fn cut_short(&mut self) {
        if let (Some(counter), Some(end)) = (self.stack.last(), self.ends.last_mut()) {
            *end = counter + 1;
        }
    }
}
