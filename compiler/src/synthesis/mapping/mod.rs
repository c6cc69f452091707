//! The space-time map of a phase: a cell and a step for each point.
//!
//! In a *frame*, variables 0 and 1 are a cell's row and column. The counters of the host's loops
//! follow, and then those of the stage's own. One round of the innermost loop is a *step*.

mod allocation;
mod bands;
mod placement;
mod schedule;
mod verify;

use std::fmt;
use std::ops::{Index, Range};
use std::rc::Rc;

use super::dependence::vector;
use super::form::Form;
use super::partition::{Loop, Phase};
use crate::diagnostic::Problem;
use crate::ids::{StageId, StatementId, TiVec, ti_vec};
use crate::polyhedra::{Affine, MAX_VARIABLES, Polyhedron, compose};

pub(crate) use allocation::{Allocation, Counts, crossing};
pub(crate) use bands::Bands;
pub(crate) use placement::{Placement, axes, linear_forms};
pub(crate) use schedule::Scheduler;

pub(crate) const ROW: usize = 0;
pub(crate) const COL: usize = 1;
pub(crate) const TIME: usize = 2;

/// Why one stage cannot be compiled with its schedule.
#[derive(Clone, Debug)]
pub(crate) struct Obstacle {
    pub(crate) stage: StageId,
    pub(crate) problem: Problem,
}

impl From<Obstacle> for Problem {
    fn from(obstacle: Obstacle) -> Self {
        obstacle.problem
    }
}

#[derive(Clone, Debug)]
pub(crate) struct SpaceTimeMap {
    pub(crate) phase: Rc<Phase>,
    pub(crate) allocation: Allocation,
    /// They run one after another.
    pub(crate) stages: TiVec<StageId, Rc<Stage>>,
    /// For each statement, its stage and its place there.
    places: TiVec<StatementId, (StageId, usize)>,
}

/// Statements that share their loops.
#[derive(Clone, Debug)]
pub(crate) struct Stage {
    pub(crate) members: Vec<StatementId>,
    /// The schedule, outermost loop first.
    pub(crate) loops: Vec<Loop>,
    pub(crate) sites: Vec<Site>,
}

/// Where and when one statement runs.
#[derive(Clone, Debug)]
pub(crate) struct Site {
    /// The frame, as forms in the statement's indices.
    pub(crate) frame: Vec<Affine>,
    /// The other way round: its indices, as forms in the frame.
    pub(crate) indices: Vec<Affine>,
    /// The points of the frame at which it runs.
    pub(crate) guard: Polyhedron,
}

impl Stage {
    pub(crate) fn counters(&self) -> Vec<Affine> {
        self.loops.iter().map(|inner| inner.counter).collect()
    }

    /// `None` if two points of a statement would share a cell and a step.
    pub(crate) fn new(
        phase: &Phase,
        allocation: &Allocation,
        members: &[StatementId],
        loops: Vec<Loop>,
    ) -> Option<Self> {
        let site = |at: &StatementId| {
            let statement = &phase.graph.statements[*at];
            let mut frame = compose(&allocation.cell, &statement.position);
            frame.extend(
                phase.counters(*at).chain(loops.iter().map(|own| own.at(&phase.graph, *at))),
            );
            let (guard, indices) = statement.inverse(&frame)?;
            // Two moments must fit one set, and so must a moment and a tile.
            (frame.len() + loops.len().max(2) < MAX_VARIABLES - 3).then_some(Site {
                frame,
                indices,
                guard,
            })
        };
        let sites = members.iter().map(site).collect::<Option<_>>()?;
        Some(Self { members: members.to_vec(), loops, sites })
    }
}

impl SpaceTimeMap {
    pub(crate) fn new(
        phase: Rc<Phase>,
        allocation: Allocation,
        stages: TiVec<StageId, Rc<Stage>>,
    ) -> Self {
        let mut places = ti_vec![(StageId(0), 0); phase.graph.statements.len()];
        for (number, stage) in stages.iter_enumerated() {
            stage.members.iter().enumerate().for_each(|(place, at)| places[*at] = (number, place));
        }
        let map = Self { phase, allocation, stages, places };
        map.check();
        map
    }

    pub(crate) fn stage_of(&self, statement: StatementId) -> StageId {
        self.places[statement].0
    }

    /// How many loops of the host lie around the phase.
    pub(crate) fn given(&self) -> usize {
        self.phase.outer.len()
    }

    /// The variables of a stage's frame that count its own loops.
    pub(crate) fn steps(&self, stage: StageId) -> Range<usize> {
        TIME + self.given()..TIME + self.given() + self.stages[stage].loops.len()
    }

    /// A name for each variable of a stage's frame.
    pub(crate) fn names(&self, stage: StageId) -> Vec<String> {
        let loops = self.phase.outer.iter().chain(&self.stages[stage].loops);
        let counters = loops.map(|own| counter_name(own, &self.phase.graph.axes));
        ["row", "col"].map(String::from).into_iter().chain(counters).collect()
    }
}

/// The index that a loop counts, if it counts one.
pub(crate) fn counter_name(own: &Loop, axes: &[String]) -> String {
    let axis = (0..axes.len()).find(|axis| Affine::variable(*axis) == own.counter);
    axis.map_or("step", |axis| &axes[axis]).to_owned()
}

impl Index<StatementId> for SpaceTimeMap {
    type Output = Site;

    fn index(&self, statement: StatementId) -> &Site {
        let (stage, place) = self.places[statement];
        &self.stages[stage].sites[place]
    }
}

impl fmt::Display for SpaceTimeMap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (graph, Allocation { cell, used, mesh, tiles, .. }) =
            (&self.phase.graph, &self.allocation);
        let counters = |loops: &[Loop]| {
            vector(&Vec::from_iter(loops.iter().map(|own| own.counter)), &graph.axes)
        };
        if self.given() > 0 {
            writeln!(f, "host loops  {}", counters(&self.phase.outer))?;
        }
        write!(
            f,
            "allocation  {} on {} x {} cells",
            vector(cell, &graph.axes),
            used[ROW],
            used[COL]
        )?;
        match self.allocation.is_tiled() {
            true => writeln!(
                f,
                ", in {} x {} tiles of {} x {}",
                tiles[ROW], tiles[COL], mesh[ROW], mesh[COL]
            )?,
            false => writeln!(f)?,
        }
        for stage in &self.stages {
            writeln!(f, "schedule    {}", counters(&stage.loops))?;
            for (at, site) in stage.members.iter().zip(&stage.sites) {
                let (cell, step) = site.frame.split_at(TIME);
                let [cell, step] =
                    [cell, step].map(|forms| vector(forms, &graph.statements[*at].indices));
                writeln!(f, "  {} in cell {cell} at step {step}", graph.head(*at))?;
            }
        }
        Ok(())
    }
}
