//! Cuts time into stretches in which the same operations are active, and makes each a loop.

use std::collections::HashMap;

use systole_simulator::program::{Expr, Register, Statement};

use super::bounds::{after, ends, faces};
use super::marks::{Witness, mark};
use super::order::{Unit, sequence};
use super::pack::pack;
use super::repeat;
use super::write::{CORNER, Writer};
use crate::diagnostic::{Problem, Result};
use crate::ids::{OpId, StageId};
use crate::polyhedra::statics::bind;
use crate::polyhedra::{Affine, Polyhedron, Size, covering, expressions, symbols, variables};

use crate::synthesis::mapping::{Obstacle, TIME, counter_name};
use crate::synthesis::operations::{Assign, Collection, Delivery, Op, Part, Work};

pub(crate) const TOO_MANY_CASES: &str = "the bounds of the loops have too many cases at open sizes";

/// The body of a loop, while it is written.
struct Block {
    context: Polyhedron,
    statements: Vec<Statement>,
    /// The operations since the last inner loop. A stretch of one step adds its own to them.
    pending: Vec<Unit>,
    /// The counters that such stretches fix.
    pinned: Vec<(usize, Size)>,
}

impl Block {
    fn new(context: Polyhedron) -> Self {
        Self { context, statements: Vec::new(), pending: Vec::new(), pinned: Vec::new() }
    }
}

impl Writer<'_> {
    /// The program of one tile.
    pub(super) fn tile(&mut self, context: &Polyhedron) -> Result<Vec<Statement>, Obstacle> {
        let (mut block, mut stage) = (Block::new(context.clone()), StageId(0));
        let parts = self.plan.parts.iter().try_for_each(|part| {
            stage = part.stage;
            let present: Vec<_> =
                part.ops.keys().filter(|at| part.ops[*at].guard.meets(context)).collect();
            self.nest(part, &present, self.map.given(), context, &mut block)
                .map(|()| self.part += 1)
        });
        parts
            .and_then(|()| self.flush(&mut block))
            .map_err(|problem| Obstacle { stage, problem })?;
        Ok(block.statements)
    }

    fn flush(&mut self, block: &mut Block) -> Result<()> {
        let (units, repeats) = (std::mem::take(&mut block.pending), !self.loops.is_empty());
        let packed = pack(units, &block.context, &self.slots, &self.plan.resources, repeats)?;
        block.statements.extend(self.statements(&packed, &block.context));
        Ok(())
    }

    /// What runs inside `level` loops: the operations of that level, then the next loops.
    fn nest(
        &mut self,
        part: &Part,
        present: &[OpId],
        level: usize,
        context: &Polyhedron,
        block: &mut Block,
    ) -> Result<()> {
        if symbols::are_exhausted() {
            return Err(Problem::new(TOO_MANY_CASES));
        }
        let (here, inner): (Vec<_>, Vec<_>) =
            present.iter().partition(|at| part.ops[**at].level == level);
        let mut units = sequence(&part.ops, &here, context, &self.slots)?;
        self.instantiate(&mut units, &block.pinned);
        units.iter_mut().flatten().for_each(|op| self.witness(op, level));
        block.pending.extend(units);

        let time = Affine::variable(TIME + level);
        let ranges: Vec<_> =
            inner.iter().map(|at| part.ops[*at].guard.and(context).extent(time)).collect();
        for stretch in cuts(&ranges).windows(2) {
            let (first, last) = (stretch[0], stretch[1] - 1);
            let within = context.clone().with_range(time, first, last);
            let is_active = |(at, range): &(&OpId, &(Size, Size))| {
                !range.1.is_below(first)
                    && !last.is_below(range.0)
                    && part.ops[**at].guard.meets(&within)
            };
            let active: Vec<_> =
                inner.iter().zip(&ranges).filter(is_active).map(|(at, _)| *at).collect();
            if active.is_empty() {
                continue;
            }
            if first == last {
                self.values[TIME + level] = first.into();
                block.pinned.push((TIME + level, first));
                self.nest(part, &active, level + 1, &within, block)?;
                block.pinned.pop();
            } else {
                self.flush(block)?;
                block.statements.extend(self.stretch(
                    part,
                    &active,
                    (level, first, last),
                    &within,
                )?);
            }
        }
        Ok(())
    }

    fn stretch(
        &mut self,
        part: &Part,
        active: &[OpId],
        (level, first, last): (usize, Size, Size),
        context: &Polyhedron,
    ) -> Result<Option<Statement>> {
        let time = TIME + level;
        let is_tied = |at: &OpId| {
            part.ops[*at]
                .guard
                .constraints()
                .any(|form| form.uses(time) && form.mask() != 1 << time)
        };
        let mut bounds = Polyhedron::default().with_range(Affine::variable(time), first, last);
        if active.iter().all(is_tied) && (level > 0 || self.map.allocation.is_tiled()) {
            let window = self.window().and(context);
            let sets: Vec<_> = active
                .iter()
                .flat_map(|at| self.reach(&part.ops[*at]))
                .map(|set| set.and(&window))
                .collect();
            let own = faces(&sets, time, |at| (TIME..time).contains(&at) || at >= CORNER, context);
            // At some sizes the faces reach past the stretch, where the guards take it for granted.
            let outer = context.keeping(|form| !form.uses(time));
            bounds = own.and(&bounds.simplified(&own.and(&outer)));
            self.is_irregular |= bounds.mask() & !(1 << time) != 0;
        }
        let [start, end] = ends(&bounds, time, &self.values);

        self.values[time] = self.enter();
        self.loops.push((time, first, last));
        let mut body = Block::new(context.and(&bounds));
        self.nest(part, active, level + 1, &body.context.clone(), &mut body)?;
        self.flush(&mut body)?;
        self.loops.pop();
        self.leave();
        let counter = counter_name(
            &self.map.stages[part.stage].loops[level - self.map.given()],
            &self.map.phase.graph.axes,
        );
        Ok((!body.statements.is_empty())
            .then(|| repeat(Some(&counter), [start, after(&end)], body.statements)))
    }

    /// Marks an operation that does a task with its place in the program, for the checker.
    fn witness(&mut self, op: &mut Op, level: usize) {
        if let Work::Assign(Assign { task: Some(task), mark: place, .. }) = &mut op.work {
            *place = Some(mark(self.witnesses.len()));
            let frame = self.values[..TIME + level].to_vec();
            self.witnesses.push(Witness { task: *task, frame, origin: op.span });
        }
    }

    /// Gives the operations of one stretch temporaries of their own, and fixes some counters in them.
    fn instantiate(&mut self, units: &mut [Unit], pinned: &[(usize, Size)]) {
        let mut fresh = HashMap::new();
        for register in units.iter().flatten().flat_map(|op| op.work.registers()) {
            if !self.slots[register.0].is_lasting && !fresh.contains_key(&register) {
                fresh.insert(register, Register(self.slots.len()));
                self.slots.push(self.slots[register.0].clone());
            }
        }
        let mut map = variables(0..pinned.last().map_or(0, |(time, _)| time + 1));
        pinned.iter().for_each(|(time, value)| map[*time] = Affine::from(*value));
        let instance = Instance { fresh, values: expressions(&map), map };
        units.iter_mut().flatten().for_each(|op| instance.op(op));
    }
}

/// The times at which some ranges start or end, in an order that holds at all sizes. One that has no
/// place in it is left out: the operations there keep their guards.
fn cuts(ranges: &[(Size, Size)]) -> Vec<Size> {
    let Some((start, last)) = ranges.iter().copied().reduce(covering) else { return Vec::new() };
    let mut all = Vec::from_iter(ranges.iter().flat_map(|(first, last)| [*first, *last + 1]));
    all.sort_by_key(|time| time.typical());
    let mut cuts = vec![start];
    for time in all.into_iter().chain([last + 1]) {
        let before = cuts[cuts.len() - 1];
        [time - before, last + 1 - time].into_iter().for_each(symbols::hinge);
        if time != before
            && (time == last + 1 || time.is_at_least(before) && (last + 1).is_at_least(time))
        {
            cuts.push(time);
        }
    }
    cuts
}

struct Instance {
    fresh: HashMap<Register, Register>,
    map: Vec<Affine>,
    values: Vec<Expr>,
}

impl Instance {
    fn register(&self, register: &mut Register) {
        *register = self.fresh.get(register).copied().unwrap_or(*register);
    }

    fn set(&self, set: &mut Polyhedron) {
        if !self.map.is_empty() {
            *set = set.preimage(&self.map);
        }
    }

    fn op(&self, op: &mut Op) {
        self.set(&mut op.guard);
        match &mut op.work {
            Work::Assign(assign) => self.assign(assign),
            Work::Relay(assign, rounds) => {
                self.assign(assign);
                *rounds = rounds.of_forms(&self.map);
            }
            Work::Feed(feed) => self.delivery(&mut feed.delivery),
            Work::Scatter(all) => all.iter_mut().for_each(|one| self.delivery(one)),
            Work::Read(read) => self.collection(&mut read.collection),
            Work::Unload(collection) => self.collection(collection),
            Work::Gather(all) => all.iter_mut().for_each(|one| self.collection(one)),
            Work::Wait(_) | Work::Ring(..) => {}
        }
    }

    fn assign(&self, assign: &mut Assign) {
        self.register(&mut assign.target);
        self.set(&mut assign.cells);
        assign.feeds.iter_mut().for_each(|feed| self.delivery(&mut feed.delivery));
        assign.value = bind(&assign.value, &self.values).rewrite(&mut |part| match part {
            Expr::Register(register, side) => {
                self.fresh.get(register).map(|new| Expr::Register(*new, *side))
            }
            _ => None,
        });
    }

    fn delivery(&self, delivery: &mut Delivery) {
        delivery
            .lanes
            .iter_mut()
            .chain([&mut delivery.register])
            .for_each(|register| self.register(register));
        self.set(&mut delivery.guard);
        if !self.map.is_empty() {
            delivery.value = delivery.value.bound(&self.values);
        }
    }

    fn collection(&self, collection: &mut Collection) {
        collection
            .lanes
            .iter_mut()
            .chain([&mut collection.register])
            .for_each(|register| self.register(register));
        self.set(&mut collection.guard);
        collection.element = collection.element.bound(&self.values);
    }
}
