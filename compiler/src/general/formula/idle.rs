//! The diagonals before the first that runs in any cell, or after the last. They are no part of the
//! period.

use systole_simulator::program::Statement;

use super::polynomial::Polynomial;
use super::rounds::{Place, Walker, issues};
use super::sum::Count;
use crate::polyhedra::{Affine, MAX_VARIABLES, Polyhedron};

/// So many rounds at one end of a loop are looked at one by one.
const MOST_ROUNDS: usize = 4;
const MOST_CASES: usize = 64;

/// Takes the idle diagonals at one end of a block from a count. Gives the sizes at which it has
/// no others.
pub(super) fn take_away(
    walker: &Walker<'_>,
    block: &[Statement],
    at: &Place,
    is_last: bool,
    count: &mut Count,
) -> Option<Vec<Polyhedron>> {
    End { walker, is_last, count }.block(block, at)
}

/// At each place that it visits the counters are known, so the points differ in their sizes alone.
struct End<'a> {
    walker: &'a Walker<'a>,
    is_last: bool,
    count: &'a mut Count,
}

impl End<'_> {
    fn block(&mut self, block: &[Statement], at: &Place) -> Option<Vec<Polyhedron>> {
        let mut statements = Vec::from_iter(block.iter().filter(|statement| issues(statement)));
        if self.is_last {
            statements.reverse();
        }
        statements.into_iter().try_fold(vec![at.points.clone()], |open, statement| {
            let each = open.into_iter().map(|sizes| self.statement(statement, &at.within(sizes)));
            let left = Polyhedron::joined(&each.collect::<Option<Vec<_>>>()?.concat());
            (left.len() <= MOST_CASES).then_some(left)
        })
    }

    fn statement(&mut self, statement: &Statement, at: &Place) -> Option<Vec<Polyhedron>> {
        let mut left = Vec::new();
        match statement {
            Statement::Diagonal(arms) => {
                let selected = self.walker.selected(arms, at)?;
                let sizes = selected.iter().map(|set| set.projection_if_exact(0..MAX_VARIABLES));
                left = at.points.minus_all(&sizes.collect::<Option<Vec<_>>>()?);
                left.iter().try_for_each(|sizes| self.count.add(sizes, Polynomial::number(-1)))?;
            }
            Statement::For { start, end, body, .. } => {
                for (part, start, end) in at.bounds(start, end)? {
                    left.extend(self.rounds(body, &part, [start, end], MOST_ROUNDS)?);
                }
            }
            Statement::If { condition, then, otherwise, .. } => {
                for (branch, truth) in [(then, true), (otherwise, false)] {
                    for part in at.parts(condition, truth)? {
                        left.extend(self.block(branch, &part)?);
                    }
                }
            }
            Statement::Call { sub, arguments, .. } => {
                left = self.block(&self.walker.subs[*sub].body, &at.calling(arguments)?)?
            }
            _ => return None,
        }
        Some(left)
    }

    fn rounds(
        &mut self,
        body: &[Statement],
        at: &Place,
        [start, end]: [Affine; 2],
        most: usize,
    ) -> Option<Vec<Polyhedron>> {
        let all = at.rounds(start, end)?;
        let is_idle = self.walker.walk(body, &all, &mut |diagonals, at| {
            let is_empty = |arms: &&[_]| self.walker.selected(arms, at) == Some(Vec::new());
            diagonals.iter().all(is_empty).then_some(())
        });
        if is_idle.is_some() {
            self.count.add_diagonals(self.walker, body, &all, -1)?;
            return Some(vec![at.points.clone()]);
        }
        let (outermost, rest) =
            if self.is_last { (end - 1, [start, end - 1]) } else { (start, [start + 1, end]) };
        let entered = at.points.clone().with(end - start - 1);
        let mut left = at.points.minus(&entered);
        for sizes in self.block(body, &at.within(entered).counting(outermost))? {
            left.extend(self.rounds(body, &at.within(sizes), rest, most.checked_sub(1)?)?);
        }
        Some(left)
    }
}
