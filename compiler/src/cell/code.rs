//! Three-address code: the form between a program for the rich cell and one for the classic cell.
//!
//! It has any number of registers, all of which neighbours can read, and no clock. Steps run one
//! after another, so an east or south neighbour is seen as the step before left it. A west or
//! north neighbour has already run the current step, as on the ISA.

use std::rc::Rc;

use systole_simulator::Type;
use systole_simulator::program::{
    Action, ArrayId, Binary, Conversion, Element, Expr, Origin, Register, Side, Source, Transfer,
    Unary,
};

use super::scope::{Scope, both, union, without};
use crate::polyhedra::Size;

#[derive(Clone)]
pub(super) struct Code {
    pub(super) registers: Vec<String>,
    /// The straight parts, which [`Node::Run`] refers to.
    pub(super) runs: Vec<Run>,
    pub(super) subs: Vec<Vec<Node>>,
    pub(super) body: Vec<Node>,
}

impl Code {
    pub(super) fn add_register(&mut self, name: impl Into<String>) -> Register {
        self.registers.push(name.into());
        Register(self.registers.len() - 1)
    }
}

/// The static structure, as in a program.
#[derive(Clone)]
pub(super) enum Node {
    Run(usize),
    For { counter: Option<String>, start: Expr, end: Expr, body: Vec<Node>, origin: Origin },
    If { condition: Expr, then: Vec<Node>, otherwise: Vec<Node>, origin: Origin },
    Call { sub: usize, arguments: Vec<Expr>, origin: Origin },
}

/// Steps with no loop, branch or call between them.
#[derive(Clone)]
pub(super) struct Run {
    pub(super) scope: Rc<Scope>,
    pub(super) steps: Vec<Step>,
}

#[derive(Clone)]
pub(super) enum Step {
    /// One instruction, or several in different columns that make one chain.
    Compute(Vec<Instruction>),
    /// The host reads cells on the boundary.
    Read(Exchange<Element>),
    /// The host sets a register of any cells, line by line.
    Fill(Exchange<Source>),
    /// The host reads any cells, line by line.
    Drain(Exchange<Element>),
    /// Idle diagonals, while a value leaves the mesh.
    Wait(Size),
    /// A diagonal of the original program ends here. Values that are fed back rely on their number.
    Tick,
}

/// A register of some cells, and the host's side of a transfer.
#[derive(Clone)]
pub(super) struct Exchange<T> {
    pub(super) register: Register,
    pub(super) cells: Expr,
    pub(super) host: T,
    pub(super) origin: Origin,
}

#[derive(Clone)]
pub(super) struct Instruction {
    pub(super) target: Register,
    pub(super) operator: Operator,
    pub(super) operands: Vec<Operand>,
    pub(super) mask: Mask,
    /// Where the arm and the assignment were written.
    pub(super) origins: [Origin; 2],
}

/// Some rows times some columns.
#[derive(Clone, PartialEq)]
pub(super) struct Mask {
    pub(super) rows: Expr,
    pub(super) cols: Expr,
}

impl Mask {
    pub(super) const ALL: Self = Self { rows: Expr::TRUE, cols: Expr::TRUE };

    pub(super) fn cells(&self) -> Expr {
        both(&self.rows, &self.cols)
    }

    /// Fewer cells, by a condition on the coordinate that changes towards `side`.
    pub(super) fn narrowed(&self, side: Side, condition: &Expr) -> Self {
        let mut mask = self.clone();
        let part = if side.is_vertical() { &mut mask.rows } else { &mut mask.cols };
        *part = both(part, condition);
        mask
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Move,
    Unary(Unary),
    Binary(Binary),
    If,
    /// With one choice or two.
    Select,
    /// An operator or a conversion on operands of a narrower type than the registers have.
    Narrow {
        operator: Narrow,
        operands: Type,
        registers: Type,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Narrow {
    Unary(Unary),
    Binary(Binary),
    Convert(Conversion),
}

impl Operator {
    /// The operator at the top of an expression, and its operands. `None` for an unknown kind.
    pub(crate) fn of(expr: &Expr) -> Option<(Self, &[Expr])> {
        let operator = match expr {
            _ if expr.is_static() || expr.operands().is_empty() => {
                return Some((Self::Move, std::slice::from_ref(expr)));
            }
            Expr::Unary(op, _) => Self::Unary(*op),
            Expr::Binary(op, _) => Self::Binary(*op),
            Expr::If(_) => Self::If,
            Expr::Select(_) => Self::Select,
            Expr::Convert(_, inner) if inner.is_static() => Self::Move,
            Expr::Convert(wide, inner) => {
                let operator = match **inner {
                    Expr::Unary(op, _) => Narrow::Unary(op),
                    Expr::Binary(op, _) => Narrow::Binary(op),
                    Expr::Convert(conversion, _) => Narrow::Convert(conversion),
                    _ => return None,
                };
                let operands = inner.operands().iter().find_map(|operand| match operand {
                    Expr::Convert(Conversion::As(ty), _) => Some(*ty),
                    _ => None,
                })?;
                return Some((
                    Self::Narrow { operator, operands, registers: wide.target() },
                    inner.operands(),
                ));
            }
            _ => return None,
        };
        Some((operator, expr.operands()))
    }

    pub(crate) fn applied(self, operands: &[Expr]) -> Expr {
        let at = |place: usize| operands[place].clone();
        match self {
            Self::Move => at(0),
            Self::Unary(op) => at(0).unary(op),
            Self::Binary(op) => at(0).binary(op, at(1)),
            Self::If => at(0).choose(at(1), at(2)),
            Self::Select => Expr::Select(operands.into()),
            Self::Narrow { operator, operands: ty, registers } => {
                let taken = |place| {
                    Some(at(place))
                        .filter(Expr::is_static)
                        .unwrap_or_else(|| Conversion::As(ty).of(at(place)))
                };
                Conversion::Widening(registers).of(match operator {
                    Narrow::Unary(op) => taken(0).unary(op),
                    Narrow::Binary(op) => taken(0).binary(op, taken(1)),
                    Narrow::Convert(conversion) => conversion.of(taken(0)),
                })
            }
        }
    }
}

#[derive(Clone, PartialEq)]
pub(super) enum Operand {
    Constant(Expr),
    Own(Register),
    Neighbour(Link),
}

impl Operand {
    pub(super) fn is_own(&self) -> bool {
        matches!(self, Self::Own(_))
    }

    pub(super) fn register_mut(&mut self) -> Option<&mut Register> {
        match self {
            Self::Own(register) => Some(register),
            Self::Neighbour(link) => link.register.as_mut(),
            Self::Constant(_) => None,
        }
    }
}

#[derive(Clone, PartialEq)]
pub(super) struct Link {
    pub(super) side: Side,
    /// `None` if all the readers lie on the edge.
    pub(super) register: Option<Register>,
    /// The statements, in order, that make the edge show what the readers there must see.
    pub(super) feeds: Rc<[Transfer]>,
}

/// The array that a `feed` or a `load` takes its values from.
pub(super) fn fed_array(feed: &Transfer) -> Option<ArrayId> {
    match &feed.action {
        Action::Feed(_, Source::Element(element)) | Action::Load(Source::Element(element)) => {
            Some(element.array)
        }
        _ => None,
    }
}

impl Instruction {
    pub(super) fn moving(target: Register, operand: Operand, mask: Mask) -> Self {
        let (operator, origins) = (Operator::Move, [Origin::NONE; 2]);
        Self { target, operator, operands: vec![operand], mask, origins }
    }

    pub(super) fn links(&self) -> impl Iterator<Item = &Link> {
        self.operands.iter().filter_map(|operand| match operand {
            Operand::Neighbour(link) => Some(link),
            _ => None,
        })
    }

    pub(super) fn own_reads(&self) -> impl Iterator<Item = Register> {
        self.operands.iter().filter_map(|operand| match operand {
            Operand::Own(register) => Some(*register),
            _ => None,
        })
    }

    pub(super) fn mentions(&self, register: Register) -> bool {
        self.target == register
            || self.own_reads().any(|read| read == register)
            || self.links().any(|link| link.register == Some(register))
    }

    /// The target first, and then each register that is read.
    pub(super) fn registers_mut(&mut self) -> impl Iterator<Item = &mut Register> {
        let reads = self.operands.iter_mut().filter_map(Operand::register_mut);
        [&mut self.target].into_iter().chain(reads)
    }
}

/// Whether this link of a step takes the result of that same step from a neighbour.
pub(super) fn is_chain(scope: &Scope, step: &[Instruction], reader: &Mask, link: &Link) -> bool {
    let takes = |writer: &Instruction| {
        link.register == Some(writer.target)
            && scope.may_meet(&scope.neighbours(&reader.cells(), link.side), &writer.mask.cells())
    };
    !link.side.lags() && step.iter().any(takes)
}

/// A register in some cells.
pub(super) type Access = (Register, Expr);

impl Step {
    /// What it needs from earlier steps.
    pub(super) fn reads(&self, scope: &Scope) -> Vec<Access> {
        match self {
            Self::Compute(step) => {
                let own = step.iter().flat_map(|instruction| {
                    instruction.own_reads().map(|register| (register, instruction.mask.cells()))
                });
                own.chain(self.shown(scope).into_iter().map(|(access, _)| access)).collect()
            }
            Self::Read(read) | Self::Drain(read) => vec![(read.register, read.cells.clone())],
            _ => Vec::new(),
        }
    }

    /// What it needs earlier steps to show to neighbours, and on which side they are seen.
    pub(super) fn shown(&self, scope: &Scope) -> Vec<(Access, Side)> {
        let Self::Compute(step) = self else { return Vec::new() };
        let mut shown = Vec::new();
        for instruction in step {
            for link in instruction.links() {
                let Some(register) = link.register else { continue };
                let mut cells = scope.neighbours(&instruction.mask.cells(), link.side);
                if is_chain(scope, step, &instruction.mask, link) {
                    cells = without(&cells, &union(step.iter().map(|part| part.mask.cells())));
                }
                if scope.may_have(cells.clone()) {
                    shown.push(((register, cells), link.side));
                }
            }
        }
        shown
    }

    pub(super) fn writes(&self) -> Vec<Access> {
        match self {
            Self::Compute(step) => {
                step.iter().map(|part| (part.target, part.mask.cells())).collect()
            }
            Self::Fill(fill) => vec![(fill.register, fill.cells.clone())],
            _ => Vec::new(),
        }
    }

    pub(super) fn registers_mut(&mut self) -> Vec<&mut Register> {
        match self {
            Self::Compute(step) => step.iter_mut().flat_map(Instruction::registers_mut).collect(),
            Self::Read(read) | Self::Drain(read) => vec![&mut read.register],
            Self::Fill(fill) => vec![&mut fill.register],
            Self::Wait(_) | Self::Tick => Vec::new(),
        }
    }
}
