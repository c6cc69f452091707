//! Puts the simultaneous instructions of one diagonal in a sequence.
//!
//! What a cell reads from the west or the north must be written first, and what it reads from
//! itself, the east or the south must be written later, or copied. A cycle of the first kind is a
//! *chain*. If it has one operator in each cell, it stays one step. A longer one cannot cross the
//! mesh in one diagonal, so the columns or the rows take turns.

use std::collections::HashMap;
use std::rc::Rc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use systole_simulator::program::{Binary, Expr, Register, Side};

use super::code::{Instruction, Mask, Operand};
use super::scope::{Scope, axis};

pub(super) enum Piece {
    Step(Vec<Instruction>),
    /// A loop over the columns, for [`Side::West`], or over the rows.
    Turns {
        side: Side,
        start: Expr,
        end: Expr,
        scope: Rc<Scope>,
        body: Vec<Piece>,
    },
}

impl Piece {
    /// In how many straight parts of some pieces a register is written or read.
    pub(super) fn runs_that_mention(pieces: &[Self], register: Register) -> usize {
        let (mut count, mut is_counted) = (0, false);
        for piece in pieces {
            match piece {
                Self::Step(parts) if !is_counted => {
                    is_counted = (parts.iter()).any(|part| part.mentions(register));
                    count += usize::from(is_counted);
                }
                Self::Step(_) => {}
                Self::Turns { body, .. } => {
                    count += Self::runs_that_mention(body, register);
                    is_counted = false;
                }
            }
        }
        count
    }
}

pub(super) struct Orderer {
    /// The registers from here on are temporaries.
    pub(super) first_temporary: usize,
    pub(super) next_temporary: usize,
    /// Whether a diagonal may hold different instructions.
    pub(super) mixes: bool,
}

/// That an instruction must follow another: the two, and the side across which a value passes.
type Flow = (usize, usize, Option<Side>);

impl Orderer {
    /// Chains can run only from the `open` sides; along the others, one line runs at a time.
    pub(super) fn order(
        &mut self,
        scope: &Scope,
        mut instructions: Vec<Instruction>,
        open: &[Side],
    ) -> Vec<Piece> {
        let flows = self.flows(scope, &instructions, open);
        let mut groups = cycles(instructions.len(), &flows);
        let mut sources = vec![Vec::new(); instructions.len()];
        flows.iter().for_each(|&(from, to, _)| sources[to].push(from));
        let mut is_done = vec![false; instructions.len()];
        let mut pieces = Vec::new();
        loop {
            let is_ready = |group: &[usize]| {
                let mut sources = group.iter().flat_map(|&at| &sources[at]);
                sources.all(|from| is_done[*from] || group.contains(from))
            };
            let ready = (0..groups.len()).filter(|&at| is_ready(&groups[at]));
            let spoiled = |group: &[usize]| self.spoiled(scope, &instructions, &is_done, group);
            let harmless = ready.clone().find(|&at| spoiled(&groups[at]).is_empty());
            let Some(next) = harmless.or(ready.clone().next()) else { return pieces };
            let group = groups.remove(next);
            let mut copies: HashMap<Register, Register> = HashMap::new();
            for (reader, place) in spoiled(&group) {
                if let Some(register) = instructions[reader].operands[place].register_mut() {
                    *register = *copies.entry(*register).or_insert_with(|| {
                        let copy = Register(self.next_temporary);
                        self.next_temporary += 1;
                        let save = Instruction::moving(copy, Operand::Own(*register), Mask::ALL);
                        pieces.push(Piece::Step(vec![save]));
                        copy
                    });
                }
            }
            group.iter().for_each(|&at| is_done[at] = true);
            let inner =
                flows.iter().filter(|(from, to, _)| group.contains(from) && group.contains(to));
            let sides: Vec<_> = inner.filter_map(|(.., side)| *side).collect();
            let members = group.iter().map(|&at| instructions[at].clone()).collect();
            pieces.push(self.piece(scope, members, &sides, open));
        }
    }

    fn flows(&self, scope: &Scope, instructions: &[Instruction], open: &[Side]) -> Vec<Flow> {
        let mut writers: HashMap<Register, Vec<usize>> = HashMap::new();
        for (at, instruction) in instructions.iter().enumerate() {
            writers.entry(instruction.target).or_default().push(at);
        }
        let writers = |register: Register| writers.get(&register).into_iter().flatten().copied();
        let mut flows = Vec::new();
        for (to, reader) in instructions.iter().enumerate() {
            let temporaries = reader.own_reads().filter(|read| read.0 >= self.first_temporary);
            flows.extend(temporaries.flat_map(writers).map(|from| (from, to, None)));
            for link in reader.links().filter(|link| open.contains(&link.side)) {
                let seen = scope.neighbours(&reader.mask.cells(), link.side);
                let reaches =
                    |from: &usize| scope.may_meet(&seen, &instructions[*from].mask.cells());
                let sources = link.register.into_iter().flat_map(writers).filter(reaches);
                flows.extend(sources.map(|from| (from, to, Some(link.side))));
            }
        }
        flows
    }

    /// The operands of later instructions that need a value which `group` overwrites.
    fn spoiled(
        &self,
        scope: &Scope,
        instructions: &[Instruction],
        is_done: &[bool],
        group: &[usize],
    ) -> Vec<(usize, usize)> {
        let mut spoiled = Vec::new();
        let writers = group.iter().map(|&at| &instructions[at]);
        for writer in writers.filter(|writer| writer.target.0 < self.first_temporary) {
            for at in (0..instructions.len()).filter(|at| !is_done[*at] && !group.contains(at)) {
                let reader = &instructions[at];
                for (place, operand) in reader.operands.iter().enumerate() {
                    let cells = match operand {
                        Operand::Own(register) if *register == writer.target => reader.mask.cells(),
                        Operand::Neighbour(link)
                            if link.side.lags() && link.register == Some(writer.target) =>
                        {
                            scope.neighbours(&reader.mask.cells(), link.side)
                        }
                        _ => continue,
                    };
                    if !spoiled.contains(&(at, place))
                        && scope.may_meet(&cells, &writer.mask.cells())
                    {
                        spoiled.push((at, place));
                    }
                }
            }
        }
        spoiled
    }

    /// One instruction, or a cycle of them across these `sides`.
    fn piece(
        &mut self,
        scope: &Scope,
        mut members: Vec<Instruction>,
        sides: &[Side],
        open: &[Side],
    ) -> Piece {
        let first = &members[0];
        let is_arm = |other: &Instruction| {
            self.mixes && other.target == first.target && other.mask.rows == first.mask.rows
        };
        let side = match sides.iter().min_by_key(|side| scope.depth(**side).typical()) {
            Some(side) if !members[1..].iter().all(is_arm) => *side,
            _ => return Piece::Step(members),
        };
        let is_alike = members.iter().all(|other| other.mask == first.mask);
        let lines = scope.lines(&if is_alike { first.mask.cells() } else { Expr::TRUE }, side);
        let turn = axis(side).binary(Binary::Eq, Expr::Variable(scope.variables));
        members.iter_mut().for_each(|member| member.mask = member.mask.narrowed(side, &turn));
        let scope = scope.counting(&lines.start, &lines.end);
        let open: Vec<_> = open.iter().copied().filter(|other| *other != side).collect();
        let body = self.order(&scope, members, &open);
        Piece::Turns { side, start: lines.start, end: lines.end, scope, body }
    }
}

/// The strongly connected components, in the order in which they were written.
fn cycles(count: usize, flows: &[Flow]) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<NodeIndex> = (0..count).map(|_| graph.add_node(())).collect();
    graph.extend_with_edges(flows.iter().map(|&(from, to, _)| (nodes[from], nodes[to])));
    let mut groups: Vec<Vec<_>> = kosaraju_scc(&graph)
        .iter()
        .map(|group| group.iter().map(|node| node.index()).collect())
        .collect();
    groups.iter_mut().for_each(|group| group.sort_unstable());
    groups.sort_unstable();
    groups
}
