//! Runs a virtual mesh on a smaller real one, a tile at a time: the locally parallel, globally
//! sequential partition. Every tile runs the same program, on its own part of the virtual mesh.

use systole_simulator::program::{Binary, Expr, Statement};

use super::bounds::{after, ends, faces};
use super::tally::fewest;
use super::write::{CORNER, Writer};
use super::{idle, position, repeat, when};
use crate::diagnostic::Span;
use crate::polyhedra::statics::{not_negative, quotient, tidy};
use crate::polyhedra::{Affine, Polyhedron, Size};
use crate::synthesis::mapping::{COL, Obstacle, ROW, TIME};

impl Writer<'_> {
    /// The rounds of the host's loops in which the phase has work, and its statements for one.
    pub(super) fn phase(&mut self) -> Result<(Polyhedron, Vec<Statement>), Obstacle> {
        let (plan, allocation) = (self.plan, &self.map.allocation);
        let outer = TIME..TIME + self.map.given();
        let own = self
            .map
            .phase
            .members()
            .map(|at| self.map[at].guard.onto(|variable| outer.contains(&variable)));
        let own: Vec<_> = own.collect();
        let boxed = outer.clone().flat_map(|time| {
            Vec::from_iter(faces(&own, time, |_| false, &Polyhedron::default()).constraints())
        });
        let rounds = Polyhedron::envelope(&own).and(&boxed.collect());
        let mut context = allocation.cells().and(&rounds);
        for axis in [ROW, COL].into_iter().filter(|axis| allocation.tiles[*axis] != 1) {
            let last: Size = if allocation.slides[axis] {
                allocation.extent(axis)
            } else {
                allocation.extent(axis) - allocation.mesh[axis]
            };
            context = context.with_range(Affine::variable(CORNER + axis), 0, last);
        }
        let mut body = Vec::new();
        for load in &plan.loads {
            self.registers.claim(load.register, &plan.slots[load.register.0]);
            body.extend(self.show(load, None, &[], &context));
        }
        body.extend(match plan.is_overlapped() {
            true => self.overlapped(&context)?,
            false => self.bands(&context)?,
        });
        Ok((rounds, body))
    }

    /// Says where along an axis the real mesh lies in the virtual one.
    pub(super) fn set_corner(&mut self, axis: usize, corner: Expr) {
        let place = if self.map.allocation.lines(axis) != 1 { position(axis) } else { 0.into() };
        self.values[axis] = tidy(&(corner.clone() + place));
        self.values[CORNER + axis] = corner;
    }

    /// The virtual cells that the real mesh stands for.
    pub(super) fn window(&self) -> Polyhedron {
        self.window_along(ROW).and(&self.window_along(COL))
    }

    fn window_along(&self, axis: usize) -> Polyhedron {
        let (allocation, place) =
            (&self.map.allocation, Affine::variable(axis) - Affine::variable(CORNER + axis));
        match allocation.tiles[axis] == 1 {
            true => Polyhedron::default(),
            false => Polyhedron::default().with_range(place, 0, allocation.mesh[axis] - 1),
        }
    }

    /// The loops over the tiles that have work.
    fn bands(&mut self, context: &Polyhedron) -> Result<Vec<Statement>, Obstacle> {
        let bands = self.plan.bands();
        if bands.width == 1 {
            return self.tiles(0, None, context);
        }
        let first = self.enter() * bands.width;
        let body = self.tiles(0, Some(&first), context)?;
        self.leave();
        let count = bands.count(self.map.allocation.counts().tiles);
        Ok(vec![repeat(Some("band"), [0.into(), count.into()], body)])
    }

    /// Those inside `level` others of a band, which starts at some line of tiles.
    fn tiles(
        &mut self,
        level: usize,
        band: Option<&Expr>,
        context: &Polyhedron,
    ) -> Result<Vec<Statement>, Obstacle> {
        let (allocation, bands) = (&self.map.allocation, self.plan.bands());
        let Some(&axis) = bands.loops().get(level) else { return self.tile(context) };
        if allocation.tiles[axis] == 1 {
            return self.tiles(level + 1, band, context);
        }
        let window =
            if level > 0 { self.window_along(1 - axis).and(context) } else { context.clone() };
        let mut sets: Vec<_> = self
            .plan
            .parts
            .iter()
            .flat_map(|part| &part.ops)
            .flat_map(|op| self.reach(op))
            .collect();
        sets.dedup();
        let sets: Vec<_> =
            sets.iter().map(|set| set.and(&window)).filter(|set| !set.is_empty()).collect();
        let is_outer = |at: usize| {
            (TIME..TIME + self.map.given()).contains(&at) || level > 0 && at == CORNER + 1 - axis
        };
        let [low, high] = ends(&faces(&sets, axis, is_outer, context), axis, &self.values);

        if allocation.is_stacked() {
            return self
                .stacked([low, high].map(|end| quotient(end, allocation.mesh[axis])), context);
        }
        let (length, tile) = (allocation.length(axis), self.enter());
        let (mut start, mut last, corner) = match allocation.slides[axis] {
            true => (0.into(), quotient(high - low.clone(), length), low + tile * length),
            false => (quotient(low, length), quotient(high, length), tile * length),
        };
        if let Some(first) = band.filter(|_| axis == bands.axis) {
            start = tidy(&if start == 0.into() {
                first.clone()
            } else {
                start.binary(Binary::Max, first.clone())
            });
            last = tidy(&(first.clone() + (bands.width - 1)).binary(Binary::Min, last));
        }
        self.set_corner(axis, tidy(&corner));
        let mut body = self.tiles(level + 1, band, context)?;
        let has_several = not_negative(&[(allocation.tiles[axis] - 2).into()]);
        body.extend(when(has_several, self.padding(&body, length).into_iter().collect()));
        self.leave();
        self.is_irregular |= Size::of(&start).and(Size::of(&last)).is_none();
        Ok(vec![repeat(Some(["tile_row", "tile_col"][axis]), [start, after(&last)], body)])
    }

    /// The idle diagonals after a tile until what it hands over has crossed so many lines.
    pub(super) fn padding(&self, body: &[Statement], lines: i64) -> Option<Statement> {
        let hands_over = !self.handovers.is_empty() || !self.plan.flow.spilled.is_empty();
        // In tiles of one length, a value has the whole period of a tile to arrive.
        let period = if self.is_irregular { 1.into() } else { fewest(body) };
        idle(Size::from(lines) - period, Span::NONE).filter(|_| hands_over)
    }
}
