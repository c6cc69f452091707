//! The steps from a placement to code. Each runs one pass on a candidate, in each way that the
//! design leaves open, and proposes what comes of it with a closer bound.

use std::cell::RefCell;
use std::rc::Rc;

use super::agenda::{Agenda, Built};
use super::candidate::{Candidate, Offer, Progress, Schedules, Selection};
use super::ledger::Fate;
use super::shapes::Shape;
use super::variants::Variant;
use crate::diagnostic::{Problem, Result};
use crate::ids::{StageId, StatementId, TiVec, ti_vec};
use crate::polyhedra::Size;
use crate::synthesis::codegen::Code;
use crate::synthesis::cost::bound::{least_period, least_waiting};
use crate::synthesis::cost::overhead::{in_tiles, moving};
use crate::synthesis::cost::weights::{
    BLOCK_OVERHEAD, HOPELESSLY_CROWDED, LANES, NEEDLESS_BLOCKS, NEXT_CHOICE, SCHEDULES, SHORTFALL,
    SLANTED, SPILL_OVERHEAD,
};
use crate::synthesis::cost::{Cost, time, uneven};
use crate::synthesis::dependence::block;
use crate::synthesis::flow::Flow;
use crate::synthesis::mapping::{
    Allocation, COL, Obstacle, Placement, ROW, Scheduler, SpaceTimeMap, Stage, crossing,
};
use crate::synthesis::operations::{Plan, Resources};

impl Agenda<'_> {
    pub(super) fn propose(
        &mut self,
        shape: &Rc<Shape>,
        placement: Placement,
        is_second_layout: bool,
    ) {
        let is_later = self.is_second(placement) || is_second_layout;
        let shapes = match &self.pins.tiles {
            Some(tiles) => {
                shape.reshaped_as(&tiles.reshape, placement, self.mesh).map(|one| vec![one])
            }
            None => Ok(shape.reshapings(placement, self.target.mesh)),
        };
        let shapes = shapes.unwrap_or_else(|problem| {
            self.refuse_shape(shape, placement, problem);
            Vec::new()
        });
        for shape in shapes {
            for mirror in
                self.pins.mirror.map_or_else(|| shape.mirrors(placement), |given| vec![given])
            {
                let allocation = Allocation::new(
                    &shape.phase,
                    placement,
                    mirror,
                    self.mesh.map(|mesh| mesh.map(Size::from)),
                );
                let allocation = match allocation
                    .and_then(|one| self.target.check_size(one.counts().mesh).map(|()| one))
                {
                    Ok(allocation) => allocation,
                    Err(problem) => {
                        self.refuse_shape(&shape, placement, problem);
                        continue;
                    }
                };
                for allocation in self.stackings(&shape, allocation) {
                    let candidate = self.allocated(&shape, allocation);
                    if is_later { self.defer(candidate) } else { self.push(candidate) }
                }
            }
        }
    }

    /// An allocation as it is, and stacked. A line that no value runs along is better wrapped, a loop of
    /// the host would fill the stack in every round, and the sequencer of a classic mesh would take long
    /// to find the rows.
    fn stackings(&self, shape: &Shape, allocation: Allocation) -> Vec<Allocation> {
        let stacked = allocation.stacked();
        match &self.pins.tiles {
            Some(tiles) => vec![stacked.filter(|_| tiles.is_stacked).unwrap_or(allocation)],
            None => {
                let is_wanted = |one: &Allocation| {
                    !self.target.is_classic()
                        && shape.phase.outer.is_empty()
                        && !shape.phase.is_parallel(one.cell[COL])
                };
                stacked.filter(is_wanted).into_iter().chain([allocation]).collect()
            }
        }
    }

    fn allocated(&self, shape: &Rc<Shape>, allocation: Allocation) -> Candidate {
        let least = shape.least_period(&allocation, self.target.alu) + allocation.filling();
        let bound = time(least, allocation.counts().mesh);
        let most = if shape.graph.is_blocked { BLOCK_OVERHEAD.of(bound) } else { u64::MAX };
        Candidate {
            placement: allocation.placement,
            mesh: allocation.counts().mesh,
            bound,
            overhead: shape.overhead(&allocation, self.lanes()).min(most) / allocation.stack as u64,
            penalty: if allocation.placement.is_slanted() { SLANTED.of(bound) } else { 0 },
            progress: Progress::Allocated(shape.clone(), Rc::new(allocation), 0),
        }
    }

    fn refuse_shape(&mut self, shape: &Shape, placement: Placement, problem: Problem) {
        self.ledger.note(|| shape.written(placement), None, Fate::Illegal(problem.clone()));
        self.refuse(placement, problem);
    }

    pub(super) fn propose_blocks(
        &mut self,
        variant: &Rc<Variant>,
        factors: Vec<i64>,
        placement: Placement,
    ) {
        let lines =
            |members: &[StatementId]| placement.lines(&variant.graph, members).map(Size::typical);
        let share = |work: u64, used: [i64; 2]| {
            let factor =
                |side: usize| placement.0[side].terms().next().map_or(1, |(axis, _)| factors[axis]);
            let [rows, cols] = [ROW, COL].map(|side| (used[side] - 1) / factor(side) + 1);
            work / (rows * cols) as u64 / self.target.alu as u64
        };
        // The statement with the most work may lie on far fewer cells than all do.
        let (used, main) = (lines(&variant.graph.working()), variant.main());
        let least =
            share(variant.work, used).max(main.map_or(0, |(at, work)| share(work, lines(&[at]))));
        let mesh = self.mesh.unwrap_or(used);
        let bound = time(least, mesh);
        let candidate = Candidate {
            placement,
            mesh,
            bound,
            overhead: if self.mesh.is_some() {
                BLOCK_OVERHEAD.of(least)
            } else {
                NEEDLESS_BLOCKS.of(bound)
            },
            penalty: 0,
            progress: Progress::Blocked(variant.clone(), factors),
        };
        if self.is_second(placement) { self.defer(candidate) } else { self.push(candidate) }
    }

    fn lanes(&self) -> i64 {
        if self.target.has_lanes() {
            self.pins.lanes.unwrap_or(
                self.target.edge_words().map_or(LANES, |words| words.min(LANES as u64) as i64),
            )
        } else {
            1
        }
    }

    pub(super) fn step(&mut self, candidate: &Candidate) {
        match &candidate.progress {
            Progress::Blocked(variant, factors) => match block(&variant.graph, factors) {
                Some(graph) => {
                    self.propose(Variant::new(graph, true).whole(), candidate.placement, false)
                }
                None => {
                    self.reject(candidate, Problem::new("the dependences do not fit such blocks"))
                }
            },
            Progress::Allocated(shape, allocation, staging) => {
                self.schedule(candidate, shape, allocation, *staging)
            }
            Progress::Scheduled(selection) => self.route(candidate, selection),
            Progress::Routed(selection, flow) => self.plan_each_way(candidate, selection, flow),
            Progress::Planned(selection, plan) => self.build(candidate, selection, plan),
        }
    }

    fn schedule(
        &mut self,
        candidate: &Candidate,
        shape: &Rc<Shape>,
        allocation: &Rc<Allocation>,
        staging: usize,
    ) {
        let offers = self.offers(shape, allocation, staging);
        if self.pins.schedule.is_none() && staging + 1 < shape.stagings.len() {
            let next = Candidate {
                penalty: candidate.penalty + NEXT_CHOICE.of(candidate.bound) + 1,
                progress: Progress::Allocated(shape.clone(), allocation.clone(), staging + 1),
                ..candidate.clone()
            };
            if offers.is_ok() { self.defer(next) } else { self.push(next) }
        }
        let stages = match offers {
            Ok(stages) => stages,
            Err(problem) => return self.reject(candidate, problem),
        };
        let chosen = ti_vec![0; stages.len()];
        let schedules = Schedules {
            shape: shape.clone(),
            allocation: allocation.clone(),
            stages,
            seen: RefCell::default(),
        };
        let (floor, overhead) = (candidate.bound, candidate.overhead);
        self.select(
            candidate,
            Selection { schedules: Rc::new(schedules), chosen, floor, overhead, idling: 0 },
        );
    }

    /// For each stage, its schedules, the most promising first.
    fn offers(
        &self,
        shape: &Shape,
        allocation: &Allocation,
        staging: usize,
    ) -> Result<Vec<Vec<Offer>>> {
        let alu = self.target.alu;
        let offer = |stage: Rc<Stage>| {
            let least = least_period(&stage, &shape.operators, alu, allocation.counts().mesh);
            let likely = in_tiles(&stage, shape, allocation, alu).max(least);
            let [least, likely] = [least, likely].map(|period| period / allocation.stack as u64);
            Offer { least, likely, stage }
        };
        if let Some(counters) = &self.pins.schedule {
            let stages = Scheduler::given(&shape.phase, allocation, counters, alu)?;
            return Ok(stages.into_iter().map(|stage| vec![offer(stage)]).collect());
        }
        let offers = |members: &Vec<StatementId>| {
            let scheduler = Scheduler::new(&shape.phase, allocation, members, alu);
            let mut found: Vec<_> =
                scheduler.stages(SCHEDULES).into_iter().map(Rc::new).map(offer).collect();
            found.sort_by_key(|offer| offer.likely);
            if found.is_empty() { Err(scheduler.obstacle()) } else { Ok(found) }
        };
        shape.stagings[staging].iter().map(offers).collect()
    }

    fn select(&mut self, candidate: &Candidate, mut selection: Selection) {
        let Selection { schedules, chosen, .. } = &selection;
        let offers = schedules.stages.iter().zip(chosen).map(|(offers, at)| offers.get(*at));
        let Some(offers) = offers.collect::<Option<Vec<_>>>() else { return };
        if schedules.seen.borrow_mut().insert(chosen.clone()) {
            let total = |period: fn(&&Offer) -> u64| {
                time(offers.iter().map(period).fold(0, u64::saturating_add), candidate.mesh)
            };
            let bound = total(|offer| offer.least).max(selection.floor);
            selection.idling = total(|offer| offer.likely).saturating_sub(bound);
            self.push(Candidate {
                bound,
                overhead: selection.overhead.max(selection.idling),
                progress: Progress::Scheduled(selection),
                ..candidate.clone()
            });
        }
    }

    /// Proposes the next schedule of each stage, or of the one that is to blame for a `shortfall`.
    fn select_again(
        &mut self,
        candidate: &Candidate,
        selection: &Selection,
        blamed: Option<StageId>,
        shortfall: u64,
    ) {
        let penalty = candidate
            .penalty
            .saturating_add(NEXT_CHOICE.of(selection.floor) + SHORTFALL.of(shortfall) + 1);
        for stage in
            selection.chosen.keys().filter(|stage| blamed.is_none_or(|blamed| blamed == *stage))
        {
            let mut next = selection.clone();
            next.chosen[stage] += 1;
            self.select(&Candidate { penalty, ..candidate.clone() }, next);
        }
    }

    /// Finds the routes for a map. Those through the host raise its bound.
    fn route(&mut self, candidate: &Candidate, selection: &Selection) {
        let Schedules { shape, allocation, .. } = &*selection.schedules;
        let map = SpaceTimeMap::new(
            shape.phase.clone(),
            Allocation::clone(allocation),
            selection.stages(),
        );
        let flow = Rc::new(Flow::new(Rc::new(map)));
        let waits = least_waiting(&flow);
        let waiting = waits.iter().copied().fold(0, u64::saturating_add);
        // Another schedule may keep on the mesh what waits in every round.
        let worst = waits.keys().max_by_key(|stage| waits[*stage]);
        if worst.is_some_and(|stage| waits[stage] > crossing(allocation.counts().mesh)) {
            self.select_again(candidate, selection, worst, waiting);
        }
        self.push(Candidate {
            bound: candidate.bound.saturating_add(waiting),
            overhead: candidate.overhead.max(SPILL_OVERHEAD.of(waiting)),
            progress: Progress::Routed(selection.clone(), flow),
            ..candidate.clone()
        });
    }

    /// Plans the operations of a flow: with a ring if it has a moving pivot, and with the transfers of
    /// its tiles overlapped or not.
    fn plan_each_way(&mut self, candidate: &Candidate, selection: &Selection, flow: &Rc<Flow>) {
        let (allocation, route) = (&flow.map.allocation, self.pins.route.as_ref());
        let may_overlap = self.target.has_lanes() && allocation.may_overlap();
        let overlaps: &[bool] = match self.pins.tiles.as_ref().map(|tiles| tiles.overlaps) {
            Some(true) if may_overlap => &[true],
            // On a narrow mesh the lanes serve all lines at once, and there is nothing to hide.
            None if may_overlap
                && allocation.counts().mesh[ROW].min(allocation.counts().mesh[COL])
                    > self.lanes() =>
            {
                &[true, false]
            }
            _ => &[false],
        };
        let rotated =
            route.is_none_or(|route| route.has_ring).then(|| flow.rotated()).flatten().map(Rc::new);
        let plain = (route.is_none() || rotated.is_none()).then(|| flow.clone());
        for flow in rotated.into_iter().chain(plain) {
            for overlaps in overlaps {
                let preferences = route.map(|route| route.preferences.clone()).unwrap_or_default();
                let resources = Resources {
                    bands: self.pins.tiles.as_ref().map(|tiles| tiles.bands).unwrap_or_default(),
                    feeds_once: route.is_some_and(|route| route.feeds_once),
                    ..self.target.resources(self.position, self.lanes(), *overlaps, preferences)
                };
                self.plan(candidate, selection, flow.clone(), resources);
            }
        }
    }

    fn plan(
        &mut self,
        candidate: &Candidate,
        selection: &Selection,
        flow: Rc<Flow>,
        resources: Resources,
    ) {
        let plan = match Plan::new(flow, resources) {
            Ok(plan)
                if plan.resources.overlaps
                    && !plan.is_overlapped()
                    && self.pins.tiles.is_none() =>
            {
                return;
            }
            Ok(plan) => plan,
            Err(obstacle) => return self.fail(candidate, selection, obstacle),
        };
        let stages: TiVec<StageId, _> =
            selection.chosen.keys().map(|stage| moving(&plan, stage)).collect();
        let moves = stages.iter().copied().fold(0, u64::saturating_add);
        // So much moving may be the fault of the schedule.
        if moves > candidate.bound {
            self.select_again(
                candidate,
                selection,
                stages.keys().max_by_key(|stage| stages[*stage]),
                moves,
            );
        }
        self.push(Candidate {
            overhead: moves.saturating_add(selection.idling),
            progress: Progress::Planned(selection.clone(), Rc::new(plan)),
            ..candidate.clone()
        });
    }

    fn build(&mut self, candidate: &Candidate, selection: &Selection, plan: &Rc<Plan>) {
        let code = match Code::new(plan.clone()) {
            Ok(code) => code,
            Err(obstacle) => return self.fail(candidate, selection, obstacle),
        };
        let (needed, room, lanes) =
            (code.registers.len(), self.target.room(), plan.resources.lanes);
        if needed > room && lanes > 1 && self.pins.lanes.is_none() {
            let halved = lanes.min(candidate.mesh[ROW].max(candidate.mesh[COL])).max(2) / 2;
            let lanes = if needed > HOPELESSLY_CROWDED * room { 1 } else { halved };
            return self.plan(
                candidate,
                selection,
                plan.flow.clone(),
                Resources { lanes, ..plan.resources.clone() },
            );
        }
        if let Err(problem) = self.target.check_registers(&code) {
            return self.fail(candidate, selection, Obstacle { stage: StageId(0), problem });
        }
        let body = code.alone();
        let cost = Cost::new(&body, candidate.mesh, needed, &self.target);
        self.ledger.record(candidate, Fate::Built(cost.time));
        self.offer(Built {
            graph: candidate.shape().graph.clone(),
            code,
            cost,
            uneven: uneven(&body),
        });
        self.select_again(
            candidate,
            selection,
            None,
            cost.time.saturating_sub(candidate.estimate()),
        );
    }

    fn reject(&mut self, candidate: &Candidate, problem: Problem) {
        self.ledger.record(candidate, Fate::Illegal(problem.clone()));
        self.refuse(candidate.placement, problem);
    }

    fn fail(
        &mut self,
        candidate: &Candidate,
        selection: &Selection,
        Obstacle { stage, problem }: Obstacle,
    ) {
        self.reject(candidate, problem);
        let graph = &candidate.shape().graph;
        // Another schedule seldom mends blocks, and they are dear to build.
        match graph.is_blocked {
            true => self.abandon(graph),
            false => self.select_again(candidate, selection, Some(stage), 0),
        }
    }
}
