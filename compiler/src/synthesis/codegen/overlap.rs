//! Hides the transfers of a tile behind the work of its neighbours in time. Conveyors ride on a
//! diagonal of its longest loop, with as few lanes as the length of that loop allows.

use systole_simulator::program::{Assignment, Expr, Register, Statement};

use super::write::Writer;
use super::{repeat, when};
use crate::diagnostic::{Problem, Span};
use crate::polyhedra::Polyhedron;
use crate::polyhedra::statics::{digits, not_negative, tidy};
use crate::synthesis::distinct;
use crate::synthesis::mapping::{COL, Obstacle, ROW};
use crate::synthesis::operations::{Collection, Delivery, Slot};

/// A diagonal that all cells run in every round of some loops.
#[derive(Default)]
struct Carrier {
    /// Its place in each block on the way to it.
    path: Vec<usize>,
    /// The first value and the rounds of each loop.
    loops: Vec<(i64, i64)>,
}

impl Carrier {
    fn steps(&self) -> i64 {
        self.loops.iter().map(|(_, rounds)| rounds).product()
    }

    /// The one that runs most often in a block.
    fn within(block: &[Statement]) -> Option<Self> {
        let candidate = |(at, statement): (usize, &Statement)| {
            let mut carrier = match statement {
                Statement::Diagonal(arms) => {
                    matches!(&arms[..], [arm] if arm.rows == Expr::TRUE && arm.cols == Expr::TRUE)
                        .then(Self::default)?
                }
                Statement::For { start, end, body, .. } => {
                    let (start, end, mut inner) =
                        (start.integer(&[]).ok()?, end.integer(&[]).ok()?, Self::within(body)?);
                    inner.loops.insert(0, (start, end - start));
                    inner
                }
                _ => return None,
            };
            carrier.path.insert(0, at);
            Some(carrier)
        };
        block.iter().enumerate().filter_map(candidate).max_by_key(Self::steps)
    }

    /// How many times it has run before, given the variable of its outermost loop.
    fn count(&self, first: usize) -> Expr {
        let digit = |count: Expr, (&(start, rounds), at): (&(i64, i64), usize)| {
            count * rounds + Expr::Variable(at) - start
        };
        tidy(&self.loops.iter().zip(first..).fold(0.into(), digit))
    }
}

impl Writer<'_> {
    pub(super) fn overlapped(&mut self, context: &Polyhedron) -> Result<Vec<Statement>, Obstacle> {
        let (plan, allocation) = (self.plan, &self.map.allocation);
        let (axis, tiles, tile) =
            (self.short_axis(), allocation.tiles[ROW] * allocation.tiles[COL], self.enter());
        self.set_tile(&tile);
        let mut body = self.tile(context)?;
        let lines = allocation.mesh[axis];
        // What leaves must be gone before the next change of tiles, which is the first diagonal.
        let carrier = Carrier::within(&body).filter(|carrier| {
            !carrier.loops.is_empty() && carrier.steps() * plan.resources.lanes >= lines
        });
        let Some(carrier) = carrier.filter(|_| self.handovers.is_empty() || !self.is_irregular)
        else {
            return Err(Obstacle {
                stage: 0,
                problem: Problem::new("no loop of a tile can hide its transfers"),
            });
        };
        let lanes = (lines - 1) / carrier.steps() + 1;
        let (rounds, step) = ((lines - 1) / lanes + 1, carrier.count(self.depth));

        let (mut moves, mut feeds, mut reads) = (Vec::new(), Vec::new(), Vec::new());
        self.set_tile(&(tile.clone() + 1));
        for (arriving, _) in &plan.arrivals {
            let delivery =
                Delivery { lanes: self.belt(arriving.register, lanes), ..arriving.clone() };
            moves.extend(self.shift(delivery.register, &delivery.lanes, axis));
            feeds.extend(self.put_on(
                &delivery,
                axis,
                &(Expr::from(carrier.steps() - 1) - step.clone()),
                context,
            ));
        }
        self.set_tile(&(tile.clone() - 1));
        for register in
            distinct(plan.departures.iter().map(|(leaving, _)| leaving.register).collect())
        {
            let lanes = self.belt(register, lanes);
            moves.extend(self.shift(register, &lanes, axis));
            for (leaving, _) in
                plan.departures.iter().filter(|(leaving, _)| leaving.register == register)
            {
                reads.extend(self.take_off(
                    &Collection { lanes: lanes.clone(), ..leaving.clone() },
                    axis,
                    &step,
                    context,
                ));
            }
        }
        let is_late = not_negative(&[
            Expr::from(tiles - 2) - tile.clone(),
            step.clone() - (carrier.steps() - rounds),
        ]);
        let is_early = not_negative(&[tile - 1, Expr::from(rounds - 1) - step]);
        ride(&mut body, &carrier.path, moves, [when(is_late, feeds), when(is_early, reads)]);
        body.extend(self.padding(&body, allocation.mesh[ROW].max(allocation.mesh[COL])));
        self.leave();

        self.set_tile(&0.into());
        let first: Vec<_> = plan.arrivals.iter().map(|(arriving, _)| arriving.clone()).collect();
        let mut program =
            if first.is_empty() { Vec::new() } else { self.scatter(&first, Span::NONE, context) };
        program.push(repeat(Some("tile"), [0.into(), tiles.into()], body));
        self.set_tile(&(tiles - 1).into());
        let last: Vec<_> = plan
            .departures
            .iter()
            .map(|(leaving, source)| Collection { register: *source, ..leaving.clone() })
            .collect();
        program.extend(if last.is_empty() {
            Vec::new()
        } else {
            self.gather(&last, Span::NONE, context)
        });
        Ok(program)
    }

    /// Lays the real mesh on the tile of this number, counted row by row.
    fn set_tile(&mut self, tile: &Expr) {
        let allocation = &self.map.allocation;
        for (axis, place) in digits(tile, &allocation.tiles).into_iter().enumerate() {
            let place = match allocation.tiles {
                tiles if tiles[axis] == 1 => 0.into(),
                tiles if tiles[1 - axis] == 1 => tile.clone(),
                _ => place,
            };
            self.set_corner(axis, tidy(&(place * allocation.mesh[axis])));
        }
    }

    /// The lanes of a conveyor, which nothing else uses.
    fn belt(&mut self, register: Register, lanes: i64) -> Vec<Register> {
        let slot = Slot {
            name: format!("{}_lane", self.slots[register.0].name),
            ty: self.slots[register.0].ty,
            is_lasting: true,
            is_supplied: true,
            is_lane: true,
        };
        let lane = |_| {
            self.slots.push(slot.clone());
            self.registers.claim(Register(self.slots.len() - 1), &slot);
            Register(self.slots.len() - 1)
        };
        (0..lanes).map(lane).collect()
    }
}

/// Adds some moves to the diagonal at the end of a path, and statements before and after it.
fn ride(
    block: &mut Vec<Statement>,
    path: &[usize],
    moves: Vec<(Register, Expr)>,
    [before, after]: [Vec<Statement>; 2],
) {
    match &mut block[path[0]] {
        Statement::For { body, .. } => return ride(body, &path[1..], moves, [before, after]),
        Statement::Diagonal(arms) => arms[0]
            .assignments
            .extend(moves.into_iter().map(|(target, value)| Assignment::new(target, value))),
        _ => {}
    }
    block.splice(path[0] + 1..path[0] + 1, after);
    block.splice(path[0]..path[0], before);
}
