//! Polynomial interpolation in any number of variables, by a pyramid of Newton pipelines.

use systole_simulator::{Array, Domain, Number, Report};

use super::grid::Grid;
use super::points::{Points, converted, explained, finite};
use crate::arrays::shaped;
use crate::{Host, Job, Polynomial, TaskError};

/// The polynomial through a grid of points.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interpolant {
    /// The nodes of each variable: in the order given if there is one variable, else ascending.
    pub nodes: Vec<Vec<Number>>,
    /// The coefficients of Newton's form over those nodes, with one extent for each variable.
    pub newton: Array,
    /// The same polynomial, expanded.
    pub polynomial: Polynomial,
    /// The levels of the pyramid, from its base up.
    pub levels: Vec<Level>,
    domain: Domain,
}

/// The run that took the divided differences along one variable.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Level {
    /// The variable, counted from 0.
    pub variable: usize,
    /// What the run cost.
    pub report: Report,
}

/// Finds the polynomial of least degree in each variable through `points`, which must fill a
/// grid.
///
/// ```
/// use systole_programs::{Host, interpolation::interpolate};
/// use systole_simulator::{Array, Domain};
///
/// let host = Host::default();
/// let points = Array::matrix(3, 2, |row, col| [[1, 2], [2, 5], [3, 10]][row][col]);
/// let parabola = interpolate(&host, &points, &Domain::Rational)?;
/// assert_eq!(parabola.polynomial.to_string(), "x^2 + 1");
/// assert_eq!(parabola.values(&host, &Array::vector([10]))?, [101.into()]);
/// # Ok::<(), systole_programs::TaskError>(())
/// ```
pub fn interpolate(host: &Host, points: &Array, domain: &Domain) -> Result<Interpolant, TaskError> {
    let Grid { nodes, values } = Grid::new(&Points::new(host, points, domain)?)?;
    let extents: Vec<_> = nodes.iter().map(Vec::len).collect();
    host.stage("interpolating", 2 * nodes.len());

    let (mut newton, mut levels) = (values, Vec::new());
    for (variable, axis) in nodes.iter().enumerate().rev() {
        let job = match extents[..] {
            [_] => Job::new("newton").place("k").input("r", newton),
            _ => {
                Job::new("newton-level").place("i, k").input("r", lines(newton, &extents, variable))
            }
        };
        let run = host.run_with_report(along(job, axis, domain));
        let run = run.map_err(|error| explained(error, domain))?;
        newton = finite(&run.outputs["d"], domain)?;
        levels.push(Level { variable, report: run.report });
    }

    let mut expanded = newton.clone();
    for (variable, axis) in nodes.iter().enumerate().rev() {
        let job = Job::new("newton-expand").place("i, j");
        let job = job.input("d", lines(expanded, &extents, variable));
        expanded = finite(&host.run(along(job, axis, domain))?["a"], domain)?;
    }

    Ok(Interpolant {
        nodes,
        newton: shaped(newton, &extents),
        polynomial: Polynomial::new(shaped(expanded, &extents)),
        levels,
        domain: domain.clone(),
    })
}

impl Interpolant {
    /// Evaluates the polynomial at each row of `at`. A vector stands for its points one after
    /// another.
    pub fn values(&self, host: &Host, at: &Array) -> Result<Vec<Number>, TaskError> {
        let variables = self.nodes.len();
        let fits = match *at.shape() {
            [_, columns] => columns == variables,
            _ => at.len().is_multiple_of(variables),
        };
        if !fits {
            return Err(TaskError::input(format!(
                "each point to evaluate at needs a row with a number for each variable, and the \
                 polynomial has {variables}"
            )));
        }
        let at = converted(host, at, &self.domain)?;
        if at.is_empty() {
            return Ok(Vec::new());
        }
        host.stage("evaluating", variables);
        let mut forms = self.newton.clone();
        for (variable, axis) in self.nodes.iter().enumerate().rev() {
            let count = forms.len() / axis.len();
            let ys = at.iter().skip(variable).step_by(variables).cloned();
            let job = if variable + 1 == variables {
                Job::new("newton-values").place("i, k").input("y", Array::vector(ys))
            } else {
                let each = count / (at.len() / variables);
                let ys = ys.flat_map(|y| std::iter::repeat_n(y, each));
                Job::new("newton-fold").place("k").input("y", Array::vector(ys))
            };
            let job = job.alu(3).input("d", shaped(forms, &[count, axis.len()]));
            forms = finite(&host.run(along(job, axis, &self.domain))?["v"], &self.domain)?;
        }
        Ok(forms.iter().collect())
    }
}

/// Views a grid as its lines along one variable: the variables before it, it, and those after.
fn lines(grid: Array, extents: &[usize], variable: usize) -> Array {
    let (before, after) = (&extents[..variable], &extents[variable + 1..]);
    shaped(grid, &[before.iter().product(), extents[variable], after.iter().product()])
}

fn along(job: Job, nodes: &[Number], domain: &Domain) -> Job {
    job.domain(domain.clone()).input("x", Array::vector(nodes.iter().cloned()))
}
