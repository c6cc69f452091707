//! Gets a value from the host to the cells that need it, in the first of the design's ways that fits.

use std::collections::BTreeMap;

use systole_simulator::program::{Expr, Register, Side};

use super::build::Builder;
use super::{Assign, Delivery, Feed, Way, Work, axis, hull, line, side};
use crate::ids::OpId;
use crate::polyhedra::symbols::is_uniform;
use crate::polyhedra::{Affine, Polyhedron};
use crate::synthesis::dependence::{HostOperand, Value};
use crate::synthesis::flow::Registers;
use crate::synthesis::mapping::{COL, ROW, TIME};

/// A value that is already on its way, for others to share.
pub(super) struct Delivered {
    guard: Polyhedron,
    value: HostOperand,
    level: usize,
    /// What a cell reads to get it.
    place: Expr,
}

impl Builder<'_> {
    /// What a cell of `guard` reads to get the value. The host has it from the start of each
    /// round of `outermost` loops, and no sooner.
    pub(super) fn deliver(
        &mut self,
        value: &HostOperand,
        guard: &Polyhedron,
        outermost: usize,
    ) -> Expr {
        let (level, mut guard) = (self.level, guard.clone());
        let mut value = value.clone().simplified(&guard);
        if value.as_static().is_some()
            && let Some(immediate) =
                value.without(ROW..TIME, &guard).as_ref().and_then(HostOperand::as_static)
            && (is_uniform(immediate) || !self.flow.map.allocation.is_stacked())
        {
            return immediate.clone();
        }
        // What an inner loop does not change is delivered before it. A value for a single step
        // waits for that, if it then costs no diagonal.
        // In a block, so does one that a line of cells shares, since registers are scarce there.
        let is_shared = || !value.uses(ROW) || !value.uses(COL);
        let can_wait = self.lane_axis().is_some() && !self.may_load()
            || self.flow.graph().is_blocked && is_shared();
        let is_repeated = |time: usize| guard.fixed_value(Affine::variable(time)).is_none();
        let first = outermost.max(self.flow.map.given());
        let is_hoisted = !can_wait || (TIME + first..TIME + level).any(is_repeated);
        while self.level > first && is_hoisted {
            let time = TIME + self.level - 1;
            guard = guard.pinned(Affine::variable(time));
            let Some(steady) =
                value.without(time..time + 1, &guard).filter(|_| guard.projects_exactly(time))
            else {
                break;
            };
            (value, guard, self.level) = (steady, guard.without(time), self.level - 1);
        }
        let place = self.send(value, guard);
        self.steady.extend(place.reads().iter().map(|(register, _)| (*register, self.level)));
        self.level = level;
        place
    }

    fn send(&mut self, value: HostOperand, guard: Polyhedron) -> Expr {
        let serves = |known: &&Delivered| {
            known
                .place
                .reads()
                .iter()
                .all(|(register, _)| self.plan.slots[register.0].ty == self.ty)
                && known.level == self.level
                && known.value == value
                && guard.is_within(&known.guard)
        };
        if let Some(known) = self.delivered.iter().find(serves).filter(|_| !self.is_spilled()) {
            return known.place.clone();
        }
        // A load touches only its own cells, so it can add to what a register has.
        let is_loaded = |load: &&Delivery| {
            load.value == value
                && self.plan.slots[load.register.0].ty == self.ty
                && self.plan.slots[load.register.0].is_constant
        };
        let is_constant = self.port(&guard).is_none() && self.is_loaded(&value);
        let shared = self.plan.loads.iter().find(is_loaded).filter(|_| is_constant);
        let register = shared
            .map(|load| load.register)
            .unwrap_or_else(|| self.register(&self.name_of(&value)));
        self.plan.slots[register.0].is_constant |= is_constant;
        let place = self.send_to(
            Delivery { register, guard: guard.clone(), value: value.clone(), lanes: Vec::new() },
            true,
        );
        self.delivered.push(Delivered { guard, value, level: self.level, place: place.clone() });
        place
    }

    /// Delivers into a register, or to some other place that a cell can read, and gives that.
    /// Unless `is_new`, the register belongs to another operation, and serves no other purpose.
    pub(super) fn send_to(&mut self, delivery: Delivery, is_new: bool) -> Expr {
        let register = delivery.register;
        if let Some(side) =
            self.port(&delivery.guard).filter(|_| is_new || !self.is_loaded(&delivery.value))
        {
            if is_new && self.feed_once(&delivery, 1 - axis(side)) {
                return register.into();
            }
            self.push(
                delivery.guard.clone(),
                Work::Feed(Feed { side, line: 0.into(), delivery: delivery.clone() }),
            );
            self.plan.slots[register.0].is_supplied |= is_new;
            return register.of(side);
        }
        if self.is_loaded(&delivery.value) {
            let loaded = self
                .plan
                .loads
                .iter()
                .filter(|load| load.register == register)
                .map(|load| &load.guard);
            let parts = delivery.guard.minus_all(loaded);
            self.plan
                .loads
                .extend(parts.into_iter().map(|guard| Delivery { guard, ..delivery.clone() }));
            return register.into();
        }
        let name = self.name_of(&delivery.value);
        let preferred = self.plan.resources.preferences.get(&name).cloned().unwrap_or_default();
        let mut ways = preferred.into_iter().chain(Way::ALL);
        let (way, place) = (ways.find_map(|way| Some((way, self.send_by(way, &delivery)?))))
            .expect("any value can be scattered");
        let taken = self.plan.ways.entry(name).or_default();
        if let Err(at) = taken.binary_search(&way) {
            taken.insert(at, way);
        }
        place
    }

    /// Broadcasts along an edge what all its cells want, if the design asks for that.
    fn feed_once(&mut self, delivery: &Delivery, along: usize) -> bool {
        let Delivery { guard, value, .. } = delivery;
        let is_repeated = self.level > self.flow.map.given()
            && self.flow.map.allocation.lines(along) != 1
            && value.elements().next().is_some()
            && !value.uses(along)
            && line(guard, along).is_none();
        self.plan.repeats_feeds |= is_repeated;
        is_repeated && self.plan.resources.feeds_once && self.spread(delivery, &[along])
    }

    fn send_by(&mut self, way: Way, delivery: &Delivery) -> Option<Expr> {
        match way {
            Way::Broadcast => self.spread(delivery, &[COL, ROW]).then(|| delivery.register.into()),
            Way::Lanes => {
                let axis =
                    self.lane_axis().filter(|axis| self.flow.map.allocation.mesh[*axis] != 1)?;
                Some(self.by_lanes(delivery, axis))
            }
            Way::Stream => self.stream(delivery).then(|| delivery.register.into()),
            Way::Scatter => Some(self.scatter(delivery.clone())),
        }
    }

    fn scatter(&mut self, mut delivery: Delivery) -> Expr {
        let (register, is_outermost) = (delivery.register, self.level == self.flow.map.given());
        if self.plan.resources.overlaps && is_outermost && !self.is_spilled() {
            let next = self.lasting(&format!("{}_next", self.plan.slots[register.0].name));
            self.plan.slots[register.0].is_lasting = true;
            self.plan.arrivals.push((Delivery { register: next, ..delivery }, register));
        } else {
            delivery.lanes = self.lanes(register, &delivery.guard);
            self.push(delivery.guard.clone(), Work::Scatter(vec![delivery]));
        }
        register.into()
    }

    /// Fills a register that has other uses.
    pub(super) fn fill(&mut self, delivery: Delivery) {
        let (register, guard) = (delivery.register, delivery.guard.clone());
        let place = self.send_to(delivery, false);
        if place != register.into() {
            let assign = Assign { is_local: true, ..self.assignment(register, place, &guard) };
            let op = self.push(guard, Work::Assign(assign));
            // The feed is the operation before, and a statement's register has no known writers.
            self.order(OpId(op.0 - 1), op);
        }
    }

    /// The edge at which all of some cells lie.
    fn port(&self, guard: &Polyhedron) -> Option<Side> {
        let (mesh, axes) = (self.flow.map.allocation.mesh, self.flow.map.allocation.open_axes());
        let is_at_edge = |axis: &usize| mesh[*axis] == 1 || guard.implies(-Affine::variable(*axis));
        axes.iter().copied().find(is_at_edge).map(|axis| side(axis, false))
    }

    /// Whether the host may set interior registers. A line of cells has no need to.
    pub(super) fn may_load(&self) -> bool {
        let allocation = &self.flow.map.allocation;
        self.plan.resources.may_load && !allocation.is_tiled() && !allocation.is_linear()
    }

    fn is_loaded(&self, value: &HostOperand) -> bool {
        self.level == 0 && self.may_load() && !value.is_buffered() && self.has_room_for(value)
    }

    /// Whether the edges can shift a value in together with all that is loaded so far.
    fn has_room_for(&self, value: &HostOperand) -> bool {
        let loaded = self.plan.loads.iter().map(|load| &load.value).chain([value]);
        let words = loaded.flat_map(HostOperand::elements).count() as u64;
        self.plan.resources.edge_words.is_none_or(|most| words <= most)
    }

    fn name_of(&self, value: &HostOperand) -> String {
        match (value.elements().next(), &value.0[..]) {
            (Some(element), _) => {
                self.flow.graph().variables[element.array.variable()].name.clone()
            }
            (None, [_, inside]) if inside.value == Value::Static(1.into()) => "FLAG".into(),
            (None, _) => "INDEX".into(),
        }
    }

    /// A value that a whole row, or column, shares enters at the edge and crosses in one diagonal.
    fn spread(
        &mut self,
        Delivery { register, guard, value, .. }: &Delivery,
        axes: &[usize],
    ) -> bool {
        // A later tile may still have to make what a buffer holds for another part of the line.
        if self.is_spilled() && self.flow.map.allocation.is_tiled() {
            return false;
        }
        let shared = |axis: usize| {
            Some((
                axis,
                value.without(axis..axis + 1, guard).filter(|_| guard.projects_exactly(axis))?,
            ))
        };
        let mut axes =
            self.flow.map.allocation.open_axes().iter().rev().filter(|axis| axes.contains(axis));
        let Some((axis, value)) = axes.find_map(|axis| shared(*axis)) else { return false };
        let (lines, edge) = (guard.without(axis), side(axis, false));
        let reach = lines.and(&hull(guard).keeping(|form| form[axis] < 0));
        let delivery = Delivery { register: *register, guard: lines, value, lanes: Vec::new() };
        let feeds = vec![Feed { side: edge, line: 0.into(), delivery }];
        let assign = Assign {
            feeds,
            is_local: true,
            ..self.assignment(*register, register.of(edge), &reach)
        };
        // It starts at the edge, so more rows do no harm even if it runs down them.
        let may_widen = !self.plan.slots[register.0].is_lasting;
        self.push(guard.clone(), Work::Assign(Assign { may_widen, ..assign }));
        true
    }

    /// An axis along which the lanes serve all lines in one diagonal.
    pub(super) fn lane_axis(&self) -> Option<usize> {
        let allocation = &self.flow.map.allocation;
        let mut axes = allocation.open_axes().iter().rev().copied();
        axes.find(|axis| allocation.mesh[*axis].is_within(self.plan.resources.lanes))
    }

    /// The lanes for a transfer that takes several diagonals: none, if it goes a line at a time.
    pub(super) fn lanes(&mut self, register: Register, guard: &Polyhedron) -> Vec<Register> {
        let is_narrow = self.plan.resources.lanes == 1 || self.is_one_line(guard);
        (0..if is_narrow { 0 } else { self.plan.resources.lanes })
            .map(|_| self.lane(register))
            .collect()
    }

    /// Whether some cells can all be served at once from an edge.
    pub(super) fn is_one_line(&self, guard: &Polyhedron) -> bool {
        self.flow.map.allocation.open_axes().iter().any(|axis| line(guard, *axis).is_some())
    }

    pub(super) fn lane(&mut self, register: Register) -> Register {
        let lane = self.register(&format!("{}_lane", self.plan.slots[register.0].name));
        let slot = &mut self.plan.slots[lane.0];
        (slot.is_lasting, slot.is_lane) = (false, true);
        lane
    }

    /// Each line has a lane at the edge, and each cell passes every lane on as the one before it.
    /// So every cell finds its own value in the first lane of its neighbour.
    fn by_lanes(&mut self, delivery: &Delivery, axis: usize) -> Expr {
        let (edge, guard) = (side(axis, false), &delivery.guard);
        let lanes: Vec<_> = (0..self.flow.map.allocation.length(axis))
            .map(|_| self.lane(delivery.register))
            .collect();
        lanes.iter().for_each(|lane| self.plan.slots[lane.0].is_supplied = true);
        self.plan.slots[lanes[0].0].is_lasting = self.plan.slots[delivery.register.0].is_lasting;
        let feed = |line: usize| Feed {
            side: edge,
            line: (line as i64).into(),
            delivery: Delivery { register: lanes[line], ..delivery.clone() },
        };
        let reach = guard.without(axis).and(&hull(guard).keeping(|form| form[axis] < 0));
        for line in (1..lanes.len()).rev() {
            let feeds = [line].into_iter().chain((line == 1).then_some(0)).map(feed).collect();
            let assign =
                Assign { feeds, ..self.assignment(lanes[line - 1], lanes[line].of(edge), &reach) };
            self.push(guard.clone(), Work::Assign(assign));
        }
        lanes[0].of(edge)
    }

    /// Puts the boundary values in their registers.
    pub(super) fn opening(&mut self) {
        let (flow, mut by_register) = (self.flow, BTreeMap::<_, Vec<_>>::new());
        for preset in &flow.presets {
            by_register
                .entry(preset.register)
                .or_default()
                .push((preset.cells.clone(), preset.value.clone()));
        }
        let is_zero = self.plan.resources.is_first && !flow.map.allocation.is_tiled();
        for (register, mut parts) in by_register {
            (self.span, self.ty) = (
                flow.graph().statements[Registers::owner(register)].span,
                self.plan.slots[register.0].ty,
            );
            let sets: Vec<_> = parts.iter().map(|(cells, _)| cells.clone()).collect();
            let guard = Polyhedron::envelope(&sets).and(&flow.map.allocation.cells());
            match parts[0]
                .1
                .as_static()
                .filter(|same| is_uniform(same) && parts.iter().all(|part| part.1 == parts[0].1))
            {
                _ if is_zero && parts.iter().all(|(_, value)| value.is_zero()) => {}
                Some(same) if !self.is_loaded(&parts[0].1) => {
                    // The whole mesh can take a constant, and then shares the diagonal with others.
                    let everywhere = guard.onto(|variable| variable >= TIME);
                    self.push(
                        guard,
                        Work::Assign(self.assignment(register, same.clone(), &everywhere)),
                    );
                }
                _ => {
                    let mut value = HostOperand::default();
                    while let Some((_, first)) = parts.first().cloned() {
                        let alike: Vec<_> = parts
                            .extract_if(.., |(_, other)| *other == first)
                            .map(|(cells, _)| cells)
                            .collect();
                        for cells in Polyhedron::joined(&alike) {
                            value = value.then(first.clone().within(&cells.simplified(&guard)));
                        }
                    }
                    self.fill(Delivery {
                        register,
                        value: value.simplified(&guard),
                        guard,
                        lanes: Vec::new(),
                    });
                }
            }
        }
    }
}
