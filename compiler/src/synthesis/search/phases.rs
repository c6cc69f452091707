//! Designs of several phases. Each phase is placed by itself, and their periods add.

use std::collections::HashMap;
use std::rc::Rc;

use super::agenda::{Agenda, Position};
use super::budget::{Budget, PHASE, PHASED};
use super::cost::time;
use super::placements::plain;
use super::shapes::Shape;
use super::{Search, Solution, Target};
use crate::diagnostic::Problem;
use crate::synthesis::codegen::Nest;
use crate::synthesis::dependence::Graph;
use crate::synthesis::distinct;
use crate::synthesis::mapping::{Allocation, COL, Placement, ROW, crossing};
use crate::synthesis::partition::{Phase, Region, cycles};

impl Search<'_> {
    /// Tries the designs of several phases against the best so far, and gives the first refusal.
    /// `asked` holds for the phase with the most work.
    pub(super) fn in_phases(
        &self,
        asked: Option<Placement>,
        best: &mut Option<Solution>,
    ) -> Option<Problem> {
        let mut trials = Vec::new();
        for variant in self
            .variants
            .iter()
            .filter(|own| asked.is_none_or(|asked| own.whole().spreads_along(asked)))
        {
            let natural = |placement: Placement| {
                Some(Allocation::new(&variant.whole().phase, placement, None).ok()?.mesh)
            };
            let placements = self.placements().into_iter().filter(|own| !own.is_slanted());
            let meshes = match (self.target.mesh, asked) {
                (Some(mesh), _) => vec![mesh],
                (None, Some(asked)) => natural(asked).into_iter().collect(),
                (None, None) => placements
                    .filter_map(natural)
                    .filter(|mesh| self.target.check_size(*mesh).is_ok())
                    .collect(),
            };
            trials.extend(
                distinct(meshes)
                    .into_iter()
                    .map(|mesh| (self.least_time(variant, mesh), variant, mesh)),
            );
        }
        // The variants keep their order, unless one has much less work.
        let least = trials.iter().map(|(least, ..)| *least).min().unwrap_or(0);
        trials.sort_by_key(|(own, ..)| (*own / (least + least / 8 + 1)).checked_ilog2());
        // Phases seldom beat a design that has all the cells that it wants.
        let is_unlikely = best.is_some() && self.target.mesh.is_none();
        let (budget, mut refusal) =
            (Budget::new(if is_unlikely { PHASED / 2 } else { PHASED }), None);
        trials.reverse();
        while let Some((least, variant, mesh)) = trials.pop() {
            let to_beat = best.as_ref().map_or(u64::MAX, |best| best.cost.time);
            // Phases hand their values on through the host, and never come that close to the bound.
            if least + least / 16 >= to_beat || budget.is_spent() && best.is_some() && least > 0 {
                continue;
            }
            let graph = &variant.graph;
            let main =
                graph.working().into_iter().rev().max_by_key(|at| variant.whole().work_of(*at));
            let mut planner = Planner {
                target: &self.target,
                graph,
                mesh,
                asked,
                main,
                budget,
                known: HashMap::new(),
                refusal: None,
            };
            let whole = Position { is_first: true, is_last: true };
            let found = planner.sequence(
                &Region::whole(graph),
                whole,
                to_beat - crossing(mesh).min(to_beat),
            );
            refusal = refusal.or(planner.refusal);
            // A mesh that no phase fills is tried again without its idle cells.
            let used = |axis: usize| {
                let phases = found.iter().flat_map(|found| Nest::phases(&found.nests));
                phases
                    .map(|code| code.plan.flow.map.allocation.used[axis].min(mesh[axis]))
                    .max()
                    .unwrap_or(mesh[axis])
            };
            let filled = [ROW, COL].map(used);
            trials.extend(
                (self.target.mesh.is_none() && filled != mesh).then_some((0, variant, filled)),
            );
            match found.map(|found| {
                self.linked(graph, found.placement.unwrap_or_default(), found.nests, mesh)
            }) {
                Some(Ok(rival)) => self.keep_better(best, rival),
                Some(Err(problem)) => refusal = refusal.or(Some(problem)),
                None => {}
            }
        }
        refusal
    }
}

#[derive(Clone, Default)]
struct Found {
    nests: Vec<Nest>,
    period: u64,
    /// That of the main phase, if it is among them.
    placement: Option<Placement>,
}

struct Planner<'a> {
    target: &'a Target<'a>,
    graph: &'a Rc<Graph>,
    mesh: [i64; 2],
    asked: Option<Placement>,
    /// The statement with the most work.
    main: Option<usize>,
    budget: Budget,
    known: HashMap<(Region, Position), Found>,
    refusal: Option<Problem>,
}

impl<'a> Planner<'a> {
    /// The best way to run a region as a sequence of parts, if it takes fewer diagonals than `limit`.
    fn sequence(&mut self, region: &Region, position: Position, mut limit: u64) -> Option<Found> {
        let [joined, finest] = region.sequences(self.graph, &region.open(self.graph));
        let mut cuts = vec![joined, finest];
        // All of it as one phase is tried elsewhere, unless it lies in a loop.
        cuts.extend((!region.outer.is_empty()).then(|| vec![region.members.clone()]));
        let (mut best, mut lengths) = (None, Vec::new());
        for parts in cuts {
            if lengths.contains(&parts.len()) || best.is_some() && self.budget.is_spent() {
                continue;
            }
            lengths.push(parts.len());
            let last = parts.len().saturating_sub(1);
            let whole = parts.into_iter().enumerate().try_fold(
                Found::default(),
                |mut so_far, (at, members)| {
                    let position = Position {
                        is_first: position.is_first && at == 0,
                        is_last: position.is_last && at == last,
                    };
                    let part = self.part(&region.part(members), position, limit - so_far.period)?;
                    so_far.nests.extend(part.nests);
                    Some(Found {
                        period: so_far.period + part.period,
                        placement: so_far.placement.or(part.placement),
                        ..so_far
                    })
                },
            );
            if let Some(found) = whole {
                (limit, best) = (found.period, Some(found));
            }
        }
        best
    }

    /// The same for one part: as a phase, or else inside one more loop.
    fn part(&mut self, region: &Region, position: Position, limit: u64) -> Option<Found> {
        let key = (region.clone(), position);
        if let Some(known) = self.known.get(&key) {
            return Some(known.clone()).filter(|known| known.period < limit);
        }
        if self.budget.is_overdrawn() && limit < u64::MAX / 2 {
            return None;
        }
        let shape = Shape::new(self.graph.clone(), Phase::cut(self.graph, region));
        let least = shape.work() / (self.mesh[0] * self.mesh[1]) as u64 / self.target.alu as u64;
        if least >= limit {
            return None;
        }
        let is_everything = region.outer.is_empty() && position.is_first && position.is_last;
        let mut agenda = (!is_everything).then(|| self.agenda(&shape, region, position));
        // One phase that would leave most cells idle comes after the loops, which may rule it out.
        let mut best = agenda
            .take_if(|own| own.least_time() <= 2 * time(least + 1, self.mesh))
            .and_then(|own| self.phase(own, region, limit));
        let is_good = |best: &Option<Found>| {
            best.as_ref().is_some_and(|best| best.period <= least + least / 4)
        };
        let to_beat = |best: &Option<Found>| best.as_ref().map_or(limit, |best| best.period);
        if !is_good(&best) && !cycles(&region.open(self.graph)).is_empty() {
            for inner in region.loops(self.graph) {
                if is_good(&best) || best.is_some() && self.budget.is_spent() {
                    break;
                }
                let inside = Position { is_first: false, is_last: false };
                if let Some(found) = self.sequence(&inner, inside, to_beat(&best)) {
                    best = Some(Found { nests: vec![Nest::Loop(inner, found.nests)], ..found });
                }
            }
        }
        let best = agenda.and_then(|own| self.phase(own, region, to_beat(&best))).or(best);
        self.known.extend(best.clone().map(|best| (key, best)));
        best
    }

    fn is_main(&self, region: &Region) -> bool {
        self.main.is_some_and(|main| region.members.contains(&main))
    }

    fn agenda(&self, shape: &Rc<Shape>, region: &Region, position: Position) -> Agenda<'a> {
        let mut agenda = Agenda::new(self.target, position, Some(self.mesh));
        // An index that a loop of the host counts has one value at a time.
        let is_counted =
            |axis: &usize| region.outer.iter().any(|outer| outer.counter.mask() == 1 << axis);
        let axes: Vec<_> = shape.axes().into_iter().filter(|axis| !is_counted(axis)).collect();
        let fits = |own: &Placement| {
            own.0.iter().zip(self.mesh).all(|(form, lines)| lines > 1 || form.is_constant())
        };
        match self.asked.filter(|_| self.is_main(region)) {
            Some(asked) => agenda.propose(shape, asked, false),
            None => plain(&axes, Some(self.mesh))
                .into_iter()
                .filter(fits)
                .for_each(|own| agenda.propose(shape, own, false)),
        }
        agenda
    }

    fn phase(&mut self, mut agenda: Agenda<'_>, region: &Region, limit: u64) -> Option<Found> {
        let to_beat = limit.checked_add(crossing(self.mesh)).filter(|limit| *limit < u64::MAX / 2);
        agenda.run(to_beat, PHASE);
        let built = agenda
            .outcome()
            .map_err(|problem| self.refusal = self.refusal.take().or(problem))
            .ok()?;
        let (period, placement) =
            (built.cost.period, self.is_main(region).then_some(built.placement));
        (period < limit).then(|| Found { nests: vec![Nest::Phase(built.code)], period, placement })
    }
}
