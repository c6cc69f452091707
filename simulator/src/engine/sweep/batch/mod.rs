//! Saves up diagonals and reads, and runs them together: loops as a whole, and tile by tile.

mod steady;

use std::ops::Range;
use std::sync::Mutex;

use super::context::Context;
use super::edges::{Edges, Feeds, Links};
use super::events::{Event, Events, Read};
use super::layout::overlap;
use super::script::{Pass, list_links};
use super::slab::{self, Stage};
use super::tile::{Tile, block_of};
use super::vector::Kernels;
use super::visit::{Stop, Visitor, Work, lock};
use super::worker::Earliest;
use crate::RunOptions;
use crate::domain::Arithmetic;
use crate::engine::Memory;
use crate::program::{Register, Side};
use crate::sequencer::{Diagonal, Elements, Strip};

/// The most events in a batch, and the most values that it holds for the host and the edges.
const EVENTS: usize = 8192;
const VALUES: usize = 1 << 19;
/// The same for a mesh of one tile, which should find the values in cache.
const VALUES_IN_A_TILE: usize = 1 << 15;
/// Work is in vector instructions, summed over cells. So much makes up for waking threads.
const THREADED_WORK: u64 = 1 << 22;
/// So much takes about half a second, for which a run cannot be cancelled.
const MOST_WORK: u64 = 1 << 31;
/// About what an instruction costs in a domain with no vector loops.
const SCALAR_COST: u64 = 128;

pub(super) struct Batch<'a, 'p, A: Arithmetic> {
    context: &'a Context<'a, 'p>,
    arithmetic: &'a A,
    kernels: Option<&'a dyn Kernels<A::Value>>,
    pub(super) tiles: Vec<Tile<A::Value>>,
    pub(super) feeds: Feeds<A::Value>,
    pub(super) fault: Earliest,
    events: Events<'a, 'p>,
    /// By [`Diagonal::key`], the place among the passes of one that comes again and again.
    kept: Vec<Option<usize>>,
    /// The number of the last diagonal that selected a cell.
    last: u64,
    /// The links of a diagonal that is not kept.
    links: Vec<(Register, Side)>,
    /// For each array, from the first to the last element that the events read into.
    filling: Vec<Range<usize>>,
    values: usize,
    work: u64,
    threads: Option<usize>,
    /// Whether to use threads however little there is to do.
    eager: bool,
    visitor: Visitor<'a, A>,
    /// One for each further thread.
    helpers: Vec<Visitor<'a, A>>,
}

impl<'a, 'p, A: Arithmetic> Batch<'a, 'p, A> {
    pub(super) fn new(
        context: &'a Context<'a, 'p>,
        arithmetic: &'a A,
        kernels: Option<&'a dyn Kernels<A::Value>>,
        options: &RunOptions,
    ) -> Self {
        let visitor = Visitor::new(context, arithmetic, kernels);
        let tile = |block| Tile::new(context, &visitor.worker, block);
        Self {
            context,
            arithmetic,
            kernels,
            tiles: context.tiles.iter().map(tile).collect(),
            feeds: Feeds::new(context, arithmetic.integer(0)),
            fault: Earliest::default(),
            events: Events::default(),
            kept: vec![None; context.plan.keys],
            last: 0,
            links: Vec::new(),
            filling: vec![0..0; context.plan.program.arrays.len()],
            values: 0,
            work: 0,
            threads: options.threads,
            eager: options.tile_size.is_some(),
            visitor,
            helpers: Vec::new(),
        }
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.events.all.is_empty()
    }

    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.room().contains(&0)
    }

    /// How many more events and values it can hold, and how much more work.
    #[inline]
    fn room(&self) -> [u64; 3] {
        let most = if self.context.is_one_tile() { VALUES_IN_A_TILE } else { VALUES };
        [
            EVENTS.saturating_sub(self.events.all.len()) as u64,
            most.saturating_sub(self.values + self.feeds.held()) as u64,
            MOST_WORK.saturating_sub(self.work),
        ]
    }

    /// Whether the host may not have the values for so many cells until the batch has run.
    #[inline]
    pub(super) fn will_fill(&self, elements: &Elements, cells: usize) -> bool {
        !overlap(&self.filling[elements.array.0], &elements.hull(cells)).is_empty()
    }

    /// Takes a diagonal that selects some cell.
    #[inline]
    pub(super) fn diagonal(
        &mut self,
        number: u64,
        diagonal: &Diagonal<'p>,
        memory: &mut Memory<'_, A>,
    ) {
        let follows = std::mem::replace(&mut self.last, number) + 1 == number;
        // One tile gains from a batch only where vector code can fuse a loop.
        if self.context.is_one_tile() && (!A::VECTORS || diagonal.key.is_none()) {
            self.run(memory);
            return self.run_at_once(number, diagonal);
        }
        if self.is_full() {
            self.run(memory);
        }
        let at = self.pass(diagonal);
        let (pass, first) = (&self.events.passes[at], self.feeds.places() as u32);
        self.feeds.hold(&pass.links);
        if !self.context.is_one_tile() {
            self.values += pass.links.len() * self.context.seam();
        }
        self.work += diagonal.cells() * if A::VECTORS { 1 } else { SCALAR_COST };
        let misses = follows && pass.lags;
        self.events.all.push(Event::Diagonal { number, pass: at as u32, first, misses });
    }

    /// The place of a diagonal among the passes.
    #[inline]
    fn pass(&mut self, diagonal: &Diagonal<'p>) -> usize {
        let passes = &mut self.events.passes;
        if let Some(at) = diagonal.key.and_then(|key| self.kept[key])
            && passes[at].diagonal.edition == diagonal.edition
        {
            return at;
        }
        if let Some(key) = diagonal.key {
            self.kept[key] = Some(passes.len());
        }
        passes.push(Pass::new(self.context, diagonal));
        passes.len() - 1
    }

    fn run_at_once(&mut self, number: u64, diagonal: &Diagonal<'p>) {
        let (context, kept) = (self.context, diagonal.key.map(|_| self.pass(diagonal)));
        let (tile, Visitor { worker, script, relays, .. }) =
            (&mut self.tiles[0], &mut self.visitor);
        let pass = kept.map(|at| &self.events.passes[at]);
        let (script, all) = match pass.and_then(|it| Some((it.script(context, 0)?, &it.links))) {
            Some(kept) => kept,
            None => {
                script.write(context, diagonal, &tile.block);
                list_links(context, diagonal, &mut self.links);
                (&*script, &self.links)
            }
        };
        self.feeds.hold(all);
        let edges = Edges::new(context, 0, &self.feeds, &relays[0]);
        tile.run(context, worker, (number, diagonal), script, (&edges, Links { all, first: 0 }));
        self.fault.learn(&worker.fault);
        self.release();
    }

    /// The batch must hold a diagonal.
    #[inline]
    pub(super) fn read(
        &mut self,
        register: Register,
        strip: Strip,
        elements: Elements,
        memory: &mut Memory<'_, A>,
    ) {
        widen(&mut self.filling[elements.array.0], elements.hull(strip.positions.len()));
        self.values += strip.positions.len();
        self.events.all.push(Event::Read { read: self.events.reads.len() as u32, shift: 0 });
        self.events.reads.push(Read { register, strip, elements });
        if self.is_full() {
            self.run(memory);
        }
    }

    /// Runs and forgets the events.
    #[inline]
    pub(super) fn run(&mut self, memory: &mut Memory<'_, A>) {
        if !self.is_empty() {
            self.sweep();
            self.store_reads(memory);
            self.events.all.clear();
            (self.values, self.work) = (0, 0);
            self.release();
        }
    }

    #[inline]
    fn release(&mut self) {
        self.feeds.release();
        // Most passes are of diagonals that will not come again. The others are soon made anew.
        if self.events.passes.len() > 64 + 2 * self.kept.len() {
            self.events.passes.clear();
            self.kept.fill(None);
        }
    }

    fn sweep(&mut self) {
        let (context, threads) = (self.context, self.threads());
        let work = Work { context, events: &self.events, feeds: &self.feeds };
        if let [tile] = &mut self.tiles[..] {
            let stage = Stage::new(context, &self.events, 0..self.events.all.len(), 0..0);
            self.visitor.visit(&work, &stage, &mut Stop { at: 0, tile, next: None });
        } else {
            context.note(if context.upstream == Side::North { "bands" } else { "pieces of a row" });
            while self.helpers.len() + 1 < threads {
                self.helpers.push(Visitor::new(context, self.arithmetic, self.kernels));
            }
            let visitors = [&mut self.visitor].into_iter().chain(&mut self.helpers);
            let visitors: Vec<_> = visitors.map(Mutex::new).collect();
            let tiles: Vec<_> = self.tiles.iter_mut().map(Mutex::new).collect();
            slab::sweep(
                context,
                &self.events,
                size_of::<A::Value>(),
                threads,
                &|thread, stage, at| {
                    let mut stop =
                        Stop { at, tile: &mut lock(&tiles[at]), next: tiles.get(at + 1) };
                    lock(&visitors[thread]).visit(&work, stage, &mut stop);
                },
            );
        }
        for visitor in self.helpers.iter().chain([&self.visitor]) {
            self.fault.learn(&visitor.worker.fault);
        }
    }

    /// In the order of the program, since a later read of a buffer replaces an earlier one.
    fn store_reads(&mut self, memory: &mut Memory<'_, A>) {
        if self.events.reads.is_empty() {
            return;
        }
        let reads = self.events.all.iter().filter_map(|event| {
            let &Event::Read { read, shift } = event else { return None };
            let Read { strip, elements, .. } = &self.events.reads[read as usize];
            Some((elements.shifted(shift), strip))
        });
        if let [tile] = &self.tiles[..] {
            memory.store_strips(reads.map(|(it, strip)| (it, strip.positions.len())), &tile.taken);
        } else {
            let mut stored = vec![0; self.tiles.len()];
            for (elements, strip) in reads {
                for at in self.context.tiles_of(block_of(strip)) {
                    let (line, skipped) = self.tiles[at].share(strip);
                    let values = &self.tiles[at].taken[stored[at]..][..line.cells()];
                    memory.store_all(&elements.after(skipped), values);
                    stored[at] += values.len();
                }
            }
        }
        self.events.reads.clear();
        self.filling.fill(0..0);
        self.tiles.iter_mut().for_each(|tile| tile.taken.clear());
    }

    fn threads(&self) -> usize {
        let most = self.threads.unwrap_or(usize::MAX).min(self.tiles.len());
        if most <= 1 || !self.eager && self.work < THREADED_WORK {
            return 1;
        }
        rayon::current_num_threads().min(most)
    }
}

/// Makes a range of elements hold some more.
#[inline]
fn widen(range: &mut Range<usize>, more: Range<usize>) {
    let start = if range.end == 0 { more.start } else { range.start.min(more.start) };
    *range = start..range.end.max(more.end);
}
