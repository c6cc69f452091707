//! Hides the transfers of a tile behind the work of its neighbours in time. Conveyors ride on a
//! diagonal of its longest loop, with as few lanes as the length of that loop allows.

use systole_simulator::program::{Assignment, Expr, Register, Statement};

use super::transfer::transport;
use super::write::Writer;
use super::{repeat, when};
use crate::diagnostic::{Problem, Span};
use crate::ids::StageId;
use crate::polyhedra::statics::{digits, not_negative, tidy};
use crate::polyhedra::{Polyhedron, Size, symbols};
use crate::synthesis::distinct;
use crate::synthesis::mapping::{Bands, COL, Obstacle, ROW};
use crate::synthesis::operations::{Collection, Delivery, Slot};

/// A diagonal that all cells run in every round of some loops.
#[derive(Default)]
struct Carrier {
    /// Its place in each block on the way to it.
    path: Vec<usize>,
    /// The first value and the rounds of each loop.
    loops: Vec<(Size, Size)>,
}

impl Carrier {
    fn steps(&self) -> Size {
        self.loops.iter().fold(1.into(), |steps, (_, rounds)| steps * *rounds)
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
                        (Size::of(start)?, Size::of(end)?, Self::within(body)?);
                    inner.loops.insert(0, (start, end - start));
                    inner
                }
                _ => return None,
            };
            carrier.path.insert(0, at);
            Some(carrier)
        };
        block
            .iter()
            .enumerate()
            .filter_map(candidate)
            .max_by_key(|carrier| carrier.steps().typical())
    }

    /// How many times it has run before, given the variable of its outermost loop.
    fn count(&self, first: usize) -> Expr {
        let digit = |count: Expr, (&(start, rounds), at): (&(Size, Size), usize)| {
            count * rounds + Expr::Variable(at) - start
        };
        tidy(&self.loops.iter().zip(first..).fold(0.into(), digit))
    }
}

/// What enters for the next tile, and what leaves of the last.
struct Belts {
    arriving: Vec<Delivery>,
    leaving: Vec<Collection>,
}

impl Writer<'_> {
    pub(super) fn overlapped(&mut self, context: &Polyhedron) -> Result<Vec<Statement>, Obstacle> {
        let (plan, allocation) = (self.plan, &self.map.allocation);
        let (axis, tiles, tile) =
            (self.short_axis(), allocation.tiles[ROW] * allocation.tiles[COL], self.enter());
        self.set_tile(&tile);
        let mut body = self.tile(context)?;
        let lines = allocation.length(axis);
        // What leaves must be gone before the next change of tiles, which is the first diagonal.
        let carrier = Carrier::within(&body).filter(|carrier| {
            !carrier.loops.is_empty()
                && carrier.loops.iter().all(|(_, rounds)| symbols::assume(*rounds - 1))
                && carrier.steps().typical().saturating_mul(plan.resources.lanes) >= lines
        });
        let Some(carrier) = carrier.filter(|_| self.handovers.is_empty() || !self.is_irregular)
        else {
            return Err(Obstacle {
                stage: StageId(0),
                problem: Problem::new("no loop of a tile can hide its transfers"),
            });
        };
        let lanes = ((lines - 1) / carrier.steps().bounds().0.max(1) + 1).min(plan.resources.lanes);
        let (belts, rounds) = (self.belts(lanes), (lines - 1) / lanes + 1);
        let (steps, moves) = (carrier.steps().max(rounds), self.moves(&belts));
        let serve = |writer: &mut Self, step: Expr| {
            let is_late = not_negative(&[
                Expr::from(tiles - 2) - tile.clone(),
                step.clone() - (steps - rounds),
            ]);
            let is_early = not_negative(&[tile.clone() - 1, Expr::from(rounds - 1) - step.clone()]);
            writer.set_tile(&(tile.clone() + 1));
            let left = Expr::from(steps - 1) - step.clone();
            let feeds = Vec::from_iter(
                belts.arriving.iter().flat_map(|one| writer.put_on(one, axis, &left, context)),
            );
            writer.set_tile(&(tile.clone() - 1));
            let reads = Vec::from_iter(
                belts.leaving.iter().flat_map(|one| writer.take_off(one, axis, &step, context)),
            );
            [when(is_late, feeds), when(is_early, reads)]
        };
        let step = carrier.count(self.depth);
        ride(&mut body, &carrier.path, moves.clone(), serve(self, step));
        // At sizes for which the loop is too short, the conveyors finish by themselves.
        if steps != carrier.steps() {
            let step = self.enter();
            let [feeds, reads] = serve(self, step);
            self.leave();
            let shift = Statement::Diagonal(vec![transport(moves.into_iter(), Span::NONE)]);
            body.push(repeat(
                Some("shift"),
                [carrier.steps().into(), rounds.into()],
                [feeds, vec![shift], reads].concat(),
            ));
        }
        body.extend(self.padding(&body, allocation.length(ROW).max(allocation.length(COL))));
        self.leave();

        self.set_tile(&0.into());
        // The first and the last transfer hide behind nothing. Where the tiles may be few, that counts.
        let belts = if tiles.number().is_some() { self.without_lanes() } else { belts };
        let first = belts.arriving;
        let mut program =
            if first.is_empty() { Vec::new() } else { self.scatter(&first, Span::NONE, context) };
        program.push(repeat(Some("tile"), [0.into(), tiles.into()], body));
        for axis in [ROW, COL] {
            self.set_corner(axis, (allocation.extent(axis) - allocation.mesh[axis]).into());
        }
        let source = |leaving: Collection| {
            let own = plan.departures.iter().find(|(own, _)| own.register == leaving.register);
            Collection { register: own.map_or(leaving.register, |(_, source)| *source), ..leaving }
        };
        let last = Vec::from_iter(belts.leaving.into_iter().map(source));
        program.extend(if last.is_empty() {
            Vec::new()
        } else {
            self.gather(&last, Span::NONE, context)
        });
        Ok(program)
    }

    /// Lays the real mesh on the tile of this number.
    fn set_tile(&mut self, tile: &Expr) {
        let (allocation, bands) = (&self.map.allocation, self.plan.bands());
        let places = match allocation.tiles {
            _ if bands != Bands::default() => bands.tile(tile, allocation.counts().tiles).into(),
            [rows, cols] if rows == 1 || cols == 1 => {
                [rows, cols].map(|lines| if lines == 1 { 0.into() } else { tile.clone() }).into()
            }
            tiles => digits(tile, &tiles),
        };
        for (axis, place) in places.into_iter().enumerate() {
            self.set_corner(axis, tidy(&(place * allocation.mesh[axis])));
        }
    }

    fn without_lanes(&self) -> Belts {
        Belts {
            arriving: self.plan.arrivals.iter().map(|(arriving, _)| arriving.clone()).collect(),
            leaving: self.plan.departures.iter().map(|(leaving, _)| leaving.clone()).collect(),
        }
    }

    fn belts(&mut self, lanes: i64) -> Belts {
        let mut belts = self.without_lanes();
        belts.arriving.iter_mut().for_each(|one| one.lanes = self.belt(one.register, lanes));
        for register in distinct(belts.leaving.iter().map(|one| one.register).collect()) {
            let lanes = self.belt(register, lanes);
            belts
                .leaving
                .iter_mut()
                .filter(|one| one.register == register)
                .for_each(|one| one.lanes.clone_from(&lanes));
        }
        belts
    }

    /// One round of all conveyors.
    fn moves(&self, belts: &Belts) -> Vec<(Register, Expr)> {
        let leaving =
            distinct(belts.leaving.iter().map(|one| (one.register, &one.lanes)).collect());
        let all = belts.arriving.iter().map(|one| (one.register, &one.lanes)).chain(leaving);
        all.flat_map(|(register, lanes)| self.shift(register, lanes, self.short_axis())).collect()
    }

    /// The lanes of a conveyor, which nothing else uses.
    fn belt(&mut self, register: Register, lanes: i64) -> Vec<Register> {
        let slot = Slot {
            name: format!("{}_lane", self.slots[register.0].name),
            ty: self.slots[register.0].ty,
            is_lasting: true,
            is_supplied: true,
            is_lane: true,
            is_constant: false,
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
