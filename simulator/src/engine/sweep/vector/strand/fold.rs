//! Totals that take terms one after another, where a term pairs two [tables](super::table).
//!
//! In `S := S + X.w * Y.n` the totals stay, and take a term in each round. In `S := S.w + W * X.n`
//! they travel, and take one in each column. Either way there is one axis along which a total goes
//! on, and two along which totals do not need one another. Each table ignores one of those two. So
//! a block of totals can stay in the processor's registers, and still takes its terms in order.

use std::array::from_fn;

use super::super::super::layout::{Layout, overlap};
use super::super::draft::Draft;
use super::super::machine::Machine;
use super::super::rounds::Tap;
use super::super::{Base, Link, Op, Source, moves};
use super::Course;
use super::kernel::{ABREAST, Job, Operators, pitch_for};
use super::table::{Axis, Frame, Table};
use crate::program::Binary;

/// About how many values of a table are made at a time, so that they stay in cache.
const CACHED: usize = 2048;

pub(in super::super) struct Fold {
    operators: Operators,
    tables: [Table; 2],
    totals: Totals,
}

enum Totals {
    Stay(Base),
    /// From where they enter. Only taps may look at them.
    Travel(Link, Vec<usize>),
}

impl Fold {
    pub(super) fn take(body: &mut Draft) -> Option<Self> {
        let (found, at) = (0..body.nodes.len()).find_map(|at| Some((Self::at(body, at)?, at)))?;
        match &found.totals {
            Totals::Stay(base) => body.remove_result(*base),
            Totals::Travel(_, taps) => taps.iter().for_each(|tap| body.remove_tap(*tap)),
        }
        body.remove_unused(at);
        Some(found)
    }

    /// The fold whose totals are a node's results.
    fn at(body: &Draft, at: usize) -> Option<Self> {
        use Binary::*;
        let (own, value) = (Base::Node(at), Source::Cells(Base::Node(at)));
        let (join, term, totals) = match body.node(at)? {
            (Op::Chain(entry, steps), &[term]) => {
                let taps: Vec<_> = body.taps_of(value).collect();
                (body.uses(own) == taps.len()).then_some(())?;
                (steps[0].0, term, Totals::Travel(*entry, taps))
            }
            (&Op::Binary(join), operands @ [_, _]) => {
                let &(base, _) = body.results.iter().find(|(_, result)| *result == value)?;
                let side = operands.iter().position(|it| *it == Source::Cells(base))?;
                (body.uses(base) == 1 && body.uses(own) == 1).then_some(())?;
                (join, operands[1 - side], Totals::Stay(base))
            }
            _ => return None,
        };
        let Source::Cells(Base::Node(term)) = term else { return None };
        // All of these commute.
        let (Add | Min | Max, (&Op::Binary(pair @ (Mul | Add | Min | Max)), &[a, b])) =
            (join, body.node(term)?)
        else {
            return None;
        };
        let tables = [Table::of(body, a)?, Table::of(body, b)?];
        let fold = Self { operators: Operators { join, pair }, tables, totals };
        // A table that depends on nothing of its own would make the pair a table too.
        let [first, _, steps] = fold.axes();
        let is_whole = |a: &Table, b: &Table| match fold.totals {
            Totals::Stay(_) => a.has_edge_along(first) && b.has_edge_along(Axis::Col),
            Totals::Travel(..) => a.has_edge_along(steps) && b.has(&|it| it.base().is_some()),
        };
        let [a, b] = &fold.tables;
        (is_whole(a, b) || is_whole(b, a)).then_some(fold)
    }

    /// The two axes of a block of totals, and the one along which they take their terms.
    fn axes(&self) -> [Axis; 3] {
        match self.totals {
            Totals::Stay(_) => [Axis::Row, Axis::Col, Axis::Round],
            Totals::Travel(entry, _) => {
                let [tracks, stations] = Axis::of(entry.side);
                [Axis::Round, tracks, stations]
            }
        }
    }

    /// The table that ignores the second axis, and the one that ignores the first.
    fn ordered<V: Clone>(&self, machine: &Machine<'_, '_, V>) -> Option<[&Table; 2]> {
        let ([a, b], [first, second, _]) = (&self.tables, self.axes());
        [[a, b], [b, a]]
            .into_iter()
            .find(|[a, b]| !a.varies(machine, second) && !b.varies(machine, first))
    }

    pub(super) fn name(&self) -> &'static str {
        match (&self.totals, &self.tables) {
            (Totals::Stay(_), [Table::Leaf(_), Table::Leaf(_)]) => "totals that stay",
            (Totals::Stay(_), _) => "computed tables for totals that stay",
            (_, [Table::Leaf(_), Table::Leaf(_)]) => "totals that travel",
            _ => "computed tables for totals that travel",
        }
    }

    pub(super) fn suits(&self, layout: Layout, taps: &[Tap]) -> bool {
        let Totals::Travel(entry, own) = &self.totals else { return layout.height > 1 };
        let course = Course::new(layout, entry.side);
        let is_at_the_end = |tap: &usize| {
            course.crossing(&taps[*tap].line).is_some_and(|(at, _)| at + 1 == course.stations)
        };
        course.tracks >= ABREAST && own.iter().all(is_at_the_end)
    }

    /// Whether its tables are tables with the values that the loop now has.
    pub(super) fn fits<V: Clone>(&self, machine: &Machine<'_, '_, V>) -> bool {
        self.ordered(machine).is_some()
    }

    pub(super) fn largest<V: Clone>(&self, machine: &Machine<'_, '_, V>) -> Option<u64> {
        let [a, b] = [self.tables[0].largest(machine)?, self.tables[1].largest(machine)?];
        let term = match self.operators.pair {
            Binary::Mul => a.checked_mul(b)?,
            Binary::Add => a.checked_add(b)?,
            _ => a.max(b),
        };
        let start = match self.totals {
            Totals::Stay(base) => machine.measure(Source::Cells(base), &machine.active),
            Totals::Travel(entry, _) => machine.measure_stream(entry),
        };
        match self.operators.join {
            Binary::Add => {
                term.checked_mul(machine.extent(self.axes()[2]) as u64)?.checked_add(start)
            }
            _ => Some(term.max(start)),
        }
    }

    pub(super) fn run<V: Clone>(&self, machine: &mut Machine<'_, '_, V>) {
        let Some(tables) = self.ordered(machine) else { return };
        match &self.totals {
            Totals::Stay(base) => self.stay(machine, tables, *base),
            Totals::Travel(entry, taps) => self.travel(machine, tables, *entry, taps),
        }
    }

    fn stay<V: Clone>(&self, machine: &mut Machine<'_, '_, V>, tables: [&Table; 2], base: Base) {
        let (Layout { height, width, pitch, .. }, rounds) = (machine.layout, machine.job.rounds);
        let (pitches, zero) = ([height, width].map(pitch_for), machine.kernels.integer(0));
        let mut totals = vec![zero.clone(); height.next_multiple_of(ABREAST) * pitches[1]];
        let rows = machine.plane_mut(base).chunks(pitch).take(height);
        for (totals, row) in totals.chunks_mut(pitches[1]).zip(rows) {
            moves::copy(&mut totals[..width], row);
        }
        let (most, mut made) = (together(pitches[0].max(pitches[1])), [Vec::new(), Vec::new()]);
        for start in (0..rounds).step_by(most) {
            let lines = start..rounds.min(start + most);
            for (n, along) in [Axis::Row, Axis::Col].into_iter().enumerate() {
                let frame =
                    Frame { down: Axis::Round, lines: lines.clone(), along, pitch: pitches[n] };
                made[n].resize(frame.size(), zero.clone());
                tables[n].fill(machine, &frame, &mut made[n]);
            }
            let tables = from_fn(|n| made[n][..lines.len() * pitches[n]].chunks_exact(pitches[n]));
            let job = Job { totals: &mut totals, pitch: pitches[1], size: [height, width], tables };
            machine.kernels.fold(self.operators, job);
        }
        let rows = machine.plane_mut(base).chunks_mut(pitch).take(height);
        for (totals, row) in totals.chunks(pitches[1]).zip(rows) {
            moves::copy(&mut row[..width], totals);
        }
    }

    fn travel<V: Clone>(
        &self,
        machine: &mut Machine<'_, '_, V>,
        [moving, staying]: [&Table; 2],
        entry: Link,
        taps: &[usize],
    ) {
        let course @ Course { tracks, stations, .. } = Course::new(machine.layout, entry.side);
        let ([rounds, along, steps], zero) = (self.axes(), machine.kernels.integer(0));
        let (pitch, long, entering) =
            (pitch_for(tracks), pitch_for(stations), machine.stream(entry));
        let frame = Frame { down: steps, lines: 0..stations, along, pitch };
        let mut weights = vec![zero.clone(); frame.size()];
        staying.fill(machine, &frame, &mut weights);
        let weights = weights[..stations * pitch].chunks_exact(pitch);

        let taps = taps.iter().map(|tap| &machine.job.taps[*tap]);
        let taps: Vec<_> =
            taps.filter_map(|tap| Some((tap, course.crossing(&tap.line)?.1))).collect();
        let (most, end) = (together(long), machine.job.rounds);
        let mut made = vec![zero.clone(); most.min(end.next_multiple_of(ABREAST)) * long];
        let mut totals = vec![zero.clone(); ABREAST * pitch];
        let mut turned: Vec<[V; ABREAST]> = vec![from_fn(|_| zero.clone()); stations];
        for start in (0..end).step_by(most) {
            let lines = start..end.min(start + most);
            let frame = Frame { down: rounds, lines: lines.clone(), along: steps, pitch: long };
            moving.fill(machine, &frame, &mut made);
            for (first, made) in lines.clone().step_by(ABREAST).zip(made.chunks(ABREAST * long)) {
                let (block, lines) = (
                    overlap(&lines, &(first..first + ABREAST)),
                    from_fn(|n| &made[n * long..][..stations]),
                );
                turn(lines, &mut turned);
                for (totals, round) in totals.chunks_mut(pitch).zip(block.clone()) {
                    entering(round).spread(totals);
                }
                let tables = [turned.as_flattened().chunks_exact(ABREAST), weights.clone()];
                let job = Job { totals: &mut totals, pitch, size: [ABREAST, tracks], tables };
                machine.kernels.fold(self.operators, job);
                for (tap, wanted) in &taps {
                    for (totals, round) in totals.chunks(pitch).zip(block.clone()) {
                        moves::copy(machine.job.sink(tap, round), &totals[wanted.start..]);
                    }
                }
            }
        }
    }
}

/// How many rounds of a table to make at a time, if a line has so many values.
fn together(length: usize) -> usize {
    (CACHED / length).max(2 * ABREAST).next_multiple_of(ABREAST)
}

/// Makes columns of some lines.
#[inline(never)]
fn turn<V: Clone>(lines: [&[V]; ABREAST], columns: &mut [[V; ABREAST]]) {
    let lines = lines.map(|line| &line[..columns.len()]);
    for (at, column) in columns.iter_mut().enumerate() {
        *column = from_fn(|n| lines[n][at].clone());
    }
}
