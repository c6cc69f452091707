//! Checks single assignment, coverage and ranges, and names an element that breaks a rule.

use systole_simulator::program::{Expr, Gather, Register, Role};
use systole_simulator::{Domain, Limits, Setting, Type};

use super::{
    Access, Equation, Formula, Operand, Reduction, System, Written, has_plain_bounds, identity,
};
use crate::diagnostic::{Problem, Result, Span};
use crate::front::isa::subscripted;
use crate::front::value::{operand_type, operands_of, own_type};
use crate::ids::VariableId;
use crate::polyhedra::{Affine, Polyhedron, Scanner, variables};

/// Where strides leave gaps that no polyhedron describes, this many points at each end of a
/// domain are looked up one by one. A run or an evaluation finds a gap among the others.
const LOOKUPS: usize = 2000;

impl System {
    /// Everything but cycles, which take the [`Unrolled`](super::Unrolled) system or a schedule.
    pub(crate) fn check(&self, domain: &Domain, limits: &Limits) -> Result<()> {
        for variable in &self.variables {
            let elements = variable
                .shape()
                .iter()
                .fold(1u64, |count, extent| count.saturating_mul(*extent as u64));
            if elements > limits.elements {
                let message = format!(
                    "`{}` is past the limit on array size ({} elements)",
                    variable.name, limits.elements
                );
                return Err(
                    Problem::at(variable.span, message).hint(Setting::new("max-elements").raises())
                );
            }
            if let Some(gather) = &variable.gather {
                self.check_gather(gather, domain, variable.span)?;
            }
        }
        for equation in &self.equations {
            let ty = self.variables[equation.target.variable].ty;
            self.check_operators(&equation.formula, ty, domain, equation.span)?;
        }
        self.check_elements()
    }

    fn check_gather(&self, gather: &Gather, domain: &Domain, span: Span) -> Result<()> {
        let types = |read: usize| self.variables[VariableId::from(gather.reads[read].array)].ty;
        let check = |value, domain| {
            check_value(value, own_type(value, types).flatten(), &types, domain, span)
        };
        for read in &gather.reads {
            for (subscript, extent) in
                read.subscripts.iter().zip(self.variables[VariableId::from(read.array)].shape())
            {
                check(subscript, Gather::addressing(domain, *extent))?;
            }
        }
        gather.conditions.iter().try_for_each(|test| check(test, domain))
    }

    fn check_operators(
        &self,
        formula: &Formula,
        ty: Option<Type>,
        domain: &Domain,
        span: Span,
    ) -> Result<()> {
        let types = |operand: usize| formula.operands[operand].ty(&self.variables);
        formula
            .cases
            .iter()
            .try_for_each(|(_, value)| check_value(value, ty, &types, domain, span))?;
        formula.operands.iter().try_for_each(|operand| {
            let Operand::Reduction(reduction) = operand else { return Ok(()) };
            check_value(
                &Expr::from(Register(0)).binary(reduction.op, 0),
                reduction.ty,
                &|_| reduction.ty,
                domain,
                span,
            )?;
            self.check_operators(&reduction.body, reduction.ty, domain, span)
        })
    }

    /// Each element is in range, and has one definition.
    pub(super) fn check_elements(&self) -> Result<()> {
        for (at, equation) in self.equations.iter().enumerate() {
            self.check_range(&equation.target, &equation.domain, &equation.written)?;
            for earlier in self.equations[..=at]
                .iter()
                .filter(|other| other.target.variable == equation.target.variable)
            {
                self.check_single(equation, earlier)?;
            }
        }
        for equation in &self.equations {
            let Equation { formula, domain, indices, written, .. } = equation;
            self.check_formula(formula, domain, indices.len(), written)?;
        }
        for (at, output) in
            self.variables.iter_enumerated().filter(|(_, variable)| variable.is(Role::Output))
        {
            let every =
                Access { variable: at, subscripts: variables(0..output.rank), span: output.span };
            if let Some(point) = self.undefined(&every, &output.extent(), output.rank) {
                return Err(self.never_defined(
                    &every,
                    &point,
                    "every element of an output needs an equation",
                ));
            }
        }
        Ok(())
    }

    pub(super) fn definitions(&self, variable: VariableId) -> impl Iterator<Item = &Equation> {
        self.equations.iter().filter(move |equation| equation.target.variable == variable)
    }

    pub(super) fn element(&self, access: &Access, point: &[i64]) -> String {
        self.variables[access.variable].element(access.at(point))
    }

    fn check_range(&self, access: &Access, domain: &Polyhedron, written: &Written) -> Result<()> {
        let variable = &self.variables[access.variable];
        let outside = domain.minus(&variable.extent().preimage(&access.subscripts));
        outside.iter().find_map(Polyhedron::counterexample).map_or(Ok(()), |point| {
            let subscripts = access.at(&point).map(|subscript| subscript.to_string());
            Err(self.out_of_range(
                access.variable,
                subscripts,
                access.span,
                written.coordinates(&point),
            ))
        })
    }

    pub(super) fn out_of_range(
        &self,
        variable: VariableId,
        subscripts: impl Iterator<Item = String>,
        span: Span,
        coordinates: String,
    ) -> Problem {
        let variable = &self.variables[variable];
        let declared = variable.element(variable.shape().iter().map(|extent| *extent as i64));
        Problem::new(format!("`{}` is out of range", subscripted(&variable.name, subscripts)))
            .label(span, coordinates)
            .label(variable.span, format!("declared as `{declared}`"))
            .hint("subscripts count from 0, and stay below their extents")
    }

    fn check_single(&self, equation: &Equation, earlier: &Equation) -> Result<()> {
        let (own, other) = (equation.indices.len(), earlier.indices.len());
        let both = pairs(&equation.target, &equation.domain, own, earlier);
        let clash = if std::ptr::eq(equation, earlier) {
            let is_later = |at| Affine::variable(at) - Affine::variable(own + at) - 1;
            (0..own).find_map(|at| both.clone().with(is_later(at)).counterexample())
        } else {
            both.counterexample()
        };
        let Some(point) = clash else { return Ok(()) };
        let first = earlier.written.coordinates(&point[own..own + other]);
        let again = equation.written.coordinates(&point);
        let problem =
            Problem::new(format!("`{}` is defined twice", self.element(&equation.target, &point)));
        Err(if equation.span == earlier.span {
            (problem.label(equation.target.span, format!("{first}, and again {again}"))).hint(
                "each index should appear on the left; to add over one, use `sum(... for ...)`",
            )
        } else {
            problem
                .label(equation.target.span, format!("defined again here {again}").trim_end())
                .label(earlier.target.span, format!("first defined here {first}").trim_end())
                .hint("each element has one equation; narrow a `for` clause, or add a subscript for the step")
        })
    }

    fn check_formula(
        &self,
        formula: &Formula,
        domain: &Polyhedron,
        indices: usize,
        written: &Written,
    ) -> Result<()> {
        for (region, value) in &formula.cases {
            let domain = domain.and(region);
            for operand in operands_of(value) {
                match &formula.operands[operand] {
                    Operand::Read(access) => self.check_read(access, &domain, indices, written)?,
                    Operand::Reduction(reduction) => {
                        check_inhabited(reduction, &domain, indices, written)?;
                        let Reduction { body, range, indices: own, written, .. } = &**reduction;
                        self.check_formula(body, &domain.and(range), indices + own.len(), written)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn check_read(
        &self,
        access: &Access,
        domain: &Polyhedron,
        indices: usize,
        written: &Written,
    ) -> Result<()> {
        self.check_range(access, domain, written)?;
        if self.variables[access.variable].is(Role::Input) {
            return Ok(());
        }
        self.undefined(access, domain, indices).map_or(Ok(()), |point| {
            Err(self.never_defined(
                access,
                &point,
                format!("used here {}", written.coordinates(&point)).trim_end(),
            ))
        })
    }

    pub(super) fn never_defined(&self, access: &Access, point: &[i64], label: &str) -> Problem {
        let problem = Problem::new(format!("`{}` is never defined", self.element(access, point)))
            .label(access.span, label);
        (self.definitions(access.variable))
            .fold(problem, |problem, equation| {
                problem.label(equation.target.span, "this does not cover it")
            })
            .hint("add an equation for it, or widen a `for` clause")
    }

    /// A point at which an access finds no definition.
    fn undefined(&self, access: &Access, domain: &Polyhedron, count: usize) -> Option<Vec<i64>> {
        let (mut covered, mut strided) = (Vec::new(), Vec::new());
        for equation in self.definitions(access.variable) {
            let both = pairs(access, domain, count, equation);
            match both.solve(count..count + equation.indices.len()) {
                Some((region, _)) => covered.push(region),
                None if both.is_empty() => {}
                None => strided.push(both),
            }
        }
        let is_defined = |point: &[i64]| {
            let fixed: Vec<_> = point.iter().copied().map(Affine::constant).collect();
            strided.iter().any(|both| !both.preimage(&fixed).is_empty())
        };
        let search = |part: &Polyhedron, sign: i64| {
            if part.has_sizes() {
                return part.counterexample().map(Vec::from);
            }
            let mirror: Vec<_> = (0..count).map(|at| Affine::variable(at) * sign).collect();
            let mut looked_up = 0;
            let found = Scanner::new(&part.preimage(&mirror), 0..count).visit(
                &mut Vec::new(),
                &mut |point| {
                    let point: Vec<_> = point.iter().map(|coordinate| coordinate * sign).collect();
                    looked_up += 1;
                    match is_defined(&point) {
                        false => Err(Some(point)),
                        true if looked_up == LOOKUPS => Err(None),
                        true => Ok(()),
                    }
                },
            );
            found.err().flatten()
        };
        domain
            .minus_all(&covered)
            .iter()
            .find_map(|part| search(part, 1).or_else(|| search(part, -1)))
    }
}

/// The points of `domain`, each followed by the point at which `equation` defines its element.
fn pairs(access: &Access, domain: &Polyhedron, count: usize, equation: &Equation) -> Polyhedron {
    let theirs = equation.indices.len();
    let defined = equation.domain.preimage(&variables(count..count + theirs));
    access.meeting(count, &equation.target, theirs).and(domain).and(&defined)
}

fn check_inhabited(
    reduction: &Reduction,
    domain: &Polyhedron,
    indices: usize,
    written: &Written,
) -> Result<()> {
    if identity(reduction.op).is_some() || !has_plain_bounds(&reduction.scanner, indices) {
        return Ok(());
    }
    let empty = domain.minus(reduction.scanner.given());
    empty.iter().find_map(Polyhedron::counterexample).map_or(Ok(()), |point| {
        Err(empty_reduction(reduction.op.symbol(), reduction.span, written, &point))
    })
}

pub(super) fn empty_reduction(name: &str, span: Span, written: &Written, point: &[i64]) -> Problem {
    Problem::new(format!("this `{name}` is empty, so it has no value"))
        .label(span, written.coordinates(point))
        .hint("give that case an equation of its own")
}

/// Whether each operator of a value is one that its type has.
fn check_value(
    value: &Expr,
    ty: Option<Type>,
    types: &dyn Fn(usize) -> Option<Type>,
    domain: &Domain,
    span: Span,
) -> Result<()> {
    let mut open = vec![(value, ty)];
    while let Some((part, ty)) = open.pop() {
        let own = ty.map_or_else(|| domain.clone(), Type::domain);
        let missing = match part {
            Expr::Unary(op, _) if !own.has_unary(*op) => Some(op.symbol()),
            Expr::Binary(op, _) if !own.has_binary(*op) => Some(op.symbol()),
            _ => None,
        };
        if let Some(symbol) = missing.filter(|_| !part.is_static()) {
            return Err(lacking(symbol, ty, domain, span));
        }
        let operands = part.operands().iter().enumerate().rev();
        open.extend(operands.map(|(at, inner)| (inner, operand_type(part, at, ty, types))));
    }
    Ok(())
}

fn lacking(symbol: &str, ty: Option<Type>, domain: &Domain, span: Span) -> Problem {
    if let Some(ty) = ty.filter(|_| ty != domain.as_type()) {
        return Problem::at(span, format!("the type `{ty}` has no `{symbol}`"))
            .hint("convert its operand to a type that has");
    }
    Problem::at(span, format!("the domain `{domain}` has no `{symbol}`")).hint(format!(
        "choose another with `domain` in the file, or with {}",
        Setting::new("domain")
    ))
}
