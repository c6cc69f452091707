//! From operations to diagonals, registers and loops.
//!
//! Time is cut into stretches in which the same operations are active, and each becomes a loop.
//! The operations between two loops are ordered, packed into as few diagonals as they allow, and
//! given registers. The phases are then linked to one program.

mod bounds;
mod conveyor;
mod handover;
mod link;
mod loops;
mod marks;
mod order;
mod overlap;
mod pack;
mod peephole;
mod registers;
mod rows;
mod spread;
mod stack;
mod tally;
mod tiles;
mod transfer;
pub(super) mod verify;
mod write;

use std::rc::Rc;

use systole_simulator::Type;
use systole_simulator::program::{Expr, Statement};

use super::mapping::Obstacle;
use super::operations::Plan;
use super::partition::{Loop, Stored};
use crate::diagnostic::Span;
use crate::polyhedra::{Polyhedron, Size};

pub(crate) use link::{Nest, link};
pub(crate) use loops::TOO_MANY_CASES;
pub(crate) use marks::Linked;

pub(crate) use registers::unused;
pub(crate) use tally::tally;

/// A phase as the statements of a program, with registers and arrays of its own.
#[derive(Debug)]
pub(crate) struct Code {
    pub(crate) plan: Rc<Plan>,
    /// Its first variables are the counters of the host's loops.
    body: Vec<Statement>,
    /// The rounds of those loops in which it has work, in a frame.
    rounds: Polyhedron,
    pub(crate) registers: Vec<String>,
    types: Vec<Option<Type>>,
    /// The buffers between its tiles, each with its name, its shape and its type.
    handovers: Vec<(String, Vec<Size>, Option<Type>)>,
    /// The diagonals after which all that it has put in buffers has left the mesh.
    pub(crate) drain: Size,
    /// What its marks stand for.
    witnesses: Vec<marks::Witness>,
}

impl Code {
    pub(crate) fn new(plan: Rc<Plan>) -> Result<Rc<Self>, Obstacle> {
        let mut writer = write::Writer::new(&plan);
        let (rounds, mut body) = writer.phase()?;
        peephole::space_out(&mut body);
        if let (Some(words), map) = (plan.resources.edge_words, &plan.flow.map) {
            spread::spread(&mut body, map.given(), words, map.allocation.mesh);
        }
        let write::Writer { registers, handovers, drain, witnesses, .. } = writer;
        let (registers, types) = (registers.names, registers.types);
        Ok(Rc::new(Self { plan, body, rounds, registers, types, handovers, drain, witnesses }))
    }

    fn outer(&self) -> &[Loop] {
        &self.plan.flow.map.phase.outer
    }

    fn stored(&self) -> impl Iterator<Item = &Stored> {
        self.plan.flow.map.phase.stored.iter().chain(&self.plan.flow.spilled)
    }
}

/// A cell's place along an axis of the real mesh.
fn position(axis: usize) -> Expr {
    [Expr::Row, Expr::Col][axis].clone()
}

fn repeat(counter: Option<&str>, [start, end]: [Expr; 2], body: Vec<Statement>) -> Statement {
    Statement::For { counter: counter.map(str::to_owned), start, end, body, origin: Span::NONE }
}

/// Some statements under an `if`, unless its condition is settled.
fn when(condition: Expr, then: Vec<Statement>) -> Vec<Statement> {
    match condition {
        _ if condition == 0.into() => Vec::new(),
        _ if condition == 1.into() || then.is_empty() => then,
        _ => vec![Statement::If { condition, then, otherwise: Vec::new(), origin: Span::NONE }],
    }
}

/// So many idle diagonals, for the sake of the read at `origin`.
fn idle(count: Size, origin: Span) -> Option<Statement> {
    let body = vec![Statement::Diagonal(Vec::new())];
    (!count.is_below(1)).then(|| Statement::For {
        counter: None,
        start: 0.into(),
        end: count.into(),
        body,
        origin,
    })
}
