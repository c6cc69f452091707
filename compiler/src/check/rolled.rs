//! A program as a tree, and the last statement before another that writes a place.

use std::cell::Cell;

use systole_simulator::Program;
use systole_simulator::program::{Action, Arm, Expr, Register, Side, Statement, Transfer};

use super::interval::{Extent, Interval};
use super::term::Lost;

/// One search looks at no more boxes of rounds than this.
const MOST_PROBES: u32 = 4000;

#[derive(Clone, Copy)]
pub(super) enum Step<'p> {
    Diagonal(&'p [Arm]),
    Host(&'p Transfer),
    If(&'p Expr),
    For(&'p Expr, &'p Expr),
}

pub(super) struct Node<'p> {
    pub(super) step: Step<'p>,
    pub(super) parent: usize,
    children: Vec<usize>,
    /// A bit for each place that it, or a node in it, may write. Places share bits.
    writes: u128,
}

/// One cell at one statement, in one round of each loop around that.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Instance {
    pub(super) node: usize,
    pub(super) counters: Vec<i64>,
    pub(super) cell: [i64; 2],
}

impl Instance {
    pub(super) fn of(node: usize, point: &Extent) -> Self {
        let counters = point.counters.iter().map(|(value, _)| *value).collect();
        Self { node, counters, cell: point.cell.map(|(value, _)| value) }
    }

    pub(super) fn extent(&self) -> Extent {
        let counters = self.counters.iter().map(|value| (*value, *value)).collect();
        Extent { cell: self.cell.map(|value| (value, value)), counters }
    }

    pub(super) fn values(&self, exprs: &[Expr]) -> Vec<i64> {
        let extent = self.extent();
        exprs.iter().map(|expr| extent.of(expr).0).collect()
    }
}

/// What a statement can write.
#[derive(Clone, Copy)]
pub(super) enum Place<'s> {
    /// Every diagonal writes the clock, even an idle one.
    Clock,
    Register(Register),
    /// What a cell on an edge sees in place of a neighbour.
    Port(Register, Side),
    /// An element in the host's memory, which any cell may give.
    Element(usize, &'s [i64]),
}

impl Place<'_> {
    fn bit(self) -> u128 {
        1 << match self {
            Self::Clock => 0,
            Self::Register(register) => 1 + register.0 % 79,
            Self::Port(register, _) => 80 + register.0 % 32,
            Self::Element(array, _) => 112 + array % 16,
        }
    }
}

pub(super) const ROOT: usize = 0;

pub(super) struct Rolled<'p> {
    pub(super) nodes: Vec<Node<'p>>,
    pub(super) mesh: [Interval; 2],
    probes: Cell<u32>,
}

impl<'p> Rolled<'p> {
    pub(super) fn new(program: &'p Program) -> Self {
        const ALWAYS: &Expr = &Expr::TRUE;
        let mesh = [program.rows, program.cols].map(|lines| (0, lines as i64 - 1));
        let mut rolled = Self { nodes: Vec::new(), mesh, probes: Cell::new(0) };
        rolled.add(Step::If(ALWAYS), &program.body, ROOT);
        rolled
    }

    fn add(&mut self, step: Step<'p>, body: &'p [Statement], parent: usize) -> usize {
        let places = match step {
            Step::Diagonal(arms) => (arms.iter().flat_map(|arm| &arm.assignments))
                .map(|assignment| Place::Register(assignment.target))
                .chain([Place::Clock])
                .collect(),
            Step::Host(Transfer { register, action, .. }) => vec![match action {
                Action::Feed(side, _) => Place::Port(*register, *side),
                Action::Read(element) => Place::Element(element.array.0, &[]),
                _ => Place::Register(*register),
            }],
            Step::If(_) | Step::For(..) => Vec::new(),
        };
        let (at, writes) = (self.nodes.len(), places.iter().fold(0, |all, one| all | one.bit()));
        self.nodes.push(Node { step, parent, children: Vec::new(), writes });
        for statement in body {
            let child = match statement {
                Statement::Diagonal(arms) => self.add(Step::Diagonal(arms), &[], at),
                Statement::Host(transfer) => self.add(Step::Host(transfer), &[], at),
                Statement::For { start, end, body, .. } => {
                    self.add(Step::For(start, end), body, at)
                }
                Statement::If { condition, then, .. } => self.add(Step::If(condition), then, at),
                _ => unreachable!("a compiled program calls no subs"),
            };
            self.nodes[at].children.push(child);
            self.nodes[at].writes |= self.nodes[child].writes;
        }
        at
    }

    pub(super) fn steps(&self) -> impl Iterator<Item = (usize, Step<'p>)> + '_ {
        self.nodes.iter().map(|node| node.step).enumerate()
    }

    /// The last instance before `now` that writes a place of its cell, or an element.
    pub(super) fn last_write(
        &self,
        place: Place<'_>,
        now: &Instance,
    ) -> Result<Option<Instance>, Lost> {
        let (mut extent, mut at) = (now.extent(), now.node);
        if let Place::Element(..) = place {
            extent.cell = self.mesh;
        }
        self.probes.set(0);
        while at != ROOT {
            let parent = &self.nodes[self.nodes[at].parent];
            let earlier = &parent.children[..parent.children.partition_point(|child| *child < at)];
            let mut found = self.last_among(earlier, place, &mut extent)?;
            if let (None, Step::For(start, _)) = (&found, parent.step) {
                let (round, _) = extent.counters.pop().unwrap_or_default();
                let rounds = (extent.of(start).0, round - 1);
                found = self.last_round(parent, rounds, place, &mut extent)?;
            }
            if found.is_some() {
                return Ok(found);
            }
            at = self.nodes[at].parent;
        }
        Ok(None)
    }

    fn last_among(
        &self,
        block: &[usize],
        place: Place<'_>,
        extent: &mut Extent,
    ) -> Result<Option<Instance>, Lost> {
        let bit = place.bit();
        for &at in block.iter().rev().filter(|at| self.nodes[**at].writes & bit != 0) {
            let node = &self.nodes[at];
            let found = match node.step {
                Step::If(condition) if !extent.may_hold(condition) => None,
                Step::If(_) => self.last_among(&node.children, place, extent)?,
                Step::For(start, end) => {
                    let rounds = (extent.of(start).0, extent.of(end).1 - 1);
                    self.last_round(node, rounds, place, extent)?
                }
                _ => self.last_cell(at, place, extent)?,
            };
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// The last round is the likeliest. The others are halved until one is left.
    fn last_round(
        &self,
        node: &Node<'_>,
        (first, last): Interval,
        place: Place<'_>,
        extent: &mut Extent,
    ) -> Result<Option<Instance>, Lost> {
        let mut open = vec![(first, last - 1), (last.max(first), last)];
        while let Some((low, high)) = open.pop() {
            if low > high || node.writes & place.bit() == 0 {
                continue;
            }
            self.probe()?;
            extent.counters.push((low, high));
            let mut found = None;
            if low == high {
                found = self.last_among(&node.children, place, extent)?;
            } else if node.children.iter().any(|child| self.may_write(*child, place, extent)) {
                open.extend(halves((low, high)));
            }
            extent.counters.pop();
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    fn last_cell(
        &self,
        at: usize,
        place: Place<'_>,
        extent: &mut Extent,
    ) -> Result<Option<Instance>, Lost> {
        if !self.may_write(at, place, extent) {
            return Ok(None);
        }
        let Some(axis) = extent.cell.iter().position(|(low, high)| low < high) else {
            return Ok(Some(Instance::of(at, extent)));
        };
        self.probe()?;
        let (whole, mut found) = (extent.cell[axis], None);
        for half in halves(whole).into_iter().rev() {
            extent.cell[axis] = half;
            found = if found.is_some() { found } else { self.last_cell(at, place, extent)? };
        }
        extent.cell[axis] = whole;
        Ok(found)
    }

    fn probe(&self) -> Result<(), Lost> {
        self.probes.set(self.probes.get() + 1);
        if self.probes.get() > MOST_PROBES { Err(Lost) } else { Ok(()) }
    }

    /// False only if a node writes the place nowhere in a box.
    pub(super) fn may_write(&self, at: usize, place: Place<'_>, extent: &mut Extent) -> bool {
        let node = &self.nodes[at];
        let within = |extent: &mut Extent| {
            node.children.iter().any(|child| self.may_write(*child, place, extent))
        };
        match (node.step, place) {
            _ if node.writes & place.bit() == 0 => false,
            (Step::If(condition), _) => extent.may_hold(condition) && within(extent),
            (Step::For(start, end), _) => {
                let (first, last) = (extent.of(start).0, extent.of(end).1 - 1);
                extent.counters.push((first, last));
                let may = first <= last && within(extent);
                extent.counters.pop();
                may
            }
            (Step::Diagonal(arms), Place::Register(register)) => arms.iter().any(|arm| {
                arm.assignments.iter().any(|assignment| assignment.target == register)
                    && extent.may_hold(&arm.rows)
                    && extent.may_hold(&arm.cols)
            }),
            (Step::Diagonal(_), _) => true,
            (Step::Host(transfer), _) => {
                let is_same = match (&transfer.action, place) {
                    (Action::Load(_), Place::Register(register)) => transfer.register == register,
                    (Action::Feed(fed, _), Place::Port(register, side)) => {
                        (transfer.register, *fed) == (register, side)
                    }
                    (Action::Read(element), Place::Element(array, subscripts)) => {
                        let ranges = element.subscripts.iter().map(|one| extent.of(one));
                        element.array.0 == array
                            && ranges
                                .zip(subscripts)
                                .all(|(range, at)| (range.0..=range.1).contains(at))
                    }
                    _ => false,
                };
                is_same && extent.may_hold(&transfer.cells)
            }
        }
    }
}

/// The lower and the upper half of two or more values.
pub(super) fn halves((low, high): Interval) -> [Interval; 2] {
    let middle = low + (high - low) / 2;
    [(low, middle), (middle + 1, high)]
}
