//! Keeps a static term from being evaluated where its equation would not evaluate it.
//!
//! The host computes such a term for cells and steps beyond the equation's own, and before any cell
//! has chosen a branch. So one that may have no value, as `2^(i - k)` has none in `int` for `k > i`,
//! gets its condition written around it.

use systole_simulator::program::{Binary, Expr, Register, Unary, is_fixed};
use systole_simulator::{Domain, Number, Type};

use super::Context;
use crate::front::rec::{Access, Equation, Formula, Operand, System, Variable};
use crate::front::value::{operand_type, path_into, paths, reapplied};
use crate::ids::{TiVec, VariableId};
use crate::polyhedra::statics::{not_negative, uses};
use crate::polyhedra::{Polyhedron, expressions, variables};

pub(super) fn confine(system: &mut System, domain: &Domain) {
    let System { variables, equations, .. } = system;
    let mut added = Vec::new();
    for equation in equations.iter_mut() {
        let mut formula = std::mem::take(&mut equation.formula);
        let mut confiner = Confiner {
            domain,
            ty: variables[equation.target.variable].ty,
            equation,
            indices: equation.indices.clone(),
            variables,
            added: &mut added,
        };
        confiner.formula(&mut formula, &Context::of(equation), &Branch::default());
        equation.formula = formula;
    }
    equations.extend(added);
}

/// What it takes for a part of a value to be evaluated.
#[derive(Clone, Default)]
struct Branch {
    /// Conditions that the host can decide.
    conditions: Vec<Expr>,
    /// Whether data has a say too.
    hangs_on_data: bool,
}

impl Branch {
    fn and(mut self, condition: &Expr, truth: bool) -> Self {
        use Binary::{And, Eq, Ge, Gt, Le, Lt, Ne, Or};
        // Any other number could be true, and yet 0 in the domain.
        let is_truth = matches!(
            condition,
            Expr::Binary(And | Or | Eq | Ne | Lt | Le | Gt | Ge, _) | Expr::Unary(Unary::Not, _)
        );
        match is_truth && condition.is_static() {
            true if truth => self.conditions.push(condition.clone()),
            true => self.conditions.push(condition.clone().unary(Unary::Not)),
            false => self.hangs_on_data = true,
        }
        self
    }
}

struct Confiner<'a> {
    domain: &'a Domain,
    /// That of the part at hand.
    ty: Option<Type>,
    equation: &'a Equation,
    /// The names of the indices in scope.
    indices: Vec<String>,
    variables: &'a mut TiVec<VariableId, Variable>,
    added: &'a mut Vec<Equation>,
}

impl Confiner<'_> {
    fn domain(&self) -> Domain {
        self.ty.map_or_else(|| self.domain.clone(), Type::domain)
    }

    fn formula(&mut self, formula: &mut Formula, context: &Context, branch: &Branch) {
        for at in 0..formula.operands.len() {
            if matches!(formula.operands[at], Operand::Read(_)) {
                continue;
            }
            let is_chosen = |(_, value): &(_, Expr)| {
                paths(value).iter().any(|(used, path)| *used == at && !path.is_empty())
            };
            let hangs_on_data = branch.hangs_on_data || formula.cases.iter().any(is_chosen);
            let context = context.using(formula, at);
            if let Operand::Reduction(reduction) = &mut formula.operands[at] {
                let inside = context.inside(reduction);
                self.indices.extend_from_slice(&reduction.indices);
                let outer = std::mem::replace(&mut self.ty, reduction.ty);
                self.formula(
                    &mut reduction.body,
                    &inside,
                    &Branch { conditions: Vec::new(), hangs_on_data },
                );
                self.indices.truncate(context.rank);
                self.ty = outer;
            }
        }
        // A part may have a stricter type than the whole.
        let strictest = if self.ty.is_some() { &Domain::Int } else { self.domain };
        for (region, value) in &mut formula.cases {
            if value.any(&mut |part| may_lack_a_value(part, strictest) && part.is_static()) {
                let context = Context { points: context.points.and(region), ..*context };
                *value = self.value(value, &context, branch, &mut formula.operands);
            }
        }
    }

    fn value(
        &mut self,
        value: &Expr,
        context: &Context,
        branch: &Branch,
        operands: &mut Vec<Operand>,
    ) -> Expr {
        if value.is_static() {
            let is_settled =
                is_fixed(value) && !branch.hangs_on_data && branch.conditions.is_empty();
            let is_partial =
                !is_settled && value.any(&mut |part| may_lack_a_value(part, &self.domain()));
            return if is_partial {
                self.term(value, context, branch, operands)
            } else {
                value.clone()
            };
        }
        let parts = value.operands().iter().enumerate().map(|(at, part)| {
            // An exponent is part of the instruction.
            if at == 1 && matches!(value, Expr::Binary(Binary::Pow, _)) {
                return part.clone();
            }
            let steps = path_into(value, at, &value.operands()[0], &Vec::new());
            let branch = steps
                .iter()
                .fold(branch.clone(), |branch, (condition, truth)| branch.and(condition, *truth));
            let own =
                operand_type(value, at, self.ty, |operand| operands[operand].ty(self.variables));
            let outer = std::mem::replace(&mut self.ty, own);
            let part = self.value(part, context, &branch, operands);
            self.ty = outer;
            part
        });
        reapplied(value, parts.collect())
    }

    /// A term where it is evaluated, and 0 elsewhere.
    fn term(
        &mut self,
        term: &Expr,
        context: &Context,
        branch: &Branch,
        operands: &mut Vec<Operand>,
    ) -> Expr {
        let has_value = Expr::all([is_defined(term), enters(term, &self.domain())]);
        if is_fixed(term) && has_value.integer(&[]) == Ok(1) {
            return term.clone();
        }
        let is_used =
            |index: &usize| branch.conditions.iter().chain([term]).any(|part| uses(part, *index));
        let forgotten = |points: Polyhedron, index: usize| {
            if points.projects_exactly(index) { points.without(index) } else { points }
        };
        let points = (0..context.rank)
            .filter(|index| !is_used(index))
            .fold(context.points.clone(), forgotten);
        let inside = not_negative(&expressions(&Vec::from_iter(
            points.simplified(&Polyhedron::default()).constraints(),
        )));
        let is_reached = Expr::all([inside].into_iter().chain(branch.conditions.iter().cloned()));
        if !branch.hangs_on_data {
            return is_reached.choose(term.clone(), 0.into());
        }
        // Only a cell knows whether the term is needed. If it then has no value, `select` faults.
        let has_value = Expr::all([is_reached, has_value]);
        operands.push(Operand::Read(self.flag(has_value.clone().unary(Unary::Not), context)));
        Expr::from(Register(operands.len() - 1)).select([has_value.choose(term.clone(), 0.into())])
    }

    /// A new variable that holds a static value, so that an operator on it runs in a cell.
    fn flag(&mut self, value: Expr, context: &Context) -> Access {
        let (Variable { name, .. }, span) =
            (&self.variables[self.equation.target.variable], self.equation.span);
        let flag = Variable { ty: self.ty, ..Variable::computed(name.clone(), context.rank, span) };
        let target = Access {
            variable: self.variables.push_and_get_key(flag),
            subscripts: variables(0..context.rank),
            span,
        };
        self.added.push(Equation {
            indices: self.indices.clone(),
            domain: context.points.clone(),
            target: target.clone(),
            formula: Formula { operands: Vec::new(), cases: vec![(Polyhedron::default(), value)] },
            ..self.equation.clone()
        });
        target
    }
}

/// Whether the outermost operator of a static term may give nothing that the domain holds.
fn may_lack_a_value(term: &Expr, domain: &Domain) -> bool {
    let has_fractions = domain.is_float() || matches!(domain, Domain::Rational | Domain::Complex);
    let fixed = |part: &Expr| is_fixed(part).then(|| part.integer(&[]).ok()).flatten();
    match term {
        Expr::Binary(Binary::Div, parts) => !has_fractions || !is_fixed(&parts[1]),
        Expr::Binary(Binary::FloorDiv | Binary::Rem, parts) => !is_fixed(&parts[1]),
        Expr::Binary(Binary::Pow | Binary::Shl | Binary::Shr, parts) => {
            fixed(&parts[1]).is_none_or(|count| count < 0)
        }
        Expr::Binary(Binary::InvMod, _) | Expr::Unary(Unary::Isqrt, _) | Expr::Select(_) => true,
        Expr::Constant(number) => !has_fractions && number.to_integer().is_none(),
        _ => false,
    }
}

/// The condition under which a static term has an exact value.
fn is_defined(term: &Expr) -> Expr {
    let parts = term.operands();
    let compared = |at: usize, op: Binary| parts[at].clone().binary(op, 0);
    let lazily =
        |yes: Expr, no: Expr| Expr::all([is_defined(&parts[0]), parts[0].clone().choose(yes, no)]);
    let outermost = match term {
        Expr::If(_) => return lazily(is_defined(&parts[1]), is_defined(&parts[2])),
        Expr::Binary(Binary::And, _) => return lazily(is_defined(&parts[1]), Expr::TRUE),
        Expr::Binary(Binary::Or, _) => return lazily(Expr::TRUE, is_defined(&parts[1])),
        Expr::Binary(Binary::Div | Binary::FloorDiv | Binary::Rem, _) => compared(1, Binary::Ne),
        Expr::Binary(Binary::Pow, _) => {
            compared(0, Binary::Ne).binary(Binary::Or, compared(1, Binary::Ge))
        }
        Expr::Binary(Binary::Shl | Binary::Shr, _) => compared(1, Binary::Ge),
        Expr::Binary(Binary::InvMod, _) => {
            parts[0].clone().binary(Binary::Rem, parts[1].clone()).binary(Binary::Ne, 0)
        }
        Expr::Unary(Unary::Isqrt, _) => compared(0, Binary::Ge),
        Expr::Select(_) => Expr::all([
            compared(0, Binary::Ge),
            parts[0].clone().binary(Binary::Lt, parts.len() as i64 - 1),
        ]),
        _ => Expr::TRUE,
    };
    Expr::all(parts.iter().map(is_defined).chain([outermost]))
}

/// The condition under which the exact value of a term is one of the domain.
fn enters(term: &Expr, domain: &Domain) -> Expr {
    let is_whole = term.clone().binary(Binary::Rem, 1).binary(Binary::Eq, 0);
    match domain {
        Domain::Mod(modulus) => {
            let (modulus, mut divisors) = (Expr::from(Number::from(modulus.clone())), Vec::new());
            term.any(&mut |part| {
                if let Expr::Binary(Binary::Div, parts) = part {
                    divisors.push(
                        parts[1].clone().binary(Binary::Rem, modulus.clone()).binary(Binary::Ne, 0),
                    );
                }
                false
            });
            is_whole.binary(Binary::Or, Expr::all(divisors))
        }
        _ if *domain == Domain::Int || domain.word_bits().is_some() => is_whole,
        _ => Expr::TRUE,
    }
}
