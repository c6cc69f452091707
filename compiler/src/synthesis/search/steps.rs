//! The steps from a placement to code. Each runs one stage on a lead, and proposes what comes of it
//! with a closer bound.

use std::cell::RefCell;
use std::rc::Rc;

use super::agenda::{Agenda, Built};
use super::bound::{least_period, least_waiting};
use super::cost::{Cost, time};
use super::friction::{in_tiles, moving};
use super::lead::{Choice, Lead, Offer, Schedules, State};
use super::recipes::Variant;
use super::shapes::Shape;
use crate::Cell;
use crate::diagnostic::Problem;
use crate::synthesis::codegen::Code;
use crate::synthesis::dependence::{Rewrite, block};
use crate::synthesis::flow::Flow;
use crate::synthesis::mapping::{
    Allocation, COL, Obstacle, Placement, ROW, Scheduler, SpaceTimeMap, Stage, crossing,
};
use crate::synthesis::operations::{Means, Plan};

/// The most lines of cells that one diagonal carries across an edge of a fixed mesh.
const MAX_LANES: i64 = 8;
/// Up to so many registers, names count for more than reuse.
const ROOMY: usize = 8;
/// The schedules of one stage that are compared.
const MAX_SCHEDULES: usize = 6;

impl Agenda<'_> {
    pub(super) fn propose(&mut self, shape: &Rc<Shape>, placement: Placement, is_doubtful: bool) {
        for (shape, laid) in shape.reshaped(placement, self.target.mesh) {
            for image in shape.mirrored(laid) {
                let allocation = Allocation::new(&shape.phase, image, self.mesh);
                match allocation.and_then(|own| self.target.check_size(own.mesh).map(|()| own)) {
                    Err(problem) => self.refuse(placement, problem),
                    Ok(allocation) => {
                        let bound =
                            time(shape.least_period(&allocation, self.target.alu), allocation.mesh);
                        // The statements of a block move their values in the same diagonals.
                        let most = if shape.graph.rewrites.contains(&Rewrite::Block) {
                            bound / 8
                        } else {
                            u64::MAX
                        };
                        let friction = shape.friction(&allocation, self.lanes()).min(most);
                        self.push(Lead {
                            placement,
                            bound,
                            friction,
                            doubt: if is_doubtful { bound / 8 } else { 0 },
                            state: State::Allocated(shape.clone(), Rc::new(allocation), 0),
                        });
                    }
                }
            }
        }
    }

    pub(super) fn propose_blocks(
        &mut self,
        variant: &Rc<Variant>,
        factors: Vec<i64>,
        placement: Placement,
    ) {
        let Ok(Allocation { used, .. }) = Allocation::new(&variant.whole().phase, placement, None)
        else {
            return;
        };
        let blocks = |side: usize| {
            placement.0[side]
                .terms()
                .next()
                .map_or(1, |(axis, _)| (used[side] - 1) / factors[axis] + 1)
        };
        let least = variant.work / (blocks(ROW) * blocks(COL)) as u64 / self.target.alu as u64;
        let bound = time(least, self.mesh.unwrap_or(used));
        // With no fixed mesh blocks are a last resort, since they are dear to build.
        let friction = if self.mesh.is_some() { least / 8 } else { bound / 2 };
        self.push(Lead {
            placement,
            bound,
            friction,
            doubt: 0,
            state: State::Blocked(variant.clone(), factors),
        });
    }

    fn lanes(&self) -> i64 {
        if self.target.mesh.is_some() && self.target.options.cell == Cell::Rich {
            MAX_LANES
        } else {
            1
        }
    }

    pub(super) fn step(&mut self, lead: &Lead) {
        match &lead.state {
            State::Blocked(variant, factors) => {
                if let Some(graph) = block(&variant.graph, factors) {
                    self.propose(Variant::new(graph, true).whole(), lead.placement, false);
                }
            }
            State::Allocated(shape, allocation, staging) => {
                self.schedule(lead, shape, allocation, *staging)
            }
            State::Scheduled(choice) => self.route(lead, choice),
            State::Routed(choice, flow) => self.plan_each_way(lead, choice, flow),
            State::Planned(choice, plan) => self.build(lead, choice, plan),
        }
    }

    fn schedule(
        &mut self,
        lead: &Lead,
        shape: &Rc<Shape>,
        allocation: &Rc<Allocation>,
        staging: usize,
    ) {
        if staging + 1 < shape.stagings.len() {
            let state = State::Allocated(shape.clone(), allocation.clone(), staging + 1);
            self.push(Lead { state, doubt: lead.doubt + lead.bound / 16 + 1, ..lead.clone() });
        }
        let schedules = |members: &Vec<usize>| {
            let scheduler = Scheduler::new(&shape.phase, allocation, members, self.target.alu);
            let offer = |stage: Stage| {
                let least =
                    least_period(&stage, &shape.operators, self.target.alu, allocation.mesh);
                Offer {
                    least,
                    likely: in_tiles(&stage, shape, allocation, self.target.alu).max(least),
                    stage: Rc::new(stage),
                }
            };
            let mut found: Vec<_> =
                scheduler.stages(MAX_SCHEDULES).into_iter().map(offer).collect();
            found.sort_by_key(|offer| offer.likely);
            if found.is_empty() { Err(scheduler.obstacle()) } else { Ok(found) }
        };
        match shape.stagings[staging].iter().map(schedules).collect::<Result<Vec<_>, _>>() {
            Ok(stages) => {
                let chosen = vec![0; stages.len()];
                let schedules = Rc::new(Schedules {
                    shape: shape.clone(),
                    allocation: allocation.clone(),
                    stages,
                    seen: RefCell::default(),
                });
                self.choose(
                    lead,
                    Choice {
                        schedules,
                        chosen,
                        floor: lead.bound,
                        friction: lead.friction,
                        idling: 0,
                    },
                );
            }
            Err(problem) => self.refuse(lead.placement, problem),
        }
    }

    fn choose(&mut self, lead: &Lead, mut choice: Choice) {
        let Choice { schedules, chosen, .. } = &choice;
        let offers = schedules.stages.iter().zip(chosen).map(|(offers, at)| offers.get(*at));
        let Some(offers) = offers.collect::<Option<Vec<_>>>() else { return };
        if schedules.seen.borrow_mut().insert(chosen.clone()) {
            let total = |period: fn(&&Offer) -> u64| {
                time(
                    offers.iter().map(period).fold(0, u64::saturating_add),
                    schedules.allocation.mesh,
                )
            };
            let bound = total(|offer| offer.least).max(choice.floor);
            choice.idling = total(|offer| offer.likely).saturating_sub(bound);
            self.push(Lead {
                bound,
                friction: choice.friction.max(choice.idling),
                state: State::Scheduled(choice),
                ..lead.clone()
            });
        }
    }

    /// Proposes the next schedule of each stage, or of the one that is to blame. What has held this
    /// choice back by a `shortfall` is likely to hold back the next too.
    fn choose_again(
        &mut self,
        lead: &Lead,
        choice: &Choice,
        blamed: Option<usize>,
        shortfall: u64,
    ) {
        let doubt = lead.doubt.saturating_add(choice.floor / 16 + shortfall / 8 + 1);
        for stage in
            (0..choice.chosen.len()).filter(|stage| blamed.is_none_or(|blamed| blamed == *stage))
        {
            let mut next = choice.clone();
            next.chosen[stage] += 1;
            self.choose(&Lead { doubt, ..lead.clone() }, next);
        }
    }

    /// Finds the routes for a map. Those through the host raise its bound.
    fn route(&mut self, lead: &Lead, choice: &Choice) {
        let Schedules { shape, allocation, stages, .. } = &*choice.schedules;
        let stages = stages
            .iter()
            .zip(&choice.chosen)
            .map(|(offers, at)| offers[*at].stage.clone())
            .collect();
        let flow = Rc::new(Flow::new(Rc::new(SpaceTimeMap::new(
            shape.phase.clone(),
            Allocation::clone(allocation),
            stages,
        ))));
        let waits = least_waiting(&flow);
        let waiting = waits.iter().copied().fold(0, u64::saturating_add);
        // Another schedule may keep on the mesh what waits in every round.
        if let Some(worst) = (0..waits.len())
            .max_by_key(|stage| waits[*stage])
            .filter(|stage| waits[*stage] > crossing(allocation.mesh))
        {
            self.choose_again(lead, choice, Some(worst), waiting);
        }
        // A value that waits must also leave and enter.
        let (bound, friction) =
            (lead.bound.saturating_add(waiting), lead.friction.max(waiting / 2));
        self.push(Lead {
            bound,
            friction,
            state: State::Routed(choice.clone(), flow),
            ..lead.clone()
        });
    }

    /// Plans the operations of a flow: with a ring if it has a moving pivot, and with the transfers of
    /// its tiles overlapped or not.
    fn plan_each_way(&mut self, lead: &Lead, choice: &Choice, flow: &Rc<Flow>) {
        let (target, allocation, is_outermost) =
            (self.target, &flow.map.allocation, flow.map.given() == 0);
        let may_overlap = self.lanes() > 1
            && allocation.is_tiled()
            && allocation.slides == [false; 2]
            && allocation.mesh[ROW].min(allocation.mesh[COL]) > MAX_LANES;
        for flow in flow.rotated().map(Rc::new).into_iter().chain([flow.clone()]) {
            for overlaps in [true, false].into_iter().filter(|overlaps| may_overlap || !overlaps) {
                let means = Means {
                    domain: target.domain.clone(),
                    alu: target.alu,
                    roomy: if target.room() < 2 * ROOMY { 0 } else { ROOMY },
                    is_sisa: target.is_sisa(),
                    shares_transfers: target.options.cell == Cell::Rich,
                    is_first: self.position.is_first && is_outermost,
                    may_load: self.position.is_first && is_outermost && !target.is_edge_io,
                    may_unload: self.position.is_last && is_outermost && !target.is_edge_io,
                    lanes: self.lanes(),
                    overlaps,
                };
                self.plan(lead, choice, flow.clone(), means);
            }
        }
    }

    fn plan(&mut self, lead: &Lead, choice: &Choice, flow: Rc<Flow>, means: Means) {
        match Plan::new(flow, means) {
            Ok(plan) => {
                let stages: Vec<_> =
                    (0..choice.chosen.len()).map(|stage| moving(&plan, stage)).collect();
                let moves = stages.iter().copied().fold(0, u64::saturating_add);
                // So much moving may be the fault of the schedule.
                if moves > lead.bound {
                    self.choose_again(
                        lead,
                        choice,
                        (0..stages.len()).max_by_key(|stage| stages[*stage]),
                        moves,
                    );
                }
                let friction = moves.saturating_add(choice.idling);
                self.push(Lead {
                    friction,
                    state: State::Planned(choice.clone(), Rc::new(plan)),
                    ..lead.clone()
                });
            }
            Err(obstacle) => self.fail(lead, choice, obstacle),
        }
    }

    fn build(&mut self, lead: &Lead, choice: &Choice, plan: &Rc<Plan>) {
        let (target, graph, mesh) =
            (self.target, &choice.schedules.shape.graph, plan.flow.map.allocation.mesh);
        let code = match Code::new(plan.clone()) {
            Ok(code) => code,
            Err(obstacle) => return self.fail(lead, choice, obstacle),
        };
        let (needed, room, lanes) = (code.registers.len(), target.room(), plan.means.lanes);
        if needed > room && lanes > 1 {
            let lanes =
                if needed > 3 * room { 1 } else { lanes.min(mesh[ROW].max(mesh[COL])).max(2) / 2 };
            return self.plan(
                lead,
                choice,
                plan.flow.clone(),
                Means { lanes, ..plan.means.clone() },
            );
        }
        let is_bounded = graph.rewrites.contains(&Rewrite::Block)
            || target.options.cell == Cell::Rich && target.options.registers.is_some();
        if needed > room && is_bounded {
            let problem =
                Problem::new(format!("a cell would need {needed} registers, and has {room}"));
            return self.fail(
                lead,
                choice,
                Obstacle { stage: 0, problem: problem.hint("--registers gives it more") },
            );
        }
        let cost = Cost::new(&code.alone(), mesh, needed, target);
        self.offer(Built { graph: graph.clone(), placement: lead.placement, code, cost });
        self.choose_again(lead, choice, None, cost.time.saturating_sub(lead.promise()));
    }

    fn fail(&mut self, lead: &Lead, choice: &Choice, Obstacle { stage, problem }: Obstacle) {
        self.refuse(lead.placement, problem);
        let graph = &choice.schedules.shape.graph;
        // Another schedule seldom mends blocks, and they are dear to build.
        match graph.rewrites.contains(&Rewrite::Block) {
            true => self.abandon(graph),
            false => self.choose_again(lead, choice, Some(stage), 0),
        }
    }
}
