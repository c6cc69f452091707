//! Saves up the diagonals and reads of a mesh of several tiles, and runs them together.

use std::sync::{Arc, Mutex};

use super::context::Context;
use super::script::Pass;
use super::slab::{self, Event};
use super::tile::Tile;
use super::visit::{Stop, Visitor, lock};
use super::worker::Earliest;
use crate::RunOptions;
use crate::domain::Arithmetic;
use crate::engine::Memory;
use crate::program::{Register, Side};
use crate::sequencer::{Elements, Payload, Strip};

/// The most events in a batch, and the most values that it holds for the host and the edges.
const EVENTS: usize = 1024;
const VALUES: usize = 1 << 19;
/// Vector instructions run, summed over cells, that make up for waking threads.
const THREADED_WORK: u64 = 1 << 22;
/// About what an instruction costs in a domain with no vector loops, in the same unit.
const SCALAR_COST: u64 = 128;

pub(super) struct Batch<'a, 'p, A: Arithmetic> {
    context: &'a Context<'a, 'p>,
    arithmetic: A,
    events: Vec<Event<'a, 'p>>,
    /// What the host shows now, by register and side. A feed copies an edge that is in `shown`.
    edges: Vec<Arc<[A::Value]>>,
    /// What it showed to each link of each diagonal among the events.
    shown: Vec<Arc<[A::Value]>>,
    /// For each array, whether one of the events reads into it.
    filling: Vec<bool>,
    values: usize,
    cells: u64,
    threads: Option<usize>,
    /// Whether to use threads however little there is to do.
    eager: bool,
    /// One for each thread.
    visitors: Vec<Mutex<Visitor<'a, A>>>,
}

impl<'a, 'p, A: Arithmetic> Batch<'a, 'p, A> {
    pub(super) fn new(context: &'a Context<'a, 'p>, arithmetic: &A, options: &RunOptions) -> Self {
        let (program, mut edges) = (context.plan.program, Vec::new());
        for register in (0..program.registers.len()).map(Register) {
            for side in Side::ALL {
                edges.push(vec![arithmetic.integer(0); context.edge_length(register, side)].into());
            }
        }
        Self {
            context,
            arithmetic: arithmetic.clone(),
            events: Vec::new(),
            edges,
            shown: Vec::new(),
            filling: vec![false; program.arrays.len()],
            values: 0,
            cells: 0,
            threads: options.threads,
            eager: options.tile_rows.is_some(),
            visitors: Vec::new(),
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

    pub(super) fn edge_mut(&mut self, register: Register, side: Side) -> &mut [A::Value] {
        Arc::make_mut(&mut self.edges[edge_place(register, side)])
    }

    pub(super) fn diagonal(&mut self, number: u64, pass: Arc<Pass<'a, 'p>>) {
        let first = self.shown.len();
        for &(register, side) in &pass.links {
            let edge = &self.edges[edge_place(register, side)];
            self.values += edge.len();
            self.shown.push(Arc::clone(edge));
        }
        self.cells += pass.diagonal.cells();
        self.events.push(Event::Diagonal(number, pass, first));
    }

    /// The batch must hold a diagonal.
    pub(super) fn read(&mut self, register: Register, strip: Strip, elements: Elements) {
        self.filling[elements.array.0] = true;
        self.values += strip.positions.len();
        self.events.push(Event::Read(self.events.len(), register, strip, elements));
    }

    /// Runs and forgets the events.
    pub(super) fn run(
        &mut self,
        tiles: &mut [Tile<A::Value>],
        memory: &mut Memory<'_, A>,
        earliest: &mut Earliest,
    ) {
        if self.is_empty() {
            return;
        }
        let (context, threads) = (self.context, self.threads().min(tiles.len()));
        while self.visitors.len() < threads {
            self.visitors.push(Mutex::new(Visitor::new(context, &self.arithmetic)));
        }
        let tiles: Vec<_> = tiles.iter_mut().map(Mutex::new).collect();
        slab::sweep(
            context,
            &self.events,
            size_of::<A::Value>(),
            threads,
            &|thread, events, at| {
                let mut stop = Stop { at, tile: &mut lock(&tiles[at]), below: tiles.get(at + 1) };
                lock(&self.visitors[thread]).visit(
                    context,
                    &self.events[events],
                    &self.shown,
                    &mut stop,
                );
            },
        );
        let mut taken = Vec::new();
        for visitor in &self.visitors {
            let worker = &mut lock(visitor).worker;
            taken.append(&mut worker.taken);
            if let Some((moment, fault)) = &worker.fault.0 {
                earliest.offer(*moment, || fault.clone());
            }
        }
        // A later read of a buffer's element replaces an earlier one.
        taken.sort_by_key(|(event, _, place, _)| (*event, *place));
        for (_, elements, place, value) in taken {
            memory.store(elements.array, elements.offset(place), value);
        }
        self.events.clear();
        self.shown.clear();
        self.filling.fill(false);
        (self.values, self.cells) = (0, 0);
    }

    fn threads(&self) -> usize {
        let work = self.cells * if A::VECTORS { 1 } else { SCALAR_COST };
        if self.threads == Some(1) || !self.eager && work < THREADED_WORK {
            return 1;
        }
        rayon::current_num_threads().min(self.threads.unwrap_or(usize::MAX)).max(1)
    }
}

fn edge_place(register: Register, side: Side) -> usize {
    Side::ALL.len() * register.0 + side as usize
}
