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
use super::form::{Form, Verdict, require};
use crate::polyhedra::Affine;

pub(crate) use buffers::{Folding, Stored, folding};
pub(crate) use cut::needed;
pub(crate) use loops::Region;
pub(crate) use retime::{Loop, Open, blame, cycles, retime};

/// A part of a dependence graph, for one round of the loops around it.
#[derive(Clone, Debug)]
pub(crate) struct Phase {
    /// No dependence in it leaves the phase, or is carried by one of `outer`.
    pub(crate) graph: Graph,
    /// The host's loops around it, outermost first.
    pub(crate) outer: Vec<Loop>,
    /// For each statement, its number in the whole graph and its indices there.
    pub(crate) originals: Vec<(usize, Vec<Expr>)>,
    /// What it puts in buffers for other phases and later rounds.
    pub(crate) stored: Vec<Stored>,
    /// The variables that it takes from buffers.
    pub(crate) fetched: Vec<usize>,
}

impl Phase {
    /// The counters of the outer loops, as forms in the indices of a statement.
    pub(crate) fn counters(&self, statement: usize) -> impl Iterator<Item = Affine> + '_ {
        self.outer.iter().map(move |outer| outer.at(&self.graph, statement))
    }

    pub(crate) fn members(&self) -> std::ops::Range<usize> {
        0..self.graph.statements.len()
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
