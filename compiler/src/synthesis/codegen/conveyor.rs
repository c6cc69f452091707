//! A *conveyor* shifts a plane through the mesh, by as many lines in each diagonal as it has lanes.

use systole_simulator::program::{Expr, Register, Statement};

use super::repeat;
use super::transfer::transport;
use super::write::Writer;
use crate::diagnostic::Span;
use crate::polyhedra::Polyhedron;
use crate::polyhedra::statics::tidy;
use crate::synthesis::mapping::{COL, ROW};
use crate::synthesis::operations::{Collection, Delivery, side};

impl Writer<'_> {
    /// The axis along which conveyors run.
    pub(super) fn short_axis(&self) -> usize {
        let allocation = &self.map.allocation;
        if allocation.is_stacked() || allocation.length(COL) < allocation.length(ROW) {
            COL
        } else {
            ROW
        }
    }

    /// Shifts planes right through the mesh. `serve` gets the rounds before and after each one, and
    /// gives its feeds and its reads.
    pub(super) fn convey(
        &mut self,
        belts: &[(Register, &[Register])],
        lanes: usize,
        origin: Span,
        serve: &mut Serve<'_, Self>,
    ) -> Vec<Statement> {
        let axis = self.short_axis();
        let (rounds, done) =
            ((self.map.allocation.length(axis) - 1) / lanes as i64 + 1, self.enter());
        let (mut body, reads) = serve(self, axis, done.clone(), Expr::from(rounds - 1) - done);
        let moves = belts.iter().flat_map(|(register, lanes)| self.shift(*register, lanes, axis));
        body.push(Statement::Diagonal(vec![transport(moves, origin)]));
        body.extend(reads);
        self.leave();
        vec![repeat(Some("shift"), [0.into(), rounds.into()], body)]
    }

    /// The moves that shift a plane by one line for each lane.
    pub(super) fn shift(
        &self,
        register: Register,
        lanes: &[Register],
        axis: usize,
    ) -> Vec<(Register, Expr)> {
        let (plane, lanes) =
            (self.registers.real(register), lanes.iter().map(|lane| self.registers.real(*lane)));
        let sources =
            [plane.into()].into_iter().chain(lanes.clone().map(|lane| lane.of(side(axis, false))));
        lanes.chain([plane]).zip(sources).collect()
    }

    /// The feeds of a conveyor that has so many rounds `left` after this one.
    pub(super) fn put_on(
        &mut self,
        delivery: &Delivery,
        axis: usize,
        left: &Expr,
        context: &Polyhedron,
    ) -> Vec<Statement> {
        let (count, lines) = (delivery.lanes.len() as i64, self.map.allocation.length(axis));
        let feeds = delivery.lanes.iter().rev().zip(0..).flat_map(|(lane, first)| {
            let place = tidy(&(left.clone() * count + first));
            let on_mesh =
                Vec::from_iter((lines % count != 0).then(|| Expr::from(lines - 1) - place.clone()));
            self.show(
                &Delivery { register: *lane, ..delivery.clone() },
                Some((side(axis, false), place)),
                &on_mesh,
                context,
            )
        });
        feeds.collect()
    }

    /// The reads of a conveyor that has `done` so many rounds before this one.
    pub(super) fn take_off(
        &mut self,
        collection: &Collection,
        axis: usize,
        done: &Expr,
        context: &Polyhedron,
    ) -> Vec<Statement> {
        let (count, lines) = (collection.lanes.len() as i64, self.map.allocation.length(axis));
        let reads = collection.lanes.iter().zip(1..).flat_map(|(lane, back)| {
            let place = tidy(&(Expr::from(lines - back) - done.clone() * count));
            let on_mesh = Vec::from_iter((lines % count != 0).then(|| place.clone()));
            self.take(
                &Collection { register: *lane, ..collection.clone() },
                Some((axis, place)),
                &on_mesh,
                context,
            )
        });
        reads.collect()
    }
}

pub(super) type Serve<'a, W> =
    dyn FnMut(&mut W, usize, Expr, Expr) -> (Vec<Statement>, Vec<Statement>) + 'a;
