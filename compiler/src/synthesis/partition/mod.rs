//! Cuts a dependence graph into phases, which run one after another inside loops of the host.
//!
//! Each phase is mapped by itself, and takes what others have made from buffers. A system that
//! needs no cut is one phase.

mod buffers;
mod cut;
mod loops;
mod reshape;
mod retime;

use std::fmt;

use systole_simulator::program::Expr;

use super::dependence::Graph;
use super::distinct;
use super::form::{Form, Verdict, require};
use crate::ids::{StatementId, TiVec, VariableId};
use crate::polyhedra::{Affine, Polyhedron};

pub(crate) use buffers::{Folding, Stored, folding};
pub(crate) use cut::needed;
pub(crate) use loops::Region;
pub(crate) use reshape::Reshape;
pub(crate) use retime::{Loop, Open, blame, cycles, legal_loop, retime};

/// A part of a dependence graph, for one round of the loops around it.
#[derive(Clone, Debug)]
pub(crate) struct Phase {
    /// No dependence in it leaves the phase, or is carried by one of `outer`.
    pub(crate) graph: Graph,
    /// The host's loops around it, outermost first.
    pub(crate) outer: Vec<Loop>,
    /// For each statement.
    pub(crate) originals: TiVec<StatementId, Original>,
    /// What it puts in buffers for other phases and later rounds.
    pub(crate) stored: Vec<Stored>,
    /// The variables that it takes from buffers.
    pub(crate) fetched: Vec<VariableId>,
    pub(crate) reshape: Reshape,
}

/// The statements of each stage of a phase.
pub(crate) type Stages = Vec<Vec<StatementId>>;

/// A statement of a phase as the whole graph has it, before any index was fused.
#[derive(Clone, Debug)]
pub(crate) struct Original {
    pub(crate) statement: StatementId,
    /// Its indices there, in terms of those in the phase.
    pub(crate) indices: Vec<Expr>,
    domain: Polyhedron,
}

/// Where a phase lies in its program.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Position {
    pub(crate) is_first: bool,
    pub(crate) is_last: bool,
}

impl Position {
    pub(crate) const WHOLE: Self = Self { is_first: true, is_last: true };
    /// In a loop of the host.
    pub(crate) const INSIDE: Self = Self { is_first: false, is_last: false };

    /// That of one part of a sequence which lies here.
    pub(crate) fn of_part(self, at: usize, count: usize) -> Self {
        Self { is_first: self.is_first && at == 0, is_last: self.is_last && at + 1 == count }
    }
}

impl Phase {
    /// The counters of the outer loops, as forms in the indices of a statement.
    pub(crate) fn counters(&self, statement: StatementId) -> impl Iterator<Item = Affine> + '_ {
        self.outer.iter().map(move |outer| outer.at(&self.graph, statement))
    }

    /// The ways to cut it into stages, the likeliest first. No two have the same number of stages.
    pub(crate) fn stagings(&self) -> Vec<Stages> {
        let open: Vec<_> = self.graph.dependences.iter().map(Open::new).collect();
        let all = Region { members: self.members().collect(), outer: Vec::new() };
        let cuts = all.sequences(&self.graph, &open);
        let [likeliest, other] =
            if self.graph.is_blocked { self.for_blocks(cuts, &open) } else { cuts };
        let mut stagings = Vec::new();
        // Where stages differ in their shape, sharing loops seldom pays.
        for stages in [likeliest, vec![all.members], other] {
            let is_new = stagings.iter().all(|known: &Vec<_>| known.len() != stages.len());
            stagings
                .extend((is_new && stages.iter().all(|stage| !stage.is_empty())).then_some(stages));
        }
        stagings
    }

    /// The places of a block are many, and only a cycle among them needs loops of its own. If it
    /// takes terms that could be computed ahead, the finer cut is the likelier.
    fn for_blocks(&self, mut cuts: [Stages; 2], open: &[Open<'_>]) -> [Stages; 2] {
        let cyclic = Vec::from_iter(cycles(open).into_iter().flatten().map(|it| it.edge.consumer));
        let is_plain = |stage: &[StatementId]| stage.iter().all(|at| !cyclic.contains(at));
        for stages in &mut cuts {
            let runs = stages.chunk_by(|a, b| is_plain(a) && is_plain(b));
            *stages = runs.map(|run| distinct(run.concat())).collect();
        }
        let is_ahead = |at: StatementId| is_plain(&[at]) && !self.graph.statements[at].is_copy();
        if open.iter().any(|it| cyclic.contains(&it.edge.consumer) && is_ahead(it.edge.producer)) {
            cuts.reverse();
        }
        cuts
    }

    /// The variables that it computes.
    pub(crate) fn title(&self) -> String {
        let mut names = Vec::new();
        for name in self.members().map(|at| self.graph.name_of(at)) {
            names.extend((!names.contains(&name)).then_some(name));
        }
        names.join(", ")
    }

    /// Whether it computes a statement of the whole graph.
    pub(crate) fn computes(&self, statement: StatementId) -> bool {
        self.originals.iter().any(|original| original.statement == statement)
    }

    pub(crate) fn members(&self) -> impl ExactSizeIterator<Item = StatementId> + Clone + use<> {
        self.graph.statements.keys()
    }
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for outer in &self.outer {
            writeln!(f, "for each {}", outer.counter.written(&self.graph.axes))?;
        }
        self.graph.fmt(f)
    }
}

impl Form for Phase {
    fn verify(&self) -> Verdict {
        self.graph.verify()?;
        self.graph.dependences.iter().try_for_each(|edge| {
            let mut ends = self.counters(edge.consumer).zip(self.counters(edge.producer));
            let is_within_a_round =
                ends.all(|(to, from)| edge.points.implies_zero(to - from.of_forms(&edge.map)));
            require(
                is_within_a_round,
                format!("S{} takes a value of another round from a register", edge.consumer),
            )
        })
    }
}
