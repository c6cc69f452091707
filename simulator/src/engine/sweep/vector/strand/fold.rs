//! Totals that take terms one after another, where a term pairs two [tables](super::table).
//!
//! In `S := S + X.w * Y.n` the totals stay, and take a term in each round. In `S := S.w + W * X.n`
//! they travel, and take one in each column. Either way there is one axis along which a total goes
//! on, and two along which totals do not need one another. Each table ignores one of those two. So
//! a block of totals can stay in the processor's registers, and still takes its terms in order.
//!
//! On its way to the total a term may take *steps* that need only constants, as the maximum does in
//! `S + max(X.w * Y.n, 0)`. A conversion to a narrow type is three such steps.

use super::super::super::edges::Edge;
use super::super::super::layout::Layout;
use super::super::bounds::LARGEST;
use super::super::draft::Draft;
use super::super::machine::Machine;
use super::super::rounds::Tap;
use super::super::{Base, Link, Node, Op, Source, moves};
use super::Course;
use super::kernel::{ABREAST, Job, Operators, Step, WIDTH, pitch_for};
use super::table::{Axis, Frame, Table};
use crate::engine::Sheet;
use crate::program::{Binary, Unary};

/// About how many values of a table are made at a time, so that they stay in cache.
const CACHED: usize = 2048;

pub(in super::super) struct Fold {
    join: Binary,
    pair: Binary,
    /// In order. The term is the first operand of each.
    steps: Vec<Node>,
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
        let (mut term, mut steps) = (term, Vec::new());
        while let Some(step) = step_to(body, term) {
            term = step.operands[0];
            steps.insert(0, step);
        }
        let Source::Cells(Base::Node(term)) = term else { return None };
        let (Add | Min | Max, (&Op::Binary(pair @ (Mul | Add | Sub | Min | Max)), &[a, b])) =
            (join, body.node(term)?)
        else {
            return None;
        };
        // The tables may trade places, so the operator must commute.
        let (pair, right) = match (pair, Table::of(body, b)?) {
            (Sub, right) => {
                (Add, Table::Node(Node::new(Op::Unary(Unary::Neg), vec![b]), vec![right]))
            }
            other => other,
        };
        let fold = Self { join, pair, steps, tables: [Table::of(body, a)?, right], totals };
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
            _ if !self.steps.is_empty() => "terms that take steps",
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
        let term = match self.pair {
            Binary::Mul => a.checked_mul(b)?,
            Binary::Add => a.checked_add(b)?,
            _ => a.max(b),
        };
        let term = self.steps.iter().try_fold(term, |term, step| {
            let of = |source: Source| {
                source.base().map_or_else(|| machine.measure(source, &machine.active), |_| term)
            };
            (term <= LARGEST).then(|| machine.derive(step, &of))
        })?;
        let start = match self.totals {
            Totals::Stay(base) => machine.measure(Source::Cells(base), &machine.active),
            Totals::Travel(entry, _) => machine.stream(entry).largest(),
        };
        match self.join {
            Binary::Add => {
                term.checked_mul(machine.extent(self.axes()[2]) as u64)?.checked_add(start)
            }
            _ => Some(term.max(start)),
        }
    }

    pub(super) fn run<V: Clone>(&self, machine: &mut Machine<'_, '_, V>) {
        let Some(tables) = self.ordered(machine) else { return };
        let step = |node: &Node| match node.op {
            Op::Binary(op) => Step::Binary(op, machine.lanes(node.operands[1]).at(0, 0).clone()),
            _ => Step::Abs,
        };
        let steps = Vec::from_iter(self.steps.iter().map(step));
        let (operators, kernels) =
            (Operators { join: self.join, pair: self.pair, steps: &steps }, machine.kernels);
        let fold = |job: Job<'_, V>| kernels.fold(&operators, job);
        let mut scratch = std::mem::take(machine.scratch);
        match &self.totals {
            Totals::Stay(base) => stay(machine, (tables, &fold), *base, &mut scratch),
            Totals::Travel(entry, taps) => {
                travel(machine, (tables, &fold), (*entry, taps), &mut scratch)
            }
        }
        *machine.scratch = scratch;
    }
}

/// The tables in the order of the axes, and the kernel.
type Terms<'t, V> = ([&'t Table; 2], &'t dyn Fn(Job<'_, V>));

fn stay<V: Clone>(
    machine: &mut Machine<'_, '_, V>,
    (mut tables, fold): Terms<'_, V>,
    base: Base,
    [made @ .., totals]: &mut [Vec<V>; 3],
) {
    // The kernel takes vectors along the second axis, and the first table along the rounds.
    let mut axes = [Axis::Row, Axis::Col];
    let is_turned = tables.map(|table| table.is_contiguous(machine)) == [true, false];
    if is_turned {
        axes.reverse();
        tables.reverse();
    }
    let ([height, width], pitch, end) =
        (axes.map(|axis| machine.extent(axis)), machine.layout.pitch, machine.job.rounds);
    let (lines, wide) = (height.next_multiple_of(ABREAST), pitch_for(width));
    // Blocks that reach past the cells would spoil their neighbours in the plane.
    let is_copied = is_turned || lines > height || !width.is_multiple_of(WIDTH);
    if is_copied {
        let frame = Frame { down: axes[0], along: axes[1], rounds: 0..1, lines, pitch: wide };
        Table::Leaf(Source::Cells(base)).fill(machine, &frame, grow(totals, frame.size(), machine));
    }
    let mut plane = std::mem::take(machine.plane_mut(base));
    let most = together(height.max(width)).min(end);
    for start in (0..end).step_by(most) {
        let rounds = start..end.min(start + most);
        let (terms, long) = (rounds.len(), pitch_for(most));
        let frames = [
            Frame { down: axes[0], along: Axis::Round, rounds: rounds.clone(), lines, pitch: long },
            Frame { down: Axis::Round, along: axes[1], rounds, lines: terms, pitch: wide },
        ];
        for ((table, frame), made) in tables.iter().zip(&frames).zip(&mut *made) {
            table.fill(machine, frame, grow(made, frame.size(), machine));
        }
        let totals = if is_copied { (&mut totals[..], wide) } else { (&mut plane[..], pitch) };
        fold(Job {
            totals,
            tables: [(&made[0], long), (&made[1], wide)],
            size: [height, width, terms],
        });
    }
    let [down, step] = if is_turned { [1, wide] } else { [wide, 1] };
    for (at, row) in
        plane.chunks_mut(pitch).take(machine.layout.height).enumerate().filter(|_| is_copied)
    {
        Edge { values: &totals[at * down..], step }.copy(0, &mut row[..machine.layout.width]);
    }
    *machine.plane_mut(base) = plane;
}

fn travel<V: Clone>(
    machine: &mut Machine<'_, '_, V>,
    ([moving, staying], fold): Terms<'_, V>,
    (entry, taps): (Link, &[usize]),
    [made, weights, totals]: &mut [Vec<V>; 3],
) {
    let course @ Course { tracks, stations, .. } = Course::new(machine.layout, entry.side);
    let ([along, steps], wide, long) =
        (Axis::of(entry.side), pitch_for(tracks), pitch_for(stations));
    let frame = Frame { down: steps, along, rounds: 0..1, lines: stations, pitch: wide };
    staying.fill(machine, &frame, grow(weights, frame.size(), machine));

    let (most, end) = (together(long.max(wide)), machine.job.rounds);
    for start in (0..end).step_by(most) {
        let rounds = start..end.min(start + most);
        let lines = rounds.len().next_multiple_of(ABREAST);
        let frame =
            Frame { down: Axis::Round, along: steps, rounds: rounds.clone(), lines, pitch: long };
        moving.fill(machine, &frame, grow(made, frame.size(), machine));
        machine
            .stream(entry)
            .fetch(rounds.clone(), Sheet::new(grow(totals, lines * wide, machine), wide));
        let (tables, size) =
            ([(&made[..], long), (&weights[..], wide)], [rounds.len(), tracks, stations]);
        fold(Job { totals: (totals, wide), tables, size });
        for tap in taps {
            let tap = &machine.job.taps[*tap];
            let Some((_, wanted)) = course.crossing(&tap.line) else { continue };
            for (at, round) in rounds.clone().enumerate() {
                moves::copy(machine.job.sink(tap, round), &totals[at * wide + wanted.start..]);
            }
        }
    }
}

/// The node that makes a value from one plane and a constant, if a term can take that step.
fn step_to(body: &Draft, value: Source) -> Option<Node> {
    use Binary::*;
    let Source::Cells(Base::Node(at)) = value else { return None };
    let is_constant = |it: Source| matches!(it, Source::Constant(..) | Source::Literal(_));
    let (op, operands) = body.node(at)?;
    let operands = match (op, operands) {
        (Op::Unary(Unary::Abs), &[a]) => vec![a],
        (Op::Binary(Add | Sub | Mul | Min | Max | BitAnd), &[a, b]) if is_constant(b) => vec![a, b],
        (Op::Binary(Add | Mul | Min | Max | BitAnd), &[a, b]) if is_constant(a) => vec![b, a],
        _ => return None,
    };
    Some(Node::new(op.clone(), operands))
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
