//! The order in which the events of a batch meet the tiles, and the threads that take them there.
//!
//! A batch is cut into slabs of consecutive events. A slab goes down the whole mesh, running as
//! much as it can on one tile before the next, and the next slab can follow it on another thread a
//! few tiles behind. A read from the next tile needs that one to have caught up, so it begins a
//! new stage of its slab. The stages go down one tile apart, as diagonals do through cells.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::context::Context;
use super::events::{Events, Loop};
use crate::program::Side;

/// The most diagonals in a slab: enough that fetching a tile from memory no longer shows.
const DIAGONALS: usize = 128;
/// The same for a mesh of one row, whose wavefronts are as long as their loops have rounds.
const DIAGONALS_IN_A_ROW: usize = 4096;
/// The tiles that a slab works on at one time should fit the second-level cache.
const WINDOW_BYTES: usize = 512 << 10;

/// Events that run on a tile without a break.
pub(super) struct Stage {
    pub(super) events: Range<usize>,
    pub(super) loops: Vec<Loop>,
    /// The places of the links of its whole slab.
    pub(super) places: Range<usize>,
}

impl Stage {
    pub(super) fn new(
        context: &Context<'_, '_>,
        all: &Events<'_, '_>,
        events: Range<usize>,
        places: Range<usize>,
    ) -> Self {
        let loops = if context.target.is_some() { all.loops(events.clone()) } else { Vec::new() };
        Self { events, loops, places }
    }
}

/// Runs a stage on one tile: `visit(thread, stage, tile)`.
type Visit<'v> = dyn Fn(usize, &Stage, usize) + Sync + 'v;

struct Slab {
    stages: Vec<Stage>,
    /// It has nothing to do in the others.
    tiles: Range<usize>,
    /// How many tiles, from the first, this slab and all before it are done with.
    finished: AtomicUsize,
}

/// Has every event visit every tile that it concerns, in an order that keeps their meaning.
pub(super) fn sweep(
    context: &Context<'_, '_>,
    events: &Events<'_, '_>,
    value_bytes: usize,
    threads: usize,
    visit: &Visit<'_>,
) {
    let tile_bytes = context.tiles[0].cells() * context.plan.program.registers.len() * value_bytes;
    let slabs = cut(context, events, (WINDOW_BYTES / tile_bytes).max(2), threads);
    let next = AtomicUsize::new(0);
    // Slabs are claimed in order, so the one that a thread waits for is always under way.
    let work = |thread: usize| {
        loop {
            let at = next.fetch_add(1, Ordering::Relaxed);
            let Some(slab) = slabs.get(at) else { break };
            slab.run(slabs[..at].last(), &|stage, tile| visit(thread, stage, tile));
        }
    };
    if threads == 1 { work(0) } else { (0..threads).into_par_iter().for_each(work) }
}

fn reads_the_next_tile(context: &Context<'_, '_>, events: &Events<'_, '_>, at: usize) -> bool {
    events.diagonal(at).is_some_and(|(pass, _)| {
        pass.links.iter().any(|(_, side)| side.lags() && context.crosses_tiles(*side))
    })
}

/// Gives the slabs equal shares of the diagonals, and each thread the same number of slabs.
/// `window` bounds their stages.
fn cut(
    context: &Context<'_, '_>,
    events: &Events<'_, '_>,
    window: usize,
    threads: usize,
) -> Vec<Slab> {
    let length = events.all.len();
    let starts: Vec<_> = (0..length).filter(|at| events.diagonal(*at).is_some()).collect();
    let stages = starts.iter().filter(|at| reads_the_next_tile(context, events, **at)).count();
    let most = if context.upstream == Side::North { DIAGONALS } else { DIAGONALS_IN_A_ROW };
    let count = (starts.len().div_ceil(most).max(stages.div_ceil(window)))
        .next_multiple_of(threads)
        .min(starts.len());
    let start = |slab: usize| match slab {
        0 => 0,
        _ => starts.get(slab * starts.len() / count).map_or(length, |at| *at),
    };
    (0..count).map(|slab| Slab::new(context, events, start(slab)..start(slab + 1))).collect()
}

impl Slab {
    fn new(context: &Context<'_, '_>, events: &Events<'_, '_>, own: Range<usize>) -> Self {
        let (mut stages, mut tiles) =
            (Vec::<Range<usize>>::new(), events.tiles(context, own.start));
        let mut places = None::<Range<usize>>;
        for at in own {
            match stages.last_mut() {
                Some(stage) if !reads_the_next_tile(context, events, at) => stage.end = at + 1,
                _ => stages.push(at..at + 1),
            }
            let more = events.tiles(context, at);
            tiles = tiles.start.min(more.start)..tiles.end.max(more.end);
            if let Some((_, links)) = events.diagonal(at) {
                places.get_or_insert(links.first..0).end = links.first + links.all.len();
            }
        }
        let places = places.unwrap_or_default();
        let stages = stages.into_iter().map(|own| Stage::new(context, events, own, places.clone()));
        Self { stages: stages.collect(), tiles, finished: AtomicUsize::new(0) }
    }

    fn run(&self, leader: Option<&Self>, visit: &dyn Fn(&Stage, usize)) {
        let _release = Release(&self.finished);
        for front in self.tiles.start..self.tiles.end + self.stages.len() - 1 {
            // A visit may look at the next tile.
            leader.inspect(|leader| leader.wait_for(front + 2));
            for (stage, tile) in self.stages.iter().zip((self.tiles.start..=front).rev()) {
                if tile < self.tiles.end {
                    visit(stage, tile);
                }
            }
            self.finished.store((front + 2).saturating_sub(self.stages.len()), Ordering::Release);
        }
        leader.inspect(|leader| leader.wait_for(usize::MAX));
    }

    fn wait_for(&self, tiles: usize) {
        while self.finished.load(Ordering::Acquire) < tiles {
            std::thread::yield_now();
        }
    }
}

/// Lets the next slab through when this one ends, even by a panic.
struct Release<'a>(&'a AtomicUsize);

impl Drop for Release<'_> {
    fn drop(&mut self) {
        self.0.store(usize::MAX, Ordering::Release);
    }
}
