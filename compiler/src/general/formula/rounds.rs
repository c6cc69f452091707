//! Reads the loops and the conditions of a program as polyhedra.

use systole_simulator::program::{Arm, Binary, Expr, Statement, Sub, Unary};

use crate::front::rec::{branches, region};
use crate::polyhedra::statics::substituted;
use crate::polyhedra::{Affine, MAX_VARIABLES, Members, Polyhedron, Size};

/// Calls are written out, and a deeper one is taken for a recursion.
const DEEPEST_CALL: usize = 8;

/// Some of the times that a program comes to one statement.
#[derive(Clone, Default)]
pub(super) struct Place {
    /// One for each time. Their coordinates are the counters, and quotients of those.
    pub(super) points: Polyhedron,
    /// The variables in scope, in those coordinates.
    values: Vec<Expr>,
    calls: usize,
}

impl Place {
    pub(super) fn within(&self, points: Polyhedron) -> Self {
        Self { points, ..self.clone() }
    }

    /// In the body of a loop.
    pub(super) fn counting(&self, counter: Affine) -> Self {
        let mut inner = self.clone();
        inner.values.push(counter.to_expr(Expr::Variable));
        inner
    }

    /// In all rounds of a loop.
    pub(super) fn rounds(&self, start: Affine, end: Affine) -> Option<Self> {
        let counter = unused(&self.points)?;
        let points = self.points.clone().with(counter - start).with(end - 1 - counter);
        Some(self.within(points).counting(counter))
    }

    /// In the body of a sub.
    pub(super) fn calling(&self, arguments: &[Expr]) -> Option<Self> {
        let values = arguments.iter().map(|argument| substituted(argument, &self.values)).collect();
        let (points, calls) = (self.points.clone(), self.calls + 1);
        (calls <= DEEPEST_CALL).then_some(Self { points, values, calls })
    }

    /// The start and the end of a loop, in each of some disjoint parts.
    pub(super) fn bounds(&self, start: &Expr, end: &Expr) -> Option<Vec<(Self, Affine, Affine)>> {
        let [start, end] = [start, end].map(|bound| substituted(bound, &self.values));
        let mut all = Vec::new();
        for (points, start) in values(&start, &self.points)? {
            let ends = values(&end, &points)?.into_iter();
            all.extend(ends.map(|(points, end)| (self.within(points), start, end)));
        }
        Some(all)
    }

    /// The disjoint parts in which a condition has some truth.
    pub(super) fn parts(&self, condition: &Expr, truth: bool) -> Option<Vec<Self>> {
        let condition = if truth { condition.clone() } else { condition.clone().unary(Unary::Not) };
        let parts = holding(&substituted(&condition, &self.values), &self.points)?;
        Some(parts.into_iter().map(|points| self.within(points)).collect())
    }
}

pub(super) struct Walker<'p> {
    pub(super) subs: &'p [Sub],
    pub(super) mesh: [Size; 2],
}

type Visit<'a> = dyn FnMut(&[&[Arm]], &Place) -> Option<()> + 'a;

impl Walker<'_> {
    /// Calls `visit` on the diagonals of each block, with the times that they run.
    pub(super) fn walk(
        &self,
        block: &[Statement],
        at: &Place,
        visit: &mut Visit<'_>,
    ) -> Option<()> {
        if at.points.is_empty() {
            return Some(());
        }
        let mut diagonals = Vec::new();
        for statement in block.iter().filter(|statement| issues(statement)) {
            match statement {
                Statement::Diagonal(arms) => diagonals.push(&arms[..]),
                Statement::For { start, end, body, .. } => {
                    for (part, start, end) in at.bounds(start, end)? {
                        self.walk(body, &part.rounds(start, end)?, visit)?;
                    }
                }
                Statement::If { condition, then, otherwise, .. } => {
                    for (branch, truth) in [(then, true), (otherwise, false)] {
                        if otherwise.is_empty()
                            && truth
                            && at.parts(condition, false).is_some_and(|parts| parts.is_empty())
                        {
                            self.walk(then, at, visit)?;
                            continue;
                        }
                        let parts =
                            if branch.is_empty() { vec![] } else { at.parts(condition, truth)? };
                        parts.iter().try_for_each(|part| self.walk(branch, part, visit))?;
                    }
                }
                Statement::Call { sub, arguments, .. } => {
                    self.walk(&self.subs[*sub].body, &at.calling(arguments)?, visit)?
                }
                _ => return None,
            }
        }
        if diagonals.is_empty() { Some(()) } else { visit(&diagonals, at) }
    }

    /// The points of a place, each with a cell that a diagonal selects there. They may overlap.
    pub(super) fn selected(&self, arms: &[Arm], at: &Place) -> Option<Vec<Polyhedron>> {
        let mut points = at.points.clone();
        let [row, col] = self.mesh.map(|lines| {
            let line = unused(&points)?;
            points = points.clone().with_range(line, 0, lines - 1);
            Some(line.to_expr(Expr::Variable))
        });
        let (row, col, mut all) = (row?, col?, Vec::new());
        for arm in arms.iter().filter(|arm| !arm.assignments.is_empty()) {
            let cells = substituted(&Expr::all([arm.rows.clone(), arm.cols.clone()]), &at.values);
            let cells = cells.rewrite(&mut |part| match part {
                Expr::Row => Some(row.clone()),
                Expr::Col => Some(col.clone()),
                _ => None,
            });
            all.extend(holding(&cells, &points)?);
        }
        Some(all)
    }
}

/// Whether a statement may be more than the host's business.
pub(super) fn issues(statement: &Statement) -> bool {
    let mut issues = false;
    Statement::visit(std::slice::from_ref(statement), &mut |inner| {
        issues |= matches!(inner, Statement::Diagonal(_) | Statement::Call { .. });
    });
    issues
}

/// A variable that a set does not have. The last ones are left for questions about it.
fn unused(points: &Polyhedron) -> Option<Affine> {
    let first = points.mask().trailing_ones() as usize;
    (first < MAX_VARIABLES / 2).then(|| Affine::variable(first))
}

fn values(expr: &Expr, points: &Polyhedron) -> Option<Vec<(Polyhedron, Affine)>> {
    let mut all = Vec::new();
    for (points, expr) in undivided(expr, points)? {
        let parts = branches(&expr)?.into_iter().map(|(part, form)| (points.and(&part), form));
        all.extend(parts.filter(|(part, _)| !part.is_empty()));
    }
    Some(all)
}

fn holding(condition: &Expr, points: &Polyhedron) -> Option<Vec<Polyhedron>> {
    let mut all = Vec::new();
    for (points, condition) in undivided(condition, points)? {
        let parts = region(&condition)?.into_iter().map(|part| points.and(&part));
        all.extend(parts.filter(|part| !part.is_empty()));
    }
    Some(all)
}

/// Gives each quotient of counters a coordinate of its own. That has one value at each point, so
/// their number stays the same.
fn undivided(expr: &Expr, points: &Polyhedron) -> Option<Vec<(Polyhedron, Expr)>> {
    let Some(division @ Expr::Binary(op, parts)) = innermost_division(expr) else {
        return Some(vec![(points.clone(), expr.clone())]);
    };
    let divisor = parts[1].integer(&[]).ok().filter(|divisor| (1..1 << 20).contains(divisor))?;
    let mut all = Vec::new();
    for (points, form) in values(&parts[0], points)? {
        let whole = form.divided(divisor).linear();
        let quotient = match form - whole * divisor {
            rest if rest.is_fixed() => whole + rest.offset().quotient(divisor),
            _ => known_quotient(&points, form, divisor).or_else(|| unused(&points))?,
        };
        let rest = form - quotient * divisor;
        let value = if *op == Binary::Rem { rest } else { quotient }.to_expr(Expr::Variable);
        let expr = expr.rewrite(&mut |part| (part == division).then(|| value.clone()));
        all.extend(undivided(&expr, &points.with_range(rest, 0, divisor - 1))?);
    }
    Some(all)
}

/// The coordinate that an earlier use of the same quotient has been given.
fn known_quotient(points: &Polyhedron, form: Affine, divisor: i64) -> Option<Affine> {
    let is_stated = |face: Affine| {
        points.constraints().any(|known| known.linear() == face.linear()) && points.implies(face)
    };
    Members(points.mask() & !form.mask()).map(Affine::variable).find(|quotient| {
        let rest = form - *quotient * divisor;
        is_stated(rest) && is_stated(-rest + (divisor - 1))
    })
}

fn innermost_division(expr: &Expr) -> Option<&Expr> {
    let is_division = matches!(expr, Expr::Binary(Binary::FloorDiv | Binary::Rem, _));
    match is_division && Affine::of(expr).is_some() {
        true => None,
        false => {
            expr.operands().iter().find_map(innermost_division).or(is_division.then_some(expr))
        }
    }
}
