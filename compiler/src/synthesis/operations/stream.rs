//! A value that a later step needs one cell further on flows through the mesh, as in a classical
//! systolic array.

use super::build::Builder;
use super::{Assign, Delivery, Feed, Work, side};
use crate::polyhedra::statics::tidy;
use crate::polyhedra::{Affine, variables};
use crate::synthesis::dependence::{HostOperand, Value};
use crate::synthesis::mapping::{COL, ROW, TIME};

/// The most steps that a value may stay in a cell on its way, as it does under a skewed schedule.
const MAX_PACE: i64 = 5;

impl Builder<'_> {
    /// False if the value does not move so.
    pub(super) fn stream(&mut self, Delivery { register, guard, value, .. }: &Delivery) -> bool {
        if self.level == self.flow.map.given() || value.is_buffered() || self.is_one_line(guard) {
            return false;
        }
        let (allocation, time) = (&self.flow.map.allocation, TIME + self.level - 1);
        let (first, last) = guard.extent(Affine::variable(time));
        let is_steady = |&(axis, way, pace): &(usize, i64, i64)| {
            let mut next = variables(0..time + 1);
            (next[time], next[axis]) = (next[time] + pace, next[axis] + way);
            allocation.open_axes().contains(&axis)
                && value.through(&next) == value.through(&variables(0..time + 1))
        };
        let ways = [(COL, 1), (ROW, 1), (COL, -1), (ROW, -1)];
        let mut ways = (1..=MAX_PACE.min((last - first).typical()))
            .flat_map(|pace| ways.map(|(axis, way)| (axis, way, pace)));
        let Some((axis, way, pace)) = ways.find(is_steady) else {
            return false;
        };

        // It passes through cells and steps that do not need it, where its element may not exist.
        let value = self.in_range(value);
        let slot = &mut self.plan.slots[register.0];
        (slot.is_lasting, slot.is_supplied) = (true, true);
        let needed = guard.onto(|variable| variable < time);
        let rounds = needed.onto(|variable| variable >= TIME);
        // Each of these has the value of one step earlier than the one before it.
        let (name, mut delays) = (self.plan.slots[register.0].name.clone(), vec![*register]);
        delays.extend((1..pace).map(|back| self.lasting(&format!("{name}{back}"))));
        self.level -= 1;
        for (delay, back) in delays.iter().zip(1i64..) {
            let before = [variables(0..time), vec![Affine::from(first - back)]].concat();
            self.prime(Delivery {
                register: *delay,
                guard: rounds.and(&allocation.cells()),
                value: value.through(&before),
                lanes: Vec::new(),
            });
        }
        self.level += 1;

        let (steps, source) =
            (rounds.with_range(Affine::variable(time), first, last), side(axis, way < 0));
        let needed = needed.and(&steps);
        // Rows beyond the work would keep the arithmetic out of its diagonal, and some sizes have them.
        let steps = match allocation.used[ROW].number().is_none() && axis == COL {
            true => steps.with(-Affine::variable(ROW) + (allocation.used[ROW] - 1)),
            false => steps,
        };
        // `X := X.w` would be a broadcast, so a shift eastwards reads a copy.
        let (mut passed, mut previous) = (*register, None);
        if !source.lags() || pace > 1 {
            passed = self.register(&format!("{name}0"));
            self.plan.slots[passed.0].is_lasting = false;
            for (target, source) in
                [passed].iter().chain(delays[1..].iter().rev()).zip(delays.iter().rev())
            {
                let copy = self.assignment(*target, (*source).into(), &steps);
                let op = self.push(needed.clone(), Work::Assign(copy));
                previous.replace(op).into_iter().for_each(|earlier| self.order(earlier, op));
            }
        }
        let line = if source.lags() { allocation.mesh[axis] - 1 } else { 0.into() };
        let delivery = Delivery {
            register: passed,
            guard: steps.and(&allocation.cells()),
            value,
            lanes: Vec::new(),
        };
        let feeds = vec![Feed { side: source, line, delivery }];
        let shift = Assign {
            feeds,
            is_local: true,
            ..self.assignment(*register, passed.of(source), &steps)
        };
        let op = self.push(needed, Work::Assign(shift));
        previous.into_iter().for_each(|earlier| self.order(earlier, op));
        true
    }

    /// Fills a stream before the loop in which it flows. What fills it may be a stream too.
    fn prime(&mut self, delivery: Delivery) {
        if self.level == self.flow.map.given() {
            return self.fill(delivery);
        }
        let place = self.deliver(&delivery.value, &delivery.guard, 0);
        let assign = self.assignment(delivery.register, place, &delivery.guard);
        self.push(delivery.guard, Work::Assign(assign));
    }

    fn in_range(&self, value: &HostOperand) -> HostOperand {
        let mut value = value.clone();
        for choice in &mut value.0 {
            if let Value::Element(element) = &choice.value {
                let extent = self.flow.graph().variables[element.array.variable()].extent();
                let bounds = extent
                    .constraints()
                    .map(|form| form.to_expr(|at| element.subscripts[at].clone()));
                let bounds: Vec<_> = bounds
                    .map(|form| tidy(&form))
                    .filter(|form| !choice.when.contains(form))
                    .collect();
                choice.when.extend(bounds);
            }
        }
        value
    }
}
