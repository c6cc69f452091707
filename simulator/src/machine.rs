//! The machines that can run a program. They give the same values, in other cells and times.

use std::num::{NonZeroU32, NonZeroUsize};
use std::str::FromStr;

use crate::program::{Arm, Binary, Expr, Kind, Unary};

/// What a program runs on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Machine {
    /// The instruction systolic array: a clocked mesh with an instruction for each column.
    Isa,
    /// The single-instruction array. An ISA program is converted before it runs.
    Sisa,
    /// The linear array, in which one physical cell stands in for neighbouring cells of a row.
    Lisa {
        /// The columns of one physical cell. Without it, or if it is wider, the whole row.
        block: Option<NonZeroUsize>,
    },
    /// The instruction wavefront array: a cell starts when its operands have arrived.
    Iwa(Latencies),
}

impl Machine {
    /// `isa`, `sisa`, `lisa` or `iwa`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Isa => "isa",
            Self::Sisa => "sisa",
            Self::Lisa { .. } => "lisa",
            Self::Iwa(_) => "iwa",
        }
    }

    /// How many of a mesh's columns one physical cell serves.
    pub(crate) fn block(&self, cols: usize) -> usize {
        match self {
            Self::Lisa { block } => block.map_or(cols, |block| block.get().min(cols)),
            _ => 1,
        }
    }
}

impl From<Kind> for Machine {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Isa => Self::Isa,
            Kind::Sisa => Self::Sisa,
        }
    }
}

/// How long the operators of a wavefront array take; by default, 1 each.
///
/// ```
/// let latencies: systole_simulator::Latencies = "mul=3,div=8".parse()?;
/// assert_eq!((latencies.add.get(), latencies.div.get()), (1, 8));
/// # Ok::<(), systole_simulator::ParseLatenciesError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Latencies {
    /// `+` and `-`.
    pub add: NonZeroU32,
    /// `*` and `^`.
    pub mul: NonZeroU32,
    /// `/`, `//`, `%`, `invmod`, the roots, `exp`, `log`, `sin` and `cos`.
    pub div: NonZeroU32,
    /// Every other operator.
    pub logic: NonZeroU32,
}

impl Default for Latencies {
    fn default() -> Self {
        let one = NonZeroU32::MIN;
        Self { add: one, mul: one, div: one, logic: one }
    }
}

impl Latencies {
    /// The largest latency among an instruction's operators; 1 for a move.
    pub(crate) fn cost(&self, arm: &Arm) -> u64 {
        let costs = arm.assignments.iter().map(|assignment| self.slowest(&assignment.value));
        costs.max().unwrap_or(NonZeroU32::MIN).get().into()
    }

    fn slowest(&self, expr: &Expr) -> NonZeroU32 {
        use Binary::*;
        let own = match expr {
            _ if expr.operands().is_empty() || expr.is_static() => return NonZeroU32::MIN,
            Expr::Unary(Unary::Neg, _) | Expr::Binary(Add | Sub, _) => self.add,
            Expr::Binary(Mul | Pow, _) => self.mul,
            Expr::Convert(..) => NonZeroU32::MIN,
            Expr::Binary(Div | FloorDiv | Rem | InvMod, _) => self.div,
            Expr::Unary(op, _) if op.is_rounded() || *op == Unary::Isqrt => self.div,
            _ => self.logic,
        };
        expr.operands().iter().map(|operand| self.slowest(operand)).fold(own, Ord::max)
    }
}

/// Why a text is not a list of [`Latencies`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseLatenciesError {
    /// An item has no `=`.
    #[error("`{0}` is not of the form OPERATOR=LATENCY, as in mul=3")]
    Form(String),
    /// No class of operators has this name.
    #[error("`{0}` is an unknown operator; choose add, mul, div or logic")]
    Operator(String),
    /// A class is named twice.
    #[error("the latency of `{0}` is given twice")]
    Repeated(String),
    /// The text after `=` is no latency.
    #[error("a latency is a whole number from 1 to {max}, not `{0}`", max = u32::MAX)]
    Value(String),
}

impl FromStr for Latencies {
    type Err = ParseLatenciesError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        use ParseLatenciesError::*;
        let (mut latencies, mut given) = (Self::default(), Vec::new());
        for item in text.split(',') {
            let (name, value) = item.split_once('=').ok_or_else(|| Form(item.to_owned()))?;
            let (name, value) = (name.trim(), value.trim());
            let latency = match name {
                _ if given.contains(&name) => return Err(Repeated(name.to_owned())),
                "add" => &mut latencies.add,
                "mul" => &mut latencies.mul,
                "div" => &mut latencies.div,
                "logic" => &mut latencies.logic,
                _ => return Err(Operator(name.to_owned())),
            };
            *latency = value.parse().map_err(|_| Value(value.to_owned()))?;
            given.push(name);
        }
        Ok(latencies)
    }
}
