//! Totals that take [terms](super::term) one after another, where a term pairs two [tables](super::table).
//!
//! In `S := S + X.w * Y.n` the totals stay, and take a term in each round. In `S := S.w + W * X.n`
//! they travel, and take one in each column. Either way there is one axis along which a total goes
//! on, and two along which totals do not need one another. Each table ignores one of those two. So
//! a block of totals can stay in the processor's registers, and still takes its terms in order.

use super::super::super::layout::Layout;
use super::super::draft::Draft;
use super::super::machine::Machine;
use super::super::rounds::Tap;
use super::super::{Base, Link, Op, Source};
use super::kernel::{ABREAST, Job, WIDTH, pitch_for};
use super::table::{Axis, Frame, Table};
use super::term::{Term, Terms};
use super::{Course, together};
use crate::engine::Sheet;
use crate::program::Binary;

pub(in super::super) struct Fold {
    join: Binary,
    term: Term,
    totals: Totals,
}

enum Totals {
    Stay(Base),
    /// From where they enter. Only taps may look at them.
    Travel(Link, Vec<usize>),
}

impl Totals {
    /// The two axes of a block of totals, and the one along which they take their terms.
    fn axes(&self) -> [Axis; 3] {
        match self {
            Self::Stay(_) => [Axis::Row, Axis::Col, Axis::Round],
            Self::Travel(entry, _) => {
                let [tracks, stations] = Axis::of(entry.side);
                [Axis::Round, tracks, stations]
            }
        }
    }

    /// Whether one table seems to depend on the first axis, and the other on the second.
    fn tell_apart(&self, a: &Table, b: &Table) -> bool {
        let [first, second, steps] = self.axes();
        match self {
            Self::Stay(_) => a.has_edge_along(first) && b.has_edge_along(second),
            Self::Travel(..) => a.has_edge_along(steps) && b.has(&|it| it.base().is_some()),
        }
    }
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
        matches!(join, Binary::Add | Binary::Min | Binary::Max).then_some(())?;
        let term =
            Term::of(body, term, &|[a, b]| totals.tell_apart(a, b) || totals.tell_apart(b, a))?;
        Some(Self { join, term, totals })
    }

    pub(super) fn name(&self) -> &'static str {
        self.term.name().unwrap_or(match (&self.totals, self.term.has_computed_tables()) {
            (Totals::Stay(_), false) => "totals that stay",
            (Totals::Stay(_), true) => "computed tables for totals that stay",
            (Totals::Travel(..), false) => "totals that travel",
            (Totals::Travel(..), true) => "computed tables for totals that travel",
        })
    }

    pub(super) fn suits(&self, layout: Layout, taps: &[Tap]) -> bool {
        let Totals::Travel(entry, own) = &self.totals else { return layout.height > 1 };
        let course = Course::new(layout, entry.side);
        let is_at_the_end = |tap: &usize| {
            course.crossing(&taps[*tap].line).is_some_and(|(at, _)| at + 1 == course.stations)
        };
        course.tracks >= ABREAST && own.iter().all(is_at_the_end)
    }

    /// `None` unless its tables are tables with the values that the loop now has.
    pub(super) fn terms<V: Clone>(&self, machine: &Machine<'_, '_, V>) -> Option<Terms<'_, V>> {
        let [first, second, _] = self.totals.axes();
        self.term.bind(machine, self.join, [first, second])
    }

    pub(super) fn largest<V: Clone>(&self, machine: &Machine<'_, '_, V>) -> Option<u64> {
        let (term, count) = (self.term.largest(machine)?, machine.extent(self.totals.axes()[2]));
        let start = match self.totals {
            Totals::Stay(base) => machine.measure(Source::Cells(base), &machine.active),
            Totals::Travel(entry, _) => machine.stream(entry).largest(),
        };
        match self.join {
            Binary::Add => term.checked_mul(count as u64)?.checked_add(start),
            _ => Some(term.max(start)),
        }
    }

    pub(super) fn run<V: Clone>(
        &self,
        machine: &mut Machine<'_, '_, V>,
        scratch: &mut [Vec<V>; 3],
    ) {
        let Some(terms) = self.terms(machine) else { return };
        match &self.totals {
            Totals::Stay(base) => stay(machine, terms, *base, scratch),
            Totals::Travel(entry, taps) => travel(machine, &terms, (*entry, taps), scratch),
        }
    }
}

fn stay<V: Clone>(
    machine: &mut Machine<'_, '_, V>,
    mut terms: Terms<'_, V>,
    base: Base,
    [left, right, copy]: &mut [Vec<V>; 3],
) {
    // The kernel takes vectors along the second axis, and the first table along the rounds.
    let is_turned = terms.tables[0].map(|table| table.is_contiguous(machine)) == [true, false];
    let mut axes = [Axis::Row, Axis::Col];
    if is_turned {
        axes.reverse();
        terms.turn();
    }
    let ([height, width], layout) = (axes.map(|axis| machine.extent(axis)), machine.layout);
    let (lines, wide) = (height.next_multiple_of(ABREAST), pitch_for(width));
    // Blocks that reach past the cells would spoil their neighbours in the plane.
    let mut copy = (is_turned || lines > height || !width.is_multiple_of(WIDTH)).then(|| {
        let frame = Frame { down: axes[0], along: axes[1], rounds: 0..1, lines, pitch: wide };
        let copy = machine.room(copy, frame.size());
        Table::Leaf(Source::Cells(base)).fill(machine, &frame, copy);
        copy
    });
    let (mut plane, end) = (std::mem::take(machine.plane_mut(base)), machine.job.rounds);
    let most = together(height.max(width)).min(end);
    // A block may reach into the next line of a table. With no gaps, the lines may be fetched as one.
    let is_packed = !width.is_multiple_of(WIDTH) && terms.tables[0][1].is_contiguous(machine);
    let pitch = if is_packed { width } else { wide };
    for start in (0..end).step_by(most) {
        let rounds = start..end.min(start + most);
        let (count, long) = (rounds.len(), pitch_for(most));
        let first =
            Frame { down: axes[0], along: Axis::Round, rounds: rounds.clone(), lines, pitch: long };
        let second = Frame { down: Axis::Round, along: axes[1], rounds, lines: count, pitch };
        let tables =
            [terms.fill(machine, (0, &first), left), terms.fill(machine, (1, &second), right)];
        let totals =
            copy.as_deref_mut().map_or((&mut plane[..], layout.pitch), |copy| (copy, wide));
        terms.fold(machine, Job { totals, tables, size: [height, width, count] });
    }
    if let Some(copy) = copy {
        let steps = if is_turned { [1, wide] } else { [wide, 1] };
        Sheet::new(&mut plane, layout.pitch).copy(copy, [layout.height, layout.width], steps);
    }
    *machine.plane_mut(base) = plane;
}

fn travel<V: Clone>(
    machine: &mut Machine<'_, '_, V>,
    terms: &Terms<'_, V>,
    (entry, taps): (Link, &[usize]),
    [moving, staying, totals]: &mut [Vec<V>; 3],
) {
    let course @ Course { tracks, stations, .. } = Course::new(machine.layout, entry.side);
    let ([along, steps], wide, long) =
        (Axis::of(entry.side), pitch_for(tracks), pitch_for(stations));
    let frame = Frame { down: steps, along, rounds: 0..1, lines: stations, pitch: wide };
    let staying = terms.fill(machine, (1, &frame), staying);
    let (most, end) = (together(long.max(wide)), machine.job.rounds);
    for start in (0..end).step_by(most) {
        let rounds = start..end.min(start + most);
        let (lines, size) =
            (rounds.len().next_multiple_of(ABREAST), [rounds.len(), tracks, stations]);
        let frame =
            Frame { down: Axis::Round, along: steps, rounds: rounds.clone(), lines, pitch: long };
        let tables = [terms.fill(machine, (0, &frame), moving), staying];
        let totals = machine.room(totals, lines * wide);
        machine.stream(entry).fetch(rounds.clone(), Sheet::new(totals, wide));
        terms.fold(machine, Job { totals: (totals, wide), tables, size });
        for tap in taps {
            let tap = &machine.job.taps[*tap];
            let Some((_, wanted)) = course.crossing(&tap.line) else { continue };
            machine.job.deliver(tap, rounds.clone(), &totals[wanted.start..], wide);
        }
    }
}
