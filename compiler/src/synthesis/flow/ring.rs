//! Cyclic reindexing. A broadcast is cheap only east and south, so a pivot that moves along the mesh
//! is dear. If all values move back one cell in each step, round a ring, it stays in the first line.

use systole_simulator::program::Expr;

use super::{Age, Export, Flow, Link, Ring, Route, Task};
use crate::ids::{StageId, StatementId};
use crate::polyhedra::statics::{bind, remainder};
use crate::polyhedra::{Affine, Polyhedron, expressions, variables};
use crate::synthesis::dependence::HostOperand;
use crate::synthesis::mapping::{COL, ROW};

impl Flow {
    /// The same flow with a ring along each axis that has a moving pivot, if any has.
    pub(crate) fn rotated(&self) -> Option<Self> {
        let mut flow = self.clone();
        for stage in self.map.stages.keys() {
            [COL, ROW].into_iter().for_each(|axis| flow.rotate(stage, axis));
        }
        (!flow.rings.is_empty()).then_some(flow)
    }

    /// The line that is broadcast both ways along an axis, if it moves on by one in each step and no
    /// other value travels along that axis.
    fn pivot(&self, stage: StageId, axis: usize) -> Option<Affine> {
        let (steps, allocation) = (self.map.steps(stage), &self.map.allocation);
        let tasks = || self.tasks.iter().filter(|task| self.map.stage_of(task.statement) == stage);
        let mut links = Vec::<(&Task, &Link)>::new();
        for task in tasks() {
            for route in &task.routes {
                match route {
                    Route::Mesh(link)
                        if matches!(link.age, Age::Held(1..)) || link.from[1 - axis].uses(axis) =>
                    {
                        return None;
                    }
                    Route::Mesh(link) if link.offset(axis) != Some(0) => links.push((task, link)),
                    Route::Spill(_) => return None,
                    _ => {}
                }
            }
        }
        let goes_back = |(task, link): &&(&Task, &Link)| {
            !task.guard.implies(Affine::variable(axis) - link.from[axis])
        };
        let pivot = links.iter().find(goes_back)?.1.from[axis];
        let turn = Polyhedron::default().with_range(pivot, 0, allocation.mesh[axis] - 1);
        (allocation.tiles[axis] == 1
            && steps.len() == 1
            && pivot.linear() == Affine::variable(steps.start)
            && links.iter().all(|(task, link)| {
                link.stand_ins.is_empty() && task.guard.implies_zero(link.from[axis] - pivot)
            })
            && tasks().all(|task| task.guard.is_within(&turn)))
        .then_some(pivot)
    }

    fn rotate(&mut self, stage: StageId, axis: usize) {
        let Some(pivot) = self.pivot(stage, axis) else { return };
        let (map, place) = (self.map.clone(), Affine::variable(axis));
        let (length, frame) = (map.allocation.mesh[axis], 0..map.steps(stage).end);
        // A cell of the ring does the work of the line that lies `pivot` further on.
        let turned = |guard: &Polyhedron| {
            let part = |wrap: i64| {
                guard.at(axis, place + pivot - length * wrap).with_range(place, 0, length - 1)
            };
            Vec::from_iter([part(0), part(1)].into_iter().filter(|part| !part.is_empty()))
        };
        let mut values = expressions(&variables(frame));
        values[axis] = remainder((place + pivot).to_expr(Expr::Variable), length);

        let is_ours = |statement: StatementId| map.stage_of(statement) == stage;
        let mut open: Vec<_> =
            self.tasks.raw.extract_if(.., |task| is_ours(task.statement)).collect();
        for task in &mut open {
            task.value = bind(&task.value, &values);
            for route in &mut task.routes {
                match route {
                    Route::Host(host) => *host = host.bound(&values),
                    Route::Mesh(link) if link.offset(axis) != Some(0) => {
                        link.from[axis] = Affine::default()
                    }
                    Route::Mesh(link) => {
                        let stand_in = |(part, host): &(Polyhedron, HostOperand)| {
                            let host = host.bound(&values);
                            turned(part).into_iter().map(move |part| (part, host.clone()))
                        };
                        link.stand_ins = link.stand_ins.iter().flat_map(stand_in).collect();
                    }
                    Route::Spill(_) => {}
                }
            }
        }
        // The lines before the pivot and those after it now lie side by side.
        while let Some(first) = open.first().cloned() {
            let register = |task: &Task| self.registers.of(task.statement);
            let is_alike = |other: &mut Task| {
                register(other) == register(&first)
                    && other.value == first.value
                    && other.routes == first.routes
            };
            let parts: Vec<_> =
                open.extract_if(.., is_alike).flat_map(|task| turned(&task.guard)).collect();
            let tasks =
                Polyhedron::joined(&parts).into_iter().map(|guard| Task { guard, ..first.clone() });
            self.tasks.extend(tasks.collect::<Vec<_>>());
        }
        for export in
            Vec::from_iter(self.exports.extract_if(.., |export| is_ours(export.statement)))
        {
            let element = export.element.bound(&values);
            let parts = Polyhedron::joined(&turned(&export.guard));
            self.exports.extend(parts.into_iter().map(|guard| Export {
                guard,
                element: element.clone(),
                ..export
            }));
        }
        self.rings.push(Ring {
            stage,
            axis,
            pivot,
            steps: Polyhedron::default().with_range(pivot, 0, length - 1),
        });
    }
}
