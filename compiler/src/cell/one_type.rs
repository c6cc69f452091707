//! Gives all registers of a program with types the one type that holds them all, since `K` must
//! carry each.

use systole_simulator::program::{
    Action, Binary, Conversion, Expr, Register, Role, Source, Statement, Typing, Unary, is_fixed,
};
use systole_simulator::{Domain, Number, Program, Type};

use crate::diagnostic::{Problem, Result};

/// How an operator of a narrower type is written.
#[derive(Clone, Copy, PartialEq)]
enum Style {
    /// `i32(as_i8(A) + as_i8(B))`, which is still one operator.
    Converted,
    /// `shr(shl(A + B, 24), 24)`, for hardware that knows only its word.
    Shifted,
}

/// The program with one type for all registers, and that type.
pub(super) fn in_widest_type(mut program: Program) -> Result<(Program, Type)> {
    let types = program.types(&program.domain);
    let wide = narrowest(&types, &[Type::I8, Type::I16, Type::I32, Type::I64, Type::F32, Type::F64]).ok_or_else(|| {
        Problem::new("the classic cell has one register for all that moves, and no type holds all of this program's")
            .hint("give every array a type, and mix no `i64` with floats")
    })?;
    rewrite(&mut program, wide, Style::Converted)?;
    let buffers = program.arrays.iter_mut().filter(|array| array.role == Role::Buffer);
    buffers.for_each(|buffer| buffer.ty = Some(wide));
    Ok((program, wide))
}

/// The narrowest domain of words for a program with types, if they are all integers.
pub(crate) fn word_for(program: &Program, domain: &Domain) -> Option<Domain> {
    narrowest(&program.types(domain), &[Type::I8, Type::I16, Type::I32, Type::I64])
        .map(Type::domain)
}

/// The program in a domain of words, with no types but those of its arrays.
pub(crate) fn without_types(mut program: Program, word: &Domain) -> Result<Program> {
    let wide = word
        .as_type()
        .filter(|ty| !ty.is_float())
        .ok_or_else(|| Problem::new(format!("{word} is no word")))?;
    let types = program.types(&program.domain);
    if let Some(ty) =
        types.iter().find(|ty| ty.is_none_or(|ty| ty.is_float() || ty.bits() > wide.bits()))
    {
        let name = ty.map_or(program.domain.to_string(), |ty| ty.to_string());
        return Err(Problem::new(format!(
            "a word of {} bits cannot hold the values of `{name}`",
            wide.bits()
        )));
    }
    rewrite(&mut program, wide, Style::Shifted)?;
    for array in &mut program.arrays {
        let ty = array.ty.or(program.domain.as_type());
        array.ty = ty.filter(|ty| array.role != Role::Buffer && wide.holds(*ty) && *ty != wide);
    }
    program.domain = word.clone();
    Ok(program)
}

fn narrowest(types: &[Option<Type>], choices: &[Type]) -> Option<Type> {
    choices.iter().copied().find(|wide| types.iter().all(|ty| ty.is_some_and(|ty| wide.holds(ty))))
}

fn rewrite(program: &mut Program, wide: Type, style: Style) -> Result<()> {
    let types =
        Vec::from_iter((0..program.registers.len()).map(|at| program.type_of(Register(at))));
    let typing = Typing { domain: &program.domain, declared: &|register| types[register.0] };
    let widener = Widener { typing, wide, style };
    let subs = program.subs.iter_mut().map(|sub| &mut sub.body);
    subs.chain([&mut program.body]).try_for_each(|block| widener.block(block))?;
    program.register_types.clear();
    Ok(())
}

struct Widener<'a> {
    typing: Typing<'a>,
    wide: Type,
    style: Style,
}

impl Widener<'_> {
    fn block(&self, block: &mut [Statement]) -> Result<()> {
        let type_of = |register| self.typing.register(register).unwrap_or(self.wide);
        for statement in block {
            match statement {
                Statement::Diagonal(arms) => {
                    for own in arms.iter_mut().flat_map(|arm| &mut arm.assignments) {
                        let value = self.value(&own.value, type_of(own.target));
                        own.value = value.map_err(|lack| Problem::at(own.origin, lack))?;
                    }
                }
                Statement::Host(transfer) => {
                    if let Action::Load(Source::Static(value))
                    | Action::Feed(_, Source::Static(value)) = &mut transfer.action
                    {
                        *value = self.constant(value, type_of(transfer.register));
                    }
                }
                Statement::For { body, .. } => self.block(body)?,
                Statement::If { then, otherwise, .. } => {
                    self.block(then)?;
                    self.block(otherwise)?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// A static value, as its type would hold it.
    fn constant(&self, value: &Expr, ty: Type) -> Expr {
        let fitted = || Some(Number::from(ty.fitted(&value.value(&[]).ok()?)?.to_rational()?));
        match ty.range() {
            _ if ty == self.wide => value.clone(),
            _ if is_fixed(value) => fitted().map_or_else(|| value.clone(), Expr::from),
            Some(range) if *range.start() == 0 => {
                value.clone().binary(Binary::Rem, range.end() + 1)
            }
            Some(range) => {
                (value.clone() - *range.start()).binary(Binary::Rem, -2 * range.start())
                    + *range.start()
            }
            None => value.clone(),
        }
    }

    fn value(&self, expr: &Expr, ty: Type) -> Result<Expr, String> {
        use Binary::*;
        if expr.is_static() {
            return Ok(self.constant(expr, ty));
        }
        let type_of = |at: usize| self.typing.of_operand(expr, at, Some(ty)).unwrap_or(ty);
        let operands = expr.operands().iter().enumerate().map(|(at, part)| match (expr, at) {
            (Expr::Binary(Pow, _), 1) => Ok(part.clone()),
            _ => self.value(part, type_of(at)),
        });
        let mut operands = operands.collect::<Result<Vec<_>, _>>()?;
        let applied = |operands: Vec<Expr>| crate::front::value::reapplied(expr, operands);
        let keeps_values = matches!(
            expr,
            Expr::Unary(Unary::Not | Unary::Conj, _)
                | Expr::Binary(Eq | Ne | Lt | Le | Gt | Ge | And | Or | Min | Max, _)
                | Expr::If(_)
                | Expr::Select(_)
        );
        Ok(match (expr, self.style) {
            (Expr::Register(..), _) => expr.clone(),
            // A constant stays in a register, or an operator on it would become static.
            (Expr::Convert(..), _) if operands[0].is_static() => {
                Conversion::Widening(self.wide).of(operands.remove(0))
            }
            (Expr::Convert(..), _) if ty.holds(type_of(0)) => operands.remove(0),
            (Expr::Convert(conversion, _), Style::Converted) => Conversion::Widening(self.wide)
                .of(conversion.of(Conversion::As(type_of(0)).of(operands.remove(0)))),
            (Expr::Convert(..), Style::Shifted) => self.wrapped(operands.remove(0), ty),
            _ if ty == self.wide || keeps_values && self.wide.holds(ty) => applied(operands),
            (_, Style::Converted) => {
                let taken = |operand: Expr| {
                    if operand.is_static() { operand } else { Conversion::As(ty).of(operand) }
                };
                Conversion::Widening(self.wide)
                    .of(applied(operands.into_iter().map(taken).collect()))
            }
            (_, Style::Shifted) if !self.wide.holds(ty) => self.unsigned(expr, operands, ty)?,
            (
                Expr::Binary(Add | Sub | Mul | Div | FloorDiv | Pow | Shl, _)
                | Expr::Unary(Unary::Neg | Unary::Abs, _),
                _,
            ) => self.wrapped(applied(operands), ty),
            _ => applied(operands),
        })
    }

    fn wrapped(&self, value: Expr, ty: Type) -> Expr {
        match (i64::from(self.wide.bits()) - i64::from(ty.bits()), ty.range()) {
            (0, _) | (_, None) => value,
            (_, Some(range)) if *range.start() == 0 => value.binary(Binary::BitAnd, *range.end()),
            (spare, _) => value.binary(Binary::Shl, spare).binary(Binary::Shr, spare),
        }
    }

    /// An operator of an unsigned type that fills the word, whose top bit is then no sign.
    fn unsigned(&self, expr: &Expr, operands: Vec<Expr>, ty: Type) -> Result<Expr, String> {
        use Binary::*;
        let top = -1i64 << (ty.bits() - 1);
        let flipped = |value: Expr| value.binary(BitXor, top);
        let applied = |operands: Vec<Expr>| crate::front::value::reapplied(expr, operands);
        Ok(match expr {
            Expr::Binary(Lt | Le | Gt | Ge, _) => {
                applied(operands.into_iter().map(flipped).collect())
            }
            Expr::Binary(Min | Max, _) => {
                flipped(applied(operands.into_iter().map(flipped).collect()))
            }
            Expr::Binary(Shr, parts) if let Ok(count @ 1..) = parts[1].integer(&[]) => {
                applied(operands).binary(BitAnd, !top >> (count - 1).min(63))
            }
            Expr::Unary(Unary::Abs, _) => operands[0].clone(),
            Expr::Binary(op @ (Div | FloorDiv | Rem | InvMod | Shr), _) => {
                return Err(self.lack(op.symbol(), ty));
            }
            Expr::Unary(op @ (Unary::Bitlen | Unary::Sqrt | Unary::Isqrt), _) => {
                return Err(self.lack(op.symbol(), ty));
            }
            _ => applied(operands),
        })
    }

    fn lack(&self, symbol: &str, ty: Type) -> String {
        format!("`{symbol}` of `{ty}` needs a word of more than {} bits", self.wide.bits())
    }
}
