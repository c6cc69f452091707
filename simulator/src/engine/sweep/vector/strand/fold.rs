//! Totals that take terms one after another, where a term pairs two [tables](super::table).
//!
//! In `S := S + X.w * Y.n` the totals stay, and take a term in each round. In `S := S.w + W * X.n`
//! they travel, and take one in each column. Either way there is one axis along which a total goes
//! on, and two along which totals do not need one another. Each table ignores one of those two. So
//! a block of totals can stay in the processor's registers, and still takes its terms in order.

use super::super::super::layout::Layout;
use super::super::draft::Draft;
use super::super::machine::Machine;
use super::super::rounds::Tap;
use super::super::{Base, Link, Op, Source, moves};
use super::Course;
use super::kernel::{ABREAST, Job, Operators, WIDTH, pitch_for};
use super::table::{Axis, Frame, Table};
use crate::engine::Sheet;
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
            Totals::Travel(entry, _) => machine.stream(entry).largest(),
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
        let mut scratch = std::mem::take(machine.scratch);
        match &self.totals {
            Totals::Stay(base) => self.stay(machine, tables, *base, &mut scratch),
            Totals::Travel(entry, taps) => {
                self.travel(machine, tables, (*entry, taps), &mut scratch)
            }
        }
        *machine.scratch = scratch;
    }

    fn stay<V: Clone>(
        &self,
        machine: &mut Machine<'_, '_, V>,
        tables: [&Table; 2],
        base: Base,
        [made @ .., totals]: &mut [Vec<V>; 3],
    ) {
        let (Layout { height, width, pitch, .. }, end) = (machine.layout, machine.job.rounds);
        let (lines, wide, kernels) =
            (height.next_multiple_of(ABREAST), pitch_for(width), machine.kernels);
        let mut plane = std::mem::take(machine.plane_mut(base));
        // Blocks that reach past the cells would spoil their neighbours in the plane.
        let is_padded = lines > height || !width.is_multiple_of(WIDTH);
        if is_padded {
            grow(totals, lines * wide, machine);
            for (totals, row) in totals.chunks_mut(wide).zip(plane.chunks(pitch).take(height)) {
                moves::copy(&mut totals[..width], row);
            }
        }
        let most = together(height.max(width)).min(end);
        for start in (0..end).step_by(most) {
            let rounds = start..end.min(start + most);
            let (terms, long) = (rounds.len(), pitch_for(most));
            let frames = [
                Frame {
                    down: Axis::Row,
                    along: Axis::Round,
                    rounds: rounds.clone(),
                    lines,
                    pitch: long,
                },
                Frame { down: Axis::Round, along: Axis::Col, rounds, lines: terms, pitch: wide },
            ];
            for ((table, frame), made) in tables.iter().zip(&frames).zip(&mut *made) {
                table.fill(machine, frame, grow(made, frame.size(), machine));
            }
            let totals = if is_padded { (&mut totals[..], wide) } else { (&mut plane[..], pitch) };
            let tables = [(&made[0][..], long), (&made[1][..], wide)];
            kernels.fold(self.operators, Job { totals, tables, size: [height, width, terms] });
        }
        if is_padded {
            for (totals, row) in totals.chunks(wide).zip(plane.chunks_mut(pitch).take(height)) {
                moves::copy(&mut row[..width], totals);
            }
        }
        *machine.plane_mut(base) = plane;
    }

    fn travel<V: Clone>(
        &self,
        machine: &mut Machine<'_, '_, V>,
        [moving, staying]: [&Table; 2],
        (entry, taps): (Link, &[usize]),
        [made, weights, totals]: &mut [Vec<V>; 3],
    ) {
        let course @ Course { tracks, stations, .. } = Course::new(machine.layout, entry.side);
        let ([_, along, steps], wide, long) = (self.axes(), pitch_for(tracks), pitch_for(stations));
        let frame = Frame { down: steps, along, rounds: 0..1, lines: stations, pitch: wide };
        staying.fill(machine, &frame, grow(weights, frame.size(), machine));

        let (most, end) = (together(long.max(wide)), machine.job.rounds);
        for start in (0..end).step_by(most) {
            let rounds = start..end.min(start + most);
            let lines = rounds.len().next_multiple_of(ABREAST);
            let frame = Frame {
                down: Axis::Round,
                along: steps,
                rounds: rounds.clone(),
                lines,
                pitch: long,
            };
            moving.fill(machine, &frame, grow(made, frame.size(), machine));
            machine
                .stream(entry)
                .fetch(rounds.clone(), Sheet::new(grow(totals, lines * wide, machine), wide));
            let (tables, size) =
                ([(&made[..], long), (&weights[..], wide)], [rounds.len(), tracks, stations]);
            machine.kernels.fold(self.operators, Job { totals: (totals, wide), tables, size });
            for tap in taps {
                let tap = &machine.job.taps[*tap];
                let Some((_, wanted)) = course.crossing(&tap.line) else { continue };
                for (at, round) in rounds.clone().enumerate() {
                    moves::copy(machine.job.sink(tap, round), &totals[at * wide + wanted.start..]);
                }
            }
        }
    }
}

/// How many rounds of a table to make at a time, if it has so many values in each.
fn together(values: usize) -> usize {
    (CACHED / values).max(2 * WIDTH).next_multiple_of(WIDTH)
}

/// Room for at least so many values, which may be any of the domain.
fn grow<'s, V: Clone>(
    scratch: &'s mut Vec<V>,
    size: usize,
    machine: &Machine<'_, '_, V>,
) -> &'s mut [V] {
    if scratch.len() < size {
        scratch.resize(size, machine.kernels.integer(0));
    }
    scratch
}
