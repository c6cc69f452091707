//! What code generation must remember of a part of a program, until that is linked and checked.
//! A mark stands in the place of the part's origin, which it gives back at the end.

use std::collections::BTreeMap;

use systole_simulator::Program;
use systole_simulator::program::{Assignment, Binary, Expr, Statement};

use super::peephole::edit_blocks;
use crate::check::Claim;
use crate::diagnostic::Span;
use crate::ids::{StatementId, TaskId};
use crate::polyhedra::statics::{remainder, substituted, tidy};
use crate::polyhedra::{Polyhedron, Size, expressions, symbols};
use crate::synthesis::flow::Flow;

/// The mark of an arm that belongs to a ring shift, and reads two diagonals back on purpose.
pub(super) const RING: Span = Span { start: u32::MAX, end: 0 };

/// No source ends before it starts.
pub(super) fn mark(number: usize) -> Span {
    Span { start: number as u32 + 1, end: 0 }
}

fn number(origin: Span) -> Option<usize> {
    (origin.end == 0 && origin != RING).then(|| (origin.start as usize).checked_sub(1))?
}

/// An assignment that does a task of the signal-flow graph.
#[derive(Clone, Debug)]
pub(super) struct Witness {
    pub(super) task: TaskId,
    /// What the variables of the frame are at its place in the program.
    pub(super) frame: Vec<Expr>,
    pub(super) origin: Span,
}

impl Witness {
    /// What it computes, in terms of the whole graph.
    pub(super) fn claims(&self, flow: &Flow) -> Vec<Claim> {
        let (task, map) = (&flow.tasks[self.task], &flow.map);
        let (stage, mut unturned) = (map.stage_of(task.statement), self.frame.clone());
        let rings = Vec::from_iter(flow.rings.iter().filter(|ring| ring.stage == stage));
        for ring in &rings {
            let pivot = substituted(&ring.pivot.to_expr(Expr::Variable), &self.frame);
            unturned[ring.axis] =
                remainder(self.frame[ring.axis].clone() + pivot, map.allocation.mesh[ring.axis]);
        }
        let holds = |set: &Polyhedron, frame: &[Expr]| {
            let forms =
                set.constraints().map(|form| substituted(&form.to_expr(Expr::Variable), frame));
            Expr::all(forms.map(|form| tidy(&form).binary(Binary::Ge, 0)))
        };
        // Round a ring, one task may serve several statements of its register.
        let writers = flow.registers.writers(flow.registers.of(task.statement));
        let served = writers
            .filter(|at| *at == task.statement || !rings.is_empty() && map.stage_of(*at) == stage);
        let claim = |at: StatementId| {
            let original = &map.phase.originals[at];
            let indices =
                expressions(&map[at].indices).into_iter().map(|form| substituted(&form, &unturned));
            let indices = Vec::from_iter(indices);
            let its_own = (!rings.is_empty()).then(|| holds(&map[at].guard, &unturned));
            Claim {
                statement: original.statement,
                indices: original
                    .indices
                    .iter()
                    .map(|index| substituted(index, &indices))
                    .collect(),
                when: Expr::all([holds(&task.guard, &self.frame)].into_iter().chain(its_own)),
            }
        };
        served.map(claim).collect()
    }
}

/// A whole program that still has its marks.
#[derive(Clone)]
pub(crate) struct Linked {
    pub(crate) program: Program,
    /// The sizes of which the program has the typical values: its mesh, and its arrays by their names.
    pub(crate) mesh: [Size; 2],
    pub(crate) shapes: BTreeMap<String, Vec<Size>>,
    /// For each mark, the origin that it stands for and its claims.
    pub(super) marked: Vec<(Span, Vec<Claim>)>,
}

impl Linked {
    pub(crate) fn claims(&self, assignment: &Assignment) -> &[Claim] {
        number(assignment.origin).map_or(&[], |at| &self.marked[at].1)
    }

    /// Its claims for some values of the parameters, on the program for those.
    pub(crate) fn sized(&self, program: Program, values: &[i64]) -> Self {
        let mut marked = self.marked.clone();
        for Claim { indices, when, .. } in marked.iter_mut().flat_map(|(_, claims)| claims) {
            indices.iter_mut().chain([when]).for_each(|expr| *expr = symbols::sized(expr, values));
        }
        Self { program, mesh: self.mesh, shapes: BTreeMap::new(), marked }
    }

    pub(crate) fn finished(mut self) -> Program {
        edit_marks(&mut self.program.body, &|at| self.marked[at].0);
        edit_blocks(&mut self.program.body, 0, &mut |block, _| {
            for statement in block {
                if let Statement::Diagonal(arms) = statement {
                    let rings = arms.iter_mut().filter(|arm| arm.origin == RING);
                    rings.for_each(|arm| arm.origin = arm.assignments[0].origin);
                }
            }
        });
        self.program
    }
}

/// Replaces each numbered mark.
pub(super) fn edit_marks(block: &mut Vec<Statement>, replace: &dyn Fn(usize) -> Span) {
    edit_blocks(block, 0, &mut |block, _| {
        for statement in block {
            let Statement::Diagonal(arms) = statement else { continue };
            for arm in arms {
                let origins = arm.assignments.iter_mut().map(|assignment| &mut assignment.origin);
                for origin in origins.chain([&mut arm.origin]) {
                    *origin = number(*origin).map_or(*origin, replace);
                }
            }
        }
    });
}
