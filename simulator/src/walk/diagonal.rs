//! Resolves a diagonal statement into its selector bits and its instruction for each column.

use std::ops::Range;

use super::Spans;
use super::instruction::{Immediates, Instruction};
use super::linear::{Condition, Line};
use super::plan::Plan;
use crate::error::{At, Fault, ProgramError};
use crate::program::{Arm, Expr, Kind, Names, Register};
use crate::{Cause, Number};

pub(crate) struct ArmPlan<'p> {
    arm: &'p Arm,
    pub(crate) instruction: usize,
    rows: Condition,
    cols: Condition,
}

impl<'p> ArmPlan<'p> {
    pub(crate) fn new(arm: &'p Arm, instruction: usize) -> Self {
        Self { arm, instruction, rows: Condition::new(&arm.rows), cols: Condition::new(&arm.cols) }
    }
}

pub(crate) struct DiagonalPlan<'p> {
    pub(crate) arms: Vec<ArmPlan<'p>>,
    /// Whether it resolves the same way every time.
    pub(crate) fixed: bool,
}

/// One diagonal as it enters the mesh. An idle one has no issues.
#[derive(Clone, Debug, Default)]
pub(crate) struct Diagonal<'p> {
    /// The left program.
    pub(crate) rows: Spans,
    /// The arms that select a cell.
    pub(crate) issues: Vec<Issue<'p>>,
    /// The top program: runs of columns from west to east, each with its place in `issues`.
    pub(crate) runs: Vec<(Range<usize>, usize)>,
}

/// An instruction on its way into the mesh.
#[derive(Clone, Debug)]
pub(crate) struct Issue<'p> {
    pub(crate) arm: &'p Arm,
    /// A place in [`Plan::instructions`].
    pub(crate) instruction: usize,
    pub(crate) immediates: Immediates<Number>,
}

impl<'p> DiagonalPlan<'p> {
    pub(crate) fn new(arms: Vec<ArmPlan<'p>>, instructions: &[Instruction]) -> Self {
        let varies = |expr: &Expr| expr.any(&mut |part| matches!(part, Expr::Variable(_)));
        let fixed = arms.iter().all(|planned| {
            !varies(&planned.arm.rows)
                && !varies(&planned.arm.cols)
                && instructions[planned.instruction].is_fixed()
        });
        Self { arms, fixed }
    }

    /// Overwrites `diagonal` with diagonal number `number`; `scratch` saves allocations.
    pub(crate) fn resolve(
        &self,
        plan: &Plan<'p>,
        number: u64,
        variables: &[i64],
        diagonal: &mut Diagonal<'p>,
        [rows, cols]: &mut [Spans; 2],
    ) -> Result<(), ProgramError> {
        let program = plan.program;
        diagonal.rows.clear();
        diagonal.issues.clear();
        diagonal.runs.clear();
        for planned in &self.arms {
            let (arm, instruction, origin) = (planned.arm, planned.instruction, planned.arm.origin);
            planned.rows.select(Line::Col(0), program.rows, variables, rows).at(origin)?;
            planned.cols.select(Line::Row(0), program.cols, variables, cols).at(origin)?;
            if rows.is_empty() || cols.is_empty() {
                continue;
            }
            let immediates =
                plan.instructions[instruction].immediates(variables, &plan.values, origin)?;
            match diagonal.issues.first() {
                None => std::mem::swap(&mut diagonal.rows, rows),
                Some(_) if diagonal.rows != *rows => {
                    return Err(ProgramError::new(
                        origin,
                        format!("the arms of diagonal {number} select different rows"),
                    )
                    .hint("a row has one selector bit for the whole diagonal; use two diagonals"));
                }
                Some(first)
                    if program.kind == Kind::Sisa
                        && (first.instruction, &first.immediates) != (instruction, &immediates) =>
                {
                    return Err(ProgramError::new(
                        origin,
                        format!("diagonal {number} mixes instructions on a SISA"),
                    )
                    .hint("use two diagonals, or declare `mesh isa`"));
                }
                Some(_) => {}
            }
            let place = diagonal.issues.len();
            diagonal.runs.extend(cols.ranges().iter().map(|range| (range.clone(), place)));
            diagonal.issues.push(Issue { arm, instruction, immediates });
        }
        diagonal.runs.sort_unstable_by_key(|(range, _)| range.start);
        match diagonal.runs.windows(2).find(|pair| pair[0].0.end > pair[1].0.start) {
            Some(pair) => {
                let origin = diagonal.issues[pair[0].1.max(pair[1].1)].arm.origin;
                let message =
                    format!("two arms of diagonal {number} select column {}", pair[1].0.start);
                Err(ProgramError::new(origin, message)
                    .hint("a column takes one instruction from each diagonal"))
            }
            None => Ok(()),
        }
    }
}

impl Diagonal<'_> {
    /// The place in `issues` of what a cell runs, if it is selected.
    pub(crate) fn issue_at(&self, row: usize, col: usize) -> Option<usize> {
        let (range, issue) =
            self.runs.get(self.runs.partition_point(|(range, _)| range.end <= col))?;
        (range.start <= col && self.rows.contains(row)).then_some(*issue)
    }

    /// How many cells run an instruction.
    pub(crate) fn cells(&self) -> u64 {
        let cols: usize = self.runs.iter().map(|(range, _)| range.len()).sum();
        (self.rows.count() * cols) as u64
    }
}

/// Where and when a cell ran a diagonal. The order is that in which faults count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Moment {
    pub(crate) clock: u64,
    pub(crate) row: usize,
    pub(crate) col: usize,
    pub(crate) diagonal: u64,
}

impl Issue<'_> {
    /// The fault of the assignment to `target`.
    pub(crate) fn fault(
        &self,
        plan: &Plan<'_>,
        moment: Moment,
        target: Register,
        cause: Cause,
    ) -> Box<Fault> {
        let Moment { clock, row, col, diagonal } = moment;
        let assignments = &self.arm.assignments;
        let variables = plan.variables_at(self.arm);
        let names = Names { registers: &plan.program.registers, variables: &variables };
        let failed = assignments.iter().find(|assignment| assignment.target == target);
        Box::new(Fault {
            cause,
            clock,
            row,
            col,
            diagonal,
            instruction: names.instruction(assignments),
            origin: self.arm.origin,
            assignment: failed.map(|assignment| assignment.origin).unwrap_or_default(),
        })
    }
}
