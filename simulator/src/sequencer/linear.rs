//! Static expressions prepared for repeated evaluation.
//!
//! Nearly all of them are linear, so a condition is solved for an interval and a subscript
//! for a stride, at a cost that does not grow with the mesh.

use std::ops::Range;

use super::Spans;
use super::piece::Stretch;
use crate::program::{Binary, Expr, Scope, StaticError, Unary, is_fixed};

/// `constant + Σ weight·variable + row·Row + col·Col`, with weights small enough that
/// evaluation in 128 bits cannot overflow.
#[derive(Clone, Debug, Default)]
pub(crate) struct Linear {
    constant: i32,
    variables: Vec<(usize, i32)>,
    row: i32,
    col: i32,
}

impl Linear {
    pub(crate) fn of(expr: &Expr) -> Option<Self> {
        let mut sum = Self::default();
        sum.add(expr, 1)?;
        Some(sum)
    }

    fn add(&mut self, expr: &Expr, weight: i32) -> Option<()> {
        let fixed = |expr: &Expr| i32::try_from(constant(expr)?).ok();
        match expr {
            Expr::Variable(slot) => self.variables.push((*slot, weight)),
            Expr::Row => self.row = self.row.checked_add(weight)?,
            Expr::Col => self.col = self.col.checked_add(weight)?,
            Expr::Unary(Unary::Neg, a) => self.add(a, weight.checked_neg()?)?,
            Expr::Binary(op @ (Binary::Add | Binary::Sub), parts) => {
                self.add(&parts[0], weight)?;
                self.add(
                    &parts[1],
                    if *op == Binary::Add { weight } else { weight.checked_neg()? },
                )?;
            }
            Expr::Binary(Binary::Mul, parts) => match fixed(&parts[0]) {
                Some(factor) => self.add(&parts[1], weight.checked_mul(factor)?)?,
                None => self.add(&parts[0], weight.checked_mul(fixed(&parts[1])?)?)?,
            },
            _ => self.constant = self.constant.checked_add(fixed(expr)?.checked_mul(weight)?)?,
        }
        Some(())
    }

    #[inline]
    pub(crate) fn at(&self, scope: &Scope<'_>) -> i128 {
        let term = |weight: i32, value: i64| i128::from(weight) * i128::from(value);
        let variables =
            self.variables.iter().map(|&(slot, weight)| term(weight, scope.variables[slot]));
        variables.sum::<i128>()
            + term(self.row, scope.row)
            + term(self.col, scope.col)
            + i128::from(self.constant)
    }

    /// The slots of the variables that occur.
    pub(crate) fn variables(&self) -> impl Iterator<Item = usize> {
        self.variables.iter().map(|(slot, _)| *slot)
    }

    /// The change from one cell of a line to the next.
    pub(crate) fn slope(&self, line: Line) -> i128 {
        match line {
            Line::Row(_) => self.col.into(),
            Line::Col(_) => self.row.into(),
        }
    }
}

pub(crate) fn constant(expr: &Expr) -> Option<i64> {
    is_fixed(expr).then(|| expr.integer(&[]).ok())?
}

/// One row or one column of the mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Line {
    Row(usize),
    Col(usize),
}

impl Line {
    /// The row and column of the cell at a position along the line.
    #[inline]
    pub(crate) fn cell(self, position: usize) -> (usize, usize) {
        match self {
            Self::Row(row) => (row, position),
            Self::Col(col) => (position, col),
        }
    }

    #[inline]
    pub(crate) fn scope(self, position: usize, variables: &[i64]) -> Scope<'_> {
        let (row, col) = self.cell(position);
        Scope { variables, row: row as i64, col: col as i64 }
    }
}

/// A conjunction: linear bounds, and whatever else must be followed along the line.
#[derive(Debug, Default)]
pub(crate) struct Condition {
    /// Each is at least zero where the condition holds.
    bounds: Vec<Linear>,
    rest: Vec<Expr>,
}

impl Condition {
    pub(crate) fn new(expr: &Expr) -> Self {
        let mut condition = Self::default();
        for conjunct in expr.conjuncts() {
            match bounds_of(conjunct) {
                Some(bounds) => condition.bounds.extend(bounds),
                None => condition.rest.push(conjunct.clone()),
            }
        }
        condition
    }

    /// `None` if there is more to it.
    pub(super) fn into_bounds(self) -> Option<Vec<Linear>> {
        self.rest.is_empty().then_some(self.bounds)
    }

    /// Sets `chosen` to the positions below `length` on a line at which the condition holds.
    #[inline]
    pub(crate) fn select(
        &self,
        line: Line,
        length: usize,
        variables: &[i64],
        chosen: &mut Spans,
    ) -> Result<(), StaticError> {
        chosen.clear();
        let Range { mut start, end } = interval(self.bounds.iter(), line, length, variables);
        while start < end {
            let mut stretch = Stretch::new(line, start, end, variables);
            if self.rest.is_empty() || self.rest_holds(&mut stretch)? {
                chosen.push(start..start + stretch.length);
            }
            start += stretch.length;
        }
        Ok(())
    }

    fn rest_holds(&self, stretch: &mut Stretch<'_>) -> Result<bool, StaticError> {
        for test in &self.rest {
            if !stretch.holds(test).map_or_else(|| stretch.scope.holds(test), Ok)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The slots of the variables that may have a say in [`Self::frame`].
    pub(crate) fn frame_variables(&self) -> impl Iterator<Item = usize> {
        self.bounds.iter().flat_map(Linear::variables)
    }

    /// Expressions that together with [`Self::frame`] decide where it holds.
    pub(crate) fn beyond_frame(&self) -> Vec<Expr> {
        let slanted = self.bounds.iter().filter(|bound| bound.row != 0 && bound.col != 0);
        slanted.flat_map(Linear::variables).map(Expr::Variable).chain(self.rest.clone()).collect()
    }

    /// Rows and columns outside which the condition holds nowhere.
    pub(crate) fn frame(&self, rows: usize, cols: usize, variables: &[i64]) -> [Range<usize>; 2] {
        let bounds = self.bounds.iter();
        [
            interval(bounds.clone().filter(|bound| bound.col == 0), Line::Col(0), rows, variables),
            interval(bounds.filter(|bound| bound.row == 0), Line::Row(0), cols, variables),
        ]
    }
}

/// The positions below `length` on a line at which all `bounds` are at least zero.
#[inline]
fn interval<'a>(
    bounds: impl Iterator<Item = &'a Linear>,
    line: Line,
    length: usize,
    variables: &[i64],
) -> Range<usize> {
    let (mut start, mut end) = (0, length as i128);
    for bound in bounds {
        let first = bound.at(&line.scope(0, variables));
        match bound.slope(line) {
            0 if first < 0 => return 0..0,
            0 => {}
            1 => start = start.max(-first),
            -1 => end = end.min(first + 1),
            slope if slope > 0 => start = start.max(-first.div_euclid(slope)),
            slope => end = end.min(first.div_euclid(-slope) + 1),
        }
    }
    if start < end { start as usize..end as usize } else { 0..0 }
}

fn bounds_of(comparison: &Expr) -> Option<Vec<Linear>> {
    let Expr::Binary(op, parts) = comparison else { return None };
    let [a, b] = &**parts;
    let above = |high: &Expr, low: &Expr, gap: i64| Linear::of(&(high.clone() - low.clone() - gap));
    Some(match op {
        Binary::Lt => vec![above(b, a, 1)?],
        Binary::Le => vec![above(b, a, 0)?],
        Binary::Gt => vec![above(a, b, 1)?],
        Binary::Ge => vec![above(a, b, 0)?],
        Binary::Eq => vec![above(a, b, 0)?, above(b, a, 0)?],
        _ => return None,
    })
}
