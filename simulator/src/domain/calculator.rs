//! A domain's operators on single [`Number`]s, for use outside a mesh.

use super::{Arithmetic, Binary, Cause, Domain, Overflow, Scalar, Type, Unary, with_arithmetic};
use crate::{Limits, Number};

/// Applies operators exactly as a cell would, one value at a time.
///
/// ```
/// use systole_simulator::{Calculator, Limits, Number, program::Binary};
///
/// let field = Calculator::new(&"mod:11".parse()?, &Limits::default());
/// assert_eq!(field.binary(Binary::Div, &Number::ONE, &2.into())?, 6.into());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Calculator {
    domain: Domain,
    operators: Box<dyn Operators>,
}

impl Calculator {
    /// A calculator whose results stay within `limits`.
    pub fn new(domain: &Domain, limits: &Limits) -> Self {
        let operators = with_arithmetic!(domain, limits.bits, |arithmetic| {
            Box::new(arithmetic) as Box<dyn Operators>
        });
        Self { domain: domain.clone(), operators }
    }

    /// A calculator for a type.
    pub fn of_type(ty: Type, overflow: Overflow) -> Self {
        let operators = Box::new(Scalar::new(ty, overflow == Overflow::Fault));
        Self { domain: ty.domain(), operators }
    }

    /// The domain's value for a number, if it has one: -1 is 10 under `mod:11`.
    pub fn convert(&self, number: &Number) -> Option<Number> {
        self.operators.convert(number)
    }

    /// Converts the operand and applies the operator.
    pub fn unary(&self, op: Unary, a: &Number) -> Result<Number, Cause> {
        if !self.domain.has_unary(op) {
            return Err(Cause::Undefined);
        }
        self.operators.apply_unary(op, a)
    }

    /// Converts the operands, an exponent excepted, and applies the operator.
    pub fn binary(&self, op: Binary, a: &Number, b: &Number) -> Result<Number, Cause> {
        if !self.domain.has_binary(op) {
            return Err(Cause::Undefined);
        }
        self.operators.apply_binary(op, a, b)
    }

    /// Converts `k`, and gives the place of the choice that `select` takes among `count`.
    pub fn choice(&self, k: &Number, count: usize) -> Result<usize, Cause> {
        self.operators.apply_choice(k, count)
    }
}

/// [`Arithmetic`] with its value type erased.
pub(crate) trait Operators: Send + Sync {
    fn convert(&self, number: &Number) -> Option<Number>;
    fn apply_unary(&self, op: Unary, a: &Number) -> Result<Number, Cause>;
    fn apply_binary(&self, op: Binary, a: &Number, b: &Number) -> Result<Number, Cause>;
    fn apply_choice(&self, k: &Number, count: usize) -> Result<usize, Cause>;
}

impl<A: Arithmetic> Operators for A {
    fn convert(&self, number: &Number) -> Option<Number> {
        Some(self.export(&self.import(number)?))
    }

    fn apply_unary(&self, op: Unary, a: &Number) -> Result<Number, Cause> {
        let a = self.import(a).ok_or(Cause::Undefined)?;
        Ok(self.export(&self.unary(op, &a)?))
    }

    fn apply_binary(&self, op: Binary, a: &Number, b: &Number) -> Result<Number, Cause> {
        let a = self.import(a).ok_or(Cause::Undefined)?;
        let result = match op {
            Binary::Pow => self.power(&a, b.to_i64().ok_or(Cause::Undefined)?),
            _ => self.binary(op, &a, &self.import(b).ok_or(Cause::Undefined)?),
        };
        Ok(self.export(&result?))
    }

    fn apply_choice(&self, k: &Number, count: usize) -> Result<usize, Cause> {
        self.choice(&self.import(k).ok_or(Cause::OutOfRange)?, count)
    }
}
