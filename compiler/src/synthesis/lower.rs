//! Builds a design that has no holes. This is the order of the passes; nothing here searches.

use std::rc::Rc;

use systole_simulator::Program;

use super::codegen::{Code, Linked, Nest, link};
use super::cost::{Cost, main_statement};
use super::dependence::{Graph, block, block_factors};
use super::design::{Choices, Part, PhaseChoices};
use super::flow::Flow;
use super::mapping::{Allocation, COL, Placement, ROW, Scheduler, SpaceTimeMap};
use super::operations::{Plan, Resources};
use super::partition::{Phase, Position, Region};
use super::target::Target;
use crate::check::check;
use crate::diagnostic::{Problem, Result};
use crate::front::rec::System;
use crate::polyhedra::Size;

/// A system on a mesh, with every form on the way there.
#[derive(Clone)]
pub(crate) struct Solution {
    pub(crate) choices: Choices,
    pub(crate) graph: Rc<Graph>,
    pub(crate) nests: Vec<Nest>,
    pub(crate) program: Program,
}

/// Why a design gives no program.
pub(crate) enum Failure {
    /// The design does not fit the system or the machine.
    Illegal(Problem),
    /// The checker objects to the program: a fault of the compiler.
    Wrong(Problem),
}

pub(crate) fn lower(
    system: &System,
    target: &Target<'_>,
    choices: &Choices,
) -> Result<Solution, Failure> {
    let (graph, nests, linked) = unchecked(system, target, choices).map_err(Failure::Illegal)?;
    check(&graph, &linked.program, &|assignment| linked.claims(assignment))
        .map_err(Failure::Wrong)?;
    let choices = Choices::of(&graph, &nests, choices.mesh);
    Ok(Solution { choices, graph, nests, program: linked.finished() })
}

/// From equations to a linked program.
pub(crate) fn unchecked(
    system: &System,
    target: &Target<'_>,
    choices: &Choices,
) -> Result<(Rc<Graph>, Vec<Nest>, Linked)> {
    let (rewrites, layout) =
        (choices.rewrites.clone().unwrap_or_default(), choices.layout.clone().unwrap_or_default());
    let graph =
        Graph::new(system, &rewrites, target)?.laid_out(&choices.axes, &layout).folded(&rewrites);
    let graph = Rc::new(in_blocks(graph, choices, target)?);
    let parts = regions(&graph, &Region::whole(&graph), &choices.parts, Position::WHOLE)?;
    let mesh = mesh(&graph, &parts, choices, target)?;
    let nests = nests(&parts, &|region, position, choices| {
        phase(Phase::cut(&graph, region), position, choices, mesh, target)
    })?;
    let linked = link(&graph, &nests, target)?;
    Cost::of(&linked.program, target).check(target)?;
    Ok((graph, nests, linked))
}

/// From one part of the graph to its diagonals.
fn phase(
    phase: Phase,
    position: Position,
    choices: &PhaseChoices,
    mesh: Option<[Size; 2]>,
    target: &Target<'_>,
) -> Result<Rc<Code>> {
    let PhaseChoices { place, mirror, tiles, schedule, route, lanes, .. } = choices.clone();
    let (place, tiles, route) =
        (place.unwrap_or_default(), tiles.unwrap_or_default(), route.unwrap_or_default());
    let fixed = mesh.and_then(|[rows, cols]| Some([rows.number()?, cols.number()?]));
    let phase = phase.reshaped(&tiles.reshape, place, fixed)?;
    let allocation = Allocation::new(&phase, place, mirror.unwrap_or_default(), mesh)?;
    let allocation = allocation.stacked().filter(|_| tiles.is_stacked).unwrap_or(allocation);
    target.check_size(allocation.counts().mesh)?;
    let stages = Scheduler::given(&phase, &allocation, &schedule.unwrap_or_default(), target.alu)?;
    let overlaps = tiles.overlaps && allocation.may_overlap() && target.has_lanes();
    let flow = Flow::new(Rc::new(SpaceTimeMap::new(Rc::new(phase), allocation, stages)));
    let flow = route.has_ring.then(|| flow.rotated()).flatten().unwrap_or(flow);
    let resources = Resources {
        bands: tiles.bands,
        feeds_once: route.feeds_once,
        ..target.resources(position, lanes.unwrap_or(1), overlaps, route.preferences)
    };
    let code = Code::new(Rc::new(Plan::new(Rc::new(flow), resources)?))?;
    target.check_registers(&code)?;
    Ok(code)
}

fn in_blocks(graph: Graph, choices: &Choices, target: &Target<'_>) -> Result<Graph> {
    let has_blocks =
        |phase: &&PhaseChoices| phase.tiles.as_ref().is_some_and(|tiles| tiles.has_blocks);
    if !choices.phases().iter().any(has_blocks) {
        return Ok(graph);
    }
    let placement = choices.only_phase().and_then(|only| only.place);
    let factors = placement.and_then(|placement| block_factors(&graph, placement.0, target.mesh));
    factors.and_then(|factors| block(&graph, &factors)).ok_or_else(|| {
        Problem::new("this system cannot be cut into blocks at these sizes")
            .hint("blocks need one phase, a placement by plain indices, and few points to a cell")
    })
}

/// A part of a design with the statements that it stands for.
enum Located<'c> {
    Phase(Region, Position, &'c PhaseChoices),
    Loop(Region, Vec<Located<'c>>),
}

fn regions<'c>(
    graph: &Graph,
    region: &Region,
    parts: &'c [Part],
    whole: Position,
) -> Result<Vec<Located<'c>>> {
    let located = region.cut_into(graph, parts.len())?.into_iter().zip(parts).enumerate();
    let part = |(at, (region, part)): (usize, (Region, &'c Part))| match part {
        Part::Phase(choices) => Ok(Located::Phase(region, whole.of_part(at, parts.len()), choices)),
        Part::Loop(counter, body) => {
            let inner = region.inside(graph, *counter)?;
            let body = regions(graph, &inner, body, Position::INSIDE)?;
            Ok(Located::Loop(inner, body))
        }
    };
    located.map(part).collect()
}

type Lowering<'a> = &'a dyn Fn(&Region, Position, &PhaseChoices) -> Result<Rc<Code>>;

fn nests(parts: &[Located<'_>], lowering: Lowering<'_>) -> Result<Vec<Nest>> {
    let nest = |part: &Located<'_>| match part {
        Located::Phase(region, position, choices) => {
            Ok(Nest::Phase(lowering(region, *position, choices)?))
        }
        Located::Loop(region, body) => Ok(Nest::Loop(region.clone(), nests(body, lowering)?)),
    };
    parts.iter().map(nest).collect()
}

/// The mesh that the phases share. One phase by itself takes what it needs.
fn mesh(
    graph: &Graph,
    parts: &[Located<'_>],
    choices: &Choices,
    target: &Target<'_>,
) -> Result<Option<[Size; 2]>> {
    fn used(graph: &Graph, part: &Located<'_>, axis: usize) -> Size {
        match part {
            Located::Phase(region, _, choices) => {
                choices.place.unwrap_or_default().lines(graph, &region.members)[axis]
            }
            Located::Loop(_, body) => {
                body.iter().map(|part| used(graph, part, axis)).fold(1.into(), Size::max)
            }
        }
    }
    let Some(placement) = choices.mesh.filter(|_| target.mesh.is_none()) else {
        return Ok(target.mesh.map(|mesh| mesh.map(Size::from)));
    };
    let whole = placement.lines(graph, &graph.working());
    let side = |axis: usize| {
        let most = parts.iter().map(|part| used(graph, part, axis)).fold(1.into(), Size::max);
        // Only a side of fixed length can be laid down several times.
        match whole[axis].number() {
            Some(lines) if lines < most.typical() => whole[axis],
            _ => most,
        }
    };
    Ok(Some([side(ROW), side(COL)]))
}

impl Solution {
    pub(crate) fn phases(&self) -> Vec<&Rc<Code>> {
        Nest::phases(&self.nests)
    }

    /// That of the phase with the most work.
    pub(crate) fn placement(&self) -> Placement {
        let mut maps = Vec::from_iter(self.phases().into_iter().map(|code| &code.plan.flow.map));
        if maps.len() > 1
            && let Some(main) = main_statement(&self.graph)
        {
            maps.retain(|map| map.phase.computes(main));
        }
        maps.first().map(|map| map.allocation.placement).unwrap_or_default()
    }

    pub(crate) fn place(&self) -> String {
        self.placement().written(&self.graph.axes)
    }
}
