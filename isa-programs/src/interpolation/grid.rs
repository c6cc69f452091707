//! Arranges points that come in any order as a full grid.

use std::collections::{HashMap, HashSet};

use systole_simulator::{Array, Number};

use super::points::{Points, point_name};
use crate::TaskError;

pub(super) struct Grid {
    /// The values that each variable takes.
    pub(super) nodes: Vec<Vec<Number>>,
    /// The value at each point, with the last variable running fastest.
    pub(super) values: Array,
}

impl Grid {
    pub(super) fn new(points: &Points) -> Result<Self, TaskError> {
        let nodes: Vec<_> = (0..points.variables).map(|variable| axis(points, variable)).collect();
        let known: HashMap<_, _> = points.iter().collect();
        // A gap ends the walk, so a huge grid with few points costs no more than those points.
        let mut values = Vec::with_capacity(known.len());
        let mut place = vec![0; nodes.len()];
        loop {
            let point: Vec<_> =
                place.iter().zip(&nodes).map(|(&k, axis)| axis[k].clone()).collect();
            values.push((*known.get(&point[..]).ok_or_else(|| gap(&point, &nodes))?).clone());
            let Some(carry) = (0..nodes.len()).rfind(|&v| place[v] + 1 < nodes[v].len()) else {
                return Ok(Self { nodes, values: Array::vector(values) });
            };
            place[carry] += 1;
            place[carry + 1..].fill(0);
        }
    }
}

/// One variable keeps the order of its points, which Newton's form depends on. The rows of a
/// grid give no order, so its nodes ascend.
fn axis(points: &Points, variable: usize) -> Vec<Number> {
    let mut seen = HashSet::new();
    let mut nodes: Vec<_> =
        points.coordinates(variable).filter(|x| seen.insert(x.clone())).collect();
    if points.variables > 1 {
        nodes.sort_by_cached_key(Number::to_complex);
    }
    nodes
}

fn gap(point: &[Number], nodes: &[Vec<Number>]) -> TaskError {
    let extents: Vec<_> = nodes.iter().map(|axis| axis.len().to_string()).collect();
    TaskError::input(format!(
        "the {} grid has a gap: the point {} is missing",
        extents.join(" x "),
        point_name(point)
    ))
}
