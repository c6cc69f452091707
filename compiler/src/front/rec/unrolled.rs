//! A system element by element: for evaluation, and for naming a cycle.

use std::collections::HashMap;

use systole_simulator::program::{Expr, Role};
use systole_simulator::{Limits, Setting};

use super::{Access, Formula, MAX_INDICES, Operand, System};
use crate::diagnostic::{Problem, Result};
use crate::front::value::operands_of;
use crate::ids::{TiVec, VariableId};
use crate::polyhedra::{Affine, Polyhedron, Scanner, spanning};

/// An element costs far more here than in an array, so the limit on them is lower by this factor.
const ELEMENT_COST: u64 = 16;
/// The terms of reductions take time but no memory, so the limit on them is higher by this one.
const TERMS_AN_ELEMENT: u64 = 16;

/// Every defined element, by number.
pub(crate) struct Unrolled<'s> {
    system: &'s System,
    /// For each equation, the number of its first element and the indices of all, end to end.
    points: Vec<(usize, Vec<i64>)>,
    count: usize,
    tables: TiVec<VariableId, Table>,
}

/// The numbers of one variable's elements.
enum Table {
    /// Over a box, given by its first subscript and its extent on each axis.
    Dense(Vec<(i64, i64)>, Vec<Option<u32>>),
    Sparse(HashMap<[i64; MAX_INDICES], u32>),
}

fn offset(axes: &[(i64, i64)], subscripts: impl Iterator<Item = i64>) -> Option<usize> {
    axes.iter().zip(subscripts).try_fold(0, |offset, ((first, extent), subscript)| {
        let place = subscript.checked_sub(*first).filter(|place| (0..*extent).contains(place))?;
        Some(offset * *extent as usize + place as usize)
    })
}

fn key(mut subscripts: impl Iterator<Item = i64>) -> [i64; MAX_INDICES] {
    std::array::from_fn(|_| subscripts.next().unwrap_or(0))
}

impl System {
    /// Looks for an element that depends on itself. `None` if there are too many to list.
    pub(crate) fn check_cycles(&self, limits: &Limits) -> Option<Result<()>> {
        // A limit that is raised for large arrays must not make this aside fill the memory.
        let mut limits = limits.clone();
        limits.elements = limits.elements.min(Limits::default().elements);
        Some(Unrolled::new(self, &limits).ok()?.order().map(drop))
    }

    /// How many elements each variable has, unless the system is too large to evaluate.
    pub(super) fn counts(&self, limits: &Limits) -> Result<TiVec<VariableId, u64>> {
        let most = (limits.elements / ELEMENT_COST).min(u32::MAX.into());
        let most_terms = limits.elements.saturating_mul(TERMS_AN_ELEMENT);
        let counts: TiVec<_, _> =
            self.variables.keys().map(|variable| self.elements(variable, most)).collect();
        if counts.iter().copied().fold(0, u64::saturating_add) > most
            || self.total(box_size) > most_terms && self.points(most_terms) > most_terms
        {
            let message = format!(
                "this system is past the limit on direct evaluation ({most} elements, {most_terms} terms)"
            );
            return Err(Problem::new(message).hint(Setting::new("max-elements").raises()));
        }
        Ok(counts)
    }

    /// How many elements are defined, or some number above `cap`.
    fn elements(&self, variable: VariableId, cap: u64) -> u64 {
        (self.equations.iter().filter(|equation| equation.target.variable == variable))
            .map(|equation| count(&equation.domain, equation.indices.len(), cap))
            .fold(0, u64::saturating_add)
    }

    /// How many index points there are, those of reductions included, or some number above `cap`.
    pub(crate) fn points(&self, cap: u64) -> u64 {
        self.total(|domain, indices| count(domain, indices, cap))
    }

    /// About as many, however large they are.
    pub(crate) fn volume(&self) -> u64 {
        self.total(|domain, _| domain.estimate(4))
    }

    /// The sum of a measure over the points of each equation, and those of each reduction.
    fn total(&self, measure: impl Fn(&Polyhedron, usize) -> u64) -> u64 {
        let mut open: Vec<_> = self
            .equations
            .iter()
            .map(|e| (&e.formula, e.domain.clone(), e.indices.len()))
            .collect();
        let mut total = 0u64;
        while let Some((formula, domain, indices)) = open.pop() {
            total = total.saturating_add(measure(&domain, indices));
            for (region, value) in &formula.cases {
                for operand in operands_of(value) {
                    if let Operand::Reduction(r) = &formula.operands[operand] {
                        open.push((
                            &r.body,
                            domain.and(region).and(&r.range),
                            indices + r.indices.len(),
                        ));
                    }
                }
            }
        }
        total
    }

    /// The first subscript and the extent, along each axis, of a box around a variable's elements.
    pub(super) fn bounding_box(&self, variable: VariableId) -> Vec<(i64, i64)> {
        let equations: Vec<_> =
            self.definitions(variable).filter(|e| !e.domain.is_empty()).collect();
        let axis = |axis: usize| {
            let ranges = equations.iter().map(|e| e.domain.range(e.target.subscripts[axis]));
            let (low, high) = ranges.reduce(spanning).unwrap_or((0, -1));
            (low, high.saturating_sub(low).saturating_add(1))
        };
        (0..self.variables[variable].rank).map(axis).collect()
    }
}

/// The points of a box around a set: no fewer than its own, and found at once.
fn box_size(domain: &Polyhedron, indices: usize) -> u64 {
    let ranges = (0..indices).map(|at| domain.range(Affine::variable(at)));
    let extents =
        ranges.map(|(low, high)| high.saturating_sub(low).saturating_add(1).max(0) as u64);
    extents.fold(1, u64::saturating_mul)
}

fn count(domain: &Polyhedron, indices: usize, cap: u64) -> u64 {
    let ranges = (0..indices).map(|at| domain.range(Affine::variable(at)));
    let longest =
        ranges.map(|(low, high)| high.saturating_sub(low).max(0) as u64).max().unwrap_or(0);
    if longest > cap { longest } else { Scanner::new(domain, 0..indices).count(&[], cap) }
}

impl<'s> Unrolled<'s> {
    pub(crate) fn new(system: &'s System, limits: &Limits) -> Result<Self> {
        let counts = system.counts(limits)?;
        let tables = counts
            .iter_enumerated()
            .map(|(variable, count)| table(system, variable, *count))
            .collect();
        let mut unrolled = Self { system, points: Vec::new(), count: 0, tables };
        for equation in &system.equations {
            let (first, mut points) = (unrolled.count, Vec::new());
            Scanner::new(&equation.domain, 0..equation.indices.len()).visit(
                &mut Vec::new(),
                &mut |point| {
                    let (subscripts, number) = (equation.target.at(point), unrolled.count as u32);
                    match &mut unrolled.tables[equation.target.variable] {
                        Table::Dense(axes, numbers) => offset(axes, subscripts)
                            .into_iter()
                            .for_each(|at| numbers[at] = Some(number)),
                        Table::Sparse(numbers) => drop(numbers.insert(key(subscripts), number)),
                    }
                    points.extend_from_slice(point);
                    unrolled.count += 1;
                    Ok::<_, Problem>(())
                },
            )?;
            unrolled.points.push((first, points));
        }
        Ok(unrolled)
    }

    pub(super) fn len(&self) -> usize {
        self.count
    }

    /// The equation that defines an element, and the point at which it does.
    pub(super) fn definition(&self, element: usize) -> (&'s super::Equation, &[i64]) {
        let at = self.points.partition_point(|(first, _)| *first <= element) - 1;
        let (equation, (first, points)) = (&self.system.equations[at], &self.points[at]);
        (equation, &points[(element - first) * equation.indices.len()..][..equation.indices.len()])
    }

    pub(super) fn name(&self, element: usize) -> String {
        let (equation, point) = self.definition(element);
        self.system.element(&equation.subject, point)
    }

    /// The element that an access reaches from a point.
    pub(super) fn find(&self, access: &Access, point: &[i64]) -> Result<usize> {
        let number = match &self.tables[access.variable] {
            Table::Dense(axes, numbers) => {
                offset(axes, access.at(point)).and_then(|at| numbers[at])
            }
            Table::Sparse(numbers) => numbers.get(&key(access.at(point))).copied(),
        };
        number
            .map(|number| number as usize)
            .ok_or_else(|| self.system.never_defined(access, point, "needed here"))
    }

    /// All elements, each after those that it reads.
    pub(crate) fn order(&self) -> Result<Vec<u32>> {
        let (mut is_entered, mut is_done) = (vec![false; self.count], vec![false; self.count]);
        let (mut order, mut path, mut pending) =
            (Vec::with_capacity(self.count), Vec::new(), Vec::new());
        for root in 0..self.count {
            pending.push(root);
            while let Some(&element) = pending.last() {
                if is_entered[element] {
                    if path.last() == Some(&element) {
                        is_done[element] = true;
                        order.extend(path.pop().map(|element| element as u32));
                    }
                    pending.pop();
                    continue;
                }
                is_entered[element] = true;
                path.push(element);
                let (equation, point) = self.definition(element);
                self.reads(&equation.formula, &mut point.to_vec(), &mut |access, point| {
                    match self.find(access, point)? {
                        read if is_done[read] => {}
                        read if is_entered[read] => return Err(self.cycle(&path, read, access)),
                        read => pending.push(read),
                    }
                    Ok(())
                })?;
            }
        }
        Ok(order)
    }

    /// Visits each read of a computed element.
    fn reads(
        &self,
        formula: &Formula,
        point: &mut Vec<i64>,
        visit: &mut dyn FnMut(&Access, &[i64]) -> Result<()>,
    ) -> Result<()> {
        let Some(value) = formula.value_at(point) else { return Ok(()) };
        let mut outcome = Ok(());
        value.any(&mut |part| {
            if let Expr::Register(operand, _) = part {
                outcome = match &formula.operands[operand.0] {
                    Operand::Read(access)
                        if self.system.variables[access.variable].is(Role::Input) =>
                    {
                        Ok(())
                    }
                    Operand::Read(access) => visit(access, point),
                    Operand::Reduction(reduction)
                        if !self.system.reads_computed(&reduction.body) =>
                    {
                        Ok(())
                    }
                    Operand::Reduction(reduction) => reduction
                        .scanner
                        .visit(point, &mut |point| self.reads(&reduction.body, point, visit)),
                };
            }
            outcome.is_err()
        });
        outcome
    }

    fn cycle(&self, path: &[usize], first: usize, closing: &Access) -> Problem {
        let cycle = &path[path.iter().position(|element| *element == first).unwrap_or(0)..];
        let is_written = |element: &usize| {
            let equation = self.definition(*element).0;
            equation.subject == equation.target
        };
        // An auxiliary element is read only on behalf of a written one, so some remain.
        let cycle: Vec<_> = cycle.iter().copied().filter(is_written).collect();
        let mut names: Vec<_> = cycle.iter().take(6).map(|element| self.name(*element)).collect();
        if cycle.len() > names.len() {
            names.push(format!("{} more", cycle.len() - names.len()));
        }
        let problem = Problem::new(format!("`{}` depends on itself", names[0]))
            .label(closing.span, format!("this is `{}` again", names[0]))
            .note(format!("the cycle: {} needs {}", names.join(" needs "), names[0]))
            .hint("each element must follow from others; a step often needs a subscript such as `k - 1`");
        (cycle.iter().map(|element| self.definition(*element).0.target.span))
            .fold(problem, |problem, span| problem.label(span, "on the cycle"))
    }
}

impl System {
    /// Whether a formula reads anything but inputs.
    pub(crate) fn reads_computed(&self, formula: &Formula) -> bool {
        formula.operands.iter().any(|operand| match operand {
            Operand::Read(access) => !self.variables[access.variable].is(Role::Input),
            Operand::Reduction(reduction) => self.reads_computed(&reduction.body),
        })
    }
}

fn table(system: &System, variable: VariableId, count: u64) -> Table {
    let axes = system.bounding_box(variable);
    match axes.iter().fold(1u64, |size, (_, extent)| size.saturating_mul(*extent as u64)) {
        size if size <= 4 * count + 1024 => Table::Dense(axes, vec![None; size as usize]),
        _ => Table::Sparse(HashMap::new()),
    }
}
