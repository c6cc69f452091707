//! Resolves a diagonal statement into its selector bits and its instruction for each column.

use std::ops::Range;

use super::Spans;
use super::cycle::Cycle;
use super::instruction::{Immediates, Instruction};
use super::linear::{Condition, Line};
use super::plan::Plan;
use super::watch::Watch;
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

    /// Makes this arm `issues[at]`, keeping what the last diagonal left there if it can.
    #[inline]
    fn issue(
        &self,
        plan: &Plan<'_>,
        variables: &[i64],
        issues: &mut Vec<Issue<'p>>,
        at: usize,
    ) -> Result<(), ProgramError> {
        let (arm, instruction) = (self.arm, &plan.instructions[self.instruction]);
        match issues.get_mut(at) {
            Some(old) if std::ptr::eq(old.arm, arm) && instruction.is_fixed => return Ok(()),
            Some(old) => (old.arm, old.instruction) = (arm, self.instruction),
            None => issues.push(Issue {
                arm,
                instruction: self.instruction,
                immediates: Immediates::NONE,
            }),
        }
        instruction.immediates(variables, &plan.carrier, arm.origin, &mut issues[at].immediates)
    }
}

pub(crate) struct DiagonalPlan<'p> {
    pub(crate) arms: Vec<ArmPlan<'p>>,
    /// `None` if it may resolve in a new way every time.
    pub(crate) cycle: Option<Cycle>,
    /// The key of the first phase of the cycle; the others follow.
    first_key: usize,
    /// Without a cycle, the variables that it uses.
    watched: Watch,
}

/// What a diagonal statement last came to, in one phase of its cycle.
#[derive(Default)]
pub(super) struct Resolved<'p> {
    pub(super) diagonal: Diagonal<'p>,
    /// The values of the watched variables then.
    values: Vec<i64>,
}

impl Resolved<'_> {
    /// Whether it is what the statement has come to with these variables. It then has a key, since it
    /// is to come again.
    pub(super) fn recurs(
        &mut self,
        planned: &DiagonalPlan<'_>,
        key: usize,
        variables: &[i64],
    ) -> bool {
        planned.watched.sees(&self.values, variables) && self.renew(planned, key, variables)
    }
    /// Whether the diagonal still stands. If not, the caller must resolve it.
    #[inline]
    pub(super) fn renew(
        &mut self,
        planned: &DiagonalPlan<'_>,
        key: usize,
        variables: &[i64],
    ) -> bool {
        if planned.cycle.is_some() {
            return self.diagonal.key.replace(key).is_some();
        }
        let stands = planned.watched.stands(&mut self.values, variables);
        self.diagonal.key = stands.then_some(key);
        self.diagonal.edition += u64::from(!stands);
        stands
    }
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
    /// Diagonals with the same key and edition are the same, so what an engine works out for one
    /// it can keep. One that is not known to come again has no key.
    pub(crate) key: Option<usize>,
    pub(crate) edition: u64,
    cells: u64,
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
    pub(crate) fn new(arms: Vec<ArmPlan<'p>>, known: &[Instruction], first_key: usize) -> Self {
        let mut planned = Self { arms, cycle: None, first_key, watched: Watch::default() };
        planned.cycle = Cycle::of(planned.statics(known));
        planned.watched = Watch::of(planned.statics(known).filter(|_| planned.cycle.is_none()));
        planned
    }

    /// Its selectors and immediates.
    pub(super) fn statics<'s>(
        &'s self,
        known: &'s [Instruction],
    ) -> impl Iterator<Item = &'s Expr> {
        self.arms.iter().flat_map(|planned| {
            let Instruction { constants, exponents, .. } = &known[planned.instruction];
            [&planned.arm.rows, &planned.arm.cols].into_iter().chain(constants).chain(exponents)
        })
    }

    #[inline]
    pub(super) fn key(&self, variables: &[i64]) -> usize {
        self.first_key + self.cycle.map_or(0, |cycle| cycle.phase(variables))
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
        diagonal.runs.clear();
        let (mut count, mut columns) = (0, 0);
        for planned in &self.arms {
            let origin = planned.arm.origin;
            planned.rows.select(Line::Col(0), program.rows, variables, rows).at(origin)?;
            planned.cols.select(Line::Row(0), program.cols, variables, cols).at(origin)?;
            if rows.is_empty() || cols.is_empty() {
                continue;
            }
            planned.issue(plan, variables, &mut diagonal.issues, count)?;
            if count == 0 {
                std::mem::swap(&mut diagonal.rows, rows);
            } else {
                diagonal.check_arm(number, program.kind, count, rows)?;
            }
            for range in cols.ranges() {
                diagonal.runs.push((range.clone(), count));
                columns += range.len();
            }
            count += 1;
        }
        diagonal.issues.truncate(count);
        diagonal.cells = (diagonal.rows.count() * columns) as u64;
        if count > 1 { diagonal.order_runs(number) } else { Ok(()) }
    }
}

impl Diagonal<'_> {
    /// Checks that a further issue, for these rows, may share the diagonal with the first.
    fn check_arm(
        &self,
        number: u64,
        kind: Kind,
        at: usize,
        rows: &Spans,
    ) -> Result<(), ProgramError> {
        let (first, issue) = (&self.issues[0], &self.issues[at]);
        let error = |message| ProgramError::new(issue.arm.origin, message);
        if self.rows != *rows {
            return Err(error(format!("the arms of diagonal {number} select different rows"))
                .hint("a row has one selector bit for the whole diagonal; use two diagonals"));
        }
        if kind == Kind::Sisa
            && (first.instruction, &first.immediates) != (issue.instruction, &issue.immediates)
        {
            return Err(error(format!("diagonal {number} mixes instructions on a SISA"))
                .hint("use two diagonals, or declare `mesh isa`"));
        }
        Ok(())
    }

    /// Sorts the runs from west to east, and checks that no two overlap.
    fn order_runs(&mut self, number: u64) -> Result<(), ProgramError> {
        self.runs.sort_by_key(|(range, _)| range.start);
        let Some(pair) = self.runs.windows(2).find(|pair| pair[0].0.end > pair[1].0.start) else {
            return Ok(());
        };
        let origin = self.issues[pair[0].1.max(pair[1].1)].arm.origin;
        let message = format!("two arms of diagonal {number} select column {}", pair[1].0.start);
        Err(ProgramError::new(origin, message)
            .hint("a column takes one instruction from each diagonal"))
    }

    /// From the first selected column to the last.
    pub(crate) fn columns(&self) -> Range<usize> {
        let ends = self.runs.first().zip(self.runs.last());
        ends.map_or(0..0, |((west, _), (east, _))| west.start..east.end)
    }

    /// The place in `issues` of what a cell runs, if it is selected.
    pub(crate) fn issue_at(&self, row: usize, col: usize) -> Option<usize> {
        let (range, issue) =
            self.runs.get(self.runs.partition_point(|(range, _)| range.end <= col))?;
        (range.start <= col && self.rows.contains(row)).then_some(*issue)
    }

    /// How many cells run an instruction.
    pub(crate) fn cells(&self) -> u64 {
        self.cells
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
