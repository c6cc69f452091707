//! What a diagonal would pass across the east or south edge of a tile goes into a buffer, and is fed
//! to the same diagonal of the next tile. Each tile writes the buffer anew.

use systole_simulator::program::{
    Action, ArrayId, Element, Expr, Register, Side, Source, Statement,
};

use super::order::assign;
use super::write::{CORNER, Writer};
use crate::polyhedra::statics::tidy;
use crate::polyhedra::{Affine, Polyhedron};
use crate::synthesis::distinct;
use crate::synthesis::mapping::{Bands, COL};
use crate::synthesis::operations::{Op, axis, neighbours};

impl Writer<'_> {
    /// The registers that an operation reads across the edge of a tile, each with that side.
    fn crossings(&self, op: &Op) -> Vec<(Register, Side)> {
        let reads = assign(op)
            .filter(|assign| !assign.is_local)
            .into_iter()
            .flat_map(|assign| assign.value.reads());
        let crossing = |(register, side): (Register, Option<Side>)| {
            let side =
                side.filter(|side| !side.lags() && self.map.allocation.tiles[axis(*side)] != 1)?;
            (!self.slots[register.0].is_supplied).then_some((register, side))
        };
        distinct(reads.filter_map(crossing).collect())
    }

    /// The cells whose tiles must run an operation: its own, and those that hand values to them.
    pub(super) fn reach(&self, op: &Op) -> Vec<Polyhedron> {
        let senders =
            self.crossings(op).into_iter().map(|(_, side)| neighbours(&op.guard, Some(side)));
        senders.chain([op.guard.clone()]).collect()
    }

    /// The feeds before a diagonal, and the reads after it.
    pub(super) fn handovers(
        &mut self,
        ops: &[&Op],
        context: &Polyhedron,
    ) -> (Vec<Statement>, Vec<Statement>) {
        let (allocation, mut feeds, mut reads) = (&self.map.allocation, Vec::new(), Vec::new());
        for (register, side) in distinct(ops.iter().flat_map(|op| self.crossings(op)).collect()) {
            let (along, lines) = (axis(side), allocation.length(axis(side)));
            let readers = ops.iter().filter(|op| self.crossings(op).contains(&(register, side)));
            let beyond_first =
                readers.map(|op| op.guard.clone().with(Affine::variable(along) - lines));
            let guards: Vec<_> = beyond_first.filter(|guard| guard.meets(context)).collect();
            if guards.is_empty() {
                continue;
            }
            let element = self.buffer(register, along);
            for guard in Polyhedron::joined(&guards) {
                let on_line =
                    |place: i64| guard.at(along, Affine::variable(CORNER + along) + place);
                let feed = Action::Feed(side, Source::Element(element.clone()));
                feeds.extend(self.host(register, feed, &self.forms(&on_line(0), context)));
                let senders =
                    [self.forms(&on_line(lines), context), self.at_far_edge(along)].concat();
                reads.extend(self.host(register, Action::Read(element.clone()), &senders));
            }
        }
        (feeds, reads)
    }

    /// A new buffer with an element for each step and each cell of an edge. Where tiles follow one
    /// another eastwards, the east edge is that of the real mesh. Any other is that of the virtual one.
    fn buffer(&mut self, register: Register, along: usize) -> Element {
        let allocation = &self.map.allocation;
        let other = 1 - along;
        let across = match along {
            COL if self.plan.bands() == Bands::default() => (Expr::Row, allocation.lines(other)),
            _ => (
                self.values[other].clone(),
                allocation.cells().extent(Affine::variable(other)).1 + 1,
            ),
        };
        let steps = self.loops.iter().map(|&(time, first, last)| {
            (tidy(&(self.values[time].clone() - first)), last - first + 1)
        });
        let places = steps.chain([across]).filter(|(_, size)| !size.is_below(2));
        let (subscripts, shape) = places.map(|(subscript, size)| (subscript, size.max(1))).unzip();
        let name = &self.registers.names[self.registers.real(register).0];
        self.handovers.push((
            format!("{name}_{}", ["south", "east"][along]),
            shape,
            self.slots[register.0].ty,
        ));
        Element {
            array: ArrayId(2 * self.map.phase.graph.variables.len() + self.handovers.len() - 1),
            subscripts,
        }
    }
}
