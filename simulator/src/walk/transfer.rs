//! Resolves a host statement into strips: runs of cells paired with evenly spaced elements.

use std::ops::Range;

use super::Spans;
use super::linear::{Condition, Line, Linear};
use super::plan::Plan;
use crate::Number;
use crate::error::{At, ProgramError};
use crate::program::{Action, ArrayId, Element, Expr, Scope, Side, Source, Transfer};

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
}

enum Operand<'p> {
    /// With its subscripts, if all are linear.
    Element(&'p Element, Option<Vec<Linear>>),
    /// With whether it differs from cell to cell.
    Static(&'p Expr, bool),
}

impl<'p> TransferPlan<'p> {
    pub(crate) fn new(transfer: &'p Transfer) -> Self {
        let operand = match &transfer.action {
            Action::Load(Source::Static(value)) | Action::Feed(_, Source::Static(value)) => {
                Operand::Static(value, value.any(&mut |part| matches!(part, Expr::Row | Expr::Col)))
            }
            Action::Load(Source::Element(element))
            | Action::Feed(_, Source::Element(element))
            | Action::Read(element) => {
                Operand::Element(element, element.subscripts.iter().map(Linear::of).collect())
            }
        };
        Self { transfer, cells: Condition::new(&transfer.cells), operand }
    }

    /// Calls `emit` for each strip of the chosen cells; `chosen` saves allocations.
    pub(crate) fn resolve(
        &self,
        plan: &Plan<'_>,
        variables: &[i64],
        chosen: &mut Spans,
        mut emit: impl FnMut(Strip, Payload) -> Result<(), ProgramError>,
    ) -> Result<(), ProgramError> {
        let (rows, cols) = (plan.program.rows, plan.program.cols);
        let (lines, line, length): (_, fn(usize) -> Line, _) = match self.transfer.action {
            Action::Feed(Side::North, _) => (0..1, Line::Row, cols),
            Action::Feed(Side::South, _) => (rows - 1..rows, Line::Row, cols),
            Action::Feed(Side::West, _) => (0..1, Line::Col, rows),
            Action::Feed(Side::East, _) => (cols - 1..cols, Line::Col, rows),
            _ => (0..rows, Line::Row, cols),
        };
        let whole =
            matches!(self.operand, Operand::Element(_, Some(_)) | Operand::Static(_, false));
        for line in lines.map(line) {
            self.cells.select(line, length, variables, chosen).at(self.transfer.origin)?;
            for range in chosen.ranges() {
                let width = if whole { range.len() } else { 1 };
                for start in range.clone().step_by(width) {
                    let strip = Strip { line, positions: start..start + width };
                    let payload = self.payload(plan, &strip, variables)?;
                    emit(strip, payload)?;
                }
            }
        }
        Ok(())
    }

    fn payload(
        &self,
        plan: &Plan<'_>,
        strip: &Strip,
        variables: &[i64],
    ) -> Result<Payload, ProgramError> {
        let origin = self.transfer.origin;
        let scope = strip.line.scope(strip.positions.start, variables);
        let (element, linear) = match &self.operand {
            Operand::Static(value, _) => {
                return plan
                    .values
                    .admit(scope.value(value).at(origin)?, origin)
                    .map(Payload::Constant);
            }
            Operand::Element(element, linear) => (element, linear),
        };
        let shape = &plan.program.arrays[element.array.0].shape;
        let steps = strip.positions.len() as i128 - 1;
        let (mut first, mut stride) = (0, 0);
        for (axis, &extent) in shape.iter().enumerate() {
            let (start, slope) = match linear {
                Some(linear) => {
                    (linear[axis].at(&scope), linear[axis].slope(strip.line) * steps.signum())
                }
                None => (scope.integer(&element.subscripts[axis]).at(origin)?.into(), 0),
            };
            let inside = |subscript: i128| (0..extent as i128).contains(&subscript);
            if !inside(start) || !inside(start + slope * steps) {
                let stray = (0..=steps).find(|step| !inside(start + slope * step)).unwrap_or(0);
                let scope = strip.line.scope(strip.positions.start + stray as usize, variables);
                return Err(self.out_of_range(plan, element, &scope)?);
            }
            first = first * extent + start as usize;
            stride = stride * extent as isize + slope as isize;
        }
        Ok(Payload::Elements(Elements { array: element.array, first, stride }))
    }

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
