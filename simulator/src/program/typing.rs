//! The types of expressions. `None` stands for the values of an exact domain, or for residues.

use super::{Binary, Conversion, Expr, Program, Register, Statement};
use crate::{Domain, Type};

/// Gives types to expressions, from those of their registers.
#[derive(Clone, Copy)]
pub struct Typing<'a> {
    /// What has no type of its own holds its values.
    pub domain: &'a Domain,
    /// The type that each register declares.
    pub declared: &'a dyn Fn(Register) -> Option<Type>,
}

/// A part of an expression that has the wrong type for its place.
#[derive(Clone, Debug)]
pub struct Mismatch<'e> {
    /// The part.
    pub part: &'e Expr,
    /// Its type.
    pub found: Option<Type>,
    /// That of its place.
    pub wanted: Option<Type>,
}

impl Mismatch<'_> {
    /// A message and a hint, given the text of the part.
    pub fn explained(&self, text: &str, domain: &Domain) -> (String, String) {
        let name = |ty: Option<Type>| ty.map_or(domain.to_string(), |ty| ty.to_string());
        let (found, wanted) = (name(self.found), name(self.wanted));
        let hint = match self.wanted {
            // A sum that is converted at its end has wrapped by then.
            Some(ty) if let Some(name) = text.strip_suffix("(...)") => {
                format!("convert its terms: `{name}({ty}(...) for ...)`")
            }
            Some(ty) => format!("convert it: `{ty}({text})`"),
            None => format!(
                "give the array that it goes into a type too, by `: {found}` in its declaration"
            ),
        };
        (format!("`{text}` has the type `{found}`, but `{wanted}` is needed here"), hint)
    }
}

impl Typing<'_> {
    /// The type of a register.
    pub fn register(&self, register: Register) -> Option<Type> {
        (self.declared)(register).or(self.domain.as_type())
    }

    /// The type of an expression, unless it fits any place, as a static value does.
    pub fn own(&self, expr: &Expr) -> Option<Option<Type>> {
        self.deciding(expr).map(|part| match part {
            Expr::Convert(conversion, _) => Some(conversion.target()),
            Expr::Register(register, _) => self.register(*register),
            _ => None,
        })
    }

    /// The first register or conversion that gives an expression its type.
    fn deciding<'e>(&self, expr: &'e Expr) -> Option<&'e Expr> {
        match expr {
            Expr::Register(..) | Expr::Convert(..) => Some(expr),
            Expr::If(_) | Expr::Select(_) => {
                expr.operands()[1..].iter().find_map(|part| self.deciding(part))
            }
            _ => expr.operands().iter().find_map(|part| self.deciding(part)),
        }
    }

    /// The type of one operand of an expression that has the type `ty`. A condition has its own.
    pub fn of_operand(&self, expr: &Expr, at: usize, ty: Option<Type>) -> Option<Type> {
        match (expr, at) {
            (Expr::Convert(..) | Expr::If(_) | Expr::Select(_), 0)
            | (Expr::Binary(Binary::And | Binary::Or, _), _) => {
                self.own(&expr.operands()[at]).unwrap_or(ty)
            }
            _ => ty,
        }
    }

    /// Whether an expression is right for a place of some type.
    pub fn check<'e>(&self, expr: &'e Expr, wanted: Option<Type>) -> Result<(), Mismatch<'e>> {
        let mut open = vec![(expr, wanted)];
        while let Some((part, wanted)) = open.pop() {
            let Some(found) = self.own(part).filter(|found| *found != wanted) else {
                let operands = part.operands().iter().enumerate().rev();
                open.extend(operands.map(|(at, inner)| (inner, self.of_operand(part, at, wanted))));
                continue;
            };
            // A mistake within the part comes first, since mending that may change its type.
            self.check(part, found)?;
            return Err(Mismatch { part, found, wanted });
        }
        Ok(())
    }

    /// The same value, in which each conversion says whether it loses nothing.
    #[must_use]
    pub fn marked(&self, expr: &Expr) -> Expr {
        expr.rewrite(&mut |part| {
            let Expr::Convert(Conversion::To(to) | Conversion::Widening(to), inner) = part else {
                return None;
            };
            let is_free = self.own(inner).is_none_or(|from| from.is_some_and(|it| to.holds(it)));
            let conversion = if is_free { Conversion::Widening(*to) } else { Conversion::To(*to) };
            Some(conversion.of(self.marked(inner)))
        })
    }
}

impl Program {
    /// The conversions in its instructions.
    pub(crate) fn conversions(&self) -> Vec<Conversion> {
        let mut found = Vec::new();
        for statement in self.statements() {
            let Statement::Diagonal(arms) = statement else { continue };
            for assignment in arms.iter().flat_map(|arm| &arm.assignments) {
                assignment.value.any(&mut |part| {
                    if let Expr::Convert(conversion, _) = part
                        && !found.contains(conversion)
                    {
                        found.push(*conversion);
                    }
                    false
                });
            }
        }
        found
    }

    /// The types of its registers, arrays and conversions in some domain, each once.
    #[doc(hidden)]
    pub fn types(&self, domain: &Domain) -> Vec<Option<Type>> {
        let registers = (0..self.registers.len()).map(|at| self.type_of(Register(at)));
        let arrays = self.arrays.iter().map(|array| array.ty);
        let converted = self.conversions().into_iter().map(|it| Some(it.target()));
        let all = registers.chain(arrays).chain(converted);
        let mut all = Vec::from_iter(all.map(|ty| ty.or(domain.as_type())));
        all.sort_unstable();
        all.dedup();
        all
    }

    /// Whether any instruction converts a value.
    #[doc(hidden)]
    pub fn has_conversions(&self) -> bool {
        !self.conversions().is_empty()
    }

    /// Whether anything in it has a type.
    pub fn is_typed(&self) -> bool {
        self.types(&Domain::Rational).iter().any(Option::is_some)
    }
}
