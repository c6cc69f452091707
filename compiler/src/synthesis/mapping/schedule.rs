//! The legal schedules of a stage.
//!
//! A value may be used in the step that makes it, even in another cell, since one diagonal carries
//! it east or south across the whole mesh. A cycle of such uses is a *chain*.

use std::cell::Cell;
use std::rc::Rc;

use super::{Allocation, COL, ROW, Stage};
use crate::diagnostic::{Problem, Result, counted};
use crate::ids::{StageId, StatementId, TiVec};
use crate::polyhedra::{Affine, compose};
use crate::synthesis::algebra::operators_after;
use crate::synthesis::dependence::Statement;
use crate::synthesis::distinct;
use crate::synthesis::partition::{Loop, Open, Phase, blame, cycles, legal_loop, retime};

/// How many steps a cell may run after its neighbour.
const MAX_SKEW: i64 = 5;

/// The orders of the loops that are tried at a time: all, for up to five.
const MAX_ORDERS: usize = 120;

pub(crate) struct Scheduler<'a> {
    /// How many more orders may be tried.
    orders: Cell<usize>,
    phase: &'a Phase,
    allocation: &'a Allocation,
    members: &'a [StatementId],
    alu: usize,
    open: Vec<Open<'a>>,
}

/// A schedule, and whether it has a chain. A chain may yet prove too long for an instruction.
type Offer = (Vec<Loop>, bool);

impl<'a> Scheduler<'a> {
    pub(crate) fn new(
        phase: &'a Phase,
        allocation: &'a Allocation,
        members: &'a [StatementId],
        alu: usize,
    ) -> Self {
        let edges = members.iter().flat_map(|at| phase.graph.needs(*at));
        let open = edges.filter(|edge| members.contains(&edge.producer)).map(Open::new).collect();
        Self { orders: Cell::new(0), phase, allocation, members, alu, open }
    }

    /// The stages for the counters that a design gives.
    pub(crate) fn given(
        phase: &Phase,
        allocation: &Allocation,
        counters: &[Vec<Affine>],
        alu: usize,
    ) -> Result<TiVec<StageId, Rc<Stage>>> {
        let stagings = phase.stagings();
        let Some(staging) = stagings.iter().find(|stages| stages.len() == counters.len()) else {
            let counts = Vec::from_iter(stagings.iter().map(|stages| stages.len().to_string()));
            return Err(Problem::new(format!(
                "this phase cannot run in {}",
                counted(counters.len(), "stage")
            ))
            .hint(format!("its dependences allow {}", counts.join(" or "))));
        };
        let stage = |(members, counters): (&Vec<StatementId>, &Vec<Affine>)| {
            Scheduler::new(phase, allocation, members, alu).stage(counters).map(Rc::new)
        };
        staging.iter().zip(counters).map(stage).collect()
    }

    fn stage(&self, counters: &[Affine]) -> Result<Stage> {
        let (graph, mut open, mut loops) = (&self.phase.graph, self.open.clone(), Vec::new());
        if counters.iter().any(|counter| counter.mask() >> graph.axes.len() != 0) {
            return Err(Problem::new(
                "the schedule counts the points of a line, and no index is wrapped",
            ));
        }
        for counter in counters {
            let inner = legal_loop(graph, *counter, &open)?;
            open = open.iter().filter_map(|open| open.inside(&inner)).collect();
            loops.push(inner);
        }
        let message = "this schedule leaves a cycle within one step, which no diagonal can carry";
        if let Some(chain) = cycles(&open).into_iter().find(|chain| !self.may_fit(chain)) {
            let chain = Vec::from_iter(chain.into_iter().cloned());
            return Err(blame(graph, &chain, message)
                .unwrap_or_else(|| Problem::new(message))
                .hint("such a chain must run east or south, and fit one instruction"));
        }
        Stage::new(self.phase, self.allocation, self.members, loops).ok_or_else(|| {
            let widest = self.members.iter().map(|at| &graph.statements[*at]).max_by_key(|one| one.rank());
            let message = "under this schedule, a cell and a step do not tell one point";
            Problem::at(widest.map(|one| one.span).unwrap_or_default(), message).hint(
                "the placement and the counters must determine each index, with no gaps between steps",
            )
        })
    }

    /// Up to about `most` schedules. The indices that the allocation leaves free run in time, with
    /// all cells in step or else skewed. Only if that fails do others too, so that cells take turns.
    pub(crate) fn stages(&self, most: usize) -> Vec<Stage> {
        let graph = &self.phase.graph;
        let varies = |axis: &usize| {
            let (low, high) = graph.span(self.members.iter().copied(), Affine::variable(*axis));
            low < high
        };
        let axes: Vec<_> = (0..graph.axes.len()).filter(varies).collect();
        let subsets = (0..1usize << axes.len()).map(|bits| {
            Vec::from_iter((0..axes.len()).filter(|at| bits >> at & 1 == 1).map(|at| axes[at]))
        });
        let spread = Vec::from_iter(self.members.iter().map(|at| graph.statements[*at].spread()));
        let mut offers: Vec<Offer> = Vec::new();
        let is_sure = |offers: &[Offer]| offers.iter().any(|(_, has_chain)| !has_chain);
        for size in self.fewest_counters()..=axes.len() {
            let choices: Vec<_> = subsets
                .clone()
                .filter(|axes| axes.len() == size && self.tells_apart(axes, &spread))
                .collect();
            for is_skewed in [false, true] {
                let known = offers.len();
                self.orders.set(MAX_ORDERS);
                for axes in &choices {
                    let mut found = Vec::new();
                    self.extend(axes, &[], &self.open, is_skewed, most, &mut found);
                    offers.extend(found);
                }
                if is_sure(&offers[known..]) {
                    break;
                }
            }
            if is_sure(&offers) {
                break;
            }
        }
        let stage =
            |(loops, _): Offer| Stage::new(self.phase, self.allocation, self.members, loops);
        offers.into_iter().filter_map(stage).collect()
    }

    /// `spread` is [that](crate::synthesis::dependence::Statement::spread) of each member.
    /// With fewer, the points of some statement could not be told apart. Each constraint that ties
    /// indices together may leave one of them no choice.
    fn fewest_counters(&self) -> usize {
        let free = |at: &StatementId| {
            let Statement { domain, indices, .. } = &self.phase.graph.statements[*at];
            let varies = |index: &usize| domain.constant_value(Affine::variable(*index)).is_none();
            let ties = domain.constraints().filter(|form| form.terms().count() > 1).count();
            (0..indices.len())
                .filter(varies)
                .count()
                .saturating_sub(ties + 2 + self.phase.outer.len())
        };
        self.members.iter().map(free).max().unwrap_or(0)
    }

    fn tells_apart(&self, axes: &[usize], spread: &[u32]) -> bool {
        let forms: Vec<_> = self
            .allocation
            .cell
            .into_iter()
            .chain(axes.iter().map(|axis| Affine::variable(*axis)))
            .collect();
        let outer = self.phase.outer.iter().map(|outer| outer.counter);
        let forms: Vec<_> = outer.chain(forms).collect();
        let statements = || self.members.iter().map(|at| &self.phase.graph.statements[*at]);
        let used =
            |position| forms.iter().fold(0, |all, form| all | form.of_forms(position).mask());
        // Most choices fail the first test, which is far quicker.
        statements().zip(spread).all(|(own, spread)| spread & !used(&own.position) == 0)
            && statements().all(|own| own.inverse(&compose(&forms, &own.position)).is_some())
    }

    /// Extends `outer` by a loop for each of `axes`, in any order and direction.
    fn extend(
        &self,
        axes: &[usize],
        outer: &[Loop],
        open: &[Open<'_>],
        is_skewed: bool,
        most: usize,
        found: &mut Vec<Offer>,
    ) {
        let counters: Vec<_> = axes.iter().map(|axis| Affine::variable(*axis)).collect();
        let Some(left) = self.orders.get().checked_sub(1) else { return };
        if counters.len() <= 1 {
            self.orders.set(left);
            let counter = counters.first().copied().unwrap_or_default();
            let innermost = self.innermost(counter, open, is_skewed).into_iter();
            return found
                .extend(innermost.map(|(last, has_chain)| ([outer, &[last]].concat(), has_chain)));
        }
        for counter in counters {
            let ways =
                [counter, -counter].into_iter().filter_map(|counter| self.retime(counter, open));
            if let Some(next) = ways.min_by_key(latest).filter(|_| found.len() < most) {
                let rest: Vec<_> =
                    axes.iter().copied().filter(|axis| !counter.uses(*axis)).collect();
                let left: Vec<_> = open.iter().filter_map(|open| open.inside(&next)).collect();
                self.extend(&rest, &[outer, &[next]].concat(), &left, is_skewed, most, found);
            }
        }
    }

    /// The innermost loops on one index: the least skews with a chain, up to the first without.
    fn innermost(&self, counter: Affine, open: &[Open<'_>], is_skewed: bool) -> Vec<(Loop, bool)> {
        let (skews, open) = match is_skewed {
            true => (self.skews(), &open.iter().map(Open::witnessed).collect::<Vec<_>>()[..]),
            false => (vec![Affine::default()], open),
        };
        let mut found = Vec::new();
        for skew in skews {
            let ways = [counter, -counter].into_iter().filter_map(|counter| {
                let last = self.retime(counter + skew, open)?;
                let left: Vec<_> = open.iter().filter_map(|open| open.inside(&last)).collect();
                let chains = cycles(&left);
                chains.iter().all(|chain| self.may_fit(chain)).then_some((last, !chains.is_empty()))
            });
            match ways.min_by_key(|(last, _)| latest(last)) {
                Some(sure @ (_, false)) => return found.into_iter().chain([sure]).collect(),
                chained if found.len() < 2 => found.extend(chained),
                _ => {}
            }
        }
        found
    }

    fn retime(&self, counter: Affine, open: &[Open<'_>]) -> Option<Loop> {
        retime(counter, open, self.phase.graph.statements.len())
    }

    /// Multiples of the row and the column, those that add the fewest steps first.
    fn skews(&self) -> Vec<Affine> {
        let (cell, used) = (&self.allocation.cell, self.allocation.counts().used);
        let [rows, cols] = used.map(|lines| if lines == 1 { 0..=0 } else { -MAX_SKEW..=MAX_SKEW });
        let pairs = rows.flat_map(|row| cols.clone().map(move |col| [row, col]));
        let mut pairs: Vec<_> = pairs.filter(|pair| *pair != [0, 0]).collect();
        pairs.sort_by_key(|[row, col]| (row.abs() * used[ROW] + col.abs() * used[COL], -row - col));
        pairs
            .iter()
            .map(|[row, col]| cell[ROW].linear() * *row + cell[COL].linear() * *col)
            .collect()
    }

    /// A chain must run east or south, and has an operator for each variable on it.
    fn may_fit(&self, chain: &[&Open<'_>]) -> bool {
        let statements = chain.iter().map(|open| &self.phase.graph.statements[open.edge.consumer]);
        // The cases of a variable lie in different cells, but the places of a block do not.
        let place = |own: &Statement| {
            Vec::from_iter(own.target.at(&[]).filter(|_| self.phase.graph.is_blocked))
        };
        let computed = statements.filter(|own| !own.is_copy());
        let computed = distinct(computed.map(|own| (own.target.variable, place(own))).collect());
        let runs_forwards = |open: &&Open<'_>| {
            let hops = self.allocation.cell.map(|form| form.linear().of_forms(&open.edge.distance));
            hops.into_iter().all(|hop| open.points.implies(hop))
        };
        let fits_one_instruction = |at: StatementId| {
            let is_own = |open: &&&Open<'_>| {
                (open.edge.producer, open.edge.consumer) == (at, at) && open.edge.is_uniform()
            };
            let passed_on: Vec<_> =
                chain.iter().filter(is_own).map(|open| open.edge.operand).collect();
            operators_after(&self.phase.graph.statements[at].value, &passed_on)
                .is_none_or(|operators| operators <= self.alu)
        };
        computed.len() <= self.alu
            && chain
                .iter()
                .all(|open| runs_forwards(open) && fits_one_instruction(open.edge.consumer))
    }

    /// Why there is no schedule: the dependences that go round in cycles.
    pub(crate) fn obstacle(&self) -> Problem {
        let message = "no order of loops satisfies these dependences";
        let problem =
            blame(&self.phase.graph, &self.open, message).unwrap_or_else(|| Problem::new(message));
        problem.hint(
            "the compiler needs each dependence to be uniform, as in `y[i - 1]`, or a broadcast, \
             and all to agree on a direction of time",
        )
    }
}

fn latest(own: &Loop) -> Option<i64> {
    own.lags.iter().map(|lag| lag.typical()).max()
}
