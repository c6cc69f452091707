//! The order in which the events of a batch meet the tiles, and the threads that take them there.
//!
//! A batch is cut into slabs of consecutive events. A slab goes down the whole mesh, running as
//! much as it can on one tile before the next, and the next slab can follow it on another thread a
//! few tiles behind. A read from the south needs the tile below to have caught up, so it begins a
//! new stage of its slab. The stages go down one tile apart, as diagonals do through cells.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::context::Context;
use super::script::Pass;
use crate::program::{Register, Side};
use crate::sequencer::{Elements, Strip};

/// The most diagonals in a slab: enough that fetching a tile from memory no longer shows.
const DIAGONALS: usize = 64;
/// The tiles that a slab works on at one time should fit the second-level cache.
const WINDOW_BYTES: usize = 512 << 10;

pub(super) enum Event<'a, 'p> {
    /// With its number, and the place in the batch of the edge for the first of its links.
    Diagonal(u64, Arc<Pass<'a, 'p>>, usize),
    /// With its place among the events.
    Read(usize, Register, Strip, Elements),
}

impl Event<'_, '_> {
    fn reads_south(&self) -> bool {
        let Self::Diagonal(_, pass, _) = self else { return false };
        pass.links.iter().any(|(_, side)| *side == Side::South)
    }

    fn tiles(&self, context: &Context<'_, '_>) -> Range<usize> {
        match self {
            Self::Diagonal(_, pass, _) => pass.tiles.clone(),
            Self::Read(_, _, strip, _) => context.tiles_of(strip.rows()),
        }
    }
}

/// Runs some events on one tile: `visit(thread, events, tile)`.
type Visit<'v> = dyn Fn(usize, Range<usize>, usize) + Sync + 'v;

struct Slab {
    /// Each is a range of events.
    stages: Vec<Range<usize>>,
    /// It has nothing to do in the others.
    tiles: Range<usize>,
    /// How many tiles, from the north, this slab and all before it are done with.
    finished: AtomicUsize,
}

/// Has every event visit every tile that it concerns, in an order that keeps their meaning.
pub(super) fn sweep(
    context: &Context<'_, '_>,
    events: &[Event<'_, '_>],
    value_bytes: usize,
    threads: usize,
    visit: &Visit<'_>,
) {
    let program = context.plan.program;
    let tile_bytes = context.height * program.cols * program.registers.len() * value_bytes;
    let slabs = cut(context, events, (WINDOW_BYTES / tile_bytes).max(2), threads);
    let next = AtomicUsize::new(0);
    // Slabs are claimed in order, so the one that a thread waits for is always under way.
    let work = |thread: usize| {
        loop {
            let at = next.fetch_add(1, Ordering::Relaxed);
            let Some(slab) = slabs.get(at) else { break };
            slab.run(slabs[..at].last(), &|events, tile| visit(thread, events, tile));
        }
    };
    if threads == 1 { work(0) } else { (0..threads).into_par_iter().for_each(work) }
}

/// Gives the slabs equal shares of the diagonals, and each thread the same number of slabs.
/// `window` bounds their stages.
fn cut(
    context: &Context<'_, '_>,
    events: &[Event<'_, '_>],
    window: usize,
    threads: usize,
) -> Vec<Slab> {
    let is_diagonal = |at: &usize| matches!(events[*at], Event::Diagonal(..));
    let starts: Vec<_> = (0..events.len()).filter(is_diagonal).collect();
    let stages = events.iter().filter(|event| event.reads_south()).count();
    let count = (starts.len().div_ceil(DIAGONALS).max(stages.div_ceil(window)))
        .next_multiple_of(threads)
        .min(starts.len());
    let start =
        |slab: usize| starts.get(slab * starts.len() / count).map_or(events.len(), |at| *at);
    (0..count).map(|slab| Slab::new(context, events, start(slab)..start(slab + 1))).collect()
}

impl Slab {
    fn new(context: &Context<'_, '_>, events: &[Event<'_, '_>], own: Range<usize>) -> Self {
        let (mut stages, mut tiles) =
            (Vec::<Range<usize>>::new(), events[own.start].tiles(context));
        for at in own {
            match stages.last_mut() {
                Some(stage) if !events[at].reads_south() => stage.end = at + 1,
                _ => stages.push(at..at + 1),
            }
            let more = events[at].tiles(context);
            tiles = tiles.start.min(more.start)..tiles.end.max(more.end);
        }
        Self { stages, tiles, finished: AtomicUsize::new(0) }
    }

    fn run(&self, leader: Option<&Self>, visit: &dyn Fn(Range<usize>, usize)) {
        let _release = Release(&self.finished);
        for front in self.tiles.start..self.tiles.end + self.stages.len() - 1 {
            // A visit may look at the tile below.
            leader.inspect(|leader| leader.wait_for(front + 2));
            for (stage, tile) in self.stages.iter().zip((self.tiles.start..=front).rev()) {
                if tile < self.tiles.end {
                    visit(stage.clone(), tile);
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
