//! The body of a loop as a tree, with its calls written out in the loop's own variables.
//!
//! It is what [`nest`](super::nest) and [`leap`](super::leap) study to tell which rounds are alike.

use std::ops::Range;

use super::diagonal::DiagonalPlan;
use super::plan::{Command, Plan};
use super::transfer::TransferPlan;
use crate::program::Expr;

/// A body that is deeper or longer than this has no outline, and neither has a recursive one.
const DEEPEST: usize = 16;
const MOST_STEPS: usize = 1024;
/// The most operators and operands in an argument, which is copied to each of its uses.
const LONGEST_ARGUMENT: usize = 64;

pub(super) enum Step<'a, 'p> {
    /// With its selectors and immediates.
    Diagonal(&'a DiagonalPlan<'p>, Vec<Expr>),
    Host(&'a TransferPlan<'p>, Operands),
    /// A condition, what runs if it holds, and what runs otherwise.
    Branch(Expr, [Vec<Self>; 2]),
    /// Its counter takes the next slot.
    Loop([Expr; 2], Vec<Self>),
    Call(Vec<Expr>, Vec<Self>),
}

/// The static parts of a host statement.
pub(super) struct Operands {
    pub(super) cells: Expr,
    /// What it feeds or loads, if that is no element.
    pub(super) value: Option<Expr>,
    pub(super) subscripts: Vec<Expr>,
}

/// The outline of some commands that have so many variables in scope.
pub(super) fn outline<'a, 'p>(
    plan: &'a Plan<'p>,
    commands: Range<usize>,
    slots: usize,
) -> Option<Vec<Step<'a, 'p>>> {
    let variables: Vec<_> = (0..slots).map(Expr::Variable).collect();
    Writer { plan, steps: 0 }.block(commands, &variables, slots, 0)
}

struct Writer<'a, 'p> {
    plan: &'a Plan<'p>,
    steps: usize,
}

impl<'a, 'p> Writer<'a, 'p> {
    /// `variables` are what those of the commands stand for.
    fn block(
        &mut self,
        Range { start: mut next, end }: Range<usize>,
        variables: &[Expr],
        slots: usize,
        depth: usize,
    ) -> Option<Vec<Step<'a, 'p>>> {
        let own = |expr: &Expr| {
            expr.rewrite(&mut |part| match part {
                Expr::Variable(slot) => Some(variables[*slot].clone()),
                _ => None,
            })
        };
        let (plan, mut steps) = (self.plan, Vec::new());
        while next < end {
            (next, self.steps) = (next + 1, self.steps + 1);
            (depth < DEEPEST && self.steps < MOST_STEPS).then_some(())?;
            steps.push(match &plan.commands[next - 1] {
                Command::Diagonal(planned) => {
                    Step::Diagonal(planned, planned.statics(&plan.instructions).map(own).collect())
                }
                Command::Host(planned) => {
                    let (value, subscripts) = planned.statics();
                    let (cells, value) = (own(&planned.transfer.cells), value.map(own));
                    let subscripts = subscripts.iter().map(own).collect();
                    Step::Host(planned, Operands { cells, value, subscripts })
                }
                &Command::Branch { ref condition, otherwise, .. } => {
                    let (then, otherwise) = match plan.commands[otherwise - 1] {
                        Command::Jump(end) => (next..otherwise - 1, otherwise..end),
                        _ => (next..otherwise, otherwise..otherwise),
                    };
                    next = otherwise.end;
                    let mut arm = |commands| self.block(commands, variables, slots, depth + 1);
                    Step::Branch(own(condition.formula.expr), [arm(then)?, arm(otherwise)?])
                }
                Command::Enter { start, end, exit, .. } => {
                    let inner = [variables, &[Expr::Variable(slots)]].concat();
                    let body = std::mem::replace(&mut next, *exit)..exit - 1;
                    let body = self.block(body, &inner, slots + 1, depth + 1)?;
                    Step::Loop([own(start.expr), own(end.expr)], body)
                }
                Command::Call { sub, arguments, .. } => {
                    let arguments: Vec<_> = arguments.iter().map(|it| own(it.expr)).collect();
                    arguments.iter().all(is_short).then_some(())?;
                    let body = plan.entries[*sub]..plan.entries[sub + 1] - 1;
                    let body = self.block(body, &arguments, slots, depth + 1)?;
                    Step::Call(arguments, body)
                }
                Command::Next { .. } | Command::Jump(_) | Command::Return => return None,
            });
        }
        Some(steps)
    }
}

fn is_short(argument: &Expr) -> bool {
    let mut parts = 0;
    !argument.any(&mut |_| {
        parts += 1;
        parts > LONGEST_ARGUMENT
    })
}
