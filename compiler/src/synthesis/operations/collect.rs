//! Gets values from the cells to the host.

use super::build::Builder;
use super::{Assign, Collection, Order, Read, Resources, Work, hull, side};
use crate::ids::{OpId, StatementId};
use crate::polyhedra::{Affine, Polyhedron};
use crate::synthesis::dependence::Array;
use crate::synthesis::distinct;
use crate::synthesis::flow::Export;

impl Builder<'_> {
    /// Takes values in the step that makes them.
    pub(super) fn export(&mut self, export: &Export) {
        let (first, mut collection) = (self.ops.next_key(), self.collection(export));
        if !self.read(&collection) {
            let copy = self.register("OUT");
            self.assign(
                copy,
                std::mem::replace(&mut collection.register, copy).into(),
                &export.guard,
            );
            collection.lanes = self.lanes(copy, &export.guard);
            self.push(export.guard.clone(), Work::Gather(vec![collection]));
        }
        let added = self.ops.keys().skip(first.0);
        let readers: Vec<_> = added
            .clone()
            .filter(|op| self.ops[*op].work.registers().contains(&export.register))
            .collect();
        for (op, task) in self
            .results
            .iter()
            .filter(|(_, task)| self.flow.registers.of(task.statement) == export.register)
        {
            let order = Order { op: *op, is_hop: false, when: task.guard.and(&export.guard) };
            readers.iter().for_each(|reader| self.ops[*reader].after.push(order.clone()));
        }
        let is_awaited = |(_, makers): &&(OpId, &[StatementId])| {
            matches!(export.element.array, Array::Buffer(_)) && makers.contains(&export.statement)
        };
        for wait in Vec::from_iter(self.waits.iter().filter(is_awaited).map(|(wait, _)| *wait)) {
            added.clone().for_each(|op| self.order(op, wait));
        }
    }

    fn collection(&mut self, export: &Export) -> Collection {
        self.span = self.flow.graph().statements[export.statement].span;
        self.ty = self.plan.slots[export.register.0].ty;
        let (register, guard) = (export.register, export.guard.clone());
        Collection { register, guard, element: export.element.clone(), lanes: Vec::new() }
    }

    /// Reads cells that lie on the boundary, or that lanes connect to it. False if neither serves.
    fn read(&mut self, collection: &Collection) -> bool {
        let guard = &collection.guard;
        if self.is_on_boundary(guard) {
            self.push(
                guard.clone(),
                Work::Read(Read { from: None, collection: collection.clone() }),
            );
            return true;
        }
        let Some(axis) = self.lane_axis() else { return false };
        // Each lane shows what the one before shows a cell further back.
        let reach = guard.without(axis).and(&hull(guard).keeping(|form| form[axis] > 0));
        let (mut register, lines) = (collection.register, self.flow.map.allocation.length(axis));
        for line in (0..lines).rev() {
            let read = Read {
                from: Some((axis, line)),
                collection: Collection { register, ..collection.clone() },
            };
            self.push(guard.clone(), Work::Read(read));
            if line > 0 {
                let lane = self.lane(collection.register);
                let assign = Assign {
                    is_local: true,
                    ..self.assignment(lane, register.of(side(axis, false)), &reach)
                };
                self.push(guard.clone(), Work::Assign(assign));
                register = lane;
            }
        }
        true
    }

    fn is_on_boundary(&self, guard: &Polyhedron) -> bool {
        let allocation = &self.flow.map.allocation;
        allocation.open_axes().iter().any(|&axis| {
            let place = Affine::variable(axis);
            allocation.mesh[axis].is_below(3)
                || guard.implies(-place)
                || !allocation.slides[axis] && guard.implies(place + 1 - allocation.extent(axis))
        })
    }

    /// Takes the values that have stayed in their registers.
    pub(super) fn closing(&mut self) {
        let (flow, mut gathered) = (self.flow, Vec::<Collection>::new());
        let Resources { may_unload, edge_words, .. } = self.plan.resources;
        let is_carried = edge_words
            .is_none_or(|words| (flow.results.len() + flow.exports.len()) as u64 <= words);
        let may_unload = may_unload && is_carried && !flow.map.allocation.is_tiled();
        for result in &flow.results {
            let mut collection = self.collection(result);
            if may_unload {
                self.push(result.guard.clone(), Work::Unload(collection));
            } else if self.read(&collection) {
                continue;
            } else if self.plan.resources.overlaps {
                let known =
                    self.plan.departures.iter().find(|(_, source)| *source == collection.register);
                let name = format!("{}_out", self.plan.slots[collection.register.0].name);
                let register =
                    known.map(|(other, _)| other.register).unwrap_or_else(|| self.lasting(&name));
                self.plan
                    .departures
                    .push((Collection { register, ..collection.clone() }, collection.register));
            } else {
                let known = gathered.iter().find(|other| other.register == collection.register);
                collection.lanes = known
                    .map(|other| other.lanes.clone())
                    .unwrap_or_else(|| self.lanes(collection.register, &result.guard));
                gathered.push(collection);
            }
        }
        if !gathered.is_empty() {
            let guards: Vec<_> =
                gathered.iter().map(|collection| collection.guard.clone()).collect();
            self.push(
                Polyhedron::envelope(&guards).and(&flow.map.allocation.cells()),
                Work::Gather(gathered),
            );
        }
    }

    /// Sets the last tile's results aside, and takes over what has entered for this one.
    pub(super) fn change_tiles(&mut self) {
        let cells = self.flow.map.allocation.cells();
        let departures = self.plan.departures.iter();
        let mut moves =
            distinct(departures.map(|(leaving, source)| (leaving.register, *source)).collect());
        moves.extend(
            self.plan.arrivals.iter().map(|(arriving, target)| (*target, arriving.register)),
        );
        for (target, source) in moves {
            self.assign(target, source.into(), &cells);
        }
    }
}
