//! Cuts a graph into steps. A formula joins the step of an operand that has its shape.

use std::collections::BTreeSet;

use systole_simulator::Type;

use super::graph::{Graph, Id, Operation};

/// A longer chain would need more registers than it saves clocks.
const MOST_TENSORS: usize = 32;

/// One tensor that is no formula, or formulas of one shape with at most one reduction.
#[derive(Clone)]
pub(super) struct Step {
    pub(super) tensors: Vec<Id>,
    /// Those that another step or the user needs.
    pub(super) results: Vec<Id>,
}

/// The steps that the outputs need, each after those that it reads. A tensor of `apart` is alone in
/// its step.
pub(super) fn steps(graph: &Graph, outputs: &[Id], apart: &BTreeSet<Id>) -> Vec<Step> {
    let (count, all_needed) = (graph.tensors.len(), graph.needed(outputs));
    let needed = || all_needed.iter().copied();

    let members = (0..count).map(|id| vec![id]).collect();
    let mut groups = Groups { graph, of: (0..count).collect(), members };
    for id in needed().filter(|&id| matches!(graph[id].operation, Operation::Formula(_))) {
        // A reduction has the first claim, and among equals the latest.
        let mut operands = graph[id].operands.clone();
        operands.retain(|operand| !apart.contains(operand) && !apart.contains(&id));
        operands.sort_by_key(|&operand| (groups.reduction(groups.of[operand]).is_some(), operand));
        for operand in operands.into_iter().rev() {
            groups.try_join(groups.of[operand], groups.of[id]);
        }
    }

    let mut results = BTreeSet::from_iter(outputs.iter().copied());
    for id in needed() {
        results.extend(graph[id].operands.iter().filter(|&&it| groups.of[it] != groups.of[id]));
    }
    // Weights come as late as they can, so that few are unpacked at once.
    let roots = needed().filter(|&id| !graph[id].is_constant).chain(outputs.iter().copied());
    let step = |group: usize| {
        let tensors = groups.members[group].clone();
        Step {
            results: tensors.iter().copied().filter(|it| results.contains(it)).collect(),
            tensors,
        }
    };
    groups.in_order(roots).into_iter().map(step).collect()
}

/// A group goes by its first tensor.
struct Groups<'a> {
    graph: &'a Graph,
    of: Vec<usize>,
    members: Vec<Vec<Id>>,
}

impl Groups<'_> {
    fn reduction(&self, group: usize) -> Option<Id> {
        let is_reduction = |&id: &Id| matches!(self.graph[id].operation, Operation::Reduction(_));
        self.members[group].iter().copied().find(is_reduction)
    }

    /// The other groups that one reads.
    fn sources(&self, group: usize) -> impl Iterator<Item = usize> {
        let operands = self.members[group].iter().flat_map(|&id| &self.graph[id].operands);
        operands.map(|&id| self.of[id]).filter(move |&source| source != group)
    }

    fn try_join(&mut self, a: usize, b: usize) {
        let (one, other) = (&self.graph[a], &self.graph[b]);
        if a != b
            && matches!(one.operation, Operation::Formula(_) | Operation::Reduction(_))
            && (&one.shape, one.is_constant) == (&other.shape, other.is_constant)
            && self.members[a].len() + self.members[b].len() <= MOST_TENSORS
            && self.can_take(a, b)
            && self.can_take(b, a)
        {
            let (first, moved) = (a.min(b), std::mem::take(&mut self.members[a.max(b)]));
            moved.iter().for_each(|&id| self.of[id] = first);
            self.members[first].extend(moved);
            self.members[first].sort_unstable();
        }
    }

    /// Whether nothing in `group` keeps `other` out of its step.
    fn can_take(&self, group: usize, other: usize) -> bool {
        let Some(reduction) = self.reduction(group).map(|id| &self.graph[id]) else {
            return !self.waits_for(group, other);
        };
        // Sums of floats are simulated slowly beside a type that their own does not hold.
        let own = reduction.element.ty();
        let fits = |ty: Type| !own.is_float() || own.holds(ty);
        let used =
            self.members[other].iter().flat_map(|id| self.graph[*id].operands.iter().chain([id]));
        self.reduction(other).is_none()
            && reduction.operands.iter().all(|&operand| self.of[operand] != other)
            && used.map(|&id| self.graph[id].element.ty()).all(fits)
            && !self.waits_for(group, other)
    }

    /// Whether `group` needs a third one that needs `other`.
    fn waits_for(&self, group: usize, other: usize) -> bool {
        let mut open = Vec::from_iter(self.sources(group).filter(|&source| source != other));
        let mut is_seen = vec![false; self.of.len()];
        while let Some(next) = open.pop() {
            if next == other {
                return true;
            }
            if !std::mem::replace(&mut is_seen[next], true) {
                open.extend(self.sources(next));
            }
        }
        false
    }

    /// The groups of some tensors and all that they need, each after its sources.
    fn in_order(&self, roots: impl Iterator<Item = Id>) -> Vec<usize> {
        let (mut order, mut is_placed) = (Vec::new(), vec![false; self.of.len()]);
        for root in roots {
            let mut path = vec![self.of[root]];
            while let Some(&group) = path.last() {
                match self.sources(group).find(|&source| !is_placed[source]) {
                    Some(source) => path.push(source),
                    None if std::mem::replace(&mut is_placed[group], true) => drop(path.pop()),
                    None => order.push(group),
                }
            }
        }
        order
    }
}
