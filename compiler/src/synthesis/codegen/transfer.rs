//! The host's statements, and the loops that move whole planes between it and interior cells.
//!
//! A broadcast that stops at a line delivers to it, and one that starts behind a line collects from
//! it; the farthest line goes first.

use systole_simulator::program::{
    self, Action, Arm, ArrayId, Assignment, Expr, Register, Side, Source, Statement, Transfer,
};

use super::write::{CORNER, Writer};
use super::{position, repeat, when};
use crate::diagnostic::Span;
use crate::polyhedra::statics::{bind, not_negative, tidy};
use crate::polyhedra::{Affine, Polyhedron, Size, covering, length};
use crate::synthesis::dependence::{Array, Choice, Element, Value};
use crate::synthesis::distinct;
use crate::synthesis::mapping::{COL, ROW};
use crate::synthesis::operations::{Collection, Delivery, Feed, axis, line, side};

/// An axis, and a line of the real mesh across it.
pub(super) type Line = (usize, Expr);
/// Gives the statements for one line, which hold under some further conditions.
type ServeLine<'a, W> = dyn FnMut(&mut W, Line, &[Expr]) -> Vec<Statement> + 'a;

impl Writer<'_> {
    /// Runs `write` with the cells of one line in the place of those that a transfer touches. It
    /// gets the context there, and the forms that hold if the line is on the mesh.
    fn on_line<T>(
        &mut self,
        line: Option<&Line>,
        context: &Polyhedron,
        write: impl FnOnce(&Self, &Polyhedron, Vec<Expr>) -> T,
    ) -> T {
        let Some(&(axis, ref place)) = line else { return write(self, context, Vec::new()) };
        let value = tidy(&(self.values[CORNER + axis].clone() + place.clone()));
        let own = std::mem::replace(&mut self.values[axis], value);
        let corner = if self.map.allocation.tiles[axis] != 1 {
            Affine::variable(CORNER + axis)
        } else {
            Affine::default()
        };
        let written = match Size::of(place) {
            Some(place) => {
                let margins = [place, self.map.allocation.mesh[axis] - 1 - place].into_iter();
                let on_mesh = margins.filter(|margin| !margin.is_at_least(0)).map(Expr::from);
                let context =
                    context.clone().with_equal(&[Affine::variable(axis)], &[corner + place]);
                write(self, &context, on_mesh.collect())
            }
            None => write(self, context, Vec::new()),
        };
        self.values[axis] = own;
        written
    }

    pub(super) fn host(
        &self,
        register: Register,
        action: Action,
        forms: &[Expr],
    ) -> Option<Statement> {
        let mut transfer = Transfer::new(self.registers.real(register), action);
        transfer.cells = not_negative(forms);
        (transfer.cells != 0.into()).then_some(Statement::Host(transfer))
    }

    fn element(&self, Element { array, subscripts }: &Element) -> program::Element {
        let array = match array {
            Array::Declared(variable) => variable.0,
            Array::Buffer(variable) => self.map.phase.graph.variables.len() + variable.0,
        };
        program::Element {
            array: ArrayId(array),
            subscripts: subscripts.iter().map(|one| bind(one, &self.values)).collect(),
        }
    }

    /// A load, or a feed across one side for the cells of a line. `also` are further conditions.
    pub(super) fn show(
        &mut self,
        delivery: &Delivery,
        port: Option<(Side, Expr)>,
        also: &[Expr],
        context: &Polyhedron,
    ) -> Vec<Statement> {
        let line = port.clone().map(|(side, place)| (axis(side), place));
        self.on_line(line.as_ref(), context, |writer, context, on_mesh| {
            let inside = delivery.guard.and(context);
            let choices = if inside.is_empty() {
                Vec::new()
            } else {
                delivery.value.clone().simplified(&inside).0
            };
            let forms = [writer.forms(&delivery.guard, context), on_mesh, also.to_vec()].concat();
            let transfer = |choice: Choice| {
                let source = match &choice.value {
                    Value::Element(element) => Source::Element(writer.element(element)),
                    Value::Static(value) => Source::Static(bind(value, &writer.values)),
                };
                let action = port
                    .as_ref()
                    .map_or(Action::Load(source.clone()), |(side, _)| Action::Feed(*side, source));
                let when = choice.when.iter().map(|form| bind(form, &writer.values));
                writer.host(
                    delivery.register,
                    action,
                    &Vec::from_iter(when.chain(forms.iter().cloned())),
                )
            };
            choices.into_iter().filter_map(transfer).collect()
        })
    }

    pub(super) fn feed(&mut self, feed: &Feed, context: &Polyhedron) -> Vec<Statement> {
        self.show(&feed.delivery, Some((feed.side, feed.line.into())), &[], context)
    }

    /// Reads cells where they are, or else what has come to the far edge from a line.
    pub(super) fn read(
        &mut self,
        collection: &Collection,
        from: Option<Line>,
        context: &Polyhedron,
    ) -> Vec<Statement> {
        self.take(collection, from, &[], context)
    }

    pub(super) fn take(
        &mut self,
        collection: &Collection,
        from: Option<Line>,
        also: &[Expr],
        context: &Polyhedron,
    ) -> Vec<Statement> {
        let (mesh, guard) = (self.map.allocation.mesh, &collection.guard);
        if let Array::Buffer(_) = collection.element.array {
            let is_carried = |axis: usize| from.as_ref().is_some_and(|line| line.0 == axis);
            let farthest = |axis: usize| {
                if is_carried(axis) || self.map.allocation.is_stacked() {
                    mesh[axis] - 1
                } else {
                    guard.extent(Affine::variable(axis)).1.min(mesh[axis] - 1)
                }
            };
            self.drain = self.drain.max(farthest(ROW) + farthest(COL));
        }
        self.on_line(from.as_ref(), context, |writer, context, on_mesh| {
            let edge = from.iter().flat_map(|(axis, _)| writer.at_far_edge(*axis));
            let forms =
                [writer.forms(guard, context), on_mesh, edge.collect(), also.to_vec()].concat();
            let action = Action::Read(writer.element(&collection.element));
            writer
                .host(collection.register, action, &forms)
                .filter(|_| guard.meets(context))
                .into_iter()
                .collect()
        })
    }

    /// The forms that choose the last line of the real mesh.
    pub(super) fn at_far_edge(&self, axis: usize) -> Vec<Expr> {
        let gap = position(axis) - (self.map.allocation.mesh[axis] - 1);
        if self.map.allocation.mesh[axis] != 1 { vec![gap.clone(), -gap] } else { Vec::new() }
    }

    pub(super) fn scatter(
        &mut self,
        all: &[Delivery],
        origin: Span,
        context: &Polyhedron,
    ) -> Vec<Statement> {
        if let Some(lanes) = all.iter().map(|one| one.lanes.len()).min().filter(|lanes| *lanes > 0)
        {
            let belts: Vec<_> = all.iter().map(|one| (one.register, &one.lanes[..])).collect();
            return self.convey(&belts, lanes, origin, &mut |writer, axis, _, left| {
                (
                    all.iter().flat_map(|one| writer.put_on(one, axis, &left, context)).collect(),
                    Vec::new(),
                )
            });
        }
        self.sweep(all.iter().map(|one| &one.guard), context, &mut |writer, (axis, place), also| {
            let (mut block, edge) = (Vec::new(), side(axis, false));
            for one in all {
                // A cell with one port must be able to tell all that an edge shows.
                let blank = Action::Feed(edge, Source::Static(0.into()));
                block.extend(writer.host(one.register, blank, &[]).filter(|_| {
                    !writer.plan.resources.shares_transfers && one.value.is_buffered()
                }));
                block.extend(writer.show(one, Some((edge, place.clone())), also, context));
            }
            let reach = place - position(axis);
            block.extend(writer.pass(all.iter().map(|one| one.register), axis, reach, origin));
            block
        })
    }

    pub(super) fn gather(
        &mut self,
        all: &[Collection],
        origin: Span,
        context: &Polyhedron,
    ) -> Vec<Statement> {
        if let Some(lanes) = all.iter().map(|one| one.lanes.len()).min().filter(|lanes| *lanes > 0)
        {
            let belts = distinct(all.iter().map(|one| (one.register, &one.lanes[..])).collect());
            return self.convey(&belts, lanes, origin, &mut |writer, axis, done, _| {
                (
                    Vec::new(),
                    all.iter().flat_map(|one| writer.take_off(one, axis, &done, context)).collect(),
                )
            });
        }
        self.sweep(all.iter().map(|one| &one.guard), context, &mut |writer, (axis, place), also| {
            let reach = position(axis) - place.clone() - 1;
            let mut block = Vec::from_iter(writer.pass(
                all.iter().map(|one| one.register),
                axis,
                reach,
                origin,
            ));
            block.extend(
                all.iter()
                    .flat_map(|one| writer.take(one, Some((axis, place.clone())), also, context)),
            );
            block
        })
    }

    /// A broadcast of some registers along an axis, in the lines where `reach >= 0`.
    fn pass(
        &self,
        registers: impl Iterator<Item = Register>,
        axis: usize,
        reach: Expr,
        origin: Span,
    ) -> Option<Statement> {
        let real = distinct(registers.map(|register| self.registers.real(register)).collect());
        let mut arm = transport(
            real.into_iter().map(|register| (register, register.of(side(axis, false)))),
            origin,
        );
        let holds_at = |place: Size| {
            let at = reach
                .rewrite(&mut |part| matches!(part, Expr::Row | Expr::Col).then(|| place.into()));
            Size::of(&at)
                .filter(|at| at.is_at_least(0) || at.is_below(0))
                .map(|at| at.is_at_least(0))
        };
        let ends = [0.into(), self.map.allocation.mesh[axis] - 1].map(holds_at);
        if ends != [Some(true); 2] {
            *(if axis == ROW { &mut arm.rows } else { &mut arm.cols }) = not_negative(&[reach]);
        }
        (ends != [Some(false); 2]).then(|| Statement::Diagonal(vec![arm]))
    }

    /// Serves each line that the guards touch, along the axis that has fewer.
    fn sweep<'g>(
        &mut self,
        guards: impl Iterator<Item = &'g Polyhedron>,
        context: &Polyhedron,
        serve: &mut ServeLine<'_, Self>,
    ) -> Vec<Statement> {
        let allocation = &self.map.allocation;
        let live: Vec<_> =
            guards.map(|guard| guard.and(context)).filter(|guard| !guard.is_empty()).collect();
        let spans = [ROW, COL].map(|axis| match allocation.tiles[axis] == 1 {
            true => live
                .iter()
                .map(|guard| guard.extent(Affine::variable(axis)))
                .reduce(covering)
                .unwrap_or_default(),
            false => (0.into(), allocation.mesh[axis].min(allocation.used[axis]) - 1),
        });
        let only = [ROW, COL].map(|axis| {
            let fixed = line(live.first()?, axis)?;
            live.iter()
                .all(|guard| guard.implies_zero(Affine::variable(axis) - fixed))
                .then_some(fixed)
        });
        let [rows, cols] =
            [ROW, COL].map(|axis| only[axis].map_or(length(spans[axis]), |_| 1.into()));
        let is_stacked = allocation.is_stacked();
        let mut along = |axis: usize| self.sweep_along(axis, only[axis], spans[axis], serve);
        match () {
            _ if is_stacked => along(COL),
            _ if cols.is_at_least(rows) || rows == 1 => along(ROW),
            _ if rows.is_at_least(cols) || cols == 1 => along(COL),
            _ => [(ROW, cols - rows), (COL, rows - cols - 1)]
                .into_iter()
                .flat_map(|(axis, margin)| when(not_negative(&[margin.into()]), along(axis)))
                .collect(),
        }
    }

    /// Serves the `only` line that has work in a step, or else all from `high` down to `low`.
    fn sweep_along(
        &mut self,
        axis: usize,
        only: Option<Affine>,
        (low, high): (Size, Size),
        serve: &mut ServeLine<'_, Self>,
    ) -> Vec<Statement> {
        match only {
            _ if low == high => serve(self, (axis, low.into()), &[]),
            Some(fixed) => {
                let place = tidy(
                    &(bind(&fixed.to_expr(Expr::Variable), &self.values)
                        - self.values[CORNER + axis].clone()),
                );
                let on_mesh =
                    [place.clone(), Expr::from(self.map.allocation.mesh[axis] - 1) - place.clone()];
                serve(self, (axis, place), &on_mesh)
            }
            None => {
                let place = tidy(&(Expr::from(high) - self.enter()));
                let body = serve(self, (axis, place), &[]);
                self.leave();
                vec![repeat(Some("back"), [0.into(), (high - low + 1).into()], body)]
            }
        }
    }
}

/// An instruction that only carries the host's values. It has no origin, but its moves have.
pub(super) fn transport(moves: impl Iterator<Item = (Register, Expr)>, origin: Span) -> Arm {
    let assignment = |(target, value): (Register, Expr)| {
        let mut assignment = Assignment::new(target, value);
        assignment.origin = origin;
        assignment
    };
    Arm::new(moves.map(assignment).collect())
}
