//! Prices the instructions that the cells run.

use crate::program::{Arm, Binary, Conversion, Expr, Program, Typing};
use crate::sequencer::{Diagonal, Plan};
use crate::{Domain, Energy, Prices, Type};

/// For each instruction, an arm that has it, and the cells that have run it.
pub(super) struct Work<'p>(Vec<Option<(&'p Arm, u64)>>);

impl<'p> Work<'p> {
    pub(super) fn new(plan: &Plan<'p>) -> Self {
        Self(vec![None; plan.instructions.len()])
    }

    pub(super) fn count(&mut self, diagonal: &Diagonal<'p>) {
        let rows = diagonal.rows.count();
        for (columns, at) in &diagonal.runs {
            let issue = &diagonal.issues[*at];
            self.0[issue.instruction].get_or_insert((issue.arm, 0)).1 +=
                (rows * columns.len()) as u64;
        }
    }

    /// That of the operators, the registers and the hops.
    pub(super) fn energy(&self, program: &Program, domain: &Domain, prices: &Prices) -> Energy {
        let typing = Typing { domain, declared: &|register| program.type_of(register) };
        let (meter, mut energy) = (Meter { typing, prices }, Energy::default());
        for &(arm, cells) in self.0.iter().flatten() {
            let (cells, mut reads) = (cells as f64, Vec::new());
            for (at, own) in arm.assignments.iter().enumerate() {
                let ty = typing.register(own.target);
                if arm.assignments[..at].iter().all(|earlier| earlier.value != own.value) {
                    energy.operators += cells * meter.operators(&typing.marked(&own.value), ty);
                }
                energy.registers += cells * meter.bytes(ty) * prices.register;
                reads.extend(own.value.reads());
            }
            reads.sort_unstable();
            reads.dedup();
            for (register, side) in reads {
                let bytes = cells * meter.bytes(typing.register(register));
                match side {
                    Some(_) => energy.hops += bytes * prices.hop,
                    None => energy.registers += bytes * prices.register,
                }
            }
        }
        energy
    }
}

struct Meter<'a> {
    typing: Typing<'a>,
    prices: &'a Prices,
}

impl Meter<'_> {
    fn bytes(&self, ty: Option<Type>) -> f64 {
        self.typing.domain.bytes(ty) as f64
    }

    /// All operators of a value, with both sides of each choice.
    fn operators(&self, value: &Expr, ty: Option<Type>) -> f64 {
        let (mut open, mut sum) = (vec![(value, ty)], 0.0);
        while let Some((part, ty)) = open.pop() {
            if !part.operands().is_empty() && !part.is_static() {
                sum += self.operator(part, ty);
                let operands = part.operands().iter().enumerate();
                open.extend(
                    operands.map(|(at, inner)| (inner, self.typing.of_operand(part, at, ty))),
                );
            }
        }
        sum
    }

    fn operator(&self, expr: &Expr, ty: Option<Type>) -> f64 {
        use Binary::*;
        let (bytes, prices) = (self.bytes(ty), self.prices);
        let (add, multiply) = match ty.is_some_and(Type::is_float) {
            true => (prices.float_add / 4.0, prices.float_multiply / 16.0),
            false => (prices.add, prices.multiply),
        };
        // A divider subtracts once for each bit, and roots and other functions count alike.
        let division = 8.0 * bytes * bytes * add;
        match expr {
            Expr::Convert(Conversion::As(_) | Conversion::Widening(_), _) => 0.0,
            Expr::Binary(Mul, factors) => {
                multiply * factors.iter().map(|factor| self.width(factor, ty)).product::<f64>()
            }
            Expr::Binary(Pow, _) => multiply * bytes * bytes,
            Expr::Binary(Div | FloorDiv | Rem | InvMod, _) => division,
            Expr::Unary(op, _) if op.is_rounded() || op.is_partial() => division,
            Expr::Binary(Add | Sub, _) => add * bytes,
            _ => prices.add * bytes,
        }
    }

    /// The bytes of a factor before it was widened.
    fn width(&self, factor: &Expr, ty: Option<Type>) -> f64 {
        match factor {
            Expr::Convert(Conversion::Widening(_), inner) => {
                self.width(inner, self.typing.of_operand(factor, 0, ty))
            }
            _ => self.bytes(ty),
        }
    }
}
