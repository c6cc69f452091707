//! Conditions on indices, as sets of points.

use systole_simulator::program::{Binary, Expr, Unary};

use crate::front::lower::is_fixed;
use crate::polyhedra::{Affine, Polyhedron};

/// Past this many parts, a condition is left to be decided point by point.
pub(super) const MAX_CASES: usize = 128;

/// The disjoint parts in which a static condition holds, if it is affine.
pub(crate) fn region(condition: &Expr) -> Option<Vec<Polyhedron>> {
    let all = Polyhedron::default();
    let parts = match condition {
        Expr::Binary(op, operands) if !is_fixed(condition) => {
            let [a, b] = &**operands;
            match op {
                Binary::And => common(&region(a)?, &region(b)?),
                Binary::Or => {
                    let left = region(a)?;
                    let more: Vec<_> =
                        region(b)?.iter().flat_map(|part| part.minus_all(&left)).collect();
                    [left, more].concat()
                }
                _ => comparison(*op, a, b)?,
            }
        }
        Expr::Unary(Unary::Not, inner) => all.minus_all(&region(inner)?),
        _ if is_fixed(condition) => {
            vec![all.with(Affine::constant(-i64::from(condition.value(&[]).ok()?.is_zero())))]
        }
        _ => return None,
    };
    (parts.len() <= MAX_CASES).then_some(parts)
}

fn common(left: &[Polyhedron], right: &[Polyhedron]) -> Vec<Polyhedron> {
    let mut parts: Vec<_> = left.iter().flat_map(|x| right.iter().map(|y| x.and(y))).collect();
    if parts.len() > 1 {
        parts.retain(|part| !part.is_empty());
    }
    parts
}

#[inline(never)]
fn comparison(op: Binary, a: &Expr, b: &Expr) -> Option<Vec<Polyhedron>> {
    match op {
        Binary::Eq => Some(common(&at_least(a, b, 0)?, &at_least(b, a, 0)?)),
        Binary::Ne => Some([at_least(b, a, 1)?, at_least(a, b, 1)?].concat()),
        Binary::Lt | Binary::Le => at_least(b, a, (op == Binary::Lt).into()),
        Binary::Gt | Binary::Ge => at_least(a, b, (op == Binary::Gt).into()),
        _ => None,
    }
}

/// Where `high - low >= gap`. A set that is convex, or whose complement is, takes the fewest parts.
fn at_least(high: &Expr, low: &Expr, gap: i64) -> Option<Vec<Polyhedron>> {
    let excess = high.clone() - low.clone();
    if let Some(forms) = pieces(&excess, true) {
        return Some(vec![forms.into_iter().map(|form| form - gap).collect()]);
    }
    if let Some(forms) = pieces(&excess, false) {
        let short: Polyhedron = forms.into_iter().map(|form| -form + (gap - 1)).collect();
        return Some(Polyhedron::default().minus(&short));
    }
    let parts = branches(&excess)?.into_iter().map(|(part, form)| part.with(form - gap));
    Some(Polyhedron::joined(&Vec::from_iter(parts.filter(|part| !part.is_empty()))))
}

/// The affine value of an expression in each of some disjoint parts, which cover all points.
type Branches = Vec<(Polyhedron, Affine)>;

/// Takes apart each `abs`, `min`, `max` and `if` of an expression that is otherwise affine.
pub(crate) fn branches(expr: &Expr) -> Option<Branches> {
    let (mut open, mut done) = (vec![(expr, false)], Vec::<Branches>::new());
    while let Some((expr, has_operands)) = open.pop() {
        // The condition of an `if` is no operand here.
        let operands = &expr.operands()[usize::from(matches!(expr, Expr::If(_)))..];
        if has_operands {
            let operands = done.split_off(done.len() - operands.len());
            let mut own = applied(expr, &operands)?;
            own.retain(|(part, _)| !part.is_empty());
            done.push(Some(own).filter(|own| own.len() <= MAX_CASES)?);
        } else if let Some(form) = Affine::of(expr) {
            done.push(vec![(Polyhedron::default(), form)]);
        } else {
            open.push((expr, true));
            open.extend(operands.iter().rev().map(|operand| (operand, false)));
        }
    }
    done.pop()
}

/// The branches of an expression, given those of its operands.
fn applied(expr: &Expr, operands: &[Branches]) -> Option<Branches> {
    let larger = |part: Polyhedron, a: Affine, b: Affine, sign: i64| {
        let margin = (a - b) * sign;
        [(part.clone().with(margin), a), (part.with(-margin - 1), b)]
    };
    let mut own = Vec::new();
    match (expr, operands) {
        (Expr::Unary(Unary::Neg, _), [a]) => own.extend(a.iter().map(|(x, a)| (x.clone(), -*a))),
        (Expr::Unary(Unary::Abs, _), [a]) => {
            own.extend(a.iter().flat_map(|(x, a)| larger(x.clone(), *a, -*a, 1)))
        }
        (Expr::If(parts), [yes, no]) => {
            let holds = region(&parts[0])?;
            for (side, values) in [(Polyhedron::default().minus_all(&holds), no), (holds, yes)] {
                own.extend(side.iter().flat_map(|x| values.iter().map(|(y, a)| (x.and(y), *a))));
            }
        }
        (Expr::Binary(op, _), [left, right]) => {
            for ((x, a), (y, b)) in left.iter().flat_map(|x| right.iter().map(move |y| (x, y))) {
                match op {
                    Binary::Min => own.extend(larger(x.and(y), *a, *b, -1)),
                    Binary::Max => own.extend(larger(x.and(y), *a, *b, 1)),
                    _ => {
                        let [a, b] = [a, b].map(|form| form.to_expr(Expr::Variable));
                        own.push((x.and(y), Affine::of(&a.binary(*op, b))?));
                    }
                }
            }
        }
        _ => return None,
    }
    Some(own)
}

/// Forms of which the expression is the least, or else the greatest. This is what lets a bound
/// be `min(n, i + b)`, or a band `abs(i - j) <= b`.
fn pieces(expr: &Expr, least: bool) -> Option<Vec<Affine>> {
    if let Some(form) = Affine::of(expr) {
        return Some(vec![form]);
    }
    let negated = |inner: &Expr| {
        Some(pieces(inner, !least)?.into_iter().map(|form| -form).collect::<Vec<_>>())
    };
    let sums =
        |a: Vec<Affine>, b: Vec<Affine>| a.iter().flat_map(|x| b.iter().map(|y| *x + *y)).collect();
    let forms: Vec<_> = match (expr, expr.operands()) {
        (Expr::Unary(Unary::Neg, _), [a]) => negated(a)?,
        (Expr::Unary(Unary::Abs, _), [a]) if !least => {
            Affine::of(a).map(|form| vec![form, -form])?
        }
        (Expr::Binary(Binary::Add, _), [a, b]) => sums(pieces(a, least)?, pieces(b, least)?),
        (Expr::Binary(Binary::Sub, _), [a, b]) => sums(pieces(a, least)?, negated(b)?),
        (Expr::Binary(op, _), [a, b]) if *op == if least { Binary::Min } else { Binary::Max } => {
            [pieces(a, least)?, pieces(b, least)?].concat()
        }
        _ => return None,
    };
    (forms.len() <= MAX_CASES).then_some(forms)
}

/// Cuts `context` where an affine condition chooses between data, so that
/// `if i == 0 then x[0] else y[i - 1]` never mentions `y[-1]`.
pub(super) fn split(value: Expr, context: &Polyhedron) -> Vec<(Polyhedron, Expr)> {
    let (mut open, mut done) = (vec![(Polyhedron::default(), value)], Vec::new());
    while let Some((part, value)) = open.pop() {
        let affine = choices(&value).into_iter().find_map(|choice| Some((choice, region(choice)?)));
        let Some((condition, holds)) = affine.filter(|_| open.len() + done.len() < MAX_CASES)
        else {
            done.push((part, value));
            continue;
        };
        let fails = part.minus_all(&holds).into_iter().map(|piece| (piece, false));
        for (piece, truth) in fails.chain(holds.iter().map(|piece| (part.and(piece), true))) {
            if piece.meets(context) {
                open.push((piece, assume(&value, condition, truth, false)));
            }
        }
    }
    done
}

/// The static conditions that decide whether some data is evaluated.
pub(super) fn choices(value: &Expr) -> Vec<&Expr> {
    let (mut open, mut found) = (vec![(value, false)], Vec::new());
    while let Some((expr, decides)) = open.pop() {
        if expr.is_static() {
            found.extend(decides.then_some(expr));
        } else {
            let operands = expr.operands().iter().enumerate().rev();
            open.extend(operands.map(|(at, operand)| (operand, is_deciding(expr, at, decides))));
        }
    }
    found
}

fn is_deciding(expr: &Expr, operand: usize, decides: bool) -> bool {
    match expr {
        Expr::If(_) => operand == 0,
        Expr::Binary(Binary::And | Binary::Or, _) => operand == 0 || decides,
        Expr::Unary(Unary::Not, _) => decides,
        _ => false,
    }
}

/// What is left of an expression where `condition` is known.
fn assume(expr: &Expr, condition: &Expr, truth: bool, decides: bool) -> Expr {
    if expr.is_static() {
        return if decides && expr == condition { i64::from(truth).into() } else { expr.clone() };
    }
    let part =
        |at: usize| assume(&expr.operands()[at], condition, truth, is_deciding(expr, at, decides));
    let known = |part: &Expr| match part {
        Expr::Constant(number) => Some(!number.is_zero()),
        _ => None,
    };
    match expr {
        Expr::If(_) => {
            let first = part(0);
            known(&first).map_or_else(
                || first.choose(part(1), part(2)),
                |holds| part(if holds { 1 } else { 2 }),
            )
        }
        Expr::Binary(op @ (Binary::And | Binary::Or), _) => {
            let (left, right, settles) = (part(0), part(1), *op == Binary::Or);
            match (known(&left), known(&right)) {
                (Some(holds), _) if holds == settles => i64::from(settles).into(),
                (Some(_), _) if decides => right,
                (Some(_), _) => right.binary(Binary::Ne, 0),
                (_, Some(holds)) if decides && holds == settles => i64::from(settles).into(),
                (_, Some(_)) if decides => left,
                _ => left.binary(*op, right),
            }
        }
        Expr::Binary(op, _) => part(0).binary(*op, part(1)),
        Expr::Unary(op, _) => part(0).unary(*op),
        Expr::Convert(conversion, _) => conversion.of(part(0)),
        Expr::Select(parts) => Expr::Select((0..parts.len()).map(part).collect()),
        leaf => leaf.clone(),
    }
}
