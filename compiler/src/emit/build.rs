//! Turns the tasks of each stage into operations.

use std::collections::{BTreeMap, HashMap};

use petgraph::graph::NodeIndex;
use systole_simulator::Domain;
use systole_simulator::program::{Binary, Expr, Register};

use super::Obstacle;
use super::deliver::Delivered;
use super::link::{DelayLine, FreshRead};
use super::op::{Collection, Delivery, Life, Op, Order, Part, Phase, Plan, Slot, Work, hull};
use crate::CompileOptions;
use crate::diagnostic::{Problem, Result, Span};
use crate::flow::{Detour, Export, Flow, Route, Store, Supply, Task};
use crate::front::lower::is_fixed;
use crate::front::value::{reapplied, with_operands};
use crate::graph::Statement;
use crate::map::{COL, ROW, TIME};
use crate::polyhedra::{Affine, Polyhedron};

pub(super) fn plan(
    flow: &Flow<'_>,
    domain: &Domain,
    options: &CompileOptions,
) -> Result<Plan, Obstacle> {
    let slot = |(at, statement): (usize, &Statement)| Slot {
        name: flow.graph.variables[statement.target.variable].name.clone(),
        life: if flow.registers.is_kept(at) { Life::Lasting } else { Life::Passing },
        is_supplied: false,
    };
    let slots = flow.graph.statements.node_weights().enumerate().map(slot).collect();
    let mut plan = Plan { slots, loads: Vec::new(), parts: Vec::new() };
    let mut part = |stage: usize, depth: usize, fill: &dyn Fn(&mut Builder<'_>) -> Result<()>| {
        let mut builder = Builder::new(flow, domain, options, &mut plan, depth);
        fill(&mut builder).map_err(|problem| Obstacle { stage, problem })?;
        let ops = builder.ops;
        plan.parts.push(Part { stage, ops });
        Ok(())
    };
    part(0, 0, &|builder| {
        builder.opening();
        Ok(())
    })?;
    for (stage, loops) in flow.layout.loops.iter().enumerate() {
        part(stage, loops.len(), &|builder| builder.stage(stage))?;
    }
    part(0, 0, &|builder| {
        builder.closing();
        Ok(())
    })?;
    Ok(plan)
}

/// Builds one part of a [`Plan`].
pub(super) struct Builder<'a> {
    pub(super) flow: &'a Flow<'a>,
    pub(super) domain: &'a Domain,
    pub(super) options: &'a CompileOptions,
    pub(super) plan: &'a mut Plan,
    /// How many loops the stage has.
    pub(super) depth: usize,
    pub(super) ops: Vec<Op>,
    /// What the next operation gets.
    pub(super) level: usize,
    pub(super) phase: Phase,
    span: Span,
    /// The operation that the next ones must wait for.
    gate: Option<usize>,
    /// The operations so far that write each register that is no statement's.
    writers: HashMap<Register, Vec<usize>>,
    /// The last operation of each task.
    results: Vec<(usize, &'a Task)>,
    /// Each wait, with the statements whose exports of the same step come before it.
    waits: Vec<(usize, &'a [NodeIndex])>,
    pub(super) fresh_reads: Vec<FreshRead>,
    /// The operands that another cell may make in the same step.
    pub(super) passed_on: Vec<Register>,
    pub(super) delay_lines: BTreeMap<usize, DelayLine>,
    pub(super) delivered: Vec<Delivered>,
}

impl<'a> Builder<'a> {
    fn new(
        flow: &'a Flow<'a>,
        domain: &'a Domain,
        options: &'a CompileOptions,
        plan: &'a mut Plan,
        depth: usize,
    ) -> Self {
        Self {
            flow,
            domain,
            options,
            plan,
            depth,
            ops: Vec::new(),
            level: depth,
            phase: Phase::Compute,
            span: Span::NONE,
            gate: None,
            writers: HashMap::new(),
            results: Vec::new(),
            waits: Vec::new(),
            fresh_reads: Vec::new(),
            passed_on: Vec::new(),
            delay_lines: BTreeMap::new(),
            delivered: Vec::new(),
        }
    }

    pub(super) fn register(&mut self, name: &str, life: Life) -> Register {
        self.plan.slots.push(Slot { name: name.to_owned(), life, is_supplied: false });
        Register(self.plan.slots.len() - 1)
    }

    fn register_of(&self, statement: NodeIndex) -> Register {
        Register(self.flow.registers.of(statement))
    }

    /// Adds an operation after those that have written its registers, and gives its number.
    pub(super) fn push(&mut self, guard: Polyhedron, work: Work) -> usize {
        let (target, hops) = match &work {
            Work::Assign(target, value, _) | Work::Relay(target, value, _) => {
                (Some(*target), value.reads())
            }
            Work::Feed(_) | Work::Scatter(_) => (work.registers().pop(), Vec::new()),
            _ => (None, Vec::new()),
        };
        let order = |op: usize, is_hop: bool| Order { op, is_hop, when: Polyhedron::default() };
        let mut after: Vec<_> = self.gate.map(|gate| order(gate, false)).into_iter().collect();
        for register in work.registers() {
            let is_hop = Some(register) != target && !hops.contains(&(register, None));
            after.extend(
                self.writers.get(&register).into_iter().flatten().map(|op| order(*op, is_hop)),
            );
        }
        if let Some(target) =
            target.filter(|target| target.0 >= self.flow.graph.statements.node_count())
        {
            self.writers.entry(target).or_default().push(self.ops.len());
        }
        self.ops.push(Op {
            guard,
            level: self.level,
            phase: self.phase,
            work,
            after,
            span: self.span,
        });
        self.ops.len() - 1
    }

    /// Assigns in all the rows and columns that `guard` touches.
    pub(super) fn assign(&mut self, target: Register, value: Expr, guard: &Polyhedron) -> usize {
        self.push(hull(guard), Work::Assign(target, value, Vec::new()))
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
        match exact.keeping(|form| form.uses(ROW) && form.uses(COL)).simplified(&cells) {
            mask if mask == Polyhedron::default() => value,
            mask => self.deliver(&Supply::Flag(mask), &cells, 0).choose(value, target.into()),
        }
    }

    fn stage(&mut self, stage: usize) -> Result<()> {
        let flow = self.flow;
        let is_ours = |statement: NodeIndex| flow.layout[statement].stage == stage;
        for task in flow.tasks.iter().filter(|task| is_ours(task.statement)) {
            self.task(task)?;
        }
        self.shift_delay_lines();
        for FreshRead { op, register, from, guard, is_hop } in std::mem::take(&mut self.fresh_reads)
        {
            for (writer, task) in self
                .results
                .iter()
                .filter(|(_, task)| flow.registers.of(task.statement) == register)
            {
                let when = guard.and(&task.guard.preimage(&from));
                if !when.is_empty() {
                    self.ops[op].after.push(Order { op: *writer, is_hop, when });
                }
            }
        }
        flow.exports
            .iter()
            .filter(|export| is_ours(export.statement))
            .for_each(|export| self.export(export));
        Ok(())
    }

    fn task(&mut self, task: &'a Task) -> Result<()> {
        self.span = self.flow.graph.statements[task.statement].span;
        let guard = &task.guard;
        let mut operands: Vec<_> = (task.routes.iter())
            .map(|route| match route {
                Route::Host(supply) => self.deliver(supply, guard, 0),
                Route::Mesh(link) => self.fetch(link, guard),
                Route::Buffer(detour) => self.bring_back(detour, guard),
            })
            .collect();
        self.phase = Phase::Compute;
        // An operator that became static would be evaluated exactly, and no longer in the domain.
        if with_operands(&task.value, |at| operands[at].clone()).operators()
            < task.value.operators()
        {
            for operand in operands.iter_mut().filter(|operand| operand.is_static()) {
                *operand = self.temporary(operand.clone(), guard);
            }
        }
        let value = self.localised(&task.value, &operands, guard)?;
        let target = self.register_of(task.statement);
        let value = self.chain_last(&value);
        let value = self.masked(target, value, guard, guard);
        let value = self.operation(&value, guard, &Vec::new());
        let op = self.assign(target, value, guard);
        self.results.push((op, task));
        Ok(())
    }

    /// A value in terms of registers: its operands, and the static parts that differ by cell.
    fn localised(&mut self, value: &Expr, operands: &[Expr], guard: &Polyhedron) -> Result<Expr> {
        Ok(match value {
            Expr::Register(operand, _) => operands[operand.0].clone(),
            _ if is_fixed(value) => value.clone(),
            _ if value.is_static() => self.deliver(&Supply::Static(value.clone()), guard, 0),
            Expr::Binary(Binary::Pow, parts) => {
                match Supply::Static(parts[1].clone()).without(ROW..TIME, guard) {
                    Some(Supply::Static(exponent)) => {
                        self.localised(&parts[0], operands, guard)?.binary(Binary::Pow, exponent)
                    }
                    _ => {
                        return Err(Problem::at(self.span, "an exponent would differ from cell to cell")
                        .hint("an exponent is part of the instruction; let its index run in time, or build the power by a recurrence"));
                    }
                }
            }
            _ => {
                let parts =
                    value.operands().iter().map(|part| self.localised(part, operands, guard));
                reapplied(value, parts.collect::<Result<_>>()?)
            }
        })
    }

    /// Feeds a value back from its buffer, once it has had the time to get there.
    fn bring_back(&mut self, detour: &'a Detour, guard: &Polyhedron) -> Expr {
        (self.phase, self.level) = (Phase::Wait, detour.level);
        let rounds = guard.shadow(|variable| (TIME..TIME + detour.level).contains(&variable));
        let wait = self.push(rounds, Work::Wait(detour.wait));
        self.waits.push((wait, &detour.same_step));
        (self.gate, self.level) = (Some(wait), self.depth);
        let value = self.deliver(&Supply::Element(detour.element.clone()), guard, detour.level);
        self.gate = None;
        value
    }

    fn export(&mut self, export: &Export) {
        let (first, mut collection) = (self.ops.len(), self.collection(export));
        self.span = self.flow.graph.statements[export.statement].span;
        let work = if self.is_on_boundary(&export.guard) {
            Work::Read(collection)
        } else {
            let copy = self.register("OUT", Life::Temporary);
            self.phase = Phase::Compute;
            self.assign(
                copy,
                std::mem::replace(&mut collection.register, copy).into(),
                &export.guard,
            );
            Work::Gather(vec![collection])
        };
        self.phase = Phase::Export;
        let last = self.push(export.guard.clone(), work);
        for (op, task) in self.results.iter().filter(|(_, task)| task.statement == export.statement)
        {
            self.ops[first].after.push(Order {
                op: *op,
                is_hop: false,
                when: task.guard.and(&export.guard),
            });
        }
        let is_buffered = matches!(export.element.store, Store::Buffer(_));
        for (wait, _) in self
            .waits
            .iter()
            .filter(|(_, makers)| is_buffered && makers.contains(&export.statement))
        {
            self.ops[*wait].after.push(Order {
                op: last,
                is_hop: false,
                when: Polyhedron::default(),
            });
        }
    }

    fn collection(&self, export: &Export) -> Collection {
        Collection {
            register: self.register_of(export.statement),
            guard: export.guard.clone(),
            element: export.element.clone(),
        }
    }

    fn is_on_boundary(&self, guard: &Polyhedron) -> bool {
        let floor = &self.flow.layout.floor;
        [ROW, COL].into_iter().any(|axis| {
            let place = Affine::variable(axis);
            floor.tile[axis] <= 2
                || guard.implies(-place)
                || guard.implies(place + 1 - floor.extent(axis))
        })
    }

    /// Whether the host may set and take interior registers. A line of cells has no need to.
    pub(super) fn may_load(&self) -> bool {
        let floor = &self.flow.layout.floor;
        !self.options.edge_io && !floor.is_tiled() && !floor.used.contains(&1)
    }

    /// Puts the boundary values in their registers.
    fn opening(&mut self) {
        let (floor, mut by_register) = (&self.flow.layout.floor, BTreeMap::<_, Vec<_>>::new());
        for (statement, guard, supply) in &self.flow.presets {
            let register = self.register_of(*statement);
            by_register.entry(register).or_default().push(Delivery {
                register,
                guard: guard.clone(),
                supply: supply.clone(),
            });
        }
        let mut scattered = Vec::new();
        for (register, deliveries) in by_register {
            match &deliveries[0].supply {
                _ if self.may_load() => self
                    .plan
                    .loads
                    .extend(deliveries.into_iter().filter(|delivery| !delivery.supply.is_zero())),
                same @ Supply::Static(value)
                    if is_fixed(value)
                        && deliveries.iter().all(|delivery| delivery.supply == *same) =>
                {
                    // Only the first tile finds its registers at zero.
                    if !same.is_zero() || floor.is_tiled() {
                        self.assign(register, value.clone(), &floor.cells());
                    }
                }
                _ => scattered.extend(deliveries),
            }
        }
        if !scattered.is_empty() {
            self.push(floor.cells(), Work::Scatter(scattered));
        }
    }

    /// Takes the outputs that have stayed in their registers.
    fn closing(&mut self) {
        let floor = &self.flow.layout.floor;
        let mut gathered = Vec::new();
        for result in &self.flow.results {
            let collection = self.collection(result);
            if !self.options.edge_io && !floor.is_tiled() || self.is_on_boundary(&result.guard) {
                self.push(result.guard.clone(), Work::Read(collection));
            } else {
                gathered.push(collection);
            }
        }
        if !gathered.is_empty() {
            self.push(floor.cells(), Work::Gather(gathered));
        }
    }
}
