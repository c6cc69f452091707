//! Cuts time into stretches in which the same operations are active, and makes each a loop.

use systole_simulator::program::{Binary, Expr, Statement};

use super::op::{Op, Part};
use super::order::sequence;
use super::pack::{distinct, pack};
use super::tiles::TILE;
use super::write::Writer;
use crate::diagnostic::{Result, Span};
use crate::map::TIME;
use crate::polyhedra::{Affine, Polyhedron};

impl Writer<'_> {
    pub(super) fn part(&mut self, part: &Part) -> Result<Vec<Statement>> {
        let cells = self.flow.layout.floor.cells();
        let present: Vec<_> =
            (0..part.ops.len()).filter(|at| part.ops[*at].guard.meets(&cells)).collect();
        self.nest(part, &present, 0, &cells)
    }

    /// What runs inside `level` loops: the operations of that level, then the next loops.
    fn nest(
        &mut self,
        part: &Part,
        present: &[usize],
        level: usize,
        context: &Polyhedron,
    ) -> Result<Vec<Statement>> {
        let (here, inner): (Vec<_>, Vec<_>) =
            present.iter().partition(|at| part.ops[**at].level == level);
        let repeats = self.frame.rounds.iter().any(|(first, last)| first < last);
        let steps = pack(
            sequence(&part.ops, &here, context, self.slots)?,
            context,
            self.slots,
            self.alu,
            repeats,
        )?;
        let mut block = self.steps(steps, context);

        let time = Affine::variable(TIME + level);
        let ranges: Vec<_> =
            inner.iter().map(|at| part.ops[*at].guard.and(context).range(time)).collect();
        for stretch in
            distinct(ranges.iter().flat_map(|(first, last)| [*first, last + 1]).collect())
                .windows(2)
        {
            let (first, last) = (stretch[0], stretch[1] - 1);
            let within = context.clone().with_range(time, first, last);
            let active: Vec<_> = (inner.iter().zip(&ranges))
                .filter(|(at, range)| {
                    range.0 <= first && last <= range.1 && part.ops[**at].guard.meets(&within)
                })
                .map(|(at, _)| *at)
                .collect();
            if !active.is_empty() {
                self.frame.rounds.push((first, last));
                block.extend(self.stretch(part, &active, level, &within)?);
                self.frame.rounds.pop();
            }
        }
        Ok(block)
    }

    fn stretch(
        &mut self,
        part: &Part,
        active: &[usize],
        level: usize,
        context: &Polyhedron,
    ) -> Result<Vec<Statement>> {
        let (time, (first, last)) = (TIME + level, self.frame.rounds[level]);
        if first == last {
            self.frame.values[time] = Affine::constant(first);
            return self.nest(part, active, level + 1, context);
        }
        let faces =
            self.faces(&active.iter().map(|at| &part.ops[*at]).collect::<Vec<_>>(), time, context);
        let known = context.and(&self.tile_numbers());
        let bound = |sign: i64, fixed: i64, tighter: Binary| {
            let mut bounds: Vec<_> = faces
                .iter()
                .filter(|face| face.coefficients[time] == sign)
                .map(|face| face.solved_for(time))
                .collect();
            if !bounds.iter().any(|bound| known.implies((*bound - fixed) * sign)) {
                bounds.push(Affine::constant(fixed));
            }
            let written =
                bounds.into_iter().map(|bound| self.frame.expr(bound + i64::from(sign < 0)));
            written.reduce(|a, b| a.binary(tighter, b)).unwrap_or(Expr::from(fixed))
        };
        let (start, end) = (bound(1, first, Binary::Max), bound(-1, last, Binary::Min));
        self.is_irregular |= !faces.is_empty();
        let context = context.and(
            &faces.into_iter().filter(|face| !face.uses(TILE) && !face.uses(TILE + 1)).collect(),
        );

        self.frame.values[time] = self.frame.enter();
        let body = self.nest(part, active, level + 1, &context)?;
        self.frame.leave();
        let (graph, counter) = (self.flow.graph, self.flow.layout.loops[part.stage][level]);
        let axis = (0..graph.axes.len()).find(|axis| Affine::variable(*axis) == counter);
        let counter = Some(axis.map_or("step", |axis| &graph.axes[axis]).to_owned());
        Ok(if body.is_empty() {
            body
        } else {
            vec![Statement::For { counter, start, end, body, origin: Span::NONE }]
        })
    }

    /// Bounds on a counter, by outer counters and by the tile, outside which nothing is active.
    fn faces(&self, ops: &[&Op], time: usize, context: &Polyhedron) -> Vec<Affine> {
        if time == TIME && !self.flow.layout.floor.is_tiled() {
            return Vec::new();
        }
        let window = self.tile_window().and(context);
        let is_outer = |variable: usize| (TIME..=time).contains(&variable) || variable >= TILE;
        let shadows: Vec<_> = ops.iter().map(|op| op.guard.and(&window).shadow(is_outer)).collect();
        let slopes = shadows
            .iter()
            .flat_map(Polyhedron::constraints)
            .map(|face| Affine { constant: 0, ..face });
        let slopes = distinct(
            slopes
                .filter(|slope| slope.coefficients[time].abs() == 1 && slope.terms().count() > 1)
                .collect(),
        );
        let faces = slopes.into_iter().map(|slope| {
            slope - shadows.iter().map(|shadow| shadow.range(slope).0).min().unwrap_or(0)
        });
        faces
            .collect::<Polyhedron>()
            .simplified(&context.and(&self.tile_numbers()))
            .constraints()
            .filter(|face| face.uses(time))
            .collect()
    }
}
