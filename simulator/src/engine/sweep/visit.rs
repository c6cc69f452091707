//! Runs events of a batch on one tile, between edges that are lent to it for each diagonal.

use std::sync::{Arc, Mutex, MutexGuard};

use super::context::Context;
use super::script::{Pass, Script};
use super::slab::Event;
use super::tile::Tile;
use super::worker::Worker;
use crate::domain::Arithmetic;
use crate::program::Side;

/// Never waits: a visitor has one thread, and slabs keep their distance.
pub(super) fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().expect("another thread of this run has panicked")
}

/// What a thread takes along from tile to tile.
pub(super) struct Visitor<'a, A: Arithmetic> {
    pub(super) worker: Worker<A>,
    /// For a tile that is not among [`Pass::plain`].
    script: Script<'a>,
    /// The edges to lend, by their place in the batch. One for the north holds the last row of
    /// the tile above, as its diagonal left it.
    edges: Vec<Vec<A::Value>>,
}

/// Where a visit goes.
pub(super) struct Stop<'s, 't, V> {
    /// The tile's place, from the north.
    pub(super) at: usize,
    pub(super) tile: &'s mut Tile<V>,
    pub(super) below: Option<&'s Mutex<&'t mut Tile<V>>>,
}

impl<'a, A: Arithmetic> Visitor<'a, A> {
    pub(super) fn new(context: &Context<'_, '_>, arithmetic: &A) -> Self {
        Self {
            worker: Worker::new(context, arithmetic),
            script: Script::default(),
            edges: Vec::new(),
        }
    }

    /// `shown` has what the host shows to each link of each diagonal of the batch.
    pub(super) fn visit(
        &mut self,
        context: &'a Context<'_, '_>,
        events: &[Event<'_, '_>],
        shown: &[Arc<[A::Value]>],
        stop: &mut Stop<'_, '_, A::Value>,
    ) {
        self.edges.resize(shown.len(), Vec::new());
        for event in events {
            match *event {
                Event::Diagonal(number, ref pass, first) if pass.tiles.contains(&stop.at) => {
                    self.lend(number, pass, first, shown, stop);
                    self.run(context, number, pass, stop);
                    self.take_back(pass, first, stop.tile);
                }
                Event::Diagonal(..) => {}
                Event::Read(order, register, ref strip, elements) => {
                    let cells = &stop.tile.planes[register.0].cells;
                    for (place, at) in stop.tile.share(strip) {
                        self.worker.taken.push((order, elements, place, cells.at(at).clone()));
                    }
                }
            }
        }
    }

    fn lend(
        &mut self,
        number: u64,
        pass: &Pass<'_, '_>,
        first: usize,
        shown: &[Arc<[A::Value]>],
        stop: &mut Stop<'_, '_, A::Value>,
    ) {
        for (link, &(register, side)) in pass.links.iter().enumerate() {
            let (edge, shown) = (&mut self.edges[first + link], &shown[first + link]);
            match (side, stop.below) {
                (Side::West | Side::East, _) => shown[stop.tile.rows.clone()].clone_into(edge),
                (Side::North, _) if stop.at > pass.tiles.start => {}
                (Side::North, _) | (Side::South, None) => shown[..].clone_into(edge),
                (Side::South, Some(below)) => {
                    lock(below).planes[register.0].lagging_row(number, stop.tile.width, edge);
                }
            }
            std::mem::swap(edge, &mut stop.tile.planes[register.0].edges[side as usize]);
        }
    }

    fn run(
        &mut self,
        context: &'a Context<'_, '_>,
        number: u64,
        pass: &Pass<'_, '_>,
        stop: &mut Stop<'_, '_, A::Value>,
    ) {
        let (Pass { diagonal, groups, .. }, tile) = (pass, &mut *stop.tile);
        let script = if pass.plain.contains(&stop.at) {
            &pass.script
        } else {
            self.script.write(context, diagonal, groups, &tile.rows);
            &self.script
        };
        if !script.rows.is_empty() && !self.worker.fault.precedes(number + tile.rows.start as u64) {
            tile.run(context, &mut self.worker, number, diagonal, groups, script);
        }
    }

    fn take_back(&mut self, pass: &Pass<'_, '_>, first: usize, tile: &mut Tile<A::Value>) {
        for (edge, &(register, side)) in self.edges[first..].iter_mut().zip(&pass.links) {
            let plane = &mut tile.planes[register.0];
            std::mem::swap(edge, &mut plane.edges[side as usize]);
            if side == Side::North {
                let cols = pass.diagonal.columns();
                let last = &plane.cells[(tile.rows.len() - 1) * tile.width..];
                edge[cols.clone()].clone_from_slice(&last[cols]);
            }
        }
    }
}
