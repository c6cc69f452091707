//! Turns a dataflow graph into code: drops what is dead, merges operators and hands out slots.

use std::collections::{HashMap, HashSet};

use super::draft::Draft;
use super::strand::{Split, Strand};
use super::{Base, Code, Node, Op, Source, TERMS, Target, Words, bounds};
use crate::Domain;
use crate::program::{Binary, Register, Unary};

pub(super) struct Graph<'a> {
    pub(super) target: &'a Target,
    pub(super) is_skewed: bool,
    /// Each uses earlier ones only.
    pub(super) nodes: Vec<Node>,
    /// By [`Base::Delayed`], the value that it holds a step later.
    pub(super) delays: Vec<Source>,
}

impl<'a> Graph<'a> {
    pub(super) fn new(target: &'a Target, is_skewed: bool) -> Self {
        Self { target, is_skewed, nodes: Vec::new(), delays: Vec::new() }
    }

    pub(super) fn push(&mut self, node: Node) -> Source {
        self.nodes.push(node);
        Source::Cells(Base::Node(self.nodes.len() - 1))
    }

    /// Code that gives registers their `results`. For the round of a loop there is a `past`: other
    /// values that the last round must get right. Only what that round needs is then kept.
    pub(super) fn finish(
        mut self,
        mut results: Vec<(Register, Source)>,
        mut past: Option<Vec<Source>>,
    ) -> Option<Code> {
        let homes = self.homes_of_delays(&results);
        let operands = self.nodes.iter_mut().flat_map(|node| &mut node.operands);
        let values = results.iter_mut().map(|(_, value)| value);
        for source in
            operands.chain(values).chain(&mut self.delays).chain(past.iter_mut().flatten())
        {
            *source =
                source.rebased(|base| if let Base::Delayed(at) = base { homes[at] } else { base });
        }
        results.retain(|(register, value)| *value != Source::Cells(Base::Register(*register)));
        let is_straight_loop = past.is_some() && !self.is_skewed;
        if let Some(past) = past {
            let needed = self.reached(results.iter().map(|(_, value)| *value).chain(past));
            results.retain(|(register, _)| needed.contains(&Base::Register(*register)));
        }
        let live = self.reached(results.iter().map(|(_, value)| *value));
        let delays = (0..self.delays.len()).map(|at| (Base::Delayed(at), self.delays[at]));
        let results =
            results.into_iter().map(|(register, value)| (Base::Register(register), value));
        let results: Vec<_> =
            results.chain(delays.filter(|(base, _)| live.contains(base))).collect();

        let is_live = |(at, node)| live.contains(&Base::Node(at)).then_some(node);
        let nodes = std::mem::take(&mut self.nodes).into_iter().enumerate().map(is_live).collect();
        let draft = Draft { nodes, results };
        let split = is_straight_loop.then(|| self.split(draft.clone())).flatten();
        Some(Code { split, ..self.assemble(draft)? })
    }

    fn split(&self, mut body: Draft) -> Option<Box<Split>> {
        let strands: Vec<_> = std::iter::from_fn(|| Strand::take(&mut body)).collect();
        (!strands.is_empty()).then_some(())?;
        Some(Box::new(Split { strands, rest: Self::new(self.target, false).assemble(body)? }))
    }

    /// The graph must have no nodes of its own.
    fn assemble(mut self, mut draft: Draft) -> Option<Code> {
        merge(&mut draft);
        let results = self.rebuild(draft);
        self.nodes.iter().all(has_its_halos).then(|| self.allocate(&results))
    }

    /// A delayed value needs no plane of its own if a register or another delay will hold it.
    fn homes_of_delays(&self, results: &[(Register, Source)]) -> Vec<Base> {
        let home = |value: &Source| match *value {
            Source::Cells(base @ Base::Register(register))
                if results.iter().all(|(it, _)| *it != register) =>
            {
                base
            }
            _ => match results.iter().find(|(_, result)| result == value) {
                Some((register, _)) => Base::Register(*register),
                None => Base::Delayed(self.delays.iter().take_while(|it| *it != value).count()),
            },
        };
        self.delays.iter().map(home).collect()
    }

    /// The planes that some values need, and those that taps and possible faults do.
    fn reached(&self, values: impl Iterator<Item = Source>) -> HashSet<Base> {
        let has_effect = |node: &Node| matches!(node.op, Op::Tap(_)) || self.can_fail(node);
        let effects = (0..self.nodes.len()).filter(|at| has_effect(&self.nodes[*at]));
        let mut open: Vec<_> =
            values.filter_map(Source::base).chain(effects.map(Base::Node)).collect();
        let mut reached = HashSet::new();
        while let Some(base) = open.pop() {
            match base {
                _ if !reached.insert(base) => {}
                Base::Node(at) => {
                    open.extend(self.nodes[at].operands.iter().filter_map(|it| it.base()))
                }
                Base::Delayed(at) => open.extend(self.delays[at].base()),
                Base::Register(_) | Base::Lagging(_) => {}
            }
        }
        reached
    }

    fn can_fail(&self, node: &Node) -> bool {
        node.can_fail || self.target.words == Words::Bounded && bounds::can_overflow(&node.op)
    }

    /// Takes the nodes back, with a copy before each that cannot use an operand as it lies. Gives
    /// each result a node of its own.
    fn rebuild(&mut self, Draft { nodes, results }: Draft) -> Vec<(Base, usize)> {
        let (mut renamed, mut spread) = (vec![0; nodes.len()], HashMap::new());
        let rename = |source: Source, renamed: &[usize]| {
            source.rebased(
                |base| if let Base::Node(at) = base { Base::Node(renamed[at]) } else { base },
            )
        };
        for (at, node) in nodes.into_iter().enumerate() {
            let Some(mut node) = node else { continue };
            for place in 0..node.operands.len() {
                let operand = rename(node.operands[place], &renamed);
                node.operands[place] = match self.takes(&node, place) {
                    true => operand,
                    false => *spread
                        .entry(operand)
                        .or_insert_with(|| self.push(Node::new(Op::Copy, vec![operand]))),
                };
            }
            renamed[at] = self.nodes.len();
            self.push(node);
        }
        let mut owners: Vec<(Base, usize)> = Vec::new();
        for (base, value) in results {
            let node = match rename(value, &renamed) {
                Source::Cells(Base::Node(at)) if owners.iter().all(|(_, own)| *own != at) => at,
                value => {
                    self.push(Node::new(Op::Copy, vec![value]));
                    self.nodes.len() - 1
                }
            };
            owners.push((base, node));
        }
        owners
    }

    /// Whether the loop of a node can take an operand without its being spread over a plane.
    fn takes(&self, node: &Node, place: usize) -> bool {
        let Target { is_one_row, by_rows, .. } = *self.target;
        match (&node.op, node.operands[place]) {
            (_, Source::Cells(_) | Source::View(..)) => true,
            _ if place == node.inputs().len() => false,
            (Op::Copy | Op::Tap(_), _) => true,
            (Op::Sum | Op::Chain(..) | Op::Invert, _) => false,
            (op, Source::Edge(link)) => {
                is_one_row || by_rows && (link.side.is_vertical() || place == 0 && is_product(op))
            }
            _ => true,
        }
    }

    fn allocate(mut self, results: &[(Base, usize)]) -> Code {
        let mut last_use: Vec<_> = (0..self.nodes.len()).collect();
        for (at, node) in self.nodes.iter().enumerate() {
            used_nodes(node).for_each(|used| last_use[used] = at);
        }
        let mut code = Code {
            is_skewed: self.is_skewed,
            is_bounded: self.target.words == Words::Bounded,
            ..Code::default()
        };
        // A result keeps a slot to itself, since a wavefront writes only a part of it in a step.
        let (mut slots, mut homes) = (vec![None; self.nodes.len()], HashMap::new());
        for &(base, node) in results {
            slots[node] = Some(code.new_slot());
            last_use[node] = usize::MAX;
            let home =
                if let Base::Delayed(_) = base { Base::Delayed(code.new_slot()) } else { base };
            homes.insert(base, home);
            code.results.extend(slots[node].map(|slot| (home, slot)));
        }
        let mut free = Vec::new();
        for (at, mut node) in std::mem::take(&mut self.nodes).into_iter().enumerate() {
            node.slot =
                *slots[at].get_or_insert_with(|| free.pop().unwrap_or_else(|| code.new_slot()));
            for used in used_nodes(&node).chain([at]) {
                if last_use[used] == at {
                    last_use[used] = usize::MAX;
                    free.extend(slots[used]);
                }
            }
            for operand in &mut node.operands {
                *operand = operand.rebased(|base| match base {
                    Base::Node(at) => Base::Node(slots[at].unwrap_or_default()),
                    _ => homes.get(&base).copied().unwrap_or(base),
                });
            }
            code.can_fail |= self.can_fail(&node);
            code.is_slow |= is_slow(&node.op, &self.target.domain);
            code.inverts |= node.op == Op::Invert;
            code.scans_rows |= matches!(&node.op, Op::Chain(link, steps) if !link.side.is_vertical() && !steps.is_empty());
            code.nodes.push(node);
        }
        code
    }
}

impl Code {
    fn new_slot(&mut self) -> usize {
        self.slots += 1;
        self.slots - 1
    }
}

fn used_nodes(node: &Node) -> impl Iterator<Item = usize> {
    node.operands.iter().filter_map(|operand| match operand.base()? {
        Base::Node(at) => Some(at),
        _ => None,
    })
}

/// Makes one pass of `a * b + c` and of `a + b + c`, where nothing else uses the inner result.
fn merge(draft: &mut Draft) {
    let mut uses = HashMap::<Base, usize>::new();
    draft.used().for_each(|base| *uses.entry(base).or_default() += 1);
    let nodes = &mut draft.nodes;
    for at in 0..nodes.len() {
        let (earlier, [Some(node), ..]) = nodes.split_at_mut(at) else { continue };
        // A product can take an edge from the west or the east as its first factor.
        if node.op == Op::Binary(Binary::Mul)
            && matches!(node.operands[1], Source::Edge(link) if !link.side.is_vertical())
        {
            node.operands.swap(0, 1);
        }
        for side in
            [0, 1].into_iter().filter(|_| node.op == Op::Binary(Binary::Add)).collect::<Vec<_>>()
        {
            let Source::Cells(base @ Base::Node(inner)) = node.operands[side] else { continue };
            let other = node.operands[1 - side];
            let merged = earlier[inner].take_if(|inner| {
                let are_planes =
                    inner.operands.iter().chain([&other]).all(|it| it.base().is_some());
                let is_sum = matches!(inner.op, Op::Sum | Op::Binary(Binary::Add));
                let fits = inner.op == Op::Binary(Binary::Mul)
                    || is_sum && are_planes && inner.operands.len() < TERMS;
                fits && uses[&base] == 1 && inner.only_in.is_none()
            });
            if let Some(inner) = merged {
                node.op = if is_product(&inner.op) { Op::MulAdd } else { Op::Sum };
                node.operands.splice(..2, inner.operands.into_iter().chain([other]));
                break;
            }
        }
    }
}

fn is_product(op: &Op) -> bool {
    matches!(op, Op::MulAdd | Op::Binary(Binary::Mul))
}

/// A plane has one halo on each side, so a node cannot see two edges there.
fn has_its_halos(node: &Node) -> bool {
    let mut halos = HashMap::new();
    node.operands.iter().all(|operand| match *operand {
        Source::View(base, link) => *halos.entry((base, link.side)).or_insert(link) == link,
        _ => true,
    })
}

fn is_slow(op: &Op, domain: &Domain) -> bool {
    use Binary::*;
    match op {
        Op::Binary(Div) | Op::Unary(Unary::Sqrt) => !domain.is_float(),
        Op::Binary(op) => matches!(op, FloorDiv | Rem | InvMod),
        Op::Unary(op) => op.is_rounded() || op.is_partial(),
        Op::Chain(_, steps) => steps.iter().any(|(op, _)| is_slow(&Op::Binary(*op), domain)),
        _ => matches!(op, Op::Power(_) | Op::Select | Op::Foreign(_)),
    }
}
