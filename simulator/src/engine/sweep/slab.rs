//! Runs consecutive diagonals down the mesh, as many as it can on one tile before the next.
//!
//! What a tile needs from the north is carried down to it, one row for each read. A read from
//! the south needs the tile below to have caught up, so it begins a new stage. The stages go
//! down the mesh one tile apart, as diagonals do through cells.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use super::batch::{Event, Pass};
use super::tile::{Context, Tile, Worker};
use crate::domain::Arithmetic;
use crate::program::Side;

type Shared<'t, V> = Mutex<&'t mut Tile<V>>;

pub(super) struct Slab<'e, 'p, V> {
    events: &'e [Event<'p, V>],
    /// How many tiles, from the north, this slab and all before it are done with.
    finished: AtomicUsize,
}

impl<'e, 'p, V> Slab<'e, 'p, V> {
    pub(super) fn new(events: &'e [Event<'p, V>]) -> Self {
        Self { events, finished: AtomicUsize::new(0) }
    }

    fn wait_for(&self, tiles: usize) {
        while self.finished.load(Ordering::Acquire) < tiles {
            std::thread::yield_now();
        }
    }

    fn stages(&self) -> Vec<Range<usize>> {
        let later = (1..self.events.len()).filter(|at| self.events[*at].reads_south());
        let starts: Vec<_> = [0].into_iter().chain(later).chain([self.events.len()]).collect();
        starts.windows(2).map(|pair| pair[0]..pair[1]).collect()
    }
}

/// Lets the next slab through when this one ends, even by a panic.
struct Release<'a>(&'a AtomicUsize);

impl Drop for Release<'_> {
    fn drop(&mut self) {
        self.0.store(usize::MAX, Ordering::Release);
    }
}

impl<'p, V: Clone> Slab<'_, 'p, V> {
    pub(super) fn run<A: Arithmetic<Value = V>>(
        &self,
        context: &Context<'_, 'p, A>,
        tiles: &[Shared<'_, V>],
        leader: Option<&Self>,
        worker: &mut Worker<V>,
    ) {
        let _release = Release(&self.finished);
        let stages = self.stages();
        let mut carried: Vec<Vec<Vec<V>>> = self.events.iter().map(|_| Vec::new()).collect();
        for step in 0..tiles.len() + stages.len() - 1 {
            if let Some(leader) = leader {
                leader.wait_for(tiles.len().min(step + 2));
            }
            for (stage, at) in stages.iter().zip((0..=step).rev()) {
                let Some(tile) = tiles.get(at) else { continue };
                let mut visit =
                    Visit { context, worker, tile: &mut lock(tile), below: tiles.get(at + 1) };
                for (event, carried) in
                    self.events[stage.clone()].iter().zip(&mut carried[stage.clone()])
                {
                    match event {
                        Event::Diagonal(number, pass, shown) if pass.tiles.contains(&at) => {
                            visit.diagonal(*number, pass, shown, carried);
                        }
                        Event::Diagonal(..) => {}
                        Event::Read(register, strip, elements) => {
                            let cells = &visit.tile.planes[register.0].cells;
                            let share = visit.tile.share(strip);
                            visit.worker.taken.extend(
                                share.map(|(place, at)| (*elements, place, cells[at].clone())),
                            );
                        }
                    }
                }
            }
            self.finished.store((step + 2).saturating_sub(stages.len()), Ordering::Release);
        }
    }
}

/// Never waits: a worker has one thread, and slabs keep their distance.
pub(super) fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().expect("another thread of this run has panicked")
}

/// A stage of a slab at one tile.
struct Visit<'a, 'p, 't, A: Arithmetic> {
    context: &'a Context<'a, 'p, A>,
    worker: &'a mut Worker<A::Value>,
    tile: &'a mut Tile<A::Value>,
    below: Option<&'a Shared<'t, A::Value>>,
}

impl<A: Arithmetic> Visit<'_, '_, '_, A> {
    /// Runs a diagonal between edges that are lent to the tile. `carried` has one for each link,
    /// and leaves with this tile's last row in those for the north.
    fn diagonal(
        &mut self,
        number: u64,
        pass: &Pass<'_>,
        shown: &[Arc<[A::Value]>],
        carried: &mut Vec<Vec<A::Value>>,
    ) {
        let (rows, width) = (self.tile.rows.clone(), self.tile.width);
        if carried.is_empty() {
            let first = |((_, side), shown): (&(_, Side), &Arc<[_]>)| match side {
                Side::North | Side::South => shown.to_vec(),
                Side::West | Side::East => Vec::new(),
            };
            carried.extend(pass.links.iter().zip(shown).map(first));
        }
        for ((&(register, side), shown), edge) in pass.links.iter().zip(shown).zip(&mut *carried) {
            match (side, self.below) {
                (Side::North, _) => {}
                (Side::South, None) => edge.clone_from_slice(shown),
                (Side::South, Some(below)) => {
                    lock(below).planes[register.0].lagging_row(number, edge)
                }
                (Side::West | Side::East, _) => shown[rows.clone()].clone_into(edge),
            }
            std::mem::swap(edge, &mut self.tile.planes[register.0].edges[side as usize]);
        }
        self.tile.run(self.context, self.worker, number, &pass.diagonal, &pass.groups);
        for (&(register, side), edge) in pass.links.iter().zip(carried) {
            let plane = &mut self.tile.planes[register.0];
            std::mem::swap(edge, &mut plane.edges[side as usize]);
            if side == Side::North {
                let cols = pass.diagonal.columns();
                let last = &plane.cells[(rows.len() - 1) * width..];
                edge[cols.clone()].clone_from_slice(&last[cols]);
            }
        }
    }
}
