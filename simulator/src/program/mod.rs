//! The one [`Program`] type. Parsed, compiled and converted programs all become it.
//!
//! A program keeps its loops, so a million diagonals cost no more memory than ten.

mod evaluate;
mod expr;
mod gather;
mod inspect;
mod print;
mod rewrite;
mod statics;
mod typing;
mod verify;

use std::collections::BTreeMap;

use crate::{Domain, Type};

pub use crate::domain::{Binary, Unary};
pub use crate::origin::Origin;
#[doc(hidden)]
pub use evaluate::{Calculators, Leaves};
pub use expr::{Conversion, Expr};
#[doc(hidden)]
pub use gather::Gather;
#[doc(hidden)]
pub use inspect::is_fixed;
#[doc(hidden)]
pub use print::Names;
pub(crate) use statics::Scope;
pub use statics::StaticError;
#[doc(hidden)]
pub use typing::{Mismatch, Typing};
pub(crate) use verify::verify;

/// A program for a mesh of a fixed size.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Program {
    /// What it is called.
    pub name: String,
    /// Whether a diagonal may mix instructions.
    pub kind: Kind,
    /// The height of the mesh.
    pub rows: usize,
    /// The width of the mesh.
    pub cols: usize,
    /// The domain to run in unless the run chooses another.
    pub domain: Domain,
    /// The sizes that the program was made for, by name.
    pub parameters: Vec<(String, i64)>,
    /// The names of the registers that each cell has.
    pub registers: Vec<String>,
    /// The types of registers, by their names. Any other holds values of the domain.
    pub register_types: BTreeMap<String, Type>,
    /// The arrays in the host's memory.
    pub arrays: Vec<Declaration>,
    /// The subprograms that [`Statement::Call`] refers to.
    pub subs: Vec<Sub>,
    /// What runs.
    pub body: Vec<Statement>,
}

impl Program {
    /// An empty ISA program over the rationals.
    pub fn new(name: &str, rows: usize, cols: usize) -> Self {
        Self {
            name: name.to_owned(),
            kind: Kind::Isa,
            rows,
            cols,
            domain: Domain::default(),
            parameters: Vec::new(),
            registers: Vec::new(),
            register_types: BTreeMap::new(),
            arrays: Vec::new(),
            subs: Vec::new(),
            body: Vec::new(),
        }
    }

    /// Gives every cell one more register.
    pub fn add_register(&mut self, name: &str) -> Register {
        self.registers.push(name.to_owned());
        Register(self.registers.len() - 1)
    }

    /// The type that a register declares.
    pub fn type_of(&self, register: Register) -> Option<Type> {
        self.register_types.get(self.registers.get(register.0)?).copied()
    }

    /// Declares an array in the host's memory.
    pub fn add_array(&mut self, role: Role, name: &str, shape: &[usize]) -> ArrayId {
        let (name, shape) = (name.to_owned(), shape.to_vec());
        self.arrays.push(Declaration {
            role,
            name,
            shape,
            origin: Origin::NONE,
            gather: None,
            ty: None,
        });
        ArrayId(self.arrays.len() - 1)
    }
}

/// Whether a diagonal may mix instructions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    /// One instruction for each column.
    #[default]
    Isa,
    /// One instruction for the whole diagonal.
    Sisa,
}

/// A place in [`Program::registers`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Register(pub usize);

impl Register {
    /// This register in the neighbour on that side.
    pub fn of(self, side: Side) -> Expr {
        Expr::Register(self, Some(side))
    }
}

/// A place in [`Program::arrays`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ArrayId(pub usize);

/// A side of a cell, or an edge of the mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Side {
    /// Towards row 0. The neighbour there has already run the current diagonal.
    North,
    /// Towards column 0. The neighbour there has already run the current diagonal.
    West,
    /// The neighbour there is seen as it was two diagonals back.
    South,
    /// The neighbour there is seen as it was two diagonals back.
    East,
}

impl Side {
    /// All four, in the order of their discriminants.
    pub const ALL: [Self; 4] = [Self::North, Self::West, Self::South, Self::East];

    /// How the array language writes it.
    #[doc(hidden)]
    pub fn letter(self) -> char {
        ['n', 'w', 's', 'e'][self as usize]
    }

    /// Whether the neighbour is seen as it was two diagonals back.
    #[doc(hidden)]
    pub fn lags(self) -> bool {
        matches!(self, Self::South | Self::East)
    }

    /// Whether the neighbour is in the same column.
    #[doc(hidden)]
    pub fn is_vertical(self) -> bool {
        matches!(self, Self::North | Self::South)
    }
}

/// What an array in the host's memory is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// It is [given](Declaration::is_given) to the run, or gathered from such arrays by the host.
    Input,
    /// Each element is read from the mesh exactly once.
    Output,
    /// It holds values between a read and later feeds. Another read replaces the value.
    Buffer,
}

/// An array in the host's memory.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Declaration {
    /// What it is for.
    pub role: Role,
    /// What it is called.
    pub name: String,
    /// Its extents; none for a scalar.
    pub shape: Vec<usize>,
    /// The type of its elements, unless they are values of the domain.
    pub ty: Option<Type>,
    /// Where it was declared.
    pub origin: Origin,
    /// How the host fills an input that is not [given](Self::is_given).
    #[doc(hidden)]
    pub gather: Option<Gather>,
}

/// A subprogram with static integer arguments.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sub {
    /// What it is called.
    pub name: String,
    /// The names of its arguments.
    pub arguments: Vec<String>,
    /// What runs.
    pub body: Vec<Statement>,
}

impl Sub {
    /// A subprogram whose arguments are the first variables of its body.
    pub fn new(name: &str, arguments: Vec<String>, body: Vec<Statement>) -> Self {
        Self { name: name.to_owned(), arguments, body }
    }
}

/// One assignment of an instruction.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Assignment {
    /// The register written.
    pub target: Register,
    /// Its new value, which may use static variables but neither row nor column.
    pub value: Expr,
    /// Where it was written.
    pub origin: Origin,
}

impl Assignment {
    /// `target := value`.
    pub fn new(target: Register, value: impl Into<Expr>) -> Self {
        Self { target, value: value.into(), origin: Origin::NONE }
    }
}

/// An instruction, and the cells of one diagonal that run it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Arm {
    /// The name of the instruction, if it has one.
    pub name: Option<String>,
    /// The instruction: assignments that all read before any writes.
    pub assignments: Vec<Assignment>,
    /// A static condition on [`Expr::Row`].
    pub rows: Expr,
    /// A static condition on [`Expr::Col`].
    pub cols: Expr,
    /// Where it was written.
    pub origin: Origin,
}

impl Arm {
    /// An instruction for every cell.
    pub fn new(assignments: Vec<Assignment>) -> Self {
        Self { name: None, assignments, rows: Expr::TRUE, cols: Expr::TRUE, origin: Origin::NONE }
    }
}

/// One element of an array in the host's memory.
#[derive(Clone, Debug, PartialEq)]
pub struct Element {
    /// The array.
    pub array: ArrayId,
    /// One static subscript for each extent.
    pub subscripts: Vec<Expr>,
}

/// What the host shows to a cell. It does no arithmetic on data.
#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    /// An element of an input, or one that has been read from the mesh.
    Element(Element),
    /// A static expression.
    Static(Expr),
}

/// What the host does with a register.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Action {
    /// Sets it before the first diagonal.
    Load(Source),
    /// Shows a value for it across an edge, from the next diagonal on.
    Feed(Side, Source),
    /// Takes it as the last diagonal left it.
    Read(Element),
}

/// A statement for the host. It takes no diagonal.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Transfer {
    /// The register.
    pub register: Register,
    /// What happens to it.
    pub action: Action,
    /// A static condition on [`Expr::Row`] and [`Expr::Col`] that chooses the cells.
    pub cells: Expr,
    /// Where it was written.
    pub origin: Origin,
}

impl Transfer {
    /// A transfer for every cell that it can reach.
    pub fn new(register: Register, action: Action) -> Self {
        Self { register, action, cells: Expr::TRUE, origin: Origin::NONE }
    }
}

/// A step of a program. All structure is static.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Statement {
    /// One diagonal; with no arms, an idle one. The arms select disjoint columns and, unless
    /// they are empty, the same rows.
    Diagonal(Vec<Arm>),
    /// A load, feed or read.
    Host(Transfer),
    /// Runs `body` with one more variable in scope, which counts through `start..end`.
    For {
        /// The name of the counter; `repeat` has none, but takes a variable all the same.
        counter: Option<String>,
        /// The first value.
        start: Expr,
        /// One past the last value.
        end: Expr,
        /// What is repeated.
        body: Vec<Statement>,
        /// Where it was written.
        origin: Origin,
    },
    /// Runs one of two blocks.
    If {
        /// A static condition.
        condition: Expr,
        /// What runs if it holds.
        then: Vec<Statement>,
        /// What runs otherwise.
        otherwise: Vec<Statement>,
        /// Where it was written.
        origin: Origin,
    },
    /// Runs a subprogram.
    Call {
        /// Its place in [`Program::subs`].
        sub: usize,
        /// Static integers.
        arguments: Vec<Expr>,
        /// Where it was written.
        origin: Origin,
    },
}

impl Statement {
    /// Calls `visit` on each of `statements` and on all that they enclose, outermost first.
    #[doc(hidden)]
    pub fn visit<'a>(statements: &'a [Self], visit: &mut impl FnMut(&'a Self)) {
        for statement in statements {
            visit(statement);
            match statement {
                Self::For { body, .. } => Self::visit(body, visit),
                Self::If { then, otherwise, .. } => {
                    Self::visit(then, visit);
                    Self::visit(otherwise, visit);
                }
                _ => {}
            }
        }
    }
}
