//! A program flattened into steps, with each instruction lowered once.

use std::collections::HashMap;

use super::cycle::Cycle;
use super::diagonal::{ArmPlan, DiagonalPlan};
use super::instruction::{Instruction, Values};
use super::transfer::TransferPlan;
use crate::error::ProgramError;
use crate::program::{Arm, Expr, Origin, Program, Statement, verify};
use crate::{Calculator, Domain, Limits};

pub(crate) struct Plan<'p> {
    pub(crate) program: &'p Program,
    pub(crate) values: Values,
    /// Each sub and then the body, all ending in [`Step::Return`].
    pub(crate) steps: Vec<Step<'p>>,
    /// Where each sub starts; the last entry is the body's.
    pub(crate) entries: Vec<usize>,
    /// The distinct instructions.
    pub(crate) instructions: Vec<Instruction>,
    /// A bound on [`Diagonal::key`](super::Diagonal::key).
    pub(crate) keys: usize,
}

pub(crate) enum Step<'p> {
    Diagonal(DiagonalPlan<'p>),
    Host(TransferPlan<'p>),
    /// Starts a loop, or goes to `exit` if it has no rounds. In a `uniform` loop every round
    /// takes the same steps.
    Enter {
        start: &'p Expr,
        end: &'p Expr,
        exit: usize,
        uniform: bool,
        origin: Origin,
    },
    /// Ends a round, and goes back to `body` if there is another.
    Next {
        body: usize,
    },
    Branch {
        condition: &'p Expr,
        otherwise: usize,
        origin: Origin,
    },
    Jump(usize),
    Call {
        sub: usize,
        arguments: &'p [Expr],
        origin: Origin,
    },
    Return,
}

impl<'p> Plan<'p> {
    pub(crate) fn new(
        program: &'p Program,
        domain: &Domain,
        limits: &Limits,
    ) -> Result<Self, ProgramError> {
        verify(program, limits)?;
        let values = Values { domain: domain.clone(), calculator: Calculator::new(domain, limits) };
        let plan = Self {
            program,
            values,
            steps: Vec::new(),
            entries: Vec::new(),
            instructions: Vec::new(),
            keys: 0,
        };
        let mut planner = Planner { plan, known: HashMap::new() };
        let subs = program.subs.iter().map(|sub| (&sub.body, sub.arguments.len()));
        for (body, variables) in subs.chain([(&program.body, 0)]) {
            planner.plan.entries.push(planner.plan.steps.len());
            planner.block(body, variables)?;
            planner.push(|_| Step::Return);
        }
        super::cursor::check_length(&planner.plan, limits)?;
        Ok(planner.plan)
    }
}

struct Planner<'p> {
    plan: Plan<'p>,
    known: HashMap<Instruction, usize>,
}

impl<'p> Planner<'p> {
    /// Appends a step and returns its place. A step is large, so it is made here, and not in the
    /// frame that each level of nesting takes.
    #[inline(never)]
    fn push(&mut self, step: impl FnOnce(&'p Program) -> Step<'p>) -> usize {
        self.plan.steps.push(step(self.plan.program));
        self.plan.steps.len() - 1
    }

    #[inline(never)]
    fn set(&mut self, at: usize, step: impl FnOnce() -> Step<'p>) {
        self.plan.steps[at] = step();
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
                self.push(|program| Step::Host(TransferPlan::new(transfer, program, variables)));
            }
            &Statement::For { ref start, ref end, ref body, origin, .. } => {
                let enter = self.push(|_| Step::Return);
                self.block(body, variables + 1)?;
                let exit = self.push(|_| Step::Next { body: enter + 1 }) + 1;
                let uniform = !steers(variables, &self.plan.steps[enter..]);
                self.set(enter, || Step::Enter { start, end, exit, uniform, origin });
            }
            &Statement::If { ref condition, ref then, ref otherwise, origin } => {
                let branch = self.push(|_| Step::Return);
                self.block(then, variables)?;
                let jump = self.push(|_| Step::Return);
                self.block(otherwise, variables)?;
                let end = self.plan.steps.len();
                self.set(branch, || Step::Branch { condition, otherwise: jump + 1, origin });
                self.set(jump, || Step::Jump(end));
            }
            &Statement::Call { sub, ref arguments, origin } => {
                self.push(|_| Step::Call { sub, arguments, origin });
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn diagonal(&mut self, arms: &'p [Arm]) -> Result<(), ProgramError> {
        let mut planned = Vec::new();
        for arm in arms.iter().filter(|arm| !arm.assignments.is_empty()) {
            let instruction = Instruction::lower(arm, &self.plan.values.domain)?;
            planned.push(ArmPlan::new(arm, self.intern(instruction)));
        }
        let planned = DiagonalPlan::new(planned, &self.plan.instructions, self.plan.keys);
        self.plan.keys += planned.cycle.map_or(1, Cycle::length);
        self.push(|_| Step::Diagonal(planned));
        Ok(())
    }

    fn intern(&mut self, instruction: Instruction) -> usize {
        *self.known.entry(instruction).or_insert_with_key(|instruction| {
            self.plan.instructions.push(instruction.clone());
            self.plan.instructions.len() - 1
        })
    }
}

/// Whether a variable has a say in which of these steps are taken.
fn steers(slot: usize, steps: &[Step<'_>]) -> bool {
    let uses = |expr: &Expr| expr.any(&mut |part| *part == Expr::Variable(slot));
    steps.iter().any(|step| match step {
        Step::Enter { start, end, .. } => uses(start) || uses(end),
        Step::Branch { condition, .. } => uses(condition),
        Step::Call { arguments, .. } => arguments.iter().any(uses),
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
