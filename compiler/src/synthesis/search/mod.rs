//! Fills the holes of a design. This is the one place that tries alternatives.
//!
//! A *candidate* is a design that is partly decided. It has a lower bound on its time long before it
//! has a program, so few programs are built.

mod agenda;
mod candidate;
mod finals;
pub(super) mod layout;
mod ledger;
mod phases;
mod placements;
mod shapes;
mod steps;
mod variants;

use std::cmp::Reverse;
use std::rc::Rc;

use systole_simulator::Program;

use super::codegen::{Nest, link};
use super::cost::weights::{IDLE_MESH, NARROWER, WHOLE_BUDGET};
use super::cost::{Cost, traffic};
use super::dependence::Graph;
use super::design::{Choices, PhaseChoices};
use super::lower::{Failure, Solution, lower};
use super::mapping::Placement;
use super::partition::{Region, blame};
use super::target::Target;
use crate::Objective;
use crate::diagnostic::{Files, Problem, Result};
use crate::front::rec::System;
use agenda::Agenda;
use finals::Reach;
use ledger::Ledger;
use variants::Variant;

pub(crate) use shapes::Shape;

/// After so many objections of the checker, the search gives up.
const MOST_OBJECTIONS: usize = 8;

pub(crate) struct Search<'a> {
    system: &'a System,
    target: Target<'a>,
    /// The design whose holes are to be filled.
    given: Choices,
    /// The choices of a phase that it says nothing of.
    holes: PhaseChoices,
    /// The dependence graphs that are worth a try.
    variants: Vec<Rc<Variant>>,
    ledger: Ledger,
    /// The first reason why the system as a whole has no parallel schedule.
    obstacle: Option<Problem>,
    objections: Vec<Problem>,
}

/// A design that has been built and counted.
struct Found {
    choices: Choices,
    /// That of the phase with the most work.
    placement: Placement,
    program: Program,
    cost: Cost,
    /// Whether it feeds some value to each cell of an edge, step after step.
    repeats_feeds: bool,
}

/// The designs that may yet win, and the reasons why others could not be built.
#[derive(Default)]
struct Field {
    best: Option<usize>,
    found: Vec<Found>,
    /// A design was found, but it is past a limit. That tells more than any other refusal.
    limit: Option<Problem>,
    refusal: Option<Problem>,
}

impl<'a> Search<'a> {
    pub(crate) fn new(system: &'a System, target: Target<'a>, given: Choices) -> Self {
        let ledger = Ledger::new(target.options.logs_search);
        Self {
            system,
            target,
            given,
            holes: PhaseChoices::default(),
            variants: Vec::new(),
            ledger,
            obstacle: None,
            objections: Vec::new(),
        }
    }

    /// The best design that the checker accepts. One with no holes is built as it is.
    pub(crate) fn best(&mut self) -> Result<Solution> {
        if !self.given.has_holes(&self.target) {
            return lower(self.system, &self.target, &self.given).map_err(
                |failure| match failure {
                    Failure::Illegal(problem) => problem,
                    Failure::Wrong(problem) => objection(problem)
                        .hint("leave out a line, and the search will find another"),
                },
            );
        }
        self.variants = variants::variants(self.system, &self.given, &self.target, false)?;
        loop {
            let field = self.field()?;
            let winner = self.finals(field, Reach::AllPlacements)?;
            match self.lowered(&winner) {
                Err(problem) if self.objections.len() < MOST_OBJECTIONS => {
                    self.objections.push(problem);
                    self.ledger.ban(winner.choices);
                }
                outcome => return outcome,
            }
        }
    }

    fn lowered(&self, found: &Found) -> Result<Solution> {
        lower(self.system, &self.target, &found.choices)
            .map_err(|(Failure::Illegal(problem) | Failure::Wrong(problem))| objection(problem))
    }

    fn field(&mut self) -> Result<Field> {
        let mut field = self.contest();
        // Loops along the indices as they are written can follow the order of an evaluation.
        if field.best.is_none() && field.limit.is_none() && self.given.layout.is_none() {
            self.variants = variants::variants(self.system, &self.given, &self.target, true)?;
            let obstacle = self.obstacle.take();
            field = Field { refusal: field.refusal, ..self.contest() };
            self.obstacle = obstacle;
        }
        Ok(field)
    }

    /// Tries the designs of one phase, and those of several.
    fn contest(&mut self) -> Field {
        let mut field = Field::default();
        let mut has_tried_phases = self.given.only_phase().is_some();
        let is_whole = self.given.parts.is_empty() || has_tried_phases;
        for (rank, placements) in self.rivals().iter().enumerate().filter(|_| is_whole) {
            let mut agenda = self.agenda(placements);
            // If one phase would leave most of a mesh idle, several set the mark to beat.
            let even =
                self.target.mesh.map(|mesh| self.target.even_time(self.variants[0].work, mesh));
            if !has_tried_phases && even.is_some_and(|even| agenda.least_time() > IDLE_MESH * even)
            {
                self.in_phases(&self.given, &mut field);
                has_tried_phases = true;
            }
            agenda.run(
                field.cost(),
                if field.best.is_some() && rank > 0 {
                    NARROWER.of(WHOLE_BUDGET)
                } else {
                    WHOLE_BUDGET
                },
            );
            let refusal = self.enter(&agenda, &mut field).filter(|_| rank == 0);
            field.refusal = refusal.clone().or(field.refusal);
            self.obstacle = self.obstacle.take().or(refusal);
        }
        if !has_tried_phases {
            self.in_phases(&self.given, &mut field);
        }
        field
    }

    /// The best design for each placement, or why there is none. The first is [`Self::best`].
    pub(crate) fn survey(&mut self) -> Result<Vec<(String, Result<Solution>)>> {
        let best = self.best();
        if self.variants.is_empty() {
            return best.map(|best| vec![(best.place(), Ok(best))]);
        }
        let (taken, axes) = (best.as_ref().ok().map(Solution::placement), &self.given.axes);
        let mut outcomes = Vec::from_iter(best.map(|best| (best.place(), Ok(best))));
        for placement in
            self.rivals().into_iter().take(1).flatten().filter(|one| Some(*one) != taken)
        {
            let (mut agenda, mut field) = (self.agenda(&[placement]), Field::default());
            agenda.run(None, WHOLE_BUDGET);
            field.refusal = self.enter(&agenda, &mut field);
            if field.best.is_none() && !placement.is_slanted() && self.given.parts.is_empty() {
                let main = PhaseChoices { place: Some(placement), ..self.given.main.clone() };
                self.in_phases(&Choices { main, ..self.given.clone() }, &mut field);
            }
            let outcome = self.finals(field, Reach::Field).and_then(|winner| self.lowered(&winner));
            outcomes.push((placement.written(axes), outcome));
        }
        Ok(outcomes)
    }

    /// What a user should know of a design: objections on the way to it, rewrites that did
    /// nothing, and why it has one cell.
    pub(crate) fn notes(&self, solution: &Solution) -> Vec<Problem> {
        let graph = &solution.graph;
        let objections =
            self.objections.iter().map(|problem| problem.clone().hint("the next design was taken"));
        let idle = self
            .given
            .rewrites
            .iter()
            .flatten()
            .filter(|asked| !graph.rewrites.iter().any(|made| made.is_like(asked)));
        let idle = idle.map(|rewrite| {
            Problem::new(format!("the rewrite `{rewrite}` does not apply here, and was left out"))
        });
        let has_room = || {
            !self.variants.is_empty() && self.placements().iter().any(|one| one.dimensions() > 0)
        };
        let cyclic = || {
            blame(
                graph,
                &Region::whole(graph).open(graph),
                "these dependences leave more cells too little to do",
            )
        };
        let lonely = (solution.placement().dimensions() == 0 && has_room()).then(|| {
            Some(self.obstacle.clone().or_else(cyclic)?.prefixed("this runs in one cell"))
        });
        objections.chain(idle).chain(lonely.flatten()).collect()
    }

    pub(crate) fn given(&self) -> &Choices {
        &self.given
    }

    /// The candidates, with their estimates and why each fell.
    pub(crate) fn log(&self, files: &Files) -> String {
        self.ledger.written(files)
    }

    /// The choices that are given for the system as one phase.
    fn pins(&self) -> &PhaseChoices {
        self.given.only_phase().unwrap_or(&self.given.main)
    }

    /// The placements, in groups that compete on equal terms. With no fixed mesh, one of fewer
    /// dimensions is judged against the others, so it comes after them.
    fn rivals(&self) -> Vec<Vec<Placement>> {
        let rank = |one: &Placement| self.target.mesh.is_none().then(|| Reverse(one.dimensions()));
        let mut all = self.placements();
        all.sort_by_key(rank);
        all.chunk_by(|a, b| rank(a) == rank(b)).map(<[_]>::to_vec).collect()
    }

    /// Adds what an agenda has built to the field. If that is nothing, it gives the reason.
    fn enter(&self, agenda: &Agenda<'_>, field: &mut Field) -> Option<Problem> {
        for built in agenda.finalists() {
            let nests = [Nest::Phase(built.code.clone())];
            field.enter(self.found(&built.graph, &nests, built.placement(), None), &self.target);
        }
        agenda.refusal()
    }

    fn found(
        &self,
        graph: &Graph,
        nests: &[Nest],
        placement: Placement,
        mesh: Option<Placement>,
    ) -> Result<Found> {
        let program = link(graph, nests, &self.target)?.program;
        let cost = Cost::of(&program, &self.target);
        cost.check(&self.target)?;
        let repeats_feeds = Nest::phases(nests).iter().any(|code| code.plan.repeats_feeds);
        Ok(Found {
            choices: Choices::of(graph, nests, mesh),
            placement,
            program,
            cost,
            repeats_feeds,
        })
    }
}

impl Found {
    /// Whether it has half the cells of another, or half its traffic either way.
    fn is_leaner(&self, other: &Self) -> bool {
        let [[fed, read], [its_fed, its_read]] = [self, other].map(|one| traffic(&one.program));
        let moves_less =
            (2.0 * fed < its_fed || 2.0 * read < its_read) && fed + read < its_fed + its_read;
        2 * self.cost.cells <= other.cost.cells || moves_less
    }
}

impl Field {
    fn cost(&self) -> Option<Cost> {
        self.best.map(|best| self.found[best].cost)
    }

    /// With no fixed mesh, a design of fewer dimensions must be no worse in period.
    fn enter(&mut self, rival: Result<Found>, target: &Target<'_>) {
        let rival = match rival {
            Ok(rival) => rival,
            Err(limit) => return self.limit = self.limit.take().or(Some(limit)),
        };
        let best = self.best.map(|best| &self.found[best]);
        if best.is_some_and(|best| {
            target.mesh.is_none()
                && rival.placement.dimensions() < best.placement.dimensions()
                && rival.cost.period > best.cost.period
        }) {
            return;
        }
        if best.is_none_or(|best| rival.cost < best.cost) {
            self.best = Some(self.found.len());
        }
        self.found.push(rival);
    }

    /// The best, unless one that is nearly as fast has half its cells, or half its traffic
    /// either way.
    fn winner(mut self, target: &Target<'_>) -> Result<Found> {
        let Some(best) = self.best.map(|best| self.found.remove(best)) else {
            let unknown = || Problem::new("no design was found for this system");
            return Err(self.limit.or(self.refusal).unwrap_or_else(unknown));
        };
        self.found.retain(|rival| {
            target.options.minimize == Objective::Time && rival.cost.time <= best.cost.nearly()
        });
        self.found.retain(|rival| rival.is_leaner(&best));
        Ok(self.found.into_iter().min_by_key(|rival| rival.cost).unwrap_or(best))
    }
}

fn objection(problem: Problem) -> Problem {
    problem.prefixed("the compiler made a wrong program, and its checker refused it")
}
