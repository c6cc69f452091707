//! From scheduled code back to statements.

use systole_simulator::program::{
    Action, Arm, Assignment, Element, Expr, Origin, Register, Side, Source, Statement, Transfer,
};

use super::allocate::{Allocation, K, Part};
use super::code::{Code, Exchange, Mask, Node, Operand, Step};
use super::lines::{self, transfer};
use super::schedule::{Issue, Rules, Slot};
use super::scope::{Scope, both};
use crate::polyhedra::Size;

pub(super) struct Emitter<'a> {
    code: &'a Code,
    allocation: &'a Allocation,
    rules: &'a Rules<'a>,
    /// The edges that ever show anything but 0.
    fed_sides: Vec<Side>,
}

impl<'a> Emitter<'a> {
    pub(super) fn new(code: &'a Code, allocation: &'a Allocation, rules: &'a Rules<'a>) -> Self {
        let mut emitter = Self { code, allocation, rules, fed_sides: Side::ALL.into() };
        let mut fed_sides = Vec::new();
        for run in 0..code.runs.len() {
            Statement::visit(&emitter.run(run), &mut |statement| {
                if let Statement::Host(Transfer { action: Action::Feed(side, source), .. }) =
                    statement
                    && *source != Source::Static(0.into())
                {
                    fed_sides.push(*side);
                }
            });
        }
        emitter.fed_sides.retain(|side| fed_sides.contains(side));
        emitter
    }

    pub(super) fn block(&self, nodes: &[Node]) -> Vec<Statement> {
        let mut statements = Vec::new();
        for node in nodes {
            match *node {
                Node::Run(run) => statements.extend(self.run(run)),
                Node::For { ref counter, ref start, ref end, ref body, origin } => {
                    let (counter, start, end) = (counter.clone(), start.clone(), end.clone());
                    if let [Node::Run(run)] = body[..]
                        && let Some(register) = self.allocation.carried[run]
                    {
                        statements.push(diagonal([arm(
                            &[K],
                            &register.into(),
                            &Mask::ALL,
                            [origin; 2],
                        )]));
                    }
                    let body = self.block(body);
                    if !body.is_empty() {
                        statements.push(Statement::For { counter, start, end, body, origin });
                    }
                }
                Node::If { ref condition, ref then, ref otherwise, origin } => {
                    let (then, otherwise) = (self.block(then), self.block(otherwise));
                    if !then.is_empty() || !otherwise.is_empty() {
                        let condition = condition.clone();
                        statements.push(Statement::If { condition, then, otherwise, origin });
                    }
                }
                Node::Call { sub, ref arguments, origin } => {
                    statements.push(Statement::Call { sub, arguments: arguments.clone(), origin });
                }
            }
        }
        statements
    }

    fn run(&self, run: usize) -> Vec<Statement> {
        let scope = &self.code.runs[run].scope;
        let mut statements = Vec::new();
        // The feeds that each edge still shows.
        let mut shown: [Vec<Statement>; 4] = Default::default();
        for part in &self.allocation.runs[run] {
            match part {
                Part::Slot(slot) => {
                    for &side in &self.fed_sides {
                        let feeds = feeds(scope, slot, side);
                        if !feeds.is_empty() && feeds != shown[side as usize] {
                            statements.extend(feeds.iter().cloned());
                            shown[side as usize] = feeds;
                        }
                    }
                    statements.push(diagonal(slot.issues.iter().map(instruction)));
                    statements.extend(slot.reads.iter().map(read));
                    if slot.reads.iter().any(|read| self.rules.fed_back.contains(&read.host.array))
                    {
                        shown = Default::default();
                    }
                }
                Part::Reads(reads) => statements.extend(reads.iter().map(read)),
                Part::Alone(step) => {
                    statements.extend(self.alone(scope, step));
                    shown = Default::default();
                }
            }
        }
        statements
    }

    fn alone(&self, scope: &Scope, step: &Step) -> Vec<Statement> {
        match step {
            Step::Fill(fill) => lines::fill(scope, fill, self.rules.mixes),
            Step::Drain(drain) => lines::drain(scope, drain),
            Step::Wait(count) => wait(*count),
            _ => Vec::new(),
        }
    }
}

/// What the host shows on one edge for a diagonal. Arms that share the edge each feed their part.
fn feeds(scope: &Scope, slot: &Slot, side: Side) -> Vec<Statement> {
    let readers: Vec<_> = (slot.issues.iter().map(|issue| &issue.instruction))
        .filter_map(|reader| Some((reader, reader.links().find(|link| link.side == side)?)))
        .filter(|(_, link)| !link.feeds.is_empty())
        .collect();
    let mut statements = Vec::new();
    for (reader, link) in &readers {
        let own = reader.mask.cells();
        for feed in link.feeds.iter() {
            let is_apart = readers.len() == 1 || scope.is_within(&feed.cells, &own);
            let cells = if is_apart { feed.cells.clone() } else { both(&feed.cells, &own) };
            statements.push(transfer(feed.action.clone(), cells, feed.origin));
        }
    }
    statements
}

fn read(read: &Exchange<Element>) -> Statement {
    transfer(Action::Read(read.host.clone()), read.cells.clone(), read.origin)
}

fn instruction(Issue { instruction, writes_target, writes_k }: &Issue) -> Arm {
    let operands: Vec<Expr> = (instruction.operands.iter())
        .map(|operand| match operand {
            Operand::Constant(value) => value.clone(),
            Operand::Own(register) => (*register).into(),
            Operand::Neighbour(link) => K.of(link.side),
        })
        .collect();
    let targets: Vec<_> = writes_k
        .then_some(K)
        .into_iter()
        .chain(writes_target.then_some(instruction.target))
        .collect();
    arm(&targets, &instruction.operator.applied(&operands), &instruction.mask, instruction.origins)
}

pub(super) fn arm(targets: &[Register], value: &Expr, mask: &Mask, origins: [Origin; 2]) -> Arm {
    let assignment = |target: &Register| {
        let mut assignment = Assignment::new(*target, value.clone());
        assignment.origin = origins[1];
        assignment
    };
    let mut arm = Arm::new(targets.iter().map(assignment).collect());
    (arm.rows, arm.cols, arm.origin) = (mask.rows.clone(), mask.cols.clone(), origins[0]);
    arm
}

pub(super) fn diagonal(arms: impl IntoIterator<Item = Arm>) -> Statement {
    Statement::Diagonal(arms.into_iter().collect())
}

pub(super) fn wait(count: Size) -> Vec<Statement> {
    let (body, end) = (vec![diagonal([])], count.into());
    match count.number() {
        Some(0) => Vec::new(),
        Some(1) => body,
        _ => {
            vec![Statement::For { counter: None, start: 0.into(), end, body, origin: Origin::NONE }]
        }
    }
}
