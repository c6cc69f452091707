//! Runs a stage of a batch on one tile, and hands on what the next tile will see of it.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

use super::context::Context;
use super::edges::{Edges, Feeds, Links, Relay};
use super::events::{Event, Events, Loop};
use super::fuse::Fuser;
use super::layout::LANES;
use super::script::{Pass, Script};
use super::slab::Stage;
use super::supply::Direct;
use super::tile::Tile;
use super::vector::Kernels;
use super::worker::Worker;
use crate::domain::Arithmetic;
use crate::program::Side;

/// Never waits: a visitor has one thread, and slabs keep their distance.
pub(super) fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().expect("another thread of this run has panicked")
}

/// What a thread takes along from tile to tile.
pub(super) struct Visitor<'a, A: Arithmetic> {
    pub(super) worker: Worker<'a, A>,
    /// For a diagonal that keeps none.
    pub(super) script: Script<'a>,
    /// Those that the even tiles and the odd ones read. Each fills that of the next.
    pub(super) relays: [Relay<A::Value>; 2],
    fuser: Fuser,
}

/// Where a visit goes.
pub(super) struct Stop<'s, 't, V> {
    /// The tile's place, from the north-west.
    pub(super) at: usize,
    pub(super) tile: &'s mut Tile<V>,
    pub(super) next: Option<&'s Mutex<&'t mut Tile<V>>>,
}

/// What a visit runs.
pub(super) struct Work<'w, 'a, 'p, V> {
    pub(super) context: &'a Context<'a, 'p>,
    pub(super) events: &'w Events<'a, 'p>,
    pub(super) feeds: &'w Feeds<V>,
}

/// The relay that a tile reads, and the one that it fills.
fn relays_of<V>([even, odd]: &mut [Relay<V>; 2], tile: usize) -> [&mut Relay<V>; 2] {
    if tile.is_multiple_of(2) { [even, odd] } else { [odd, even] }
}

impl<'a, A: Arithmetic> Visitor<'a, A> {
    pub(super) fn new(
        context: &Context<'_, '_>,
        arithmetic: &A,
        kernels: Option<&'a dyn Kernels<A::Value>>,
    ) -> Self {
        Self {
            worker: Worker::new(context, arithmetic, kernels),
            script: Script::default(),
            relays: [(); 2].map(|()| Relay { values: Vec::new(), first: 0, seam: context.seam() }),
            fuser: Fuser::default(),
        }
    }

    pub(super) fn visit(
        &mut self,
        work: &Work<'_, 'a, '_, A::Value>,
        stage: &Stage,
        stop: &mut Stop<'_, '_, A::Value>,
    ) {
        for relay in self.relays.iter_mut().filter(|_| !work.context.is_one_tile()) {
            let length = relay.values.len().max(stage.places.len() * relay.seam + LANES);
            relay.values.resize_with(length, || self.worker.arithmetic.integer(0));
            relay.first = stage.places.start;
        }
        let mut next = stage.events.start;
        for found in stage.loops.iter().filter(|_| A::VECTORS) {
            self.run_singly(work, next..found.body.start, stop);
            next = found.body.start;
            next += found.body.len() * self.fuse(work, found, stop, None);
        }
        self.run_singly(work, next..stage.events.end, stop);
    }

    /// Gives how many rounds of a loop it has run at once.
    pub(super) fn fuse(
        &mut self,
        work: &Work<'_, 'a, '_, A::Value>,
        found: &Loop,
        stop: &mut Stop<'_, '_, A::Value>,
        direct: Option<&Direct<'_, A::Value>>,
    ) -> usize {
        let relays = relays_of(&mut self.relays, stop.at);
        if A::VECTORS && self.worker.fault.0.is_none() {
            self.fuser.run(work, &mut self.worker, found, stop, relays, direct)
        } else {
            0
        }
    }

    fn run_singly(
        &mut self,
        work: &Work<'_, 'a, '_, A::Value>,
        events: Range<usize>,
        stop: &mut Stop<'_, '_, A::Value>,
    ) {
        for event in &work.events.all[events] {
            match *event {
                Event::Diagonal { number, pass, first, .. } => {
                    let pass = &work.events.passes[pass as usize];
                    if pass.tiles.contains(&stop.at) {
                        let links = Links { all: &pass.links, first: first as usize };
                        self.diagonal(work, (number, pass, links), stop);
                    }
                }
                Event::Read { read, .. } => {
                    let read = &work.events.reads[read as usize];
                    stop.tile.take(read.register, &read.strip);
                }
            }
        }
    }

    #[inline]
    fn diagonal(
        &mut self,
        &Work { context, feeds, .. }: &Work<'_, 'a, '_, A::Value>,
        (number, pass, links): (u64, &Pass<'a, '_>, Links<'_>),
        Stop { at, tile, next }: &mut Stop<'_, '_, A::Value>,
    ) {
        let [own, onward] = relays_of(&mut self.relays, *at);
        if let Some(next) = next {
            let downstream = if context.upstream == Side::North { Side::South } else { Side::East };
            for (place, register) in links.on(downstream) {
                lock(next).planes[register.0].lagging_start(number, own.slot(place));
            }
        }
        let script = pass.script(context, *at).unwrap_or_else(|| {
            self.script.write(context, &pass.diagonal, &tile.block);
            &self.script
        });
        let clock = number + (tile.block.rows.start + tile.block.cols.start) as u64;
        if !script.ways.is_empty() && !self.worker.fault.precedes(clock) {
            let edges = Edges::new(context, *at, feeds, own);
            tile.run(context, &mut self.worker, (number, &pass.diagonal), script, (&edges, links));
        }
        for (place, register) in links.on(context.upstream).filter(|_| *at + 1 < pass.tiles.end) {
            let seam = tile.seam(context.upstream);
            let cells = &tile.planes[register.0].cells
                [seam.rows.start * tile.layout.pitch + seam.cols.start..];
            let wanted =
                if context.upstream == Side::North { pass.diagonal.columns() } else { 0..1 };
            onward.slot(place)[wanted.clone()].clone_from_slice(&cells[wanted]);
        }
    }
}
