//! The search for a good mapping: over placements, their mirror images, and timings.
//!
//! Each mapping that is tried is compiled in full, and judged by the program that it gives.

mod busiest;
mod cost;
mod floor;
mod layout;
mod place;
mod timing;

use std::cell::Cell;
use std::rc::Rc;

use systole_simulator::{Domain, Program};

use crate::CompileOptions;
use crate::diagnostic::{Problem, Result, Span};
use crate::emit::{Obstacle, emit};
use crate::flow::Flow;
use crate::front::header::Statics;
use crate::front::rec::System;
use crate::graph::{Graph, reversible};
use timing::{Kind, Scheduler, Stage, Timing, stagings};

pub(crate) use busiest::busiest;
pub(crate) use cost::diagonals;
pub(crate) use floor::{COL, Floor, ROW, TIME, flow};
pub(crate) use layout::Layout;
pub(crate) use place::Placement;

/// How many timings of a stage are compared, once one has been found to work.
const RIVALS: usize = 5;
/// How much a search may compile, counted in tasks and statements. It is a count and not a time,
/// so that every machine finds the same program.
const EFFORT: usize = 1000;
const LEADERS: usize = 2;

/// A system on a mesh.
pub(crate) struct Mapping {
    pub(crate) graph: Rc<Graph>,
    pub(crate) placement: Placement,
    pub(crate) layout: Layout,
    pub(crate) program: Program,
    /// Time, cells and registers: less is better, in that order.
    cost: (u64, usize, usize),
}

impl Mapping {
    pub(crate) fn place(&self) -> String {
        self.placement.written(&self.graph.axes)
    }
}

pub(crate) struct Mapper<'a> {
    /// One for each embedding and each direction of the reductions, with its ways to form stages.
    graphs: Vec<(Rc<Graph>, Vec<Vec<Stage>>)>,
    /// The placement that was asked for.
    asked: Option<Placement>,
    domain: &'a Domain,
    options: &'a CompileOptions,
    /// The least time so far. A timing with too many steps to match it is not compiled.
    to_beat: Cell<u64>,
    /// Spent so far, over all mappings.
    effort: Cell<usize>,
    was_cut_short: Cell<bool>,
}

impl<'a> Mapper<'a> {
    pub(crate) fn new(
        system: &System,
        statics: &Statics,
        domain: &'a Domain,
        options: &'a CompileOptions,
    ) -> Result<Self> {
        if options.alu == 0 {
            return Err(Problem::new("--alu must be at least 1"));
        }
        if options.mesh.is_some_and(|(rows, cols)| rows == 0 || cols == 0) {
            return Err(Problem::new("a mesh needs at least one row and one column"));
        }
        let (asked, axes) = match &options.place {
            Some(text) => Placement::parse(text, system, statics)
                .map(|(placement, axes)| (Some(placement), axes))?,
            None => (None, place::axes(system)),
        };
        let mut graphs = Vec::new();
        for descending in directions(reversible(system, domain)) {
            for graph in Graph::variants(system, &axes, &descending, domain)? {
                let stagings = stagings(&graph);
                graphs.push((Rc::new(graph), stagings));
            }
        }
        Ok(Self {
            graphs,
            asked,
            domain,
            options,
            to_beat: Cell::new(u64::MAX),
            effort: Cell::new(0),
            was_cut_short: Cell::new(false),
        })
    }

    /// The mapping with the least time, and then the fewest cells. Each candidate gets a share
    /// of the effort, and the leaders get a second look with more.
    pub(crate) fn best(&self) -> Result<Mapping> {
        let rank = |outcome: &Result<Mapping>| {
            outcome.as_ref().map(|mapping| (mapping.cost.0, mapping.cost.1)).map_err(drop)
        };
        let mut outcomes: Vec<_> =
            self.survey(false).into_iter().map(|(_, outcome)| outcome).collect();
        outcomes.sort_by_key(rank);
        for outcome in outcomes
            .iter_mut()
            .take(LEADERS)
            .filter(|_| self.asked.is_none() && self.was_cut_short.get())
        {
            if let Ok(mapping) = outcome
                && let Ok(again) = self.at(mapping.placement, EFFORT / LEADERS)
                && again.cost < mapping.cost
            {
                *mapping = again;
            }
        }
        let best = outcomes.into_iter().min_by_key(rank).unwrap_or_else(|| Err(no_placement()))?;
        let most = self.options.limits.diagonals;
        if diagonals(&best.program.body, &mut Vec::new()) > most {
            let message = format!("the program would be past the limit on diagonals ({most})");
            return Err(Problem::new(message).hint("--max-diagonals raises it"));
        }
        Ok(best)
    }

    /// The outcome for each candidate placement. The mesh has one dimension fewer than the index
    /// space, and at most two; fewer only if nothing else works, or if the mesh is fixed anyway.
    /// Unless `in_full`, a candidate is given up once it seems unable to win.
    pub(crate) fn survey(&self, in_full: bool) -> Vec<(String, Result<Mapping>)> {
        let graph = &self.graphs[0].0;
        let attempt = |placement: Placement, effort: usize| {
            (placement.written(&graph.axes), self.at(placement, effort))
        };
        if let Some(placement) = self.asked {
            return vec![attempt(placement, EFFORT)];
        }
        let is_tall = self.options.mesh.is_some_and(|(rows, cols)| rows > cols);
        let mut outcomes: Vec<(String, Result<Mapping>)> = Vec::new();
        for dimensions in (0..=graph.axes.len().saturating_sub(1).min(2)).rev() {
            let (candidates, start) = (Placement::candidates(graph, dimensions), self.effort.get());
            let effort =
                if in_full { EFFORT } else { EFFORT / candidates.len() / dimensions.max(1) };
            for placement in candidates {
                if in_full {
                    self.to_beat.set(u64::MAX);
                } else if placement.is_slanted() && self.has_spent(start + EFFORT) {
                    break;
                }
                let own = attempt(placement, effort);
                // Rows and columns are not alike: only columns may differ within a diagonal.
                let transposed = (dimensions == 2 || dimensions == 1 && is_tall)
                    .then(|| attempt(placement.transposed(), effort));
                let time = |outcome: &Result<Mapping>| {
                    outcome.as_ref().map_or(u64::MAX, |mapping| mapping.cost.0)
                };
                let transposed = transposed.filter(|other| time(&other.1) < time(&own.1));
                outcomes.extend([own].into_iter().chain(transposed));
            }
            if outcomes.iter().any(|(_, outcome)| outcome.is_ok())
                && (self.options.mesh.is_none() || dimensions < 2)
            {
                break;
            }
        }
        outcomes
    }

    /// Whether the effort so far is past `limit`. The search goes on until it has some mapping.
    fn has_spent(&self, limit: usize) -> bool {
        let is_spent = self.effort.get() > limit && self.to_beat.get() < u64::MAX;
        self.was_cut_short.set(self.was_cut_short.get() || is_spent);
        is_spent
    }

    /// The best that `effort` finds for one placement, trying the likeliest variants first.
    fn at(&self, placement: Placement, effort: usize) -> Result<Mapping> {
        let (limit, mut variants, mut outcomes) =
            (self.effort.get() + effort, Vec::new(), Vec::new());
        for (graph, stagings) in &self.graphs {
            let (floors, refusals): (Vec<_>, Vec<_>) =
                Floor::mirrorings(graph, placement, self.options)
                    .into_iter()
                    .partition(Result::is_ok);
            outcomes.extend(refusals.into_iter().filter_map(Result::err).map(Err));
            for (mirroring, floor) in floors.into_iter().flatten().enumerate() {
                variants.extend(
                    stagings.iter().enumerate().map(|(staging, stages)| {
                        ((mirroring, staging), graph, floor.clone(), stages)
                    }),
                );
            }
        }
        variants.sort_by_key(|(rank, ..)| *rank);
        let affordable = variants.iter().take_while(|_| !self.has_spent(limit));
        best_of(
            affordable
                .map(|(_, graph, floor, stages)| self.timed(graph, placement, floor, stages, limit))
                .chain(outcomes),
        )
    }

    /// Works down the timings of each stage until all can be compiled, then tries their rivals.
    fn timed(
        &self,
        graph: &Rc<Graph>,
        placement: Placement,
        floor: &Floor,
        stages: &[Stage],
        limit: usize,
    ) -> Result<Mapping> {
        let mut queues: Vec<_> =
            stages.iter().map(|stage| Queue::new(Scheduler::new(graph, floor, stage))).collect();
        let mut chosen: Vec<_> = queues
            .iter_mut()
            .map(|queue| queue.next().ok_or_else(|| queue.scheduler.obstacle()))
            .collect::<Result<_>>()?;
        let build = |chosen: &[Timing]| {
            self.build(graph, placement, Layout::new(graph, floor, stages, chosen))
        };
        let mut first_problem = None;
        let mut best = loop {
            let (stage, problem) = match build(&chosen) {
                Ok(mapping) => break mapping,
                Err(Miss::Obstacle(Obstacle { stage, problem })) => (stage, problem),
                Err(Miss::TooSlow(stage)) => {
                    queues[stage].kinds.clear();
                    (stage, Problem::new("another mapping is faster"))
                }
            };
            let problem = first_problem.get_or_insert(problem);
            let next = if self.has_spent(limit) { None } else { queues[stage].next() };
            chosen[stage] = next.ok_or_else(|| problem.clone())?;
        };
        // The order of the loops does not make up for being several times slower.
        let is_in_the_race = best.cost.0 / 4 <= self.to_beat.get();
        for (stage, queue) in queues.into_iter().enumerate().filter(|_| is_in_the_race) {
            let rivals = if queue.kinds.contains(&Kind::Skewed) { RIVALS } else { 1 };
            for rival in queue.offers.take(rivals).take_while(|_| !self.has_spent(limit)) {
                let kept = std::mem::replace(&mut chosen[stage], rival);
                match build(&chosen) {
                    Ok(mapping) if mapping.cost < best.cost => best = mapping,
                    _ => chosen[stage] = kept,
                }
            }
        }
        Ok(best)
    }

    fn build(
        &self,
        graph: &Rc<Graph>,
        placement: Placement,
        layout: Result<Layout, Obstacle>,
    ) -> Result<Mapping, Miss> {
        self.effort.set(self.effort.get() + graph.statements.node_count().div_ceil(2));
        let layout = layout.map_err(Miss::Obstacle)?;
        let least = layout.least_periods(graph, self.options.alu, self.to_beat.get());
        let crossing = (layout.floor.tile[ROW] + layout.floor.tile[COL] - 2) as u64;
        if least.iter().fold(crossing, |sum, period| sum.saturating_add(*period))
            > self.to_beat.get()
        {
            return Err(Miss::TooSlow(
                (0..least.len()).max_by_key(|stage| least[*stage]).unwrap_or(0),
            ));
        }
        let flow = Flow::new(graph, &layout);
        self.effort.set(self.effort.get() + flow.tasks.len());
        let program = emit(&flow, self.domain, self.options).map_err(Miss::Obstacle)?;
        let cost = (cost::time(&program), program.rows * program.cols, program.registers.len());
        self.to_beat.set(self.to_beat.get().min(cost.0));
        Ok(Mapping { graph: graph.clone(), placement, layout, program, cost })
    }
}

/// Why some timings gave no mapping.
enum Miss {
    Obstacle(Obstacle),
    /// With the stage that takes longest.
    TooSlow(usize),
}

/// The first of the cheapest, or else the first failure.
fn best_of(outcomes: impl IntoIterator<Item = Result<Mapping>>) -> Result<Mapping> {
    let best = outcomes
        .into_iter()
        .min_by_key(|outcome| outcome.as_ref().map(|mapping| mapping.cost).map_err(drop));
    best.unwrap_or_else(|| Err(no_placement()))
}

fn no_placement() -> Problem {
    Problem::new("there is no placement to try")
}

/// Which reductions to run downwards: none, all, and each one or all but that one.
fn directions(reductions: Vec<Span>) -> Vec<Vec<Span>> {
    let mut all = vec![Vec::new(), reductions.clone()];
    for one in reductions.iter().take(4) {
        all.extend([vec![*one], reductions.iter().copied().filter(|other| other != one).collect()]);
    }
    all.into_iter().fold(Vec::new(), |mut distinct, choice| {
        if !distinct.contains(&choice) {
            distinct.push(choice);
        }
        distinct
    })
}

/// The timings of one stage, with the slower kinds found only when they are needed.
struct Queue<'a> {
    scheduler: Scheduler<'a>,
    /// Those still to come, the next one last.
    kinds: Vec<Kind>,
    offers: std::vec::IntoIter<Timing>,
}

impl<'a> Queue<'a> {
    fn new(scheduler: Scheduler<'a>) -> Self {
        Self {
            scheduler,
            kinds: vec![Kind::Serial, Kind::Skewed, Kind::Plain],
            offers: Vec::new().into_iter(),
        }
    }

    fn next(&mut self) -> Option<Timing> {
        while self.offers.len() == 0 {
            self.offers = self.scheduler.offers(self.kinds.pop()?).into_iter();
        }
        self.offers.next()
    }
}
