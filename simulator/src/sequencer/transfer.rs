//! Resolves a host statement into strips.

use std::ops::Range;

use super::address::{Addresses, Footprint, Footprints};
use super::linear::{Condition, Line, Linear};
use super::piece::Stretch;
use super::{Elements, Payload, Plan, Spans, Strip};
use crate::error::{At, ProgramError};
use crate::program::{Action, Element, Expr, Program, Scope, Side, Source, Transfer, is_fixed};

pub(crate) struct TransferPlan<'p> {
    pub(crate) transfer: &'p Transfer,
    /// Its place among the host statements.
    pub(super) site: usize,
    pub(super) cells: Condition,
    operand: Operand<'p>,
    addresses: Option<Addresses>,
}

enum Operand<'p> {
    /// With its subscripts, if all are linear.
    Element(&'p Element, Option<Vec<Linear>>),
    Static(&'p Expr),
}

impl<'p> TransferPlan<'p> {
    /// With no `variables` in scope a statement is in no loop, and not worth preparing further.
    pub(crate) fn new(
        program: &Program,
        transfer: &'p Transfer,
        site: usize,
        variables: usize,
    ) -> Self {
        let operand = match &transfer.action {
            Action::Load(Source::Static(value)) | Action::Feed(_, Source::Static(value)) => {
                Operand::Static(value)
            }
            Action::Load(Source::Element(element))
            | Action::Feed(_, Source::Element(element))
            | Action::Read(element) => {
                Operand::Element(element, element.subscripts.iter().map(Linear::of).collect())
            }
        };
        let cells = Condition::new(&transfer.cells);
        let addresses = match operand {
            _ if variables == 0 => None,
            Operand::Element(element, _) => Some(Addresses::new(program, &cells, Some(element))),
            Operand::Static(value) => {
                is_fixed(value).then(|| Addresses::new(program, &cells, None))
            }
        };
        Self { transfer, site, cells, operand, addresses }
    }

    /// Its static value, or its subscripts.
    pub(super) fn statics(&self) -> (Option<&'p Expr>, &'p [Expr]) {
        match self.operand {
            Operand::Element(element, _) => (None, &element.subscripts),
            Operand::Static(value) => (Some(value), &[]),
        }
    }

    /// The strips of a round and how far to shift them, if the address generator has them.
    #[inline(always)]
    pub(super) fn find<'k>(
        &self,
        plan: &Plan<'_>,
        variables: &[i64],
        known: &'k mut Footprints,
    ) -> Option<(&'k Footprint, usize)> {
        self.addresses.as_ref()?.find(self, plan, variables, known)
    }

    /// The lines in which cells may be chosen, and their length.
    fn lines(
        &self,
        program: &Program,
        variables: &[i64],
    ) -> (impl Iterator<Item = Line> + use<>, usize) {
        let (rows, cols) = (program.rows, program.cols);
        let (lines, line, length): (_, fn(usize) -> Line, _) = match self.transfer.action {
            Action::Feed(Side::North, _) => (0..1, Line::Row, cols),
            Action::Feed(Side::South, _) => (rows - 1..rows, Line::Row, cols),
            Action::Feed(Side::West, _) => (0..1, Line::Col, rows),
            Action::Feed(Side::East, _) => (cols - 1..cols, Line::Col, rows),
            _ => match self.cells.frame(rows, cols, variables) {
                [down, across] if across.len() <= 1 && down.len() > 1 => (across, Line::Col, rows),
                [down, _] => (down, Line::Row, cols),
            },
        };
        (lines.map(line), length)
    }

    /// Calls `emit` for each strip of the chosen cells; `chosen` saves allocations.
    #[inline]
    pub(super) fn resolve(
        &self,
        plan: &Plan<'_>,
        variables: &[i64],
        known: &mut Footprints,
        chosen: &mut Spans,
        mut emit: impl FnMut(Strip, Payload) -> Result<(), ProgramError>,
    ) -> Result<(), ProgramError> {
        if let Some((footprint, shift)) = self.find(plan, variables, known) {
            for (strip, payload) in &footprint.strips {
                emit(strip.clone(), payload.shifted(shift))?;
            }
            return Ok(());
        }
        self.each_stretch(plan.program, variables, chosen, &mut |line, start, stretch| {
            let payload = self.payload(plan, line, stretch)?;
            emit(Strip { line, positions: start..start + stretch.length }, payload)
        })
    }

    /// Covers the chosen cells with stretches. `visit` gets each with its line and its first
    /// position, and may shorten it.
    pub(super) fn each_stretch(
        &self,
        program: &Program,
        variables: &[i64],
        chosen: &mut Spans,
        visit: &mut dyn FnMut(Line, usize, &mut Stretch<'_>) -> Result<(), ProgramError>,
    ) -> Result<(), ProgramError> {
        let (lines, length) = self.lines(program, variables);
        for line in lines {
            self.cells.select(line, length, variables, chosen).at(self.transfer.origin)?;
            for &Range { mut start, end } in chosen.ranges() {
                while start < end {
                    let mut stretch = Stretch::new(line, start, end, variables);
                    visit(line, start, &mut stretch)?;
                    start += stretch.length;
                }
            }
        }
        Ok(())
    }

    /// What goes with a stretch, which is shortened until one payload does.
    pub(super) fn payload(
        &self,
        plan: &Plan<'_>,
        line: Line,
        stretch: &mut Stretch<'_>,
    ) -> Result<Payload, ProgramError> {
        let (origin, scope) = (self.transfer.origin, stretch.scope);
        let (element, linear) = match &self.operand {
            Operand::Static(value) => {
                if stretch.piece(value).is_some_and(|piece| piece.slope != 0) {
                    stretch.length = 1;
                }
                let value = scope.value(value).at(origin)?;
                let ty = plan.carrier.type_of(self.transfer.register);
                return plan.carrier.admit(value, ty, origin).map(Payload::Constant);
            }
            Operand::Element(element, linear) => (element, linear),
        };
        let shape = &plan.program.arrays[element.array.0].shape;
        let (mut first, mut stride) = (0, 0);
        for (axis, (&extent, subscript)) in shape.iter().zip(&element.subscripts).enumerate() {
            let (start, slope) = match linear {
                Some(linear) => (linear[axis].at(&scope), linear[axis].slope(line)),
                None => match stretch.piece(subscript) {
                    Some(piece) => (piece.value.into(), piece.slope.into()),
                    None => (scope.integer(subscript).at(origin)?.into(), 0),
                },
            };
            let inside =
                |step: usize| (0..extent as i128).contains(&(start + slope * step as i128));
            if !inside(0) {
                return Err(self.out_of_range(plan, element, &scope)?);
            }
            if !inside(stretch.length - 1) {
                // The next stretch starts with the stray cell, and names it.
                stretch.length = (1..).find(|step| !inside(*step)).unwrap_or(1);
            }
            first = first * extent + start as usize;
            stride = stride * extent as isize + if stretch.length > 1 { slope as isize } else { 0 };
        }
        Ok(Payload::Elements(Elements { array: element.array, first, stride }))
    }

    #[cold]
    fn out_of_range(
        &self,
        plan: &Plan<'_>,
        element: &Element,
        scope: &Scope<'_>,
    ) -> Result<ProgramError, ProgramError> {
        let (array, origin) = (&plan.program.arrays[element.array.0], self.transfer.origin);
        let subscripts = element.subscripts.iter().map(|subscript| scope.integer(subscript));
        let subscripts = subscripts.collect::<Result<Vec<_>, _>>().at(origin)?;
        let (name, shape, row, col) = (&array.name, &array.shape, scope.row, scope.col);
        Ok(ProgramError::new(
            origin,
            format!("`{name}{subscripts:?}` is out of range, for cell ({row}, {col})"),
        )
        .hint(format!("the array is declared as `{name}{shape:?}`; choose the cells with `where`")))
    }
}
