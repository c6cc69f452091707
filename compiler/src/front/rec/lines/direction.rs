//! Chooses the axis of an equation's lines, by a rough cost at the middle of its domain.

use super::run::clipped;
use super::{LANES, Stores};
use crate::front::rec::{Equation, Formula, Operand};
use crate::polyhedra::{Affine, Polyhedron};

/// The cost of starting an operation, in reads of adjacent elements.
const START: f64 = 200.0;
/// The cost of reading an element that lies near the last one, and far from it.
const NEAR: f64 = 5.0;
const FAR: f64 = 15.0;

/// `None` takes the points one by one, so that the lines are those of its reductions.
pub(super) fn best(equation: &Equation, stores: &Stores) -> Option<usize> {
    let point = middle(&equation.domain, Vec::new(), equation.indices.len());
    let cost =
        |axis: &Option<usize>| cost(&equation.formula, &equation.domain, &point, *axis, stores);
    let axes = (0..equation.indices.len()).rev().map(Some).chain([None]);
    axes.map(|axis| (cost(&axis), axis)).min_by(|a, b| a.0.total_cmp(&b.0))?.1
}

/// The cost of one point.
fn cost(
    formula: &Formula,
    points: &Polyhedron,
    point: &[i64],
    axis: Option<usize>,
    stores: &Stores,
) -> f64 {
    let start = START / axis.map_or(1.0, |axis| width(points, point, axis).min(LANES as f64));
    let each = |operand: &Operand| match operand {
        Operand::Read(access) => {
            let offset = stores[access.variable].offset(access);
            match axis.map_or(0, |axis| offset[axis]) {
                0 | 1 => start + 1.0,
                -16..=16 => start + NEAR,
                _ => start + FAR,
            }
        }
        Operand::Reduction(reduction) => {
            let (inner, own) =
                (points.and(&reduction.range), point.len()..point.len() + reduction.indices.len());
            let point = middle(&inner, point.to_vec(), own.end);
            let terms = |set: &Polyhedron| {
                own.clone().map(|axis| width(set, &point, axis)).product::<f64>()
            };
            // A line visits each term that any of its points has, as all of a band's.
            let visits = axis.map_or(1.0, |axis| terms(&inner.without(axis)));
            let term = cost(&reduction.body, &inner, &point, axis.or(Some(own.end - 1)), stores);
            visits * start + terms(&inner) * term
        }
    };
    start + formula.operands.iter().map(each).sum::<f64>()
}

/// Extends a point to `count` indices, each halfway through the values that are left to it.
fn middle(set: &Polyhedron, mut point: Vec<i64>, count: usize) -> Vec<i64> {
    for axis in point.len()..count {
        let fixed: Vec<_> = point.iter().copied().map(Affine::constant).collect();
        let (low, high) = set.preimage(&fixed).range(Affine::variable(axis));
        point.push(low.midpoint(high));
    }
    point
}

/// The length of the line through a point.
fn width(set: &Polyhedron, point: &[i64], axis: usize) -> f64 {
    let line = clipped(set, point, Some(axis), i64::MIN..i64::MAX);
    line.end.saturating_sub(line.start).max(1) as f64
}
