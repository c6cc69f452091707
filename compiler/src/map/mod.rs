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
use crate::graph::{Graph, reversible};
use crate::header::Statics;
use crate::rec::System;
use timing::{Kind, Scheduler, Stage, Timing, stagings};

pub(crate) use busiest::busiest;
pub(crate) use cost::diagonals;
pub(crate) use floor::{COL, Floor, ROW, TIME, flow};
pub(crate) use layout::Layout;
pub(crate) use place::Placement;

/// How many timings of a stage are compared, once one has been found to work.
const RIVALS: usize = 5;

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
        Ok(Self { graphs, asked, domain, options, to_beat: Cell::new(u64::MAX) })
    }

    /// The mapping with the least time, and then the fewest cells.
    pub(crate) fn best(&self) -> Result<Mapping> {
        let best = best_of(self.survey(false).into_iter().map(|(_, outcome)| outcome))?;
        let most = self.options.limits.diagonals;
        if diagonals(&best.program.body, &mut Vec::new()) > most {
            let message = format!("the program would be past the limit on diagonals ({most})");
            return Err(Problem::new(message).hint("--max-diagonals raises it"));
        }
        Ok(best)
    }

    /// The outcome for each candidate placement. The mesh has one dimension fewer than the index
    /// space, and at most two; fewer only if nothing else works, or to fit a fixed mesh.
    /// Unless `in_full`, one that cannot be the best may be given up.
    pub(crate) fn survey(&self, in_full: bool) -> Vec<(String, Result<Mapping>)> {
        let graph = &self.graphs[0].0;
        let attempt = |placement: Placement| (placement.written(&graph.axes), self.at(placement));
        if let Some(placement) = self.asked {
            return vec![attempt(placement)];
        }
        let is_line = self.options.mesh.is_some_and(|(rows, cols)| rows == 1 || cols == 1);
        let is_tall = self.options.mesh.is_some_and(|(rows, cols)| rows > cols);
        let mut outcomes = Vec::new();
        for dimensions in (0..=graph.axes.len().saturating_sub(1).min(2)).rev() {
            for placement in Placement::candidates(graph, dimensions) {
                if in_full {
                    self.to_beat.set(u64::MAX);
                }
                outcomes.push(attempt(placement));
                // Rows and columns are not alike: only columns may differ within a diagonal.
                if dimensions == 2 || dimensions == 1 && is_tall {
                    let (transposed, last) =
                        (attempt(placement.transposed()), &outcomes[outcomes.len() - 1].1);
                    if transposed.1.as_ref().is_ok_and(|new| {
                        last.as_ref().ok().is_none_or(|old| new.cost.0 < old.cost.0)
                    }) {
                        outcomes.push(transposed);
                    }
                }
            }
            if outcomes.iter().any(|(_, outcome)| outcome.is_ok()) && !(dimensions == 2 && is_line)
            {
                break;
            }
        }
        outcomes
    }

    fn at(&self, placement: Placement) -> Result<Mapping> {
        let mut outcomes = Vec::new();
        for (graph, stagings) in &self.graphs {
            for floor in Floor::mirrorings(graph, placement, self.options) {
                match floor {
                    Ok(floor) => outcomes.extend(
                        stagings.iter().map(|stages| self.timed(graph, placement, &floor, stages)),
                    ),
                    Err(problem) => outcomes.push(Err(problem)),
                }
            }
        }
        best_of(outcomes)
    }

    /// Works down the timings of each stage until all can be compiled, then tries their rivals.
    fn timed(
        &self,
        graph: &Rc<Graph>,
        placement: Placement,
        floor: &Floor,
        stages: &[Stage],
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
            chosen[stage] = queues[stage].next().ok_or_else(|| problem.clone())?;
        };
        for (stage, queue) in queues.into_iter().enumerate() {
            let rivals = if queue.kinds.contains(&Kind::Skewed) { RIVALS } else { 1 };
            for rival in queue.offers.take(rivals) {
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
        let program =
            emit(&Flow::new(graph, &layout), self.domain, self.options).map_err(Miss::Obstacle)?;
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
    best.unwrap_or_else(|| Err(Problem::new("there is no placement to try")))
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
