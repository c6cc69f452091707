//! Gets a value from the host to the cells that need it, in the cheapest way that fits.

use systole_simulator::program::{Expr, Register, Side};

use super::build::Builder;
use super::op::{Delivery, Feed, Life, Phase, Work, hull, line, side};
use crate::flow::{Element, Store, Supply};
use crate::map::{COL, ROW, TIME};
use crate::polyhedra::{Affine, Polyhedron, variables};

/// A value that is already on its way, for others to share.
pub(super) struct Delivered {
    delivery: Delivery,
    level: usize,
    /// The edge at which it is shown, unless it is in the register itself.
    port: Option<Side>,
}

impl Builder<'_> {
    /// What a cell of `guard` reads to get the value. The host has it from the start of each
    /// round of `outermost` loops, and no sooner.
    pub(super) fn deliver(
        &mut self,
        supply: &Supply,
        guard: &Polyhedron,
        outermost: usize,
    ) -> Expr {
        if let Supply::Static(_) = supply
            && let Some(Supply::Static(immediate)) = supply.without(ROW..TIME, guard)
        {
            return immediate;
        }
        let (level, phase) = (self.level, std::mem::replace(&mut self.phase, Phase::Deliver));
        // What an inner loop does not change is delivered before it.
        let (mut supply, mut guard) = (supply.clone(), guard.clone());
        while self.level > outermost {
            let time = TIME + self.level - 1;
            let Some(steady) =
                supply.without(time..time + 1, &guard).filter(|_| guard.projects_exactly(time))
            else {
                break;
            };
            (supply, guard, self.level) = (steady, guard.without(time), self.level - 1);
        }
        let value = self.send(supply, guard, outermost > 0);
        (self.level, self.phase) = (level, phase);
        value
    }

    /// `may_change` says that the stage is still writing the host's array.
    fn send(&mut self, supply: Supply, guard: Polyhedron, may_change: bool) -> Expr {
        let floor = &self.flow.layout.floor;
        let is_buffered =
            matches!(supply, Supply::Element(Element { store: Store::Buffer(_), .. }));
        let edge = [ROW, COL]
            .into_iter()
            .find(|axis| floor.tile[*axis] == 1 || guard.implies(-Affine::variable(*axis)));
        let port = edge.map(|axis| side(axis, false));
        let is_loaded = port.is_none() && self.level == 0 && self.may_load() && !is_buffered;

        let mut same = self.delivered.iter().filter(|known| {
            known.level == self.level && known.port == port && known.delivery.supply == supply
        });
        if let Some(known) = same
            .clone()
            .find(|known| guard.is_within(&known.delivery.guard))
            .filter(|_| !may_change)
        {
            return Expr::Register(known.delivery.register, port);
        }
        // Feeds and loads touch only their own cells, so they can add to what a register has.
        let shared = same
            .next()
            .filter(|_| !may_change && (port.is_some() || is_loaded))
            .map(|known| known.delivery.register);
        let register = shared.unwrap_or_else(|| {
            let life = if self.level < self.depth { Life::Lasting } else { Life::Temporary };
            self.register(&self.name_of(&supply), life)
        });
        let delivery = Delivery { register, guard, supply };
        match port {
            Some(side) => self.feed(side, delivery.clone()),
            None if is_loaded => {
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
            }
            // A later tile may still have to make what a buffer holds for another part of the line.
            None if !(is_buffered && floor.is_tiled()) && self.spread(&delivery) => {}
            None if !is_buffered && self.stream(&delivery) => {}
            None => drop(self.push(delivery.guard.clone(), Work::Scatter(vec![delivery.clone()]))),
        }
        self.delivered.push(Delivered { delivery, level: self.level, port });
        Expr::Register(register, port)
    }

    fn name_of(&self, supply: &Supply) -> String {
        match supply {
            Supply::Element(Element {
                store: Store::Declared(variable) | Store::Buffer(variable),
                ..
            }) => self.flow.graph.variables[*variable].name.clone(),
            Supply::Static(_) => "INDEX".into(),
            Supply::Flag(_) => "FLAG".into(),
        }
    }

    fn feed(&mut self, side: Side, delivery: Delivery) {
        self.plan.slots[delivery.register.0].is_supplied = true;
        self.push(delivery.guard.clone(), Work::Feed(Feed { side, delivery }));
    }

    /// A value that a whole row, or column, shares enters at the edge and crosses in one diagonal.
    fn spread(&mut self, Delivery { register, guard, supply }: &Delivery) -> bool {
        let shared = |axis: usize| {
            Some((
                axis,
                supply.without(axis..axis + 1, guard).filter(|_| guard.projects_exactly(axis))?,
            ))
        };
        let Some((axis, supply)) = shared(COL).or_else(|| shared(ROW)) else { return false };
        let (lines, edge) = (guard.without(axis), side(axis, false));
        let reach = lines
            .and(&self.flow.layout.floor.cells())
            .and(&hull(guard).keeping(|form| form.coefficients[axis] < 0));
        self.feed(edge, Delivery { register: *register, guard: lines, supply });
        self.phase = Phase::Fetch;
        self.assign(*register, register.of(edge), &reach);
        true
    }

    /// A value that the next step needs one cell further on flows through the mesh, as in a
    /// classical systolic array.
    fn stream(&mut self, Delivery { register, guard, supply }: &Delivery) -> bool {
        let (forms, defined) = match supply {
            Supply::Element(Element { store: Store::Declared(input), subscripts }) => (
                subscripts.clone(),
                self.flow.graph.variables[*input].extent().preimage(subscripts),
            ),
            Supply::Flag(set) => (set.constraints().collect(), Polyhedron::default()),
            _ => return false,
        };
        let time = TIME + self.level.max(1) - 1;
        let (first, last) = guard.range(Affine::variable(time));
        let is_steady = |(axis, way): &(usize, i64)| {
            forms.iter().all(|form| form.coefficients[time] + way * form.coefficients[*axis] == 0)
        };
        let Some((axis, way)) =
            [(COL, -1), (ROW, -1), (COL, 1), (ROW, 1)].into_iter().find(is_steady)
        else {
            return false;
        };
        if self.level == 0 || first == last || line(guard, ROW).or(line(guard, COL)).is_some() {
            return false;
        }
        let slot = &mut self.plan.slots[register.0];
        (slot.life, slot.is_supplied) = (Life::Lasting, true);
        let rounds = guard
            .shadow(|variable| (TIME..time).contains(&variable))
            .and(&self.flow.layout.floor.cells());
        let before = [variables(0..time), vec![Affine::constant(first - 1)]].concat();
        self.prime(Delivery {
            register: *register,
            guard: rounds.and(&defined.preimage(&before)),
            supply: supply.through(&before),
        });

        let (steps, source) =
            (rounds.with_range(Affine::variable(time), first, last), side(axis, way < 0));
        let feed = Feed {
            side: source,
            delivery: Delivery {
                register: *register,
                guard: steps.and(&defined),
                supply: supply.clone(),
            },
        };
        // `X := X.w` would be a broadcast, so a shift eastwards takes a second register.
        let landing: Register =
            if source.lags() { *register } else { self.register("T", Life::Temporary) };
        self.phase = Phase::Fetch;
        self.push(steps.clone(), Work::Assign(landing, register.of(source), vec![feed]));
        if landing != *register {
            self.assign(*register, landing.into(), &steps);
        }
        true
    }

    /// Fills a stream before the loop in which it flows.
    fn prime(&mut self, delivery: Delivery) {
        self.level -= 1;
        if self.level == 0 && self.may_load() {
            self.plan.loads.push(delivery);
        } else {
            self.push(delivery.guard.clone(), Work::Scatter(vec![delivery]));
        }
        self.level += 1;
    }
}
