//! Which statements share a register, and how long a value stays in it.

use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use crate::graph::Graph;
use crate::map::{Layout, TIME};
use crate::polyhedra::{Affine, Polyhedron, variables};

/// A step of some stage, as forms on a set of points.
#[derive(Clone, Copy)]
pub(super) struct Moment<'a> {
    pub(super) stage: usize,
    pub(super) steps: &'a [Affine],
}

/// A register is known by the number of one of the statements that write it.
pub(crate) struct Registers {
    of: Vec<usize>,
    is_kept: Vec<bool>,
}

impl Registers {
    /// The statements that feed one operand share a register, so that the operand needs no
    /// cases, unless they meet in a cell in one step.
    pub(super) fn new(graph: &Graph, layout: &Layout) -> Self {
        let count = graph.statements.node_count();
        let mut registers = Self { of: (0..count).collect(), is_kept: vec![false; count] };
        let collide = |a: NodeIndex, b: NodeIndex| {
            layout[a].stage == layout[b].stage && layout[a].guard.meets(&layout[b].guard)
        };
        for node in graph.statements.node_indices() {
            for read in 0..graph.statements[node].reads.len() {
                let producers: Vec<_> =
                    graph.producers(node, read).iter().map(|edge| edge.source()).collect();
                for (at, a) in producers.iter().enumerate() {
                    for b in &producers[..at] {
                        let (kept, merged) = (registers.of(*b), registers.of(*a));
                        if kept != merged
                            && !registers
                                .writers(kept)
                                .any(|a| registers.writers(merged).any(|b| collide(a, b)))
                        {
                            registers
                                .of
                                .iter_mut()
                                .filter(|register| **register == merged)
                                .for_each(|register| *register = kept);
                        }
                    }
                }
            }
        }
        registers
    }

    pub(crate) fn of(&self, statement: NodeIndex) -> usize {
        self.of[statement.index()]
    }

    /// Whether any value of a register is needed beyond its own cell and step.
    pub(crate) fn is_kept(&self, register: usize) -> bool {
        self.is_kept[register]
    }

    pub(super) fn keep(&mut self, statement: NodeIndex) {
        self.is_kept[self.of[statement.index()]] = true;
    }

    fn writers(&self, register: usize) -> impl Iterator<Item = NodeIndex> + '_ {
        (0..self.of.len()).filter(move |at| self.of[*at] == register).map(NodeIndex::new)
    }

    /// Whether, for some of `points`, a register of `cell` is written strictly between two
    /// moments. A missing one is the start or the end of the program.
    pub(super) fn is_written(
        &self,
        register: usize,
        layout: &Layout,
        points: &Polyhedron,
        cell: [Affine; 2],
        [after, before]: [Option<Moment<'_>>; 2],
    ) -> bool {
        let spare = TIME + layout.loops.iter().map(Vec::len).max().unwrap_or(0);
        self.writers(register).any(|writer| {
            let site = &layout[writer];
            if after.is_some_and(|moment| site.stage < moment.stage)
                || before.is_some_and(|moment| site.stage > moment.stage)
            {
                return false;
            }
            let steps = variables(spare..spare + site.times().len());
            let mut parts = vec![points.and(&site.guard.preimage(&[&cell[..], &steps].concat()))];
            if let Some(moment) = after.filter(|moment| moment.stage == site.stage) {
                parts = earlier(parts, moment.steps, &steps);
            }
            if let Some(moment) = before.filter(|moment| moment.stage == site.stage) {
                parts = earlier(parts, &steps, moment.steps);
            }
            parts.iter().any(|part| !part.is_empty())
        })
    }

    /// Whether nothing writes a statement's register, in any of its cells, before it does.
    pub(super) fn is_first(&self, node: NodeIndex, layout: &Layout) -> bool {
        let site = &layout[node];
        let now = Moment { stage: site.stage, steps: &variables(site.times()) };
        !self.is_written(self.of(node), layout, &site.guard, own_cell(), [None, Some(now)])
    }

    /// Whether the values that a statement makes at `points` are never overwritten.
    pub(super) fn is_last(&self, node: NodeIndex, points: &Polyhedron, layout: &Layout) -> bool {
        let site = &layout[node];
        let now = Moment { stage: site.stage, steps: &variables(site.times()) };
        !self.is_written(self.of(node), layout, points, own_cell(), [Some(now), None])
    }
}

fn own_cell() -> [Affine; 2] {
    [0, 1].map(Affine::variable)
}

/// The parts of some sets in which `a` comes before `b`, as loops count.
fn earlier(parts: Vec<Polyhedron>, a: &[Affine], b: &[Affine]) -> Vec<Polyhedron> {
    let carried_by = |part: &Polyhedron, level: usize| {
        part.clone().with_equal(&a[..level], &b[..level]).with(b[level] - a[level] - 1)
    };
    parts.iter().flat_map(|part| (0..a.len()).map(move |level| carried_by(part, level))).collect()
}
