//! Guesses at the bytes that an order of tiles moves between a buffer and its memory. They decide
//! which orders are counted.

use std::collections::BTreeMap;

use systole_simulator::{Domain, MemorySystem};

use super::bound::ROUGHLY;
use crate::front::rec::Variable;
use crate::ids::VariableId;
use crate::polyhedra::Polyhedron;
use crate::polyhedra::statics::uses;
use crate::synthesis::dependence::Element;
use crate::synthesis::flow::{Flow, Route};
use crate::synthesis::mapping::{Bands, COL, ROW, TIME};

/// The bytes of a phase, by the tiles that use them.
pub(crate) struct Reuse {
    tiles: [i64; 2],
    /// For rows, and for columns: what all tiles of one such line share, summed over the lines.
    shared: [u64; 2],
    /// What belongs to one tile, or to all.
    rest: u64,
    /// What the buffer has left beside the arrays that stay in it.
    room: u64,
}

impl Reuse {
    pub(crate) fn new(flow: &Flow, domain: &Domain, memory: &MemorySystem) -> Self {
        let bytes = |own: &Variable| {
            let shape = own.declared.iter().flat_map(|(_, shape)| shape);
            shape.fold(domain.bytes(own.ty), |all, extent| all.saturating_mul(*extent as u64))
        };
        let is_resident =
            |own: &&Variable| own.declared.is_some() && memory.resident.contains(&own.name);
        let (allocation, graph) = (&flow.map.allocation, flow.graph());
        let is_outer = |at: usize| (TIME..TIME + flow.map.given()).contains(&at);
        // By the axes along which the values differ, and by their variable.
        let mut parts = BTreeMap::<([bool; 2], VariableId), u64>::new();
        let mut note =
            |variable: VariableId, guard: &Polyhedron, differs: &dyn Fn(usize) -> bool| {
                let points = guard.onto(|at| differs(at) && !is_outer(at)).estimate(ROUGHLY);
                let own = &graph.variables[variable];
                let size = match own.declared {
                    _ if is_resident(&own) => 0,
                    Some(_) => bytes(own),
                    None => u64::MAX,
                };
                let known = parts.entry(([ROW, COL].map(differs), variable)).or_default();
                *known = points.saturating_mul(domain.bytes(own.ty)).min(size).max(*known);
            };
        let names = |element: &Element, at| element.subscripts.iter().any(|one| uses(one, at));
        for task in &flow.tasks {
            for route in &task.routes {
                match route {
                    Route::Host(host) => host.elements().for_each(|element| {
                        note(element.array.variable(), &task.guard, &|at| names(element, at))
                    }),
                    // What a tile hands on to the next is used by the whole line of tiles.
                    Route::Mesh(link) => {
                        let crosses = |axis: &usize| {
                            allocation.tiles[*axis] != 1 && link.offset(*axis) != Some(0)
                        };
                        for axis in [ROW, COL].into_iter().filter(crosses) {
                            note(flow.variable_of(link.register), &task.guard, &|at| at != axis);
                        }
                    }
                    Route::Spill(_) => {}
                }
            }
        }
        let (mut shared, mut rest) = ([0u64; 2], 0u64);
        for ((differs, _), bytes) in parts {
            let sum = match differs {
                [true, false] => &mut shared[ROW],
                [false, true] => &mut shared[COL],
                _ => &mut rest,
            };
            *sum = sum.saturating_add(bytes);
        }
        let tiles = allocation.ordered_tiles();
        let resident = graph.variables.iter().filter(is_resident).map(bytes);
        let room = resident.fold(memory.room().unwrap_or(u64::MAX), u64::saturating_sub);
        Self { tiles, shared, rest, room }
    }

    /// The orders that suit the buffer, each with its guess, the least first.
    pub(crate) fn orders(&self) -> Vec<(Bands, u64)> {
        let mut orders = Vec::new();
        let widths = [ROW, COL].map(|axis| {
            let fitting = self.room.saturating_sub(self.line(1 - axis)) / self.line(axis).max(1);
            // Blocks and borders take more than the guess, so half of what fits is tried too.
            [1, fitting, fitting / 2].map(|width| self.evened(axis, width))
        });
        for bands in widths.into_iter().flatten() {
            let order = (bands, self.traffic(bands));
            orders.extend((!orders.contains(&order)).then_some(order));
        }
        orders.sort_by_key(|(_, traffic)| *traffic);
        orders
    }

    /// What one row, or column, of tiles shares.
    fn line(&self, axis: usize) -> u64 {
        self.shared[axis] / self.tiles[axis] as u64
    }

    /// The narrowest bands that are as few as those of some width.
    fn evened(&self, axis: usize, width: u64) -> Bands {
        let lines = self.tiles[axis] as u64;
        let width = lines.div_ceil(lines.div_ceil(width.max(1))) as i64;
        Bands { axis, width }.among(self.tiles)
    }

    /// A band keeps what its lines share, and what the lines across it share passes once for each
    /// band. Of that, the buffer keeps as much as it has room left for.
    fn traffic(&self, bands: Bands) -> u64 {
        let (axis, other, room) = (bands.axis, 1 - bands.axis, self.room);
        let held = self.line(axis).saturating_mul(bands.width as u64);
        let [count, length] = [bands.count(self.tiles), self.tiles[other]].map(|n| n as u64);
        let again = held.saturating_sub(room).saturating_mul(length - 1).saturating_mul(count);
        let passing = self.shared[other].saturating_sub(room.saturating_sub(held));
        [self.shared[axis], self.shared[other], again, passing.saturating_mul(count - 1)]
            .into_iter()
            .fold(self.rest, u64::saturating_add)
    }
}
