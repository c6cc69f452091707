//! The recurrence language: a [`System`] of equations, its checks, and its direct evaluation.
//!
//! A system is affine. What the language has beyond that is rewritten as the system is built:
//! `//` and `%` of indices in [`quotient`], other functions of indices in [`unroll`], and `argmin`
//! and `argmax` in [`position`]. A subscript that is data goes to the host in [`gather`], or to the
//! cells in [`lookup`] and [`scan`].

mod acyclic;
mod build;
mod cases;
mod check;
mod clause;
mod eval;
mod gather;
mod lines;
mod lookup;
mod position;
mod quotient;
mod read;
mod reduction;
mod scan;
mod scope;
mod types;
mod unroll;
mod unrolled;

use systole_simulator::program::{Binary, Expr, Gather, Register, Role};
use systole_simulator::{Program, Type};

use crate::diagnostic::Span;
use crate::front::isa::subscripted;
use crate::front::laws::Laws;
use crate::front::value::with_operands;
use crate::ids::{TiVec, VariableId};
use crate::polyhedra::{Affine, Polyhedron, Scanner, Size, compose, variables};

use unrolled::Unrolled;

pub(crate) use cases::{branches, region};
pub(crate) use eval::Evaluation;

/// How many indices may be in scope at once. Relations between two points need twice as many.
pub(crate) const MAX_INDICES: usize = 12;

/// Equations whose parameters have values. Variable 0 of a form is an equation's first index.
#[derive(Clone, Debug)]
pub(crate) struct System {
    pub(crate) variables: TiVec<VariableId, Variable>,
    pub(crate) equations: Vec<Equation>,
    pub(crate) laws: Laws,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) rank: usize,
    /// The role and the extents of an input or an output.
    pub(crate) declared: Option<(Role, Vec<usize>)>,
    /// The same extents. Where these hold symbols, those are typical.
    pub(crate) extents: Vec<Size>,
    /// The type that it declares.
    pub(crate) stated: Option<Type>,
    /// The type that it has, in a system with types.
    pub(crate) ty: Option<Type>,
    /// How the host fills an input that the source does not declare.
    pub(crate) gather: Option<Gather>,
    pub(crate) span: Span,
}

impl Variable {
    /// One that is neither input nor output.
    pub(crate) fn computed(name: String, rank: usize, span: Span) -> Self {
        Self {
            name,
            rank,
            declared: None,
            extents: Vec::new(),
            stated: None,
            ty: None,
            gather: None,
            span,
        }
    }

    /// Adds an input or an output to the arrays of a program.
    pub(crate) fn declare_in(&self, program: &mut Program) {
        if let Some((role, shape)) = &self.declared {
            let array = program.add_array(*role, &self.name, shape);
            (program.arrays[array.0].origin, program.arrays[array.0].ty) = (self.span, self.stated);
            program.arrays[array.0].gather.clone_from(&self.gather);
        }
    }

    pub(crate) fn is(&self, role: Role) -> bool {
        self.declared.as_ref().is_some_and(|(own, _)| *own == role)
    }

    pub(crate) fn shape(&self) -> &[usize] {
        self.declared.as_ref().map_or(&[], |(_, shape)| shape)
    }

    /// The subscripts that the declaration allows.
    pub(crate) fn extent(&self) -> Polyhedron {
        (self.extents.iter().enumerate()).fold(Polyhedron::default(), |set, (axis, extent)| {
            set.with_range(Affine::variable(axis), 0, *extent - 1)
        })
    }

    /// `R[2, 1]`.
    pub(crate) fn element(&self, subscripts: impl IntoIterator<Item = i64>) -> String {
        subscripted(&self.name, subscripts.into_iter().map(|subscript| subscript.to_string()))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Equation {
    pub(crate) indices: Vec<String>,
    pub(crate) domain: Polyhedron,
    pub(crate) target: Access,
    pub(crate) formula: Formula,
    pub(crate) span: Span,
    pub(crate) written: Written,
    /// What messages call its elements: the target or, for an auxiliary equation, that of the
    /// equation which it serves. It has no subscripts if the indices do not tell them.
    pub(crate) subject: Access,
}

/// The indices in scope as the source has them, each as a form in those that a system has.
#[derive(Clone, Debug, Default)]
pub(crate) struct Written(Vec<(String, Affine)>);

impl Written {
    /// `at i = 1, j = 2`, or nothing where there are no indices.
    fn coordinates(&self, point: &[i64]) -> String {
        let values: Vec<_> =
            self.0.iter().map(|(index, form)| format!("{index} = {}", form.at(point))).collect();
        if values.is_empty() { String::new() } else { format!("at {}", values.join(", ")) }
    }
}

/// An element of a variable, for each point.
#[derive(Clone, Debug)]
pub(crate) struct Access {
    pub(crate) variable: VariableId,
    pub(crate) subscripts: Vec<Affine>,
    pub(crate) span: Span,
}

impl PartialEq for Access {
    fn eq(&self, other: &Self) -> bool {
        self.variable == other.variable && self.subscripts == other.subscripts
    }
}

impl Access {
    pub(crate) fn at<'a>(&'a self, point: &'a [i64]) -> impl Iterator<Item = i64> + 'a {
        self.subscripts.iter().map(|subscript| subscript.at(point))
    }

    /// This access in terms of other indices.
    pub(crate) fn through(&self, map: &[Affine]) -> Self {
        Self { subscripts: compose(&self.subscripts, map), ..*self }
    }

    /// The pairs of points that touch one element. The other's `count` indices follow this one's.
    pub(crate) fn meeting(&self, own: usize, other: &Self, count: usize) -> Polyhedron {
        let theirs = compose(&other.subscripts, &variables(own..own + count));
        Polyhedron::default().with_equal(&self.subscripts, &theirs)
    }
}

/// A right side.
#[derive(Clone, Debug, Default)]
pub(crate) struct Formula {
    /// Register `i` of a value stands for operand `i`.
    pub(crate) operands: Vec<Operand>,
    /// The value in each of some disjoint regions, with the `if`s on indices decided.
    pub(crate) cases: Vec<(Polyhedron, Expr)>,
}

impl Formula {
    /// A value for the points of `context`.
    fn of(value: &Expr, operands: &[Operand], context: &Polyhedron) -> Self {
        let mut formula = Self::default();
        for (region, value) in cases::split(value.clone(), context) {
            formula.add_case(region, &value, operands);
        }
        formula
    }

    /// Adds a case, with those of `operands` that its value uses.
    fn add_case(&mut self, region: Polyhedron, value: &Expr, operands: &[Operand]) {
        let mut taken = vec![None; operands.len()];
        let value = with_operands(value, |at| {
            taken[at].get_or_insert_with(|| operands[at].clone().among(&mut self.operands)).clone()
        });
        self.cases.push((region, value));
    }

    fn value_at(&self, point: &[i64]) -> Option<&Expr> {
        self.cases.iter().find(|(region, _)| region.holds_at(point)).map(|(_, value)| value)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Operand {
    Read(Access),
    Reduction(Box<Reduction>),
}

impl Operand {
    /// Its register among `operands`, which an equal read may have taken already.
    fn among(self, operands: &mut Vec<Self>) -> Expr {
        let is_same =
            |known: &Self| matches!((known, &self), (Self::Read(a), Self::Read(b)) if a == b);
        let at = operands.iter().position(is_same).unwrap_or_else(|| {
            operands.push(self);
            operands.len() - 1
        });
        Register(at).into()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Reduction {
    pub(crate) op: Binary,
    pub(crate) ty: Option<Type>,
    /// Its own indices, which follow those of the formula around it.
    pub(crate) indices: Vec<String>,
    pub(crate) range: Polyhedron,
    pub(crate) scanner: Scanner,
    pub(crate) body: Formula,
    pub(crate) span: Span,
    pub(crate) written: Written,
}

/// The value of an empty reduction, if it has one.
pub(crate) fn identity(op: Binary) -> Option<i64> {
    match op {
        Binary::Add | Binary::BitOr | Binary::BitXor => Some(0),
        Binary::Mul => Some(1),
        Binary::BitAnd => Some(-1),
        _ => None,
    }
}

/// Whether each index runs between integer affine bounds, as it does not in `2*k <= i`.
pub(crate) fn has_plain_bounds(scanner: &Scanner, first: usize) -> bool {
    (scanner.levels().iter().zip(first..))
        .all(|(bounds, index)| bounds.constraints().all(|form| form[index].abs() == 1))
}
