//! Picks the instances of a statement that the checker follows.

use std::ops::ControlFlow;

use systole_simulator::program::Expr;

use super::interval::{Extent, Interval};
use super::rolled::{Instance, ROOT, Rolled, Step, halves};
use super::term::mix;

/// The boxes that the walk may look at, for each instance that it is to find.
const PROBES: usize = 80;

impl Rolled<'_> {
    /// The instances of a node at which some conditions hold: all of them, or about `most`.
    pub(super) fn instances(
        &self,
        node: usize,
        conditions: &[&Expr],
        most: usize,
    ) -> Vec<Instance> {
        let (mut loops, mut conditions, mut at) = (Vec::new(), conditions.to_vec(), node);
        while at != ROOT {
            at = self.nodes[at].parent;
            match self.nodes[at].step {
                Step::For(start, end) => loops.insert(0, (start, end)),
                Step::If(condition) => conditions.push(condition),
                Step::Diagonal(_) | Step::Host(_) => {}
            }
        }
        let conditions = conditions.into_iter().flat_map(Expr::conjuncts).collect();
        let mut walk =
            Walk { node, mesh: self.mesh, loops, conditions, found: Vec::new(), probes: 0 };
        // The first and the last, and then all mixtures.
        if walk.run(&mut |_| Start::First, most + 1).is_continue() {
            return walk.found;
        }
        walk.found.truncate(1);
        let _ = walk.run(&mut |_| Start::Last, 1);
        let mut state = node as u64;
        for _ in 2..most {
            let _ = walk.run(
                &mut |(low, high)| {
                    state = mix(state, 1);
                    let anywhere = low + (state >> 8) as i64 % (high - low + 1);
                    [Start::First, Start::Last, Start::From(anywhere)][state as usize % 3]
                },
                1,
            );
        }
        walk.found.sort();
        walk.found.dedup();
        walk.found
    }
}

/// Where the walk starts among the values of one loop, of the row, or of the column.
#[derive(Clone, Copy)]
enum Start {
    First,
    Last,
    From(i64),
}

struct Walk<'a> {
    node: usize,
    mesh: [Interval; 2],
    loops: Vec<(&'a Expr, &'a Expr)>,
    conditions: Vec<&'a Expr>,
    found: Vec<Instance>,
    probes: usize,
}

impl<'a> Walk<'a> {
    /// Breaks off once it has found `count` more, or has looked long enough.
    fn run(&mut self, start: &mut dyn FnMut(Interval) -> Start, count: usize) -> ControlFlow<()> {
        self.probes = PROBES * count;
        let mut extent = Extent { cell: self.mesh, counters: vec![(0, 0); self.loops.len()] };
        match self.undecided(&mut extent, 0, &self.conditions) {
            Some(conditions) => {
                self.level(0, &mut extent, &conditions, start, self.found.len() + count)
            }
            None => ControlFlow::Continue(()),
        }
    }

    /// Fixes the counters from the outermost in, then the row, and then the column.
    fn level(
        &mut self,
        level: usize,
        extent: &mut Extent,
        conditions: &[&'a Expr],
        start: &mut dyn FnMut(Interval) -> Start,
        enough: usize,
    ) -> ControlFlow<()> {
        if level == self.loops.len() + 2 {
            self.found.push(Instance::of(self.node, extent));
            return stop_if(self.found.len() >= enough);
        }
        let (low, high) = *slot(extent, level);
        // The last of these is taken first.
        let (mut open, is_descending) = match start((low, high)) {
            Start::First => (vec![(low + 1, high), (low, low)], false),
            Start::Last => (vec![(low, high - 1), (high, high)], true),
            Start::From(at) => (vec![(low, at - 1), (at + 1, high), (at, at)], false),
        };
        while let Some((low, high)) = open.pop() {
            if low > high {
                continue;
            }
            stop_if(self.probes == 0)?;
            self.probes -= 1;
            *slot(extent, level) = (low, high);
            let Some(left) = self.undecided(extent, level + 1, conditions) else { continue };
            if low == high {
                self.level(level + 1, extent, &left, start, enough)?;
            } else {
                let [lower, upper] = halves((low, high));
                open.extend(if is_descending { [lower, upper] } else { [upper, lower] });
            }
        }
        ControlFlow::Continue(())
    }

    /// Opens the levels from `first` on to all their values, and gives the conditions that may
    /// hold or fail there. `None` if one is sure to fail.
    fn undecided(
        &self,
        extent: &mut Extent,
        first: usize,
        conditions: &[&'a Expr],
    ) -> Option<Vec<&'a Expr>> {
        for level in first..self.loops.len() + 2 {
            let range = match self.loops.get(level) {
                Some((start, end)) => (extent.of(start).0, extent.of(end).1 - 1),
                None => self.mesh[level - self.loops.len()],
            };
            *slot(extent, level) = Some(range).filter(|(low, high)| low <= high)?;
        }
        let mut left = Vec::new();
        for condition in conditions {
            match extent.of(condition) {
                (0, 0) => return None,
                (1, 1) => {}
                _ => left.push(*condition),
            }
        }
        Some(left)
    }
}

fn slot(extent: &mut Extent, level: usize) -> &mut Interval {
    match level.checked_sub(extent.counters.len()) {
        Some(axis) => &mut extent.cell[axis],
        None => &mut extent.counters[level],
    }
}

fn stop_if(is_done: bool) -> ControlFlow<()> {
    if is_done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
