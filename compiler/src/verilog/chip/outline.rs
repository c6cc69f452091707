//! A program as the chip and its host share it out: what the image settles, and what is streamed.
//!
//! A variable is *open* if the image is the same for all its values. Whatever selector, bound or
//! condition depends on an open variable is left to the host, which streams the selectors, and
//! the addresses at which the image goes on.

use std::collections::BTreeSet;

use systole_simulator::program::{
    Action, Arm, Expr, Register, Side, Statement, Transfer, is_fixed,
};
use systole_simulator::{Program, ProgramError};

use super::Target;
use super::command::{CHOICE_BITS, Column};
use super::lanes::{Edge, Selector};
use crate::cell::Operator;
use crate::verilog::refusal;

/// A part of a program that can be left rolled up, with its variables open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Rolled {
    /// A loop, by its [`Step::site`].
    Loop(usize),
    /// A sub, which is then called and not copied.
    Sub(usize),
}

pub(super) struct Outline<'p> {
    pub(super) program: &'p Program,
    pub(super) body: Vec<Step<'p>>,
    /// Empty for a sub that nothing calls.
    pub(super) subs: Vec<Vec<Step<'p>>>,
    pub(super) rolled: BTreeSet<Rolled>,
    /// The number of steps, which is also the site of the program's end.
    pub(super) sites: usize,
}

pub(super) struct Step<'p> {
    /// A number that no other step has, and that does not depend on what is rolled.
    pub(super) site: usize,
    /// The variables that its words depend on. None of them is open.
    pub(super) needs: BTreeSet<usize>,
    /// Whether the host gives its selectors, or steers the chip through it. In that case it steers
    /// through all that encloses it too, so the image has one copy of it.
    pub(super) is_streamed: bool,
    pub(super) kind: Kind<'p>,
}

impl Step<'_> {
    pub(super) fn is_steered(&self) -> bool {
        self.is_streamed && !matches!(self.kind, Kind::Beat(_))
    }
}

pub(super) enum Kind<'p> {
    Beat(Beat<'p>),
    For { start: &'p Expr, end: &'p Expr, body: Vec<Step<'p>> },
    If { condition: &'p Expr, then: Vec<Step<'p>>, otherwise: Vec<Step<'p>> },
    Call { sub: usize, arguments: &'p [Expr] },
}

/// A diagonal, and the transfers that follow it. Those that follow none have a beat of their own.
pub(super) struct Beat<'p> {
    pub(super) has_diagonal: bool,
    pub(super) arms: Vec<Encoded<'p>>,
    pub(super) transfers: &'p [Statement],
    /// The cells of each read, edge by edge.
    pub(super) reads: Vec<Selector>,
}

/// An arm with its instruction word.
pub(super) struct Encoded<'p> {
    pub(super) arm: &'p Arm,
    pub(super) column: Column,
    pub(super) operator: Operator,
    /// Its constant, if that follows a variable.
    pub(super) constant: Option<&'p Expr>,
    /// The sides that it reads across.
    pub(super) looks: BTreeSet<Side>,
    pub(super) rows: Selector,
    pub(super) cols: Selector,
}

impl<'p> Beat<'p> {
    /// The arms of each word of a streamed beat. A word has room for one streamed constant.
    pub(super) fn groups(&self, cols: usize) -> Vec<Vec<&Encoded<'p>>> {
        let room = cols.min((1 << CHOICE_BITS) - 1);
        let mut groups: Vec<Vec<&Encoded<'_>>> = vec![Vec::new()];
        for arm in &self.arms {
            let suits = |other: &&Encoded<'_>| {
                let constants = other.constant.zip(arm.constant);
                constants.is_none_or(|(a, b)| a == b && other.operator == arm.operator)
            };
            match groups.iter_mut().find(|group| group.len() < room && group.iter().all(suits)) {
                Some(group) => group.push(arm),
                None => groups.push(vec![arm]),
            }
        }
        groups
    }
}

impl<'p> Outline<'p> {
    /// Rolls up also each sub that is given an open argument, and all around a steered step.
    pub(super) fn new(
        program: &'p Program,
        k: Register,
        target: &Target<'_>,
        mut rolled: BTreeSet<Rolled>,
    ) -> Result<Self, ProgramError> {
        loop {
            let before = rolled.len();
            let mut builder = Builder { program, k, target, rolled, sites: 0, called: Vec::new() };
            let body = builder.block(&program.body, &[])?;
            let mut subs: Vec<_> = program.subs.iter().map(|_| Vec::new()).collect();
            let mut built = 0;
            while let Some(&sub) = builder.called.get(built) {
                let is_open = builder.rolled.contains(&Rolled::Sub(sub));
                let open = vec![is_open; program.subs[sub].arguments.len()];
                subs[sub] = builder.block(&program.subs[sub].body, &open)?;
                if subs[sub].iter().any(Step::is_steered) {
                    builder.rolled.insert(Rolled::Sub(sub));
                }
                built += 1;
            }
            rolled = builder.rolled;
            if rolled.len() == before {
                return Ok(Self { program, body, subs, rolled, sites: builder.sites });
            }
        }
    }

    /// The subs that the image holds once, in its order.
    pub(super) fn rolled_subs(&self) -> impl Iterator<Item = usize> {
        (0..self.subs.len()).filter(|sub| self.rolled.contains(&Rolled::Sub(*sub)))
    }
}

struct Builder<'p, 'a> {
    program: &'p Program,
    k: Register,
    target: &'a Target<'a>,
    rolled: BTreeSet<Rolled>,
    sites: usize,
    called: Vec<usize>,
}

impl<'p> Builder<'p, '_> {
    /// `open` has an entry for each variable in scope.
    fn block(
        &mut self,
        mut rest: &'p [Statement],
        open: &[bool],
    ) -> Result<Vec<Step<'p>>, ProgramError> {
        let mut steps = Vec::new();
        while let Some(first) = rest.first() {
            let has_beat = matches!(first, Statement::Diagonal(_)) || is_transfer(first);
            let transfers = rest[1..].iter().take_while(|next| has_beat && is_transfer(next));
            let (statements, later) = rest.split_at(1 + transfers.count());
            steps.push(match has_beat {
                true => self.beat(statements, open)?,
                false => self.structure(first, open)?,
            });
            rest = later;
        }
        Ok(steps)
    }

    fn site(&mut self) -> usize {
        self.sites += 1;
        self.sites - 1
    }

    fn structure(
        &mut self,
        statement: &'p Statement,
        open: &[bool],
    ) -> Result<Step<'p>, ProgramError> {
        let site = self.site();
        let (needs, kind) = match statement {
            Statement::For { start, end, body, .. } => {
                let needs = settled([start, end], open);
                let is_open = needs.is_none() || self.rolled.contains(&Rolled::Loop(site));
                let body = self.block(body, &[open, &[is_open]].concat())?;
                (needs, Kind::For { start, end, body })
            }
            Statement::If { condition, then, otherwise, .. } => {
                let (then, otherwise) = (self.block(then, open)?, self.block(otherwise, open)?);
                (settled([condition], open), Kind::If { condition, then, otherwise })
            }
            Statement::Call { sub, arguments, .. } => {
                if !self.called.contains(sub) {
                    self.called.push(*sub);
                }
                let needs = settled(arguments, open);
                if needs.is_none() {
                    self.rolled.insert(Rolled::Sub(*sub));
                }
                let needs = needs.filter(|_| !self.rolled.contains(&Rolled::Sub(*sub)));
                (needs, Kind::Call { sub: *sub, arguments })
            }
            _ => return Err(refusal("the sequencer lacks a statement of this program")),
        };
        let inner = match &kind {
            Kind::For { body, .. } => [&body[..], &[]],
            Kind::If { then, otherwise, .. } => [&then[..], otherwise],
            _ => [&[][..]; 2],
        };
        let encloses = inner.into_iter().flatten().any(Step::is_steered);
        if encloses && matches!(kind, Kind::For { .. }) {
            self.rolled.insert(Rolled::Loop(site));
        }
        let (is_streamed, mut needs) = (encloses || needs.is_none(), needs.unwrap_or_default());
        needs.extend(inner.into_iter().flatten().flat_map(|step| step.needs.range(..open.len())));
        Ok(Step { site, needs, is_streamed, kind })
    }

    fn beat(
        &mut self,
        statements: &'p [Statement],
        open: &[bool],
    ) -> Result<Step<'p>, ProgramError> {
        let (arms, transfers) = match statements {
            [Statement::Diagonal(arms), transfers @ ..] => (Some(&arms[..]), transfers),
            transfers => (None, transfers),
        };
        let has_diagonal = arms.is_some();
        let arms = arms.into_iter().flatten().map(|arm| self.encoded(arm));
        let arms = arms.collect::<Result<Vec<_>, _>>()?;
        let cells: Vec<_> = transfers.iter().filter_map(read_of).map(|read| &read.cells).collect();
        let selectors = arms.iter().flat_map(|part| [&part.arm.rows, &part.arm.cols]);
        let needs = settled(selectors.chain(cells.iter().copied()), open)
            .filter(|_| arms.iter().all(|arm| arm.constant.is_none()));
        let reads = (cells.iter())
            .flat_map(|cells| Edge::for_reads(self.program).map(|edge| (edge.along(cells), edge)))
            .filter(|(cells, edge)| Selector::possible(cells, edge.places.clone()).contains(&true))
            .map(|(cells, edge)| Selector::new(&cells, edge.places))
            .collect();
        Ok(Step {
            site: self.site(),
            is_streamed: needs.is_none(),
            needs: needs.unwrap_or_default(),
            kind: Kind::Beat(Beat { has_diagonal, arms, transfers, reads }),
        })
    }

    fn encoded(&self, arm: &'p Arm) -> Result<Encoded<'p>, ProgramError> {
        let lacks = || ProgramError::new(arm.origin, "the chip lacks this instruction");
        let first = arm.assignments.first().ok_or_else(lacks)?;
        let (operator, operands) = Operator::of(&first.value).ok_or_else(lacks)?;
        self.target.admit(operator, first.origin)?;
        let constant = operands.iter().find(|operand| operand.is_static());
        let bits = match constant.filter(|part| is_fixed(part)).map(|fixed| fixed.value(&[])) {
            Some(Ok(value)) => self.target.constant(operator, &value, first.origin)?,
            _ => 0,
        };
        let constant = constant.filter(|part| !is_fixed(part));

        // On the chip, `K` is register 0.
        let renumbered = |register: Register| match register {
            Register(0) => self.k,
            _ if register == self.k => Register(0),
            other => other,
        };
        let mut assignments = arm.assignments.clone();
        for assignment in &mut assignments {
            assignment.target = renumbered(assignment.target);
            assignment.value = assignment.value.rewrite(&mut |part| match *part {
                Expr::Register(register, side) => Some(Expr::Register(renumbered(register), side)),
                _ => None,
            });
        }
        let instruction = self.target.layout.encode(&assignments, bits).ok_or_else(lacks)?;
        Ok(Encoded {
            arm,
            column: Column { instruction, is_streamed: constant.is_some() },
            operator,
            constant,
            looks: first.value.reads().into_iter().filter_map(|(_, side)| side).collect(),
            rows: Selector::new(&arm.rows, 0..self.program.rows),
            cols: Selector::new(&arm.cols, 0..self.program.cols),
        })
    }
}

/// The variables of some expressions, unless one of them is open.
fn settled<'a>(
    exprs: impl IntoIterator<Item = &'a Expr>,
    open: &[bool],
) -> Option<BTreeSet<usize>> {
    let mut variables = BTreeSet::new();
    let mut is_open = |part: &Expr| {
        let Expr::Variable(at) = *part else { return false };
        variables.insert(at);
        open[at]
    };
    (!exprs.into_iter().any(|expr| expr.any(&mut is_open))).then_some(variables)
}

pub(super) fn read_of(statement: &Statement) -> Option<&Transfer> {
    match statement {
        Statement::Host(transfer) if matches!(transfer.action, Action::Read(_)) => Some(transfer),
        _ => None,
    }
}

/// Whether a statement is a read, or else does nothing but feed, which the chip does not notice.
fn is_transfer(statement: &Statement) -> bool {
    let only_feeds = |block: &[Statement]| {
        block.iter().all(|inner| read_of(inner).is_none() && is_transfer(inner))
    };
    match statement {
        Statement::Host(_) => true,
        Statement::For { body, .. } => only_feeds(body),
        Statement::If { then, otherwise, .. } => only_feeds(then) && only_feeds(otherwise),
        _ => false,
    }
}
