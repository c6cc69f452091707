//! A band of whole rows of the mesh, and how one diagonal runs on it.

use std::ops::Range;

use super::context::Context;
use super::groups::Groups;
use super::plane::Plane;
use super::script::{Script, Way};
use super::worker::Worker;
use super::{scalar, vector};
use crate::domain::Arithmetic;
use crate::program::{Register, Side};
use crate::sequencer::{Diagonal, Moment, Strip};

/// The cells of a tile that run one instruction: some rows times some columns.
#[derive(Clone, Copy)]
pub(super) struct Region<'a> {
    pub(super) height: usize,
    pub(super) width: usize,
    pub(super) rows: &'a [Range<usize>],
    pub(super) runs: &'a [Range<usize>],
    /// Whether each column is in a run; empty if the runs are few.
    pub(super) mask: &'a [bool],
}

impl Region<'_> {
    /// How far on in a plane the neighbour on that side lies.
    #[inline(always)]
    pub(super) fn offset(&self, side: Side) -> isize {
        let step = if side.is_vertical() { self.width as isize } else { 1 };
        if side.lags() { step } else { -step }
    }
}

pub(super) struct Tile<V> {
    /// Which rows of the mesh it holds.
    pub(super) rows: Range<usize>,
    pub(super) width: usize,
    pub(super) planes: Vec<Plane<V>>,
    /// The places of its stuck cells in a plane.
    stuck: Vec<usize>,
}

impl<V: Clone> Tile<V> {
    pub(super) fn new<A: Arithmetic<Value = V>>(
        context: &Context<'_, '_>,
        worker: &Worker<A>,
        rows: Range<usize>,
    ) -> Self {
        let (program, mut planes) = (context.plan.program, Vec::new());
        for register in (0..program.registers.len()).map(Register) {
            let mut plane = Plane::new(worker.pool.zeros(), context.lags(register));
            // One of several tiles borrows its edges for each diagonal.
            for side in Side::ALL.into_iter().filter(|_| context.is_one_tile()) {
                let length = context.edge_length(register, side);
                plane.edges[side as usize] = vec![worker.arithmetic.integer(0); length];
            }
            planes.push(plane);
        }
        Self { stuck: context.stuck_in(&rows), rows, width: program.cols, planes }
    }

    /// The cells of a strip that lie here, each by its place along the strip and in a plane.
    #[inline]
    pub(super) fn share(&self, strip: &Strip) -> impl Iterator<Item = (usize, usize)> + use<V> {
        let positions = strip.within(&self.rows);
        let place =
            |(row, col): (usize, usize)| row.saturating_sub(self.rows.start) * self.width + col;
        let first = place(strip.line.cell(positions.start));
        let step = place(strip.line.cell(positions.start + 1)) - first;
        let skipped = positions.start.saturating_sub(strip.positions.start);
        (0..positions.len()).map(move |count| (skipped + count, first + count * step))
    }

    /// Sets a register in the cells of a strip that lie here.
    pub(super) fn load(&mut self, register: Register, strip: &Strip, values: &[V]) {
        let share = self.share(strip);
        let cells = &mut self.planes[register.0].cells[..];
        for (place, at) in share {
            if self.stuck.is_empty() || !self.stuck.contains(&at) {
                cells[at].clone_from(&values[place]);
            }
        }
    }

    /// Runs diagonal `number`. The edges that it reads must be up to date.
    pub(super) fn run<A: Arithmetic<Value = V>>(
        &mut self,
        context: &Context<'_, '_>,
        worker: &mut Worker<A>,
        number: u64,
        diagonal: &Diagonal<'_>,
        groups: &Groups,
        script: &Script<'_>,
    ) {
        let (height, width, rows) = (self.rows.len(), self.width, &script.rows[..]);
        for issue in &script.varying {
            worker.import(&diagonal.issues[*issue]);
        }
        for &(register, freeze) in &script.recalled {
            let needed = || neighbourhood(rows, diagonal.columns(), height, width);
            self.planes[register.0].recall(number, needed, freeze, &mut worker.pool);
        }
        for register in &script.opened {
            self.planes[register.0].open(number, &mut worker.pool);
        }
        for (group, way) in groups.all().iter().zip(&script.ways) {
            let issue = &diagonal.issues[group.issue];
            let (arithmetic, planes) = (&worker.arithmetic, &mut self.planes[..]);
            let constants = &worker.constants[issue.instruction];
            let region = Region { height, width, rows, runs: &group.runs, mask: &group.mask };
            match *way {
                Way::Vector(code) => {
                    // Always true here; the test keeps the other domains' copies from being built.
                    if A::VECTORS {
                        let slots = &mut worker.slots;
                        vector::Machine { arithmetic, planes, slots, constants, region }
                            .run(code, &mut worker.pool);
                    }
                }
                Way::Scalar(code) => {
                    let mut machine = scalar::Machine {
                        arithmetic,
                        planes,
                        temporaries: &mut worker.temporaries,
                        constants,
                        exponents: &issue.immediates.exponents,
                        stuck: &self.stuck,
                        region,
                    };
                    if let Some(scalar::Failure { row, col, target, cause }) = machine.run(code) {
                        let row = self.rows.start + row;
                        let clock = number + (row + col) as u64;
                        let moment = Moment { clock, row, col, diagonal: number };
                        worker
                            .fault
                            .offer(moment, || issue.fault(context.plan, moment, target, cause));
                    }
                }
            }
        }
        for (register, _) in &script.recalled {
            self.planes[register.0].forget(&mut worker.pool);
        }
    }
}

/// Stretches of a plane that cover the east and south neighbours of these rows and columns.
fn neighbourhood(
    rows: &[Range<usize>],
    cols: Range<usize>,
    height: usize,
    width: usize,
) -> impl Iterator<Item = Range<usize>> {
    let (west, east) = (cols.start, width.min(cols.end + 1));
    rows.iter().flat_map(move |span| {
        let end = height.min(span.end + 1);
        // One copy of most of several rows beats a copy for each.
        let step = if 2 * (east - west) > width { end - span.start } else { 1 };
        let starts = (span.start..end).step_by(step);
        starts.map(move |row| row * width + west..(row + step - 1) * width + east)
    })
}
