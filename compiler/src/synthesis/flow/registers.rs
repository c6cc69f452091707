//! Which statements share a register, and how long a value stays in it.

use std::collections::BTreeSet;

use systole_simulator::program::Register;

use crate::ids::{StageId, StatementId, TiVec};
use crate::polyhedra::{Affine, Polyhedron, variables};
use crate::synthesis::mapping::{SpaceTimeMap, TIME};

/// A step of some stage, as forms on a set of points.
#[derive(Clone, Copy)]
pub(super) struct Moment<'a> {
    pub(super) stage: StageId,
    pub(super) steps: &'a [Affine],
}

/// Each statement brings a register, and writes that or another's.
#[derive(Clone, Debug)]
pub(crate) struct Registers {
    of: TiVec<StatementId, Register>,
    kept: BTreeSet<Register>,
}

impl Registers {
    /// The statements that feed one operand share a register, so that the operand needs no
    /// cases, unless they meet in a cell in one step.
    pub(super) fn new(map: &SpaceTimeMap) -> Self {
        let mut registers =
            Self { of: map.phase.members().map(Self::brought_by).collect(), kept: BTreeSet::new() };
        let collide = |a: StatementId, b: StatementId| {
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

    pub(crate) fn brought_by(statement: StatementId) -> Register {
        Register(statement.0)
    }

    /// The statement that has brought a register.
    pub(crate) fn owner(register: Register) -> StatementId {
        StatementId(register.0)
    }

    /// The register that a statement writes.
    pub(crate) fn of(&self, statement: StatementId) -> Register {
        self.of[statement]
    }

    /// Whether any value of a register is needed beyond the step that makes it.
    pub(crate) fn is_kept(&self, register: Register) -> bool {
        self.kept.contains(&register)
    }

    pub(crate) fn kept(&self) -> impl Iterator<Item = Register> + '_ {
        self.kept.iter().copied()
    }

    pub(super) fn keep(&mut self, register: Register) {
        self.kept.insert(register);
    }

    pub(crate) fn writers(&self, register: Register) -> impl Iterator<Item = StatementId> + '_ {
        self.of.keys().filter(move |at| self.of[*at] == register)
    }

    /// Whether, for some of `points`, a register of `cell` is written strictly between two
    /// moments. A missing one is the start or the end of the phase.
    pub(super) fn is_written(
        &self,
        map: &SpaceTimeMap,
        register: Register,
        (points, cell): (&Polyhedron, [Affine; 2]),
        [after, before]: [Option<Moment<'_>>; 2],
    ) -> bool {
        let spare = map.stages.keys().map(|stage| map.steps(stage).end).max().unwrap_or(TIME);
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
        statement: StatementId,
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
