//! Finds the parameters: those given, then what the inputs' shapes imply, then the defaults.

use systole_simulator::program::{Expr, Role};
use systole_simulator::{Data, Number, Setting};

use crate::diagnostic::{Files, Problem, Result, counted};
use crate::front::header::{self, Declared, Header};
use crate::front::lower::{Resolver, static_problem};
use crate::front::syntax::ast::{Item, Parameter, Statement};
use crate::polyhedra::Affine;

/// The declarations with a variable for each parameter.
pub(crate) fn symbolic(statements: &[Statement]) -> Result<Header> {
    let unknowns: Vec<_> = (0..header::parameters(statements).len()).map(Expr::Variable).collect();
    Header::read(statements, &unknowns)
}

/// The value of each parameter. `guess` is asked for those that nothing determines.
pub(crate) fn infer(
    statements: &[Statement],
    given: &[(&str, i64)],
    inputs: &Data,
    guess: Option<i64>,
) -> Result<Vec<(String, i64)>> {
    let (parameters, header) = (header::parameters(statements), symbolic(statements)?);
    let mut solver = Solver::new(&header, parameters, given, inputs)?;
    while let Some(open) = solver.settle(&header, parameters)? {
        solver.values[open] =
            Some(guess.ok_or_else(|| undetermined(&parameters[open], &header, inputs))?);
    }
    let names = parameters.iter().map(|parameter| parameter.name.text.clone());
    Ok(names.zip(solver.values.into_iter().flatten()).collect())
}

/// The value of each parameter that has one. `None` unless those account for the shapes of the inputs.
pub(crate) fn partial(
    statements: &[Statement],
    given: &[(&str, i64)],
    inputs: &Data,
) -> Option<Vec<Option<i64>>> {
    let (parameters, header) = (header::parameters(statements), symbolic(statements).ok()?);
    let mut solver = Solver::new(&header, parameters, given, inputs).ok()?;
    solver.settle(&header, parameters).ok()?;
    let fits = |(extent, size): &(&Expr, i64)| solver.substituted(extent).integer(&[]) == Ok(*size);
    solver.extents.iter().all(fits).then_some(solver.values)
}

/// Holds the parameters against the conditions that a program states for them.
pub(crate) fn check_range(
    statements: &[Statement],
    sizes: &[(String, i64)],
    files: &Files,
) -> Result<()> {
    if !statements.iter().any(|statement| matches!(statement.item, Item::Range(_))) {
        return Ok(());
    }
    let values = Vec::from_iter(sizes.iter().map(|(_, value)| *value));
    for (condition, span) in symbolic(statements)?.range {
        if condition.value(&values).map_err(|error| static_problem(span, &error))?.is_zero() {
            let message = format!("this program holds only where `{}`", files.excerpt(span));
            return Err(Problem::new(message)
                .label(span, format!("here {}", listed(sizes)))
                .hint("other sizes need another program; a recurrence can be compiled for them"));
        }
    }
    Ok(())
}

/// A compiled program states its sizes with `let`. Giving them again is harmless.
fn check_constant(header: &Header, parameters: &[Parameter], name: &str, value: i64) -> Result<()> {
    match (header.statics.get(name), header.statics.span(name)) {
        (Some(Expr::Constant(fixed)), _) if *fixed == Number::from(value) => Ok(()),
        (Some(Expr::Constant(fixed)), Some(span)) => Err(Problem::at(
            span,
            format!("`{name}` is fixed at {fixed} here, and cannot be {value}"),
        )
        .hint("it was compiled for that size; compile it again, with another or with none")),
        _ => {
            let names: Vec<_> =
                parameters.iter().map(|parameter| parameter.name.text.as_str()).collect();
            let hint = match &names[..] {
                [] => "this source has no parameters".to_owned(),
                _ => format!("the parameters are {}", names.join(", ")),
            };
            Err(Problem::new(format!("there is no parameter `{name}`")).hint(hint))
        }
    }
}

fn undetermined(parameter: &Parameter, header: &Header, inputs: &Data) -> Problem {
    let name = &parameter.name.text;
    let missing = (header.arrays.iter().filter(|array| array.role == Role::Input))
        .find(|array| !array.extents.is_empty() && inputs.get(&array.name.text).is_none());
    let or_input = missing.map(|array| format!(", or give the input `{}`", array.name.text));
    let example = Setting::new("param").with(format!("{name}=4"));
    Problem::at(parameter.name.span, format!("the parameter `{name}` has no value"))
        .hint(format!("set it with {example}{}", or_input.unwrap_or_default()))
}

fn check_rank(array: &Declared, shape: &[usize]) -> Result<()> {
    if shape.len() == array.extents.len() {
        return Ok(());
    }
    let (name, rank) = (&array.name.text, counted(array.extents.len(), "dimension"));
    Err(Problem::at(array.span, format!("`{name}` has {rank}, but its data has {}", shape.len())))
}

/// Holds the data against the declarations, once the parameters are known.
pub(crate) fn check_shapes(header: &Header, inputs: &Data, sizes: &[(String, i64)]) -> Result<()> {
    let written = |shape: &[usize]| match shape {
        [size] => counted(*size, "element"),
        _ => shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ") + " elements",
    };
    for array in header.arrays.iter().filter(|array| array.role == Role::Input) {
        let (name, shape) = (&array.name.text, array.shape()?);
        if let Some(data) = inputs.get(name).filter(|data| data.shape() != shape) {
            let (wanted, found) = (written(&shape), written(data.shape()));
            let problem = Problem::at(
                array.span,
                format!("`{name}` needs {wanted}, but its data has {found}"),
            );
            return Err(match sizes {
                [] => problem,
                _ => {
                    problem.hint(format!("the other inputs and parameters make {}", listed(sizes)))
                }
            });
        }
    }
    Ok(())
}

/// `m = 2, n = 3`.
pub(crate) fn listed(sizes: &[(String, i64)]) -> String {
    sizes.iter().map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
}

struct Solver<'a> {
    values: Vec<Option<i64>>,
    /// Each declared extent with the size of its data.
    extents: Vec<(&'a Expr, i64)>,
}

impl<'a> Solver<'a> {
    fn new(
        header: &'a Header,
        parameters: &[Parameter],
        given: &[(&str, i64)],
        inputs: &Data,
    ) -> Result<Self> {
        let mut solver = Self { values: vec![None; parameters.len()], extents: Vec::new() };
        for &(name, value) in given {
            match parameters.iter().position(|parameter| parameter.name.text == name) {
                Some(at) => solver.values[at] = Some(value),
                None => check_constant(header, parameters, name, value)?,
            }
        }
        for array in header.arrays.iter().filter(|array| array.role == Role::Input) {
            if let Some(data) = inputs.get(&array.name.text) {
                check_rank(array, data.shape())?;
                let sizes = data.shape().iter().map(|size| *size as i64);
                solver.extents.extend(array.extents.iter().map(|(extent, _)| extent).zip(sizes));
            }
        }
        Ok(solver)
    }

    /// Takes all that the shapes and the defaults tell. Gives the first parameter that is left open.
    fn settle(&mut self, header: &Header, parameters: &[Parameter]) -> Result<Option<usize>> {
        loop {
            self.deduce();
            let open = || (0..parameters.len()).filter(|at| self.values[*at].is_none());
            let mut default = None;
            for at in open() {
                if let (None, Some(expr)) = (default, &parameters[at].default) {
                    let known = self.substituted(&(&header.statics).lower(expr)?);
                    default = known.integer(&[]).ok().map(|value| (at, value));
                }
            }
            let Some((at, value)) = default else { return Ok(open().next()) };
            self.values[at] = Some(value);
        }
    }
    fn substituted(&self, expr: &Expr) -> Expr {
        expr.rewrite(&mut |part| match part {
            Expr::Variable(at) => self.values[*at].map(Expr::from),
            _ => None,
        })
    }

    fn deduce(&mut self) {
        while let Some((at, value)) = self.by_elimination().or_else(|| self.by_search()) {
            self.values[at] = Some(value);
        }
    }

    /// Solves the affine extents together, as for `x[m + n]` and `y[m - n]`.
    fn by_elimination(&self) -> Option<(usize, i64)> {
        let mut pivots: Vec<(usize, Affine)> = Vec::new();
        let mut rows: Vec<Affine> = (self.extents.iter())
            .filter_map(|(extent, size)| Some(Affine::of(&self.substituted(extent))? - *size))
            .collect();
        rows.sort_by_key(|row| row.terms().count());
        for row in rows {
            let row = pivots.iter().fold(row, |row, (at, pivot)| row.cancel(*at, pivot));
            match row.terms().collect::<Vec<_>>()[..] {
                [] => {}
                // A remainder is left for the check of the shapes to report.
                [(at, factor)] => return Some((at, -row.constant / factor)),
                [(at, _), ..] => pivots.push((at, row)),
            }
        }
        None
    }

    /// Tries values in an extent such as `2^k` or `n * n`, and takes one that alone fits.
    fn by_search(&self) -> Option<(usize, i64)> {
        self.extents.iter().find_map(|(extent, size)| {
            let extent = self.substituted(extent);
            let uses = |at: &usize| extent.any(&mut |part| *part == Expr::Variable(*at));
            let [at] = (0..self.values.len()).filter(uses).collect::<Vec<_>>()[..] else {
                return None;
            };
            let at_value = |value: i64| extent.integer(&vec![value; at + 1]).ok();
            let fits: Vec<_> = (0..=size.saturating_mul(2).saturating_add(64))
                .map(|value| (value, at_value(value)))
                .take_while(|(value, found)| {
                    *value < 4 || found.is_some_and(|found| found <= *size)
                })
                .filter(|(_, found)| *found == Some(*size))
                .take(2)
                .collect();
            (fits.len() == 1).then(|| (at, fits[0].0))
        })
    }
}
