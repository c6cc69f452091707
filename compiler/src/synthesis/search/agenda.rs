//! Branch and bound for one phase. The candidate with the least estimate is decided further, until
//! it is ruled out or has become code.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use super::candidate::Candidate;
use super::ledger::{Budget, Fate, Ledger};
use crate::diagnostic::Problem;
use crate::synthesis::codegen::Code;
use crate::synthesis::cost::Cost;
use crate::synthesis::cost::weights::{
    CREDIT, FAR_BETTER, PLACEMENT_BUDGET, SECOND_ROUND, SETTLED,
};
use crate::synthesis::dependence::Graph;
use crate::synthesis::design::PhaseChoices;
use crate::synthesis::mapping::Placement;
use crate::synthesis::partition::Position;
use crate::synthesis::target::Target;

#[derive(Clone)]
pub(super) struct Built {
    pub(super) graph: Rc<Graph>,
    pub(super) code: Rc<Code>,
    pub(super) cost: Cost,
    /// The diagonals in which rows or columns differ. Its transpose could save no others.
    pub(super) uneven: u64,
}

impl Built {
    pub(super) fn placement(&self) -> Placement {
        self.code.plan.flow.map.allocation.placement
    }
}

pub(super) struct Agenda<'a> {
    pub(super) target: Target<'a>,
    pub(super) ledger: &'a Ledger,
    /// The choices that are no holes.
    pub(super) pins: &'a PhaseChoices,
    pub(super) position: Position,
    pub(super) mesh: Option<[i64; 2]>,
    /// By estimate, and then by age.
    candidates: BTreeMap<(u64, bool, usize), Candidate>,
    /// Those that wait for the second round. `None` once that has begun.
    deferred: Option<Vec<Candidate>>,
    proposed: usize,
    /// In the order in which they were proposed, which settles ties.
    placements: Vec<Placement>,
    /// By placement, and by whether the cells hold blocks.
    spent: HashMap<(Placement, bool), u64>,
    built: Vec<Built>,
    refusals: HashMap<Placement, Problem>,
}

/// What a design must beat.
#[derive(Clone, Copy)]
pub(super) enum Mark {
    Design(Cost),
    /// The time that is left for one phase of several.
    Time(u64),
}

impl<'a> Agenda<'a> {
    pub(super) fn new(
        target: Target<'a>,
        ledger: &'a Ledger,
        pins: &'a PhaseChoices,
        position: Position,
        mesh: Option<[i64; 2]>,
    ) -> Self {
        Self {
            target,
            ledger,
            pins,
            position,
            mesh,
            candidates: BTreeMap::new(),
            deferred: Some(Vec::new()),
            proposed: 0,
            placements: Vec::new(),
            spent: HashMap::new(),
            built: Vec::new(),
            refusals: HashMap::new(),
        }
    }

    /// No candidate can take less.
    pub(super) fn least_time(&self) -> u64 {
        self.waiting().map(|candidate| candidate.bound).min().unwrap_or(u64::MAX)
    }

    pub(super) fn least_estimate(&self) -> u64 {
        self.waiting().map(Candidate::estimate).min().unwrap_or(u64::MAX)
    }

    fn waiting(&self) -> impl Iterator<Item = &Candidate> {
        self.candidates.values().chain(self.deferred.iter().flatten())
    }

    /// The best code, and then all that is nearly as fast.
    pub(super) fn finalists(&self) -> Vec<&Built> {
        let mut all = Vec::from_iter(&self.built);
        all.sort_by_key(|built| {
            (built.cost, self.placements.iter().position(|one| *one == built.placement()))
        });
        let most = all.first().map_or(0, |best| best.cost.nearly());
        all.retain(|built| built.cost.time <= most);
        all
    }

    /// The first reason why nothing could be built, if nothing was.
    pub(super) fn refusal(&self) -> Option<Problem> {
        let first = self.placements.iter().find_map(|placement| self.refusals.get(placement));
        first.filter(|_| self.built.is_empty()).cloned()
    }

    /// Whether the transpose of a placement was proposed before it, and will fare much alike.
    pub(super) fn is_second(&mut self, placement: Placement) -> bool {
        if !self.placements.contains(&placement) {
            self.placements.push(placement);
        }
        let mut earlier = self.placements.iter().take_while(|one| **one != placement);
        self.mesh.is_none_or(|[rows, cols]| rows == cols)
            && earlier.any(|one| *one == placement.transposed())
    }

    pub(super) fn push(&mut self, candidate: Candidate) {
        self.proposed += 1;
        // Among equals, what is nearest to being built goes first.
        let (score, is_far) = (
            self.target.score(candidate.estimate(), candidate.mesh),
            candidate.selection().is_none(),
        );
        self.candidates.insert((score, is_far, self.proposed), candidate);
    }

    pub(super) fn defer(&mut self, candidate: Candidate) {
        match &mut self.deferred {
            Some(deferred) => deferred.push(candidate),
            None => self.push(candidate),
        }
    }

    pub(super) fn refuse(&mut self, placement: Placement, problem: Problem) {
        self.refusals.entry(placement).or_insert(problem);
    }

    pub(super) fn offer(&mut self, built: Built) {
        if !self.ledger.is_banned(&built.graph, || PhaseChoices::of(&built.code)) {
            self.built.push(built);
        }
    }

    /// Drops the candidates of one graph.
    pub(super) fn abandon(&mut self, graph: &Rc<Graph>) {
        self.candidates.retain(|_, candidate| !candidate.is_of(graph));
    }

    pub(super) fn run(&mut self, to_beat: Option<Cost>, allowed: u64) {
        self.run_against(to_beat.map(Mark::Design), allowed);
    }

    /// Tries the candidates in two rounds, so that many alike do not use up the budget for those that differ.
    pub(super) fn run_against(&mut self, mark: Option<Mark>, allowed: u64) {
        let settled = self.least_time().saturating_add(SETTLED.of(self.least_time()));
        self.round(mark, allowed, settled);
        for candidate in self.deferred.take().into_iter().flatten() {
            match self.rival_of_transpose(&candidate, settled) {
                Some(time) => self.ledger.record(&candidate, Fate::Guessed(time)),
                None => self.push(candidate),
            }
        }
        self.spent.clear();
        self.round(mark, SECOND_ROUND.of(allowed), settled);
    }

    /// The time of the best design on a fixed mesh, if it is no longer than `settled`. Among short
    /// designs a tie is common, and the search goes on to break it.
    fn settled_time(&self, settled: u64) -> Option<u64> {
        self.target
            .mesh
            .and(self.built.iter().map(|built| built.cost.time).min())
            .filter(|time| *time <= settled && SETTLED.of(*time) > 0)
    }

    /// For a transpose, the time of a design that it would not noticeably beat. It moves the same words.
    fn rival_of_transpose(&mut self, candidate: &Candidate, settled: u64) -> Option<u64> {
        (self.is_second(candidate.placement) && self.target.mesh.is_some()).then_some(())?;
        let twins =
            self.built.iter().filter(|it| it.placement() == candidate.placement.transposed());
        let twin =
            twins.min_by_key(|it| it.cost).filter(|it| it.uneven <= SETTLED.of(it.cost.time));
        self.settled_time(settled)
            .or(twin.map(|it| it.cost.time).filter(|time| SETTLED.of(*time) > 0))
    }

    /// Follows the most promising candidates, while a budget lasts. Once a design takes no longer than
    /// `settled`, only a leaner one can win: a guess may drop any, and a placement is built once.
    fn round(&mut self, mark: Option<Mark>, allowed: u64, settled: u64) {
        let (budget, mut may_finish) = (self.ledger.budget(allowed), true);
        while let Some((_, candidate)) = self.candidates.pop_first() {
            let limit = self.limit(mark, &candidate);
            let is_ripe =
                candidate.is_planned() && limit.is_none_or(|limit| candidate.estimate() < limit);
            let is_settled = self.settled_time(settled).is_some();
            let may_guess = is_settled || !candidate.is_worth_a_look();
            let is_built =
                || self.built.iter().any(|built| built.placement() == candidate.placement);
            let fate = match limit {
                Some(limit) if candidate.bound > limit => Fate::RuledOut(limit),
                Some(limit)
                    if candidate.trusted() > limit && may_guess || is_settled && is_built() =>
                {
                    Fate::Guessed(limit)
                }
                // Past the budget, the best plan is still built, or the work on it would be lost.
                _ if self.affords(&candidate, limit, budget)
                    || is_ripe && std::mem::take(&mut may_finish) =>
                {
                    *self
                        .spent
                        .entry((candidate.placement, candidate.has_blocks()))
                        .or_default() += self.ledger.charge(&candidate.shape().phase.graph);
                    self.step(&candidate);
                    continue;
                }
                _ => Fate::OverBudget,
            };
            self.ledger.record(&candidate, fate);
        }
    }

    /// A large graph may take the whole budget to schedule, so what promises much gets credit.
    fn affords(&self, candidate: &Candidate, limit: Option<u64>, budget: Budget) -> bool {
        let has_blocks = candidate.has_blocks();
        let spent = self.spent.get(&(candidate.placement, has_blocks)).copied().unwrap_or(0);
        // Blocks are dear and their estimates rosy, so what they have spent must not stop such a one.
        let for_blocks = self.spent.iter().filter(|((_, blocks), _)| *blocks && !has_blocks);
        let extended = budget.plus(for_blocks.map(|(_, spent)| spent).sum());
        // One cell can run what nothing else can.
        let is_last_hope = limit.is_none() && candidate.placement.dimensions() == 0;
        match limit.is_none_or(|limit| candidate.estimate() < FAR_BETTER.of(limit)) {
            true => {
                spent < PLACEMENT_BUDGET + CREDIT
                    && (is_last_hope || !self.ledger.is_overdrawn(extended))
            }
            false => spent < PLACEMENT_BUDGET && !self.ledger.is_spent(budget),
        }
    }

    /// The longest time in which a candidate may still win.
    fn limit(&self, mark: Option<Mark>, candidate: &Candidate) -> Option<u64> {
        let is_whole = self.position == Position::WHOLE;
        let best = self.built.iter().map(|built| built.cost).min();
        let best =
            best.map(|cost| if is_whole { Mark::Design(cost) } else { Mark::Time(cost.time) });
        let time = |mark: Mark| match mark {
            Mark::Design(cost) => cost.time_to_beat(candidate.mesh, &self.target),
            Mark::Time(time) => time,
        };
        // With the same cells and much the same traffic, another schedule wins only by being faster.
        let siblings = self.built.iter().filter(|built| candidate.is_like(&built.code));
        best.into_iter().chain(mark).map(time).chain(siblings.map(|built| built.cost.time)).min()
    }
}
