//! Writes packed steps as the statements of a program.

use std::collections::HashMap;

use systole_simulator::Program;
use systole_simulator::program::{
    self, Action, Arm, ArrayId, Assignment, Expr, Register, Role, Source, Statement, Transfer,
};

use super::condition::{Frame, condition};
use super::op::{Delivery, Feed, Op, Slot, Work, axis};
use super::pack::{Diagonal, Step};
use super::registers::{Allocation, unused};
use crate::diagnostic::Span;
use crate::flow::{Element, Flow, Store, Supply};
use crate::map::ROW;
use crate::polyhedra::{Affine, Polyhedron};

pub(super) struct Writer<'a> {
    pub(super) flow: &'a Flow<'a>,
    pub(super) slots: &'a [Slot],
    pub(super) alu: usize,
    pub(super) program: Program,
    pub(super) frame: Frame,
    pub(super) registers: Allocation,
    buffers: HashMap<usize, ArrayId>,
    /// Whether the length of the program may differ from tile to tile or from round to round.
    pub(super) is_irregular: bool,
}

impl<'a> Writer<'a> {
    pub(super) fn new(flow: &'a Flow<'a>, slots: &'a [Slot], alu: usize) -> Self {
        let [rows, cols] = flow.layout.floor.tile.map(|size| size as usize);
        let mut program = Program::new("", rows, cols);
        // The declared variables come first, so they keep their numbers.
        for variable in &flow.graph.variables {
            if let Some((role, shape)) = &variable.declared {
                let array = program.add_array(*role, &variable.name, shape);
                program.arrays[array.0].origin = variable.span;
            }
        }
        let mut buffers = HashMap::new();
        for (variable, ranges) in &flow.buffers {
            let name =
                unused(&[format!("{}_kept", flow.graph.variables[*variable].name)], &program);
            let shape: Vec<_> =
                ranges.iter().map(|(low, high)| (high - low + 1) as usize).collect();
            buffers.insert(*variable, program.add_array(Role::Buffer, &name, &shape));
        }
        let (frame, registers) = (Frame::new(), Allocation::default());
        let mut writer =
            Self { flow, slots, alu, program, frame, registers, buffers, is_irregular: false };
        writer.enter_tile();
        writer
    }

    pub(super) fn finish(mut self, body: Vec<Statement>) -> Program {
        self.program.body = body;
        self.program
    }

    pub(super) fn loads(&mut self, loads: &[Delivery]) -> Vec<Statement> {
        let cells = self.flow.layout.floor.cells();
        let load = |Delivery { register, guard, supply }: &Delivery| {
            self.registers.claim(*register, &self.slots[register.0], &mut self.program);
            self.host(*register, Action::Load(self.source(supply)), &self.frame.set(guard, &cells))
        };
        loads.iter().filter(|load| !load.guard.is_empty()).map(load).collect()
    }

    pub(super) fn steps(&mut self, steps: Vec<Step>, context: &Polyhedron) -> Vec<Statement> {
        self.registers.prepare(&steps, self.slots, &mut self.program);
        let mut block = Vec::new();
        for step in steps {
            match step {
                Step::Diagonal(diagonal) => {
                    let (feeds, reads) = self.handovers(&diagonal, context);
                    block.extend(diagonal.feeds.iter().filter_map(|feed| self.feed(feed, context)));
                    block.extend(
                        feeds.into_iter().chain([self.diagonal(&diagonal, context)]).chain(reads),
                    );
                }
                Step::Barrier(op) => block.extend(self.barrier(&op, context)),
            }
        }
        block
    }

    fn barrier(&mut self, op: &Op, context: &Polyhedron) -> Vec<Statement> {
        match &op.work {
            Work::Feed(feed) => self.feed(feed, context).into_iter().collect(),
            Work::Read(taken) => {
                vec![self.host(
                    taken.register,
                    Action::Read(self.element(&taken.element)),
                    &self.frame.set(&taken.guard, context),
                )]
            }
            Work::Scatter(deliveries) => self.scatter(deliveries, context),
            Work::Gather(collections) => self.gather(collections, context),
            Work::Wait(length) => idle(*length).into_iter().collect(),
            Work::Assign(target, value, _) | Work::Relay(target, value, _) => {
                let cols = op.guard.keeping(|form| !form.uses(ROW));
                let arms = vec![(cols, vec![Assignment::new(*target, value.clone())])];
                let body = vec![self.diagonal(
                    &Diagonal {
                        rows: op.guard.keeping(|form| form.uses(ROW)),
                        arms,
                        feeds: Vec::new(),
                    },
                    context,
                )];
                let Work::Relay(.., rounds) = op.work else { return body };
                self.is_irregular = true;
                vec![Statement::For {
                    counter: None,
                    start: 0.into(),
                    end: self.frame.expr(rounds),
                    body,
                    origin: op.span,
                }]
            }
        }
    }

    fn diagonal(&self, diagonal: &Diagonal, context: &Polyhedron) -> Statement {
        let rows = self.frame.condition(&diagonal.rows, context);
        let mut arms: Vec<_> = (diagonal.arms.iter())
            .map(|(cols, instruction)| {
                let assignments = instruction.iter().map(|written| {
                    let value = self.frame.value(&self.registers.renamed(&written.value));
                    let mut assignment =
                        Assignment::new(self.registers.real(written.target), value);
                    assignment.origin = written.origin;
                    assignment
                });
                let mut arm = Arm::new(assignments.collect());
                (arm.rows, arm.cols) = (rows.clone(), self.frame.condition(cols, context));
                arm.origin = instruction.last().map_or(Span::NONE, |last| last.origin);
                (cols.point().map(|point| point[1]), arm)
            })
            .collect();
        arms.sort_by_key(|(column, _)| *column);
        Statement::Diagonal(arms.into_iter().map(|(_, arm)| arm).collect())
    }

    fn feed(&self, Feed { side, delivery }: &Feed, context: &Polyhedron) -> Option<Statement> {
        // A feed reaches only the edge, so an untiled program need not say so.
        let (axis, floor) = (axis(*side), &self.flow.layout.floor);
        let place = if side.lags() { floor.extent(axis) - 1 } else { 0 };
        let edge = match floor.tiles[axis] {
            1 => context.clone().with_range(Affine::variable(axis), place, place),
            _ => context.clone(),
        };
        let action = Action::Feed(*side, self.source(&delivery.supply));
        delivery
            .guard
            .meets(&edge)
            .then(|| self.host(delivery.register, action, &self.frame.set(&delivery.guard, &edge)))
    }

    /// A transfer for the cells of a set on the program's side.
    pub(super) fn host(&self, register: Register, action: Action, cells: &Polyhedron) -> Statement {
        let mut transfer = Transfer::new(self.registers.real(register), action);
        transfer.cells = condition(cells);
        Statement::Host(transfer)
    }

    pub(super) fn source(&self, supply: &Supply) -> Source {
        match supply {
            Supply::Element(element) => Source::Element(self.element(element)),
            Supply::Static(value) => Source::Static(self.frame.value(value)),
            Supply::Flag(set) => Source::Static(self.frame.condition(set, &Polyhedron::default())),
        }
    }

    pub(super) fn element(&self, Element { store, subscripts }: &Element) -> program::Element {
        let (array, firsts) = match store {
            Store::Declared(variable) => (ArrayId(*variable), vec![0; subscripts.len()]),
            Store::Buffer(variable) => (
                self.buffers[variable],
                self.flow.buffers[variable].iter().map(|range| range.0).collect(),
            ),
        };
        let subscripts =
            subscripts.iter().zip(firsts).map(|(form, first)| self.frame.expr(*form - first));
        program::Element { array, subscripts: subscripts.collect() }
    }
}

/// So many idle diagonals.
pub(super) fn idle(count: i64) -> Option<Statement> {
    let nop = Statement::Diagonal(Vec::new());
    match count {
        ..=0 => None,
        1 => Some(nop),
        _ => Some(Statement::For {
            counter: None,
            start: 0.into(),
            end: Expr::from(count),
            body: vec![nop],
            origin: Span::NONE,
        }),
    }
}
