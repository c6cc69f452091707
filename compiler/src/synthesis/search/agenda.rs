//! Branch and bound for one phase. The most promising lead is decided further, until its bound rules
//! it out or it has become code.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::Target;
use super::budget::Budget;
use super::cost::Cost;
use super::lead::{Lead, State};
use crate::diagnostic::Problem;
use crate::polyhedra::meter;
use crate::synthesis::codegen::Code;
use crate::synthesis::dependence::Graph;
use crate::synthesis::mapping::Placement;

/// Where a phase lies in its program.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Position {
    pub(super) is_first: bool,
    pub(super) is_last: bool,
}

#[derive(Clone)]
pub(super) struct Built {
    pub(super) graph: Rc<Graph>,
    pub(super) placement: Placement,
    pub(super) code: Rc<Code>,
    pub(super) cost: Cost,
}

/// What the leads of one placement have come to.
#[derive(Default)]
struct Record {
    best: Option<Built>,
    refusal: Option<Problem>,
    effort: u64,
}

pub(super) struct Agenda<'a> {
    pub(super) target: &'a Target<'a>,
    pub(super) position: Position,
    pub(super) mesh: Option<[i64; 2]>,
    /// By promise, and then by age.
    leads: BTreeMap<(u64, usize), Lead>,
    proposed: usize,
    /// In the order in which the placements were proposed, which settles ties.
    records: Vec<(Placement, Record)>,
}

impl<'a> Agenda<'a> {
    pub(super) fn new(target: &'a Target<'a>, position: Position, mesh: Option<[i64; 2]>) -> Self {
        Self { target, position, mesh, leads: BTreeMap::new(), proposed: 0, records: Vec::new() }
    }

    /// No lead can take less.
    pub(super) fn least_time(&self) -> u64 {
        self.leads.values().map(|lead| lead.bound).min().unwrap_or(u64::MAX)
    }

    fn best(&self) -> Option<&Built> {
        self.records
            .iter()
            .filter_map(|(_, record)| record.best.as_ref())
            .min_by_key(|built| built.cost)
    }

    /// The best code, or else the first refusal, if any.
    pub(super) fn outcome(&self) -> Result<Built, Option<Problem>> {
        self.best()
            .cloned()
            .ok_or_else(|| self.records.iter().find_map(|(_, record)| record.refusal.clone()))
    }

    fn record(&mut self, placement: Placement) -> &mut Record {
        let at = self.records.iter().position(|(own, _)| *own == placement).unwrap_or_else(|| {
            self.records.push((placement, Record::default()));
            self.records.len() - 1
        });
        &mut self.records[at].1
    }

    pub(super) fn push(&mut self, lead: Lead) {
        // Among equals, what is nearest to being built goes first.
        let is_near = !matches!(lead.state, State::Blocked(..) | State::Allocated(..));
        let age = self.proposed + if is_near { 0 } else { usize::MAX / 2 };
        self.proposed += 1;
        self.record(lead.placement);
        self.leads.insert((lead.promise(), age), lead);
    }

    pub(super) fn refuse(&mut self, placement: Placement, problem: Problem) {
        self.record(placement).refusal.get_or_insert(problem);
    }

    pub(super) fn offer(&mut self, built: Built) {
        let best = &mut self.record(built.placement).best;
        if best.as_ref().is_none_or(|best| built.cost < best.cost) {
            *best = Some(built);
        }
    }

    /// Drops the leads of one graph.
    pub(super) fn abandon(&mut self, graph: &Rc<Graph>) {
        self.leads.retain(|_, lead| lead.state.graph().is_none_or(|own| !Rc::ptr_eq(own, graph)));
    }

    /// Follows the most promising leads that may take no more than some time, while a budget lasts.
    ///
    /// A placement and its transpose fare much alike, so one of them waits until the other has won.
    pub(super) fn run(&mut self, to_beat: Option<u64>, allowed: u64) {
        let is_square = self.mesh.is_none_or(|[rows, cols]| rows == cols);
        let mut firsts = Vec::new();
        for (placement, _) in &self.records {
            firsts.extend(
                (!is_square || !firsts.contains(&placement.transposed())).then_some(*placement),
            );
        }
        self.run_on(&firsts, to_beat, Budget::new(allowed));
        let winner = self.best().map(|best| best.placement.transposed());
        self.run_on(
            &Vec::from_iter(winner.filter(|own| !firsts.contains(own))),
            to_beat,
            Budget::new(allowed / 4),
        );
    }

    fn run_on(&mut self, placements: &[Placement], to_beat: Option<u64>, budget: Budget) {
        let (mut aside, mut may_finish) = (Vec::new(), true);
        while let Some((key, lead)) = self.leads.pop_first() {
            let limit = self.limit(to_beat);
            // The friction is a guess, and only a part of it is trusted.
            let is_hopeful =
                limit.is_none_or(|limit| lead.bound.saturating_add(lead.friction / 8) <= limit);
            let is_wanted = is_hopeful && placements.contains(&lead.placement);
            // Past the budget, the best plan is still built, or the work on it would be lost.
            let is_ripe = matches!(lead.state, State::Planned(..))
                && limit.is_none_or(|limit| lead.promise() < limit);
            match is_wanted
                && (budget.allows(lead.looks_far_better(limit))
                    || is_ripe && std::mem::take(&mut may_finish))
            {
                true => self.follow(lead, to_beat),
                false => aside.push((key, lead)),
            }
        }
        self.leads.extend(aside);
    }

    /// Gives each placement the effort that it would get by itself, on the leads that may still win.
    pub(super) fn round_off(&mut self, to_beat: Option<u64>, allowed: u64, whole: Budget) {
        while let Some((_, lead)) = self.leads.pop_first().filter(|_| !whole.is_spent()) {
            let may_win = self.limit(to_beat).is_none_or(|limit| lead.promise() < limit);
            let record = self.record(lead.placement);
            let own = record.best.as_ref().map(|best| best.cost.time);
            if Budget::new(allowed)
                .less(record.effort)
                .allows(may_win && lead.looks_far_better(own))
            {
                self.follow(lead, to_beat);
            }
        }
    }

    fn limit(&self, to_beat: Option<u64>) -> Option<u64> {
        self.best().map(|best| best.cost.time).into_iter().chain(to_beat).min()
    }

    /// Decides a lead further, unless it is ruled out.
    fn follow(&mut self, lead: Lead, to_beat: Option<u64>) {
        let known = if matches!(lead.state, State::Planned(..)) { lead.friction / 2 } else { 0 };
        if self.limit(to_beat).is_some_and(|limit| lead.bound.saturating_add(known) > limit) {
            return;
        }
        let before = meter::reading();
        self.step(&lead);
        self.record(lead.placement).effort += meter::reading() - before;
    }
}
