//! Turns the tasks of each stage into operations.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use systole_simulator::Type;
use systole_simulator::program::{Binary, Expr, Register, is_fixed};

use super::deliver::Delivered;
use super::link::{DelayLine, Fetched};
use super::{
    Assign, Op, Ops, Order, Part, Plan, Resources, Slot, Work, hull, is_in_every_type, is_slanted,
};
use crate::diagnostic::{Problem, Result, Span};
use crate::front::value::{converts, operand_type, reapplied, with_operands};
use crate::ids::{OpId, StageId, StatementId, TaskId};
use crate::polyhedra::{Affine, Polyhedron};
use crate::synthesis::dependence::{Graph, HostOperand, Operand};
use crate::synthesis::flow::{Age, Flow, Registers, Route, Spill, Task};
use crate::synthesis::form::Form;
use crate::synthesis::mapping::{COL, Obstacle, ROW, TIME};

impl Plan {
    pub(crate) fn new(flow: Rc<Flow>, resources: Resources) -> Result<Self, Obstacle> {
        let (graph, given) = (flow.graph(), flow.map.given());
        let slot = |at: StatementId| Slot {
            name: graph.name_of(at).to_owned(),
            ty: graph.variables[graph.statements[at].target.variable].ty,
            is_lasting: flow.registers.is_kept(Registers::brought_by(at)),
            ..Slot::default()
        };
        let working = flow.map.allocation.working();
        let mut plan = Self {
            slots: flow.map.phase.members().map(slot).collect(),
            is_harmless: flow.tasks.iter().all(|task| is_harmless(task, graph))
                && flow.presets.iter().all(|preset| preset.cells.is_within(&working)),
            flow: flow.clone(),
            resources,
            loads: Vec::new(),
            parts: Vec::new(),
            arrivals: Vec::new(),
            departures: Vec::new(),
            ways: BTreeMap::new(),
            repeats_feeds: false,
        };
        let last = flow.map.stages.last_key().unwrap_or_default();
        Builder::new(&flow, &mut plan, given).part(StageId(0), Builder::opening);
        for stage in flow.map.stages.keys() {
            let builder = Builder::new(&flow, &mut plan, flow.map.steps(stage).end - TIME);
            builder
                .part(stage, |builder| builder.stage(stage))
                .map_err(|problem| Obstacle { stage, problem })?;
        }
        Builder::new(&flow, &mut plan, given).part(last, Builder::closing);
        Builder::new(&flow, &mut plan, given).part(StageId(0), Builder::change_tiles);
        plan.parts.rotate_right(1);
        plan.check();
        Ok(plan)
    }
}

/// Whether a task can run on meaningless values. It must not fault, and where numbers have no
/// bound, it must not multiply two that its own work may have made.
fn is_harmless(task: &Task, graph: &Graph) -> bool {
    let is_own = |part: &Expr| {
        part.reads().iter().any(|(operand, _)| match &task.routes[operand.0] {
            Route::Mesh(link) => link.offset(ROW).and(link.offset(COL)).is_some(),
            _ => false,
        })
    };
    let grows = task.value.any(&mut |part| match part {
        Expr::Binary(Binary::Mul, factors) => factors.iter().all(is_own),
        Expr::Binary(Binary::Pow, parts) => is_own(&parts[0]),
        _ => false,
    });
    let ty = graph.variables[graph.statements[task.statement].target.variable].ty;
    !(graph.laws.can_fault(&task.value) || grows && graph.laws.is_unbounded(ty))
}

/// Builds one part of a [`Plan`].
pub(super) struct Builder<'a> {
    pub(super) flow: &'a Flow,
    pub(super) plan: &'a mut Plan,
    /// How many loops lie around a step.
    pub(super) depth: usize,
    pub(super) ops: Ops,
    /// What the next operation gets.
    pub(super) level: usize,
    pub(super) span: Span,
    /// What the next register gets.
    pub(super) ty: Option<Type>,
    /// The operation that the next ones must wait for.
    gate: Option<OpId>,
    /// The operations so far that write each register that is no statement's.
    writers: HashMap<Register, Vec<OpId>>,
    /// The last operation of each task.
    pub(super) results: Vec<(OpId, &'a Task)>,
    /// Each wait, with the statements whose exports of the same step come before it.
    pub(super) waits: Vec<(OpId, &'a [StatementId])>,
    pub(super) fetched: Vec<Fetched>,
    pub(super) delay_lines: BTreeMap<Register, DelayLine>,
    pub(super) delivered: Vec<Delivered>,
    /// The registers that are set outside the innermost loop, each with its level.
    pub(super) steady: HashMap<Register, usize>,
    /// The parts of this task's value that are in registers.
    pub(super) computed: Vec<(Expr, Register)>,
}

impl<'a> Builder<'a> {
    fn new(flow: &'a Flow, plan: &'a mut Plan, depth: usize) -> Self {
        Self {
            flow,
            plan,
            depth,
            ops: Ops::new(),
            level: depth,
            span: Span::NONE,
            ty: None,
            gate: None,
            writers: HashMap::new(),
            results: Vec::new(),
            waits: Vec::new(),
            fetched: Vec::new(),
            delay_lines: BTreeMap::new(),
            delivered: Vec::new(),
            steady: HashMap::new(),
            computed: Vec::new(),
        }
    }

    fn part<T>(mut self, stage: StageId, fill: impl FnOnce(&mut Self) -> T) -> T {
        let outcome = fill(&mut self);
        self.plan.parts.push(Part { stage, ops: self.ops });
        outcome
    }

    /// A new register, which lasts if it is set outside the innermost loop.
    pub(super) fn register(&mut self, name: &str) -> Register {
        let is_lasting = self.level < self.depth;
        self.plan.slots.push(Slot {
            name: name.to_owned(),
            ty: self.ty,
            is_lasting,
            ..Slot::default()
        });
        Register(self.plan.slots.len() - 1)
    }

    pub(super) fn lasting(&mut self, name: &str) -> Register {
        let register = self.register(name);
        self.plan.slots[register.0].is_lasting = true;
        register
    }

    /// Adds an operation after those that have written its registers, and gives its number.
    pub(super) fn push(&mut self, guard: Polyhedron, work: Work) -> OpId {
        let targets = work.targets();
        let own = match &work {
            Work::Assign(assign) | Work::Relay(assign, _) => assign.value.reads(),
            _ => Vec::new(),
        };
        let order = |op: OpId, is_hop: bool| Order { op, is_hop, when: Polyhedron::default() };
        let mut after = Vec::from_iter(self.gate.map(|gate| order(gate, false)));
        for register in work.registers() {
            let is_hop = !targets.contains(&register) && !own.contains(&(register, None));
            after.extend(
                self.writers.get(&register).into_iter().flatten().map(|op| order(*op, is_hop)),
            );
        }
        for target in
            targets.into_iter().filter(|target| target.0 >= self.flow.graph().statements.len())
        {
            self.writers.entry(target).or_default().push(self.ops.next_key());
        }
        self.ops.push_and_get_key(Op { guard, level: self.level, work, after, span: self.span })
    }

    pub(super) fn order(&mut self, earlier: OpId, later: OpId) {
        self.ops[later].after.push(Order {
            op: earlier,
            is_hop: false,
            when: Polyhedron::default(),
        });
    }

    /// An assignment in all the rows and columns that `guard` touches.
    pub(super) fn assignment(&self, target: Register, value: Expr, guard: &Polyhedron) -> Assign {
        let (slot, reads) = (&self.plan.slots[target.0], value.reads());
        let runs_down = reads.iter().any(|(register, side)| {
            *register == target && side.is_none_or(|side| side.is_vertical())
        });
        let may_widen = !slot.is_lasting
            && target.0 >= self.flow.graph().statements.len()
            && !runs_down
            && !self.flow.graph().laws.can_fault(&value);
        Assign {
            target,
            value,
            cells: hull(guard),
            feeds: Vec::new(),
            may_widen,
            is_local: false,
            task: None,
            mark: None,
        }
    }

    pub(super) fn assign(&mut self, target: Register, value: Expr, guard: &Polyhedron) -> OpId {
        let assign = self.assignment(target, value, guard);
        self.push(assign.cells.clone(), Work::Assign(assign))
    }

    /// A value that leaves `target` alone in the cells that `guard` touches outside `exact`.
    pub(super) fn masked(
        &mut self,
        target: Register,
        value: Expr,
        guard: &Polyhedron,
        exact: &Polyhedron,
    ) -> Expr {
        let cells = hull(guard);
        match exact.keeping(is_slanted).simplified(&cells) {
            mask if mask == Polyhedron::default() => value,
            mask => self.deliver(&HostOperand::flag(&mask), &cells, 0).choose(value, target.into()),
        }
    }

    /// The part of a task's guard that it must keep to. Beyond a slanted bound it may do dead work,
    /// if its register never holds a value there.
    fn kept_to(&self, task: &Task) -> Polyhedron {
        let (flow, register) = (self.flow, self.flow.registers.of(task.statement));
        let first_step = TIME + flow.map.given();
        let is_dead_beyond = |form: &Affine| {
            let presets = flow
                .presets
                .iter()
                .filter(|preset| preset.register == register)
                .map(|preset| &preset.cells);
            let tasks =
                flow.tasks.iter().filter(|other| flow.registers.of(other.statement) == register);
            form.mask() >> first_step == 0
                && tasks.map(|other| &other.guard).chain(presets).all(|cells| cells.implies(*form))
        };
        let may_run = flow.rings.is_empty()
            && task.guard.constraints().any(|form| is_slanted(&form))
            && is_harmless(task, flow.graph());
        task.guard.keeping(|form| !(may_run && is_slanted(form) && is_dead_beyond(form)))
    }

    fn stage(&mut self, stage: StageId) -> Result<()> {
        let flow = self.flow;
        let is_ours = |statement: StatementId| flow.map.stage_of(statement) == stage;
        for (number, task) in
            flow.tasks.iter_enumerated().filter(|(_, task)| is_ours(task.statement))
        {
            self.task(number, task)?;
        }
        self.order_fetches();
        flow.exports
            .iter()
            .filter(|export| is_ours(export.statement))
            .for_each(|export| self.export(export));

        for ring in flow.rings.iter().filter(|ring| ring.stage == stage) {
            self.push(
                ring.steps.and(&flow.map.allocation.cells()),
                Work::Ring(ring.axis, flow.registers.kept().collect()),
            );
        }
        Ok(())
    }

    fn task(&mut self, number: TaskId, task: &'a Task) -> Result<()> {
        let (statement, guard) = (&self.flow.graph().statements[task.statement], &task.guard);
        let mut operands = Vec::new();
        for (route, operand) in task.routes.iter().zip(&statement.operands) {
            (self.span, self.ty) = (operand.span, operand.ty);
            operands.push(match route {
                Route::Host(host) => self.deliver(host, guard, 0),
                Route::Mesh(link) => self.fetch(link, guard),
                Route::Spill(spill) => self.bring_back(spill, guard),
            });
        }
        self.span = statement.span;
        self.computed.clear();
        let target = self.flow.registers.of(task.statement);
        let ty = self.plan.slots[target.0].ty;
        // An operator that became static would be evaluated exactly, and no longer in the domain.
        let folds = operands.iter().any(Expr::is_static)
            && with_operands(&task.value, |at| operands[at].clone()).operators()
                < task.value.operators();
        // And a constant takes the type of its place, which may not be that of its variable.
        let is_mixed =
            converts(&task.value) || statement.operands.iter().any(|operand| operand.ty != ty);
        for (value, operand) in operands.iter_mut().zip(&statement.operands) {
            if value.is_static() && (folds || is_mixed && !is_in_every_type(value)) {
                self.ty = operand.ty;
                *value = self.temporary(value.clone(), guard);
            }
        }
        self.ty = ty;
        let is_fresh = |(route, _): &(&Route, &Expr)| matches!(route, Route::Mesh(link) if link.age == Age::Fresh && (link.offset(ROW), link.offset(COL)) != (Some(0), Some(0)));
        let passed_on: Vec<_> = task
            .routes
            .iter()
            .zip(&operands)
            .filter(is_fresh)
            .map(|(_, operand)| operand.clone())
            .collect();
        let value = self.localised(&task.value, (&statement.operands, &operands), guard)?;
        let value = self.chain_last(&value, &passed_on);
        let value = self.masked(target, value, guard, &self.kept_to(task));
        let value = self.operation(&value, guard, &Vec::new());
        let assign = Assign { task: Some(number), ..self.assignment(target, value, guard) };
        let op = self.push(assign.cells.clone(), Work::Assign(assign));
        self.results.push((op, task));
        Ok(())
    }

    /// A value in terms of registers: its operands, and the static parts that differ by cell.
    fn localised(
        &mut self,
        value: &Expr,
        operands: (&[Operand], &[Expr]),
        guard: &Polyhedron,
    ) -> Result<Expr> {
        Ok(match value {
            Expr::Register(operand, _) => operands.1[operand.0].clone(),
            _ if is_fixed(value) => value.clone(),
            _ if value.is_static() => {
                self.deliver(&HostOperand::of_static(value.clone()), guard, 0)
            }
            Expr::Binary(Binary::Pow, parts) => {
                let exponent = HostOperand::of_static(parts[1].clone()).without(ROW..TIME, guard);
                let Some(exponent) = exponent.as_ref().and_then(HostOperand::as_static) else {
                    return Err(Problem::at(self.span, "an exponent would differ from cell to cell").hint(
                        "an exponent is part of the instruction; let its index run in time, or build the power by a recurrence",
                    ));
                };
                self.localised(&parts[0], operands, guard)?.binary(Binary::Pow, exponent.clone())
            }
            _ => {
                let ty = self.ty;
                let parts = value.operands().iter().enumerate().map(|(at, part)| {
                    self.ty = operand_type(value, at, ty, |operand| operands.0[operand].ty);
                    self.localised(part, operands, guard)
                });
                let parts = parts.collect::<Result<_>>()?;
                self.ty = ty;
                reapplied(value, parts)
            }
        })
    }

    /// Feeds a value back from its buffer, once it has had the time to get there.
    fn bring_back(&mut self, spill: &'a Spill, guard: &Polyhedron) -> Expr {
        self.level = spill.level;
        let rounds = guard.onto(|variable| variable < TIME + spill.level);
        let wait = self.push(rounds, Work::Wait(spill.wait));
        self.waits.push((wait, &spill.same_step));
        (self.gate, self.level) = (Some(wait), self.depth);
        let value = self.deliver(&spill.element.clone().into(), guard, spill.level);
        self.gate = None;
        value
    }

    /// Whether the value on its way is one that the phase itself puts in a buffer.
    pub(super) fn is_spilled(&self) -> bool {
        self.gate.is_some()
    }
}
