//! Moves whole planes between the host and interior cells, one line for each diagonal.
//!
//! A broadcast that stops at a line delivers to it, and one that starts behind a line collects
//! from it. The farthest line goes first, so that neither spoils a line that is still to come.

use systole_simulator::program::{Action, Arm, Assignment, Register, Statement};

use super::condition::condition;
use super::op::{Collection, Delivery, line, side};
use super::pack::distinct;
use super::write::Writer;
use crate::diagnostic::Span;
use crate::map::{COL, ROW, TIME};
use crate::polyhedra::{Affine, Polyhedron, spanning};

/// One line of the real mesh, while it is being served.
struct Line {
    axis: usize,
    /// Its row or column, on the program's side.
    place: Affine,
    /// The same in the frame, if it is not a loop's counter.
    fixed: Option<Affine>,
    /// The first and the last of the lines that are served.
    span: (i64, i64),
}

impl Writer<'_> {
    pub(super) fn scatter(
        &mut self,
        deliveries: &[Delivery],
        context: &Polyhedron,
    ) -> Vec<Statement> {
        let guards: Vec<_> =
            deliveries.iter().map(|delivery| delivery.guard.and(context)).collect();
        self.sweep(&guards, context, &|writer, line| {
            let mut block = Vec::new();
            for (delivery, guard) in deliveries.iter().zip(&guards) {
                let action = Action::Feed(side(line.axis, false), writer.source(&delivery.supply));
                block.extend(
                    writer
                        .served(line, guard, context)
                        .map(|cells| writer.host(delivery.register, action, &cells)),
                );
            }
            let registers = deliveries.iter().map(|delivery| delivery.register);
            block.extend(writer.pass(
                registers,
                line.axis,
                line.place - Affine::variable(line.axis),
            ));
            block
        })
    }

    pub(super) fn gather(
        &mut self,
        collections: &[Collection],
        context: &Polyhedron,
    ) -> Vec<Statement> {
        let guards: Vec<_> =
            collections.iter().map(|collection| collection.guard.and(context)).collect();
        self.sweep(&guards, context, &|writer, line| {
            let (place, last) =
                (Affine::variable(line.axis), writer.flow.layout.floor.tile[line.axis] - 1);
            let registers = collections.iter().map(|collection| collection.register);
            let mut block =
                Vec::from_iter(writer.pass(registers, line.axis, place - line.place - 1));
            for (collection, guard) in collections.iter().zip(&guards) {
                let action = Action::Read(writer.element(&collection.element));
                let cells = writer
                    .served(line, guard, context)
                    .map(|cells| cells.with_range(place, last, last));
                block.extend(cells.map(|cells| writer.host(collection.register, action, &cells)));
            }
            block
        })
    }

    /// A broadcast of some registers along an axis, in the lines where `reach >= 0`.
    fn pass(
        &self,
        registers: impl Iterator<Item = Register>,
        axis: usize,
        reach: Affine,
    ) -> Option<Statement> {
        let mesh = Polyhedron::default().with_range(
            Affine::variable(axis),
            0,
            self.flow.layout.floor.tile[axis] - 1,
        );
        let lines = Polyhedron::default().with(reach);
        let real = distinct(registers.map(|register| self.registers.real(register)).collect());
        let mut arm = Arm::new(
            real.into_iter()
                .map(|register| Assignment::new(register, register.of(side(axis, false))))
                .collect(),
        );
        *(if axis == ROW { &mut arm.rows } else { &mut arm.cols }) =
            condition(&lines.simplified(&mesh));
        lines.meets(&mesh).then(|| Statement::Diagonal(vec![arm]))
    }

    /// Where a guard holds on a line, on the program's side.
    fn served(&self, line: &Line, guard: &Polyhedron, context: &Polyhedron) -> Option<Polyhedron> {
        let floor = &self.flow.layout.floor;
        let cells = match line.fixed {
            None => {
                let on_mesh =
                    Polyhedron::default().with_range(line.place, line.span.0, line.span.1);
                self.frame.set(guard, context).simplified(&on_mesh)
            }
            Some(fixed) if floor.tiles[line.axis] == 1 => {
                self.frame.set(&guard.at(line.axis, fixed), context)
            }
            Some(fixed) => self.frame.set(&guard.at(line.axis, fixed), context).with_range(
                line.place,
                0,
                floor.tile[line.axis] - 1,
            ),
        };
        (!guard.is_empty() && !cells.is_empty()).then_some(cells)
    }

    /// Serves each line that the guards touch, along the axis that has fewer.
    fn sweep(
        &mut self,
        guards: &[Polyhedron],
        context: &Polyhedron,
        serve: &dyn Fn(&Self, &Line) -> Vec<Statement>,
    ) -> Vec<Statement> {
        let floor = &self.flow.layout.floor;
        let live = || guards.iter().filter(|guard| !guard.is_empty());
        let span = |axis: usize| match floor.tiles[axis] {
            1 => live()
                .map(|guard| guard.range(Affine::variable(axis)))
                .reduce(spanning)
                .unwrap_or((0, 0)),
            _ => (0, floor.tile[axis] - 1),
        };
        let only_line = |axis: usize| {
            let fixed = line(live().next()?, axis)?;
            live().all(|guard| guard.implies_zero(Affine::variable(axis) - fixed)).then_some(fixed)
        };
        let lines = |axis: usize| {
            if only_line(axis).is_some() { 1 } else { span(axis).1 - span(axis).0 + 1 }
        };
        let axis = if lines(COL) < lines(ROW) { COL } else { ROW };
        let (own, corner, (low, high)) = (self.frame.values[axis], self.corner(axis), span(axis));
        let at = |writer: &mut Self, place: Affine, fixed: Option<Affine>| {
            writer.frame.values[axis] = corner + place;
            let block = serve(writer, &Line { axis, place, fixed, span: (low, high) });
            writer.frame.values[axis] = own;
            block
        };
        let mut block = match only_line(axis).filter(|_| low < high) {
            Some(fixed) => at(self, fixed.of_forms(&self.frame.values) - corner, Some(fixed)),
            None if low == high => at(self, Affine::constant(low), None),
            None => {
                let counter = self.frame.enter();
                let body = at(self, -counter + high, None);
                self.frame.leave();
                vec![Statement::For {
                    counter: Some("back".into()),
                    start: 0.into(),
                    end: (high - low + 1).into(),
                    body,
                    origin: Span::NONE,
                }]
            }
        };
        // In a step for which no guard holds, the sweep is left out.
        let steps: Vec<_> = live().map(|guard| guard.shadow(|variable| variable >= TIME)).collect();
        let needed = self.frame.set(&Polyhedron::envelope(&steps), context);
        if needed != Polyhedron::default() {
            self.is_irregular = true;
            block = vec![Statement::If {
                condition: condition(&needed),
                then: block,
                otherwise: Vec::new(),
                origin: Span::NONE,
            }];
        }
        block
    }
}
