//! Evaluates the equations directly. This is the reference for every compiled program.

use systole_simulator::program::{Calculators, Expr, Gather, Leaves, Register, Role};
use systole_simulator::{
    Array, Calculator, Cause, Data, Domain, Limits, Number, Overflow, Program, RunError, Type,
    ValueRange,
};

use super::check::empty_reduction;
use super::{Access, Formula, Operand, Reduction, System, Unrolled, Variable, identity};
use crate::diagnostic::{Problem, Result};
use crate::front::lower::static_problem;
use crate::ids::{TiVec, VariableId};
use crate::polyhedra::{Scanner, variables};

/// How to evaluate.
#[derive(Clone, Copy)]
pub(crate) struct Evaluation<'a> {
    pub(crate) domain: &'a Domain,
    pub(crate) limits: &'a Limits,
    pub(crate) overflow: Overflow,
}

impl System {
    pub(crate) fn evaluate(&self, inputs: &Data, how: Evaluation<'_>) -> Result<Data> {
        self.values(inputs, how, &|variable| self.variables[variable].is(Role::Output))
    }

    /// The range of each variable that the source names.
    pub(crate) fn ranges(&self, inputs: &Data, how: Evaluation<'_>) -> Result<Vec<ValueRange>> {
        let values = self.values(inputs, how, &|variable| self.is_written(variable))?;
        Ok(values.iter().map(|(name, array)| ValueRange::of(name, array.iter())).collect())
    }

    /// The elements of some variables. Those that declare no shape may come in any.
    fn values(
        &self,
        inputs: &Data,
        how: Evaluation<'_>,
        is_wanted: &dyn Fn(VariableId) -> bool,
    ) -> Result<Data> {
        let Evaluation { domain, limits, .. } = how;
        for input in self.variables.iter().filter(|it| it.is(Role::Input)) {
            let name = &input.name;
            if let Some((ty, array)) = input.stated.zip(inputs.get(name)) {
                array
                    .misfit(name, ty)
                    .map_or(Ok(()), |misfit| Err(Problem::at(input.span, misfit)))?;
            } else if domain.is_float()
                && inputs.get(name).is_some_and(|array| array.iter().any(|x| domain.overflows(&x)))
            {
                let message = format!("`{name}` holds a number that is too large for `{domain}`");
                return Err(Problem::at(input.span, message));
            }
        }
        let (counts, mut host) = (self.counts(limits)?, Program::new("", 1, 1));
        self.variables.iter().for_each(|variable| variable.declare_in(&mut host));
        let inputs =
            &*Gather::complete(&host.arrays, inputs, domain, limits).map_err(
                |error| match error {
                    RunError::Fault(fault) => Problem::at(fault.origin, fault.to_string()).fault(),
                    other => Problem::new(other.to_string()),
                },
            )?;
        match self.evaluate_by_lines(&counts, inputs, how, is_wanted) {
            Some(outputs) => Ok(outputs),
            None => self.evaluate_by_elements(inputs, how, is_wanted),
        }
    }

    fn evaluate_by_elements(
        &self,
        inputs: &Data,
        Evaluation { domain, limits, overflow }: Evaluation<'_>,
        is_wanted: &dyn Fn(VariableId) -> bool,
    ) -> Result<Data> {
        let unrolled = Unrolled::new(self, limits)?;
        let order = unrolled.order()?;
        let wrapping = Calculators::new(domain, limits, Overflow::Wrap);
        let inputs = self
            .variables
            .iter()
            .map(|variable| given(variable, inputs, wrapping.of(variable.ty), domain));
        let (inputs, values) = (inputs.collect::<Result<_>>()?, vec![Number::ZERO; unrolled.len()]);
        let mut evaluator = Evaluator {
            system: self,
            unrolled,
            calculators: Calculators::new(domain, limits, overflow),
            inputs,
            values,
            element: 0,
        };
        for element in order {
            evaluator.element = element as usize;
            let (equation, point) = evaluator.unrolled.definition(evaluator.element);
            evaluator.values[element as usize] = evaluator.formula(
                &equation.formula,
                self.variables[equation.target.variable].ty,
                &mut point.to_vec(),
            )?;
        }
        let mut outputs = Data::new();
        for (variable, output) in self.variables.iter_enumerated().filter(|(at, _)| is_wanted(*at))
        {
            if output.declared.is_none() {
                let elements = (0..evaluator.values.len())
                    .filter(|at| evaluator.unrolled.definition(*at).0.target.variable == variable);
                outputs.insert(
                    &output.name,
                    Array::vector(elements.map(|at| evaluator.values[at].clone())),
                );
                continue;
            }
            let every =
                Access { variable, subscripts: variables(0..output.rank), span: output.span };
            let mut values = Vec::new();
            Scanner::new(&output.extent(), 0..output.rank)
                .visit(&mut Vec::new(), &mut |point| {
                    evaluator.read(&every, point).map(|value| values.push(value))
                })?;
            if let Some(array) = Array::new(output.shape().to_vec(), values) {
                outputs.insert(&output.name, array.typed(output.stated));
            }
        }
        Ok(outputs)
    }
}

/// The values of an input in the domain; nothing for another variable.
fn given(
    variable: &Variable,
    inputs: &Data,
    calculator: &Calculator,
    domain: &Domain,
) -> Result<Vec<Number>> {
    let name = &variable.name;
    let wrong = |message: String| Problem::at(variable.span, message);
    match inputs.get(name) {
        _ if !variable.is(Role::Input) => Ok(Vec::new()),
        None => Err(wrong(format!("the input `{name}` is missing"))),
        Some(array) if array.shape() != variable.shape() => Err(wrong(format!(
            "`{name}` has the extents {:?}, but its data has {:?}",
            variable.shape(),
            array.shape()
        ))),
        Some(array) => (array.iter())
            .map(|number| {
                let converted = calculator.convert(&number);
                converted.ok_or_else(|| {
                    wrong(format!("`{name}` holds {number}, which is not a value of `{domain}`"))
                })
            })
            .collect(),
    }
}

struct Evaluator<'s> {
    system: &'s System,
    unrolled: Unrolled<'s>,
    calculators: Calculators,
    inputs: TiVec<VariableId, Vec<Number>>,
    values: Vec<Number>,
    /// The one that is being evaluated.
    element: usize,
}

impl Evaluator<'_> {
    fn formula(&self, formula: &Formula, ty: Option<Type>, point: &mut Vec<i64>) -> Result<Number> {
        let Some(value) = formula.value_at(point) else { return Ok(Number::ZERO) };
        self.calculators.evaluate(
            value,
            ty,
            &mut At { evaluator: self, operands: &formula.operands, point },
        )
    }

    fn read(&self, access: &Access, point: &[i64]) -> Result<Number> {
        let variable = &self.system.variables[access.variable];
        if !variable.is(Role::Input) {
            return Ok(self.values[self.unrolled.find(access, point)?].clone());
        }
        let places = variable.shape().iter().zip(access.at(point));
        let offset =
            places.fold(0, |offset, (extent, subscript)| offset * extent + subscript as usize);
        Ok(self.inputs[access.variable][offset].clone())
    }

    fn reduce(&self, reduction: &Reduction, point: &mut Vec<i64>) -> Result<Number> {
        let calculator = self.calculators.of(reduction.ty);
        let neutral = |start: i64| {
            reduction
                .ty
                .map_or_else(|| calculator.convert(&start.into()), |ty| ty.fitted(&start.into()))
        };
        let mut total = identity(reduction.op).and_then(neutral);
        reduction.scanner.visit(point, &mut |point| {
            let term = self.formula(&reduction.body, reduction.ty, point)?;
            total = Some(match &total {
                Some(total) => calculator
                    .binary(reduction.op, total, &term)
                    .map_err(|cause| self.fault(cause))?,
                None => term,
            });
            Ok::<_, Problem>(())
        })?;
        total.ok_or_else(|| {
            let written = &self.unrolled.definition(self.element).0.written;
            empty_reduction(reduction.op.symbol(), reduction.span, written, point)
        })
    }

    fn exact(&self, expr: &Expr, point: &[i64]) -> Result<Number> {
        expr.value(point).map_err(|error| {
            let (equation, point) = self.unrolled.definition(self.element);
            static_problem(equation.span, &error)
                .label(equation.target.span, equation.written.coordinates(point))
        })
    }

    fn fault(&self, cause: Cause) -> Problem {
        let (equation, point) = self.unrolled.definition(self.element);
        let problem = Problem::new(format!("{cause} in `{}`", self.unrolled.name(self.element)))
            .label(equation.span, equation.written.coordinates(point));
        if cause == Cause::Undefined { problem } else { problem.fault() }
    }
}

/// The operands of a value at one point.
struct At<'a, 's> {
    evaluator: &'a Evaluator<'s>,
    operands: &'a [Operand],
    point: &'a mut Vec<i64>,
}

impl Leaves for At<'_, '_> {
    type Error = Problem;

    fn exact(&mut self, expr: &Expr) -> Result<Number> {
        self.evaluator.exact(expr, self.point)
    }

    fn type_of(&self, operand: Register) -> Option<Type> {
        self.operands[operand.0].ty(&self.evaluator.system.variables)
    }

    fn misfit(&self, number: &Number, ty: &str) -> Problem {
        let span = self.evaluator.unrolled.definition(self.evaluator.element).0.span;
        Problem::at(span, format!("the constant {number} is not a value of `{ty}`"))
    }

    fn register(&mut self, operand: Register) -> Result<Number> {
        match &self.operands[operand.0] {
            Operand::Read(access) => self.evaluator.read(access, self.point),
            Operand::Reduction(reduction) => self.evaluator.reduce(reduction, self.point),
        }
    }

    fn fault(&self, cause: Cause) -> Problem {
        self.evaluator.fault(cause)
    }
}
