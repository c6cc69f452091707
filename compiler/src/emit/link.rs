//! Moves a value from cell to cell: by hops, by broadcasts, and through delay lines.

use systole_simulator::program::{Expr, Register, Side};

use super::build::Builder;
use super::op::{Delivery, Feed, Life, Phase, Work, axis, hull, neighbours, side};
use crate::flow::{Age, Link};
use crate::map::{COL, ROW, TIME};
use crate::polyhedra::{Affine, Polyhedron, spanning, variables};

/// An operation that reads a statement's register after the step's own writes.
pub(super) struct FreshRead {
    pub(super) op: usize,
    pub(super) register: usize,
    /// For each point of `guard`, the cell whose value it is after.
    pub(super) from: [Affine; 2],
    pub(super) guard: Polyhedron,
    pub(super) is_hop: bool,
}

/// Registers that hold what another held one step ago, two steps ago, and so on.
#[derive(Default)]
pub(super) struct DelayLine {
    registers: Vec<Register>,
    /// The first and the last row, column and step of each loop in which it must shift.
    bounds: Vec<(i64, i64)>,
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
        let name = self.plan.slots[link.register].name.clone();
        let mut holder = match link.age {
            Age::Held(steps @ 1..) => self.delayed(link, steps, guard),
            _ => Register(link.register),
        };
        self.phase = if link.age == Age::Fresh { Phase::Compute } else { Phase::Fetch };
        let (first, legs) = (self.ops.len(), self.legs(link, guard));
        if link.age == Age::Fresh {
            let is_hop = matches!(legs.last(), Some(Leg::Hop(..)));
            self.fresh_reads.push(FreshRead {
                op: first,
                register: link.register,
                from: link.from,
                guard: guard.clone(),
                is_hop,
            });
        }
        if legs.is_empty() {
            return self.temporary(holder.into(), guard);
        }
        for leg in legs.into_iter().rev() {
            let suffix = match &leg {
                Leg::Hop(side, ..) => side.letter().to_ascii_uppercase(),
                Leg::Broadcast(..) => 'B',
            };
            let next = self.register(&format!("{name}{suffix}"), Life::Temporary);
            match leg {
                Leg::Hop(side, cells, mut feeds) => {
                    feeds.iter_mut().for_each(|feed| feed.delivery.register = holder);
                    self.push(hull(&cells), Work::Assign(next, holder.of(side), feeds));
                }
                Leg::Broadcast(axis, from, cells) => {
                    self.broadcast(next, holder, axis, from, &cells)
                }
            }
            holder = next;
        }
        if link.age == Age::Fresh {
            self.passed_on.push(holder);
        }
        holder.into()
    }

    /// The way back from the consumers to the producers.
    fn legs(&self, link: &Link, guard: &Polyhedron) -> Vec<Leg> {
        let floor = &self.flow.layout.floor;
        let offset = |axis: usize| {
            Some(link.from[axis] - Affine::variable(axis)).filter(Affine::is_constant)
        };
        // A leg along a row keeps to the rows of the consumers, so it can share their diagonal.
        let ends_in_column =
            offset(ROW).is_none() && (link.from[ROW].uses(COL) || offset(COL).is_some());
        let (mut legs, mut cells, mut stand_ins) =
            (Vec::new(), guard.clone(), link.stand_ins.clone());
        for along in if ends_in_column { [ROW, COL] } else { [COL, ROW] } {
            let place = Affine::variable(along);
            let Some(Affine { constant: distance, .. }) = offset(along) else {
                // The cell that makes the value would have to make it twice to start a broadcast
                // in the same diagonal, so its east neighbour starts it.
                let is_handed_on = link.age == Age::Fresh
                    && along == COL
                    && link.from[ROW] == Affine::variable(ROW)
                    && cells.implies(place - link.from[COL] - 1);
                let from = link.from[along] + i64::from(is_handed_on);
                let starts = cells.without(along).with_equal(&[place], &[from]).and(&floor.cells());
                legs.push(Leg::Broadcast(along, from, std::mem::replace(&mut cells, starts)));
                if is_handed_on {
                    legs.push(Leg::Hop(Side::West, cells.clone(), Vec::new()));
                }
                continue;
            };
            let towards = side(along, distance > 0);
            let at_edge = if distance > 0 { place + 1 - floor.extent(along) } else { -place };
            let mut step_back = variables(ROW..TIME);
            step_back[along] = place - distance.signum();
            for _ in 0..distance.abs() {
                let mut feeds = Vec::new();
                for (part, supply) in &mut stand_ins {
                    let guard = part.and(&cells).with(at_edge);
                    if !guard.is_empty() {
                        feeds.push(Feed {
                            side: towards,
                            delivery: Delivery {
                                register: Register(0),
                                guard,
                                supply: supply.clone(),
                            },
                        });
                    }
                    (*part, *supply) = (part.preimage(&step_back), supply.through(&step_back));
                }
                let earlier = neighbours(&cells, Some(towards)).and(&floor.cells());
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
        let lines = cells.without(along).and(&self.flow.layout.floor.cells());
        self.assign(target, holder.into(), &lines.clone().with_equal(&[place], &[from]));
        for (towards, sign) in [(side(along, false), 1), (side(along, true), -1)] {
            let beyond = Polyhedron::default().with((place - from) * sign - 1);
            if !cells.meets(&beyond) {
                continue;
            }
            let guard = lines
                .and(&beyond)
                .and(&hull(cells).keeping(|form| form.coefficients[along] * sign < 0));
            let value = self.masked(target, target.of(towards), &guard, &beyond);
            let work = match towards.lags() {
                false => Work::Assign(target, value, Vec::new()),
                true if from.uses(1 - axis(towards)) => {
                    Work::Relay(target, value, Affine::constant(cells.range(from - place).1))
                }
                true => Work::Relay(target, value, from - cells.range(place).0),
            };
            self.push(hull(&guard), work);
        }
    }

    /// The register that shows another as it was some steps earlier.
    fn delayed(&mut self, link: &Link, steps: usize, guard: &Polyhedron) -> Register {
        let register = link.register;
        let mut needed: Vec<_> =
            (0..TIME + self.depth).map(|at| guard.range(Affine::variable(at))).collect();
        for (needed, source) in needed.iter_mut().zip(link.from.map(|form| guard.range(form))) {
            *needed = spanning(*needed, source);
        }
        needed[TIME + self.depth - 1].0 -= steps as i64;
        let mut line = self.delay_lines.remove(&register).unwrap_or_default();
        while line.registers.len() < steps {
            let name = format!("{}{}", self.plan.slots[register].name, line.registers.len() + 1);
            line.registers.push(self.register(&name, Life::Lasting));
        }
        for (needed, known) in needed.iter_mut().zip(&line.bounds) {
            *needed = spanning(*needed, *known);
        }
        let delayed = line.registers[steps - 1];
        self.delay_lines.insert(register, DelayLine { bounds: needed, ..line });
        delayed
    }

    pub(super) fn shift_delay_lines(&mut self) {
        self.phase = Phase::Delay;
        for (register, line) in std::mem::take(&mut self.delay_lines) {
            let guard = (line.bounds.iter().zip(0..))
                .fold(self.flow.layout.floor.cells(), |guard, ((first, last), at)| {
                    guard.with_range(Affine::variable(at), *first, *last)
                });
            for pair in [vec![Register(register)], line.registers].concat().windows(2).rev() {
                self.assign(pair[1], pair[0].into(), &guard);
            }
        }
    }
}
