//! Saves up the diagonals and reads of a mesh of several tiles, and deals them out to threads.
//!
//! A batch is cut into slabs of consecutive diagonals. Each slab goes down the whole mesh, and
//! the next one can follow it on another thread, a few tiles behind.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::groups::Groups;
use super::slab::{Slab, lock};
use super::tile::{Context, Tile, Worker};
use crate::RunOptions;
use crate::domain::Arithmetic;
use crate::engine::Memory;
use crate::program::{Register, Side};
use crate::walk::{Diagonal, Elements, Payload, Strip};

/// The most events in a batch, and the most values that it holds for the host.
const EVENTS: usize = 1024;
const VALUES: usize = 1 << 18;
/// The most events in a slab: enough that fetching a tile from memory no longer shows.
const SLAB_EVENTS: usize = 64;
/// The tiles that a slab works on at one time should fit the second-level cache.
const WINDOW_BYTES: usize = 512 << 10;
/// Vector instructions run, summed over cells, that make up for waking threads.
const THREADED_WORK: u64 = 1 << 22;
/// About what an instruction costs in a domain with no vector loops, in the same unit.
const SCALAR_COST: u64 = 256;

/// A diagonal with all that tiles need to know about it.
pub(super) struct Pass<'p> {
    pub(super) diagonal: Diagonal<'p>,
    pub(super) groups: Groups,
    /// Each neighbour's register that it reads, once.
    pub(super) links: Vec<(Register, Side)>,
    /// The tiles that it runs in or reads from the north.
    pub(super) tiles: Range<usize>,
}

impl<'p> Pass<'p> {
    pub(super) fn new<A: Arithmetic>(
        context: &Context<'_, 'p, A>,
        diagonal: &Diagonal<'p>,
    ) -> Self {
        let mut groups = Groups::default();
        if A::VECTORS {
            groups.arrange(context.plan, diagonal);
        }
        let issued = diagonal.issues.iter().map(|it| &context.plan.instructions[it.instruction]);
        let mut links: Vec<_> = issued.flat_map(|it| it.links.iter().copied()).collect();
        links.sort_unstable();
        links.dedup();
        let rows = diagonal.rows.hull();
        let tiles =
            rows.start.saturating_sub(1) / context.height..rows.end.div_ceil(context.height);
        Self { diagonal: diagonal.clone(), groups, links, tiles }
    }
}

pub(super) enum Event<'p, V> {
    /// With its number, and what the host shows to each of [`Pass::links`].
    Diagonal(u64, Arc<Pass<'p>>, Vec<Arc<[V]>>),
    Read(Register, Strip, Elements),
}

impl<V> Event<'_, V> {
    pub(super) fn reads_south(&self) -> bool {
        matches!(self, Self::Diagonal(_, pass, _) if pass.links.iter().any(|(_, side)| *side == Side::South))
    }
}

pub(super) struct Batch<'p, V> {
    events: Vec<Event<'p, V>>,
    /// What the host shows, by register and side. A feed copies an edge that an event still holds.
    edges: Vec<[Arc<[V]>; 4]>,
    /// For each array, whether one of the events reads into it.
    filling: Vec<bool>,
    values: usize,
    cells: u64,
    threads: Option<usize>,
    /// Whether to use threads however little there is to do.
    eager: bool,
    /// For the threads beside the first.
    helpers: Vec<Worker<V>>,
}

impl<'p, V: Clone + Send + Sync> Batch<'p, V> {
    pub(super) fn new<A: Arithmetic<Value = V>>(
        context: &Context<'_, 'p, A>,
        options: &RunOptions,
    ) -> Self {
        let program = context.plan.program;
        let edge = |register, side: Side| {
            let length = if side.is_vertical() { program.cols } else { program.rows };
            let length = if context.links(register, side) { length } else { 0 };
            vec![context.arithmetic.integer(0); length].into()
        };
        let registers = (0..program.registers.len()).map(Register);
        Self {
            events: Vec::new(),
            edges: registers.map(|register| Side::ALL.map(|side| edge(register, side))).collect(),
            filling: vec![false; program.arrays.len()],
            values: 0,
            cells: 0,
            threads: options.threads,
            eager: options.tile_rows.is_some(),
            helpers: Vec::new(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.events.is_empty()
    }

    pub(super) fn is_full(&self) -> bool {
        self.events.len() >= EVENTS || self.values >= VALUES
    }

    /// Whether the host may not have these values until the batch has run.
    pub(super) fn will_fill(&self, payload: &Payload) -> bool {
        matches!(payload, Payload::Elements(elements) if self.filling[elements.array.0])
    }

    pub(super) fn edge_mut(&mut self, register: Register, side: Side) -> &mut [V] {
        let edge = &mut self.edges[register.0][side as usize];
        if Arc::strong_count(edge) > 1 {
            self.values += edge.len();
        }
        Arc::make_mut(edge)
    }

    pub(super) fn diagonal(&mut self, number: u64, pass: Arc<Pass<'p>>) {
        let edge = |&(register, side): &(Register, Side)| &self.edges[register.0][side as usize];
        let shown = pass.links.iter().map(edge).cloned().collect();
        self.cells += pass.diagonal.cells();
        self.events.push(Event::Diagonal(number, pass, shown));
    }

    pub(super) fn read(&mut self, register: Register, strip: Strip, elements: Elements) {
        self.filling[elements.array.0] = true;
        self.values += strip.positions.len();
        self.events.push(Event::Read(register, strip, elements));
    }

    /// Runs and forgets the events. The earliest fault ends up in `worker`.
    pub(super) fn run<A: Arithmetic<Value = V>>(
        &mut self,
        context: &Context<'_, 'p, A>,
        tiles: &mut [Tile<V>],
        worker: &mut Worker<V>,
        memory: &mut Memory<'_, A>,
    ) {
        if self.is_empty() {
            return;
        }
        let threads = self.threads(if A::VECTORS { 1 } else { SCALAR_COST }).min(tiles.len());
        while self.helpers.len() + 1 < threads {
            self.helpers.push(Worker::new(context));
        }
        let program = context.plan.program;
        let tile_bytes = context.height * program.cols * program.registers.len() * size_of::<V>();
        let slabs = cut(&self.events, (WINDOW_BYTES / tile_bytes.max(1)).max(2), threads);
        let tiles: Vec<_> = tiles.iter_mut().map(Mutex::new).collect();
        let next = AtomicUsize::new(0);
        let workers = [&mut *worker].into_iter().chain(&mut self.helpers);
        let workers: Vec<_> = workers.map(Mutex::new).collect();
        in_parallel(threads, &|thread| {
            let worker = &mut **lock(&workers[thread]);
            // Slabs are claimed in order, so the one that a thread waits for is always under way.
            loop {
                let at = next.fetch_add(1, Ordering::Relaxed);
                let Some(slab) = slabs.get(at) else { break };
                slab.run(context, &tiles, slabs[..at].last(), worker);
            }
        });
        for worker in &workers {
            for (elements, place, value) in lock(worker).taken.drain(..) {
                memory.store(elements.array, elements.offset(place), value);
            }
        }
        let faults = self.helpers.iter_mut().filter_map(|helper| helper.fault.take());
        worker.fault = faults.chain(worker.fault.take()).min_by_key(|(moment, _)| *moment);
        self.events.clear();
        self.filling.fill(false);
        (self.values, self.cells) = (0, 0);
    }

    fn threads(&self, cost: u64) -> usize {
        if self.threads == Some(1) || !self.eager && self.cells * cost < THREADED_WORK {
            return 1;
        }
        rayon::current_num_threads().min(self.threads.unwrap_or(usize::MAX)).max(1)
    }
}

fn in_parallel(threads: usize, work: &(dyn Fn(usize) + Sync)) {
    if threads == 1 { work(0) } else { (0..threads).into_par_iter().for_each(work) }
}

/// Cuts events into slabs with equal shares of the diagonals, the same number for each thread.
/// A slab works on one more tile at a time for each diagonal that reads from the south.
fn cut<'e, 'p, V>(
    events: &'e [Event<'p, V>],
    window: usize,
    threads: usize,
) -> Vec<Slab<'e, 'p, V>> {
    let is_diagonal = |event: &Event<'_, V>| matches!(event, Event::Diagonal(..));
    let starts: Vec<_> = (0..events.len()).filter(|at| is_diagonal(&events[*at])).collect();
    let southward = events.iter().filter(|event| event.reads_south()).count();
    let count = (starts.len().div_ceil(SLAB_EVENTS).max(southward.div_ceil(window)))
        .next_multiple_of(threads)
        .min(starts.len());
    let start =
        |slab: usize| starts.get(slab * starts.len() / count).map_or(events.len(), |at| *at);
    (0..count).map(|slab| Slab::new(&events[start(slab)..start(slab + 1)])).collect()
}
