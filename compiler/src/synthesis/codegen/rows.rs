//! Statements for rows that are at different places in their work.
//!
//! A diagonal gives the same instructions to all rows that it selects. So where the border of an arm
//! differs from row to row, the rows that lie wholly on one side of it share a diagonal, and the row
//! that it cuts gets one of its own.

use systole_simulator::program::{Action, Arm, Binary, Element, Expr, Source, Statement};

use super::when;
use crate::diagnostic::{Problem, Result};
use crate::polyhedra::Size;
use crate::polyhedra::statics::{bind, not_negative, quotient, tidy};

pub(super) struct Rows<'a> {
    /// What each counter is in a row.
    pub(super) values: &'a [Expr],
    pub(super) height: i64,
    pub(super) width: i64,
}

/// Borders that move together. Each has the columns from `place` plus its offset on its east side.
struct Border {
    place: Expr,
    /// How far it moves from one row to the next.
    slope: i64,
    /// The least and the greatest offset.
    offsets: [i64; 2],
}

impl Rows<'_> {
    pub(super) fn at(expr: &Expr, axis: &Expr, place: Expr) -> Expr {
        tidy(&expr.rewrite(&mut |part| (part == axis).then(|| place.clone())))
    }

    /// A block, in the rows in which none of `limits` is negative.
    pub(super) fn block(&self, block: &[Statement], limits: &[Expr]) -> Result<Vec<Statement>> {
        let mut written = Vec::new();
        for statement in block {
            match statement {
                Statement::Diagonal(arms) => written.extend(self.diagonal(arms, limits)?),
                Statement::If { condition, then, .. } => {
                    written.extend(self.block(then, &self.forms(condition, limits)?)?)
                }
                Statement::For { counter, start, end, body, origin } => {
                    if Size::of(start).and(Size::of(end)).is_none() {
                        return Err(differs("the rounds of an inner loop"));
                    }
                    let (start, end, body) =
                        (start.clone(), end.clone(), self.block(body, limits)?);
                    written.push(Statement::For {
                        counter: counter.clone(),
                        start,
                        end,
                        body,
                        origin: *origin,
                    });
                }
                Statement::Host(transfer) => {
                    let mut transfer = transfer.clone();
                    transfer.cells = not_negative(&self.forms(&transfer.cells, limits)?);
                    match &mut transfer.action {
                        Action::Feed(_, Source::Static(value)) => *value = bind(value, self.values),
                        Action::Feed(_, Source::Element(Element { subscripts, .. }))
                        | Action::Read(Element { subscripts, .. }) => {
                            subscripts.iter_mut().for_each(|one| *one = bind(one, self.values))
                        }
                        _ => return Err(differs("a load")),
                    }
                    written
                        .extend((transfer.cells != 0.into()).then_some(Statement::Host(transfer)));
                }
                _ => return Err(differs("a call")),
            }
        }
        Ok(written)
    }

    /// Some forms, and those that a condition says are not negative.
    fn forms(&self, condition: &Expr, known: &[Expr]) -> Result<Vec<Expr>> {
        let mut forms = known.to_vec();
        for part in condition.conjuncts() {
            let Expr::Binary(op, sides) = part else {
                forms.push((part.integer(&[]).map_err(|_| differs("a selector"))? - 1).into());
                continue;
            };
            let gap = sides[0].clone() - sides[1].clone();
            let own = match op {
                Binary::Ge => vec![gap],
                Binary::Gt => vec![gap - 1],
                Binary::Le => vec![-gap],
                Binary::Lt => vec![-gap - 1],
                Binary::Eq => vec![gap.clone(), -gap],
                _ => return Err(differs("a selector")),
            };
            forms.extend(own.iter().map(|form| bind(form, self.values)));
        }
        Ok(forms)
    }

    fn diagonal(&self, arms: &[Arm], limits: &[Expr]) -> Result<Vec<Statement>> {
        let (mut borders, mut selected) = (Vec::<Border>::new(), Vec::new());
        for arm in arms {
            let mut arm = arm.clone();
            for assignment in &mut arm.assignments {
                assignment.value = bind(&assignment.value, self.values);
                if has(&assignment.value, &Expr::Row) {
                    return Err(differs("a constant in an instruction"));
                }
            }
            let forms = self.forms(&arm.cols, &self.forms(&arm.rows, limits)?)?;
            for form in forms.iter().filter(|form| has(form, &Expr::Col) && has(form, &Expr::Row)) {
                Border::note(form, &mut borders)?;
            }
            selected.push((arm, forms));
        }
        let mut block = self.whole_rows(&selected, &borders)?;
        for (at, border) in borders.iter().enumerate() {
            for row in border.rows(self.width) {
                let in_row = |forms: &[Expr]| {
                    Vec::from_iter(forms.iter().map(|form| Self::at(form, &Expr::Row, row.clone())))
                };
                let on_mesh = [Expr::Row, Expr::from(self.height - 1) - Expr::Row];
                let is_cut = in_row(&[&on_mesh[..], &border.cuts(self.width), limits].concat());
                let is_new = borders[..at].iter().map(|earlier| {
                    not_negative(&in_row(&earlier.cuts(self.width))).binary(Binary::Eq, 0)
                });
                let arm = |(arm, forms): &(Arm, Vec<Expr>)| {
                    let mut arm = arm.clone();
                    arm.rows = Expr::Row.binary(Binary::Eq, row.clone());
                    arm.cols = not_negative(&in_row(&forms[limits.len()..]));
                    Some(arm).filter(|arm| arm.cols != 0.into())
                };
                let diagonal = Statement::Diagonal(selected.iter().filter_map(arm).collect());
                block.extend(when(
                    Expr::all([not_negative(&is_cut)].into_iter().chain(is_new)),
                    vec![diagonal],
                ));
            }
        }
        Ok(block)
    }

    /// The diagonals for the rows that no border cuts: at least one, and from west to east.
    fn whole_rows(&self, arms: &[(Arm, Vec<Expr>)], borders: &[Border]) -> Result<Vec<Statement>> {
        let mut placed = Vec::new();
        for (arm, forms) in arms {
            let is_plain = |form: &Expr| has(form, &Expr::Col) && !has(form, &Expr::Row);
            let (cols, mut rows): (Vec<_>, Vec<_>) = forms.iter().cloned().partition(is_plain);
            // In such a row a form holds in all columns, so it is tested where it is least.
            for form in rows.iter_mut().filter(|form| has(form, &Expr::Col)) {
                let weakest = if slope(form, &Expr::Col)? > 0 { 0 } else { self.width - 1 };
                *form = Self::at(form, &Expr::Col, weakest.into());
            }
            let mut either = Vec::new();
            for border in borders {
                let [east, west] = border.cuts(self.width).map(|form| -form - 1);
                let is_possible = |side: &Expr| {
                    not_negative(&[&rows[..], std::slice::from_ref(side)].concat()) != 0.into()
                };
                match [&east, &west].map(is_possible) {
                    [true, true] => {
                        either.push(not_negative(&[east]).binary(Binary::Or, not_negative(&[west])))
                    }
                    [true, false] => rows.push(east),
                    [false, _] => rows.push(west),
                }
            }
            let mut arm = arm.clone();
            (arm.rows, arm.cols) = (not_negative(&rows), not_negative(&cols));
            if arm.rows != 0.into() {
                arm.rows = Expr::all([arm.rows].into_iter().chain(either));
                let holds = |col: &i64| {
                    cols.iter().all(|form| {
                        Self::at(form, &Expr::Col, (*col).into())
                            .integer(&[])
                            .is_ok_and(|value| value >= 0)
                    })
                };
                if cols.iter().any(|form| form.any(&mut |part| matches!(part, Expr::Variable(_))))
                    && arms.len() > 1
                {
                    return Err(differs("the order of the arms"));
                }
                placed.push(((0..self.width).find(holds), arm));
            }
        }
        placed.sort_by_key(|(first, _)| *first);
        let alike = placed.chunk_by(|a, b| a.1.rows == b.1.rows);
        let mut block =
            Vec::from_iter(alike.map(|same| {
                Statement::Diagonal(same.iter().map(|(_, arm)| arm.clone()).collect())
            }));
        block.extend(block.is_empty().then(|| Statement::Diagonal(Vec::new())));
        Ok(block)
    }
}

impl Border {
    /// Adds the border of a form to those that move as it does.
    fn note(form: &Expr, borders: &mut Vec<Self>) -> Result<()> {
        let rest = Rows::at(form, &Expr::Col, 0.into());
        let place = match slope(form, &Expr::Col)? {
            1 => tidy(&-rest),
            -1 => tidy(&(rest + 1)),
            _ => return Err(differs("a selector")),
        };
        for border in borders.iter_mut() {
            if let Ok(offset) = tidy(&(place.clone() - border.place.clone())).integer(&[]) {
                border.offsets = [border.offsets[0].min(offset), border.offsets[1].max(offset)];
                return Ok(());
            }
        }
        borders.push(Self { slope: slope(&place, &Expr::Row)?, place, offsets: [0; 2] });
        Ok(())
    }

    /// The two forms that hold in a row that it cuts.
    fn cuts(&self, width: i64) -> [Expr; 2] {
        let [west, east] = self.offsets.map(|offset| self.place.clone() + offset);
        [east - 1, Expr::from(width - 1) - west]
    }

    /// The rows that it may cut: one, unless it moves less than a row is wide.
    fn rows(&self, width: i64) -> impl Iterator<Item = Expr> {
        let falling = &self.cuts(width)[usize::from(self.slope > 0)];
        let last = quotient(Rows::at(falling, &Expr::Row, 0.into()), self.slope.abs());
        let count = (width - 2 + self.offsets[1] - self.offsets[0]) / self.slope.abs() + 1;
        (0..count).map(move |back| tidy(&(last.clone() - back)))
    }
}

fn has(expr: &Expr, axis: &Expr) -> bool {
    expr.any(&mut |part| part == axis)
}

/// How much an affine form grows from one line to the next.
fn slope(form: &Expr, axis: &Expr) -> Result<i64> {
    let [here, next] = [0, 1].map(|line| Rows::at(form, axis, line.into()));
    tidy(&(next - here))
        .integer(&[])
        .ok()
        .filter(|slope| *slope != 0)
        .ok_or_else(|| differs("a selector"))
}

fn differs(what: &str) -> Problem {
    Problem::new(format!("the rows cannot be stacked: {what} would differ from row to row"))
}
