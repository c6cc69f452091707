//! A design of one phase that is partly decided, with the forms that have been made of it so far.

use std::cell::RefCell;
use std::collections::HashSet;
use std::rc::Rc;

use super::shapes::Shape;
use super::variants::Variant;
use crate::ids::{StageId, TiVec};
use crate::synthesis::codegen::Code;
use crate::synthesis::cost::weights::{TRUSTED_EARLY, TRUSTED_PLANNED};
use crate::synthesis::dependence::Graph;
use crate::synthesis::design::{Tiling, written_schedule};
use crate::synthesis::flow::Flow;
use crate::synthesis::mapping::{Allocation, Placement, Stage};
use crate::synthesis::operations::Plan;

#[derive(Clone)]
pub(super) struct Candidate {
    pub(super) placement: Placement,
    pub(super) mesh: [i64; 2],
    /// No design that it leads to takes less time.
    pub(super) bound: u64,
    /// A guess at how much more they take.
    pub(super) overhead: u64,
    /// What it pays for being a second choice.
    pub(super) penalty: u64,
    pub(super) progress: Progress,
}

#[derive(Clone)]
pub(super) enum Progress {
    /// A graph whose cells are to hold blocks of these sizes.
    Blocked(Rc<Variant>, Vec<i64>),
    /// With the number of a way to cut it into stages.
    Allocated(Rc<Shape>, Rc<Allocation>, usize),
    Scheduled(Selection),
    Routed(Selection, Rc<Flow>),
    Planned(Selection, Rc<Plan>),
}

/// One of the schedules of each stage.
#[derive(Clone)]
pub(super) struct Selection {
    pub(super) schedules: Rc<Schedules>,
    pub(super) chosen: TiVec<StageId, usize>,
    /// The bound and the overhead before the choice.
    pub(super) floor: u64,
    pub(super) overhead: u64,
    /// A guess at the diagonals beyond the bound that idle cells cost.
    pub(super) idling: u64,
}

pub(super) struct Schedules {
    pub(super) shape: Rc<Shape>,
    pub(super) allocation: Rc<Allocation>,
    /// For each stage, its schedules, the most promising first.
    pub(super) stages: Vec<Vec<Offer>>,
    /// The selections among them that have been made candidates.
    pub(super) seen: RefCell<HashSet<TiVec<StageId, usize>>>,
}

pub(super) struct Offer {
    pub(super) stage: Rc<Stage>,
    /// A bound on its period, and a guess that is no less.
    pub(super) least: u64,
    pub(super) likely: u64,
}

impl Selection {
    pub(super) fn stages(&self) -> TiVec<StageId, Rc<Stage>> {
        self.schedules
            .stages
            .iter()
            .zip(&self.chosen)
            .map(|(offers, at)| offers[*at].stage.clone())
            .collect()
    }
}

impl Candidate {
    pub(super) fn estimate(&self) -> u64 {
        self.bound.saturating_add(self.overhead).saturating_add(self.penalty)
    }

    /// The time that it is very unlikely to get below.
    pub(super) fn trusted(&self) -> u64 {
        let share = if self.is_planned() { TRUSTED_PLANNED } else { TRUSTED_EARLY };
        self.bound.saturating_add(share.of(self.overhead))
    }

    /// Whether no guess may drop it yet. A plain placement is what a user would try first.
    pub(super) fn is_worth_a_look(&self) -> bool {
        !self.placement.is_slanted() && !self.is_planned()
    }

    pub(super) fn has_blocks(&self) -> bool {
        self.shape().graph.is_blocked || matches!(self.progress, Progress::Blocked(..))
    }

    pub(super) fn is_planned(&self) -> bool {
        matches!(self.progress, Progress::Planned(..))
    }

    pub(super) fn selection(&self) -> Option<&Selection> {
        match &self.progress {
            Progress::Blocked(..) | Progress::Allocated(..) => None,
            Progress::Scheduled(selection)
            | Progress::Routed(selection, _)
            | Progress::Planned(selection, _) => Some(selection),
        }
    }

    fn allocation(&self) -> Option<&Allocation> {
        match &self.progress {
            Progress::Allocated(_, allocation, _) => Some(allocation),
            _ => self.selection().map(|selection| &*selection.schedules.allocation),
        }
    }

    pub(super) fn shape(&self) -> &Rc<Shape> {
        match &self.progress {
            Progress::Blocked(variant, _) => variant.whole(),
            Progress::Allocated(shape, ..) => shape,
            Progress::Scheduled(selection)
            | Progress::Routed(selection, _)
            | Progress::Planned(selection, _) => &selection.schedules.shape,
        }
    }

    /// The choices that it has so far, in the words of a design.
    pub(super) fn written(&self) -> String {
        let (shape, axes) = (self.shape(), &self.shape().graph.axes);
        let mut text = shape.written(self.placement);
        let tiling = Tiling {
            has_blocks: self.has_blocks(),
            reshape: shape.phase.reshape.clone(),
            is_stacked: self.allocation().is_some_and(Allocation::is_stacked),
            overlaps: matches!(&self.progress, Progress::Planned(_, plan) if plan.is_overlapped()),
            ..Tiling::default()
        };
        if tiling != Tiling::default() {
            text += &format!(" | tiles {}", tiling.written(axes));
        }
        if let Some(stages) = self.selection().map(Selection::stages) {
            let counters = Vec::from_iter(stages.iter().map(|stage| stage.counters()));
            text += &format!(" | schedule {}", written_schedule(&counters, axes));
        }
        if matches!(&self.progress, Progress::Planned(_, plan) if !plan.flow.rings.is_empty()) {
            text += " | route ring";
        }
        text
    }

    /// Whether it has the shape and the placement of some code.
    pub(super) fn is_like(&self, code: &Code) -> bool {
        let map = &code.plan.flow.map;
        Rc::ptr_eq(&self.shape().phase, &map.phase) && self.placement == map.allocation.placement
    }

    pub(super) fn is_of(&self, graph: &Rc<Graph>) -> bool {
        Rc::ptr_eq(&self.shape().graph, graph)
    }
}
