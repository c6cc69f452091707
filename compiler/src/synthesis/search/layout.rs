//! Fills the hole of a layout: each statement takes the position that keeps its dependences shortest.

use std::collections::BTreeMap;

use crate::polyhedra::{Affine, spanning};
use crate::synthesis::cost::weights::{BOTH_WAYS, LEANING, NON_UNIFORM};
use crate::synthesis::dependence::{Dependence, Graph, Leaning, Offered};

pub(in crate::synthesis) fn shortest(graph: &Graph, axes: &[String], leaning: Leaning) -> Graph {
    // For each axis, the least and the greatest distance between the statements so far.
    let mut flows = vec![(0i64, 0i64); axes.len()];
    graph.embedded(axes, leaning, &mut |offered| {
        let trend: Vec<_> = flows.iter().map(|(low, high)| low.signum() + high.signum()).collect();
        let taken = match offered.positions.len() {
            1 => None,
            count => (0..count).min_by_key(|at| total_length(offered, *at, &trend, leaning)),
        };
        for edge in offered.edges {
            for (flow, form) in flows.iter_mut().zip(distance(offered, taken.unwrap_or(0), edge)) {
                *flow = spanning(*flow, edge.points.range(form));
            }
        }
        taken.unwrap_or(0)
    })
}

fn total_length(offered: &Offered<'_>, position: usize, trend: &[i64], leaning: Leaning) -> i64 {
    // A read counts once, however many statements serve it.
    let mut reads = BTreeMap::new();
    for edge in offered.edges {
        let is_favoured = (edge.producer == offered.statement) == (leaning != Leaning::Producers);
        let lengths = distance(offered, position, edge)
            .zip(trend)
            .map(|(form, trend)| length(edge, form, *trend));
        let longest = reads.entry((edge.consumer, edge.operand)).or_insert(0);
        *longest = (lengths.sum::<i64>() * if is_favoured { LEANING } else { 1 }).max(*longest);
    }
    reads.values().sum()
}

fn distance<'g>(
    offered: &'g Offered<'_>,
    position: usize,
    edge: &'g Dependence,
) -> impl Iterator<Item = Affine> + 'g {
    let [from, to] = [edge.producer, edge.consumer].map(|end| match end == offered.statement {
        true => &offered.positions[position],
        false => &offered.graph.statements[end].position,
    });
    to.iter().zip(from).map(|(to, from)| *to - from.of_forms(&edge.map))
}

/// Along one axis. `trend` is 1 or -1 if the values so far all flow that way, or else 0.
fn length(edge: &Dependence, distance: Affine, trend: i64) -> i64 {
    let (low, high) = edge.points.range(distance);
    let is_against = trend > 0 && low < 0 || trend < 0 && high > 0;
    i64::from(is_against)
        + match low == high {
            true => low
                .saturating_abs()
                .saturating_add((!distance.is_constant()).into())
                .min(NON_UNIFORM),
            false if low < 0 && high > 0 => BOTH_WAYS,
            false => NON_UNIFORM,
        }
}
