//! Plays a program with no data, and notes what each diagonal statement ever does.

use std::collections::BTreeSet;

use super::guard::Guard;
use crate::ProgramError;
use crate::program::{Arm, Register, Side, Statement};
use crate::sequencer::{Diagonal, Plan, play_sites};

pub(super) struct Survey<'p> {
    pub(super) sites: Vec<Site<'p>>,
    /// The site of the first diagonal.
    pub(super) first: Option<usize>,
}

/// A diagonal statement, over all the times that it is issued.
#[derive(Default)]
pub(super) struct Site<'p> {
    pub(super) arms: Vec<Usage<'p>>,
    /// Whether it ever holds two instructions at once.
    pub(super) mixes: bool,
    /// Whether it ever selects no cell.
    pub(super) idles: bool,
    /// Pairs of arms of which the second reads, from the west, what the first has just written.
    pub(super) chains: BTreeSet<(usize, usize)>,
    /// The sites that are ever issued just before it.
    pub(super) predecessors: BTreeSet<usize>,
    pub(super) writes: BTreeSet<Register>,
    /// What it reads from a cell to the east or south.
    pub(super) lagging: BTreeSet<(Register, Side)>,
}

pub(super) struct Usage<'p> {
    arm: &'p Arm,
    /// Its place among the plan's instructions, if it ever selects a cell.
    pub(super) instruction: Option<usize>,
    pub(super) guard: Guard,
}

impl<'p> Survey<'p> {
    pub(super) fn take(plan: &Plan<'p>) -> Result<Self, ProgramError> {
        let program = plan.program;
        let usage = |arm| Usage { arm, instruction: None, guard: Guard::new(arm, program) };
        let site = |statement: &'p Statement| match statement {
            Statement::Diagonal(arms) => {
                Some(Site { arms: arms.iter().map(usage).collect(), ..Site::default() })
            }
            _ => None,
        };
        let mut sites: Vec<_> = program.statements().into_iter().filter_map(site).collect();
        let (mut first, mut previous) = (None, None);
        play_sites(plan, |at, variables, diagonal| {
            first.get_or_insert(at);
            sites[at].predecessors.extend(previous.replace(at));
            sites[at].observe(plan, variables, diagonal);
        })?;
        Ok(Self { sites, first })
    }
}

impl Site<'_> {
    fn observe(&mut self, plan: &Plan<'_>, variables: &[i64], diagonal: &Diagonal<'_>) {
        let issues = &diagonal.issues;
        self.idles |= issues.is_empty();
        self.mixes |= issues.iter().any(|issue| issue.instruction != issues[0].instruction);
        // Issues come in the order of their arms.
        let mut arm_of = Vec::new();
        for at in 0..self.arms.len() {
            let usage = &mut self.arms[at];
            let issue = issues.get(arm_of.len()).filter(|issue| std::ptr::eq(issue.arm, usage.arm));
            usage.guard.observe(variables, issue.is_some());
            let Some(issue) = issue else { continue };
            arm_of.push(at);
            if usage.instruction.replace(issue.instruction).is_none() {
                self.note_registers(plan, issue.instruction);
            }
        }
        for [(west_cols, west), (east_cols, east)] in diagonal.runs.array_windows() {
            let [writer, reader] =
                [west, east].map(|at| &plan.instructions[issues[*at].instruction]);
            let mut written = writer.assignments.iter().map(|(target, _)| (*target, Side::West));
            if west_cols.end == east_cols.start && written.any(|link| reader.links.contains(&link))
            {
                self.chains.insert((arm_of[*west], arm_of[*east]));
            }
        }
    }

    fn note_registers(&mut self, plan: &Plan<'_>, instruction: usize) {
        let (program, instruction) = (plan.program, &plan.instructions[instruction]);
        let has_cells =
            |side: Side| if side.is_vertical() { program.rows } else { program.cols } > 1;
        let links = instruction.links.iter();
        self.lagging.extend(links.filter(|(_, side)| side.lags() && has_cells(*side)));
        self.writes.extend(instruction.assignments.iter().map(|(target, _)| *target));
    }

    /// The arms that ever select a cell, in groups that can each be one SISA diagonal, such that
    /// every chain runs forwards. `None` if the chains go round in a circle.
    pub(super) fn passes(&self) -> Option<Vec<Vec<usize>>> {
        let instruction = |arm: usize| self.arms[arm].instruction;
        let mut left: Vec<usize> = self.live().collect();
        let mut passes = Vec::new();
        while !left.is_empty() {
            let mut pass: Vec<usize> = Vec::new();
            while let Some(at) = left.iter().position(|&arm| {
                let waits =
                    self.mixes && left.iter().any(|&west| self.chains.contains(&(west, arm)));
                !waits && pass.first().is_none_or(|&first| instruction(first) == instruction(arm))
            }) {
                pass.push(left.remove(at));
            }
            if pass.is_empty() {
                return None;
            }
            passes.push(pass);
        }
        Some(passes)
    }

    /// The arms that ever select a cell.
    pub(super) fn live(&self) -> impl Iterator<Item = usize> {
        (0..self.arms.len()).filter(|&arm| self.arms[arm].instruction.is_some())
    }
}
