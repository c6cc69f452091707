//! Resolves a host statement into strips: runs of cells paired with evenly spaced elements.

use std::ops::Range;

use super::Spans;
use super::course::Course;
use super::linear::{Condition, Line, Linear};
use super::piece::Stretch;
use super::plan::Plan;
use crate::Number;
use crate::error::{At, ProgramError};
use crate::program::{Action, ArrayId, Element, Expr, Program, Scope, Side, Source, Transfer};

/// Neighbouring cells of one line.
#[derive(Clone, Debug)]
pub(crate) struct Strip {
    pub(crate) line: Line,
    pub(crate) positions: Range<usize>,
}

impl Strip {
    /// The row and column of each cell.
    pub(crate) fn cells(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let line = self.line;
        self.positions.clone().map(move |position| line.cell(position))
    }

    /// The rows that it crosses.
    #[inline]
    pub(crate) fn rows(&self) -> Range<usize> {
        match self.line {
            Line::Row(row) => row..row + 1,
            Line::Col(_) => self.positions.clone(),
        }
    }

    /// The positions of its cells that are on no edge of a mesh of this size.
    pub(crate) fn interior(&self, rows: usize, cols: usize) -> Range<usize> {
        let (own, lines, length) = match self.line {
            Line::Row(row) => (row, rows, cols),
            Line::Col(col) => (col, cols, rows),
        };
        if own == 0 || own + 1 == lines {
            return 0..0;
        }
        self.positions.start.max(1)..self.positions.end.min(length - 1)
    }

    /// The positions of its cells that lie in these rows.
    #[inline]
    pub(crate) fn within(&self, rows: &Range<usize>) -> Range<usize> {
        match self.line {
            Line::Row(row) if rows.contains(&row) => self.positions.clone(),
            Line::Row(_) => 0..0,
            Line::Col(_) => self.positions.start.max(rows.start)..self.positions.end.min(rows.end),
        }
    }
}

/// Evenly spaced elements of one array, one for each cell of a strip. All are in range.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Elements {
    pub(crate) array: ArrayId,
    pub(crate) first: usize,
    pub(crate) stride: isize,
}

impl Elements {
    #[inline]
    pub(crate) fn offset(&self, place: usize) -> usize {
        self.first.wrapping_add_signed(self.stride * place as isize)
    }
}

/// What the cells of a strip are paired with.
#[derive(Clone, Debug)]
pub(crate) enum Payload {
    Elements(Elements),
    /// A value of the domain, the same for each cell.
    Constant(Number),
}

pub(crate) struct TransferPlan<'p> {
    pub(crate) transfer: &'p Transfer,
    cells: Condition,
    operand: Operand<'p>,
    course: Option<Course>,
}

enum Operand<'p> {
    /// With its subscripts, if all are linear.
    Element(&'p Element, Option<Vec<Linear>>),
    Static(&'p Expr),
}

impl<'p> TransferPlan<'p> {
    /// With no `variables` in scope a statement is in no loop, and not worth preparing further.
    pub(crate) fn new(transfer: &'p Transfer, program: &Program, variables: usize) -> Self {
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
        let mut plan = Self { transfer, cells, operand, course: None };
        if variables > 0 && plan.cells.is_fixed_interval() {
            plan.course = plan.course(program);
        }
        plan
    }

    fn course(&self, program: &Program) -> Option<Course> {
        let Operand::Element(element, Some(subscripts)) = &self.operand else { return None };
        let (mut lines, length) = self.lines(program, &[]);
        let (Some(line), None) = (lines.next(), lines.next()) else { return None };
        let mut chosen = Spans::default();
        self.cells.select(line, length, &[], &mut chosen).ok()?;
        let strip = Strip { line, positions: chosen.ranges().first()?.clone() };
        Course::new(strip, element.array, &program.arrays[element.array.0].shape, subscripts)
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
    pub(crate) fn resolve(
        &self,
        plan: &Plan<'_>,
        variables: &[i64],
        chosen: &mut Spans,
        mut emit: impl FnMut(Strip, Payload) -> Result<(), ProgramError>,
    ) -> Result<(), ProgramError> {
        if let Some(course) = &self.course
            && let Some(elements) = course.elements(variables)
        {
            return emit(course.strip.clone(), Payload::Elements(elements));
        }
        let (lines, length) = self.lines(plan.program, variables);
        for line in lines {
            self.cells.select(line, length, variables, chosen).at(self.transfer.origin)?;
            for &Range { mut start, end } in chosen.ranges() {
                while start < end {
                    let mut stretch = Stretch::new(line, start, end, variables);
                    let payload = self.payload(plan, line, &mut stretch)?;
                    emit(Strip { line, positions: start..start + stretch.length }, payload)?;
                    start += stretch.length;
                }
            }
        }
        Ok(())
    }

    /// What goes with a stretch, which is shortened until one payload does.
    fn payload(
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
                return plan.values.admit(value, origin).map(Payload::Constant);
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
