//! Sorts the columns of a diagonal into groups that can each run as one vector instruction.
//!
//! A run of columns must follow its western neighbour only if it reads what that one writes.
//! So two instructions that alternate along a row usually make two groups, however long it is.

use std::ops::Range;

use super::context::Context;
use super::layout::{hull, overlap};
use crate::program::Side;
use crate::sequencer::Diagonal;

/// With more runs than this, a mask is quicker than a copy for each gap.
const FEW_RUNS: usize = 3;

/// In an order in which they may run.
#[derive(Default)]
pub(super) struct Groups {
    /// Only the first `count` are live; the others keep their allocations.
    groups: Vec<Group>,
    count: usize,
}

/// Runs of columns that share an instruction and do not touch.
#[derive(Default)]
pub(super) struct Group {
    /// A place in [`Diagonal::issues`].
    pub(super) issue: usize,
    pub(super) runs: Vec<Range<usize>>,
    /// How many columns the runs hold.
    pub(super) cols: usize,
    /// Whether each column of the tile is in a run; empty if the runs are few.
    pub(super) mask: Vec<bool>,
}

impl Groups {
    #[inline]
    pub(super) fn all(&self) -> &[Group] {
        &self.groups[..self.count]
    }

    /// Whether some columns run before others that lie to their west.
    pub(super) fn are_interleaved(&self) -> bool {
        self.count > 1 && self.all().iter().any(|group| group.runs.len() > 1)
    }

    /// From the first column to the last.
    pub(super) fn columns(&self) -> Range<usize> {
        let hulls = self.all().iter().map(|group| hull(&group.runs));
        hulls.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default()
    }

    /// Takes the part of a diagonal in some columns, and counts from the first of those.
    pub(super) fn arrange(
        &mut self,
        context: &Context<'_, '_>,
        diagonal: &Diagonal<'_>,
        cols: &Range<usize>,
    ) {
        let plan = context.plan;
        let instruction = |issue: usize| &plan.instructions[diagonal.issues[issue].instruction];
        self.count = 0;
        let (mut place, mut west) = (0, None);
        let runs =
            &diagonal.runs[diagonal.runs.partition_point(|(run, _)| run.end <= cols.start)..];
        for (run, issue) in runs.iter().take_while(|(run, _)| run.start < cols.end) {
            let run = overlap(run, cols);
            let run = run.start - cols.start..run.end - cols.start;
            let waits = west.is_some_and(|(end, other)| {
                end == run.start
                    && (instruction(*issue).links.iter())
                        .any(|&(read, side)| side == Side::West && instruction(other).writes(read))
            });
            let first = if waits { place + 1 } else { 0 };
            place = match self.all()[first..].iter().position(|group| group.issue == *issue) {
                Some(offset) => first + offset,
                None => self.open(*issue),
            };
            self.groups[place].runs.push(run.clone());
            self.groups[place].cols += run.len();
            west = Some((run.end, *issue));
        }
        let is_masked =
            |group: &&mut Group| context.target.is_some() && group.runs.len() > FEW_RUNS;
        for group in self.groups[..self.count].iter_mut().filter(is_masked) {
            group.mask.resize(cols.len(), false);
            group.runs.iter().cloned().flatten().for_each(|col| group.mask[col] = true);
        }
    }

    fn open(&mut self, issue: usize) -> usize {
        if self.count == self.groups.len() {
            self.groups.push(Group::default());
        }
        let group = &mut self.groups[self.count];
        (group.issue, group.cols) = (issue, 0);
        group.runs.clear();
        group.mask.clear();
        self.count += 1;
        self.count - 1
    }
}
