//! The tuned engine: runs one diagonal at a time, each from north-west to south-east.
//!
//! Registers are flat planes, cut into tiles of whole rows that fit a cache. A mesh of one tile
//! runs each diagonal as it is issued. A larger one saves them up in a [`Batch`], and runs many
//! on one tile before it goes on to the next.

mod batch;
mod groups;
mod plane;
mod scalar;
mod slab;
mod tile;
mod vector;

use std::sync::Arc;

use super::{Activity, Memory, State};
use crate::domain::Arithmetic;
use crate::program::{Program, Register, Side};
use crate::walk::{Census, Diagonal, Elements, Listener, Payload, Plan, Strip, walk};
use crate::{RunError, RunOptions};
use batch::{Batch, Pass};
use groups::Groups;
use tile::{Context, Tile, Worker};

/// What a tile's planes should fit: the first-level cache.
const TILE_BYTES: usize = 32 << 10;
/// A mesh of at most this size is one tile, since tiles cost something too.
const WHOLE_BYTES: usize = 96 << 10;
/// In a thinner tile, passing rows to the neighbours outweighs the work.
const FEWEST_ROWS: usize = 4;

pub(crate) fn run<A: Arithmetic>(
    plan: &Plan<'_>,
    arithmetic: &A,
    memory: &mut Memory<'_, A>,
    state: &mut State<A::Value>,
    options: &RunOptions,
) -> Result<(Census, Activity), RunError> {
    let program = plan.program;
    let height = (options.tile_rows)
        .map_or_else(|| tile_height(program, size_of::<A::Value>()), |rows| rows.get());
    let context = Context::new(plan, arithmetic, height.min(program.rows));
    let mut mesh = Mesh::new(&context, memory, state, options);
    let census = walk(plan, &mut mesh)?;
    mesh.flush();
    if let Some((_, fault)) = mesh.worker.fault.take() {
        return Err(fault.into());
    }
    for (register, plane) in state.planes.iter_mut().flatten().enumerate() {
        for (tile, part) in mesh.tiles.iter().zip(plane.chunks_mut(context.height * program.cols)) {
            part.clone_from_slice(&tile.planes[register].cells[..part.len()]);
        }
    }
    Ok((census, mesh.activity))
}

fn tile_height(program: &Program, value_bytes: usize) -> usize {
    // One plane more, for the results on their way to a register.
    let row_bytes = program.cols * value_bytes * (program.registers.len() + 1);
    if program.rows * row_bytes <= WHOLE_BYTES {
        return program.rows;
    }
    let tiles = program.rows.div_ceil((TILE_BYTES / row_bytes).max(FEWEST_ROWS));
    program.rows.div_ceil(tiles)
}

struct Mesh<'a, 'p, 'm, A: Arithmetic> {
    context: &'a Context<'a, 'p, A>,
    memory: &'a mut Memory<'m, A>,
    tiles: Vec<Tile<A::Value>>,
    worker: Worker<A::Value>,
    /// `None` for a mesh of one tile.
    batch: Option<Batch<'p, A::Value>>,
    /// By [`Diagonal::key`], those that come again and again.
    passes: Vec<Option<Arc<Pass<'p>>>>,
    /// The groups of the last diagonal that had no key.
    groups: Groups,
    activity: Activity,
}

impl<'a, 'p, 'm, A: Arithmetic> Mesh<'a, 'p, 'm, A> {
    fn new(
        context: &'a Context<'a, 'p, A>,
        memory: &'a mut Memory<'m, A>,
        state: &State<A::Value>,
        options: &RunOptions,
    ) -> Self {
        let (Program { rows, cols, .. }, height) = (context.plan.program, context.height);
        let worker = Worker::new(context);
        let mut tiles: Vec<_> = (0..*rows)
            .step_by(height)
            .map(|row| {
                Tile::new(context, row..(row + height).min(*rows), &state.stuck, &worker.pool)
            })
            .collect();
        for (register, plane) in state.planes.iter().flatten().enumerate() {
            for (tile, part) in tiles.iter_mut().zip(plane.chunks(height * cols)) {
                tile.planes[register].cells[..part.len()].clone_from_slice(part);
            }
        }
        let batch = (tiles.len() > 1).then(|| Batch::new(context, options));
        let (passes, groups, activity) = Default::default();
        Self { context, memory, tiles, worker, batch, passes, groups, activity }
    }

    fn flush(&mut self) {
        if let Some(batch) = &mut self.batch {
            batch.run(self.context, &mut self.tiles, &mut self.worker, self.memory);
        }
    }

    /// The places in `tiles` of those that a strip crosses.
    fn crossed(&self, strip: &Strip) -> std::ops::Range<usize> {
        let (rows, height) = (strip.rows(), self.context.height);
        if self.batch.is_none() { 0..1 } else { rows.start / height..rows.end.div_ceil(height) }
    }
}

impl<'p, A: Arithmetic> Listener<'p> for Mesh<'_, 'p, '_, A> {
    fn load(&mut self, register: Register, strip: Strip, payload: Payload) {
        let mut values = vec![self.context.arithmetic.integer(0); strip.positions.len()];
        self.memory.fetch_all(&payload, &mut values);
        let crossed = self.crossed(&strip);
        for tile in &mut self.tiles[crossed] {
            tile.share(&strip)
                .for_each(|(place, at)| tile.load(register, at, values[place].clone()));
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
        for tile in &self.tiles[self.crossed(&strip)] {
            let cells = &tile.planes[register.0].cells[..];
            let values = tile.share(&strip).map(|(place, at)| (place, cells[at].clone()));
            self.memory.store_all(&elements, values);
        }
    }

    fn diagonal(&mut self, number: u64, diagonal: &Diagonal<'p>) {
        if diagonal.issues.is_empty() || self.worker.is_past_fault(number) {
            return;
        }
        self.activity.record(number, diagonal.cells());
        let context = self.context;
        let new_pass = || Arc::new(Pass::new(context, diagonal));
        let known = diagonal.key.filter(|_| A::VECTORS || self.batch.is_some()).map(|key| {
            if self.passes.len() <= key {
                self.passes.resize(key + 1, None);
            }
            &*self.passes[key].get_or_insert_with(new_pass)
        });
        if let Some(batch) = &mut self.batch {
            batch.diagonal(number, known.map_or_else(new_pass, Arc::clone));
            if batch.is_full() {
                self.flush();
            }
            return;
        }
        if A::VECTORS && known.is_none() {
            self.groups.arrange(context.plan, diagonal);
        }
        let groups = known.map_or(&self.groups, |pass| &pass.groups);
        self.tiles[0].run(context, &mut self.worker, number, diagonal, groups);
    }
}
