//! Gives each variable and each reduction its type, and checks that operands agree.
//!
//! A variable that declares none takes the type of its right side. If that fits any, as an index
//! does, it takes the type of the place where it is used, and failing that the domain.

use systole_simulator::program::{Conversion, Expr, Names, Register, Typing, is_fixed};
use systole_simulator::{Domain, Type};

use super::{Equation, Formula, Operand, System, Variable};
use crate::diagnostic::{Problem, Result};
use crate::front::isa::subscripted;
use crate::front::value::{own_type, with_operands};
use crate::ids::{TiSlice, TiVec, VariableId};

/// For each variable, its type once that is known.
struct Known(TiVec<VariableId, Option<Option<Type>>>);

impl Known {
    fn of_operand(&self, operand: &Operand) -> Option<Option<Type>> {
        match operand {
            Operand::Read(access) => self.0[access.variable],
            Operand::Reduction(reduction) => self.of_formula(&reduction.body),
        }
    }

    fn of_value(&self, value: &Expr, operands: &[Operand]) -> Option<Option<Type>> {
        let types = Vec::from_iter(operands.iter().map(|operand| self.of_operand(operand)));
        let known = with_operands(value, |at| types[at].map_or(0.into(), |_| Register(at).into()));
        own_type(&known, |at| types[at].flatten())
    }

    fn of_formula(&self, formula: &Formula) -> Option<Option<Type>> {
        formula.cases.iter().find_map(|(_, value)| self.of_value(value, &formula.operands))
    }

    /// Gives a formula's type to a variable in it that has none. False if there is none such.
    fn impose(&mut self, formula: &Formula, ty: Option<Type>) -> bool {
        let mut open = Vec::from_iter(formula.cases.iter().map(|(_, value)| value));
        while let Some(part) = open.pop() {
            match part {
                Expr::Register(at, _) => match &formula.operands[at.0] {
                    Operand::Read(access) if self.0[access.variable].is_none() => {
                        self.0[access.variable] = Some(ty);
                        return true;
                    }
                    Operand::Reduction(reduction) if self.impose(&reduction.body, ty) => {
                        return true;
                    }
                    _ => {}
                },
                Expr::Convert(..) | Expr::If(_) | Expr::Select(_) => {
                    open.extend(&part.operands()[1..])
                }
                _ => open.extend(part.operands()),
            }
        }
        false
    }

    /// Learns the type of one more variable, if the equations tell any.
    fn learn(&mut self, equations: &[Equation]) -> bool {
        let open = equations.iter().filter(|equation| self.0[equation.target.variable].is_none());
        let mut found =
            open.filter_map(|one| Some((one.target.variable, self.of_formula(&one.formula)?)));
        if let Some((variable, ty)) = found.next() {
            self.0[variable] = Some(ty);
            return true;
        }
        equations
            .iter()
            .any(|one| self.0[one.target.variable].is_some_and(|ty| self.impose(&one.formula, ty)))
    }
}

impl Operand {
    pub(crate) fn ty(&self, variables: &TiSlice<VariableId, Variable>) -> Option<Type> {
        match self {
            Self::Read(access) => variables[access.variable].ty,
            Self::Reduction(reduction) => reduction.ty,
        }
    }
}

impl System {
    pub(super) fn give_types(&mut self, domain: &Domain) -> Result<()> {
        let stated = |variable: &Variable| {
            variable.declared.as_ref().map(|_| variable.stated.or(domain.as_type()))
        };
        let mut known = Known(self.variables.iter().map(stated).collect());
        while let Some(open) = known.0.position(Option::is_none) {
            if !known.learn(&self.equations) {
                // What the front end adds holds flags and indices.
                known.0[open] =
                    Some(domain.as_type().or((!self.is_written(open)).then_some(Type::I32)));
            }
        }
        self.variables
            .iter_mut()
            .zip(&known.0)
            .for_each(|(variable, ty)| variable.ty = ty.flatten());
        for equation in &mut self.equations {
            let mut formula = std::mem::take(&mut equation.formula);
            let checker = Checker { variables: &self.variables, known: &known, domain, equation };
            checker.formula(
                &mut formula,
                self.variables[equation.target.variable].ty,
                &equation.indices,
            )?;
            equation.formula = formula;
        }
        Ok(())
    }

    /// Whether the source names a variable.
    pub(super) fn is_written(&self, variable: VariableId) -> bool {
        self.variables[variable].gather.is_none()
            && self.definitions(variable).all(|one| one.subject.variable == variable)
    }
}

struct Checker<'a> {
    variables: &'a TiSlice<VariableId, Variable>,
    known: &'a Known,
    domain: &'a Domain,
    equation: &'a Equation,
}

impl Checker<'_> {
    fn formula(&self, formula: &mut Formula, ty: Option<Type>, indices: &[String]) -> Result<()> {
        for at in 0..formula.operands.len() {
            let own = self
                .known
                .of_operand(&formula.operands[at])
                .unwrap_or_else(|| self.place_of(at, formula, ty));
            if let Operand::Reduction(reduction) = &mut formula.operands[at] {
                reduction.ty = own;
                self.formula(&mut reduction.body, own, &[indices, &reduction.indices].concat())?;
            }
        }
        let Formula { operands, cases } = formula;
        let declared = |operand: Register| operands[operand.0].ty(self.variables);
        let typing = Typing { domain: self.domain, declared: &declared };
        for (_, value) in cases {
            typing.check(value, ty).map_err(|mismatch| {
                let text = self.written(mismatch.part, operands, indices);
                let (message, hint) = mismatch.explained(&text, self.domain);
                let span = match mismatch.part {
                    Expr::Register(operand, _)
                        if let Operand::Read(access) = &operands[operand.0] =>
                    {
                        access.span
                    }
                    _ => self.equation.span,
                };
                Problem::at(span, message).hint(hint)
            })?;
            *value = match (typing.marked(value), ty) {
                // A constant of a variable is one that the host can show.
                (Expr::Convert(_, inner), Some(ty))
                    if is_fixed(&inner) && inner.value(&[]).is_ok_and(|it| ty.admits(&it)) =>
                {
                    *inner
                }
                // It must keep its type wherever it is written out.
                (value, Some(ty)) if !value.is_static() && typing.own(&value).is_none() => {
                    Conversion::Widening(ty).of(value)
                }
                (value, _) => value,
            };
        }
        Ok(())
    }

    /// The type of the place in which an operand stands, if it has none of its own.
    fn place_of(&self, operand: usize, formula: &Formula, ty: Option<Type>) -> Option<Type> {
        let mut open = Vec::from_iter(formula.cases.iter().map(|(_, value)| (value, ty)));
        while let Some((part, ty)) = open.pop() {
            let ty = self.known.of_value(part, &formula.operands).unwrap_or(ty);
            if *part == Register(operand).into() {
                return ty;
            }
            open.extend(part.operands().iter().map(|inner| (inner, ty)));
        }
        ty
    }

    fn written(&self, value: &Expr, operands: &[Operand], indices: &[String]) -> String {
        let text = |operand: &Operand| match operand {
            Operand::Read(access) => subscripted(
                &self.variables[access.variable].name,
                access.subscripts.iter().map(|form| form.written(indices)),
            ),
            Operand::Reduction(reduction) => match reduction.op.symbol() {
                "+" => "sum(...)".into(),
                "*" => "prod(...)".into(),
                name => format!("{name}(...)"),
            },
        };
        Names { registers: &Vec::from_iter(operands.iter().map(text)), variables: indices }
            .expr(value)
    }
}
