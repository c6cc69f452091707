//! Each operator as hardware: Verilog's own where it means the same, and a function otherwise.
//!
//! Every expression here has the width and the signedness of a word, so that Verilog's
//! rules for mixed operands never apply.

use std::collections::BTreeSet;

use systole_simulator::ProgramError;
use systole_simulator::program::{Binary, Expr, Origin, Unary};

use super::Hardware;
use super::functions::Function;

/// Translates expressions, and remembers which functions they call.
pub(super) struct Operators<'a> {
    hardware: &'a Hardware<'a>,
    called: BTreeSet<Function>,
    /// The instruction being translated.
    instruction: usize,
    /// The assignment being translated.
    origin: Origin,
}

type Translated = Result<String, ProgramError>;

impl<'a> Operators<'a> {
    pub(super) fn new(hardware: &'a Hardware<'a>) -> Self {
        Self { hardware, called: BTreeSet::new(), instruction: 0, origin: Origin::NONE }
    }

    /// The right side of an assignment of an instruction.
    pub(super) fn translate(
        &mut self,
        instruction: usize,
        value: &Expr,
        origin: Origin,
    ) -> Translated {
        (self.instruction, self.origin) = (instruction, origin);
        self.value(value)
    }

    fn value(&mut self, expr: &Expr) -> Translated {
        let Hardware { word, wiring, .. } = self.hardware;
        Ok(match expr {
            Expr::Constant(number) => word.literal(number),
            Expr::Variable(at) if self.is_modular() => self.immediate(*at),
            Expr::Variable(at) => format!("$signed({})", self.immediate(*at)),
            &Expr::Register(register, side) => {
                let name =
                    side.map_or_else(|| wiring.own(register), |side| wiring.seen((register, side)));
                let top = format!("{name}[{}]", word.width_of(register) - 1);
                word.extended(register, name, top)
            }
            _ if is_condition(expr) => {
                let [yes, no] = [1, 0].map(|truth: i64| word.literal(&truth.into()));
                format!("({}) ? {yes} : {no}", self.condition(expr)?)
            }
            Expr::Unary(op, a) => self.unary(*op, a)?,
            Expr::Binary(op, operands) => self.binary(*op, &operands[0], &operands[1])?,
            Expr::If(parts) => {
                let (yes, no) = (self.operand(&parts[1])?, self.operand(&parts[2])?);
                format!("({}) ? {yes} : {no}", self.condition(&parts[0])?)
            }
            Expr::Select(parts) => {
                let index = self.operand(&parts[0])?;
                let mut chain = String::new();
                for (place, choice) in (0_i64..).zip(&parts[1..parts.len() - 1]) {
                    let place = word.literal(&place.into());
                    chain += &format!("{index} == {place} ? {} : ", self.operand(choice)?);
                }
                chain + &self.operand(&parts[parts.len() - 1])?
            }
            _ => return Err(self.unsupported("this expression")),
        })
    }

    /// A value that is safe beside an infix operator.
    fn operand(&mut self, expr: &Expr) -> Translated {
        let value = self.value(expr)?;
        let is_atom = match expr {
            _ if is_condition(expr) => false,
            Expr::Unary(Unary::Conj | Unary::Round | Unary::Floor, _) => false,
            Expr::If(_) | Expr::Select(_) => false,
            Expr::Unary(Unary::Neg, _) => self.is_modular(),
            Expr::Binary(Binary::Pow | Binary::Min | Binary::Max, _) => true,
            Expr::Binary(..) => self.is_modular(),
            _ => true,
        };
        Ok(if is_atom { value } else { format!("({value})") })
    }

    /// One bit that says whether a value is true.
    fn condition(&mut self, expr: &Expr) -> Translated {
        Ok(match expr {
            Expr::Unary(Unary::Not, a) => format!("!({})", self.condition(a)?),
            Expr::Binary(op @ (Binary::And | Binary::Or), parts) => {
                let symbol = if *op == Binary::And { "&&" } else { "||" };
                format!(
                    "({}) {symbol} ({})",
                    self.condition(&parts[0])?,
                    self.condition(&parts[1])?
                )
            }
            Expr::Binary(op, parts) if is_condition(expr) => {
                self.infix(op.symbol(), &parts[0], &parts[1])?
            }
            _ => self.infix("!=", expr, &0.into())?,
        })
    }

    fn unary(&mut self, op: Unary, a: &Expr) -> Translated {
        match op {
            Unary::Neg if self.is_modular() => self.call(Function::Sub, &[&0.into(), a]),
            Unary::Neg => Ok(format!("-{}", self.operand(a)?)),
            Unary::Conj | Unary::Round | Unary::Floor => self.value(a),
            Unary::Abs => self.call(Function::Abs, &[a]),
            Unary::Ctz => self.call(Function::Ctz, &[a]),
            Unary::Bitlen => self.call(Function::Bitlen, &[a]),
            Unary::Sqrt | Unary::Isqrt => self.call(Function::Root, &[a]),
            _ => Err(self.unsupported(&format!("the operator `{}`", op.symbol()))),
        }
    }

    fn binary(&mut self, op: Binary, a: &Expr, b: &Expr) -> Translated {
        match op {
            Binary::Add if self.is_modular() => self.call(Function::Add, &[a, b]),
            Binary::Sub if self.is_modular() => self.call(Function::Sub, &[a, b]),
            Binary::Mul if self.is_modular() => self.call(Function::Mul, &[a, b]),
            Binary::Add | Binary::Sub | Binary::Mul => self.infix(op.symbol(), a, b),
            Binary::Div if self.is_modular() => {
                self.need(Function::Mul);
                Ok(format!("mod_mul({}, {})", self.value(a)?, self.call(Function::Inverse, &[b])?))
            }
            Binary::Div | Binary::FloorDiv => self.call(Function::Quotient, &[a, b]),
            Binary::Rem => self.call(Function::Remainder, &[a, b]),
            Binary::InvMod => self.call(Function::Inverse, &[a, b]),
            Binary::Pow => self.power(a, b),
            Binary::Min => self.call(Function::Min, &[a, b]),
            Binary::Max => self.call(Function::Max, &[a, b]),
            Binary::BitAnd => self.infix("&", a, b),
            Binary::BitOr => self.infix("|", a, b),
            Binary::BitXor => self.infix("^", a, b),
            Binary::Shl => self.infix("<<<", a, b),
            Binary::Shr => self.infix(">>>", a, b),
            _ => Err(self.unsupported(&format!("the operator `{}`", op.symbol()))),
        }
    }

    fn power(&mut self, base: &Expr, exponent: &Expr) -> Translated {
        self.need(Function::Power);
        let encoding = &self.hardware.encoding;
        let exponent = match exponent {
            Expr::Constant(count) => {
                let bits = encoding.exponent(count.to_i64().unwrap_or_default());
                format!("{}'d{bits}", encoding.exponent_width)
            }
            Expr::Variable(at) => self.immediate(*at),
            _ => return Err(self.unsupported("this exponent")),
        };
        Ok(format!("power({}, {exponent})", self.value(base)?))
    }

    fn infix(&mut self, symbol: &str, a: &Expr, b: &Expr) -> Translated {
        Ok(format!("{} {symbol} {}", self.operand(a)?, self.operand(b)?))
    }

    fn call(&mut self, function: Function, arguments: &[&Expr]) -> Translated {
        self.need(function);
        let arguments: Result<Vec<_>, _> = arguments.iter().map(|a| self.value(a)).collect();
        Ok(format!("{}({})", function.name(), arguments?.join(", ")))
    }

    fn need(&mut self, function: Function) {
        self.called.insert(function);
        function.calls(self.hardware).iter().for_each(|inner| self.need(*inner));
    }

    fn immediate(&self, at: usize) -> String {
        let field = self.hardware.encoding.field(self.instruction, at);
        (field.map(|field| format!("instruction_in[{}+:{}]", field.low, field.width)))
            .unwrap_or_default()
    }

    fn is_modular(&self) -> bool {
        self.hardware.word.modulus.is_some()
    }

    fn unsupported(&self, what: &str) -> ProgramError {
        ProgramError::new(self.origin, format!("Verilog export does not support {what}"))
    }

    /// The definitions of the functions that have been called.
    pub(super) fn definitions(&self) -> String {
        self.called.iter().map(|function| function.definition(self.hardware) + "\n").collect()
    }
}

fn is_condition(expr: &Expr) -> bool {
    use Binary::*;
    matches!(
        expr,
        Expr::Unary(Unary::Not, _) | Expr::Binary(Eq | Ne | Lt | Le | Gt | Ge | And | Or, _)
    )
}
