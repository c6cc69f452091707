//! From a program to three-address code.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use systole_simulator::Program;
use systole_simulator::program::{
    Action, Arm, ArrayId, Expr, Origin, Register, Side, Source, Statement, Transfer,
};

use super::code::{Code, Exchange, Instruction, Link, Mask, Node, Operand, Run, Step, fed_array};
use super::edges::{Edges, Effects, Port};
use super::flatten::Flattener;
use super::order::{Orderer, Piece};
use super::scope::{Scope, both, is_about_cells, mentions, negated, substituted};
use super::shadows::Shadows;
use crate::diagnostic::{Problem, Result};
use crate::polyhedra::Size;

/// Later stages compare each step of a run with the others, so a long one is cut after so many.
const LONGEST_RUN: usize = 300;

/// `fed_back` are the arrays that the host both reads into and feeds from.
pub(super) fn translate(
    program: &Program,
    mesh: [Size; 2],
    fed_back: &[ArrayId],
    mixes: bool,
) -> Result<Code> {
    let shadows = Shadows::of(program, mesh);
    let mut latched = BTreeSet::new();
    loop {
        let mut translator = Translator::new(program, &shadows, &latched, fed_back, mixes);
        translator.all(mesh)?;
        if translator.lost.is_empty() {
            return Ok(translator.code);
        }
        latched.append(&mut translator.lost);
    }
}

struct Translator<'a> {
    program: &'a Program,
    shadows: &'a Shadows,
    fed_back: &'a [ArrayId],
    mixes: bool,
    code: Code,
    /// Each register's shadow.
    old: BTreeMap<Register, Register>,
    /// For a port whose feeds cannot be repeated, a register in which the edge's cells keep them.
    latches: BTreeMap<Port, Register>,
    /// The ports that turn out to need one.
    lost: BTreeSet<Port>,
    /// For the temporaries that outlive a run, where a diagonal becomes a loop. All diagonals share it.
    pool: Vec<Register>,
    edges: Edges,
}

impl<'a> Translator<'a> {
    fn new(
        program: &'a Program,
        shadows: &'a Shadows,
        latched: &BTreeSet<Port>,
        fed_back: &'a [ArrayId],
        mixes: bool,
    ) -> Self {
        let registers = program.registers.clone();
        let mut code = Code { registers, runs: Vec::new(), subs: Vec::new(), body: Vec::new() };
        let mut beside = |register: Register, suffix: &str| {
            code.add_register(format!("{}_{suffix}", program.registers[register.0]))
        };
        let old = shadows.all().into_iter().map(|at| (at, beside(at, "old"))).collect();
        let latch = |&port: &Port| (port, beside(port.0, &port.1.letter().to_string()));
        let latches = latched.iter().map(latch).collect();
        let (lost, pool, edges) = Default::default();
        Self { program, shadows, fed_back, mixes, code, old, latches, lost, pool, edges }
    }

    fn all(&mut self, mesh: [Size; 2]) -> Result<()> {
        let Program { body, subs, .. } = self.program;
        self.code.body = self.block(body, &Scope::new(mesh, 0))?;
        let anything = Effects::of(body, subs);
        for sub in subs {
            self.edges = Edges::default();
            self.edges.forget(&anything);
            let nodes = self.block(&sub.body, &Scope::new(mesh, sub.arguments.len()))?;
            self.code.subs.push(nodes);
        }
        Ok(())
    }

    fn block(&mut self, statements: &[Statement], scope: &Rc<Scope>) -> Result<Vec<Node>> {
        let mut nodes = Vec::new();
        self.extend(&mut nodes, statements, scope)?;
        Ok(nodes)
    }

    fn extend(
        &mut self,
        nodes: &mut Vec<Node>,
        block: &[Statement],
        scope: &Rc<Scope>,
    ) -> Result<()> {
        for statement in block {
            let effects = || Effects::of(std::slice::from_ref(statement), &self.program.subs);
            match statement {
                Statement::Diagonal(arms) => self.diagonal(nodes, statement, arms, scope)?,
                Statement::Host(transfer) => self.transfer(nodes, transfer, scope)?,
                Statement::For { counter, start, end, body, origin } => {
                    self.edges.forget(&effects());
                    let before = self.edges.clone();
                    let body = self.block(body, &scope.counting(start, end))?;
                    self.edges = before;
                    let (counter, start, end) = (counter.clone(), start.clone(), end.clone());
                    nodes.push(Node::For { counter, start, end, body, origin: *origin });
                }
                Statement::If { condition, then, otherwise, origin } => {
                    self.branch(nodes, condition, [then, otherwise], *origin, scope)?;
                }
                Statement::Call { sub, arguments, origin } => {
                    self.edges.forget(&effects());
                    nodes.push(Node::Call {
                        sub: *sub,
                        arguments: arguments.clone(),
                        origin: *origin,
                    });
                }
                _ => {
                    return Err(Problem::new("the classic cell lacks a statement of this program"));
                }
            }
        }
        Ok(())
    }

    fn branch(
        &mut self,
        nodes: &mut Vec<Node>,
        condition: &Expr,
        [then, otherwise]: [&Vec<Statement>; 2],
        origin: Origin,
        scope: &Rc<Scope>,
    ) -> Result<()> {
        let opposite = negated(condition);
        for (fails, taken) in [(&opposite, then), (condition, otherwise)] {
            if !scope.may_have(fails.clone()) {
                return self.extend(nodes, taken, scope);
            }
        }
        // A choice between transfers goes into their conditions, and so does not end a run.
        let guarded = |holds: &Expr, statement: &Statement| {
            let Statement::Host(transfer) = statement else { return None };
            let mut transfer = transfer.clone();
            transfer.cells = both(holds, &transfer.cells);
            Some(Statement::Host(transfer))
        };
        let transfers = (then.iter().map(|statement| guarded(condition, statement)))
            .chain(otherwise.iter().map(|statement| guarded(&opposite, statement)));
        if let Some(transfers) = transfers.collect::<Option<Vec<_>>>() {
            return self.extend(nodes, &transfers, scope);
        }
        let before = self.edges.clone();
        let then = self.block(then, &scope.assuming(condition.clone()))?;
        let after_then = std::mem::replace(&mut self.edges, before);
        let otherwise = self.block(otherwise, &scope.assuming(opposite))?;
        self.edges = Edges::joined(condition, after_then, std::mem::take(&mut self.edges));
        nodes.push(Node::If { condition: condition.clone(), then, otherwise, origin });
        Ok(())
    }

    fn push(&mut self, nodes: &mut Vec<Node>, scope: &Rc<Scope>, step: Step) {
        let is_full =
            |steps: &[Step]| steps.len() >= LONGEST_RUN && matches!(steps, [.., Step::Tick]);
        match nodes.last() {
            Some(Node::Run(run)) if !is_full(&self.code.runs[*run].steps) => {
                self.code.runs[*run].steps.push(step)
            }
            _ => {
                nodes.push(Node::Run(self.code.runs.len()));
                self.code.runs.push(Run { scope: Rc::clone(scope), steps: vec![step] });
            }
        }
    }

    fn transfer(
        &mut self,
        nodes: &mut Vec<Node>,
        transfer: &Transfer,
        scope: &Rc<Scope>,
    ) -> Result<()> {
        let (register, cells, origin) =
            (transfer.register, transfer.cells.clone(), transfer.origin);
        let compute = |target, operand, mask| {
            let mut instruction = Instruction::moving(target, operand, mask);
            instruction.origins = [origin; 2];
            Step::Compute(vec![instruction])
        };
        let mut steps = Vec::new();
        let wait = fed_array(transfer).filter(|array| self.fed_back.contains(array));
        let wait = wait.map(|_| Step::Wait(scope.longest_wait()));
        match &transfer.action {
            Action::Load(source) => {
                let mask = product(&cells);
                steps.extend(wait);
                steps.push(match (source, mask.clone()) {
                    (Source::Static(value), Some(mask)) if !is_about_cells(value) => {
                        compute(register, Operand::Constant(value.clone()), mask)
                    }
                    _ => Step::Fill(Exchange { register, cells, host: source.clone(), origin }),
                });
                let save = |&old| compute(old, Operand::Own(register), mask.unwrap_or(Mask::ALL));
                steps.extend(self.old.get(&register).map(save));
            }
            &Action::Feed(side, _) => match self.latches.get(&(register, side)) {
                Some(&latch) => {
                    steps.extend(wait);
                    let along = substituted(&cells, side, &scope.edge_line(side));
                    let across = if side.is_vertical() { Side::West } else { Side::North };
                    let mask = Mask::ALL.narrowed(side, &scope.edge(side)).narrowed(across, &along);
                    let link = Link { side, register: None, feeds: [transfer.clone()].into() };
                    steps.push(compute(latch, Operand::Neighbour(link), mask));
                }
                None => self.edges.feed(side, transfer),
            },
            Action::Read(element) => {
                if self.fed_back.contains(&element.array) {
                    self.edges.read(scope, &cells, element);
                }
                let is_inside = scope.may_meet(&cells, &scope.interior());
                let read = Exchange { register, cells, host: element.clone(), origin };
                steps.push(if is_inside { Step::Drain(read) } else { Step::Read(read) });
                if is_inside && self.fed_back.contains(&element.array) {
                    steps.push(Step::Wait(scope.longest_wait()));
                }
            }
            _ => return Err(Problem::at(origin, "the classic cell lacks this transfer")),
        }
        steps.into_iter().for_each(|step| self.push(nodes, scope, step));
        Ok(())
    }

    fn diagonal(
        &mut self,
        nodes: &mut Vec<Node>,
        statement: &Statement,
        arms: &[Arm],
        scope: &Rc<Scope>,
    ) -> Result<()> {
        let first_temporary = self.code.registers.len();
        let instructions = self.flattened(statement, arms, scope)?;
        let targets = instructions.iter().map(|instruction| instruction.target.0 + 1);
        let next_temporary = targets.fold(first_temporary, usize::max);
        let mut orderer = Orderer { first_temporary, next_temporary, mixes: self.mixes };
        let pieces = orderer.order(scope, instructions, &[Side::West, Side::North]);

        let (mut lasting, mut temporaries) = (0, Vec::new());
        for temporary in (first_temporary..orderer.next_temporary).map(Register) {
            if Piece::runs_that_mention(&pieces, temporary) < 2 {
                temporaries.push(self.code.add_register("V"));
                continue;
            }
            if lasting == self.pool.len() {
                self.pool.push(self.code.add_register(format!("U{lasting}")));
            }
            temporaries.push(self.pool[lasting]);
            lasting += 1;
        }
        let rename = |register: &mut Register| {
            if let Some(place) = register.0.checked_sub(first_temporary) {
                *register = temporaries[place];
            }
        };
        self.lay_out(nodes, pieces, scope, &rename);
        self.push(nodes, scope, Step::Tick);
        Ok(())
    }

    fn flattened(
        &mut self,
        statement: &Statement,
        arms: &[Arm],
        scope: &Scope,
    ) -> Result<Vec<Instruction>> {
        let Self { shadows, old, latches, edges, lost, .. } = self;
        let mut resolve = |register: Register, side: Side, mask: &Mask| {
            let cells = mask.cells();
            let is_inner = scope.may_meet(&cells, &scope.off_edge(side));
            let feeds = match latches.get(&(register, side)) {
                Some(&latch)
                    if mask.cells().conjuncts().contains(&&scope.edge(side)) || !is_inner =>
                {
                    return Operand::Own(latch);
                }
                Some(_) => Rc::default(),
                None => edges.replay(scope, (register, side), &cells).unwrap_or_else(|| {
                    lost.insert((register, side));
                    Rc::default()
                }),
            };
            let is_old = side.lags() && shadows.is_read(statement, register);
            let register = is_inner.then(|| if is_old { old[&register] } else { register });
            Operand::Neighbour(Link { side, register, feeds })
        };
        let first_temporary = self.code.registers.len();
        let mut flattener =
            Flattener::new(scope, &self.program.domain, first_temporary, &mut resolve);
        for register in shadows.saved_by(statement) {
            flattener.assign(old[&register], &register.into(), &Mask::ALL, [Origin::NONE; 2])?;
        }
        for arm in arms {
            for assignment in &arm.assignments {
                // The cells on an edge take a latched value by an instruction of their own.
                let mut masks = vec![Mask { rows: arm.rows.clone(), cols: arm.cols.clone() }];
                let reads = assignment.value.reads();
                for side in Side::ALL {
                    if reads
                        .iter()
                        .any(|read| read.1 == Some(side) && latches.contains_key(&(read.0, side)))
                    {
                        let parts = [scope.edge(side), scope.off_edge(side)];
                        let split =
                            |mask: &Mask| parts.each_ref().map(|part| mask.narrowed(side, part));
                        masks = masks.iter().flat_map(split).collect();
                    }
                }
                for mask in &masks {
                    let origins = [arm.origin, assignment.origin];
                    flattener.assign(assignment.target, &assignment.value, mask, origins)?;
                }
            }
        }
        Ok(flattener.instructions)
    }

    fn lay_out(
        &mut self,
        nodes: &mut Vec<Node>,
        pieces: Vec<Piece>,
        scope: &Rc<Scope>,
        rename: &impl Fn(&mut Register),
    ) {
        for piece in pieces {
            match piece {
                Piece::Step(mut instructions) => {
                    instructions.iter_mut().flat_map(Instruction::registers_mut).for_each(rename);
                    self.push(nodes, scope, Step::Compute(instructions));
                }
                Piece::Turns { side, start, end, scope, body: pieces } => {
                    let mut body = Vec::new();
                    self.lay_out(&mut body, pieces, &scope, rename);
                    let counter = Some(if side.is_vertical() { "r" } else { "c" }.into());
                    nodes.push(Node::For { counter, start, end, body, origin: Origin::NONE });
                }
            }
        }
    }
}

/// A set of cells as rows times columns, if it is written so.
fn product(cells: &Expr) -> Option<Mask> {
    let (rows, cols): (Vec<_>, Vec<_>) =
        cells.conjuncts().into_iter().cloned().partition(|part| mentions(part, &Expr::Row));
    let mask = Mask { rows: Expr::all(rows), cols: Expr::all(cols) };
    (!mentions(&mask.rows, &Expr::Col)).then_some(mask)
}
