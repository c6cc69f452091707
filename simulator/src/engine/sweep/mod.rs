//! The tuned engine: runs whole diagonals, each from north-west to south-east.
//!
//! Registers are flat planes, cut into tiles that fit a cache. Diagonals are saved up in a
//! [`Batch`], and many run on one tile before the next. A loop that shows in a batch is
//! [fused](fuse) into one piece of code.
//!
//! On a tile, a diagonal's columns fall into [`groups`], and its [`script`] runs each group either
//! by [`vector`] code over whole planes or by [`scalar`] code cell by cell.
//!
//! Nothing here knows any particular program. The [sequencer](crate::sequencer) and [`vector`] list
//! techniques of their own.
//!
//! | technique | where | what it saves |
//! |---|---|---|
//! | Diagonals are saved up, and a sequence that repeats among them is fused. | [`events`], [`fuse`] | Loops are found whatever branches and calls they come from. |
//! | A long loop of strands fetches its feeds straight from the host's arrays. | [`batch`], [`supply`] | A round stores no event, and an element is copied once. |
//! | A large random input is drawn as it is fed, until that has cost twice its size. | [`draws`](super::draws) | One that passes through once takes no memory. |
//! | A large mesh is cut into bands of rows, or pieces of its only row. Up to 128 diagonals run on a band before the next, and 4096 on a piece. | [`tile`], [`slab`] | The planes stay in cache. |
//! | Successive groups of diagonals follow one another through the tiles on different threads. | [`slab`] | Threads meet once a tile, not once a diagonal. |
//! | Overwritten values are kept for one diagonal, and only for registers read from the east or south. | [`plane`] | Lagging reads cost few copies, and other registers none. |

mod batch;
mod context;
mod edges;
mod events;
mod fuse;
mod groups;
mod layout;
mod plane;
mod scalar;
mod script;
mod slab;
mod supply;
mod tile;
mod vector;
mod visit;
mod worker;

use std::ops::Range;

use super::{Memory, State};
use crate::domain::Arithmetic;
use crate::program::{Register, Side};
use crate::sequencer::{
    Activity, Census, Diagonal, Elements, Listener, Payload, Plan, Steady, Strip, play,
};
use crate::{RunError, RunOptions};
use batch::Batch;
use context::Context;
use tile::block_of;
use vector::Words;

pub(crate) use vector::{Kernels, kernels};

/// `kernels` are the vector loops for the values, if they are words.
pub(crate) fn run<A: Arithmetic>(
    plan: &Plan<'_>,
    arithmetic: &A,
    kernels: Option<&dyn Kernels<A::Value>>,
    memory: &mut Memory<'_, A>,
    state: &mut State<A::Value>,
    options: &RunOptions,
) -> Result<(Census, Activity), RunError> {
    let words = kernels.map(|_| if A::BOUNDED { Words::Bounded } else { Words::Own });
    let context = Context::new(plan, words, size_of::<A::Value>(), options);
    let batch = Batch::new(&context, arithmetic, kernels, options);
    let (activity, line) = Default::default();
    let mut mesh =
        Mesh { context: &context, arithmetic, memory, batch, activity, line, is_outgrown: false };
    mesh.exchange(state);
    let census = play(plan, &mut mesh)?;
    mesh.batch.run(mesh.memory);
    if let Some((_, fault)) = mesh.batch.fault.0.take() {
        return Err(fault.into());
    }
    if mesh.is_outgrown {
        return Err(RunError::Cancelled);
    }
    if mesh.memory.has_drawn() {
        context.note("drawn as fed");
    }
    mesh.exchange(state);
    Ok((census, mesh.activity))
}

struct Mesh<'a, 'p, 'm, A: Arithmetic> {
    context: &'a Context<'a, 'p>,
    arithmetic: &'a A,
    memory: &'a mut Memory<'m, A>,
    batch: Batch<'a, 'p, A>,
    activity: Activity,
    /// Values on their way between the host and a tile.
    line: Vec<A::Value>,
    /// Whether words that stand in for exact numbers have met a constant that is no word.
    is_outgrown: bool,
}

impl<A: Arithmetic> Mesh<'_, '_, '_, A> {
    /// Trades the registers for those of a mesh that is kept between runs.
    fn exchange(&mut self, state: &mut State<A::Value>) {
        let width = self.context.plan.program.cols;
        for (register, kept) in state.planes.iter_mut().flatten().enumerate() {
            for tile in &mut self.batch.tiles {
                let lines = tile.planes[register].cells.chunks_mut(tile.layout.pitch);
                for (row, line) in tile.block.rows.clone().zip(lines) {
                    let cols = tile.block.cols.clone();
                    line[..cols.len()].swap_with_slice(&mut kept[row * width..][cols]);
                }
            }
        }
    }

    #[inline]
    fn admit(&mut self, payload: &Payload) {
        self.is_outgrown |=
            A::BOUNDED && matches!(payload, Payload::Constant(it) if it.to_i64().is_none());
    }
}

impl<'p, A: Arithmetic> Listener<'p> for Mesh<'_, 'p, '_, A> {
    fn load(&mut self, register: Register, strip: Strip, payload: Payload) {
        self.admit(&payload);
        self.line.resize(strip.positions.len(), self.arithmetic.integer(0));
        self.memory.fetch_all(&payload, &mut self.line);
        for tile in &mut self.batch.tiles[self.context.tiles_of(block_of(&strip))] {
            tile.load(register, &strip, &self.line);
        }
    }

    fn feed(&mut self, register: Register, side: Side, strip: Strip, payload: Payload) {
        self.admit(&payload);
        let (batch, cells) = (&mut self.batch, strip.positions.len());
        if batch.is_full()
            || matches!(&payload, Payload::Elements(it) if batch.will_fill(it, cells))
            || self.context.is_one_tile() && batch.feeds.is_wasteful(register, side, cells)
        {
            batch.run(self.memory);
        }
        batch.feeds.feed((register, side), strip, &payload, self.memory);
    }

    fn read(&mut self, register: Register, strip: Strip, elements: Elements) {
        if !self.batch.is_empty() {
            return self.batch.read(register, strip, elements, self.memory);
        }
        for tile in &self.batch.tiles[self.context.tiles_of(block_of(&strip))] {
            let (line, skipped) = tile.share(&strip);
            self.line.clear();
            self.line.extend(tile.values(register, &line));
            self.memory.store_all(&elements.after(skipped), &self.line);
        }
    }

    fn diagonal(&mut self, number: u64, diagonal: &Diagonal<'p>) {
        if A::BOUNDED {
            let mut constants =
                diagonal.issues.iter().flat_map(|issue| &issue.immediates.constants);
            self.is_outgrown |= constants.any(|number| number.to_i64().is_none());
        }
        if !(diagonal.issues.is_empty() || self.batch.fault.precedes(number) || self.gives_up()) {
            self.activity.record(number, diagonal.cells());
            self.batch.diagonal(number, diagonal, self.memory);
        }
    }

    fn repeat(&mut self, steady: &Steady<'_, 'p>, rounds: Range<usize>) -> usize {
        if !A::VECTORS || self.gives_up() {
            return 0;
        }
        match self.batch.repeat(steady, rounds.clone(), self.memory) {
            0 => 0,
            taken => self.activity.repeat(steady, rounds.start..rounds.start + taken),
        }
    }

    fn gives_up(&self) -> bool {
        A::BOUNDED && (self.is_outgrown || self.batch.fault.0.is_some())
    }
}
