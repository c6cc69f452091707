//! A *lead* is a design that is partly decided.

use std::cell::RefCell;
use std::collections::HashSet;
use std::rc::Rc;

use super::recipes::Variant;
use super::shapes::Shape;
use crate::synthesis::dependence::Graph;
use crate::synthesis::flow::Flow;
use crate::synthesis::mapping::{Allocation, Placement, Stage};
use crate::synthesis::operations::Plan;

#[derive(Clone)]
pub(super) struct Lead {
    pub(super) placement: Placement,
    /// No design that it leads to takes less time.
    pub(super) bound: u64,
    /// A guess at how much more they take.
    pub(super) friction: u64,
    /// What it pays for being a second choice.
    pub(super) doubt: u64,
    pub(super) state: State,
}

impl Lead {
    pub(super) fn promise(&self) -> u64 {
        self.bound.saturating_add(self.friction).saturating_add(self.doubt)
    }

    pub(super) fn looks_far_better(&self, than: Option<u64>) -> bool {
        than.is_none_or(|time| self.promise() < time / 2)
    }
}

#[derive(Clone)]
pub(super) enum State {
    /// A graph whose cells are to hold blocks of these sizes.
    Blocked(Rc<Variant>, Vec<i64>),
    /// With the number of a way to cut it into stages.
    Allocated(Rc<Shape>, Rc<Allocation>, usize),
    Scheduled(Choice),
    Routed(Choice, Rc<Flow>),
    Planned(Choice, Rc<Plan>),
}

/// One of the schedules of each stage.
#[derive(Clone)]
pub(super) struct Choice {
    pub(super) schedules: Rc<Schedules>,
    pub(super) chosen: Vec<usize>,
    /// The bound and the friction before the choice.
    pub(super) floor: u64,
    pub(super) friction: u64,
    /// A guess at the diagonals beyond the bound that idle cells cost.
    pub(super) idling: u64,
}

impl State {
    pub(super) fn graph(&self) -> Option<&Rc<Graph>> {
        match self {
            Self::Blocked(..) => None,
            Self::Allocated(shape, ..) => Some(&shape.graph),
            Self::Scheduled(choice) | Self::Routed(choice, _) | Self::Planned(choice, _) => {
                Some(&choice.schedules.shape.graph)
            }
        }
    }
}

pub(super) struct Schedules {
    pub(super) shape: Rc<Shape>,
    pub(super) allocation: Rc<Allocation>,
    /// For each stage, its schedules, the most promising first.
    pub(super) stages: Vec<Vec<Offer>>,
    /// The choices among them that have been made leads.
    pub(super) seen: RefCell<HashSet<Vec<usize>>>,
}

pub(super) struct Offer {
    pub(super) stage: Rc<Stage>,
    /// A bound on its period, and a guess that is no less.
    pub(super) least: u64,
    pub(super) likely: u64,
}
