//! What is live of a dataflow graph, while operators are merged and strands are taken out.

use super::{Base, Node, Op, Source};

#[derive(Clone)]
pub(super) struct Draft {
    /// In their places in the graph.
    pub(super) nodes: Vec<Option<Node>>,
    pub(super) results: Vec<(Base, Source)>,
}

impl Draft {
    /// The operator and the operands of a node that all cells run.
    pub(super) fn node(&self, at: usize) -> Option<(&Op, &[Source])> {
        let node = self.nodes[at].as_ref().filter(|node| node.only_in.is_none())?;
        Some((&node.op, &node.operands))
    }

    /// Each plane, as often as an operand or a result has it.
    pub(super) fn used(&self) -> impl Iterator<Item = Base> {
        let operands = self.nodes.iter().flatten().flat_map(|node| &node.operands);
        operands.chain(self.results.iter().map(|(_, value)| value)).filter_map(|it| it.base())
    }

    pub(super) fn uses(&self, base: Base) -> usize {
        self.used().filter(|used| *used == base).count()
    }

    pub(super) fn taps_of(&self, value: Source) -> impl Iterator<Item = usize> {
        self.nodes.iter().flatten().filter_map(move |node| match node.op {
            Op::Tap(tap) if node.operands == [value] => Some(tap),
            _ => None,
        })
    }

    pub(super) fn remove_tap(&mut self, tap: usize) {
        for node in &mut self.nodes {
            node.take_if(|node| node.op == Op::Tap(tap));
        }
    }

    /// Removes a node if nothing uses it, and then its operands likewise.
    pub(super) fn remove_unused(&mut self, at: usize) {
        if self.uses(Base::Node(at)) == 0
            && let Some(node) = self.nodes[at].take()
        {
            for operand in node.operands {
                if let Some(Base::Node(at)) = operand.base() {
                    self.remove_unused(at);
                }
            }
        }
    }

    pub(super) fn remove_result(&mut self, base: Base) {
        self.results.retain(|(it, _)| *it != base);
    }
}
