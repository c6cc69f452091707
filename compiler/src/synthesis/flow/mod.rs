//! The signal-flow graph: what each cell computes in a step, and by which way each operand comes.
//!
//! All sets and forms here are in a frame: row, column, and the counters of a stage.

mod boundary;
mod print;
mod registers;
mod ring;
mod route;
mod spill;
mod verify;

use std::rc::Rc;

use systole_simulator::program::{Expr, Register};

use super::dependence::{Element, Graph, HostOperand};
use super::form::Form;
use super::mapping::SpaceTimeMap;
use super::partition::Stored;
use crate::front::value::reindexed;
use crate::ids::{StageId, StatementId, TaskId, TiVec, VariableId};
use crate::polyhedra::{Affine, Polyhedron, Size, variables};

pub(crate) use registers::Registers;
pub(crate) use route::MAX_HOPS;

#[derive(Clone, Debug)]
pub(crate) struct Flow {
    pub(crate) map: Rc<SpaceTimeMap>,
    pub(crate) registers: Registers,
    pub(crate) tasks: TiVec<TaskId, Task>,
    pub(crate) presets: Vec<Preset>,
    /// Values that must leave in the step that makes them.
    pub(crate) exports: Vec<Export>,
    /// Values that stay in their registers to the end, by cell.
    pub(crate) results: Vec<Export>,
    /// What goes into buffers on the way from one point of the phase to another.
    pub(crate) spilled: Vec<Stored>,
    pub(crate) rings: Vec<Ring>,
}

/// A statement, in a part of its domain where each operand has one route.
#[derive(Clone, Debug)]
pub(crate) struct Task {
    pub(crate) statement: StatementId,
    pub(crate) guard: Polyhedron,
    /// Register `i` stands for what `routes[i]` brings.
    pub(crate) value: Expr,
    pub(crate) routes: Vec<Route>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Route {
    /// The host has the value when the phase starts.
    Host(HostOperand),
    /// From cell to cell.
    Mesh(Box<Link>),
    /// Out to a buffer and in again. This is slow, and carries any dependence at all.
    Spill(Spill),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Link {
    pub(crate) register: Register,
    /// The row and the column of the cell that holds the value.
    pub(crate) from: [Affine; 2],
    pub(crate) age: Age,
    /// The parts for which that cell is off the mesh, and what the host shows in its place.
    pub(crate) stand_ins: Vec<(Polyhedron, HostOperand)>,
}

impl Link {
    /// How far away the value is along an axis, unless it is broadcast along that.
    pub(crate) fn offset(&self, axis: usize) -> Option<i64> {
        Some(self.from[axis] - Affine::variable(axis))
            .filter(Affine::is_constant)
            .map(|form| form.constant)
    }
}

/// When a register holds the value that a step needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Age {
    /// After the step's own writes.
    Fresh,
    /// Before the writes of the step that lies so many steps back.
    Held(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Spill {
    pub(crate) element: Element,
    /// The statements that may make the value in the very step that needs it.
    pub(crate) same_step: Vec<StatementId>,
    /// The value is in the buffer by the start of each round of this many loops.
    pub(crate) level: usize,
    /// The idle diagonals that it may take for the value to leave the mesh.
    pub(crate) wait: Size,
}

/// A boundary value that a register holds from the start.
#[derive(Clone, Debug)]
pub(crate) struct Preset {
    pub(crate) register: Register,
    pub(crate) cells: Polyhedron,
    pub(crate) value: HostOperand,
}

/// Values that the host takes from the cells of a statement.
#[derive(Clone, Debug)]
pub(crate) struct Export {
    pub(crate) statement: StatementId,
    pub(crate) register: Register,
    pub(crate) guard: Polyhedron,
    pub(crate) element: Element,
}

/// After each of some steps, the lasting registers move one cell back along an axis, and the first
/// cell's go to the last.
#[derive(Clone, Debug)]
pub(crate) struct Ring {
    pub(crate) stage: StageId,
    pub(crate) axis: usize,
    pub(crate) steps: Polyhedron,
    /// By how many cells they have moved before a step.
    pub(crate) pivot: Affine,
}

impl Flow {
    pub(crate) fn new(map: Rc<SpaceTimeMap>) -> Self {
        let mut flow = Self {
            map: map.clone(),
            registers: Registers::new(&map),
            tasks: TiVec::new(),
            presets: Vec::new(),
            exports: Vec::new(),
            results: Vec::new(),
            spilled: Vec::new(),
            rings: Vec::new(),
        };
        let graph = &map.phase.graph;
        let is_given = |at: &StatementId| {
            graph.statements[*at].is_source()
                && graph.dependences.iter().all(|edge| edge.producer != *at)
        };
        let (given, computed): (Vec<_>, Vec<_>) = map.phase.members().partition(is_given);
        computed.into_iter().for_each(|at| flow.add(at));
        for at in given {
            if !flow.hold_to_the_end(at) {
                flow.add(at);
            }
        }
        flow.join_presets();
        flow.join_results();
        flow.join_exports();
        flow.check();
        flow
    }

    pub(crate) fn graph(&self) -> &Graph {
        &self.map.phase.graph
    }

    /// The variable whose values a register is named after.
    pub(crate) fn variable_of(&self, register: Register) -> VariableId {
        self.graph().statements[Registers::owner(register)].target.variable
    }

    /// One task for each way to combine the routes of the operands.
    fn add(&mut self, at: StatementId) {
        let map = self.map.clone();
        let (statement, site) = (&map.phase.graph.statements[at], &map[at]);
        let value = reindexed(&statement.value, &site.indices);
        let mut tasks =
            vec![Task { statement: at, guard: site.guard.clone(), value, routes: Vec::new() }];
        for operand in 0..statement.operands.len() {
            match &self.routes(at, operand)[..] {
                [(_, route)] => tasks.iter_mut().for_each(|task| task.routes.push(route.clone())),
                cases => {
                    let split = |task: &Task| {
                        let case = |(part, route): &(Polyhedron, Route)| {
                            let routes = task.routes.iter().chain([route]).cloned().collect();
                            Task { guard: task.guard.and(part), routes, ..task.clone() }
                        };
                        cases
                            .iter()
                            .filter(|(part, _)| part.meets(&task.guard))
                            .map(case)
                            .collect::<Vec<_>>()
                    };
                    tasks = tasks.iter().flat_map(split).collect();
                }
            }
        }
        self.tasks.extend(tasks);
        for export in self.exports_of(at) {
            match self.by_cell(&export).filter(|_| self.registers.is_last(&map, at, &export.guard))
            {
                Some(result) => {
                    self.registers.keep(result.register);
                    self.results.push(result);
                }
                None => self.exports.push(export),
            }
        }
    }

    fn exports_of(&self, at: StatementId) -> Vec<Export> {
        let (site, register) = (&self.map[at], self.registers.of(at));
        let export = |(points, element): &(Polyhedron, Element)| Export {
            statement: at,
            register,
            guard: points.preimage(&site.indices).and(&site.guard),
            element: element.through(&site.indices),
        };
        self.graph().statements[at].exports.iter().map(export).collect()
    }

    /// An export without its steps, if each cell has only one.
    fn by_cell(&self, export: &Export) -> Option<Export> {
        let steps = self.map.steps(self.map.stage_of(export.statement));
        let (guard, times) = export.guard.solve(steps.clone())?;
        let element = export.element.through(&[variables(0..steps.start), times].concat());
        Some(Export { guard, element, ..export.clone() })
    }
}
