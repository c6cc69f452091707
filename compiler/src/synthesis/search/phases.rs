//! Designs of several phases. Each phase is placed by itself, and their periods add.

use std::collections::HashMap;
use std::rc::Rc;

use super::agenda::{Agenda, Mark};
use super::ledger::{Budget, Fate, Ledger};
use super::placements::plain;
use super::shapes::Shape;
use super::variants::Variant;
use super::{Field, Search};
use crate::diagnostic::{Problem, Result};
use crate::ids::StatementId;
use crate::polyhedra::Size;
use crate::synthesis::codegen::Nest;
use crate::synthesis::cost::weights::{
    GOOD_ENOUGH, IDLE_MESH, LESS_WORK, PHASE_BUDGET, PHASES_BUDGET, PHASES_MARGIN, PLAIN_SEQUENCES,
};
use crate::synthesis::cost::{main_statement, time};
use crate::synthesis::dependence::Graph;
use crate::synthesis::design::{Choices, Part, PhaseChoices};
use crate::synthesis::mapping::{COL, Placement, ROW, crossing};
use crate::synthesis::partition::{Phase, Position, Region, cycles};
use crate::synthesis::target::Target;

/// A graph on a mesh, and the placement that the mesh is measured by unless it is fixed.
#[derive(Clone, Copy)]
struct Trial<'v> {
    least: u64,
    variant: &'v Variant,
    mesh: [i64; 2],
    measure: Option<Placement>,
}

/// The loops of the host that are tried around a cycle.
#[derive(Clone, Copy, PartialEq)]
enum Loops {
    All,
    /// Only the one that leaves the fewest dependences on cycles.
    Likeliest,
    None,
}

impl Search<'_> {
    /// Tries the designs of several phases against the best so far.
    pub(super) fn in_phases(&self, given: &Choices, field: &mut Field) {
        let (trials, budget) = (self.trials(given), self.ledger.budget(PHASES_BUDGET));
        let first = trials.last().copied();
        let mut untried = self.try_phases(given, trials, Loops::All, field);
        // Nests of unlikely loops may have used the budget up, and left a fixed mesh mostly idle.
        let is_idle = |trial: &Trial<'_>| {
            self.target.mesh.is_some()
                && field.cost().is_some_and(|best| best.time > IDLE_MESH * trial.least)
        };
        let again = first.filter(|trial| self.ledger.is_spent(budget) && is_idle(trial));
        self.try_phases(given, Vec::from_iter(again), Loops::Likeliest, field);
        // A recurrence among other parts should get the design that it has by itself, so the likeliest of
        // the graphs that were not reached are tried with no loops.
        let mut seen = Vec::new();
        untried.retain(|trial| {
            let graph = &trial.variant.graph;
            let is_new = !seen.contains(&Rc::as_ptr(graph));
            seen.push(Rc::as_ptr(graph));
            is_new && graph.is_recurrent() && Region::whole(graph).cuts(graph).len() > 1
        });
        untried.sort_by_cached_key(|trial| {
            self.planner(trial, given, self.ledger.budget(0), Loops::None).estimate()
        });
        untried.truncate(PLAIN_SEQUENCES);
        untried.reverse();
        self.try_phases(given, untried, Loops::None, field);
    }

    /// Gives the trials that the budget did not reach.
    fn try_phases<'v>(
        &self,
        given: &Choices,
        mut trials: Vec<Trial<'v>>,
        loops: Loops,
        field: &mut Field,
    ) -> Vec<Trial<'v>> {
        // Phases seldom beat a design that has all the cells that it wants.
        let is_unlikely = field.best.is_some() && self.target.mesh.is_none() && loops == Loops::All;
        let budget =
            self.ledger.budget(if is_unlikely { PHASES_BUDGET / 2 } else { PHASES_BUDGET });
        let mut untried = Vec::new();
        while let Some(trial @ Trial { least, variant, mesh, measure }) = trials.pop() {
            let to_beat =
                field.cost().map_or(u64::MAX, |best| best.time_to_beat(mesh, &self.target));
            let fate = match () {
                _ if least >= to_beat => Some(Fate::RuledOut(to_beat)),
                _ if least + PHASES_MARGIN.of(least) >= to_beat => Some(Fate::Guessed(to_beat)),
                _ if self.ledger.is_spent(budget) && field.best.is_some() && least > 0 => {
                    Some(Fate::OverBudget)
                }
                _ => None,
            };
            let title = || {
                format!(
                    "{} | phases on {} x {} cells",
                    variant.whole().written_graph(),
                    mesh[ROW],
                    mesh[COL]
                )
            };
            if let Some(fate) = fate {
                untried.extend(matches!(fate, Fate::OverBudget).then_some(trial));
                self.ledger.note(title, Some([least; 2]), fate);
                continue;
            }
            let graph = &variant.graph;
            let mut planner = self.planner(&trial, given, budget, loops);
            let found = planner.sequence(
                &Region::whole(graph),
                &given.parts,
                Position::WHOLE,
                to_beat - crossing(mesh).min(to_beat),
            );
            field.refusal = field.refusal.take().or(planner.refusal);
            let Some(found) = found else { continue };
            // A mesh that no phase fills is tried again without its idle cells.
            let phases = Nest::phases(&found.nests);
            let used = |axis: usize| {
                phases.iter().map(|code| code.plan.flow.map.allocation.counts().used[axis]).max()
            };
            let filled = [ROW, COL].map(|axis| used(axis).unwrap_or(1).min(mesh[axis]));
            if self.target.mesh.is_none() && filled != mesh {
                trials.push(Trial { least: 0, mesh: filled, ..trial });
            }
            let rival =
                self.found(graph, &found.nests, found.placement.unwrap_or_default(), measure);
            rival.iter().for_each(|rival| {
                self.ledger.note(title, Some([least; 2]), Fate::Built(rival.cost.time))
            });
            field.enter(rival, &self.target);
        }
        untried
    }

    fn planner<'p>(
        &'p self,
        trial: &Trial<'p>,
        given: &'p Choices,
        budget: Budget,
        loops: Loops,
    ) -> Planner<'p> {
        let graph = &trial.variant.graph;
        Planner {
            target: self.target,
            ledger: &self.ledger,
            graph,
            mesh: trial.mesh,
            main: (main_statement(graph), &given.main),
            holes: &self.holes,
            budget,
            loops,
            known: HashMap::new(),
            refusal: None,
        }
    }

    /// The most promising last.
    fn trials(&self, given: &Choices) -> Vec<Trial<'_>> {
        let (asked, mut trials) = (given.main.place, Vec::new());
        let measures: Vec<_> = match (self.target.mesh, given.mesh.or(asked)) {
            (Some(_), _) => vec![None],
            (None, Some(measure)) => vec![Some(measure)],
            (None, None) => {
                self.placements().into_iter().filter(|one| !one.is_slanted()).map(Some).collect()
            }
        };
        for variant in self
            .variants
            .iter()
            .filter(|one| asked.is_none_or(|asked| one.whole().spreads_along(asked)))
        {
            let working = variant.graph.working();
            let mesh = |measure: &Option<Placement>| {
                let mesh = measure
                    .map(|placement| placement.lines(&variant.graph, &working).map(Size::typical))
                    .or(self.target.mesh)?;
                self.target.check_size(mesh).ok().map(|()| (mesh, *measure))
            };
            let mut meshes = Vec::from_iter(measures.iter().filter_map(mesh));
            meshes.sort_by_key(|(mesh, _)| *mesh);
            meshes.dedup_by_key(|(mesh, _)| *mesh);
            trials.extend(meshes.into_iter().map(|(mesh, measure)| Trial {
                least: self.target.even_time(variant.work, mesh),
                variant,
                mesh,
                measure,
            }));
        }
        // The variants keep their order, unless one has much less work.
        let least = trials.iter().map(|trial| trial.least).min().unwrap_or(0);
        trials
            .sort_by_key(|trial| (trial.least / (least + LESS_WORK.of(least) + 1)).checked_ilog2());
        trials.reverse();
        trials
    }
}

#[derive(Clone, Default)]
struct Sequence {
    nests: Vec<Nest>,
    period: u64,
    /// That of the main phase, if it is among them.
    placement: Option<Placement>,
}

struct Planner<'a> {
    target: Target<'a>,
    ledger: &'a Ledger,
    graph: &'a Rc<Graph>,
    mesh: [i64; 2],
    /// The statement with the most work, and the choices that are given for its phase.
    main: (Option<StatementId>, &'a PhaseChoices),
    holes: &'a PhaseChoices,
    budget: Budget,
    loops: Loops,
    known: HashMap<(Region, Position), Sequence>,
    refusal: Option<Problem>,
}

impl<'a> Planner<'a> {
    /// A guess at the time of the whole graph in its likeliest cut.
    fn estimate(&self) -> u64 {
        let parts = Region::whole(self.graph).cuts(self.graph).swap_remove(0);
        let estimate = |part: &Region| {
            self.agenda(&self.shape(part), part, self.holes, Position::INSIDE).least_estimate()
        };
        parts.iter().map(estimate).fold(0, u64::saturating_add)
    }

    /// The best way to run a region as a sequence of parts, if it takes fewer diagonals than `limit`.
    /// With no parts `given`, the cut is a hole.
    fn sequence(
        &mut self,
        region: &Region,
        given: &'a [Part],
        position: Position,
        mut limit: u64,
    ) -> Option<Sequence> {
        let cuts = match given.len() {
            0 => region.cuts(self.graph),
            count => vec![self.unless_refused(region.cut_into(self.graph, count))?],
        };
        let mut best = None;
        for parts in cuts {
            if best.is_some() && self.ledger.is_spent(self.budget) {
                break;
            }
            let whole =
                parts.iter().enumerate().try_fold(Sequence::default(), |mut so_far, (at, part)| {
                    let (position, left) =
                        (position.of_part(at, parts.len()), limit - so_far.period);
                    let part = match given.get(at) {
                        Some(given) => self.given_part(part, given, position, left)?,
                        None => self.part(part, position, left)?,
                    };
                    so_far.nests.extend(part.nests);
                    Some(Sequence {
                        period: so_far.period + part.period,
                        placement: so_far.placement.or(part.placement),
                        ..so_far
                    })
                });
            if let Some(found) = whole {
                (limit, best) = (found.period, Some(found));
            }
        }
        best
    }

    fn given_part(
        &mut self,
        region: &Region,
        given: &'a Part,
        position: Position,
        limit: u64,
    ) -> Option<Sequence> {
        match given {
            Part::Phase(pins) => {
                let agenda = self.agenda(&self.shape(region), region, pins, position);
                self.phase(agenda, region, limit)
            }
            Part::Loop(counter, body) => {
                let inner = self.unless_refused(region.inside(self.graph, *counter))?;
                self.looped(inner, body, limit)
            }
        }
    }

    /// The same for one part: as a phase, or else inside one more loop.
    fn part(&mut self, region: &Region, position: Position, limit: u64) -> Option<Sequence> {
        let key = (region.clone(), position);
        if let Some(known) = self.known.get(&key) {
            return Some(known.clone()).filter(|known| known.period < limit);
        }
        if self.ledger.is_overdrawn(self.budget) && limit < u64::MAX / 2 {
            return None;
        }
        let shape = self.shape(region);
        let least =
            shape.work() / (self.mesh[ROW] * self.mesh[COL]) as u64 / self.target.alu as u64;
        if least >= limit {
            return None;
        }
        // All of the system as one phase is tried elsewhere.
        let pins = if self.is_main(region) { self.main.1 } else { self.holes };
        let mut agenda =
            (position != Position::WHOLE).then(|| self.agenda(&shape, region, pins, position));
        // One phase that would leave most cells idle comes after the loops, which may rule it out.
        let is_busy =
            |agenda: &mut Agenda<'_>| agenda.least_time() <= IDLE_MESH * time(least + 1, self.mesh);
        let mut best = agenda.take_if(is_busy).and_then(|agenda| self.phase(agenda, region, limit));
        let is_good = |best: &Option<Sequence>| {
            best.as_ref().is_some_and(|best| best.period <= least + GOOD_ENOUGH.of(least))
        };
        let to_beat = |best: &Option<Sequence>| best.as_ref().map_or(limit, |best| best.period);
        if self.loops != Loops::None
            && !is_good(&best)
            && !cycles(&region.open(self.graph)).is_empty()
        {
            for inner in self.loops_around(region) {
                if is_good(&best) || best.is_some() && self.ledger.is_spent(self.budget) {
                    break;
                }
                best = self.looped(inner, &[], to_beat(&best)).or(best);
            }
        }
        let best = agenda.and_then(|agenda| self.phase(agenda, region, to_beat(&best))).or(best);
        self.known.extend(best.clone().map(|best| (key, best)));
        best
    }

    fn loops_around(&self, region: &Region) -> Vec<Region> {
        let all = region.loops(self.graph);
        let left =
            |inner: &Region| cycles(&inner.open(self.graph)).iter().map(Vec::len).sum::<usize>();
        match self.loops {
            Loops::Likeliest => Vec::from_iter(all.into_iter().min_by_key(left)),
            _ => all,
        }
    }

    fn looped(&mut self, inner: Region, given: &'a [Part], limit: u64) -> Option<Sequence> {
        let found = self.sequence(&inner, given, Position::INSIDE, limit)?;
        Some(Sequence { nests: vec![Nest::Loop(inner, found.nests)], ..found })
    }

    fn shape(&self, region: &Region) -> Rc<Shape> {
        let shape = Shape::new(self.graph.clone(), Phase::cut(self.graph, region));
        self.ledger.charge(&shape.phase.graph);
        shape
    }

    fn unless_refused<T>(&mut self, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|problem| self.refusal = self.refusal.take().or(Some(problem))).ok()
    }

    fn is_main(&self, region: &Region) -> bool {
        self.main.0.is_some_and(|main| region.members.contains(&main))
    }

    fn agenda(
        &self,
        shape: &Rc<Shape>,
        region: &Region,
        pins: &'a PhaseChoices,
        position: Position,
    ) -> Agenda<'a> {
        let mut agenda = Agenda::new(self.target, self.ledger, pins, position, Some(self.mesh));
        // An index that a loop of the host counts has one value at a time.
        let is_counted =
            |axis: &usize| region.outer.iter().any(|outer| outer.counter.mask() == 1 << axis);
        let axes: Vec<_> = shape.axes.iter().copied().filter(|axis| !is_counted(axis)).collect();
        let fits = |one: &Placement| {
            one.0.iter().zip(self.mesh).all(|(form, lines)| lines > 1 || form.is_constant())
        };
        let placements = match pins.place {
            Some(asked) => vec![asked],
            None => plain(&axes, Some(self.mesh)).into_iter().filter(fits).collect(),
        };
        placements.into_iter().for_each(|placement| agenda.propose(shape, placement, false));
        agenda
    }

    fn phase(&mut self, mut agenda: Agenda<'_>, region: &Region, limit: u64) -> Option<Sequence> {
        let to_beat = limit.checked_add(crossing(self.mesh)).filter(|limit| *limit < u64::MAX / 2);
        agenda.run_against(to_beat.map(Mark::Time), PHASE_BUDGET);
        self.refusal = self.refusal.take().or(agenda.refusal());
        let built = agenda.finalists().first().copied()?;
        let (period, placement) =
            (built.cost.period, self.is_main(region).then(|| built.placement()));
        (period < limit).then(|| Sequence {
            nests: vec![Nest::Phase(built.code.clone())],
            period,
            placement,
        })
    }
}
