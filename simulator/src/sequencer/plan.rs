//! A program flattened into commands, with each instruction lowered once.

use std::collections::HashMap;
use std::ops::Range;

use super::cycle::Cycle;
use super::diagonal::{ArmPlan, DiagonalPlan};
use super::formula::{Formula, Test};
use super::instruction::Instruction;

use super::transfer::TransferPlan;
use crate::carrier::Carrier;
use crate::error::ProgramError;
use crate::program::{Arm, Expr, Origin, Program, Statement, verify};
use crate::{Cancel, RunOptions};

pub(crate) struct Plan<'p> {
    pub(crate) program: &'p Program,
    pub(crate) carrier: Carrier,
    /// Each sub and then the body, all ending in [`Command::Return`].
    pub(super) commands: Vec<Command<'p>>,
    /// Where each sub starts; the last entry is the body's.
    pub(crate) entries: Vec<usize>,
    /// The distinct instructions.
    pub(crate) instructions: Vec<Instruction>,
    /// A bound on [`Diagonal::key`](super::Diagonal::key).
    pub(crate) keys: usize,
    /// How many host statements there are.
    pub(super) transfers: usize,
    /// How many loops hold no other.
    pub(super) innermost: usize,
    pub(super) cancel: Option<Cancel>,
}

pub(super) enum Command<'p> {
    Diagonal(DiagonalPlan<'p>),
    Host(TransferPlan<'p>),
    /// Starts a loop, or goes to `exit` if it has no rounds. In a `uniform` loop every round
    /// takes the same commands.
    Enter {
        start: Formula<'p>,
        end: Formula<'p>,
        exit: usize,
        uniform: bool,
        origin: Origin,
    },
    /// Ends a round, and goes back to the `body` if there is another.
    Next {
        body: Range<usize>,
        /// Its place among the loops that hold no other.
        innermost: Option<usize>,
    },
    Branch {
        condition: Test<'p>,
        otherwise: usize,
        origin: Origin,
    },
    Jump(usize),
    Call {
        sub: usize,
        arguments: Vec<Formula<'p>>,
        origin: Origin,
    },
    Return,
}

impl<'p> Plan<'p> {
    pub(crate) fn new(program: &'p Program, options: &RunOptions) -> Result<Self, ProgramError> {
        let plan = Self::of_any_length(program, options)?;
        super::length::check(&plan, &options.limits)?;
        Ok(plan)
    }

    pub(crate) fn of_any_length(
        program: &'p Program,
        options: &RunOptions,
    ) -> Result<Self, ProgramError> {
        verify(program, &options.limits)?;
        let plan = Self {
            program,
            carrier: Carrier::new(program, options)?,
            commands: Vec::new(),
            entries: Vec::new(),
            instructions: Vec::new(),
            keys: 0,
            transfers: 0,
            innermost: 0,
            cancel: options.cancel.clone(),
        };
        let mut planner = Planner { plan, known: HashMap::new() };
        let subs = program.subs.iter().map(|sub| (&sub.body, sub.arguments.len()));
        for (body, variables) in subs.chain([(&program.body, 0)]) {
            planner.plan.entries.push(planner.plan.commands.len());
            planner.block(body, variables)?;
            planner.push(|| Command::Return);
        }

        Ok(planner.plan)
    }
}

struct Planner<'p> {
    plan: Plan<'p>,
    known: HashMap<Instruction, usize>,
}

impl<'p> Planner<'p> {
    /// Appends a command and returns its place. A command is large, so it is made here, and not in
    /// the frame that each level of nesting takes.
    #[inline(never)]
    fn push(&mut self, command: impl FnOnce() -> Command<'p>) -> usize {
        self.plan.commands.push(command());
        self.plan.commands.len() - 1
    }

    #[inline(never)]
    fn set(&mut self, at: usize, command: impl FnOnce() -> Command<'p>) {
        self.plan.commands[at] = command();
    }

    fn block(&mut self, statements: &'p [Statement], variables: usize) -> Result<(), ProgramError> {
        statements.iter().try_for_each(|statement| self.statement(statement, variables))
    }

    fn statement(
        &mut self,
        statement: &'p Statement,
        variables: usize,
    ) -> Result<(), ProgramError> {
        match statement {
            Statement::Diagonal(arms) => self.diagonal(arms)?,
            Statement::Host(transfer) => {
                let (program, site) = (self.plan.program, self.plan.transfers);
                self.plan.transfers += 1;
                self.push(|| Command::Host(TransferPlan::new(program, transfer, site, variables)));
            }
            &Statement::For { ref start, ref end, ref body, origin, .. } => {
                let enter = self.push(|| Command::Return);
                let known = self.plan.innermost;
                self.block(body, variables + 1)?;
                let body = enter + 1..self.plan.commands.len();
                let innermost = (self.plan.innermost == known).then_some(known);
                self.plan.innermost += usize::from(innermost.is_some());
                let exit = self.push(|| Command::Next { body, innermost }) + 1;
                let uniform = !steers(variables, &self.plan.commands[enter..], |_, _| true);
                self.set(enter, || {
                    let (start, end) = (Formula::new(start), Formula::new(end));
                    Command::Enter { start, end, exit, uniform, origin }
                });
            }
            &Statement::If { ref condition, ref then, ref otherwise, origin } => {
                let branch = self.push(|| Command::Return);
                self.block(then, variables)?;
                let jump = (!otherwise.is_empty()).then(|| self.push(|| Command::Return));
                let start = self.plan.commands.len();
                self.block(otherwise, variables)?;
                let (otherwise, end) = (start, self.plan.commands.len());
                self.set(branch, || Command::Branch {
                    condition: Test::new(condition),
                    otherwise,
                    origin,
                });
                if let Some(jump) = jump {
                    self.set(jump, || Command::Jump(end));
                }
            }
            &Statement::Call { sub, ref arguments, origin } => {
                let arguments = arguments.iter().map(Formula::new);
                self.push(|| Command::Call { sub, arguments: arguments.collect(), origin });
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn diagonal(&mut self, arms: &'p [Arm]) -> Result<(), ProgramError> {
        let mut planned = Vec::new();
        for arm in arms.iter().filter(|arm| !arm.assignments.is_empty()) {
            let instruction = Instruction::lower(arm, self.plan.program, &self.plan.carrier)?;
            planned.push(ArmPlan::new(arm, self.intern(instruction)));
        }
        let planned = DiagonalPlan::new(planned, &self.plan.instructions, self.plan.keys);
        self.plan.keys += planned.cycle.map_or(1, Cycle::length);
        self.push(|| Command::Diagonal(planned));
        Ok(())
    }

    fn intern(&mut self, instruction: Instruction) -> usize {
        *self.known.entry(instruction).or_insert_with_key(|instruction| {
            self.plan.instructions.push(instruction.clone());
            self.plan.instructions.len() - 1
        })
    }
}

/// Whether a variable has a say in which of these commands are taken. `heeds` tells the same of a
/// sub and one of its arguments.
pub(super) fn steers(
    slot: usize,
    commands: &[Command<'_>],
    heeds: impl Fn(usize, usize) -> bool,
) -> bool {
    let uses = |formula: &Formula<'_>| formula.expr.any(&mut |part| *part == Expr::Variable(slot));
    commands.iter().any(|command| match command {
        Command::Enter { start, end, .. } => uses(start) || uses(end),
        Command::Branch { condition, .. } => uses(&condition.formula),
        Command::Call { sub, arguments, .. } => {
            arguments.iter().enumerate().any(|(at, argument)| uses(argument) && heeds(*sub, at))
        }
        _ => false,
    })
}

impl Plan<'_> {
    /// The names of the variables in scope at one of the program's arms.
    pub(crate) fn variables_at(&self, wanted: &Arm) -> Vec<String> {
        fn search(block: &[Statement], wanted: &Arm, names: &[String]) -> Option<Vec<String>> {
            block.iter().find_map(|statement| match statement {
                Statement::Diagonal(arms) => {
                    arms.iter().any(|arm| std::ptr::eq(arm, wanted)).then(|| names.to_vec())
                }
                Statement::For { counter, body, .. } => {
                    search(body, wanted, &[names, &[counter.clone().unwrap_or_default()]].concat())
                }
                Statement::If { then, otherwise, .. } => {
                    search(then, wanted, names).or_else(|| search(otherwise, wanted, names))
                }
                _ => None,
            })
        }
        (self.program.subs.iter())
            .find_map(|sub| search(&sub.body, wanted, &sub.arguments))
            .or_else(|| search(&self.program.body, wanted, &[]))
            .unwrap_or_default()
    }
}
