//! Writes packed operations as the statements of a program.

use systole_simulator::Type;
use systole_simulator::program::{Arm, Assignment, Expr, Register, Statement};

use super::marks::{RING, Witness};
use super::order::assign;
use super::pack::{Diagonal, Packed};
use super::registers::RegisterFile;
use super::transfer::transport;
use super::{idle, position, when};
use crate::diagnostic::Span;
use crate::polyhedra::statics::{bind, not_negative};
use crate::polyhedra::{Affine, MAX_VARIABLES, Polyhedron, Size, symbols};
use crate::synthesis::mapping::{Allocation, COL, ROW, SpaceTimeMap, TIME};
use crate::synthesis::operations::{Op, Plan, Slot, Work, side};

/// The two variables of a frame that hold the first virtual row and column of the tile.
pub(super) const CORNER: usize = MAX_VARIABLES - 3;

pub(super) struct Writer<'a> {
    pub(super) plan: &'a Plan,
    pub(super) map: &'a SpaceTimeMap,
    /// Those of the plan, and then the temporaries of each stretch.
    pub(super) slots: Vec<Slot>,
    pub(super) registers: RegisterFile,
    /// The part of the plan that is being written.
    pub(super) part: usize,
    /// What each variable of the frame is at this place in the program.
    pub(super) values: Vec<Expr>,
    /// How many loops of the program lie around this place.
    pub(super) depth: usize,
    /// Those of them that count steps, each with its variable and its first and last value.
    pub(super) loops: Vec<(usize, Size, Size)>,
    pub(super) handovers: Vec<(String, Vec<Size>, Option<Type>)>,
    pub(super) drain: Size,
    pub(super) witnesses: Vec<Witness>,
    /// Whether the length of the program may differ from tile to tile.
    pub(super) is_irregular: bool,
}

impl<'a> Writer<'a> {
    pub(super) fn new(plan: &'a Plan) -> Self {
        let map = &*plan.flow.map;
        let mut writer = Self {
            plan,
            map,
            slots: plan.slots.clone(),
            registers: RegisterFile::new(plan),
            part: 0,
            values: vec![0.into(); MAX_VARIABLES],
            depth: 0,
            loops: Vec::new(),
            handovers: Vec::new(),
            drain: 0.into(),
            witnesses: Vec::new(),
            is_irregular: !plan.flow.spilled.is_empty(),
        };
        (0..map.given()).for_each(|level| writer.values[TIME + level] = writer.enter());
        [ROW, COL].into_iter().for_each(|axis| writer.set_corner(axis, 0.into()));
        writer
    }

    /// Opens a loop, and gives its counter.
    pub(super) fn enter(&mut self) -> Expr {
        self.depth += 1;
        Expr::Variable(self.depth - 1)
    }

    pub(super) fn leave(&mut self) {
        self.depth -= 1;
    }

    /// The forms that say what `context` leaves open of a set, on the program's side.
    pub(super) fn forms(&self, set: &Polyhedron, context: &Polyhedron) -> Vec<Expr> {
        self.widened(set, context, context)
    }

    /// The same for a set that may also take any points of `context` beyond `needed`.
    fn widened(&self, set: &Polyhedron, needed: &Polyhedron, context: &Polyhedron) -> Vec<Expr> {
        let mut plain = set.simplified(needed);
        // `col == 3` reads better than `col > 2`.
        for form in plain.clone().constraints().filter(|form| form.mask().is_power_of_two()) {
            if set.and(context).implies(-form) {
                plain = plain.with(-form);
            }
        }
        // One line of the virtual mesh is one line of one tile.
        let Allocation { tiles, slides, .. } = self.map.allocation;
        for axis in [ROW, COL].into_iter().filter(|axis| tiles[*axis] != 1 && !slides[*axis]) {
            if let Some(line) = plain.value_of(axis).filter(Affine::is_constant) {
                let corner = line - line.constant % self.map.allocation.length(axis);
                plain = (plain.keeping(|form| form.mask() != 1 << axis)).with_equal(
                    &[
                        Affine::variable(CORNER + axis),
                        Affine::variable(axis) - Affine::variable(CORNER + axis),
                    ],
                    &[corner, line - corner],
                );
            }
        }
        plain.constraints().map(|form| bind(&form.to_expr(Expr::Variable), &self.values)).collect()
    }

    fn condition(&self, set: &Polyhedron, context: &Polyhedron) -> Expr {
        not_negative(&self.forms(set, context))
    }

    pub(super) fn statements(&mut self, packed: &[Packed], context: &Polyhedron) -> Vec<Statement> {
        self.registers.allocate(packed, &self.slots, self.loops.is_empty().then_some(self.part));
        let mut block = Vec::new();
        for one in packed {
            match one {
                Packed::Diagonal(diagonal) => block.extend(self.with_host(diagonal, context)),
                Packed::Other(op) => block.extend(self.other(op, context)),
            }
        }
        block
    }

    /// A diagonal with the feeds before it and the reads after it.
    fn with_host(&mut self, diagonal: &Diagonal, context: &Polyhedron) -> Vec<Statement> {
        let (assigns, reads): (Vec<_>, Vec<_>) =
            diagonal.ops.iter().partition(|op| assign(op).is_some());
        let (mut block, handed_on) = self.handovers(&assigns, context);
        for feed in assigns.iter().filter_map(|op| assign(op)).flat_map(|assign| &assign.feeds) {
            let new: Vec<_> =
                self.feed(feed, context).into_iter().filter(|new| !block.contains(new)).collect();
            block.extend(new);
        }
        block.push(self.diagonal(diagonal, context));
        let mut block = self.if_needed(assigns.iter().map(|op| &op.guard), context, block);
        block.extend(handed_on);
        reads.into_iter().for_each(|op| block.extend(self.other(op, context)));
        block
    }

    /// Leaves a block out in the steps and tiles where none of some guards holds.
    pub(super) fn if_needed<'g>(
        &mut self,
        guards: impl Iterator<Item = &'g Polyhedron>,
        context: &Polyhedron,
        block: Vec<Statement>,
    ) -> Vec<Statement> {
        let (window, mut steps) = (self.window().and(context), Vec::new());
        for guard in guards {
            let own = guard.and(&window).onto(|variable| variable >= TIME);
            if context.is_within(&own) {
                return block;
            }
            steps.push(own);
        }
        let condition = self.condition(&Polyhedron::envelope(&steps), context);
        self.is_irregular |= !symbols::is_uniform(&condition);
        when(condition, block)
    }

    fn other(&mut self, op: &Op, context: &Polyhedron) -> Vec<Statement> {
        let block = match &op.work {
            Work::Feed(feed) => return self.feed(feed, context),
            Work::Read(read) => {
                return self.read(
                    &read.collection,
                    read.from.map(|(axis, line)| (axis, line.into())),
                    context,
                );
            }
            Work::Unload(collection) => return self.read(collection, None, context),
            Work::Scatter(deliveries) => self.scatter(deliveries, op.span, context),
            Work::Gather(collections) => self.gather(collections, op.span, context),
            Work::Wait(length) => idle(*length, op.span).into_iter().collect(),
            Work::Ring(axis, registers) => self.ring(*axis, registers, op.span),
            Work::Assign(assign) | Work::Relay(assign, _) => {
                let mut assignment = Assignment::new(assign.target, assign.value.clone());
                assignment.origin = op.span;
                let arms = vec![(assign.cells.keeping(|form| !form.uses(ROW)), vec![assignment])];
                let rows = assign.cells.keeping(|form| form.uses(ROW));
                let body = vec![self.diagonal(&Diagonal { rows, arms, ops: Vec::new() }, context)];
                let Work::Relay(_, rounds) = op.work else { return body };
                self.is_irregular = true;
                let end = bind(&rounds.to_expr(Expr::Variable), &self.values);
                vec![Statement::For { counter: None, start: 0.into(), end, body, origin: op.span }]
            }
        };
        self.if_needed([&op.guard].into_iter(), context, block)
    }

    fn diagonal(&self, diagonal: &Diagonal, context: &Polyhedron) -> Statement {
        // Cells beyond the work may as well run what their neighbours do, unless arms would overlap.
        let allocation = &self.map.allocation;
        let up_to_the_work = |axis: usize, is_free: bool| match self.plan.is_harmless
            && is_free
            && allocation.tiles[axis] != 1
        {
            true => context.clone().with(-Affine::variable(axis) + (allocation.used[axis] - 1)),
            false => context.clone(),
        };
        let (rows, across) = (
            not_negative(&self.widened(&diagonal.rows, &up_to_the_work(ROW, true), context)),
            up_to_the_work(COL, diagonal.arms.len() == 1),
        );
        let arm = |(cols, instruction): &(Polyhedron, Vec<Assignment>)| {
            let assignments = instruction.iter().map(|written| {
                let value = bind(&self.registers.renamed(&written.value), &self.values);
                let mut assignment = Assignment::new(self.registers.real(written.target), value);
                assignment.origin = written.origin;
                assignment
            });
            let mut arm = Arm::new(assignments.collect());
            (arm.rows, arm.cols) =
                (rows.clone(), not_negative(&self.widened(cols, &across, context)));
            arm.origin = instruction.last().map_or(Span::NONE, |last| last.origin);
            arm
        };
        let mut arms: Vec<_> = diagonal.arms.iter().collect();
        if arms.len() > 1 {
            arms.sort_by_cached_key(|(cols, _)| cols.point().map(|point| point[COL]));
        }
        Statement::Diagonal(
            arms.into_iter()
                .map(arm)
                .filter(|arm| arm.cols != 0.into() && arm.rows != 0.into())
                .collect(),
        )
    }

    /// Lang's ring shift. The first line's values are broadcast to all others, and these then take
    /// what their east or south neighbours had two diagonals back.
    fn ring(&self, axis: usize, registers: &[Register], origin: Span) -> Vec<Statement> {
        let (place, last) = (position(axis), self.map.allocation.mesh[axis] - 1);
        let diagonal = |(is_ahead, form): (bool, Expr)| {
            let real = registers.iter().map(|register| self.registers.real(*register));
            let mut arm = transport(
                real.map(|register| (register, register.of(side(axis, is_ahead)))),
                origin,
            );
            *(if axis == ROW { &mut arm.rows } else { &mut arm.cols }) = not_negative(&[form]);
            arm.origin = RING;
            Statement::Diagonal(vec![arm])
        };
        [(false, place.clone() - 1), (true, Expr::from(last - 1) - place)].map(diagonal).into()
    }
}
