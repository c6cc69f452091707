//! Makes one expression of polynomials that each count only at some sizes. Where two cases meet,
//! a `min` or a `max` joins them; only where they jump is there an `if`.

use systole_simulator::program::{Binary, Expr};

use super::polynomial::{Factor, Polynomial, written};
use crate::general::range::{comparison, sides};
use crate::polyhedra::{Affine, Polyhedron, Size};

/// Past so many cases, each further polynomial keeps its own condition.
const MOST_CASES: usize = 60;
/// Nobody could read a formula of more polynomials.
const MOST_PIECES: usize = 40;
/// A case is compared with its neighbour value by value, if it has no more.
const THIN: i64 = 4;

type Piece = (Polyhedron, Polynomial);

pub(super) fn joined(mut pieces: Vec<Piece>) -> Option<Polynomial> {
    pieces.retain(|(_, term)| !term.is_zero());
    (pieces.len() <= MOST_PIECES)
        .then(|| within(&pieces, &Polyhedron::default(), &mut { MOST_CASES }))
}

/// Their sum at some sizes.
fn within(pieces: &[Piece], sizes: &Polyhedron, budget: &mut usize) -> Polynomial {
    let (mut sure, mut open) = (Polynomial::default(), Vec::new());
    for (condition, term) in pieces.iter().filter(|(condition, _)| condition.meets(sizes)) {
        match condition.simplified(sizes) {
            rest if rest == Polyhedron::default() => sure = sure.plus(term),
            rest => open.push((rest, term.clone())),
        }
    }
    let faces = || open.iter().flat_map(|(condition, _)| condition.constraints());
    let uses = |face: &Affine| faces().filter(|own| *own == *face || *own == -*face - 1).count();
    let Some(face) = faces().max_by_key(uses) else { return sure };
    let Some(left) = budget.checked_sub(1) else {
        return open
            .iter()
            .fold(sure, |sum, (condition, term)| sum.plus(&only_if(condition, term)));
    };
    *budget = left;
    let [(yes, holds), (no, fails)] = [face, -face - 1].map(|side| {
        let part = sizes.clone().with(side);
        (within(&open, &part, budget), part)
    });
    let gap = yes.minus(&no);
    let either = match () {
        _ if vanishes(&gap, &fails, face) => yes,
        _ if vanishes(&gap, &holds, face) => no,
        _ => choice(face, [yes, no]),
    };
    sure.plus(&either)
}

/// One polynomial where a size is not negative, and another where it is.
fn choice(face: Affine, [yes, no]: [Polynomial; 2]) -> Polynomial {
    let (gap, mut ways) = (yes.minus(&no), Vec::new());
    for hinge in [face.offset(), face.offset() + 1] {
        let Some(slope) = gap.divided(&hinge.into()) else { continue };
        let [plus, minus] = sides(hinge);
        let ramps = [plus.max(minus) - minus, plus - plus.min(minus)];
        ways.extend(ramps.map(|ramp| no.plus(&slope.times(&ramp.into()))));
    }
    let branch = |side: Affine, term: Polynomial| only_if(&Polyhedron::default().with(side), &term);
    let jumps =
        || [no.plus(&branch(face, gap.clone())), yes.plus(&branch(-face - 1, gap.scaled(-1)))];
    if ways.is_empty() {
        ways.extend(jumps());
        let test = written(&comparison(face.offset()));
        ways.push(Factor::Choice(format!("if {test} then {yes} else {no}")).into());
    }
    ways.into_iter().min_by_key(|way| way.to_string().len()).unwrap_or_default()
}

fn only_if(condition: &Polyhedron, term: &Polynomial) -> Polynomial {
    let tests = condition.constraints().map(|form| comparison(form.offset()));
    let test = tests.reduce(|a, b| a.binary(Binary::And, b)).unwrap_or(Expr::TRUE);
    let sign = if term.to_string().starts_with('-') { -1 } else { 1 };
    let text = format!("if {} then {} else 0", written(&test), term.scaled(sign));
    Polynomial::from(Factor::Choice(text)).scaled(sign)
}

/// Whether a polynomial is evidently 0 at some sizes, at which a form has few values.
fn vanishes(polynomial: &Polynomial, sizes: &Polyhedron, form: Affine) -> bool {
    let (low, high) = sizes.range(form);
    let is_zero_at = |value: i64| {
        let slice = sizes.clone().with_range(form, value, value);
        let settled = |sum: Polynomial| {
            sum.factors().fold(sum.clone(), |sum, factor| {
                let Factor::Symbol(at) = factor else { return sum };
                let only = slice.constant_value(Size::symbol(*at).into());
                only.map_or(sum.clone(), |only| sum.with(factor, &Polynomial::number(only)))
            })
        };
        slice.is_empty()
            || settled(polynomial.clone()).where_zero(&settled((form - value).into())).is_zero()
    };
    polynomial.is_zero() || high.saturating_sub(low) < THIN && (low..=high).all(is_zero_at)
}
