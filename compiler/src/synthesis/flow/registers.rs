//! Which statements share a register, and how long a value stays in it.

use crate::polyhedra::{Affine, Polyhedron, variables};
use crate::synthesis::mapping::{SpaceTimeMap, TIME};

/// A step of some stage, as forms on a set of points.
#[derive(Clone, Copy)]
pub(super) struct Moment<'a> {
    pub(super) stage: usize,
    pub(super) steps: &'a [Affine],
}

/// A register is known by the number of one of the statements that write it.
#[derive(Clone, Debug)]
pub(crate) struct Registers {
    of: Vec<usize>,
    is_kept: Vec<bool>,
}

impl Registers {
    /// The statements that feed one operand share a register, so that the operand needs no
    /// cases, unless they meet in a cell in one step.
    pub(super) fn new(map: &SpaceTimeMap) -> Self {
        let count = map.phase.graph.statements.len();
        let mut registers = Self { of: (0..count).collect(), is_kept: vec![false; count] };
        let collide = |a: usize, b: usize| {
            map.stage_of(a) == map.stage_of(b) && map[a].guard.meets(&map[b].guard)
        };
        let edges = &map.phase.graph.dependences;
        for operand in edges.chunk_by(|a, b| (a.consumer, a.operand) == (b.consumer, b.operand)) {
            for (at, later) in operand.iter().enumerate() {
                for earlier in &operand[..at] {
                    let (kept, merged) =
                        (registers.of(earlier.producer), registers.of(later.producer));
                    if kept != merged
                        && !registers
                            .writers(kept)
                            .any(|a| registers.writers(merged).any(|b| collide(a, b)))
                    {
                        registers
                            .of
                            .iter_mut()
                            .filter(|own| **own == merged)
                            .for_each(|own| *own = kept);
                    }
                }
            }
        }
        registers
    }

    pub(crate) fn of(&self, statement: usize) -> usize {
        self.of[statement]
    }

    /// Whether any value of a register is needed beyond the step that makes it.
    pub(crate) fn is_kept(&self, register: usize) -> bool {
        self.is_kept[register]
    }

    pub(super) fn keep(&mut self, register: usize) {
        self.is_kept[register] = true;
    }

    pub(crate) fn writers(&self, register: usize) -> impl Iterator<Item = usize> + '_ {
        (0..self.of.len()).filter(move |at| self.of[*at] == register)
    }

    /// Whether, for some of `points`, a register of `cell` is written strictly between two
    /// moments. A missing one is the start or the end of the phase.
    pub(super) fn is_written(
        &self,
        map: &SpaceTimeMap,
        register: usize,
        (points, cell): (&Polyhedron, [Affine; 2]),
        [after, before]: [Option<Moment<'_>>; 2],
    ) -> bool {
        let spare = (0..map.stages.len()).map(|stage| map.steps(stage).end).max().unwrap_or(TIME);
        self.writers(register).any(|writer| {
            let stage = map.stage_of(writer);
            if after.is_some_and(|moment| stage < moment.stage)
                || before.is_some_and(|moment| stage > moment.stage)
            {
                return false;
            }
            let [after, before] =
                [after, before].map(|moment| moment.filter(|own| own.stage == stage));
            let steps = variables(spare..spare + map.steps(stage).len());
            if let (Some(first), Some(last)) = (after, before)
                && are_adjacent(first.steps, last.steps)
            {
                return false;
            }
            let frame = [&cell[..], &variables(TIME..TIME + map.given()), &steps].concat();
            let mut parts = vec![points.and(&map[writer].guard.preimage(&frame))];
            if let Some(moment) = after {
                parts = earlier(parts, moment.steps, &steps);
            }
            if let Some(moment) = before {
                parts = earlier(parts, &steps, moment.steps);
            }
            parts.iter().any(|part| !part.is_empty())
        })
    }

    /// Whether the values that a statement makes at `points` are never overwritten.
    pub(super) fn is_last(
        &self,
        map: &SpaceTimeMap,
        statement: usize,
        points: &Polyhedron,
    ) -> bool {
        let stage = map.stage_of(statement);
        let now = Moment { stage, steps: &variables(map.steps(stage)) };
        !self.is_written(map, self.of(statement), (points, own_cell()), [Some(now), None])
    }
}

pub(super) fn own_cell() -> [Affine; 2] {
    [0, 1].map(Affine::variable)
}

/// Whether it is evident that no step lies between two others.
fn are_adjacent(a: &[Affine], b: &[Affine]) -> bool {
    let last = a.len() - 1;
    a[..last] == b[..last] && (b[last] - a[last]).is_constant() && (b[last] - a[last]).constant <= 1
}

/// The parts of some sets in which `a` comes before `b`, as loops count.
fn earlier(parts: Vec<Polyhedron>, a: &[Affine], b: &[Affine]) -> Vec<Polyhedron> {
    let carried_by = |part: &Polyhedron, level: usize| {
        part.clone().with_equal(&a[..level], &b[..level]).with(b[level] - a[level] - 1)
    };
    parts.iter().flat_map(|part| (0..a.len()).map(move |level| carried_by(part, level))).collect()
}
