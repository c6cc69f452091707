//! Splits the right sides of one diagonal into instructions with one operator and one constant.

use systole_simulator::program::{Binary, Conversion, Expr, Origin, Register, Side, Unary};
use systole_simulator::{Calculator, Domain, Limits, Number};

use super::code::{Instruction, Mask, Narrow, Operand, Operator};
use super::scope::{Scope, both, negated};
use crate::diagnostic::{Problem, Result};

/// What a neighbour's register is to the cells of a mask.
pub(super) type Resolve<'a> = dyn FnMut(Register, Side, &Mask) -> Operand + 'a;

/// Instructions that are simultaneous but for their temporaries, each of which is written once.
pub(super) struct Flattener<'a> {
    pub(super) instructions: Vec<Instruction>,
    scope: &'a Scope,
    domain: &'a Domain,
    resolve: &'a mut Resolve<'a>,
    first_temporary: usize,
    next_temporary: usize,
    mask: Mask,
    origins: [Origin; 2],
    /// The conditions around the part at hand, each with the truth that makes the part count.
    guards: Vec<(Operand, bool)>,
}

impl<'a> Flattener<'a> {
    pub(super) fn new(
        scope: &'a Scope,
        domain: &'a Domain,
        first_temporary: usize,
        resolve: &'a mut Resolve<'a>,
    ) -> Self {
        Self {
            instructions: Vec::new(),
            scope,
            domain,
            resolve,
            first_temporary,
            next_temporary: first_temporary,
            mask: Mask::ALL,
            origins: [Origin::NONE; 2],
            guards: Vec::new(),
        }
    }

    pub(super) fn assign(
        &mut self,
        target: Register,
        value: &Expr,
        mask: &Mask,
        origins: [Origin; 2],
    ) -> Result<()> {
        if *value == target.into() || !self.scope.may_have(mask.cells()) {
            return Ok(());
        }
        // The selectors can make a choice that depends on counters alone.
        if let Expr::If(parts) = value
            && !value.is_static()
            && parts[0].is_static()
            && is_truth(&parts[0])
        {
            for (holds, branch) in [(parts[0].clone(), &parts[1]), (negated(&parts[0]), &parts[2])]
            {
                let mask = Mask { rows: mask.rows.clone(), cols: both(&mask.cols, &holds) };
                self.assign(target, branch, &mask, origins)?;
            }
            return Ok(());
        }
        (self.mask, self.origins) = (mask.clone(), origins);
        let (operator, operands) = self.operation(value)?;
        let operands = self.with_one_constant(operands);
        self.instructions.push(Instruction {
            target,
            operator,
            operands,
            mask: mask.clone(),
            origins,
        });
        Ok(())
    }

    fn operand(&mut self, expr: &Expr) -> Result<Operand> {
        Ok(match *expr {
            Expr::Register(register, None) => Operand::Own(register),
            Expr::Register(register, Some(side)) => (self.resolve)(register, side, &self.mask),
            Expr::Convert(Conversion::As(_), ref inner) => self.operand(inner)?,
            _ if expr.is_static() => Operand::Constant(expr.clone()),
            _ => {
                let (operator, operands) = self.operation(expr)?;
                self.temporary(operator, operands)
            }
        })
    }

    /// Computes all of an expression but its last operator.
    fn operation(&mut self, expr: &Expr) -> Result<(Operator, Vec<Operand>)> {
        let (operator, parts) = Operator::of(expr)
            .ok_or_else(|| Problem::at(self.origins[1], "the classic cell lacks this operator"))?;
        let mut operands: Vec<Operand> = Vec::new();
        for part in parts {
            let needs = match (operator, operands.len()) {
                (Operator::If | Operator::Binary(Binary::And), 1) => Some(true),
                (Operator::If, 2) | (Operator::Binary(Binary::Or), 1) => Some(false),
                _ => None,
            };
            let depth = self.guards.len();
            self.guards.extend(needs.map(|truth| (operands[0].clone(), truth)));
            operands.push(self.operand(part)?);
            self.guards.truncate(depth);
        }
        // Both branches of an `if` are computed, so the one that is not taken must not fault.
        if let Some((place, harmless)) = hazard(operator, &operands, self.domain) {
            for (condition, truth) in self.guards.clone().into_iter().rev() {
                let mut choices = [operands[place].clone(), constant(harmless)];
                choices.rotate_left(usize::from(!truth));
                operands[place] =
                    self.temporary(Operator::If, [&[condition], &choices[..]].concat());
            }
        }
        Ok(match (operator, &operands[..]) {
            (Operator::Select, [index, choices @ ..]) if choices.len() > 2 => {
                (operator, self.look_up(index, choices))
            }
            _ => (operator, operands),
        })
    }

    /// A `select` with one choice: the right one. Its index is 0 unless this one is out of range.
    fn look_up(&mut self, index: &Operand, choices: &[Operand]) -> Vec<Operand> {
        let held = self.temporary(Operator::Move, vec![index.clone()]);
        let test = |this: &mut Self, op, value: usize| {
            this.temporary(Operator::Binary(op), vec![held.clone(), constant(value as i64)])
        };
        // An index reaches only as far as the values of its domain.
        let reach = match (self.domain, self.domain.word_bits()) {
            (Domain::Mod(modulus), _) => usize::try_from(modulus).unwrap_or(usize::MAX),
            (_, Some(bits @ ..=16)) => 1 << (bits - 1),
            _ => usize::MAX,
        };
        let choices = &choices[..choices.len().min(reach)];
        if self.domain.has_binary(Binary::Rem) {
            let or = Operator::Binary(Binary::Or);
            let ends = vec![test(self, Binary::Lt, 0), test(self, Binary::Gt, choices.len() - 1)];
            let mut outside = self.temporary(or, ends);
            if !self.domain.has_binary(Binary::BitAnd) {
                let fraction = test(self, Binary::Rem, 1);
                outside = self.temporary(or, vec![outside, fraction]);
            }
            return vec![outside, self.tree(&held, choices)];
        }
        let (mut missed, mut value) = (test(self, Binary::Ne, 0), choices[0].clone());
        for (place, choice) in choices.iter().enumerate().skip(1) {
            let differs = test(self, Binary::Ne, place);
            value = self.temporary(Operator::If, vec![differs.clone(), value, choice.clone()]);
            missed = self.temporary(Operator::Binary(Binary::And), vec![missed, differs]);
        }
        vec![missed, value]
    }

    /// Chooses by the bits of the index, with one `if` for each choice but the first.
    fn tree(&mut self, index: &Operand, choices: &[Operand]) -> Operand {
        let half = choices.len().next_power_of_two() / 2;
        if half == 0 {
            return choices[0].clone();
        }
        let (low, high) = (self.tree(index, &choices[..half]), self.tree(index, &choices[half..]));
        let is_high = self.bit(index, half as i64);
        self.temporary(Operator::If, vec![is_high, high, low])
    }

    /// Whether an index has the bit of that weight.
    fn bit(&mut self, index: &Operand, weight: i64) -> Operand {
        let has_bits = self.domain.has_binary(Binary::BitAnd);
        let mut apply = |op, a, b| self.temporary(Operator::Binary(op), vec![a, constant(b)]);
        if has_bits {
            return apply(Binary::BitAnd, index.clone(), weight);
        }
        let low = apply(Binary::Rem, index.clone(), 2 * weight);
        apply(Binary::Ge, low, weight)
    }

    fn temporary(&mut self, operator: Operator, operands: Vec<Operand>) -> Operand {
        let operands = self.with_one_constant(operands);
        let is_same = |known: &&Instruction| {
            known.target.0 >= self.first_temporary
                && (known.operator, &known.operands, &known.mask)
                    == (operator, &operands, &self.mask)
        };
        if let Some(known) = self.instructions.iter().find(is_same) {
            return Operand::Own(known.target);
        }
        let (target, mask) = (Register(self.next_temporary), self.mask.clone());
        self.next_temporary += 1;
        self.instructions.push(Instruction {
            target,
            operator,
            operands,
            mask,
            origins: self.origins,
        });
        Operand::Own(target)
    }

    /// Moves constants to registers until one is left.
    fn with_one_constant(&mut self, mut operands: Vec<Operand>) -> Vec<Operand> {
        let is_constant = |operand: &Operand| matches!(operand, Operand::Constant(_));
        while operands.iter().filter(|operand| is_constant(operand)).count() > 1
            && let Some(first) = operands.iter().position(is_constant)
        {
            operands[first] = self.temporary(Operator::Move, vec![operands[first].clone()]);
        }
        operands
    }
}

fn constant(value: i64) -> Operand {
    Operand::Constant(value.into())
}

/// Whether a value is 0 or 1, so that it is true in a domain just when it is true as a number.
fn is_truth(expr: &Expr) -> bool {
    use Binary::*;
    matches!(
        expr,
        Expr::Unary(Unary::Not, _) | Expr::Binary(Eq | Ne | Lt | Le | Gt | Ge | And | Or, _)
    )
}

/// If an operation can fault: the operand to blame, and a value for it with which it cannot.
pub(super) fn hazard(
    operator: Operator,
    operands: &[Operand],
    domain: &Domain,
) -> Option<(usize, i64)> {
    use Binary::*;
    /// Powers up to this one are no more likely than products to pass the limit on length.
    const SMALL_POWER: i64 = 4;
    let fixed = match operands.get(1) {
        Some(Operand::Constant(value)) => value.value(&[]).ok(),
        _ => None,
    };
    let small =
        |most| fixed.as_ref().and_then(Number::to_i64).is_some_and(|n| (0..=most).contains(&n));
    match operator {
        Operator::Binary(op @ (Div | FloorDiv | Rem)) => {
            let divide =
                |by| Calculator::new(domain, &Limits::default()).binary(op, &Number::ONE, by);
            fixed.as_ref().is_none_or(|divisor| divide(divisor).is_err()).then_some((1, 1))
        }
        Operator::Binary(InvMod) => Some((1, 1)),
        Operator::Binary(Shl | Shr) => (!small(64)).then_some((1, 0)),
        Operator::Binary(Pow) => (!small(SMALL_POWER)).then_some((0, 1)),
        Operator::Unary(op) if op.is_rounded() || op == Unary::Isqrt => Some((0, 1)),
        Operator::Select | Operator::Narrow { operator: Narrow::Convert(_), .. } => Some((0, 0)),
        Operator::Narrow { operator: Narrow::Unary(op), operands: ty, .. } => {
            hazard(Operator::Unary(op), operands, &ty.domain())
        }
        Operator::Narrow { operator: Narrow::Binary(op), operands: ty, .. } => {
            hazard(Operator::Binary(op), operands, &ty.domain())
        }
        _ => None,
    }
}
