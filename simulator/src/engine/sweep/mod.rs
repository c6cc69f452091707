//! The tuned engine: runs one diagonal at a time, each from north-west to south-east.
//!
//! Registers are flat planes, cut into tiles of whole rows that fit a cache. A mesh of one tile
//! runs each diagonal as it is issued. A larger one saves them up in a [`Batch`], and runs many
//! on one tile before it goes on to the next.
//!
//! On a tile, a diagonal's columns fall into [`Groups`], and its [`Script`] runs each group either
//! by [`vector`] code over whole planes or by [`scalar`] code cell by cell.

mod batch;
mod context;
mod groups;
mod plane;
mod scalar;
mod script;
mod slab;
mod tile;
mod vector;
mod visit;
mod worker;

use std::sync::Arc;

use super::{Activity, Memory, State};
use crate::domain::Arithmetic;
use crate::program::{Register, Side};
use crate::sequencer::{Census, Diagonal, Elements, Listener, Payload, Plan, Strip, play};
use crate::{RunError, RunOptions};
use batch::Batch;
use context::Context;
use groups::Groups;
use script::{Pass, Script};
use tile::Tile;
use worker::Worker;

pub(crate) fn run<A: Arithmetic>(
    plan: &Plan<'_>,
    arithmetic: &A,
    memory: &mut Memory<'_, A>,
    state: &mut State<A::Value>,
    options: &RunOptions,
) -> Result<(Census, Activity), RunError> {
    let fitting = || Context::fitting_height(plan, size_of::<A::Value>());
    let height = options.tile_rows.map_or_else(fitting, |rows| rows.get());
    let context = Context::new(plan, A::VECTORS, height, &state.stuck);
    let mut mesh = Mesh::new(&context, arithmetic, memory, options);
    mesh.exchange(state);
    let census = play(plan, &mut mesh)?;
    mesh.flush();
    if let Some((_, fault)) = mesh.worker.fault.0.take() {
        return Err(fault.into());
    }
    mesh.exchange(state);
    Ok((census, mesh.activity))
}

struct Mesh<'a, 'p, 'm, A: Arithmetic> {
    context: &'a Context<'a, 'p>,
    memory: &'a mut Memory<'m, A>,
    tiles: Vec<Tile<A::Value>>,
    worker: Worker<A>,
    /// `None` for a mesh of one tile.
    batch: Option<Batch<'a, 'p, A>>,
    /// By [`Diagonal::key`], those that come again and again.
    passes: Vec<Option<Arc<Pass<'a, 'p>>>>,
    /// Those of the last diagonal that had no key.
    groups: Groups,
    script: Script<'a>,
    activity: Activity,
}

impl<'a, 'p, 'm, A: Arithmetic> Mesh<'a, 'p, 'm, A> {
    fn new(
        context: &'a Context<'a, 'p>,
        arithmetic: &A,
        memory: &'a mut Memory<'m, A>,
        options: &RunOptions,
    ) -> Self {
        let (worker, mut tiles) = (Worker::new(context, arithmetic), Vec::new());
        for rows in context.tiles() {
            tiles.push(Tile::new(context, &worker, rows));
        }
        let batch = (!context.is_one_tile()).then(|| Batch::new(context, arithmetic, options));
        let passes = vec![None; context.plan.keys];
        let (groups, script, activity) = Default::default();
        Self { context, memory, tiles, worker, batch, passes, groups, script, activity }
    }

    /// Trades the registers for those of a mesh that is kept between runs.
    fn exchange(&mut self, state: &mut State<A::Value>) {
        let Some(planes) = &mut state.planes else { return };
        for tile in &mut self.tiles {
            let cells = tile.rows.start * tile.width..tile.rows.end * tile.width;
            for (register, kept) in planes.iter_mut().enumerate() {
                kept[cells.clone()]
                    .swap_with_slice(&mut tile.planes[register].cells[..cells.len()]);
            }
        }
    }

    fn flush(&mut self) {
        if let Some(batch) = &mut self.batch {
            batch.run(&mut self.tiles, self.memory, &mut self.worker.fault);
        }
    }
}

impl<'p, A: Arithmetic> Listener<'p> for Mesh<'_, 'p, '_, A> {
    fn load(&mut self, register: Register, strip: Strip, payload: Payload) {
        let mut values = vec![self.worker.arithmetic.integer(0); strip.positions.len()];
        self.memory.fetch_all(&payload, &mut values);
        for tile in &mut self.tiles[self.context.tiles_of(strip.rows())] {
            tile.load(register, &strip, &values);
        }
    }

    fn feed(&mut self, register: Register, side: Side, strip: Strip, payload: Payload) {
        if self.batch.as_ref().is_some_and(|batch| batch.will_fill(&payload)) {
            self.flush();
        }
        let edge = match &mut self.batch {
            Some(batch) => batch.edge_mut(register, side),
            None => &mut self.tiles[0].planes[register.0].edges[side as usize],
        };
        // An edge that no instruction reads is empty.
        if let Some(values) = edge.get_mut(strip.positions) {
            self.memory.fetch_all(&payload, values);
        }
    }

    fn read(&mut self, register: Register, strip: Strip, elements: Elements) {
        if let Some(batch) = self.batch.as_mut().filter(|batch| !batch.is_empty()) {
            batch.read(register, strip, elements);
            if batch.is_full() {
                self.flush();
            }
            return;
        }
        for tile in &self.tiles[self.context.tiles_of(strip.rows())] {
            let cells = &tile.planes[register.0].cells[..];
            let values = tile.share(&strip).map(|(place, at)| (place, cells[at].clone()));
            self.memory.store_all(&elements, values);
        }
    }

    fn diagonal(&mut self, number: u64, diagonal: &Diagonal<'p>) {
        if diagonal.issues.is_empty() || self.worker.fault.precedes(number) {
            return;
        }
        self.activity.record(number, diagonal.cells());
        let context = self.context;
        let new_pass = || Arc::new(Pass::new(context, diagonal));
        if let Some(key) = diagonal.key {
            self.passes[key].take_if(|pass| pass.diagonal.edition != diagonal.edition);
        }
        let known = diagonal.key.map(|key| &*self.passes[key].get_or_insert_with(new_pass));
        if let Some(batch) = &mut self.batch {
            batch.diagonal(number, known.map_or_else(new_pass, Arc::clone));
            if batch.is_full() {
                self.flush();
            }
            return;
        }
        let tile = &mut self.tiles[0];
        let (groups, script) = match known {
            Some(pass) => (&pass.groups, &pass.script),
            None => {
                self.groups.arrange(context, diagonal);
                self.script.write(context, diagonal, &self.groups, &tile.rows);
                (&self.groups, &self.script)
            }
        };
        tile.run(context, &mut self.worker, number, diagonal, groups, script);
    }
}
