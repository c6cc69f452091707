//! Moves a value from cell to cell: by hops, by broadcasts, and through delay lines.

use systole_simulator::program::{Expr, Register, Side};

use super::build::Builder;
use super::{Assign, Delivery, Feed, Order, Work, axis, hull, neighbours, side};
use crate::ids::OpId;
use crate::polyhedra::{Affine, Polyhedron, Size, covering, variables};
use crate::synthesis::flow::{Age, Link};
use crate::synthesis::mapping::{COL, ROW, TIME};

/// A value that a link has brought.
pub(super) struct Fetched {
    link: Link,
    guard: Polyhedron,
    /// The operation that reads the register, and whether it reads a neighbour's.
    first: OpId,
    is_hop: bool,
    holder: Register,
}

/// Registers that hold what another held one step ago, two steps ago, and so on.
#[derive(Default)]
pub(super) struct DelayLine {
    registers: Vec<Register>,
    /// The first and the last row, column and step of each loop in which it must shift.
    bounds: Vec<(Size, Size)>,
}

/// One part of a way, with the cells that hold the value at its end.
enum Leg {
    Hop(Side, Polyhedron, Vec<Feed>),
    /// Along an axis, from a place on each line.
    Broadcast(usize, Affine, Polyhedron),
}

impl Builder<'_> {
    /// Brings a value to the cells of `guard`, and gives the register that then holds it.
    pub(super) fn fetch(&mut self, link: &Link, guard: &Polyhedron) -> Expr {
        let serves = |known: &&Fetched| known.link == *link && guard.is_within(&known.guard);
        if let Some(known) = self.fetched.iter().find(serves) {
            return known.holder.into();
        }
        let name = self.plan.slots[link.register.0].name.clone();
        let mut holder = match link.age {
            Age::Held(steps @ 1..) => self.delayed(link, steps, guard),
            _ => link.register,
        };
        let (first, legs) = (self.ops.next_key(), self.legs(link, guard));
        let is_hop = matches!(legs.last(), Some(Leg::Hop(..)));
        if legs.is_empty() {
            let copy = self.register(&format!("{name}0"));
            self.assign(copy, std::mem::replace(&mut holder, copy).into(), guard);
        }
        for leg in legs.into_iter().rev() {
            let suffix = match &leg {
                Leg::Hop(side, ..) => side.letter().to_ascii_uppercase(),
                Leg::Broadcast(..) => 'B',
            };
            let next = self.register(&format!("{name}{suffix}"));
            match leg {
                Leg::Hop(side, cells, mut feeds) => {
                    feeds.iter_mut().for_each(|feed| feed.delivery.register = holder);
                    let assign = Assign { feeds, ..self.assignment(next, holder.of(side), &cells) };
                    self.push(cells, Work::Assign(assign));
                }
                Leg::Broadcast(axis, from, cells) => {
                    self.broadcast(next, holder, axis, from, &cells)
                }
            }
            holder = next;
        }
        self.fetched.push(Fetched {
            link: link.clone(),
            guard: guard.clone(),
            first,
            is_hop,
            holder,
        });
        holder.into()
    }

    /// The way back from the consumers to the producers.
    fn legs(&self, link: &Link, guard: &Polyhedron) -> Vec<Leg> {
        let allocation = &self.flow.map.allocation;
        // A leg along a row keeps to the rows of the consumers, so it can share their diagonal.
        let ends_in_column =
            link.offset(ROW).is_none() && (link.from[ROW].uses(COL) || link.offset(COL).is_some());
        let (mut legs, mut cells, mut stand_ins) =
            (Vec::new(), guard.clone(), link.stand_ins.clone());
        for along in if ends_in_column { [ROW, COL] } else { [COL, ROW] } {
            let place = Affine::variable(along);
            let Some(distance) = link.offset(along) else {
                // The cell that makes the value would have to make it twice to start a broadcast
                // in the same diagonal, so its east neighbour starts it.
                let is_handed_on = link.age == Age::Fresh
                    && along == COL
                    && link.from[ROW] == Affine::variable(ROW)
                    && cells.implies(place - link.from[COL] - 1);
                let from = link.from[along] + i64::from(is_handed_on);
                let starts =
                    cells.without(along).with_equal(&[place], &[from]).and(&allocation.cells());
                legs.push(Leg::Broadcast(along, from, std::mem::replace(&mut cells, starts)));
                if is_handed_on {
                    legs.push(Leg::Hop(Side::West, cells.clone(), Vec::new()));
                }
                continue;
            };
            let towards = side(along, distance > 0);
            let line = if distance > 0 { allocation.mesh[along] - 1 } else { 0.into() };
            let mut step_back = variables(ROW..TIME);
            step_back[along] = place - distance.signum();
            for _ in 0..distance.abs() {
                let mut feeds = Vec::new();
                for (part, value) in &mut stand_ins {
                    let guard = part.and(&cells).with_range(place, line, line);
                    if !guard.is_empty() {
                        let delivery = Delivery {
                            register: Register(0),
                            guard,
                            value: value.clone(),
                            lanes: Vec::new(),
                        };
                        feeds.push(Feed { side: towards, line, delivery });
                    }
                    (*part, *value) = (part.preimage(&step_back), value.through(&step_back));
                }
                let earlier = neighbours(&cells, Some(towards)).and(&allocation.cells());
                legs.push(Leg::Hop(towards, std::mem::replace(&mut cells, earlier), feeds));
            }
        }
        legs
    }

    /// Spreads `holder` from one place on each line to `cells`: in one diagonal forwards, and in
    /// two for each cell backwards.
    fn broadcast(
        &mut self,
        target: Register,
        holder: Register,
        along: usize,
        from: Affine,
        cells: &Polyhedron,
    ) {
        let place = Affine::variable(along);
        let lines = cells.without(along).and(&self.flow.map.allocation.cells());
        self.assign(target, holder.into(), &lines.clone().with_equal(&[place], &[from]));
        for (towards, sign) in [(side(along, false), 1), (side(along, true), -1)] {
            let beyond = Polyhedron::default().with((place - from) * sign - 1);
            if !cells.meets(&beyond) {
                continue;
            }
            let guard = lines.and(&beyond).and(&hull(cells).keeping(|form| form[along] * sign < 0));
            let value = self.masked(target, target.of(towards), &guard, &beyond);
            let assign = self.assignment(target, value, &guard);
            let rounds = || match from.uses(1 - axis(towards)) {
                true => Affine::from(cells.extent(from - place).1),
                false => from - cells.extent(place).0,
            };
            self.push(
                hull(&guard),
                if towards.lags() { Work::Relay(assign, rounds()) } else { Work::Assign(assign) },
            );
        }
    }

    /// The register that shows another as it was some steps earlier.
    fn delayed(&mut self, link: &Link, steps: usize, guard: &Polyhedron) -> Register {
        let register = link.register;
        let mut needed: Vec<_> =
            (0..TIME + self.depth).map(|at| guard.extent(Affine::variable(at))).collect();
        for (needed, source) in needed.iter_mut().zip(link.from.map(|form| guard.extent(form))) {
            *needed = covering(*needed, source);
        }
        let first = &mut needed[TIME + self.depth - 1].0;
        *first = *first - steps as i64;
        let mut line = self.delay_lines.remove(&register).unwrap_or_default();
        while line.registers.len() < steps {
            let name = format!("{}{}", self.plan.slots[register.0].name, line.registers.len() + 1);
            line.registers.push(self.lasting(&name));
        }
        for (needed, known) in needed.iter_mut().zip(&line.bounds) {
            *needed = covering(*needed, *known);
        }
        let delayed = line.registers[steps - 1];
        self.delay_lines.insert(register, DelayLine { bounds: needed, ..line });
        delayed
    }

    /// A value of this step is fetched after it is made, and one of an earlier step before it is
    /// overwritten. Then the delay lines move on.
    pub(super) fn order_fetches(&mut self) {
        let (flow, results, fetched) =
            (self.flow, self.results.clone(), std::mem::take(&mut self.fetched));
        let writers = |register: Register| {
            results.iter().filter(move |(_, task)| flow.registers.of(task.statement) == register)
        };
        for Fetched { link, guard, first, is_hop, .. } in &fetched {
            for (writer, task) in writers(link.register) {
                match link.age {
                    Age::Fresh => {
                        let when = Some(guard.and(&task.guard.preimage(&link.from)))
                            .filter(|when| !when.is_empty());
                        self.ops[*first].after.extend(when.map(|when| Order {
                            op: *writer,
                            is_hop: *is_hop,
                            when,
                        }));
                    }
                    Age::Held(0) => self.order(*first, *writer),
                    Age::Held(_) => {}
                }
            }
        }
        for (register, line) in std::mem::take(&mut self.delay_lines) {
            let guard = (line.bounds.iter().zip(0..))
                .fold(flow.map.allocation.cells(), |guard, ((first, last), at)| {
                    guard.with_range(Affine::variable(at), *first, *last)
                });
            let (stages, mut previous) = ([vec![register], line.registers].concat(), None);
            for back in (1..stages.len()).rev() {
                let shift = self.assign(stages[back], stages[back - 1].into(), &guard);
                let readers = fetched
                    .iter()
                    .filter(|one| one.link.register == register && one.link.age == Age::Held(back));
                readers
                    .map(|one| one.first)
                    .chain(previous.replace(shift))
                    .for_each(|earlier| self.order(earlier, shift));
            }
            for (writer, _) in writers(register) {
                previous.into_iter().for_each(|shift| self.order(shift, *writer));
            }
        }
    }
}
