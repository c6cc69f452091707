//! A design: every choice that turns a system into a program. It names no size.
//!
//! A choice that is `None` is a *hole*, which the search fills. A design with no holes needs no
//! search: [`lower`](super::lower) builds it.

mod parse;
mod print;

use super::codegen::{Code, Nest};
use super::dependence::{Graph, Layout, Rewrite};
use super::mapping::{Bands, Placement};
use super::operations::Preferences;
use super::partition::Reshape;
use super::target::Target;
use crate::polyhedra::Affine;

pub(crate) use print::schedule as written_schedule;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Choices {
    /// The names of the common indices. All forms below are in these.
    pub(crate) axes: Vec<String>,
    pub(crate) rewrites: Option<Vec<Rewrite>>,
    pub(crate) layout: Option<Layout>,
    /// With several phases and no fixed mesh, the mesh is what this placement needs, less the cells
    /// that no phase uses.
    pub(crate) mesh: Option<Placement>,
    /// The phases in their sequences and loops. With none, how to cut the system is a hole.
    pub(crate) parts: Vec<Part>,
    /// While that is a hole, the choices for the phase that will have the most work.
    pub(crate) main: PhaseChoices,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Part {
    Phase(PhaseChoices),
    /// A loop of the host, by its counter.
    Loop(Affine, Vec<Part>),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct PhaseChoices {
    /// The variables that it computes. They are for the reader: the number of parts tells the cut.
    pub(crate) title: String,
    pub(crate) place: Option<Placement>,
    /// Whether the rows, and the columns, are counted from the far end.
    pub(crate) mirror: Option<[bool; 2]>,
    pub(crate) tiles: Option<Tiling>,
    /// For each stage, the counters of its loops, outermost first.
    pub(crate) schedule: Option<Vec<Vec<Affine>>>,
    pub(crate) route: Option<Routing>,
    pub(crate) lanes: Option<i64>,
}

/// How the work is fitted to the cells.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Tiling {
    /// Whether each cell holds a block of points.
    pub(crate) has_blocks: bool,
    pub(crate) reshape: Reshape,
    /// Whether a tile's values enter and leave while its neighbours in time compute.
    pub(crate) overlaps: bool,
    /// Whether each row of the mesh takes the next tile of a linear design.
    pub(crate) is_stacked: bool,
    pub(crate) bands: Bands,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Routing {
    /// Whether ring shifts keep a moving pivot in the first line.
    pub(crate) has_ring: bool,
    /// Whether a value that all cells of an edge want enters at one of them, and is broadcast.
    pub(crate) feeds_once: bool,
    pub(crate) preferences: Preferences,
}

impl Choices {
    /// The design that some phases were built by. Each form keeps the choices that it was given.
    pub(crate) fn of(graph: &Graph, nests: &[Nest], mesh: Option<Placement>) -> Self {
        fn part(nest: &Nest) -> Part {
            match nest {
                Nest::Phase(code) => Part::Phase(PhaseChoices::of(code)),
                Nest::Loop(region, body) => {
                    let counter = region.outer.last().map(|inner| inner.counter);
                    Part::Loop(counter.unwrap_or_default(), body.iter().map(part).collect())
                }
            }
        }
        Self {
            axes: graph.axes.clone(),
            rewrites: Some(graph.rewrites.clone()),
            layout: Some(graph.layout.clone()),
            mesh,
            parts: nests.iter().map(part).collect(),
            main: PhaseChoices::default(),
        }
    }

    /// Its phase, if it is one phase in no loop.
    pub(crate) fn only_phase(&self) -> Option<&PhaseChoices> {
        match &self.parts[..] {
            [Part::Phase(only)] => Some(only),
            _ => None,
        }
    }

    pub(crate) fn phases(&self) -> Vec<&PhaseChoices> {
        fn within(part: &Part) -> Vec<&PhaseChoices> {
            match part {
                Part::Phase(phase) => vec![phase],
                Part::Loop(_, body) => body.iter().flat_map(within).collect(),
            }
        }
        self.parts.iter().flat_map(within).collect()
    }

    pub(crate) fn phases_mut(&mut self) -> Vec<&mut PhaseChoices> {
        fn within(part: &mut Part) -> Vec<&mut PhaseChoices> {
            match part {
                Part::Phase(phase) => vec![phase],
                Part::Loop(_, body) => body.iter_mut().flat_map(within).collect(),
            }
        }
        self.parts.iter_mut().flat_map(within).collect()
    }

    pub(crate) fn has_holes(&self, target: &Target<'_>) -> bool {
        let lacks_a_mesh = self.mesh.is_none() && target.mesh.is_none();
        self.rewrites.is_none()
            || self.layout.is_none()
            || self.parts.is_empty()
            || lacks_a_mesh && self.only_phase().is_none()
            || self.phases().iter().any(|phase| phase.has_holes(target))
    }
}

impl PhaseChoices {
    pub(crate) fn of(code: &Code) -> Self {
        let (plan, flow) = (&code.plan, &code.plan.flow);
        let (graph, allocation) = (flow.graph(), &flow.map.allocation);
        Self {
            title: flow.map.phase.title(),
            place: Some(allocation.placement),
            mirror: Some(allocation.mirror),
            tiles: Some(Tiling {
                has_blocks: graph.is_blocked,
                reshape: flow.map.phase.reshape.clone(),
                overlaps: plan.is_overlapped(),
                is_stacked: allocation.is_stacked(),
                bands: plan.resources.bands,
            }),
            schedule: Some(flow.map.stages.iter().map(|stage| stage.counters()).collect()),
            route: Some(Routing {
                has_ring: !flow.rings.is_empty(),
                feeds_once: plan.resources.feeds_once && plan.repeats_feeds,
                preferences: plan.ways.clone(),
            }),
            lanes: Some(plan.resources.lanes),
        }
    }

    fn has_holes(&self, target: &Target<'_>) -> bool {
        self.place.is_none()
            || self.mirror.is_none()
            || self.tiles.is_none()
            || self.schedule.is_none()
            || self.route.is_none()
            || self.lanes.is_none() && target.has_lanes()
    }
}

/// The names of a phase's axes: an index that is wrapped has one more, for the place in its line.
fn phase_axes(axes: &[String]) -> Vec<String> {
    let mut point = String::from("point");
    while axes.contains(&point) {
        point.push('_');
    }
    [axes, &[point]].concat()
}
