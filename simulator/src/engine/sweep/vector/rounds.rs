//! Drives vector code: once for a diagonal, round after round for a loop, or along a wavefront.

use std::ops::Range;

use super::super::edges::{Edge, Edges};
use super::super::layout::{Block, LANES, Layout};
use super::super::plane::{Buffer, Plane, Pool};
use super::bounds::Bounds;
use super::machine::Machine;
use super::strand::Strand;
use super::{Base, Code, Kernels, Part, moves};

/// Where the values of a [`Tap`] go.
#[derive(Clone, Copy)]
pub(in super::super) enum Sink {
    Host,
    NextTile,
}

/// Cells of one row or column whose values leave the tile in each round.
pub(in super::super) struct Tap {
    pub(in super::super) line: Block,
    pub(in super::super) sink: Sink,
    /// Where those of the first round go.
    pub(in super::super) start: usize,
}

/// What code is to run on.
pub(in super::super) struct Rounds<'a, V> {
    pub(in super::super) rounds: usize,
    /// How many places the links of one round take.
    pub(in super::super) places: usize,
    pub(in super::super) parts: &'a [Part<'a, V>],
    pub(in super::super) taps: &'a [Tap],
    /// Each [`Sink`], and how far apart the rounds lie in it.
    pub(in super::super) sinks: [(&'a mut [V], usize); 2],
}

impl<V: Clone> Rounds<'_, V> {
    /// Gives a tap its values in some rounds, from lines that start so far apart.
    pub(super) fn deliver(&mut self, tap: &Tap, rounds: Range<usize>, lines: &[V], pitch: usize) {
        let ((sink, stride), cells) = (&mut self.sinks[tap.sink as usize], tap.line.cells());
        let out = &mut sink[tap.start + rounds.start * *stride..];
        if [*stride, pitch] == [cells; 2] {
            return out[..rounds.len() * cells].clone_from_slice(&lines[..rounds.len() * cells]);
        }
        for at in 0..rounds.len() {
            moves::copy(&mut out[at * *stride..][..cells], &lines[at * pitch..]);
        }
    }
}

/// What one thread needs to run vector code.
pub(in super::super) struct Workspace<'a, V> {
    kernels: Option<&'a dyn Kernels<V>>,
    pub(in super::super) pool: Pool<V>,
    slots: Vec<Buffer<V>>,
    bounds: Bounds,
    scratch: [Vec<V>; 3],
}

impl<'k, V: Clone> Workspace<'k, V> {
    pub(in super::super) fn new(kernels: Option<&'k dyn Kernels<V>>, pool: Pool<V>) -> Self {
        Self {
            kernels,
            pool,
            slots: Vec::new(),
            bounds: Bounds::default(),
            scratch: Default::default(),
        }
    }

    #[inline]
    fn machine<'a, 'r>(
        &'a mut self,
        code: &Code,
        planes: &'a mut [Plane<V>],
        layout: Layout,
        job: Rounds<'r, V>,
        edges: &'a Edges<'a, V>,
    ) -> Option<Machine<'a, 'r, V>> {
        let slots = code.split.as_ref().map_or(0, |split| split.rest.slots).max(code.slots);
        while self.slots.len() < slots {
            self.slots.push(self.pool.take());
        }
        if code.is_bounded {
            self.bounds.forget(planes.len(), slots);
        }
        let (kernels, slots, bounds) = (self.kernels?, &mut self.slots[..], &mut self.bounds);
        let (active, kept) = (layout.whole(), 0..layout.width);
        Some(Machine {
            kernels,
            planes,
            slots,
            bounds,
            scratch: &mut self.scratch,
            layout,
            edges,
            job,
            step: 0,
            active,
            kept,
            skewed: None,
        })
    }

    /// Runs an instruction on a part, which lies within `block`. If that fails, nothing changes.
    #[inline]
    pub(in super::super) fn run_once(
        &mut self,
        code: &Code,
        planes: &mut [Plane<V>],
        part: Part<'_, V>,
        block: Block,
        edges: &Edges<'_, V>,
    ) -> bool {
        let (layout, parts) = (part.region.layout, &[part]);
        let job = Rounds { rounds: 1, places: 0, parts, taps: &[], sinks: Default::default() };
        let Some(mut machine) = self.machine(code, planes, layout, job, edges) else {
            return false;
        };
        machine.active = block;
        if !machine.run(code) {
            return false;
        }
        for &(base, slot) in &code.results {
            if let Base::Register(register) = base {
                planes[register.0].replace(&mut self.slots[slot], &mut self.pool);
            }
        }
        true
    }

    /// Runs the rounds of a loop, and will `note` the ways that they went. If that fails, no register
    /// changes.
    pub(in super::super) fn run_rounds(
        &mut self,
        code: &Code,
        planes: &mut [Plane<V>],
        layout: Layout,
        job: Rounds<'_, V>,
        edges: &Edges<'_, V>,
        note: &dyn Fn(&'static str),
    ) -> bool {
        let mut saved = Vec::new();
        for (base, _) in code.results.iter().filter(|_| code.can_fail) {
            if let Base::Register(register) = base {
                let mut copy = self.pool.take();
                copy.clone_from_slice(&planes[register.0].cells);
                saved.push((register, copy));
            }
        }
        let machine = self.machine(code, planes, layout, job, edges);
        let has_run = machine.is_some_and(|mut machine| machine.run_loop(code, note));
        for (register, mut copy) in saved {
            if !has_run {
                std::mem::swap(&mut planes[register.0].cells, &mut copy);
            }
            self.pool.give(Some(copy));
        }
        has_run
    }
}

impl<V: Clone> Machine<'_, '_, V> {
    fn run_loop(&mut self, code: &Code, note: &dyn Fn(&'static str)) -> bool {
        let is_safe = |strand: &Strand| strand.fits(self, code.is_bounded);
        let split = code.split_for(self.layout, self.job.taps);
        let (code, strands) = match split.filter(|split| split.strands.iter().all(is_safe)) {
            Some(split) => (&split.rest, &split.strands[..]),
            None if self.edges.direct.is_some() => return false,
            None => (code, &[][..]),
        };
        if !code.nodes.is_empty() {
            let has_run = if code.is_skewed { self.wavefront(code) } else { self.rounds(code) };
            if !has_run {
                return false;
            }
            note(if code.is_skewed { "wavefront" } else { "fused loop" });
        }
        for strand in strands {
            strand.run(self);
            note(strand.name());
        }
        true
    }

    fn rounds(&mut self, code: &Code) -> bool {
        (0..self.job.rounds).all(|round| {
            self.step = round;
            self.run(code) && {
                self.commit(code);
                true
            }
        })
    }

    /// In step `s`, column `c` runs round `s - c`, as the cells of the hardware do with diagonals.
    fn wavefront(&mut self, code: &Code) -> bool {
        let (Layout { height, width, pitch, .. }, rounds) = (self.layout, self.job.rounds);
        self.skewed = Some(Skewed::new(&self.job, self.edges, width));
        // A register and its result trade places in each step, so both hold the cells that wait.
        self.copy_registers(code, |out, old| out.clone_from_slice(old));
        for step in 0..rounds + width - 1 {
            let cols = (step + 1).saturating_sub(rounds)..width.min(step + 1);
            if height == 1 {
                let first = cols.start.saturating_sub(1) / LANES * LANES;
                self.kept = first..width.min(cols.end.next_multiple_of(LANES));
            }
            (self.step, self.active.cols) = (step, cols.clone());
            if let Some(skewed) = &mut self.skewed {
                skewed.gather(step, &self.active);
            }
            if !self.run(code) {
                return false;
            }
            if cols.len() < width {
                let idle = [self.kept.start..cols.start, cols.end..self.kept.end];
                let idle = idle.map(|cols| Block { rows: 0..height, cols });
                self.copy_registers(code, |out, old| {
                    idle.iter().for_each(|block| moves::copy_block(block, pitch, out, old));
                });
            }
            self.commit(code);
        }
        true
    }

    /// Calls `copy` with the result for each register, and the register.
    #[inline]
    fn copy_registers(&mut self, code: &Code, copy: impl Fn(&mut [V], &[V])) {
        for &(base, slot) in &code.results {
            if let Base::Register(register) = base {
                copy(&mut self.slots[slot], &self.planes[register.0].cells);
            }
        }
    }

    #[inline]
    fn commit(&mut self, code: &Code) {
        for &(base, slot) in &code.results {
            let result = std::mem::take(&mut self.slots[slot]);
            self.slots[slot] = std::mem::replace(self.plane_mut(base), result);
            if code.is_bounded {
                self.bounds.commit(base, slot, code.is_skewed);
            }
        }
    }
}

/// The north and south edges as a wavefront sees them: each column that of its own round.
pub(super) struct Skewed<'e, V> {
    /// By the place of the link in the first round. An edge that never changes is left out.
    streams: Vec<(usize, Stream<'e, V>)>,
    /// Where the first step starts in a [`Stream::Passing`].
    origin: usize,
}

enum Stream<'e, V> {
    /// All columns get the same value in a round. These run from the last round to the first, with
    /// room at both ends, so what a step sees lies side by side.
    Passing(Vec<V>),
    /// The edge of each round, and what the current step sees.
    Gathered(Vec<Edge<'e, V>>, Vec<V>),
}

impl<'e, V: Clone> Skewed<'e, V> {
    fn new(job: &Rounds<'_, V>, edges: &Edges<'e, V>, width: usize) -> Self {
        let mut streams: Vec<(usize, _)> = Vec::new();
        for (place, (_, side)) in
            job.parts.iter().flat_map(|it| (it.links.first..).zip(it.links.all))
        {
            if !side.is_vertical() || streams.iter().any(|(known, _)| *known == place) {
                continue;
            }
            let all: Vec<_> =
                (0..job.rounds).map(|it| edges.at(place + it * job.places, *side)).collect();
            let room = || std::iter::repeat_n(all[0].at(0).clone(), width + LANES);
            if all.iter().all(|edge| std::ptr::eq(edge.values, all[0].values)) {
                continue;
            }
            let stream = if all.iter().all(|edge| edge.step == 0) {
                let values = all.iter().rev().map(|edge| edge.at(0).clone());
                Stream::Passing(room().chain(values).chain(room()).collect())
            } else {
                let seen = room().collect();
                Stream::Gathered(all, seen)
            };
            streams.push((place, stream));
        }
        Self { streams, origin: width + LANES + job.rounds - 1 }
    }

    #[inline]
    fn gather(&mut self, step: usize, Block { cols, .. }: &Block) {
        for (_, stream) in &mut self.streams {
            if let Stream::Gathered(edges, seen) = stream {
                let edges = edges[step + 1 - cols.end..=step - cols.start].iter().rev();
                for ((seen, edge), col) in
                    seen[cols.clone()].iter_mut().zip(edges).zip(cols.clone())
                {
                    seen.clone_from(edge.at(col));
                }
            }
        }
    }

    #[inline]
    pub(super) fn edge(&self, place: usize, step: usize) -> Option<Edge<'_, V>> {
        let values = match &self.streams.iter().find(|(known, _)| *known == place)?.1 {
            Stream::Passing(values) => &values[self.origin - step..],
            Stream::Gathered(_, seen) => seen,
        };
        Some(Edge { values, step: 1 })
    }
}
