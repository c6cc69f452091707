//! A host statement that always handles the same strip, prepared so that a round costs little.

use std::ops::Range;

use super::linear::Linear;
use super::transfer::{Elements, Strip};
use crate::program::{ArrayId, Scope};

pub(crate) struct Course {
    pub(crate) strip: Strip,
    array: ArrayId,
    axes: Vec<Axis>,
    stride: isize,
}

/// One subscript of the strip's first cell.
struct Axis {
    subscript: Linear,
    /// Where it keeps the whole strip in range.
    allowed: Range<i128>,
    extent: usize,
}

impl Course {
    pub(crate) fn new(
        strip: Strip,
        array: ArrayId,
        shape: &[usize],
        subscripts: &[Linear],
    ) -> Option<Self> {
        let (mut axes, mut stride) = (Vec::new(), 0isize);
        let steps = strip.positions.len() as i128 - 1;
        for (subscript, &extent) in subscripts.iter().zip(shape) {
            let slope = subscript.slope(strip.line) * steps.signum();
            let allowed = (-slope * steps).max(0)..extent as i128 - (slope * steps).max(0);
            let subscript = subscript.in_cell(strip.line.cell(strip.positions.start))?;
            axes.push(Axis { subscript, allowed, extent });
            stride = stride.checked_mul(extent as isize)?.checked_add(slope as isize)?;
        }
        Some(Self { strip, array, axes, stride })
    }

    /// `None` if some element is out of range.
    #[inline]
    pub(crate) fn elements(&self, variables: &[i64]) -> Option<Elements> {
        let (scope, mut first) = (Scope { variables, row: 0, col: 0 }, 0);
        for Axis { subscript, allowed, extent } in &self.axes {
            let subscript = Some(subscript.at(&scope)).filter(|value| allowed.contains(value))?;
            first = first * extent + subscript as usize;
        }
        Some(Elements { array: self.array, first, stride: self.stride })
    }
}
