//! The operators that the equations put in the busiest cell, which bound the period from below.

use super::{COL, Layout, ROW};
use crate::graph::Graph;
use crate::polyhedra::{Affine, Scanner};

/// About how many rounds of outer loops the search may count through.
const BUDGET: i64 = 300_000;
/// A mesh with no more cells than this is searched in full.
const FEW_CELLS: i64 = 4096;
const MAX_TILES: usize = 1 << 16;

/// Of a large mesh this tries the corners, their neighbours and an even spread, and climbs from
/// the best of those. Any cell's count is a valid bound.
pub(crate) fn busiest(graph: &Graph, layout: &Layout) -> u64 {
    let floor = &layout.floor;
    let (mut work, mut effort) = (Vec::new(), 1i64);
    for node in graph.statements.node_indices() {
        let (site, operators) = (&layout[node], graph.statements[node].value.operators() as u64);
        let outer = site.times().rev().skip(1).map(|time| site.guard.range(Affine::variable(time)));
        if operators > 0 {
            work.push((operators, Scanner::new(&site.guard, site.times())));
            effort =
                effort
                    .saturating_add(outer.fold(1, |rounds, (first, last)| {
                        (last - first + 1).saturating_mul(rounds)
                    }));
        }
    }
    let corners = |axis: usize| (0..floor.tiles[axis]).map(move |tile| tile * floor.tile[axis]);
    let tiles: Vec<_> = corners(ROW)
        .flat_map(|top| corners(COL).map(move |left| [top, left]))
        .take(MAX_TILES)
        .collect();
    let load = |[row, col]: [i64; 2]| {
        let is_real = (0..floor.tile[ROW]).contains(&row) && (0..floor.tile[COL]).contains(&col);
        let counts = tiles.iter().filter(|_| is_real).flat_map(|[top, left]| {
            work.iter().map(move |(operators, steps)| {
                operators.saturating_mul(steps.count(&[top + row, left + col], u64::MAX))
            })
        });
        (counts.fold(0, u64::saturating_add), [row, col])
    };

    let affordable = BUDGET / effort.saturating_mul(tiles.len() as i64);
    let [rows, cols] = floor.tile;
    let spread = if rows * cols <= affordable.min(FEW_CELLS) {
        i64::MAX
    } else {
        affordable.isqrt().clamp(2, 16)
    };
    let samples = |size: i64| {
        let gaps = (size - 1).clamp(1, spread);
        (0..=gaps).map(move |gap| (size - 1) * gap / gaps).chain([1, size - 2])
    };
    let cells = samples(rows).flat_map(|row| samples(cols).map(move |col| [row, col]));
    let (mut most, mut best) = cells.map(load).max().unwrap_or_default();
    let mut stride = rows.max(cols) / spread;
    while stride > 0 {
        let ways = [[-1, 0], [1, 0], [0, -1], [0, 1], [-1, -1], [1, 1]];
        match ways
            .into_iter()
            .map(|[down, across]| load([best[ROW] + down * stride, best[COL] + across * stride]))
            .max()
        {
            Some(higher) if higher.0 > most => (most, best) = higher,
            _ => stride /= 2,
        }
    }
    most
}
