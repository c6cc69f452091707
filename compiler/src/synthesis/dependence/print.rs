//! The equations and their dependence graph as text.

use std::fmt;

use systole_simulator::program::{Binary, Expr, Names, Role};

use super::{Graph, Operand, Source, Statement};
use crate::front::isa::{gathered, subscripted};
use crate::front::rec::{self, Access, Formula, System};
use crate::ids::{StatementId, TiSlice, VariableId};
use crate::polyhedra::{Affine, Polyhedron, symbols};

/// A set as a `for` clause would give it: `0 <= j < k, k < 4`.
fn clause(set: &Polyhedron, indices: &[String]) -> String {
    let (set, mut parts) = (set.simplified(&Polyhedron::default()), Vec::new());
    for (at, name) in indices.iter().enumerate() {
        let own = set.keeping(|form| form.terms().next_back().is_some_and(|(last, _)| last == at));
        let subject = |form: &Affine| match form[at].abs() {
            1 => name.clone(),
            slope => format!("{slope} * {name}"),
        };
        let bound = |form: &Affine| form.with(at, Affine::default()) * -form[at].signum();
        let facing = |sign: i64| own.constraints().filter(move |form| form[at] * sign > 0);
        let mut uppers: Vec<_> = facing(-1).collect();
        let below = |form: &Affine| match bound(form) {
            high if high.is_constant() || high.constant < 0 => {
                format!("< {}", (high + 1).written(indices))
            }
            high => format!("<= {}", high.written(indices)),
        };
        for lower in facing(1) {
            let (low, name) = (bound(&lower).written(indices), subject(&lower));
            let partner = uppers.iter().position(|upper| *upper == -lower);
            parts.push(match partner.or(uppers.iter().position(|upper| subject(upper) == name)) {
                Some(at) if partner.is_some() => {
                    uppers.remove(at);
                    format!("{name} == {low}")
                }
                Some(at) => format!("{low} <= {name} {}", below(&uppers.remove(at))),
                None => format!("{name} >= {low}"),
            });
        }
        parts.extend(uppers.iter().map(|upper| format!("{} {}", subject(upper), below(upper))));
    }
    parts.join(", ")
}

/// What `context` leaves open of a set, after a space and a word; or nothing, if that is nothing.
pub(crate) fn qualifier(
    word: &str,
    set: &Polyhedron,
    context: &Polyhedron,
    indices: &[String],
) -> String {
    match clause(&set.simplified(context), indices) {
        text if text.is_empty() => text,
        text => format!(" {word} {text}"),
    }
}

/// A system with its sizes filled in, and its `if`s on indices taken apart.
pub(crate) fn equations(system: &System) -> String {
    let element = |access: &Access, indices: &[String]| {
        let subscripts = access.subscripts.iter().map(|form| form.written(indices));
        subscripted(&system.variables[access.variable].name, subscripts)
    };
    let mut text = String::new();
    let names = Vec::from_iter(system.variables.iter().map(|variable| variable.name.clone()));
    for (at, variable) in system.variables.iter_enumerated() {
        if let Some(gather) = &variable.gather {
            let shape = Vec::from_iter(variable.extents.iter().map(ToString::to_string));
            text += &gathered(gather, at.0, &shape, [&names, &gather.indices], &symbols::variable);
            text += "\n";
        } else if let Some((role, shape)) = &variable.declared {
            let role = if *role == Role::Input { "input " } else { "output" };
            text += &format!(
                "{role} {}\n",
                subscripted(&variable.name, shape.iter().map(usize::to_string))
            );
        }
    }
    for equation in &system.equations {
        for (region, value) in &equation.formula.cases {
            let (indices, points) = (&equation.indices, equation.domain.and(region));
            let value = formula(&equation.formula, value, (indices, &points), &element);
            let range = if indices.is_empty() {
                String::new()
            } else {
                format!("  for {}", clause(&points, indices))
            };
            if !points.is_empty() {
                text += &format!("{} = {value}{range}\n", element(&equation.target, indices));
            }
        }
    }
    text
}

fn formula(
    formula: &Formula,
    value: &Expr,
    (indices, points): (&[String], &Polyhedron),
    element: &dyn Fn(&Access, &[String]) -> String,
) -> String {
    let operand = |operand: &rec::Operand| match operand {
        rec::Operand::Read(access) => element(access, indices),
        rec::Operand::Reduction(own) => {
            let (all, inside) = ([indices, &own.indices].concat(), points.and(&own.range));
            let case = |(region, value): &(Polyhedron, Expr)| {
                let term = self::formula(&own.body, value, (&all, &inside.and(region)), element);
                format!("{term} for {}", clause(&own.range.and(region).simplified(points), &all))
            };
            let name = match own.op {
                Binary::Add => "sum",
                Binary::Mul => "prod",
                op => op.symbol(),
            };
            format!("{name}({})", Vec::from_iter(own.body.cases.iter().map(case)).join("; "))
        }
    };
    let registers: Vec<_> = formula.operands.iter().map(operand).collect();
    Names { registers: &registers, variables: indices }.expr(value)
}

impl Graph {
    /// The name of a variable, with a prime for each earlier one of the same name that is in use.
    pub(crate) fn label(&self, variable: VariableId) -> String {
        let name = &self.variables[variable].name;
        let is_used = |at: VariableId| {
            self.variables[at].declared.is_some()
                || self.statements.iter().any(|own| own.target.variable == at)
        };
        let namesakes = self.variables[..variable]
            .keys()
            .filter(|at| self.variables[*at].name == *name && is_used(*at));
        match namesakes.count() {
            primes @ ..=2 => format!("{name}{}", "'".repeat(primes)),
            number => format!("{name}'{number}"),
        }
    }

    /// The label of a statement's variable, with a number if that has several statements.
    pub(crate) fn statement_name(&self, at: StatementId) -> String {
        let variable = self.statements[at].target.variable;
        let count = |some: &TiSlice<StatementId, Statement>| {
            some.iter().filter(|one| one.target.variable == variable).count()
        };
        match count(&self.statements) {
            1 => self.label(variable),
            _ => format!("{}.{}", self.label(variable), count(&self.statements[..=at])),
        }
    }

    fn access(&self, access: &Access, indices: &[String]) -> String {
        subscripted(
            &self.label(access.variable),
            access.subscripts.iter().map(|form| form.written(indices)),
        )
    }

    fn operand(&self, operand: &Operand, statement: &Statement) -> String {
        let indices = &statement.indices;
        let source = |source: &Source| match source {
            Source::Host(host) => host.written(&self.variables, indices),
            Source::Computed(access) => self.access(access, indices),
        };
        let piece = |(points, from): &(Polyhedron, Source)| {
            format!(
                "{} if {}",
                source(from),
                clause(&points.simplified(&statement.domain), indices)
            )
        };
        match &operand.pieces[..] {
            [(_, Source::Host(host))] if host.0.len() > 1 => {
                format!("({})", source(&operand.pieces[0].1))
            }
            [(_, only)] => source(only),
            pieces => format!("({})", pieces.iter().map(piece).collect::<Vec<_>>().join("; ")),
        }
    }

    /// The left side of a statement.
    pub(crate) fn head(&self, at: StatementId) -> String {
        self.access(&self.statements[at].target, &self.statements[at].indices)
    }
}

pub(crate) fn vector(forms: &[Affine], indices: &[String]) -> String {
    format!("({})", forms.iter().map(|form| form.written(indices)).collect::<Vec<_>>().join(", "))
}

impl fmt::Display for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.axes.is_empty() {
            writeln!(f, "index space ({})", self.axes.join(", "))?;
        }
        for (at, statement) in self.statements.iter_enumerated() {
            let Statement { indices, domain, operands, position, .. } = statement;
            let registers: Vec<_> =
                operands.iter().map(|operand| self.operand(operand, statement)).collect();
            let names = Names { registers: &registers, variables: indices };
            writeln!(f, "S{at}  {} = {}", self.head(at), names.expr(&statement.value))?;
            if !indices.is_empty() {
                writeln!(f, "    for {}", clause(domain, indices))?;
            }
            if !position.is_empty() {
                writeln!(f, "    at {}", vector(position, indices))?;
            }
            let only = |points: &Polyhedron| qualifier("if", points, domain, indices);
            for edge in self.needs(at).iter().filter(|_| !position.is_empty()) {
                let (from, name) =
                    (edge.producer, self.label(self.statements[edge.producer].target.variable));
                match edge.is_strided {
                    true => writeln!(f, "    {name} from S{from}, through a stride")?,
                    false => {
                        let vector = vector(&edge.distance, indices);
                        writeln!(
                            f,
                            "    {name} from S{from}, vector {vector}{}",
                            only(&edge.points)
                        )?;
                    }
                }
            }
            for (points, element) in &statement.exports {
                writeln!(
                    f,
                    "    gives {}{}",
                    element.written(&self.variables, names),
                    only(points)
                )?;
            }
        }
        Ok(())
    }
}
