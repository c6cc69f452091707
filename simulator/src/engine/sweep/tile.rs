//! A block of the mesh that fits a cache, and how one diagonal runs on it.

use std::ops::Range;

use super::context::Context;
use super::edges::{Edges, Links};
use super::layout::{Block, Layout, hull, overlap};
use super::plane::Plane;
use super::script::Script;
use super::worker::Worker;
use super::{scalar, vector};
use crate::domain::Arithmetic;
use crate::program::{Register, Side};
use crate::sequencer::{Diagonal, Moment, Strip};

pub(super) struct Tile<V> {
    /// Which cells of the mesh it holds.
    pub(super) block: Block,
    pub(super) layout: Layout,
    pub(super) planes: Vec<Plane<V>>,
    /// What the host is to take from it, in the order of the reads.
    pub(super) taken: Vec<V>,
    /// The places of its stuck cells in a plane.
    stuck: Vec<usize>,
}

/// The cells of a strip of the host.
#[inline]
pub(super) fn block_of(strip: &Strip) -> Block {
    let [rows, cols] = strip.extents();
    Block { rows, cols }
}

impl<V: Clone> Tile<V> {
    pub(super) fn new<A: Arithmetic<Value = V>>(
        context: &Context<'_, '_>,
        worker: &Worker<'_, A>,
        block: &Block,
    ) -> Self {
        let registers = (0..context.plan.program.registers.len()).map(Register);
        let plane = |register| Plane::new(worker.vectors.pool.zeros(), context.lags(register));
        Self {
            block: block.clone(),
            layout: Layout { height: block.rows.len(), width: block.cols.len(), ..context.layout },
            planes: registers.map(plane).collect(),
            taken: Vec::new(),
            stuck: context.stuck_in(block),
        }
    }

    pub(super) fn is_sound(&self) -> bool {
        self.stuck.is_empty()
    }

    /// The cells of a strip that lie here, counted from the tile's corner, and how many of the
    /// strip come before them.
    #[inline]
    pub(super) fn share(&self, strip: &Strip) -> (Block, usize) {
        let (all, own) = (block_of(strip), &self.block);
        let (rows, cols) = (overlap(&all.rows, &own.rows), overlap(&all.cols, &own.cols));
        let skipped = rows.start - all.rows.start + cols.start - all.cols.start;
        let from = |first: usize, lines: Range<usize>| lines.start - first..lines.end - first;
        (Block { rows: from(own.rows.start, rows), cols: from(own.cols.start, cols) }, skipped)
    }

    /// The places in a plane of cells that lie in one row or column.
    #[inline]
    fn places(&self, line: &Block) -> impl ExactSizeIterator<Item = usize> + use<V> {
        let first = line.rows.start * self.layout.pitch + line.cols.start;
        let step = if line.rows.len() > 1 { self.layout.pitch } else { 1 };
        (0..line.cells()).map(move |count| first + count * step)
    }

    /// A register in cells that lie in one row or column.
    #[inline]
    pub(super) fn values(&self, register: Register, line: &Block) -> impl Iterator<Item = V> {
        let cells = &self.planes[register.0].cells[..];
        self.places(line).map(|at| cells[at].clone())
    }

    /// Keeps its share of a read for the host.
    #[inline]
    pub(super) fn take(&mut self, register: Register, strip: &Strip) {
        let (places, cells) =
            (self.places(&self.share(strip).0), &self.planes[register.0].cells[..]);
        self.taken.extend(places.map(|at| cells[at].clone()));
    }

    /// Sets a register in the cells of a strip that lie here.
    pub(super) fn load(&mut self, register: Register, strip: &Strip, values: &[V]) {
        let (line, skipped) = self.share(strip);
        let (places, cells) = (self.places(&line), &mut self.planes[register.0].cells[..]);
        for (at, value) in places.zip(&values[skipped..]) {
            if self.stuck.is_empty() || !self.stuck.contains(&at) {
                cells[at].clone_from(value);
            }
        }
    }

    /// The cells that the next tile sees on its side `upstream`.
    pub(super) fn seam(&self, upstream: Side) -> Block {
        let (Layout { height, width, .. }, whole) = (self.layout, self.layout.whole());
        match upstream {
            Side::North => Block { rows: height - 1..height, ..whole },
            _ => Block { cols: width - 1..width, ..whole },
        }
    }

    /// Runs diagonal `number`.
    pub(super) fn run<A: Arithmetic<Value = V>>(
        &mut self,
        context: &Context<'_, '_>,
        worker: &mut Worker<'_, A>,
        (number, diagonal): (u64, &Diagonal<'_>),
        script: &Script<'_>,
        (edges, links): (&Edges<'_, V>, Links<'_>),
    ) {
        let (layout, groups) = (self.layout, script.groups.all());
        for &(register, freeze) in &script.recalled {
            let needed = || neighbourhood(&script.rows, script.groups.columns(), layout);
            self.planes[register.0].recall(number, needed, freeze, &mut worker.vectors.pool);
        }
        for register in &script.opened {
            self.planes[register.0].open(number, &mut worker.vectors.pool);
        }
        for (group, way) in groups.iter().zip(&script.ways) {
            let issue = &diagonal.issues[group.issue];
            if !context.plan.instructions[issue.instruction].is_fixed {
                worker.import(issue);
            }
            let (region, constants) =
                (script.region(layout, group), &worker.constants[issue.instruction]);
            // The first test keeps the other domains' copies of the vector machine from being built.
            if A::VECTORS
                && let Some(code) = way.vector
            {
                let (part, block) = (
                    vector::Part { region, constants, links },
                    Block { rows: hull(region.rows), cols: hull(region.runs) },
                );
                if worker.vectors.run_once(code, &mut self.planes, part, block, edges) {
                    context.note(if code.inverts { "batch inversion" } else { "vectors" });
                    continue;
                }
                context.note("vector test");
            }
            let mut machine = scalar::Machine {
                arithmetic: &worker.arithmetic,
                planes: &mut self.planes,
                temporaries: &mut worker.temporaries,
                constants,
                exponents: &issue.immediates.exponents,
                stuck: &self.stuck,
                region,
                edges,
                links,
            };
            if let Some(failure) = machine.run(&context.codes[issue.instruction].0) {
                let (row, col) =
                    (self.block.rows.start + failure.row, self.block.cols.start + failure.col);
                let moment =
                    Moment { clock: number + (row + col) as u64, row, col, diagonal: number };
                worker.fault.offer(moment, || {
                    issue.fault(context.plan, moment, failure.target, failure.cause)
                });
            }
        }
        for (register, _) in &script.recalled {
            self.planes[register.0].forget(&mut worker.vectors.pool);
        }
    }
}

/// Stretches of a plane that cover the east and south neighbours of these rows and columns.
fn neighbourhood(
    rows: &[Range<usize>],
    cols: Range<usize>,
    Layout { height, width, pitch, .. }: Layout,
) -> impl Iterator<Item = Range<usize>> {
    let (west, east) = (cols.start, width.min(cols.end + 1));
    rows.iter().flat_map(move |span| {
        let end = height.min(span.end + 1);
        // One copy of most of several rows beats a copy for each.
        let step = if 2 * (east - west) > width { end - span.start } else { 1 };
        let starts = (span.start..end).step_by(step);
        starts.map(move |row| row * pitch + west..(row + step - 1) * pitch + east)
    })
}
